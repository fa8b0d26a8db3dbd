"""The demo's QGIS project, and a picture of its map."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFillSymbol,
    QgsLayoutExporter,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsLayoutSize,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsPrintLayout,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsReferencedRectangle,
    QgsTextFormat,
    QgsVector,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QRectF
from qgis.PyQt.QtGui import QFont

from kfs_mapper.algorithms.support.compat import has_text_format
from kfs_mapper.algorithms.support.writing import review_layers, styles
from kfs_mapper.core.spatial.rasters.legend import conductivity_classes


def save_project(folder: Path) -> None:
    """Write kfs.qgz and map.png from the demo's kfs.gpkg and kfs.tif."""
    project = QgsProject.instance()
    kfs, spread = (
        QgsRasterLayer(str(folder / "kfs.tif"), name)
        for name in ("Kfs of the fill", "Uncertainty of log10 K")
    )
    suggested, tests, lines, reaches = (
        QgsVectorLayer(f"{folder / 'kfs.gpkg'}|layername={table}", name)
        for table, name in (
            ("suggested", "Suggested tests"),
            ("results|subset=layer = 'fill'", "Tests in the fill"),
            ("section_lines", "Sections"),
            ("reaches", "Reaches at the flood"),
        )
    )
    styles.style_uncertainty(spread)
    styles.style_tests(tests, conductivity_classes(*styles.band_limits(kfs, "log10_k")))
    review_layers.style_plan(suggested)
    review_layers.style_section_lines(lines)
    review_layers.style_reaches(reaches)
    project.setCrs(kfs.crs())
    project.setTitle("Kfs Mapper: synthetic sample site")
    group = project.layerTreeRoot().addGroup("Results")
    for layer in (suggested, tests, lines, kfs, spread, reaches):
        node = group.addLayer(project.addMapLayer(layer, False))
        node.setItemVisibilityChecked(layer not in (spread, suggested))
        node.setExpanded(layer in (kfs, reaches))
    view = QgsReferencedRectangle(kfs.extent().buffered(100), kfs.crs())
    project.viewSettings().setDefaultViewExtent(view)

    layout = _layout(project, [tests, lines, kfs, reaches])
    project.layoutManager().addLayout(layout)
    image = QgsLayoutExporter(layout).renderPageToImage(0, dpi=150)
    (folder / "kfs.qgz").unlink(missing_ok=True)
    if not image.save(str(folder / "map.png")) or not project.write(str(folder / "kfs.qgz")):
        raise SystemExit(f"Could not write the map or the project into {folder}")
    project.clear()


def _layout(project: QgsProject, layers: list[Any]) -> QgsPrintLayout:
    tests, _, kfs, reaches = layers
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.setName("Map")
    layout.pageCollection().page(0).setPageSize(QgsLayoutSize(280, 140))
    whole = _map(layout, QRectF(2, 8, 226, 124), layers[1:])
    _legend(layout, whole, [reaches, kfs])

    close = _map(layout, QRectF(5, 13, 72, 32), [tests, kfs])
    close.setFrameEnabled(True)
    best = max(tests.getFeatures(), key=lambda test: test["kfs"]).geometry().asPoint()
    close.zoomToExtent(QgsRectangle.fromCenterAndSize(best + QgsVector(20, 30), 360, 160))
    whole.overview().setLinkedMap(close)
    whole.overview().setFrameSymbol(QgsFillSymbol.createSimple({"style": "no"}))

    title = QgsLayoutItemLabel(layout)
    title.setText("A synthetic levee: Kfs, and the reaches that come first")
    _set_font(title, 14)
    title.attemptSetSceneRect(QRectF(5, 3, 170, 10))
    layout.addLayoutItem(title)

    scale = QgsLayoutItemScaleBar(layout)
    scale.setLinkedMap(whole)
    scale.setStyle("Line Ticks Up")
    scale.setUnitLabel("m")
    scale.setUnitsPerSegment(250)
    scale.setNumberOfSegments(2)
    scale.setHeight(1.5)
    scale.attemptSetSceneRect(QRectF(160, 126, 70, 10))
    layout.addLayoutItem(scale)
    return layout


def _map(layout: QgsPrintLayout, frame: QRectF, layers: list[Any]) -> QgsLayoutItemMap:
    item = QgsLayoutItemMap(layout)
    item.attemptSetSceneRect(frame)
    item.setBackgroundEnabled(False)
    item.setLayers(layers)
    item.setKeepLayerSet(True)
    item.zoomToExtent(layers[-1].extent().buffered(70))
    layout.addLayoutItem(item)
    return item


def _legend(layout: QgsPrintLayout, view: QgsLayoutItemMap, layers: list[Any]) -> None:
    legend = QgsLayoutItemLegend(layout)
    legend.setLinkedMap(view)
    legend.setAutoUpdateModel(False)
    root = legend.model().rootGroup()
    root.removeAllChildren()
    for layer in layers:
        node = root.addLayer(layer)
        QgsLegendRenderer.setNodeLegendStyle(node, QgsLegendStyle.Style.Subgroup)
        if isinstance(layer, QgsRasterLayer):
            # Highest first, and without the first entry, which names the band.
            count = len(legend.model().layerLegendNodes(node))
            order = ",".join(map(str, range(count - 1, 0, -1)))
            node.setCustomProperty("legend/node-order", order)
            legend.model().refreshLayerLegend(node)
    for part, size in ((QgsLegendStyle.Style.Subgroup, 11), (QgsLegendStyle.Style.SymbolLabel, 9)):
        _set_font(legend.rstyle(part), size)
    legend.setStyleMargin(QgsLegendStyle.Style.Symbol, QgsLegendStyle.Side.Top, 3.6)
    legend.setStyleMargin(QgsLegendStyle.Style.SymbolLabel, QgsLegendStyle.Side.Left, 4)
    legend.setSymbolHeight(3)
    legend.attemptSetSceneRect(QRectF(226, 6, 50, 110))
    layout.addLayoutItem(legend)


def _set_font(owner: Any, size: int) -> None:
    font = QFont("Noto Sans CJK JP", size)
    if has_text_format(owner):
        owner.setTextFormat(QgsTextFormat.fromQFont(font))
    else:
        owner.setFont(font)
