"""The typical shape of a levee, at the levels of the borings on it and beside it."""

from __future__ import annotations

import math

import numpy as np

from ...errors import InputError
from ...ground.embankment import SECTION
from ...i18n import joined, say
from .beds import LeveeLogs
from .settings import SectionSettings
from .surface import LEAST_HEIGHT, Extent, Surface, typical_surface

#: m. Where nothing gives them.
CREST_WIDTH, _HEIGHT = 5.0, 5.0
#: m. Two borings so far apart across the levee, and so alike in level, stand on level ground.
_APART, _LEVEL = 5.0, 0.5
#: A boring that is not lower than the crest by this share of the fill stands on a ramp or a road.
_LEAST_DROP = 1 / 3
#: m. A boring that stands this far above a shape is at odds with it.
_ABOVE = 1.0


def typical_shape(
    crest: float, land: float, width: float, settings: SectionSettings
) -> tuple[Surface, str]:
    """From the borings' levels, which may be NaN; and the note that says what was assumed."""
    if math.isnan(crest):
        crest, land = settings.levee_height or _HEIGHT, 0.0
        levels = say("No boring gives its level, so the land is put at 0 m.")
    elif settings.levee_height is not None:
        has_fill = not crest - land < LEAST_HEIGHT
        land = crest - settings.levee_height if has_fill else crest
        crest = land + settings.levee_height
        levels = say("Its level is that of the borings.")
    elif crest - land >= LEAST_HEIGHT:
        levels = say("The levels of the crest and the land are those of the borings.")
    else:
        raise InputError(
            say(
                "The borings do not show the embankment's height here. Give it "
                "(LEVEE_HEIGHT), or give a DEM or profiles."
            )
        )
    shape = say(
        "The shape is assumed: {height:.1f} m high, a crest of {width:g} m, and slopes of "
        "1:{river:g} and 1:{land:g}.",
        height=crest - land,
        width=width,
        river=settings.river_slope,
        land=settings.land_slope,
    )
    slopes = settings.river_slope, settings.land_slope
    extent = Extent(settings.foreland, settings.hinterland)
    return typical_surface(crest, land, width, slopes, extent), joined([shape, levels])


def made_ground(logs: LeveeLogs, log: int, crest: float, toe: float) -> tuple[float, int]:
    """How much made ground covers the land beside a log, and the boring that shows it.

    That is the lowest boring of the log's cross-section that stands on the land: well beyond the
    landside toe, at offset `toe`, or beyond it and level with another. A lone boring near the toe
    may be on a berm, and one that stands nearly as high as the crest on a ramp.
    """
    base = logs.elevation[log] - logs.fill[log]
    is_low = logs.elevation <= crest - _LEAST_DROP * (crest - base)
    rows = np.flatnonzero((logs.along(logs.station[log]) <= SECTION) & (logs.offset > 0) & is_low)
    offset, level = logs.offset[rows], logs.elevation[rows]
    is_pair = (offset[:, None] - offset >= _APART) & (np.abs(level[:, None] - level) <= _LEVEL)
    rows = rows[offset >= toe + np.where(is_pair.any(axis=1), 0.0, _APART)]
    if not len(rows):
        return 0.0, log
    lowest = int(rows[logs.elevation[rows].argmin()])
    return float(np.clip(logs.elevation[lowest] - base, 0.0, logs.fill[lowest])), lowest


def above_shape(surface: Surface, logs: LeveeLogs, station: float) -> tuple[str, str]:
    """Of the borings that stand above an assumed shape: a note on its slope, a warning on its land.

    Each is of the boring that stands highest above it, or is "".
    """
    is_near = logs.along(station) <= 2 * SECTION
    above = np.where(is_near, logs.elevation - surface.at(logs.offset), 0.0)

    def tell(is_there: np.ndarray) -> str:
        highest = int((above * is_there).argmax())
        if not is_there[highest] or above[highest] <= _ABOVE:
            return ""
        return say(
            "Boring {name}, {offset:.0f} m landward of the centreline, stands {height:.1f} m above "
            "the assumed shape. Give a DEM or profiles.",
            name=logs.borings[highest].location,
            offset=logs.offset[highest],
            height=above[highest],
        )

    is_on_land = logs.offset >= surface.land_toe
    return tell((logs.offset > 0) & ~is_on_land), tell(is_on_land)
