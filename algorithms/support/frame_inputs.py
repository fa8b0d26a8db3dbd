"""The parameters and layers that give a levee its stations, and placing a table by them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsCoordinateTransformContext as Transforms
from qgis.core import QgsWkbTypes

from ...core.i18n import tr
from ...core.spatial.settings import CHOICES
from . import parameters
from .filesources import point_geometries
from .job import Job
from .sources import Source

if TYPE_CHECKING:
    import numpy as np

    from ...core.spatial.frame.centerline import Section
    from ...core.spatial.frame.posts import Posts


def station_parameters() -> list[Any]:
    formats = CHOICES["station_format"]
    return [
        parameters.source("POSTS", tr("Distance posts"), parameters.TABLE, optional=True),
        parameters.field("POST_FIELD", tr("Field with the post's station"), "POSTS"),
        parameters.number("STATION_INTERVAL", tr("Length of one No. in stations (m)"), minimum=0.0),
        parameters.choice("STATION_FORMAT", tr("Format in which stations are shown"), formats),
    ]


def read_centerline(
    source: Source, crs: Crs, transforms: Transforms, fields: Sequence[str] = ()
) -> list[Section]:
    """The lines with their M values. `fields` name the levee, the river side and the station."""
    from ...core.spatial.frame.centerline import read_sections
    from .geometry import read_shapes

    sections = read_sections(source.table, read_shapes(source, crs, transforms), *fields)
    if not QgsWkbTypes.hasM(source.wkb_type):
        return sections
    return [
        replace(section, measures=_measures(source, row, crs, transforms))
        for row, section in enumerate(sections)
    ]


def read_posts(job: Job, crs: Crs) -> Posts | None:
    from ...core.spatial.frame.posts import Posts
    from .geometry import read_points

    source = job.optional_source("POSTS")
    if source is None:
        return None
    points = read_points(source, crs, job.context.transformContext())
    return Posts(source.table, points, job.text("POST_FIELD"))


def has_places(source: Source) -> bool:
    return any(not geometry.isEmpty() for geometry in source.geometries)


def with_places(source: Source, points: np.ndarray, crs: Crs, transforms: Transforms) -> Source:
    """The source with `points`, which are in `crs`, for its rows that have no geometry."""
    from .geometry import read_points

    placed = replace(
        source, geometries=point_geometries(points), wkb_type=QgsWkbTypes.Type.Point, crs=crs
    )
    if not has_places(source):
        return placed
    found = point_geometries(read_points(placed, source.crs, transforms))
    geometries = [
        (new.coerceToType(source.wkb_type) or [old])[0]
        if old.isEmpty() and not new.isEmpty()
        else old
        for old, new in zip(source.geometries, found)
    ]
    return replace(source, geometries=geometries)


def _measures(source: Source, row: int, crs: Crs, transforms: Transforms) -> np.ndarray:
    import numpy as np

    from .geometry import read_points

    vertices = np.array([(v.x(), v.y(), v.m()) for v in source.geometries[row].vertices()])
    vertices = vertices.reshape(-1, 3)
    as_points = replace(source, geometries=point_geometries(vertices[:, :2]))
    return np.column_stack([read_points(as_points, crs, transforms), vertices[:, 2]])
