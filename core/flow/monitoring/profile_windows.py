"""A profile's water balance over windows of time."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .profile_readings import Profile

#: A sensor with this many readings shows its own noise.
_LOGGED_READINGS = 40
#: A window grows, up to this many steps, until θ has changed by well more than that noise.
_MOST_STEPS_FOR_NOISE = 15


@dataclass(frozen=True)
class Window:
    """A run of readings, with the sensors that worked throughout it. All is in SI."""

    #: Since the profile's first reading.
    times: np.ndarray
    #: Through the surface since the first reading.
    inflow: np.ndarray
    #: Of the moisture sensors.
    depths: np.ndarray
    #: Times by depths.
    theta: np.ndarray
    mean_theta: np.ndarray
    #: By depth: the sensor has too few readings of its own here.
    interpolated: np.ndarray
    #: Their depths.
    tensiometers: np.ndarray
    mean_suction: np.ndarray
    #: The standard deviation of one reading of θ; 0 if the record is too short to tell.
    noise: float

    def flux(self, *, linear: bool) -> tuple[np.ndarray, np.ndarray]:
        """The least-squares flux down through each depth, and its standard error."""
        straight = linear and len(self.depths) > 1
        shares = (_linear_shares if straight else _layer_shares)(self.depths)
        passed = self.inflow[:, None] - self.theta @ shares
        time, passed = self.times - self.times.mean(), passed - passed.mean(axis=0)
        rate = time @ passed / (time @ time)
        scatter = np.sum((passed - np.outer(time, rate)) ** 2, axis=0) / max(len(time) - 2, 1)
        least = self.noise**2 * np.sum(shares**2, axis=0)
        return rate, np.sqrt(np.maximum(scatter, least) / (time @ time))

    def suction_and_gradient(self) -> tuple[np.ndarray, np.ndarray]:
        """At each depth; NaN outside the tensiometers' range. The gradient is of total head."""
        count, nothing = len(self.tensiometers), np.full(len(self.depths), np.nan)

        def at_sensors(values: np.ndarray) -> np.ndarray:
            return np.interp(self.depths, self.tensiometers, values, left=np.nan, right=np.nan)

        if count < 2:
            return (at_sensors(self.mean_suction) if count else nothing), nothing
        # A pair's gradient holds half-way between them; it runs straight from there on.
        middles = (self.tensiometers[1:] + self.tensiometers[:-1]) / 2
        rises = np.diff(self.mean_suction) / np.diff(self.tensiometers)
        ends = np.gradient(self.mean_suction, self.tensiometers, edge_order=2 if count > 2 else 1)
        places = [self.tensiometers[0], *middles, self.tensiometers[-1]]
        rise = np.interp(self.depths, places, [ends[0], *rises, ends[-1]], np.nan, np.nan)
        return at_sensors(self.mean_suction), 1 + rise


def _layer_shares(depths: np.ndarray) -> np.ndarray:
    """The thickness that each sensor (row) stands for in the storage above each depth (column).

    θ runs straight between sensors, and on up to the surface.
    """
    sensors = np.eye(len(depths))
    top = sensors[:, :1]
    if len(depths) > 1:  # extrapolated no further than the sensors are apart
        top = top - (sensors[:, 1:2] - top) * min(depths[0] / 2 / (depths[1] - depths[0]), 1.0)
    layers = (sensors[:, 1:] + sensors[:, :-1]) / 2 * np.diff(depths)
    return np.cumsum(np.hstack([top * depths[0], layers]), axis=1)


def _linear_shares(depths: np.ndarray) -> np.ndarray:
    """The same under one straight line through the sensors down to each depth, two at least."""
    shares = np.zeros((len(depths), len(depths)))
    for index, depth in enumerate(depths):
        used = depths[: max(index + 1, 2)]
        lever = (depth / 2 - used.mean()) * (used - used.mean()) / used.var()
        shares[: len(used), index] = depth * (1 + lever) / len(used)
    return shares


def windows(profile: Profile, surface_flux: float, share: float) -> Iterator[Window]:
    """Windows that each last up to `share` of the time elapsed at their start, or one step."""
    elapsed = profile.times - profile.times[0]
    flux = np.where(np.isnan(profile.flux), surface_flux, profile.flux)
    inflow = np.concatenate([[0.0], np.cumsum(flux[1:] * np.diff(elapsed))])
    read = ~np.isnan(profile.theta).all(axis=1)
    times, inflow, own = elapsed[read], inflow[read], ~np.isnan(profile.theta[read])
    if len(times) < 2:
        return
    theta, theta_means = _resample(elapsed, profile.theta, times)
    _, suction_means = _resample(elapsed, profile.suction, times)
    noise = _noise(profile.theta)
    for start, end in _runs(times, theta, share, noise):
        rows, weights = slice(start, end + 1), _step_weights(times[start : end + 1])
        mean_theta, mean_suction = (weights @ m[start:end] for m in (theta_means, suction_means))
        sensors, tensiometers = ~np.isnan(mean_theta), ~np.isnan(mean_suction)
        if sensors.any():
            yield Window(
                times[rows],
                inflow[rows],
                profile.depths[sensors],
                theta[rows, sensors],
                mean_theta[sensors],
                own[rows, sensors].sum(axis=0) < 2,
                profile.depths[tensiometers],
                mean_suction[tensiometers],
                noise,
            )


def _resample(
    elapsed: np.ndarray, grid: np.ndarray, times: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each sensor at `times`, and its mean over each step between them; NaN outside its record.

    Drainage slows as it goes, so the mean of a long step's two ends would be too wet. The means
    are Simpson's, on a monotone curve through the readings against the logarithm of time.
    """
    from scipy.interpolate import PchipInterpolator

    def clock(time: np.ndarray) -> np.ndarray:
        return np.log1p(time / elapsed[1])

    ends, middles = np.full((2, len(times), grid.shape[1]), np.nan)
    for index, series in enumerate(grid.T):
        known = ~np.isnan(series)
        if known.sum() > 1:
            curve = PchipInterpolator(clock(elapsed[known]), series[known])
            within = (times >= elapsed[known][0]) & (times <= elapsed[known][-1])
            ends[within, index] = curve(clock(times[within]))
            middles[1:, index] = curve(clock((times[1:] + times[:-1]) / 2))
    return ends, (ends[:-1] + 4 * middles[1:] + ends[1:]) / 6


def _noise(theta: np.ndarray) -> float:
    """From third differences over the later half of a logger's record, where θ is smooth."""
    records = (series[~np.isnan(series)] for series in theta.T)
    rough = [np.diff(r[len(r) // 2 :], 3).std() for r in records if len(r) >= _LOGGED_READINGS]
    return float(np.median(rough)) / 20**0.5 if rough else 0.0


def _runs(
    times: np.ndarray, theta: np.ndarray, share: float, noise: float
) -> Iterator[tuple[int, int]]:
    """The first and last index of each window. Each starts where the one before ended."""
    start, last = 0, len(times) - 1
    while start < last:
        end = max(int(np.searchsorted(times, times[start] * (1 + share), "right")) - 1, start + 1)
        while share and end < min(last, start + _MOST_STEPS_FOR_NOISE):
            change = np.abs(theta[end] - theta[start])
            if not np.nansum(change) < 8 * noise * np.isfinite(change).sum():
                break
            end += 1
        if last - end < (end - start) / 2:  # a stub at the end would be all noise
            end = last
        yield start, end
        start = end


def _step_weights(times: np.ndarray) -> np.ndarray:
    """What each step counts for in a least-squares rate, so that θ can be averaged alike."""
    weights = np.diff(times) * np.cumsum(times.mean() - times)[:-1]
    return weights / weights.sum()
