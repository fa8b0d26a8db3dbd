"""The map of Kfs along a levee."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
)

from ..core.errors import InputError
from ..core.i18n import mark, tr
from ..core.parameters.maps import KRIGE
from ..core.spatial.rasters.legend import (
    ColourClass,
)
from .support.base import KfsAlgorithm
from .support.job import Job
from .support.reading.map_inputs import (
    MappedSurvey,
    crs_name,
    describe_inputs,
    read_survey,
)
from .support.writing.sinks import Rows
from .support.writing.styles import style_cross_validation, style_kfs, style_tests

_FIGURES = {
    "FITTED_NUGGET": mark("Nugget, (log10 K)²"),
    "FITTED_PSILL": mark("Partial sill, (log10 K)²"),
    "FITTED_RANGE": mark("Range along (m)"),
    "FITTED_RANGE_ACROSS": mark("Range across (m)"),
    "CV_RMSE": mark("Root-mean-square error, log10 K"),
    "TESTS_USED": mark("Number of tests"),
}


class Krige(KfsAlgorithm):
    key = "krige"
    title = mark("Map Kfs by kriging")
    group_key = "mapping"
    declared = KRIGE
    paragraphs = (
        mark(
            "Kriges log10 K from test results. With a centreline, distances run along and across "
            "the levee, each with its own range, and only the corridor is mapped. Without one, "
            "the tests are kriged in the plane."
        ),
        mark(
            "With boring logs, or a column 'layer', each layer of the ground is kriged apart, and "
            "K also depends on soil class and depth. Without them, tests that differ with depth "
            "are split into depth bands. The map shows the layer that you name, or else the one "
            "with most tests. A target with a depth or a soil_class is estimated for that ground."
        ),
        mark(
            "Values such as <1e-7 count as bounds. Grain-size estimates and laboratory values are "
            "weaker evidence, and the offset between unlike kinds of test is estimated. A test "
            "that stands far apart raises or lowers only its own ground."
        ),
        mark(
            "Variogram values that you leave empty are fitted by restricted maximum likelihood; "
            "those that you give are held. Ranges are gstat's range parameter. Each zone has its "
            "own mean, and each test's log10_sd is its measurement error. Separate levees share "
            "neither tests nor means."
        ),
        mark(
            "The map's bands are kfs (the median, m/s), log10_k, log10_sd, kfs_mean (arithmetic), "
            "kfs_p05, kfs_p95 and p_exceed (the probability of exceeding the threshold). They "
            "describe a new test at the spot, and so include the nugget."
        ),
        mark(
            "Rows with the status 'error', without a value or a location, or outside the corridor "
            "are left out and listed. Read the report before you rely on the map: it says whether "
            "kriging does better than plain means when whole borings are held out."
        ),
    )

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        super().initAlgorithm(configuration)
        self.addOutput(QgsProcessingOutputString("FITTED_MODEL", tr("Variogram model")))
        self.addOutput(QgsProcessingOutputString("MAPPED_LAYER", tr("Layer that the map shows")))
        for name, label in _FIGURES.items():
            self.addOutput(QgsProcessingOutputNumber(name, tr(label)))

    def execute(self, job: Job) -> dict[str, Any]:
        from ..core.jobs import maps
        from ..core.spatial.mapping import cross_validation_columns

        raster = job.file("OUTPUT", lambda layer: _style_map(layer, survey.layer and label))
        if raster.suffix.lower() not in (".tif", ".tiff"):
            raise InputError(tr("The map is a GeoTIFF: give OUTPUT a name that ends in .tif."))
        if job.given("PREDICTIONS") and not job.given("TARGETS"):
            job.progress.warn(tr("PREDICTIONS is not written, because TARGETS is not given."))
        if job.given("TARGETS") and not job.given("PREDICTIONS"):
            job.parameters["PREDICTIONS"] = QgsProcessing.TEMPORARY_OUTPUT
        mapped = read_survey(job, 0.3)
        survey, label = mapped.survey, mapped.survey.layer_label
        style, wkt = job.beside("OUTPUT", ".qml"), mapped.crs.toWkt()
        classes = maps.write_map(survey, raster, style, wkt, job.progress.part(0.3, 0.8))
        maps.tell_of_other_layers(survey, job.progress)
        if job.given("LAYER_MAPS"):
            maps.write_layer_maps(
                survey, job.folder("LAYER_MAPS"), wkt, job.progress.part(0.8, 0.9)
            )
        if job.given("TARGETS"):
            self._write_predictions(job, mapped, classes)
        if job.given("CROSS_VALIDATION"):
            rows = Rows.extending(mapped.tests, cross_validation_columns(survey))
            job.write("CROSS_VALIDATION", rows, style_cross_validation)
        if job.given("REPORT"):
            self._write_report(job, mapped)
        job.progress.update(1.0)
        v, rmse = survey.variogram, survey.cross_validation.rmse
        values = (v.nugget, v.psill, v.range, v.range_across, None if math.isnan(rmse) else rmse)
        figures = dict(zip(_FIGURES, (*values, len(survey.tests.used))))
        return {"FITTED_MODEL": v.model, "MAPPED_LAYER": survey.layer, **figures}

    def _write_predictions(
        self, job: Job, mapped: MappedSurvey, classes: list[ColourClass]
    ) -> None:
        from ..core.jobs.maps import estimate_at
        from .support.reading.frame_inputs import with_places

        targets, progress = job.source("TARGETS"), job.progress.part(0.9, 0.95)
        points, columns = estimate_at(
            mapped.survey, job.layer(targets), mapped.crs, job.read_options(), progress
        )
        if mapped.survey.site.levees:
            targets = with_places(targets, points, mapped.crs, job.context.transformContext())
        job.write(
            "PREDICTIONS", Rows.extending(targets, columns), partial(style_tests, classes=classes)
        )

    def _write_report(self, job: Job, mapped: MappedSurvey) -> None:
        from ..core.reports.maps.kriging_report import kriging_report

        page = kriging_report(mapped.survey, describe_inputs(job, mapped), job.partial_inputs)
        if mapped.crs.isValid():
            page.paragraph(tr("Distances are measured in {crs}.", crs=crs_name(mapped.crs)))
        page.write(job.file("REPORT"))


def _style_map(layer: Any, ground: str) -> None:
    """A map of one layer of the ground says which in its name."""
    style_kfs(layer)
    if ground:
        layer.setName(f"{layer.name()}: {ground}")
