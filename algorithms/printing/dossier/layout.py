"""Filling a template: tying its atlas, tables, maps and legends to the dossier's layers."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsConditionalStyle,
    QgsExpression,
    QgsLayoutItemAttributeTable,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsLayoutObject,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsMapLayerLegendUtils,
    QgsPrintLayout,
    QgsProject,
    QgsProperty,
    QgsRasterLayer,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from ....core.ground.layers import LAYERS
from ....core.i18n import tr
from ....core.progress import SILENT, Progress
from ....core.reports.dossier.chapter import Chapter
from ....core.reports.review.printing import CODE, MARKED, SIDE
from ....core.reports.review.strip_maps import round_length, site_view
from ....core.review.by_layer.advice import HIGH, LOW
from ....core.review.priorities import RESULTS, UNCHECKED
from ....core.review.review import Review
from ....core.review.verdicts import NO_DATA, VERDICTS
from ...support.reading.geometry import Crs
from .classes import Shading
from .contents import Dossier
from .layers import MapLayers, attach
from .pages import TABLES, page_rows, paginate, table_rows
from .template import find, find_table, items_of, load_template, page_kinds, reworded
from .typeset import fit_label, size_of

_STRIP = ("borings", "stations", "ticks", "bars", "outlines", "centerline")
#: By item id, the keys of the layers that it shows.
_MAPS = {
    "map.kfs": ("high", "tests", *_STRIP, "kfs"),
    "map.sd": ("next", "test_ids", *_STRIP, "sd"),
    "map.overview": ("reaches",),
    "summary.overview": ("surprises", "ranks", "reaches"),
    "overview.overview": ("first", "results"),
    "plan.overview": ("plan", "test_dots", "results"),
}
_LEGENDS = {
    "map.kfs_legend": ("kfs",),
    "map.sd_legend": ("sd",),
    "map.legend": ("reaches", "test_ids", "high", "borings", "plan", "centerline"),
    "summary.legend": ("reaches", "surprises"),
    "plan.legend": ("results", "test_dots", "plan"),
}
_LEGEND_ROWS = 4  # that fit under a strip map
_SHADED, _MARKED = "#dfe7ee", "#fbdcc4"
_OVERVIEW_MARGIN = 8.0  # mm


def fill_layout(
    project: QgsProject,
    template: str,
    dossier: Dossier,
    sections: Sequence[Chapter],
    raster: Mapping[str, Shading] | Path,
    crs: Crs,
    progress: Progress = SILENT,
) -> QgsPrintLayout:
    """Add the layers and the layout to an empty project. `raster` is as for `MapLayers`."""
    project.setCrs(crs)
    project.setEllipsoid("NONE")
    project.setTitle(dossier.title)
    layout, site = load_template(template, project), dossier.review.survey.site
    layout.setName(tr("Dossier"))
    project.layoutManager().addLayout(layout)
    for label in items_of(layout, QgsLayoutItemLabel):
        if label.id().endswith((".notice", ".heading")) and "[%" not in label.text():
            label.setText(fit_label(label, tr(reworded(label.text()))))

    pages = paginate(layout, sections, dossier.review, progress)
    rows = page_rows(layout, pages, dossier.footer, site_view(site, 1, 1), crs)
    progress.check()
    coverage = attach(project, "pages", tr("Dossier pages"), rows)
    cells = attach(project, "rows", tr("Dossier table rows"), table_rows(pages))
    scale = float(min(rows.columns["scale"]))
    layers = MapLayers(project, dossier, raster, crs, scale, progress)
    everything = {**layers.by_key, "pages": coverage, "rows": cells}
    project.addMapLayers(list(everything.values())[::-1], False)
    for key, layer in everything.items():
        project.layerTreeRoot().addLayer(layer).setItemVisibilityChecked(key in _MAPS["map.kfs"])

    _tie_tables(layout, cells, progress)
    _tie_maps(layout, layers, dossier.review, crs)
    _size_scale_bars(layout, scale)
    progress.check()
    for name, keys in _LEGENDS.items():
        if (legend := find(layout, name, QgsLayoutItemLegend)) is not None:
            _fill_legend(legend, layers, keys)
    _tie_atlas(layout, coverage)
    return layout


def _tie_atlas(layout: QgsPrintLayout, coverage: QgsVectorLayer) -> None:
    """Each feature prints the one page of its kind."""
    for page, kind in zip(layout.pageCollection().pages(), page_kinds(layout)):
        page.dataDefinedProperties().setProperty(
            QgsLayoutObject.DataDefinedProperty.ExcludeFromExports,
            QgsProperty.fromExpression(f"\"kind\" <> '{kind}'"),
        )
    atlas = layout.atlas()
    atlas.setCoverageLayer(coverage)
    atlas.setEnabled(True)
    atlas.setPageNameExpression('"title"')
    atlas.setSortFeatures(True)
    atlas.setSortExpression('"page"')


def row_filter(table: str, page: int | None = None) -> str:
    """The rows of a table on the atlas's page. Given its number, the database itself finds them."""
    number = page or "attribute(@atlas_feature, 'page')"
    return f'"page" = {number} AND "item" = \'{table}\''


def _tie_tables(layout: QgsPrintLayout, cells: QgsVectorLayer, progress: Progress) -> None:
    _colour_cells(cells.conditionalStyles())
    cells.dataProvider().createAttributeIndex(cells.fields().lookupField("page"))
    cells.setSubsetString('"page" = 0')  # or each step below would read every row
    for name in (f"{kind}.{role}" for kind in page_kinds(layout) for role in TABLES):
        table = find_table(layout, name)
        if isinstance(table, QgsLayoutItemAttributeTable):
            progress.check()
            columns = table.columns()  # a new layer resets them
            table.setVectorLayer(cells)
            table.setColumns(columns)
            table.setFeatureFilter(row_filter(name))
            table.setFilterFeatures(True)
    cells.setSubsetString("")


def _colour_cells(styles: Any) -> None:
    """Lack of data has no colour: on a sparsely bored levee it would turn whole tables grey."""
    colours = {code: colour for code, (_, colour) in {**VERDICTS, **RESULTS}.items()}
    del colours[NO_DATA], colours[UNCHECKED]
    coloured = dict.fromkeys(("verdict", "priority", "reading"), CODE)
    coloured |= {f"k_{layer}": f"{CODE}_{layer}" for layer in LAYERS}
    for name, field in coloured.items():
        styles.setFieldStyles(name, [_tint(field, *each) for each in colours.items()])
    is_known = f"\"{CODE}\" <> '{NO_DATA}'"
    for name, other in (("mean_hi95", LOW), ("kfs_lo95", HIGH)):
        rule = f"\"item\" = 'design.table' AND {is_known} AND \"{SIDE}\" <> '{other}'"
        styles.setFieldStyles(name, [_shading(rule, QColor(_SHADED))])
    for name in ("k", "k_max", "cover_min", "outcome", "topic"):
        styles.setFieldStyles(name, [_shading(f"\"{MARKED}\" = '1'", QColor(_MARKED))])


def _tint(field: str, code: str, colour: str) -> QgsConditionalStyle:
    """Of a result's colour, so that black text stays legible on it."""
    channels = QColor(colour).getRgb()[:3]
    tint = QColor(*(round(0.55 * channel + 0.45 * 255) for channel in channels))
    return _shading(f"\"{field}\" = '{code}'", tint)


def _shading(rule: str, colour: QColor) -> QgsConditionalStyle:
    style = QgsConditionalStyle(rule)
    style.setBackgroundColor(colour)
    style.setTextColor(QColor("#000000"))
    return style


def _tie_maps(layout: QgsPrintLayout, layers: MapLayers, review: Review, crs: Crs) -> None:
    for frame in items_of(layout, QgsLayoutItemMap):
        frame.setCrs(crs)
        if keys := _MAPS.get(frame.id()):
            frame.setLayers([layers.of_ground(key) for key in keys])
            frame.setKeepLayerSet(True)
            is_by_layer = len(review.layers) > 1 and frame.id() in ("map.kfs", "map.sd")
            frame.dataDefinedProperties().setProperty(
                QgsLayoutObject.DataDefinedProperty.MapLayers,
                _layer_switch(layers, keys, len(review.layers)) if is_by_layer else QgsProperty(),
            )
        width, height = size_of(frame)
        room = max(width - _OVERVIEW_MARGIN, 1), max(height - _OVERVIEW_MARGIN, 1)
        view = site_view(review.survey.site, *room)
        half = max(view.width / room[0], view.height / room[1]) / 2
        dx, dy = half * width, half * height
        frame.zoomToExtent(QgsRectangle(view.x - dx, view.y - dy, view.x + dx, view.y + dy))
        frame.setMapRotation(view.angle)


def _layer_switch(layers: MapLayers, keys: Sequence[str], count: int) -> QgsProperty:
    """The names of the map layers that show the page's layer of the ground."""
    lists = ("|".join(layers.of_ground(key, i).name() for key in keys) for i in range(count))
    choices = ", ".join(map(QgsExpression.quotedString, lists))
    index = "coalesce(attribute(@atlas_feature, 'ground'), 0)"
    return QgsProperty.fromExpression(f"array_get(array({choices}), {index})")


def _size_scale_bars(layout: QgsPrintLayout, strip_scale: float) -> None:
    """Round segments, which together are no wider than the template allows."""
    for bar in items_of(layout, QgsLayoutItemScaleBar):
        if bar.id().endswith(".scale") and (frame := bar.linkedMap()) is not None:
            scale = strip_scale if frame.atlasDriven() else frame.scale()
            longest = bar.maximumBarWidth() * scale / 1000 / max(bar.numberOfSegments(), 1)
            bar.setUnitsPerSegment(round_length(longest / 2.5))


def _fill_legend(legend: QgsLayoutItemLegend, layers: MapLayers, keys: Sequence[str]) -> None:
    legend.setAutoUpdateModel(False)
    root = legend.model().rootGroup()
    root.removeAllChildren()
    for key in keys:
        layer = layers.of_ground(key)
        if key in ("borings", "surprises") and not layer.featureCount():
            continue
        node = root.addLayer(layer)
        if key == "high":  # the legend serves all layers of the ground
            node.setUseLayerName(False)
            node.setName(tr("Above the threshold"))
            legend.model().refreshLayerLegend(node)
        QgsLegendRenderer.setNodeLegendStyle(node, QgsLegendStyle.Style.Hidden)
        if isinstance(layer, QgsRasterLayer):
            # Highest first, and without the first entry, which names the band.
            entries = len(layer.renderer().legendSymbologyItems())
            total = len(legend.model().layerOriginalLegendNodes(node))
            order = list(range(total - 1, total - entries - 1, -1))
            QgsMapLayerLegendUtils.setLegendNodeOrder(node, order)
            legend.model().refreshLayerLegend(node)
    if legend.id() == "map.legend":
        entries = sum(len(legend.model().layerLegendNodes(n, False)) for n in root.findLayers())
        legend.setColumnCount(max(legend.columnCount(), math.ceil(entries / _LEGEND_ROWS)))
