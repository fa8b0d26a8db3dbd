"""Choosing the levee's centreline, or drawing it on the map."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Callable

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.gui import QgsMapCanvas, QgsRubberBand
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QAbstractButton

from ...core.errors import Cancelled, InputError, KfsError
from ...core.i18n import tr
from ..editing.saving import editing, require_done, require_writable
from ..entry_tab.map_tools import ClickTool
from ..running.background import waiting
from ..store.messages import in_words
from ..store.options import Option
from ..store.positions import Point, transform_point
from ..store.project import SurveyProject
from ..store.survey_file import add_centerline, open_survey
from ..store.survey_layers import add_survey
from ..widgets.controls import Notice, ask, button
from ..widgets.option_form import OptionForm
from .proposals import draw_schematic, placed_rows, trace_centerline


class CenterlineForm(OptionForm):
    #: The survey has been given a traced or schematic line.
    proposed = pyqtSignal()

    def __init__(
        self, project: SurveyProject, canvas: QgsMapCanvas, options: Sequence[Option]
    ) -> None:
        super().__init__(project, options, roles=("centerline",))
        self._canvas, self.notice = canvas, Notice()
        self.draw = button(tr("Draw the centreline"), self._start, "mActionCaptureLine")
        self.tool = LineTool(canvas, self.draw, self._add)
        self.trace = button(tr("Trace the centreline"), self.propose, "mActionAddPolyline")
        self.trace.setToolTip(tr("Through the borings, or straight if there are only stations"))
        self.add("", self.trace).hide()
        self.add("", self.draw, notice=self.notice)
        self.tool.deactivated.connect(self.notice.say)
        project.data_changed.connect(self._show_trace)
        self._show_trace()

    def propose(self, only_schematic: bool = False) -> bool:
        """Give the survey a line from its own rows. Gives whether it now has one."""
        project, text = self._project, ""
        try:
            if (placed := placed_rows(project)) is None:
                text = draw_schematic(project)
            elif not only_schematic:
                with waiting(self, self.trace.text()) as progress:
                    text = trace_centerline(project, placed, progress)
            if not text and not only_schematic:
                raise InputError(tr("No test or boring has coordinates or a station."))
        except Cancelled:
            return False
        except KfsError as error:
            self.notice.say(in_words(str(error)))
            return False
        self.notice.say(text, "warning")
        if text:
            self.proposed.emit()
        return bool(text)

    def offer_to_trace(self) -> bool:
        """Before a run that needs a line. Gives whether to go on."""
        if not self._lacks_line():
            return True
        question = tr("There is no centreline. Trace one through the borings or tests?")
        return bool(ask(self, question, tr("Trace"), cancel=tr("Cancel"))) and self.propose()

    def _lacks_line(self) -> bool:
        """Whether a survey has rows, and no line for them."""
        project = self._project
        counts = {r: _count(project.layer(r)) for r in ("centerline", "logs", "tests")}
        is_removed = project.layer("centerline") is None and project.option("layers/centerline")
        return not counts["centerline"] and any(counts.values()) and not is_removed

    def _show_trace(self) -> None:
        self.trace.setVisible(self._lacks_line())

    def _start(self) -> None:
        try:
            require_writable([self._layer()])
        except KfsError as error:
            self.draw.setChecked(False)
            self.notice.say(str(error))
            return
        self.tool.toggle()
        if self.draw.isChecked():
            self._canvas.setFocus()
            hint = tr(
                "Click along the crest, the way in which stations rise. End with a right click."
            )
            self.notice.say(hint, "info")

    def _layer(self) -> QgsVectorLayer:
        """The chosen layer, or else the survey's own."""
        project, path = self._project, self._project.path
        if project.layer("centerline") is None and path is not None and project.is_ours:
            add_centerline(path, project.qgis.crs())
            layers = add_survey(project.qgis, path, {"centerline": open_survey(path)["centerline"]})
            project.choose(layers)
        if (layer := project.layer("centerline")) is None:
            raise InputError(
                tr("Choose a line layer to draw in, or start a survey on the Survey tab.")
            )
        return layer

    def _add(self, points: list[Point]) -> None:
        try:
            layer, answer = self._layer(), tr("Add")
            if layer.featureCount():
                question = tr(
                    "{name} has a line already. Add this one, or replace it?", name=layer.name()
                )
                answer = ask(self, question, tr("Add"), tr("Replace"), cancel=tr("Cancel"))
            if answer:
                crs = self._canvas.mapSettings().destinationCrs()
                add_line(layer, points, crs, replaces=answer == tr("Replace"))
        except KfsError as error:
            self.notice.say(str(error))


def _count(layer: QgsVectorLayer | None) -> int:
    return 0 if layer is None else int(layer.featureCount())


class LineTool(ClickTool):
    """A click adds a vertex, Backspace removes one, and a right click or Enter ends the line."""

    def __init__(
        self, canvas: QgsMapCanvas, button: QAbstractButton, slot: Callable[[list[Point]], None]
    ) -> None:
        super().__init__(canvas, button, lambda _: None)
        self._finished = slot
        self._points: list[Point] = []
        self._band = QgsRubberBand(canvas, QgsWkbTypes.GeometryType.LineGeometry)
        self._band.setColor(QColor("#d55e00"))
        self._band.setWidth(2)

    def close(self) -> None:
        self.release()
        self.canvas().scene().removeItem(self._band)
        sip.delete(self._band)
        super().close()

    def deactivate(self) -> None:
        self._points = []
        self._band.hide()
        super().deactivate()

    def canvasMoveEvent(self, event: Any) -> None:
        self._show(event.mapPoint())

    def canvasReleaseEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.RightButton:
            self._finish()
        elif event.button() == Qt.MouseButton.LeftButton:
            point = event.snapPoint()
            self._points.append((point.x(), point.y()))
            self._show()

    def keyPressEvent(self, event: Any) -> None:
        if event.key() == Qt.Key.Key_Backspace:
            del self._points[-1:]
            self._show()
            event.ignore()  # which tells the canvas that the key has been used
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._finish()
        else:
            super().keyPressEvent(event)

    def _show(self, *cursor: QgsPointXY) -> None:
        points = [*(QgsPointXY(*point) for point in self._points), *cursor]
        self._band.setToGeometry(QgsGeometry.fromPolylineXY(points), None)

    def _finish(self) -> None:
        points = self._points
        self.release()
        if len(set(points)) > 1:
            self._finished(points)


def add_line(
    layer: QgsVectorLayer, points: list[Point], crs: QgsCoordinateReferenceSystem, replaces: bool
) -> None:
    vertices = [QgsPointXY(*transform_point(point, crs, layer.crs())) for point in points]
    feature = QgsFeature(layer.fields())
    feature.setGeometry(QgsGeometry.fromPolylineXY(vertices).coerceToType(layer.wkbType())[0])
    with editing(layer, tr("Draw the centreline")):
        require_done(not replaces or layer.deleteFeatures(layer.allFeatureIds()), layer)
        require_done(layer.addFeature(feature), layer)
