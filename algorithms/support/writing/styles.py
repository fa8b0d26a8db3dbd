"""How our map layers look. Call these in the main thread, or hand them to `Job` as stylers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from osgeo import gdal
from qgis.core import (
    QgsExpression,
    QgsMapLayer,
    QgsMarkerSymbol,
    QgsProperty,
    QgsRasterLayer,
    QgsRuleBasedRenderer,
    QgsSymbolLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtXml import QDomDocument

from ....core.i18n import tr
from ....core.reports.units import classes_in
from ....core.spatial.rasters import legend
from ....core.spatial.rasters.bands import BANDS
from ....core.spatial.rasters.legend import ColourClass


def band_limits(layer: QgsRasterLayer, band: str) -> tuple[float, float]:
    """The least and greatest value of a band. Our rasters carry them, so no cell is read."""
    dataset = gdal.Open(layer.source())
    low, high, _, _ = dataset.GetRasterBand(list(BANDS).index(band) + 1).GetStatistics(True, True)
    return low, high


def style_kfs(
    layer: QgsRasterLayer, classes: Sequence[ColourClass] | None = None, unit: str = "m/s"
) -> None:
    """A map's median Kfs, on a logarithmic scale. Its legend is in `unit`."""
    classes = classes or legend.conductivity_classes(*band_limits(layer, "log10_k"))
    _apply(layer, legend.raster_style(classes_in(classes, unit)))


def style_uncertainty(layer: QgsRasterLayer) -> None:
    """A map's `log10_sd`."""
    classes = legend.uncertainty_classes(*band_limits(layer, "log10_sd"))
    _apply(layer, legend.raster_style(classes, "log10_sd"))


def style_exceedance(layer: QgsRasterLayer) -> None:
    """A map's `p_exceed`."""
    _apply(layer, legend.raster_style(legend.probability_classes(), "p_exceed"))


def style_tests(
    layer: QgsVectorLayer,
    classes: Sequence[ColourClass] | None = None,
    field: str = "kfs",
    unit: str = "m/s",
) -> None:
    """Points coloured by a field in m/s. Give the raster's `classes` to share its scale."""
    if classes is None:
        values = layer.uniqueValues(layer.fields().lookupField(field))
        logs = [math.log10(v) for v in values if isinstance(v, float) and 0 < v < math.inf]
        classes = legend.conductivity_classes(min(logs, default=-6.0), max(logs, default=-4.0))
    column, rules = QgsExpression.quotedColumnRef(field), []
    for item in classes_in(classes, unit):
        bounds = [f"{column} > 0"]
        bounds += [f"log10({column}) > {item.low!r}"] * math.isfinite(item.low)
        bounds += [f"log10({column}) <= {item.high!r}"] * math.isfinite(item.high)
        rules.append((_marker("circle", item.colour), " AND ".join(bounds), item.label))
    rules.append((_marker("cross2", "#000000"), f"coalesce({column}, 0) <= 0", tr("No value")))
    if layer.fields().lookupField("evidence") >= 0:
        rules.append(_weak_rule("\"evidence\" IN ('laboratory', 'estimate')"))
    _set_rules(layer, rules)


def style_cross_validation(layer: QgsVectorLayer) -> None:
    """Tests by how they compare with their estimates from the others."""
    _set_rules(
        layer,
        [
            (_marker("circle", "#ffffff"), '"used" = 1 AND "outlier" = 0', tr("Used")),
            (_marker("diamond", "#d55e00", 4.0), '"outlier" = 1', tr("Outlier")),
            (_marker("cross2", "#000000"), '"used" = 0', tr("Left out")),
            (_marker("circle", "transparent", 6.0), '"lens" = 1', tr("Stands apart")),
            _weak_rule('"used" = 1 AND "weak" = 1'),
        ],
    )


def _weak_rule(expression: str) -> tuple[Any, str, str]:
    """A frame round what is no field test."""
    return _marker("square", "transparent", 3.8), expression, tr("Estimate or laboratory value")


def _marker(shape: str, colour: str, size: float = 2.2) -> QgsMarkerSymbol:
    outline = {"outline_color": "#1a1a1a", "outline_width": "0.4" if shape == "cross2" else "0.2"}
    return shrinking(
        QgsMarkerSymbol.createSimple({"name": shape, "color": colour, "size": str(size), **outline})
    )


def shrinking(symbol: QgsMarkerSymbol) -> QgsMarkerSymbol:
    """Half its size in a view of a whole levee, where full markers would cover the map."""
    marker, keys = symbol.symbolLayer(0), QgsSymbolLayer.Property
    for key, full, least in (
        (keys.PropertySize, marker.size(), 0.5),
        (keys.PropertyStrokeWidth, marker.strokeWidth() or 0.2, 0.25),
    ):
        value = f"{full} * coalesce(scale_linear(@map_scale, 4000, 12000, 1, {least}), 1)"
        marker.setDataDefinedProperty(key, QgsProperty.fromExpression(value))
    return symbol


def _set_rules(layer: QgsVectorLayer, rules: Sequence[tuple[Any, str, str]]) -> None:
    root = QgsRuleBasedRenderer.Rule(None)
    for symbol, expression, label in rules:
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, expression, label))
    layer.setRenderer(QgsRuleBasedRenderer(root))
    layer.triggerRepaint()


def _apply(layer: QgsMapLayer, style: str) -> None:
    document = QDomDocument()
    document.setContent(style)
    layer.importNamedStyle(document)
    layer.triggerRepaint()
