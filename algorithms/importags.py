"""The permeability tests and logs of AGS files."""

from __future__ import annotations

from ..core.i18n import mark
from ..core.jobs.borings import read_ags
from ..core.parameters.borings import IMPORT_AGS
from .support.base import KfsAlgorithm
from .support.job import Job
from .support.writing.imported_layers import (
    LOGS_HELP,
    output_crs,
    wanted_crs,
    write_survey,
)


class ImportAgs(KfsAlgorithm):
    key = "importags"
    title = mark("Import an AGS file")
    group_key = "import"
    declared = IMPORT_AGS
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

    def execute(self, job: Job) -> None:
        survey, stated = read_ags(job.path("INPUT"), wanted_crs(job), job.read_options())
        write_survey(job, survey, output_crs(job, stated))
