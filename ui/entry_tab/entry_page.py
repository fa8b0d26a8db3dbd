"""The Test tab: which test is open, its two steps, and its Kfs."""

from __future__ import annotations

import math

from qgis.core import QgsFeatureRequest, QgsPointXY, QgsRectangle
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QFrame, QScrollArea, QTabWidget, QWidget

from ...core.formats.cells.units import get_unit
from ...core.i18n import tr
from ...core.methods.common.declaration import SATURATED, UNSATURATED
from ...core.methods.common.model import Result
from ...core.methods.registry import METHODS
from ..editing.contents import natural_key
from ..editing.editor import Editor
from ..running.runs import Runner
from ..store.layers import why_read_only
from ..store.options import k_unit
from ..store.positions import Point
from ..widgets.connections import Connections
from ..widgets.controls import Choice, Notice, Text, button, plain_tip, row, stack, tool
from .feedback import feedback
from .list_page import ListPage
from .map_tools import ClickTool
from .readings_page import ReadingsPage
from .setup_page import SetupPage
from .undo_keys import UndoKeys

_REACH = 10  # pixels from a click to its test
_MESSAGE_LINES = 4


class EntryPage(QWidget):
    def __init__(self, editor: Editor, canvas: QgsMapCanvas, runner: Runner | None = None) -> None:
        super().__init__()
        self._editor, self._canvas = editor, canvas
        self._selection = Connections()
        self._is_selecting = False
        self.tests = Choice(5)
        self.pick = tool("mActionSelect", tr("Open a test by clicking it on the map"), self._pick)
        self.tool = ClickTool(canvas, self.pick, self._select_at)
        self.new = button(tr("New test"), self._new)
        self.delete = tool("mActionDeleteSelected", tr("Delete this test"), editor.delete)
        self.undo = tool("mActionUndo", tr("Undo"), editor.undo)
        self.redo = tool("mActionRedo", tr("Redo"), editor.redo)
        self.write = button(tr("Write"), editor.commit)
        self.write.setToolTip(tr("Write the saved tests to the file"))
        self.setup, self.readings = SetupPage(editor, canvas), ReadingsPage(editor)
        self.steps = QTabWidget()
        self.steps.addTab(self.setup, tr("1. Set-up"))
        self.steps.addTab(self.readings, tr("2. Readings"))
        self.all = ListPage(editor, runner or Runner(editor.project))
        self.steps.addTab(self.all, tr("All tests"))
        self.all.chosen.connect(self._open_listed)
        self.kfs, self.message, self.news = Text(), Notice(), Notice()
        self.kfs.setStyleSheet("QLabel { font-weight: bold; }")
        self.kfs.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.kfs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.save = button(tr("Save test"), editor.save, "mActionFileSave")
        self._messages = _message_area(self.news, self.message)
        top = row(self.tests, self.pick, self.new, self.delete, self.undo, self.redo)
        foot = row(self.kfs, self.write, self.save)
        layout = stack(self, top, self.steps, self._messages, foot, margin=3)
        self.keys = UndoKeys(editor, self)
        self.keys.watch(self)
        self.readings.grid.cell_opened.connect(self.keys.watch)
        layout.setStretch(1, 1)
        self.tests.setAccessibleName(tr("Field tests"))
        self.tests.on_choice(self._open)
        self.steps.currentChanged.connect(lambda _: self._show_result())
        self.setup.finished.connect(self._go_to_readings)
        editor.listed.connect(self._list)
        editor.opened.connect(self._select_open_test)
        editor.changed.connect(self._show_state)
        editor.analysed.connect(self._show_result)

    def close_tools(self) -> None:
        self._selection.cut()
        self.tool.close()
        self.setup.place.close_tools()

    def release_tools(self) -> None:
        self.tool.release()
        self.setup.place.tool.release()

    def _pick(self) -> None:
        self.tool.toggle()

    def _new(self) -> None:
        if self._editor.open(None):
            self.steps.setCurrentWidget(self.setup)
            self.setup.area.verticalScrollBar().setValue(0)
            self.setup.test_id.setFocus()

    def _open(self, row: int) -> None:
        if row != self._row and self._editor.open(None if row < 0 else row):
            self.setup.place.marker.reveal()
        self._list()

    def _open_listed(self, row: int, wants_form: bool) -> None:
        self._open(row)
        if wants_form:
            self.steps.setCurrentWidget(self.setup)

    def _go_to_readings(self) -> None:
        self.steps.setCurrentWidget(self.readings)
        self.readings.grid.setFocus()

    @property
    def _row(self) -> int:
        return -1 if self._editor.row is None else self._editor.row

    def _list(self) -> None:
        contents, layer = self._editor.contents, self._editor.project.layer("tests")
        names = contents.names if contents else []
        saved = sorted(enumerate(names), key=lambda item: natural_key(item[1]))
        self.tests.fill([(-1, tr("(new)")), *saved], self._row)
        self._selection.cut()
        if layer is not None:
            self._selection.add(layer.selectionChanged, self._follow_selection)

    def _select_at(self, point: Point) -> None:
        layer, settings = self._editor.project.layer("tests"), self._canvas.mapSettings()
        if layer is None:
            return
        side, clicked = 2 * _REACH * self._canvas.mapUnitsPerPixel(), QgsPointXY(*point)
        box = settings.mapToLayerCoordinates(
            layer, QgsRectangle.fromCenterAndSize(clicked, side, side)
        )
        near = {
            feature.id(): feature.geometry().boundingBox().center().distance(box.center())
            for feature in layer.getFeatures(QgsFeatureRequest(box))
        }
        if near:
            layer.selectByIds([min(near, key=near.__getitem__)])

    def _follow_selection(self) -> None:
        editor, layer = self._editor, self._editor.project.layer("tests")
        if self._is_selecting or not editor.is_active or layer is None:
            return
        selected = layer.selectedFeatureIds()
        if len(selected) != 1 or layer.isEditCommandActive():
            return
        self._is_selecting = True
        try:
            editor.refresh()
            ids = editor.contents.tests.feature_ids if editor.contents else []
            if selected[0] in ids and ids.index(selected[0]) != editor.row:
                editor.open(ids.index(selected[0]))
        finally:
            self._is_selecting = False
        self._select_open_test()

    def _select_open_test(self) -> None:
        """Show on the map which test is open. A selection of several is the user's own."""
        contents, layer = self._editor.contents, self._editor.project.layer("tests")
        if self._is_selecting or contents is None or layer is None:
            return
        if layer.selectedFeatureCount() <= 1:
            self._is_selecting = True
            layer.selectByIds([] if self._row < 0 else [contents.tests.feature_ids[self._row]])
            self._is_selecting = False

    def _show_state(self) -> None:
        editor, method = self._editor, METHODS.get(self._editor.draft.method)
        takes_readings = method is None or bool(method.readings or editor.draft.record.columns)
        self.steps.setTabEnabled(1, takes_readings)
        self.save.setEnabled(editor.is_dirty)
        self.delete.setEnabled(editor.row is not None)
        for step, label, name in (
            (self.undo, tr("Undo"), editor.undo_name),
            (self.redo, tr("Redo"), editor.redo_name),
        ):
            step.setEnabled(bool(name))
            step.setToolTip(plain_tip(f"{label}: {name}" if name else label))
        self.write.setVisible(editor.project.edits.is_modified)

    def _show_result(self) -> None:
        editor, said = self._editor, feedback(self._editor.result)
        self._show_state()
        self.kfs.setText(headline(editor.result, k_unit(editor.project).name))
        is_blank_beside_list = self.steps.currentWidget() is self.all and editor.row is None
        self.message.say("" if is_blank_beside_list else said.text, said.level)
        self.news.say(*self._news())
        self._fit_messages()

    def _news(self) -> tuple[str, str]:
        editor, layer = self._editor, self._editor.project.layer("tests")
        if editor.trouble or layer is None:
            return editor.trouble, "error"
        if editor.news[1] != "error" and (reason := why_read_only(layer)):
            return reason, "warning"
        if editor.news[1] != "error" and editor.row is not None and self.setup.place.point is None:
            unplaced = tr("This test has no place, so the map leaves it out.")
            return f"{editor.news[0]} {unplaced} {self.setup.place.why_unplaced}".strip(), "warning"
        return editor.news

    def _fit_messages(self) -> None:
        content, frame = self._messages.widget(), 2 * self._messages.frameWidth()
        content.layout().activate()
        needed = content.heightForWidth(self.width() - 6 - frame)
        most = _MESSAGE_LINES * self.fontMetrics().lineSpacing() + 8
        self._messages.setFixedHeight(min(needed, most) + frame + 2 if needed > 0 else 0)

    def resizeEvent(self, _event: object) -> None:
        self._fit_messages()


def headline(result: Result, unit: str = "m/s") -> str:
    """Such as "Kfs = 5.90e-05 m/s at 15 °C". Below the water table it is K, not Kfs."""
    name = {SATURATED: "K", UNSATURATED: "K(h)"}.get(result.details.get("regime", ""), "Kfs")
    if math.isnan(result.kfs):
        return f"{name} = –"
    k = get_unit(unit, "conductivity").from_si(result.kfs)
    value = f"{name} {result.details.get('bound') or '='} {k:.2e} {unit}"
    if "temp_ref" not in result.details:
        return value
    return tr("{value} at {temperature:g} °C", value=value, temperature=result.details["temp_ref"])


def _message_area(*notices: Notice) -> QScrollArea:
    """Long messages scroll, rather than take the room of the form."""
    area, content = QScrollArea(), QWidget()
    stack(content, *notices).setSpacing(2)
    area.setWidget(content)
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    return area
