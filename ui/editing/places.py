"""Moving a test, and the cells of its table that still say where it was."""

from __future__ import annotations

import math
from contextlib import suppress

from qgis.core import QgsGeometry, QgsPointXY, QgsVectorLayer, QgsWkbTypes

from ...core.errors import InputError
from ...core.formats.cells.spelling import cell_text
from ...core.formats.cells.stations import split_station
from ...core.formats.tables.columns import DEFAULT_OPTIONS
from ...core.formats.tables.coordinates import has_coordinates
from ...core.formats.tables.headers import HeaderMatcher
from ...core.formats.tables.table import Table
from ...core.spatial.frame.placing import PLACE_COLUMNS
from ...core.spatial.frame.station_column import STATION_COLUMNS
from .contents import ParsedLayer

_ALONG = [
    column
    for column in (*STATION_COLUMNS, *PLACE_COLUMNS)
    if column.name in ("station", "station_plus", "offset")
]


def point_for(layer: QgsVectorLayer, feature_id: int, point: tuple[float, float]) -> QgsGeometry:
    """A feature's new geometry, of its layer's kind and at the height that it had."""
    geometry, kind = QgsGeometry.fromPointXY(QgsPointXY(*point)), layer.wkbType()
    if QgsWkbTypes.hasZ(kind):
        height = layer.getFeature(feature_id).geometry().vertexAt(0).z()
        geometry.get().addZValue(0.0 if math.isnan(height) else height)
    if QgsWkbTypes.hasM(kind):
        geometry.get().addMValue(0.0)
    if QgsWkbTypes.isMultiType(kind):
        geometry.convertToMultiType()
    return geometry


def stated_place(tests: ParsedLayer, row: int) -> list[str]:
    """The fields in which a row gives its coordinates, station or offset."""
    table, taken = tests.source.table, set(tests.parsed.headers.values())
    is_by_station = tests.source.geometries[row].isEmpty()
    return [
        header
        for header, cells in zip(table.headers, table.cells)
        if header not in taken and _is_place(header, cell_text(cells[row]), is_by_station)
    ]


def _is_place(header: str, text: str, is_by_station: bool) -> bool:
    cell, names = Table([header], [[text]]), set()
    with suppress(InputError):
        names = set(HeaderMatcher(cell, _ALONG, DEFAULT_OPTIONS).match())
    if "station" in names:  # such a column as often holds the names or numbers of sites
        written = split_station(text)
        return written is not None and (is_by_station or written.form != "bare")
    return any(map(str.isdigit, text)) and bool(names or _is_coordinate(cell))


def _is_coordinate(cell: Table) -> bool:
    return has_coordinates(cell) and cell.headers[0].lower() not in ("crs", "epsg")
