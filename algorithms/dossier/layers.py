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
    QgsRasterLayer,
    QgsSingleSymbolRenderer,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)
from shapely.geometry import LineString

from ...core.errors import InputError
from ...core.formats.table import Columns
from ...core.i18n import tr
from ...core.spatial.legend import conductivity_classes
from ..geometry import Crs, to_qgis
from ..reviewlayers import (
    colour_by_verdict,
    label_settings,
    plan_rows,
    point_rows,
    reach_rows,
    set_labels,
    style_plan,
    style_reaches,
)
from ..sinks import Rows
from ..styles import style_kfs, style_tests, style_uncertainty
from .contents import Dossier
from .template import font_family

#: mm on paper from the corridor's edge: to the bar of verdicts, a tick's end, and its number.
_BAR, _TICK, _NUMBER = 4.6, 2.0, 4.6
_LEAST_TICK_SPACING = 25.0  # mm


def attach(project: QgsProject, key: str, name: str, rows: Rows) -> QgsVectorLayer:
    path, options = (
        project.createAttachedFile(f"{key}.gpkg"),
        QgsVectorFileWriter.SaveVectorOptions(),
    )
    options.driverName, options.layerName = "GPKG", key
    writer = QgsVectorFileWriter.create(
        path, rows.fields(), rows.wkb_type, rows.crs, project.transformContext(), options
    )
    is_written = not writer.hasError() and writer.addFeatures(list(rows.features()))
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
        style_plan(plan)
        self._use_font(plan)
        self._add_tests(classes)
        self._add_stations()
        self._add_bars(dossier)
        self._add_outlines()
        for key, layer in (("kfs", kfs), ("sd", sd)):
            layer.setCrs(crs)
            self.by_key[key] = layer
        for key, is_labelled in (("ranks", True), ("reaches", False)):
            reaches = self._add(key, tr("Verdict"), self._reaches)
            style_reaches(reaches)
            self._use_font(reaches, 'CASE WHEN "rank" <= 5 THEN "rank" END')
            reaches.setLabelsEnabled(is_labelled)

    def _add(self, key: str, name: str, rows: Rows) -> QgsVectorLayer:
        self.by_key[key] = attach(self._project, key, name, rows)
        return self.by_key[key]

    def _use_font(self, layer: QgsVectorLayer, expression: str = "") -> None:
        settings = layer.labeling().settings()
        settings.setFormat(label_settings("", 8, bold=True, family=self._family).format())
        if expression:
            settings.fieldName, settings.isExpression, settings.dist = expression, True, 2.0
        set_labels(layer, settings)

    def _add_tests(self, classes: Sequence[Any]) -> None:
        tests = self._review.survey.tests
        columns: Columns = {
            "test_id": [tests.labels[row][:24] for row in tests.used],
            "kfs": 10 ** tests.values[tests.used],
        }
        rows = point_rows(columns, tests.points[tests.used], self._crs)
        coloured = self._add("tests", tr("Test results"), rows)
        style_tests(coloured, classes)
        named = self._add("test_ids", tr("Test, with its id"), rows)
        look = {"size": "1.7", "color": "#ffffff", "outline_color": "#000000"}
        named.setRenderer(QgsSingleSymbolRenderer(QgsMarkerSymbol.createSimple(look)))
        settings = label_settings("test_id", 5.5, family=self._family)
        settings.dist, settings.priority = 0.9, 2
        set_labels(named, settings)

    def _add_stations(self) -> None:
        steps = (digit * 10**power for power in range(7) for digit in (1, 2, 5))
        step = next(step for step in steps if step >= _LEAST_TICK_SPACING * self._mm)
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

    def _add_bars(self, dossier: Dossier) -> None:
        review, offset = dossier.review, -self._site.half_width - _BAR * self._mm
        lines, texts = [], []
        for index, (levee, start, end) in enumerate(review.reaches):
            gap = min(0.4 * self._mm, (end - start) / 10)
            along = np.linspace(start + gap, end - gap, min(int((end - start) / 5) + 2, 500))
            lines.append(LineString(self._site.levees[levee].to_xy(along, offset)))
            values = {"reach": index + 1, "rank": review.rank[index]}
            is_long = end - start > 36 * self._mm
            texts.append(tr("Reach {reach}, rank {rank}", **values) if is_long else str(index + 1))
        rows = self._lines({"verdict": review.verdicts, "label": texts}, lines)
        bars = self._add("bars", tr("Verdict"), rows)
        look = {"line_width": "4.4", "capstyle": "flat", "joinstyle": "round"}
        colour_by_verdict(
            bars, lambda colour: QgsLineSymbol.createSimple({**look, "line_color": colour})
        )
        settings = label_settings("label", 7.5, bold=True, halo=False, family=self._family)
        settings.placement, settings.priority = QgsPalLayerSettings.Placement.Line, 9
        settings.lineSettings().setPlacementFlags(QgsLabeling.LinePlacementFlag.OnLine)
        set_labels(bars, settings)

    def _add_outlines(self) -> None:
        site = self._site
        self._reaches = reach_rows(self._review, self._crs)
        outlines = self._add("outlines", tr("Reach"), self._reaches)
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
