"""Where to test next.

The doubt is the sum over reaches and layers of p(1 - p), with p the probability of exceeding the
threshold. A layer's term counts for as much as the reach's verdict hangs on it: the probability
that no other layer exceeds. A test is credited only with what it says of its own layer.
A reach's most permeable stretch is taken as normal, z standard deviations from the threshold.
Tests that explain a share ρ² of its variance are then expected to leave a doubt of
2 T(z, √((1 - ρ²)/(1 + ρ²))), with T Owen's function (Chevalier and others 2014).

Its covariance with a test is that of its stretches, each weighted by how often it is the most
permeable one (Stein's lemma). After each choice all covariances are conditioned on that test,
which needs no result from it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree
from scipy.special import ndtri, owens_t

from ..errors import InputError
from ..i18n import say, tr
from ..progress import SILENT, Progress
from ..spatial.frame.reaches import Reach, distance_along, reach_of
from ..spatial.frame.site import OUTSIDE, Places
from ..spatial.survey import Survey
from .by_layer.judging import LayerReview
from .priorities import K
from .review import Review
from .verdicts import NO_DATA, POSSIBLE, POSSIBLE_FROM

#: A test is not credited with what it says about reaches further than this many reach lengths.
_HORIZON = 5
#: Nor about a reach from which this many tested stations screen it.
_SCREEN = 10
#: The least weight of a layer, whose own verdict and design value matter even in a settled reach.
_LEAST_WEIGHT = 0.05
_SAME_STATION = 10.0  # m
_CANDIDATE_SLICES = 16  # in a reach
#: m round an earlier test, where the ground is not tested again.
DISTURBED = 2.0
_SUREST = 5.0  # in standard deviations: when all reaches are settled, the choice is still defined


@dataclass(frozen=True)
class Aim:
    """What one further test is to find out."""

    #: `K`, `THICKNESS`, `STRENGTH` or `BORING`, of `priorities`.
    kind: str
    #: An index into `Review.reaches`.
    reach: int
    #: The ground to test: its layer, what the logs call it, and m under the surface (NaN: any).
    layer: str
    stratum: str = ""
    depth: float = math.nan
    #: The mechanism and the section that call for it; "" for a test against the threshold of K.
    mechanism: str = ""
    section: str = ""
    #: This input's share of what is uncertain in that section.
    share: float = math.nan


@dataclass(frozen=True, eq=False)
class Plan:
    """Further tests, the most useful first."""

    places: Places
    #: (n, 2) x and y.
    points: np.ndarray
    #: The doubt now, and as expected after each test and those before it.
    doubt: float
    doubt_after: np.ndarray
    #: The layer to test at each place, as an index into `Review.layers`; the first by default.
    layers: np.ndarray = field(default_factory=lambda: np.empty(0, dtype=int))
    #: Row for row with `points`.
    aims: Sequence[Aim] = ()
    #: Whether the doubt is about the limits of the checks, and not about the threshold of K.
    follows_priorities: bool = False

    def __post_init__(self) -> None:
        if not len(self.layers):
            object.__setattr__(self, "layers", np.zeros(len(self.points), dtype=int))

    @property
    def gain(self) -> np.ndarray:
        return 0.0 - np.diff(np.r_[self.doubt, self.doubt_after])


def suggest_tests(
    review: Review, candidates: np.ndarray | None = None, progress: Progress = SILENT
) -> Plan:
    """The next `settings.count` tests: anywhere on the levee, or among (n, 2) `candidates`."""
    survey, settings = review.survey, review.settings
    places, points = _candidates(review, candidates, progress)
    if not settings.count:
        return Plan(places[:0], points[:0], np.nan, np.empty(0))
    count, states = len(review.layers), []
    for index, (own, weight) in enumerate(zip(review.layers, _weights(review))):
        share = progress.part(0.7 * index / count, 0.7 * (index + 1) / count)
        states.append(_State(own, own.in_own_zones(places), weight, share))
    is_undisturbed = cKDTree(survey.tests.points[survey.tests.used]).query(points)[0] >= DISTURBED
    reach = reach_of(review.reaches, places)
    is_free = is_undisturbed & np.array(
        [layer.is_present[reach] & ~layer.is_absent_at(places) for layer in review.layers]
    )
    chosen: list[tuple[int, int]] = []
    doubts = [sum(state.doubt() for state in states)]
    while len(chosen) < settings.count and is_free.any():
        progress.update(0.7 + 0.3 * len(chosen) / settings.count)
        gains = np.where(is_free, [state.gains() for state in states], -np.inf)
        layer, best = divmod(int(gains.argmax()), len(places))
        states[layer].add_test(best)
        is_free[layer] &= np.hypot(*(points - points[best]).T) >= max(settings.spacing, 1e-6)
        chosen.append((layer, best))
        doubts.append(sum(state.doubt() for state in states))
    if len(chosen) < settings.count:
        progress.warn(
            say(
                "Only {count} places are free and at least {spacing:g} m apart. "
                "Lower SPACING for more.",
                count=len(chosen),
                spacing=settings.spacing,
            )
        )
    layers, rows = np.array(chosen, dtype=int).reshape(-1, 2).T
    aims = [Aim(K, int(reach[row]), review.layers[layer].name) for layer, row in chosen]
    return Plan(places[rows], points[rows], doubts[0], np.array(doubts[1:]), layers, aims)


def _weights(review: Review) -> list[np.ndarray]:
    """By layer and reach."""
    below = [1 - np.nan_to_num(each.by_reach.p_exceed) * each.counts for each in review.layers]
    others = (np.delete(below, index, axis=0).prod(axis=0) for index in range(len(below)))
    return [np.maximum(each, _LEAST_WEIGHT) for each in others]


def _candidates(
    review: Review, given: np.ndarray | None, progress: Progress
) -> tuple[Places, np.ndarray]:
    if given is not None:
        return given_candidates(review, given, progress)
    lattice = max(review.layers, key=lambda layer: len(layer.survey.site.zone_names)).lattice
    step = (lattice.slice[-1] + 1) // (len(review.reaches) * _CANDIDATE_SLICES)
    step = int(np.clip(step, 1, 4))
    places = lattice.cells[lattice.slice % step == step // 2]
    return places, review.survey.site.to_xy(places)


def given_candidates(
    review: Review, given: np.ndarray, progress: Progress
) -> tuple[Places, np.ndarray]:
    """The places and the points of those that lie in the corridor."""
    places = review.survey.site.locate(given, mapped_only=True)
    inside = places.levee != OUTSIDE
    if not inside.any():
        raise InputError(tr("No point of CANDIDATES lies in the corridor."))
    if not inside.all():
        progress.warn(
            say("Candidates outside the corridor, and not used: {count}.", count=(~inside).sum())
        )
    return places[inside], np.asarray(given, dtype=float)[inside]


class _State:
    """One layer's reaches and the candidates, given the tests chosen so far.

    Covariances between them are kept for pairs within the horizon, in units of the reach's
    standard deviation.
    """

    def __init__(
        self, review: LayerReview, candidates: Places, weight: np.ndarray, progress: Progress
    ) -> None:
        survey = self._survey = review.survey
        self._candidates, self._weight = candidates, weight
        self._horizon = _HORIZON * max(review.settings.reach_length, 100.0)
        self._z, spread, weights = _linearise(review)
        self._explained = np.zeros(len(self._z))
        self._factors: list[np.ndarray] = []

        errors = survey.tests.errors[survey.tests.used]
        error = np.median(errors) if len(errors) else 0.0
        self._noise = survey.nugget_variance + error**2 + 1e-6 * survey.variogram.sill
        smooth = survey.predict(candidates).sd ** 2 - survey.nugget_variance
        self._variance = np.where(np.isnan(smooth), _untested_variance(survey), smooth)

        pairs = []
        for index, reach in enumerate(review.reaches):
            progress.update(index / len(review.reaches))
            row, near = weights[index], self._near(reach, self._horizon_of(reach, review.tests))
            cells = review.lattice.cells[row.indices]
            both = Places.concatenate([cells, candidates[near]])
            own, cross = np.split(row.data @ _covariance(survey, cells, both), [len(cells)])
            sd = max(spread[index], np.sqrt(max(own @ row.data, 1e-12)))
            pairs.append((np.full(len(near), index), near, cross / sd))
        self._reach, self._candidate, self._cross = map(np.concatenate, zip(*pairs))

    def doubt(self) -> float:
        return float(self._weight @ _doubt(self._z, self._explained))

    def gains(self) -> np.ndarray:
        """By candidate, the doubt that a test there is expected to remove."""
        more = self._cross**2 / (np.maximum(self._variance, 0) + self._noise)[self._candidate]
        after = _doubt(self._z[self._reach], self._explained[self._reach] + more)
        removed = _doubt(self._z, self._explained)[self._reach] - after
        return np.bincount(
            self._candidate, removed * self._weight[self._reach], len(self._candidates)
        )

    def add_test(self, index: int) -> None:
        """One step of a Cholesky factorisation."""
        place = self._candidates[index : index + 1]
        spot = Reach(int(place.levee[0]), place.station[0], place.station[0])
        near = self._near(spot, 2.5 * self._horizon)
        sd = np.sqrt(max(self._variance[index], 0) + self._noise)
        known = sum(factor[index] * factor[near] for factor in self._factors)
        factor, of_reach = np.zeros(len(self._candidates)), np.zeros(len(self._z))
        factor[near] = (_covariance(self._survey, place, self._candidates[near])[0] - known) / sd
        own = self._candidate == index
        of_reach[self._reach[own]] = self._cross[own] / sd
        self._explained += of_reach**2
        self._variance -= factor**2
        self._cross -= of_reach[self._reach] * factor[self._candidate]
        self._factors.append(factor)

    def _horizon_of(self, reach: Reach, tests: Places) -> float:
        own = tests.station[tests.levee == reach.levee]
        stations = np.unique(np.round(own / _SAME_STATION)) * _SAME_STATION
        sides = (
            reach.start - stations[stations < reach.start],
            stations[stations > reach.end] - reach.end,
        )
        screens = (np.sort(side)[_SCREEN - 1] if len(side) >= _SCREEN else np.inf for side in sides)
        return float(min(max(screens), self._horizon))

    def _near(self, reach: Reach, distance: float) -> np.ndarray:
        period = self._survey.site.period(reach.levee)
        apart = distance_along(reach, self._candidates.station, period)
        return np.flatnonzero((self._candidates.levee == reach.levee) & (apart <= distance))


def _doubt(z: np.ndarray, explained: np.ndarray) -> np.ndarray:
    """The expected p(1 - p) once this share of a normal variable's variance is known.

    >>> _doubt(np.zeros(3), np.array([0.0, 0.5, 1.0])).round(4).tolist()
    [0.25, 0.1667, 0.0]
    """
    explained = np.minimum(explained, 1.0)
    return 2 * owens_t(z, np.sqrt((1 - explained) / (1 + explained)))


def _linearise(review: LayerReview) -> tuple[np.ndarray, np.ndarray, sparse.csr_matrix]:
    """By reach, its worst stretch's z and standard deviation, and the cells' weights in it."""
    worst, stretches = review.ensemble.reaches.worst, review.ensemble.worst_stretch
    is_tested = np.isfinite(worst[0])
    margin = np.nan_to_num(worst - np.log10(review.threshold))
    spread = np.maximum(margin.std(axis=0), 1e-9)
    z = np.minimum(np.abs(margin.mean(axis=0)) / spread, _SUREST)
    # The model alone may not settle a reach that lacks tests, or that a test speaks against.
    is_open = np.isin(review.verdicts, (NO_DATA, POSSIBLE))
    z[is_open] = np.minimum(z[is_open], -ndtri(POSSIBLE_FROM))
    z[~review.counts] = _SUREST

    # The realisations that come close to the threshold are those that decide the verdict.
    distance = 0.5 * (margin / spread) ** 2
    closeness = np.exp(np.maximum(distance.min(axis=0) - distance, -5.0))
    closeness *= is_tested / closeness.sum(axis=0)
    reach = np.broadcast_to(np.arange(len(z)), stretches.shape)
    shape = (len(z), len(review.lattice.stretch_part))
    shares = sparse.csr_matrix((closeness.ravel(), (reach.ravel(), stretches.ravel())), shape)
    untested = sparse.diags((~is_tested).astype(float)) @ review.lattice.reach_means
    return z, spread, sparse.csr_matrix(shares @ review.lattice.stretch_means + untested)


def _covariance(survey: Survey, first: Places, second: Places) -> np.ndarray:
    """Between places on one levee. Without tests on it: the variogram's, about an unsure mean."""
    levee = int(first.levee[0])
    if any(kriging.sample.levee == levee for kriging in survey.krigings):
        return survey.covariance(first, second)
    variogram, period = survey.variogram, survey.site.period(levee)
    points = (variogram.embed(places.coordinates, period) for places in (first, second))
    return variogram.covariance(*points) + variogram.sill


def _untested_variance(survey: Survey) -> float:
    return survey.variogram.psill + survey.variogram.sill
