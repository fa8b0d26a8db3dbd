"""Write resources/layouts/dossier.qpt. Run it on the oldest QGIS, so that all can read it.

Usage: scripts/python scripts/make_layout.py
"""

from __future__ import annotations

import base64
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsFillSymbol,
    QgsLayoutFrame,
    QgsLayoutItemAttributeTable,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemPage,
    QgsLayoutItemPicture,
    QgsLayoutItemScaleBar,
    QgsLayoutItemShape,
    QgsLayoutMeasurement,
    QgsLayoutObject,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsLayoutTable,
    QgsLayoutTableColumn,
    QgsLayoutTableStyle,
    QgsLegendStyle,
    QgsPrintLayout,
    QgsProject,
    QgsProperty,
    QgsReadWriteContext,
    QgsRectangle,
    QgsTextFormat,
    QgsUnitTypes,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor, QFont

from kfs_mapper.algorithms.printing.dossier.fonts import TEMPLATE_FONT
from kfs_mapper.algorithms.printing.dossier.template import SHIPPED
from kfs_mapper.core.ground.layers import LAYERS
from kfs_mapper.core.reports.review.printing import (
    CHECK_CELLS,
    HEADINGS,
    LABELS,
    SOIL_CELLS,
    VALUE_CELLS,
)
from kfs_mapper.core.reports.review.wording import NOTICE

LEFT, WIDTH, BODY, BOTTOM = 12.0, 273.0, 33.0, 187.0  # mm, on A4 landscape
NAVY, INK, MUTED, RULE = "#17405c", "#1a1a1a", "#555555", "#c9d1d8"
NORTH_ARROW = (
    b'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 40 40" width="40" height="40">'
    b'<g stroke="#1a1a1a" stroke-linejoin="round"><path d="M20 4l-8 32 8-8z" fill="#1a1a1a"/>'
    b'<path d="M20 4l8 32-8-8z" fill="#ffffff"/></g></svg>'
)
Box = tuple[float, float, float, float]
Defined = QgsLayoutObject.DataDefinedProperty
Align = Qt.AlignmentFlag

#: Each table's cells, with their shares of its width.
FIRST = {"priority": 15, "reach": 11, "stations": 28, "cause": 70, "river_crit": 47}
FIRST |= {"p_limit": 29, "p_exceed": 23, "n_borings": 17, "n_tests": 12, "step": 82}
MECHANISMS = {"mechanism": 26, "reading": 48, "p_limit": 40, "proposed": 46}
REACH_SOILS = {"layer": 56, "kh": 15, "log10_sd": 15, "weight": 13, "cohesion": 10, "friction": 9}
VALUES = {"reach": 11, "stations": 30, "priority": 13, **dict.fromkeys(VALUE_CELLS, 23)}
VALUES |= {"cover_min": 18}
MEANS = dict.fromkeys(("kfs", "kfs_lo95", "kfs_hi95", "kfs_mean", "mean_lo95", "mean_hi95"), 16)
TESTED = {"n_tests": 9, "n_above": 10, "k_max": 14}
RANKING = {"rank": 9, "reach": 10, "stations": 25, "verdict": 26, "p_exceed": 17}
RANKING |= {"worst_layer": 24, "worst_zone": 17, **TESTED, "kfs_worst": 14}
RANKING |= {"kfs": 16, "kfs_mean": 16, "t_star": 14, "message": 76}
DESIGN = {"reach": 10, "stations": 25, "layer": 26, "zone": 17, "verdict": 28, "p_exceed": 17}
DESIGN |= {"n_tests": 9, **MEANS, "unsafe": 15, "message": 58}
COVER = {"reach": 10, "stations": 28, "cover": 16, "cover_min": 16, "cover_lo95": 18}
COVER |= {"p_no_cover": 18, "cover_log": 44, **{f"k_{layer}": 20 for layer in LAYERS}}
PLAN = {"order": 14, "aim": 76, "station": 20, "offset": 22, "depth": 12, "zone": 22, "y": 19}
PLAN |= {"x": 19, "reach": 11, "verdict": 32, "p_exceed": 22, "gain": 27}
TESTS = {"test": 32, "station": 18, "offset": 16, "reach": 10, "depth": 18, "layer": 24}
TESTS |= {"soil": 26, "method": 40, "k": 15, "message": 88}
CHECKS = {**dict.fromkeys(CHECK_CELLS, 28), "section": 36, "outcome": 44, "governs": 56}
SECTION_SOILS = {**dict.fromkeys(SOIL_CELLS, 11), "layer": 48, "kh": 14, "kv": 14, "source": 15}
SECTION_SOILS |= {"storage": 16, "n": 8, "log10_sd": 9, "cohesion": 9, "friction": 9}
SOILS = {"zone": 28, "curve": 42, "parameters": 92, "soil_kfs": 16, "rmse": 18, "message": 64}
WORDS = ("topic", "text", "zone", "worst_zone", "verdict", "message", "curve", "parameters")
WORDS += ("layer", "worst_layer", "test", "soil", "method", "cover_log", "section", "outcome")
WORDS += ("governs", "cause", "step", "aim", "mechanism")


def font(size: float, bold: bool = False) -> QFont:
    face = QFont(TEMPLATE_FONT)
    face.setPointSizeF(size)
    face.setBold(bold)
    return face


def text_format(size: float, colour: str = INK, bold: bool = False) -> QgsTextFormat:
    look = QgsTextFormat.fromQFont(font(size, bold))
    look.setColor(QColor(colour))
    return look


class Sheet:
    """One page of the template, with the head and foot that all pages have."""

    def __init__(self, layout: QgsPrintLayout, kind: str) -> None:
        self.layout, self.kind, self.page = layout, kind, layout.pageCollection().pageCount()
        page = QgsLayoutItemPage(layout)
        page.setPageSize("A4", QgsLayoutItemPage.Orientation.Landscape)
        layout.pageCollection().addPage(page)
        self.bar("accent", (0, 10.5, 7, 8.5), NAVY)
        if kind == "overview":
            self.field("title", (LEFT, 8, 204, 10.5), 18, NAVY, bold=True)
            self.field("lead", (LEFT, 18.5, 204, 5.5), 9, MUTED, top=True)
        else:
            self.field("title", (LEFT, 9, WIDTH, 11.5), 15, NAVY, bold=True)
            self.field("lead", (LEFT, 21, WIDTH, 10), 9, INK, top=True)
            self.field("caption", (LEFT, BOTTOM + 1, WIDTH, 8.5), 7.5, MUTED)
        self.bar("rule", (LEFT, 197.5, WIDTH, 0.2), RULE)
        self.field("footer", (LEFT, 198.5, WIDTH - 25, 5), 7.5, MUTED)
        number = "[% @atlas_featurenumber %] / [% @atlas_totalfeatures %]"
        self.label("number", (LEFT + WIDTH - 22, 198.5, 22, 5), number, 8, INK).setHAlign(
            Align.AlignRight
        )

    def place(self, item: Any, role: str, box: Box) -> Any:
        if item.scene() is None:
            self.layout.addLayoutItem(item)
        item.setId(f"{self.kind}.{role}")
        item.attemptResize(QgsLayoutSize(*box[2:]))
        item.attemptMove(QgsLayoutPoint(*box[:2]), page=self.page)
        return item

    def bar(self, role: str, box: Box, colour: str) -> None:
        shape = QgsLayoutItemShape(self.layout)
        shape.setSymbol(QgsFillSymbol.createSimple({"color": colour, "outline_style": "no"}))
        self.place(shape, role, box)

    def label(
        self,
        role: str,
        box: Box,
        text: str,
        size: float,
        colour: str,
        *,
        bold: bool = False,
        top: bool = False,
    ) -> Any:
        label = QgsLayoutItemLabel(self.layout)
        label.setText(text)
        label.setFont(font(size, bold))
        label.setFontColor(QColor(colour))
        label.setHAlign(Align.AlignLeft)
        label.setVAlign(Align.AlignTop if top else Align.AlignVCenter)
        return self.place(label, role, box)

    def field(self, role: str, box: Box, size: float, colour: str, **style: bool) -> None:
        self.label(role, box, f'[% "{role}" %]', size, colour, **style)

    def heading(self, key: str, x: float, y: float, width: float) -> None:
        self.label(f"{key}.heading", (x, y, width, 5), LABELS[key], 9, NAVY, bold=True)

    def table(self, role: str, box: Box, shares: dict[str, float], size: float = 8) -> None:
        table, is_prose = QgsLayoutItemAttributeTable(self.layout), "topic" in shares
        self.layout.addMultiFrame(table)
        margin = 1.2 if size > 8 else 1.1 if is_prose else 0.85
        room = box[2] - 2 * margin * len(shares) - 0.2
        columns = []
        for name, share in shares.items():
            column = QgsLayoutTableColumn(HEADINGS[name])
            column.setAttribute(name)
            column.setWidth(round(room * share / sum(shares.values()), 2))
            column.setHAlignment(Align.AlignLeft if name in WORDS else Align.AlignHCenter)
            column.setVAlignment(Align.AlignTop if is_prose else Align.AlignVCenter)
            columns.append(column)
        table.setColumns(columns)
        order = QgsLayoutTableColumn()
        order.setAttribute("line")
        table.setSortColumns([order])
        table.setCellMargin(margin)
        table.setGridColor(QColor(RULE))
        table.setGridStrokeWidth(0.15)
        table.setVerticalGrid(False)
        table.setContentTextFormat(text_format(size))
        table.setHeaderTextFormat(text_format(size - 1, "#ffffff", bold=True))
        table.setMaximumNumberOfFeatures(999)
        table.setUseConditionalStyling(True)
        shade, groups = QgsLayoutTableStyle(), QgsLayoutTable.CellStyleGroup
        shade.enabled, shade.cellBackgroundColor = True, QColor("#eef2f5" if is_prose else NAVY)
        table.setCellStyle(groups.FirstColumn if is_prose else groups.HeaderRow, shade)
        if is_prose:
            table.setHeaderMode(QgsLayoutTable.HeaderMode.NoHeaders)
        frame = QgsLayoutFrame(self.layout, table)
        table.addFrame(frame)
        self.place(frame, role, box)

    def figure(self, box: Box, role: str = "figure") -> None:
        picture = QgsLayoutItemPicture(self.layout)
        source = (
            f"try(CASE WHEN attribute(@atlas_feature, 'kind') = '{self.kind}' "
            f"THEN 'base64:' || attribute(@atlas_feature, '{role}') ELSE '' END, '')"
        )
        picture.dataDefinedProperties().setProperty(
            Defined.PictureSource, QgsProperty.fromExpression(source)
        )
        self.place(picture, role, box)

    def map(self, role: str, box: Box, *, is_strip: bool = False) -> QgsLayoutItemMap:
        frame = self.place(QgsLayoutItemMap(self.layout), role, box)
        frame.zoomToExtent(QgsRectangle(0, 0, 3 * box[2], 3 * box[3]))
        frame.setFrameEnabled(True)
        frame.setFrameStrokeColor(QColor(RULE))
        frame.setFrameStrokeWidth(QgsLayoutMeasurement(0.25))
        if is_strip:
            frame.setAtlasDriven(True)
            frame.setAtlasScalingMode(QgsLayoutItemMap.AtlasScalingMode.Fixed)
            for key, field in ((Defined.MapRotation, "rotation"), (Defined.MapScale, "scale")):
                frame.dataDefinedProperties().setProperty(key, QgsProperty.fromField(field))
        return frame

    def legend(self, role: str, box: Box, columns: int = 1) -> None:
        legend, styles = QgsLayoutItemLegend(self.layout), QgsLegendStyle.Style
        legend.setAutoUpdateModel(False)
        legend.setBackgroundEnabled(False)
        legend.setBoxSpace(0)
        legend.setSymbolWidth(5)
        legend.setSymbolHeight(3)
        legend.setColumnCount(columns)
        legend.setColumnSpace(4)
        legend.setSplitLayer(True)
        legend.setDrawRasterStroke(False)
        for style in (styles.Title, styles.Group, styles.Subgroup, styles.SymbolLabel):
            legend.setStyleFont(style, font(7.5))
        legend.setStyleMargin(styles.Symbol, QgsLegendStyle.Side.Top, 1.3)
        self.place(legend, role, box)

    def bearings(self, frame: QgsLayoutItemMap, bar: Box, arrow: Box) -> None:
        """A scale bar and a north arrow."""
        scale = QgsLayoutItemScaleBar(self.layout)
        scale.setStyle("Line Ticks Up")
        scale.setLinkedMap(frame)
        scale.setUnits(QgsUnitTypes.DistanceUnit.DistanceMeters)
        scale.setUnitLabel("m")
        scale.setNumberOfSegments(2)
        scale.setNumberOfSegmentsLeft(0)
        scale.setUnitsPerSegment(50)
        scale.setMaximumBarWidth(0.9 * bar[2])
        scale.setHeight(1.3)
        scale.setLabelBarSpace(0.8)
        scale.setBoxContentSpace(0)
        scale.setTextFormat(text_format(7))
        self.place(scale, "scale", bar)
        north = QgsLayoutItemPicture(self.layout)
        embedded = "base64:" + base64.b64encode(NORTH_ARROW).decode("ascii")
        north.setPicturePath(embedded, QgsLayoutItemPicture.Format.FormatSVG)
        north.setLinkedMap(frame)
        north.setPictureAnchor(north.ReferencePoint.Middle)
        self.place(north, "north", arrow)
        # The word stands apart, since an N that turns with the arrow can read as a Z.
        x, y, _, height = arrow
        name = self.label("north.name", (x - 10, y, 9.5, height), LABELS["north"], 7, INK)
        name.setHAlign(Align.AlignRight)


def overview(sheet: Sheet) -> None:
    sheet.field("headline", (LEFT, 25.5, 204, 12), 11, INK, bold=True, top=True)
    sheet.field("findings", (LEFT, 38, 204, 27.5), 9, INK, top=True)
    frame = sheet.map("overview", (220, 9, 65, 46))
    sheet.bearings(frame, (220, 56.5, 46, 6), (277, 55.5, 8, 8))
    sheet.figure((LEFT, 66, WIDTH, 77))
    sheet.table("table", (LEFT, 144.5, WIDTH, 46.5), FIRST, 8.5)
    notice = sheet.label("notice", (LEFT, 190.5, WIDTH, 5.5), NOTICE, 8, INK, bold=True)
    notice.setBackgroundEnabled(True)
    notice.setBackgroundColor(QColor("#fff4dd"))
    notice.setMarginX(2)


def reach(sheet: Sheet) -> None:
    sheet.figure((LEFT, 30, 183, 84))
    sheet.figure((198.5, 30, 86.5, 84), "chart")
    sheet.table("top", (LEFT, 115, 158, 22), MECHANISMS, 7.5)
    sheet.table("notes", (LEFT, 136.5, 158, 54), {"topic": 24, "text": 131}, 7.5)
    sheet.table("table", (174, 115, 111, 75), REACH_SOILS, 7)


def values(sheet: Sheet) -> None:
    sheet.figure((LEFT, 113, 206, 74))  # only under a short table
    sheet.table("table", (LEFT, 28, 206, BOTTOM - 28), VALUES, 8.5)
    sheet.table("top", (223, 28, 62, BOTTOM - 28), {"topic": 14, "text": 46}, 8.5)


def method(sheet: Sheet) -> None:
    sheet.table("table", (LEFT, 23, 116, 167), {"topic": 20, "text": 94}, 8.5)
    sheet.table("notes", (132, 23, 153, 167), {"topic": 24, "text": 127}, 8.5)


def strip_map(sheet: Sheet) -> None:
    width, right = 230.0, 246.0
    sheet.heading("kfs", LEFT, 27.3, width)
    kfs = sheet.map("kfs", (LEFT, 32, width, 62), is_strip=True)
    sheet.legend("kfs_legend", (right, 32, 39, 60))
    sheet.heading("sd", LEFT, 95.5, width)
    sheet.map("sd", (LEFT, 100.5, width, 62), is_strip=True)
    sheet.legend("sd_legend", (right, 100.5, 39, 60))
    overview = sheet.map("overview", (LEFT, 165, 72, 22)).overview()
    overview.setLinkedMap(kfs)
    look = {"style": "no", "outline_color": INK, "outline_width": "0.35"}
    overview.setFrameSymbol(QgsFillSymbol.createSimple(look))
    sheet.legend("legend", (87, 164.5, 130, 23), 4)
    sheet.bearings(kfs, (222, 170, 42, 6), (right + 29, 172, 10, 10))
    ratio = "1:[% format_number(map_get(item_variables('map.kfs'), 'map_scale'), 0) %] (A4)"
    sheet.label("ratio", (222.5, 177, 42, 5), ratio, 7.5, INK)


def plan(sheet: Sheet) -> None:
    frame = sheet.map("overview", (LEFT, 29, 226, 93))
    sheet.legend("legend", (242, 30, 43, 30))
    sheet.bearings(frame, (242, 115, 43, 6), (252, 98, 13, 13))
    sheet.table("table", (LEFT, 126, WIDTH, 64), PLAN, 8.5)


def cross_section(sheet: Sheet) -> None:
    sheet.figure((LEFT, 21, 172, 79))
    sheet.table("top", (LEFT, 101, 172, 89), SECTION_SOILS, 6.5)
    sheet.table("table", (187, 10, 98, 180), {"topic": 22, "text": 74}, 6.5)


def build() -> QgsPrintLayout:
    layout = QgsPrintLayout(QgsProject.instance())
    layout.setName("Kfs Mapper dossier")
    layout.renderContext().setDpi(200)
    layout.setCustomProperty("singleFile", True)
    layout.setCustomProperty("pdfTextFormat", 1)  # as text
    body, whole = (LEFT, BODY, WIDTH, BOTTOM - BODY), (LEFT, 29, WIDTH, BOTTOM - 29)
    upper, lower = (LEFT, 29, WIDTH, 102), (LEFT, 134, WIDTH, BOTTOM - 134)
    overview(Sheet(layout, "overview"))
    reach(Sheet(layout, "reach"))
    Sheet(layout, "ground").figure(whole)
    Sheet(layout, "layers").figure(whole)
    values(Sheet(layout, "values"))
    plan(Sheet(layout, "plan"))
    method(Sheet(layout, "method"))
    Sheet(layout, "priorities").table("table", body, FIRST)
    Sheet(layout, "cover").table("table", body, COVER)
    Sheet(layout, "ranking").table("table", body, RANKING, 7.5)
    Sheet(layout, "design").table("table", body, DESIGN, 7.5)
    Sheet(layout, "profile").figure(whole)
    strip_map(Sheet(layout, "map"))
    Sheet(layout, "seepage").figure(whole)
    Sheet(layout, "checks").table("table", body, CHECKS)
    cross_section(Sheet(layout, "section"))
    Sheet(layout, "tests").table("table", body, TESTS, 7.5)
    for kind, shares, size in (
        ("soils", SOILS, 8),
        ("variogram", {"topic": 50, "text": 220}, 8.5),
    ):
        sheet = Sheet(layout, kind)
        sheet.figure(upper)
        sheet.table("table", lower, shares, size)
    sheet = Sheet(layout, "validation")
    sheet.figure((LEFT, 31, 183, 155))
    sheet.table("table", (200, BODY, 85, BOTTOM - BODY), {"topic": 48, "text": 32}, 8.5)
    Sheet(layout, "notes").table("table", (LEFT, 28, WIDTH, 166), {"topic": 45, "text": 225}, 9)
    return layout


if __name__ == "__main__":
    application = QgsApplication([], True)
    application.initQgis()
    if not build().saveAsTemplate(str(SHIPPED), QgsReadWriteContext()):
        raise SystemExit(f"Cannot write {SHIPPED}")
    print(SHIPPED)
