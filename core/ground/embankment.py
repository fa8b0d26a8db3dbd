"""Finding the foot of the embankment in borings whose logs do not say what is fill.

The foot is an old ground surface, so its level changes slowly along the river. It shows in
neighbouring logs that do mark their fill, and as the ground level of a boring at the toe. It moves
to a logged boundary within `SNAP`; where there is none, the stratum is split in two. A boring on
high natural ground beside the levee may so be given fill that it does not have.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..progress import SILENT, Progress
from .classes import FINE
from .logs import (
    ASSUMED,
    HIGHEST,
    LOGGED,
    LOWEST,
    NEIGHBOURS,
    NOT_FOUND,
    TOE,
    Boring,
    Logs,
    Stratum,
)

#: m. Borings this close are in one cross-section.
SECTION = 50.0
#: m. How far a level is carried; levees are bored every 200 to 1,000 m.
REACH = 1000.0
#: m. The foot moves to a logged boundary this near; that is about the error of its estimate.
SNAP = 1.0
#: A cross-section whose borings rise by less than this share of the greatest rise within reach has
#: its lowest boring on the slope, and not at the toe.
_TOE_SHARE = 0.6
_NEAREST = 12
#: m. A levee is not taken to be this much higher than at any logged cross-section within reach.
_HIGHER = 2.0
#: m. Over about this distance the fall of the valley outgrows the unevenness of the ground.
_SLOPE_BASELINE = 100.0


def find_fill(
    borings: Sequence[Boring], levee_height: float | None = None, progress: Progress = SILENT
) -> list[tuple[float, str]]:
    """For each boring the depth of its fill, and which of `FILL_SOURCES` gave it.

    Where no log in reach marks its fill, the foot is `levee_height` under the highest boring of a
    cross-section, if that is given.
    """
    found = [(boring.fill_base, boring.fill_source) for boring in borings]
    rows = [i for i, b in enumerate(borings) if math.isfinite(sum(b.point) + b.elevation)]
    feet = _Feet([borings[row] for row in rows], levee_height) if rows else None
    indices = {row: index for index, row in enumerate(rows)}
    for row, boring in enumerate(borings):
        progress.check()
        if boring.fill_source != NOT_FOUND:
            continue
        depth, source = math.nan if levee_height is None else levee_height, ASSUMED
        if feet is not None and row in indices:
            level, source = feet.level(indices[row])
            depth = boring.elevation - level
        if abs(depth) <= HIGHEST:
            found[row] = (_snap(depth, boring.strata), source)
    return found


def shallow_fill(borings: Sequence[Boring]) -> list[Boring]:
    """Those whose marked fill ends well above the ground beside them.

    Some logs mark only the road or a later raising, and give the old levee a soil's plain name.
    """
    known = [boring for boring in borings if math.isfinite(sum(boring.point) + boring.elevation)]
    if not known:
        return []
    points = Logs(known).points
    ground = np.array([boring.elevation for boring in known])
    return [
        boring
        for boring, near in zip(known, cKDTree(points).query_ball_point(points, SECTION))
        if boring.fill_source == LOGGED and 0 < boring.fill_base < boring.depth
        if 2 * SNAP < boring.elevation - boring.fill_base - ground[near].min() <= HIGHEST
    ]


def split_at(strata: Sequence[Stratum], depth: float) -> list[Stratum]:
    """The strata with a boundary at a depth, for fill that was logged as one with its ground."""
    parts = []
    for stratum in strata:
        if stratum.top < depth < stratum.base:
            parts += [replace(stratum, base=depth), replace(stratum, top=depth)]
        else:
            parts.append(stratum)
    return parts


class _Feet:
    """The levels of the foot that borings show, and those carried from them to the others."""

    def __init__(self, borings: Sequence[Boring], levee_height: float | None) -> None:
        self._points, self._height = np.array([boring.point for boring in borings]), levee_height
        ground, tree = np.array([boring.elevation for boring in borings]), cKDTree(self._points)
        sections = [
            ground[near][np.abs(ground[near] - own) <= HIGHEST]
            for own, near in zip(ground, tree.query_ball_point(self._points, SECTION))
        ]
        #: For each boring, the highest and the lowest ground of its cross-section.
        self._highest, lowest = np.array([(each.max(), each.min()) for each in sections]).T
        rise = self._highest - lowest
        self._lowest = np.where(rise >= LOWEST, lowest, np.nan)
        greatest = np.array([rise[tree.query_ball_point(at, REACH)].max() for at in self._points])
        self._has_toe = (rise >= LOWEST) & (rise >= _TOE_SHARE * greatest)
        feet = [
            b.elevation - b.fill_base
            if b.fill_source == LOGGED and b.fill_base < b.depth
            else np.nan
            for b in borings
        ]
        #: How far each logged foot lies under the top of its cross-section.
        self._heights, self._tree = self._highest - np.array(feet), tree
        self._logged = _Surface(self._points, np.array(feet))
        self._toes = _Surface(
            self._points, np.where(self._has_toe & (ground == lowest), ground, np.nan)
        )

    def level(self, row: int) -> tuple[float, str]:
        """Logs come before toes, since a boring "at the toe" often stands on a berm."""
        point, lowest = self._points[row], float(self._lowest[row])
        level, distance = self._logged.at(point)
        if math.isfinite(level) and distance > SECTION:
            # Up a steep valley, a level that is carried far would make the levee too high.
            height = np.nanmax(self._heights[self._tree.query_ball_point(point, REACH)])
            if self._highest[row] - level > height + _HIGHER:
                level = float(self._highest[row] - height)
        if math.isfinite(level):  # but the foot is above no ground in the cross-section
            return (lowest, TOE) if distance > SECTION and lowest < level else (level, NEIGHBOURS)
        if self._height is not None:
            return float(self._highest[row]) - self._height, ASSUMED
        return lowest if self._has_toe[row] else float(
            np.fmin(lowest, self._toes.at(point)[0])
        ), TOE


class _Surface:
    """A plane through the nearest known levels, weighted by nearness."""

    def __init__(self, points: np.ndarray, levels: np.ndarray) -> None:
        known = np.isfinite(levels)
        self._points, self._levels = points[known], levels[known]
        self._tree = cKDTree(self._points) if known.any() else None

    def at(self, point: np.ndarray) -> tuple[float, float]:
        """The level, and the distance to the nearest known one. NaN if none is within reach."""
        if self._tree is None:
            return math.nan, math.inf
        distances, rows = self._tree.query(point, _NEAREST, distance_upper_bound=REACH)
        rows, distances = rows[np.isfinite(distances)], distances[np.isfinite(distances)]
        if not len(rows):
            return math.nan, math.inf
        levels = self._levels[rows]
        sound = np.abs(levels - np.sort(levels)[len(levels) // 2]) <= HIGHEST  # not mistyped
        weights = sound / (distances**2 + SECTION**2)
        weights /= weights.sum()
        centre, mean = weights @ self._points[rows], weights @ levels
        offsets = self._points[rows] - centre
        spread = offsets.T * weights @ offsets + _SLOPE_BASELINE**2 * np.eye(2)
        slope = np.linalg.solve(spread, offsets.T * weights @ (levels - mean))
        return float(mean + slope @ (point - centre)), float(distances[0])


def _snap(depth: float, strata: Sequence[Stratum]) -> float:
    """The logged boundary near a depth: first the top of fine soil, as old surfaces are."""
    if depth < LOWEST:
        return 0.0
    boundaries = [
        (
            above.soil_class in FINE or below.soil_class not in FINE,
            abs(below.top - depth),
            below.top,
        )
        for above, below in zip(strata, strata[1:])
        if abs(below.top - depth) <= SNAP
    ]
    return min(boundaries)[2] if boundaries else min(round(depth, 1), strata[-1].base)
