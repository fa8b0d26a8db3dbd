"""The layers of the dossier's own project. They are files inside it, so a saved one is complete."""

from __future__ import annotations

import math
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsFillSymbol,
    QgsLabeling,
    QgsLineSymbol,
    QgsMapLayer,
    QgsMarkerSymbol,
    QgsNullSymbolRenderer,
    QgsPalLayerSettings,
    QgsProject,
    QgsProperty,
    QgsRasterLayer,
    QgsSingleSymbolRenderer,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QSizeF
from shapely.geometry import LineString

from ....core.errors import InputError
from ....core.formats.tables.table import Columns
from ....core.i18n import tr
from ....core.review.strip_maps import round_length
from ....core.spatial.rasters.legend import conductivity_classes
from ...support.geometry import Crs, to_qgis
from ...support.review_layers import (
    colour_by_verdict,
    label_settings,
    plan_rows,
    point_rows,
    reach_rows,
    set_labels,
    style_plan,
)
from ...support.sinks import Rows
from ...support.styles import style_kfs, style_tests, style_uncertainty
from .contents import Dossier
from .fonts import font_family

#: mm on paper from the corridor's edge: to the bar of verdicts, a tick's end, and its number.
_BAR, _TICK, _NUMBER = 4.6, 2.0, 4.6
_LEAST_TICK_SPACING = 25.0  # mm
_RANKS_SHOWN = 5


def attach(project: QgsProject, key: str, name: str, rows: Rows) -> QgsVectorLayer:
    path, options = (
        project.createAttachedFile(f"{key}.gpkg"),
        QgsVectorFileWriter.SaveVectorOptions(),
    )
    options.driverName, options.layerName = "GPKG", key
    writer = QgsVectorFileWriter.create(
        path, rows.fields(), rows.wkb_type, rows.crs, project.transformContext(), options
    )
    is_open = writer.hasError() == QgsVectorFileWriter.WriterError.NoError
    is_written = is_open and writer.addFeatures(list(rows.features()))
    reason = writer.errorMessage()
    del writer  # closes the file
    layer = QgsVectorLayer(path, name, "ogr")
    if not is_written or not layer.isValid():
        raise InputError(tr("Cannot write {name}: {reason}", name=path, reason=reason))
    layer.setCrs(rows.crs)
    return layer


class MapLayers:
    """Everything that the maps show, by key, from the top down. `scale` is the strip maps'."""

    def __init__(
        self, project: QgsProject, dossier: Dossier, raster: Path, crs: Crs, scale: float
    ) -> None:
        self._project, self._review, self._crs = project, dossier.review, crs
        self._site, self._family = dossier.review.survey.site, font_family()
        self._mm = scale / 1000
        self.by_key: dict[str, QgsMapLayer] = {}
        path = project.createAttachedFile("kfs.tif")
        shutil.copyfile(raster, path)
        kfs = QgsRasterLayer(path, tr("Median Kfs"))
        sd = QgsRasterLayer(path, tr("Standard deviation of log10 K"))
        survey = dossier.review.survey
        classes = conductivity_classes(*np.quantile(survey.tests.values[survey.tests.used], [0, 1]))
        style_kfs(kfs, classes)
        style_uncertainty(sd)

        plan = self._add("plan", tr("Suggested tests"), plan_rows(self._review, dossier.plan, crs))
        style_plan(plan, self._family)
        self._add_ranks()
        self._add_tests(classes)
        self._add_stations()
        self._add_bars()
        self._add_outlines()
        for key, layer in (("kfs", kfs), ("sd", sd)):
            layer.setCrs(crs)
            self.by_key[key] = layer

    def _add(self, key: str, name: str, rows: Rows) -> QgsVectorLayer:
        self.by_key[key] = attach(self._project, key, name, rows)
        return self.by_key[key]

    def _add_ranks(self) -> None:
        """The first few, in circles. Where two would overlap, the higher is shown."""
        first = [self._review.reaches[index] for index in self._review.order[:_RANKS_SHOWN]]
        points = np.vstack([self._site.levees[i].to_xy((a + b) / 2, 0.0) for i, a, b in first])
        rows = point_rows({"rank": np.arange(1, len(first) + 1)}, points, self._crs)
        ranks = self._add("ranks", tr("Rank"), rows)
        ranks.setRenderer(QgsNullSymbolRenderer())
        settings = label_settings("rank", 7, bold=True, halo=False, family=self._family)
        look = settings.format()
        disc = look.background()
        disc.setEnabled(True)
        disc.setType(disc.ShapeType.ShapeCircle)
        disc.setSizeType(disc.SizeType.SizeFixed)
        disc.setSize(QSizeF(3.6, 3.6))
        ring = {"color": "#ffffff", "outline_color": "#1a1a1a", "outline_width": "0.2"}
        disc.setFillSymbol(QgsFillSymbol.createSimple(ring))
        settings.setFormat(look)
        settings.placement = QgsPalLayerSettings.Placement.OverPoint
        settings.dataDefinedProperties().setProperty(
            QgsPalLayerSettings.Property.Priority, QgsProperty.fromExpression('12 - 2 * "rank"')
        )
        set_labels(ranks, settings)

    def _add_tests(self, classes: Sequence[Any]) -> None:
        tests = self._review.survey.tests
        columns: Columns = {
            "test_id": [tests.labels[row][:24] for row in tests.used],
            "kfs": 10 ** tests.values[tests.used],
        }
        rows = point_rows(columns, tests.points[tests.used], self._crs)
        coloured = self._add("tests", tr("Test results"), rows)
        style_tests(coloured, classes)
        for rule in coloured.renderer().rootRule().children():  # a white rim shows on dark ground
            rim = QgsMarkerSymbol.createSimple(
                {"size": "2.9", "color": "#ffffff", "outline_style": "no"}
            )
            rule.symbol().insertSymbolLayer(0, rim.symbolLayer(0).clone())
        dot = {"size": "0.7", "color": "#1a1a1a", "outline_style": "no"}
        dots = self._add("test_dots", tr("Test result"), rows)
        dots.setRenderer(QgsSingleSymbolRenderer(QgsMarkerSymbol.createSimple(dot)))
        named = self._add("test_ids", tr("Test, with its id"), rows)
        look = {"size": "1.7", "color": "#ffffff", "outline_color": "#000000"}
        named.setRenderer(QgsSingleSymbolRenderer(QgsMarkerSymbol.createSimple(look)))
        settings = label_settings("test_id", 5.5, family=self._family)
        settings.dist, settings.priority = 0.9, 2
        set_labels(named, settings)

    def _add_stations(self) -> None:
        step = round_length(_LEAST_TICK_SPACING * self._mm)
        edge, ticks, texts, points = self._site.half_width, [], [], []
        for levee in self._site.levees:
            last = levee.end - step / 4 if levee.period else levee.end + 0.5
            for station in np.arange(math.ceil(levee.start / step), last / step) * step:
                *tick, point = levee.to_xy(station, edge + self._mm * np.array([0, _TICK, _NUMBER]))
                ticks.append(LineString(tick))
                texts.append(f"{station:.0f}")
                points.append(point)
        _draw_lines(
            self._add("ticks", tr("Station ticks"), self._lines({"station": texts}, ticks)), 0.25
        )
        rows = point_rows({"station": texts}, np.reshape(points, (-1, 2)), self._crs)
        numbers = self._add("stations", tr("Stations (m)"), rows)
        numbers.setRenderer(QgsNullSymbolRenderer())
        settings = label_settings("station", 7.5, halo=False, family=self._family)
        settings.placement, settings.displayAll = QgsPalLayerSettings.Placement.OverPoint, True
        set_labels(numbers, settings)

    def _add_verdicts(self, key: str, offset: float, width: float) -> QgsVectorLayer:
        """A line along each reach, `width` mm wide, with a small gap to the next."""
        review, lines, texts = self._review, [], []
        for index, (levee, start, end) in enumerate(review.reaches):
            gap = min(0.4 * self._mm, (end - start) / 10) if offset else (end - start) / 40
            along = np.linspace(start + gap, end - gap, min(int((end - start) / 5) + 2, 500))
            lines.append(LineString(self._site.levees[levee].to_xy(along, offset)))
            values = {"reach": index + 1, "rank": review.rank[index]}
            is_long = end - start > 36 * self._mm
            texts.append(tr("Reach {reach}, rank {rank}", **values) if is_long else str(index + 1))
        rows = self._lines({"verdict": review.verdicts, "label": texts}, lines)
        layer = self._add(key, tr("Verdict"), rows)
        look = {"line_width": str(width), "capstyle": "flat", "joinstyle": "round"}
        colour_by_verdict(layer, lambda c: QgsLineSymbol.createSimple({**look, "line_color": c}))
        return layer

    def _add_bars(self) -> None:
        self._add_verdicts("reaches", 0.0, 2.6)
        bars = self._add_verdicts("bars", -self._site.half_width - _BAR * self._mm, 4.4)
        settings = label_settings("label", 7.5, bold=True, halo=False, family=self._family)
        settings.placement, settings.priority = QgsPalLayerSettings.Placement.Line, 9
        settings.lineSettings().setPlacementFlags(QgsLabeling.LinePlacementFlag.OnLine)
        set_labels(bars, settings)

    def _add_outlines(self) -> None:
        site = self._site
        outlines = self._add("outlines", tr("Reaches"), reach_rows(self._review, self._crs))
        look = {"style": "no", "outline_color": "#1a1a1a", "outline_width": "0.25"}
        outlines.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(look)))
        lines = [LineString(levee.vertices) for levee in site.levees]
        rows = self._lines({"levee": [levee.name for levee in site.levees]}, lines)
        _draw_lines(self._add("centerline", tr("Levee centreline"), rows), 0.2, "dash dot")

    def _lines(self, columns: Columns, lines: Sequence[Any]) -> Rows:
        return Rows(columns, list(map(to_qgis, lines)), QgsWkbTypes.Type.LineString, self._crs)


def _draw_lines(layer: QgsVectorLayer, width: float, dashes: str = "solid") -> None:
    look = {"line_color": "#1a1a1a", "line_width": str(width), "line_style": dashes}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsLineSymbol.createSimple(look)))
