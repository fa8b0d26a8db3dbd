"""Changing one stratum of a section: its values, or its thickness.

The rows that are given are never changed. A changed row says so in its `note`, which is printed.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from shapely.geometry import LineString, MultiLineString, MultiPolygon, Polygon
from shapely.geometry.polygon import orient
from shapely.ops import unary_union

from ..errors import InputError
from ..ground.layers import layer_label
from ..i18n import joined, mark, say, tr
from ..parameters.declaration import Parameter
from ..spatial.frame.site import SLOPE_ZONES
from ..spatial.frame.zones import parts_of
from .geometry import SNAP, sides_of
from .outlines import valid_shape

#: A row of a section: its fields in SI, and its shapely polygon under `SHAPE`.
Row = dict[str, Any]
SHAPE = "shape"
THICKNESS = Parameter(
    "THICKNESS",
    "number",
    mark("Thickness"),
    mark("At the landside toe. The stratum's base moves, and its top stays."),
    unit="m",
    least=0,
    most=100,
)


def row_label(row: Row) -> str:
    """What the reader calls a row's soil."""
    zone = row.get("zone") or ""
    zone = say(zone) if zone in SLOPE_ZONES else zone
    names = (layer_label(row.get("layer") or ""), zone, row.get("stratum"))
    return joined(dict.fromkeys(filter(None, names)), ", ")


def is_standing(row: Row) -> bool:
    """Whether a row is drawn, and is not a proposed measure."""
    return not row.get("measure") and row.get(SHAPE) is not None and not row[SHAPE].is_empty


def with_values(rows: Sequence[Row], index: int, values: Mapping[str, float | None]) -> list[Row]:
    """With other values in one row. None empties a field, which then takes its usual value."""
    row = rows[index]
    changed = {name: value for name, value in values.items() if value != row.get(name)}
    if not changed:
        return list(rows)
    texts = [f"{name} {_shown(row.get(name))} → {_shown(new)}" for name, new in changed.items()]
    source = {"source": "assumed"} if "k" in changed else {}
    row = _noted({**row, **changed, **source}, ", ".join(texts))
    return [*rows[:index], row, *rows[index + 1 :]]


def thickness_at(shape: Any, offset: float) -> float:
    """Of a stratum at an offset, or its greatest if it is not there."""
    left, bottom, right, top = shape.bounds

    def at(x: float) -> float:
        return float(shape.intersection(LineString([(x, bottom - 1), (x, top + 1)])).length)

    here = at(offset)
    return here if here > SNAP else max(map(at, np.linspace(left + SNAP, right - SNAP, 41)))


def with_thickness(rows: Sequence[Row], index: int, thickness: float, offset: float) -> list[Row]:
    """With one stratum's base moved, so that it has this thickness at `offset`.

    Its top stays. The ground under it gives way, or comes up after it. A stratum of which nothing
    is left is dropped.
    """
    THICKNESS.check(thickness, tr(THICKNESS.label))
    others = {i: valid_shape(row[SHAPE]) for i, row in enumerate(rows) if is_standing(row)}
    own = others.pop(index)
    before = thickness_at(own, offset)
    if abs(thickness - before) < SNAP:
        return list(rows)
    if thickness > before:
        band = swept(_base(own), before - thickness)
        shapes = {i: shape.difference(band) for i, shape in others.items()}
        shapes[index] = own.union(band)
    else:
        shapes = _thinned(own, others, before - thickness)
        shapes[index] = own.difference(swept(_base(own), before - thickness))
    if not any(polygons_of(shape).area for shape in shapes.values()):
        raise InputError(tr("It has no polygon."))
    text = say("thickness {old:.2f} → {new:.2f} m", old=before, new=thickness)
    changed = [
        {**row, SHAPE: polygons_of(shapes[i])} if i in shapes else row for i, row in enumerate(rows)
    ]
    changed[index] = _noted(changed[index], text)
    return _without_empty(changed, shapes)


def _thinned(own: Any, others: Mapping[int, Any], rise: float) -> dict[int, Any]:
    """Each of the other polygons, with what it gains where it lay under `own`."""
    base = MultiLineString(_base(own).reshape(-1, 2, 2).tolist())
    shapes, left = {}, own
    for index, shape in others.items():
        grown = shape.buffer(SNAP / 10, join_style=2)
        lines = [np.array(line.coords) for line in parts_of(base & grown, "LineString")]
        sides = np.vstack([np.empty((0, 4)), *(np.hstack([xz[:-1], xz[1:]]) for xz in lines)])
        band = swept(sides, rise)
        shapes[index], left = shape.union(polygons_of(band & left)), polygons_of(left - band)
    return shapes


def _without_empty(rows: list[Row], drawn: Mapping[int, Any]) -> list[Row]:
    """The notes of a dropped row may be about the whole section, so they pass to the first."""
    gone = [index for index in drawn if rows[index][SHAPE].is_empty]
    first, *rest = (row for index, row in enumerate(rows) if index not in gone)
    for name in ("note", "warning") if gone else ():
        texts = (row.get(name) or "" for row in (first, *(rows[index] for index in gone)))
        first = {**first, name: joined(texts)}
    return [first, *rest]


def _noted(row: Row, change: str) -> Row:
    note = say("{soil} was changed by hand: {change}.", soil=row_label(row), change=change)
    return {**row, "note": joined([row.get("note") or "", note])}


def _shown(value: float | None) -> str:
    return "–" if value is None else f"{value:.3g}"


def _base(shape: Any) -> np.ndarray:
    """The sides that face down, as x0, z0, x1, z1."""
    sides = sides_of([orient(part) for part in parts_of(shape, "Polygon")])
    return sides[sides[:, 2] > sides[:, 0]]


def swept(sides: np.ndarray, rise: float) -> Any:
    """The ground that some sides, as x0, z0, x1, z1, pass over as they move up by `rise`."""
    return unary_union(
        [
            Polygon([(x0, z0), (x1, z1), (x1, z1 + rise), (x0, z0 + rise)])
            for x0, z0, x1, z1 in sides.tolist()
            if abs(x1 - x0) > SNAP**2
        ]
    )


def polygons_of(shape: Any) -> Any:
    """A multipolygon, without the lines and slivers that cutting one shape by another leaves."""
    parts = parts_of(shape, "Polygon")
    return MultiPolygon([part for part in parts if part.area > SNAP / 2 * part.length])
