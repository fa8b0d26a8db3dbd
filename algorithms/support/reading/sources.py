"""Reading a layer into the core's terms."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureRequest,
    QgsFieldConstraints,
    QgsFields,
    QgsGeometry,
    QgsProcessingFeatureSource,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QVariant

from ....core.formats.limits import check_shape
from ....core.formats.tables.table import Table
from ....core.progress import SILENT, Progress
from ..compat import to_python

#: Most cells are of these types, and skip a call.
_PLAIN = frozenset((float, int, str, type(None)))
#: Features are turned into columns this many at a time, which is too few to wake the collector.
_BATCH = 100


class LazyRows(Sequence):  # type: ignore[type-arg]
    """The rows of some columns, made only when they are asked for.

    Nobody asks for those of a logger's record, and half a million lists would cost as much time,
    most of it in the garbage collector, as the analysis itself.
    """

    def __init__(self, columns: Sequence[Sequence[Any]], count: int) -> None:
        self._columns, self._count = columns, count

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: Any) -> Any:
        rows = range(self._count)[index]
        if isinstance(rows, range):
            return [self[row] for row in rows]
        return [column[rows] for column in self._columns]

    def __iter__(self) -> Iterator[list[Any]]:
        return map(list, zip(*self._columns)) if self._columns else super().__iter__()


@dataclass(frozen=True)
class Source:
    """An input, read whole: its table for the core, and what is needed to write it out again."""

    table: Table
    fields: QgsFields
    attributes: Sequence[list[Any]]
    geometries: list[QgsGeometry]
    wkb_type: Any
    crs: QgsCoordinateReferenceSystem
    #: The id of each row's feature; empty if the rows are not from a layer.
    ids: Sequence[int] = ()


def read_source(source: Any, progress: Progress = SILENT) -> Source:
    """Read a layer or a Processing feature source, features with invalid geometry too."""
    if isinstance(source, QgsProcessingFeatureSource):
        skip_checks = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        features = source.getFeatures(QgsFeatureRequest(), skip_checks)
    else:
        features = source.getFeatures()
    fields, name = source.fields(), source.sourceName()
    check_shape(name, source.featureCount(), 1)
    columns: list[list[Any]] = [[] for _ in range(fields.count())]
    ids: list[int] = []
    geometries: list[QgsGeometry] = []
    is_spatial = source.wkbType() != QgsWkbTypes.Type.NoGeometry
    feature, is_done = QgsFeature(), False
    while not is_done:
        progress.check()
        check_shape(name, len(ids), len(columns))
        rows: list[list[Any]] = []
        while len(rows) < _BATCH and not (is_done := not features.nextFeature(feature)):
            rows.append(feature.attributes())
            ids.append(feature.id())
            if is_spatial:
                geometries.append(feature.geometry())
        # The empty row pads a feature that has fewer attributes than the layer has fields.
        for column, (_, *cells) in zip(columns, zip_longest([None] * len(columns), *rows)):
            # Qt 5 makes an object of each NULL; millions of them would slow the garbage collector.
            column += [None if type(cell) is QVariant else cell for cell in cells]
    _clear_pending_keys(fields, columns)
    table = Table(fields.names(), list(map(_plain, columns)), name)
    return Source(
        table,
        fields,
        LazyRows(columns, len(ids)),
        geometries if is_spatial else [QgsGeometry()] * len(ids),
        source.wkbType(),
        known_crs(source.sourceCrs()),
        ids,
    )


def known_crs(crs: QgsCoordinateReferenceSystem) -> QgsCoordinateReferenceSystem:
    """A GeoPackage cannot be without a CRS, and QGIS takes its stand-in for one in degrees."""
    return QgsCoordinateReferenceSystem() if crs.description().startswith("Undefined") else crs


def _plain(column: list[Any]) -> list[Any]:
    """The cells without Qt's types."""
    return column if _PLAIN.issuperset(map(type, column)) else list(map(to_python, column))


def _clear_pending_keys(fields: QgsFields, columns: list[list[Any]]) -> None:
    """Until it is committed, a new feature holds text such as "Autogenerate" in a numeric key."""
    for field, column in zip(fields, columns):
        unique = QgsFieldConstraints.Constraint.ConstraintUnique
        if field.isNumeric() and field.constraints().constraints() & unique:
            column[:] = [None if isinstance(cell, str) else cell for cell in column]
