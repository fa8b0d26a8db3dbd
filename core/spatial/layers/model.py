"""Fitting the model of a survey: lenses apart, bounds stood in for, and each layer kriged."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import fdtrc

from ...ground.layers import FILL, LAYERS
from ...progress import SILENT, Progress
from ..frame.site import OUTSIDE, Places, Site
from ..geostatistics.ceiling import find_ceiling
from ..geostatistics.censoring import USUAL_SD, censored_normal, settle_bounds, stand_ins
from ..geostatistics.fitting import LEAST_FREEDOM, Fit, Usual, fit_variogram
from ..geostatistics.kriging import Kriging, solve_together
from ..geostatistics.lenses import LEAST_TESTS, Lenses, stand_apart, widening
from ..geostatistics.sample import MIN_ZONE_TESTS, WEIGHTLESS, Prior, Sample
from ..observations import Observations
from ..settings import PHYSICAL_RANGE, MapSettings
from .archive import ARCHIVE, Archive, borehole_share
from .assignment import in_order
from .effects import POOLING, LayerTrend, Soil, Trend, has_effects, kinds_of, with_effects
from .makeup import Makeup

if TYPE_CHECKING:
    from ..strata.model import Strata

#: A zone's tests speak for the whole zone only if they span this share of its length.
_LEAST_SPAN = 0.2
#: A zone with fewer borings is too easily swayed by a lens to be its tests' only reference.
_STEADY_ZONE = 5
#: In log10 K, the most by which the kind of a test can excuse its standing apart.
_LARGEST_OFFSET = 1.0
#: The share of foundation layers, alike in all zones, that are split into zones by mistake.
_FALSE_ZONING = 0.01
#: The variogram is fitted once more for each such share of the tests that are bounds.
_BOUNDS_A_ROUND = 0.25
#: The mean of a half-normal distribution: how far a lens lies beyond its bound, in deviations.
_PAST_BOUND = 0.8


@dataclass(frozen=True, eq=False)
class LayerModel:
    #: One for each levee that has logs, or tests in any layer.
    krigings: Sequence[Kriging]
    #: None where place alone matters.
    trend: LayerTrend | None = None
    #: By levee, and the tests that lie in them.
    lenses: Mapping[int, Lenses] = field(default_factory=dict)
    lens_rows: tuple[int, ...] = ()
    #: log10 K; infinite for values that are no conductivities.
    ceiling: float = np.inf
    #: False where the layer has one mean under all the zones.
    is_zoned: bool = True

    @property
    def rows(self) -> np.ndarray:
        return np.sort(np.concatenate([kriging.sample.rows for kriging in self.krigings]))

    @property
    def widening(self) -> float:
        """The factor on standard deviations that allows for lenses that no test has met."""
        return widening(len(self.lens_rows) / max(len(self.rows), 1))

    @property
    def unseen_lenses(self) -> tuple[float, float]:
        """The share of the ground that is expected to lie in permeable lenses, and their mean K.

        One lens may be a single accident, so the first that was met does not count.
        """
        found = list(self.lenses.values())
        count = sum(lenses.permeable_count for lenses in found)
        if count < 2:
            return 0.0, 0.0
        levels = np.concatenate([lenses.level[lenses.rise > 0] for lenses in found])
        share = len(levels) / len(self.rows) * (count - 1) / count
        return share, float((10 ** np.minimum(levels, self.ceiling)).mean())

    @property
    def scatter(self) -> float:
        return self.trend.scatter if self.trend else 0.0

    @property
    def usual_covariates(self) -> np.ndarray | float:
        return self.trend.usual if self.trend else 0.0

    def trend_at(self, places: Places, soil: Soil | None = None) -> Trend:
        return self.trend.at(places, soil) if self.trend else Trend(None, 0.0, 0.0)

    def lens_effect(
        self, levee: int, coordinates: np.ndarray, without: np.ndarray | None = None
    ) -> tuple[np.ndarray | float, np.ndarray | float]:
        """What the lenses that tests have met add to the mean, and to the variance."""
        if levee not in self.lenses:
            return 0.0, 0.0
        chance, rise = self.lenses[levee].at(coordinates, without)
        return chance * rise, chance * (1 - chance) * rise**2


def fit_layers(
    tests: Observations,
    places: Places,
    site: Site,
    strata: Strata | None,
    settings: MapSettings,
    progress: Progress,
    archive: Archive = ARCHIVE,
) -> tuple[Fit, dict[str, LayerModel]]:
    """One variogram, and a model for each layer that is tested or logged, top first."""
    logged = {s.layer for log in strata.borings for s in log.strata} - {""} if strata else set()
    names = in_order([*logged | {tests.layer[row] for row in tests.used}] or [""], tests)
    rows = {name: tests.used[np.array(tests.layer, object)[tests.used] == name] for name in names}
    is_scaled = len(names) > 1 and (settings.nugget is None or settings.psill is None)
    values, errors = tests.values.copy(), tests.errors.copy()
    for own in filter(len, rows.values()):
        values[own], errors[own] = _first_values(own, tests, places, site, settings.lenses)

    bored = strata.places.levee.tolist() if strata else []
    levees = sorted({*places.levee[tests.used].tolist(), *bored})
    samples = {
        name: _split(own, levees, places, values, errors, site) for name, own in rows.items()
    }
    # Zones describe the surface. What lies under it has to show that they matter there too.
    surface = FILL if FILL in names or names[0] in LAYERS else names[0]
    lower = [name for name in names if name != surface] if site.zone_names else []
    unzoned = [name for name in lower if not _zones_differ(samples[name])]
    for name in unzoned:
        samples[name] = [sample.with_one_mean() for sample in samples[name]]
    trends: Mapping[str, LayerTrend] = {}
    weighed = [*filter(len, (sample.weighed for own in samples.values() for sample in own))]
    is_told = sum(sample.degrees_of_freedom for sample in weighed) >= LEAST_FREEDOM
    weight = borehole_share(tests, tests.used) if is_told else 1.0
    if bored or has_effects(tests):
        makeups = {n: Makeup.of_layer(n, own, tests, places, strata) for n, own in rows.items()}
        samples, trends = with_effects(samples, makeups, tests, places, is_scaled, archive, weight)
    half_width = site.half_width if site.levees else None
    fit, krigings = _fit(
        [s for own in samples.values() for s in own],
        tests,
        settings,
        half_width,
        archive.usual(weight),
        progress,
    )
    layers = [slice(start, start + len(levees)) for start in range(0, len(krigings), len(levees))]
    prior = samples[names[0]][0].prior
    # The archive must not hold down a site that its own tests show to be rougher.
    if is_scaled or (weight and settings.nugget is None and settings.psill is None):
        krigings = solve_together(_roughened(krigings, layers, prior), fit.variogram)
    if prior:
        for kriging in krigings:
            kriging.spare_prior(prior.information, fit.widening)
    models = {}
    for name, own_krigings in zip(names, (krigings[layer] for layer in layers)):
        model = _finish(own_krigings, trends.get(name), tests, site)
        models[name] = replace(model, is_zoned=name not in unzoned)
    return fit, models


def _first_values(
    rows: np.ndarray, tests: Observations, places: Places, site: Site, seeks_lenses: bool
) -> tuple[np.ndarray, np.ndarray]:
    """One layer's values and errors, with no weight on lenses, and first stand-ins for bounds."""
    values, errors, side = tests.values[rows], tests.errors[rows], tests.side[rows]
    # A few measured values cannot tell how far beyond their numbers many bounds lie.
    is_told = (side == 0).sum() >= LEAST_TESTS or len(rows) < LEAST_TESTS
    typical = censored_normal(values, side)[2] if is_told else values
    references = _references(typical, rows, tests, places[rows], site)
    apart = stand_apart(values, errors, side, references) & seeks_lenses
    for own in (places.levee[rows] == levee for levee in np.unique(places.levee[rows[apart]])):
        apart[own] &= apart[own].mean() < 0.5  # a levee's few tests may all differ from each other
    is_bound = (side != 0) & ~apart
    if side[~apart].all() and not np.ptp(side[~apart]):
        errors = np.hypot(errors, USUAL_SD)
    elif is_bound.any():
        shift, sd, _ = censored_normal((values - references[0])[~apart], side[~apart])
        typical = references[0, is_bound] + shift
        value, variance = stand_ins(values[is_bound], side[is_bound], typical, sd**2)
        values[is_bound], errors[is_bound] = value, np.sqrt(errors[is_bound] ** 2 + variance)
    return values, np.where(apart, np.sqrt(WEIGHTLESS), errors)


def _references(
    values: np.ndarray, rows: np.ndarray, tests: Observations, places: Places, site: Site
) -> np.ndarray:
    """By test, the medians of its zone, levee, class and kind; NaN where one would be unsure."""
    boring = tests.boring[rows]

    def medians(groups: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        median, borings, span = np.empty((3, len(rows)))
        for group in np.unique(groups):
            own = groups == group
            median[own], borings[own] = np.median(values[own]), len(set(boring[own]))
            span[own] = np.ptp(places.station[own])
        return median, borings, span

    of_levee, _, length = medians(places.levee)
    of_zone, borings, span = medians(places.levee * (len(site.zone_names) + 1) + places.zone)
    if site.zones is not None:
        west, south, east, north = np.array([polygon.bounds for polygon in site.zones.polygons]).T
        length = np.minimum(
            length, np.r_[np.hypot(east - west, north - south), np.inf][places.zone]
        )
    is_own = (borings >= MIN_ZONE_TESTS) & (span >= _LEAST_SPAN * length)
    found = [
        np.where(is_own, of_zone, of_levee),
        np.where(borings < _STEADY_ZONE, of_levee, np.nan),
    ]
    for names, most in (
        (np.array(tests.soil_class)[rows], np.inf),
        (kinds_of(tests)[rows].astype(str), _LARGEST_OFFSET),
    ):
        median, borings, _ = medians(names)
        median = np.clip(median, found[0] - most, found[0] + most)
        found.append(np.where((borings >= MIN_ZONE_TESTS) & (len(set(names)) > 1), median, np.nan))
    return np.array(found)


def _split(
    rows: np.ndarray,
    levees: Sequence[int],
    places: Places,
    values: np.ndarray,
    errors: np.ndarray,
    site: Site,
) -> list[Sample]:
    own = np.full(len(places), OUTSIDE)
    own[rows] = places.levee[rows]
    used, zone_count = replace(places, levee=own), len(site.zone_names)
    return [Sample.of_levee(i, used, values, errors, zone_count, site.period(i)) for i in levees]


def _zones_differ(samples: Sequence[Sample]) -> bool:
    """An analysis of variance among the zones that have means of their own."""
    tested = [own for own in (sample.weighed for sample in samples) if len(own)]
    means = sum(sample.design.shape[1] - 1 for sample in tested)
    freedom = sum(sample.degrees_of_freedom for sample in tested)
    if not means:
        return False
    within = sum((sample.plain_residuals**2).sum() for sample in tested)
    between = max(sum(len(sample) * sample.values.var() for sample in tested) - within, 0.0)
    ratio = between / means / max(within / freedom, 1e-12)
    return bool(fdtrc(means, freedom, ratio) < _FALSE_ZONING)


def _fit(
    samples: list[Sample],
    tests: Observations,
    settings: MapSettings,
    half_width: float | None,
    usual: Usual,
    progress: Progress,
) -> tuple[Fit, list[Kriging]]:
    """The variogram and the stand-ins for bounds depend on each other, so they take turns."""
    share = np.count_nonzero(tests.side[tests.used]) / max(len(tests.used), 1)
    rounds = 1 + math.ceil(share / _BOUNDS_A_ROUND)
    for index in range(rounds):
        part = progress.part(index / rounds, (index + 1) / rounds)
        weighed = [*filter(len, (sample.weighed for sample in samples))]
        if index < rounds - 1:  # a rough fit will do, and says nothing
            rough = replace(settings, model=settings.model.replace("auto", "exponential"))
            fit = fit_variogram(weighed, rough, half_width, replace(part, warn=SILENT.warn), usual)
        else:
            fit = fit_variogram(weighed, settings, half_width, part, usual)
        if rounds > 1:
            samples = settle_bounds(samples, fit.variogram, tests.values, tests.side, tests.errors)
    progress.check()
    return fit, solve_together(samples, fit.variogram)


def _roughened(
    krigings: Sequence[Kriging], layers: Sequence[slice], prior: Prior | None
) -> list[Sample]:
    """A layer that changes more from test to test than the shared variogram allows gets more."""
    samples = []
    for own in (krigings[layer] for layer in layers):
        residual, variance = np.hstack([kriging.leave_one_out() for kriging in own])
        is_sharp = np.concatenate([k.sample.error_variance < k.variogram.sill for k in own])
        squares = (residual**2 / variance)[is_sharp & np.isfinite(residual)]
        factor = max(float(squares.sum() + POOLING) / (len(squares) + POOLING), 1.0)
        samples += [replace(k.sample, prior=prior, scale=factor * k.sample.scale) for k in own]
    return samples


def _finish(
    krigings: Sequence[Kriging], trend: LayerTrend | None, tests: Observations, site: Site
) -> LayerModel:
    """Add one layer's lenses and its ceiling."""
    sd = np.sqrt(krigings[0].variogram.sill)
    level = tests.values + _PAST_BOUND * sd * tests.side
    lenses, lens_rows, expected, supported = {}, [], [], []
    for kriging in krigings:
        sample = kriging.sample
        rows, is_lens = sample.rows, sample.error_variance >= WEIGHTLESS
        covariates = sample.covariates
        if is_lens.any():
            own = None if covariates is None else covariates[is_lens]
            usual = kriging.predict(
                sample.coordinates[is_lens], sample.zone[is_lens], covariates=own
            )
            rise = np.zeros(len(rows))
            rise[is_lens] = level[rows[is_lens]] - usual[0]
            lenses[sample.levee] = Lenses.around(
                sample.coordinates,
                sample.period,
                tests.boring[rows],
                level[rows],
                rise,
                not site.levees,
            )
            lens_rows += rows[is_lens].tolist()
        supported += level[rows[tests.side[rows] >= 0]].tolist()
        expected += (sample.trend @ kriging.means).tolist()
        if trend is not None:  # the logs may show a more permeable soil than any that was tested
            logged = np.vstack([trend.usual, np.asarray(trend.at(trend.makeup.places).covariates)])
            expected.append(float(((sample.design[-1] + logged) @ kriging.means).max()))
    ceiling = min(find_ceiling(np.array(supported), max(expected), sd), np.log10(PHYSICAL_RANGE[1]))
    return LayerModel(
        krigings, trend, lenses, tuple(sorted(lens_rows)), ceiling if tests.is_physical else np.inf
    )
