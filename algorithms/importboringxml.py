"""The permeability tests and logs of Japanese boring exchange data."""

from __future__ import annotations

from ..core.i18n import mark
from ..core.jobs.borings import read_boring_xml
from ..core.parameters.borings import IMPORT_BORING_XML
from .support.base import KfsAlgorithm
from .support.job import Job
from .support.writing.imported_layers import (
    LOGS_HELP,
    output_crs,
    wanted_crs,
    write_survey,
)


class ImportBoringXml(KfsAlgorithm):
    key = "importboringxml"
    title = mark("Import boring exchange XML")
    group_key = "import"
    declared = IMPORT_BORING_XML
    paragraphs = (
        mark(
            "Reads the permeability tests and logs of Japanese boring exchange data, versions "
            "1.10 to 5.00, from one file, a folder or a ZIP. Each test becomes a point with the "
            "method 'given', its depths in m and 'k' in m/s."
        ),
        LOGS_HELP,
        mark(
            "Conductivities in files before 4.00 are converted from cm/s, and positions on the "
            "Tokyo datum are shifted to JGD2011. The format holds no readings."
        ),
    )

    def execute(self, job: Job) -> None:
        how = job.flag("WHOLE_FOLDER"), job.choice("DATUM"), wanted_crs(job), job.read_options()
        survey, stated = read_boring_xml(job.path("INPUT"), *how)
        write_survey(job, survey, output_crs(job, stated))
