"""The whole review as one call, for the algorithms and the API."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..checks.results import Seepage
from ..formats.tables.table import Columns
from ..i18n import say
from ..progress import SILENT, Progress
from ..reports.review.tables import design_columns, line_results, plan_columns, reach_columns
from ..reports.review.wording import findings
from ..review.further_tests import plan_tests
from ..review.planning import Plan
from ..review.priorities import Priorities, prioritise
from ..review.review import DEFAULT_SETTINGS, NO_FLOOD_FIELDS, Review, review_levee
from ..review.screening import FloodFields
from ..review.settings import ReviewSettings
from ..sections.cutting.cut import CutSection
from ..sections.cutting.tables import line_columns
from ..soil.soils import Soils
from ..spatial.observations import name_some
from ..spatial.survey import Survey
from .checking import Checking, check_reaches


@dataclass(frozen=True, eq=False)
class Assessment:
    """Its tables and texts are worded in the language that is current when they are read."""

    review: Review
    plan: Plan
    soils: Soils | None = None
    #: The check, and the sections that were cut for it; none without a river level.
    seepage: Seepage | None = None
    sections: Sequence[CutSection] = ()
    #: What the run warned of, after the survey was fitted.
    warnings: Sequence[str] = ()

    @cached_property
    def priorities(self) -> Priorities:
        return prioritise(self.review, self.seepage)

    @property
    def threshold(self) -> float:
        return self.review.threshold

    @property
    def reaches(self) -> Columns:
        return reach_columns(self.review, self.priorities)

    @property
    def outlines(self) -> list[Any]:
        """Shapely multipolygons, row for row with `reaches`."""
        return self.review.outlines

    @property
    def design(self) -> Columns:
        return design_columns(self.review, self.soils, self.priorities)

    @property
    def suggested(self) -> Columns:
        """Row for row with `plan.points`."""
        return plan_columns(self.review, self.plan, self.priorities)

    @property
    def lines(self) -> Columns:
        """Row for row with `sections`: where each was cut, and what its check found."""
        columns = line_columns(self.sections, self.review.survey.site)
        return {**columns, **line_results(columns, self.seepage)}

    @property
    def findings(self) -> list[tuple[str, str]]:
        return findings(self.review, self.plan, self.priorities)


def assess_levee(
    survey: Survey,
    settings: ReviewSettings = DEFAULT_SETTINGS,
    flood_fields: FloodFields = NO_FLOOD_FIELDS,
    soils: Soils | None = None,
    candidates: np.ndarray | None = None,
    progress: Progress = SILENT,
    checking: Checking | None = None,
) -> Assessment:
    """Screen the reaches by K, check their sections, order them, and choose further tests.

    There are `settings.count` of those. They go anywhere on the levee, or to some of the (n, 2)
    `candidates`. Sections are checked if `checking` has a river level.
    """
    warnings: list[str] = []

    def warn(text: str) -> None:
        warnings.append(text)
        progress.warn(text)

    steps, checking = replace(progress, warn=warn), checking or Checking()
    share = 0.2 if checking.is_asked else 0.8
    review = review_levee(survey, settings, flood_fields, steps.part(0, share))
    checking = replace(checking, shape=replace(checking.shape, reach_length=settings.reach_length))
    sections, seepage = check_reaches(survey, checking, soils, steps.part(share, 0.9))
    priorities = prioritise(review, seepage)
    for text in _cautions(priorities):
        warn(text)
    plan = plan_tests(review, priorities, candidates, steps.part(0.9, 1))
    return Assessment(review, plan, soils, seepage, sections, warnings)


def _cautions(priorities: Priorities) -> Iterator[str]:
    """What a reader of the priorities and results alone would miss."""
    if priorities.is_asked and not priorities.is_checked:
        yield say("No section could be checked, so the priorities are only the ranks by K.")
    if eroding := [str(each.reach + 1) for each in priorities.reaches if each.may_erode]:
        yield say(
            "The head across the levee is above Sellmeijer's head for backward erosion in these "
            "reaches, which their results do not count: {names}.",
            names=name_some(eroding),
        )
    if unsampled := [str(each.reach + 1) for each in priorities.reaches if each.is_unsampled]:
        yield say(
            "No probability was computed for these reaches, so 'unlikely' says only that the best "
            "estimates are within the limits: {names}.",
            names=name_some(unsampled),
        )
    if priorities.unplaced:
        yield say(
            "These sections set no reach's priority, since their levee and station lie in "
            "none: {names}.",
            names=name_some([check.name for check in priorities.unplaced]),
        )
