"""The nearest point of some polylines, for very many points at once."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

#: Point-segment pairs that are cheaper to measure than to split further.
_PAIRS = 40_000


class Feet(NamedTuple):
    """Where the nearest point of the lines lies, for each point. Lengths in m."""

    line: np.ndarray
    #: Along the line. Past an open end it runs on along the last segment.
    along: np.ndarray
    #: Positive to the right of the line. Past an open end, from the last segment's extension.
    right: np.ndarray
    distance: np.ndarray
    past_end: np.ndarray


class Segments:
    """The segments of polylines, each (n, 2) without repeats. A ring ends on its first vertex."""

    def __init__(self, lines: Sequence[np.ndarray]) -> None:
        self._start = np.concatenate([line[:-1] for line in lines])
        steps = [np.diff(line, axis=0) for line in lines]
        lengths = [np.hypot(*step.T) for step in steps]
        units = [step / length[:, None] for step, length in zip(steps, lengths)]
        self._length = np.concatenate(lengths)
        self._unit = np.concatenate(units)
        self._complex_start, self._complex_unit = self._start @ [1, 1j], self._unit @ [1, 1j]
        self._along = np.concatenate([np.cumsum(length) - length for length in lengths])
        self._line = np.repeat(np.arange(len(lines)), [len(length) for length in lengths])
        # The direction of the segment before and of the one after; NaN at an open end.
        before, after = [np.roll(u, 1, axis=0) for u in units], [np.roll(u, -1, 0) for u in units]
        for line, first, last in zip(lines, before, after):
            if not np.array_equal(line[0], line[-1]):
                first[0] = last[-1] = np.nan
        self._before, self._after = np.concatenate(before), np.concatenate(after)

    def feet(self, x: np.ndarray, y: np.ndarray) -> Feet:
        """The exact nearest points, for finite coordinates."""
        index = self._nearest(x, y)
        dx, dy = x - self._start[:, 0][index], y - self._start[:, 1][index]
        ux, uy = self._unit[:, 0][index], self._unit[:, 1][index]
        along, right = dx * ux + dy * uy, dx * uy - dy * ux
        distance, past_end = np.abs(right), np.zeros(len(x), dtype=bool)

        off = np.flatnonzero((along < 0) | (along > self._length[index]))  # nearest to a vertex
        segment, is_before = index[off], along[off] < 0
        foot = np.where(is_before, 0.0, self._length[segment])
        other = np.where(is_before[:, None], self._before[segment], self._after[segment])
        is_end = np.isnan(other[:, 0])
        distance[off] = np.hypot(along[off] - foot, right[off])
        # At a sharp corner the two segments disagree about the side; their mean direction is right.
        side = right[off] + (dx[off] - foot * ux[off]) * other[:, 1]
        side -= (dy[off] - foot * uy[off]) * other[:, 0]
        right[off] = np.where(is_end, right[off], np.copysign(distance[off], side))
        past_end[off] = is_end & (np.abs(along[off] - foot) > 1e-6)
        along[off] = np.where(is_end, along[off], foot)
        return Feet(self._line[index], along + self._along[index], right, distance, past_end)

    def _nearest(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Halve the points' box again and again, dropping segments that cannot be nearest in it."""
        nearest = np.zeros(len(x), dtype=np.intp)
        if len(self._length) == 1 or not len(x):
            return nearest
        stack = [(np.arange(len(x)), x, y, np.arange(len(self._length)))]
        while stack:
            rows, x, y, candidates = stack.pop()
            west, east, south, north = x.min(), x.max(), y.min(), y.max()
            centre = complex(west + east, south + north) / 2
            half = complex(east - west, north - south) / 2
            candidates = self._contenders(candidates, centre, half)
            if len(candidates) == 1:
                nearest[rows] = candidates[0]
            elif len(rows) * len(candidates) <= _PAIRS or len(rows) == 1:
                nearest[rows] = candidates[self._squares(x, y, candidates, centre).argmin(axis=1)]
            else:
                lower = x <= centre.real if half.real > half.imag else y <= centre.imag
                if lower.all():  # the points coincide
                    lower = np.arange(len(rows)) < len(rows) // 2
                for part in (np.flatnonzero(lower), np.flatnonzero(~lower)):
                    stack.append((rows[part], x[part], y[part], candidates))
        return nearest

    def _contenders(self, segments: np.ndarray, centre: complex, half: complex) -> np.ndarray:
        """Those that may be nearer, somewhere in a box, than the one nearest to its centre.

        A distance is convex, so it lies above its tangent plane at the centre. A segment whose
        plane clears the leader's distance at all four corners is beaten throughout.
        """
        away = self._from_segments(centre, segments)
        distance = np.abs(away)
        corners = np.array([half, -half, half.conjugate(), -half.conjugate()])
        leader = np.abs(self._from_segments(centre + corners, segments[distance.argmin()]))
        slope = (away / np.maximum(distance, 1e-6)).conj()
        planes = distance + (corners[:, None] * slope).real
        return segments[(planes <= leader[:, None] * (1 + 1e-9) + 1e-6).any(axis=0)]

    def _from_segments(self, point: np.ndarray | complex, segments: np.ndarray) -> np.ndarray:
        """From the nearest point of segments to points, all as complex numbers."""
        relative, unit = point - self._complex_start[segments], self._complex_unit[segments]
        along = np.minimum(np.maximum((relative * unit.conj()).real, 0.0), self._length[segments])
        return relative - along * unit

    def _squares(
        self, x: np.ndarray, y: np.ndarray, segments: np.ndarray, origin: complex
    ) -> np.ndarray:
        """Squared distances, points by segments."""
        half, unit = self._length[segments] / 2, self._complex_unit[segments]
        middle = (self._complex_start[segments] - origin) * unit.conj() + half
        points = np.array([x - origin.real, y - origin.imag, np.ones(len(x))]).T
        beyond = points @ (np.array([unit.real, unit.imag, -middle.real]) / 2)
        across = points @ np.array([-unit.imag, unit.real, -middle.imag])
        np.abs(beyond, out=beyond)
        beyond -= half / 2
        beyond += np.abs(beyond)  # twice the positive part, and quicker than np.maximum
        beyond *= beyond
        across *= across
        beyond += across
        return beyond
