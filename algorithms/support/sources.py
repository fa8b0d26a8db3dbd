"""Reading a layer into the core's terms."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsFieldConstraints,
    QgsFields,
    QgsGeometry,
    QgsProcessingFeatureSource,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QVariant

from ...core.formats.limits import check_shape
from ...core.formats.tables.table import Table
from ...core.progress import SILENT, Progress
from .compat import to_python

#: Most cells are of these types, and skip a call.
_PLAIN = frozenset((float, int, str, type(None)))


@dataclass(frozen=True)
class Source:
    """An input, read whole: its table for the core, and what is needed to write it out again."""

    table: Table
    fields: QgsFields
    attributes: list[list[Any]]
    geometries: list[QgsGeometry]
    wkb_type: Any
    crs: QgsCoordinateReferenceSystem


def read_source(source: Any, progress: Progress = SILENT) -> Source:
    """Read a layer or a Processing feature source, features with invalid geometry too."""
    if isinstance(source, QgsProcessingFeatureSource):
        skip_checks = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        features = source.getFeatures(QgsFeatureRequest(), skip_checks)
    else:
        features = source.getFeatures()
    fields = source.fields()
    check_shape(source.sourceName(), source.featureCount(), 1)
    attributes, geometries = [], []
    is_spatial, no_geometry = source.wkbType() != QgsWkbTypes.Type.NoGeometry, QgsGeometry()
    for index, feature in enumerate(features):
        if index % 2000 == 0:
            progress.check()
            check_shape(source.sourceName(), index, fields.count())
        # Qt 5 makes an object of each NULL; millions of them would slow the garbage collector.
        attributes.append([None if type(v) is QVariant else v for v in feature.attributes()])
        geometries.append(feature.geometry() if is_spatial else no_geometry)
    _clear_pending_keys(fields, attributes)
    columns = zip(*attributes) if attributes else [()] * fields.count()
    cells = [[v if type(v) in _PLAIN else to_python(v) for v in column] for column in columns]
    table = Table(fields.names(), cells, source.sourceName())
    return Source(table, fields, attributes, geometries, source.wkbType(), source.sourceCrs())


def _clear_pending_keys(fields: QgsFields, attributes: list[list[Any]]) -> None:
    """Until it is committed, a new feature holds text such as "Autogenerate" in a numeric key."""
    for index, field in enumerate(fields):
        unique = QgsFieldConstraints.Constraint.ConstraintUnique
        if field.isNumeric() and field.constraints().constraints() & unique:
            for row in attributes:
                if isinstance(row[index], str):
                    row[index] = None
