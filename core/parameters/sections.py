"""The cutting of cross-sections."""

from __future__ import annotations

from dataclasses import replace

from ..i18n import mark
from . import frame, maps
from .declaration import Parameter, advanced

_SLOPE_HELP = mark("The run for a rise of 1. Used without a profile or a DEM.")

DEM = Parameter(
    "DEM",
    "raster",
    mark("Elevation model (DEM)"),
    mark("It gives a section's surface where there is no surveyed profile."),
)
PROFILES = Parameter(
    "PROFILES",
    "table",
    mark("Surveyed profiles"),
    mark("Rows of station, offset (positive landside) and elevation. They win over the DEM."),
)
REACH_LENGTH = Parameter(
    "REACH_LENGTH",
    "number",
    mark("Reach length"),
    mark(
        "The levee is divided into reaches of this length. Shorten it where the ground changes "
        "quickly."
    ),
    200.0,
    unit="m",
    above=0,
)
SOILS = Parameter(
    "SOILS",
    "table",
    mark("Soil curves of the zones"),
    mark("The output of 'Fit soil curves for each zone'."),
)
LEVEE_HEIGHT = Parameter(
    "LEVEE_HEIGHT",
    "number",
    mark("Typical shape: height"),
    mark("Used without a profile or a DEM. If empty, it comes from the borings."),
    unit="m",
    above=0,
)
RIVER_SLOPE = Parameter(
    "RIVER_SLOPE", "number", mark("Typical shape: riverside slope, 1 in"), _SLOPE_HELP, 2.5, above=0
)
LAND_SLOPE = Parameter(
    "LAND_SLOPE", "number", mark("Typical shape: landside slope, 1 in"), _SLOPE_HELP, 2.5, above=0
)
FORELAND = Parameter(
    "FORELAND",
    "number",
    mark("Ground to take in beyond the riverside toe"),
    mark(
        "The river enters the strata this far from that toe. Give the distance to the channel: a "
        "nearer one raises the uplift."
    ),
    20.0,
    unit="m",
    above=0,
)
HINTERLAND = Parameter(
    "HINTERLAND",
    "number",
    mark("Ground to take in beyond the landside toe"),
    mark(
        "The section ends this far from that toe. Shorten it where the aquifer ends sooner, "
        "which raises the uplift."
    ),
    50.0,
    unit="m",
    above=0,
)
BORING_DISTANCE = Parameter(
    "BORING_DISTANCE",
    "number",
    mark("Greatest distance to a boring that gives a foundation"),
    mark("A section further than this from every boring has only its fill."),
    500.0,
    unit="m",
    above=0,
)
AQUIFER_THICKNESS = Parameter(
    "AQUIFER_THICKNESS",
    "number",
    mark("Aquifer thickness where no boring passes through it"),
    mark("An assumption, which each section that uses it states."),
    10.0,
    unit="m",
    above=0,
)
OUTPUT = Parameter(
    "OUTPUT",
    "table_output",
    mark("Cross-sections"),
    mark(
        "Polygons in offset and elevation, with the river on the left. Look at them before you "
        "check them."
    ),
    True,
    geometry="polygon",
)
LINES = Parameter(
    "LINES",
    "table_output",
    mark("Section lines"),
    mark("Where each section was cut, on the map."),
    True,
    geometry="line",
)

#: How a section is shaped, for every algorithm that cuts one.
SHAPE = (
    LEVEE_HEIGHT,
    RIVER_SLOPE,
    LAND_SLOPE,
    FORELAND,
    HINTERLAND,
    BORING_DISTANCE,
    AQUIFER_THICKNESS,
)
KEYWORDS = (REACH_LENGTH, *SHAPE)
CUT_SECTIONS = (
    maps.INPUT,
    replace(frame.CENTERLINE, required=True),
    frame.RIVER_SIDE,
    maps.LOGS,
    DEM,
    PROFILES,
    REACH_LENGTH,
    *advanced(maps.CREST_WIDTH, *SHAPE, SOILS, maps.LAYER, maps.THRESHOLD, *maps.DETAILS),
    *maps.READING,
    OUTPUT,
    LINES,
)
