"""A drawing in DXF R12, the dialect that every CAD and seepage program reads."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from shapely.geometry import Polygon, box

from ..spatial.frame.zones import parts_of

WATER, NOTES = "KFS_WATER", "KFS_TABLE"
#: AutoCAD's colour numbers, for the soils in turn, the water and the notes.
_SOIL_COLOURS, _BLUE, _BLACK = (34, 2, 3, 30, 6, 8, 4, 1), 5, 7
#: Letters are this share of the drawing's width high.
_LETTER_SHARE = 1 / 130

Pairs = Iterator[tuple[int, object]]


def drawing(
    soils: Mapping[str, Sequence[Any]],
    waters: Sequence[Sequence[tuple[float, float]]],
    table: Sequence[Sequence[str]],
    bounds: tuple[float, float, float, float],
) -> bytes:
    """Each soil's polygons on a layer of its name, the water levels, and a table under them."""
    colours = {name: _SOIL_COLOURS[i % len(_SOIL_COLOURS)] for i, name in enumerate(soils)}
    colours.update({WATER: _BLUE, NOTES: _BLACK})
    pairs: list[tuple[int, object]] = [(0, "SECTION"), (2, "HEADER"), (9, "$ACADVER")]
    pairs += [(1, "AC1009"), (9, "$DWGCODEPAGE"), (3, "ANSI_932"), (0, "ENDSEC")]
    pairs += [(0, "SECTION"), (2, "TABLES"), (0, "TABLE"), (2, "LTYPE"), (70, 1), (0, "LTYPE")]
    pairs += [(2, "CONTINUOUS"), (70, 0), (3, ""), (72, 65), (73, 0), (40, 0.0), (0, "ENDTAB")]
    pairs += [(0, "TABLE"), (2, "LAYER"), (70, len(colours))]
    for name, colour in colours.items():
        pairs += [(0, "LAYER"), (2, name), (70, 0), (62, colour), (6, "CONTINUOUS")]
    pairs += [(0, "ENDTAB"), (0, "ENDSEC"), (0, "SECTION"), (2, "ENTITIES")]
    for name, polygons in soils.items():
        for polygon in (whole for each in polygons for whole in _without_holes(each)):
            pairs += _closed_line(name, polygon.exterior.coords[:-1])
    letter = (bounds[2] - bounds[0]) * _LETTER_SHARE
    for (shore, z), (end, _) in waters:
        # The usual triangle, and no line, which an importer would take for a soil's boundary.
        x = (shore + end) / 2
        corners = x - letter, z + letter, x + letter, z + letter, x, z, x, z
        pairs += [(0, "SOLID"), (8, WATER), *zip((10, 20, 11, 21, 12, 22, 13, 23), corners)]
    pairs += [*_table(table, *bounds[:2], letter), (0, "ENDSEC"), (0, "EOF")]
    return b"".join(_encoded(f"{code:3d}\r\n{value}\r\n") for code, value in pairs)


def _without_holes(polygon: Any) -> Iterator[Any]:
    """A polyline has no holes, so a soil around a lens is cut in two through the lens."""
    if not polygon.interiors:
        yield polygon
        return
    left, bottom, right, top = polygon.buffer(1).bounds
    cut = Polygon(polygon.interiors[0]).representative_point().x
    for side in (box(left, bottom, cut, top), box(cut, bottom, right, top)):
        for part in parts_of(polygon.intersection(side), "Polygon"):
            yield from _without_holes(part)


def _closed_line(layer: str, points: Sequence[Sequence[float]]) -> Pairs:
    yield from [(0, "POLYLINE"), (8, layer), (66, 1), (10, 0.0), (20, 0.0), (30, 0.0), (70, 1)]
    for x, z, *_ in points:
        yield from [(0, "VERTEX"), (8, layer), (10, round(x, 6)), (20, round(z, 6))]
    yield from [(0, "SEQEND"), (8, layer)]


def _table(rows: Sequence[Sequence[str]], left: float, bottom: float, height: float) -> Pairs:
    for line, row in enumerate(rows):
        for place, cell in enumerate(row):
            # A line break would end the value; the other signs begin CAD's own codes.
            text = re.sub(r"[\x00-\x1f\\^]|%(?=%)", " ", cell)[:120]
            x, z = left + 12 * height * place, bottom - 1.8 * height * (line + 2)
            if text.strip():
                yield from [(0, "TEXT"), (8, NOTES), (10, x), (20, z), (40, height), (1, text)]


def _encoded(text: str) -> bytes:
    """In the Japanese code page, and as DXF's escapes where that lacks a character."""
    if text.isascii():
        return text.encode()
    return b"".join(
        sign.encode("cp932", "ignore") or f"\\U+{min(ord(sign), 0xFFFD):04X}".encode()
        for sign in text
    )
