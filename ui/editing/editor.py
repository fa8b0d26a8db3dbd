"""The test that is open in the dock: what was typed, what it gives, and where it is saved."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem
from qgis.PyQt.QtCore import QObject, Qt, QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QWidget
from qgis.utils import OverrideCursor

from ...algorithms.support.reading.sources import known_crs
from ...core.errors import InputError, KfsError
from ...core.formats.cells.spelling import join_key
from ...core.i18n import tr
from ...core.methods.common.analysis import analyse
from ...core.methods.common.model import FieldTest, Readings, Result
from ...core.methods.common.surroundings import with_zone_alphas
from ...core.methods.registry import METHODS
from ..store import preferences
from ..store.draft import Draft, TypedReadings, read_draft, read_record
from ..store.options import REPORT_UNIT, analysis_settings, k_unit
from ..store.positions import site_of, transform_point
from ..store.project import SurveyProject
from ..widgets.controls import ask
from .changes import Change, Stored, take_back
from .contents import Contents, read_contents
from .merging import merged, settled
from .places import stated_place
from .saving import delete_test, save_test
from .typing_history import FormState, TypingHistory

#: The pause in typing, in ms, after which the test is analysed.
_PAUSE = 150


class Editor(QObject):
    #: Another test has been opened.
    opened = pyqtSignal()
    #: Undo or redo has changed the draft under the user's hands.
    recalled = pyqtSignal()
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
        #: The file that the draft was typed for; empty if it may go to any.
        self._home = ""
        self._feature_id: int | None = None
        self._read: tuple[TypedReadings, dict[str, str], Readings | None] | None = None
        #: By row and column, why a reading cannot be read.
        self.faults: dict[tuple[int, str], str] = {}
        self.typing = TypingHistory()
        #: The saves and deletions in these layers that can be undone, and redone.
        self._done: list[Change] = []
        self._undone: list[Change] = []
        project.edits.on_step = self._tell_of_step
        project.option_changed.connect(self._follow_k_unit)
        self._follow_k_unit()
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

    @property
    def undo_name(self) -> str:
        """What `undo` would take back; empty if nothing."""
        return self.typing.done[-1][1] if self.typing.done else _last(self._done)

    @property
    def redo_name(self) -> str:
        return self.typing.undone[-1][1] if self.typing.undone else _last(self._undone)

    def edit(self, draft: Draft, units: Mapping[str, str] | None = None) -> None:
        state = FormState(draft, {**self.units, **(units or {})})
        self.typing.record(FormState(self.draft, dict(self.units)), state)
        self._show(state)

    def set_units(self, units: dict[str, str]) -> None:
        self.edit(self.draft, units)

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
        if is_other:
            self._done, self._undone = [], []
            self._change_home()
        elif layer is None and not self.is_dirty:
            self._home = ""
        self.row = None
        if self.contents is not None and self._feature_id is not None and not is_other:
            self.row = self.contents.find(self._feature_id, self._saved.test_id)
        if layer is not None:
            self._layer_id = layer.id()
            self._move_to(known_crs(layer.crs()))
        if not self.is_dirty:
            if self.row is None and self.news[1] == "ok":
                self.news = ("", "")  # it was about a test that has gone
            self._open(self.row)
            return
        if is_other:
            self._feature_id, self._saved = None, Draft()
            self.news = (tr("This test has not been saved, so it was kept."), "info")
        elif self.contents is not None and self.row is not None:
            self._take_others_changes(self.contents.draft(self.row))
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
        self.project.look_for_changes()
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
        self._catch_up()
        try:
            if self.contents is None or self.place_problem:
                raise InputError(self.trouble or self.place_problem)
            if not self._settle_clashes(self.contents):
                return False
            row, test_id = self.row, self.draft.test_id
            if row is None and len(taken := self.contents.tests.rows_of(test_id)) == 1:
                row = taken[0]
            if not self._may_replace(self.contents, row) or not self._may_write():
                return False
            test, settings = self._field_test(), analysis_settings(self.project)
            ids = [test_id] if row is None else [test_id, self.contents.found[row].test_id]
            before = Stored.of(self.contents, row, ids)
            outdated = self._old_place(self.contents, row)
            with OverrideCursor(Qt.CursorShape.WaitCursor):
                self.contents, row = save_test(
                    self.project, self.contents, row, self.draft, test, settings, outdated
                )
        except KfsError as error:
            self._tell(str(error), "error")
            return False
        after = Stored.of(self.contents, row, ids)
        self._done.append(Change(tr("Save test {id}", id=test_id), before, after))
        self._undone.clear()
        text = tr("Test {id} is saved.", id=test_id)
        if outdated:
            names = tr(", ").join(outdated)
            text += " " + tr("Its old place was removed from these fields: {names}.", names=names)
        self._conclude(row, text)
        return True

    def delete(self) -> None:
        self._catch_up()
        if self.contents is None or self.row is None:
            return
        test_id = self._saved.test_id
        question = tr("Delete test {id} and its readings?", id=test_id)
        if not ask(self._window, question, tr("Delete"), cancel=tr("Cancel")):
            return
        if not self._may_write():
            return
        before = Stored.of(self.contents, self.row, [test_id])
        try:
            delete_test(self.project, self.contents, self.row)
            self.contents = read_contents(self.project, self.contents)
        except KfsError as error:
            self._tell(str(error), "error")
            return
        after = Stored.of(self.contents, None, [test_id])
        self._done.append(Change(tr("Delete test {id}", id=test_id), before, after))
        self._undone.clear()
        self._conclude(None, tr("Test {id} is deleted.", id=test_id))

    def commit(self) -> None:
        try:
            self.project.write()
        except KfsError as error:
            self._tell(str(error), "error")
        else:
            self._tell(tr("The saved tests have been written to the file."), "ok")

    def undo(self, keep_saved: bool = False) -> None:
        """Take back the last typing in the open test, or else the last save or deletion.

        The keys ask to `keep_saved`: one Ctrl+Z too many must not cost a test.
        """
        is_save = bool(self._done) and not self._done[-1].is_deletion
        if self.typing.done:
            self._recall(is_redo=False)
        elif not self._done:
            self._tell(tr("There is nothing to undo."), "info")
        elif is_save and keep_saved:
            text = tr(
                "There is no more typing to undo. To take back “{action}”, press the Undo button.",
                action=self.undo_name,
            )
            self._tell(text, "info")
        elif not is_save or self._may_unsave(self._done[-1]):
            self._reverse(is_redo=False)

    def redo(self) -> None:
        if self.typing.undone:
            self._recall(is_redo=True)
        elif self._undone:
            self._reverse(is_redo=True)
        else:
            self._tell(tr("There is nothing to redo."), "info")

    def put_aside(self) -> None:
        """QGIS gives no way to refuse a plugin's unloading, so an unsaved test is kept on disk."""
        self._timer.stop()
        if self.is_dirty:
            preferences.keep_draft(self.draft, self.units, self.crs.toWkt(), self._home)

    def restore(self) -> bool:
        """Bring back the test that was put aside for this survey, or for none."""
        home = str(self.project.path or "")
        kept = preferences.take_draft(home)
        if kept is None:
            return False
        self.draft, units, crs = kept
        self.units.update(units)
        self.crs, self._saved = QgsCoordinateReferenceSystem.fromWkt(crs), Draft()
        self._home = home
        self.news = (tr("This test has not been saved, so it was kept."), "info")
        self.opened.emit()
        return True

    def bring_along(self) -> None:
        """The next survey is a copy of this one, so an unsaved test belongs there too."""
        self._home = ""

    def _change_home(self) -> None:
        """An unsaved test waits for its own survey, and is never offered to another."""
        home = str(self.project.path or "")
        if self.is_dirty and not home:
            return
        if self.is_dirty and self._home not in ("", home):
            self.put_aside()
            text = tr(
                "Test {id} has not been saved. It returns when you open {path} again.",
                id=self.draft.test_id,
                path=self._home,
            )
            self.project.keeper.told.emit(text)
            self.draft = self._saved = Draft(method="ring")
            self.place_problem = ""
        self._home = home
        if not self.is_dirty:
            self.restore()

    def _follow_k_unit(self, key: str = "") -> None:
        """A K that has been typed keeps the unit that it was typed in."""
        if key in ("", REPORT_UNIT[0].key) and not isinstance(self.draft.values.get("k"), str):
            self.units["k"] = k_unit(self.project).name
            self.changed.emit()

    def _catch_up(self) -> None:
        self.project.reread()
        self.refresh()

    def _take_others_changes(self, stored: Draft) -> None:
        """Those to fields that were not typed in here. The rest wait for `_settle_clashes`."""
        draft, saved = merged(self.draft, self._saved, stored)
        if saved != self._saved:
            self.draft, self._saved = draft, saved
            self.typing = TypingHistory()  # or undo would put the old values back
            self.recalled.emit()

    def _settle_clashes(self, contents: Contents) -> bool:
        """Ask about what was changed both here and elsewhere. False if the user would wait."""
        if self.row is None:
            question = tr(
                "Test {id} was deleted or renamed elsewhere. Save it as a new test?",
                id=self._saved.test_id,
            )
            is_lost = self._feature_id is not None
            return not is_lost or bool(ask(self._window, question, tr("Save"), cancel=tr("Cancel")))
        draft = settled(self._window, self.draft, self._saved, contents.draft(self.row), self.units)
        self.draft = draft or self.draft
        return draft is not None

    def _tell(self, text: str, level: str) -> None:
        self.news = (text, level)
        self.analyse()

    def _tell_of_step(self, action: str, is_redo: bool) -> None:
        self._tell(_step_text(action, is_redo), "info")

    def _show(self, state: FormState) -> None:
        if state.units != self.units:
            self.units.clear()
            self.units.update(state.units)
            preferences.save_units(self.units)
        self.draft, self.news = state.draft, ("", "")
        self.changed.emit()
        self._timer.start(_PAUSE)

    def _recall(self, is_redo: bool) -> None:
        state, name = self.typing.step(FormState(self.draft, dict(self.units)), is_redo)
        self.place_problem = ""
        self._show(state)
        self.recalled.emit()
        self._tell_of_step(name, is_redo)

    def _reverse(self, is_redo: bool) -> None:
        source, target = (self._undone, self._done) if is_redo else (self._done, self._undone)
        change = source[-1]
        if not self.may_leave():
            return
        self._catch_up()
        # Saving on the way here is a later change, which the user has only just asked for.
        if self.contents is None or source[-1:] != [change] or not self._may_write():
            return
        text = _step_text(source.pop().text, is_redo)
        try:
            target.append(take_back(self.project, self.contents, change, text))
            self.contents = read_contents(self.project, self.contents)
        except KfsError as error:
            self._tell(str(error), "error")
            return
        self._conclude(target[-1].after.row_in(self.contents), text)

    def _conclude(self, row: int | None, text: str) -> None:
        """After a change of the layers: open this row, write our own survey, and say so."""
        self._open(row)
        try:
            if self.project.is_ours:
                self.project.write()
            else:
                text += " " + tr("Press Write to put the change in the layers' file.")
        except KfsError as error:
            self._tell(f"{error} {tr('Press Write to try again.')}", "error")
        else:
            self.refresh()
            self._tell(text, "ok")

    def _old_place(self, contents: Contents, row: int | None) -> list[str]:
        """The fields that would contradict the test's new place. A user's own layer keeps them."""
        if row is None or self.draft.point in (None, contents.draft(row).point):
            return []
        return stated_place(contents.tests, row) if self.project.is_ours else []

    def _may_unsave(self, change: Change) -> bool:
        """Ask before undo reaches a test that the user is not looking at."""
        if self.contents is not None and change.after.row_in(self.contents) == self.row:
            return True
        question = tr("Take back “{action}”?", action=change.text)
        return bool(ask(self._window, question, tr("Take back"), cancel=tr("Cancel")))

    def _may_write(self) -> bool:
        """Writing a layer writes all its edits, and the user may not have meant to keep theirs."""
        if not self.project.is_ours or not self.project.edits.has_other_edits:
            return True
        question = tr("The survey's layers have other edits that are not saved. Write them too?")
        return bool(ask(self._window, question, tr("Write"), cancel=tr("Cancel")))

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
        self.typing = TypingHistory()
        if row is None or self.contents is None:
            self.draft = self._saved = self._next_draft()
        else:
            self.draft = self._saved = self.contents.draft(row)
            self._feature_id = self.contents.tests.feature_ids[row]
        for signal in (self.listed, self.opened, self.changed):
            signal.emit()
        self.analyse()

    def _next_draft(self) -> Draft:
        """A new test, with the method, equipment and operator of the last."""
        last = self._saved
        method = METHODS.get(last.method, METHODS["ring"])
        names = {wanted.name for wanted in method.inputs} & {*preferences.EQUIPMENT} | {"operator"}
        test_id = "" if self.contents is None else self.contents.next_id(last.test_id)
        return Draft(test_id, method.id).with_values(**{n: last.values.get(n) for n in names})

    def _move_to(self, crs: QgsCoordinateReferenceSystem) -> None:
        if self.is_dirty and self.draft.point is not None and crs != self.crs:
            try:
                point = transform_point(self.draft.point, self.crs, crs)
            except KfsError:
                point = None
            self.draft, self.typing = replace(self.draft, point=point), TypingHistory()
        self.crs = crs

    def _field_test(self) -> FieldTest:
        """A saved test as the batch reads it, or else what has been typed."""
        record = self.draft.record
        if self._read is None or self._read[0] is not record or self._read[1] != self.units:
            self._read, self.faults = None, {}
            readings, self.faults = read_record(record, self.units)
            self._read = (record, dict(self.units), readings)
        test = read_draft(self.draft, self.units, self._read[2])
        if self.contents is not None and self.row is not None:
            saved = self.contents.found[self.row]
            unshown = {n: saved[n] for n in ("zone", "log10_sd") if n in saved.values}
            typed = replace(test, values={**unshown, **test.values})
            test = saved if self.draft == self._saved else typed
        points = np.array([self.draft.point or (np.nan, np.nan)])
        return with_zone_alphas([test], site_of(self.project, points, self.crs))[0]


def _last(changes: list[Change]) -> str:
    return changes[-1].text if changes else ""


def _step_text(action: str, is_redo: bool) -> str:
    if is_redo:
        return tr("Redone: {action}.", action=action)
    return tr("Undone: {action}.", action=action)
