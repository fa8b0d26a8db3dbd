"""The layers of the dossier's own project. They are files inside it, so a saved one is complete."""

from __future__ import annotations

import math
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsFillSymbol,
    QgsGeometry,
    QgsLabeling,
    QgsLineSymbol,
    QgsMapLayer,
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
from shapely.geometry import LineString, MultiLineString

from ....core.files import cannot_write
from ....core.formats.tables.table import Columns
from ....core.i18n import tr
from ....core.progress import SILENT, Progress
from ....core.reports.dossier.layer_maps import review_classes
from ....core.reports.maps.longitudinal import kinds_of_test
from ....core.reports.review.answers import Scale, results_of
from ....core.reports.review.findings import overruled
from ....core.reports.review.phrases import named_result, short_name
from ....core.reports.review.strip_maps import round_length
from ....core.reports.review.tables import plan_columns
from ....core.review.by_layer.judging import LayerReview
from ....core.review.by_layer.measurements import highest_first
from ....core.review.verdicts import VERDICTS
from ....core.spatial.rasters.legend import ColourClass
from ...support.reading.geometry import Crs, to_qgis
from ...support.writing.review_layers import (
    colour_by_verdict,
    label_settings,
    point_rows,
    reach_rows,
    set_labels,
    style_plan,
)
from ...support.writing.sinks import Rows
from ...support.writing.styles import style_kfs, style_uncertainty
from . import markers
from .classes import ABSENT, Shading
from .contents import Dossier
from .fonts import font_family

#: mm on paper from the corridor's edge: to the bar of verdicts, a tick's end, and its number.
_BAR, _TICK, _NUMBER = 4.6, 2.0, 4.6
_LEAST_TICK_SPACING = 25.0  # mm
_RANKS_SHOWN, _TESTS_SHOWN = 5, 3  # on the summary's map
#: An overview has about this many points along all its lines; it is drawn on every strip map.
_OVERVIEW_POINTS = 1000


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
        raise cannot_write(path, reason)
    layer.setCrs(rows.crs)
    return layer


class MapLayers:
    """Everything that the maps show, by key, from the top down. `scale` is the strip maps'.

    `raster` is what `classes.shade` gives, or the file of a map that stands for all layers.
    """

    def __init__(
        self,
        project: QgsProject,
        dossier: Dossier,
        raster: Mapping[str, Shading] | Path,
        crs: Crs,
        scale: float,
        progress: Progress = SILENT,
    ) -> None:
        review = self._review = dossier.review
        self._project, self._crs, self._progress = project, crs, progress
        self._site, self._family, self._mm = review.survey.site, font_family(), scale / 1000
        self.by_key: dict[str, QgsMapLayer] = {}
        self._ground = 0
        classes, priorities = review_classes(review), dossier.priorities

        plan, points = plan_columns(review, dossier.plan, priorities), dossier.plan.points
        rows = point_rows({**plan, "label": _numbers_by_place(points)}, points, crs)
        style_plan(self._add("plan", tr("Suggested tests"), rows), self._family, "label")
        self._add_first("ranks", tr("Rank"), review.order.tolist())
        self._add_first("first", tr("Priority"), [each.reach for each in priorities.ordered])
        self._add_spots()
        self._add_stations()
        self._add_overview("reaches", review.verdicts, VERDICTS)
        self._add_overview("results", *results_of(review, priorities))
        self._add_outlines()
        for self._ground, layer in enumerate(review.layers):
            own = np.flatnonzero(dossier.plan.layers == self._ground)
            rows = point_rows({"rank": own + 1}, points[own], crs)
            style_plan(self._add_own("next", tr("Suggested tests"), rows), self._family)
            self._add_tests(layer, classes)
            self._add_bars(layer)
            self._add_shadings(raster, classes)

    def of_ground(self, key: str, index: int = 0) -> QgsMapLayer:
        """The map layer as it is for one of `Review.layers`."""
        return self.by_key.get(f"{key}_{index}") or self.by_key[key]

    def _add(self, key: str, name: str, rows: Rows) -> QgsVectorLayer:
        self._progress.check()
        self.by_key[key] = attach(self._project, key, name, rows)
        return self.by_key[key]

    def _add_own(self, key: str, name: str, rows: Rows) -> QgsVectorLayer:
        """For the current layer of the ground. Frames list layers by name, with | between."""
        if label := self._review.layers[self._ground].label.replace("|", "/"):
            name = tr("{name}: {details}", name=name, details=label)
        return self._add(f"{key}_{self._ground}" if self._ground else key, name, rows)

    def _add_shadings(
        self, shadings: Mapping[str, Shading] | Path, classes: Sequence[ColourClass]
    ) -> None:
        names = {"kfs": tr("Median Kfs"), "sd": tr("Standard deviation of log10 K")}
        if isinstance(shadings, Mapping):
            for key, name in names.items():
                self._add_classes(key, name, shadings[key])
        elif not self._ground:
            path = shutil.copyfile(shadings, self._project.createAttachedFile("kfs.tif"))
            for key, name in names.items():
                self.by_key[key] = QgsRasterLayer(path, name)
                self.by_key[key].setCrs(self._crs)
            style_kfs(self.by_key["kfs"], classes)
            style_uncertainty(self.by_key["sd"])

    def _add_classes(self, key: str, name: str, shading: Shading) -> None:
        shapes = shading.shapes[self._ground]
        geometries = [QgsGeometry() for _ in shapes]
        for geometry, (_, data) in zip(geometries, shapes):
            geometry.fromWkb(data)
        codes = np.array([code for code, _ in shapes], dtype=int)
        rows = Rows({"class": codes}, geometries, QgsWkbTypes.Type.MultiPolygon, self._crs)
        has_absent = any(code == ABSENT for own in shading.shapes for code, _ in own)
        unit = self._review.settings.report_unit
        markers.style_classes(self._add_own(key, name, rows), shading.classes, unit, has_absent)

    def _add_first(self, key: str, name: str, order: Sequence[int]) -> None:
        """The first few, in circles. Where two would overlap, the higher is shown."""
        first = [self._review.reaches[index] for index in order[:_RANKS_SHOWN]]
        points = np.vstack([self._site.levees[i].to_xy((a + b) / 2, 0.0) for i, a, b in first])
        rows = point_rows({"rank": np.arange(1, len(first) + 1)}, points, self._crs)
        ranks = self._add(key, name, rows)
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

    def _add_spots(self) -> None:
        """Where the tests and borings are, and the tests that the summary names first."""
        review, tests = self._review, self._review.survey.tests
        rows = self._points(review.rows, {"test_id": [tests.labels[row] for row in review.rows]})
        dots = self._add("test_dots", tr("Test result"), rows)
        markers.style_points(dots, 0.7, color=markers.INK, outline_style="no")
        first = highest_first(tests, overruled(review))[:_TESTS_SHOWN]
        rows = self._points(first, {"label": [short_name(tests.labels[row]) for row in first]})
        surprises = self._add("surprises", tr("Tests above the threshold"), rows)
        markers.style_high_tests(surprises, self._family, 2.4)
        borings = [] if review.survey.strata is None else review.survey.strata.borings
        points = np.reshape([boring.point for boring in borings], (-1, 2))
        rows = point_rows({"location": [boring.location for boring in borings]}, points, self._crs)
        look = {"name": "diamond", "color": markers.INK, "outline_color": "#ffffff"}
        markers.style_points(self._add("borings", tr("Boring with a log"), rows), 1.7, **look)

    def _add_tests(self, layer: LayerReview, classes: Sequence[ColourClass]) -> None:
        review, tests = self._review, layer.survey.tests
        high = [row for each in layer.measured for row in each.above]
        named = {each.above[0] for each in layer.measured if each.above}
        labels = [named_result(review, row) if row in named else "" for row in high]
        rows = self._points(np.array(high, dtype=int), {"label": labels})
        rings = self._add_own("high", tr("Above the threshold"), rows)
        markers.style_high_tests(rings, self._family, 3.8)

        used = highest_first(tests, tests.used)[::-1]  # the highest of a boring is drawn last
        kinds, limits = kinds_of_test(tests), [each.high for each in classes]
        columns: Columns = {
            "test_id": [short_name(tests.labels[row]) for row in used],
            "kfs": 10 ** tests.values[used],
            "kind": kinds[used],
            "colour": [classes[i].colour for i in np.searchsorted(limits, tests.values[used])],
        }
        rows, shown = self._points(used, columns), np.unique(kinds[review.rows])
        markers.style_kinds(self._add_own("tests", tr("Test results"), rows), shown, coloured=True)
        ids = self._add_own("test_ids", tr("Test, with its id"), rows)
        markers.style_kinds(ids, shown, coloured=False)
        settings = markers.boxed_labels("test_id", 5.5, self._family)
        settings.dist, settings.priority = 0.9, 2
        set_labels(ids, settings)

    def _points(self, rows: np.ndarray, columns: Columns) -> Rows:
        return point_rows(columns, self._review.survey.tests.points[rows], self._crs)

    def _add_stations(self) -> None:
        step = round_length(_LEAST_TICK_SPACING * self._mm)
        edge, ticks, texts, points = self._site.half_width, [], [], []
        for levee in self._site.levees:
            last = levee.end - step / 4 if levee.period else levee.end + 0.5
            stations = np.arange(math.ceil(levee.start / step), last / step) * step
            across = levee.to_xy(stations[:, None], edge + self._mm * np.array([0, _TICK, _NUMBER]))
            for station, (*tick, point) in zip(stations, across.reshape(-1, 3, 2)):
                ticks.append(LineString(tick))
                texts.append(levee.label(station))
                points.append(point)
        _draw_lines(
            self._add("ticks", tr("Station ticks"), self._lines({"station": texts}, ticks)), 0.25
        )
        rows = point_rows({"station": texts}, np.reshape(points, (-1, 2)), self._crs)
        numbers = self._add("stations", tr("Station"), rows)
        numbers.setRenderer(QgsNullSymbolRenderer())
        settings = label_settings("station", 7.5, halo=False, family=self._family)
        settings.placement, settings.displayAll = QgsPalLayerSettings.Placement.OverPoint, True
        set_labels(numbers, settings)

    def _along_reaches(self, offset: float, gap: float, step: float) -> list[Any]:
        """A line along each reach, which stops `gap` m or a tenth short of both ends."""
        lines: list[Any] = []
        for index, levee in enumerate(self._site.levees):
            own = np.array([reach[1:] for reach in self._review.reaches if reach.levee == index])
            lengths = own[:, 1] - own[:, 0]
            gaps, count = np.minimum(gap, lengths / 10), min(int(lengths.max() / step) + 2, 500)
            stations = np.linspace(own[:, 0] + gaps, own[:, 1] - gaps, count, axis=1)
            lines += map(LineString, levee.to_xy(stations, offset).reshape(len(own), count, 2))
        return lines

    def _add_overview(self, key: str, results: Sequence[str], scale: Scale) -> None:
        """One feature a verdict, the worst on top."""
        total = sum(levee.length for levee in self._site.levees)
        gap = self._review.settings.reach_length / 40
        lines = self._along_reaches(0.0, gap, total / _OVERVIEW_POINTS)
        codes = [code for code in reversed([*scale]) if code in results]
        shapes = [
            MultiLineString([line for line, own in zip(lines, results) if own == code])
            for code in codes
        ]
        kind = QgsWkbTypes.Type.MultiLineString
        rows = Rows({"verdict": codes}, list(map(to_qgis, shapes)), kind, self._crs)
        _draw_verdicts(
            self._add(key, tr("Verdict") if key == "reaches" else tr("Result"), rows), 2.6, scale
        )

    def _add_bars(self, layer: LayerReview) -> None:
        review, shown = self._review, np.flatnonzero(layer.is_present)
        lines = self._along_reaches(
            -self._site.half_width - _BAR * self._mm, 0.4 * self._mm, self._mm * 2
        )
        texts = [
            tr("Reach {reach}, rank {rank}", reach=index + 1, rank=review.rank[index])
            if lines[index].length > 30 * self._mm
            else str(index + 1)
            for index in shown
        ]
        columns: Columns = {"verdict": [layer.verdicts[index] for index in shown], "label": texts}
        bars = self._add_own("bars", tr("Verdict"), self._lines(columns, [lines[i] for i in shown]))
        _draw_verdicts(bars, 4.4)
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


def _numbers_by_place(points: np.ndarray) -> list[str]:
    """One boring may test several layers. The first of its points is labelled with all."""
    shared = [np.flatnonzero((points == point).all(axis=1)) for point in points]
    return [", ".join(map(str, rows + 1)) * bool(rows[0] == i) for i, rows in enumerate(shared)]


def _draw_verdicts(layer: QgsVectorLayer, width: float, scale: Scale = VERDICTS) -> None:
    look = {"line_width": str(width), "capstyle": "flat", "joinstyle": "round"}
    colour_by_verdict(layer, lambda c: QgsLineSymbol.createSimple({**look, "line_color": c}), scale)


def _draw_lines(layer: QgsVectorLayer, width: float, dashes: str = "solid") -> None:
    look = {"line_color": "#1a1a1a", "line_width": str(width), "line_style": dashes}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsLineSymbol.createSimple(look)))
