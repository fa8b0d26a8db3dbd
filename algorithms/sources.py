"""Reading a layer into the core's terms."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsFields,
    QgsGeometry,
    QgsProcessingFeatureSource,
)

from ..core.formats.limits import check_shape
from ..core.formats.table import Table
from ..core.progress import SILENT, Progress
from .compat import to_python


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
    for index, feature in enumerate(features):
        if index % 2000 == 0:
            progress.check()
            check_shape(source.sourceName(), index, fields.count())
        attributes.append(feature.attributes())
        geometries.append(feature.geometry())
    cells = [[to_python(row[i]) for row in attributes] for i in range(fields.count())]
    table = Table(fields.names(), cells, source.sourceName())
    return Source(table, fields, attributes, geometries, source.wkbType(), source.sourceCrs())
