"""The parameters and layers that give a levee its stations, and placing a table by them."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsCoordinateTransformContext as Transforms
from qgis.core import QgsWkbTypes

from ....core.i18n import tr
from ....core.spatial.settings import CHOICES
from .. import parameters
from .filesources import point_geometries
from .sources import Source

if TYPE_CHECKING:
    import numpy as np


def station_parameters() -> list[Any]:
    formats = CHOICES["station_format"]
    return [
        parameters.source("POSTS", tr("Distance posts"), parameters.TABLE, optional=True),
        parameters.field("POST_FIELD", tr("Field with the post's station"), "POSTS"),
        parameters.number("STATION_INTERVAL", tr("Length of one No. in stations (m)"), minimum=0.0),
        parameters.choice("STATION_FORMAT", tr("Format in which stations are shown"), formats),
    ]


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
