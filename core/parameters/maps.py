"""The model of K, which every algorithm that kriges shares, and its map."""

from __future__ import annotations

from dataclasses import replace

from ..i18n import mark
from . import frame, reading, reports
from .declaration import Parameter, advanced
from .field_tests import LABORATORY, ZONE_FIELD, ZONES

INPUT = Parameter(
    "INPUT",
    "table",
    mark("Test results"),
    mark(
        "Conductivities with their positions or stations, such as the output of 'Compute Kfs from "
        "field tests'. With boring logs it may be left empty, and K is then assumed from the soils."
    ),
)
LOGS = Parameter(
    "LOGS",
    "table",
    mark("Boring logs"),
    mark("One row for each stratum. With them, each layer of the ground is modelled apart."),
)
LAYER = Parameter(
    "LAYER",
    "text",
    mark("Layer of the ground"),
    mark(
        "Such as fill, cover or aquifer. If empty, a map shows the layer with most tests, and a "
        "review takes all."
    ),
    "",
)
CREST_WIDTH = Parameter(
    "CREST_WIDTH",
    "number",
    mark("Crest width, to make three slope zones"),
    mark(
        "It divides the levee into riverside, crest and landside, unless zones are given. 0 makes "
        "no zones."
    ),
    0.0,
    unit="m",
    least=0,
)
THRESHOLD = Parameter(
    "THRESHOLD",
    "number",
    mark("Threshold"),
    mark("The map gives the probability that K exceeds this value."),
    1e-5,
    unit="m/s",
    above=0,
    decimals=12,
)
FIELD = Parameter(
    "FIELD",
    "field",
    mark("Conductivity field"),
    mark(
        "The column to map, such as kfs or kfs_sim. A table's only column of conductivities is "
        "found by itself."
    ),
    "kfs",
    parent="INPUT",
)
HALF_WIDTH = Parameter(
    "HALF_WIDTH",
    "number",
    mark("Half width of the corridor"),
    mark(
        "How far the map reaches to each side of the centreline. If empty, it follows from the "
        "tests."
    ),
    unit="m",
    above=0,
)
CELL_SIZE = Parameter(
    "CELL_SIZE",
    "number",
    mark("Cell size"),
    mark("If empty, a round size that suits the corridor is chosen."),
    unit="m",
    above=0,
)
DEPTH_MIN = Parameter(
    "DEPTH_MIN",
    "number",
    mark("Least depth of the tests to use"),
    mark("Shallower tests are left out."),
    unit="m",
)
DEPTH_MAX = Parameter(
    "DEPTH_MAX",
    "number",
    mark("Greatest depth of the tests to use"),
    mark("Deeper tests are left out."),
    unit="m",
)
REGIME = Parameter(
    "REGIME",
    "choice",
    mark("Regime of the tests to use"),
    mark("field_saturated takes the tests above the water table, and saturated those below it."),
    choices=("all", "field_saturated", "saturated"),
)
MODEL = Parameter(
    "MODEL",
    "choice",
    mark("Variogram model"),
    mark("auto takes the model that fits the tests best."),
    choices=("auto", "exponential", "spherical", "gaussian", "matern"),
)
NUGGET = Parameter(
    "NUGGET",
    "number",
    mark("Nugget"),
    mark("The variance between tests at almost the same spot. If empty, it is fitted."),
    unit="(log10 K)²",
    least=0,
)
PSILL = Parameter(
    "PSILL",
    "number",
    mark("Partial sill"),
    mark("The variance that grows with distance. If empty, it is fitted."),
    unit="(log10 K)²",
    least=0,
)
RANGE = Parameter(
    "RANGE",
    "number",
    mark("Range along"),
    mark(
        "The variogram's range parameter along the levee, as gstat defines it. If empty, it is "
        "fitted."
    ),
    unit="m",
    above=0,
)
RANGE_ACROSS = Parameter(
    "RANGE_ACROSS",
    "number",
    mark("Range across"),
    mark("The variogram's range parameter across the levee. If empty, it is fitted."),
    unit="m",
    above=0,
)
USE_ERRORS = Parameter(
    "USE_ERRORS",
    "flag",
    mark("Use log10_sd as each test's measurement error"),
    mark("An uncertain test then weighs less than a precise one."),
    True,
)
LENSES = Parameter(
    "LENSES",
    "flag",
    mark("Take tests that stand far apart as lenses"),
    mark(
        "A test far above or below the others then changes only its own ground. Turn it off for "
        "plain kriging."
    ),
    True,
)
ENGINE = Parameter(
    "ENGINE",
    "choice",
    mark("Kriging engine"),
    mark("pykrige is for comparison. It must be installed, and uses no measurement errors."),
    choices=("builtin", "pykrige"),
)
TARGETS = Parameter(
    "TARGETS",
    "table",
    mark("Points to estimate at"),
    mark("Positions or stations. A row with a depth or a soil_class is estimated for that ground."),
)
OUTPUT = Parameter(
    "OUTPUT",
    "raster_output",
    mark("Kfs map"),
    mark(
        "A GeoTIFF of the median K, its uncertainty, and the probability of exceeding the "
        "threshold."
    ),
    True,
)
PREDICTIONS = Parameter(
    "PREDICTIONS",
    "table_output",
    mark("Estimates at the points"),
    mark("The points to estimate at, with the map's bands as fields."),
    geometry="point",
)
CROSS_VALIDATION = Parameter(
    "CROSS_VALIDATION",
    "table_output",
    mark("Cross-validation"),
    mark("Each test beside its estimate from the tests at other places."),
    geometry="point",
)
LAYER_MAPS = Parameter(
    "LAYER_MAPS",
    "folder_output",
    mark("Folder for a map of each layer"),
    mark("It gets a GeoTIFF for each layer that has tests."),
)

#: The details of the model, by subject.
DETAILS = (
    *(FIELD, DEPTH_MIN, DEPTH_MAX, REGIME, LABORATORY),
    *(HALF_WIDTH, ZONES, ZONE_FIELD, CELL_SIZE),
    *frame.STATIONS,
    *frame.LINE,
    *(MODEL, NUGGET, PSILL, RANGE, RANGE_ACROSS, USE_ERRORS, LENSES, ENGINE),
)
READING = reading.layer_options("conductivity", "length")
KEYWORDS = (frame.RIVER_SIDE, LAYER, CREST_WIDTH, THRESHOLD, *DETAILS)
KRIGE = (
    INPUT,
    frame.CENTERLINE,
    frame.RIVER_SIDE,
    LOGS,
    LAYER,
    CREST_WIDTH,
    THRESHOLD,
    TARGETS,
    *advanced(*DETAILS),
    *READING,
    OUTPUT,
    PREDICTIONS,
    CROSS_VALIDATION,
    replace(reports.REPORT, label=mark("Kriging report"), default=False),
    LAYER_MAPS,
)
