"""Where a reach is weakest, by quick measures that only choose the place and are never reported."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg import solveh_banded

from ...ground.classes import FINE
from ...spatial.frame.reaches import Reach
from ...spatial.frame.site import Places
from ...spatial.survey import Survey
from ..materials import WATER_WEIGHT
from ..usual import sandiness
from .beds import SLIVER, Bed, bases_of
from .fill import places_in, slope_zones
from .materials import FillMap
from .merging import weight_of
from .places import Place
from .surface import Surface

#: m. The length over which a gradient is read, and the usual limit of that gradient.
_GRADIENT_LENGTH, _GRADIENT_LIMIT = 0.5, 0.5
#: m. Depths at which the grid has a line, beside the strata's bases.
_DEPTHS = np.array([0.25, 0.75, 1.5, 3.0, 6.0, 12.0])
#: Of a side's width, the distances from its toe at which the grid has a line.
_SHARES = np.array([0.0, 0.01, 0.03, 0.08, 0.2, 0.5, 1.0])
#: A bed is tight if one under it is so many times as pervious.
_CONTRAST = 2.0
#: m. Ground that lies this much lower than the toe, within that distance of it, is tried too.
_LOWER, _BEHIND_TOE = 0.3, 20.0
#: A day's flood, in s, and the share of a fill's volume that it has to wet.
_FLOOD, _PORES = 86_400.0, 0.2
#: Places within this share of the weakest are as weak, and the best known of them is cut. So is
#: a boring or a profile within that share of a place that is only estimated.
_AS_WEAK, _AS_WEAK_AS_ESTIMATE = 0.97, 0.9
#: For uplift, gradient and sliding: how many times weaker than the sections that a reach already
#: has a place must be to get one more, and how weak at least.
_WEAKER, _LEAST = np.array([1.25, 1.25, 1.1]), np.array([0.5, 0.3, 0.0])
_SLIDING = 2
#: A landside fill that is so much less sandy than that of every section gets one more.
_FINER = 0.4


def weakest(places: Sequence[Place], survey: Survey, reach: Reach) -> list[Place]:
    """The weakest place, and the weakest of another kind wherever that is clearly weaker.

    The kinds are uplift, the gradient in bare ground, and sliding. So a cover that thins out gives
    two sections, and so does a permeable stretch of fill away from the weakest foundation.
    """
    weakness = np.zeros((len(places), 3))
    for row, place in zip(weakness, places):
        if place.ground is not None:
            row[:_SLIDING] = usage_at(place, place.ground.beds)[:_SLIDING]
    slopes = [
        places_in(survey.site, reach.levee, place.station, zone)
        for place in places
        for zone in slope_zones(place.surface)[::2]
    ]
    k = FillMap(survey, reach).at(Places.concatenate(slopes))[0].reshape(len(places), 2, -1)
    weakness[:, _SLIDING] = [
        slope_weakness(p.surface, *own) for p, own in zip(places, k.mean(axis=2))
    ]
    is_founded = np.array([place.ground is not None for place in places])
    first = np.where(is_founded, weakness[:, :_SLIDING].max(axis=1), -1.0)
    credit = np.array([1.0 if place.is_known else _AS_WEAK_AS_ESTIMATE for place in places])
    chosen = [_best_known(credit * first if is_founded.any() else weakness[:, _SLIDING])]
    for kind, own in enumerate(weakness.T):
        if own.max() > max(_WEAKER[kind] * own[chosen].max(), _LEAST[kind]):
            chosen.append(_best_known(own if kind == _SLIDING else credit * own))
    # Rain soaks a fine fill sooner than a sandy one, which has more room for water.
    fineness = 1 - np.array([sandiness(10**each) for each in k.mean(axis=2)[:, 1]])
    if fineness.max() > fineness[chosen].max() + _FINER:
        chosen.append(_best_known(fineness))
    return [places[index] for index in dict.fromkeys(chosen)]


def _best_known(weakness: np.ndarray) -> int:
    return int(np.argmax(weakness >= _AS_WEAK * weakness.max()))


def usage_at(place: Place, beds: Sequence[Bed]) -> list[float]:
    """`foundation_usage` of natural strata, under any made ground that the place has."""
    return foundation_usage(place.surface, [*place.made_beds, *beds], place.top + place.made[0])


def foundation_usage(surface: Surface, beds: Sequence[Bed], top: float) -> list[float]:
    """The crest's height over that of the river which reaches a limit: of uplift, of the gradient
    in bare ground, and of the gradient whatever the soil. The greatest gives way first.

    `top` is the elevation of the first bed's top. Lower land has lost what lay above it.
    """
    toe = float(surface.at(surface.land_toe))
    behind = (surface.offset >= surface.land_toe) & (
        surface.offset < surface.land_toe + _BEHIND_TOE
    )
    lowest = float(surface.elevation[behind].min())
    lands = [toe, lowest] if lowest < toe - _LOWER else [toe]
    crest = toe + surface.height
    found = [_usage(surface, beds, max(top - land, 0.0), crest - land) for land in lands]
    return np.max(found, axis=0).tolist()


def slope_weakness(surface: Surface, riverside: float, landside: float) -> float:
    """Rises as the landside slope's factor of safety falls. The fill's K is in log10 m/s.

    A flood wets about √(2·K·H·t/n) of the fill, and a wet slope has half a dry one's factor. A
    landside that is tighter than the riverside holds the water up.
    """
    height = surface.height
    wetted = math.sqrt(2 * 10 ** max(riverside, landside) * height * _FLOOD / _PORES)
    wetness = wetted / (wetted + surface.land_toe - surface.river_toe)
    x = np.linspace(surface.crest, surface.land_toe, 41)
    lower, upper = np.interp(
        [0.1, 0.9], (surface.at(x[::-1]) - surface.at(x[-1])) / height, x[::-1]
    )
    steepness = 0.8 * height / max(lower - upper, 0.1)
    held = float(np.clip(riverside - landside, 0.0, 2.0))
    return (1 + wetness) * (1 + 0.1 * held) * math.sqrt(steepness) * height**0.25


def _usage(surface: Surface, beds: Sequence[Bed], lost: float, head: float) -> list[float]:
    bases = np.array(bases_of(beds)) - lost
    bases[-1] = max(bases[-1], 1.0)
    beds, bases = [bed for bed, base in zip(beds, bases) if base > SLIVER], bases[bases > SLIVER]
    lines = np.unique(np.r_[0.0, bases, _DEPTHS[bases[-1] > _DEPTHS]].round(3))
    thickness = np.diff(lines)
    rows = np.minimum(bases.searchsorted(lines[:-1] + thickness / 2), len(beds) - 1)
    kh, aniso, weight = np.array([(10**b.log10_k, b.aniso, weight_of(b)) for b in beds])[rows].T
    heads = head * _heads_at_toe(surface, thickness, kh, kh / aniso)
    depths = lines[1:-1]
    under = np.maximum.accumulate(kh[::-1])[::-1][1:]
    is_lid = (np.diff(rows) > 0) & (under >= _CONTRAST * np.minimum.accumulate(kh / aniso)[:-1])
    uplift = heads / np.cumsum((weight / WATER_WEIGHT - 1) * thickness)[:-1]
    gradient = np.interp(_GRADIENT_LENGTH, np.r_[0.0, depths], np.r_[0.0, heads]) / _GRADIENT_LENGTH
    bare = sandiness(kh[0]) if beds[0].soil_class in FINE else 1.0
    return [uplift[is_lid].max(initial=0.0), *(gradient / _GRADIENT_LIMIT * np.array([bare, 1.0]))]


def _heads_at_toe(
    surface: Surface, thickness: np.ndarray, kh: np.ndarray, kv: np.ndarray
) -> np.ndarray:
    """At the boundaries between level rows of soil, as shares of the river's head.

    Steady flow by finite volumes, under a levee that lets nothing through. The river acts on the
    foreland and on the riverside end, and the landside end is closed.
    """
    ends = surface.offset[0], surface.river_toe, surface.land_toe, surface.offset[-1]
    sides = np.maximum(np.diff(ends), 0.5)
    steps = np.diff(_SHARES)
    widths = np.r_[sides[0] * np.array([0.6, 0.3, 0.1]), sides[1] * steps[::-1], sides[2] * steps]
    count, toe = len(thickness), len(widths) - len(steps)
    half = thickness / kv / 2
    across = np.outer(2 / (widths[1:] + widths[:-1]), kh * thickness)
    down = np.outer(widths, np.r_[1 / (half[1:] + half[:-1]), 0.0])
    river, land = np.zeros((2, len(widths), count))
    river[0] = 2 * kh * thickness / widths[0]
    river[:3, 0] += widths[:3] / half[0]
    land[toe:, 0] = widths[toe:] / half[0]
    band = np.zeros((count + 1, down.size))
    band[0] = (river + land + down).ravel()
    band[0, 1:] += down.ravel()[:-1]
    band[0, count:] += across.ravel()
    band[0, :-count] += across.ravel()
    band[1] -= down.ravel()
    band[count, :-count] -= across.ravel()
    cells = solveh_banded(band, river.ravel(), lower=True).reshape(-1, count)[toe]
    return (cells[:-1] * half[1:] + cells[1:] * half[:-1]) / (half[1:] + half[:-1])
