"""From a table of tests to a fitted survey, and from that to the tables of a map."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import MultiLineString

from ..errors import InputError
from ..formats.cells.spelling import fold
from ..formats.tables.axes import check_axes
from ..formats.tables.columns import DEFAULT_OPTIONS, ReadOptions
from ..formats.tables.table import Columns, Table
from ..ground.layers import layer_key
from ..ground.logs import Logs
from ..ground.reading import read_logs, report_logs
from ..i18n import say, tr, worded
from ..progress import SILENT, Progress
from .frame.belonging import find_belonging
from .frame.levee import Levee
from .frame.placing import place_by_station
from .frame.posts import Posts
from .frame.site import OUTSIDE, Places, Site
from .frame.stationing import in_notation, make_levees
from .frame.zones import Zones
from .geostatistics import pykrige_engine
from .layers.archive import ARCHIVE, Archive
from .layers.assignment import assign_layers, layer_label
from .layers.model import LayerModel, fit_layers
from .observations import (
    MAX_TESTS,
    Observations,
    read_observations,
    report_exclusions,
    require_enough,
    warn_of_unlike_values,
)
from .rasters.grid import Grid
from .remarks import report_corridor, report_model
from .settings import MapSettings
from .strata.model import fit_strata
from .survey import Survey
from .targets import prediction_columns

__all__ = ["MAX_TESTS", "LogTable", "cross_validation_columns", "fit_survey", "prediction_columns"]

#: Where there are no logs. With logs there is no least number.
MIN_TESTS = 3
DEFAULT_SETTINGS = MapSettings()


class LogTable(NamedTuple):
    """Strata as a table, with (n, 2) points. A row whose point is NaN is placed by its station."""

    table: Table
    points: np.ndarray


def fit_survey(
    table: Table,
    points: np.ndarray,
    centerline: Sequence[Any] | None = None,
    zones: Zones | None = None,
    settings: MapSettings = DEFAULT_SETTINGS,
    options: ReadOptions = DEFAULT_OPTIONS,
    progress: Progress = SILENT,
    *,
    posts: Posts | None = None,
    logs: Logs | LogTable | None = None,
    archive: Archive = ARCHIVE,
) -> Survey:
    """Choose the tests, put them in levee coordinates, and fit the model.

    `points` is (n, 2), row for row with `table`. `centerline` holds shapely lines or `Section`s;
    without it the tests are kriged in the plane. All geometry is in one CRS, in metres. A row whose
    point is NaN is placed by its station, if it has one.
    `logs` give the tests their layers and soils. With them `table` may be empty, and K is then
    assumed from the soils, as `archive` has them.

    >>> table = Table.from_columns({"kfs": [1e-6, 1e-5, 1e-4]})
    >>> points = np.array([[0.0, 0.0], [50.0, 0.0], [100.0, 0.0]])
    >>> given = MapSettings(model="exponential", nugget=0.1, psill=0.5, range=60.0)
    >>> survey = fit_survey(table, points, settings=given)
    >>> survey.predict(np.array([[50.0, 10.0]])).mean.round(6).tolist()
    [-5.0]
    """
    warnings: list[str] = []
    notes: list[str] = []
    progress = _recording(progress, warnings, notes)
    levees, unplaced = [], {}
    if centerline is not None:
        levees = make_levees(centerline, settings, posts, options, progress)
        placed = place_by_station(
            table, points, levees, settings, replace(options, progress=progress)
        )
        points, unplaced = placed.points, placed.problems
        levees = in_notation(levees, settings, placed.notation)
    elif posts is not None:
        progress.warn(say("{name} is not used without a centreline.", name="POSTS"))
    if len(table) and np.isnan(points).all() and not unplaced:
        raise InputError(
            tr(
                "No row of {table} has a location. Give coordinates, or a column of stations and a "
                "centreline.",
                table=table.title,
            )
        )
    options = replace(options, progress=progress)
    if isinstance(logs, LogTable):
        logs = _read_logs(logs, levees, settings, options)
    tests = read_observations(table, points, settings, options, logs)
    tests = replace(tests, excluded={**tests.excluded, **unplaced})
    belonging = find_belonging(
        table, tests.points, tests.used, levees, settings.half_width, options
    )
    tests = tests.excluding({**belonging.beside, **belonging.foreign})
    tests = replace(tests, foreign=frozenset(belonging.foreign))
    if not logs:
        require_enough(tests, MIN_TESTS)
    site = _make_site(_spanning(tests, None if levees else logs), levees, zones, settings, progress)
    if settings.half_width is None:
        site = belonging.widened(site, tests.points, tests.used)
    grid = Grid.over(site, settings.cell_size, progress)
    places = belonging.locate(site, tests.points)
    strata = fit_strata(logs, site, progress.part(0.0, 0.2)) if logs else None
    tests = _keep_to_corridor(tests, places, site, bool(strata and strata.borings))
    report_corridor(tests, places, site, settings, progress, strata)
    report_exclusions(tests, progress)
    warn_of_unlike_values(tests, settings.field, progress)
    if settings.engine == "pykrige":
        tests = pykrige_engine.prepare(tests, places, progress)

    if settings.nugget == 0:
        _check_shared_places(tests, progress)
    if strata is not None and strata.borings:  # an archive's other levees are of no concern here
        report_logs(Logs(strata.borings), progress)
    tests = assign_layers(tests, places, strata, progress)
    fit, models = fit_layers(
        tests, places, site, strata, settings, progress.part(0.2, 0.9), archive
    )
    layer = _choose_layer(models, settings.layer)
    survey = Survey(
        *(settings, site, grid, tests, places, fit, models[layer].krigings),
        *(warnings, notes, layer, models, strata),
    )
    report_model(survey, progress)
    progress.update(1.0)
    return survey


def cross_validation_columns(survey: Survey) -> Columns:
    """Row for row with the tests' table. A test that was left out has only its reason."""
    check, rows = survey.cross_validation, np.arange(len(survey.places))
    return {
        **survey.place_columns(survey.places),
        **({"kfs_layer": survey.tests.layer} if survey.layer else {}),
        "observed": check.observed,
        "predicted": check.predicted,
        "cv_sd": check.sd,
        "residual": check.residual,
        "zscore": check.zscore,
        "outlier": np.isin(rows, check.outliers).astype(int),
        "lens": np.isin(rows, survey.lens_rows).astype(int),
        "weak": survey.tests.is_estimate.astype(int),
        "used": np.isin(rows, survey.tests.used).astype(int),
        "excluded": [worded(survey.tests.excluded.get(row, "")) for row in rows.tolist()],
    }


def _recording(progress: Progress, warnings: list[str], notes: list[str]) -> Progress:
    def warn(text: str) -> None:
        if text not in warnings:  # a column may be read twice
            warnings.append(text)
            progress.warn(text)

    def info(text: str) -> None:
        notes.append(text)
        progress.info(text)

    return replace(progress, warn=warn, info=info)


def _spanning(tests: Observations, logs: Logs | None) -> np.ndarray:
    """The points that the site must take in: the tests, and the logs if the tests span no area."""
    points = tests.points[tests.used]
    if logs and len(set(tests.boring[tests.used])) < MIN_TESTS:
        points = np.vstack([points, logs.points[np.isfinite(logs.points).all(axis=1)]])
        if not len(points):
            require_enough(tests, MIN_TESTS)
    return points


def _make_site(
    points: np.ndarray,
    levees: Sequence[Levee],
    zones: Zones | None,
    settings: MapSettings,
    progress: Progress,
) -> Site:
    if zones is not None and not zones.names:
        raise InputError(tr("The zone layer holds no polygon."))
    if not levees:
        if settings.range_across is not None:
            progress.warn(say("{name} is not used without a centreline.", name="RANGE_ACROSS"))
        if settings.crest_width:
            progress.warn(say("{name} is not used without a centreline.", name="CREST_WIDTH"))
        _check_spread(points, progress)
        return Site.around(points, settings.half_width, zones)
    if zones is not None and settings.crest_width:
        progress.info(say("The zones come from ZONES, so CREST_WIDTH is not used."))
    site = Site.along(levees, points, settings.half_width, zones, settings.crest_width)
    if 2 * np.count_nonzero(site.clearance(*points.T) > 0) > len(points):
        lines = MultiLineString([levee.vertices.tolist() for levee in levees])
        check_axes(points, lines, max(site.half_width, 100.0))
    if zones is None and settings.crest_width >= 2 * site.half_width:
        progress.warn(say("CREST_WIDTH spans the whole corridor, which leaves no slopes."))
    return site


def _check_spread(points: np.ndarray, progress: Progress) -> None:
    """Without a centreline, only the tests themselves can show that their coordinates are wrong."""
    distance = np.hypot(*(points - np.median(points, axis=0)).T)
    if distance.max() < 1e-9:
        raise InputError(tr("All tests lie at one spot, so there is nothing to map."))
    if distance.max() < 0.5:
        progress.warn(
            say("The tests span less than 1 m. If they are in degrees, set their layer's true CRS.")
        )
    elif distance.max() > 1000 + 50 * np.quantile(distance, 0.8):
        x, y = points[distance.argmax()]
        progress.warn(
            say(
                "The test at x = {x:.0f}, y = {y:.0f} lies far from the others. Check it.", x=x, y=y
            )
        )


def _check_shared_places(tests: Observations, progress: Progress) -> None:
    """With no nugget and no error of their own, two tests at one place cannot differ."""
    exact = tests.used[tests.errors[tests.used] == 0]
    pairs = exact[cKDTree(tests.points[exact]).query_pairs(0.01, output_type="ndarray")]
    differing = np.unique(pairs[tests.values[pairs[:, 0]] != tests.values[pairs[:, 1]]])
    if len(differing):
        progress.warn(
            say(
                "Tests that share a place but differ, which a NUGGET of 0 rules out: {names}. "
                "The map takes their mean there and may swing wildly nearby. Leave NUGGET empty.",
                names=tests.name_some(differing),
            )
        )


def _keep_to_corridor(
    tests: Observations, places: Places, site: Site, has_logs: bool
) -> Observations:
    outside = tests.used[places.levee[tests.used] == OUTSIDE]
    if not has_logs and 0 < len(outside) == len(tests.used):
        raise InputError(
            tr(
                "All tests lie outside the corridor: the nearest is {distance:,.0f} m from the "
                "centreline, and HALF_WIDTH is {width:g} m. Check both layers' CRS.",
                distance=site.clearance(*tests.points[outside].T).min() + site.half_width,
                width=site.half_width,
            )
        )
    reason = say(
        "It lies outside the corridor, more than {width:g} m from the centreline.",
        width=site.half_width,
    )
    tests = tests.excluding(dict.fromkeys(outside.tolist(), reason))
    if not has_logs:
        require_enough(tests, MIN_TESTS)
    return tests


def _read_logs(
    logs: LogTable, levees: Sequence[Levee], settings: MapSettings, options: ReadOptions
) -> Logs:
    points = logs.points
    if levees:
        points = place_by_station(logs.table, points, levees, settings, options).points
    return read_logs(logs.table, points, options, options.progress, report=False)


def _choose_layer(models: Mapping[str, LayerModel], wanted: str) -> str:
    if not wanted:
        return max(models, key=lambda name: len(models[name].rows))
    for name in filter(None, models):
        if fold(layer_key(wanted)) in (fold(name), fold(layer_label(name))):
            return name
    if list(models) == [""]:
        raise InputError(
            tr(
                "The layer '{name}' is asked for, but the tests are not in layers. Give boring "
                "logs or a column 'layer', or leave the layer (LAYER) empty.",
                name=wanted,
            )
        )
    raise InputError(
        tr(
            "{field}: '{value}' is not one of {choices}.",
            field="LAYER",
            value=wanted,
            choices=", ".join(models),
        )
    )
