"""One layer's means, bounds and verdicts, by reach and by part."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from ...ground.layers import COVER, DEEP
from ...spatial.frame.reaches import Reach, distance_along, reach_of
from ...spatial.frame.site import Places
from ...spatial.frame.zones import NO_ZONE
from ...spatial.survey import Survey
from ..ensemble import Draws, Ensemble
from ..lattice import Lattice
from ..reaches import Spread, spread_of_tests
from ..settings import ReviewSettings
from ..verdicts import LIKELY, NO_DATA, POSSIBLE, judge
from .advice import HIGH, LOW, unsafe_side
from .cover import ABSENT_FROM
from .measurements import Measured, measure

#: The lenses whose chance of being missed is stated, in stretch lengths.
_LENSES = (1, 2, 4)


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

    @classmethod
    def picked(cls, layers: Sequence[Statistics], rows: Iterable[tuple[int, int]]) -> Statistics:
        """`rows` are (layer, row)."""
        tables = [np.column_stack(list(vars(each).values())) for each in layers]
        return cls(*np.reshape([tables[i][row] for i, row in rows], (-1, len(fields(cls)))).T)


def _bounds(logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    low, high = 10 ** np.quantile(logs, [0.05, 0.95], axis=0)
    return low, high


@dataclass(frozen=True, eq=False)
class LayerReview:
    """A part is one zone of one reach: see `Lattice`."""

    #: From `Survey.of_layer`, in its own zones: a layer of the foundation seldom has any.
    survey: Survey
    settings: ReviewSettings
    reaches: Sequence[Reach]
    lattice: Lattice
    ensemble: Ensemble
    threshold: float
    #: By reach: whether the logs show that the layer is not there.
    is_pinched_out: np.ndarray

    @property
    def name(self) -> str:
        return self.survey.layer

    @property
    def label(self) -> str:
        """For the reader; "" in a survey without layers."""
        return self.survey.layer_label if self.name else ""

    @cached_property
    def by_reach(self) -> Statistics:
        return Statistics.of(self.ensemble.reaches, self.threshold)

    @cached_property
    def by_part(self) -> Statistics:
        return Statistics.of(self.ensemble.parts, self.threshold)

    @cached_property
    def tests(self) -> Places:
        return self.survey.places[self.survey.tests.used]

    @cached_property
    def measured(self) -> list[Measured]:
        """By reach."""
        return self._measure(reach_of(self.reaches, self.tests), len(self.reaches))

    @cached_property
    def part_measured(self) -> list[Measured]:
        index = {part: row for row, part in enumerate(self.parts)}
        own = zip(reach_of(self.reaches, self.tests).tolist(), self.tests.zone.tolist())
        return self._measure(np.array([index.get(part, -1) for part in own]), len(index))

    def _measure(self, group: np.ndarray, count: int) -> list[Measured]:
        tests = self.survey.tests
        return measure(tests, tests.used, group, count, self.threshold)

    @cached_property
    def parts(self) -> list[tuple[int, int]]:
        """Each part's reach and zone."""
        return list(zip(self.lattice.part_reach.tolist(), self.lattice.part_zone.tolist()))

    @cached_property
    def spread(self) -> Spread:
        return spread_of_tests(self.survey, self.reaches, self.tests, self.settings)

    @cached_property
    def is_present(self) -> np.ndarray:
        """By reach. A test in the layer shows that it is there."""
        return ~self.is_pinched_out | [bool(each.rows) for each in self.measured]

    def in_own_zones(self, places: Places) -> Places:
        """Places of the whole site, as this layer's survey takes them."""
        zone = places.zone if self.survey.site.zone_names else np.full(len(places), NO_ZONE)
        return replace(places, zone=zone)

    def is_absent_at(self, places: Places) -> np.ndarray:
        """Only the cover pinches out. As in all of a review, it is that under the centreline."""
        if self.name != COVER or self.survey.strata is None:
            return np.zeros(len(places), dtype=bool)
        return (
            self.survey.strata.at(replace(places, offset=0 * places.offset)).p_absent > ABSENT_FROM
        )

    @cached_property
    def is_borrowed(self) -> np.ndarray:
        """By part: whether its zone has too few tests on the whole levee for a mean of its own."""
        own = {k.sample.levee: k.sample.has_own_mean for k in self.survey.krigings}
        levees = (self.reaches[reach].levee for reach, _ in self.parts)
        found = [i not in own or not own[i][z] for i, (_, z) in zip(levees, self.parts)]
        return np.array(found) | self.survey.is_assumed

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
        """By reach, on this layer's tests alone."""
        return self._verdicts(self.spread.has_gap | self.survey.is_assumed)

    def _verdicts(self, has_gap: np.ndarray) -> list[str]:
        is_blind = np.bincount(self.lattice.part_reach, self.is_borrowed) > 0
        has_gap = has_gap | ~self.is_present
        return list(map(_judge, self.by_reach.p_exceed, self.measured, has_gap, is_blind))

    def verdicts_among(self, has_gap: np.ndarray) -> list[str]:
        """What it adds to each reach's verdict, given the gaps that the tests of all layers leave.

        Where other layers were tested, the model speaks for this one, but never with `LIKELY`.
        """
        return [
            POSSIBLE if (own, lent) == (NO_DATA, LIKELY) else lent if own == NO_DATA else own
            for own, lent in zip(self.verdicts, self._verdicts(has_gap & self.spread.has_gap))
        ]

    @cached_property
    def counts(self) -> np.ndarray:
        """By reach: whether it bears on the verdict.

        The cover is by definition tighter than the aquifer, and deep ground lies under that, so
        these two count only where they were tested.
        """
        is_tested = np.array(self.verdicts) != NO_DATA
        return self.is_present & (is_tested | (self.name not in (COVER, DEEP)))

    @cached_property
    def part_unsafe(self) -> list[str]:
        means = self.lattice.part_means
        offsets = self.lattice.cells.offset[means.indices]
        least, most = (f.reduceat(offsets, means.indptr[:-1]) for f in (np.minimum, np.maximum))
        return [unsafe_side(self.name, *ends) for ends in zip(least, most)]

    @cached_property
    def open_side(self) -> str:
        """`HIGH` or `LOW` if, lenses apart, all its tests are bounds toward that side; else ""."""
        tests = self.survey.tests
        sides = set(tests.side[np.setdiff1d(tests.used, self.survey.lens_rows)].tolist())
        return HIGH if sides == {1} else LOW if sides == {-1} else ""

    @cached_property
    def part_verdicts(self) -> list[str]:
        has_gap = self.spread.has_gap[self.lattice.part_reach] | self.is_far | self.is_borrowed
        return list(map(_judge, self.by_part.p_exceed, self.part_measured, has_gap))

    @cached_property
    def worst_zone(self) -> np.ndarray:
        """By reach, the zone that most often holds its most permeable stretch."""
        parts = self.lattice.stretch_part[self.ensemble.worst_stretch]
        usual = [own.min() + np.bincount(own - own.min()).argmax() for own in parts.T]
        return self.lattice.part_zone[usual]

    @cached_property
    def chances_of_missing(self) -> dict[float, np.ndarray]:
        """By a lens's length in m, and by reach: that it would have met none of these tests."""
        return {
            length: np.array(
                [self.survey.chance_of_missing(*each, length) for each in self.reaches]
            )
            for length in (self.settings.stretch * times for times in _LENSES)
        }


def _judge(probability: float, measured: Measured, has_gap: bool, is_blind: bool = False) -> str:
    is_blind = is_blind or bool(measured.undecided)
    return judge(probability, len(measured.rows), has_gap, is_blind, bool(measured.above))
