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

from ..core.errors import InputError
from ..core.i18n import tr
from ..core.spatial.projection import ToDegrees, is_true_to_scale, utm_code
from ..core.spatial.zones import Zones, zone_name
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
    table = source.table
    headers = [header.lower() for header in table.headers]
    if field and field.lower() not in headers:
        raise InputError(
            tr(
                "{table} has no column '{name}'. Its columns are: {headers}.",
                table=table.title,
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


def _middle(source: Source) -> tuple[float, float] | None:
    """The median position, which a stray point at (0, 0) does not move."""
    step = max(1, len(source.geometries) // 500)
    centres = [g.boundingBox().center() for g in source.geometries[::step] if not g.isEmpty()]
    if not centres:
        return None
    x, y = np.median([(centre.x(), centre.y()) for centre in centres], axis=0).tolist()
    return x, y


def _to_degrees(crs: Crs, transforms: Transforms | None) -> ToDegrees:
    transform = QgsCoordinateTransform(crs, Crs("EPSG:4326"), transforms or Transforms())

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
