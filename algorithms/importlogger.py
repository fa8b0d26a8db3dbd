"""A water-level logger's export as readings."""

from __future__ import annotations

from typing import Any

from ..core.formats.dataloggers.loggers import BASELINES, LoggerSettings, import_logger
from ..core.i18n import mark, tr
from .support import parameters
from .support.base import KfsAlgorithm
from .support.job import Job
from .support.writing.sinks import Rows

_EXTENSIONS = "xle lev mon csv txt dat xlsx xls"


class ImportLogger(KfsAlgorithm):
    key = "importlogger"
    title = mark("Import a logger file")
    group_key = "import"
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

    def define(self) -> list[Any]:
        return [
            parameters.file_input("INPUT", tr("Logger file"), _EXTENSIONS),
            parameters.text("TEST_ID", tr("Test id (the file's name if empty)")),
            parameters.file_input("BARO", tr("Barometric record"), _EXTENSIONS, optional=True),
            parameters.choice("BASELINE", tr("When the logger lay in the air"), BASELINES),
            parameters.number("BASELINE_SECONDS", tr("Time in the air (s)"), 10.0, minimum=0.0),
            parameters.advanced(parameters.text("SENSOR", tr("Sensor, if the file has several"))),
            *parameters.table_options("length", "time", "temperature"),
            parameters.sink("OUTPUT", tr("Readings")),
        ]

    def execute(self, job: Job) -> None:
        settings = LoggerSettings(
            job.text("TEST_ID").strip(),
            job.path("BARO") if job.given("BARO") else None,
            job.choice("BASELINE"),
            job.number("BASELINE_SECONDS"),
            job.text("SENSOR").strip(),
        )
        job.write("OUTPUT", Rows(import_logger(job.path("INPUT"), settings, job.read_options())))
