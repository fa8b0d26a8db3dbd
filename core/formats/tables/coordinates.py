"""Finding the positions that a table holds in its columns."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError
from ...i18n import mark, say
from ..cells.degrees import parse_degrees, unpack_degrees
from ..cells.numbers import is_number
from ..cells.spelling import is_missing, plain, shorten
from .columns import Parsed, read_columns
from .declarations import DEFAULT_OPTIONS, Column, ReadOptions
from .headers import HeaderMatcher
from .table import Table

__all__ = ["Positions", "find_positions", "has_coordinates", "parse_degrees"]


def _spellings(names: str, hemispheres: str) -> tuple[str, ...]:
    endings = ("", "d", "dd", "deg", "degrees", "dms", "度", "wgs84", *hemispheres.split())
    spellings = [f"{name} {ending}".strip() for name in names.split() for ending in endings]
    words = [word for word in hemispheres.split() if len(word) > 3]
    return (*spellings, *(f"{word} {name}" for word in words for name in names.split()))


_LONGITUDES, _LATITUDES = "lon longitude long lng 経度 東経 西経", "lat latitude 緯度 北緯 南緯"
_X, _Y = mark("Easting"), mark("Northing")
_COLUMNS = (
    Column("easting", _X, dimension="length", aliases=("東距",)),
    Column("northing", _Y, dimension="length", aliases=("北距",)),
    Column("x", _X, dimension="length", aliases=("X座標", "座標X", "x_coord", "point_x")),
    Column("y", _Y, dimension="length", aliases=("Y座標", "座標Y", "y_coord", "point_y")),
    Column(
        "lon", mark("Longitude"), "text", aliases=_spellings(_LONGITUDES, "e east w west °e °w")
    ),
    Column(
        "lat", mark("Latitude"), "text", aliases=_spellings(_LATITUDES, "n north s south °n °s")
    ),
    Column("crs", mark("CRS"), "text", aliases=("epsg",)),
)
_PAIRS = (("easting", "northing"), ("x", "y"), ("lon", "lat"))
#: In a lower-case header: its numbers count west or south.
_NEGATIVE = re.compile(r"(?<![a-z/'])(?:w|west|s|south)(?![a-z/'])|西経|南緯")
#: The same in a lower-case note, for longitudes and for latitudes. "West bank" says nothing.
_NEGATIVE_NOTES = tuple(
    re.compile(rf"{word} {name}|{name}s?\b[^.;,]{{0,20}}\b{word}\b|(?:degrees |°){word}|{kanji}")
    for name, word, kanji in (("longitude", "west", "西経"), ("latitude", "south", "南緯"))
)
_WITH_SECONDS = re.compile(r"mm\W?ss|dms|d\W+m\W+s|度\W?分\W?秒|60進")
_WITH_MINUTES = re.compile(r"ddmm(?!\W?s)|nmea")
_OTHER_ANGLE = re.compile(r"\b(?:rad|radians?|gons?|grads?)\b|\(秒\)")
_TOKYO_DATUM = re.compile(r"tokyo|旧測地系|日本測地系(?! ?20)")
#: Packed as dddmmss, ten degrees are this much. Smaller numbers could as well be metres.
_PACKED = 100_000


@dataclass(frozen=True)
class Positions:
    #: (n, 2): east and north, or longitude and latitude. NaN for a row that has none.
    points: np.ndarray
    geographic: bool
    #: The two headers, east first.
    headers: tuple[str, str]
    #: What a column `crs` says, such as EPSG:6677.
    crs: str = ""
    #: Whether the headers named a unit, so that the points are in metres.
    in_metres: bool = False


def has_coordinates(table: Table) -> bool:
    """Whether any header is one that `find_positions` would read."""
    try:
        return bool(HeaderMatcher(table, _COLUMNS, DEFAULT_OPTIONS).match())
    except InputError:
        return True


def find_positions(
    table: Table,
    options: ReadOptions = DEFAULT_OPTIONS,
    *,
    x_is_northing: bool = False,
    prefer_degrees: bool = False,
) -> Positions | None:
    """The positions in a table's coordinate columns; None if it has no such pair."""
    parsed = read_columns(table, _COLUMNS, replace(options, units={}))
    pairs = [pair for pair in _PAIRS if all(_is_filled(parsed, name) for name in pair)]
    pairs = pairs or [pair for pair in _PAIRS if all(name in parsed.headers for name in pair)]
    if not pairs:
        return None
    systems = sorted({*parsed.texts["crs"]} - {""})
    if len(systems) > 1:
        raise InputError(say("{table} names more than one CRS.", table=table.title))
    mapped = [pair for pair in pairs if pair[0] in options.mapping]
    east, north = (mapped or pairs)[-1 if prefer_degrees and not systems else 0]
    if east == "x" and x_is_northing:
        east, north = north, east
    elif east == "x" and "座標" in parsed.headers[east] and not mapped:
        options.progress.warn(
            say(
                "{table}: '{header}' is read as the easting. If it is the northing, as in "
                "Japanese surveys, turn on X_IS_NORTHING.",
                table=table.title,
                header=parsed.headers[east],
            )
        )
    if east == "lon":
        points = _read_degrees(parsed, options)
        if _TOKYO_DATUM.search(plain(parsed.headers[east] + parsed.headers[north]).lower()):
            systems = systems or ["EPSG:4301"]
        points[(np.abs(points) > (360, 90)).any(axis=1)] = np.nan
    else:
        points = np.column_stack([parsed.numbers[east], parsed.numbers[north]])
    lost = np.flatnonzero(np.isnan(points).any(axis=1))
    points[lost] = np.nan
    headers = (parsed.headers[east], parsed.headers[north])
    if lost.size:
        options.progress.warn(
            say(
                "{table}: {count} rows have no usable position in '{east}' and '{north}'; the "
                "first is row {row}.",
                table=table.title,
                count=lost.size,
                east=headers[0],
                north=headers[1],
                row=table.row_number(int(lost[0])),
            )
        )
    in_metres = east in parsed.units and parsed.units[east].is_stated
    return Positions(points, east == "lon", headers, "".join(systems), in_metres)


def _read_degrees(parsed: Parsed, options: ReadOptions) -> np.ndarray:
    """Longitudes and latitudes, in the notation and hemispheres that their headers state."""
    names = ("lon", "lat")
    points = np.array([[parse_degrees(text) for text in parsed.texts[n]] for n in names]).T
    headers = [plain(parsed.headers[name]).lower() for name in names]
    both = " ".join(headers)
    if _OTHER_ANGLE.search(both):
        raise InputError(
            say(
                "{table}: give '{header}' in degrees.",
                table=parsed.table.title,
                header=parsed.headers["lon"],
            )
        )
    bare = np.array([[is_number(text) for text in parsed.texts[n]] for n in names], dtype=bool).T
    if bare.any():
        points[bare] = _unpacked(points[bare], both, parsed, options)
    for axis, header in enumerate(headers):
        if _NEGATIVE.search(_WITH_SECONDS.sub("", header)):
            points[:, axis] = -np.abs(points[:, axis])
        notes = (n for n in parsed.table.notes if _NEGATIVE_NOTES[axis].search(plain(n).lower()))
        if (note := next(notes, "")) and not (points[:, axis] < 0).any():
            options.progress.warn(
                say(
                    "{table}: '{header}' is read as east or north, although the file says "
                    "'{note}'. If that applies, end the header with (W) or (S).",
                    table=parsed.table.title,
                    header=parsed.headers[names[axis]],
                    note=shorten(note, 120),
                )
            )
    return points


def _unpacked(
    numbers: np.ndarray, headers: str, parsed: Parsed, options: ReadOptions
) -> np.ndarray:
    """Bare numbers as degrees, although they may be dd.mmss, dddmmss.s or dddmm.m."""
    size, has_seconds = np.abs(numbers), _WITH_SECONDS.search(headers)
    if _WITH_MINUTES.search(headers) and not has_seconds:
        return unpack_degrees(numbers, has_seconds=False)
    if has_seconds:
        return unpack_degrees(numbers * (10_000 if size.max() <= 360 else 1))
    angles = unpack_degrees(numbers)
    if not ((size >= _PACKED) & (np.abs(angles) <= 180)).all():
        return numbers
    options.progress.warn(
        say(
            "{table}: the numbers in '{east}' and '{north}' are read as degrees, minutes and "
            "seconds (dddmmss).",
            table=parsed.table.title,
            east=parsed.headers["lon"],
            north=parsed.headers["lat"],
        )
    )
    return angles


def _is_filled(parsed: Parsed, name: str) -> bool:
    if name in parsed.texts:
        return not all(map(is_missing, parsed.texts[name]))
    unreadable = any(name in problems for problems in parsed.problems.values())
    return unreadable or bool(np.isfinite(parsed.numbers[name]).any())
