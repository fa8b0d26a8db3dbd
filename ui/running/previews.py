"""The fits that the Map and Soil tabs show: the algorithms' core functions, on the same input.

Each function reads the layers at once, and gives back the work for another thread.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Callable

from ...algorithms.support.reading.geometry import (
    SourceLayer,
    metric_crs,
    place_in_zones,
    read_points,
)
from ...core.errors import InputError
from ...core.formats.tables.declarations import ReadOptions
from ...core.formats.tables.table import Columns, Table, make_room
from ...core.jobs.maps import SurveyLayers, map_survey
from ...core.methods.common.batch import compute_kfs
from ...core.progress import Progress
from ...core.soil.placement import Placement
from ...core.soil.retention import Retention, RetentionSettings, fit_retention
from ...core.spatial.settings import MapSettings
from ...core.spatial.survey import Survey
from ..store import options
from ..store.options import analysis_settings, read_options
from ..store.positions import site_of
from ..store.project import NAME_FIELDS, SurveyProject
from .steps import require_samples, require_tests


def prepare_columns(project: SurveyProject) -> Callable[[Progress], Columns]:
    """The fields that Compute Kfs adds."""
    tests, readings = require_tests(project), project.filled("readings")
    site = site_of(project, read_points(tests, tests.crs), tests.crs)
    settings, table = analysis_settings(project), tests.table
    recorded = readings.table if readings else None
    return lambda progress: compute_kfs(table, recorded, settings, progress=progress, site=site)


def prepare_results(project: SurveyProject) -> Callable[[Progress], Table]:
    """The table that Compute Kfs writes."""
    columns, table = prepare_columns(project), require_tests(project).table

    def work(progress: Progress) -> Table:
        added = columns(progress)
        headers = [*make_room(table.headers, list(added)), *added]
        return replace(table, headers=headers, cells=[*table.cells, *map(list, added.values())])

    return work


def prepare_survey(project: SurveyProject) -> Callable[[Progress], Survey]:
    tests = project.filled("tests") if project.filled("logs") else require_tests(project)
    results = prepare_results(project) if tests else None
    transforms = project.qgis.transformContext()
    settings = MapSettings(**read_options(project, *options.MAPPING))
    sources = {role: project.filled(role) for role in ("centerline", "zones", "logs", "posts")}
    # A UTM zone that a background thread makes first dies with that thread, in QGIS 3.22.
    metric_crs([tests, *sources.values()], transforms)
    others: dict[str, Any] = {
        **{role: SourceLayer(source, transforms) for role, source in sources.items() if source},
        **{key: project.option(f"layers/{key}") for key in NAME_FIELDS.values()},
    }

    def work(progress: Progress) -> Survey:
        computed = None
        if tests and results:
            computed = SourceLayer(replace(tests, table=results(progress.part(0, 0.4))), transforms)
        layers = SurveyLayers(computed, **others)
        warnings: list[str] = []
        told = replace(progress.part(0.4, 1), warn=warnings.append)
        try:
            return map_survey(layers, settings, ReadOptions(), told)[0]
        except InputError as error:  # that most tests were left out may be its real cause
            raise InputError("\n".join([str(error), *warnings])) from error

    return work


def prepare_retention(project: SurveyProject) -> Callable[[Progress], Retention]:
    samples, zones, tests = require_samples(project), *map(project.filled, ("zones", "tests"))
    results = prepare_results(project) if tests else None
    chosen = read_options(project, options.SOIL, options.SOIL_TEXTURE)
    held = read_options(project, options.SOIL_HELD)
    settings = RetentionSettings(chosen["model"], held, chosen["texture"].replace("none", ""))
    units = ReadOptions({"suction": chosen["suction_unit"], "fraction": chosen["theta_unit"]})
    placement, table = Placement(), samples.table
    if zones is not None:
        field, transforms = project.option("layers/zone_field"), project.qgis.transformContext()
        placement = place_in_zones(zones, field, transforms, samples=samples, tests=tests)

    def work(progress: Progress) -> Retention:
        return fit_retention(
            table,
            settings,
            tests=results(progress.part(0, 0.5)) if results else None,
            placement=placement,
            options=units,
            progress=progress.part(0.5, 1),
        )

    return work
