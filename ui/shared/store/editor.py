"""The test that is open in the dock: what was typed, what it gives, and where it is saved."""

from __future__ import annotations

from dataclasses import replace

from qgis.core import QgsCoordinateReferenceSystem
from qgis.PyQt.QtCore import QObject, Qt, QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QWidget
from qgis.utils import OverrideCursor

from ....core.errors import InputError, KfsError
from ....core.formats.cells.spelling import join_key
from ....core.i18n import tr
from ....core.methods.common.analysis import analyse
from ....core.methods.common.model import FieldTest, Readings, Result
from ....core.methods.registry import METHODS
from .. import preferences
from ..options import analysis_settings
from ..positions import transform_point
from ..widgets import ask
from .contents import Contents, read_contents
from .draft import Draft, Record, read_draft, read_record
from .project import SurveyProject
from .saving import delete_test, save_test

#: The pause in typing, in ms, after which the test is analysed.
_PAUSE = 150


class Editor(QObject):
    #: Another test has been opened.
    opened = pyqtSignal()
    #: The draft or its units have changed.
    changed = pyqtSignal()
    #: `result` is up to date.
    analysed = pyqtSignal()
    #: The list of tests may have changed.
    listed = pyqtSignal()
    #: The form has other fields, or has them in another order.
    rearranged = pyqtSignal()

    def __init__(self, project: SurveyProject, window: QWidget) -> None:
        super().__init__(window)
        self.project, self._window = project, window
        self.units = preferences.load_units()
        self.contents: Contents | None = None
        #: The test's row in `contents`; None for one that has not been saved.
        self.row: int | None = None
        self.draft = self._saved = Draft(method="ring")
        self.result: Result = analyse(FieldTest("", {}))
        #: Why the layers cannot be read, and why the position that was typed cannot be used.
        self.trouble = self.place_problem = ""
        #: What the last action has to say, and its level, until the next change.
        self.news = ("", "")
        self.crs = QgsCoordinateReferenceSystem()
        self._layer_id = ""
        self._feature_id: int | None = None
        self._read: tuple[Record, dict[str, str], Readings | None] | None = None
        #: By row and column, why a reading cannot be read.
        self.faults: dict[tuple[int, str], str] = {}
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self.analyse)

    @property
    def is_dirty(self) -> bool:
        return self.draft != self._saved or bool(self.place_problem)

    @property
    def saved_point(self) -> tuple[float, float] | None:
        return self._saved.point

    @property
    def is_active(self) -> bool:
        """A dock that is closed reads no layers, and follows no selection."""
        return self._window.isVisible()

    def edit(self, draft: Draft) -> None:
        self.draft, self.news = draft, ("", "")
        self.changed.emit()
        self._timer.start(_PAUSE)

    def set_units(self, units: dict[str, str]) -> None:
        self.units.update(units)
        preferences.save_units(self.units)
        self.edit(self.draft)

    def analyse(self) -> None:
        self._timer.stop()
        try:
            self.result = analyse(self._field_test(), analysis_settings(self.project))
        except KfsError as error:
            self.result = Result(read_draft(self.draft, self.units, None), {}, str(error))
        self.analysed.emit()

    def refresh(self) -> None:
        """Follow the layers. What has been typed and not saved stays, whatever became of them."""
        earlier, layer = self.contents, self.project.layer("tests")
        try:
            self.contents, self.trouble = read_contents(self.project, earlier), ""
        except KfsError as error:
            self.contents, self.trouble = None, str(error)
        if self.contents is earlier and earlier is not None:
            return
        is_other = layer is not None and layer.id() != self._layer_id
        self.row = None
        if self.contents is not None and self._feature_id is not None and not is_other:
            self.row = self.contents.find(self._feature_id, self._saved.test_id)
        if layer is not None:
            self._layer_id = layer.id()
            self._move_to(layer.crs())
        if not self.is_dirty:
            if self.row is None:
                self.news = ("", "")  # it was about a test that has gone
            self._open(self.row)
            return
        if is_other:
            self._feature_id, self._saved = None, Draft()
            self.news = (tr("This test has not been saved, so it was kept."), "info")
        self.listed.emit()
        self.changed.emit()
        self.analyse()

    def open(self, row: int | None) -> bool:
        """Open a saved test, or a new one for None, unless the user would rather stay."""
        wanted = None
        if row is not None and self.contents is not None:
            wanted = self.contents.tests.feature_ids[row], self.contents.found[row].test_id
        if not self.may_leave():
            return False
        self.refresh()  # saving may have moved the rows
        self.news = ("", "")
        self._open(self.contents.find(*wanted) if wanted and self.contents else None)
        return True

    def may_leave(self) -> bool:
        if not self.is_dirty:
            return True
        question = tr("Save the changes to test {id}?", id=self.draft.test_id)
        answer = ask(self._window, question, tr("Save"), tr("Discard"), cancel=tr("Cancel"))
        if answer == tr("Discard"):
            self._open(self.row)
        return answer == tr("Discard") or (answer == tr("Save") and self.save())

    def save(self) -> bool:
        self.refresh()
        try:
            if self.contents is None or self.place_problem:
                raise InputError(self.trouble or self.place_problem)
            row = self.row
            if row is None and len(taken := self.contents.tests.rows_of(self.draft.test_id)) == 1:
                row = taken[0]
            if not self._may_replace(self.contents, row):
                return False
            test, settings = self._field_test(), analysis_settings(self.project)
            with OverrideCursor(Qt.CursorShape.WaitCursor):
                self.contents, row = save_test(
                    self.project, self.contents, row, self.draft, test, settings
                )
        except KfsError as error:
            self._tell(str(error), "error")
            return False
        self.news = (tr("Saved in the layers. Press Write to put it in their file."), "ok")
        self._open(row)
        return True

    def delete(self) -> None:
        self.refresh()
        if self.contents is None or self.row is None:
            return
        question = tr("Delete test {id} and its readings?", id=self._saved.test_id)
        if not ask(self._window, question, tr("Delete"), cancel=tr("Cancel")):
            return
        try:
            delete_test(self.project, self.contents, self.row)
        except KfsError as error:
            self._tell(str(error), "error")
            return
        self.draft, self.place_problem = self._saved, ""
        self.refresh()

    def commit(self) -> None:
        try:
            self.project.edits.commit()
        except KfsError as error:
            self._tell(str(error), "error")
        else:
            self._tell(tr("The saved tests have been written to the file."), "ok")

    def undo(self) -> None:
        self.news = ("", "")
        self.project.edits.undo()

    def put_aside(self) -> None:
        """QGIS gives no way to refuse a plugin's unloading, so an unsaved test is kept on disk."""
        self._timer.stop()
        if self.is_dirty:
            preferences.keep_draft(self.draft, self.units, self.crs.toWkt())

    def restore(self) -> bool:
        kept = preferences.take_draft()
        if kept is None:
            return False
        self.draft, units, crs = kept
        self.units.update(units)
        self.crs, self._saved = QgsCoordinateReferenceSystem.fromWkt(crs), Draft()
        self.news = (tr("This test has not been saved, so it was kept."), "info")
        self.opened.emit()
        return True

    def _tell(self, text: str, level: str) -> None:
        self.news = (text, level)
        self.analyse()

    def _may_replace(self, contents: Contents, row: int | None) -> bool:
        """Ask before saving over another test, or over readings that wait for this id."""
        test_id = self.draft.test_id
        if row != self.row:
            question = tr("Test {id} exists already. Replace it?", id=test_id)
        elif (
            self.draft.record.columns
            and (row is None or join_key(test_id) != join_key(self._saved.test_id))
            and not contents.tests.rows_of(test_id)
            and contents.readings is not None
            and contents.readings.rows_of(test_id)
        ):
            question = tr("The layer has readings for {id} already. Replace them?", id=test_id)
        else:
            return True
        return bool(ask(self._window, question, tr("Replace"), cancel=tr("Cancel")))

    def _open(self, row: int | None) -> None:
        self.row, self._feature_id, self.place_problem = row, None, ""
        if row is None or self.contents is None:
            self.draft = self._saved = self._next_draft()
        else:
            self.draft = self._saved = self.contents.draft(row)
            self._feature_id = self.contents.tests.feature_ids[row]
        for signal in (self.listed, self.opened, self.changed):
            signal.emit()
        self.analyse()

    def _next_draft(self) -> Draft:
        """A new test, with the method and equipment of the last."""
        last = self._saved
        method = METHODS.get(last.method, METHODS["ring"])
        names = {wanted.name for wanted in method.inputs} & set(preferences.EQUIPMENT)
        test_id = "" if self.contents is None else self.contents.next_id(last.test_id)
        return Draft(test_id, method.id).with_values(**{n: last.values.get(n) for n in names})

    def _move_to(self, crs: QgsCoordinateReferenceSystem) -> None:
        if self.is_dirty and self.draft.point is not None and crs != self.crs:
            try:
                point = transform_point(self.draft.point, self.crs, crs)
            except KfsError:
                point = None
            self.draft = replace(self.draft, point=point)
        self.crs = crs

    def _field_test(self) -> FieldTest:
        """A saved test as the batch reads it, or else what has been typed."""
        record = self.draft.record
        if self._read is None or self._read[0] is not record or self._read[1] != self.units:
            self._read, self.faults = None, {}
            readings, self.faults = read_record(record, self.units)
            self._read = (record, dict(self.units), readings)
        if self.contents is not None and self.row is not None and self.draft == self._saved:
            return self.contents.found[self.row]
        return read_draft(self.draft, self.units, self._read[2])
