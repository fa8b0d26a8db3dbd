"""Centrelines through the crest borings."""

from __future__ import annotations

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsLineSymbol,
    QgsPalLayerSettings,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ..core.i18n import mark
from ..core.parameters.borings import TRACE_LEVEE
from .support.base import KfsAlgorithm
from .support.job import Job
from .support.reading.filesources import point_geometries
from .support.writing.review_layers import label_settings, set_labels
from .support.writing.sinks import Rows


class TraceLevee(KfsAlgorithm):
    key = "tracelevee"
    title = mark("Trace centrelines through the borings")
    group_key = "mapping"
    declared = TRACE_LEVEE
    paragraphs = (
        mark(
            "Proposes a centreline for each bank, through the highest boring of each "
            "cross-section. A bank or a station in a boring's name keeps the banks apart, and "
            "gives distance posts."
        ),
        mark(
            "Each line is drawn with the river on its left, where a blue band shows it. The field "
            "'note' says how that side was found. Check the lines on a map before you rely on "
            "them: they run straight between the borings."
        ),
    )

    def execute(self, job: Job) -> None:
        from ..core.jobs.tracing import trace_layer
        from .support.reading.geometry import to_qgis

        layer = job.layer(job.source("INPUT"))
        traced, crs = trace_layer(layer, job.read_options(), job.progress)
        crs, kinds = crs or QgsCoordinateReferenceSystem(), QgsWkbTypes.Type
        lines, posts = [*map(to_qgis, traced.lines)], point_geometries(traced.post_points)
        job.write("OUTPUT", Rows(traced.line_columns, lines, kinds.LineString, crs), style_traced)
        job.write("POSTS", Rows(traced.post_columns, posts, kinds.Point, crs))


def style_traced(layer: QgsVectorLayer) -> None:
    """A dashed line with its name, and a band of water on its left."""
    river = {"line_color": "86,180,233,160", "line_width": "1.6", "offset": "-1.3"}
    symbol = QgsLineSymbol.createSimple({**river, "capstyle": "flat"})
    line = QgsLineSymbol.createSimple({"line_color": "#1a1a1a", "line_style": "dash"})
    line.setWidth(0.5)
    symbol.appendSymbolLayer(line.symbolLayer(0).clone())
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))
    settings = label_settings("levee", 10, bold=True)
    settings.placement = QgsPalLayerSettings.Placement.Line
    set_labels(layer, settings)
