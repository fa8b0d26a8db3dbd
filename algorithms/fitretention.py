"""Retention and conductivity curves for each zone."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from qgis.core import QgsGeometry

from ..core.formats.cells.units import unit_names
from ..core.i18n import mark, tr
from ..core.soil.placement import Placement
from ..core.soil.readings import SIGNS
from ..core.soil.soils import MODELS
from ..core.soil.textures import TEXTURES
from .computekfs import report_unit
from .support import parameters
from .support.base import KfsAlgorithm
from .support.job import Job
from .support.sinks import Rows
from .support.sources import Source

if TYPE_CHECKING:
    from ..core.soil.retention import Retention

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
        from ..core.figures.soil.retention_report import retention_report
        from ..core.soil.retention import RetentionSettings, fit_retention
        from ..core.soil.retention_tables import CurveFormat, curve_columns, point_columns
        from .support.geometry import place_in_zones

        settings = RetentionSettings(
            model=job.choice("MODEL"),
            held={name.lower(): job.number(name) for name in _HELD if job.given(name)},
            texture=job.choice("TEXTURE").replace("none", ""),
            suction_sign=job.choice("SUCTION_SIGN"),
            k_weight=job.number("K_WEIGHT"),
            porosity=job.optional_number("POROSITY"),
        )
        form = CurveFormat(
            suction_unit=job.choice("CURVE_SUCTION_UNIT"),
            k_unit=job.choice("CURVE_K_UNIT"),
            theta_unit=job.choice("CURVE_THETA_UNIT"),
            points=job.integer("CURVE_POINTS"),
        )
        samples = job.source("INPUT")
        zones, profiles, tests = map(job.optional_source, ("ZONES", "PROFILES", "TESTS"))
        options, placement = job.read_options(), Placement()
        if zones is not None:
            placement = place_in_zones(
                zones,
                job.text("ZONE_FIELD"),
                job.context.transformContext(),
                samples=samples,
                profiles=profiles,
                tests=tests,
            )
        elif job.given("ZONE_FIELD"):
            options = replace(options, mapping={"zone": job.text("ZONE_FIELD"), **options.mapping})
        result = fit_retention(
            samples.table,
            settings,
            profiles=None if profiles is None else profiles.table,
            tests=None if tests is None else tests.table,
            placement=placement,
            options=options,
            progress=job.progress.part(0, 0.4),
        )
        job.write("OUTPUT", _soil_rows(result, zones, placement))
        job.write("CURVES", Rows(curve_columns(result.curves, form)))
        job.write("POINTS", Rows.extending(samples, point_columns(result, len(samples.table))))
        if job.given("REPORT"):
            page = retention_report(result, job.progress.part(0.4, 1), job.choice("REPORT_UNIT"))
            page.write(job.file("REPORT"))


def _soil_rows(result: Retention, zones: Source | None, placement: Placement) -> Rows:
    from ..core.soil.retention_tables import join_polygons, parameter_columns

    pairs = join_polygons(result, placement.names)
    columns = parameter_columns([curve for _, curve in pairs])
    if zones is None:
        return Rows(columns)
    blank = [None] * zones.fields.count()
    repeated = replace(
        zones,
        attributes=[blank if row is None else zones.attributes[row] for row, _ in pairs],
        geometries=[QgsGeometry() if row is None else zones.geometries[row] for row, _ in pairs],
    )
    return Rows.extending(repeated, columns)
