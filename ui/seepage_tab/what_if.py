"""The form of "What if": one measure, or one soil's values, to try on the section that is shown."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QGridLayout, QLabel, QWidget

from ...core.i18n import tr
from ...core.parameters.declaration import Parameter
from ...core.review.settings import UNITS
from ...core.sections.changes import Row
from ...core.sections.trials import Trial
from ..widgets.controls import Choice, Edit, heading, plain_tip, row, stack

_COLUMNS = 2


class WhatIf(QWidget):
    #: The user has chosen another trial, or typed in its form.
    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self._trials: dict[str, Trial] = {}
        self.unit = "m/s"
        self.choice, self._form = Choice(), QWidget()
        #: By keyword, those of the chosen trial.
        self.fields: dict[str, Edit] = {}
        self._grid = QGridLayout(self._form)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(3)
        self.choice.setAccessibleName(tr("What if"))
        title = heading(tr("What if"))
        title.setWordWrap(False)
        stack(self, row(title, self.choice, stretch=1), self._form)
        self.choice.on_choice(lambda _: self._choose())
        self.offer([])

    @property
    def trial(self) -> Trial | None:
        return self._trials.get(self.choice.currentData())

    def offer(self, trials: Sequence[Trial], unit: str = "m/s") -> None:
        """These trials, with K in this unit. None of them is chosen."""
        self._trials, self.unit = {trial.key: trial for trial in trials}, unit
        nothing = ("", tr("Choose a measure or a soil…"))
        self.choice.fill([nothing, *((trial.key, trial.label) for trial in trials)])
        self.setVisible(bool(trials))
        self._lay_out()

    def rows(self) -> list[Row] | None:
        """The section as the form has it; None without a trial. A bad value raises `InputError`."""
        if (trial := self.trial) is None:
            return None
        values = dict(trial.values)
        for parameter in trial.parameters:
            name, text = parameter.keyword, self.fields[parameter.keyword].text().strip()
            # A value is shown rounded, and must not change unless it is typed over.
            if text != self._shown(parameter, values[name]):
                has_no_unit = parameter.unit == "m/s" and text[-1:].isdigit()
                values[name] = parameter.parse(
                    f"{text} {self.unit}" if has_no_unit else text, tr(parameter.label)
                )
        return trial.rows(values)

    def _choose(self) -> None:
        self._lay_out()
        self.changed.emit()

    def _lay_out(self) -> None:
        while (item := self._grid.takeAt(0)) is not None:
            item.widget().hide()
            item.widget().deleteLater()
        self.fields, trial = {}, self.trial
        self._form.setVisible(trial is not None)
        for index, parameter in enumerate(trial.parameters if trial else ()):
            is_k = parameter.unit == "m/s"
            title = f"{tr(parameter.label)} ({self.unit})" if is_k else parameter.title
            self.fields[parameter.keyword] = field = Edit(tr("usual"))
            field.show_text(self._shown(parameter, trial and trial.values[parameter.keyword]))
            field.setAccessibleName(title)
            field.setToolTip(plain_tip(tr(parameter.help)))
            field.textEdited.connect(lambda _: self.changed.emit())
            line, place = divmod(index, _COLUMNS)
            self._grid.addWidget(QLabel(title), line, 2 * place)
            self._grid.addWidget(field, line, 2 * place + 1)
            self._grid.setColumnStretch(2 * place + 1, 1)

    def _shown(self, parameter: Parameter, value: object) -> str:
        if not isinstance(value, (int, float)):
            return ""
        return f"{value * UNITS[self.unit]:.2e}" if parameter.unit == "m/s" else f"{value:.4g}"
