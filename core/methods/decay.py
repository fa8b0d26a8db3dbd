"""Fitting H = H0·exp(−t/T) + c, and the other two estimates of the time lag T."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .lines import effective_scatter, fit_slope

_GRID = np.geomspace(0.02, 3000, 48)


@dataclass(frozen=True)
class Decay:
    """An exponential fitted from the reading `first` on. `size` is its height at that reading."""

    first: int
    lag: float
    size: float
    offset: float
    #: The standard error of the lag over its value, and the root mean square of the residuals.
    error: float
    misfit: float

    def at(self, elapsed: np.ndarray) -> np.ndarray:
        return self.size * np.exp(-elapsed / self.lag) + self.offset


def fit_decays(time: np.ndarray, height: np.ndarray, firsts: list[int], free: bool) -> list[Decay]:
    """Least squares on the heights themselves, for each window. With `free`, c is fitted too.

    Size and offset are linear, so only the rate is searched: on a grid, then by Gauss–Newton.
    """
    mask = (np.arange(len(time)) >= np.array(firsts)[:, None]).astype(float)
    count = mask.sum(axis=1)
    span = time[-1] - time[firsts]
    scaled = mask * (time - time[firsts][:, None]) / span[:, None]

    def dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return np.einsum("wn,wn->w", a, b)

    def centred(rows: np.ndarray) -> np.ndarray:
        return rows - mask * (rows.sum(axis=1) / count)[:, None] if free else rows

    observed = centred(mask * height)
    rate = _first_guess(time[firsts[0] :], height[firsts[0] :], free) * span
    for _ in range(30):
        curve = mask * np.exp(-rate[:, None] * scaled)
        shape, slope = centred(curve), centred(-rate[:, None] * scaled * curve)
        norm = dot(shape, shape)
        size = dot(shape, observed) / norm
        residuals = observed - size[:, None] * shape
        slope -= shape * (dot(shape, slope) / norm)[:, None]
        information = dot(slope, slope)
        step = np.nan_to_num(dot(slope, residuals) / (size * information))
        moved = np.clip(rate * np.exp(np.clip(step, -0.7, 0.7)), 1e-3, 1e4)
        if np.abs(moved / rate - 1).max() < 1e-5:
            break
        rate = moved
    offset = (mask @ height - size * curve.sum(axis=1)) / count * free
    fits = []
    for index, first in enumerate(firsts):
        own, freedom = residuals[index, first:], len(time) - first - 2 - free
        error = effective_scatter(own, freedom) / np.sqrt(information[index]) / abs(size[index])
        fits.append(
            Decay(
                first,
                float(span[index] / rate[index]),
                float(size[index]),
                float(offset[index]),
                float(error) if freedom > 0 else math.nan,
                math.sqrt(own @ own / max(freedom, 1)),
            )
        )
    return fits


def _first_guess(time: np.ndarray, height: np.ndarray, free: bool) -> float:
    stride = max(1, len(time) // 200)
    rates = _GRID / (time[-1] - time[0])
    curves = np.exp(np.outer(-rates, time[::stride] - time[0]))
    if free:
        curves -= curves.mean(axis=1)[:, None]
    return float(rates[np.argmax((curves @ height[::stride]) ** 2 / (curves**2).sum(axis=1))])


def fit_logarithm(time: np.ndarray, height: np.ndarray, first: int = 0) -> Decay:
    """The textbook fit: an unweighted straight line through ln H on t. Heights must be positive."""
    time, logs = time[first:], np.log(height[first:])
    line = fit_slope(time, logs)
    size = np.exp(logs.mean() - line.rate * (time.mean() - time[0]))
    misfit = np.std(height[first:] - size * np.exp(line.rate * (time - time[0])))
    return Decay(first, float(-1 / line.rate), float(size), 0.0, line.error, float(misfit))


def crossing_lag(time: np.ndarray, height: np.ndarray, size: float) -> float:
    """The time from the first reading until the height has fallen to `size`/e; NaN if never."""
    target = size / math.e
    below = np.flatnonzero(height <= target)
    if not len(below) or below[0] == 0:
        return math.nan
    # Noise crosses more than once: take the middle of the first and the last crossing.
    crossings = []
    for after in {below[0], min(np.flatnonzero(height > target)[-1] + 1, below[-1])}:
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
    starts = np.r_[0, np.flatnonzero(np.diff((time - time[0]) // step)) + 1]
    counts = np.diff(np.r_[starts, len(time)])
    time, height = (np.add.reduceat(values, starts) / counts for values in (time, height))
    rates = -np.diff(height) / np.diff(time)
    return (time[1:] + time[:-1]) / 2, rates, (height[1:] + height[:-1]) / 2


def velocity_line(rates: np.ndarray, heights: np.ndarray) -> tuple[float, float]:
    """T and c of H = T·|dH/dt| + c. The rate is the noisy one, so it is regressed on the height."""
    if len(rates) < 2:
        return math.nan, math.nan
    spread = heights - heights.mean()
    lag = (spread @ spread) / (spread @ rates)
    return float(lag), float(heights.mean() - lag * rates.mean())
