"""A review's results as layers, and how they look. Call the stylers in the main thread."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsCoordinateReferenceSystem,
    QgsExpression,
    QgsFillSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsRendererCategory,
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
    from ....core.review.planning import Plan
    from ....core.review.review import Review


def reach_rows(review: Review, crs: QgsCoordinateReferenceSystem) -> Rows:
    from ....core.reports.review.tables import reach_columns
    from ..reading.geometry import to_qgis

    outlines = list(map(to_qgis, review.outlines))
    return Rows(reach_columns(review), outlines, QgsWkbTypes.Type.MultiPolygon, crs)


def plan_rows(review: Review, plan: Plan, crs: QgsCoordinateReferenceSystem) -> Rows:
    from ....core.reports.review.tables import plan_columns

    return point_rows(plan_columns(review, plan), plan.points, crs)


def point_rows(columns: Columns, points: np.ndarray, crs: QgsCoordinateReferenceSystem) -> Rows:
    return Rows(columns, point_geometries(points), QgsWkbTypes.Type.Point, crs)


def style_reaches(layer: QgsVectorLayer) -> None:
    """By verdict, along the edge so that the map shows through; labelled as in the dossier."""

    def frame(colour: str) -> QgsFillSymbol:
        return QgsFillSymbol.createSimple(
            {"style": "no", "outline_color": colour, "outline_width": "1.0", "joinstyle": "miter"}
        )

    colour_by_verdict(layer, frame)
    text = QgsExpression.quotedString(tr("Reach {reach}, rank {rank}"))
    label = f"""replace({text}, array('{{reach}}', '{{rank}}'), array("reach", "rank"))"""
    if layer.fields().lookupField("k_max_test") >= 0:
        label += """ || if("n_above" > 0, '\\n' || "k_max_test", '')"""
    settings = label_settings(label, 8, bold=True)
    settings.isExpression, settings.priority = True, 10
    settings.obstacleSettings().setIsObstacle(False)
    settings.autoWrapLength = 8  # the reach over its rank
    set_labels(layer, settings)


def style_plan(layer: QgsVectorLayer, family: str = "", field: str = "rank") -> None:
    """Stars, numbered in order."""
    look = {"name": "star", "size": "4.2", "color": "#ffffff", "outline_color": "#000000"}
    symbol = QgsMarkerSymbol.createSimple({**look, "outline_width": "0.3"})
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))
    settings = label_settings(field, 8, bold=True, family=family)
    settings.dist, settings.priority = 2.2, 10
    set_labels(layer, settings)


def colour_by_verdict(layer: QgsVectorLayer, symbol_of: Any) -> None:
    """`symbol_of` makes a symbol of a colour."""
    categories = [
        QgsRendererCategory(code, symbol_of(colour), tr(words))
        for code, (words, colour) in VERDICTS.items()
    ]
    layer.setRenderer(QgsCategorizedSymbolRenderer("verdict", categories))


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
