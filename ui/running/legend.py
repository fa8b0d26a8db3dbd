"""Adding a run's outputs to the project."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import (
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsMapLayer,
    QgsMapLayerLegendUtils,
    QgsMarkerSymbol,
    QgsProject,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ...algorithms.support.writing.styles import (
    band_limits,
    style_exceedance,
    style_kfs,
    style_tests,
    style_uncertainty,
)
from ...core.i18n import mark, tr
from ...core.review.settings import UNITS
from ...core.spatial.rasters.legend import conductivity_classes
from ...old_paths import moved_names
from ..store.options import REPORT_UNIT
from ..store.project import SCOPE
from ..store.survey_layers import OUTPUT_PROPERTY, survey_symbol

#: The ending that `retitle` has added to a layer's name, in the language of that time.
_ENDING_PROPERTY = "kfs_mapper/outdated"
#: Which of `VIEWS` the map's layer shows.
VIEW_PROPERTY = "kfs_mapper/view"
#: The unit of K in the map's legend.
_UNIT_PROPERTY = "kfs_mapper/unit"
_TEST_RESULTS = "computekfs/OUTPUT"
_MAP = 2  # see `_depth`
_WHITE_DOT = QColor("white"), 1.8
#: By band: its button, the layer's title, and its style.
VIEWS: dict[str, tuple[str, str, Callable[[Any], None]]] = {
    "log10_k": (mark("Conductivity"), mark("Kfs map"), style_kfs),
    "log10_sd": (mark("Uncertainty"), mark("Uncertainty of log10 K"), style_uncertainty),
    "p_exceed": (mark("Exceedance"), mark("Probability of exceedance"), style_exceedance),
}


def add_output(
    project: QgsProject,
    layer: QgsMapLayer,
    key: str,
    tests: QgsVectorLayer | None,
    visible: bool,
    is_input: Callable[[QgsMapLayer], bool] = lambda _: False,
) -> None:
    """Replace the last layer with this key. All are in one group, under the survey.

    A last layer that has become an input, or is being edited, stays as an ordinary layer.
    """
    for old in list(project.mapLayers().values()):
        if old.customProperty(OUTPUT_PROPERTY) == key and (old is tests or is_input(old)):
            old.removeCustomProperty(OUTPUT_PROPERTY)
        elif old.customProperty(OUTPUT_PROPERTY) == key:
            remove_output(project, old)
    layer.setCustomProperty(OUTPUT_PROPERTY, key)
    group = _results_group(project, tests)
    position = sum(_depth(node.layer()) < _depth(layer) for node in group.findLayers())
    added = group.insertLayer(position, project.addMapLayer(layer, False))
    added.setItemVisibilityChecked(visible)
    added.setExpanded(visible and _depth(layer) >= _MAP)
    if _depth(layer) == _MAP:
        _drop_band_name(added)
    if key == _TEST_RESULTS and tests is not None:
        _let_colours_through(tests)


def _results_group(project: QgsProject, tests: QgsVectorLayer | None) -> QgsLayerTreeGroup:
    root = project.layerTreeRoot()
    for group in root.findGroups(True):
        if group.customProperty(OUTPUT_PROPERTY):
            return group
    node = None if tests is None else root.findLayer(tests.id())
    while node is not None and node.parent().parent() is not None:
        node = node.parent()
    group = root.insertGroup(0 if node is None else root.children().index(node) + 1, tr("Results"))
    group.setCustomProperty(OUTPUT_PROPERTY, True)
    if isinstance(node, QgsLayerTreeGroup):
        node.setExpanded(False)  # or the legends would lie below the panel's edge
    return group


def _depth(layer: QgsMapLayer | None) -> int:
    """From the top: points, lines, maps, areas and tables. A reach's band shows beside a map."""
    if not isinstance(layer, QgsVectorLayer):
        return _MAP
    kinds = QgsWkbTypes.GeometryType
    depths = {kinds.PointGeometry: 0, kinds.LineGeometry: 1, kinds.PolygonGeometry: _MAP + 1}
    return depths.get(layer.geometryType(), _MAP + 2)


def _drop_band_name(node: QgsLayerTreeLayer) -> None:
    """A raster's legend begins with a line such as "Band 2: log10_k". Highest first, without it."""
    layer = node.layer()
    if layer.renderer() is not None and (count := len(layer.renderer().legendSymbologyItems())):
        QgsMapLayerLegendUtils.setLegendNodeOrder(node, list(range(count, 0, -1)))
        layer.legendChanged.emit()


def _let_colours_through(tests: QgsVectorLayer) -> None:
    """Earlier releases drew the survey's tests as white dots, which would cover their results."""
    renderer = tests.renderer()
    if isinstance(renderer, QgsSingleSymbolRenderer):
        symbol = renderer.symbol()
        if isinstance(symbol, QgsMarkerSymbol) and (symbol.color(), symbol.size()) == _WHITE_DOT:
            renderer.setSymbol(survey_symbol("tests"))


def style_results(project: QgsProject) -> None:
    """Colour the test results on the map's own scale, so that one colour means one value.

    Both legends are in the survey's unit of K.
    """
    results, raster = (find_output(project, key) for key in (_TEST_RESULTS, "krige/OUTPUT"))
    unit, classes = project.readEntry(SCOPE, REPORT_UNIT[0].key)[0], None
    unit = unit if unit in UNITS else "m/s"
    if raster is not None and raster.isValid():
        classes = conductivity_classes(*band_limits(raster, "log10_k"))
        if unit != raster.customProperty(_UNIT_PROPERTY, "m/s"):
            raster.setCustomProperty(_UNIT_PROPERTY, unit)
            show_view(raster, raster.customProperty(VIEW_PROPERTY) or "log10_k")
    if results is not None and results.isSpatial():
        style_tests(results, classes, unit=unit)
        if (node := project.layerTreeRoot().findLayer(results.id())) is not None and classes:
            node.setExpanded(False)  # the map's legend has the same colours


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
    if style is style_kfs:
        style_kfs(raster, unit=kept.get(_UNIT_PROPERTY, "m/s"))
    else:
        style(raster)
    for key, value in {**kept, VIEW_PROPERTY: band}.items():  # a style brings its own properties
        raster.setCustomProperty(key, value)
    project = raster.project()
    if project is not None and (node := project.layerTreeRoot().findLayer(raster.id())) is not None:
        _drop_band_name(node)
    ending = kept.get(_ENDING_PROPERTY) or ""
    _, colon, ground = raster.name().removesuffix(ending).partition(": ")
    retitle(raster, bool(ending), tr(title) + colon + ground)


def zoom_to(canvas: Any, layer: QgsVectorLayer) -> None:
    if layer.isSpatial() and layer.featureCount() > 0:
        extent = canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
        if extent.isEmpty():
            canvas.setCenter(extent.center())
        else:
            extent.scale(1.35)
            canvas.setExtent(extent)
        canvas.refresh()


__getattr__ = moved_names({"ui.store.survey_layers": "add_survey"})
