"""A cover that may lie on the ground although none is drawn. Only realisations have it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from shapely.affinity import translate
from shapely.ops import unary_union

from ..ground.layers import COVER
from ..spatial.frame.zones import parts_of
from .geometry import SNAP
from .outlines import Outline
from .soils import SectionSoil, make_soil

#: From this probability on, a cover that is not drawn, or a limit that is exceeded, is pointed out.
WORTH_SAYING = 0.05
#: Where a section gives only the chance of a cover: intact silt, about a metre of it.
_USUAL = make_soil(COVER, {"k": 1e-7, "log10_sd": 1.0, "thickness_sd": 0.5}, source="assumed")
_USUAL_THICKNESS = 1.0
#: Metres. A thinner one would count as bare ground, and so hide the uplift that is looked for.
_THINNEST = 0.15


def possible_cover(
    soils: Sequence[SectionSoil], given: SectionSoil | None, shapes: Sequence[Any] = ()
) -> SectionSoil | None:
    """The cover that is worth simulating. `given` is a row of it that has no polygon."""
    cover = given or _USUAL
    absent = float(np.nanmin([1.0, cover.p_absent, *(soil.p_absent for soil in soils)]))
    if given is not None:
        absent = given.p_absent
    elif doubtful_covers(soils, [[shape] for shape in shapes]):
        return None
    if 1 - absent < WORTH_SAYING:
        return None
    thickness = max(cover.if_present or _USUAL_THICKNESS, _THINNEST)
    return replace(cover, p_absent=absent, if_present=thickness)


def doubtful_covers(soils: Sequence[SectionSoil], shapes: Sequence[Sequence[Any]]) -> list[int]:
    """The drawn soils whose `p_absent` is their own.

    On the most pervious soil or on the highest, it is that of a cover that is not drawn.
    """
    tops = [max((part.bounds[3] for part in parts), default=-np.inf) for parts in shapes]
    highest = {index for index, top in enumerate(tops) if top > max(tops) - SNAP}
    most = max((soil.material.kh for soil in soils), default=0.0)
    return [
        index
        for index, soil in enumerate(soils)
        if not np.isnan(soil.p_absent) and soil.material.kh < most and index not in highest
    ]


def with_cover(outline: Outline, thickness: float) -> Outline:
    """The top of the ground becomes one more soil, from end to end and under the levee."""
    ground = [
        p for parts, inside in zip(outline.shapes, outline.in_body) if not inside for p in parts
    ]
    whole = unary_union([part.buffer(SNAP, join_style=2) for part in ground])
    below = translate(whole, yoff=-thickness - SNAP)
    shapes = [
        parts if inside else _polygons([part & below for part in parts])
        for parts, inside in zip(outline.shapes, outline.in_body)
    ]
    shapes.append(_polygons([unary_union([part - below for part in ground])]))
    return replace(outline, shapes=shapes, in_body=[*outline.in_body, False])


def _polygons(shapes: Sequence[Any]) -> list[Any]:
    return [p for shape in shapes for p in parts_of(shape, "Polygon") if p.area > SNAP**2]
