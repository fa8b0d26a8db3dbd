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
    QgsLineSymbol,
    QgsPrintLayout,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsReferencedRectangle,
    QgsVector,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QRectF
from qgis.PyQt.QtGui import QFont

from kfs_mapper.algorithms.support.writing import styles
from kfs_mapper.core.spatial.rasters.legend import conductivity_classes


def save_project(folder: Path) -> None:
    """Write kfs.qgz and map.png from the demo's kfs.gpkg and kfs.tif."""
    project = QgsProject.instance()
    kfs, spread = (
        QgsRasterLayer(str(folder / "kfs.tif"), name)
        for name in ("Kfs (median)", "SD of log10 Kfs")
    )
    tests, line = (
        QgsVectorLayer(f"{folder / 'kfs.gpkg'}|layername={table}", name)
        for table, name in (("results", "Tests"), ("centerline", "Centreline"))
    )
    tests.setSubsetString("layer = 'fill'")
    styles.style_uncertainty(spread)
    styles.style_tests(tests, conductivity_classes(*styles.band_limits(kfs, "log10_k")))
    line.renderer().setSymbol(QgsLineSymbol.createSimple({"color": "white", "width": "0.1"}))
    project.setCrs(kfs.crs())
    project.setTitle("Kfs Mapper: synthetic sample site")
    for layer in (spread, kfs, line, tests):
        project.addMapLayer(layer, False)
        project.layerTreeRoot().insertLayer(0, layer).setItemVisibilityChecked(layer is not spread)
    view = QgsReferencedRectangle(kfs.extent().buffered(100), kfs.crs())
    project.viewSettings().setDefaultViewExtent(view)

    layout = _layout(project, kfs, spread, tests)
    project.layoutManager().addLayout(layout)
    image = QgsLayoutExporter(layout).renderPageToImage(0, dpi=150)
    (folder / "kfs.qgz").unlink(missing_ok=True)
    if not image.save(str(folder / "map.png")) or not project.write(str(folder / "kfs.qgz")):
        raise SystemExit(f"Could not write the map or the project into {folder}")
    project.clear()


def _layout(project: QgsProject, kfs: Any, spread: Any, tests: Any) -> QgsPrintLayout:
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.setName("Map")
    layout.pageCollection().page(0).setPageSize(QgsLayoutSize(280, 140))
    whole = _map(layout, QRectF(2, 14, 232, 112), [kfs])
    _legend(layout, whole, kfs, 4)
    _legend(layout, _map(layout, QRectF(122, 80, 112, 58), [spread]), spread, 86)

    close = _map(layout, QRectF(80, 14, 90, 40), [tests, kfs])
    close.setFrameEnabled(True)
    best = max(tests.getFeatures(), key=lambda test: test["kfs"]).geometry().asPoint()
    close.zoomToExtent(QgsRectangle.fromCenterAndSize(best + QgsVector(20, 50), 400, 170))
    whole.overview().setLinkedMap(close)
    whole.overview().setFrameSymbol(QgsFillSymbol.createSimple({"style": "no"}))

    title = QgsLayoutItemLabel(layout)
    title.setText("Kfs in the fill of a synthetic levee")
    title.setFont(QFont("Noto Sans CJK JP", 15))
    title.attemptSetSceneRect(QRectF(5, 4, 130, 12))
    layout.addLayoutItem(title)

    scale = QgsLayoutItemScaleBar(layout)
    scale.setLinkedMap(whole)
    scale.setStyle("Line Ticks Up")
    scale.setUnitLabel("m")
    scale.setUnitsPerSegment(250)
    scale.setNumberOfSegments(2)
    scale.setHeight(1.5)
    scale.attemptSetSceneRect(QRectF(48, 124, 70, 10))
    layout.addLayoutItem(scale)
    return layout


def _map(layout: QgsPrintLayout, frame: QRectF, layers: list[Any]) -> QgsLayoutItemMap:
    item = QgsLayoutItemMap(layout)
    item.attemptSetSceneRect(frame)
    item.setBackgroundEnabled(False)
    item.setLayers(layers)
    item.setKeepLayerSet(True)
    item.zoomToExtent(layers[-1].extent().buffered(15))
    layout.addLayoutItem(item)
    return item


def _legend(layout: QgsPrintLayout, view: QgsLayoutItemMap, layer: Any, top: float) -> None:
    legend = QgsLayoutItemLegend(layout)
    legend.setLinkedMap(view)
    legend.setAutoUpdateModel(False)
    root = legend.model().rootGroup()
    root.removeAllChildren()
    node = root.addLayer(layer)
    QgsLegendRenderer.setNodeLegendStyle(node, QgsLegendStyle.Style.Subgroup)
    # The first entry is the band's name, which the layer's name already gives.
    count = len(legend.model().layerLegendNodes(node))
    node.setCustomProperty("legend/node-order", ",".join(map(str, range(1, count))))
    legend.model().refreshLayerLegend(node)
    for part, size in ((QgsLegendStyle.Style.Subgroup, 11), (QgsLegendStyle.Style.SymbolLabel, 9)):
        legend.setStyleFont(part, QFont("Noto Sans CJK JP", size))
    legend.setStyleMargin(QgsLegendStyle.Style.Symbol, QgsLegendStyle.Side.Top, 1.2)
    legend.attemptSetSceneRect(QRectF(236, top, 42, 50))
    layout.addLayoutItem(legend)
