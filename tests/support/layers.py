"""Making small layers, and reading results back."""

from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsProperty,
    QgsRemappingSinkDefinition,
    QgsVectorLayer,
)

from kfs_mapper.algorithms.support.compat import make_field, to_python


def make_layer(rows, geometry="None", crs="EPSG:6677", name="input"):
    """A memory layer from dicts. The key `wkt` is the geometry; a column with any str is text."""
    layer = QgsVectorLayer(f"{geometry}?crs={crs}", name, "memory")
    names = [key for key in dict.fromkeys(key for row in rows for key in row) if key != "wkt"]
    kinds = [str if any(isinstance(row.get(n), str) for row in rows) else float for n in names]
    layer.dataProvider().addAttributes([make_field(n, kind) for n, kind in zip(names, kinds)])
    layer.updateFields()
    features = []
    for row in rows:
        feature = QgsFeature(layer.fields())
        feature.setAttributes(
            [None if row.get(n) is None else kind(row[n]) for n, kind in zip(names, kinds)]
        )
        if row.get("wkt"):
            feature.setGeometry(QgsGeometry.fromWkt(row["wkt"]))
        features.append(feature)
    assert layer.dataProvider().addFeatures(features)[0]
    return layer


def kept(layer):
    """Give a layer to the project, which must then be cleared.

    QGIS never frees the frames of a failed run's callers, and 3.40 crashes at exit on their layers.
    """
    assert layer.isValid()
    return QgsProject.instance().addMapLayer(layer)


def read_rows(layer):
    """The attributes of a layer, or of the file at a path, as dicts."""
    if not isinstance(layer, QgsVectorLayer):
        layer = QgsVectorLayer(str(layer))
    assert layer.isValid()
    names = layer.fields().names()
    return [dict(zip(names, map(to_python, f.attributes()))) for f in layer.getFeatures()]


class Log(QgsProcessingFeedback):
    """Feedback that keeps what it is told, and can cancel once progress passes `cancel_at` %."""

    def __init__(self, cancel_at=None):
        super().__init__()
        self.notes, self.warnings = [], []
        if cancel_at is not None:
            self.progressChanged.connect(lambda done: self.cancel() if done >= cancel_at else None)

    def pushInfo(self, text):
        self.notes.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)


def appending(destination, *names):
    """An output that adds these fields of its rows to a layer that is already there."""
    mapping, output = QgsRemappingSinkDefinition(), QgsProcessingOutputLayerDefinition(destination)
    for name in names:
        mapping.addMappedField(name, QgsProperty.fromField(name))
    output.setRemappingDefinition(mapping)
    return output
