"""The centreline and its stations."""

from __future__ import annotations

from ..formats.cells.stations import STYLES
from ..i18n import mark
from .declaration import Parameter

CENTERLINE = Parameter(
    "CENTERLINE",
    "table",
    mark("Levee centreline"),
    mark("A line along the crest. Stations and offsets are measured from it."),
    geometry="line",
)
RIVER_SIDE = Parameter(
    "RIVER_SIDE",
    "choice",
    mark("Side of the river, looking along the centreline"),
    mark(
        "Look in the direction in which the line was drawn. It decides which slope is the landside."
    ),
    choices=("left", "right"),
)
POSTS = Parameter(
    "POSTS",
    "table",
    mark("Distance posts"),
    mark(
        "Points with their stations, such as 12.4k. Without them, stations are metres along the "
        "line."
    ),
)
POST_FIELD = Parameter(
    "POST_FIELD",
    "field",
    mark("Field with the post's station"),
    mark("Needed only if that field is not found by its name."),
    parent="POSTS",
)
STATION_INTERVAL = Parameter(
    "STATION_INTERVAL",
    "number",
    mark("Length of one No. in stations"),
    mark("Needed for stations such as No.12+5.0. It is usually 20, 50 or 100 m."),
    unit="m",
    above=0,
)
STATION_FORMAT = Parameter(
    "STATION_FORMAT",
    "choice",
    mark("Format in which stations are shown"),
    mark("auto follows the posts, or else the table of tests."),
    choices=("auto", *STYLES),
)
START_STATION = Parameter(
    "START_STATION",
    "number",
    mark("Station of the centreline's start"),
    mark("Used where no posts give the stations."),
    0.0,
    unit="m",
)
JOIN_DISTANCE = Parameter(
    "JOIN_DISTANCE",
    "number",
    mark("Widest gap to close between centreline sections"),
    mark("Lines that continue each other across a smaller gap, as at a sluice, are one levee."),
    50.0,
    unit="m",
    least=0,
)
LEVEE_FIELD = Parameter(
    "LEVEE_FIELD",
    "field",
    mark("Centreline field with the levee's name"),
    mark("Lines with different names are never joined."),
    parent="CENTERLINE",
)
SIDE_FIELD = Parameter(
    "SIDE_FIELD",
    "field",
    mark("Centreline field with the side of the river"),
    mark("left or right, as each line was drawn. It replaces the side given for all."),
    parent="CENTERLINE",
)
STATION_FIELD = Parameter(
    "STATION_FIELD",
    "field",
    mark("Centreline field with the station of a section's first point"),
    mark("It replaces the station of the centreline's start, line by line."),
    parent="CENTERLINE",
)

STATIONS = (POSTS, POST_FIELD, STATION_INTERVAL, STATION_FORMAT)
LINE = (START_STATION, JOIN_DISTANCE, LEVEE_FIELD, SIDE_FIELD, STATION_FIELD)
