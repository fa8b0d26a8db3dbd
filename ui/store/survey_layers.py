"""Adding a survey's own layers to the project, in a group and with their symbols."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsProject,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)

from ...algorithms.support.writing.styles import (
    shrinking,
)
from .layers import locate

#: The custom property that says which output of which algorithm a layer is.
OUTPUT_PROPERTY = "kfs_mapper/output"
_SYMBOLS = {
    "tests": (QgsMarkerSymbol, {"color": "transparent", "outline_color": "#1a1a1a", "size": "2.2"}),
    "centerline": (QgsLineSymbol, {"color": "#6b4f24", "width": "0.3"}),
    "logs": (QgsMarkerSymbol, {"name": "square", "color": "#c9b79c", "size": "2.6"}),
    "posts": (QgsMarkerSymbol, {"name": "line", "outline_color": "#6b4f24", "size": "1.6"}),
    "zones": (QgsFillSymbol, {"style": "no", "outline_color": "#8c8c8c", "outline_width": "0.1"}),
}


def add_survey(
    project: QgsProject, path: Path, layers: Mapping[str, QgsVectorLayer]
) -> dict[str, QgsVectorLayer]:
    """Add the layers in a group. One that the project has already is used in its place."""
    loaded = {
        location.part: layer
        for layer in project.mapLayers().values()
        if isinstance(layer, QgsVectorLayer) and (location := locate(layer)).path == path
    }
    tables = {"tests": "tests", **{role: locate(layer).part for role, layer in layers.items()}}
    present = {role: loaded[name] for role, name in tables.items() if name in loaded}
    missing = {role: layer for role, layer in layers.items() if role not in present}
    if not missing:
        return {role: present[role] for role in layers}
    root = project.layerTreeRoot()
    node = root.findLayer(present["tests"].id()) if "tests" in present else None
    group = root.insertGroup(0, path.stem) if node is None else node.parent()
    for role, layer in missing.items():
        if role in _SYMBOLS and layer.isSpatial() and not layer.loadDefaultStyle()[1]:
            layer.setRenderer(QgsSingleSymbolRenderer(survey_symbol(role)))
        group.addLayer(project.addMapLayer(layer, False))
    return {role: present.get(role, layer) for role, layer in layers.items()}


def survey_symbol(role: str) -> Any:
    kind, properties = _SYMBOLS[role]
    symbol = kind.createSimple(properties)
    return shrinking(symbol) if role in ("tests", "logs") else symbol
