"""The permeability tests of an AGS file."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ..core.errors import InputError
from ..core.formats.borings.ags import import_ags
from ..core.formats.borings.investigation import Survey
from ..core.i18n import mark, tr
from .support import parameters
from .support.base import KfsAlgorithm
from .support.imported_layers import stated_crs, write_survey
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
        mark("Many AGS files do not name their grid. Give its CRS for those."),
    )

    def define(self) -> list[Any]:
        return [
            parameters.file_input("INPUT", tr("AGS file"), "ags"),
            parameters.crs("CRS", tr("CRS of the file's eastings and northings")),
            parameters.encoding_option(),
            parameters.sink("OUTPUT", tr("Field tests"), parameters.POINTS),
            parameters.sink("READINGS", tr("Readings")),
        ]

    def execute(self, job: Job) -> None:
        survey, crs = import_ags(job.path("INPUT"), job.read_options()), job.crs("CRS")
        placed = np.isfinite(survey.points).all(axis=1)
        unnamed = any(known and not system for system, known in zip(survey.systems, placed))
        if crs.isValid() and not crs.isGeographic():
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
    degrees = "EPSG:4326"
    for system in sorted(set(survey.systems) - {"", degrees, crs.authid()}):
        job.progress.warn(
            tr(
                "The file names the grid {stated}, but its coordinates are taken to be in {crs}.",
                stated=system,
                crs=crs.authid(),
            )
        )
    return replace(survey, systems=[s if s == degrees else "" for s in survey.systems])
