"""Values that are split over neighbouring cells: 1.2 | ×10 | -3, or degrees, minutes, seconds."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, takewhile
from typing import Any, Optional

from ...i18n import say
from ..cells.degrees import parse_degrees
from ..cells.header_text import split_unit
from ..cells.numbers import parse_number
from ..cells.spelling import cell_text, fold, is_missing, plain
from ..cells.stations import split_station
from ..cells.times import TIME_HEADERS, as_clock
from ..cells.units import find_unit
from ..tables.account import first_cells
from ..tables.conductivity import names_conductivity
from ..tables.declarations import Column, ReadOptions
from ..tables.table import SI, Table
from .records import without_ditto
from .words import is_time_word, is_unnamed

#: So many rows show whether columns belong together.
_SAMPLE_ROWS = 60
#: The cells of a number and its power of ten, with | between them.
_POWER = re.compile(
    r"(?P<number>[^|]*?\d)\|?(?:(?:[x×*✕] ?\|?|\|)10 ?\^?|e)\|?\^?"
    r"(?:\((?=[-+]))?(?P<power>[-+]?\|? ?\d\d?)\)?(?P<rest>以[上下]|未満)?"
)
_POWER_MARK = re.compile(r"[x×*✕]|\|e")
_EXPONENT = re.compile(r"指数|べき|乗数|\bexp(?:onent)?\b|_exp(?:onent)?\b|\bpower$|^[x×*]?10\^")
_ANGLE = re.compile(r"(?:lat|lon|lng)(?:itude|g|gitude)?(?![a-z])|[緯経]度|[北南]緯|[東西]経")
_ANGLE_PART = re.compile(
    r"(?:^|[\W_]|[度緯経])(?:m|s|min|sec|minutes?|seconds?|分|秒|['\"′]+|n/?s|e/?w|hemi\w*|dir|ref)"
    r"\W*\d?$"
)
#: Headers of a column that changes the meaning of its neighbour.
_MODIFIER = re.compile(
    r"factor|scale|multiplier|exp(?:onent)?|order|units?|倍率|指数|オーダー|単位|[x×*]10.*"
)
#: A test that "starts" later than this, in seconds, was timed by the clock.
_MORNING = 5 * 3600

#: How many columns a value takes, and the joined cells.
_Joined = Optional[tuple[int, list[Any]]]


def join_pieces(table: Table) -> tuple[Table, dict[int, int]]:
    """The table with each split value whole in its first column, and the others emptied.

    Also gives, by the index of each emptied column, the index of its first.
    """
    cells, owners = list(table.cells), {}
    for index in range(len(cells) - 1):
        if index in owners:
            continue
        joins = (join(table, index) for join in (_power, _range, _station, _angle, _duration))
        if joined := next(filter(None, joins), None):
            count, cells[index] = joined
            for piece in range(index + 1, index + count):
                cells[piece], owners[piece] = [None] * len(table), index
    return replace(table, cells=cells) if owners else table, owners


def warn_of_neighbours(table: Table, used: dict[int, Column], options: ReadOptions) -> None:
    """A filled column with no name of its own may be a part of the value beside it."""
    for index, header in enumerate(map(str, table.headers)):
        name, unit = split_unit(header)
        beside = index + 1 if unit and index + 1 in used else index - 1
        if index in used or beside not in used or is_unnamed(str(table.headers[beside])):
            continue
        modifies = used[beside].is_numeric and _MODIFIER.fullmatch(plain(header).lower())
        first = first_cells(table, index) if modifies or is_unnamed(name) else {}
        if set(first.values()) - {SI}:
            options.progress.warn(
                say(
                    "{table}: the column '{header}' beside '{used}' is not understood, and is "
                    "not read. It holds {values}.",
                    table=table.title,
                    header=header,
                    used=table.headers[beside],
                    values=", ".join(first.values()),
                )
            )


def _rows(table: Table, index: int, count: int) -> Iterator[list[str]]:
    columns = map(without_ditto, table.cells[index : index + count])
    return ([plain(cell_text(cell)).lower() for cell in row] for row in zip(*columns))


def _sample(table: Table, index: int, count: int) -> list[list[str]]:
    """The first rows that have something in the first and last of these columns."""
    columns = [list(islice(cells, _SAMPLE_ROWS)) for cells in table.cells[index : index + count]]
    rows = _rows(Table([], columns), 0, count)
    return [row for row in rows if len(row) == count and row[-1] and not is_missing(row[0])]


def _header(table: Table, index: int) -> str:
    return plain(str(table.headers[index])).lower()


def _mostly(verdicts: Sequence[Any]) -> bool:
    return 2 * sum(map(bool, verdicts)) > len(verdicts)


def _power(table: Table, index: int) -> _Joined:
    """1.2 | ×10 | -3 in two to four cells, or a number beside a column of exponents."""
    following = _header(table, index + 1)
    nameless, is_named = is_unnamed(following), _EXPONENT.search(following)
    first = (
        cell for cells in table.cells[index : index + 2] for cell in islice(cells, _SAMPLE_ROWS)
    )
    if not (nameless or is_named or any(isinstance(cell, str) for cell in first)):
        return None
    pairs = _sample(table, index, 2)
    if not pairs:
        return None
    is_marked = _mostly([_POWER_MARK.search("|".join(row)) for row in pairs])
    if nameless or is_marked:
        for count in (2, 3, 4):
            matches = [_POWER.fullmatch("|".join(row)) for row in _sample(table, index, count)]
            # Without its ×, only a minus tells 1.2 | 10 | -3 from three values.
            if _mostly([m and ("-" in m["power"] or re.search("[x×*✕]", m[0])) for m in matches]):
                return count, [_with_power(row) for row in _rows(table, index, count)]
        if _mostly([re.fullmatch(r"[x×*✕] ?10\^?", marker) for _, marker in pairs]):
            return 2, [_with_power(row) for row in _rows(table, index, 2)]  # flags each row
    if is_named or (nameless and names_conductivity(str(table.headers[index]))):
        pattern = r"[-+]?\d\d?" if is_named else r"-\d\d?"
        if _mostly([re.fullmatch(pattern, power) for _, power in pairs]):
            marker = "×10-" if re.search(r"10\^?\(?-", following) else "×10"
            return 2, [
                _with_power([number, marker, power.lstrip("-") if "-" in marker else power])
                for number, power in _rows(table, index, 2)
            ]
    return None


def _with_power(row: list[str]) -> str | None:
    if is_missing(row[0]):  # a form has its ×10 printed in every row
        return None
    if match := _POWER.fullmatch("|".join(row)):
        return f"{match['number']}×10^{re.sub('[| ]', '', match['power'])}{match['rest'] or ''}"
    is_whole = not row[-1] and 0 < parse_number(row[0]) < 1  # a mantissa is 1 or more
    return row[0] if is_whole else " | ".join(row)


def _range(table: Table, index: int) -> _Joined:
    """3.0 | ~ | 3.5, where the end has no header of its own."""
    if index + 2 >= len(table.headers) or not is_unnamed(_header(table, index + 2)):
        return None
    if not _mostly([row[1] in ("~", "〜", "-", "to") for row in _sample(table, index, 3)]):
        return None
    rows = _rows(table, index, 3)
    return 3, [f"{start}~{end}" if end else start or None for start, _, end in rows]


def _station(table: Table, index: int) -> _Joined:
    """12.4k | +35 or No.12 | + | 5.0, where the rest has no header of its own."""
    for count, rest in ((3, r"[-+]\|[\d.,]+m?"), (2, r"[-+] ?[\d.,]+m?")):
        if index + count > len(table.headers) or not is_unnamed(_header(table, index + count - 1)):
            continue
        rows = _sample(table, index, count)
        is_signed = any(re.fullmatch(rest, "|".join(row[1:])) for row in rows)
        if is_signed and _mostly([_is_post(row[0]) for row in rows]):
            return count, [_past_post(row) for row in _rows(table, index, count)]
    return None


def _is_post(text: str) -> bool:
    post = split_station(text)
    return post is not None and post.form in ("kilo_plus", "kp", "number") and not post.rest


def _past_post(row: list[str]) -> str | None:
    if is_missing(row[0]) or is_missing(row[-1]):  # a form has its + printed in every row
        return row[0] or None
    rest = "".join(row[1:])
    return row[0] + "+" * (rest[0] not in "+-") + rest


def _angle(table: Table, index: int) -> _Joined:
    """Degrees, minutes, seconds and hemisphere, with or without cells for their signs."""
    if not _ANGLE.match(_header(table, index)):
        return None
    following = (_header(table, other) for other in range(index + 1, len(table.headers)))
    tail = takewhile(lambda header: is_unnamed(header) or _is_angle_part(header), following)
    for count in range(len(list(islice(tail, 6))) + 1, 1, -1):
        angles = [parse_degrees(" ".join(row)) for row in _sample(table, index, count)]
        if _mostly([math.isfinite(angle) for angle in angles]):
            rows = _rows(table, index, count)
            return count, [
                " ".join(cell or "0" for cell in row).removesuffix(" 0") if row[0] else None
                for row in rows
            ]
    return None


def _is_angle_part(header: str) -> bool:
    rest = _ANGLE.sub("", header, count=1) if _ANGLE.match(header) else header
    return _ANGLE_PART.match(rest.strip(" _")) is not None


def _duration(table: Table, index: int) -> _Joined:
    """Hours, minutes and seconds, each under its own unit."""
    stem, text = split_unit(str(table.headers[index]))
    unit = find_unit(text, "time")
    if unit is None or not is_time_word(stem):
        return None
    factors = [unit.factor]
    for header in map(str, table.headers[index + 1 : index + 4]):
        name, text = split_unit(header)
        unit = find_unit(
            text if name == stem or is_unnamed(name) else plain(header).strip("()[]"), "time"
        )
        if unit is None or unit.factor >= factors[-1]:
            break
        factors.append(unit.factor)
    if len(factors) == 1:
        return None
    rows = list(_rows(table, index, len(factors)))
    numbers = [[parse_number(cell) for cell in row] for row in rows]
    for row in numbers:  # the same time in two units is no pair of pieces
        if row[0] % 1 > 0 or any(n * f > up for n, f, up in zip(row[1:], factors[1:], factors)):
            return None
    if all(row[0] * factors[0] == row[1] * factors[1] for row in numbers):
        return None
    seconds = list(_seconds(rows, numbers, factors))
    first = next((value for value in seconds if isinstance(value, float)), 0.0)
    is_clock = TIME_HEADERS.get(fold(stem), "clock" if first >= _MORNING else "") == "clock"
    return len(factors), [
        (as_clock(value) if is_clock else value / factors[0]) if isinstance(value, float) else value
        for value in seconds
    ]


def _seconds(
    rows: list[list[str]], numbers: list[list[float]], factors: list[float]
) -> Iterator[float | str | None]:
    """A blank hour is that of the row above, as long as the minutes go on rising."""
    lead, previous = 0.0, math.inf
    for row, values in zip(rows, numbers):
        if not any(row) or any(cell and math.isnan(n) for cell, n in zip(row, values)):
            yield None if all(map(is_missing, row)) else " | ".join(row)
            continue
        rest = sum(n * f for cell, n, f in zip(row[1:], values[1:], factors[1:]) if cell)
        lead = values[0] * factors[0] if row[0] else lead * (rest > previous)
        previous = rest
        yield lead + rest
