"""The ground that is mapped: corridors along levees, or a patch of the plane, and its zones."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from shapely.geometry import LineString
from shapely.geometry.polygon import orient

from ...i18n import mark, say
from .levee import Levee
from .segments import Segments
from .zones import NO_ZONE, Zones

#: The `levee` of a place that lies in no corridor.
OUTSIDE = -1
SLOPE_ZONES = (mark("riverside"), mark("crest"), mark("landside"))

USUAL_HALF_WIDTH = 25.0  # m
WIDEST_HALF_WIDTH = 100.0  # m: a test further off than this is not on the levee
_EDGE = 1e-6  # m: rounding must not push a point off an edge that it was placed on


@dataclass(frozen=True)
class Places:
    """Points in a site's coordinates. In the plane these are two perpendicular axes, on levee 0."""

    #: An index into `Site.levees`, or `OUTSIDE`.
    levee: np.ndarray
    station: np.ndarray
    offset: np.ndarray
    #: An index into `Site.zone_names`, or `NO_ZONE`.
    zone: np.ndarray

    def __len__(self) -> int:
        return len(self.levee)

    def __getitem__(self, rows: np.ndarray | slice) -> Places:
        return Places(self.levee[rows], self.station[rows], self.offset[rows], self.zone[rows])

    @classmethod
    def concatenate(cls, parts: Sequence[Places]) -> Places:
        names = ("levee", "station", "offset", "zone")
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))

    @property
    def coordinates(self) -> np.ndarray:
        return np.column_stack([self.station, self.offset])


@dataclass(frozen=True, eq=False)
class Site:
    """Make one with `along` or `around`."""

    #: Empty in the plane.
    levees: tuple[Levee, ...]
    half_width: float
    zones: Zones | None = None
    crest_width: float = 0.0
    #: In the plane: the mapped polygon's ring, anticlockwise, and the direction of its long axis.
    outline: np.ndarray | None = None
    axis: tuple[float, float] = (1.0, 0.0)

    @classmethod
    def along(
        cls,
        levees: Sequence[Levee],
        tests: np.ndarray,
        half_width: float | None,
        zones: Zones | None = None,
        crest_width: float = 0.0,
    ) -> Site:
        """Corridors. With no `half_width`: 25 m, or more to take in tests up to 100 m away."""
        site = cls(tuple(levees), half_width or USUAL_HALF_WIDTH, zones, crest_width)
        if half_width is None:
            feet = site._segments.feet(*tests.T)
            near = feet.distance[(feet.distance <= WIDEST_HALF_WIDTH) & ~feet.past_end]
            needed = 5.0 * math.ceil((near.max(initial=0.0) - _EDGE) / 5)
            site = replace(site, half_width=max(needed, USUAL_HALF_WIDTH))
        return site

    @classmethod
    def around(cls, tests: np.ndarray, margin: float | None, zones: Zones | None = None) -> Site:
        """The tests' convex hull with a margin: by default 15 % of its width, and 5 m or more."""
        centred = tests - tests.mean(axis=0)
        across, along = np.linalg.eigh(centred.T @ centred)[1].T
        margin = margin or max(0.15 * float(np.ptp(centred @ across)), 5.0)
        hull = LineString(np.vstack([tests, tests[:1]])).convex_hull
        outline = orient(hull.buffer(margin, 4).simplify(margin / 1000)).exterior
        return cls((), margin, zones, 0.0, np.array(outline.coords), (along[0], along[1]))

    @property
    def zone_names(self) -> tuple[str, ...]:
        """Empty for a site without zones. Show them through `zone_label`."""
        if self.zones is not None:
            return self.zones.names
        return SLOPE_ZONES if self.crest_width > 0 else ()

    def zone_label(self, zone: int) -> str:
        """A zone's name for the reader."""
        if zone == NO_ZONE:
            return say("outside the zones") if self.zone_names else say("all")
        return self.zone_names[zone] if self.zones is not None else say(SLOPE_ZONES[zone])

    def period(self, levee: int) -> float | None:
        return self.levees[levee].period if self.levees else None

    @property
    def area(self) -> float:
        """m², roughly."""
        if self.outline is not None:
            x, y = (self.outline - self.outline[0]).T
            return float(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2
        return 2 * self.half_width * sum(levee.length for levee in self.levees)

    @property
    def bounds(self) -> np.ndarray:
        """West, south, east and north."""
        if self.outline is not None:
            return np.r_[self.outline.min(axis=0), self.outline.max(axis=0)]
        # Only a corridor's flat ends need their direction; its sides follow the vertices.
        reached = []
        for levee in self.levees:
            inner = levee.vertices if levee.period else levee.vertices[1:-1]
            reached += [inner - self.half_width, inner + self.half_width]
            for a, b in (levee.vertices[:2], levee.vertices[:-3:-1]):
                side = (b - a)[::-1] * [1, -1] * self.half_width / np.hypot(*(b - a))
                reached.append(np.array([a - side, a + side]))
        points = np.concatenate(reached)
        return np.r_[points.min(axis=0), points.max(axis=0)]

    def locate(self, points: np.ndarray, *, mapped_only: bool = False) -> Places:
        """Put (n, 2) points on their nearest levee; those beyond `half_width` are `OUTSIDE`.

        `mapped_only` also leaves out what the raster does: points past a levee's end, or outside
        the outline in the plane.
        """
        points = np.asarray(points, dtype=float).reshape(-1, 2)
        levee, zone = np.full(len(points), OUTSIDE), np.full(len(points), NO_ZONE)
        station, offset = np.full((2, len(points)), np.nan)
        x, y = np.ascontiguousarray(points.T)
        rows = np.flatnonzero(np.isfinite(x + y))
        if self.outline is not None:
            if mapped_only:
                rows = rows[self.clearance(x[rows], y[rows]) <= 0]
            dx, dy = x[rows] - self.outline[0, 0], y[rows] - self.outline[0, 1]
            cos, sin = self.axis
            levee[rows], station[rows], offset[rows] = 0, dx * cos + dy * sin, dy * cos - dx * sin
        else:
            feet = self._segments.feet(x[rows], y[rows])
            near = feet.distance <= self.half_width + _EDGE
            if mapped_only:
                near &= ~feet.past_end
            for index in np.flatnonzero(np.bincount(feet.line[near])):
                mine, line = np.flatnonzero(near & (feet.line == index)), self.levees[index]
                at, right = rows[mine], feet.right[mine]
                levee[at], offset[at] = index, line.land_sign * right
                station[at] = line.stations(x[at], y[at], feet.along[mine], right)
            rows = rows[near]
        if self.zones is not None:
            zone[rows] = self.zones.locate(points[rows])
        elif self.crest_width > 0:
            zone[rows] = self._slope_zone(offset[rows])
        return Places(levee, station, offset, zone)

    def places(self, levee: int, station: np.ndarray | float, offset: np.ndarray | float) -> Places:
        """The places at stations and offsets, which broadcast, on one levee."""
        station, offset = (np.ravel(a).astype(float) for a in np.broadcast_arrays(station, offset))
        zone = np.full(len(station), NO_ZONE)
        if self.zones is not None:
            zone = self.zones.locate(self.levees[levee].to_xy(station, offset))
        elif self.crest_width > 0:
            zone = self._slope_zone(offset)
        return Places(np.full(len(station), levee), station, offset, zone)

    def to_xy(self, places: Places) -> np.ndarray:
        """The inverse of `locate`; NaN for a place that is `OUTSIDE`."""
        if self.outline is not None:
            cos, sin = self.axis
            return self.outline[0] + places.coordinates @ np.array([[cos, sin], [-sin, cos]])
        points = np.full((len(places), 2), np.nan)
        for index, levee in enumerate(self.levees):
            mine = places.levee == index
            points[mine] = levee.to_xy(places.station[mine], places.offset[mine])
        return points

    def clearance(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """How far points lie outside the corridors or the outline, m. Negative inside."""
        feet = self._segments.feet(x, y)
        return feet.distance - self.half_width if self.levees else feet.right

    def _slope_zone(self, offset: np.ndarray) -> np.ndarray:
        edge = self.crest_width / 2 + _EDGE
        return (offset >= -edge).astype(int) + (offset > edge)

    @cached_property
    def _segments(self) -> Segments:
        if self.outline is not None:
            return Segments([self.outline])
        return Segments([levee.vertices for levee in self.levees])
