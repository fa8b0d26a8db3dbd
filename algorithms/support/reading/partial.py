"""Saying so when an input is only a filtered or selected part of its layer."""

from __future__ import annotations

from qgis.core import QgsVectorLayer

from ....core.i18n import say
from .locations import Location

#: The custom property of a copy that was made of part of a layer: how many rows the whole has.
WHOLE_PROPERTY = "kfs_mapper/whole_rows"


def whole_count(location: Location) -> int | None:
    """The rows of the layer without its filter, selection or limit; None if it has none of them."""
    layer = location.layer
    if layer is not None and layer.customProperty(WHOLE_PROPERTY) is not None:
        return int(layer.customProperty(WHOLE_PROPERTY))
    if not location.partial or not isinstance(layer, QgsVectorLayer):
        return None
    if not layer.subsetString():
        return int(layer.featureCount())
    pending = layer.featureCount() - layer.dataProvider().featureCount()
    return int(without_filter(layer).featureCount() + pending)


def without_filter(layer: QgsVectorLayer) -> QgsVectorLayer:
    """Another layer with all the stored rows, and none of the unsaved edits."""
    if layer.providerType() == "memory":
        whole = layer.clone()
    else:
        whole = QgsVectorLayer(layer.source(), layer.name(), layer.providerType())
        whole.setCrs(layer.crs())
    whole.setSubsetString("")
    return whole


def part_sentence(name: str, used: int, whole: int | None) -> str:
    """Empty if all its rows are used."""
    if whole is None or whole <= used:
        return ""
    return say(
        "Only {used} of the {whole} rows of {name} are used, because of a filter or a selection.",
        used=used,
        whole=whole,
        name=name,
    )
