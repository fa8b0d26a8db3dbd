"""Finding the table in a sheet: its header under any titles, its row of units, and its data."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from itertools import takewhile, zip_longest
from typing import Any

import numpy as np

from ...errors import InputError
from ...i18n import tr
from ...progress import SILENT, Progress
from ..cells.packed import PackedTexts, select
from ..cells.spelling import cell_text, fold, plain, shorten
from ..cells.units import is_unit
from ..layouts.heading import Heading, read_heading
from ..layouts.records import join_merged_rows
from ..layouts.words import BRACKETS, filled, is_comment, is_header_word, is_unit_cell, is_value
from ..limits import check_shape, empty_error
from .table import Grid, Table

__all__ = ["HEADER_SEARCH_ROWS", "find_header", "find_table", "is_value"]

#: The header lies within this many rows of the top, blank ones aside.
HEADER_SEARCH_ROWS = 100

_LONGEST_NOTE = 500
_FOOTNOTE = re.compile(
    r"[(\[]?(?:[※*†]|```|注[\d):記 ]|単位|(?:notes?|units?)\b|[a-z]+/[a-z]+[)\]]$"
    r"|.* in \w+/\w+\W*$|all .* in )",
    re.I,
)
_SUMMARY = re.compile(
    r"(?:grand|geo(?:metric)?)?(?:totals?|sum|mean|average|avg|median|max(?:imum)?|min(?:imum)?)"
    r"|[合総小]?計|(?:幾何|算術|対数)?平均値?|中央値|最[大小]値?|標準偏差"
)


def find_table(
    grid: Grid, name: str, progress: Progress = SILENT, header_row: int | None = None
) -> Table:
    """The table that a grid holds. Columns without a header are called field_1, field_2, ..."""
    if not grid.rows:
        raise empty_error(name)
    check_shape(name, len(grid.rows) - 1, grid.width)
    top = find_header(grid.rows) if header_row is None else header_row
    heading = Heading(0, 0, [], [])
    if top is not None:
        heading = read_heading(grid, top, name, look_above=header_row is None)
    if heading.first:
        progress.info(
            tr(
                "{name}: the header is in row {row}; the rows above it are not read.",
                name=name,
                row=grid.numbers[heading.first],
            )
        )
    columns, numbers = grid.columns(heading.start), grid.numbers[heading.start :]
    others = _other_rows(grid, heading, columns, name)
    if summary := _summary_rows(grid, heading.start, others):
        progress.warn(
            tr(
                "{name}: the totals or averages from row {row} on are not read.",
                name=name,
                row=grid.numbers[min(summary)],
            )
        )
        others.update(dict.fromkeys(summary, False))
    if others:
        kept = ~np.isin(np.arange(heading.start, len(grid.rows)), list(others))
        numbers, *columns = (select(column, kept) for column in (numbers, *columns))
    headers, cells, units, positions = [], [], [], []
    for index, (header, unit, column) in enumerate(
        zip_longest(heading.headers, heading.units, columns)
    ):
        values = column or [None] * len(numbers)
        if header or any(map(cell_text, values)):
            headers.append(header or f"field_{index + 1}")
            units.append(unit or "")
            cells.append(values)
            positions.append(index)
    beyond = columns[len(heading.headers) :] if heading.headers and grid.delimiter == "," else []
    notes = [*range(heading.first), *(index for index, is_note in others.items() if is_note)]
    table = Table(
        headers,
        cells,
        name,
        numbers,
        delimiter=grid.delimiter,
        unit_row=units if any(units) else (),
        overfull_rows=[row for row, rest in enumerate(zip(*beyond)) if any(map(cell_text, rest))],
        notes=[
            " ".join(filled(grid.rows[index]))[:_LONGEST_NOTE]
            for index in notes[: 2 * HEADER_SEARCH_ROWS]
        ],
    )
    return join_merged_rows(table, grid, positions, progress) if grid.merges else table


def find_header(rows: Sequence[Sequence[Any]]) -> int | None:
    """The index of the row that reads most like a header; None if all rows are data."""
    texts = [filled(row) for row in rows[:HEADER_SEARCH_ROWS]]
    widths = sorted(map(len, texts[len(texts) // 2 :]))
    usual = widths[len(widths) // 2]
    best, best_score = None, (0, 0, False)
    for index, cells in enumerate(texts):
        words = [cell for cell in cells if not is_value(cell)]
        if is_comment(rows[index]) or (best is not None and _is_data(texts, index, best, usual)):
            continue
        if 2 * len(words) <= len(cells):
            # Headers may be times or sizes: id, method, 0, 30, 60.
            if best is None and len(cells) >= max(usual, 4) and _known_words(words):
                best = index
            continue
        known = sum(map(is_header_word, words))
        if 2 * sum(map(is_unit_cell, words)) > len(words) > known and best is not None:
            continue
        below = texts[index + 1] if index + 1 < len(texts) else []
        above_values = any(map(is_value, below))
        # A header that is merged over several columns leaves most of its row blank.
        data = next((row for row in texts[index + 1 : index + 4] if any(map(is_value, row))), [])
        is_next = above_values or all(map(is_unit_cell, below))
        heads_data = known and len(cells) > 1 and is_next and len(data) >= usual
        if 2 * len(cells) <= usual and not (words == cells and (known > 1 or heads_data)):
            continue
        score = (known, len(words), above_values and not any(map(is_value, cells)))
        if score > best_score:
            best, best_score = index, score
    if best is None and len(rows) > 1 and not is_comment(rows[0]):  # time, 10, 20, 40
        pairs = zip(rows[0], rows[1])
        named = any(cell_text(a) and not is_value(a) and is_value(b) for a, b in pairs)
        return 0 if named and len(texts[0]) >= usual else None
    return best


def _known_words(words: Sequence[str]) -> int:
    """How many cells are surely headers. One letter, such as X, may be anything."""
    return sum(len(word) > 1 and is_header_word(word) for word in words)


def _is_data(texts: Sequence[list[str]], index: int, header: int, usual: int) -> bool:
    """Whether a row belongs to the data under a header that spans the table."""
    cells, width = texts[index], len(texts[header])
    has_data = any(
        any(map(is_value, row)) for row in texts[header + 1 : min(index + 1, header + 4)]
    )
    is_like_data = len(cells) < width or any(map(is_value, cells))
    return has_data and width >= usual and is_like_data and _known_words(cells) < 2


def _other_rows(
    grid: Grid, heading: Heading, columns: list[Sequence[Any]], name: str
) -> dict[int, bool]:
    """The indices of the rows below the header that hold no data, and whether each is a note."""
    start = heading.start
    repeats = [list(map(cell_text, row)) for row in grid.rows[heading.first : start]]
    first = next((row for row in grid.rows[start : start + 20] if any(map(is_value, row))), "")
    probe = next((position for position, cell in enumerate(first) if is_value(cell)), 0)
    others = {}
    for index in _without_digits(columns[probe] if columns else [], start):
        row = grid.rows[index]
        cells = filled(row)
        if is_comment(row) or (len(cells) == 1 and _FOOTNOTE.match(plain(cells[0]))):
            others[index] = True
        elif not cells or list(map(cell_text, row)) in repeats:
            others[index] = False
        elif first and columns[probe][index - start] and _is_another_header(cells):
            raise InputError(
                tr(
                    "{name}, row {row}: '{value}' starts a second table or other units. "
                    "Keep one table to a file or sheet.",
                    name=name,
                    row=grid.numbers[index],
                    value=shorten(", ".join(cells)),
                )
            )
    return others


def _summary_rows(grid: Grid, start: int, others: Collection[int]) -> list[int]:
    """The rows at the foot of a table that begin with a word such as Total or 平均."""
    rows = (index for index in range(len(grid.rows) - 1, start, -1) if index not in others)
    return list(takewhile(lambda index: _is_summary(grid.rows[index]), rows))


def _is_summary(row: Sequence[Any]) -> bool:
    return any(_SUMMARY.fullmatch(fold(label).rstrip(":")) for label in filled(row)[:1])


def _without_digits(cells: Sequence[Any], start: int) -> list[int]:
    """The indices, counted from `start`, of the cells that do not begin like a value."""
    if isinstance(cells, PackedTexts):
        leads = cells.characters[:, :2] - np.uint8(ord("0")) < 10
        return (np.flatnonzero(~(leads[:, 0] | leads[:, -1])) + start).tolist()
    return [
        index
        for index, cell in enumerate(cells, start)
        if cell is None or (isinstance(cell, str) and not any(map(str.isdigit, cell[:2])))
    ]


def _is_another_header(cells: list[str]) -> bool:
    if len(cells) < 2 or any(map(is_value, cells)):
        return False
    return sum(is_header_word(c) or is_unit(plain(c).strip(BRACKETS)) for c in cells) >= 2
