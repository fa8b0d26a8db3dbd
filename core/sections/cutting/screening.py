"""Quick measures of how weak a place is. They only choose where to cut, and are never reported."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg import solveh_banded

from ...ground.classes import FINE
from .beds import SLIVER, Bed, bases_of
from .merging import WATER_WEIGHT, weight_of
from .surface import Surface

#: m. The length over which a gradient is read, and the usual limit of that gradient.
_GRADIENT_LENGTH, _GRADIENT_LIMIT = 0.5, 0.5
#: m. Depths at which the grid has a line, beside the strata's bases.
_DEPTHS = np.array([0.25, 0.75, 1.5, 3.0, 6.0, 12.0])
#: Of a side's width, the distances from its toe at which the grid has a line.
_SHARES = np.array([0.0, 0.01, 0.03, 0.08, 0.2, 0.5, 1.0])
#: A bed is tight if one under it is so many times as pervious.
_CONTRAST = 10.0
#: m. Ground that lies this much lower than the toe, within that distance of it, is tried too.
_LOWER, _BEHIND_TOE = 0.3, 20.0
#: A day's flood, in s, and the share of a fill's volume that it has to wet.
_FLOOD, _PORES = 86_400.0, 0.2


def foundation_usage(surface: Surface, beds: Sequence[Bed], top: float) -> tuple[float, float]:
    """The shares of the uplift's and the gradient's limits that a river at the crest would use.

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
    uplift, gradient = np.max(found, axis=0)
    return float(uplift), float(gradient)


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


def _usage(surface: Surface, beds: Sequence[Bed], lost: float, head: float) -> tuple[float, float]:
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
    is_lid = (np.diff(rows) > 0) & (under >= _CONTRAST * (kh / aniso)[:-1])
    uplift = WATER_WEIGHT * (depths + heads) / np.cumsum(weight * thickness)[:-1]
    gradient = np.interp(_GRADIENT_LENGTH, np.r_[0.0, depths], np.r_[0.0, heads]) / _GRADIENT_LENGTH
    is_bare = beds[0].soil_class not in FINE
    return uplift[is_lid].max(initial=0.0), is_bare * gradient / _GRADIENT_LIMIT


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
