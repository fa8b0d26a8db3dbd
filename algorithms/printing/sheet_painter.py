"""Painting test sheets into a PDF, with Qt classes that may be used outside the main thread.

Qt rather than matplotlib sets the text, because it embeds any installed Japanese font as text that
can be searched and copied. Everything is drawn as plain text, so a user's words are never markup.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QMarginsF, QRectF, QSize, Qt
from qgis.PyQt.QtGui import (
    QColor,
    QFont,
    QFontMetricsF,
    QImage,
    QImageReader,
    QPageSize,
    QPainter,
    QPdfWriter,
    QPen,
)

from ...core.errors import InputError
from ...core.i18n import tr
from ...core.methods.registry import METHODS
from ...core.reports.methods.diagnostics import diagnostic_figure, has_diagnostic
from ...core.reports.methods.drawings import section_figure
from ...core.reports.methods.sheets import STATUS_LABELS, Items, Sheet, list_readings
from ...core.reports.style import japanese_font, to_png
from .pdftext import correct_characters

#: Lengths are in points. Text is laid out this many times finer, so that its spacing is even.
_FINE = 10
_LEFT, _WIDTH, _TOP, _BOTTOM = 42.0, 515.0, 34.0, 802.0
_ROW, _TEXT, _SMALL = 11.5, 7.5, 6.5
_DPI = 200
_INK, _FAINT, _RULE, _SHADE = "#1a1a1a", "#555555", "#c8c8c8", "#e2f1fa"
_BANDS = {"ok": "#e3f3ec", "warning": "#fff4dd", "error": "#fbe4d8"}

_FLAGS = Qt.AlignmentFlag
_AT_LEFT = int(_FLAGS.AlignLeft | _FLAGS.AlignVCenter)
_AT_RIGHT = int(_FLAGS.AlignRight | _FLAGS.AlignVCenter)
_WRAPPED = int(_FLAGS.AlignLeft | _FLAGS.AlignTop) | int(Qt.TextFlag.TextWordWrap)


def read_photo(path: Path) -> QImage:
    """A photograph, upright and no larger than a sheet needs. Null if it cannot be read."""
    reader = QImageReader(str(path))
    reader.setAutoTransform(True)
    reader.setDecideFormatFromContent(True)
    size = reader.size()
    if max(size.width(), size.height()) > 900:
        reader.setScaledSize(size.scaled(QSize(900, 900), Qt.AspectRatioMode.KeepAspectRatio))
    return reader.read()


class SheetWriter:
    """A PDF of A4 pages. Use it in a `with` block, which closes the file."""

    def __init__(self, path: Path, pages: int) -> None:
        self._path = path
        self._writer = QPdfWriter(str(path))
        self._writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
        self._writer.setPageMargins(QMarginsF(0, 0, 0, 0))
        self._writer.setResolution(72 * _FINE)
        self._writer.setTitle(tr("Test sheets"))
        self._writer.setCreator("Kfs Mapper")
        self._painter = QPainter()
        self._page, self._pages = 0, pages
        self._sections: dict[tuple[str, str], QImage] = {}
        self._y = _TOP

    def __enter__(self) -> SheetWriter:
        if not self._painter.begin(self._writer):
            raise InputError(tr("The PDF could not be opened for writing."))
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        self._painter.end()
        del self._writer  # Windows cannot move the file while it is held
        if failure is None:
            correct_characters(self._path)

    def add(self, sheet: Sheet, photo: QImage | None = None) -> None:
        """Paint one page. Warnings get the room they need; the readings take what is left."""
        if self._page:
            self._writer.newPage()
        self._page += 1
        self._y = _TOP
        self._header(sheet)
        self._site(sheet)
        self._tables(sheet)
        self._paragraph(tr("Formula"), sheet.formula, 22)
        result = sheet.result
        self._paragraph(tr("Error"), result.error, 70, _BANDS["error"])
        self._paragraph(tr("Warnings"), "\n".join(result.warnings), 110, _BANDS["warning"])
        self._paragraph(tr("Notes"), " ".join(result.notes), 32)
        if has_diagnostic(result):
            height = min(175.0, max(110.0, _BOTTOM - self._y - 110))
            figure = diagnostic_figure(result, _WIDTH / 72, height / 72)
            self._image(_drawing(figure), _LEFT, self._y + 2, _WIDTH, height)
            self._y += height + 6
        self._readings(sheet, _WIDTH - self._photo(sheet, photo))
        self._line(_LEFT, _BOTTOM + 6, _WIDTH)
        self._text("Kfs Mapper", _LEFT, _BOTTOM + 8, 200, _SMALL, colour=_FAINT)
        number = f"{self._page} / {self._pages}"
        self._text(number, _LEFT, _BOTTOM + 8, _WIDTH, _SMALL, _AT_RIGHT, _FAINT)

    def _header(self, sheet: Sheet) -> None:
        self._text(sheet.title, _LEFT, self._y, _WIDTH, 14, height=20, bold=True)
        self._text(sheet.subtitle, _LEFT, self._y + 20, _WIDTH, 8.5, colour=_FAINT)
        top, status = self._y + 35, sheet.result.status
        self._fill(_LEFT, top, _WIDTH, 33, _BANDS[status])
        self._text(sheet.headline, _LEFT + 7, top + 2, _WIDTH - 90, 11.5, height=17, bold=True)
        self._text(sheet.remark, _LEFT + 7, top + 19, _WIDTH - 90)
        label = tr(STATUS_LABELS[status])
        self._text(label, _LEFT, top, _WIDTH - 8, 11.5, _AT_RIGHT, height=33, bold=True)
        self._y = top + 38

    def _site(self, sheet: Sheet) -> None:
        self._paragraph(*sheet.site[0], 22, ruled=True)
        others = sheet.site[1:]
        for index, (label, value) in enumerate(others):
            x, y = _LEFT + index % 2 * _WIDTH / 2, self._y + index // 2 * (_ROW + 2)
            self._text(label, x, y, 104, colour=_FAINT)
            self._text(value, x + 108, y, _WIDTH / 2 - 112)
            self._line(_LEFT, y + _ROW + 1, _WIDTH)
        self._y += (len(others) + 1) // 2 * (_ROW + 2)
        for label, value in sheet.statements:
            self._paragraph(label, value, 32, ruled=True)
        self._y += 4

    def _tables(self, sheet: Sheet) -> None:
        test = sheet.result.test
        if test.method not in METHODS:
            return
        key = (test.method, test.get("case", "G") if test.method == "hvorslev" else "")
        if key not in self._sections:
            self._sections[key] = _drawing(section_figure(*key))
        self._image(self._sections[key], _LEFT, self._y + 4, 165, 126)
        rows = max(len(sheet.inputs), len(sheet.working))
        step = min(_ROW, 175 / max(rows, 1))
        self._table(tr("Inputs"), sheet.inputs, _LEFT + 171, 158, step)
        self._table(tr("Working"), sheet.working, _LEFT + 337, 178, step)
        self._y += max(132, 14 + rows * step) + 4

    def _table(self, title: str, items: Items, x: float, width: float, step: float) -> None:
        self._text(title, x, self._y, width, 8, bold=True)
        self._line(x, self._y + 13, width)
        size = min(7.0, 0.8 * step)
        for index, (label, value) in enumerate(items):
            y = self._y + 14 + index * step
            taken = min(self._width(value, size) + 1, width / 2)
            self._text(label, x, y, width - taken - 3, size, colour=_FAINT, height=step)
            self._text(value, x + width - taken, y, taken, size, _AT_RIGHT, height=step)
            self._line(x, y + step, width)

    def _paragraph(
        self, label: str, text: str, most: float, shade: str = "", *, ruled: bool = False
    ) -> None:
        """A label and its text, wrapped. Text that is too long shrinks, and at last is cut."""
        if not text:
            return
        indent = 108 if ruled else 50
        box = _box(_LEFT + indent, self._y + 0.6, _WIDTH - indent - 3, most)

        def height(words: str, size: float) -> float:
            return self._metrics(size).boundingRect(box, _WRAPPED, words).height() / _FINE

        text = text[:6000]
        size = next((size for size in (_TEXT, _SMALL) if height(text, size) <= most), 5.5)
        while height(text, size) > most:
            text = text[: int(0.9 * len(text))] + "…"
        needed = max(_ROW, height(text, size) + 1)
        if shade:
            self._fill(_LEFT, self._y, _WIDTH, needed + 1, shade)
        self._text(label, _LEFT + 3 * bool(shade), self._y, indent - 4, colour=_FAINT)
        self._painter.setFont(_font(size))
        self._painter.setPen(QColor(_INK))
        self._painter.drawText(box, _WRAPPED, text)
        if ruled:
            self._line(_LEFT, self._y + needed + 1, _WIDTH)
        self._y += needed + (2 if ruled else 3)

    def _photo(self, sheet: Sheet, photo: QImage | None) -> float:
        """Paint the photograph at the lower right, and give the width that it takes."""
        if not sheet.photo and not sheet.needs_photo:
            return 0.0
        width, x, y = 180.0, _LEFT + _WIDTH - 180, self._y
        self._text(tr("Photograph"), x, y, width, 8, bold=True)
        if photo is not None and not photo.isNull():
            self._image(photo, x, y + 14, width, max(20.0, _BOTTOM - y - 14), lossless=False)
        else:
            missing = f"{tr('Cannot be read')}: {sheet.photo}" if sheet.photo else "–"
            self._text(missing, x, y + 14, width)
        return width + 10

    def _readings(self, sheet: Sheet, width: float) -> None:
        step, sample = 8.6, list_readings(sheet.result, 2)
        lines = int((_BOTTOM - self._y - 24) / step)
        if sample is None or lines < 1:
            return
        cell = 50.0
        blocks = int(width // (cell * len(sample.headers)))
        listing = list_readings(sheet.result, max(2, blocks * lines)) or sample
        self._text(listing.caption, _LEFT, self._y, width, 8, bold=True)
        lines = min(lines, max(10, -(-len(listing.rows) // blocks)))
        block, top = width / blocks, self._y + 24
        cell = (block - 6) / len(listing.headers)
        for index, (row, used) in enumerate(zip(listing.rows, listing.used)):
            x, y = _LEFT + index // lines * block, top + index % lines * step
            if used:
                self._fill(x, y, block - 4, step, _SHADE)
            if index % lines == 0:
                self._line(x, top, block - 4)
                for column, (at, room) in enumerate(_cells(x, cell, len(row))):
                    self._text(listing.headers[column], at, top - 11, room, 6, _AT_RIGHT, _FAINT)
            for text, (at, room) in zip(row, _cells(x, cell, len(row))):
                self._text(text, at, y, room, _SMALL, _AT_RIGHT, height=step)

    def _metrics(self, size: float, bold: bool = False) -> QFontMetricsF:
        return QFontMetricsF(_font(size, bold), self._writer)

    def _width(self, text: str, size: float, bold: bool = False) -> float:
        return self._metrics(size, bold).horizontalAdvance(text) / _FINE

    def _text(
        self,
        text: str,
        x: float,
        y: float,
        width: float,
        size: float = _TEXT,
        align: int = _AT_LEFT,
        colour: str = _INK,
        *,
        height: float = _ROW,
        bold: bool = False,
    ) -> None:
        """One line. If it is too wide it shrinks by up to a quarter, and then is cut."""
        text = " ".join(text[:400].split())
        natural = self._width(text, size, bold)
        if natural > width:
            size *= max(0.75, 0.97 * width / natural)
            metrics = self._metrics(size, bold)
            text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, width * _FINE)
        self._painter.setFont(_font(size, bold))
        self._painter.setPen(QColor(colour))
        flags = align | int(Qt.TextFlag.TextDontClip)
        self._painter.drawText(_box(x, y, width, height), flags, text)

    def _line(self, x: float, y: float, width: float) -> None:
        self._painter.setPen(QPen(QColor(_RULE), 0.4 * _FINE))
        box = _box(x, y, width, 0)
        self._painter.drawLine(box.topLeft(), box.topRight())

    def _fill(self, x: float, y: float, width: float, height: float, colour: str) -> None:
        self._painter.fillRect(_box(x, y, width, height), QColor(colour))

    def _image(
        self, image: QImage, x: float, y: float, width: float, height: float, lossless: bool = True
    ) -> None:
        scale = min(width / image.width(), height / image.height())
        self._painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering, lossless)
        self._painter.drawImage(_box(x, y, scale * image.width(), scale * image.height()), image)


def _cells(x: float, cell: float, count: int) -> list[tuple[float, float]]:
    """The left edge and width of each cell of a row. The time's is narrower than the others."""
    first = 0.7 * cell if count > 1 else cell
    rest = (count * cell - first) / max(count - 1, 1)
    return [(x, first), *((x + first + index * rest + 2, rest - 2) for index in range(count - 1))]


def _box(x: float, y: float, width: float, height: float) -> QRectF:
    return QRectF(x * _FINE, y * _FINE, width * _FINE, height * _FINE)


def _font(size: float, bold: bool = False) -> QFont:
    font = QFont(japanese_font())
    font.setPixelSize(int(size * _FINE))
    font.setBold(bold)
    # Ligatures and local digit forms have no code point, and would be lost to a search.
    font.setStyleStrategy(QFont.StyleStrategy.PreferNoShaping)
    return font


def _drawing(figure: Any) -> QImage:
    return QImage.fromData(to_png(figure, _DPI)).convertToFormat(QImage.Format.Format_RGB32)
