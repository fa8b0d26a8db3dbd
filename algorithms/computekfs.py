"""Conductivity from a table of field tests."""

from __future__ import annotations

from html import escape
from typing import Any

from ..core.i18n import mark, tr
from ..core.methods.batch import compute_kfs
from ..core.methods.description import describe, describe_alpha
from ..core.methods.model import DISK_FORMULAS, Settings
from ..core.methods.registry import METHODS
from . import parameters
from .base import KfsAlgorithm
from .job import Job
from .sinks import Rows


def analysis_parameters() -> list[Any]:
    """The inputs and options of every algorithm that analyses tests."""
    return [
        parameters.source("INPUT", tr("Field tests")),
        parameters.source("READINGS", tr("Readings"), optional=True),
        parameters.number(
            "REFERENCE_TEMP", tr("Reference temperature (°C)"), 15.0, minimum=0.0, maximum=40.0
        ),
        parameters.flag("STATIC_CORRECTION", tr("Correct the static level of slug tests"), True),
        parameters.advanced(
            parameters.choice("DISK_FORMULA", tr("Formula for the tension disk"), DISK_FORMULAS)
        ),
        *parameters.reading_options(
            "length", "flow", "volume", "area", "time", "conductivity", "per_length"
        ),
    ]


def analysis_settings(job: Job) -> Settings:
    return Settings(
        job.number("REFERENCE_TEMP"), job.flag("STATIC_CORRECTION"), job.choice("DISK_FORMULA")
    )


class ComputeKfs(KfsAlgorithm):
    key = "computekfs"
    title = mark("Compute Kfs from field tests")
    group_key = "tests"
    paragraphs = (
        mark(
            "Computes the hydraulic conductivity of each row of a tests table, by the method that "
            "its 'method' field names. Readings are joined to their test by 'test_id'."
        ),
        mark(
            "A header may carry its unit, as in radius_cm or flow (L/min). Other columns are in "
            "the units set under the advanced parameters, which are SI at first. A diameter may "
            "stand in for a radius."
        ),
        mark(
            "The output keeps every row and field. It adds kfs in m/s, at the reference "
            "temperature where the water's is known, with status, message and the working. A row "
            "that cannot be computed has the status 'error' and does not stop the others."
        ),
    )

    def shortHelpString(self) -> str:
        methods = "".join(
            f"<p><b>{method.id}</b>: {escape(tr(method.label))}<br>{escape(method.formula)}<br>"
            f"{escape(describe(method))}</p>"
            for method in METHODS.values()
        )
        classes = "<br>".join(map(escape, describe_alpha()))
        return f"{super().shortHelpString()}{methods}<p>{classes}</p>"

    def define(self) -> list[Any]:
        return [*analysis_parameters(), parameters.sink("OUTPUT", tr("Test results"))]

    def execute(self, job: Job) -> None:
        tests, readings = job.source("INPUT"), job.optional_source("READINGS")
        columns = compute_kfs(
            tests.table,
            None if readings is None else readings.table,
            analysis_settings(job),
            job.read_options(),
            job.progress,
        )
        job.write("OUTPUT", Rows.extending(tests, columns))
