"""The project's layers as the algorithms read them, and copies that another thread may use."""

from __future__ import annotations

from dataclasses import replace

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMemoryProviderUtils,
    QgsProcessingContext,
    QgsVectorDataProvider,
    QgsVectorLayer,
)

from ....algorithms.support.filesources import FileReader
from ....algorithms.support.locations import Location, locate_input
from ....algorithms.support.sinks import Rows, renamed
from ....algorithms.support.sources import Source, read_source
from ....core.errors import InputError
from ....core.formats.tables.columns import Column, ReadOptions, read_columns
from ....core.i18n import tr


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
    return replace(source, table=replace(source.table, cut_headers=location.cuts_headers))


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
    """A copy for a background run, which the user's further edits cannot reach."""
    return memory_layer(Rows.extending(source, {}), source.table.name)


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
