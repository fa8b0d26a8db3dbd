"""The parameters of the review of a survey's file."""

from __future__ import annotations

from ..i18n import mark
from .declaration import Parameter, advanced
from .review import REVIEW_LEVEE, TEMPLATE

INPUT = Parameter(
    "INPUT",
    "file",
    mark("Survey"),
    mark(
        "The GeoPackage that the dock keeps. It holds the data and the options, and is only read."
    ),
    required=True,
    extensions="gpkg",
)
OUTPUTS = tuple(each for each in REVIEW_LEVEE if each.kind.endswith("_output"))
REVIEW_SURVEY = (INPUT, *advanced(TEMPLATE), *OUTPUTS)
