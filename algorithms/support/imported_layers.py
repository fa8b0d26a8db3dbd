"""An imported survey as layers."""

from __future__ import annotations

from collections import Counter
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
from ...core.i18n import tr
from .filesources import point_geometries
from .job import Job
from .sinks import Rows

_NOTES_SHOWN = 10


def stated_crs(survey: Survey) -> QgsCoordinateReferenceSystem:
    """The CRS of most of the positions; invalid if the file names none for them."""
    placed = np.isfinite(survey.points).all(axis=1)
    counts = Counter(system for system, known in zip(survey.systems, placed) if known)
    return QgsCoordinateReferenceSystem(counts.most_common(1)[0][0] if counts else "")


def write_survey(job: Job, survey: Survey, crs: QgsCoordinateReferenceSystem) -> None:
    """Hand over OUTPUT, in `crs`, and READINGS. Positions with no CRS are taken to be in it."""
    transforms = {
        system: QgsCoordinateTransform(
            QgsCoordinateReferenceSystem(system), crs, job.context.transformContext()
        )
        for system in set(survey.systems) - {""}
    }
    geometries = point_geometries(survey.points)
    for row, system in enumerate(survey.systems):
        if system and not crs.isValid():
            geometries[row] = QgsGeometry()  # it cannot share a layer with an unknown grid
        elif system and not geometries[row].isNull():
            _transform(geometries[row], transforms[system], survey.tests["test_id"][row])
    notes = Counter(filter(None, survey.tests["note"]))
    for note, count in notes.most_common(_NOTES_SHOWN):
        job.progress.warn(tr("{count} tests: {note}", count=count, note=note))
    job.write("OUTPUT", Rows(survey.tests, geometries, QgsWkbTypes.Type.Point, crs))
    job.write("READINGS", Rows(survey.readings))


def _transform(geometry: QgsGeometry, transform: Any, test_id: str) -> None:
    try:
        if not transform.isValid():
            raise QgsCsException("")
        geometry.transform(transform)
    except QgsCsException as error:
        raise InputError(
            tr(
                "The position of {test} cannot be expressed in {crs}.",
                test=test_id,
                crs=transform.destinationCrs().authid(),
            )
        ) from error
