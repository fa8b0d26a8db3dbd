"""Points between CRSs, and between coordinates and the levee's stations."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsPointXY,
    QgsProject,
)

from ...algorithms.support.geometry import metric_crs, read_shapes
from ...core.errors import InputError
from ...core.i18n import tr
from ...core.spatial.frame.centerline import merge_sections
from ...core.spatial.frame.levee import Levee
from ...core.spatial.settings import MapSettings
from .options import FRAME, read_options
from .store.project import SurveyProject

Point = tuple[float, float]


def transform_point(point: Point, source: Crs, target: Crs) -> Point:
    if not source.isValid() or not target.isValid() or source == target:
        return point
    try:
        moved = QgsCoordinateTransform(source, target, QgsProject.instance()).transform(
            QgsPointXY(*point)
        )
    except QgsCsException:
        raise InputError(
            tr("This place lies outside the CRS {crs}.", crs=target.authid())
        ) from None
    return moved.x(), moved.y()


@dataclass(frozen=True)
class Frame:
    """The survey's levees, merged and measured as the map has them."""

    levees: list[Levee]
    crs: Crs

    @classmethod
    def of(cls, project: SurveyProject) -> Frame | None:
        centerline, transforms = project.filled("centerline"), project.qgis.transformContext()
        if centerline is None:
            return None
        crs = metric_crs([project.filled("tests"), centerline], transforms)
        settings = MapSettings(**read_options(project, FRAME))
        return cls(merge_sections(read_shapes(centerline, crs, transforms), settings), crs)

    def locate(self, point: Point, crs: Crs) -> tuple[int, float, float]:
        """The index of the nearest levee, and the station and offset on it, in m."""
        xy = np.array([transform_point(point, crs, self.crs)])
        found = [[float(value[0]) for value in levee.locate(xy)] for levee in self.levees]
        index = min(range(len(found)), key=lambda index: abs(found[index][1]))
        return index, found[index][0], found[index][1]

    def point(self, index: int, station: float, offset: float, crs: Crs) -> Point:
        levee = self.levees[index]
        if not levee.start - 0.01 <= station <= levee.end + 0.01:
            raise InputError(
                tr(
                    "Stations run from {start:.1f} to {end:.1f} m.",
                    start=levee.start,
                    end=levee.end,
                )
            )
        x, y = levee.to_xy(station, offset)[0].tolist()
        return transform_point((x, y), self.crs, crs)
