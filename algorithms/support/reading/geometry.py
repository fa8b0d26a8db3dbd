"""A layer's geometry in the core's terms: arrays and shapely objects, in one CRS.

`transforms` is the project's choice of datum transformations: `job.context.transformContext()`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsFields,
    QgsGeometry,
    QgsPointXY,
    QgsUnitTypes,
    QgsWkbTypes,
)
from qgis.core import QgsCoordinateTransformContext as Transforms
from shapely import wkb

from ....core.errors import InputError
from ....core.formats.tables.table import Table
from ....core.i18n import tr
from ....core.jobs import layers
from ....core.soil.placement import Placement
from ....core.spatial.frame.projection import WGS84, ToDegrees, skips_datum_shift
from ....core.spatial.frame.zones import Zones
from ..parameters import crs_name
from .filesources import point_geometries
from .sources import Source


@dataclass(frozen=True)
class SourceLayer:
    """A source as the `Layer` that the core's jobs take."""

    source: Source
    transforms: Transforms | None = None

    @property
    def table(self) -> Table:
        return layers.with_rows(self.source.table, len(self.source.geometries))

    @property
    def crs(self) -> Crs | None:
        return self.source.crs if self.source.crs.isValid() else None

    @property
    def has_places(self) -> bool:
        return any(not geometry.isEmpty() for geometry in self.source.geometries)

    def siting(self) -> layers.Siting:
        placed = [geometry for geometry in self.source.geometries if not geometry.isEmpty()]
        centres = [each.boundingBox().center() for each in placed[:: max(1, len(placed) // 500)]]
        return layers.Siting(
            np.median([(centre.x(), centre.y()) for centre in centres], axis=0).tolist(),
            self.source.crs.mapUnits() == QgsUnitTypes.DistanceUnit.DistanceMeters,
            _to_degrees(self.source.crs, self.transforms),
        )

    def points(self, crs: Crs | None) -> np.ndarray:
        return read_points(self.source, crs or Crs(), self.transforms)

    def shapes(self, crs: Crs | None) -> list[Any]:
        return read_shapes(self.source, crs or Crs(), self.transforms)

    def measures(self, crs: Crs | None) -> list[np.ndarray] | None:
        if not QgsWkbTypes.hasM(self.source.wkb_type):
            return None
        found = []
        for geometry in self.source.geometries:
            xym = np.array([(v.x(), v.y(), v.m()) for v in geometry.vertices()]).reshape(-1, 3)
            xym[:, :2] = move_points(xym[:, :2], self.source.crs, crs or Crs(), self.transforms)
            found.append(xym)
        return found

    def crs_from_code(self, code: str) -> Crs:
        if not Crs(code).toWkt():  # QGIS 3.22 caches a dead one once its first thread has ended
            Crs.invalidateCache()
        return Crs(code)

    def crs_name(self, crs: Crs) -> str:
        return crs_name(crs)


def move_points(
    points: np.ndarray, start: Crs, end: Crs, transforms: Transforms | None = None
) -> np.ndarray:
    """(n, 2) points in another CRS; NaN where one cannot be moved there."""
    kind, name = QgsWkbTypes.Type.Point, crs_name(start)
    source = Source(Table([], [], name), QgsFields(), [], point_geometries(points), kind, start)
    return read_points(source, end, transforms)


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
            raise layers.wrong_crs(SourceLayer(source))
        shapes.append(None if geometry is None else _to_shapely(geometry, source, row))
    return shapes


def read_zones(source: Source, field: str, crs: Crs, transforms: Transforms | None = None) -> Zones:
    """Polygons named by `field`. Without one: by a field `zone`, or else by their row numbers."""
    return layers.read_zones(SourceLayer(source, transforms), field, crs)


def place_in_zones(
    zones: Source, field: str, transforms: Transforms, **tables: Source | None
) -> Placement:
    """The zone that each row lies in. `tables` go by their names in `Placement`."""
    from ....core.jobs import curves

    given = {name: SourceLayer(each, transforms) for name, each in tables.items() if each}
    return curves.place_in_zones(SourceLayer(zones, transforms), field, **given)


def to_qgis(shape: Any) -> QgsGeometry:
    """A shapely geometry as QGIS's."""
    geometry = QgsGeometry()
    geometry.fromWkb(shape.wkb)
    return geometry


def metric_crs(sources: Sequence[Source | None], transforms: Transforms | None = None) -> Crs:
    """The core's choice. It is invalid if no source has a CRS; coordinates then stay put."""
    given = [SourceLayer(source, transforms) for source in sources if source is not None]
    return layers.metric_crs(given) or (given[0].source.crs if given else Crs())


def _transformed(
    source: Source, crs: Crs, transforms: Transforms | None
) -> Iterator[QgsGeometry | None]:
    steps = _steps(source.crs, crs, transforms or Transforms())
    if not all(step.isValid() for step in steps):
        raise layers.wrong_crs(SourceLayer(source))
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
