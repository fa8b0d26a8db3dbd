"""From layers to a fitted survey, and from that to its maps and estimates."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..formats.tables.declarations import ReadOptions
from ..formats.tables.table import Columns, Table
from ..i18n import say, tr
from ..progress import Progress
from ..spatial.frame.axis import long_axis
from ..spatial.frame.centerline import Section, read_sections
from ..spatial.frame.placing import place_by_station
from ..spatial.frame.posts import Posts
from ..spatial.mapping import MIN_TESTS, LogTable, fit_survey
from ..spatial.rasters.legend import ColourClass, conductivity_classes, raster_style, scientific
from ..spatial.rasters.raster import write_raster
from ..spatial.settings import MapSettings
from ..spatial.survey import Survey
from ..spatial.targets import prediction_columns
from .layers import Crs, Layer, metric_crs, read_zones

NO_TESTS = Table([], [])


@dataclass(frozen=True)
class SurveyLayers:
    #: None for a survey of logs alone.
    tests: Layer | None
    centerline: Layer | None = None
    zones: Layer | None = None
    logs: Layer | None = None
    posts: Layer | None = None
    zone_field: str = ""
    post_field: str = ""
    #: The centreline's fields with the levee's name, the river's side and the first station.
    line_fields: Sequence[str] = ()


def map_survey(
    layers: SurveyLayers,
    settings: MapSettings,
    options: ReadOptions,
    progress: Progress,
    *,
    needs_stations: bool = False,
) -> tuple[Survey, Crs]:
    """Bring the layers to one metric CRS, and fit the model in it.

    With `needs_stations`, the tests' long axis stands in for a missing centreline.
    """
    tests, zones, logs, posts = layers.tests, layers.zones, layers.logs, layers.posts
    if tests is None and logs is None:
        raise InputError(tr("Give test results (INPUT), boring logs (LOGS), or both."))
    given = [each for each in (tests, layers.centerline, zones, logs, posts) if each is not None]
    crs = metric_crs(given)
    for layer in given:
        if layer.has_places and layer.crs is None:
            progress.warn(
                say(
                    "{table} has no CRS. Its coordinates are taken as they are, as metres.",
                    table=layer.table.title,
                )
            )
    if tests is not None and tests.has_places and tests.crs is not None and crs != tests.crs:
        progress.info(say("Distances are measured in {crs}.", crs=tests.crs_name(crs)))
    table, points = (
        (NO_TESTS, np.empty((0, 2))) if tests is None else (tests.table, tests.points(crs))
    )
    logged = None if logs is None else LogTable(logs.table, logs.points(crs))
    sections: list[Any] | None = None
    if layers.centerline is not None:
        sections = read_centerline(layers.centerline, crs, layers.line_fields)
    elif needs_stations:
        has_few = len(np.unique(points, axis=0)) < MIN_TESTS
        spanning = np.vstack([points, logged.points]) if logged and has_few else points
        line, half_width = long_axis(spanning, progress)
        sections, settings = [line], replace(settings, half_width=settings.half_width or half_width)
    survey = fit_survey(
        table,
        points,
        sections,
        None if zones is None else read_zones(zones, layers.zone_field, crs),
        settings,
        options,
        progress,
        posts=None if posts is None else Posts(posts.table, posts.points(crs), layers.post_field),
        logs=logged,
    )
    return survey, crs


def read_centerline(layer: Layer, crs: Crs, fields: Sequence[str] = ()) -> list[Section]:
    """The lines, with their M values if they have any."""
    sections, measures = read_sections(layer.table, layer.shapes(crs), *fields), layer.measures(crs)
    if measures is None:
        return sections
    return [replace(section, measures=own) for section, own in zip(sections, measures)]


def place(survey: Survey, layer: Layer, crs: Crs, options: ReadOptions) -> np.ndarray:
    """A layer's (n, 2) points. A row that has none is placed by its station."""
    points, levees = layer.points(crs), survey.site.levees
    if not levees:
        return points
    return place_by_station(layer.table, points, levees, survey.settings, options).points


def estimate_at(
    survey: Survey, targets: Layer, crs: Crs, options: ReadOptions, progress: Progress
) -> tuple[np.ndarray, Columns]:
    """The targets' points, and the estimates for the ground that each row names."""
    points = place(survey, targets, crs, options)
    return points, prediction_columns(survey, points, progress, targets.table, options)


def write_map(
    survey: Survey, path: Path, style: Path, wkt: str, progress: Progress
) -> list[ColourClass]:
    """Write the GeoTIFF of one layer, and its style for QGIS."""
    classes = conductivity_classes(*write_raster(survey, path, wkt, progress).limits["log10_k"])
    style.write_text(raster_style(classes), encoding="utf-8")
    return classes


def write_layer_maps(survey: Survey, folder: Path, wkt: str, progress: Progress) -> None:
    """The files are numbered from the top layer down."""
    layers = survey.layers
    for index, layer in enumerate(layers):
        name = re.sub(r"[^\w.]+", "_", layer)[:40].strip("._") or "kfs"
        part = progress.part(index / len(layers), (index + 1) / len(layers))
        path = folder / f"{index + 1}_{name}.tif"
        write_map(survey.of_layer(layer), path, path.with_suffix(".qml"), wkt, part)


def tell_of_other_layers(survey: Survey, progress: Progress) -> None:
    others = [survey.of_layer(name) for name in survey.layers if name != survey.layer]
    if not others:
        return
    progress.warn(
        say(
            "The map shows one layer only: {layer}. Name another in LAYER, or ask for LAYER_MAPS. "
            "The others, with their highest tests in m/s: {others}.",
            layer=survey.layer_label,
            others=", ".join(f"{each.layer_label} {_highest(each)}" for each in others),
        )
    )


def _highest(survey: Survey) -> str:
    values = survey.tests.values[survey.tests.used]
    return scientific(10 ** values.max()) if len(values) else "–"
