"""The review of a fitted survey: each reach's means, their bounds, its verdict and its rank."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import InputError
from ..i18n import tr
from ..progress import SILENT, Progress
from ..spatial.frame.site import Places
from ..spatial.frame.zones import NO_ZONE
from ..spatial.survey import Survey
from .ensemble import Draws, Ensemble, simulate_ensemble
from .lattice import Lattice, make_lattice
from .reaches import Reach, distance_along, farthest_from_tests, make_reaches, outline
from .screening import Flood, FloodFields, reach_floods, screening_index
from .settings import ReviewSettings
from .verdicts import NO_DATA, POSSIBLE_FROM, judge

DEFAULT_SETTINGS, NO_FLOOD_FIELDS = ReviewSettings(), FloodFields()
#: Without a threshold, the one is taken that this share of the reaches is expected to exceed.
RELATIVE_SHARE = 0.2


@dataclass(frozen=True, eq=False)
class Statistics:
    """By reach or by part, in m/s. Each field is the output field of the same name."""

    #: The geometric mean, and its one-sided 95 % bounds.
    kfs: np.ndarray
    kfs_lo95: np.ndarray
    kfs_hi95: np.ndarray
    #: The arithmetic mean, and its one-sided 95 % bounds.
    kfs_mean: np.ndarray
    mean_lo95: np.ndarray
    mean_hi95: np.ndarray
    #: The most permeable stretch's geometric mean, and its chance of passing the threshold.
    kfs_worst: np.ndarray
    p_exceed: np.ndarray

    @classmethod
    def of(cls, draws: Draws, threshold: float) -> Statistics:
        exceeding = (draws.worst > np.log10(threshold)).mean(axis=0)
        return cls(
            10 ** draws.geometric.mean(axis=0),
            *_bounds(draws.geometric),
            (10**draws.arithmetic).mean(axis=0),
            *_bounds(draws.arithmetic),
            10 ** draws.worst.mean(axis=0),
            np.where(np.isnan(draws.worst[0]), np.nan, exceeding),
        )


def _bounds(logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    low, high = 10 ** np.quantile(logs, [0.05, 0.95], axis=0)
    return low, high


@dataclass(frozen=True, eq=False)
class Review:
    """Made by `review_levee`. A part is one zone of one reach: see `Lattice`."""

    survey: Survey
    settings: ReviewSettings
    reaches: Sequence[Reach]
    lattice: Lattice
    ensemble: Ensemble
    #: By reach; None without flood inputs.
    floods: Sequence[Flood] | None

    @cached_property
    def threshold(self) -> float:
        """m/s: the one that was given, or else one of two figures taken from the site."""
        if self.settings.threshold is not None:
            return self.settings.threshold
        level = np.nanquantile(self.ensemble.reaches.worst, 1 - RELATIVE_SHARE)
        return float(f"{10**level:.1e}")

    @cached_property
    def by_reach(self) -> Statistics:
        return Statistics.of(self.ensemble.reaches, self.threshold)

    @cached_property
    def by_part(self) -> Statistics:
        return Statistics.of(self.ensemble.parts, self.threshold)

    @cached_property
    def tests(self) -> Places:
        """The tests that are used."""
        return self.survey.places[self.survey.tests.used]

    @cached_property
    def test_reach(self) -> np.ndarray:
        return reach_of(self.reaches, self.tests)

    @cached_property
    def reach_tests(self) -> np.ndarray:
        return np.bincount(self.test_reach, minlength=len(self.reaches))

    @cached_property
    def part_tests(self) -> np.ndarray:
        counts = [((self.test_reach == r) & (self.tests.zone == z)).sum() for r, z in self.parts]
        return np.array(counts)

    @cached_property
    def parts(self) -> list[tuple[int, int]]:
        """Each part's reach and zone."""
        return list(zip(self.lattice.part_reach.tolist(), self.lattice.part_zone.tolist()))

    @cached_property
    def test_gap(self) -> np.ndarray:
        """By reach, how far its least tested point is from a test, m along the levee."""
        tests, period = self.tests, self.survey.site.period
        return np.array(
            [
                farthest_from_tests(r, tests.station[tests.levee == r.levee], period(r.levee))
                for r in self.reaches
            ]
        )

    @property
    def has_gap(self) -> np.ndarray:
        return self.test_gap > self.settings.test_distance

    @cached_property
    def is_borrowed(self) -> np.ndarray:
        """By part: whether its zone has too few tests on the whole levee for a mean of its own."""
        own = {k.sample.levee: k.sample.has_own_mean for k in self.survey.krigings}
        levees = (self.reaches[reach].levee for reach, _ in self.parts)
        return np.array([i not in own or not own[i][z] for i, (_, z) in zip(levees, self.parts)])

    @cached_property
    def is_far(self) -> np.ndarray:
        """By part: whether no test of its zone lies in or near its reach."""
        far = []
        for index, zone in self.parts:
            reach, tests = self.reaches[index], self.tests
            stations = tests.station[(tests.levee == reach.levee) & (tests.zone == zone)]
            apart = distance_along(reach, stations, self.survey.site.period(reach.levee))
            far.append(apart.min(initial=np.inf) > self.settings.test_distance)
        return np.array(far)

    @cached_property
    def verdicts(self) -> list[str]:
        is_blind = np.bincount(self.lattice.part_reach, self.is_borrowed) > 0
        return list(map(judge, self.by_reach.p_exceed, self.reach_tests, self.has_gap, is_blind))

    @cached_property
    def part_verdicts(self) -> list[str]:
        has_gap = self.has_gap[self.lattice.part_reach] | self.is_far | self.is_borrowed
        return list(map(judge, self.by_part.p_exceed, self.part_tests, has_gap))

    @cached_property
    def order(self) -> np.ndarray:
        """The reaches, worst first: by `p_exceed`, then by `kfs_worst`.

        One without enough data comes before all that are unlikely to exceed the threshold.
        """
        probability, worst = np.nan_to_num([self.by_reach.p_exceed, self.by_reach.kfs_worst])
        is_open = (probability >= POSSIBLE_FROM) | (np.array(self.verdicts) == NO_DATA)
        return np.lexsort((-worst, -probability, ~is_open))

    @cached_property
    def rank(self) -> np.ndarray:
        return np.argsort(self.order) + 1

    @cached_property
    def worst_zone(self) -> np.ndarray:
        """By reach, the zone that most often holds its most permeable stretch."""
        parts = self.lattice.stretch_part[self.ensemble.worst_stretch]
        usual = [own.min() + np.bincount(own - own.min()).argmax() for own in parts.T]
        return self.lattice.part_zone[usual]

    def index(self, k: np.ndarray) -> np.ndarray:
        """By reach, t* for these conductivities. NaN without flood inputs."""
        load = np.nan if self.floods is None else np.array([flood.load for flood in self.floods])
        return screening_index(k, load, self.settings)

    @cached_property
    def outlines(self) -> list[Any]:
        """By reach, a shapely multipolygon."""
        return [outline(self.survey.site, reach) for reach in self.reaches]


def review_levee(
    survey: Survey,
    settings: ReviewSettings = DEFAULT_SETTINGS,
    flood_fields: FloodFields = NO_FLOOD_FIELDS,
    progress: Progress = SILENT,
) -> Review:
    """Review a survey that `fit_survey` made with a centreline. `tables` gives the outputs."""
    levees = survey.site.levees
    if not levees:
        raise InputError(tr("A review needs a centreline."))
    reaches = make_reaches(levees, settings.reach_length)
    floods = reach_floods(levees, reaches, flood_fields, settings, progress)
    tests = survey.places[survey.tests.used]
    has_strays = np.isin(np.arange(len(reaches)), reach_of(reaches, tests[tests.zone == NO_ZONE]))
    lattice = make_lattice(
        survey.site, reaches, settings.stretch, has_strays, progress.part(0, 0.1)
    )
    ensemble = simulate_ensemble(
        survey, lattice, settings.realisations, settings.seed, progress.part(0.1, 1)
    )
    return Review(survey, settings, reaches, lattice, ensemble, floods)


def reach_of(reaches: Sequence[Reach], places: Places) -> np.ndarray:
    """The index of each place's reach. A place past a levee's end belongs to the last one."""
    found = np.zeros(len(places), dtype=int)
    levee, start, _ = np.array(reaches).T
    for index in np.unique(places.levee):
        own, rows = np.flatnonzero(levee == index), places.levee == index
        # Rounding must not move a test that was set out on a border into the reach before it.
        found[rows] = own[np.searchsorted(start[own[1:]], places.station[rows] + 1e-3)]
    return found
