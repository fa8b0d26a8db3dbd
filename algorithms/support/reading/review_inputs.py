"""Reading the parameters that the review and the test planner share."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from qgis.core import QgsCoordinateReferenceSystem

from ....core.flow.seepage.settings import SeepageSettings
from ....core.review.settings import ReviewSettings
from ....core.sections.cutting.settings import SectionSettings
from ....old_paths import moved_names
from ..job import Job

if TYPE_CHECKING:
    from ....core.formats.tables.table import Table
    from ....core.jobs.checking import Checking
    from ....core.sections.edits import Drawing
    from ....core.soil.soils import Soils


def read_review_settings(job: Job) -> ReviewSettings:
    return job.settings(ReviewSettings)


def read_zone_soils(job: Job) -> Soils | None:
    from ....core.soil.soils import read_soils

    table = _table(job, "SOILS")
    return None if table is None else read_soils(table)


def read_checking(job: Job, crs: QgsCoordinateReferenceSystem) -> Checking:
    """The parameters of `core.parameters.review.CHECK`, for a survey in `crs`."""
    from ....core.jobs.checking import Checking
    from .dem import read_dem

    count = job.integer("SECTION_REALISATIONS")
    return Checking(
        replace(job.settings(SeepageSettings), realisations=count),
        _table(job, "HYDROGRAPH"),
        _table(job, "CURVES"),
        _drawing(job, "SECTIONS"),
        job.settings(SectionSettings),
        read_dem(job, "DEM", crs),
        _table(job, "PROFILES"),
        _drawing(job, "EDITED_SECTIONS"),
        job.read_options(),
    )


def _table(job: Job, name: str) -> Table | None:
    return job.source(name).table if job.given(name) else None


def _drawing(job: Job, name: str) -> Drawing | None:
    from ....core.sections.edits import Drawing
    from .geometry import read_shapes

    if not job.given(name):
        return None
    source = job.source(name, keep_invalid=True)
    return Drawing(source.table, read_shapes(source, source.crs))


__getattr__ = moved_names({"algorithms.support.released": "setting review_parameters"})
