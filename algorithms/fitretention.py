"""Retention and conductivity curves for each zone."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from qgis.core import QgsGeometry

from ..core.formats.tables.reading import RETENTION_SHEETS
from ..core.i18n import mark
from ..core.parameters.soil import FIT_RETENTION
from ..old_paths import moved_names
from .support.base import KfsAlgorithm
from .support.job import Job
from .support.reading.sources import Source
from .support.writing.sinks import Rows

if TYPE_CHECKING:
    from ..core.jobs.curves import FittedCurves


class FitRetention(KfsAlgorithm):
    key = "fitretention"
    title = mark("Fit soil curves for each zone")
    group_key = "soil"
    declared = FIT_RETENTION
    paragraphs = (
        mark(
            "Fits a retention curve to the suction and theta of each zone, drying and wetting "
            "apart (field 'branch'). A sample's zone is its 'zone' field, or the polygon that it "
            "lies in. The model is van Genuchten–Mualem (vg), or the slope model of Masuda and "
            "others (slope), which the report compares with it. No starting values are needed."
        ),
        mark(
            "Suction is head in m, of either sign, and theta a fraction, unless the header or the "
            "advanced parameters say otherwise: suction (kPa), pF, theta (%). Rows with a "
            "conductivity 'k', and the results of the instantaneous profile method, join the fit."
        ),
        mark(
            "The geometric mean of a zone's test results scales its K(h). The output also gives "
            "alpha_star, which 'Compute Kfs from field tests' can use for the tests of that zone."
        ),
        mark(
            "A zone with too few points gets a row with the status 'error', unless a texture class "
            "stands in: from a 'texture' field of the samples or polygons, or from the parameter. "
            "The fields hold_ts, hold_tr, hold_alpha and hold_n hold a parameter for one zone."
        ),
    )

    def execute(self, job: Job) -> None:
        from ..core.jobs.curves import CurveSettings, fit_curves
        from ..core.reports.soil.retention_report import retention_report
        from ..core.soil.retention_tables import curve_columns, point_columns

        settings = job.settings(CurveSettings)
        fitting, form = settings.fitting, settings.form
        samples = job.source("INPUT", sheets=RETENTION_SHEETS)
        zones, profiles, tests = map(job.optional_layer, ("ZONES", "PROFILES", "TESTS"))
        fitted = fit_curves(
            job.layer(samples),
            zones,
            job.text("ZONE_FIELD"),
            profiles,
            tests,
            fitting,
            job.read_options(),
            job.progress.part(0, 0.4),
        )
        result = fitted.retention
        job.write("OUTPUT", _soil_rows(fitted, zones.source) if zones else Rows(fitted.soils))
        job.write("CURVES", Rows(curve_columns(result.curves, form)))
        job.write("POINTS", Rows.extending(samples, point_columns(result, len(samples.table))))
        if job.given("REPORT"):
            page = retention_report(result, job.progress.part(0.4, 1), job.choice("REPORT_UNIT"))
            for text in job.partial_inputs:
                page.warning(text)
            page.write(job.file("REPORT"))


def _soil_rows(fitted: FittedCurves, zones: Source) -> Rows:
    blank, rows = [None] * zones.fields.count(), fitted.polygons
    repeated = replace(
        zones,
        attributes=[blank if row is None else zones.attributes[row] for row in rows],
        geometries=[QgsGeometry() if row is None else zones.geometries[row] for row in rows],
    )
    return Rows.extending(repeated, fitted.soils)


__getattr__ = moved_names({"algorithms.support.released": "suction_sign"})
