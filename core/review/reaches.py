"""How well tests cover each reach."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...old_paths import moved_names
from ..spatial.frame.reaches import Reach, distance_along
from ..spatial.frame.site import Places
from ..spatial.survey import Survey
from .settings import ReviewSettings

#: In test distances, how far ground may lie from a test in a reach that was tested or bored. By
#: default that is 250 m, the longest reach, so it does not matter where in it the boring stands.
BORED = 2.5


class Spread(NamedTuple):
    """By reach, how well some tests cover it."""

    #: From its least tested point to a test, m along the levee.
    farthest: np.ndarray
    #: Whether that leaves ground untested.
    has_gap: np.ndarray


def spread_of_tests(
    survey: Survey, reaches: Sequence[Reach], tests: Places, settings: ReviewSettings
) -> Spread:
    """A reach holds what one of its stretches does, so a boring on a border serves both sides."""
    holes = tests if survey.strata is None else Places.concatenate([tests, survey.strata.places])
    farthest, nearest = np.empty((2, len(reaches)))
    for index, reach in enumerate(reaches):
        period = survey.site.period(reach.levee)
        tested, bored = (each.station[each.levee == reach.levee] for each in (tests, holes))
        farthest[index] = farthest_from_tests(reach, tested, period)
        nearest[index] = distance_along(reach, bored, period).min(initial=np.inf)
    allowed = settings.test_distance * np.where(nearest <= settings.stretch / 2, BORED, 1.0)
    return Spread(farthest, farthest > allowed)


def farthest_from_tests(reach: Reach, stations: np.ndarray, period: float | None) -> float:
    """The greatest distance along the levee from a point of the reach to its nearest test.

    >>> farthest_from_tests(Reach(0, 0.0, 200.0), np.array([20.0, 160.0]), None)
    70.0
    """
    if not len(stations):
        return math.inf
    laps = [stations - period, stations, stations + period] if period else [stations]
    tests = np.r_[-np.inf, np.sort(np.concatenate(laps)), np.inf]
    points = np.clip((tests[:-1] + tests[1:]) / 2, reach.start, reach.end)
    return float(np.minimum(points - tests[:-1], tests[1:] - points).max())


__getattr__ = moved_names(
    {"core.spatial.frame.reaches": "MAX_REACHES cut cut_levees make_reaches outline reach_of"}
)
