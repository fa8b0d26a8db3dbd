"""A water-level logger's export as readings."""

from __future__ import annotations

from ..core.formats.dataloggers.loggers import LoggerSettings, import_logger
from ..core.i18n import mark
from ..core.parameters.loggers import IMPORT_LOGGER
from .support.base import KfsAlgorithm
from .support.job import Job
from .support.writing.sinks import Rows


class ImportLogger(KfsAlgorithm):
    key = "importlogger"
    title = mark("Import a logger file")
    group_key = "import"
    declared = IMPORT_LOGGER
    paragraphs = (
        mark(
            "Reads the export of a Solinst (.xle, .lev, .csv), Van Essen Diver (.csv, .mon), HOBO, "
            "In-Situ, Campbell (TOA5), Keller, METER or STS logger, or a plain table of time and "
            "level. The output is a readings table: time in s from the first reading, level in "
            "m and upward, and temp in °C."
        ),
        mark(
            "Most loggers measure absolute pressure. To get the depth of water, give a barometric "
            "record, or say that the logger lay in the air at the start or end of the record. "
            "The field 'datum' says whether the level is still absolute."
        ),
    )

    def execute(self, job: Job) -> None:
        settings = LoggerSettings(
            job.text("TEST_ID").strip(),
            job.path("BARO") if job.given("BARO") else None,
            job.choice("BASELINE"),
            job.number("BASELINE_SECONDS"),
            job.text("SENSOR").strip(),
        )
        job.write("OUTPUT", Rows(import_logger(job.path("INPUT"), settings, job.read_options())))
