"""The dossier's fonts."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemScaleBar,
    QgsLayoutTable,
    QgsLegendStyle,
    QgsPrintLayout,
    QgsTextFormat,
)
from qgis.PyQt.QtGui import QFont, QFontInfo

from ....core.i18n import current_language
from ...support.compat import has_text_format
from ...support.writing.review_layers import searchable

#: The shipped template's font. It stands for the first of `_FONTS` that is installed.
TEMPLATE_FONT = "Arial"
_FONTS = (TEMPLATE_FONT, "Helvetica", "Liberation Sans", "Noto Sans", "Noto Sans CJK JP")


def font_family() -> str:
    """For the current language."""
    from ....core.reports.style import japanese_font

    wanted = (japanese_font(), *_FONTS) if current_language() == "ja" else _FONTS
    installed = (name for name in wanted if QFontInfo(QFont(name)).family().startswith(name))
    return next(installed, QFont().family())


def format_of(owner: Any) -> QgsTextFormat:
    """Of a label or a legend's style. In older QGIS these have only a font."""
    if has_text_format(owner):
        return QgsTextFormat(owner.textFormat())
    return QgsTextFormat.fromQFont(owner.font())


def make_searchable(layout: QgsPrintLayout) -> None:
    """Let all the text of its PDF be found and copied."""
    for item in layout.items():
        if isinstance(item, (QgsLayoutItemLabel, QgsLayoutItemScaleBar)):
            _change_font(item)
        elif isinstance(item, QgsLayoutItemLegend):
            _change_font(item.rstyle(QgsLegendStyle.Style.SymbolLabel))
    for table in layout.multiFrames():
        if isinstance(table, QgsLayoutTable):
            table.setHeaderTextFormat(_searchable(table.headerTextFormat()))
            table.setContentTextFormat(_searchable(table.contentTextFormat()))


def _change_font(owner: Any) -> None:
    if has_text_format(owner):
        owner.setTextFormat(_searchable(format_of(owner)))
    else:
        owner.setFont(searchable(owner.font()))


def scale_font(label: Any, factor: float) -> None:
    if has_text_format(label):
        label.setTextFormat(scaled(format_of(label), factor))
    else:
        font = label.font()
        font.setPointSizeF(font.pointSizeF() * factor)
        label.setFont(font)


def scaled(look: QgsTextFormat, factor: float) -> QgsTextFormat:
    look.setSize(look.size() * factor)
    return look


def _searchable(look: QgsTextFormat) -> QgsTextFormat:
    look.setFont(searchable(look.font()))
    return look
