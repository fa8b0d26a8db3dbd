"""Readings from the clipboard."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...core.errors import InputError
from ...core.formats.cells.numbers import is_number
from ...core.formats.cells.spelling import cell_text, join_key
from ...core.formats.tables.columns import Parsed, ReadOptions, read_columns
from ...core.formats.tables.reading import read_pasted
from ...core.formats.tables.table import Table
from ...core.i18n import tr
from ...core.methods.common.columns import READING_COLUMNS
from ..store.draft import READINGS, Cell, as_cells


@dataclass(frozen=True)
class Pasted:
    #: By column name, and by row counted from the first that was pasted.
    cells: dict[str, dict[int, Cell]]
    #: The units that its headers gave, by the key of `Units`.
    units: dict[str, str] = field(default_factory=dict)
    has_header: bool = False
    #: Headers that mean nothing to us.
    ignored: Sequence[str] = ()


def read_clipboard(text: str, shown: Sequence[str], column: int, test_id: str) -> Pasted:
    """Cells without a header fill the columns `shown` from `column` on; a header names its own."""
    lines = [line for line in text.splitlines() if line.strip()]
    is_one_column = "\t" not in text and all(map(is_number, lines[1:]))
    table = read_pasted(text, ["field_1"] if is_one_column else [])
    if not all(header.startswith("field_") for header in table.headers):
        return _with_header(table, shown, column, test_id)
    cells: dict[str, dict[int, Cell]] = {}
    for header, values in zip(table.headers, table.cells):
        index = column + int(header.removeprefix("field_")) - 1
        if index >= len(shown):
            raise InputError(
                tr("The pasted cells have more columns than the table. Copy their header row too.")
            )
        # Blank lines are not in the table, but the rows below them must not move up.
        cells[shown[index]] = {
            table.row_number(row) - 1: cell_text(cell) or None for row, cell in enumerate(values)
        }
    return Pasted(cells)


def _with_header(table: Table, shown: Sequence[str], column: int, test_id: str) -> Pasted:
    parsed = read_columns(table, READING_COLUMNS)
    unknown = [header for header in table.headers if header not in parsed.headers.values()]
    places = dict(zip(table.headers, shown[column if len(table.headers) == 1 else 0 :]))
    if len(table.headers) <= len(shown):  # unknown names go by position, and keep their units
        mapping = {places[h]: h for h in unknown if h in places and places[h] not in parsed.headers}
        parsed = read_columns(table, READING_COLUMNS, ReadOptions(mapping=mapping))
    names = [name for name in READINGS if name in parsed.headers]
    if not names:
        parsed.require("time")
    rows = _rows_of(parsed, test_id)
    stated = {
        name: unit.name for name, unit in parsed.units.items() if unit.origin in ("header", "title")
    }
    return Pasted(
        {name: dict(enumerate(_cells(parsed, name, rows))) for name in names},
        {f"readings/{name}": unit for name, unit in stated.items()},
        has_header=True,
        ignored=[h for h in table.headers if h not in parsed.headers.values()],
    )


def _rows_of(parsed: Parsed, test_id: str) -> list[int]:
    """All rows, unless they are of several tests."""
    keys = parsed.texts["test_id"]
    if len(set(keys) - {""}) <= 1:
        return list(range(len(keys)))
    if join_key(test_id) not in keys or "" in keys:
        raise InputError(
            tr("The pasted rows are of several tests. Copy only those of {id}.", id=test_id)
        )
    return [row for row, key in enumerate(keys) if key == join_key(test_id)]


def _cells(parsed: Parsed, name: str, rows: list[int]) -> list[Cell]:
    """SI where the paste says what its numbers mean; otherwise text, in the column's own unit."""
    written = parsed.table.cells[list(parsed.table.headers).index(parsed.headers[name])]
    texts: list[Cell] = [cell_text(written[row]) or None for row in rows]
    if name in parsed.units and not parsed.units[name].is_stated:
        return texts
    values = parsed.numbers[name][rows]
    if name in parsed.clocked and np.isfinite(values).any():
        values = np.round(values - np.nanmin(values), 6)
    faulty = [name in parsed.problems.get(row, ()) for row in rows]
    return [text if bad else cell for text, cell, bad in zip(texts, as_cells(values), faulty)]
