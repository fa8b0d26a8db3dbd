"""An imported survey as layers."""

from __future__ import annotations

from collections import Counter
from itertools import compress
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsWkbTypes,
)

from ...core.errors import InputError
from ...core.formats.borings.investigation import Survey
from ...core.formats.tables.table import Columns
from ...core.ground.embankment import HIGHEST
from ...core.ground.imports import with_layers
from ...core.i18n import mark, tr
from . import parameters
from .filesources import point_geometries
from .job import Job
from .sinks import Rows

_NOTES_SHOWN = 10

LOGS_HELP = mark(
    "The logs have one point for each stratum, with its soil class and its layer: fill, cover, "
    "aquifer or deep. Each test gets those of the stratum that it tested. Check the fields "
    "'soil_class' and 'layer' of the logs, and correct them there: your values win."
)


def import_outputs(*, has_readings: bool) -> list[Any]:
    """The parameters that `write_survey` uses."""
    label = tr("Height of the levee, where no log nearby marks its fill (m)")
    return [
        parameters.advanced(parameters.number("LEVEE_HEIGHT", label, minimum=0, maximum=HIGHEST)),
        parameters.sink("OUTPUT", tr("Field tests"), parameters.POINTS),
        parameters.sink("READINGS", tr("Readings"), optional=not has_readings),
        parameters.sink("LOGS", tr("Logs"), parameters.POINTS),
    ]


def placed_systems(survey: Survey) -> Counter[str]:
    """How many tests and strata have a position in each CRS; "" where the file names none."""
    placed = np.isfinite(np.vstack([survey.points, survey.log_points])).all(axis=1)
    return Counter(compress([*survey.systems, *survey.log_systems], placed))


def stated_crs(survey: Survey) -> QgsCoordinateReferenceSystem:
    """The CRS of most of the positions; invalid if the file names none for them."""
    counts = placed_systems(survey)
    return QgsCoordinateReferenceSystem(counts.most_common(1)[0][0] if counts else "")


def write_survey(job: Job, survey: Survey, crs: QgsCoordinateReferenceSystem) -> None:
    """Hand over OUTPUT and LOGS, in `crs`, and READINGS. A position with no CRS is in it."""
    survey = with_layers(survey, job.progress, job.optional_number("LEVEE_HEIGHT"))
    notes = Counter(filter(None, survey.tests["note"]))
    for note, count in notes.most_common(_NOTES_SHOWN):
        job.progress.warn(tr("{count} tests: {note}", count=count, note=note))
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
    transforms = {
        system: QgsCoordinateTransform(
            QgsCoordinateReferenceSystem(system), crs, job.context.transformContext()
        )
        for system in set(systems) - {""}
    }
    geometries = point_geometries(points)
    for row, system in enumerate(systems):
        if system and not crs.isValid():
            geometries[row] = QgsGeometry()  # it cannot share a layer with an unknown grid
        elif system and not geometries[row].isNull():
            _transform(geometries[row], transforms[system], columns["location"][row])
    return Rows(columns, geometries, QgsWkbTypes.Type.Point, crs)


def _transform(geometry: QgsGeometry, transform: Any, location: str) -> None:
    try:
        if not transform.isValid():
            raise QgsCsException("")
        geometry.transform(transform)
    except QgsCsException as error:
        raise InputError(
            tr(
                "The position of {test} cannot be expressed in {crs}.",
                test=location,
                crs=transform.destinationCrs().authid(),
            )
        ) from error
