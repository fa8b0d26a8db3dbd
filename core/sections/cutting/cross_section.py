"""The polygons of a cross-section, from its surface and the levels of the layers under it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from shapely.geometry import MultiPolygon, Polygon

from ...ground.layers import AQUIFER, COVER, DEEP, FILL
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


def layer_polygons(surface: Surface, foundation: Foundation | None) -> dict[str, Any]:
    """By layer, top first, a shapely multipolygon. Neighbours share their vertices."""
    toes = [surface.river_toe, surface.land_toe]
    if foundation is None:
        lines = {FILL: _natural_ground(surface, toes, surface.at(np.array(toes)))}
    else:
        lines = _bases(surface, foundation)
    x = _with_crossings(surface, list(lines.values()))
    top, polygons = surface.at(x), {}
    for layer, line in lines.items():
        base = np.minimum(top, np.interp(x, *line))
        if layer == FILL:
            base = np.where((x <= toes[0]) | (x >= toes[1]), top, base)
        pieces = _between(x, top, base)
        if pieces:
            polygons[layer] = MultiPolygon([Polygon(ring) for ring, _ in pieces])
        is_drawn = np.zeros(len(x), dtype=bool)
        for _, columns in pieces:
            is_drawn[columns] = True
        top = np.where(is_drawn, base, top)
    return polygons


Line = tuple[np.ndarray, np.ndarray]


def _natural_ground(surface: Surface, offsets: list[float], levels: np.ndarray) -> Line:
    """A line through these points that goes on level to the section's ends."""
    x = np.unique(np.r_[surface.offset[[0, -1]], offsets])
    return x, np.interp(x, offsets, levels)


def _bases(surface: Surface, foundation: Foundation) -> dict[str, Line]:
    under_crest = min(foundation.fill_base, float(surface.at(surface.crest)) - LEAST_HEIGHT)
    offsets = [surface.river_toe, surface.crest, surface.land_toe]
    levels = surface.at(np.array(offsets))
    levels[1] = under_crest
    x, natural = _natural_ground(surface, offsets, levels)
    # Layers are level. Lower ground beside the levee has lost the top of its cover, but higher
    # ground is not credited with more of it than the borings found.
    cover_base = np.maximum(natural, under_crest) - foundation.cover
    lowest = min(float(cover_base.min()), float(surface.elevation.min()))
    aquifer_base = np.full(len(x), min(foundation.aquifer_base, lowest - _UNDER_BED))
    bases = {FILL: (x, natural), COVER: (x, cover_base), AQUIFER: (x, aquifer_base)}
    return {**bases, DEEP: (x, aquifer_base - foundation.deep)}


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
