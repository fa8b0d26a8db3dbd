"""Finding the positions that a table holds in its columns."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError
from ...i18n import mark, tr
from ..cells.numbers import parse_number
from ..cells.spelling import is_missing, plain
from .columns import Parsed, read_columns
from .declarations import DEFAULT_OPTIONS, Column, ReadOptions
from .headers import HeaderMatcher
from .table import Table

_X, _Y = mark("Easting"), mark("Northing")
_COLUMNS = (
    Column("easting", _X, dimension="length", aliases=("東距",)),
    Column("northing", _Y, dimension="length", aliases=("北距",)),
    Column("x", _X, dimension="length", aliases=("X座標", "座標X", "x_coord", "point_x")),
    Column("y", _Y, dimension="length", aliases=("Y座標", "座標Y", "y_coord", "point_y")),
    Column("lon", mark("Longitude"), "text", aliases=("longitude", "long", "lng", "経度", "東経")),
    Column("lat", mark("Latitude"), "text", aliases=("latitude", "緯度", "北緯")),
    Column("crs", mark("CRS"), "text", aliases=("epsg",)),
)
_PAIRS = (("easting", "northing"), ("x", "y"), ("lon", "lat"))
_SEXAGESIMAL = re.compile(
    r"([-+nsew]|[北南]緯|[東西]経)? ?(\d{1,3}(?:[.,]\d+)?) ?(?:[°度d: ] ?"
    r"(?:(\d\d?(?:[.,]\d+)?) ?(?:['′’分m: ] ?(?:(\d\d?(?:[.,]\d+)?) ?(?:[\"”秒]|''|′′)?)?)?)?)?"
    r" ?([nsew])?"
)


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
        raise InputError(tr("{table} names more than one CRS.", table=table.title))
    mapped = [pair for pair in pairs if pair[0] in options.mapping]
    east, north = (mapped or pairs)[-1 if prefer_degrees and not systems else 0]
    if east == "x" and x_is_northing:
        east, north = north, east
    elif east == "x" and "座標" in parsed.headers[east] and not mapped:
        options.progress.warn(
            tr(
                "{table}: '{header}' is read as the easting. If it is the northing, as in "
                "Japanese surveys, turn on X_IS_NORTHING.",
                table=table.title,
                header=parsed.headers[east],
            )
        )
    if east == "lon":
        points = np.array([[parse_degrees(t) for t in parsed.texts[n]] for n in (east, north)]).T
        points[(np.abs(points) > (360, 90)).any(axis=1)] = np.nan
    else:
        points = np.column_stack([parsed.numbers[east], parsed.numbers[north]])
    lost = np.flatnonzero(np.isnan(points).any(axis=1))
    points[lost] = np.nan
    headers = (parsed.headers[east], parsed.headers[north])
    if lost.size:
        options.progress.warn(
            tr(
                "{table}: {count} rows have no usable position in '{east}' and '{north}'; the "
                "first is row {row}.",
                table=table.title,
                count=lost.size,
                east=headers[0],
                north=headers[1],
                row=table.row_number(int(lost[0])),
            )
        )
    in_metres = east in parsed.units and parsed.units[east].origin == "header"
    return Positions(points, east == "lon", headers, "".join(systems), in_metres)


def parse_degrees(text: str) -> float:
    """Decimal degrees from either notation; NaN if `text` is neither.

    >>> parse_degrees("35°30′36″N"), parse_degrees("-0:30:00"), parse_degrees("139,5")
    (35.51, -0.5, 139.5)
    """
    match = _SEXAGESIMAL.fullmatch(plain(text[:60]).lower())
    if match is None:
        return parse_number(text)
    degrees, minutes, seconds = (parse_number(part or "0") for part in match.groups()[1:4])
    if minutes >= 60 or seconds > 60:
        return math.nan
    negative = (match[1] or match[5] or "+")[0] in "-sw南西"
    return (-1 if negative else 1) * (degrees + minutes / 60 + seconds / 3600)


def _is_filled(parsed: Parsed, name: str) -> bool:
    if name in parsed.texts:
        return not all(map(is_missing, parsed.texts[name]))
    unreadable = any(name in problems for problems in parsed.problems.values())
    return unreadable or bool(np.isfinite(parsed.numbers[name]).any())
