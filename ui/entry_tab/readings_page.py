"""The second step of a test: its readings, their plot and the fitting window."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from qgis.PyQt.QtWidgets import QApplication, QFileDialog, QWidget

from ...core.errors import Cancelled, KfsError
from ...core.formats.dataloggers.loggers import LoggerSettings, import_logger
from ...core.formats.tables.declarations import ReadOptions
from ...core.formats.tables.table import Columns
from ...core.i18n import mark, tr
from ...core.methods.common.model import Result
from ...core.methods.registry import METHODS
from ...core.reports.methods.diagnostics import diagnostic_figure, has_diagnostic
from ..editing.editor import Editor
from ..running.background import waiting
from ..store.draft import READINGS, TypedReadings, as_cells
from ..store.messages import in_words
from ..widgets.controls import Choice, Form, Notice, Text, ask, button, row, scrolling, stack, tool
from ..widgets.figure_view import SpanView
from .input_form import InputForm, UnitChoice
from .pasting import read_clipboard
from .readings_grid import ReadingsGrid
from .setup_page import WINDOW

_PANEL_INCHES = 1.75
_AIR = {
    "none": mark("Leave as logged"),
    "baro": mark("Subtract a barometer file…"),
    "start": mark("In the air for the first 10 s"),
    "end": mark("In the air for the last 10 s"),
    "both": mark("In the air at both ends"),
}


class ReadingsPage(QWidget):
    def __init__(self, editor: Editor) -> None:
        super().__init__()
        self._editor = editor
        self._kind, self._logger_file = "", ""
        self._loaded: TypedReadings | None = None
        self.kind, self.grid, self.air = Choice(), ReadingsGrid(editor), Choice()
        self.units = {name: UnitChoice(editor, f"readings/{name}") for name in READINGS}
        self.notice, self.fault = Notice(), Notice()
        self.paste = tool("mActionEditPaste", tr("Paste from a spreadsheet"), self._paste)
        self.logger = button(tr("Logger…"), self._choose_logger, "mActionFileOpen")
        self.logger.setToolTip(tr("Load a logger file"))
        self.insert = tool("mActionNewTableRow", tr("Insert a row"), self.grid.insert_row)
        self.remove = tool("mActionDeleteSelected", tr("Delete the rows"), self.grid.remove_rows)
        self.plot, self.window_form = SpanView(tr("Time (s)")), InputForm(editor, WINDOW)
        self.automatic = button(tr("Automatic window"), self._clear_window)
        self._air_form, self._hint = Form(), Text()
        self._air_form.add(tr("Air pressure"), self.air)
        self._unit_row = row(*self.units.values(), stretch=None)
        self.area = scrolling(
            row(self.kind, self.paste, self.logger, self.insert, self.remove),
            *(self._air_form, self.notice, self._unit_row, self.grid, self.fault, self.plot),
            *(self._hint, self.window_form, self.automatic),
        )
        self.area.widget().layout().setStretchFactor(self.grid, 100)  # it takes the spare room
        stack(self, self.area)
        self.kind.setToolTip(tr("What was read"))
        self.kind.on_choice(self._relabel)
        self.air.on_choice(self._load_logger)
        self.grid.paste_wanted.connect(self._paste)
        self.plot.spanned.connect(self._set_window)
        editor.opened.connect(self._start_afresh)
        editor.changed.connect(self._show)
        editor.analysed.connect(self._show_result)

    def _start_afresh(self) -> None:
        self._logger_file = ""
        self._air_form.hide()
        self.notice.say()
        self.grid.reset()
        self.grid.scrollToTop()

    def _show(self) -> None:
        draft = self._editor.draft
        method = METHODS.get(draft.method)
        taken = method.readings if method else ()
        stage = [method.stage_column] if method and method.stage_column else []
        filled = [n for n in READINGS if n in draft.record.columns and n not in ("time", *stage)]
        held = [name for name in (*taken, *filled) if name in filled and name != "temp"]
        self._kind = next(iter(held or [n for n in (self._kind, *taken) if n in taken]), "level")
        kinds = dict.fromkeys((*taken, self._kind))
        self.kind.fill(((name, tr(READINGS[name].label)) for name in kinds), self._kind)
        is_timed = method is None or method.timed
        first = ["time"] if is_timed else [*stage, *(draft.record.columns.keys() & {"time"})]
        names = list(dict.fromkeys((*first, self._kind, *stage, *filled)))
        self.logger.setVisible(is_timed)
        if names != self.grid.cells.names:
            self._arrange_units(names)
        for name in names:
            self.units[name].show_unit()
        self.grid.cells.follow(names)
        self.grid.viewport().update()
        self.automatic.setVisible(any(name in draft.values for name in WINDOW))

    def _arrange_units(self, names: list[str]) -> None:
        layout = self._unit_row.layout()
        for position, name in enumerate(names):
            layout.removeWidget(self.units[name])
            layout.insertWidget(position, self.units[name], 1)
            self.units[name].setToolTip(tr(READINGS[name].label))
            self.units[name].setMinimumWidth(40)
        for name, choice in self.units.items():
            choice.setVisible(name in names)
        self._editor.rearranged.emit()

    def _show_result(self) -> None:
        result, faults = self._editor.result, self._editor.faults
        is_drawn = has_diagnostic(result)
        self.plot.show_figure((lambda width: _diagnostic(result, width)) if is_drawn else None)
        self._hint.setVisible(not is_drawn or self.logger.isVisibleTo(self))
        self._hint.setText(
            tr("Drag across the plot to set the fitting window.")
            if is_drawn
            else tr("Type the readings and press Enter after each, or paste them with Ctrl+V.")
        )
        first = min(faults, default=None)
        self.fault.say(
            tr("Row {row}: {problem}", row=first[0] + 1, problem=faults[first]) if first else ""
        )
        self._unit_row.layout().setContentsMargins(self.grid.verticalHeader().width(), 0, 0, 0)
        self.grid.viewport().update()

    def _relabel(self, kind: str) -> None:
        """The numbers stay as they are shown; the user says that they are something else."""
        editor, old = self._editor, self._kind
        record, self._kind, units = editor.draft.record, kind, {}
        if old in record.columns and kind not in record.columns:
            columns = dict(record.columns)
            cells = columns.pop(old)
            if READINGS[old].dimension == READINGS[kind].dimension:
                units[f"readings/{kind}"] = editor.units.of(f"readings/{old}")
            else:
                cells = [editor.units.text(f"readings/{old}", cell) or None for cell in cells]
            record = TypedReadings({**columns, kind: cells}, record.origins)
        editor.edit(replace(editor.draft, record=record), units)

    def _set_window(self, start: float, end: float) -> None:
        """To about a thousandth of its length, which is finer than a hand can drag."""
        digits = 2 - math.floor(math.log10(end - start))
        ends = dict(zip(WINDOW, (round(start, digits), round(end, digits))))
        self._editor.edit(self._editor.draft.with_values(**ends))

    def _clear_window(self) -> None:
        self._editor.edit(self._editor.draft.with_values(**dict.fromkeys(WINDOW)))

    def _may_replace(self) -> bool:
        record = self._editor.draft.record
        if not record.columns or record is self._loaded:
            return True
        question = tr("Replace the {count} readings in the table?", count=len(record))
        return bool(ask(self, question, tr("Replace"), cancel=tr("Cancel")))

    def _replace(self, record: TypedReadings, units: dict[str, str] | None = None) -> None:
        draft = self._editor.draft.with_values(**dict.fromkeys(WINDOW))
        self._editor.edit(replace(draft, record=record), units)

    def _paste(self) -> None:
        editor, selected = self._editor, list(self.grid.selectionModel().selection())
        top, left = (selected[0].top(), selected[0].left()) if selected else (0, 0)
        try:
            text = QApplication.clipboard().text()
            pasted = read_clipboard(text, self.grid.cells.names, left, editor.draft.test_id)
        except KfsError as error:
            self.notice.say(str(error))
            return
        # A table of its own replaces the record; so does a block that was given no place.
        is_whole = len(pasted.cells) > 1 and (pasted.has_header or not selected)
        if is_whole and not self._may_replace():
            return
        record, top = (TypedReadings(), 0) if is_whole else (editor.draft.record, top)
        for name, cells in pasted.cells.items():
            record = record.put(name, {top + row: cell for row, cell in cells.items()})
        if is_whole:
            self._replace(record, pasted.units)
        else:
            editor.edit(replace(editor.draft, record=record))
        ignored = tr("Not pasted: {headers}.", headers=", ".join(pasted.ignored))
        self.notice.say(ignored if pasted.ignored else "", "warning")

    def _ask_for_file(self, title: str) -> str:
        files = f"{tr('Logger file')} (*.xle *.lev *.mon *.csv *.txt *.xlsx);;{tr('All files')} (*)"
        folder = str(Path(self._logger_file).parent) if self._logger_file else ""
        return str(QFileDialog.getOpenFileName(self, title, folder, files)[0])

    def _choose_logger(self) -> None:
        if name := self._ask_for_file(tr("Load a logger file")):
            self._logger_file, self._loaded = name, None
            self._load_logger("none")

    def _load_logger(self, air: str) -> None:
        """Until it is read again, the choice of air pressure shows how the table was read."""
        self.air.setCurrentIndex(max(self.air.findData(self.air.property("applied")), 0))
        baro = self._ask_for_file(tr("Barometric record")) if air == "baro" else None
        if baro == "" or not self._may_replace():
            return
        warnings: list[str] = []
        try:
            settings = LoggerSettings(baro=baro, baseline="none" if baro else air)
            columns = self._read_logger(settings, warnings)
        except Cancelled:
            return
        except KfsError as error:
            self.notice.say(in_words(str(error)))
            return
        cells = {name: as_cells(np.asarray(columns[name])) for name in ("time", "level", "temp")}
        self._loaded = TypedReadings(cells).rows(range(len(cells["time"])))
        self._replace(self._loaded)
        self.air.fill(((key, tr(label)) for key, label in _AIR.items()), air)
        self.air.setProperty("applied", air)
        self._air_form.show()
        self.notice.say(in_words("\n".join(warnings)), "warning")

    def _read_logger(self, settings: LoggerSettings, warnings: list[str]) -> Columns:
        with waiting(self, tr("Load a logger file")) as progress:
            options = ReadOptions(progress=replace(progress, warn=warnings.append))
            return import_logger(self._logger_file, settings, options)


def _diagnostic(result: Result, width: float) -> Figure:
    """The panels one above the other."""
    figure = diagnostic_figure(result, width, width)
    figure.set_size_inches(width, _PANEL_INCHES * len(figure.axes))
    return figure
