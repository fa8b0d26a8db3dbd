"""The logs, the layers between them and the tests in them, as the algorithms find them.

It needs no kriging of K, so an archive with few tests or none still has its section.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Callable

import numpy as np

from ...algorithms.support.reading.geometry import metric_crs, read_points
from ...core.errors import InputError
from ...core.formats.tables.table import Table
from ...core.ground.logs import Logs
from ...core.ground.matching import Matched, match_tests
from ...core.ground.reading import read_logs
from ...core.i18n import tr
from ...core.methods.common.declaration import FIELD
from ...core.progress import Progress
from ...core.reports.ground.long_section import SectionTests
from ...core.spatial.frame.placing import place_by_station
from ...core.spatial.frame.site import Site
from ...core.spatial.settings import MapSettings
from ...core.spatial.strata.model import Strata, fit_strata
from ..running.previews import prepare_columns
from ..store import options
from ..store.positions import Frame
from ..store.project import SurveyProject


@dataclass(frozen=True)
class Ground:
    logs: Logs
    #: Row for row with the tests; None without any.
    matched: Matched | None
    warnings: list[str]
    #: These need a centreline.
    frame: Frame | None = None
    strata: Strata | None = None
    tests: SectionTests | None = None


def prepare_ground(project: SurveyProject) -> Callable[[Progress], Ground]:
    source, tests, frame = project.filled("logs"), project.filled("tests"), Frame.of(project)
    if source is None and tests is None:
        raise InputError(tr("Open borings on the Survey tab, or choose a table of logs here."))
    transforms = project.qgis.transformContext()
    crs = frame.crs if frame else metric_crs([tests, source], transforms)
    settings = MapSettings(**options.read_options(project, options.FRAME, options.MAP))
    results = prepare_columns(project) if tests and source and frame else None
    log_table, table = (each.table if each else Table([], []) for each in (source, tests))
    log_points, points = (
        read_points(each, crs, transforms) if each else np.empty((0, 2)) for each in (source, tests)
    )
    for row, point in frame.placed.items() if frame else ():
        points[row] = point

    def work(progress: Progress) -> Ground:
        warnings: list[str] = []
        told, logs, placed = replace(progress, warn=warnings.append), Logs(), log_points
        if len(log_table) and frame is not None:
            placed = place_by_station(log_table, placed, frame.levees, settings).points
        if len(log_table):
            logs = read_logs(log_table, placed, progress=told)
        matched = match_tests(table, points, logs, progress=told) if len(table) else None
        if frame is None or not logs:
            return Ground(logs, matched, warnings)
        located = points[np.isfinite(points[:, 0])] if len(points) else logs.points
        site = Site.along(frame.levees, located, settings.half_width)
        ground = Ground(logs, matched, warnings, frame, fit_strata(logs, site, told.part(0, 0.5)))
        if results is None or matched is None:
            return ground
        columns = results(progress.part(0.5, 1))
        drawn = SectionTests(
            *(site.locate(points), matched.depth_top, matched.depth, np.log10(columns["kfs"])),
            *(matched.elevation, list(columns["bound"])),
            np.array([kind not in ("", FIELD) for kind in columns["evidence"]]),
        )
        return replace(ground, tests=drawn)

    return work
