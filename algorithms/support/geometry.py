"""A layer's geometry in the core's terms: arrays and shapely objects, in one CRS.

`transforms` is the project's choice of datum transformations: `job.context.transformContext()`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsPointXY,
    QgsUnitTypes,
    QgsWkbTypes,
)
from qgis.core import QgsCoordinateTransformContext as Transforms
from shapely import wkb

from ...core.errors import InputError
from ...core.i18n import tr
from ...core.soil.placement import Placement
from ...core.spatial.frame.projection import (
    WGS84,
    ToDegrees,
    is_true_to_scale,
    skips_datum_shift,
    utm_code,
)
from ...core.spatial.frame.zones import Zones, polygon_names
from .sources import Source


def read_points(source: Source, crs: Crs, transforms: Transforms | None = None) -> np.ndarray:
    """(n, 2) x and y in `crs`, row for row. NaN for a row that has no single, usable point."""
    points = np.full((len(source.geometries), 2), np.nan)
    for row, geometry in enumerate(_transformed(source, crs, transforms)):
        if geometry is not None and geometry.constGet().nCoordinates() == 1:
            vertex = geometry.vertexAt(0)
            points[row] = vertex.x(), vertex.y()
    points[~np.isfinite(points).all(axis=1)] = np.nan
    return points


def read_shapes(source: Source, crs: Crs, transforms: Transforms | None = None) -> list[Any]:
    """Flat shapely geometries in `crs`, row for row. None for a row that has no geometry."""
    shapes: list[Any] = []
    for row, geometry in enumerate(_transformed(source, crs, transforms)):
        if geometry is None and not source.geometries[row].isEmpty():
            raise _wrong_crs(source)
        shapes.append(None if geometry is None else _to_shapely(geometry, source, row))
    return shapes


def read_zones(source: Source, field: str, crs: Crs, transforms: Transforms | None = None) -> Zones:
    """Polygons named by `field`. Without one: by a field `zone`, or else by their row numbers."""
    names = polygon_names(source.table, field)
    return Zones.from_features(zip(names, read_shapes(source, crs, transforms)))


def place_in_zones(
    zones: Source, field: str, transforms: Transforms, **tables: Source | None
) -> Placement:
    """The zone that each row lies in. `tables` go by their names in `Placement`."""
    polygons = read_zones(zones, field, zones.crs, transforms)
    located = {
        name: polygons.names_at(read_points(table, zones.crs, transforms))
        for name, table in tables.items()
        if table is not None
    }
    return Placement(zones.table, polygon_names(zones.table, field), **located)


def to_qgis(shape: Any) -> QgsGeometry:
    """A shapely geometry as QGIS's."""
    geometry = QgsGeometry()
    geometry.fromWkb(shape.wkb)
    return geometry


def metric_crs(sources: Sequence[Source | None], transforms: Transforms | None = None) -> Crs:
    """The first of the sources' CRSs whose metres are true at the site, or else its UTM zone.

    So degrees, feet and Web Mercator are all replaced. The result is invalid if no source has a
    CRS; their coordinates are then taken as they are.
    """
    given = [source for source in sources if source is not None]
    placed = [(s, middle) for s in given if s.crs.isValid() and (middle := _middle(s))]
    for source, middle in placed:
        is_metric = source.crs.mapUnits() == QgsUnitTypes.DistanceUnit.DistanceMeters
        if is_metric and is_true_to_scale(_to_degrees(source.crs, transforms), *middle):
            return source.crs
    if not placed:
        return given[0].crs if given else Crs()
    source, middle = placed[0]
    site = _to_degrees(source.crs, transforms)(*middle)
    if site is None:
        raise _wrong_crs(source)
    return Crs(utm_code(*site))


def _transformed(
    source: Source, crs: Crs, transforms: Transforms | None
) -> Iterator[QgsGeometry | None]:
    steps = _steps(source.crs, crs, transforms or Transforms())
    if not all(step.isValid() for step in steps):
        raise _wrong_crs(source)
    for original in source.geometries:
        geometry = None if original.isEmpty() else QgsGeometry(original)
        if geometry is not None and QgsWkbTypes.isCurvedType(geometry.wkbType()):
            geometry.convertToStraightSegment()
        if geometry is not None:
            try:
                for step in steps:
                    geometry.transform(step)
            except QgsCsException:
                geometry = None
        yield geometry


def _steps(start: Crs, end: Crs, transforms: Transforms) -> list[QgsCoordinateTransform]:
    if not start.isValid() or not end.isValid() or start == end:
        return []
    direct = QgsCoordinateTransform(start, end, transforms)
    if not skips_datum_shift(direct.instantiatedCoordinateOperationDetails().name):
        return [direct]
    pairs = ((start, Crs(WGS84)), (Crs(WGS84), end))
    return [QgsCoordinateTransform(one, other, transforms) for one, other in pairs]


def _to_shapely(geometry: QgsGeometry, source: Source, row: int) -> Any:
    flat = geometry.constGet().clone()
    flat.dropZValue()
    flat.dropMValue()
    try:
        return wkb.loads(bytes(flat.asWkb()))
    except Exception as error:  # shapely 1.8 and 2 share no exception class for this
        raise InputError(
            tr(
                "{table}, row {row}: the geometry is broken. Repair it with Fix geometries.",
                table=source.table.name,
                row=source.table.row_number(row),
            )
        ) from error


def _middle(source: Source) -> tuple[float, float] | None:
    """The median position, which a stray point at (0, 0) does not move."""
    step = max(1, len(source.geometries) // 500)
    centres = [g.boundingBox().center() for g in source.geometries[::step] if not g.isEmpty()]
    if not centres:
        return None
    x, y = np.median([(centre.x(), centre.y()) for centre in centres], axis=0).tolist()
    return x, y


def _to_degrees(crs: Crs, transforms: Transforms | None) -> ToDegrees:
    transform = QgsCoordinateTransform(crs, Crs(WGS84), transforms or Transforms())

    def to_degrees(x: float, y: float) -> tuple[float, float] | None:
        try:
            found = transform.transform(QgsPointXY(x, y)) if transform.isValid() else None
        except QgsCsException:
            return None
        if found is None or not (abs(found.y()) <= 90 and abs(found.x()) <= 360):
            return None
        return found.x(), found.y()

    return to_degrees


def _wrong_crs(source: Source) -> InputError:
    return InputError(
        tr(
            "The coordinates of {table} do not fit its CRS, {crs}. Set the layer's true CRS.",
            table=source.table.name,
            crs=source.crs.authid() or source.crs.description(),
        )
    )
