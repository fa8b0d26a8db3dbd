"""Fitting the variogram by restricted maximum likelihood, and saying how sure that fit is.

A wide log-normal prior on each parameter keeps it finite where the tests say nothing about it,
such as the range across when all of them lie on the crest. It is centred on a nugget of a quarter
of the tests' variance, a range across of the half width, and a range along of half their mean
spacing times the root of their number; in the plane, on a tenth of the site's length.

Borehole tests have a narrower prior, centred on an archive's variogram: see `Usual`. A few tests
that agree by chance then do not make the intervals narrow, and many tests outweigh it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from ...i18n import joined, mark, say
from ...progress import SILENT, Progress
from ..settings import MapSettings
from .likelihood import Likelihood
from .sample import Sample
from .variogram import MODELS, PARAMETER_LABELS, PARAMETERS, Variogram, model_label

#: With fewer tests than these, the fit is simpler: see `_simplify`.
FEW_TESTS, VERY_FEW_TESTS = 30, 12
#: How far another model's log-likelihood must lie above the exponential's for `auto` to take it.
_MARGIN = 2.0
#: The prior's standard deviation, in natural logarithms: a factor of 7 either way holds 90 %.
_PRIOR_SD = 1.2
_LEAST_VARIANCE = 1e-6
#: The tests alone give a variance only if they are so many more than their means.
LEAST_FREEDOM = 2
#: In natural logarithms, how far a site's sill, its ratio of nugget to partial sill, and its
#: ranges lie from an archive's. The first is the doubt that six tests leave: √(2/6).
_SILL_SD, _RATIO_SD, _RANGE_SD = 0.58, 0.4, 0.6
#: The degrees of freedom that an archive's variogram adds when intervals are widened.
_USUAL_FREEDOM = 30.0


class Usual(NamedTuple):
    """The exponential variogram of other sites, and its weight in the prior, from 0 to 1."""

    variogram: Variogram
    weight: float


@dataclass(frozen=True)
class Fit:
    variogram: Variogram
    #: Of `PARAMETERS`: those that the user gave, and those left at a typical value.
    held: tuple[str, ...]
    assumed: tuple[str, ...]
    #: The factor on every standard deviation that allows for the doubt in the fit.
    widening: float
    #: By model tried, its penalised restricted log-likelihood less that of the chosen one.
    scores: dict[str, float]
    #: By parameter not held, its approximate 90 % interval.
    intervals: dict[str, tuple[float, float]]
    _problem: _Problem | None = None
    _quadratures: dict[int, list[Variogram]] = field(
        default_factory=dict, init=False, compare=False
    )

    def quadrature(self, count: int) -> list[Variogram]:
        """Variograms that stand for their posterior, the same for every seed and layer."""
        if count not in self._quadratures:
            self._quadratures[count] = self.draw(count, np.random.default_rng(0))
        return self._quadratures[count]

    def draw(self, count: int, generator: np.random.Generator) -> list[Variogram]:
        """Variograms that the tests could as well have come from."""
        if self._problem is None:
            return [self.variogram] * count
        return self._problem.draw(self.variogram, count, generator)


@dataclass(frozen=True)
class _Problem:
    """A penalised likelihood. The logarithms of the parameters are prior + directions @ x."""

    samples: Sequence[Sample]
    prior: Variogram
    #: (4, free): which parameters each unknown multiplies.
    directions: np.ndarray
    #: That of a `Usual` variogram in `prior`.
    weight: float = 0.0

    @cached_property
    def precision(self) -> np.ndarray:
        sill, ratio = np.array([[0.5, 0.5, 0, 0], [1, -1, 0, 0]])
        usual = np.outer(sill, sill) / _SILL_SD**2 + np.outer(ratio, ratio) / _RATIO_SD**2
        usual += np.diag([0, 0, 1, 1]) / _RANGE_SD**2
        free = self.directions.argmax(axis=0)  # a value that is held does not pull the others
        usual = np.linalg.inv(np.linalg.inv(usual)[np.ix_(free, free)])
        return self.weight * usual + (1 - self.weight) * np.eye(len(usual)) / _PRIOR_SD**2

    def variogram(self, x: np.ndarray) -> Variogram:
        factors = np.exp(self.directions @ x)
        values = (getattr(self.prior, name) * f for name, f in zip(PARAMETERS, factors.tolist()))
        return Variogram(self.prior.model, *values)

    def unknowns(self, variogram: Variogram) -> np.ndarray:
        names = [PARAMETERS[index] for index in self.directions.argmax(axis=0)]
        return np.log([getattr(variogram, name) / getattr(self.prior, name) for name in names])

    def cost(self, likelihood: Likelihood, x: np.ndarray) -> float:
        return likelihood.at(self.variogram(x)).cost + 0.5 * float(x @ self.precision @ x)

    def minimise(
        self, likelihood: Likelihood, x: np.ndarray, progress: Progress, give_up: float = np.inf
    ) -> tuple[float, np.ndarray]:
        """Newton steps, halved until they gain. Stops early if it cannot get below `give_up`."""
        at = likelihood.at(self.variogram(x))
        cost = at.cost + 0.5 * float(x @ self.precision @ x)
        for _ in range(50 if len(x) else 0):
            gradient, information = at.derivatives()
            gradient = self.directions.T @ gradient + self.precision @ x
            step = -np.linalg.solve(self._curvature(information), gradient)
            promise = -0.5 * gradient @ step
            if promise < 2e-4 or cost - 5 * promise - 1 > give_up:
                break
            step /= max(1.0, np.abs(step).max() / 1.5)
            for _ in range(8):
                progress.check()
                trial = np.clip(x + step, -14.0, 14.0)
                at = likelihood.at(self.variogram(trial))
                new_cost = at.cost + 0.5 * float(trial @ self.precision @ trial)
                if new_cost < cost:
                    break
                step /= 2
            else:
                break
            x, cost = trial, new_cost
        return cost, x

    def covariance(self, likelihood: Likelihood, variogram: Variogram) -> np.ndarray:
        """Of the unknowns, from the curvature at the fit."""
        return np.linalg.inv(self._curvature(likelihood.at(variogram).derivatives()[1]))

    def draw(
        self, fitted: Variogram, count: int, generator: np.random.Generator
    ) -> list[Variogram]:
        """Draws from the posterior: normal for a large survey, else by importance resampling."""
        likelihood, centre = Likelihood(self.samples), self.unknowns(fitted)
        root = np.linalg.cholesky(self.covariance(likelihood, fitted))
        if sum(map(len, self.samples)) > 300:
            draws = centre + generator.standard_normal((count, len(centre))) @ root.T
            return [self.variogram(x) for x in draws]
        normal = generator.standard_normal((128, len(centre)))
        normal = np.vstack([normal, -normal])
        draws = centre + 1.3 * normal @ root.T
        log_weight = 0.5 * (normal**2).sum(axis=1) - [self.cost(likelihood, x) for x in draws]
        cumulative = np.cumsum(np.exp(log_weight - log_weight.max()))
        picks = (np.arange(count) + generator.random()) / count * cumulative[-1]
        return [self.variogram(x) for x in draws[np.searchsorted(cumulative, picks)]]

    def _curvature(self, information: np.ndarray) -> np.ndarray:
        return self.directions.T @ information @ self.directions + self.precision


def fit_variogram(
    samples: Sequence[Sample],
    settings: MapSettings,
    half_width: float | None,
    progress: Progress = SILENT,
    usual: Usual | None = None,
) -> Fit:
    """Fit what `settings` leaves open. A `half_width` of None means the plane: one range."""
    given = {name: getattr(settings, name) for name in PARAMETERS}
    if half_width is None:
        given["range_across"] = given["range"]
    held = tuple(name for name, value in given.items() if value is not None)
    if len(held) == len(PARAMETERS) and settings.model != "auto":
        return Fit(Variogram(settings.model, **given), held, (), 1.0, {}, {})

    weight = usual.weight if usual else 0.0
    centre = np.ones(len(PARAMETERS))
    if weight < 1:
        told = progress if _fits_variance(held) and not weight else SILENT
        centre *= _typical(samples, half_width, told) ** (1 - weight)
    if usual:
        centre *= _stretched(usual.variogram, samples, half_width is None) ** weight

    def pose(model: str, fixed: Sequence[str]) -> _Problem:
        scale = np.array([1, 1, MODELS[model].scale, MODELS[model].scale])
        prior = Variogram(model, *(centre / scale).tolist())
        prior = replace(prior, **{name: given[name] for name in held})
        return _Problem(samples, prior, _directions(fixed, half_width is None), weight)

    if not samples:
        prior = pose(settings.model.replace("auto", "exponential"), held).prior
        return Fit(prior, held, tuple(n for n in PARAMETERS if n not in held), 1.0, {}, {})
    models, assumed = _simplify(samples, settings.model, held, half_width is None, weight, progress)
    likelihood = Likelihood(samples)
    found: dict[str, tuple[float, np.ndarray]] = {}
    for index, model in enumerate(models):
        progress.update(index / len(models))
        problem = pose(model, held + assumed)
        if not found:
            found[model] = problem.minimise(likelihood, _start(problem, likelihood), progress)
        else:
            cost, start = found[models[0]]
            found[model] = problem.minimise(likelihood, start, progress, cost - _MARGIN)
    best = min(found, key=lambda model: found[model][0] - _MARGIN * (model == models[0]))
    variogram = pose(best, held + assumed).variogram(found[best][1])
    scores = {model: found[best][0] - cost for model, (cost, _) in found.items()}
    if len(held) == len(PARAMETERS):
        return Fit(variogram, held, (), 1.0, scores, {})
    whole = pose(best, held)  # what was only assumed is in doubt too
    widening = _widening(samples, held, whole.directions.shape[1], weight)
    intervals = _intervals(whole, likelihood, variogram)
    return Fit(variogram, held, assumed, widening, scores, intervals, whole)


def _simplify(
    samples: Sequence[Sample],
    model: str,
    held: Sequence[str],
    is_plane: bool,
    weight: float,
    progress: Progress,
) -> tuple[list[str], tuple[str, ...]]:
    """The models to try, and the parameters that so few tests cannot tell.

    Under `FEW_TESTS` the model is exponential and the range across is not fitted, and under
    `VERY_FEW_TESTS` neither range is.
    """
    count = sum(map(len, samples))
    models = list(MODELS) if model == "auto" else [model]
    if len(held) == len(PARAMETERS):
        return models if count >= FEW_TESTS else models[:1], ()
    if count >= FEW_TESTS:
        return models, ()
    unknowable = PARAMETERS[2:] if count < VERY_FEW_TESTS else () if is_plane else PARAMETERS[3:]
    assumed = tuple(name for name in unknowable if name not in held)
    text = mark(
        "With so few tests ({count}) the variogram is poorly known. A simpler model is used "
        "({model}; left at typical values: {assumed}), and the intervals are widened."
    )
    if weight and _fits_variance(held):
        text = mark(
            "With so few tests ({count}) the variogram is poorly known, so the scatter of K leans "
            "on an archive of Japanese borehole tests ({model}; left at typical values: {assumed})."
        )
    progress.warn(
        say(
            text,
            count=count,
            model=model_label(models[0]),
            assumed=joined((say(PARAMETER_LABELS[name]) for name in assumed), ", ") or "–",
        )
    )
    return models[:1], assumed


def _typical(samples: Sequence[Sample], half_width: float | None, progress: Progress) -> np.ndarray:
    """The prior's centre, for an exponential model, from the survey's own scales."""
    freedom = max(sum(sample.degrees_of_freedom for sample in samples), 1)
    squares = np.concatenate([sample.plain_residuals**2 / sample.scale for sample in samples])
    squares *= len(squares) / freedom
    errors = np.concatenate([sample.error_variance / sample.scale for sample in samples])
    if squares.mean() < _LEAST_VARIANCE and errors.min() < _LEAST_VARIANCE:
        progress.warn(
            say(
                "The tests all have the same value, or the same within each zone. The map repeats "
                "it, but its uncertainty cannot be estimated and is shown as nearly 0."
            )
        )
    variance = max(squares.mean(), _LEAST_VARIANCE)
    for _ in range(5):  # tests with large errors of their own say little of the ground's variance
        weights = (variance + errors) ** -2.0
        total, own = (np.average(each, weights=weights) for each in (squares, errors))
        variance = max(total - own, 0.2 * total, 0.02 * own, _LEAST_VARIANCE)
    length = _length(samples)
    count = sum(len(np.unique(sample.coordinates, axis=0)) for sample in samples)
    if half_width is None:
        along = across = length / 10
    else:
        # Between the tests' spacing and the levee's length; a long survey has no longer ranges.
        along, across = 0.5 * length / count * np.sqrt(min(count, 200)), half_width
    return np.array([0.25 * variance, 0.75 * variance, along, across])


def _stretched(usual: Variogram, samples: Sequence[Sample], is_plane: bool) -> np.ndarray:
    """The parameters of other sites, with a range along of at least the borings' mean spacing.

    Most of an archive's sites are small, so it takes what changes over kilometres for a difference
    between sites. On a long, sparsely tested levee its range would leave every place at the one
    mean, however plainly the two ends differ. Under ten places count as ten.
    """
    places = {(own.levee, *place) for own in samples for place in own.coordinates.tolist()}
    along = max(usual.range, _length(samples) / max(len(places), 10))
    return np.array([usual.nugget, usual.psill, along, along if is_plane else usual.range_across])


def _length(samples: Sequence[Sample]) -> float:
    """m that the tests span. Layers lie over each other, and levees end to end."""
    stations: dict[int, list[float]] = {}
    for sample in samples:
        stations.setdefault(sample.levee, []).extend(sample.coordinates[:, 0].tolist())
    return max(sum(max(own) - min(own) for own in stations.values()), 1.0)


def _directions(fixed: Sequence[str], is_plane: bool) -> np.ndarray:
    directions = np.eye(len(PARAMETERS))
    if is_plane:
        directions[3, 2] = 1.0
    free = [i for i, name in enumerate(PARAMETERS[: 4 - is_plane]) if name not in fixed]
    return directions[:, free]


def _start(problem: _Problem, likelihood: Likelihood) -> np.ndarray:
    """The best of a short, a middling and a long range, since the likelihood may have two peaks."""
    along = problem.directions[2]
    if not along.any():
        return along
    return min(
        (step * along for step in (0.0, -1.5, 1.2)), key=lambda x: problem.cost(likelihood, x)
    )


def _fits_variance(held: Sequence[str]) -> bool:
    return not {"nugget", "psill"} <= set(held)


def _widening(
    samples: Sequence[Sample], held: Sequence[str], unknowns: int, weight: float
) -> float:
    """Student's t for the doubt in the sill, and a term of order unknowns/tests for the weights.

    With ν tests more than means and p fitted parameters, it is √(1 + p/2ν) t(0.95, ν) / 1.645.
    The half was set by simulation, on other seeds than the benchmark's.
    """
    freedom = max(sum(sample.degrees_of_freedom for sample in samples), 1) + weight * _USUAL_FREEDOM
    if prior := samples[0].prior:
        unknowns += prior.fitted + len({sample.scale for sample in samples} - {1.0})
    student = stdtrit(freedom, 0.95) / ndtri(0.95) if _fits_variance(held) else 1.0
    return float(student * np.sqrt(1 + 0.5 * unknowns / freedom))


def _intervals(
    problem: _Problem, likelihood: Likelihood, variogram: Variogram
) -> dict[str, tuple[float, float]]:
    covariance = problem.directions @ problem.covariance(likelihood, variogram)
    spread = np.exp(ndtri(0.95) * np.sqrt((covariance @ problem.directions.T).diagonal())).tolist()
    return {
        name: (getattr(variogram, name) / factor, getattr(variogram, name) * factor)
        for name, factor, is_free in zip(PARAMETERS, spread, problem.directions.any(axis=1))
        if is_free
    }
