"""Named polygons, and which of them a point lies in."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from shapely.ops import unary_union
from shapely.validation import make_valid

#: What `Zones.locate` gives for a point that lies in no zone.
NO_ZONE = -1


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
            if geometry is not None and not geometry.is_empty:
                found = parts_of(geometry if geometry.is_valid else make_valid(geometry), "Polygon")
                if found:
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
        for index, polygon in enumerate(self.polygons):
            west, south, east, north = polygon.bounds
            in_box = (x >= west) & (x <= east) & (y >= south) & (y <= north)
            near = np.flatnonzero(in_box & (found == NO_ZONE))
            if len(near):
                found[near[_covers(polygon, x[near], y[near])]] = index
        return found

    def names_at(self, points: np.ndarray) -> list[str]:
        """The name of each point's zone; "" where it lies in none."""
        return ["" if index == NO_ZONE else self.names[index] for index in self.locate(points)]


def zone_name(cell: object) -> str:
    """A cell of the zone field as a name, so that 1, 1.0 and "1 " are one zone.

    >>> zone_name(1.0), zone_name(" crest "), zone_name(None)
    ('1', 'crest', '')
    """
    if cell is None or cell != cell:
        return ""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell).strip()


def parts_of(geometry: Any, kind: str) -> list[Any]:
    """The parts of a shapely geometry that are of one `kind`: "Polygon" or "LineString"."""
    if hasattr(geometry, "geoms"):
        return [part for member in geometry.geoms for part in parts_of(member, kind)]
    found = geometry.geom_type.replace("LinearRing", "LineString")
    return [geometry] if found == kind and not geometry.is_empty else []


def _covers(polygon: Any, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    if hasattr(shapely, "intersects_xy"):
        shapely.prepare(polygon)
        return shapely.intersects_xy(polygon, x, y)
    from shapely import vectorized  # shapely 1.8

    inside = vectorized.contains(polygon, x, y)
    if not inside.all():
        inside[~inside] = vectorized.touches(polygon, x[~inside], y[~inside])
    return inside
