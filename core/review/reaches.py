"""Cutting levees into reaches, and how well tests cover each."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from shapely.geometry import MultiPolygon, Polygon
from shapely.ops import unary_union

from ..errors import LimitError
from ..i18n import tr
from ..spatial.frame.levee import Levee
from ..spatial.frame.site import Places, Site
from ..spatial.frame.zones import valid_polygons
from ..spatial.survey import Survey
from .settings import ReviewSettings

MAX_REACHES = 2000
_SHORTEST = 0.25  # of a reach
#: In test distances, how far ground may lie from a test in a reach that was tested or bored. By
#: default that is 250 m, the longest reach, so it does not matter where in it the boring stands.
BORED = 2.5


class Reach(NamedTuple):
    #: An index into `Site.levees`.
    levee: int
    #: Stations, m.
    start: float
    end: float


def cut(start: float, end: float, length: float) -> list[tuple[float, float]]:
    """Pieces that meet at multiples of `length`. A stub under a quarter of it joins its neighbour.

    >>> cut(130.0, 620.0, 200.0)
    [(130.0, 200.0), (200.0, 400.0), (400.0, 620.0)]
    """
    first, last = math.ceil(start / length + _SHORTEST), math.floor(end / length - _SHORTEST)
    edges = [start, *(index * length for index in range(first, last + 1)), end]
    return list(zip(edges, edges[1:]))


def make_reaches(levees: Sequence[Levee], length: float) -> list[Reach]:
    """The reaches of all levees, in order of levee and station."""
    total = sum(levee.end - levee.start for levee in levees)
    if total / length > MAX_REACHES:
        raise LimitError(
            tr(
                "REACH_LENGTH {length:g} m gives more than the limit of {limit} reaches. "
                "Use {enough} m or more.",
                length=length,
                limit=MAX_REACHES,
                enough=math.ceil(total / MAX_REACHES),
            )
        )
    return cut_levees(levees, length)


def cut_levees(levees: Sequence[Levee], length: float) -> list[Reach]:
    return [
        Reach(index, *span)
        for index, levee in enumerate(levees)
        for span in cut(levee.start, levee.end, length)
    ]


def outline(site: Site, reach: Reach) -> Any:
    """The corridor between a reach's stations, as a valid shapely multipolygon."""
    levee, width = site.levees[reach.levee], site.half_width
    if levee.period and reach.end - reach.start > 0.9 * levee.period:
        middle = (reach.start + reach.end) / 2
        halves = (reach._replace(end=middle), reach._replace(start=middle))
        return _polygons(unary_union([outline(site, half) for half in halves]))
    steps = min(math.ceil((reach.end - reach.start) / (width / 10)), 4000)
    along, across = np.linspace(reach.start, reach.end, steps + 1), np.linspace(-width, width, 11)
    sides: list[tuple[Any, Any]] = [
        (along, -width),
        (reach.end, across),
        (along[::-1], width),
        (reach.start, -across),
    ]
    station, offset = np.hstack([np.broadcast_arrays(*side) for side in sides])
    polygon = Polygon(levee.to_xy(station, offset)).simplify(0.005)
    return _polygons(polygon)


def _polygons(shape: Any) -> Any:
    return MultiPolygon(valid_polygons(shape))


def reach_of(reaches: Sequence[Reach], places: Places) -> np.ndarray:
    """The index of each place's reach. A place past a levee's end belongs to the last one."""
    found = np.zeros(len(places), dtype=int)
    levee, start, _ = np.array(reaches).T
    for index in np.unique(places.levee):
        own, rows = np.flatnonzero(levee == index), places.levee == index
        # Rounding must not move a test that was set out on a border into the reach before it.
        found[rows] = own[np.searchsorted(start[own[1:]], places.station[rows] + 1e-3)]
    return found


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


def distance_along(reach: Reach, stations: np.ndarray, period: float | None) -> np.ndarray:
    """How far stations lie from a reach, m; 0 within it."""
    apart = np.abs(stations - (reach.start + reach.end) / 2)
    if period:
        apart = np.minimum(apart % period, -apart % period)
    return np.maximum(apart - (reach.end - reach.start) / 2, 0.0)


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
