"""Breaking text into lines, and rows into pages, for the fonts and frames that a template has.

QGIS breaks lines only at spaces, which Japanese lacks, and drops the rows that a frame cannot hold.
"""

from __future__ import annotations

import re
from bisect import bisect
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any

from qgis.core import QgsLayoutItem, QgsTextFormat, QgsUnitTypes
from qgis.PyQt.QtGui import QFont, QFontMetricsF

from ....core.i18n import tr
from ....core.progress import SILENT, Progress
from ....core.reports.review.printing import Row
from .fonts import format_of, scale_font, scaled

_PIXELS = 400  # the size at which fonts are measured: large, so that hinting does not count
_POINT = 25.4 / 72  # mm
_SLACK = 0.97  # of a width: QGIS measures at other sizes
_WIDE = "\u2e80-\U0002ffff"
_TRAILING = "、。，）」：；ー・ァィゥェォッャュョっゃゅょ"
#: A text that must stay whole is made smaller by this factor, up to so many times.
_SMALLER, MOST_STEPS = 0.95, 4
#: What no line ends inside: a word with its unit, or a Japanese character with its punctuation.
_PIECE = re.compile(
    rf"[（「]*(?:[^ –{_WIDE}]*–|(?:KP |[<>] )?[^ {_WIDE}]+(?: (?:%|c?m/s|m|K)(?![A-Za-z])[.,;:)]*)?"
    rf"|[{_WIDE}])[{_TRAILING}]* *| +"
)
_WORD = re.compile("[^ ]+ *| +")


class Face:
    """A font at one size. Lengths in mm."""

    def __init__(self, look: QgsTextFormat) -> None:
        in_mm = look.sizeUnit() == QgsUnitTypes.RenderUnit.RenderMillimeters
        large = QFont(look.font())
        large.setPixelSize(_PIXELS)
        self._metrics = QFontMetricsF(large)
        self._widths: dict[str, float] = {}
        self._unit = look.size() * (1 if in_mm else _POINT) / _PIXELS
        self.ascent = self._metrics.ascent() * self._unit
        self.pitch = self._metrics.lineSpacing() * self._unit * look.lineHeight()

    def width(self, text: str) -> float:
        if text not in self._widths:
            self._widths[text] = self._metrics.horizontalAdvance(text.rstrip())
        return self._widths[text] * self._unit / _SLACK

    def wrap(self, text: str, width: float, most: int, pieces: re.Pattern[str] = _PIECE) -> str:
        """At most `most` lines. An ellipsis shows where text is cut off."""
        if "\n" not in text and self.width(text) <= width:
            return text.rstrip()
        lines: list[str] = []
        for line in (
            each for part in text.splitlines() for each in self._lines(part, width, pieces)
        ):
            if len(lines) == most:
                lines[-1] = lines[-1][:-2] + "…"
                break
            lines.append(line.rstrip())
        return "\n".join(lines)

    def _lines(self, text: str, width: float, pieces: re.Pattern[str]) -> Iterator[str]:
        line = ""
        for word in pieces.findall(text):
            for piece in [word] if self.width(word) <= width else word:
                if line and self.width(line + piece) > width:
                    yield line
                    line = ""
                line += piece
        yield line


def size_of(item: QgsLayoutItem) -> tuple[float, float]:
    """Width and height in mm."""
    size = (
        item.layout()
        .renderContext()
        .measurementConverter()
        .convert(item.sizeWithUnits(), QgsUnitTypes.LayoutUnit.LayoutMillimeters)
    )
    return size.width(), size.height()


def fit_label(label: Any, text: str, steps: int = 0) -> str:
    """Its lines broken. Before any is cut off, the label's font takes up to `steps` steps down."""
    face, (width, height) = Face(format_of(label)), size_of(label)
    lines = max(int((height - 2 * label.marginY()) / face.pitch + 0.2), 1)
    width -= 2 * label.marginX()
    if steps and face.wrap(text, width, lines + 1).count("\n") >= lines:
        scale_font(label, _SMALLER)
        return fit_label(label, text, steps - 1)
    return face.wrap(text, width, lines)


def shrink_to_fit(table: Any, rows: Sequence[Row], *, is_excerpt: bool) -> None:
    """Make a table's text a little smaller, if one page then holds these rows.

    An excerpt is made smaller even if it does not, so that it loses fewer.
    """
    look, margin = QgsTextFormat(table.contentTextFormat()), table.cellMargin()
    for step in range(1, MOST_STEPS + 2):
        pages = len(list(TableSetter(table).pages(rows)))
        if pages == 1 or (is_excerpt and step > MOST_STEPS):
            return
        if pages > 2 and not is_excerpt:
            break
        table.setContentTextFormat(scaled(QgsTextFormat(look), _SMALLER**step))
        table.setCellMargin(margin * _SMALLER ** (2 * step))
    table.setContentTextFormat(look)
    table.setCellMargin(margin)


class TableSetter:
    """Sets rows in one attribute table. Making one translates the table's headings."""

    def __init__(self, table: Any, progress: Progress = SILENT) -> None:
        self._progress = progress
        head, self._face = map(Face, (table.headerTextFormat(), table.contentTextFormat()))
        self._padding = 2 * table.cellMargin() + table.gridStrokeWidth() * table.showGrid()
        columns = table.columns()
        headings = [
            head.wrap(tr(each.heading()), each.width() or 999, 4, _WORD) for each in columns
        ]
        # QGIS 3.22 makes a heading's row taller only for the breaks that it puts in itself.
        for column, heading in zip(columns, headings):
            column.setHeading(heading.replace("\n", " "))
        table.setWrapBehavior(table.WrapBehavior.WrapText)
        table.setColumns(columns)
        self._widths = {column.attribute(): column.width() for column in columns if column.width()}
        self._room = _SLACK * size_of(table.frame(0))[1]
        if table.headerMode() != table.HeaderMode.NoHeaders:
            self._room -= self._height(head, headings)

    def pages(self, rows: Sequence[Row]) -> Iterator[list[Row]]:
        """The rows with their lines broken, on as few pages as hold them. One page at least.

        The last page is given half a page of rows, if the one before it can spare them.
        """
        cells, heights = self._set(rows)
        starts, used = [0], 0.0
        for index, height in enumerate(heights):
            if index > starts[-1] and used + height > self._room:
                starts.append(index)
                used = 0.0
            used += height
        while len(starts) > 1 and starts[-1] - 1 > starts[-2]:
            used += heights[starts[-1] - 1]
            if used > self._room / 2:
                break
            starts[-1] -= 1
        yield from (cells[start:end] for start, end in zip(starts, [*starts[1:], len(cells)]))

    def excerpt(self, rows: Sequence[Row], ending: str) -> list[Row]:
        """As many rows as one page holds. If that is not all, the last row says `ending`."""
        cells, heights = self._set(rows)
        if sum(heights) <= self._room:
            return cells
        (last,), (needed,) = self._set([{max(self._widths, key=self._widths.__getitem__): ending}])
        return [*cells[: bisect(list(accumulate(heights)), self._room - needed)], last]

    def _set(self, rows: Sequence[Row]) -> tuple[list[Row], list[float]]:
        """Each row with its lines broken, and its height."""
        most = max(int((self._room - self._padding) / self._face.pitch), 1)
        found, heights = [], []
        for row in map(self._with_layer, rows):
            self._progress.check()
            cells = {
                name: self._face.wrap(row[name], width, most)
                for name, width in self._widths.items()
                if name in row
            }
            found.append({**row, **cells})
            heights.append(self._height(self._face, list(cells.values())))
        return found, heights

    def _with_layer(self, row: Row) -> Row:
        """A table without a column for the layer names it in another: a row must not lose it."""
        if "aim" in row and "aim" not in self._widths:
            row = {**row, "layer": row["aim"]}
        for layer, zone in (("layer", "zone"), ("worst_layer", "worst_zone")):
            if layer in row and layer not in self._widths:
                for name in (zone, "message", "verdict"):
                    if name in self._widths:
                        return {**row, name: " / ".join(filter(None, (row[layer], row.get(name))))}
        return row

    def _height(self, face: Face, texts: Sequence[str]) -> float:
        breaks = max((text.count("\n") for text in texts), default=0)
        return face.ascent + breaks * face.pitch + self._padding
