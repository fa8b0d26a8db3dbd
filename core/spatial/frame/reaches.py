"""Cutting levees into reaches."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from shapely.geometry import MultiPolygon, Polygon
from shapely.ops import unary_union

from ...errors import LimitError
from ...i18n import tr
from .levee import Levee
from .site import Places, Site
from .zones import valid_polygons

MAX_REACHES = 2000
_SHORTEST = 0.25  # of a reach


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


def distance_along(reach: Reach, stations: np.ndarray, period: float | None) -> np.ndarray:
    """How far stations lie from a reach, m; 0 within it."""
    apart = np.abs(stations - (reach.start + reach.end) / 2)
    if period:
        apart = np.minimum(apart % period, -apart % period)
    return np.maximum(apart - (reach.end - reach.start) / 2, 0.0)
