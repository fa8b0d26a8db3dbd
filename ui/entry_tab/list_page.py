"""All tests at a glance, each with its conductivity and status."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

from qgis.PyQt.QtCore import QModelIndex, QSortFilterProxyModel, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QAbstractItemView, QPushButton, QWidget

from ...core.formats.cells.units import get_unit
from ...core.formats.tables.table import Columns
from ...core.i18n import mark, tr
from ...core.methods.registry import METHODS
from ..editing.contents import natural_key
from ..editing.editor import Editor
from ..running.background import Preview
from ..running.previews import prepare_columns
from ..running.run_bar import Product, RunBar
from ..running.runs import Runner, Step
from ..running.steps import analysis_inputs, document_name
from ..store.messages import in_words
from ..store.options import LANGUAGE, REPORT_UNIT, as_parameters
from ..widgets.controls import INK, TINTS, Notice, RowsModel, button, plain_tip, stack, table_view

_ROLE = Qt.ItemDataRole
_HEADERS = (mark("Test"), "K", mark("Status"), mark("Method"))
#: The worst sorts first.
_STATUSES = {"error": mark("error"), "warning": mark("warning"), "ok": mark("ok")}


class _TestsModel(RowsModel):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, _HEADERS)
        self._results: Any = {}
        self._unit = get_unit("m/s", "conductivity")

    def show(self, ids: list[str], results: Columns, unit: str = "m/s") -> None:
        self.beginResetModel()
        self._unit = get_unit(unit, "conductivity")
        self.rows, self._results = ids, results
        self.endResetModel()

    def headerData(self, section: int, orientation: Any, role: Any = _ROLE.DisplayRole) -> Any:
        title = super().headerData(section, orientation, role)
        return f"K ({self._unit.name})" if title == "K" else title

    def data(self, index: QModelIndex, role: Any = _ROLE.DisplayRole) -> Any:
        row, status = index.row(), self._results["status"][index.row()]
        if role == _ROLE.ToolTipRole:
            return plain_tip(self._results["message"][row])
        if role in (_ROLE.BackgroundRole, _ROLE.ForegroundRole) and status != "ok":
            return QColor(TINTS[status][0] if role == _ROLE.BackgroundRole else INK)
        if role not in (_ROLE.DisplayRole, _ROLE.UserRole):
            return None
        k, method = float(self._results["kfs"][row]), METHODS.get(self._results["method_id"][row])
        label, test_id = tr(method.label) if method else "", self.rows[row]
        if role == _ROLE.UserRole:
            keys = (
                "".join(natural_key(test_id)),
                k if k > 0 else 0.0,
                list(_STATUSES).index(status),
            )
            return (*keys, label)[index.column()]
        bound = self._results["bound"][row]
        value = "–" if math.isnan(k) else f"{bound}{self._unit.from_si(k):.2e}"
        return (test_id, value, tr(_STATUSES[status]), label)[index.column()]


class ListPage(QWidget):
    #: The row of the test that was clicked, and whether the user asked for its form.
    chosen = pyqtSignal(int, bool)

    def __init__(self, editor: Editor, runner: Runner) -> None:
        super().__init__()
        self._editor, self._tests = editor, _TestsModel(self)
        self.sorted = QSortFilterProxyModel(self)
        self.sorted.setSourceModel(self._tests)
        self.sorted.setSortRole(_ROLE.UserRole)
        self.table, self.status = table_view(self.sorted, tr("Field tests")), Notice()
        self.table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.table.setSortingEnabled(True)
        self.table.sortByColumn(0, Qt.SortOrder.AscendingOrder)
        self.print: QPushButton = button(
            tr("Print the test sheets"), lambda: make(), "mActionSaveAsPDF"
        )
        self.bar = RunBar(editor, runner, self.print)
        outdated = mark("The test sheets are out of date. Changed: {inputs}.")
        make = self.bar.offer(
            Product(
                "sheets",
                self._steps,
                ("testsheets", "PDF"),
                mark("Open the test sheets"),
                outdated,
                True,
            )
        )
        stack(self, self.table, self.status, self.bar).setStretch(0, 1)
        self.table.clicked.connect(partial(self._choose, False))
        self.table.activated.connect(partial(self._choose, True))
        project = editor.project
        self.preview = Preview(self, tr("Computing the tests"), partial(prepare_columns, project))
        self.preview.outdated.connect(lambda: self.table.setEnabled(False))
        self.preview.done.connect(self._show)
        self.preview.follow(project, "analysis/", "layers/", "review/report_unit")
        editor.opened.connect(self._mark_open_test)

    def showEvent(self, _event: Any) -> None:
        self.preview.update()

    def _show(self, results: Columns | None, error: str) -> None:
        contents = self._editor.contents
        if results is None or contents is None:
            self._tests.show([], {})
            self.status.say(in_words(error), "info")
            return
        self._tests.show(contents.names, results, REPORT_UNIT[0].read(self._editor.project))
        self.table.setEnabled(True)
        self.table.resizeColumnsToContents()
        self._mark_open_test()
        counts = {status: list(results["status"]).count(status) for status in _STATUSES}
        text = tr("Tests: {ok} ok, {warning} with a warning, {error} with an error.", **counts)
        self.status.say(text, "warning" if counts["error"] else "info")

    def _choose(self, wants_form: bool, index: QModelIndex) -> None:
        self.chosen.emit(self.sorted.mapToSource(index).row(), wants_form)
        self._mark_open_test()

    def _mark_open_test(self) -> None:
        row = -1 if self._editor.row is None else self._editor.row
        self.table.setCurrentIndex(self.sorted.mapFromSource(self._tests.index(row, 0)))

    def _steps(self) -> list[Step]:
        project = self._editor.project
        parameters = {
            **analysis_inputs(project),
            **as_parameters(project, LANGUAGE, REPORT_UNIT),
            "PHOTO_FOLDER": project.path and str(project.path.parent),
            "PDF": document_name(project, tr("test sheets"), "pdf"),
        }
        return [Step("testsheets", parameters)]
