"""Binned variograms along and across the levee. They check the fit; they take no part in it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..survey import Survey
from .variogram import lags

_CHUNK = 200  # tests


@dataclass(frozen=True)
class Binned:
    """One value for each bin that has pairs."""

    #: Mean lag, m.
    lag: np.ndarray
    #: Of the tests less their zone means, with their own measurement errors taken out.
    semivariance: np.ndarray
    #: What the model gives for the same pairs, which are also apart in the other direction.
    expected: np.ndarray
    pairs: np.ndarray
    longest: float


def directional_variograms(survey: Survey) -> tuple[Binned, Binned]:
    """Along and across the levee; in the plane, within 45° of the tests' long and short axes."""
    v, is_plane = survey.variogram, not survey.site.levees
    samples = [kriging.sample for kriging in survey.all_krigings]
    spans = np.max([np.ptp(sample.coordinates, axis=0) for sample in samples] or [[0, 0]], axis=0)
    count = max(len(survey.tests.used), 1)
    reach = max(1.5 * v.shape.reach(0.05) * v.range, 8 * spans[0] / count)
    longest = np.maximum(
        [min(reach, spans[0] / 2), min(reach, spans[1]) if is_plane else spans[1]], 1
    )
    # How far apart a pair may be in the other direction.
    slack = max(0.5 * v.shape.scale * v.range_across, spans[1] / 5), 0.7 * v.shape.scale * v.range
    bins = int(np.clip(count // 10, 5, 14)), int(np.clip(count // 15, 4, 8))
    sums = [np.zeros((4, size)) for size in bins]
    for along, across, halves in _pairs(survey, max(*longest, slack[1])):
        for axis, (lag, other) in enumerate(((along, across), (across, along))):
            keep = (lag <= longest[axis]) & (other <= (lag if is_plane else slack[axis]))
            distance = np.hypot(lag, other)[keep] if is_plane else lag[keep]
            index = (distance * bins[axis] / (longest[axis] * (1 + 1e-9))).astype(int)
            expected = v.semivariance(along[keep], across[keep])
            for row, weights in enumerate((distance, halves[keep], expected, None)):
                sums[axis][row] += np.bincount(index, weights, bins[axis])[: bins[axis]]
    filled = [total[:, total[3] > 0] for total in sums]
    first, second = (
        Binned(t[0] / t[3], t[1] / t[3], t[2] / t[3], t[3], float(limit))
        for t, limit in zip(filled, longest)
    )
    return first, second


def _pairs(survey: Survey, longest: float) -> Iterator[tuple[np.ndarray, ...]]:
    """Lags along and across, and half the squared difference, of pairs on one levee."""
    for kriging in survey.all_krigings:
        sample = kriging.sample.weighed
        share = survey.variogram.sill / kriging.variogram.sill  # layers differ in spread
        order = np.argsort(sample.coordinates[:, 0])
        points, errors = sample.coordinates[order], sample.error_variance[order]
        residuals = (sample.values - sample.trend @ kriging.means)[order]
        for start in range(0, len(order), _CHUNK):
            rows = np.arange(start, min(start + _CHUNK, len(order)))
            ahead = points[start:, 0] - points[rows[-1], 0]
            near = ahead <= 1.6 * longest  # a ring's chords are shorter than its stations
            if sample.period:
                near |= points[start:, 0] - points[start, 0] >= sample.period - 1.6 * longest
            others = start + np.flatnonzero(near)
            along, across = lags(points[rows], points[others], sample.period)
            squares = (residuals[rows, None] - residuals[others]) ** 2
            halves = (squares - errors[rows, None] - errors[others]) * share / 2
            once = rows[:, None] < others
            yield along[once], across[once], halves[once]
