"""The survey as this window has it: which layer plays which part, and the options."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from qgis.core import QgsMapLayer, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...algorithms.support.reading.sources import Source
from ...core.errors import InputError
from ...core.i18n import tr
from ..widgets.connections import Connections
from .keeper import SEEN, Keeper
from .layers import has_same_rows, locate, read_layer, read_whole, with_noted_units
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
        self._is_rereading = False
        self._stamp: object = None
        self.keeper = Keeper(self)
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
        self.keeper.close()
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
            self._sources[role] = self._read(role, layer)
        return self._sources[role]

    def _read(self, role: str, layer: QgsVectorLayer) -> Source:
        path = locate(layer).path
        if path is not None and path.suffix.lower() == ".gpkg" and layer.isValid():
            check_version(path)
        read = read_whole if self.ignores_filter(role) else read_layer
        return with_noted_units(read(layer), *READ_COLUMNS.get(role, ()))

    def ignores_filter(self, role: str) -> bool:
        """A survey is one job, however it is viewed. And a filter is how one edits a section."""
        layer = self.layer(role)
        if layer is None or not layer.subsetString():
            return False
        return role.endswith("sections") or (self.is_ours and locate(layer).path == self.path)

    def reread(self) -> None:
        """Read the files again, since QGIS does not hear of another program's changes."""
        self._stamp = self._file_stamp()
        for role in TABLES:
            layer, known = self.layer(role), self._sources.get(role)
            if layer is None or not layer.isValid() or layer.providerType() == "memory":
                continue
            self._is_rereading = True
            try:
                layer.dataProvider().reloadData()
                layer.updateFields()
            finally:
                self._is_rereading = False
            with suppress(InputError):  # whoever asks for the layer is told
                if known is None or has_same_rows(known, self._read(role, layer)):
                    continue
            self.forget(role)
            layer.triggerRepaint()

    def look_for_changes(self) -> None:
        """For when the user comes back to this window. It is quick if the file is as it was."""
        if self._file_stamp() != self._stamp:
            self.reread()
        self.keeper.keep_soon()

    def _file_stamp(self) -> list[tuple[int, int]]:
        stamps = []
        for name in (f"{self.path}", f"{self.path}-wal") if self.path else ():
            with suppress(OSError):
                status = Path(name).stat()
                stamps.append((status.st_mtime_ns, status.st_size))
        return stamps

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
        self._flush()

    def _flush(self) -> None:
        """Also after QGIS's own Save, whose edits a copy of the survey's file would else lack."""
        if self.path is not None and self.is_ours:
            flush(self.path)

    def choose(self, layers: Mapping[str, QgsVectorLayer | None]) -> None:
        is_other = "tests" in layers and layers["tests"] is not self.layer("tests")
        was_ours = self.is_ours
        if is_other:
            self.keeper.keep()
        for role, layer in layers.items():
            self.qgis.writeEntry(SCOPE, f"layers/{role}", "" if layer is None else layer.id())
        self._follow_layers()
        # Chosen one at a time, the tests and the readings are a survey only once both are.
        if is_other or (self.is_ours and not was_ours and not self.option(SEEN)):
            self.keeper.turn()

    def option(self, key: str, default: str = "") -> str:
        return self.qgis.readEntry(SCOPE, key, default)[0]

    def set_option(self, key: str, text: str) -> None:
        self.qgis.writeEntry(SCOPE, key, text)
        self.option_changed.emit(key)

    def option_keys(self, *groups: str) -> list[str]:
        return [f"{group}/{name}" for group in groups for name in self.qgis.entryList(SCOPE, group)]

    def remove_option(self, key: str) -> None:
        """A key, or a whole group."""
        self.qgis.removeEntry(SCOPE, key)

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
        self._to_layers.add(layer.afterCommitChanges, lambda: self._flush())
        self._to_layers.add(layer.nameChanged, lambda: self._layers_timer.start(0))

    def forget(self, role: str) -> None:
        """Read the layer again when it is next asked for."""
        if not self._is_rereading:
            self._sources.pop(role, None)
            self._data_timer.start(0)
