"""A review's results as layers, and how they look. Call the stylers in the main thread."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsCoordinateReferenceSystem,
    QgsExpression,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRendererCategory,
    QgsSimpleLineCallout,
    QgsSimpleLineSymbolLayer,
    QgsSingleSymbolRenderer,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor, QFont

from ....core.i18n import tr
from ....core.review.verdicts import VERDICTS
from ..reading.filesources import point_geometries
from .sinks import Rows

if TYPE_CHECKING:
    import numpy as np

    from ....core.formats.tables.table import Columns
    from ....core.reports.review.answers import Scale
    from ....core.review.planning import Plan
    from ....core.review.priorities import Priorities
    from ....core.review.review import Review


#: The reaches that are labelled, as on the dossier's first page.
_LABELLED = 5
#: mm from a reach to its label, which leaves room for the stations.
_CLEAR = 11
#: The scale from which sections and suggested tests are labelled.
_CLOSE = 4000


def reach_rows(
    review: Review, crs: QgsCoordinateReferenceSystem, priorities: Priorities | None = None
) -> Rows:
    from ....core.reports.review.tables import reach_columns
    from ..reading.geometry import to_qgis

    outlines = list(map(to_qgis, review.outlines))
    return Rows(reach_columns(review, priorities), outlines, QgsWkbTypes.Type.MultiPolygon, crs)


def plan_rows(
    review: Review,
    plan: Plan,
    crs: QgsCoordinateReferenceSystem,
    priorities: Priorities | None = None,
) -> Rows:
    from ....core.reports.review.tables import plan_columns

    return point_rows(plan_columns(review, plan, priorities), plan.points, crs)


def point_rows(columns: Columns, points: np.ndarray, crs: QgsCoordinateReferenceSystem) -> Rows:
    return Rows(columns, point_geometries(points), QgsWkbTypes.Type.Point, crs)


def style_reaches(layer: QgsVectorLayer) -> None:
    """By the check's result, or else by the verdict on K. Only the first few are labelled.

    The colour is a band outside the reach, so it shows beside a map that is drawn over it.
    """

    def band(colour: str) -> QgsFillSymbol:
        look = {"line_color": colour, "line_width": "2.2", "offset": "-0.5", "joinstyle": "miter"}
        symbol = QgsFillSymbol()  # not from a list of layers, which Python would then free
        symbol.changeSymbolLayer(0, QgsSimpleLineSymbolLayer.create(look))
        return symbol

    _colour_by_result(layer, band)
    has_priority = layer.fields().lookupField("priority") >= 0
    number = '"priority"' if has_priority else '"rank"'
    text = QgsExpression.quotedString(tr("Priority {number}"))
    label = f"if({number} <= {_LABELLED}, replace({text}, '{{number}}', {number}), NULL)"
    settings = label_settings(label, 9, bold=True)
    settings.isExpression, settings.priority = True, 10
    settings.placement, settings.dist = QgsPalLayerSettings.Placement.OutsidePolygons, _CLEAR
    settings.dataDefinedProperties().setProperty(
        QgsPalLayerSettings.Property.Priority, QgsProperty.fromExpression(f"12 - 2 * {number}")
    )
    leader = QgsSimpleLineCallout()
    leader.setEnabled(True)
    leader.setAnchorPoint(leader.AnchorPoint.Centroid)
    settings.setCallout(leader)
    set_labels(layer, settings)


def style_section_lines(layer: QgsVectorLayer) -> None:
    """By result, with a dark edge against the reach's own colour; named only at a large scale."""

    def line(colour: str) -> QgsLineSymbol:
        looks = (
            {"line_color": "#1a1a1a", "line_width": "1.0"},
            {"line_color": colour, "line_width": "0.65"},
        )
        symbol = QgsLineSymbol.createSimple(looks[0])
        symbol.appendSymbolLayer(QgsSimpleLineSymbolLayer.create(looks[1]))
        return symbol

    _colour_by_result(layer, line)
    settings = label_settings("section", 8)
    settings.placement = QgsPalLayerSettings.Placement.Line
    settings.scaleVisibility, settings.minimumScale = True, _CLOSE
    set_labels(layer, settings)


def _colour_by_result(layer: QgsVectorLayer, symbol_of: Any) -> None:
    from ....core.review.priorities import RESULTS

    index = layer.fields().lookupField("result")
    if index < 0 or not any(layer.uniqueValues(index)):
        colour_by_verdict(layer, symbol_of)
    else:
        colour_by_verdict(layer, symbol_of, RESULTS, "result")
    # Where two touch, the worse is drawn over the better.
    renderer = layer.renderer()
    for level, category in enumerate(reversed(renderer.categories())):
        symbol = category.symbol().clone()
        for offset, part in enumerate(symbol.symbolLayers()):
            part.setRenderingPass(2 * level + offset)
        renderer.updateCategorySymbol(renderer.categoryIndexForValue(category.value()), symbol)
    renderer.setUsingSymbolLevels(True)


def style_plan(layer: QgsVectorLayer, family: str = "", field: str = "rank") -> None:
    """Stars, numbered in order. On the canvas, the numbers wait until it is zoomed in."""
    look = {"name": "star", "size": "4.2", "color": "#ffffff", "outline_color": "#000000"}
    symbol = QgsMarkerSymbol.createSimple({**look, "outline_width": "0.3"})
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))
    settings = label_settings(field, 8, bold=True, family=family)
    settings.dist, settings.priority = 2.8, 10
    settings.scaleVisibility, settings.minimumScale = not family, _CLOSE
    set_labels(layer, settings)


def colour_by_verdict(
    layer: QgsVectorLayer, symbol_of: Any, scale: Scale = VERDICTS, field: str = "verdict"
) -> None:
    """`symbol_of` makes a symbol of a colour."""
    categories = [
        QgsRendererCategory(code, symbol_of(colour), tr(words))
        for code, (words, colour) in scale.items()
    ]
    layer.setRenderer(QgsCategorizedSymbolRenderer(field, categories))


def label_settings(
    field: str, size: float, *, bold: bool = False, halo: bool = True, family: str = ""
) -> QgsPalLayerSettings:
    look, font = QgsTextFormat(), QFont(family) if family else QFont()
    font.setBold(bold)
    look.setFont(searchable(font))
    look.setSize(size)
    look.setColor(QColor("#1a1a1a"))
    look.buffer().setEnabled(halo)
    look.buffer().setSize(0.5)
    settings = QgsPalLayerSettings()
    settings.fieldName = field
    settings.setFormat(look)
    return settings


def searchable(font: QFont) -> QFont:
    """Without ligatures and local forms of digits, which Qt writes to a PDF as nameless shapes."""
    font.setStyleStrategy(QFont.StyleStrategy.PreferNoShaping)
    return font


def set_labels(layer: QgsVectorLayer, settings: QgsPalLayerSettings) -> None:
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)
    layer.triggerRepaint()
