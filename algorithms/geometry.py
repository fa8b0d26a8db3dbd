"""A layer's geometry in the core's terms: arrays and shapely objects, in one CRS."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsDistanceArea,
    QgsGeometry,
    QgsPointXY,
    QgsUnitTypes,
    QgsWkbTypes,
)
from shapely import wkb

from ..core.errors import InputError
from ..core.i18n import tr
from ..core.spatial.zones import Zones, zone_name
from .sources import Source

#: How far a metre on the map may be from a metre on the ground. UTM stays within 0.001.
SCALE_TOLERANCE = 0.005

Crs = QgsCoordinateReferenceSystem
#: The project's datum transformations: `job.context.transformContext()`.
Transforms = QgsCoordinateTransformContext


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
    table = source.table
    headers = [header.lower() for header in table.headers]
    if field and field.lower() not in headers:
        raise InputError(
            tr(
                "{table} has no column '{name}'. Its columns are: {headers}.",
                table=table.name or tr("The table"),
                name=field,
                headers=", ".join(table.headers),
            )
        )
    shapes = read_shapes(source, crs, transforms)
    wanted = next((name for name in (field.lower(), "zone", "ゾーン") if name in headers), None)
    cells = table.cells[headers.index(wanted)] if wanted else [None] * len(shapes)
    names = [zone_name(cell) or f"#{row + 1}" for row, cell in enumerate(cells)]
    return Zones.from_features(zip(names, shapes))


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
    placed = [s for s in sources if s is not None and s.crs.isValid() and _middle(s) is not None]
    for source in placed:
        if _is_true_to_scale(source, transforms or Transforms()):
            return source.crs
    if not placed:
        return next((s.crs for s in sources if s is not None), Crs())
    site = _in_degrees(placed[0], _middle(placed[0]), transforms or Transforms())
    if site is None:
        raise _wrong_crs(placed[0])
    zone = int((site.x() + 180) // 6) % 60 + 1
    return Crs(f"EPSG:{(32600 if site.y() >= 0 else 32700) + zone}")


def _transformed(
    source: Source, crs: Crs, transforms: Transforms | None
) -> Iterator[QgsGeometry | None]:
    transform = None
    if source.crs.isValid() and crs.isValid() and source.crs != crs:
        transform = QgsCoordinateTransform(source.crs, crs, transforms or Transforms())
        if not transform.isValid():
            raise _wrong_crs(source)
    for original in source.geometries:
        geometry = None if original.isEmpty() else QgsGeometry(original)
        if geometry is not None and QgsWkbTypes.isCurvedType(geometry.wkbType()):
            geometry.convertToStraightSegment()
        if geometry is not None and transform is not None:
            try:
                geometry.transform(transform)
            except QgsCsException:
                geometry = None
        yield geometry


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


def _middle(source: Source) -> QgsPointXY | None:
    """The median position, which a stray point at (0, 0) does not move."""
    step = max(1, len(source.geometries) // 500)
    centres = [g.boundingBox().center() for g in source.geometries[::step] if not g.isEmpty()]
    if not centres:
        return None
    return QgsPointXY(*np.median([(centre.x(), centre.y()) for centre in centres], axis=0))


def _in_degrees(source: Source, point: QgsPointXY, transforms: Transforms) -> QgsPointXY | None:
    transform = QgsCoordinateTransform(source.crs, Crs("EPSG:4326"), transforms)
    try:
        found = transform.transform(point) if transform.isValid() else None
    except QgsCsException:
        return None
    return found if found is not None and abs(found.y()) <= 90 and abs(found.x()) <= 360 else None


def _is_true_to_scale(source: Source, transforms: Transforms) -> bool:
    if source.crs.mapUnits() != QgsUnitTypes.DistanceUnit.DistanceMeters:
        return False
    middle, step = _middle(source), 100.0
    if middle is None or (origin := _in_degrees(source, middle, transforms)) is None:
        return True  # a site grid, which is tied to no place on Earth
    ground = QgsDistanceArea()
    ground.setSourceCrs(Crs("EPSG:4326"), transforms)
    ground.setEllipsoid("EPSG:7030")
    for angle in (0, math.pi / 4, math.pi / 2):
        end = QgsPointXY(middle.x() + step * math.cos(angle), middle.y() + step * math.sin(angle))
        there = _in_degrees(source, end, transforms)
        if there is None or abs(ground.measureLine(origin, there) / step - 1) > SCALE_TOLERANCE:
            return False
    return True


def _wrong_crs(source: Source) -> InputError:
    return InputError(
        tr(
            "The coordinates of {table} do not fit its CRS, {crs}. Set the layer's true CRS.",
            table=source.table.name,
            crs=source.crs.authid() or source.crs.description(),
        )
    )
