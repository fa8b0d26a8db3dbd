"""A matplotlib figure as a widget. Agg draws it, so no Qt backend of matplotlib is needed."""

from __future__ import annotations

import math
from typing import Any, Callable

import numpy as np
from matplotlib.figure import Figure
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QPoint, QRect, Qt, QTimer, pyqtSignal
from qgis.PyQt.QtGui import QColor, QImage, QPainter
from qgis.PyQt.QtWidgets import QSizePolicy, QWidget

from ...core.reports.style import finish, new_figure
from .controls import scrolling, show_window

#: Makes a figure for a width in inches. Its height must not depend on that width, or a scroll bar
#: that comes and goes would redraw it for ever.
Maker = Callable[[float], Figure]
_LEAST_DRAG = 4  # pixels
#: Drawing takes longer than a keystroke, so it waits for a pause of this many ms.
PAUSE = 100
#: At this, a figure that was laid out for a page fits the dock, and its text can still be read.
PAGE_DPI = 68.0
_LARGE_DPI = 105.0


def from_page(draw: Callable[[Figure], Figure], inches: float) -> Maker:
    """For a figure that was laid out for a page. So small, a legend would hide its data."""

    def make(width: float) -> Figure:
        figure = draw(new_figure(width, inches))
        legends = [axes.get_legend() for axes in figure.axes if axes.get_legend()]
        pairs = [pair for old in legends for pair in zip(*_entries(old))]
        for legend in legends:
            legend.remove()
        if pairs:
            # Above the panels, where an empty title keeps the room for it.
            figure.suptitle("\n".join(" " * math.ceil(len(pairs) / 2)), fontsize=14)
            figure.legend(*zip(*pairs), loc="upper center", ncol=2, fontsize=9, frameon=False)
        return finish(figure)

    return make


def _entries(legend: Any) -> tuple[list[Any], list[str]]:
    handles = getattr(legend, "legend_handles", None) or legend.legendHandles  # before 3.7
    return handles, [text.get_text() for text in legend.get_texts()]


class FigureView(QWidget):
    """Draws only while it can be seen. A lower `dpi` fits a figure that was made for a page."""

    def __init__(self, dpi: float = 96.0) -> None:
        super().__init__()
        self.figure: Figure | None = None
        self._dpi = dpi
        self._make: Maker | None = None
        self._image = QImage()
        self._drawn_width = 0
        self._large: FigureView | None = None
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self.draw)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setFixedHeight(0)

    def show_figure(self, make: Maker | None) -> None:
        self._make, self._drawn_width = make, 0
        if self._large is not None and not sip.isdeleted(self._large):
            self._large.show_figure(make)
        if make is None:
            self.figure, self._image = None, QImage()
        self.setFixedHeight(0 if make is None else max(self.height(), 1))
        self._timer.start(PAUSE)

    def enlarge(self, title: str) -> None:
        """Show the figure, and those that follow it, in a window of its own."""
        if self._large is None or sip.isdeleted(self._large):
            self._large = FigureView(_LARGE_DPI)
            height = self.height() * _LARGE_DPI / self._dpi + 30
            show_window(self, title, scrolling(self._large), 1200, round(height))
            self._large.show_figure(self._make)
        self._large.window().raise_()

    def draw(self) -> None:
        if self._make is None or not self.isVisible() or self._drawn_width == self.width():
            return
        self._drawn_width, ratio = self.width(), self.devicePixelRatioF()
        self.figure = figure = self._make(max(self.width(), 240) / self._dpi)
        figure.set_dpi(self._dpi * ratio)
        figure.canvas.draw()
        pixels = np.asarray(figure.canvas.buffer_rgba())
        height, width = pixels.shape[:2]
        data = pixels.tobytes()
        self._image = QImage(data, width, height, QImage.Format.Format_RGBA8888).copy()
        self._image.setDevicePixelRatio(ratio)
        self.setFixedHeight(round(height / ratio))
        self.update()

    def showEvent(self, _event: Any) -> None:
        self._timer.start(PAUSE)

    def resizeEvent(self, _event: Any) -> None:
        self._timer.start(PAUSE)

    def paintEvent(self, _event: Any) -> None:
        painter = QPainter(self)
        painter.fillRect(self.rect(), Qt.GlobalColor.white)
        painter.drawImage(QPoint(self._left, 0), self._image)
        painter.end()

    @property
    def _left(self) -> int:
        return max(0, round((self.width() - self._image.width() / self.devicePixelRatioF()) / 2))


class SpanView(FigureView):
    """Dragging across a panel whose x axis has the label `axis_label` picks a span of that axis."""

    spanned = pyqtSignal(float, float)

    def __init__(self, axis_label: str) -> None:
        super().__init__()
        self._axis_label = axis_label
        self._axes: Any = None
        self._start = self._end = 0
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)  # so that Ctrl+Z follows a drag

    def panels(self) -> list[tuple[Any, QRect]]:
        """The axes that can be dragged on, and where each lies in the widget."""
        found, ratio = [], self.devicePixelRatioF()
        for axes in self.figure.axes if self.figure else ():
            if axes.get_xlabel() == self._axis_label:
                left, bottom, width, height = (round(v / ratio) for v in axes.bbox.bounds)
                top = self.height() - bottom - height
                found.append((axes, QRect(self._left + left, top, width, height)))
        return found

    def mousePressEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._axes = self._axes_at(event.pos())
            self._start = self._end = event.pos().x()

    def mouseMoveEvent(self, event: Any) -> None:
        over = self._axes or self._axes_at(event.pos())
        self.setCursor(Qt.CursorShape.SplitHCursor if over else Qt.CursorShape.ArrowCursor)
        if self._axes is not None:
            self._end = event.pos().x()
            self.update()

    def mouseReleaseEvent(self, event: Any) -> None:
        axes, self._axes, end = self._axes, None, event.pos().x()
        self.update()
        if axes is not None and abs(end - self._start) >= _LEAST_DRAG:
            pixels = [((x - self._left) * self.devicePixelRatioF(), 0) for x in (self._start, end)]
            span = np.clip(axes.transData.inverted().transform(pixels)[:, 0], *axes.get_xlim())
            if span.min() < span.max():
                self.spanned.emit(float(span.min()), float(span.max()))

    def paintEvent(self, event: Any) -> None:
        super().paintEvent(event)
        for axes, frame in self.panels():
            if axes is self._axes:
                band = QRect(min(self._start, self._end), 0, abs(self._end - self._start), 10_000)
                painter = QPainter(self)
                painter.fillRect(band.intersected(frame), QColor(230, 159, 0, 90))
                painter.end()

    def _axes_at(self, point: QPoint) -> Any:
        return next((axes for axes, frame in self.panels() if frame.contains(point)), None)
