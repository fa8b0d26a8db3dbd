"""How tests, borings and colour classes look on the strip maps."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsFillSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRendererCategory,
    QgsSingleSymbolRenderer,
    QgsSymbolLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSizeF
from qgis.PyQt.QtGui import QColor

from ....core.i18n import tr
from ....core.reports.maps.longitudinal import KIND_LABELS
from ....core.reports.style import RED
from ....core.reports.units import classes_in
from ....core.spatial.rasters.legend import ColourClass
from ...support.writing.review_layers import label_settings, set_labels
from .classes import ABSENT

INK = "#1a1a1a"
#: As `KIND_LABELS`: a shape, its angle, and how much larger it must be to look as large.
_SHAPES = (("circle", 0, 1.0), ("square", 0, 0.9), ("triangle", 0, 1.15), ("triangle", 180, 1.15))


def style_classes(
    layer: QgsVectorLayer, classes: Sequence[ColourClass], unit: str, has_absent: bool
) -> None:
    """Highest first. The outline hides the seams that PDF viewers leave between polygons."""
    if classes and classes[0].label.endswith("m/s"):
        classes = classes_in(classes, unit)
    keys = [(code, item.colour, item.label) for code, item in enumerate(classes)]
    keys = keys[::-1] + [(ABSENT, "#e3e3e3", tr("Cover probably absent"))] * has_absent
    categories = []
    for code, colour, label in keys:
        look = {"color": colour, "outline_color": colour, "outline_width": "0.05"}
        categories.append(QgsRendererCategory(code, QgsFillSymbol.createSimple(look), label))
    layer.setRenderer(QgsCategorizedSymbolRenderer("class", categories))


def style_kinds(layer: QgsVectorLayer, kinds: Collection[int], *, coloured: bool) -> None:
    """Tests by their field `kind`: white, or in their `colour` with a rim for dark ground."""
    categories = []
    for kind in kinds:
        name, angle, scale = _SHAPES[kind]
        shape = {"name": name, "angle": str(angle), "color": "#ffffff", "outline_color": INK}
        symbol = _marker((2.2 if coloured else 1.7) * scale, outline_width="0.2", **shape)
        if coloured:
            colour = QgsProperty.fromField("colour")
            symbol.symbolLayer(0).setDataDefinedProperty(
                QgsSymbolLayer.Property.PropertyFillColor, colour
            )
            rim = _marker(2.9 * scale, outline_style="no", **shape)
            symbol.insertSymbolLayer(0, rim.symbolLayer(0).clone())
        categories.append(QgsRendererCategory(int(kind), symbol, tr(KIND_LABELS[kind])))
    layer.setRenderer(QgsCategorizedSymbolRenderer("kind", categories))


def style_high_tests(layer: QgsVectorLayer, family: str, size: float) -> None:
    """A ring round each, and the field `label`."""
    style_points(layer, size, color="0,0,0,0", outline_color=RED, outline_width="0.5")
    settings = boxed_labels("label", 6.5, family)
    settings.dist, settings.priority, settings.displayAll = size / 2 + 0.3, 10, True
    set_labels(layer, settings)


def style_points(layer: QgsVectorLayer, size: float, **look: str) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(_marker(size, **look)))


def boxed_labels(field: str, size: float, family: str) -> QgsPalLayerSettings:
    """On a white ground. A halo would be printed as the outline of every letter."""
    settings = label_settings(field, size, halo=False, family=family)
    look = settings.format()
    box = look.background()
    box.setEnabled(True)
    box.setSize(QSizeF(0.25, 0))
    box.setFillColor(QColor("#ffffff"))
    box.setFillSymbol(QgsFillSymbol.createSimple({"color": "#ffffff", "outline_style": "no"}))
    settings.setFormat(look)
    return settings


def _marker(size: float, **look: str) -> Any:
    return QgsMarkerSymbol.createSimple({"size": str(size), **look})
