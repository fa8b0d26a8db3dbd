"""Stations on the canvas: their labels, the way in which they rise, and the side of the river."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateTransform, QgsCsException, QgsPointXY, QgsProject
from qgis.gui import QgsMapCanvas, QgsMapCanvasItem
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPainterPath, QPen, QPolygonF

from ...core.i18n import tr
from ...core.spatial.frame.levee import Levee
from ..store.positions import Frame

#: Metres between marks. The first that leaves `_SPACING` pixels between them is used.
#: 400 and not 500, so that marks fall on posts that stand every 200 m.
_STEPS = (10, 20, 50, 100, 200, 400, 1000, 2000, 5000, 10_000, 50_000)
_SPACING = 110
#: Pixels from the line to a label, and the length of an arrowhead.
_GAP, _ARROW = 22, 9
_LAND, _RIVER = "#4a3414", "#0072b2"


class StationOverlay(QgsMapCanvasItem):
    """Drawn over the map and not a layer, so that it always follows the line, posts and options."""

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas)
        self._canvas = canvas
        self._frame: Frame | None = None
        self._places: dict[tuple[Levee, int], tuple[np.ndarray, np.ndarray]] = {}

    def show_frame(self, frame: Frame | None) -> None:
        self._frame, self._places = frame, {}
        self.setVisible(frame is not None)
        self.updatePosition()

    def close(self) -> None:
        self._canvas.scene().removeItem(self)
        sip.delete(self)

    def boundingRect(self) -> QRectF:
        return QRectF(self._canvas.rect())

    def updatePosition(self) -> None:
        self.prepareGeometryChange()
        self.update()

    def marks(self) -> list[tuple[str, complex, complex, complex]]:
        """In sight: each label, its pixel, and the directions of rising stations and the river."""
        found: list[tuple[str, complex, complex, complex]] = []
        for levee in self._frame.levees if self._frame else ():
            first, second = self._pixels(levee.vertices[:2])
            scale = abs(second - first) / math.dist(*levee.vertices[:2])
            step = next((step for step in _STEPS if step * scale >= _SPACING), _STEPS[-1])
            stations, places = self._places_on(levee, step)
            here = self._pixels(places[0])
            seen = np.flatnonzero(self._is_in_sight(here))
            ahead, river = (self._pixels(each[seen]) - here[seen] for each in places[1:])
            directions = (np.exp(1j * np.angle(each)) for each in (ahead, river))
            found += zip(map(levee.label, stations[seen]), here[seen], *directions)
        return found

    def paint(self, painter: QPainter, *_unused: Any) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for index, (label, here, ahead, river) in enumerate(self.marks()):
            corners = (here + _ARROW * ahead, here + _ARROW * river / 2, here - _ARROW * river / 2)
            painter.setPen(QPen(QColor("white"), 1))
            painter.setBrush(QColor(_LAND))
            painter.drawPolygon(QPolygonF([QPointF(each.real, each.imag) for each in corners]))
            self._write(painter, label, here, -river, _LAND)
            if index % 2 == 0:
                self._write(painter, tr("river"), here, river, _RIVER)
        # Tests that have only a station are in no layer's geometry.
        painter.setPen(QPen(QColor("#1a1a1a"), 1, Qt.PenStyle.DotLine))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        pixels = self._pixels(self._frame.by_station()) if self._frame else np.empty(0)
        for pixel in pixels[self._is_in_sight(pixels)]:
            painter.drawEllipse(QPointF(pixel.real, pixel.imag), 5, 5)

    def _write(self, painter: QPainter, text: str, at: complex, side: complex, colour: str) -> None:
        path = QPainterPath()
        path.addText(0, 0, self._canvas.font(), text)
        box = path.boundingRect()
        reach = _GAP + (abs(side.real) * box.width() + abs(side.imag) * box.height()) / 2
        middle = at + reach * side
        path.translate(QPointF(middle.real, middle.imag) - box.center())
        painter.strokePath(path, QPen(QColor("white"), 3))
        painter.fillPath(path, QColor(colour))

    def _places_on(self, levee: Levee, step: int) -> tuple[np.ndarray, np.ndarray]:
        """The stations, and (3, n, 2): their places, and those a metre on and toward the river."""
        if (levee, step) not in self._places:
            stations = step * np.arange(math.ceil(levee.start / step), levee.end // step + 1)
            stations = stations if len(stations) else np.array([levee.start])
            shifts = ((0.0, 0.0), (1.0, 0.0), (0.0, -1.0))
            places = [levee.to_xy(stations + along, offset) for along, offset in shifts]
            self._places[levee, step] = stations, np.array(places)
        return self._places[levee, step]

    def _pixels(self, points: np.ndarray) -> np.ndarray:
        """As complex numbers; NaN for a point that the canvas's CRS cannot show."""
        crs = self._canvas.mapSettings().destinationCrs()
        source = self._frame.crs if self._frame else crs
        transform = QgsCoordinateTransform(source, crs, QgsProject.instance())
        pixels = np.full(len(points), complex(math.nan, math.nan))
        for row, point in enumerate(points.tolist()):
            try:
                pixel = self.toCanvasCoordinates(transform.transform(QgsPointXY(*point)))
            except QgsCsException:
                continue
            pixels[row] = complex(pixel.x(), pixel.y())
        return pixels

    def _is_in_sight(self, pixels: np.ndarray) -> np.ndarray:
        x, y = pixels.real, pixels.imag
        return (x >= 0) & (x <= self._canvas.width()) & (y >= 0) & (y <= self._canvas.height())
