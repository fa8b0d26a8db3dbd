"""`kfs_mapper.review_survey`."""

from __future__ import annotations

from pathlib import Path

from ..core.jobs.survey import read_survey_job
from .curves import fit_retention
from .frames import FilePath
from .functions import compute_kfs
from .review import LeveeReview, review_levee


def review_survey(survey: FilePath) -> LeveeReview:
    """Review a survey of the dock, with the options and edited sections that its file holds."""
    steps = read_survey_job(Path(survey))
    results = None if steps.compute is None else compute_kfs(**steps.compute)
    review = dict(steps.review)
    if steps.curves is not None:
        review["soils"] = fit_retention(**steps.curves, tests=results).soils
    return review_levee(results, **review)
