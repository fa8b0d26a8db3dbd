"""The parameters that every algorithm that kriges shares, and reading them into a survey."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingParameterString

from ....core.i18n import tr
from ....core.spatial.settings import CHOICES, MapSettings
from .. import parameters
from ..job import Job
from ..parameters import advanced, crs_name, number
from .frame_inputs import station_parameters, with_places
from .sources import Source

if TYPE_CHECKING:
    from ....core.spatial.survey import Survey

__all__ = ["MappedSurvey", "crs_name", "describe_inputs", "mapping_parameters", "read_survey"]

_USUAL = MapSettings()
_CENTERLINE_FIELDS = ("LEVEE_FIELD", "SIDE_FIELD", "STATION_FIELD")


@dataclass(frozen=True)
class MappedSurvey:
    """A fitted survey, with the layers that it came from and the CRS of its coordinates."""

    survey: Survey
    crs: QgsCoordinateReferenceSystem
    tests: Source
    centerline: Source | None
    zones: Source | None
    logs: Source | None = None


def mapping_parameters(*, needs_centerline: bool = False, shows_layer: bool = False) -> list[Any]:
    """The inputs that `read_survey` reads. `shows_layer` makes LAYER one of the main ones."""
    layer = QgsProcessingParameterString("LAYER", tr("Layer of the ground"), optional=True)
    return [
        parameters.source("INPUT", tr("Test results"), parameters.TABLE),
        parameters.source(
            "CENTERLINE", tr("Levee centreline"), parameters.LINES, optional=not needs_centerline
        ),
        _choice("RIVER_SIDE", tr("Side of the river, looking along the centreline")),
        parameters.source("LOGS", tr("Boring logs"), parameters.TABLE, optional=True),
        layer if shows_layer else advanced(layer),
        number("CREST_WIDTH", tr("Crest width, to make three slope zones (m)"), 0.0, minimum=0.0),
        number("THRESHOLD", tr("Threshold (m/s)"), _USUAL.threshold, minimum=0.0, decimals=12),
        *map(advanced, _choice_of_ground()),
        *map(advanced, _variogram_parameters()),
        *map(advanced, station_parameters()),
        *map(advanced, _centerline_parameters()),
        *parameters.reading_options("conductivity", "length"),
    ]


def _choice_of_ground() -> list[Any]:
    return [
        parameters.field("FIELD", tr("Conductivity field"), "INPUT", _USUAL.field),
        number("HALF_WIDTH", tr("Half width of the corridor (m)"), minimum=0.0),
        parameters.source("ZONES", tr("Zones"), parameters.POLYGONS, optional=True),
        parameters.field("ZONE_FIELD", tr("Field with the zone's name"), "ZONES"),
        number("CELL_SIZE", tr("Cell size (m)"), minimum=0.0),
        number("DEPTH_MIN", tr("Least depth of the tests to use (m)")),
        number("DEPTH_MAX", tr("Greatest depth of the tests to use (m)")),
        _choice("REGIME", tr("Regime of the tests to use")),
        parameters.flag("LABORATORY", tr("Use laboratory values"), False),
    ]


def _variogram_parameters() -> list[Any]:
    return [
        _choice("MODEL", tr("Variogram model")),
        number("NUGGET", tr("Nugget, (log10 K)²"), minimum=0.0),
        number("PSILL", tr("Partial sill, (log10 K)²"), minimum=0.0),
        number("RANGE", tr("Range along (m)"), minimum=0.0),
        number("RANGE_ACROSS", tr("Range across (m)"), minimum=0.0),
        parameters.flag("USE_ERRORS", tr("Use log10_sd as each test's measurement error"), True),
        parameters.flag("LENSES", tr("Take tests that stand far apart as lenses"), True),
        _choice("ENGINE", tr("Kriging engine")),
    ]


def _centerline_parameters() -> list[Any]:
    labels = (
        tr("Centreline field with the levee's name"),
        tr("Centreline field with the side of the river"),
        tr("Centreline field with the station of a section's first point"),
    )
    return [
        number("START_STATION", tr("Station of the centreline's start (m)"), 0.0),
        number(
            "JOIN_DISTANCE",
            tr("Widest gap to close between centreline sections (m)"),
            _USUAL.join_distance,
            minimum=0.0,
        ),
        *(parameters.field(n, label, "CENTERLINE") for n, label in zip(_CENTERLINE_FIELDS, labels)),
    ]


def _choice(name: str, label: str) -> Any:
    return parameters.choice(name, label, CHOICES[name.lower()])


def read_settings(job: Job) -> MapSettings:
    return job.settings(MapSettings)


def read_survey(job: Job, share: float = 1.0, *, needs_stations: bool = False) -> MappedSurvey:
    """Read the layers in one metric CRS and fit the model, as the first `share` of the progress.

    With `needs_stations`, the tests' long axis stands in for a missing centreline.
    """
    from ....core.jobs.maps import SurveyLayers, map_survey

    settings, tests = read_settings(job), job.source("INPUT")
    others = [job.optional_layer(name) for name in ("CENTERLINE", "ZONES", "LOGS", "POSTS")]
    centerline, zones, logs, posts = others
    layers = SurveyLayers(
        job.layer(tests),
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
    tests = with_places(tests, survey.tests.points, crs, job.context.transformContext())
    return MappedSurvey(survey, crs, tests, *(each.source if each else None for each in others[:3]))


def describe_inputs(job: Job, mapped: MappedSurvey) -> dict[str, object]:
    """What repeats a run besides its `MapSettings`. Layers go by name: a source may hold a key."""
    layers = {"INPUT": mapped.tests, "CENTERLINE": mapped.centerline, "ZONES": mapped.zones}
    layers |= {"LOGS": mapped.logs}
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
