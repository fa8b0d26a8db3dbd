"""What several reports share."""

from __future__ import annotations

from ..i18n import LANGUAGES, mark
from .declaration import Parameter

LANGUAGE = Parameter(
    "LANGUAGE",
    "choice",
    mark("Language of the report"),
    mark("auto follows the language of QGIS."),
    choices=("auto", *LANGUAGES),
)
REPORT_UNIT = Parameter(
    "REPORT_UNIT",
    "choice",
    mark("Unit of K in the report"),
    mark("Only for what is printed. Parameters and output layers stay in m/s."),
    choices=("m/s", "cm/s"),
)
REPORT = Parameter(
    "REPORT",
    "file_output",
    mark("Report"),
    mark("One HTML file with the results, their figures and the warnings."),
    True,
    extensions="html",
)
