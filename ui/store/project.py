"""What the QGIS project remembers: which layer plays which part, and the options."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from qgis.core import QgsMapLayer, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...algorithms.support.reading.sources import Source
from ...core.errors import InputError
from ...core.i18n import tr
from ..widgets.connections import Connections
from .layers import locate, read_layer, with_noted_units
from .survey_file import READ_COLUMNS, TABLES, check_version, flush, is_survey
from .undo import LinkedEdits

SCOPE = "kfs_mapper"
#: By role, the key under `layers/` of the field that names its features.
NAME_FIELDS = {"zones": "zone_field", "posts": "post_field"}


class SurveyProject(QObject):
    """The survey's layers by their role, which is the name of a table in `TABLES`."""

    #: A role has another layer, or none; or the project has other layers to choose from.
    layers_changed = pyqtSignal()
    #: The content of a layer has changed. Both are sent once for a burst of changes.
    data_changed = pyqtSignal()
    #: The key of an option that has changed; "" for all of them.
    option_changed = pyqtSignal(str)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.qgis = QgsProject.instance()
        self.edits = LinkedEdits()
        self._sources: dict[str, Source] = {}
        self._watched: dict[str, str] = {}
        self._to_project, self._to_layers = Connections(), Connections()
        self._layers_timer, self._data_timer = QTimer(self), QTimer(self)
        self._layers_timer.timeout.connect(self._follow_layers)
        self._data_timer.timeout.connect(self.data_changed)
        for timer in (self._layers_timer, self._data_timer):
            timer.setSingleShot(True)
        for signal in (self.qgis.layersAdded, self.qgis.layersRemoved):
            self._to_project.add(signal, lambda: self._layers_timer.start(0))
        for signal in (self.qgis.readProject, self.qgis.cleared):
            self._to_project.add(signal, lambda: self._follow_project())
        self._follow_layers()

    def close(self) -> None:
        self._layers_timer.stop()
        self._data_timer.stop()
        self._to_project.cut()
        self._to_layers.cut()
        self.edits.link()

    def layer(self, role: str) -> QgsVectorLayer | None:
        layer = self.qgis.mapLayer(self.option(f"layers/{role}"))
        return layer if isinstance(layer, QgsVectorLayer) else None

    def uses(self, layer: QgsMapLayer) -> bool:
        return any(layer is self.layer(role) for role in TABLES)

    def source(self, role: str) -> Source | None:
        """A layer's content with its unsaved edits: the same object until the layer changes."""
        layer = self.layer(role)
        if layer is None:
            self._sources.pop(role, None)
            if role == "readings" and self.option("layers/readings"):
                raise InputError(
                    tr("The readings layer has been removed. Choose one on the Survey tab.")
                )
            return None
        if role not in self._sources:
            path = locate(layer).path
            if path is not None and path.suffix.lower() == ".gpkg" and layer.isValid():
                check_version(path)
            self._sources[role] = with_noted_units(read_layer(layer), *READ_COLUMNS.get(role, ()))
        return self._sources[role]

    def filled(self, role: str) -> Source | None:
        """As `source`, but a layer without rows counts as none."""
        source = self.source(role)
        return source if source is not None and source.geometries else None

    @property
    def path(self) -> Path | None:
        """The file of the tests, if they are in one."""
        layer = self.layer("tests")
        return None if layer is None else locate(layer).path

    @property
    def folder(self) -> str:
        """Where a file dialog starts."""
        return str(self.path.parent if self.path else self.qgis.absolutePath() or Path.home())

    @property
    def is_ours(self) -> bool:
        """Whether the tests and readings are tables of one survey file, which we write at once."""
        readings, path = self.layer("readings"), self.path
        is_together = readings is None or locate(readings).path == path
        return path is not None and is_together and is_survey(path)

    def write(self) -> None:
        """Commit the tests and the readings."""
        self.edits.commit()
        if self.path is not None and self.is_ours:
            flush(self.path)

    def choose(self, layers: Mapping[str, QgsVectorLayer | None]) -> None:
        for role, layer in layers.items():
            self.qgis.writeEntry(SCOPE, f"layers/{role}", "" if layer is None else layer.id())
        self._follow_layers()

    def option(self, key: str, default: str = "") -> str:
        return self.qgis.readEntry(SCOPE, key, default)[0]

    def set_option(self, key: str, text: str) -> None:
        self.qgis.writeEntry(SCOPE, key, text)
        self.option_changed.emit(key)

    def _follow_project(self) -> None:
        self._follow_layers()
        self.option_changed.emit("")

    def _follow_layers(self) -> None:
        layers = {role: layer for role in TABLES if (layer := self.layer(role)) is not None}
        self._to_layers.cut()
        for role, layer in layers.items():
            self._watch(role, layer)
        self.edits.link(layers.get("tests"), layers.get("readings"))
        watched = {role: self.option(f"layers/{role}") + str(role in layers) for role in TABLES}
        for role in TABLES:
            if watched[role] != self._watched.get(role):
                self.forget(role)
        self._watched = watched
        self.layers_changed.emit()

    def _watch(self, role: str, layer: QgsVectorLayer) -> None:
        signals = (
            *(layer.layerModified, layer.undoStack().indexChanged, layer.dataChanged),
            *(layer.afterCommitChanges, layer.afterRollBack, layer.updatedFields),
            *(layer.featureAdded, layer.featureDeleted, layer.attributeValueChanged),
            *(layer.geometryChanged, layer.subsetStringChanged, layer.dataSourceChanged),
            *(layer.crsChanged, layer.readOnlyChanged, layer.willBeDeleted),
        )
        for signal in signals:
            self._to_layers.add(signal, lambda: self.forget(role))
        self._to_layers.add(layer.nameChanged, lambda: self._layers_timer.start(0))

    def forget(self, role: str) -> None:
        """Read the layer again when it is next asked for."""
        self._sources.pop(role, None)
        self._data_timer.start(0)
