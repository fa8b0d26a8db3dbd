"""Reading the parameters that the review and the test planner share."""

from __future__ import annotations

from ....core.review.settings import ReviewSettings
from ....old_paths import moved_names
from ..job import Job


def read_review_settings(job: Job) -> ReviewSettings:
    return job.settings(ReviewSettings)


__getattr__ = moved_names({"algorithms.support.released": "setting review_parameters"})
