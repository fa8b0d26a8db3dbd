"""What the dock puts on the canvas: a tool for one click, and a marker."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import QgsCoordinateReferenceSystem, QgsPointXY
from qgis.gui import QgsMapCanvas, QgsMapTool, QgsVertexMarker
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QAbstractButton

from ...core.errors import InputError
from ..store.positions import Point, transform_point


class ClickTool(QgsMapTool):
    """While `button` is down, the next click goes to `slot`, in the canvas's CRS."""

    def __init__(
        self, canvas: QgsMapCanvas, button: QAbstractButton, slot: Callable[[Point], None]
    ) -> None:
        super().__init__(canvas)
        self._button, self._slot = button, slot
        self._before: Any = None
        self.setCursor(Qt.CursorShape.CrossCursor)
        button.setCheckable(True)

    def toggle(self) -> None:
        if self.canvas().mapTool() is self:
            self.release()
        else:
            before = self.canvas().mapTool()
            self._before = before._before if isinstance(before, ClickTool) else before
            self.canvas().setMapTool(self)
            self._button.setChecked(True)

    def release(self) -> None:
        """Give the canvas back to the tool that it had."""
        if self.canvas().mapTool() is self:
            self.canvas().unsetMapTool(self)
            if self._before is not None and not sip.isdeleted(self._before):
                self.canvas().setMapTool(self._before)
        self._before = None

    def close(self) -> None:
        self.release()
        sip.delete(self)

    def deactivate(self) -> None:
        self._button.setChecked(False)
        super().deactivate()

    def canvasReleaseEvent(self, event: Any) -> None:
        point = event.snapPoint()
        self.release()
        if event.button() == Qt.MouseButton.LeftButton:
            self._slot((point.x(), point.y()))

    def keyPressEvent(self, event: Any) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.release()


class Marker:
    """A ring round the open test."""

    def __init__(self, canvas: QgsMapCanvas) -> None:
        self._canvas = canvas
        self.item = QgsVertexMarker(canvas)
        self.item.setIconType(QgsVertexMarker.IconType.ICON_CIRCLE)
        self.item.setIconSize(16)
        self.item.setPenWidth(3)
        self.item.setColor(QColor("#d55e00"))
        self.item.hide()

    def show(self, point: Point | None, crs: QgsCoordinateReferenceSystem) -> None:
        try:
            point = point and transform_point(
                point, crs, self._canvas.mapSettings().destinationCrs()
            )
        except InputError:
            point = None
        if point is not None:
            self.item.setCenter(QgsPointXY(*point))
        self.item.setVisible(point is not None)

    def reveal(self) -> None:
        if self.item.isVisible() and not self._canvas.extent().contains(self.item.center()):
            self._canvas.setCenter(self.item.center())
            self._canvas.refresh()

    def close(self) -> None:
        self._canvas.scene().removeItem(self.item)
        sip.delete(self.item)
