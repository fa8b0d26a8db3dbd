"""Adding a survey's layers and a run's outputs to the project."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import takewhile
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsFillSymbol,
    QgsLayerTree,
    QgsLineSymbol,
    QgsMapLayer,
    QgsMarkerSymbol,
    QgsProject,
    QgsRasterLayer,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...algorithms.support.writing.styles import (
    band_limits,
    style_exceedance,
    style_kfs,
    style_tests,
    style_uncertainty,
)
from ...core.i18n import mark, tr
from ...core.spatial.rasters.legend import conductivity_classes
from ..store.layers import locate

#: The custom property that says which output of which algorithm a layer is.
OUTPUT_PROPERTY = "kfs_mapper/output"
#: The ending that `retitle` has added to a layer's name, in the language of that time.
_ENDING_PROPERTY = "kfs_mapper/outdated"
#: Which of `VIEWS` the map's layer shows.
VIEW_PROPERTY = "kfs_mapper/view"
#: By band: its button, the layer's title, and its style.
VIEWS: dict[str, tuple[str, str, Callable[[Any], None]]] = {
    "log10_k": (mark("Conductivity"), mark("Kfs map"), style_kfs),
    "log10_sd": (mark("Uncertainty"), mark("Uncertainty of log10 K"), style_uncertainty),
    "p_exceed": (mark("Exceedance"), mark("Probability of exceedance"), style_exceedance),
}
_SYMBOLS = {
    "tests": (QgsMarkerSymbol, {"color": "white", "outline_color": "#1a1a1a", "size": "1.8"}),
    "centerline": (QgsLineSymbol, {"color": "#6b4f24", "width": "0.3"}),
    "logs": (QgsMarkerSymbol, {"name": "square", "color": "#c9b79c", "size": "2.6"}),
    "posts": (QgsMarkerSymbol, {"name": "line", "outline_color": "#6b4f24", "size": "1.6"}),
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
    if not missing:
        return {role: present[role] for role in layers}
    root = project.layerTreeRoot()
    node = root.findLayer(present["tests"].id()) if "tests" in present else None
    group = root.insertGroup(0, path.stem) if node is None else node.parent()
    for role, layer in missing.items():
        if role in _SYMBOLS and layer.isSpatial() and not layer.loadDefaultStyle()[1]:
            kind, properties = _SYMBOLS[role]
            layer.setRenderer(QgsSingleSymbolRenderer(kind.createSimple(properties)))
        group.addLayer(project.addMapLayer(layer, False))
    return {role: present.get(role, layer) for role, layer in layers.items()}


def add_output(
    project: QgsProject,
    layer: QgsMapLayer,
    key: str,
    tests: QgsVectorLayer | None,
    visible: bool,
    is_input: Callable[[QgsMapLayer], bool] = lambda _: False,
) -> None:
    """Replace the last layer with this key. Points go above the survey, and all else below it.
    A map goes under the other outputs, which it would hide.

    A last layer that has become an input, or is being edited, stays as an ordinary layer.
    """
    for old in list(project.mapLayers().values()):
        if old.customProperty(OUTPUT_PROPERTY) == key and (old is tests or is_input(old)):
            old.removeCustomProperty(OUTPUT_PROPERTY)
        elif old.customProperty(OUTPUT_PROPERTY) == key:
            remove_output(project, old)
    layer.setCustomProperty(OUTPUT_PROPERTY, key)
    root = project.layerTreeRoot()
    node = None if tests is None else root.findLayer(tests.id())
    while node is not None and node.parent().parent() is not None:
        node = node.parent()
    points = QgsWkbTypes.GeometryType.PointGeometry
    on_top = node is None or (isinstance(layer, QgsVectorLayer) and layer.geometryType() == points)
    position = 0 if on_top else root.children().index(node) + 1
    if isinstance(layer, QgsRasterLayer):
        position += len(list(takewhile(_is_output, root.children()[position:])))
    added = root.insertLayer(position, project.addMapLayer(layer, False))
    added.setItemVisibilityChecked(visible)
    added.setExpanded(visible and not on_top)


def _is_output(node: Any) -> bool:
    layer = node.layer() if QgsLayerTree.isLayer(node) else None
    return layer is not None and bool(layer.customProperty(OUTPUT_PROPERTY))


def style_results(project: QgsProject) -> None:
    """Colour the test results on the map's own scale, so that one colour means one value."""
    results, raster = (find_output(project, f"{name}/OUTPUT") for name in ("computekfs", "krige"))
    if results is not None and results.isSpatial():
        is_mapped = raster is not None and raster.isValid()
        style_tests(
            results, conductivity_classes(*band_limits(raster, "log10_k")) if is_mapped else None
        )


def find_output(project: QgsProject, key: str) -> QgsMapLayer | None:
    layers = project.mapLayers().values()
    return next((layer for layer in layers if layer.customProperty(OUTPUT_PROPERTY) == key), None)


def remove_output(project: QgsProject, layer: QgsMapLayer) -> None:
    if isinstance(layer, QgsVectorLayer) and layer.isModified():
        retitle(layer, is_outdated=True)
        layer.removeCustomProperty(OUTPUT_PROPERTY)
    else:
        project.removeMapLayer(layer.id())


def retitle(layer: QgsMapLayer, is_outdated: bool, title: str = "") -> None:
    """The legend itself says that a layer is out of date, whether or not the dock is open."""
    old = layer.customProperty(_ENDING_PROPERTY) or ""
    new = f" ({tr('out of date')})" if is_outdated else ""
    if title or old != new:
        layer.setName((title or layer.name().removesuffix(old)) + new)
        layer.setCustomProperty(_ENDING_PROPERTY, new)


def show_view(raster: QgsMapLayer, band: str) -> None:
    """Show another band of the map."""
    _, title, style = VIEWS[band]
    kept = {key: raster.customProperty(key) for key in raster.customPropertyKeys()}
    style(raster)
    for key, value in {**kept, VIEW_PROPERTY: band}.items():  # a style brings its own properties
        raster.setCustomProperty(key, value)
    ending = kept.get(_ENDING_PROPERTY) or ""
    _, colon, ground = raster.name().removesuffix(ending).partition(": ")
    retitle(raster, bool(ending), tr(title) + colon + ground)


def zoom_to(canvas: Any, layer: QgsVectorLayer) -> None:
    if layer.isSpatial() and layer.featureCount() > 0:
        extent = canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
        if extent.isEmpty():
            canvas.setCenter(extent.center())
        else:
            extent.scale(1.2)
            canvas.setExtent(extent)
        canvas.refresh()
