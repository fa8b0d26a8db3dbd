"""The embankment's soils: its logged strata one above another, and its zones side by side."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ...ground.classes import FINE, UNKNOWN
from ...ground.layers import FILL
from ...ground.logs import Stratum
from ...spatial.frame.site import SLOPE_ZONES, Places, Site
from ...spatial.frame.zones import NO_ZONE
from .beds import Bed
from .materials import FillMap
from .merging import ALIKE, join
from .surface import Surface

#: The places across a zone at which the map is read.
_ACROSS = 5
#: m. The step at which the user's zones are read, and the least width of one in a section.
_STEP, _NARROWEST = 0.25, 1.0
#: A fill of more strata has its most alike joined, unless one is fine soil and the other not.
_FEW = 2
#: m. Thinner fill at the top of a log is the road or the turf.
_SURFACING = 0.5
#: The share of the levee's height within which the surface is crest.
_CREST_SHARE = 0.05
#: In log10 K. Logged strata that differ by less do not overrule tests of the whole fill.
_CONTRAST = 1.0
UNLOGGED_FILL = Bed(1.0, Stratum(math.nan, math.nan, "", UNKNOWN, FILL, FILL))


class Zone(NamedTuple):
    #: "" for the whole fill, and for what lies in none of the user's zones.
    name: str
    #: Offsets, m.
    start: float
    end: float


def places_in(site: Site, levee: int, station: float, zone: Zone) -> Places:
    """Evenly across a zone, as far as the map goes."""
    start, end = np.clip(zone[1:], -site.half_width, site.half_width)
    return site.places(levee, station, np.linspace(start, end, 2 * _ACROSS + 1)[1::2])


def slope_zones(surface: Surface) -> list[Zone]:
    """The riverside slope, the crest and the landside slope, by the section's own shape."""
    x = surface.offset[(surface.offset > surface.river_toe) & (surface.offset < surface.land_toe)]
    top = x[surface.at(x) >= surface.at(surface.crest) - _CREST_SHARE * surface.height]
    edges = surface.river_toe, top.min(), top.max(), surface.land_toe
    return [Zone(name, *span) for name, *span in zip(SLOPE_ZONES, edges, edges[1:])]


def zones_across(
    site: Site, levee: int, station: float, surface: Surface, fill: FillMap, classes: Sequence[str]
) -> list[Zone]:
    """The map's zones. A map that has none is divided only where a class's K differs across it."""
    whole = Zone("", surface.river_toe, surface.land_toe)
    if site.zones is not None:
        x = np.arange(whole.start + _STEP / 2, whole.end, _STEP)
        zones, start = [], whole.start
        for index, run in groupby(site.places(levee, station, x).zone.tolist()):
            end = min(start + _STEP * len(list(run)), whole.end)
            zones.append(Zone("" if index == NO_ZONE else site.zone_names[index], start, end))
            start = end
    elif site.crest_width > 0:
        edges = np.clip([-np.inf, -site.crest_width / 2, site.crest_width / 2, np.inf], *whole[1:])
        zones = [Zone(name, *span) for name, *span in zip(SLOPE_ZONES, edges, edges[1:])]
    else:
        zones = slope_zones(surface)
        places = Places.concatenate([places_in(site, levee, station, zone) for zone in zones])
        k = [fill.at(places, FILL, name)[0].reshape(-1, _ACROSS).mean(axis=1) for name in classes]
        zones = zones if np.ptp(k, axis=1).max() >= ALIKE else [whole]
    return _without_slivers(zones, whole)


def _without_slivers(zones: Sequence[Zone], whole: Zone) -> list[Zone]:
    """Each zone that is wide enough, widened to meet the next."""
    wide = [zone for zone in zones if zone.end - zone.start >= _NARROWEST] or [whole]
    wide = [next(run) for _, run in groupby(wide, lambda zone: zone.name)]
    edges = [whole.start, *(zone.start for zone in wide[1:]), whole.end]
    return [Zone(zone.name, *span) for zone, *span in zip(wide, edges, edges[1:])]


def fill_strata(beds: Sequence[Bed], fill: FillMap, places: Places) -> list[Bed]:
    """The logged strata of a fill that differ enough to be drawn, each with the K of its class."""
    if len(beds) > 1 and beds[0].thickness < _SURFACING:
        beds = beds[1:]
    found = [fill.give(bed, places, bed.soil_class) for bed in beds or [UNLOGGED_FILL]]
    while True:
        contrasts = {
            index: abs(upper.log10_k - lower.log10_k)
            for index, (upper, lower) in enumerate(zip(found, found[1:]))
            if (upper.soil_class in FINE) == (lower.soil_class in FINE)
        }
        upper = min(contrasts, key=contrasts.__getitem__, default=None)
        if upper is None or (len(found) <= _FEW and contrasts[upper] >= ALIKE):
            return found
        found[upper : upper + 2] = [join(*found[upper : upper + 2])]


def classes_for_k(strata: Sequence[Bed], fill: FillMap) -> list[str]:
    """The class under which each stratum's K is read from the map; "" for the map's own K.

    Tests on the slopes name no soil, and measure the fill as a whole. Their map stands unless the
    logs show soils that are far apart.
    """
    contrast = np.ptp([bed.log10_k for bed in strata])
    is_whole = len(strata) == 1 or (fill.is_unclassed and contrast < _CONTRAST)
    return ["" if is_whole else bed.soil_class for bed in strata]
