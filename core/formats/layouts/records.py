"""Records that lean on the row above: merged cells, ditto marks, and ids that are written once."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...i18n import tr
from ...progress import Progress
from ..cells.packed import PackedTexts
from ..cells.spelling import cell_text
from ..tables.conductivity import names_conductivity
from ..tables.table import Grid, Table
from .words import is_id_word, is_method_word, is_time_word, is_value

_DITTO_MARKS = frozenset(
    spelled
    for mark in (*'〃″"＂“”„々仝同↑', "''", "′′", "同上", "上に同じ", "ditto", "do.", "idem", '-"-')
    for cased in (mark, mark.title(), mark.upper())
    for spelled in (cased, f"{cased} ", f"\u3000{cased}", f"{cased}\u3000")
)
#: Each of them has one of these bytes, which no number has.
_DITTO_BYTES = frozenset(mark.strip("-").encode()[0] for mark in _DITTO_MARKS)
_CURVE = re.compile(r"suction|\bpf|theta|θ|water.?content|passing|サクション|含水率|通過")
_STARTS_LIKE_A_NUMBER = re.compile(r"\W*\d")


def join_merged_rows(
    table: Table, grid: Grid, positions: Sequence[int], progress: Progress
) -> Table:
    """One row for a record that is merged over several, such as one with two lines of remarks.

    `positions` are the table's columns in the grid. Rows that share merged cells but have values
    of their own, as the readings of a test do, stay apart.
    """
    rows = {number: row for row, number in enumerate(table.row_numbers or ())}
    columns = {position: index for index, position in enumerate(positions)}
    inherited: dict[int, set[int]] = {}
    for merge in grid.merges:
        if merge.top in rows and merge.left in columns:
            for number in range(merge.top + 1, min(merge.bottom, grid.numbers[-1]) + 1):
                if number in rows:
                    inherited.setdefault(rows[number], set()).add(columns[merge.left])
    results = {index for index, header in enumerate(table.headers) if names_conductivity(header)}
    keys = {i for i, header in enumerate(table.headers) if _is_series(header)}
    ids = {i for i, header in enumerate(table.headers) if is_id_word(header)}
    cells = [list(column) for column in table.cells]
    kept: list[int] = []
    for row in range(len(table)):
        merged = {i for i in inherited.get(row, ()) if cells[i][row] is not None}
        own = [i for i, c in enumerate(cells) if merged and i not in merged and c[row] is not None]
        values = {i for i in own if _looks_like_value(cells[i][row])}
        has_one_result = merged & results and not (values & (keys | results))
        if merged and (has_one_result or not (values or (ids | results) & {*own})):
            for index in own:
                cells[index][kept[-1]] = _stacked(cells[index][kept[-1]], cells[index][row])
        else:
            kept.append(row)
    _report(table, {row: inherited.get(row, set()) for row in kept}, progress)
    return replace(
        table,
        cells=[[column[row] for row in kept] for column in cells],
        row_numbers=[table.row_number(row) for row in kept],
    )


def _report(table: Table, kept: dict[int, set[int]], progress: Progress) -> None:
    """`kept` has the rows that remain, each with the columns that it takes from the one above."""
    if len(kept) < len(table):
        progress.info(
            tr(
                "{name}: {rows} rows with merged cells are read as {count} records.",
                name=table.name,
                rows=len(table),
                count=len(kept),
            )
        )
    naming = {i for i, h in enumerate(table.headers) if is_id_word(h) or is_method_word(h)}
    repeated = [row for row, merged in kept.items() if len(naming) > 1 and naming <= merged]
    if repeated and not any(map(_is_series, table.headers)):
        progress.warn(
            tr(
                "{name}, row {row}: the test's id is merged with the row above, but the row has "
                "values of its own. It is read as another test.",
                name=table.name,
                row=table.row_number(repeated[0]),
            )
        )


def _is_series(header: str) -> bool:
    """Whether each row of a column is a point of a curve, beside which one K may be merged."""
    return is_time_word(header) or _CURVE.search(header.lower()) is not None


def _looks_like_value(cell: Any) -> bool:
    return bool(_STARTS_LIKE_A_NUMBER.match(cell_text(cell))) or is_value(cell)


def _stacked(upper: Any, lower: Any) -> Any:
    return lower if upper in (None, lower) else f"{cell_text(upper)}\n{cell_text(lower)}"


def without_ditto(cells: Sequence[Any]) -> Sequence[Any]:
    """A column in which each ditto mark has become the cell above it.

    >>> without_ditto([5.5, "〃", "同上", 4])
    [5.5, 5.5, 5.5, 4]
    """
    spellings = cells
    if isinstance(cells, PackedTexts):
        spellings = () if _DITTO_BYTES.isdisjoint(cells.alphabet) else [c for c, _ in cells.runs()]
    try:
        if isinstance(cells, np.ndarray) or _DITTO_MARKS.isdisjoint(spellings):
            return cells
    except TypeError:  # a layer's field of lists
        return cells
    result = list(cells)
    for row in range(1, len(result)):
        if result[row] in _DITTO_MARKS and cell_text(result[row - 1]):
            result[row] = result[row - 1]
    return result


def is_written_once(ids: Sequence[str]) -> bool:
    """Whether each id stands only at the top of its rows, so that most rows have none."""
    if not ids or not ids[0] or all(ids) or 2 * ids.count("") < len(ids):
        return False
    return not any(upper and upper == lower for upper, lower in zip(ids, ids[1:]))


def carried_down(ids: Sequence[str], elapsed: np.ndarray | None = None) -> list[str]:
    """Each id in the blank rows below it, until the time starts again: that is another record.

    >>> carried_down(["A", "", "", "B", ""], np.array([0, 5, 0, 0, 5]))
    ['A', 'A', '', 'B', 'B']
    """
    times = [np.nan] * len(ids) if elapsed is None else elapsed.tolist()
    result, current, start, has_moved = [], "", np.nan, False
    for text, time in zip(ids, times):
        if text:
            current, start, has_moved = text, time, False
        elif has_moved and time <= start:
            current = ""
        has_moved = has_moved or time > start
        result.append(current)
    return result
