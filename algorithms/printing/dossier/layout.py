"""Filling a template: tying its atlas, tables, maps and legends to the dossier's layers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsConditionalStyle,
    QgsLayoutItemAttributeTable,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsLayoutObject,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsMapLayer,
    QgsMapLayerLegendUtils,
    QgsPrintLayout,
    QgsProject,
    QgsProperty,
    QgsRasterLayer,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from ....core.i18n import tr
from ....core.review.printing import CODE
from ....core.review.strip_maps import round_length, site_view
from ....core.review.verdicts import NO_DATA, VERDICTS
from ....core.spatial.frame.site import Site
from ...support.geometry import Crs
from .contents import Dossier, Section
from .layers import MapLayers, attach
from .pages import page_rows, paginate, table_rows
from .template import find, find_table, items_of, load_template, page_kinds
from .typeset import fit_label, size_of

_STRIP = ("stations", "ticks", "bars", "outlines", "centerline")
#: By item id, the keys of the layers that it shows.
_MAPS = {
    "map.kfs": ("tests", *_STRIP, "kfs"),
    "map.sd": ("plan", "test_ids", *_STRIP, "sd"),
    "map.overview": ("reaches",),
    "summary.overview": ("ranks", "reaches"),
    "plan.overview": ("plan", "test_dots", "reaches"),
}
_LEGENDS = {
    "map.kfs_legend": ("kfs",),
    "map.sd_legend": ("sd",),
    "map.legend": ("reaches", "test_ids", "plan", "centerline"),
    "summary.legend": ("reaches",),
    "plan.legend": ("reaches", "test_dots", "plan"),
}
_OVERVIEW_MARGIN = 8.0  # mm


def fill_layout(
    project: QgsProject,
    template: str,
    dossier: Dossier,
    sections: Sequence[Section],
    raster: Path,
    crs: Crs,
) -> QgsPrintLayout:
    """Add the layers and the layout to an empty project."""
    project.setCrs(crs)
    project.setEllipsoid("NONE")
    project.setTitle(dossier.title)
    layout, site = load_template(template, project), dossier.review.survey.site
    layout.setName(tr("Dossier"))
    project.layoutManager().addLayout(layout)
    for label in items_of(layout, QgsLayoutItemLabel):
        if label.id().endswith((".notice", ".heading")) and "[%" not in label.text():
            label.setText(fit_label(label, tr(label.text())))

    pages = paginate(layout, sections)
    rows = page_rows(layout, pages, dossier.footer, site_view(site, 1, 1), crs)
    coverage = attach(project, "pages", tr("Dossier pages"), rows)
    cells = attach(project, "rows", tr("Dossier table rows"), table_rows(pages))
    scale = float(min(rows.columns["scale"]))
    layers = MapLayers(project, dossier, raster, crs, scale).by_key
    project.addMapLayers([*layers.values(), coverage, cells][::-1], False)
    for key, layer in {**layers, "pages": coverage, "rows": cells}.items():
        project.layerTreeRoot().addLayer(layer).setItemVisibilityChecked(key in _MAPS["map.kfs"])

    _tie_atlas(layout, coverage)
    _tie_tables(layout, cells)
    _tie_maps(layout, layers, site, crs)
    _size_scale_bars(layout, scale)
    for name, keys in _LEGENDS.items():
        if (legend := find(layout, name, QgsLayoutItemLegend)) is not None:
            _fill_legend(legend, [layers[key] for key in keys])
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


def _tie_tables(layout: QgsPrintLayout, cells: QgsVectorLayer) -> None:
    styles = cells.conditionalStyles()
    styles.setFieldStyles("verdict", [_verdict_style(code) for code in VERDICTS])
    untested = QgsConditionalStyle(f"\"item\" <> 'plan.table' AND \"{CODE}\" = '{NO_DATA}'")
    untested.setTextColor(QColor("#6b6b6b"))
    styles.setRowStyles([untested])
    design = QgsConditionalStyle(f"\"item\" = 'design.table' AND \"{CODE}\" <> '{NO_DATA}'")
    design.setBackgroundColor(QColor("#dfe7ee"))
    styles.setFieldStyles("mean_hi95", [design])
    for name in (f"{kind}.{role}" for kind in page_kinds(layout) for role in ("table", "top")):
        table = find_table(layout, name)
        if isinstance(table, QgsLayoutItemAttributeTable):
            columns = table.columns()  # a new layer resets them
            table.setVectorLayer(cells)
            table.setColumns(columns)
            table.setFeatureFilter(
                f"\"page\" = attribute(@atlas_feature, 'page') AND \"item\" = '{name}'"
            )
            table.setFilterFeatures(True)


def _verdict_style(code: str) -> QgsConditionalStyle:
    """A tint of the verdict's colour, on which black text stays legible."""
    style = QgsConditionalStyle(f"\"{CODE}\" = '{code}'")
    channels = QColor(VERDICTS[code][1]).getRgb()[:3]
    style.setBackgroundColor(QColor(*(round(0.55 * channel + 0.45 * 255) for channel in channels)))
    style.setTextColor(QColor("#000000"))
    return style


def _tie_maps(
    layout: QgsPrintLayout, layers: Mapping[str, QgsMapLayer], site: Site, crs: Crs
) -> None:
    for frame in items_of(layout, QgsLayoutItemMap):
        frame.setCrs(crs)
        if frame.id() in _MAPS:
            frame.setLayers([layers[key] for key in _MAPS[frame.id()]])
            frame.setKeepLayerSet(True)
        width, height = size_of(frame)
        room = max(width - _OVERVIEW_MARGIN, 1), max(height - _OVERVIEW_MARGIN, 1)
        view = site_view(site, *room)
        half = max(view.width / room[0], view.height / room[1]) / 2
        dx, dy = half * width, half * height
        frame.zoomToExtent(QgsRectangle(view.x - dx, view.y - dy, view.x + dx, view.y + dy))
        frame.setMapRotation(view.angle)


def _size_scale_bars(layout: QgsPrintLayout, strip_scale: float) -> None:
    """Round segments, which together are no wider than the template allows."""
    for bar in items_of(layout, QgsLayoutItemScaleBar):
        if bar.id().endswith(".scale") and (frame := bar.linkedMap()) is not None:
            scale = strip_scale if frame.atlasDriven() else frame.scale()
            longest = bar.maximumBarWidth() * scale / 1000 / max(bar.numberOfSegments(), 1)
            bar.setUnitsPerSegment(round_length(longest / 2.5))


def _fill_legend(legend: QgsLayoutItemLegend, layers: Sequence[Any]) -> None:
    legend.setAutoUpdateModel(False)
    root = legend.model().rootGroup()
    root.removeAllChildren()
    for layer in layers:
        node = root.addLayer(layer)
        QgsLegendRenderer.setNodeLegendStyle(node, QgsLegendStyle.Style.Hidden)
        if isinstance(layer, QgsRasterLayer):
            # Highest first, and without the first entry, which names the band.
            entries = len(layer.renderer().legendSymbologyItems())
            total = len(legend.model().layerOriginalLegendNodes(node))
            order = list(range(total - 1, total - entries - 1, -1))
            QgsMapLayerLegendUtils.setLegendNodeOrder(node, order)
            legend.model().refreshLayerLegend(node)
