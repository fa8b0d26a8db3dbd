"""The polygons of a cross-section, from its surface and the levels of the strata under it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from shapely.geometry import MultiPolygon, Polygon, box

from ...ground.layers import LAYERS
from ...spatial.frame.zones import parts_of
from ..geometry import SNAP
from .surface import LEAST_HEIGHT, Surface

#: m. A layer that is thinner than this throughout, or a sliver of one, is left out.
THINNEST = 0.05
#: m. The aquifer stays this thick under the lowest ground, so that the river's bed cannot cut it.
_UNDER_BED = 0.5


@dataclass(frozen=True)
class Foundation:
    """What lies under a levee, by the borings. Elevations and thicknesses in m."""

    #: Under the crest.
    fill_base: float
    #: The cover's thickness; 0 for none.
    cover: float
    aquifer_base: float
    #: How much of the ground under the aquifer is drawn; 0 where nothing is known of it.
    deep: float = 0.0


#: Offsets, and the elevations there.
Line = tuple[np.ndarray, np.ndarray]


def layer_polygons(surface: Surface, foundation: Foundation | None) -> dict[str, Any]:
    """By layer, top first, a shapely multipolygon: a section with one soil in each layer."""
    if foundation is None:
        shapes = stack(surface, [foot_line(surface)], [])
    else:
        depths = [foundation.cover, foundation.fill_base - foundation.aquifer_base]
        foot, *bases = ground_lines(surface, foundation.fill_base, 0.0, depths)
        shapes = stack(surface, [foot], [*bases[1:], (foot[0], bases[-1][1] - foundation.deep)])
    return {layer: shape for layer, shape in zip(LAYERS, shapes) if shape is not None}


def foot_line(surface: Surface, under_crest: float | None = None) -> Line:
    """The embankment's base: from toe to toe, and level from there to the section's ends."""
    offsets = np.array([surface.river_toe, surface.crest, surface.land_toe])
    levels = surface.at(offsets)
    if under_crest is None:
        offsets, levels = offsets[::2], levels[::2]
    else:
        levels[1] = under_crest
    x = np.unique(np.r_[surface.offset[[0, -1]], offsets])
    return x, np.interp(x, offsets, levels)


def ground_lines(surface: Surface, top: float, made: float, depths: Sequence[float]) -> list[Line]:
    """The embankment's base, the natural ground, and the base of each stratum.

    `top` is the natural ground's elevation, and `depths` are under it. `made` is the thickness of
    made ground that lies on it beside the levee too. Strata are level. Lower ground has lost the
    top of them, but higher ground is not credited with more soil than the borings found.
    """
    under_crest = min(top + made, float(surface.at(surface.crest)) - LEAST_HEIGHT)
    x, foot = foot_line(surface, under_crest)
    natural = np.maximum(foot, under_crest) - made
    bases = [natural - depth for depth in (0.0, *depths[:-1])]
    lowest = min(float(bases[-1].min()), float(surface.elevation.min()))
    bottom = np.full(len(x), min(top - depths[-1], lowest - _UNDER_BED))
    return [(x, levels) for levels in (foot, *bases, bottom)]


def stack(surface: Surface, fill: Sequence[Line], ground: Sequence[Line]) -> list[Any]:
    """For the base of each soil, top first, its multipolygon; None where nothing is left of it.

    The soils of `fill` lie between the toes, and above the last of its lines. Neighbours share
    their vertices.
    """
    x = _with_crossings(surface, [*fill, *ground])
    top, foot = surface.at(x), np.interp(x, *fill[-1])
    is_beside = (x <= surface.river_toe) | (x >= surface.land_toe)
    bases = [np.where(is_beside, top, np.maximum(np.interp(x, *line), foot)) for line in fill]
    shapes = []
    for level in [*bases, *(np.interp(x, *line) for line in ground)]:
        base = np.minimum(top, level)
        pieces = _between(x, top, base)
        shapes.append(MultiPolygon([Polygon(ring) for ring, _ in pieces]) if pieces else None)
        is_drawn = np.zeros(len(x), dtype=bool)
        for _, columns in pieces:
            is_drawn[columns] = True
        top = np.where(is_drawn, base, top)
    return shapes


def between_offsets(shape: Any, start: float, end: float) -> Any:
    """That part of a multipolygon; None if there is none."""
    left, bottom, right, top = shape.bounds
    if start <= left and right <= end:
        return shape
    parts = parts_of(shape & box(start, bottom - 1, end, top + 1), "Polygon")
    parts = [part for part in parts if part.area > SNAP**2]
    return MultiPolygon(parts) if parts else None


def _with_crossings(surface: Surface, lines: list[Line]) -> np.ndarray:
    """The surface's offsets, and those at which any two lines cross."""
    x = np.unique(np.concatenate([surface.offset, *(line[0] for line in lines)]))
    levels = [surface.at(x), *(np.interp(x, *line) for line in lines)]
    found = [x]
    for index, upper in enumerate(levels):
        for lower in levels[index + 1 :]:
            gap = upper - lower
            at = np.flatnonzero((gap[:-1] * gap[1:] < 0) & (np.abs(np.diff(gap)) > 1e-6))
            found.append(x[at] - np.diff(x)[at] * gap[at] / np.diff(gap)[at])
    crossings = np.setdiff1d(np.concatenate(found), x)
    is_apart = np.abs(crossings[:, None] - x).min(axis=1, initial=math.inf) > 1e-6
    return np.union1d(x, crossings[is_apart])


def _between(x: np.ndarray, top: np.ndarray, base: np.ndarray) -> list[tuple[np.ndarray, slice]]:
    """Each run in which `top` is above `base`: its ring, and its columns."""
    is_open = top - base > 1e-6
    edges = np.flatnonzero(np.diff(np.r_[False, is_open, False]))
    pieces = []
    for first, stop in edges.reshape(-1, 2):
        if (top - base)[first:stop].max() >= THINNEST:
            wide, own = slice(max(first - 1, 0), stop + 1), slice(first, stop)
            ring = np.r_[np.c_[x[wide], top[wide]], np.c_[x[own], base[own]][::-1]]
            pieces.append((ring[::-1], own))
    return pieces
