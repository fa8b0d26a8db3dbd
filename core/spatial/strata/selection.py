"""Which borings tell of a levee's layers, and the ground levels of those that lack one."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ...ground.columns import tell_of
from ...ground.embankment import HIGHEST
from ...ground.logs import NOT_FOUND, Boring, Logs, same_level
from ...i18n import mark, say
from ...progress import Progress
from ..frame.belonging import locate_borings
from ..frame.site import OUTSIDE, Places, Site

#: m from the centreline. A boring behind the toe shows the foundation even where no map is drawn.
_REACH = 60.0
#: m from the centreline. A boring there stands on the embankment, whatever its log says.
ON_LEVEE = 8.0
#: m past a levee's end.
_BEYOND_END = 200.0
#: m. A second hole this near, from the same level, was sunk for samples or a test.
_COMPANION = 2.0
_NEIGHBOURS = 7
#: The fall of a steep river, by which the levels of borings far apart may rightly differ.
_STEEPEST = 0.01


def choose_borings(logs: Logs, site: Site, progress: Progress) -> tuple[list[Boring], Places]:
    """The borings to fit, each with a ground level, and their places."""
    wide = replace(site, half_width=max(site.half_width, _REACH)) if site.levees else site
    places, borings = locate_borings(logs, wide, progress), list(logs.borings)
    keep = places.levee != OUTSIDE
    for index, levee in enumerate(site.levees):
        past = np.maximum(levee.start - places.station, places.station - levee.end)
        keep &= ~((places.levee == index) & (past > _BEYOND_END))
    if not keep.all():
        progress.info(
            say(
                "Borings that have no position, or lie away from the levee, are not used: {count}.",
                count=int((~keep).sum()),
            )
        )
    repeats = keep & _companions(logs)
    message = mark(
        "Shallower holes right beside a boring are not counted again ({count}): {names}."
    )
    tell_of(progress.info, [borings[row].location for row in np.flatnonzero(repeats)], message)
    keep &= ~repeats
    lost = np.array([boring.fill_source == NOT_FOUND for boring in borings], dtype=bool)
    on_levee = keep & lost & (np.abs(places.offset) <= ON_LEVEE) & bool(site.levees)
    if (keep & ~lost).any():
        keep &= ~on_levee
        message = mark(
            "Borings on the levee in which the base of the fill is not known are left out of the "
            "layers between borings ({count}): {names}."
        )
    else:
        message = mark(
            "No log shows where the embankment ends, so it is taken as natural ground in the "
            "borings on the levee ({count}): {names}. The cover and the aquifer are then wrong: "
            "mark the fill in the logs."
        )
    tell_of(progress.warn, [borings[row].location for row in np.flatnonzero(on_levee)], message)
    rows = np.flatnonzero(keep)
    rows = rows[np.lexsort((places.offset[rows], places.station[rows], places.levee[rows]))]
    return [borings[row] for row in rows], places[rows]


def with_ground_levels(borings: Sequence[Boring], progress: Progress) -> list[Boring]:
    """A boring with no credible level gets the one that puts its fill's base at its neighbours'."""
    feet = np.array([boring.elevation - boring.fill_base for boring in borings])
    points, known = Logs(borings).points, np.isfinite(feet)
    if not known.any():
        return [replace(boring, elevation=boring.fill_base) for boring in borings]
    count = min(_NEIGHBOURS, int(known.sum()))
    apart, near = cKDTree(points[known]).query(points, range(1, count + 1))
    usual = np.sort(feet[known][near], axis=1)[:, count // 2]
    odd = ~(np.abs(feet - usual) <= HIGHEST + _STEEPEST * apart.max(axis=1))
    message = mark(
        "Borings whose ground level is missing, or far from their neighbours', are set at their "
        "neighbours' level ({count}): {names}."
    )
    tell_of(progress.warn, [borings[row].location for row in np.flatnonzero(odd)], message)
    return [
        replace(boring, elevation=float(usual[row]) + boring.fill_base) if odd[row] else boring
        for row, boring in enumerate(borings)
    ]


def _companions(logs: Logs) -> np.ndarray:
    """Which borings only repeat the top of a deeper one."""
    rows = [row for row, boring in enumerate(logs.borings) if math.isfinite(sum(boring.point))]
    repeats = np.zeros(len(logs), dtype=bool)
    for i, j in cKDTree(logs.points[rows]).query_pairs(_COMPANION) if rows else ():
        first, second = logs.borings[rows[i]], logs.borings[rows[j]]
        if same_level(first.elevation, second.elevation):
            repeats[rows[i] if first.depth < second.depth else rows[j]] = True
    return repeats
