"""From a table of tests to a fitted survey, and from that to the tables of a map."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import MultiLineString

from ..errors import InputError, LimitError
from ..formats.tables.axes import check_axes
from ..formats.tables.columns import DEFAULT_OPTIONS, ReadOptions
from ..formats.tables.table import Columns, Table
from ..i18n import tr
from ..progress import SILENT, Progress
from .frame.levee import Levee
from .frame.placing import place_by_station
from .frame.posts import Posts
from .frame.site import OUTSIDE, Places, Site
from .frame.stationing import in_notation, make_levees
from .frame.zones import NO_ZONE, Zones
from .geostatistics import pykrige_engine
from .geostatistics.fitting import fit_variogram
from .geostatistics.kriging import Kriging
from .geostatistics.sample import MIN_ZONE_TESTS, Sample
from .geostatistics.validation import OUTLIER_Z
from .observations import (
    Observations,
    name_some,
    read_observations,
    report_exclusions,
    require_enough,
    warn_of_unlike_values,
)
from .rasters.grid import Grid
from .settings import MapSettings
from .survey import Survey

MIN_TESTS, MAX_TESTS = 3, 10_000
DEFAULT_SETTINGS = MapSettings()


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
) -> Survey:
    """Choose the tests, put them in levee coordinates, and fit the model.

    `points` is (n, 2), row for row with `table`. `centerline` holds shapely lines or `Section`s;
    without it the tests are kriged in the plane. All geometry is in one CRS, in metres. A row whose
    point is NaN is placed by its station, if it has one.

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
        progress.warn(tr("{name} is not used without a centreline.", name="POSTS"))
    if len(table) and np.isnan(points).all() and not unplaced:
        raise InputError(
            tr(
                "No row of {table} has a location. Give coordinates, or a column of stations and a "
                "centreline.",
                table=table.title,
            )
        )
    tests = read_observations(table, points, settings, options)
    tests = replace(tests, excluded={**tests.excluded, **unplaced})
    require_enough(tests, MIN_TESTS)
    if len(tests.used) > MAX_TESTS:
        raise LimitError(
            tr(
                "{count} tests are more than the limit of {limit}. Map the site in parts.",
                count=len(tests.used),
                limit=MAX_TESTS,
            )
        )
    site = _make_site(tests.points[tests.used], levees, zones, settings, progress)
    grid = Grid.over(site, settings.cell_size, progress)
    places = site.locate(tests.points)
    tests = _keep_to_corridor(tests, places, site)
    report_exclusions(tests, progress)
    warn_of_unlike_values(tests, settings.field, progress)
    if settings.engine == "pykrige":
        tests = pykrige_engine.prepare(tests, places, progress)

    if settings.nugget == 0:
        _check_shared_places(tests, progress)
    samples = _split(tests, places, site, progress)
    half_width = site.half_width if site.levees else None
    fit = fit_variogram(samples, settings, half_width, progress.part(0.05, 0.9))
    krigings = []
    for sample in samples:
        progress.check()
        krigings.append(Kriging(sample, fit.variogram))
    survey = Survey(settings, site, grid, tests, places, fit, krigings, warnings, notes)
    _judge(survey, progress)
    progress.update(1.0)
    return survey


def prediction_columns(survey: Survey, points: np.ndarray, progress: Progress = SILENT) -> Columns:
    """The bands at (n, 2) points, and where each lies on the levee."""
    places = survey.site.locate(points)
    prediction = survey.predict(places, progress=progress)
    if missing := int(np.isnan(prediction.mean).sum()):
        progress.warn(
            tr(
                "Targets left empty, because they have no location or lie outside the corridor "
                "of a tested levee: {count}.",
                count=missing,
            )
        )
    return {**prediction.bands(survey.settings.threshold), **survey.place_columns(places)}


def cross_validation_columns(survey: Survey) -> Columns:
    """Row for row with the tests' table. A test that was left out has only its reason."""
    check, rows = survey.cross_validation, np.arange(len(survey.places))
    return {
        **survey.place_columns(survey.places),
        "observed": check.observed,
        "predicted": check.predicted,
        "cv_sd": check.sd,
        "residual": check.residual,
        "zscore": check.zscore,
        "outlier": np.isin(rows, check.outliers).astype(int),
        "used": np.isin(rows, survey.tests.used).astype(int),
        "excluded": [survey.tests.excluded.get(row, "") for row in rows.tolist()],
    }


def _recording(progress: Progress, warnings: list[str], notes: list[str]) -> Progress:
    def warn(text: str) -> None:
        warnings.append(text)
        progress.warn(text)

    def info(text: str) -> None:
        notes.append(text)
        progress.info(text)

    return replace(progress, warn=warn, info=info)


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
            progress.warn(tr("{name} is not used without a centreline.", name="RANGE_ACROSS"))
        if settings.crest_width:
            progress.warn(tr("{name} is not used without a centreline.", name="CREST_WIDTH"))
        _check_spread(points, progress)
        return Site.around(points, settings.half_width, zones)
    if zones is not None and settings.crest_width:
        progress.info(tr("The zones come from ZONES, so CREST_WIDTH is not used."))
    site = Site.along(levees, points, settings.half_width, zones, settings.crest_width)
    if np.mean(site.clearance(*points.T) > 0) > 0.5:
        lines = MultiLineString([levee.vertices.tolist() for levee in levees])
        check_axes(points, lines, max(site.half_width, 100.0))
    if zones is None and settings.crest_width >= 2 * site.half_width:
        progress.warn(tr("CREST_WIDTH spans the whole corridor, which leaves no slopes."))
    return site


def _check_spread(points: np.ndarray, progress: Progress) -> None:
    """Without a centreline, only the tests themselves can show that their coordinates are wrong."""
    distance = np.hypot(*(points - np.median(points, axis=0)).T)
    if distance.max() < 1e-9:
        raise InputError(tr("All tests lie at one spot, so there is nothing to map."))
    if distance.max() < 0.5:
        progress.warn(
            tr("The tests span less than 1 m. If they are in degrees, set their layer's true CRS.")
        )
    elif distance.max() > 1000 + 50 * np.quantile(distance, 0.8):
        x, y = points[distance.argmax()]
        progress.warn(
            tr("The test at x = {x:.0f}, y = {y:.0f} lies far from the others. Check it.", x=x, y=y)
        )


def _check_shared_places(tests: Observations, progress: Progress) -> None:
    """With no nugget and no error of their own, two tests at one place cannot differ."""
    exact = tests.used[tests.errors[tests.used] == 0]
    pairs = exact[cKDTree(tests.points[exact]).query_pairs(0.01, output_type="ndarray")]
    differing = np.unique(pairs[tests.values[pairs[:, 0]] != tests.values[pairs[:, 1]]])
    if len(differing):
        progress.warn(
            tr(
                "Tests that share a place but differ, which a NUGGET of 0 rules out: {names}. "
                "The map takes their mean there and may swing wildly nearby. Leave NUGGET empty.",
                names=tests.name_some(differing),
            )
        )


def _keep_to_corridor(tests: Observations, places: Places, site: Site) -> Observations:
    outside = tests.used[places.levee[tests.used] == OUTSIDE]
    if len(outside) == len(tests.used):
        raise InputError(
            tr(
                "All tests lie outside the corridor: the nearest is {distance:,.0f} m from the "
                "centreline, and HALF_WIDTH is {width:g} m. Check both layers' CRS.",
                distance=site.clearance(*tests.points[outside].T).min() + site.half_width,
                width=site.half_width,
            )
        )
    reason = tr(
        "It lies outside the corridor, more than {width:g} m from the centreline.",
        width=site.half_width,
    )
    tests = tests.excluding(dict.fromkeys(outside.tolist(), reason))
    require_enough(tests, MIN_TESTS)
    return tests


def _split(tests: Observations, places: Places, site: Site, progress: Progress) -> list[Sample]:
    levee = places.levee.copy()
    levee[list(tests.excluded)] = OUTSIDE
    used, samples = replace(places, levee=levee), []
    for index in range(max(len(site.levees), 1)):
        if (levee == index).any():
            zone_count, period = len(site.zone_names), site.period(index)
            samples.append(
                Sample.of_levee(index, used, tests.values, tests.errors, zone_count, period)
            )
    tested = {sample.levee for sample in samples}
    if blank := [line.name for index, line in enumerate(site.levees) if index not in tested]:
        progress.warn(tr("Levees without tests are left blank: {names}.", names=name_some(blank)))
    if site.zones is not None:
        stray = tests.used[places.zone[tests.used] == NO_ZONE]
        if len(stray):
            progress.warn(
                tr(
                    "Tests that lie in no zone ({count}): {names}. The ground outside the zones "
                    "counts as one more zone.",
                    count=len(stray),
                    names=tests.name_some(stray),
                )
            )
    return samples


def _judge(survey: Survey, progress: Progress) -> None:
    """Tell the user what the model is, and where it should not be trusted."""
    site, v, check = survey.site, survey.variogram, survey.cross_validation
    progress.info(
        tr(
            "{count} tests; variogram: {model}, nugget {nugget:.4g}, partial sill {psill:.4g}, "
            "range {along:.4g} m along and {across:.4g} m across.",
            count=len(survey.tests.used),
            model=v.model,
            nugget=v.nugget,
            psill=v.psill,
            along=v.range,
            across=v.range_across,
        )
    )
    borrowed = [
        (f"{site.levees[mean.levee].name}: " if len(site.levees) > 1 else "")
        + site.zone_label(mean.zone)
        for mean in survey.zone_means
        if mean.is_borrowed and mean.zone != NO_ZONE
    ]
    if borrowed:
        progress.warn(
            tr(
                "Zones with fewer than {least} tests borrow the common mean: {zones}.",
                least=MIN_ZONE_TESTS,
                zones=name_some(borrowed),
            )
        )
    if not len(check.checked):
        return
    (progress.info if check.has_gain else progress.warn)(check.verdict())
    if len(check.outliers):
        progress.warn(
            tr(
                "Outliers, over {limit:g} standard deviations from what the other tests predict "
                "({count}): {names}. They stay in the map; check their records.",
                limit=OUTLIER_Z,
                count=len(check.outliers),
                names=survey.tests.name_some(check.outliers),
            )
        )
    if check.zscore_rms > 1.15 + 2 / np.sqrt(len(check.checked)):
        progress.warn(
            tr(
                "The errors in cross-validation are {ratio:.1f} times what the variogram allows, "
                "so the map's intervals are too narrow. Let the variogram be fitted.",
                ratio=check.zscore_rms,
            )
        )
