"""Linking crests into lines that follow a river, and never cross it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import LineString, MultiPoint

from ...ground.embankment import SECTION
from ...progress import Progress

#: m. Levees are bored every 200 to 1,000 m, and an archive may lack one or two cross-sections.
LONGEST_LINK = 2500.0
#: The river's direction at a crest is the principal axis of so many crests around it.
_AROUND = 6
_CANDIDATES = 12
#: A step across that direction counts this many times its length, so that the next crest of the
#: same bank is nearer than the one opposite.
_ACROSS = 6.0
#: Degrees: how far a link may stray from that direction, and how far a line may turn to go on.
_ASKEW, _TURN = 45.0, 80.0
#: A link may grow by this factor to take in a crest that is on no line.
_DETOUR = 1.2


def link_crests(points: np.ndarray, banks: Sequence[str], progress: Progress) -> list[list[int]]:
    """Lines through (n, 2) points, as their rows in order, the longest first.

    The shortest links along the river are made first, one upstream and one downstream of each
    point. Loose ends are then joined where the line need not turn back, and points that were passed
    by are taken in. No line holds points of both banks or crosses another, and one that only
    repeats a longer line is dropped.
    """
    chains = _Chains(points, banks)
    taken: set[tuple[int, bool]] = set()
    for first, second, sides in _along_river(points, _near_pairs(points)):
        progress.check()
        if taken.isdisjoint(sides) and chains.link(first, second):
            taken.update(sides)
    ends = chains.loose_ends()
    for first, second in ends[_near_pairs(points[ends])].tolist():
        progress.check()
        if chains.goes_on(first, second) and chains.goes_on(second, first):
            chains.link(first, second)
    return chains.lines(progress)


def _near_pairs(points: np.ndarray) -> np.ndarray:
    """(m, 2) rows of neighbours, the nearest pair first."""
    count = min(_CANDIDATES + 1, len(points))
    distance, rows = cKDTree(points).query(points, range(1, count + 1))
    own = np.broadcast_to(np.arange(len(points))[:, None], rows.shape)
    kept = (distance > 0) & (distance <= LONGEST_LINK)
    pairs = np.unique(np.sort(np.column_stack([own[kept], rows[kept]]), axis=1), axis=0)
    lengths = np.hypot(*(points[pairs[:, 0]] - points[pairs[:, 1]]).T)
    return pairs[np.argsort(lengths, kind="stable")]


def _along_river(
    points: np.ndarray, pairs: np.ndarray
) -> Iterator[tuple[int, int, list[tuple[int, bool]]]]:
    """The pairs that lie along the river, best first, and the side of each point taken."""
    distance, rows = cKDTree(points).query(points, range(1, min(_AROUND, len(points)) + 1))
    weights = (distance <= LONGEST_LINK)[:, :, None]
    centres = (points[rows] * weights).sum(axis=1) / weights.sum(axis=1)
    spread = (points[rows] - centres[:, None]) * weights
    axes = np.linalg.eigh(np.einsum("nki,nkj->nij", spread, spread))[1][:, :, 1]
    steps = points[pairs[:, 1]] - points[pairs[:, 0]]
    along = np.einsum("mei,mi->me", axes[pairs], steps) * [1, -1]
    across = np.sqrt(np.maximum((steps**2).sum(axis=1)[:, None] - along**2, 0.0))
    cost = np.hypot(along, _ACROSS * across).mean(axis=1)
    is_along = (across <= math.tan(math.radians(_ASKEW)) * np.abs(along)).all(axis=1)
    for index in np.argsort(cost, kind="stable"):
        if is_along[index]:
            first, second = pairs[index].tolist()
            yield first, second, list(zip((first, second), (along[index] > 0).tolist()))


class _Chains:
    def __init__(self, points: np.ndarray, banks: Sequence[str]) -> None:
        self._points = points[:, 0] + 1j * points[:, 1]
        self._links: list[list[int]] = [[] for _ in banks]
        #: These two are kept up to date only at the ends of a chain.
        self._bank, self._other_end = list(banks), list(range(len(banks)))
        self._segments = np.empty((0, 2), dtype=complex)

    def link(self, first: int, second: int) -> bool:
        """Join the ends of two chains, if they may be one."""
        banks = {self._bank[first], self._bank[second]} - {""}
        is_inner = max(len(self._links[first]), len(self._links[second])) > 1
        if is_inner or len(banks) > 1 or self._other_end[first] == second:
            return False
        segment = self._points[[first, second]]
        if self._crosses(*segment):
            return False
        self._segments = np.vstack([self._segments, segment])
        self._links[first].append(second)
        self._links[second].append(first)
        start, end = self._other_end[first], self._other_end[second]
        self._other_end[start], self._other_end[end] = end, start
        self._bank[start] = self._bank[end] = min(banks, default="")
        return True

    def loose_ends(self) -> np.ndarray:
        return np.flatnonzero([len(links) < 2 for links in self._links])

    def goes_on(self, end: int, to: int) -> bool:
        """Whether a chain can go on from its end to a point without turning back."""
        here = self._points[end]
        turns = (
            np.angle((self._points[to] - here) / (here - self._points[last]), deg=True)
            for last in self._links[end]
        )
        return all(abs(turn) <= _TURN for turn in turns)

    def lines(self, progress: Progress) -> list[list[int]]:
        chains = [self._walk(row) for row in self.loose_ends() if row <= self._other_end[row]]
        long = [rows for rows in chains if len(rows) > 2]
        for rows in (rows for rows in chains if len(rows) <= 2):
            progress.check()
            rows[:] = [row for row in rows if not self._take_in(row, long)]
        chains = [rows for rows in chains if len(rows) > 1]
        shapes = [LineString([(p.real, p.imag) for p in self._points[rows]]) for rows in chains]
        kept: list[int] = []
        for index in sorted(range(len(chains)), key=lambda index: -shapes[index].length):
            bank, own = self._bank[chains[index][0]], MultiPoint(shapes[index].coords).geoms
            rivals = [shapes[i] for i in kept if not bank or self._bank[chains[i][0]] in ("", bank)]
            repeats = [any(line.distance(point) <= SECTION for line in rivals) for point in own]
            if 2 * sum(repeats) <= len(repeats):
                kept.append(index)
        return [chains[index] for index in kept]

    def _take_in(self, row: int, chains: list[list[int]]) -> bool:
        """Lead a chain through a point that it passed by on a bend, if that is a small detour."""
        point, best = self._points[row], (_DETOUR, -1, 0)
        for index, rows in enumerate(chains):
            if self._bank[row] in ("", self._bank[rows[0]]):
                away = np.abs(self._points[rows] - point)
                detours = (away[:-1] + away[1:]) / np.abs(np.diff(self._points[rows]))
                is_same_section = np.minimum(away[:-1], away[1:]) <= 2 * SECTION
                detours[is_same_section] = np.inf
                best = min(best, (float(detours.min()), index, int(detours.argmin())))
        _, index, link = best
        if index < 0:
            return False
        if any(self._crosses(point, end) for end in self._points[chains[index][link : link + 2]]):
            return False
        chains[index].insert(link + 1, row)
        return True

    def _walk(self, start: int) -> list[int]:
        rows = [start, *self._links[start]]
        while len(self._links[rows[-1]]) > 1:
            rows.append(next(row for row in self._links[rows[-1]] if row != rows[-2]))
        return rows

    def _crosses(self, start: complex, end: complex) -> bool:
        first, second = self._segments.T
        parts_ours = _left_of(first, second, start) * _left_of(first, second, end) < -1e-6
        parts_theirs = _left_of(start, end, first) * _left_of(start, end, second) < -1e-6
        return bool((parts_ours & parts_theirs).any())


def _left_of(
    start: np.ndarray | complex, end: np.ndarray | complex, point: np.ndarray | complex
) -> np.ndarray:
    """How far a point lies to the left of the line from `start` to `end`."""
    return np.asarray((np.conj(end - start) * (point - start)).imag / np.abs(end - start))
