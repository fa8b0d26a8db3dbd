"""Straight lines through the later part of a record, and how far each is from straight."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Callable

import numpy as np

#: A rate that changes by less than this across a window counts as constant.
STRAIGHT = 0.02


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
    #: As `error`, for a record that is meant to bend: from its scatter about a parabola.
    curve_error: float = math.nan

    @property
    def drifts(self) -> bool:
        """Whether the rate changes by more than noise explains."""
        return abs(self.drift) > max(STRAIGHT, 2 * self.drift_error)


def window_starts(time: np.ndarray, shares: tuple[float, ...], least: int) -> list[int]:
    """The first reading of each trailing share of the duration, of `least` readings or more."""
    end, span = float(time[-1]), float(time[-1] - time[0])
    starts = time.searchsorted([end - share * span for share in shares]).tolist()
    return sorted({max(0, min(start, len(time) - least)) for start in starts})


def fit_slope(
    time: np.ndarray,
    values: np.ndarray,
    first: int = 0,
    weights: np.ndarray | None = None,
    pieces: np.ndarray | None = None,
    noise: float = 0.0,
) -> Line:
    """The slope of `values` on time, for levels with `weights` or for totals in `pieces`.

    Each of the numbered pieces has its own intercept. `noise` is the least that a reading of
    weight 1 is taken to scatter, for a window too short to show it.
    """
    span = time[-1] - time[first]
    scaled = (time[first:] - time[first]) / span
    columns = np.array([scaled, scaled * scaled, values[first:]])
    freedom = len(scaled) - 2
    if pieces is not None and pieces[-1] > pieces[first]:
        piece = pieces[first:] - pieces[first]
        counts = np.bincount(piece)
        for column in columns:
            column -= (np.bincount(piece, column) / counts)[piece]
        freedom -= len(counts) - 1
    elif weights is not None:
        weight = weights[first:]
        columns = (columns - (columns @ weight / weight.sum())[:, None]) * np.sqrt(weight)
    else:
        columns -= (columns.sum(axis=1) / len(scaled))[:, None]
    line, bend, observed = columns
    spread, overlap, product = columns.dot(line)
    slope = product / spread
    if freedom < 1:
        return Line(first, slope / span, math.nan, math.nan, math.nan)
    residuals = observed - slope * line
    bend -= line * (overlap / spread)
    bend_spread = bend.dot(bend)
    curvature = bend.dot(residuals) / bend_spread
    scatter = max(effective_scatter(residuals, freedom), noise)
    residuals -= curvature * bend
    if weights is None:
        about_curve = max(effective_scatter(residuals, freedom - 1), noise)
    else:  # streaks in a level are the start-up itself, and must not excuse it
        about_curve = max(math.sqrt(residuals @ residuals / max(freedom - 1, 1)), noise)
    return Line(
        first,
        slope / span,
        scatter / math.sqrt(spread) / abs(slope),
        2 * curvature / slope,
        2 * about_curve / math.sqrt(bend_spread) / abs(slope),
        about_curve / math.sqrt(spread) / abs(slope),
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
    squares = float(residuals.dot(residuals))
    if freedom < 1 or not squares > 0:
        return 0.0
    alike = min(max(float(residuals[1:].dot(residuals[:-1])) / squares, 0.0), 0.999)
    inflation = min((1 + alike) / (1 - alike), max(freedom / 3, 1.0))
    return math.sqrt(squares / freedom * inflation)


def first_straight(fit: Callable[[int], Line], starts: Sequence[int]) -> tuple[Line, Line]:
    """The line to use, and that of the longest window, of windows that start ever later.

    A transient is still there when noise first hides it, so the window after that one is taken.
    """
    longest = line = fit(starts[0])
    for start in starts[1:] if longest.drifts else ():
        previous, line = line, fit(start)
        if not previous.drifts:
            return (previous if line.drifts else line), longest
    return line, longest
