"""A CSV file or workbook as an input, read by the core rather than by OGR."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Callable

import numpy as np
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem as Crs,
)
from qgis.core import (
    QgsFields,
    QgsGeometry,
    QgsPointXY,
    QgsUnitTypes,
    QgsWkbTypes,
)

from ....core.errors import InputError, LimitError
from ....core.formats.cells.spelling import cell_text, fold, plain, shorten
from ....core.formats.dbase import recode
from ....core.formats.survey_file import VERSION_KEY
from ....core.formats.tables.coordinates import Positions, find_positions
from ....core.formats.tables.declarations import ReadOptions
from ....core.formats.tables.fields import typed_columns, unique_names
from ....core.formats.tables.reading import read_table
from ....core.formats.tables.table import Table
from ....core.i18n import tr
from ..compat import make_field
from ..writing.sinks import renamed
from .locations import Location
from .sources import LazyRows, Source

#: The metadata item that marks a GeoPackage as a survey of the dock.
SURVEY_KEY = VERSION_KEY


def unknown_crs(text: str) -> InputError:
    return InputError(tr("Unknown CRS '{crs}'. Give a code such as EPSG:6677.", crs=text))


def point_geometries(points: np.ndarray) -> list[QgsGeometry]:
    """Points from an (n, 2) array; an empty geometry where it has NaN."""
    return [
        QgsGeometry.fromPointXY(QgsPointXY(x, y)) if math.isfinite(x + y) else QgsGeometry()
        for x, y in points.tolist()
    ]


def as_stored(source: Source, location: Location, options: ReadOptions) -> Source:
    """A layer that QGIS has read, with what only its file can tell.

    A shapefile cuts its names short and may not declare its encoding. The dock's survey is in SI.
    """
    path, table = location.path, source.table
    if path is None or not path.is_file():
        return source
    if not location.cuts_headers:
        if location.part and table.name == path.stem != location.part:  # QGIS's name for any layer
            table = replace(table, name=f"{path.name} [{location.part}]")
        return replace(source, table=replace(table, expects_si=_is_survey(path)))
    recoded = recode(table, path, source.ids, options)
    if recoded is not table:
        rows = [list(row) for row in source.attributes]
        for index, column in enumerate(recoded.cells):
            for row, cell in zip(rows, column) if column != table.cells[index] else ():
                row[index] = cell
        fields = renamed(source.fields, unique_names(recoded.headers))
        source = replace(source, fields=fields, attributes=rows)
    return replace(source, table=replace(recoded, cut_headers=True))


def _is_survey(path: Path) -> bool:
    dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR) if path.suffix.lower() == ".gpkg" else None
    return dataset is not None and bool(dataset.GetMetadataItem(SURVEY_KEY))


@dataclass(frozen=True)
class FileReader:
    options: ReadOptions
    #: The names of the sheet to look for in a workbook.
    sheets: Sequence[str]
    #: Of the coordinate columns; invalid if the user gave none.
    crs: Crs
    x_is_northing: bool = False
    #: Cross-sections are not on a map, so they have no CRS to miss.
    is_on_map: bool = True

    def read(self, location: Location, read_layer: Callable[[], Source]) -> Source:
        """The file itself, unless the user has made something more of it in QGIS.

        A selection, filter, edit, join or geometry is known to QGIS alone. Then the features
        come from `read_layer`, and the file gives only what QGIS misses: its row of units.
        """
        path = Path(location.path or "")
        if not location.partial and not _adds_to_file(location.layer):
            return self.from_table(self._table(path), path)
        source = read_layer()
        try:
            table = self._table(path)
        except LimitError:
            raise
        except InputError:
            return source  # the user has told QGIS how to read a file that we cannot
        source = _with_unit_row(source, table)
        source = replace(source, table=replace(source.table, notes=table.notes))
        seen = set(map(fold, source.table.headers))
        missed = [h for h in table.headers if fold(h) not in seen and not h.startswith("field_")]
        if missed:
            self.options.progress.warn(
                tr(
                    "{table}: the layer lacks the file's columns {headers}. Check its encoding "
                    "and header row, or give the file's path instead.",
                    table=table.title,
                    headers=shorten(", ".join(missed), 200),
                )
            )
        has_geometry = source.wkb_type != QgsWkbTypes.Type.NoGeometry
        return source if has_geometry else self._with_geometry(source, path)

    def from_table(self, table: Table, path: Path) -> Source:
        """A table that was read from `path`, with the geometry that its columns give."""
        return self._with_geometry(self._source(table), path)

    def _table(self, path: Path) -> Table:
        return read_table(path, self.options, self.sheets)

    def _source(self, table: Table) -> Source:
        columns = typed_columns(table, self.options.decimal_mark)
        fields = QgsFields()
        for name, (kind, _) in zip(unique_names(table.headers), columns):
            fields.append(make_field(name, kind))
        attributes = LazyRows([values for _, values in columns], len(table))
        geometries = [QgsGeometry()] * len(table)
        return Source(table, fields, attributes, geometries, QgsWkbTypes.Type.NoGeometry, Crs())

    def _with_geometry(self, source: Source, path: Path) -> Source:
        table = source.table
        crs = self.crs if self.crs.isValid() else _crs_beside(path)
        for header, cells in zip(table.headers, table.cells):
            if fold(header) in ("wkt", "geometry", "geom", "wktgeom"):
                shapes = [QgsGeometry.fromWkt(cell_text(cell)) for cell in cells]
                if kinds := {shape.wkbType() for shape in shapes if not shape.isNull()}:
                    return self._with_shapes(source, shapes, kinds, crs)
        positions = find_positions(
            table,
            self.options,
            x_is_northing=self.x_is_northing,
            prefer_degrees=not crs.isValid() or crs.isGeographic(),
        )
        if positions is None:
            return source
        crs = self._crs_of(positions, crs, table)
        points = positions.points
        if positions.in_metres and crs.isValid() and not crs.isGeographic():
            metres = QgsUnitTypes.DistanceUnit.DistanceMeters
            points = points * QgsUnitTypes.fromUnitToUnitFactor(metres, crs.mapUnits())
        geometries = point_geometries(points)
        return replace(source, geometries=geometries, wkb_type=QgsWkbTypes.Type.Point, crs=crs)

    def _with_shapes(
        self, source: Source, shapes: list[QgsGeometry], kinds: set[Any], crs: Crs
    ) -> Source:
        if len(kinds) > 1:
            kinds = set(map(QgsWkbTypes.multiType, kinds))
            for shape in shapes:
                shape.convertToMultiType()
        if self.is_on_map and not crs.isValid():
            self._warn_of_no_crs(source.table)
        kind = kinds.pop() if len(kinds) == 1 else QgsWkbTypes.Type.Unknown
        return replace(source, geometries=shapes, wkb_type=kind, crs=crs)

    def _crs_of(self, positions: Positions, crs: Crs, table: Table) -> Crs:
        if positions.crs:
            code = plain(positions.crs)
            crs = Crs(f"EPSG:{code}" if code.isdecimal() else code)
            if not crs.isValid():
                raise unknown_crs(positions.crs)
        if positions.geographic and not crs.isGeographic():
            datum = Crs(crs.geographicCrsAuthId()) if crs.isValid() else Crs()
            crs = datum if datum.isValid() else Crs("EPSG:4326")
            self.options.progress.warn(
                tr(
                    "{table}: longitude and latitude are taken to be in {crs}. For another "
                    "datum, such as Tokyo (EPSG:4301), set CRS.",
                    table=table.title,
                    crs=crs.authid(),
                )
            )
        elif not crs.isValid():
            self._warn_of_no_crs(table)
        return crs

    def _warn_of_no_crs(self, table: Table) -> None:
        self.options.progress.warn(
            tr(
                "{table} has coordinates but no CRS, so they are used as they stand. Set CRS.",
                table=table.title,
            )
        )


def _adds_to_file(layer: Any) -> bool:
    if layer is None:
        return False
    joined = layer.fields().names() != layer.dataProvider().fields().names()
    return layer.isSpatial() or layer.isModified() or joined


def _crs_beside(path: Path) -> Crs:
    """The CRS in a .prj file of the same name, unless that belongs to a shapefile."""
    projection = path.with_suffix(".prj")
    if not projection.is_file() or path.with_suffix(".shp").exists():
        return Crs()
    with projection.open(encoding="utf-8", errors="replace") as stream:
        return Crs.fromWkt(stream.read(100_000))


def _with_unit_row(source: Source, file: Table) -> Source:
    """A layer's features under headers that carry the file's units, less the row of units."""
    if not file.unit_row:
        return source
    names = list(source.table.headers)
    units = {}
    for header, unit in zip(file.headers, file.unit_row):
        bare = {fold(header), fold(header.removesuffix(f" ({unit})"))}
        index = next((i for i, name in enumerate(names) if fold(name) in bare), None)
        if unit and index is None:
            raise InputError(
                tr(
                    "{table} has a row of units, which QGIS does not read. Use the whole file, "
                    "with no selection, filter or edit, or move the units into the header.",
                    table=file.title,
                )
            )
        if unit and index is not None:
            names[index], units[index] = header, unit
    cells = source.table.cells
    kept = [
        row
        for row in range(len(source.table))
        if not all(unit in plain(cell_text(cells[i][row])) for i, unit in units.items())
    ]
    return replace(
        source,
        table=Table(names, [[column[row] for row in kept] for column in cells], file.name),
        fields=renamed(source.fields, unique_names(names)),
        attributes=[source.attributes[row] for row in kept],
        geometries=[source.geometries[row] for row in kept],
    )
