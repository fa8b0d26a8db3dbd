"""The permeability tests and logs of AGS files."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem

from ..core.errors import InputError
from ..core.formats.borings.ags import import_ags
from ..core.formats.borings.investigation import Survey
from ..core.formats.datums import WGS84
from ..core.i18n import mark, tr
from .support import parameters
from .support.base import KfsAlgorithm
from .support.imported_layers import (
    LOGS_HELP,
    import_outputs,
    placed_systems,
    stated_crs,
    write_survey,
)
from .support.job import Job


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
        crs = job.crs("CRS")
        is_grid = crs.isValid() and not crs.isGeographic()
        survey = import_ags(job.path("INPUT"), job.read_options(), grid_is_known=is_grid)
        unnamed = "" in placed_systems(survey)
        if is_grid:
            survey = _on_grid(survey, crs, job)
        elif unnamed and crs.isValid():
            raise InputError(
                tr("CRS is in degrees, but the file has eastings and northings. Give their grid.")
            )
        elif not crs.isValid():
            crs = stated_crs(survey)
            if unnamed:
                job.progress.warn(
                    tr("The file does not name the grid of all its positions. Set CRS.")
                )
        write_survey(job, survey, crs)


def _on_grid(survey: Survey, crs: QgsCoordinateReferenceSystem, job: Job) -> Survey:
    """The user's grid overrules the file's; longitudes and latitudes are still transformed."""
    for system in sorted(set(placed_systems(survey)) - {"", WGS84, crs.authid()}):
        job.progress.warn(
            tr(
                "The file names the grid {stated}, but its coordinates are taken to be in {crs}.",
                stated=system,
                crs=crs.authid(),
            )
        )
    tests, logs = (
        [system if system == WGS84 else "" for system in systems]
        for systems in (survey.systems, survey.log_systems)
    )
    return replace(survey, systems=tests, log_systems=logs)
