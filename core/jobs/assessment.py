"""The whole review as one call, for the algorithms and the API."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..formats.tables.table import Columns
from ..progress import SILENT, Progress
from ..reports.review.tables import design_columns, plan_columns, reach_columns
from ..reports.review.wording import findings
from ..review.planning import Plan, suggest_tests
from ..review.review import DEFAULT_SETTINGS, NO_FLOOD_FIELDS, Review, review_levee
from ..review.screening import FloodFields
from ..review.settings import ReviewSettings
from ..soil.soils import Soils
from ..spatial.survey import Survey


@dataclass(frozen=True, eq=False)
class Assessment:
    """Its tables and texts are worded in the language that is current when they are read."""

    review: Review
    plan: Plan
    soils: Soils | None = None

    @property
    def threshold(self) -> float:
        return self.review.threshold

    @property
    def reaches(self) -> Columns:
        return reach_columns(self.review)

    @property
    def outlines(self) -> list[Any]:
        """Shapely multipolygons, row for row with `reaches`."""
        return self.review.outlines

    @property
    def design(self) -> Columns:
        return design_columns(self.review, self.soils)

    @property
    def suggested(self) -> Columns:
        """Row for row with `plan.points`."""
        return plan_columns(self.review, self.plan)

    @property
    def findings(self) -> list[tuple[str, str]]:
        return findings(self.review, self.plan)


def assess_levee(
    survey: Survey,
    settings: ReviewSettings = DEFAULT_SETTINGS,
    flood_fields: FloodFields = NO_FLOOD_FIELDS,
    soils: Soils | None = None,
    candidates: np.ndarray | None = None,
    progress: Progress = SILENT,
) -> Assessment:
    """Judge and rank the reaches, and choose `settings.count` further tests.

    These go anywhere on the levee, or to some of the (n, 2) `candidates`.
    """
    review = review_levee(survey, settings, flood_fields, progress.part(0, 0.8))
    return Assessment(review, suggest_tests(review, candidates, progress.part(0.8, 1)), soils)
