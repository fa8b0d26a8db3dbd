"""Retention and conductivity curves for each zone."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from qgis.core import QgsGeometry

from ..core.formats.cells.units import unit_names
from ..core.i18n import mark, tr
from ..core.soil.readings import SIGNS
from ..core.soil.soils import MODELS
from ..core.soil.textures import TEXTURES
from .computekfs import report_unit
from .support import parameters
from .support.base import KfsAlgorithm
from .support.job import Job
from .support.reading.sources import Source
from .support.writing.sinks import Rows

if TYPE_CHECKING:
    from ..core.jobs.curves import FittedCurves

#: The parameters that hold a value of the same name, in lower case.
_HELD = {
    "THETA_S": mark("Hold θs at (fraction)"),
    "THETA_R": mark("Hold θr at (fraction)"),
    "ALPHA": mark("Hold α at (1/m)"),
    "N": mark("Hold n at"),
    "KFS": mark("Hold Kfs at (m/s)"),
    "PHI_0": mark("Slope model: hold φ0 at (kPa, negative)"),
    "PHI_P": mark("Slope model: hold φp at (kPa, negative)"),
    "SLOPE_C": mark("Slope model: hold C at (1/kPa²)"),
}


def suction_sign() -> Any:
    label = tr("Sign of suction in unsaturated soil")
    return parameters.advanced(parameters.choice("SUCTION_SIGN", label, SIGNS))


class FitRetention(KfsAlgorithm):
    key = "fitretention"
    title = mark("Fit soil curves for each zone")
    group_key = "soil"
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

    def define(self) -> list[Any]:
        advanced = [
            parameters.choice(
                "CURVE_SUCTION_UNIT", tr("Curve table: unit of suction"), unit_names("suction")
            ),
            parameters.choice(
                "CURVE_K_UNIT", tr("Curve table: unit of K"), unit_names("conductivity")
            ),
            parameters.choice(
                "CURVE_THETA_UNIT", tr("Curve table: unit of water content"), unit_names("fraction")
            ),
            *(parameters.number(name, tr(label), decimals=12) for name, label in _HELD.items()),
            parameters.number("POROSITY", tr("Porosity, for degrees of saturation (fraction)")),
            parameters.number(
                "K_WEIGHT", tr("Misfit in θ that equals a tenfold misfit in K"), 0.04, minimum=0.0
            ),
            parameters.number(
                "CURVE_POINTS",
                tr("Curve table: rows for each curve"),
                50,
                minimum=5,
                maximum=500,
                integer=True,
            ),
        ]
        return [
            parameters.source("INPUT", tr("Retention points")),
            parameters.source("ZONES", tr("Zones"), parameters.POLYGONS, optional=True),
            parameters.field("ZONE_FIELD", tr("Field that names the zones"), "ZONES"),
            parameters.source("TESTS", tr("Test results"), optional=True),
            parameters.source("PROFILES", tr("Instantaneous profile results"), optional=True),
            parameters.choice("MODEL", tr("Retention model"), list(MODELS)),
            parameters.choice(
                "TEXTURE", tr("Texture class for zones with too few points"), ["none", *TEXTURES]
            ),
            report_unit(),
            *map(parameters.advanced, advanced),
            suction_sign(),
            *parameters.reading_options("suction", "fraction", "conductivity"),
            parameters.sink("OUTPUT", tr("Soils")),
            parameters.sink("CURVES", tr("Curve table")),
            parameters.sink("POINTS", tr("Points with their residuals"), optional=True),
            parameters.file_output("REPORT", tr("Report"), "html"),
        ]

    def execute(self, job: Job) -> None:
        from ..core.jobs.curves import CurveSettings, fit_curves
        from ..core.reports.soil.retention_report import retention_report
        from ..core.soil.retention_tables import curve_columns, point_columns

        settings = job.settings(CurveSettings)
        fitting, form = settings.fitting, settings.form
        samples = job.source("INPUT")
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
            page.write(job.file("REPORT"))


def _soil_rows(fitted: FittedCurves, zones: Source) -> Rows:
    blank, rows = [None] * zones.fields.count(), fitted.polygons
    repeated = replace(
        zones,
        attributes=[blank if row is None else zones.attributes[row] for row in rows],
        geometries=[QgsGeometry() if row is None else zones.geometries[row] for row in rows],
    )
    return Rows.extending(repeated, fitted.soils)
