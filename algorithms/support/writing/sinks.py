"""Turning the core's columns into features."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsWkbTypes,
)

from ....core.formats.tables.table import Columns, make_room
from ....core.progress import SILENT, Progress
from ..compat import make_field
from ..reading.sources import Source


@dataclass(frozen=True)
class Rows:
    """A vector output that is ready to be written."""

    columns: Columns
    geometries: Sequence[QgsGeometry] = ()
    wkb_type: Any = QgsWkbTypes.Type.NoGeometry
    crs: QgsCoordinateReferenceSystem = field(default_factory=QgsCoordinateReferenceSystem)
    #: The input whose fields come before `columns`, row for row.
    source: Source | None = None

    @classmethod
    def extending(cls, source: Source, columns: Columns) -> Rows:
        """Every row and field of `source`, in order, followed by `columns`."""
        return cls(columns, source.geometries, source.wkb_type, source.crs, source)

    def fields(self) -> QgsFields:
        kept = [] if self.source is None else list(self.source.fields)
        added = [make_field(name, _kind(values)) for name, values in self.columns.items()]
        names = make_room([field.name() for field in kept], list(self.columns))
        return renamed([*kept, *added], [*names, *self.columns])

    def database_fields(self) -> QgsFields:
        """The fields, less the names that a GeoPackage keeps for its key and its geometry."""
        fields = self.fields()
        reserved = ["geom", "geometry", "ogc_fid"]
        key = fields.lookupField("fid")
        if key >= 0 and not _can_be_key([row[key] for row in self.attributes()]):
            reserved.append("fid")
        return renamed(fields, make_room(fields.names(), reserved))

    def attributes(self) -> Iterator[list[Any]]:
        added = [_cells(values) for values in self.columns.values()]
        if self.source is None:
            return map(list, zip(*added))
        return ([*kept, *row] for kept, *row in zip(self.source.attributes, *added))

    def features(self, progress: Progress = SILENT) -> Iterator[QgsFeature]:
        for index, attributes in enumerate(self.attributes()):
            if index % 2000 == 0:
                progress.check()
            feature = QgsFeature()
            feature.setAttributes(attributes)
            if self.geometries:
                feature.setGeometry(self.geometries[index])
            yield feature


def renamed(originals: Iterable[QgsField], names: Iterable[str]) -> QgsFields:
    fields = QgsFields()
    for original, name in zip(originals, names):
        copy = QgsField(original)
        copy.setName(name)
        fields.append(copy)
    return fields


def _can_be_key(values: list[Any]) -> bool:
    """A GeoPackage sorts its rows by their key, so it must rise for them to keep their order."""
    whole = all(type(value) is int for value in values)
    return whole and all(before < after for before, after in zip([0, *values], values))


def _kind(values: np.ndarray | list[str]) -> type:
    if not isinstance(values, np.ndarray):
        return str
    return float if values.dtype.kind == "f" else int


def _cells(values: np.ndarray | list[str]) -> list[Any]:
    if not isinstance(values, np.ndarray):  # Qt takes plain text only, and not a `Message`
        return [str.__str__(value) if isinstance(value, str) else value for value in values]
    if values.dtype.kind != "f":
        return values.astype(int).tolist()
    return [value if math.isfinite(value) else None for value in values.tolist()]
