"""Finding the table in a sheet: its header under any titles, its row of units, and its data."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from ...errors import InputError
from ...i18n import tr
from ...progress import SILENT, Progress
from ..cells.spelling import cell_text, fold, is_missing, plain, shorten
from ..cells.times import clock_pattern, kind_of_times
from ..cells.units import is_unit, same_unit
from ..limits import check_shape, empty_error
from .headers import header_splits, split_brackets
from .table import Grid, Table

#: The header lies within this many rows of the top, blank ones aside.
HEADER_SEARCH_ROWS = 100

#: Words that mark a header, whichever algorithm the table is for.
_HEADER_WORD = re.compile(
    "testid|method|time|datetime|date|elapsed|level|flow|volume|head|radius|diameter|depth|temp"
    "|towater|tank|kfs|zone|suction|theta|rain|x|y|lat|lon|easting|northing|試験番号|試験方法"
    "|経過時間|時刻|日時|水位|流量|水頭|半径|直径|深さ|深度|水温|透水係数|ゾーン|サクション"
    "|体積含水率|緯度|経度"
)
_UNIT_LABELS = ("unit", "units", "単位")
_BRACKETS = "()[]{}<>【】〔〕 "
_SYMBOL = re.compile(r"[A-Za-zα-ωΔ][\w*]{0,3}")


def find_table(
    grid: Grid, name: str, progress: Progress = SILENT, header_row: int | None = None
) -> Table:
    """The table that a grid holds. Columns without a header are called field_1, field_2, ..."""
    if not grid.rows:
        raise empty_error(name)
    check_shape(name, len(grid.rows) - 1, max(map(len, grid.rows)))
    top = find_header(grid.rows) if header_row is None else header_row
    names = [] if top is None else [" ".join(cell_text(cell).split()) for cell in grid.rows[top]]
    start, units = (0, []) if top is None else _find_units(grid.rows, top)
    if top:
        progress.info(
            tr(
                "{name}: the header is in row {row}; the rows above it are not read.",
                name=name,
                row=grid.numbers[top],
            )
        )
    kept = _data_rows(grid, top or 0, start, name)
    rows = [grid.rows[index] for index in kept]
    columns = (
        [row[position] if position < len(row) else "" for row in rows]
        for position in range(max(map(len, rows), default=0))
    )
    headers, cells, header_units = [], [], []
    for index, (header, unit, column) in enumerate(zip_longest(names, units, columns)):
        values = [None if cell == "" else cell for cell in column or [None] * len(rows)]
        if header or any(map(cell_text, values)):
            headers.append(_with_unit(header or f"field_{index + 1}", unit or "", name))
            header_units.append(unit or "")
            cells.append(values)
    overfull = _overfull(rows, len(names)) if names and grid.delimiter == "," else []
    return Table(
        headers,
        cells,
        name,
        [grid.numbers[index] for index in kept],
        unit_row=header_units if units else (),
        overfull_rows=overfull,
    )


def find_header(rows: Sequence[Sequence[Any]]) -> int | None:
    """The index of the row that reads most like a header; None if all rows are data."""
    filled = [_filled(row) for row in rows[:HEADER_SEARCH_ROWS]]
    widths = sorted(map(len, filled[len(filled) // 2 :]))
    usual = widths[len(widths) // 2]
    best, best_score = None, (0, 0, False)
    for index, cells in enumerate(filled):
        words = [cell for cell in cells if not is_value(cell)]
        if 2 * len(words) <= len(cells) or 2 * len(cells) <= usual or _is_comment(rows[index]):
            continue
        known = sum(map(_is_header_word, words))
        if 2 * sum(map(_is_unit_cell, words)) > len(words) > known and best is not None:
            continue
        above_values = any(map(is_value, filled[index + 1])) if index + 1 < len(filled) else False
        score = (known, len(words), above_values and not any(map(is_value, cells)))
        if score > best_score:
            best, best_score = index, score
    if best is None and len(rows) > 1 and not _is_comment(rows[0]):  # time, 10, 20, 40
        pairs = zip(rows[0], rows[1])
        named = any(cell_text(a) and not is_value(a) and is_value(b) for a, b in pairs)
        return 0 if named and len(filled[0]) >= usual else None
    return best


def is_value(cell: Any) -> bool:
    """Whether a cell is a number, a date or a time."""
    return kind_of_times([cell]) != "other"


def _filled(row: Sequence[Any]) -> list[str]:
    return [text for text in map(cell_text, row) if not is_missing(text)]


def _is_comment(row: Sequence[Any]) -> bool:
    first = row[0]
    if first == "#":  # a comment that was split at its spaces, unless it is a column of row numbers
        return not any(map(_is_header_word, _filled(row))) and not any(map(is_value, row))
    if not isinstance(first, str) or not first.startswith("#") or not first[1:].strip():
        return False
    return len(_filled(row)) == 1 or (first.startswith("# ") and not _is_header_word(first[2:]))


def _is_header_word(text: str) -> bool:
    return bool(_HEADER_WORD.fullmatch(fold(text))) or any(
        is_unit(suffix) and (_HEADER_WORD.fullmatch(fold(name)) or (bracketed and len(suffix) > 1))
        for name, suffix, bracketed in header_splits(text)
    )


def _is_unit_cell(text: str) -> bool:
    text = plain(text)
    bare = text.strip(_BRACKETS)
    bracketed = text[:1] in _BRACKETS and text[-1:] in _BRACKETS
    return bracketed or is_unit(bare) or bool(clock_pattern(bare)) or fold(bare) in _UNIT_LABELS


def _find_units(rows: Sequence[Sequence[Any]], top: int) -> tuple[int, list[str]]:
    """Where the data start, and the units under the header, perhaps below a row of symbols."""
    for index in range(top + 1, min(top + 3, len(rows))):
        # A header cell that is merged with the one below repeats itself.
        pairs = zip_longest(map(cell_text, rows[index]), map(cell_text, rows[top]), fillvalue="")
        cells = ["" if cell == header or is_missing(cell) else cell for cell, header in pairs]
        if any(map(is_value, cells)):
            break
        below = rows[index + 1 : index + 30]
        units = [
            cell if cell and not _holds_text(below, position) else ""
            for position, cell in enumerate(cells)
        ]
        count = sum(_is_unit_cell(unit) for unit in units if unit)
        labelled = fold(cells[0].strip(_BRACKETS)) in _UNIT_LABELS
        symbols_only = all(_SYMBOL.fullmatch(cell) for cell in cells if cell)
        units_follow = symbols_only and below and not any(map(is_value, below[0]))
        if units_follow and index == top + 1 and _mostly_units(below[0]):
            continue
        if labelled or (count and 2 * count >= sum(map(bool, units))):
            units[0] = "" if labelled else units[0]
            return index + 1, [plain(unit).strip(_BRACKETS) for unit in units]
        break
    return top + 1, []


def _mostly_units(row: Sequence[Any]) -> bool:
    cells = _filled(row)
    return 2 * sum(map(_is_unit_cell, cells)) > len(cells)


def _holds_text(rows: Sequence[Sequence[Any]], position: int) -> bool:
    cells = _filled([row[position] for row in rows if position < len(row)])
    return bool(cells) and not any(map(is_value, cells))


def _with_unit(header: str, unit: str, name: str) -> str:
    if not unit:
        return header
    splits = [split for split in header_splits(header) if is_unit(split[1])]
    if any(same_unit(suffix, unit) for _, suffix, _ in splits):
        return header
    # One letter may be a symbol, as in 水頭(h) or theta_s.
    if is_unit(unit) and any(len(suffix) > 1 or suffix == "m" for _, suffix, _ in splits):
        raise InputError(
            tr(
                "{name}: column '{header}' has another unit, '{unit}', in the row below it.",
                name=name,
                header=header,
                unit=unit,
            )
        )
    known = is_unit(unit) or clock_pattern(unit) or not (splits or split_brackets(header)[1])
    return f"{header} ({unit})" if known else header


def _data_rows(grid: Grid, top: int, start: int, name: str) -> list[int]:
    """The rows below the header, less comments and repeats of the header."""
    heading = [list(map(cell_text, row)) for row in grid.rows[top:start]]
    first = next((row for row in grid.rows[start : start + 20] if any(map(is_value, row))), "")
    probe = next((position for position, cell in enumerate(first) if is_value(cell)), 0)
    kept = []
    for index in range(start, len(grid.rows)):
        row = grid.rows[index]
        cell = row[probe] if probe < len(row) else ""
        if isinstance(cell, str) and not cell[:1].isdigit() and not cell[1:2].isdigit():
            if _is_comment(row) or not _filled(row) or list(map(cell_text, row)) in heading:
                continue
            if first and cell and _is_another_header(row):
                raise InputError(
                    tr(
                        "{name}, row {row}: '{value}' starts a second table or other units. "
                        "Keep one table to a file or sheet.",
                        name=name,
                        row=grid.numbers[index],
                        value=shorten(", ".join(_filled(row))),
                    )
                )
        kept.append(index)
    return kept


def _is_another_header(row: Sequence[Any]) -> bool:
    cells = _filled(row)
    if len(cells) < 2 or any(map(is_value, cells)):
        return False
    return sum(_is_header_word(c) or is_unit(plain(c).strip(_BRACKETS)) for c in cells) >= 2


def _overfull(rows: Sequence[Sequence[Any]], width: int) -> list[int]:
    return [i for i, row in enumerate(rows) if len(row) > width and "".join(row[width:]).strip()]
