"""The cross-sections that borings or tests form, each with its point on the crest."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ...formats.borings.named_places import NamedPlace, bank_in, place_in_name
from ...formats.tables.columns import ReadOptions, read_columns
from ...formats.tables.table import Table
from ...ground.columns import LOG_COLUMNS
from ...ground.embankment import SECTION
from ...ground.logs import HIGHEST

#: A hole is at the foot of a levee if one within so many metres stands this much higher, beyond
#: what the fall of a steep river explains.
_NEAR, _LOWER, _FALL = 200.0, 2.0, 0.01
#: m. Holes whose ground is this near the highest of their cross-section are on the crest too.
_ON_CREST = 0.3
#: m. No river runs between two crests that are nearer, so the position of one of them is wrong.
_NARROWEST_RIVER = 20.0


@dataclass(frozen=True)
class Hole:
    """A boring, or the place of a test."""

    name: str
    point: tuple[float, float]
    #: Of the ground; NaN where it is not given.
    elevation: float
    bank: str

    @property
    def named(self) -> NamedPlace:
        return place_in_name(self.name)


@dataclass(frozen=True, eq=False)
class Crest:
    """One cross-section of a levee. Its highest hole is the first."""

    holes: Sequence[Hole]
    point: np.ndarray
    bank: str

    @property
    def elevation(self) -> float:
        return self.holes[0].elevation


def read_holes(table: Table, points: np.ndarray, options: ReadOptions) -> list[Hole]:
    """One for each name and position among the rows of logs or tests."""
    wanted = ("location", "elevation", "stratum_level", "bank")
    parsed = read_columns(table, [c for c in LOG_COLUMNS if c.name in wanted], options, wanted)
    ground, level = parsed.numbers["elevation"], parsed.numbers["stratum_level"]
    levels = np.where(np.isnan(ground), level, ground).tolist()
    holes: dict[tuple[str, float, float], Hole] = {}
    for row in np.flatnonzero(np.isfinite(points).all(axis=1)).tolist():
        name, (x, y) = parsed.labels["location"][row], points[row].tolist()
        known = holes.get((name, x, y))
        if known is None or levels[row] > known.elevation:
            bank = bank_in(parsed.texts["bank"][row]) or place_in_name(name).bank
            holes[name, x, y] = Hole(name, (x, y), levels[row], bank)
    return list(holes.values())


def find_crests(holes: Sequence[Hole]) -> list[Crest]:
    """Each highest hole takes those of its bank within `SECTION`.

    A hole at a toe gives no crest, nor do two of opposite banks that stand at one spot.
    """
    holes = sorted(holes, key=lambda h: (-np.nan_to_num(h.elevation, nan=-np.inf), h.point))
    points = np.array([hole.point for hole in holes]).reshape(-1, 2)
    tree, is_free, crests = cKDTree(points), np.ones(len(holes), dtype=bool), []
    for first, top in enumerate(holes):
        if not is_free[first]:
            continue
        near = [row for row in tree.query_ball_point(top.point, SECTION) if is_free[row]]
        near.sort(key=lambda row: (math.dist(top.point, holes[row].point), row))
        bank = next((holes[row].bank for row in near if holes[row].bank), "")
        rows = [row for row in near if holes[row].bank in ("", bank)]
        is_free[rows] = False
        is_level = math.isnan(top.elevation)
        high = [r for r in rows if is_level or holes[r].elevation >= top.elevation - _ON_CREST]
        crests.append(Crest([holes[row] for row in rows], np.median(points[high], axis=0), bank))
    return _on_levees(crests)


def _on_levees(crests: list[Crest]) -> list[Crest]:
    off = set()
    pairs = cKDTree([crest.point for crest in crests]).query_pairs(_NEAR) if crests else ()
    for high, low in ((crests[min(pair)], crests[max(pair)]) for pair in pairs):
        apart = math.dist(high.point, low.point)
        rise = high.elevation - low.elevation - _FALL * apart
        if _LOWER < rise < HIGHEST and low.bank in ("", high.bank):
            off.add(low)
        elif apart < _NARROWEST_RIVER and {high.bank, low.bank} == {"left", "right"}:
            off.update((high, low))
    return [crest for crest in crests if crest not in off]
