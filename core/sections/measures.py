"""Proposed measures, drawn on a section from a few dimensions.

Each is one or two more rows of the section, with the field `measure` set. The check lays such rows
over the others, and solves the section without and with them. What lies in the levee is a row apart
from what lies in the ground, so that the check finds the toes where they were. The usual dimensions
follow PWRI's (2014) rules for Japanese levees, second hand. Lengths are in m, and K in m/s.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Callable, NamedTuple

from shapely.geometry import LineString, Point, Polygon, box
from shapely.ops import unary_union

from ..errors import InputError
from ..i18n import joined, mark, say, tr
from ..parameters.declaration import Parameter
from ..spatial.frame.zones import parts_of
from .changes import SHAPE, Row, polygons_of, swept
from .geometry import SNAP, sides_of
from .outlines import Outline
from .soils import SectionSoil

#: A bed is tight over one that is this many times as pervious.
_CONTRAST = 10.0
#: m. How far a drain or a wall is keyed into the bed that it is meant to reach.
_KEY = 0.3
_WALL_THICKNESS = 0.5
#: Run over rise of a berm's own slope.
_BERM_SLOPE = 2.0


@dataclass(frozen=True, eq=False)
class Standing:
    """The levee that stands: a section's fitted polygons, and the soil of each."""

    outline: Outline
    soils: Sequence[SectionSoil]

    @cached_property
    def whole(self) -> Any:
        parts = [part for own in self.outline.shapes for part in own]
        return unary_union([part.buffer(SNAP / 10, join_style=2) for part in parts])

    def column(self, offset: float) -> list[tuple[float, float, SectionSoil]]:
        """The top, the base and the soil of each bed at an offset, from the top down."""
        _, bottom, _, top = self.outline.bounds
        plumb = LineString([(offset, bottom - 1), (offset, top + 1)])
        beds = [
            (piece.bounds[3], piece.bounds[1], soil)
            for parts, soil in zip(self.outline.shapes, self.soils)
            for part in parts
            for piece in parts_of(part.intersection(plumb), "LineString")
            if piece.length > SNAP
        ]
        return sorted(beds, key=lambda bed: -bed[0])

    def level(self, offset: float) -> float:
        left, _, right, _ = self.outline.bounds
        return self.column(min(max(offset, left + SNAP), right - SNAP))[0][0]

    def depth_to_aquifer(self, offset: float) -> float:
        """To the first bed that is much more pervious than one above it; 0 if there is none."""
        beds, tightest = self.column(offset), math.inf
        for top, _, soil in beds:
            if soil.material.kh >= _CONTRAST * tightest:
                return beds[0][0] - top
            tightest = min(tightest, soil.material.kv)
        return 0.0

    def depth_of_flow(self, offset: float) -> float:
        """To the base of the deepest bed that is about as pervious as the most pervious one."""
        beds = self.column(offset)
        most = max(soil.material.kh for _, _, soil in beds)
        base = min(base for _, base, soil in beds if soil.material.kh * _CONTRAST > most)
        return beds[0][0] - base


class Measure(NamedTuple):
    label: str
    dimensions: Sequence[Parameter]
    #: The usual value of each dimension on a section, and the rows that given values make.
    usual: Callable[[Standing], dict[str, float]]
    draw: Callable[..., list[Row]]


def measure_rows(key: str, standing: Standing, **dimensions: float) -> list[Row]:
    """The rows of one of `MEASURES`. A dimension that is not given takes its usual value."""
    measure = MEASURES[key]
    values = {**measure.usual(standing), **dimensions}
    for each in measure.dimensions:
        each.check(values[each.keyword], tr(each.label))
    rows = [row for row in measure.draw(standing, **values) if row[SHAPE].area > 50 * SNAP]
    if not rows:
        raise InputError(
            tr("{measure}: the section has no room for it.", measure=tr(measure.label))
        )
    sizes = [
        joined([say(each.label), f"{values[each.keyword]:g} {each.unit}"])
        for each in measure.dimensions
    ]
    note = say(
        "Proposed: {measure}; {sizes}.", measure=say(measure.label), sizes=joined(sizes, ", ")
    )
    names = {"layer": key, "measure": key, "stratum": say(measure.label)}
    return [{**names, "source": "assumed", "note": note, **row} for row in rows]


def _usual_drain(standing: Standing) -> dict[str, float]:
    """Through any cover: a drain on top of one does not relieve the aquifer."""
    outline = standing.outline
    cover = standing.depth_to_aquifer(outline.toe + SNAP) if outline.has_land else 0.0
    width = min(4.0, (outline.toe - outline.summit) / 2)
    return {"width": round(width, 1), "height": 1.5, "depth": _keyed(cover), "k": 5e-4}


def _drain(standing: Standing, width: float, height: float, depth: float, k: float) -> list[Row]:
    """Gravel in place of the landside toe, and of the ground under it. The surface stays."""
    toe = standing.outline.toe
    _require_room(width, toe - standing.outline.summit, tr("the landside slope"))
    ground = standing.level(toe)
    parts = [box(toe - width, ground, toe, ground + rise) for rise in (height, -depth) if rise]
    values = {"k": k, "aniso": 1.0, "weight": 20.0, "cohesion": 0.0, "friction": 40.0}
    return [
        {SHAPE: polygons_of(part & standing.whole), "soil_class": "gravel", **values}
        for part in parts
    ]


def _usual_berm(standing: Standing) -> dict[str, float]:
    outline = standing.outline
    height = min(1.5, (outline.crest - standing.level(outline.toe)) / 3)
    width = min(10.0, (outline.bounds[2] - outline.toe) / 2)
    k = _landside_soil(standing).material.kh
    return {"width": round(width, 1), "height": round(height, 1), "k": float(f"{k:.2g}")}


def _berm(standing: Standing, width: float, height: float, k: float) -> list[Row]:
    """More fill against the landside slope, which moves the toe out by `width`."""
    outline = standing.outline
    _require_room(width, outline.bounds[2] - outline.toe, tr("the land behind the toe"))
    top, end = standing.level(outline.toe) + height, outline.toe + width
    _require_room(height, outline.crest - standing.level(outline.toe), tr("the levee's height"))
    foot, bottom = standing.level(end), outline.bounds[1]
    shoulder = max(end - _BERM_SLOPE * max(top - foot, 0.0), (outline.summit + outline.toe) / 2)
    corners = [(outline.summit, top), (shoulder, top), (end, min(foot, top)), (end, bottom)]
    body = Polygon([*corners, (outline.summit, bottom)]).buffer(0)
    weight = _landside_soil(standing).weight
    return [{SHAPE: _above_ground(standing, body), "k": k, "weight": weight}]


def _usual_wall(standing: Standing) -> dict[str, float]:
    """Right through the aquifer: a gap of a tenth of it lets nearly all the pressure by."""
    return {"depth": _keyed(standing.depth_of_flow(_wall_offset(standing))), "k": 1e-9}


def _wall(standing: Standing, depth: float, k: float) -> list[Row]:
    """A tight wall down from the riverside toe."""
    offset, half = _wall_offset(standing), _WALL_THICKNESS / 2
    wall = box(offset - half, standing.level(offset) - depth, offset + half, standing.outline.crest)
    shape = polygons_of(wall & standing.whole)
    return [{SHAPE: shape, "k": k, "aniso": 1.0, "soil_class": "clay"}]


def _usual_blanket(standing: Standing) -> dict[str, float]:
    foreland = standing.outline.river_toe - standing.outline.bounds[0]
    return {
        "width": min(30.0, math.floor(100 * foreland + SNAP) / 100),
        "thickness": 0.5,
        "k": 1e-8,
    }


def _blanket(standing: Standing, width: float, thickness: float, k: float) -> list[Row]:
    """Clay in place of the top of the foreland and of the riverside slope. The surface stays."""
    outline = standing.outline
    left, bottom, _, top = outline.bounds
    _require_room(width, outline.river_toe - left, tr("the foreland"))
    lining = polygons_of(swept(_surface(standing), -thickness) & standing.whole)
    lining = polygons_of(lining & box(outline.river_toe - width, bottom, outline.shoulder, top + 1))
    slope = box(outline.river_toe, standing.level(outline.river_toe), outline.shoulder, top + 1)
    return [
        {SHAPE: polygons_of(part), "k": k, "aniso": 1.0, "soil_class": "clay"}
        for part in (lining & slope, lining - slope)
    ]


def _keyed(depth: float) -> float:
    return round(depth + _KEY, 1) if depth else 0.0


def _wall_offset(standing: Standing) -> float:
    return max(standing.outline.river_toe, standing.outline.bounds[0] + _WALL_THICKNESS)


def _landside_soil(standing: Standing) -> SectionSoil:
    outline = standing.outline
    return standing.column((outline.summit + 3 * outline.toe) / 4)[0][2]


def _surface(standing: Standing) -> Any:
    """The sides of the section that face up, as x0, z0, x1, z1."""
    sides = sides_of(parts_of(standing.whole, "Polygon"))
    middles = (sides[:, :2] + sides[:, 2:]) / 2
    return sides[[not standing.whole.contains(Point(x, z + SNAP)) for x, z in middles]]


def _above_ground(standing: Standing, shape: Any) -> Any:
    depth = standing.outline.bounds[3] - standing.outline.bounds[1]
    return polygons_of(shape.difference(swept(_surface(standing), -depth - 1)))


def _require_room(length: float, room: float, where: str) -> None:
    if length > room + SNAP:
        raise InputError(
            tr(
                "{length:g} m is more than the section has of {where}, which is {room:.1f} m.",
                length=length,
                where=where,
                room=room,
            )
        )


def _length(name: str, label: str, help: str, least: float, most: float) -> Parameter:
    return Parameter(name, "number", label, help, unit="m", least=least, most=most)


def _width(help: str) -> Parameter:
    return _length("WIDTH", mark("Width"), help, 0.5, 500)


_HEIGHT = _length("HEIGHT", mark("Rise"), mark("Above the landside toe."), 0.1, 50)
_DEPTH = _length("DEPTH", mark("Depth"), mark("Under the ground at the toe."), 0, 100)
_THICKNESS = _length("THICKNESS", mark("Thickness"), mark("Measured vertically."), 0.1, 5)
_K = Parameter("K", "number", "K", mark("Of its material."), unit="m/s", least=1e-12, most=1)
#: By the value of the field `measure`.
MEASURES = {
    "drain": Measure(
        mark("Toe drain"),
        (_width(mark("From the landside toe into the levee.")), _HEIGHT, _DEPTH, _K),
        _usual_drain,
        _drain,
    ),
    "berm": Measure(
        mark("Berm"),
        (_width(mark("How far the landside toe moves out.")), _HEIGHT, _K),
        _usual_berm,
        _berm,
    ),
    "wall": Measure(mark("Cutoff wall"), (_DEPTH, _K), _usual_wall, _wall),
    "blanket": Measure(
        mark("Riverside blanket"),
        (_width(mark("From the riverside toe toward the river.")), _THICKNESS, _K),
        _usual_blanket,
        _blanket,
    ),
}
