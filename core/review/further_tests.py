"""Further tests that follow what governs the priorities: its stratum, its place and its kind."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..checks.results import NO_VERDICT, SectionCheck
from ..checks.uncertainty import Driver
from ..ground.layers import FILL
from ..progress import SILENT, Progress
from ..spatial.frame.reaches import reach_of
from ..spatial.frame.site import Places
from .planning import DISTURBED, Aim, Plan, given_candidates, suggest_tests
from .priorities import (
    BORING,
    FOUNDATION,
    SETTLED_BY,
    STRENGTH,
    UNCHECKED,
    K,
    Priorities,
    ReachPriority,
    chance,
)
from .review import Review
from .verdicts import UNLIKELY

#: An input after the first is worth a test of its own from this share of the uncertainty.
_LEAST_SHARE = 0.1
#: m along the levee, by which a test steps aside from an earlier one.
_ASIDE = 5.0


class _Wish(NamedTuple):
    aim: Aim
    station: float
    offset: float


def plan_tests(
    review: Review,
    priorities: Priorities,
    candidates: np.ndarray | None = None,
    progress: Progress = SILENT,
) -> Plan:
    """The next `settings.count` tests: anywhere on the levee, or among (n, 2) `candidates`.

    In order of priority, each reach gets a test of the input that governs it, or of what its check
    lacks. Where a limit is nearly certain to be exceeded, that input still sets the river level at
    which it is, and so the order. Then come the lesser inputs, and last the reaches that are
    unlikely to exceed. Tests that are left over go where `suggest_tests` puts them, as all do
    without a check.

    The doubt is the sum over the reaches of p(1 - p), with p their `p_limit`, or 0.5 for one that
    is not checked. A test is credited with its input's share of its own reach's term, which is
    the most that it can remove there.
    """
    wishes = list(_wishes(review, priorities))
    if not wishes or not review.settings.count:
        return suggest_tests(review, candidates, progress)
    given = None if candidates is None else given_candidates(review, candidates, progress)
    chosen: list[tuple[Aim, Places, np.ndarray]] = []

    def add(aim: Aim, place: Places, point: np.ndarray) -> None:
        alike = [at for other, _, at in chosen if _ground(other) == _ground(aim)]
        is_free = all(math.dist(at, point) >= max(review.settings.spacing, 1e-6) for at in alike)
        if is_free and len(chosen) < review.settings.count:
            chosen.append((aim, place, point))

    for wish in wishes:
        if len(chosen) < review.settings.count and (found := _place(review, wish, given)):
            add(_at(wish, found[0]), *found)
    if len(chosen) < review.settings.count:
        rest = suggest_tests(review, candidates, progress)
        for row, aim in enumerate(rest.aims):
            add(aim, rest.places[row : row + 1], rest.points[row])
    aims = [aim for aim, *_ in chosen]
    doubts = [_doubt(reach) for reach in priorities.reaches]
    gains, left = [], list(doubts)
    for aim in aims:
        gains.append(min(doubts[aim.reach] * np.nan_to_num(aim.share), left[aim.reach]))
        left[aim.reach] -= gains[-1]
    names = [layer.name for layer in review.layers]
    body = review.layers.index(review.body)
    return Plan(
        Places.concatenate([review.survey.places[:0], *(place for _, place, _ in chosen)]),
        np.reshape([point for *_, point in chosen], (-1, 2)),
        sum(doubts),
        sum(doubts) - np.cumsum(gains),
        np.array([names.index(aim.layer) if aim.layer in names else body for aim in aims], int),
        aims,
        follows_priorities=True,
    )


def _ground(aim: Aim) -> tuple[str, str, str]:
    return aim.kind, aim.layer, aim.stratum


def _doubt(reach: ReachPriority) -> float:
    p = 0.5 if reach.result == UNCHECKED or reach.check is None else chance(reach.check)
    return p * (1 - p)


def _wishes(review: Review, priorities: Priorities) -> Iterator[_Wish]:
    """All tests that the checks call for, the most useful first."""
    rounds: list[list[_Wish]] = [[], [], []]
    for reach in priorities.ordered:
        wishes = [_of_driver(review, reach, driver) for driver in _drivers(reach)]
        if reach.result == UNLIKELY:
            rounds[0] += _of_lacks(review, reach)
            rounds[2] += wishes
        elif reach.result == UNCHECKED:
            lacked = _of_lacks(review, reach)
            if reach.next_step == K and reach.driver is not None:
                lacked.insert(0, _of_driver(review, reach, reach.driver))
            rounds[0] += lacked[:1]
            rounds[2] += [*lacked[1:], *wishes]
        else:
            rounds[0] += wishes[:1]
            rounds[1] += [*_of_lacks(review, reach), *wishes[1:]]
    for wishes in rounds:
        yield from wishes


def _drivers(reach: ReachPriority) -> list[Driver]:
    drivers = [] if reach.check is None else reach.check.drivers
    return [*drivers[:1], *(each for each in drivers[1:] if each.share >= _LEAST_SHARE)]


def _of_driver(review: Review, reach: ReachPriority, driver: Driver) -> _Wish:
    check, soil = reach.checks[0], driver.soil
    aim = Aim(
        SETTLED_BY[driver.kind],
        *(reach.reach, soil.layer, soil.stratum, driver.depth),
        *(reach.mechanism, check.name, driver.share),
    )
    return _wish(review, aim, check, driver.offset)


def _of_lacks(review: Review, reach: ReachPriority) -> list[_Wish]:
    """A boring at the landside toe for a foundation, and a sample of the fill for strengths."""
    wishes = {}
    for check in reach.checks[::-1]:
        if check.error or check.model is None:
            continue
        outline = check.model.outline
        if check.verdict == NO_VERDICT and FOUNDATION in reach.lacks:
            aim = Aim(BORING, reach.reach, "", section=check.name, share=1.0)
            wishes[BORING] = _wish(review, aim, check, outline.toe)
        if check.needs_strengths:
            aim = Aim(STRENGTH, reach.reach, FILL, mechanism="slide", section=check.name)
            wishes[STRENGTH] = _wish(review, aim, check, (outline.summit + outline.toe) / 2)
    return [wishes[kind] for kind in (BORING, STRENGTH) if kind in wishes]


def _wish(review: Review, aim: Aim, check: SectionCheck, offset: float) -> _Wish:
    """A section may be drawn from any origin. If 0 is not on its levee, the crest stands for it."""
    reach = review.reaches[aim.reach]
    if check.model is not None:
        outline = check.model.outline
        if not outline.river_toe + 1 < 0 < outline.toe - 1:
            offset -= outline.summit
    is_inside = reach.start <= check.station <= reach.end
    station = check.station if is_inside else (reach.start + reach.end) / 2
    return _Wish(aim, min(station, reach.end - 0.01), offset)


def _place(
    review: Review, wish: _Wish, given: tuple[Places, np.ndarray] | None
) -> tuple[Places, np.ndarray] | None:
    """Its own place, or the nearest candidate of its reach. None if the reach has no candidate."""
    site, reach = review.survey.site, review.reaches[wish.aim.reach]
    place = site.places(reach.levee, wish.station, wish.offset)
    if given is not None:
        rows = np.flatnonzero(reach_of(review.reaches, given[0]) == wish.aim.reach)
        if not len(rows):
            return None
        best = rows[np.hypot(*(given[1][rows] - site.to_xy(place)).T).argmin()]
        return given[0][best : best + 1], given[1][best]
    earlier = review.survey.tests.points[review.survey.tests.used]
    if (np.hypot(*(earlier - site.to_xy(place)).T) < DISTURBED).any():
        step = math.copysign(_ASIDE, (reach.start + reach.end) / 2 - wish.station)
        place = site.places(reach.levee, wish.station + step, wish.offset)
    return place, site.to_xy(place)[0]


def _at(wish: _Wish, place: Places) -> Aim:
    """A depth holds only at the offset for which it was taken."""
    is_there = abs(place.offset[0] - wish.offset) < 1
    return wish.aim if is_there else replace(wish.aim, depth=math.nan)
