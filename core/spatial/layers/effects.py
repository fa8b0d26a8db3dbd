"""The trend of log10 K where more than place matters. All layers and levees share it.

    trend = site + soil class + slope × depth + kind of test + the mean of its layer and zone

Every coefficient has a normal prior. A class's is centred on the table of logged soils, and the
others on 0, so that few tests move a coefficient a little and many move it all the way. How widely
classes, layers and the slope may vary is taken from the tests, by their marginal likelihood.

    term                         prior standard deviation, log10 K
    site                         0.5
    class with tests             fitted, about 0.5
    class without tests          what makes a new test in it as unsure as the table has it
    slope, for 10 m              fitted, about 0.5; held level outside the tested depths
    mean of a layer's zone       fitted, about 0.5
    kind of test                 0.5; 1.0 for estimates and tests under suction

Those are for surface tests. By the share of borehole tests, the classes' means and the spreads
move to those of `archive`, and it takes more evidence to change them.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...ground.classes import CLASS_LOG10_K, SOIL_CLASSES
from ...methods.common.declaration import FIELD_SATURATED, SATURATED, UNSATURATED
from ..frame.site import Places
from ..geostatistics.sample import Prior, Sample
from ..observations import ESTIMATE, FIELD, LABORATORY, Observations
from .archive import ARCHIVE, Archive, borehole_share
from .makeup import Makeup, class_shares

#: m. Tests whose depths span less are surface tests, and get no slope.
_LEAST_DEPTH_SPAN = 2.0
#: m. The slope is in log10 K for so much depth.
DEPTH_UNIT = 10.0
#: In log10 K, the usual standard deviation of a coefficient, and that of the offset of an
#: estimate or of a test under suction.
_USUAL_SD, _ESTIMATE_SD = 0.5, 1.0
#: The factors on it that are tried. Their logarithms have a standard normal prior.
_FACTORS = np.exp(np.arange(-1.5, 2.6, 0.25))
#: That of the slope among borehole tests, of which depth tells little once the soil is known.
_SLOPE_SD = 0.2
#: What the archive adds to the precision of those logarithms: for the classes, the slope, the
#: means and the scatter.
_STIFFNESS = np.array([50.0, 0.0, 50.0, 11.0])
#: The most that it adds to the cost, so that tests which show a site to be unlike the archive's
#: are believed. One site in twelve is expected to be: exp(-5 / 2).
_UNLIKE = 5.0
#: A layer's own scatter is drawn toward that of all layers as if by so many tests.
POOLING = 8.0

_SITE, CLASSES, SLOPE = 0, slice(1, 1 + len(SOIL_CLASSES)), 1 + len(SOIL_CLASSES)


def kinds_of(tests: Observations) -> np.ndarray:
    """By row: a field test's regime, `LABORATORY`, or an estimate's method."""
    stated = [tests.regime[row] for row in tests.used if tests.evidence[row] == FIELD]
    usual = _commonest([regime for regime in stated if regime not in ("", UNSATURATED)], FIELD)
    names = {FIELD: tests.regime, ESTIMATE: tests.method}
    return np.array(
        [
            LABORATORY
            if evidence == LABORATORY
            else names[evidence][row] or (usual if evidence == FIELD else ESTIMATE)
            for row, evidence in enumerate(tests.evidence)
        ],
        dtype=object,
    )


def _usual_kind(tests: Observations, kinds: np.ndarray, rows: np.ndarray, default: str) -> str:
    """The commonest among field tests, other than those under suction, which read below Kfs."""
    return _commonest(kinds[rows[~tests.is_estimate[rows] & (kinds[rows] != UNSATURATED)]], default)


def _commonest(names: Sequence[str], default: str) -> str:
    return Counter(sorted(names)).most_common(1)[0][0] if len(names) else default


def _depth_range(tests: Observations) -> tuple[float, float] | None:
    depths = tests.middle[tests.used]
    depths = depths[np.isfinite(depths)]
    if not len(depths) or np.ptp(depths) <= _LEAST_DEPTH_SPAN:
        return None
    return float(depths.min()), float(depths.max())


def has_effects(tests: Observations) -> bool:
    """False for surface tests of one kind, without layers or soil classes."""
    used = tests.used
    is_described = any(tests.layer[row] or tests.soil_class[row] for row in used)
    return is_described or len(set(kinds_of(tests)[used])) > 1 or _depth_range(tests) is not None


@dataclass(frozen=True, eq=False)
class Terms:
    """The trend's columns: the site, each class, the slope, each kind, and then the means."""

    #: The first is that against which the others have their offsets.
    kinds: tuple[str, ...]
    #: The tested depths, past which the slope is not carried; None without a slope.
    depths: tuple[float, float] | None
    centre: float
    count: int

    def kind_column(self, kind: str) -> int:
        return SLOPE + 1 + self.kinds.index(kind)

    @property
    def first_mean(self) -> int:
        return SLOPE + 1 + len(self.kinds)

    def covariates(self, shares: np.ndarray, depth: np.ndarray, kind: np.ndarray) -> np.ndarray:
        rows = np.zeros((len(shares), self.count))
        rows[:, _SITE], rows[:, CLASSES] = 1.0, shares
        if self.depths:
            rows[:, SLOPE] = (np.clip(depth, *self.depths) - self.centre) / DEPTH_UNIT
        for name in self.kinds[1:]:
            rows[:, self.kind_column(name)] = kind == name
        return rows


class Soil(NamedTuple):
    """What is known of the ground at some places, beyond their layer."""

    #: NaN, and "", where it is not known.
    depth: np.ndarray
    soil_class: list[str]

    @classmethod
    def of(cls, tests: Observations, rows: np.ndarray) -> Soil:
        return cls(tests.middle, tests.soil_class).take(rows)

    def take(self, rows: np.ndarray) -> Soil:
        return Soil(self.depth[rows], [self.soil_class[row] for row in rows])


class Trend(NamedTuple):
    """At some places. The variances come from not knowing the soil or the depth there."""

    covariates: np.ndarray | None
    #: Of the layer's mean at the place, and of a test about that mean.
    variance: np.ndarray | float
    scatter: np.ndarray | float


@dataclass(frozen=True, eq=False)
class LayerTrend:
    """One layer's map is of its usual depth and its commonest kind of field test."""

    terms: Terms
    makeup: Makeup
    kind: str
    depth: float
    depth_variance: float
    #: The share of its tests that have a class. The variogram holds what the others' soils add.
    classed: float
    #: The coefficients, roughly: enough for the variances.
    guess: np.ndarray
    #: What was known of them before any test.
    prior: Prior | None = None

    def at(self, places: Places, soil: Soil | None = None, kind: np.ndarray | None = None) -> Trend:
        shares, unknown = self.makeup.at(places)
        depth, is_mixed, is_anywhere = np.full(len(places), self.depth), 1.0, 1.0
        if soil is not None:
            given = class_shares(soil.soil_class)
            is_mixed, is_anywhere = ~given.any(axis=1), np.isnan(soil.depth)
            shares = np.where(is_mixed[:, None], shares, given)
            depth = np.where(is_anywhere, depth, soil.depth)
        covariates = self.terms.covariates(
            shares, depth, np.array(self.kind) if kind is None else kind
        )
        between, within = self._class_variances
        scatter = is_mixed * within + is_anywhere * self._depth_scatter
        return Trend(covariates, is_mixed * between * unknown, scatter)

    @property
    def usual(self) -> np.ndarray:
        """The covariates far from any boring."""
        return self.terms.covariates(
            self.makeup.usual[None], np.array(self.depth), np.array(self.kind)
        )[0]

    @property
    def scatter(self) -> float:
        """What the mixing of soils and depths in the layer adds to the nugget."""
        return self._class_variances[1] + self._depth_scatter

    @property
    def _depth_scatter(self) -> float:
        return float(self.depth_variance * (self.guess[SLOPE] / DEPTH_UNIT) ** 2)

    @property
    def _class_variances(self) -> tuple[float, float]:
        """Between borings, and within one."""
        shares, values = self.makeup.shares, self.guess[CLASSES]
        if not len(shares):
            return 0.0, 0.0
        means = shares @ values
        within = max(float((shares @ values**2 - means**2).mean()), 0.0)
        return self.classed * float(means.var()), self.classed * within


def with_effects(
    samples: Mapping[str, Sequence[Sample]],
    makeups: Mapping[str, Makeup],
    tests: Observations,
    places: Places,
    is_scaled: bool,
    archive: Archive = ARCHIVE,
    weight: float = 0.0,
) -> tuple[dict[str, list[Sample]], dict[str, LayerTrend]]:
    """By layer, the samples with the shared trend and its prior, and that trend at other places.

    With `is_scaled`, each layer also gets a scatter of its own.
    """
    kinds = kinds_of(tests)
    terms = _terms(tests, kinds, [sample for own in samples.values() for sample in own])
    posed: dict[str, list[Sample]] = {}
    trends, column = {}, terms.first_mean
    for layer, own in samples.items():
        rows = np.concatenate([sample.rows for sample in own])
        depths = tests.middle[rows][np.isfinite(tests.middle[rows])]
        depths = depths if len(depths) else np.array([terms.centre])
        kind = _usual_kind(tests, kinds, rows, terms.kinds[0])
        classed = float(np.mean([bool(tests.soil_class[row]) for row in rows] or [True]))
        trend = LayerTrend(
            terms, makeups[layer], kind, depths.mean(), depths.var(), classed, np.zeros(terms.count)
        )
        trends[layer], posed[layer] = trend, []
        for sample in own:
            design = np.zeros((len(sample.design), terms.count))
            design[:, column : column + sample.design.shape[1]] = sample.design
            column += sample.design.shape[1]
            soil = Soil.of(tests, sample.rows)
            covariates = trend.at(places[sample.rows], soil, kinds[sample.rows]).covariates
            posed[layer].append(replace(sample, design=design, covariates=covariates))
    everything = [sample for own in posed.values() for sample in own]
    prior = _choose_prior(terms, [sample.weighed for sample in everything], archive, weight)
    posed = {layer: [replace(s, prior=prior) for s in own] for layer, own in posed.items()}
    if is_scaled:
        posed = _with_scales(posed, tests, archive.scatter, weight)
    return posed, {
        layer: replace(trend, guess=prior.guess, prior=prior) for layer, trend in trends.items()
    }


def _terms(tests: Observations, kinds: np.ndarray, samples: Sequence[Sample]) -> Terms:
    used, depths = tests.used, _depth_range(tests)
    first = _usual_kind(tests, kinds, used, _commonest(kinds[used], FIELD))
    names = (first, *sorted(set(kinds[used]) - {first}))
    centre = float(np.nanmean(tests.middle[used])) if depths else 0.0
    means = sum(sample.design.shape[1] for sample in samples)
    return Terms(names, depths, centre, SLOPE + 1 + len(names) + means)


def _choose_prior(
    terms: Terms, samples: Sequence[Sample], archive: Archive, weight: float
) -> Prior:
    """Raises the marginal likelihood in one spread at a time, with the tests as uncorrelated.

    `weight` is the archive's, from 0 to 1.
    """
    design = np.vstack([sample.trend for sample in samples])
    values = np.concatenate([sample.values for sample in samples])
    errors = np.concatenate([sample.error_variance for sample in samples])
    mean, sd = np.zeros(terms.count), np.full(terms.count, _USUAL_SD)
    mean[CLASSES], table_sd = np.array([CLASS_LOG10_K[name] for name in SOIL_CLASSES]).T
    mean[CLASSES] += weight * ([archive.means[name] for name in SOIL_CLASSES] - mean[CLASSES])
    is_tested = design[:, CLASSES].max(axis=0, initial=0.0) > 0.5
    class_sd, site_sd, scatter = _USUAL_SD + weight * (
        np.array([archive.class_sd, _site_part(archive), archive.scatter]) - _USUAL_SD
    )
    sd[_SITE], sd[CLASSES] = site_sd, np.where(is_tested, class_sd, table_sd)
    sd[SLOPE] += weight * (_SLOPE_SD - _USUAL_SD)
    for kind in set(terms.kinds) - {FIELD, FIELD_SATURATED, SATURATED, LABORATORY}:
        sd[terms.kind_column(kind)] = _ESTIMATE_SD
    # The columns that each spread governs. The last is the tests' own scatter.
    families = np.zeros((4, terms.count))
    families[0, CLASSES], families[1, SLOPE], families[2, terms.first_mean :] = is_tested, 1, 1
    misfit, known = values - design @ mean, {}

    def solve(factors: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        noise = (scatter * factors[-1]) ** 2 + errors
        if factors[-1] not in known:
            known[factors[-1]] = (design.T / noise) @ design, design.T @ (misfit / noise)
        information, score = known[factors[-1]]
        precision = (sd * np.exp(np.log(factors) @ families)) ** -2
        posterior = information + np.diag(precision)
        shift = np.linalg.solve(posterior, score)
        cost = np.linalg.slogdet(posterior)[1] - np.log(precision).sum() - score @ shift
        squares = np.log(factors) ** 2
        cost += np.log(noise).sum() + misfit @ (misfit / noise) + squares.sum()
        cost += weight * np.minimum(_STIFFNESS * squares, _UNLIKE).sum()
        return cost, precision, mean + shift

    factors = np.ones(len(families))
    for index in [3, 2, 0, 1] * 2:
        trials = np.tile(factors, (len(_FACTORS), 1))
        trials[:, index] = _FACTORS
        factors = min(trials, key=lambda trial: solve(trial)[0])
    _, precision, guess = solve(factors)
    # The table's spread of a class holds that of sites, layers and single tests as well.
    doubt = np.linalg.inv(known[factors[-1]][0] + np.diag(precision))[_SITE, _SITE]
    rest = table_sd**2 - doubt - 1 / precision[-1] - (scatter * factors[-1]) ** 2
    precision[CLASSES] = np.where(is_tested, precision[CLASSES], 1 / np.maximum(rest, class_sd**2))
    return Prior(np.diag(precision), precision * mean, guess, len(families) - 1)


def _site_part(archive: Archive) -> float:
    """The archive's sites differ by this and by the means of their layers together."""
    return float(np.sqrt(max(archive.site_sd**2 - _USUAL_SD**2, 0.01)))


def _with_scales(
    samples: Mapping[str, Sequence[Sample]], tests: Observations, scatter: float, weight: float
) -> dict[str, list[Sample]]:
    """Compacted fill may be far more even than the river gravel under it.

    A layer's variance is drawn toward that of all layers. Borehole tests among surface tests are
    drawn toward the archive's `scatter` instead, as far as `weight` has not done so already.
    """
    sums = {}
    for layer, own in samples.items():
        squares = np.concatenate([sample.plain_residuals**2 for sample in own])
        errors = np.concatenate([sample.error_variance for sample in own])
        sharp = errors < _USUAL_SD**2
        sums[layer] = squares[sharp].sum(), max(sharp.sum() - len(own), 0)
    total, freedom = np.sum(list(sums.values()), axis=0)
    if not freedom:
        return {layer: list(own) for layer, own in samples.items()}
    pooled = max(total / freedom, 1e-6)
    scaled = {}
    for layer, (total, freedom) in sums.items():
        rows = np.concatenate([sample.rows for sample in samples[layer]])
        lean = max(borehole_share(tests, rows) - weight, 0.0) if len(rows) else 0.0
        scale = (total / pooled + POOLING * (scatter**2 / pooled) ** lean) / (freedom + POOLING)
        scaled[layer] = [replace(sample, scale=float(scale)) for sample in samples[layer]]
    return scaled
