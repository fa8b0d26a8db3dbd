"""The fields of a test, built from its method's declaration."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.PyQt.QtWidgets import QWidget

from ...core.i18n import tr
from ...core.methods.common.columns import ALPHA_CLASSES, COLUMNS, DIAMETERS
from ...core.methods.common.declaration import Input
from ...core.methods.common.description import choice_label, input_label
from ...core.methods.registry import METHODS
from ..editing.editor import Editor
from ..store.draft import DIAMETER, NOTES, column_of
from ..widgets.controls import Choice, Edit, Form, Notice, Text, stack
from .feedback import feedback


def unit_label(unit: str) -> str:
    """cm² for cm2, and a diameter's unit with its sign."""
    if unit.startswith(DIAMETER):
        return tr("Ø {unit}", unit=unit.removeprefix(DIAMETER))
    return unit.replace("m2", "m²").replace("m3", "m³")


class UnitChoice(Choice):
    """The unit of one field, or of one column of the readings."""

    def __init__(self, editor: Editor, key: str) -> None:
        super().__init__(6)
        self._editor, self.key = editor, key
        self.setAccessibleName(tr("Unit"))
        self.on_choice(lambda unit: editor.set_units({self.key: unit}))

    def show_unit(self) -> None:
        units = self._editor.units
        self.fill(((u, unit_label(u)) for u in units.offered(self.key)), units.of(self.key))


class InputRow(Form):
    """One field: a number with its unit, a choice or a text."""

    def __init__(self, editor: Editor, name: str) -> None:
        super().__init__()
        self._editor, self._name, self._column = editor, name, column_of(name)
        self.notice, self.unit = Notice(), UnitChoice(editor, name)
        self.field: Any = Choice() if self._column.kind == "choice" else Edit()
        if self._column.kind == "choice":
            self.field.on_choice(self._set)
        else:
            self.field.textEdited.connect(lambda text: self._set(text.strip()))
        fields = (self.field, self.unit) if self._column.dimension else (self.field,)
        self.label = self.add(tr(self._column.label), *fields, notice=self.notice)
        self.label.setToolTip(name)

    def _set(self, cell: float | str) -> None:
        self._editor.edit(self._editor.draft.with_values(**{self._name: cell}))

    def show_input(self, wanted: Input) -> None:
        units, cell = self._editor.units, self._editor.draft.values.get(self._name)
        is_diameter = units.of(self._name).startswith(DIAMETER)
        label = tr(self._column.label) if self._name in NOTES else input_label(wanted)
        label = tr(COLUMNS[DIAMETERS[self._name]].label) if is_diameter else label
        # Messages, and the drawing in English, call a dimension by the name of its field.
        is_drawn = self._column.dimension in ("length", "area", "flow") and not is_diameter
        is_plain = not is_drawn or self._name in label.lower()
        self.label.setText(label if is_plain else f"{label} ({self._name})")
        self.field.setAccessibleName(label)
        if self._column.kind == "choice":
            usual = choice_label(self._name, str(wanted.default))
            unset = tr("(none)") if self._name in ("bound", "texture") else tr("automatic")
            blank = tr("default: {value}", value=usual) if wanted.default else unset
            values = dict.fromkeys([*self._column.choices, *filter(None, [cell])])
            offered = ((value, choice_label(self._name, str(value))) for value in values)
            self.field.fill([("", blank), *offered], cell)
            return
        self.field.show_text(units.text(self._name, cell))
        self.field.setPlaceholderText(self._hint(wanted))
        self.unit.show_unit()

    def _hint(self, wanted: Input) -> str:
        if wanted.default is not None:
            return tr("default: {value}", value=self._editor.units.text(self._name, wanted.default))
        if wanted.or_readings:
            return tr("or readings")
        if self._name in ("fit_from", "fit_to"):
            return tr("automatic")
        return tr("required") if wanted.required else tr("optional")


class AlphaRow(InputRow):
    """α*, typed or chosen from the standard's table by a description of the soil."""

    def __init__(self, editor: Editor, name: str) -> None:
        super().__init__(editor, name)
        self.classes, self.words = Choice(), Text()
        self.classes.on_choice(lambda alpha: self._set(alpha) if alpha else None)
        self.add("", self.classes)
        self.grid.addWidget(self.words, self.grid.rowCount(), 0, 1, 2)

    def show_input(self, wanted: Input) -> None:
        super().show_input(wanted)
        described = {alpha: f"{alpha:g} /m: {tr(soils)}" for alpha, soils in ALPHA_CLASSES.items()}
        self.classes.fill([(0.0, tr("Choose by soil…")), *described.items()])
        alpha = self._editor.draft.values.get("alpha", wanted.default)
        self.words.setText(described.get(alpha, "") if isinstance(alpha, float) else "")
        self.words.setVisible(bool(self.words.text()))


class InputForm(QWidget):
    """Shows those of `names` that the method takes, in its order, the required ones first."""

    def __init__(self, editor: Editor, names: Sequence[str]) -> None:
        super().__init__()
        self._editor = editor
        self.rows = {
            name: (AlphaRow if name == "alpha" else InputRow)(editor, name) for name in names
        }
        self._layout = stack(self, *self.rows.values())
        self._shown = list(names)
        editor.changed.connect(self._show)
        editor.analysed.connect(self._show_feedback)

    def _wanted(self) -> list[Input]:
        method = METHODS.get(self._editor.draft.method)
        inputs = {wanted.name: wanted for wanted in (method.inputs if method else ())}
        # Text that cannot be saved must not hide behind another method.
        for name in (
            *(self._editor.result.test.problems.keys() & self._editor.draft.values.keys()),
            *NOTES,
        ):
            inputs.setdefault(name, Input(name, required=False))
        ours = [wanted for name, wanted in inputs.items() if name in self.rows]
        return sorted(ours, key=lambda wanted: not wanted.required)

    def _show(self) -> None:
        inputs = self._wanted()
        names = [wanted.name for wanted in inputs]
        if names != self._shown:
            self._shown = names
            for position, name in enumerate(names):
                self._layout.removeWidget(self.rows[name])
                self._layout.insertWidget(position, self.rows[name])
            for name, row in self.rows.items():
                row.setVisible(name in names)
            self._editor.rearranged.emit()
        for wanted in inputs:
            self.rows[wanted.name].show_input(wanted)

    def _show_feedback(self) -> None:
        self._show()
        result = self._editor.result
        said = feedback(result).fields
        for name, row in self.rows.items():
            row.notice.say(*said.get(name, (result.test.problems.get(name, ""), "error")))
