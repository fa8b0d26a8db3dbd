"""The project's layers as the algorithms read them, and copies that another thread may use."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Sequence
from dataclasses import replace

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMemoryProviderUtils,
    QgsProcessingContext,
    QgsVectorDataProvider,
    QgsVectorLayer,
)

from ...algorithms.support.compat import to_python
from ...algorithms.support.reading.filesources import FileReader, as_stored
from ...algorithms.support.reading.locations import Location, locate_input
from ...algorithms.support.reading.partial import without_filter
from ...algorithms.support.reading.sources import Source, read_source
from ...algorithms.support.writing.sinks import Rows, renamed
from ...core.errors import InputError
from ...core.formats.tables.columns import Column, ReadOptions, read_columns
from ...core.formats.tables.fields import unique_names
from ...core.formats.tables.table import SI, UNITS_FIELD, Columns, Table
from ...core.i18n import tr
from ...core.methods.common.columns import COLUMNS
from ...core.methods.common.tables import options_for_tests


def locate(layer: QgsVectorLayer) -> Location:
    return locate_input(layer, QgsProcessingContext())


def read_layer(layer: QgsVectorLayer) -> Source:
    """A layer with its unsaved edits. A CSV or xlsx file goes through our own reader."""
    if not layer.isValid():
        raise InputError(
            tr("The layer {name} cannot be read. Repair its source.", name=layer.name())
        )
    location = locate(layer)
    if location.is_table_file:
        options = ReadOptions(sheet=location.part)
        reader = FileReader(options, (), QgsCoordinateReferenceSystem())
        return reader.read(location, lambda: read_source(layer))
    source = read_source(layer)
    if not source.attributes and layer.featureCount() != 0:
        # Writing one table of a GeoPackage can break the connections that QGIS holds to the rest.
        layer.dataProvider().reloadData()
        source = read_source(layer)
    return as_stored(source, location, ReadOptions())


def read_whole(layer: QgsVectorLayer) -> Source:
    """As `read_layer`, with the rows that the layer's filter hides."""
    if not layer.subsetString():
        return read_layer(layer)
    stored = read_layer(without_filter(layer))
    if not layer.isModified():
        return stored
    edits, fields = layer.editBuffer(), layer.fields()
    shapes = dict(zip(stored.ids, stored.geometries))
    named = (dict(zip(stored.fields.names(), row)) for row in stored.attributes)
    rows = {key: list(map(row.get, fields.names())) for key, row in zip(stored.ids, named)}
    shapes.update(edits.changedGeometries())
    for key, changed in edits.changedAttributeValues().items():
        rows[key] = [changed.get(index, cell) for index, cell in enumerate(rows[key])]
    shown = read_layer(layer)  # for the rows that were added, too
    rows.update(zip(shown.ids, shown.attributes))
    shapes.update(zip(shown.ids, shown.geometries))
    gone = set(edits.deletedFeatureIds())
    ids = [key for key in rows if key not in gone]
    cells = [[to_python(rows[key][index]) for key in ids] for index in range(fields.count())]
    return replace(
        shown,
        table=replace(shown.table, cells=cells),
        attributes=[rows[key] for key in ids],
        geometries=[shapes[key] for key in ids],
        ids=ids,
    )


def has_same_rows(one: Source, other: Source) -> bool:
    def content(source: Source) -> tuple[object, ...]:
        shapes = [shape.asWkb() for shape in source.geometries if not shape.isNull()]
        return source.table.headers, source.table.cells, source.ids, shapes

    return content(one) == content(other)


def content_digest(source: Source) -> str:
    """Blind to what saving and undoing change: the rows' order and keys, and empty fields."""
    table = source.table
    columns = sorted((h, i) for i, h in enumerate(table.headers) if h != "fid")
    rows = sorted(
        repr([(h, table.cells[i][row]) for h, i in columns if table.cells[i][row] is not None])
        + bytes(geometry.asWkb()).hex()
        for row, geometry in enumerate(source.geometries)
    )
    text = "\n".join([source.crs.authid() or source.crs.toProj(), *rows])
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]


def with_noted_units(source: Source, *groups: Sequence[Column]) -> Source:
    """The units that a file states in its title, moved into the headers: a copy has no title."""
    table = units_into_headers(source.table, *groups)
    if table is source.table:
        return source
    return replace(source, table=table, fields=renamed(source.fields, unique_names(table.headers)))


def units_into_headers(table: Table, *groups: Sequence[Column]) -> Table:
    if not table.notes:
        return table
    noted = {}
    for columns in groups:
        is_tests = COLUMNS["k"] in columns
        options = options_for_tests(table, ReadOptions()) if is_tests else ReadOptions()
        parsed = read_columns(table, columns, options)
        noted.update(
            {parsed.headers[n]: u.name for n, u in parsed.units.items() if u.origin == "title"}
        )
    return replace(table, headers=[f"{h} ({noted[h]})" if h in noted else h for h in table.headers])


def with_whole_names(source: Source, columns: tuple[Column, ...]) -> Source:
    """A shapefile's cut field names spelled out, since a copy is not known to be cut."""
    if not source.table.cut_headers:
        return source
    parsed = read_columns(source.table, columns)
    whole = {
        header: f"{name} ({parsed.units[name].name})" if name in parsed.units else name
        for name, header in parsed.headers.items()
    }
    names = [whole.get(header, header) for header in source.table.headers]
    table = replace(source.table, headers=names, cut_headers=False)
    return replace(source, table=table, fields=renamed(source.fields, names))


def memory_layer(rows: Rows, name: str) -> QgsVectorLayer:
    layer = QgsMemoryProviderUtils.createMemoryLayer(name, rows.fields(), rows.wkb_type, rows.crs)
    layer.setCrs(rows.crs)
    if not layer.dataProvider().addFeatures(list(rows.features()))[0]:
        raise InputError(
            tr("Cannot copy {name}: {reason}", name=name, reason=layer.dataProvider().lastError())
        )
    return layer


def snapshot(source: Source) -> QgsVectorLayer:
    """A copy for a background run, which the user's further edits cannot reach.

    A survey's plain fields are known to be in SI. Its copy has to say so, in a field.
    """
    table = source.table
    has_units = any(re.search("unit|単位", header.lower()) for header in table.headers)
    marks: Columns = {UNITS_FIELD: [SI] * len(table)} if table.expects_si and not has_units else {}
    return memory_layer(Rows.extending(source, marks), table.name)


def why_read_only(layer: QgsVectorLayer) -> str:
    """Empty if tests can be saved to the layer."""
    can = QgsVectorDataProvider.Capability
    needed = (can.AddFeatures, can.DeleteFeatures, can.ChangeAttributeValues)
    able = layer.isValid() and all(layer.dataProvider().capabilities() & each for each in needed)
    # QGIS would write a CSV or xlsx file anew, without its title rows, units or encoding.
    if able and not layer.readOnly() and not locate(layer).is_table_file:
        return ""
    return tr(
        "The layer {name} is read-only here. On the Survey tab, copy the layers to a new survey.",
        name=layer.name(),
    )
