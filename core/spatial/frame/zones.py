"""Named polygons, and which of them a point lies in."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from shapely.geometry import LineString
from shapely.ops import polygonize, unary_union

from ...formats.tables.columns import Column, ReadOptions, read_columns
from ...formats.tables.table import Table
from ...i18n import mark

#: What `Zones.locate` gives for a point that lies in no zone.
NO_ZONE = -1

_ON_BORDER = 1e-9  # in the units of the coordinates
_PAIRS = 30_000  # of an edge and a point, held at once


@dataclass(frozen=True)
class Zones:
    """One valid shapely (multi)polygon for each name."""

    names: tuple[str, ...]
    polygons: tuple[Any, ...]

    @classmethod
    def from_features(cls, features: Iterable[tuple[str, Any]]) -> Zones:
        """From (name, polygon) pairs. Polygons that share a name form one zone.

        Invalid polygons are repaired. A feature without geometry or area is left out.
        """
        parts: dict[str, list[Any]] = {}
        for name, geometry in features:
            if geometry is not None and (found := valid_polygons(geometry)):
                parts.setdefault(name, []).extend(found)
        return cls(tuple(parts), tuple(unary_union(group) for group in parts.values()))

    def locate(self, points: np.ndarray) -> np.ndarray:
        """For (n, 2) points, the index of each one's zone, or `NO_ZONE`.

        A point on a shared border, or where zones overlap, belongs to the first of them.

        >>> from shapely.geometry import box
        >>> zones = Zones.from_features([("a", box(0, 0, 1, 1)), ("b", box(1, 0, 2, 1))])
        >>> zones.locate(np.array([[1.5, 0.5], [1.0, 0.5], [3.0, 0.5]])).tolist()
        [1, 0, -1]
        """
        x, y = np.asarray(points, dtype=float).reshape(-1, 2).T
        found = np.full(len(x), NO_ZONE)
        order = np.flatnonzero(np.isfinite(x + y))
        order = order[np.argsort(y[order], kind="stable")]
        x, y = x[order], y[order]
        for index, ((west, south, east, north), edges) in enumerate(self._outlines):
            level = np.arange(np.searchsorted(y, south), np.searchsorted(y, north, side="right"))
            near = level[(x[level] >= west) & (x[level] <= east) & (found[order[level]] == NO_ZONE)]
            if len(near):
                found[order[near[_covers(edges, x[near], y[near])]]] = index
        return found

    @cached_property
    def _outlines(self) -> list[tuple[np.ndarray, np.ndarray]]:
        margin = _ON_BORDER * np.array([-1, -1, 1, 1])
        return [(polygon.bounds + margin, _edges(polygon)) for polygon in self.polygons]

    def names_at(self, points: np.ndarray) -> list[str]:
        """The name of each point's zone; "" where it lies in none."""
        return ["" if index == NO_ZONE else self.names[index] for index in self.locate(points)]


def polygon_names(polygons: Table, header: str = "") -> list[str]:
    """Each polygon's zone: its cell under `header` or `zone`, or else its number, as #1."""
    column = Column(header or "zone", mark("Zone"), "id", aliases=() if header else ("ゾーン",))
    parsed = read_columns(polygons, [column], ReadOptions(mapping={column.name: column.name}))
    if header:
        parsed.require(header)
    spellings: dict[str, str] = {}
    return [
        spellings.setdefault(key, label) if key else f"#{row + 1}"
        for row, (key, label) in enumerate(
            zip(parsed.texts[column.name], parsed.labels[column.name])
        )
    ]


def parts_of(geometry: Any, kind: str) -> list[Any]:
    """The parts of a shapely geometry that are of one `kind`: "Polygon" or "LineString"."""
    if hasattr(geometry, "geoms"):
        return [part for member in geometry.geoms for part in parts_of(member, kind)]
    found = geometry.geom_type.replace("LinearRing", "LineString")
    return [geometry] if found == kind and not geometry.is_empty else []


def valid_polygons(geometry: Any) -> list[Any]:
    """The polygons of a geometry, repaired: what a ring encloses an odd number of times is kept.

    shapely 1.7 has no `make_valid`, and `buffer(0)` loses half of a bow tie.

    >>> from shapely.geometry import Polygon
    >>> [part.area for part in valid_polygons(Polygon([(0, 0), (2, 2), (2, 0), (0, 2)]))]
    [1.0, 1.0]
    """
    parts = parts_of(geometry, "Polygon")
    if geometry.is_valid:
        return parts
    kept = []
    for part in parts:
        edges = _edges(part)
        lines = [edge.reshape(2, 2) for edge in edges.T if (edge[:2] != edge[2:]).any()]
        for face in polygonize(unary_union([LineString(line) for line in lines])) if lines else ():
            inside = face.representative_point()
            if _covers(edges, np.array([inside.x]), np.array([inside.y]))[0]:
                kept.append(face)
    return parts_of(unary_union(kept), "Polygon")


def _edges(polygon: Any) -> np.ndarray:
    """By rows: x and y of each edge's start, then of its end."""
    rings = [r for part in parts_of(polygon, "Polygon") for r in (part.exterior, *part.interiors)]
    vertices = [np.array(ring.coords)[:, :2] for ring in rings]
    return np.concatenate([np.hstack([ring[:-1], ring[1:]]) for ring in vertices]).T


def _covers(edges: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Which points, sorted by y, are on an edge or have an odd number of edges to their east.

    shapely 1.8 takes some 50 microseconds a point for this, and a map has millions.
    """
    first = np.searchsorted(y, np.minimum(edges[1], edges[3]) - _ON_BORDER)
    counts = np.searchsorted(y, np.maximum(edges[1], edges[3]) + _ON_BORDER, side="right") - first
    if counts.sum() > _PAIRS and len(x) > 1:
        edges, half = edges[:, counts > 0], len(x) // 2
        return np.r_[_covers(edges, x[:half], y[:half]), _covers(edges, x[half:], y[half:])]
    # Each edge with each point that is level with it.
    point = np.arange(counts.sum()) + np.repeat(first - np.cumsum(counts) + counts, counts)
    x0, y0, x1, y1 = np.repeat(edges, counts, axis=1)
    x0, x1, y0, y1 = x0 - x[point], x1 - x[point], y0 - y[point], y1 - y[point]
    cross = x0 * y1 - x1 * y0
    crosses = ((y0 > 0) != (y1 > 0)) & ((cross > 0) == (y1 > 0))
    covered = np.bincount(point[crosses], minlength=len(x)) % 2 == 1
    in_line = cross**2 <= _ON_BORDER**2 * ((x1 - x0) ** 2 + (y1 - y0) ** 2)
    between = (np.minimum(x0, x1) <= _ON_BORDER) & (np.maximum(x0, x1) >= -_ON_BORDER)
    covered[point[in_line & between]] = True
    return covered
