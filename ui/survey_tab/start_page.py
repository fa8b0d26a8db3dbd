"""The Survey tab: open a table, a survey or the sample, start a survey, or choose layers."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsCoordinateReferenceSystem, QgsVectorLayer
from qgis.gui import QgsProjectionSelectionWidget
from qgis.PyQt.QtCore import QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QFileDialog, QWidget

from ...core.errors import Cancelled, KfsError
from ...core.formats.tables.reading import TABLE_SUFFIXES
from ...core.i18n import tr
from ..editing.editor import Editor
from ..running.legend import zoom_to
from ..store.options import ANALYSIS, REPORT_UNIT
from ..store.preferences import profile_folder
from ..store.survey_file import TABLES, copy_sample, create_survey, open_survey
from ..store.survey_layers import add_survey
from ..widgets.controls import Form, Notice, Text, button, heading, row, scrolling, stack
from ..widgets.option_form import OptionForm
from .help_window import HelpWindow
from .open_dialog import OpenDialog, file_filter
from .switching import switch_survey

_FILTER = "GeoPackage (*.gpkg)"


class StartPage(QWidget):
    #: A survey has been opened, and is ready for its first test.
    started = pyqtSignal()
    #: A table or borings have become a survey, which is ready to be mapped.
    imported = pyqtSignal()

    def __init__(self, editor: Editor, iface: Any) -> None:
        super().__init__()
        self._editor, self._project, self._iface = editor, editor.project, iface
        self.table = button(tr("Open a table or borings…"), self._open_table, "mActionOpenTable")
        self.help = button(tr("Help and templates"), self._show_help, "mActionHelpContents")
        self._help: HelpWindow | None = None
        self.sample = button(tr("Open the sample site"), self._open_sample, "mActionMapTips")
        self.new = button(tr("New survey…"), self._create, "mActionNewGeoPackageLayer")
        self.open = button(tr("Open survey…"), self._open, "mActionFileOpen")
        self.copy = button(tr("Copy the layers to a new survey…"), self._copy, "mActionEditCopy")
        self.crs, self.notice, self.status = QgsProjectionSelectionWidget(), Notice(), Notice()
        self.layers = OptionForm(
            self._project, roles=("tests", "readings"), may_switch=editor.may_leave
        )
        self.analysis = OptionForm(self._project, ANALYSIS, roles=("soils",))
        self.analysis.fields["soils"].setToolTip(tr("Soil curves, for each zone's α*"))
        crs_form = Form()
        crs_form.add(tr("CRS of a new survey"), self.crs)
        page = scrolling(
            self.table,
            Text(tr("K values, boring XML or AGS. Select the centreline and posts with them.")),
            row(self.new, self.open, stretch=None),
            crs_form,
            self.sample,
            self.help,
            self.notice,
            heading(tr("Or use layers of this project")),
            self.layers,
            self.status,
            self.copy,
            heading(tr("For all tests")),
            self.analysis,
        )
        stack(self, page)
        #: Whether the survey's layers were the first of the project.
        self._is_first = False
        self._zoom_timer = QTimer(self)
        self._zoom_timer.setSingleShot(True)
        self._zoom_timer.timeout.connect(self.zoom)
        editor.listed.connect(self._show_status)
        self.follow_project_crs()

    def follow_project_crs(self) -> None:
        crs = self._project.qgis.crs()
        self.crs.setCrs(crs if crs.isValid() else QgsCoordinateReferenceSystem("EPSG:4326"))

    def _show_status(self) -> None:
        contents, has_layer = self._editor.contents, self._project.layer("tests") is not None
        self.copy.setEnabled(has_layer)
        if contents is None:
            self.status.say(self._editor.trouble if has_layer else "")
            return
        text = tr(
            "Tests: {tests}. Readings: {readings}.",
            tests=len(contents.found),
            readings=0 if contents.readings is None else len(contents.readings.parsed),
        )
        self.status.say(text, "info")

    def _show_help(self) -> None:
        self._help = self._help or HelpWindow(self)
        self._help.show()
        self._help.raise_()

    def _open_table(self) -> None:
        if not self._may_leave():
            return
        names, _ = QFileDialog.getOpenFileNames(
            self, self.table.text(), self._project.folder, file_filter(TABLE_SUFFIXES)
        )
        try:
            dialog = OpenDialog(self, list(map(Path, names))) if names else None
        except Cancelled:
            return
        except KfsError as error:
            self.notice.say(str(error))
            return
        if dialog is not None:
            if dialog.exec() and self._start(dialog.create):
                if dialog.k_unit in REPORT_UNIT[0].choices:
                    self._project.set_option(REPORT_UNIT[0].key, dialog.k_unit)
                self.imported.emit()
            dialog.deleteLater()

    def _open_sample(self) -> None:
        if self._may_leave():
            self._start(lambda: copy_sample(profile_folder()))

    def _open(self) -> None:
        if self._may_leave():
            name, _ = QFileDialog.getOpenFileName(
                self, tr("Open survey…"), self._project.folder, _FILTER
            )
            if name:
                self.open_survey(Path(name))

    def open_survey(self, path: Path) -> None:
        self._start(lambda: path, is_new=False)

    def _create(self) -> None:
        if self._may_leave() and (path := self._new_path()):
            self._start(lambda: create_survey(path, self.crs.crs()))

    def _copy(self) -> None:
        """A test that is still being typed comes along, since it could not be saved here."""

        def copy(path: Path) -> Path:
            sources = {role: self._project.source(role) for role in TABLES}
            found = {role: source for role, source in sources.items() if source is not None}
            return create_survey(path, self.crs.crs(), found)

        if path := self._new_path():
            self._start(lambda: copy(path), is_copy=True)

    def _may_leave(self) -> bool:
        return self._project.layer("tests") is None or self._editor.may_leave()

    def _new_path(self) -> Path | None:
        name, _ = QFileDialog.getSaveFileName(
            self,
            tr("New survey…"),
            str(Path(self._project.folder) / "survey.gpkg"),
            _FILTER,
            options=QFileDialog.Option.DontConfirmOverwrite,
        )
        return Path(name if name.lower().endswith(".gpkg") else f"{name}.gpkg") if name else None

    def _start(
        self, prepare: Callable[[], Path], is_copy: bool = False, is_new: bool = True
    ) -> bool:
        self._is_first = not self._project.qgis.mapLayers()
        try:
            path = prepare()
            layers = add_survey(self._project.qgis, path, open_survey(path))
        except KfsError as error:
            self.notice.say(str(error))
            return False
        self.notice.say()
        if is_copy:
            self._editor.bring_along()
            self._project.choose({role: layers.get(role) for role in TABLES})
        elif cleared := switch_survey(self._project, layers):
            text = tr(
                "This is another levee, so these options were cleared: {names}.",
                names=tr(", ").join(cleared),
            )
            self._iface.messageBar().pushWarning("Kfs Mapper", text)
        self._project.keeper.keep(insists=is_new)
        self._show(layers)
        self._editor.refresh()
        self.started.emit()
        return True

    def _show(self, layers: Mapping[str, QgsVectorLayer]) -> None:
        self._iface.setActiveLayer(layers["tests"])  # for QGIS's own select and undo
        self._zoom_timer.start(0)  # after QGIS's own zoom to the first layers of a project

    def zoom(self) -> None:
        """Borings come in degrees, which stretch a map, so a centreline's grid is preferred."""
        layers = [
            v for v in map(self._project.layer, ("centerline", "logs", "tests")) if v is not None
        ]
        known = [layer.crs() for layer in reversed(layers) if layer.crs().isValid()]
        if self._is_first:
            none = QgsCoordinateReferenceSystem()
            self._project.qgis.setCrs(min(known, key=lambda crs: crs.isGeographic(), default=none))
        filled = [layer for layer in layers if layer.featureCount() > 0]
        if filled:
            zoom_to(self._iface.mapCanvas(), filled[0])
