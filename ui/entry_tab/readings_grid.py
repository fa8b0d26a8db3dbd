"""The table in which readings are typed."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.PyQt.QtCore import QAbstractTableModel, QEvent, QModelIndex, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QKeySequence
from qgis.PyQt.QtWidgets import (
    QAbstractItemDelegate,
    QAbstractItemView,
    QApplication,
    QHeaderView,
    QLineEdit,
    QSizePolicy,
    QStyledItemDelegate,
    QTableView,
)

from ...core.formats.tables.table import Table
from ...core.formats.tables.writing import table_text
from ...core.i18n import mark, tr
from ..editing.editor import Editor
from ..store.draft import READINGS, TypedReadings

_ROLE = Qt.ItemDataRole
_ROOT = QModelIndex()
#: Empty rows under the readings, and the fewest rows in all.
_SPARE, _LEAST = 2, 6
_SHORT = {"head": mark("Head"), "volume": mark("Total volume"), "temp": mark("Temperature")}


class ReadingsModel(QAbstractTableModel):
    """A view of the editor's draft."""

    def __init__(self, editor: Editor) -> None:
        super().__init__(editor)
        self._editor = editor
        self.names: list[str] = []
        self._rows = _LEAST

    def follow(self, names: list[str]) -> None:
        """Catch up with the draft. Unless the columns change, a cell stays open for typing."""
        rows = max(len(self._editor.draft.record) + _SPARE, _LEAST)
        if names != self.names:
            self.beginResetModel()
            self.names, self._rows = names, rows
            self.endResetModel()
        elif rows > self._rows:
            self.beginInsertRows(_ROOT, self._rows, rows - 1)
            self._rows = rows
            self.endInsertRows()
        elif rows < self._rows - _SPARE:
            self.beginRemoveRows(_ROOT, rows, self._rows - 1)
            self._rows = rows
            self.endRemoveRows()

    def rowCount(self, parent: QModelIndex = _ROOT) -> int:
        return 0 if parent.isValid() else self._rows

    def columnCount(self, parent: QModelIndex = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.names)

    def flags(self, index: QModelIndex) -> Any:
        return super().flags(index) | Qt.ItemFlag.ItemIsEditable

    def headerData(self, section: int, orientation: Any, role: Any = _ROLE.DisplayRole) -> Any:
        if role not in (_ROLE.DisplayRole, _ROLE.ToolTipRole):
            return None
        if orientation != Qt.Orientation.Horizontal:
            return section + 1
        name, is_narrow = self.names[section], role == _ROLE.DisplayRole and len(self.names) > 2
        label = READINGS[name].label
        return tr(_SHORT.get(name, label)) if is_narrow else tr(label)

    def data(self, index: QModelIndex, role: Any = _ROLE.DisplayRole) -> Any:
        row, name = index.row(), self.names[index.column()]
        if role in (_ROLE.DisplayRole, _ROLE.EditRole):
            cells = self._editor.draft.record.columns.get(name, ())
            return self._editor.units.text(
                f"readings/{name}", cells[row] if row < len(cells) else None
            )
        if (row, name) not in self._editor.faults:
            return None
        colours = {_ROLE.BackgroundRole: QColor("#f6b999"), _ROLE.ForegroundRole: QColor("#1a1a1a")}
        return colours.get(role)

    def setData(self, index: QModelIndex, value: Any, _role: Any = _ROLE.EditRole) -> bool:
        text, draft = str(value).strip(), self._editor.draft
        if text != self.data(index):  # a cell that was only opened keeps all its digits
            record = draft.record.put(self.names[index.column()], {index.row(): text or None})
            self._editor.edit(replace(draft, record=record))
        return True


class _LiveDelegate(QStyledItemDelegate):
    """Hands over every keystroke, so that nothing typed waits in an open cell."""

    opened = pyqtSignal(object)

    def createEditor(self, parent: Any, _option: Any, _index: QModelIndex) -> QLineEdit:
        field = QLineEdit(parent)
        field.setFrame(False)
        field.textEdited.connect(lambda _: self.commitData.emit(field))
        self.opened.emit(field)
        return field


class ReadingsGrid(QTableView):
    """Enter moves on as on a field sheet, Tab leaves the table, and Ctrl+V asks for a paste."""

    paste_wanted = pyqtSignal()
    #: The text field of a cell that is being typed in.
    cell_opened = pyqtSignal(object)

    def __init__(self, editor: Editor) -> None:
        super().__init__()
        self._editor, self.cells = editor, ReadingsModel(editor)
        self.setModel(self.cells)
        self.setItemDelegate(delegate := _LiveDelegate(self))
        delegate.opened.connect(self.cell_opened)
        editor.recalled.connect(self._close_cell)
        self.setTabKeyNavigation(False)
        self.setAccessibleName(tr("Readings"))
        self.setSelectionMode(QAbstractItemView.SelectionMode.ContiguousSelection)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setTextElideMode(Qt.TextElideMode.ElideRight)
        self.horizontalHeader().setHighlightSections(False)
        line = self.fontMetrics().height() + 3
        self.verticalHeader().setMinimumSectionSize(line)
        self.verticalHeader().setDefaultSectionSize(line)
        self.setMinimumHeight(round(6.4 * line))
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)

    def remove_rows(self) -> None:
        record, doomed = self._editor.draft.record, self._selected()[0]
        self._set(record.rows([row for row in range(len(record)) if row not in doomed]))

    def insert_row(self) -> None:
        record = self._editor.draft.record
        rows: list[int | None] = list(range(len(record)))
        if 0 <= (current := self.currentIndex().row()) < len(rows):
            self._set(record.rows([*rows[:current], None, *rows[current:]]))

    def closeEditor(self, field: Any, hint: Any) -> None:
        hints = QAbstractItemDelegate.EndEditHint
        super().closeEditor(field, hints.NoHint)
        self._editor.typing.end_step()
        if hint in (hints.SubmitModelCache, hints.EditNextItem):
            self._step(1)
        elif hint == hints.EditPreviousItem:
            self._step(-1)

    def event(self, event: Any) -> bool:
        # QGIS's own Copy, Paste and Delete would act on the active layer's features.
        if event.type() == QEvent.Type.ShortcutOverride and self._command(event):
            event.accept()
            return True
        return bool(super().event(event))

    def keyPressEvent(self, event: Any) -> None:
        if command := self._command(event):
            command()
        else:
            super().keyPressEvent(event)

    def _command(self, event: Any) -> Any:
        keys = QKeySequence.StandardKey
        commands = (
            (keys.Paste, self.paste_wanted.emit),
            (keys.Copy, self._copy),
            (keys.Cut, self._cut),
            (keys.Delete, self._clear),
            (keys.SelectAll, self.selectAll),
        )
        if event.key() == Qt.Key.Key_Backspace:
            return self._clear
        return next((command for key, command in commands if event.matches(key)), None)

    def _close_cell(self) -> None:
        """Or the text in it would be handed over once more."""
        if (field := self.indexWidget(self.currentIndex())) is not None:
            self.closeEditor(field, QAbstractItemDelegate.EndEditHint.NoHint)

    def _step(self, step: int) -> None:
        count, current = len(self.cells.names), self.currentIndex()
        row, column = divmod(max(current.row() * count + current.column() + step, 0), count)
        self.setCurrentIndex(self.cells.index(min(row, self.cells.rowCount() - 1), column))

    def _selected(self) -> tuple[range, range]:
        blocks = list(self.selectionModel().selection())
        if not blocks:
            return range(0), range(0)
        rows = range(min(b.top() for b in blocks), max(b.bottom() for b in blocks) + 1)
        return rows, range(min(b.left() for b in blocks), max(b.right() for b in blocks) + 1)

    def _copy(self) -> None:
        rows, columns = self._selected()
        cells = [[self.cells.data(self.cells.index(r, c)) for r in rows] for c in columns]
        text = table_text(Table([self.cells.names[c] for c in columns], cells), "\t")
        QApplication.clipboard().setText(text.partition("\n")[2])

    def _cut(self) -> None:
        self._copy()
        self._clear()

    def _clear(self) -> None:
        record, (rows, columns) = self._editor.draft.record, self._selected()
        for column in columns:
            record = record.put(self.cells.names[column], dict.fromkeys(rows))
        self._set(record)

    def _set(self, record: TypedReadings) -> None:
        self._editor.typing.end_step()
        self._editor.edit(replace(self._editor.draft, record=record))
