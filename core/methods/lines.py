"""Straight lines through the later part of a record, and how far each is from straight."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

#: A rate that changes by less than this across a window counts as constant.
_STRAIGHT = 0.02


@dataclass(frozen=True)
class Line:
    """A rate fitted from the reading `first` to the end of a record."""

    first: int
    rate: float
    #: The standard error of the rate, over the rate. NaN if the readings cannot tell.
    error: float
    #: The change of the rate across the window, over the rate, and its standard error.
    drift: float
    drift_error: float

    @property
    def drifts(self) -> bool:
        """Whether the rate changes by more than noise explains."""
        return abs(self.drift) > max(_STRAIGHT, 2 * self.drift_error)


def window_starts(time: np.ndarray, shares: tuple[float, ...], least: int) -> list[int]:
    """The first reading of each trailing share of the duration, of `least` readings or more."""
    starts = np.searchsorted(time, time[-1] - np.array(shares) * (time[-1] - time[0]))
    return sorted({max(0, min(int(start), len(time) - least)) for start in starts})


def fit_slope(
    time: np.ndarray,
    values: np.ndarray,
    first: int = 0,
    weights: np.ndarray | None = None,
    pieces: np.ndarray | None = None,
    noise: float = 0.0,
) -> Line:
    """The slope of `values` on time, by weighted least squares.

    Each of the numbered `pieces` has its own intercept. `noise` is the least that a reading of
    weight 1 is taken to scatter, for a window too short to show it.
    """
    time, values = time[first:], values[first:]
    weight = np.ones(len(time)) if weights is None else weights[first:]
    piece = np.zeros(len(time), int) if pieces is None else pieces[first:] - pieces[first]
    totals, root = np.bincount(piece, weight), np.sqrt(weight)

    def centred(column: np.ndarray) -> np.ndarray:
        return root * (column - (np.bincount(piece, weight * column) / totals)[piece])

    span = time[-1] - time[0]
    scaled = (time - time[0]) / span - 0.5
    line, bend, observed = centred(scaled), centred(scaled**2), centred(values)
    spread = line @ line
    slope = line @ observed / spread
    residuals = observed - slope * line
    bend -= line * (line @ bend / spread)
    freedom = len(time) - len(totals) - 1
    if freedom < 1:
        return Line(first, slope / span, math.nan, math.nan, math.nan)
    curvature = bend @ residuals / (bend @ bend)
    scatter = max(effective_scatter(residuals, freedom), noise)
    about_curve = max(effective_scatter(residuals - curvature * bend, freedom - 1), noise)
    return Line(
        first,
        slope / span,
        scatter / math.sqrt(spread) / abs(slope),
        2 * curvature / slope,
        2 * about_curve / math.sqrt(bend @ bend) / abs(slope),
    )


def fit_mean(time: np.ndarray, rates: np.ndarray, first: int = 0) -> Line:
    """The mean of rates that were read directly."""
    time, rates = time[first:], rates[first:]
    mean = rates.mean()
    if len(time) < 2:
        return Line(first, mean, math.nan, math.nan, math.nan)
    line = (time - time.mean()) / (time[-1] - time[0])
    change = line @ rates / (line @ line)
    scatter = effective_scatter(rates - mean, len(time) - 1)
    about_line = effective_scatter(rates - mean - change * line, len(time) - 2)
    return Line(
        first,
        mean,
        scatter / math.sqrt(len(time)) / abs(mean),
        change / mean,
        about_line / math.sqrt(line @ line) / abs(mean),
    )


def effective_scatter(residuals: np.ndarray, freedom: int) -> float:
    """The residuals' standard deviation, enlarged where they run in streaks.

    Neighbours that err alike count as fewer readings, by their lag-one autocorrelation.
    """
    squares = float(residuals @ residuals)
    if freedom < 1 or not squares > 0:
        return 0.0
    alike = min(max(float(residuals[1:] @ residuals[:-1]) / squares, 0.0), 0.999)
    inflation = min((1 + alike) / (1 - alike), max(freedom / 3, 1.0))
    return math.sqrt(squares / freedom * inflation)


def first_straight(lines: list[Line]) -> Line:
    """Of windows that start ever later, the one after the longest that is straight.

    A transient is still there just before noise hides it; the next window is clear of it.
    """
    for index, line in enumerate(lines):
        if not line.drifts:
            following = lines[min(index + 1, len(lines) - 1)]
            return line if index == 0 or following.drifts else following
    return lines[-1]
