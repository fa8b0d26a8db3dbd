"""Adding a survey's layers and a run's outputs to the project."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMapLayer,
    QgsMarkerSymbol,
    QgsProject,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...algorithms.support.styles import band_limits, style_tests
from ...core.spatial.rasters.legend import conductivity_classes
from .store.layers import locate

#: The custom property that says which output of which algorithm a layer is.
OUTPUT_PROPERTY = "kfs_mapper/output"
_SYMBOLS = {
    "tests": (QgsMarkerSymbol, {"color": "white", "outline_color": "#1a1a1a", "size": "1.8"}),
    "centerline": (QgsLineSymbol, {"color": "#6b4f24", "width": "0.3"}),
    "zones": (QgsFillSymbol, {"style": "no", "outline_color": "#8c8c8c", "outline_width": "0.1"}),
}


def add_survey(
    project: QgsProject, path: Path, layers: Mapping[str, QgsVectorLayer]
) -> dict[str, QgsVectorLayer]:
    """Add the layers in a group. One that the project has already is used in its place."""
    present = {
        location.part: layer
        for layer in project.mapLayers().values()
        if isinstance(layer, QgsVectorLayer) and (location := locate(layer)).path == path
    }
    missing = {role: layer for role, layer in layers.items() if role not in present}
    if not project.mapLayers() and layers["tests"].crs().isValid():
        project.setCrs(layers["tests"].crs())
    if not missing:
        return {role: present[role] for role in layers}
    group = project.layerTreeRoot().insertGroup(0, path.stem)
    for role, layer in missing.items():
        if role in _SYMBOLS and layer.isSpatial() and not layer.loadDefaultStyle()[1]:
            kind, properties = _SYMBOLS[role]
            layer.setRenderer(QgsSingleSymbolRenderer(kind.createSimple(properties)))
        group.addLayer(project.addMapLayer(layer, False))
    return {role: present.get(role, layer) for role, layer in layers.items()}


def add_output(
    project: QgsProject, layer: QgsMapLayer, key: str, tests: QgsVectorLayer | None, visible: bool
) -> None:
    """Replace the last layer with this key. Points go above the survey, and all else below it."""
    for old in list(project.mapLayers().values()):
        if old.customProperty(OUTPUT_PROPERTY) == key and not _is_in_use(old, tests):
            project.removeMapLayer(old.id())
    layer.setCustomProperty(OUTPUT_PROPERTY, key)
    root = project.layerTreeRoot()
    node = None if tests is None else root.findLayer(tests.id())
    while node is not None and node.parent().parent() is not None:
        node = node.parent()
    points = QgsWkbTypes.GeometryType.PointGeometry
    on_top = node is None or (isinstance(layer, QgsVectorLayer) and layer.geometryType() == points)
    position = 0 if on_top else root.children().index(node) + 1
    added = root.insertLayer(position, project.addMapLayer(layer, False))
    added.setItemVisibilityChecked(visible)
    added.setExpanded(visible and not on_top)


def style_results(project: QgsProject) -> None:
    """Colour the test results on the map's own scale, so that one colour means one value."""
    outputs = {
        layer.customProperty(OUTPUT_PROPERTY) or "": layer for layer in project.mapLayers().values()
    }
    results, raster = outputs.get("computekfs/OUTPUT"), outputs.get("krige/OUTPUT")
    if results is not None and results.isSpatial():
        is_mapped = raster is not None and raster.isValid()
        style_tests(
            results, conductivity_classes(*band_limits(raster, "log10_k")) if is_mapped else None
        )


def _is_in_use(layer: QgsMapLayer, tests: QgsVectorLayer | None) -> bool:
    return layer is tests or (isinstance(layer, QgsVectorLayer) and layer.isModified())


def zoom_to(canvas: Any, layer: QgsVectorLayer) -> None:
    if layer.isSpatial() and layer.featureCount() > 0:
        extent = canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
        if extent.isEmpty():
            canvas.setCenter(extent.center())
        else:
            extent.scale(1.1)
            canvas.setExtent(extent)
        canvas.refresh()
