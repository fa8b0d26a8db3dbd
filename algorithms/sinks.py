"""Turning the core's columns into features."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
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

from ..core.formats.table import Columns, make_room
from .compat import make_field
from .sources import Source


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
        fields = QgsFields()
        if self.source is not None:
            names = make_room(self.source.fields.names(), list(self.columns))
            for original, name in zip(self.source.fields, names):
                kept = QgsField(original)
                kept.setName(name)
                fields.append(kept)
        for name, values in self.columns.items():
            fields.append(make_field(name, _kind(values)))
        return fields

    def features(self) -> Iterator[QgsFeature]:
        added = [_cells(values) for values in self.columns.values()]
        for index, row in enumerate(zip(*added)):
            feature = QgsFeature()
            kept = self.source.attributes[index] if self.source is not None else []
            feature.setAttributes([*kept, *row])
            if self.geometries:
                feature.setGeometry(self.geometries[index])
            yield feature


def _kind(values: np.ndarray | list[str]) -> type:
    if not isinstance(values, np.ndarray):
        return str
    return float if values.dtype.kind == "f" else int


def _cells(values: np.ndarray | list[str]) -> list[Any]:
    if not isinstance(values, np.ndarray):
        return values
    if values.dtype.kind != "f":
        return values.astype(int).tolist()
    return [value if math.isfinite(value) else None for value in values.tolist()]
