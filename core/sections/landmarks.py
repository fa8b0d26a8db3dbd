"""Finding the levee in a section by its shape. No name plays a part."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from shapely.geometry import Point

from .geometry import SNAP, sides_of

#: A levee's side falls more steeply than this; the ground and the top of a berm do not.
FLAT = 1 / 10
#: The share of the levee's height within which a corner belongs to the crest.
_CREST_SHARE = 0.05
#: A berm that is wider than this many heights of the levee is ground, and has a toe at either end.
_WIDEST_BERM = 2.0
#: Metres within which a side stands upright, and a polygon reaches the crest or an end.
_NEAR = 0.02
#: Another bank may be the levee if it has this share of the height of the one found, on the river's
#: side and on the land's, and is that many metres high.
_RIVAL_SHARES, _LOWEST_RIVAL = (1 / 3, 2 / 3), 1.0
#: The share of the section's width within which a soil reaches an end.
_END_SHARE = 0.05


class Landmarks(NamedTuple):
    """As in `Outline`."""

    in_body: list[bool]
    river_toe: float
    shoulder: float
    summit: float
    toe: float
    crest: float
    foot: float
    slope_end: float
    berm_toe: float


def top_of(sides: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The upper outline of some sides, from left to right. A step has two points at one offset."""
    offsets = np.unique(sides[:, [0, 2]])
    is_wide = np.diff(offsets) > SNAP / 10
    ends = np.column_stack([offsets[:-1], offsets[1:]])[is_wide]
    x0, z0, x1, z1 = sides[sides[:, 0] != sides[:, 2]].T
    slope, levels = (z1 - z0) / (x1 - x0), np.empty_like(ends)
    for start in range(0, len(ends), 256):
        some = ends[start : start + 256]
        middle = some.mean(axis=1, keepdims=True)
        is_over = (np.minimum(x0, x1) < middle) & (middle < np.maximum(x0, x1))
        top = np.where(is_over, z0 + slope * (middle - x0), -np.inf).argmax(axis=1)[:, None]
        levels[start : start + 256] = z0[top] + slope[top] * (some - x0[top])
    return ends.ravel(), levels.ravel()


def find_landmarks(shapes: Sequence[Sequence[Any]]) -> Landmarks:
    """From the polygons of each soil, which fit together.

    The crest is the summit that stands highest above the ground on both its sides. The body is the
    soil there, with every soil that touches it and stands on the ground rather than in it.
    """
    sides = [sides_of(parts) for parts in shapes]
    x, z = top_of(np.vstack(sides))
    peak = _peak(z)[0]
    crest = float(z[peak])
    feet = [_foot(x[peak::way], z[peak::way], FLAT) for way in (-1, 1)]
    in_body = _body(shapes, sides, (x, z), peak, feet)
    parts = [part for each, inside in zip(shapes, in_body) if inside for part in each]
    body = sides_of(_joined_to(Point(x[peak], crest), parts))
    start, end, foot = body[:, 0].min(), body[:, 0].max(), body[:, 1].min()
    # Where the land lies against the slope, the toe is where they meet, not the buried tip.
    is_exposed = (x <= end) & (np.interp(x, *top_of(body)) > z - _NEAR)
    end = min(end, x[is_exposed].max(initial=feet[1][0]))
    # A levee that is drawn in one polygon with its ground has only its shape to go by.
    if feet[0][1] < crest - _NEAR and _has_face(body, x[0]):
        start = feet[0][0]
    if feet[1][1] < crest - _NEAR and _has_face(body, x[-1]) and feet[1][0] < x[-1] - _NEAR:
        end, foot = feet[1]
    side = slice(peak, int(x.searchsorted(end + SNAP)))
    fall = (crest - z[side][-1]) / max(end - x[peak], SNAP)
    slope_end, level = _foot(x[side], z[side], min(FLAT, fall / 2))
    if level > crest - _NEAR or end > x[-1] - SNAP:
        slope_end = end
    toe = slope_end if end - slope_end > _WIDEST_BERM * (crest - level) else end
    lower = [np.flatnonzero(z[:peak] < crest - d) for d in (_CREST_SHARE * (crest - foot), SNAP)]
    shoulder, summit = (x[each.max(initial=-1) + 1] for each in lower)
    numbers = start, shoulder, summit, toe, crest, foot, slope_end, end
    return Landmarks(in_body, *map(float, numbers))


def rival_banks(shapes: Sequence[Sequence[Any]], found: Landmarks) -> list[float]:
    """The offsets of other banks that could be meant as the levee, one a side at most."""
    x, z = top_of(sides_of([part for parts in shapes for part in parts]))
    height, rivals = _peak(z)[1], []
    for is_beside, share in zip((x <= found.river_toe, x >= found.berm_toe), _RIVAL_SHARES):
        if is_beside.any():
            peak, own = _peak(z[is_beside])
            if own >= max(share * height, _LOWEST_RIVAL):
                rivals.append(float(x[is_beside][peak]))
    return rivals


def _peak(z: np.ndarray) -> tuple[int, float]:
    """The point that stands highest above the ground on both its sides, and by how much."""
    above = z - np.maximum(np.minimum.accumulate(z), np.minimum.accumulate(z[::-1])[::-1])
    peak = int(np.lexsort((z.round(4), above.round(4)))[-1])
    return peak, float(above[peak])


def _joined_to(crest: Point, parts: Sequence[Any]) -> list[Any]:
    """Those that hang together with the crest. A soil of the body may also lie far from it."""
    joined = [min(parts, key=crest.distance)]
    rest = [part for part in parts if part is not joined[0]]
    for part in joined:
        touches = [part.distance(other) < _NEAR for other in rest]
        joined += [other for other, is_near in zip(rest, touches) if is_near]
        rest = [other for other, is_near in zip(rest, touches) if not is_near]
    return joined


def _foot(x: np.ndarray, z: np.ndarray, flat: float) -> tuple[float, float]:
    """Going out from the crest, the point that lies deepest under a line that falls at `flat`."""
    index = np.argmin(z + flat * np.abs(x - x[0]))
    return float(x[index]), float(z[index])


def _has_face(sides: np.ndarray, offset: float) -> bool:
    is_there = (np.abs(sides[:, [0, 2]] - offset) < _NEAR / 2).all(axis=1)
    return bool(np.abs(sides[is_there, 3] - sides[is_there, 1]).sum() > _NEAR)


def _body(
    shapes: Sequence[Sequence[Any]],
    sides: Sequence[np.ndarray],
    top: tuple[np.ndarray, np.ndarray],
    peak: int,
    feet: Sequence[tuple[float, float]],
) -> list[bool]:
    x, z = top
    # An end at the crest's level is the face of a dam. Any other is where the ground is cut off.
    cut_ends = [x[end] for end in (0, -1) if abs(z[end] - z[peak]) > _NEAR]
    is_dam, has_ground = not cut_ends, any(_has_face(own, x[-1]) for own in sides)
    in_body, may_join = [], []
    for parts, own in zip(shapes, sides):
        apart = np.hypot(own[:, 0] - x[peak], own[:, 1] - z[peak]).min(initial=np.inf)
        in_body.append(apart < _NEAR)
        if not parts or any(_has_face(own, end) for end in cut_ends):
            may_join.append(False)
            continue
        areas, centres = zip(*((part.area, part.centroid.coords[0][:2]) for part in parts))
        middle, height = np.average(centres, axis=0, weights=areas)
        ground = np.interp(middle, *np.transpose(feet))
        if not feet[0][0] <= middle <= feet[1][0]:
            ground = np.interp(own[:, 0].max() if middle > x[peak] else own[:, 0].min(), x, z)
        # Flat ground that thins out just before an end is no berm.
        is_land = has_ground and own[:, 0].max() > x[-1] - _END_SHARE * np.ptp(x)
        may_join.append(is_dam or (height > ground and not (is_land and middle > feet[1][0])))
    if not any(in_body):
        in_body[int(np.argmax([own[:, 1].max(initial=-np.inf) for own in sides]))] = True
    newly = [index for index, inside in enumerate(in_body) if inside]
    while newly:  # a drain may lean on a berm that leans on the fill
        body = [part for index in newly for part in shapes[index]]
        newly = [
            index
            for index, parts in enumerate(shapes)
            if may_join[index]
            and not in_body[index]
            and any(part.distance(other) < _NEAR for part in parts for other in body)
        ]
        in_body = [bool(inside) or index in newly for index, inside in enumerate(in_body)]
    return in_body
