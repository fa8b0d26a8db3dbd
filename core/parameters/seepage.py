"""The check of cross-sections."""

from __future__ import annotations

from ..i18n import mark
from . import reading, reports
from .declaration import Parameter, advanced

_FACTOR_HELP = mark("A slip circle with a lower factor of safety exceeds the limit.")

INPUT = Parameter(
    "INPUT",
    "table",
    mark("Sections"),
    mark(
        "Polygons in offset and elevation, in metres, with the river on the left and a K for each "
        "soil."
    ),
    required=True,
    geometry="polygon",
)
RIVER_LEVEL = Parameter(
    "RIVER_LEVEL",
    "number",
    mark("River level in flood, as an elevation"),
    mark(
        "On the datum of the sections, such as T.P. It is not a height above the toe. A section's "
        "own river_level wins."
    ),
    unit="m",
    least=-1e4,
    most=1e4,
)
FREEBOARD = Parameter(
    "FREEBOARD",
    "number",
    mark("Or: river level below each crest"),
    mark("Where no river level is given, the river stands this far below each section's crest."),
    unit="m",
    least=0,
    most=100,
)
LAND_LEVEL = Parameter(
    "LAND_LEVEL",
    "number",
    mark("Water level on the landside, as an elevation"),
    mark("Landside ground that lies lower is under water. A section's own land_level wins."),
    unit="m",
    least=-1e4,
    most=1e4,
)
PEAK_HOURS = Parameter(
    "PEAK_HOURS",
    "number",
    mark("Time for which the flood stays at its peak"),
    mark(
        "With this or the rain, a flood of the usual shape is simulated, and no hydrograph is "
        "needed."
    ),
    unit="h",
    least=0,
    most=2400,
)
RAINFALL = Parameter(
    "RAINFALL",
    "number",
    mark("Total rain of the flood"),
    mark("It falls on the levee in the flood of the usual shape. A hydrograph has its own rain."),
    unit="mm",
    least=0,
    most=5000,
)
HYDROGRAPH = Parameter(
    "HYDROGRAPH",
    "table",
    mark("Hydrograph and rain"),
    mark(
        "The columns time (h), level (m) and rain (mm/h). Without it, the peak's duration or the "
        "rain, flow is steady."
    ),
)
READ_TIME = Parameter(
    "READ_TIME",
    "number",
    mark("Time of the hydrograph at which results are read"),
    mark("If empty, they are read at the end of high water."),
    unit="h",
    least=-1e6,
    most=1e6,
)
GRADIENT_LENGTH = Parameter(
    "GRADIENT_LENGTH",
    "number",
    mark("Length over which gradients are measured"),
    mark("A local gradient at the toe grows as this length shrinks, so state it with the result."),
    0.5,
    unit="m",
    least=0.05,
    most=10,
)
GRADIENT_LIMIT = Parameter(
    "GRADIENT_LIMIT",
    "number",
    mark("Greatest local gradient allowed"),
    mark("It applies to the vertical and the horizontal gradient at the landside toe."),
    0.5,
    least=0.01,
    most=100,
)
UPLIFT_LIMIT = Parameter(
    "UPLIFT_LIMIT",
    "number",
    mark("Least G/W allowed"),
    mark("G is the weight of the landside cover, and W the water pressure under it."),
    1.0,
    least=0.01,
    most=100,
)
SLOPE_METHOD = Parameter(
    "SLOPE_METHOD",
    "choice",
    mark("Method for slip circles"),
    mark("fellenius is the modified Fellenius method, and bishop is Bishop's simplified method."),
    choices=("fellenius", "bishop"),
)
SLIP_DEPTH = Parameter(
    "SLIP_DEPTH",
    "number",
    mark("Least depth of a slip"),
    mark("Shallower circles are not tried."),
    1.0,
    unit="m",
    least=0,
    most=20,
)
SLOPE_LIMIT = Parameter(
    "SLOPE_LIMIT",
    "number",
    mark("Least factor of safety of the landside slope"),
    _FACTOR_HELP,
    1.2,
    least=0.1,
    most=10,
)
RIVERSIDE_LIMIT = Parameter(
    "RIVERSIDE_LIMIT",
    "number",
    mark("Least factor of safety of the riverside slope"),
    _FACTOR_HELP,
    1.0,
    least=0.1,
    most=10,
)
LAND_EDGE = Parameter(
    "LAND_EDGE",
    "choice",
    mark("Landside end of the ground"),
    mark(
        "No water leaves through a closed end. An open one lets it out, and endless continues the "
        "layers beyond it."
    ),
    choices=("closed", "open", "endless"),
)
RIVER_EDGE = Parameter(
    "RIVER_EDGE",
    "choice",
    mark("Riverside end of the ground"),
    mark("The river enters the layers through an open end, as where its bed cuts them."),
    choices=("open", "closed"),
)
CURVES = Parameter(
    "CURVES",
    "table",
    mark("Tabulated soil curves"),
    mark("Rows of curve, suction, theta and relative K, for soils that name a curve."),
)
REFINEMENT = Parameter(
    "REFINEMENT",
    "number",
    mark("Mesh refinement (2 halves the elements)"),
    mark("Run again with 2 to see whether a result depends on the mesh."),
    1.0,
    least=0.5,
    most=4,
)
REALISATIONS = Parameter(
    "REALISATIONS",
    "whole",
    mark("Number of realisations (0 for no uncertainty)"),
    mark(
        "Each draws the uncertain soils anew, to give the probabilities. Use 0 for a quick first "
        "look."
    ),
    200,
    least=0,
    most=20_000,
)
SEED = Parameter(
    "SEED",
    "whole",
    mark("Seed of the simulations"),
    mark("The same inputs and seed give the same figures."),
    0,
    least=0,
)
OUTPUT = Parameter(
    "OUTPUT",
    "table_output",
    mark("Seepage results"),
    mark("A row for each section. Join it to the section lines by 'section' to map it."),
    True,
)
EXPORT = Parameter(
    "EXPORT",
    "folder_output",
    mark("Folder for DXF and SEEP2D files"),
    mark("It gets each section with its soils and loads, for another seepage program."),
)

FLOOD = (RIVER_LEVEL, FREEBOARD, LAND_LEVEL, PEAK_HOURS, RAINFALL, HYDROGRAPH)
#: The limits, and then the flow model.
DETAILS = (
    *(GRADIENT_LIMIT, UPLIFT_LIMIT, SLOPE_LIMIT, RIVERSIDE_LIMIT, SLOPE_METHOD, SLIP_DEPTH),
    *(LAND_EDGE, RIVER_EDGE, CURVES, READ_TIME, REFINEMENT),
)
KEYWORDS = (*FLOOD, GRADIENT_LENGTH, REALISATIONS, *DETAILS, SEED)
CHECK_SEEPAGE = (
    INPUT,
    *FLOOD,
    GRADIENT_LENGTH,
    REALISATIONS,
    *advanced(*DETAILS, SEED, reports.LANGUAGE),
    *reading.table_options("time"),
    OUTPUT,
    reports.REPORT,
    EXPORT,
)
