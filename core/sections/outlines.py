"""Making hand-drawn polygons fit together."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from shapely.geometry import box
from shapely.ops import unary_union
from shapely.validation import explain_validity

from ..errors import InputError, LimitError
from ..i18n import say
from ..spatial.frame.zones import parts_of
from .geometry import SNAP, sides_of
from .landmarks import find_landmarks, rival_banks, top_of
from .soils import SectionSoil

#: A gap is closed up to this share of the section's height, and to this many metres at most.
_GAP_SHARE, _WIDEST_GAP = 0.02, 0.2
#: Layers that stop within this share of the width from an end were meant to reach it.
_END_SHARE = 0.01
#: Metres. A thinner gap or overlap is mended without a word.
_HAIRLINE = 0.02
#: Outlines with more corners than this are thinned, by half a hairline: each corner is a column.
_MANY_CORNERS = 400
#: Of all its polygons, once thinned.
MAX_CORNERS = 5000
#: Metres. A wider or higher drawing is in another unit, or is a map.
_WIDEST, _HIGHEST = 5000.0, 500.0
#: A polygon that others cover but for this share of its area has been drawn twice.
_LEAST_LEFT = 0.05
#: A polygon in the ground is a wall if it is narrower than this, in m, and thrice as high.
_WIDEST_WALL = 2.0
_MITRE = 2


@dataclass(frozen=True)
class Outline:
    """The polygons of each soil, which fill the section once, and the levee's landmarks."""

    shapes: list[list[Any]]
    #: For each soil, whether it is part of the embankment.
    in_body: list[bool]
    #: Left, bottom, right and top.
    bounds: tuple[float, float, float, float]
    #: Offsets of the riverside toe, the crest's riverside edge and its first highest point,
    #: and the landside toe.
    river_toe: float
    shoulder: float
    summit: float
    toe: float
    #: Elevations of the embankment's top and of its lowest point.
    crest: float
    foot: float
    #: Offsets at which the landside slope first flattens, and at which the last berm ends. Without
    #: a berm, both are `toe`.
    slope_end: float = math.nan
    berm_toe: float = math.nan

    def __post_init__(self) -> None:
        for name in ("slope_end", "berm_toe"):
            if math.isnan(getattr(self, name)):
                object.__setattr__(self, name, self.toe)

    @cached_property
    def toe_level(self) -> float:
        """Of the ground at the landside toe; without any, of the embankment's lowest point."""
        if not self.has_land:
            return self.foot
        x, z = top_of(sides_of([part for parts in self.shapes for part in parts]))
        return float(np.interp(self.toe + SNAP / 1000, x, z))

    @cached_property
    def walls(self) -> list[tuple[float, float, float, float]]:
        """The bounds of each sheet pile or cutoff wall."""
        parts = [p for each, inside in zip(self.shapes, self.in_body) if not inside for p in each]
        return [
            (left, bottom, right, top)
            for left, bottom, right, top in (part.bounds for part in parts)
            if right - left < min(_WIDEST_WALL, (top - bottom) / 3)
        ]

    @property
    def has_land(self) -> bool:
        """Whether there is ground beyond the landside toe."""
        return self.bounds[2] > self.toe + SNAP


def valid_shape(shape: Any) -> Any:
    """A row's polygons as one valid shape. A spike is dropped, and crossed sides are refused."""
    parts = [] if shape is None else parts_of(shape, "Polygon")
    if not parts:
        raise InputError(say("It has no polygon."))
    if not np.isfinite(shape.bounds).all():
        raise InputError(say("Its polygon is invalid: {cause}.", cause=explain_validity(shape)))
    mended = [part if part.is_valid else part.buffer(0) for part in parts]
    for part, whole in zip(parts, mended):
        if abs(whole.area - part.area) > _HAIRLINE * part.length:
            raise InputError(say("Its polygon is invalid: {cause}.", cause=explain_validity(part)))
    return unary_union(mended)


def fit_together(
    shapes: Sequence[Any], soils: Sequence[SectionSoil], warnings: list[str]
) -> Outline:
    """Mend the small faults of a drawing, and refuse one whose meaning is unclear."""
    left, bottom, right, top = _bounds(shapes)
    if right - left > _WIDEST or top - bottom > _HIGHEST:
        raise LimitError(
            say(
                "The section is {width:.0f} wide and {height:.0f} high. Draw it in metres, as "
                "offset and elevation.",
                width=right - left,
                height=top - bottom,
            )
        )
    if len(np.unique(_corners(shapes)[:, 0])) > _MANY_CORNERS:
        shapes = [shape.simplify(_HAIRLINE / 2) for shape in shapes]
    if len(_corners(shapes)) > MAX_CORNERS:
        raise LimitError(
            say("Its polygons have more than {limit} corners. Simplify them.", limit=MAX_CORNERS)
        )
    gap = min(_GAP_SHARE * (top - bottom), _WIDEST_GAP)
    shapes = _without_overlaps(_with_square_ends(shapes), soils, warnings)
    shapes = _without_gaps(shapes, soils, gap, warnings)
    parts = [[p for p in parts_of(shape, "Polygon") if p.area > SNAP**2] for shape in shapes]
    found = find_landmarks(parts)
    warnings += [
        say(
            "The bank at offset {levee:.1f} m is checked as the levee, and the one at {other:.1f} "
            "m is not. If that is not meant, end the section before the wrong one.",
            levee=found.summit,
            other=other,
        )
        for other in rival_banks(parts, found)
    ]
    return Outline(parts, bounds=_bounds(shapes), **found._asdict())


def _bounds(shapes: Sequence[Any]) -> tuple[float, float, float, float]:
    corners = _corners(shapes)
    (left, bottom), (right, top) = corners.min(axis=0).tolist(), corners.max(axis=0).tolist()
    return left, bottom, right, top


def _corners(shapes: Sequence[Any]) -> np.ndarray:
    return _sides(shapes)[:, :2]


def _sides(shapes: Sequence[Any]) -> np.ndarray:
    return sides_of([part for shape in shapes for part in parts_of(shape, "Polygon")])


def _thicker_than(shape: Any, width: float) -> bool:
    return not shape.buffer(-width / 2).is_empty


def _with_square_ends(shapes: Sequence[Any]) -> list[Any]:
    """Cut the ground's ragged ends straight: a cover drawn a little short would leak there."""
    left, bottom, right, top = _bounds(shapes)
    near = _END_SHARE * (right - left)
    sides = _sides(shapes)
    steep = np.abs(sides[:, 3] - sides[:, 1]) > np.abs(sides[:, 2] - sides[:, 0])
    x = sides[steep][:, [0, 2]]
    start, end = x[x < left + near].max(initial=left), x[x > right - near].min(initial=right)
    window = box(start, bottom - 1, end, top + 1)
    return [
        shape if window.covers(shape) else unary_union(parts_of(shape & window, "Polygon"))
        for shape in shapes
    ]


def _without_overlaps(
    shapes: Sequence[Any], soils: Sequence[SectionSoil], warnings: list[str]
) -> list[Any]:
    """The smaller of two polygons keeps the ground that both claim, as a lens would."""
    order = sorted(range(len(shapes)), key=lambda index: shapes[index].area)
    cut = list(shapes)
    for place, larger in enumerate(order):
        for smaller in order[:place]:
            if not shapes[larger].intersects(shapes[smaller]):
                continue
            both = shapes[larger].intersection(shapes[smaller])
            if both.area == 0:
                continue
            names = {"one": soils[smaller].label, "other": soils[larger].label}
            cut[larger] = cut[larger].difference(shapes[smaller])
            if cut[larger].area < _LEAST_LEFT * shapes[larger].area:
                raise InputError(say("{one} and {other} are drawn over each other.", **names))
            if _thicker_than(both, _HAIRLINE):
                warnings.append(
                    say(
                        "{one} and {other} overlap by {area:.3g} m², which is taken as {one}.",
                        area=both.area,
                        **names,
                    )
                )
    return cut


def _without_gaps(
    shapes: Sequence[Any], soils: Sequence[SectionSoil], gap: float, warnings: list[str]
) -> list[Any]:
    """Give each narrow gap to the tightest soil beside it, so that it opens no drain."""
    shapes, whole = list(shapes), unary_union(shapes)
    closed = whole.buffer(gap / 2, join_style=_MITRE).buffer(-gap / 2, join_style=_MITRE)
    pieces = parts_of(closed.difference(whole), "Polygon")
    gaps = unary_union([piece for piece in pieces if piece.area > SNAP**2])
    if _thicker_than(gaps, _HAIRLINE):
        warnings.append(
            say("Gaps of {area:.3g} m² between the polygons are closed.", area=gaps.area)
        )
    for index in sorted(range(len(shapes)), key=lambda index: soils[index].material.kv):
        if gaps.is_empty:
            break
        reach = shapes[index].buffer(gap, join_style=_MITRE)
        taken = parts_of(gaps.intersection(reach), "Polygon")
        shapes[index], gaps = unary_union([shapes[index], *taken]), gaps.difference(reach)
    _refuse_voids(closed)
    return shapes


def _refuse_voids(whole: Any) -> None:
    """Refuse a hole, a loose polygon or an overhang: where a plumb line meets the soil twice."""
    spans = np.sort(_sides([whole])[:, [0, 2]])
    offsets = np.unique(spans)
    middles = ((offsets[1:] + offsets[:-1]) / 2)[np.diff(offsets) > SNAP]
    starts, ends = np.sort(spans, axis=0).T
    wrong = middles[starts.searchsorted(middles) - ends.searchsorted(middles) != 2]
    if len(wrong):
        raise InputError(
            say(
                "The polygons leave a gap or a hole at offset {x:.1f} m. Make them meet; draw a "
                "structure as a soil with a very small k.",
                x=wrong[0],
            )
        )
