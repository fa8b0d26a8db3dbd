"""The mesh of a levee section: fine where the flow crowds, and coarse away from the levee."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from shapely.geometry import box

from ...sections.geometry import SNAP, sides_of
from ...sections.landmarks import top_of
from ...sections.outlines import Outline
from ..section.mesh import Mesh, make_mesh
from .loads import WATER_TABLE_DEPTH, Loads
from .settings import SeepageSettings

#: Elements up the levee, and at least up the whole section and along the levee's base.
_UP_THE_LEVEE, _UP_THE_SECTION, _ALONG_THE_BASE = 15, 30, 30
#: How much wider than high an element may be in the levee: about a usual slope.
_WIDTH_RATIO = 2.5
#: Elements in the gradient's length, where the flow crowds to leave the ground or to pass a wall.
_IN_GRADIENT_LENGTH = 5
#: Metres by which an element grows with each metre from such a place, and from the levee.
_GROWTH = 0.2
#: Metres by which an endless landside is drawn on: past the leakage length of any usual cover.
_ENDLESS = 10_000.0
#: Of the places where one soil gives way to another at the surface, those nearest to the toe.
_MOST_OUTCROPS = 4


def section_mesh(
    outline: Outline, loads: Loads, settings: SeepageSettings, coarseness: float
) -> Mesh:
    """A greater `coarseness` leaves the finest elements as they are, or gradients would suffer."""
    _, bottom, _, top = outline.bounds
    toe, length = outline.toe, settings.gradient_length
    height = min((outline.crest - outline.foot) / _UP_THE_LEVEE, (top - bottom) / _UP_THE_SECTION)
    width = min(_WIDTH_RATIO * height, (toe - outline.river_toe) / _ALONG_THE_BASE)
    sides = [sides_of(parts) for parts in outline.shapes]
    tips = [(x, base) for start, base, end, _ in outline.walls for x in (start, end)]
    crowded = np.array([*_outlets(outline, sides, length), *tips]).reshape(-1, 2)

    def spacing(at: np.ndarray, usual: float, span: Sequence[float], axis: int) -> np.ndarray:
        outside = np.maximum(np.maximum(span[0] - at, at - span[1]), 0.0)
        near = np.abs(at[..., None] - crowded[:, axis]).min(axis=-1, initial=np.inf)
        least = length / _IN_GRADIENT_LENGTH / settings.refinement
        return np.minimum(
            coarseness * (usual + _GROWTH * outside), least + coarseness * _GROWTH * near
        )

    waters = [level for level in (loads.river, loads.land) if level is not None]
    shores = [x for level in waters for x in _shores(np.vstack(sides), level, outline.summit)]
    is_endless = settings.land_edge == "endless" and outline.has_land
    return make_mesh(
        _drawn_on(outline, sides) if is_endless else outline.shapes,
        lambda x: spacing(x, width, (outline.river_toe, toe), 0),
        lambda z: spacing(z, height, (outline.foot - 2 * WATER_TABLE_DEPTH, outline.crest), 1),
        [toe - length, outline.berm_toe - length, *shores],
        [*crowded[:1, 1], *(crowded[:1, 1] - length), *waters],
    )


def _drawn_on(outline: Outline, sides: Sequence[np.ndarray]) -> list[list[Any]]:
    """The soils at the landside end go on level."""
    end, shapes = outline.bounds[2], []
    for parts, own in zip(outline.shapes, sides):
        faces = own[(own[:, [0, 2]] > end - SNAP).all(axis=1)][:, [1, 3]]
        more = [box(end, low, end + _ENDLESS, high) for low, high in np.sort(faces) if high > low]
        shapes.append([*parts, *more])
    return shapes


def _shores(sides: np.ndarray, level: float, summit: float) -> list[float]:
    """The offsets nearest to the crest, on either side, at which an outline crosses a level."""
    x0, z0, x1, z1 = sides[(sides[:, 1] - level) * (sides[:, 3] - level) < 0].T
    x = x0 + (x1 - x0) * (level - z0) / (z1 - z0)
    return [*np.sort(x[x <= summit])[-1:], *np.sort(x[x > summit])[:1]]


def _outlets(
    outline: Outline, sides: Sequence[np.ndarray], length: float
) -> list[tuple[float, float]]:
    """Where the flow crowds to leave: the toes, any ditch, and where a soil at the surface ends."""
    if not outline.has_land:
        return []
    x, z = top_of(np.vstack(sides))
    first, last = outline.toe + SNAP, outline.bounds[2] - SNAP
    ends = set()
    for own in (sides_of([part]) for parts in outline.shapes for part in parts):
        corners = own[np.isin(own[:, 0], [own[:, 0].min(), own[:, 0].max()]), :2]
        is_on_top = corners[:, 1] > np.interp(corners[:, 0], x, z) - length
        ends |= {end for end in corners[is_on_top, 0].tolist() if first < end < last}
    places = [outline.toe, outline.berm_toe, *sorted(ends)[:_MOST_OUTCROPS]]
    levels = np.where((x > first) & (x < last), z, np.inf)
    if levels.min() < np.interp(first, x, z) - length / 2:
        places += x[levels < levels.min() + SNAP][[0, -1]].tolist()
    return [(at, float(np.interp(at + SNAP / 1000, x, z))) for at in places]
