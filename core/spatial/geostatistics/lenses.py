"""Tests that stand far apart from the rest: a lens of another soil, a crack, or a faulty record.

They are kept out of the variogram and the means. Each instead raises or lowers the ground round it,
as far as a lens is likely to extend, and never across a test that missed it.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree
from scipy.special import ndtri, stdtrit

from .censoring import USUAL_SD
from .variogram import Variogram

#: m, along and across the levee: the assumed mean distance from a test in a lens to its edge.
EXTENT = (40.0, 15.0)
#: m², of a lens with those half axes.
AREA = np.pi * EXTENT[0] * EXTENT[1]
#: With fewer tests, nothing can be said to stand apart.
LEAST_TESTS = 8
#: In log10 K: another soil differs by a factor of ten at least.
_LEAST_CONTRAST = 1.0
#: The share of surveys of one lognormal soil in which a lens is seen by mistake.
_FALSE_ALARMS = 0.005
#: If more of the tests stand apart, they are a second population, and the variogram describes it.
_LARGEST_SHARE = 0.2
#: In extents: no lens reaches further, and tests that lie closer than half of it share a lens.
_REACH = 4.0
_NEIGHBOURS = 6


def stand_apart(
    values: np.ndarray, errors: np.ndarray, side: np.ndarray, references: np.ndarray
) -> np.ndarray:
    """Which tests lie too far from every one of their `references`, to the same side.

    Each row has a typical value for each test, or NaN. The first has no NaN, and sets the scale.
    Too far is a factor of ten, and more than one soil gives in 199 surveys of 200. Where under
    eight values are measured, bounds count at their numbers. If over a fifth would stand apart,
    they are a second population and none is picked.

    >>> values = np.array([-7.2, -7.1, -7.1, -7.0, -7.0, -6.9, -6.9, -6.8, -3.0])
    >>> stand_apart(values, np.zeros(9), np.zeros(9), np.full((1, 9), -7.0)).nonzero()[0].tolist()
    [8]
    """
    residuals, is_exact = values - references, side == 0
    apart = np.zeros(len(values), dtype=bool)
    if len(values) < LEAST_TESTS:
        return apart
    scatter = np.where(side * residuals[0] >= 0, residuals[0], 0.0)
    if is_exact.sum() < LEAST_TESTS:  # the bounds stand in, with the scatter that they hide
        is_exact, errors = np.ones_like(is_exact), np.hypot(errors, USUAL_SD)
    rise = np.maximum(np.nanmin(residuals, axis=0), 0) + np.minimum(np.nanmax(residuals, axis=0), 0)
    size = np.where(side * rise >= 0, np.abs(rise), 0.0)  # <1e-3 is no surprise in clay
    is_sharp = is_exact & (errors <= np.median(errors[is_exact]) + 0.25)  # no estimate
    sd = np.median(np.abs(scatter[is_sharp])) / ndtri(0.75)
    for _ in range(4):
        freedom = max(int((is_sharp & ~apart).sum()) - 2, 2)
        limit = -stdtrit(freedom, _FALSE_ALARMS / 2 / len(values)) * np.hypot(sd, errors)
        apart = size > np.maximum(limit, _LEAST_CONTRAST)
        rest = scatter[is_sharp & ~apart]
        sd = np.sqrt((rest**2).sum() / max(len(rest) - 2, 1))
    return apart & (apart.mean() <= _LARGEST_SHARE)


def widening(share: float) -> float:
    """The factor that lets a 90 % interval hold although this share of tests will meet a lens."""
    return float(ndtri(min(0.5 + 0.45 / (1 - share), 0.99)) / ndtri(0.95))


@dataclass(frozen=True, eq=False)
class Lenses:
    """Those of one layer of one levee. Make them with `around`."""

    #: Its ranges are the lenses' extents.
    metric: Variogram
    period: float | None
    #: The borings that met a lens, and those with an ordinary test: their numbers and points.
    hit_borings: np.ndarray
    hits: cKDTree
    miss_borings: np.ndarray
    misses: cKDTree
    #: By hit: its log10 K, and how far that lies above the ordinary ground there.
    level: np.ndarray
    rise: np.ndarray

    @classmethod
    def around(
        cls,
        coordinates: np.ndarray,
        period: float | None,
        boring: np.ndarray,
        level: np.ndarray,
        rise: np.ndarray,
        is_plane: bool,
    ) -> Lenses:
        """From all the tests, of which the ordinary ones have a `rise` of 0."""
        along, across = (np.sqrt(np.prod(EXTENT)),) * 2 if is_plane else EXTENT
        metric = Variogram("exponential", 0.0, 1.0, along, across)
        points = metric.embed(coordinates, period)
        order = np.argsort(-rise, kind="stable")  # a boring's most permeable test speaks for it
        hits, misses = (
            rows[np.unique(boring[rows], return_index=True)[1]]
            for rows in (order[rise[order] != 0], np.flatnonzero(rise == 0))
        )
        trees = cKDTree(points[hits]), cKDTree(points[misses])
        return cls(
            metric,
            period,
            boring[hits],
            trees[0],
            boring[misses],
            trees[1],
            level[hits],
            rise[hits],
        )

    def at(
        self, coordinates: np.ndarray, without: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The probability that each point lies in a lens that a test met, and that lens's rise.

        The edge lies an exponential distance from the test, but before the nearest ordinary test.
        `without` gives each point a boring to leave out.
        """
        points = self.metric.embed(coordinates, self.period)
        chance, rise = np.zeros((2, len(points)))
        rows = np.flatnonzero(self.hits.query(points, distance_upper_bound=_REACH)[0] < _REACH)
        to_hit, hit = self.hits.query(points[rows], range(1, min(_NEIGHBOURS, self.hits.n) + 1))
        to_miss, miss = self.misses.query(points[rows], range(1, min(2, self.misses.n) + 1))
        if without is not None:
            to_hit[self.hit_borings[hit] == without[rows, None]] = np.inf
            to_miss[self.miss_borings[miss] == without[rows, None]] = np.inf
        beyond = to_miss.min(axis=1, keepdims=True) + 0.01  # a repeat that disagrees leaves a half
        each = np.maximum(np.exp(-to_hit) - np.exp(-_REACH), 0) / -np.expm1(-_REACH)
        each *= np.expm1(-beyond) / np.expm1(-beyond - to_hit - 0.01)
        chance[rows] = 1 - (1 - each).prod(axis=1)
        rise[rows] = (each * self.rise[hit]).sum(axis=1) / np.maximum(each.sum(axis=1), 1e-300)
        return chance, rise

    @cached_property
    def permeable_count(self) -> int:
        """How many separate lenses are more permeable than their ground."""
        if not (self.rise > 0).any():
            return 0
        high = cKDTree(self.hits.data[self.rise > 0])
        near = high.sparse_distance_matrix(high, _REACH / 2, output_type="coo_matrix")
        near.data[:] = 1.0
        return int(connected_components(near, directed=False)[0])
