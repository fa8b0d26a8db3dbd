"""The parameters that every algorithm that kriges shares, and reading them into a survey."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingParameterString

from ...core.i18n import tr
from ...core.spatial.settings import CHOICES, MapSettings
from . import parameters
from .frame_inputs import has_places, read_centerline, read_posts, station_parameters, with_places
from .job import Job
from .parameters import advanced, number
from .sources import Source

if TYPE_CHECKING:
    from ...core.spatial.survey import Survey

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
    values: dict[str, Any] = {}
    for item in fields(MapSettings):
        name = item.name.upper()
        if item.name in CHOICES:
            values[item.name] = job.choice(name)
        elif isinstance(item.default, bool):
            values[item.name] = job.flag(name)
        elif isinstance(item.default, str):
            values[item.name] = job.text(name) or item.default
        elif job.given(name):
            values[item.name] = job.number(name)
    return MapSettings(**values)


def read_survey(job: Job, share: float = 1.0, *, needs_stations: bool = False) -> MappedSurvey:
    """Read the layers in one metric CRS and fit the model, as the first `share` of the progress.

    With `needs_stations`, the tests' long axis stands in for a missing centreline.
    """
    from ...core.spatial.frame.axis import long_axis
    from ...core.spatial.mapping import LogTable, fit_survey
    from .geometry import metric_crs, read_points, read_zones

    settings, transforms = read_settings(job), job.context.transformContext()
    tests = job.source("INPUT")
    centerline, zones = job.optional_source("CENTERLINE"), job.optional_source("ZONES")
    logs = job.optional_source("LOGS")
    crs = metric_crs([tests, centerline, zones, logs], transforms)
    for source in filter(None, (tests, centerline, zones, logs)):
        if has_places(source) and not source.crs.isValid():
            job.progress.warn(
                tr(
                    "{table} has no CRS. Its coordinates are taken as they are, as metres.",
                    table=source.table.title,
                )
            )
    if tests.crs.isValid() and crs != tests.crs:
        job.progress.info(tr("Distances are measured in {crs}.", crs=crs_name(crs)))
    points = read_points(tests, crs, transforms)
    sections: list[Any] | None = None
    polygons = None
    if centerline is not None:
        sections = read_centerline(
            centerline, crs, transforms, [*map(job.text, _CENTERLINE_FIELDS)]
        )
    elif needs_stations:
        line, half_width = long_axis(points, job.progress)
        sections, settings = [line], replace(settings, half_width=settings.half_width or half_width)
    if zones is not None:
        polygons = read_zones(zones, job.text("ZONE_FIELD"), crs, transforms)
    survey = fit_survey(
        tests.table,
        points,
        sections,
        polygons,
        settings,
        job.read_options(),
        job.progress.part(0.0, share),
        posts=read_posts(job, crs),
        logs=None if logs is None else LogTable(logs.table, read_points(logs, crs, transforms)),
    )
    tests = with_places(tests, survey.tests.points, crs, transforms)
    return MappedSurvey(survey, crs, tests, centerline, zones, logs)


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


def crs_name(crs: QgsCoordinateReferenceSystem) -> str:
    return f"{crs.authid()} {crs.description()}".strip() or crs.toProj()
