"""The permeability tests and logs of Japanese boring exchange data."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsCoordinateReferenceSystem

from ..core.formats.borings.boring_xml import DATUMS, import_boring, on_tokyo_datum
from ..core.formats.borings.deliveries import is_delivery
from ..core.formats.datums import JGD2011, TOKYO
from ..core.i18n import mark, tr
from .support import parameters
from .support.base import KfsAlgorithm
from .support.imported_layers import LOGS_HELP, import_outputs, write_survey
from .support.job import Job


class ImportBoringXml(KfsAlgorithm):
    key = "importboringxml"
    title = mark("Import boring exchange XML")
    group_key = "import"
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

    def define(self) -> list[Any]:
        return [
            parameters.file_input("INPUT", tr("Boring XML file, a ZIP or a folder"), "xml zip"),
            parameters.flag("WHOLE_FOLDER", tr("Read all files in that file's folder"), False),
            parameters.crs("CRS", tr("CRS of the output (JGD2011 if empty)")),
            parameters.advanced(
                parameters.choice("DATUM", tr("Datum of files that state none"), DATUMS)
            ),
            parameters.encoding_option(),
            *import_outputs(has_readings=False),
        ]

    def execute(self, job: Job) -> None:
        path, crs = job.path("INPUT"), job.crs("CRS")
        if job.flag("WHOLE_FOLDER") and path.is_file() and not is_delivery(path):
            path = path.parent
        survey = import_boring(path, job.choice("DATUM"), job.read_options())
        if crs.isValid() and crs.geographicCrsAuthId() == TOKYO:
            survey = on_tokyo_datum(survey)
        write_survey(job, survey, crs if crs.isValid() else QgsCoordinateReferenceSystem(JGD2011))
