"""Levee coordinates: station along a centreline, and offset across it toward the land.

The offset is the distance to the line. The foot of the perpendicular would make a poor station:
inside a corner it jumps, which leaves a seam in a map. So a point's station is the one from which
equal walks up and down the line, each twice the offset, end equally far from the point. That is
the foot itself beside a straight or a circular arc, and it runs smoothly round corners of up to
126 degrees.

Stations are metres along the line, unless posts calibrate them: then they run evenly from each
post to the next, and in metres beyond the outer ones.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...formats.cells.stations import METRES, Notation
from .segments import Segments

_WALK = 2.0  # in offsets
_TOLERANCE = 1e-4  # m
_FAR = 1e5  # m past an end, as far as the line is carried on


@dataclass(frozen=True, eq=False)
class Levee:
    """One continuous centreline, in metres.

    >>> levee = Levee("1", np.array([[0.0, 0.0], [100.0, 0.0]]), "left", start=500.0)
    >>> [float(value[0]) for value in levee.locate(np.array([[30.0, -4.0]]))]
    [530.0, 4.0]
    >>> levee.to_xy(530.0, 4.0).tolist()
    [[30.0, -4.0]]
    """

    name: str
    #: (n, 2), in the direction of rising station. A ring ends on its first vertex.
    vertices: np.ndarray
    #: "left" or "right", looking toward rising stations.
    river_side: str = "left"
    #: The station of the first vertex.
    start: float = 0.0
    #: Of each feature that it was made from: (index among the sections, first and last station).
    sections: tuple[tuple[int, float, float], ...] = ()
    #: (n, 2): each post's distance along the line, and its station. Both rise.
    posts: np.ndarray | None = None
    #: How the user writes stations.
    notation: Notation = METRES
    #: "left" or "right", looking downstream; "" if nothing says which bank it is.
    bank: str = ""
    #: Folded: the name that it was given, and the other texts among its features' attributes.
    labels: frozenset[str] = frozenset()

    def label(self, station: float, decimals: int = 0) -> str:
        """A station in the user's notation."""
        return self.notation.label(station, decimals)

    @property
    def length(self) -> float:
        """On the ground. With posts it differs from `end - start`."""
        return float(self._walked[-1])

    @property
    def end(self) -> float:
        return float(self.station_at(self.length))

    @property
    def period(self) -> float | None:
        """The stations once round a ring; None for a levee with two ends."""
        return self.end - self.start if self._is_ring else None

    def station_at(self, distance: np.ndarray | float) -> np.ndarray:
        """The stations at distances along the line."""
        if self.posts is None:
            return self.start + np.asarray(distance)
        return np.interp(distance, *self._calibration)

    def distance_at(self, station: np.ndarray | float) -> np.ndarray:
        """The distances along the line of stations."""
        if self.posts is None:
            return np.asarray(station) - self.start
        return np.interp(station, *self._calibration[::-1])

    @property
    def land_sign(self) -> float:
        """The sign of offsets to the right of the line."""
        return 1.0 if self.river_side == "left" else -1.0

    def locate(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The stations and offsets of (n, 2) points, however far away they are."""
        x, y = np.asarray(points, dtype=float).reshape(-1, 2).T
        feet = self._segments.feet(x, y)
        return self.stations(x, y, feet.along, feet.right), self.land_sign * feet.right

    def stations(
        self, x: np.ndarray, y: np.ndarray, foot: np.ndarray, offset: np.ndarray
    ) -> np.ndarray:
        """The stations of points whose nearest point lies `foot` metres along the line."""
        along = foot.copy()
        if len(self.vertices) > 2:
            walk = self._walk(offset)
            rows = np.flatnonzero(walk > _TOLERANCE)
            along[rows] = self._balance(x[rows] + 1j * y[rows], foot[rows], walk[rows])
        return self.station_at(along % self.length if self._is_ring else along)

    def to_xy(self, station: np.ndarray | float, offset: np.ndarray | float) -> np.ndarray:
        """(n, 2) points at stations and offsets, which broadcast: the inverse of `locate`.

        Inside a bend that is tighter than the offset no such point exists; a near one is given.
        """
        station, offset = (np.ravel(a).astype(float) for a in np.broadcast_arrays(station, offset))
        along, right = self.distance_at(station), self.land_sign * offset
        walk = np.maximum(self._walk(offset), 1e-3)
        behind, ahead = self._at(along - walk), self._at(along + walk)
        middle, normal = (behind + ahead) / 2, -1j * np.exp(1j * np.angle(ahead - behind))
        # The point is on the bisector of that chord. Slide along it until the offset is right.
        slide = ((self._at(along) - middle) * normal.conj()).real + right
        best, least = slide.copy(), np.full(len(slide), np.inf)
        rows = np.arange(len(slide))
        for _ in range(40):
            point = middle[rows] + slide[rows] * normal[rows]
            miss = right[rows] - self._segments.feet(point.real, point.imag).right
            closer = np.abs(miss) < least[rows]
            rows, miss = rows[closer], miss[closer]
            best[rows], least[rows] = slide[rows], np.abs(miss)
            slide[rows] += miss
            rows = rows[np.abs(miss) > _TOLERANCE]
            if not len(rows):
                break
        point = middle + best * normal
        return np.column_stack([point.real, point.imag])

    def _walk(self, offset: np.ndarray) -> np.ndarray:
        return np.minimum(_WALK * np.abs(offset), self.length / 4 if self._is_ring else np.inf)

    def _balance(self, point: np.ndarray, along: np.ndarray, walk: np.ndarray) -> np.ndarray:
        """Solve for the station by secant steps, within the bracket that the foot guarantees."""
        found, rows = along.copy(), np.arange(len(along))
        low, high = along - walk, along + walk
        slope, error = 4 * walk, self._imbalance(point, along, walk)
        for attempt in range(60):
            keep = np.flatnonzero((np.abs(error) > _TOLERANCE * walk) & (high - low > _TOLERANCE))
            if not len(keep):
                break
            rows, point, along, walk = rows[keep], point[keep], along[keep], walk[keep]
            slope, error = slope[keep], error[keep]
            low, high = (
                np.where(error < 0, along, low[keep]),
                np.where(error > 0, along, high[keep]),
            )
            trial = along - error / slope
            trusted = (trial > low) & (trial < high) & (attempt < 12)
            trial = np.where(trusted, trial, (low + high) / 2)
            new_error = self._imbalance(point, trial, walk)
            slope = np.maximum((new_error - error) / (trial - along), 1e-3 * walk)
            found[rows] = along = trial
            error = new_error
        return found

    def _imbalance(self, point: np.ndarray, along: np.ndarray, walk: np.ndarray) -> np.ndarray:
        ahead, behind = self._at(along + walk) - point, self._at(along - walk) - point
        return ahead.real**2 + ahead.imag**2 - behind.real**2 - behind.imag**2

    def _at(self, along: np.ndarray) -> np.ndarray:
        """Points of the line as complex numbers."""
        return np.interp(along, *self._extended)

    @cached_property
    def _extended(self) -> tuple[np.ndarray, np.ndarray]:
        """The line, carried on: straight past open ends, and once more round a ring."""
        walked, points = self._walked, self.vertices[:, 0] + 1j * self.vertices[:, 1]
        if self._is_ring:
            laps = [walked[:-1] - self.length, walked[:-1], walked + self.length]
            return np.concatenate(laps), np.concatenate([points[:-1], points[:-1], points])
        first = points[0] + _FAR * np.exp(1j * np.angle(points[0] - points[1]))
        last = points[-1] + _FAR * np.exp(1j * np.angle(points[-1] - points[-2]))
        return np.r_[-_FAR, walked, self.length + _FAR], np.r_[first, points, last]

    @cached_property
    def _calibration(self) -> np.ndarray:
        """(2, n): distances and stations, carried on past the outer posts."""
        posts = np.asarray(self.posts)
        margin = self.length + _FAR
        return np.vstack([posts[0] - margin, posts, posts[-1] + margin]).T

    @cached_property
    def _is_ring(self) -> bool:
        return np.array_equal(self.vertices[0], self.vertices[-1])

    @cached_property
    def _walked(self) -> np.ndarray:
        return np.r_[0.0, np.cumsum(np.hypot(*np.diff(self.vertices, axis=0).T))]

    @cached_property
    def _segments(self) -> Segments:
        return Segments([self.vertices])
