"""The permeability tests and logs of AGS files."""

from __future__ import annotations

from typing import Any

from ..core.i18n import mark, tr
from ..core.jobs.borings import read_ags
from .support import parameters
from .support.base import KfsAlgorithm
from .support.job import Job
from .support.writing.imported_layers import (
    LOGS_HELP,
    import_outputs,
    output_crs,
    wanted_crs,
    write_survey,
)


class ImportAgs(KfsAlgorithm):
    key = "importags"
    title = mark("Import an AGS file")
    group_key = "import"
    paragraphs = (
        mark(
            "Reads the permeability tests of an AGS4 or AGS3 file, with their positions and "
            "readings: the groups FGHG, IPRG, IPRM, ISAG and PTST. All values are in SI."
        ),
        mark(
            "The field 'kind' is field, soakaway or laboratory. Only a field test's result is in "
            "'k'. A soakaway rate is in 'soak_rate' and a laboratory value in 'k_lab', so that "
            "neither is mapped as Kfs."
        ),
        mark("The logs are read from GEOL. The input may also be a folder or a ZIP of AGS files."),
        LOGS_HELP,
        mark("Many AGS files do not name their grid. Give its CRS for those."),
    )

    def define(self) -> list[Any]:
        return [
            parameters.file_input("INPUT", tr("AGS file, or a ZIP of them"), "ags zip"),
            parameters.crs("CRS", tr("CRS of the file's eastings and northings")),
            parameters.encoding_option(),
            *import_outputs(has_readings=True),
        ]

    def execute(self, job: Job) -> None:
        survey, stated = read_ags(job.path("INPUT"), wanted_crs(job), job.read_options())
        write_survey(job, survey, output_crs(job, stated))
