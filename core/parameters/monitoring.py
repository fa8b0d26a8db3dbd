"""Soil curves from monitored profiles and from moisture records."""

from __future__ import annotations

from dataclasses import replace

from ..formats.cells.units import unit_names
from ..i18n import mark
from . import reading, reports, soil
from .declaration import DEGREES_NORTH, FRACTION, Parameter, advanced

PROFILE = Parameter(
    "INPUT",
    "table",
    mark("Profile readings"),
    mark("One row for each time and depth, with water content, suction or both."),
    required=True,
)
METHOD = Parameter(
    "METHOD",
    "choice",
    mark("Variant of the method"),
    mark(
        "auto is full where suction was measured, and unit_gradient elsewhere. linear needs only "
        "two moisture sensors."
    ),
    choices=("auto", "full", "unit_gradient", "linear"),
)
SURFACE_FLUX = Parameter(
    "SURFACE_FLUX",
    "number",
    mark("Flux into the surface; evaporation is negative"),
    mark("Used where the table has no field 'flux'. A covered surface has 0."),
    0.0,
    unit="m/s",
    decimals=12,
)
WINDOW = Parameter(
    "WINDOW",
    "number",
    mark("Pool readings over this share of the elapsed time (0: never)"),
    mark("Longer windows smooth noisy readings, and give fewer points."),
    0.5,
    least=0,
    most=3,
)
PROFILE_OUTPUT = Parameter(
    "OUTPUT",
    "table_output",
    mark("Instantaneous profile results"),
    mark("Unsaturated conductivity for each depth and time, in SI."),
    True,
)

INSTANTANEOUS_PROFILE = (
    PROFILE,
    METHOD,
    SURFACE_FLUX,
    reports.REPORT_UNIT,
    *advanced(WINDOW, soil.SUCTION_SIGN),
    *reading.layer_options("time", "length", "suction", "fraction", "conductivity"),
    PROFILE_OUTPUT,
    replace(reports.REPORT, default=False),
)

RECORD = Parameter(
    "INPUT",
    "table",
    mark("Monitoring record"),
    mark("The columns time, theta, and the rain that fell since the row before."),
    required=True,
)
DEPTH = Parameter(
    "DEPTH",
    "number",
    mark("Depth of the sensor"),
    mark("Below the ground's surface."),
    unit="m",
    least=0,
    most=20,
    required=True,
)
KFS = Parameter(
    "KFS",
    "number",
    mark("Measured Kfs"),
    mark("From field tests beside the sensor. It is held in the fit."),
    unit="m/s",
    least=1e-10,
    most=0.1,
    required=True,
    decimals=12,
)
THETA_S = Parameter(
    "THETA_S",
    "number",
    mark("Measured θs"),
    mark("The water content at field saturation. It is held in the fit."),
    unit=FRACTION,
    least=0.05,
    most=1,
    required=True,
)
RAIN_UNIT = Parameter(
    "RAIN_UNIT",
    "choice",
    mark("Unit of rain and pet"),
    mark("Used where their headers name no unit. Most gauges write mm."),
    choices=(*unit_names("length"),),
)
PERIODS = Parameter(
    "PERIODS",
    "text",
    mark("Periods, as start .. end; start .. end"),
    mark("Write the times as the table does. If empty, the whole record is fitted."),
    "",
)
LATITUDE = Parameter(
    "LATITUDE",
    "number",
    mark("Latitude"),
    mark(
        "With air temperatures, it gives Hamon's evaporation where the table has no column 'pet'."
    ),
    unit=DEGREES_NORTH,
    least=-90,
    most=90,
)
ZONE = Parameter(
    "ZONE",
    "text",
    mark("Name of the zone"),
    mark("The zone that the curve is for. A curve without one serves every zone."),
    "",
)
OTHER_DEPTHS = Parameter(
    "OTHER_DEPTHS",
    "text",
    mark("Other depths (m), as 0.2; 0.4, or all"),
    mark("Further sensors of the same profile, which are fitted together."),
)
WEIGHTS = Parameter(
    "WEIGHTS",
    "text",
    mark("Weight of each sensor, as 1; 0.5"),
    mark("One number for each sensor, the main one first. If empty, all count alike."),
)
EACH_WEIGHT = replace(WEIGHTS, kind="number", least=0, most=1e6)
EACH_PERIOD = Parameter(
    "EACH_PERIOD",
    "flag",
    mark("Also fit each period by itself"),
    mark("Shows how much the curve differs from one period to the next."),
    False,
)
DAILY_PET = Parameter(
    "DAILY_PET",
    "number",
    mark("Constant potential evaporation"),
    mark("It replaces the table's evaporation."),
    unit="mm/d",
    least=0,
    most=30,
)
COLUMN_DEPTH = Parameter(
    "COLUMN_DEPTH",
    "number",
    mark("Depth of the column"),
    mark("If empty, 1 m, or twice the deepest sensor's depth if that is more."),
    unit="m",
    least=0.05,
    most=40,
)
POND_DEPTH = Parameter(
    "POND_DEPTH",
    "number",
    mark("Deepest ponding before runoff"),
    mark("Rain that would stand deeper than this runs off."),
    0.0,
    unit="m",
    least=0,
    most=0.5,
)
MAX_GAP = Parameter(
    "MAX_GAP",
    "number",
    mark("Longest gap in the rain to simulate through"),
    mark("A shorter gap is taken as dry, with a warning."),
    3.0,
    unit="h",
    least=0,
    most=1e5,
)
STARTS = Parameter(
    "STARTS",
    "whole",
    mark("Number of starting points"),
    mark("More of them take longer, and are less likely to miss the best fit."),
    4,
    least=1,
    most=12,
)
SERIES = Parameter(
    "SERIES",
    "table_output",
    mark("Measured and simulated water content"),
    mark("A row for each time and sensor, to plot or to check."),
    True,
)

INVERT_MOISTURE = (
    RECORD,
    DEPTH,
    KFS,
    THETA_S,
    RAIN_UNIT,
    PERIODS,
    LATITUDE,
    ZONE,
    *advanced(OTHER_DEPTHS, WEIGHTS, EACH_PERIOD, DAILY_PET, COLUMN_DEPTH, POND_DEPTH, MAX_GAP),
    *advanced(STARTS, reports.REPORT_UNIT),
    *reading.layer_options("time", "fraction", "length"),
    soil.OUTPUT,
    SERIES,
    reports.REPORT,
)
