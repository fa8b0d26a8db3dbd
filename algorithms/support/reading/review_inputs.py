"""The parameters that the review and the test planner share, and reading them."""

from __future__ import annotations

from typing import Any

from ....core.i18n import tr
from ....core.review.settings import LIMITS, ReviewSettings
from .. import parameters
from ..job import Job
from ..parameters import advanced
from .map_inputs import mapping_parameters

_USUAL = ReviewSettings()
_WHOLE_NUMBERS = ("realisations", "seed", "count")
#: The inputs that a first review needs. All others are under Advanced.
_MAIN = ("INPUT", "CENTERLINE", "RIVER_SIDE", "LOGS", "THRESHOLD", "REACH_LENGTH")


def setting(name: str, label: str) -> Any:
    """The parameter for a field of `ReviewSettings`, with its default and its limits."""
    key = name.lower()
    low, high = LIMITS.get(key, (0.0, None))
    return parameters.number(
        name,
        label,
        getattr(_USUAL, key),
        minimum=low,
        maximum=high,
        integer=key in _WHOLE_NUMBERS,
        decimals=12 if key == "threshold" else None,
    )


def review_parameters(*, needs_centerline: bool) -> list[Any]:
    """Those of the map, except that THRESHOLD has no default; then those of the reaches."""
    threshold = setting("THRESHOLD", tr("Threshold (m/s); if empty, reaches are only compared"))
    shared = mapping_parameters(needs_centerline=needs_centerline)
    found = [
        *(threshold if each.name() == "THRESHOLD" else each for each in shared),
        setting("REACH_LENGTH", tr("Reach length (m)")),
        setting("STRETCH_LENGTH", tr("Length of the stretch that must exceed the threshold (m)")),
        setting("TEST_DISTANCE", tr("Distance from tests that leaves ground untested (m)")),
        setting("SPACING", tr("Least distance between suggested tests (m)")),
        setting("REALISATIONS", tr("Number of simulations")),
        setting("SEED", tr("Seed of the simulations")),
    ]
    return [each if each.name() in _MAIN else advanced(each) for each in found]


def read_review_settings(job: Job) -> ReviewSettings:
    return job.settings(ReviewSettings)
