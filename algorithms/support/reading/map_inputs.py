"""Reading the parameters of an algorithm that kriges into a survey."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from qgis.core import QgsCoordinateReferenceSystem, QgsFields, QgsWkbTypes

from ....core.spatial.settings import MapSettings
from ....old_paths import moved_names
from ..job import Job
from ..parameters import crs_name
from .frame_inputs import with_places
from .sources import Source

if TYPE_CHECKING:
    from ....core.spatial.survey import Survey

__all__ = ["MappedSurvey", "crs_name", "describe_inputs", "read_survey"]

_USUAL = MapSettings()
_CENTERLINE_FIELDS = ("LEVEE_FIELD", "SIDE_FIELD", "STATION_FIELD")


@dataclass(frozen=True)
class MappedSurvey:
    """A fitted survey, with the layers that it came from and the CRS of its coordinates."""

    survey: Survey
    crs: QgsCoordinateReferenceSystem
    #: Without rows in a survey of logs alone.
    tests: Source
    centerline: Source | None
    zones: Source | None
    logs: Source | None = None


def read_settings(job: Job) -> MapSettings:
    return job.settings(MapSettings)


def read_survey(job: Job, share: float = 1.0, *, needs_stations: bool = False) -> MappedSurvey:
    """Read the layers in one metric CRS and fit the model, as the first `share` of the progress.

    With `needs_stations`, the tests' long axis stands in for a missing centreline.
    """
    from ....core.jobs.maps import NO_TESTS, SurveyLayers, map_survey

    settings, tests = read_settings(job), job.optional_source("INPUT")
    others = [job.optional_layer(name) for name in ("CENTERLINE", "ZONES", "LOGS", "POSTS")]
    centerline, zones, logs, posts = others
    layers = SurveyLayers(
        None if tests is None else job.layer(tests),
        centerline,
        zones,
        logs,
        posts,
        job.text("ZONE_FIELD"),
        job.text("POST_FIELD"),
        [*map(job.text, _CENTERLINE_FIELDS)],
    )
    progress = job.progress.part(0.0, share)
    survey, crs = map_survey(
        layers, settings, job.read_options(), progress, needs_stations=needs_stations
    )
    crs = crs or QgsCoordinateReferenceSystem()
    tests = tests or Source(NO_TESTS, QgsFields(), [], [], QgsWkbTypes.Type.Point, crs)
    tests = with_places(tests, survey.tests.points, crs, job.context.transformContext())
    return MappedSurvey(survey, crs, tests, *(each.source if each else None for each in others[:3]))


def describe_inputs(job: Job, mapped: MappedSurvey) -> dict[str, object]:
    """What repeats a run besides its `MapSettings`. Layers go by name: a source may hold a key."""
    layers = {"INPUT": mapped.tests if job.given("INPUT") else None, "LOGS": mapped.logs}
    layers |= {"CENTERLINE": mapped.centerline, "ZONES": mapped.zones}
    described: dict[str, object] = {
        name: source.table.name for name, source in layers.items() if source is not None
    }
    for definition in job.algorithm.parameterDefinitions():
        name, kind = definition.name(), definition.type()
        if name.lower() in vars(_USUAL) or not job.given(name):
            continue
        if kind == "crs":
            described[name] = job.crs(name).authid() or job.crs(name).toProj()
        elif kind == "boolean":
            described[name] = job.flag(name)
        elif kind in ("field", "enum", "string", "number"):
            described[name] = job.text(name)
    return described


__getattr__ = moved_names({"algorithms.support.released": "mapping_parameters"})
