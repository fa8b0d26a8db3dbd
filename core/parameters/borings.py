"""The import of borings, and the tracing of centrelines through them."""

from __future__ import annotations

from dataclasses import replace

from ..formats.borings.boring_xml import DATUMS
from ..i18n import mark
from . import reading
from .declaration import Parameter, advanced

AGS_INPUT = Parameter(
    "INPUT",
    "file",
    mark("AGS file, or a ZIP of them"),
    mark("AGS4 or AGS3. A folder of such files can be given too."),
    required=True,
    extensions="ags zip",
)
AGS_CRS = Parameter(
    "CRS",
    "crs",
    mark("CRS of the file's eastings and northings"),
    mark("Needed if the file does not name its grid."),
)
XML_INPUT = Parameter(
    "INPUT",
    "file",
    mark("Boring XML file, a ZIP or a folder"),
    mark("Japanese boring exchange data, versions 1.10 to 5.00."),
    required=True,
    extensions="xml zip",
)
WHOLE_FOLDER = Parameter(
    "WHOLE_FOLDER",
    "flag",
    mark("Read all files in that file's folder"),
    mark("Choose any one file of a delivery, and turn this on to read them all."),
    False,
)
XML_CRS = Parameter(
    "CRS",
    "crs",
    mark("CRS of the output (JGD2011 if empty)"),
    mark("The positions are transformed into it."),
)
DATUM = Parameter(
    "DATUM",
    "choice",
    mark("Datum of files that state none"),
    mark("While it is unknown, such a file gives no position: the datums lie about 450 m apart."),
    choices=DATUMS,
)
LEVEE_HEIGHT = Parameter(
    "LEVEE_HEIGHT",
    "number",
    mark("Height of the levee, where no log nearby marks its fill"),
    mark("The fill is then taken to end this far under the highest boring of each cross-section."),
    unit="m",
    least=0,
    most=15,
)
OUTPUT = Parameter(
    "OUTPUT",
    "table_output",
    mark("Field tests"),
    mark("A point for each permeability test, ready for computing Kfs."),
    True,
    geometry="point",
)
READINGS = Parameter(
    "READINGS",
    "table_output",
    mark("Readings"),
    mark("The tests' readings, where the files hold any."),
    True,
)
LOGS = Parameter(
    "LOGS",
    "table_output",
    mark("Logs"),
    mark("A point for each stratum, with its soil class and its layer."),
    True,
    geometry="point",
)

_DETAILS = advanced(LEVEE_HEIGHT, reading.ENCODING)
IMPORT_AGS = (AGS_INPUT, AGS_CRS, *_DETAILS, OUTPUT, READINGS, LOGS)
IMPORT_BORING_XML = (
    XML_INPUT,
    WHOLE_FOLDER,
    XML_CRS,
    *advanced(DATUM),
    *_DETAILS,
    OUTPUT,
    replace(READINGS, default=False),
    LOGS,
)
TRACE_LEVEE = (
    Parameter(
        "INPUT",
        "table",
        mark("Boring logs, or tests"),
        mark("Their positions are needed. Names, ground levels and a field bank are used too."),
        required=True,
    ),
    *reading.layer_options("length"),
    Parameter(
        "OUTPUT",
        "table_output",
        mark("Traced centrelines"),
        mark("A line for each bank, drawn with the river on its left."),
        True,
        geometry="line",
    ),
    Parameter(
        "POSTS",
        "table_output",
        mark("Posts from the borings' names"),
        mark("The stations that the names hold, as distance posts for these lines or your own."),
        True,
        geometry="point",
    ),
)
