"""Placing a table by its stations."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsCoordinateTransformContext as Transforms
from qgis.core import QgsWkbTypes

from ....old_paths import moved_names
from .filesources import point_geometries
from .sources import Source

if TYPE_CHECKING:
    import numpy as np


def with_places(source: Source, points: np.ndarray, crs: Crs, transforms: Transforms) -> Source:
    """The source with `points`, which are in `crs`, for its rows that have no geometry."""
    from .geometry import read_points

    placed = replace(
        source, geometries=point_geometries(points), wkb_type=QgsWkbTypes.Type.Point, crs=crs
    )
    if all(geometry.isEmpty() for geometry in source.geometries):
        return placed
    found = point_geometries(read_points(placed, source.crs, transforms))
    geometries = [
        (new.coerceToType(source.wkb_type) or [old])[0]
        if old.isEmpty() and not new.isEmpty()
        else old
        for old, new in zip(source.geometries, found)
    ]
    return replace(source, geometries=geometries)


__getattr__ = moved_names({"algorithms.support.released": "station_parameters"})
