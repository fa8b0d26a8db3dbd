"""An imported survey as layers."""

from __future__ import annotations

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsWkbTypes,
)

from ....core.formats.borings.investigation import Survey
from ....core.formats.tables.table import Columns
from ....core.i18n import mark
from ....core.jobs.borings import WantedCrs, finish_import, in_one_crs, placed_systems
from ....old_paths import moved_names
from ..job import Job
from ..reading.filesources import point_geometries
from .sinks import Rows

LOGS_HELP = mark(
    "The logs have one point for each stratum, with its soil class and its layer: fill, cover, "
    "aquifer or deep. Each test gets those of the stratum that it tested. Check the fields "
    "'soil_class' and 'layer' of the logs, and correct them there: your values win."
)


def wanted_crs(job: Job) -> WantedCrs | None:
    crs = job.crs("CRS")
    if not crs.isValid():
        return None
    return WantedCrs(crs.authid(), crs.isGeographic(), crs.geographicCrsAuthId())


def output_crs(job: Job, stated: str) -> QgsCoordinateReferenceSystem:
    """The user's CRS, or else the one of this code."""
    crs = job.crs("CRS")
    return crs if crs.isValid() else QgsCoordinateReferenceSystem(stated)


def stated_crs(survey: Survey) -> QgsCoordinateReferenceSystem:
    """The CRS of most of the positions; invalid if the file names none for them."""
    counts = placed_systems(survey)
    return QgsCoordinateReferenceSystem(counts.most_common(1)[0][0] if counts else "")


def write_survey(job: Job, survey: Survey, crs: QgsCoordinateReferenceSystem) -> None:
    """Hand over OUTPUT and LOGS, in `crs`, and READINGS. A position with no CRS is in it."""
    survey = finish_import(survey, job.optional_number("LEVEE_HEIGHT"), job.progress)
    job.write("OUTPUT", _points(job, survey.tests, survey.points, survey.systems, crs))
    job.write("READINGS", Rows(survey.readings))
    job.write("LOGS", _points(job, survey.logs, survey.log_points, survey.log_systems, crs))


def _points(
    job: Job,
    columns: Columns,
    points: np.ndarray,
    systems: list[str],
    crs: QgsCoordinateReferenceSystem,
) -> Rows:
    from ..reading.geometry import move_points

    def transform(own: np.ndarray, code: str) -> np.ndarray:
        start = QgsCoordinateReferenceSystem(code)
        return move_points(own, start, crs, job.context.transformContext())

    target = crs.authid() if crs.isValid() else None
    moved = in_one_crs(points, systems, list(columns["location"]), target, transform)
    return Rows(columns, point_geometries(moved), QgsWkbTypes.Type.Point, crs)


__getattr__ = moved_names({"algorithms.support.released": "import_outputs"})
