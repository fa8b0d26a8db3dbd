"""Points between CRSs, and between coordinates and the levee's stations."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsVectorLayer,
)

from ...algorithms.computekfs import locate_in_soils
from ...algorithms.support.reading.geometry import SourceLayer, metric_crs, read_points
from ...algorithms.support.reading.sources import Source
from ...core.errors import InputError, KfsError
from ...core.i18n import tr
from ...core.jobs.maps import read_centerline
from ...core.methods.common.surroundings import Site
from ...core.spatial.frame.levee import Levee
from ...core.spatial.frame.placing import Placed, place_by_station
from ...core.spatial.frame.posts import Posts
from ...core.spatial.frame.stationing import in_notation, make_levees
from ...core.spatial.settings import MapSettings
from .layers import read_layer
from .options import FRAME, MAP, read_options
from .project import SurveyProject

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


def posts_of(project: SurveyProject, crs: Crs) -> Posts | None:
    posts = project.filled("posts")
    if posts is None:
        return None
    points = read_points(posts, crs, project.qgis.transformContext())
    return Posts(posts.table, points, project.option("layers/post_field"))


def site_of(project: SurveyProject, points: np.ndarray, crs: Crs) -> Site:
    """The zones and soil curves at the tests' places, as Compute Kfs finds them."""
    soils, transforms = project.filled("soils"), project.qgis.transformContext()
    if soils is None:
        return Site(points)
    zones, name = project.filled("zones"), project.option("layers/zone_field")
    return locate_in_soils(points, crs, soils, zones, name if zones else "", transforms)


def place_by_stations(project: SurveyProject, results: QgsVectorLayer) -> None:
    """Give the results of tests that have only a station the places at which the map has them."""
    with suppress(KfsError):  # the Map tab says why
        frame = Frame.of(project, read_layer(results)) if results.isSpatial() else None
        if frame is None or not frame.placed:
            return
        ids = [feature.id() for feature in results.getFeatures()]
        points = {
            ids[row]: QgsGeometry.fromPointXY(
                QgsPointXY(*transform_point(point, frame.crs, results.crs()))
            )
            for row, point in frame.placed.items()
        }
        results.dataProvider().changeGeometryValues(points)
        results.updateExtents()


@dataclass(frozen=True)
class Frame:
    """The survey's levees, merged and measured as the map has them."""

    levees: list[Levee]
    crs: Crs
    #: The metres in one "No.".
    interval: float | None = None
    #: By their row, the places of the tests that have only a station; and why some have none.
    placed: Mapping[int, Point] = field(default_factory=dict)
    problems: Mapping[int, str] = field(default_factory=dict)

    @classmethod
    def of(cls, project: SurveyProject, tests: Source | None = None) -> Frame | None:
        centerline, transforms = project.filled("centerline"), project.qgis.transformContext()
        if centerline is None:
            return None
        tests = tests or project.filled("tests")
        crs = metric_crs([tests, centerline], transforms)
        settings = MapSettings(**read_options(project, FRAME, MAP))
        sections = read_centerline(
            SourceLayer(centerline, transforms), crs if crs.isValid() else None
        )
        levees = make_levees(sections, settings, posts_of(project, crs))
        if tests is None:
            return cls(levees, crs, settings.station_interval)
        points = read_points(tests, crs, transforms)
        lacking = np.flatnonzero(np.isnan(points[:, 0])).tolist()
        try:
            placed = place_by_station(tests.table, points, levees, settings)
        except InputError as error:
            placed = Placed(points, dict.fromkeys(lacking, str(error)))
        found = {
            row: tuple(placed.points[row]) for row in lacking if np.isfinite(placed.points[row, 0])
        }
        levees = in_notation(levees, settings, placed.notation)
        return cls(levees, crs, settings.station_interval, found, placed.problems)

    def by_station(self) -> np.ndarray:
        return np.array(list(self.placed.values())).reshape(-1, 2)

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
                    "Stations run from {start} to {end}.",
                    start=levee.label(levee.start, 1),
                    end=levee.label(levee.end, 1),
                )
            )
        x, y = levee.to_xy(station, offset)[0].tolist()
        return transform_point((x, y), self.crs, crs)
