"""A centreline for a survey that has none: traced through its borings, or else schematic."""

from __future__ import annotations

from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsWkbTypes

from ...algorithms.support.reading.filesources import point_geometries
from ...algorithms.support.reading.geometry import SourceLayer, to_qgis
from ...algorithms.support.reading.sources import Source
from ...algorithms.support.writing.sinks import Rows
from ...core.errors import InputError
from ...core.formats.survey_file import read_survey_file
from ...core.formats.tables.declarations import ReadOptions
from ...core.i18n import tr
from ...core.jobs.tracing import trace_layer
from ...core.progress import Progress
from ...core.spatial.frame.schematic import schematic_levees
from ..store.layers import memory_layer, read_layer
from ..store.options import FRAME, read_options
from ..store.project import SurveyProject
from ..store.survey_file import add_copy, open_table
from ..store.survey_layers import add_survey

_KINDS = QgsWkbTypes.Type


def placed_rows(project: SurveyProject) -> Source | None:
    """The logs or else the tests, if any of them has coordinates."""
    sources = filter(None, map(project.filled, ("logs", "tests")))
    return next((s for s in sources if not all(g.isEmpty() for g in s.geometries)), None)


def trace_centerline(project: SurveyProject, source: Source, progress: Progress) -> str:
    """As `kfs:tracelevee`. Gives what it found and assumed."""
    layer = SourceLayer(source, project.qgis.transformContext())
    traced, crs = trace_layer(layer, ReadOptions(), progress)
    crs, lines = crs or Crs(), [*map(to_qgis, traced.lines)]
    tables = {"centerline": Rows(traced.line_columns, lines, _KINDS.LineString, crs)}
    options = {"map/river_side": "", "map/start_station": ""}
    if len(traced.post_points) and project.filled("posts") is None:
        points = point_geometries(traced.post_points)
        tables["posts"] = Rows(traced.post_columns, points, _KINDS.Point, crs)
        options["layers/post_field"] = ""
    _adopt(project, tables, options)
    return "\n".join(traced.line_columns["note"])


def draw_schematic(project: SurveyProject) -> str:
    """Empty if no row has a station."""
    tables = [source.table for source in map(project.filled, ("tests", "logs")) if source]
    found = schematic_levees(tables, read_options(project, FRAME).get("station_interval"))
    if found is None:
        return ""
    rows = Rows({**found.columns}, [*map(to_qgis, found.lines)], _KINDS.LineString)
    _adopt(project, {"centerline": rows}, {"map/start_station": f"{found.start_station:.0f}"})
    return tr(
        "The table has stations and no coordinates, so the levee is a straight schematic line. It "
        "has no place on a map."
    )


def _adopt(project: SurveyProject, tables: dict[str, Rows], options: dict[str, str]) -> None:
    path, blank = project.path, project.layer("centerline")
    if path is None or not project.is_ours:
        raise InputError(
            tr("The line is kept in a survey. On the Survey tab, copy the layers to a new survey.")
        )
    layers = {}
    for role, rows in tables.items():
        name = add_copy(read_survey_file(path), role, read_layer(memory_layer(rows, role)))
        layers[role] = open_table(path, name, role)
    project.choose(add_survey(project.qgis, path, layers))
    for key, text in options.items():
        project.set_option(key, text)
    if blank is not None and not blank.isEditable() and not blank.featureCount():
        project.qgis.removeMapLayer(blank.id())
    project.keeper.keep()
