"""A table of strata or tests with the soil class and the layer of each, which users can correct."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

from qgis.PyQt.QtCore import QModelIndex, QSortFilterProxyModel, Qt
from qgis.PyQt.QtGui import QColor, QFont
from qgis.PyQt.QtWidgets import QAbstractItemView, QInputDialog, QWidget

from ...core.errors import KfsError
from ...core.formats.tables.columns import Column
from ...core.ground.classes import SOIL_CLASSES, UNKNOWN, class_label
from ...core.ground.columns import own_classes, own_layers
from ...core.ground.layers import LAYER_COLOURS, LAYERS, layer_label
from ...core.i18n import mark, tr
from ...core.progress import SILENT
from ..store.project import SurveyProject
from ..widgets.controls import (
    INK,
    TINTS,
    Choice,
    Edit,
    Notice,
    RowsModel,
    plain_tip,
    row,
    stack,
    table_view,
    tool,
)
from ..widgets.step_keys import StepKeys
from .corrections import Corrections

_ROLE = Qt.ItemDataRole
#: The columns after the name.
_HEADERS = (
    mark("Depth (m)"),
    mark("Soil class"),
    mark("Layer"),
    mark("Soil as logged"),
)
_CLASS, _LAYER = 2, 3
#: In digits, the most for the name, the depth and the class, so that the layer stays in sight.
_WIDEST = (12, 11, 15)
#: What the lists under the table hold besides classes and layers.
_PROMPT, _BY_RULE, _OWN_NAME = 0, 1, 2


class Assignment(NamedTuple):
    #: In its layer's table.
    row: int
    name: str
    top: float
    base: float
    soil_class: str
    layer: str
    soil_name: str


class _Model(RowsModel):
    def __init__(self, parent: QWidget, first: str) -> None:
        super().__init__(parent, (first, *_HEADERS))
        #: By column, and row for row with the layer: what the user has given.
        self.own: dict[int, list[str]] = {}

    def show(self, rows: Sequence[Assignment], own: dict[int, list[str]]) -> None:
        """After a correction the rows are the same ones, and they stay selected."""
        if rows and [each.row for each in rows] == [each.row for each in self.rows]:
            self.rows, self.own = rows, own
            self.dataChanged.emit(self.index(0, 0), self.index(len(rows) - 1, len(_HEADERS)))
            return
        self.beginResetModel()
        self.rows, self.own = rows, own
        self.endResetModel()

    def data(self, index: QModelIndex, role: Any = _ROLE.DisplayRole) -> Any:
        each, column = self.rows[index.row()], index.column()
        if role in (_ROLE.DisplayRole, _ROLE.ToolTipRole):
            depths = dict.fromkeys(f"{d:g}" for d in (each.top, each.base) if math.isfinite(d))
            soil = class_label(each.soil_class or UNKNOWN)
            texts = (each.name, "–".join(depths), soil, layer_label(each.layer), each.soil_name)
            return str(texts[column]) if role == _ROLE.DisplayRole else plain_tip(texts[column])
        if role == _ROLE.FontRole and column in self.own and self.own[column][each.row]:
            font = QFont()
            font.setBold(True)
            return font
        is_unknown = column == _CLASS and each.soil_class in ("", UNKNOWN)
        tint = (
            TINTS["warning"][0]
            if is_unknown
            else column == _LAYER and LAYER_COLOURS.get(each.layer)
        )
        colours = {_ROLE.BackgroundRole: tint, _ROLE.ForegroundRole: INK}
        return QColor(colours[role]) if tint and role in colours else None


class AssignmentTable(QWidget):
    """A correction goes into the fields `soil_class` and `layer`, where it wins over the rules."""

    def __init__(self, project: SurveyProject, role: str, columns: Sequence[Column]) -> None:
        super().__init__()
        self._corrections = Corrections(project, role, columns)
        first = mark("Boring") if role == "logs" else mark("Test")
        self._model, self.shown = _Model(self, first), QSortFilterProxyModel(self)
        self.shown.setSourceModel(self._model)
        self.shown.setFilterKeyColumn(-1)
        self.shown.setFilterCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        self.table, self.filter = table_view(self.shown, tr("Layers")), Edit(tr("Show rows with…"))
        self.table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.soil_class, self.layer, self.notice = Choice(), Choice(), Notice()
        self._choices = row(self.soil_class, self.layer, stretch=None)
        self.undo = tool("mActionUndo", tr("Undo"), lambda: self.step(is_redo=False))
        parts = (row(self.filter, self.undo), self.table, self._choices, self.notice)
        stack(self, *parts, margin=3).setStretch(1, 1)
        self.keys = StepKeys(self, self.step)
        self.keys.watch(self)
        self.filter.textChanged.connect(self.shown.setFilterFixedString)
        self.soil_class.on_choice(partial(self._correct, "soil_class"))
        self.layer.on_choice(partial(self._correct, "layer"))
        self.table.selectionModel().selectionChanged.connect(self._offer)
        self._offer()

    def show_rows(self, rows: Sequence[Assignment]) -> None:
        own = {}
        if rows:
            parsed = self._corrections.read().parsed
            own = {_CLASS: own_classes(parsed, SILENT), _LAYER: own_layers(parsed)}
        are_others = len(rows) != len(self._model.rows)
        self._model.show(rows, own)
        self.table.setEnabled(True)
        for column, digits in enumerate(_WIDEST) if are_others else ():
            self.table.resizeColumnToContents(column)
            widest = self.fontMetrics().horizontalAdvance("0" * digits)
            self.table.setColumnWidth(column, min(self.table.columnWidth(column), widest))
        self._offer()

    def suspend(self) -> None:
        """Until the rows are read again, a correction could reach the wrong one."""
        self.table.setEnabled(False)
        self._choices.setEnabled(False)

    def step(self, is_redo: bool) -> None:
        try:
            self.notice.say(self._corrections.step(is_redo), "info")
        except KfsError as error:
            self.notice.say(str(error))
        self._offer()

    def _offer(self) -> None:
        by_rule = (_BY_RULE, tr("(by rule)"))
        classes = ((name, class_label(name)) for name in SOIL_CLASSES if name != UNKNOWN)
        self.soil_class.fill([(_PROMPT, tr("Set the class…")), *classes, by_rule])
        names = dict.fromkeys([*LAYERS, *(each.layer for each in self._model.rows if each.layer)])
        layers = (*((n, layer_label(n)) for n in names), (_OWN_NAME, tr("Another name…")))
        self.layer.fill([(_PROMPT, tr("Set the layer…")), *layers, by_rule])
        self.undo.setEnabled(bool(self._corrections.done))
        self._choices.setEnabled(self.table.selectionModel().hasSelection())

    def _correct(self, name: str, value: Any) -> None:
        if value == _OWN_NAME:
            text, accepted = QInputDialog.getText(self, "Kfs Mapper", tr("Name of the layer"))
            value = text.strip() if accepted and text.strip() else _PROMPT
        self._offer()
        if value == _PROMPT:
            return
        selected = map(self.shown.mapToSource, self.table.selectionModel().selectedRows())
        rows = {self._model.rows[index.row()].row for index in selected}
        try:
            self._corrections.correct(name, rows, None if value == _BY_RULE else value)
        except KfsError as error:
            self.notice.say(str(error))
        else:
            self.notice.say()
        self._offer()
        self.setFocus()  # the lists are about to be disabled, and Ctrl+Z would then go to QGIS
