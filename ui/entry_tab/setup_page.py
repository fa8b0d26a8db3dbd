"""The first step of a test: its id, place, method and dimensions."""

from __future__ import annotations

from dataclasses import replace

from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QInputDialog, QWidget

from ...core.i18n import tr
from ...core.methods.common.columns import COLUMNS
from ...core.methods.common.description import input_label
from ...core.methods.registry import METHODS
from ...core.reports.methods.drawings import section_figure
from ..editing.editor import Editor
from ..editing.saving import id_problem
from ..store import preferences
from ..store.draft import FIELDS, Cell, read_draft
from ..widgets.controls import Choice, Edit, Form, Notice, ask, button, scrolling, stack, tool
from ..widgets.figure_view import FigureView
from .input_form import InputForm
from .place_form import PlaceForm

WINDOW = ("fit_from", "fit_to")
_SECTION_INCHES = 2.9


class SetupPage(QWidget):
    #: The user is ready for the readings.
    finished = pyqtSignal()

    def __init__(self, editor: Editor, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self._editor = editor
        self._drawn = ("", "")
        #: What each dimension last meant, and those that a change of method has taken out.
        self._meant: dict[str, str] = {}
        self._set_aside: dict[tuple[str, str], Cell] = {}
        self.test_id, self.id_notice, self.method = Edit(), Notice(), Choice()
        self.place, self.presets = PlaceForm(editor, canvas), PresetForm(editor)
        self.section = FigureView()
        self.inputs = InputForm(editor, [name for name in FIELDS if name not in WINDOW])
        self.next = button(tr("Next: the readings"), self.finished.emit, "mActionArrowRight")
        naming, choosing = Form(), Form()
        naming.add(tr("Test id"), self.test_id, notice=self.id_notice)
        choosing.add(tr("Method"), self.method)
        parts = (naming, self.place, choosing, self.presets, self.section, self.inputs, self.next)
        self.area = scrolling(*parts)
        stack(self, self.area)
        self.test_id.textEdited.connect(
            lambda text: editor.edit(replace(editor.draft, test_id=text.strip()))
        )
        self.method.on_choice(self._change_method)
        editor.changed.connect(self._show)
        editor.opened.connect(self._forget_dimensions)

    def _forget_dimensions(self) -> None:
        """Saving opens the same test again, and then they stay."""
        if self._editor.draft.test_id != self.test_id.text().strip():
            self._set_aside.clear()
            self._meant.clear()

    def _change_method(self, method: str) -> None:
        """A ring's radius is not a hole's, although one field holds both."""
        draft, new = self._editor.draft, _meanings(method)
        old, values = self._meant, {}
        for name in (name for name in old if old[name] != new.get(name, old[name])):
            self._set_aside[name, old[name]] = draft.values.get(name)
            values[name] = self._set_aside.get((name, new[name]))
        self._editor.edit(replace(draft, method=method).with_values(**values))

    def _show(self) -> None:
        editor, draft = self._editor, self._editor.draft
        self._meant.update(_meanings(draft.method))
        self.test_id.show_text(draft.test_id)
        contents = editor.contents if editor.is_dirty else None
        self.id_notice.say(id_problem(contents, editor.row, draft.test_id) if contents else "")
        methods = [(method.id, tr(method.label)) for method in METHODS.values()]
        known = draft.method in METHODS
        self.method.fill(methods if known else [("", tr("Choose…")), *methods], draft.method)
        self.method.setToolTip(METHODS[draft.method].formula if known else "")
        self.next.setVisible(known and bool(METHODS[draft.method].readings))
        case = str(draft.values.get("case"))
        wanted = (draft.method, case if case in COLUMNS["case"].choices else "G")
        if wanted != self._drawn:
            self._drawn = wanted
            self.section.show_figure(
                (lambda _: section_figure(*wanted, width=_SECTION_INCHES)) if known else None
            )


def _meanings(method: str) -> dict[str, str]:
    """Of the fields that are of another thing in another method."""
    inputs = METHODS[method].inputs if method in METHODS else ()
    return {each.name: input_label(each) for each in inputs if each.name in ("radius", "head")}


class PresetForm(Form):
    """The user's own equipment: a method with its dimensions and units, under a name."""

    def __init__(self, editor: Editor) -> None:
        super().__init__()
        self._editor = editor
        self.choice, self.notice = Choice(), Notice()
        self.keep = tool(
            "mActionAdd", tr("Keep these dimensions and units as a preset"), self._keep
        )
        self.remove = tool("mActionRemove", tr("Delete this preset"), self._remove)
        self.add(tr("Equipment"), self.choice, self.keep, self.remove, notice=self.notice)
        self.choice.on_choice(self._apply)
        editor.opened.connect(self._show)
        self._show()

    def _show(self, current: str = "") -> None:
        names = sorted(preferences.load_presets())
        self.choice.fill([("", tr("Preset…")), *zip(names, names)], current)
        self.remove.setEnabled(bool(current))
        self.notice.say()

    def _apply(self, name: str) -> None:
        editor, preset = self._editor, preferences.load_presets().get(name)
        self._show(name)
        if preset is None:
            return
        taken = {wanted.name for wanted in METHODS[preset["method"]].inputs}
        values = {n: preset["values"].get(n) for n in preferences.EQUIPMENT if n in taken}
        typed = [n for n, v in editor.draft.values.items() if n in values and isinstance(v, str)]
        question = tr("Replace the dimensions that you typed with those of {name}?", name=name)
        if typed and not ask(self, question, tr("Replace"), cancel=tr("Cancel")):
            self._show()
            return
        draft = replace(editor.draft, method=preset["method"]).with_values(**values)
        # A unit that changed under typed text would change its meaning.
        cells = {**draft.values}
        cells.update({f"readings/{n}": "typed" for n in editor.draft.record.columns})
        units = preferences.known_units(preset.get("units"))
        editor.edit(
            draft, {k: unit for k, unit in units.items() if not isinstance(cells.get(k), str)}
        )

    def _keep(self) -> None:
        editor, method = self._editor, METHODS.get(self._editor.draft.method)
        if method is None:
            return
        test, taken = read_draft(editor.draft, editor.units, None), [i.name for i in method.inputs]
        names = [name for name in preferences.EQUIPMENT if name in taken]
        if problems := [test.problems[name] for name in names if name in test.problems]:
            self.notice.say(problems[0])
            return
        name, accepted = QInputDialog.getText(
            self, "Kfs Mapper", tr("Name of the preset"), text=self.choice.currentData()
        )
        if accepted and name.strip():
            keys = [*taken, "readings/time", *(f"readings/{n}" for n in method.readings)]
            preset = {
                "method": method.id,
                "values": {n: test[n] for n in names if n in test.values},
                "units": {key: editor.units.of(key) for key in keys if editor.units.of(key)},
            }
            preferences.save_preset(name.strip(), preset)
            self._show(name.strip())

    def _remove(self) -> None:
        name = self.choice.currentData()
        if ask(self, tr("Delete the preset {name}?", name=name), tr("Delete"), cancel=tr("Cancel")):
            preferences.save_preset(name, None)
            self._show()
