"""The fit of retention curves."""

from __future__ import annotations

from ..formats.cells.units import unit_names
from ..i18n import mark
from . import reading, reports
from .declaration import FRACTION, Parameter, advanced
from .field_tests import ZONE_FIELD, ZONES

_TEXTURES = (
    "none",
    "sand",
    "loamy_sand",
    "sandy_loam",
    "loam",
    "silt",
    "silt_loam",
    "sandy_clay_loam",
    "clay_loam",
    "silty_clay_loam",
    "sandy_clay",
    "silty_clay",
    "clay",
)
_HOLDS = mark("A value that is given is held in every zone. If empty, it is not held.")

INPUT = Parameter(
    "INPUT",
    "table",
    mark("Retention points"),
    mark("Pairs of suction and water content, with their zone or position."),
    required=True,
)
TESTS = Parameter(
    "TESTS",
    "table",
    mark("Test results"),
    mark("The geometric mean of each zone's tests scales its conductivity curve."),
)
PROFILES = Parameter(
    "PROFILES",
    "table",
    mark("Instantaneous profile results"),
    mark("Their unsaturated conductivities join the fit."),
)
MODEL = Parameter(
    "MODEL",
    "choice",
    mark("Retention model"),
    mark("vg is van Genuchten–Mualem, and slope is the slope model of Masuda and others."),
    choices=("vg", "slope"),
)
TEXTURE = Parameter(
    "TEXTURE",
    "choice",
    mark("Texture class for zones with too few points"),
    mark("Its typical curve stands in. With none, such a zone is flagged as an error."),
    choices=_TEXTURES,
)
SUCTION_SIGN = Parameter(
    "SUCTION_SIGN",
    "choice",
    mark("Sign of suction in unsaturated soil"),
    mark("Set it if the table has both signs, because some readings lie below a water table."),
    choices=("auto", "positive", "negative"),
)
POROSITY = Parameter(
    "POROSITY",
    "number",
    mark("Porosity, for degrees of saturation"),
    mark(
        "Turns points given as a degree of saturation into water contents. For the curve table, "
        "each zone's largest θs is used if it is empty."
    ),
    unit=FRACTION,
    above=0,
    most=1,
)
K_WEIGHT = Parameter(
    "K_WEIGHT",
    "number",
    mark("Misfit in θ that equals a tenfold misfit in K"),
    mark("A larger value makes the curve follow measured conductivities more closely."),
    0.04,
    least=0,
)
#: `core.soil` checks these, with the values that a zone's own columns hold.
HELD = tuple(
    Parameter(name, "number", label, _HOLDS, unit=unit, decimals=12)
    for name, label, unit in (
        ("THETA_S", mark("Hold θs at"), FRACTION),
        ("THETA_R", mark("Hold θr at"), FRACTION),
        ("ALPHA", mark("Hold α at"), "1/m"),
        ("N", mark("Hold n at"), ""),
        ("KFS", mark("Hold Kfs at"), "m/s"),
        ("PHI_0", mark("Slope model: hold φ0, which is negative, at"), "kPa"),
        ("PHI_P", mark("Slope model: hold φp, which is negative, at"), "kPa"),
        ("SLOPE_C", mark("Slope model: hold C at"), "1/kPa²"),
    )
)
_FOR_EXPORT = mark("Choose what your seepage program expects.")
CURVE_SUCTION_UNIT = Parameter(
    "CURVE_SUCTION_UNIT",
    "choice",
    mark("Curve table: unit of suction"),
    _FOR_EXPORT,
    choices=(*unit_names("suction"),),
)
CURVE_K_UNIT = Parameter(
    "CURVE_K_UNIT",
    "choice",
    mark("Curve table: unit of K"),
    _FOR_EXPORT,
    choices=(*unit_names("conductivity"),),
)
CURVE_THETA_UNIT = Parameter(
    "CURVE_THETA_UNIT",
    "choice",
    mark("Curve table: unit of water content"),
    _FOR_EXPORT,
    choices=(*unit_names("fraction"),),
)
CURVE_POINTS = Parameter(
    "CURVE_POINTS",
    "whole",
    mark("Curve table: rows for each curve"),
    _FOR_EXPORT,
    50,
    least=5,
    most=500,
)
OUTPUT = Parameter(
    "OUTPUT",
    "table_output",
    mark("Soils"),
    mark("The parameters of each curve. Other algorithms take it as their soil curves."),
    True,
)
CURVES = Parameter(
    "CURVES",
    "table_output",
    mark("Curve table"),
    mark("Each curve as rows of suction, water content and K, for a seepage program."),
    True,
)
POINTS = Parameter(
    "POINTS",
    "table_output",
    mark("Points with their residuals"),
    mark("The input, with each point's fitted value and residual."),
)

_DETAILS = (
    *HELD,
    POROSITY,
    K_WEIGHT,
    CURVE_SUCTION_UNIT,
    CURVE_K_UNIT,
    CURVE_THETA_UNIT,
    CURVE_POINTS,
    SUCTION_SIGN,
)
KEYWORDS = (MODEL, ZONE_FIELD, TEXTURE, *_DETAILS)
FIT_RETENTION = (
    INPUT,
    ZONES,
    ZONE_FIELD,
    TESTS,
    PROFILES,
    MODEL,
    TEXTURE,
    reports.REPORT_UNIT,
    *advanced(*_DETAILS),
    *reading.layer_options("suction", "fraction", "conductivity"),
    OUTPUT,
    CURVES,
    POINTS,
    reports.REPORT,
)
