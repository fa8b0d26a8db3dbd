"""Saved means written, and undo takes back only what the user meant."""

import random
import shutil
import sqlite3
from contextlib import closing

import pytest
from qgis.PyQt.QtCore import QEvent, Qt
from qgis.PyQt.QtGui import QKeyEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication

from support.desktop import CONTROL, RING
from support.layers import make_layer, read_rows

SHEET = "time (min)\tvolume (mL)\n" + "".join(f"{n}\t{120 * n}\n" for n in range(7))


def on_disk(survey):
    """By test id, its head in m and its volumes in mL, from a copy of the one file."""
    copy = shutil.copy(survey, survey.with_name("copy.gpkg"))
    with closing(sqlite3.connect(copy)) as database:
        tests = database.execute("SELECT test_id, head FROM tests").fetchall()
        readings = database.execute("SELECT test_id, volume FROM readings ORDER BY fid").fetchall()
    assert len(dict(tests)) == len(tests) and {row[0] for row in readings} <= set(dict(tests))
    return {
        name: (
            head,
            [
                round(1e6 * volume)
                for owner, volume in readings
                if owner == name and volume is not None
            ],
        )
        for name, head in tests
    }


def press(user, widget, key, modifiers=CONTROL):
    user.show(widget)
    widget.setFocus()
    # As a keyboard sends it, with its control character, which a list takes for a search.
    for kind in (QEvent.Type.ShortcutOverride, QEvent.Type.KeyPress):
        event = QKeyEvent(kind, key, modifiers, chr(key - 64))
        event.ignore()
        QApplication.sendEvent(widget, event)
        assert event.isAccepted()  # or the key would go to QGIS's own Undo
    user.settle()


@pytest.fixture
def own_layers(user):
    tests = make_layer([{"test_id": "A", "method": "ring"}], "Point")
    user.use_layers(tests=tests, readings=make_layer([{"test_id": "A", "time": 0.0, "flow": 1.0}]))


def save_sheet(user):
    user.fill(**RING)
    user.paste(SHEET)
    user.save()


def counts(user):
    return [layer.featureCount() for layer in (user.tests_layer, user.readings_layer)]


@pytest.mark.parametrize("layers", ["survey", "own_layers"])
def test_ctrl_z_takes_back_the_typo_and_never_the_saved_test(user, request, layers):
    request.getfixturevalue(layers)
    save_sheet(user)
    saved, grid = counts(user), user.readings.grid
    user.click(user.entry.new)
    user.type_readings("0", "999")
    press(user, grid, Qt.Key.Key_Z)
    assert user.editor.draft.record.columns == {"time": ["0"]}
    assert user.entry.news.text() == "Undone: Cumulative volume, row 1."
    for widget in (
        user.readings.kind,
        user.setup.method,
        user.setup.test_id,
        user.dock.tabs.tabBar(),
    ):
        press(user, widget, Qt.Key.Key_Z)
    assert counts(user) == saved and "no more typing" in user.entry.news.text()
    press(user, grid, Qt.Key.Key_Y)
    press(user, grid, Qt.Key.Key_Z, CONTROL | Qt.KeyboardModifier.ShiftModifier)
    assert user.editor.draft.record.columns == {"time": ["0"], "volume": ["999"]}


def test_ctrl_z_in_an_open_cell_and_after_a_paste_with_units(user, survey):
    grid = user.readings.grid
    user.type_readings("5", "7")
    user.answers.append("Replace")
    user.paste(SHEET)
    QTest.keyClick(grid, "9")
    grid.setCurrentIndex(grid.cells.index(1, 1))
    QTest.keyClick(grid, "8")
    press(user, grid.indexWidget(grid.currentIndex()), Qt.Key.Key_Z)
    assert grid.cells.data(grid.cells.index(1, 1)) == "120"
    while user.editor.units.of("readings/time") == "min":
        user.click(user.entry.undo)
    assert user.editor.draft.record.columns == {"time": ["5"], "flow": ["7"]}


def test_a_save_is_in_the_file_and_the_button_still_undoes_it(user, survey):
    save_sheet(user)
    first = {"T-01": (0.1, [120 * n for n in range(7)])}
    assert on_disk(survey) == first and not user.tests_layer.isEditable()
    user.type(user.setup.test_id, "B")
    user.type_readings("7", "850", row=7)
    user.save()
    second = on_disk(survey)
    assert list(second) == ["B"] and second["B"][1][-1] == 850
    user.click(user.entry.undo)
    assert on_disk(survey) == first and "Undone: Save test B." in user.entry.news.text()
    user.click(user.entry.new)
    user.answers += ["Cancel", "Take back"]
    user.click(user.entry.undo)
    assert on_disk(survey) == first
    user.click(user.entry.undo)
    assert on_disk(survey) == {}
    user.click(user.entry.redo)
    user.click(user.entry.redo)
    assert on_disk(survey) == second and user.setup.test_id.text() == "B"


def test_undo_leaves_alone_what_was_changed_elsewhere(user, survey):
    user.save_ring(0, 0)
    layer = user.tests_layer
    layer.startEditing()
    layer.changeAttributeValue(layer.selectedFeatureIds()[0], layer.fields().indexOf("head"), 0.2)
    user.settle()
    user.fill(flow="3")
    user.answers += ["Cancel", "Write"]
    user.click(user.entry.save)
    assert on_disk(survey) == {"T-01": (0.1, [])}
    user.save()
    assert on_disk(survey) == {"T-01": (0.2, [])} and layer.isEditable()
    user.click(user.entry.undo)
    user.answers.append("Take back")
    user.click(user.entry.undo)
    assert "changed since" in user.entry.news.text() and on_disk(survey) == {"T-01": (0.2, [])}


def test_a_file_that_cannot_be_written_is_said_to_be_so(user, survey, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(user.readings_layer, "commitChanges", lambda _stop: False)
        save_sheet(user)
    assert user.entry.news.level == "error" and on_disk(survey) == {}
    user.click(user.entry.write)
    assert len(on_disk(survey)["T-01"][1]) == 7


def test_own_layers_stay_in_step_after_a_reload(user, own_layers, provider):
    save_sheet(user)
    tests = user.tests_layer
    user.unload_plugin()
    user.load_plugin(provider)
    tests.undoStack().undo()
    assert counts(user) == [1, 1] and user.result and "Undone: Save test" in user.entry.news.text()
    tests.undoStack().redo()
    assert counts(user) == [2, 8]
    user.unload_plugin()
    tests.undoStack().undo()
    user.load_plugin(provider)
    assert counts(user) == [1, 1] and len(read_rows(user.readings_layer)) == 1


class Session:
    """A user who acts at random, and a plain account of what the file must then hold."""

    def __init__(self, user, provider, seed):
        self.user, self.provider, self.random = user, provider, random.Random(seed)
        self.states, self.at = [{}], 0

    def number(self):
        return str(self.random.randint(1, 999))

    def type(self):
        rows = len(self.user.editor.draft.record)
        self.user.type_readings(str(rows), self.number(), row=rows)

    def fill(self):
        self.user.fill(head=self.number())

    def rename(self):
        self.user.type(self.user.setup.test_id, f"R{self.random.randrange(10**6)}")

    def paste(self):
        self.user.answers = ["Replace"]
        rows = "".join(f"{n}\t{self.number()}\n" for n in range(self.random.randint(2, 5)))
        self.user.paste(f"time (s)\tvolume (mL)\n{rows}")

    def save(self):
        if self.user.editor.is_dirty:
            self.user.answers = ["Replace"]
            self._expect_save()
            self.user.save()

    def delete(self):
        if self.user.editor.row is not None:
            self._expect({k: v for k, v in self.states[self.at].items() if k != self._opened})
            self.user.answers = ["Delete"]
            self.user.click(self.user.entry.delete)

    def undo(self):
        self._step(self.user.entry.undo, self.user.editor.typing.done, -1)

    def redo(self):
        self._step(self.user.entry.redo, self.user.editor.typing.undone, 1)

    def ctrl_z(self):
        is_deletion = self.at > 0 and len(self.states[self.at]) < len(self.states[self.at - 1])
        self.at -= is_deletion and not self.user.editor.typing.done
        self.user.answers = ["Discard"]
        press(self.user, self.user.readings.grid, Qt.Key.Key_Z)

    def switch(self):
        self.user.answers = [self.random.choice(["Save", "Discard"]), "Replace"]
        if self.user.editor.is_dirty and self.user.answers[0] == "Save":
            self._expect_save()
        self.user.editor.open(
            self.random.choice([None, *range(len(self.user.editor.contents.found))])
        )

    def reload(self):
        self.user.unload_plugin()
        self.user.load_plugin(self.provider)
        self.user.choose(self.user.readings.kind, "volume")
        self.states, self.at = [self.states[self.at]], 0

    @property
    def _opened(self):
        editor = self.user.editor
        return None if editor.row is None else editor.contents.found[editor.row].test_id

    def _step(self, button, typing, step):
        if not typing and 0 <= self.at + step < len(self.states):
            self.at += step
        if button.isEnabled():
            self.user.answer_with = ("Take back", "Discard")
            self.user.click(button)

    def _expect(self, state):
        self.states, self.at = [*self.states[: self.at + 1], state], self.at + 1

    def _expect_save(self):
        """What the form shows, in cm and mL, must reach the file."""
        cells, head = (
            self.user.readings.grid.cells,
            self.user.setup.inputs.rows["head"].field.text(),
        )
        shown = (cells.data(cells.index(row, 1)) for row in range(cells.rowCount()))
        test = (
            pytest.approx(float(head) / 100) if head else None,
            list(map(int, filter(None, shown))),
        )
        kept = {k: v for k, v in self.states[self.at].items() if k != self._opened}
        self._expect({**kept, self.user.setup.test_id.text(): test})


ACTIONS = {"type": 5, "fill": 2, "rename": 1, "paste": 2, "save": 6, "delete": 2, "undo": 5}
ACTIONS.update(redo=3, ctrl_z=4, switch=3, reload=0.5)


@pytest.mark.parametrize("seed", range(2))
def test_no_sequence_loses_a_saved_test_or_parts_it_from_its_readings(user, survey, provider, seed):
    session = Session(user, provider, seed)
    user.choose(user.readings.kind, "volume")
    played = session.random.choices(list(ACTIONS), list(ACTIONS.values()), k=70)
    for count, action in enumerate(played):
        getattr(session, action)()
        user.answers, user.answer_with = [], ()
        assert on_disk(survey) == session.states[session.at], played[: count + 1]


def test_the_surveys_other_tables_stay_readable_while_it_is_written(user):
    """Writing changes SQLite's journal mode under the connections that QGIS holds for them."""

    def rows():
        roles = ("logs", "zones", "retention", "posts", "centerline")
        return [len(read_rows(user.dock.project.layer(role))) for role in roles]

    user.click(user.dock.start.sample)
    before = rows()
    user.save_ring(0, 0)
    assert rows() == before
    user.click(user.entry.undo)
    assert rows() == before and min(before) > 0
