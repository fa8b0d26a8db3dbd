"""The import of a water-level logger's file."""

from __future__ import annotations

from ..i18n import mark
from . import reading
from .declaration import Parameter, advanced

_EXTENSIONS = "xle lev mon csv txt dat xlsx xls"

INPUT = Parameter(
    "INPUT",
    "file",
    mark("Logger file"),
    mark("The logger's own export, or a plain table of time and level."),
    required=True,
    extensions=_EXTENSIONS,
)
TEST_ID = Parameter(
    "TEST_ID",
    "text",
    mark("Test id (the file's name if empty)"),
    mark("It joins these readings to their row in the tests table."),
    "",
)
BARO = Parameter(
    "BARO",
    "file",
    mark("Barometric record"),
    mark("The air's pressure over the same time, which is taken off the logger's."),
    extensions=_EXTENSIONS,
)
BASELINE = Parameter(
    "BASELINE",
    "choice",
    mark("When the logger lay in the air"),
    mark("Without a barometric record, the pressure at that time stands for the air's."),
    choices=("none", "start", "end", "both"),
)
BASELINE_SECONDS = Parameter(
    "BASELINE_SECONDS",
    "number",
    mark("Time in the air"),
    mark("How much of the record's start or end gives the air's pressure."),
    10.0,
    unit="s",
    least=0,
)
SENSOR = Parameter(
    "SENSOR",
    "text",
    mark("Sensor, if the file has several"),
    mark("The sensor's name, as the file writes it."),
    "",
)
OUTPUT = Parameter(
    "OUTPUT",
    "table_output",
    mark("Readings"),
    mark("Time in s, level in m and temperature in °C, ready for computing Kfs."),
    True,
)

KEYWORDS = (TEST_ID, BASELINE, BASELINE_SECONDS, SENSOR)
IMPORT_LOGGER = (
    INPUT,
    TEST_ID,
    BARO,
    BASELINE,
    BASELINE_SECONDS,
    *advanced(SENSOR),
    *reading.table_options("length", "time", "temperature"),
    OUTPUT,
)
