"""The ground's surface across a levee: its crest and its toes, from terrain or a typical shape."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import grey_closing
from shapely.geometry import LineString

from ...errors import InputError
from ...i18n import say
from ..landmarks import FLAT

#: m. A profile is resampled at this step, and then thinned to within `_THINNING` of itself.
_STEP, _THINNING = 0.25, 0.05
#: m. The crest is the highest summit this near the centreline.
_CREST_SEARCH = 12.0
#: m. A hollow narrower than the first is a ditch, and no part of the levee, if a ledge as wide as
#: the second parts it from the slope.
_DITCH, _LEDGE = 12.0, 2.0
#: m. Ground that stands less than this above the land is no levee.
LEAST_HEIGHT = 0.5
#: m. Longer stretches without a level are reported: water, say, which a laser does not see.
_GAP = 5.0


@dataclass(frozen=True)
class Surface:
    """Elevations at rising offsets, with the river on the left. All in m."""

    offset: np.ndarray
    elevation: np.ndarray
    #: Offsets, each of which is among `offset`.
    river_toe: float
    crest: float
    land_toe: float
    #: What was assumed.
    notes: tuple[str, ...] = ()

    def at(self, offset: np.ndarray | float) -> np.ndarray:
        return np.interp(offset, self.offset, self.elevation)

    @property
    def height(self) -> float:
        """Of the crest above the landside toe."""
        return float(self.at(self.crest) - self.at(self.land_toe))


@dataclass(frozen=True)
class Extent:
    """How much ground a section takes in beyond each toe, m."""

    foreland: float
    hinterland: float


def typical_surface(
    crest_level: float,
    toe_level: float,
    crest_width: float,
    slopes: tuple[float, float],
    extent: Extent,
) -> Surface:
    """A trapezium on level ground. `slopes` are run over rise: riverside, then landside.

    >>> typical_surface(5.0, 0.0, 5.0, (2.5, 2.5), Extent(20.0, 50.0)).offset.tolist()
    [-35.0, -15.0, -2.5, 0.0, 2.5, 15.0, 65.0]
    """
    edge, height = crest_width / 2, crest_level - toe_level
    first, last = -edge - slopes[0] * height, edge + slopes[1] * height
    offset = [first - extent.foreland, first, -edge, 0.0, edge, last, last + extent.hinterland]
    elevation = toe_level + height * np.array([0, 0, 1, 1, 1, 0, 0])
    return Surface(np.array(offset), elevation, first, 0.0, last)


def has_crest(offset: np.ndarray, elevation: np.ndarray) -> bool:
    """Whether a profile has levels near the centreline, on both sides of it."""
    known = offset[np.isfinite(elevation)]
    return bool((np.abs(known) <= _CREST_SEARCH).any() and known.min() < 0 < known.max())


def surface_from_terrain(offset: np.ndarray, elevation: np.ndarray, extent: Extent) -> Surface:
    """The levee in a profile that `has_crest`. Its offsets rise; unknown levels are NaN."""
    offset, elevation = offset[np.isfinite(elevation)], elevation[np.isfinite(elevation)]
    grid = _STEP * np.arange(np.ceil(offset[0] / _STEP), np.floor(offset[-1] / _STEP) + 1)
    x = np.union1d(grid, offset.round(2))
    z = np.interp(x, offset, elevation).round(4)  # GEOS can hang on the rounding noise around 0
    crest, first, last = _bank(x, z)
    land = crest + _toe(x[crest : last + 1] - x[crest], z[crest : last + 1])
    height = z[crest] - z[land]
    # Where a levee stands on the river's bank, one slope runs on down to the bed.
    side = np.arange(crest, first - 1, -1)
    side = side[: _toe(x[crest] - x[side], z[side]) + 1]
    side = side[: np.argmax(np.r_[z[side] < z[land] - height / 2, True])]
    river = crest - _toe(x[crest] - x[side], z[side])
    if height < LEAST_HEIGHT or river == crest:
        raise InputError(
            say(
                "The terrain shows no levee here: within {distance:g} m of the centreline there "
                "is no bank {height:g} m or more above the land.",
                distance=_CREST_SEARCH,
                height=LEAST_HEIGHT,
            )
        )
    wanted = x[river] - extent.foreland, x[land] + extent.hinterland
    start = max(wanted[0], x[first]) if first > 0 else wanted[0]
    end = min(wanted[1], x[last]) if last < len(x) - 1 else wanted[1]
    kept = _thinned(x, z, [start, x[river], x[crest], x[land], end])
    notes = _notes(offset, start, x[land], end, is_walled=end < wanted[1])
    return Surface(kept, np.interp(kept, x, z), x[river], x[crest], x[land], notes)


def _bank(x: np.ndarray, z: np.ndarray) -> tuple[int, int, int]:
    """The indices of the crest, and of where the ground on either side rises past it."""
    is_near = np.abs(x) <= _CREST_SEARCH
    # Only a summit counts, or a hillside that begins near the line would pass for the crest.
    is_summit = (np.r_[z[1:], np.inf] <= z) & (np.r_[np.inf, z[:-1]] <= z)
    near = np.flatnonzero(is_near & is_summit if (is_near & is_summit).any() else is_near)
    crest = int(near[np.lexsort((np.abs(x[near]), -z[near]))[0]])
    higher = np.flatnonzero((z > z[crest]) & ~is_near)
    first = higher[higher < crest].max(initial=-1) + 1
    return crest, int(first), int(higher[higher > crest].min(initial=len(x)) - 1)


def _toe(distance: np.ndarray, z: np.ndarray) -> int:
    """Going out from the crest, the point that lies deepest under a line that falls at `FLAT`.

    That passes a berm if the slope goes on below it, and finds the toe of a low bank too.
    """
    even = np.arange(0.0, distance[-1] + _STEP, _STEP)
    width = round(_DITCH / _STEP) + 1
    padded = np.pad(np.interp(even, distance, z), width, mode="edge")
    filled = np.interp(distance, even, grey_closing(padded, size=width)[width:-width])
    deepest, before_ditch = (int(np.argmin(each + FLAT * distance)) for each in (z, filled))
    fall = z[before_ditch] - np.interp(distance[before_ditch] + _LEDGE, distance, z)
    return before_ditch if fall <= FLAT * _LEDGE else deepest


def _thinned(x: np.ndarray, z: np.ndarray, corners: list[float]) -> np.ndarray:
    kept = [np.array(corners)]
    for start, end in zip(corners, corners[1:]):
        own = np.r_[start, x[(x > start) & (x < end)], end]
        line = LineString(np.column_stack([own, np.interp(own, x, z)])).simplify(_THINNING)
        kept.append(np.array(line.coords)[:, 0])
    return np.unique(np.concatenate(kept))


def _notes(
    known: np.ndarray, start: float, land_toe: float, end: float, is_walled: bool
) -> tuple[str, ...]:
    notes, steps = [], np.diff(known)
    # A survey of break points has long steps by design; only those that stand out are gaps.
    is_gap = (steps > max(_GAP, 10 * np.median(steps))) & (known[1:] > start) & (known[:-1] < end)
    if is_gap.any():
        notes.append(
            say(
                "The terrain has no level over {length:.0f} m, where it is assumed to be straight.",
                length=steps[is_gap].sum(),
            )
        )
    if known[-1] < land_toe + 1:
        notes.append(say("The landside toe is assumed to lie where the terrain ends."))
    if known[0] > start + 1 or known[-1] < end - 1:
        notes.append(say("Beyond the ends of the terrain, the ground is assumed to be level."))
    if is_walled:
        notes.append(
            say(
                "Ground higher than the crest lies close behind the levee. The section ends there, "
                "and leaves out any water that comes from it."
            )
        )
    return tuple(notes)
