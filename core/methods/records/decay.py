"""Fitting H = H0·exp(−t/T) + c, and the other two estimates of the time lag T."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .lines import effective_scatter, fit_slope
from .series import steps_of

#: Keeps the equations solvable for a window in which nothing happens.
_RIDGE = 1e-12 * np.eye(3)


@dataclass(frozen=True)
class Decay:
    """An exponential fitted from the reading `first` on. `size` is its height at that reading."""

    first: int
    count: int
    lag: float
    size: float
    offset: float
    #: The standard error of the lag over its value, and the root mean square of the residuals.
    error: float
    misfit: float

    def at(self, elapsed: np.ndarray) -> np.ndarray:
        return self.size * np.exp(-elapsed / self.lag) + self.offset


def fit_decays(time: np.ndarray, height: np.ndarray, firsts: list[int]) -> list[Decay]:
    """Least squares on the heights themselves, for all the windows that start at `firsts` at once.

    Size and offset are linear, so only the rate needs a first guess for Gauss–Newton.
    """
    elapsed = time - time[firsts][:, None]
    mask = (elapsed >= 0).astype(float)
    elapsed *= mask
    span = elapsed[:, -1]
    # For each window: the constant, the curve, its derivative by ln(rate), and the readings.
    basis = np.empty((len(firsts), 4, len(time)))
    basis[:, 0], basis[:, 3] = mask, mask * height
    rate = _first_guess(time, height, mask)
    for _ in range(25):
        exponent = elapsed * -rate[:, None]
        np.multiply(np.exp(exponent), mask, out=basis[:, 1])
        np.multiply(basis[:, 1], exponent, out=basis[:, 2])
        products = basis[:, :3] @ basis.transpose(0, 2, 1)
        inverse = np.linalg.inv(products[:, :, :3] + _RIDGE)
        solution = (inverse @ products[:, :, 3:])[:, :, 0]
        step = _between(solution[:, 2] / (solution[:, 1] + 1e-300), -0.7, 0.7)
        previous, rate = rate, _between(rate * np.exp(step), 1e-2 / span, 1e4 / span)
        # The step that was just taken leaves an error of about its square.
        if np.abs(rate / previous - 1).max() < 1e-2:
            break
    residuals = basis[:, 3] - (solution[:, None, :] @ basis[:, :3])[:, 0]
    fits = []
    for index, (offset, size, _) in enumerate(solution.tolist()):
        own = residuals[index, firsts[index] :]
        spread = effective_scatter(own, len(own) - 3) * math.sqrt(abs(inverse[index, 2, 2]))
        error = spread / abs(size) if size and abs(step[index]) < 0.1 else math.inf
        misfit = math.sqrt(own @ own / (len(own) - 3))
        fits.append(
            Decay(firsts[index], len(own), 1 / float(rate[index]), size, offset, error, misfit)
        )
    return fits


def _first_guess(time: np.ndarray, height: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """For each window, the rate from the height's linear relation to its own running integral."""
    area = np.zeros(len(time))
    np.cumsum((height[1:] + height[:-1]) * (time[1:] - time[:-1]) / 2, out=area[1:])
    span = time[-1] - time[0]
    columns = np.array([np.ones(len(time)), (time - time[0]) / span, area / span, height])
    moments = (mask[:, None, :] * columns[:3]) @ columns.T
    rates = -np.linalg.solve(moments[:, :, :3] + _RIDGE, moments[:, :, 3:])[:, 2, 0]
    return _between(rates, 0.05, 1e4) / span


def _between(values: np.ndarray, low: Any, high: Any) -> np.ndarray:
    """`np.clip`, which takes ten times as long."""
    return np.minimum(np.maximum(values, low), high)


def fit_logarithm(time: np.ndarray, height: np.ndarray, first: int = 0) -> Decay:
    """The textbook fit: an unweighted straight line through ln H on t. Heights must be positive."""
    time, logs = time[first:], np.log(height[first:])
    line = fit_slope(time, logs)
    size = np.exp((logs.sum() - line.rate * (time - time[0]).sum()) / len(time))
    return Decay(first, len(time), float(-1 / line.rate), float(size), 0.0, line.error, math.nan)


def crossing_lag(time: np.ndarray, height: np.ndarray, size: float) -> float:
    """The time from the first reading until the height has fallen to `size`/e; NaN if never."""
    target = size / math.e
    below = (height <= target).nonzero()[0]
    if not len(below) or below[0] == 0:
        return math.nan
    # Noise crosses more than once: take the middle of the first and the last crossing.
    crossings = []
    for after in {below[0], min((height > target).nonzero()[0][-1] + 1, below[-1])}:
        high, low = height[after - 1], max(height[after], 0.1 * target)
        if high > target:
            share = math.log(high / target) / math.log(high / low)
            crossings.append(time[after - 1] + share * (time[after] - time[after - 1]))
    return float(sum(crossings) / len(crossings) - time[0])


def velocity_graph(
    time: np.ndarray, height: np.ndarray, step: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Times, rates of recovery and mean heights (Chapuis), from readings pooled by `step` seconds.

    The difference of two neighbouring logger readings would be mostly rounding.
    """
    group = ((time - time[0]) / step).astype(int)
    group[1:] = (steps_of(group) > 0).cumsum()
    counts = np.bincount(group)
    time, height = np.bincount(group, time) / counts, np.bincount(group, height) / counts
    rates = -steps_of(height) / steps_of(time)
    return (time[1:] + time[:-1]) / 2, rates, (height[1:] + height[:-1]) / 2


def velocity_line(rates: np.ndarray, heights: np.ndarray) -> tuple[float, float]:
    """T and c of H = T·|dH/dt| + c. The rate is the noisy one, so it is regressed on the height."""
    if len(rates) < 2:
        return math.nan, math.nan
    middle = heights.sum() / len(heights)
    spread = heights - middle
    lag = (spread @ spread) / (spread @ rates)
    return float(lag), float(middle - lag * rates.sum() / len(rates))
