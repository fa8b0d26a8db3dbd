"""An account of how a run read its tables: header, meaning, unit and first values."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice

from ...i18n import mark, tr
from ..cells.spelling import cell_text, shorten
from .table import SI, Table

#: How many filled cells of each column are shown.
FIRST_VALUES = 3
#: Who can have given a column its unit.
ORIGINS = {
    "header": mark("from the header"),
    "title": mark("from a note in the file"),
    "column": mark("from the column of units"),
    "cells": mark("from the cells"),
    "options": mark("from the unit options"),
    "si": mark("the table is in SI"),
    "default": mark("assumed, as none is stated"),
}


@dataclass(frozen=True)
class ColumnAccount:
    """What became of one column. One that was not used has no `name`."""

    header: str
    #: The first filled cells, as they were written.
    written: tuple[str, ...]
    #: The key for `ReadOptions.mapping`, and the untranslated label.
    name: str = ""
    label: str = ""
    dimension: str | None = None
    unit: str = ""
    #: A key of `ORIGINS`; "" where there is no unit.
    origin: str = ""
    #: The same cells as they were understood, with the SI unit. Empty for text.
    read: tuple[str, ...] = ()
    #: The header of the column to which this one adds a unit, a date or the rest of a number.
    part_of: str = ""

    def text(self) -> str:
        parts = [f"'{self.header}' → {tr(self.label)} ({self.name})"]
        if self.part_of:
            parts.append(tr("part of '{header}'", header=self.part_of))
        if self.unit:
            parts.append(f"{self.unit} ({tr(ORIGINS[self.origin])})")
        values = ", ".join(self.written) or tr("no values")
        is_changed = self.read and self.read != tuple(f"{w} {self.unit}" for w in self.written)
        parts.append(f"{values} → {', '.join(self.read)}" if is_changed else values)
        return "; ".join(parts)


@dataclass
class TableAccount:
    """Every column of one table, in the table's order."""

    title: str
    rows: int
    columns: list[ColumnAccount]

    @property
    def used(self) -> list[ColumnAccount]:
        return [column for column in self.columns if column.name]

    @property
    def unused(self) -> list[ColumnAccount]:
        """The columns that hold something and were given no meaning."""
        return [c for c in self.columns if set(c.written) - {SI} and not c.name]

    def text(self) -> str:
        """A line for each column. In a table in SI, those under our own names need only a list."""
        lines = [tr("How {table} was read ({rows} rows):", table=self.title, rows=self.rows)]
        used = [column for column in self.used if column.written or not column.part_of]
        is_si = any(column.origin == "si" for column in used)
        if own := [c for c in used if is_si and c.header == c.name and c.origin in ("si", "")]:
            lines[0] += " " + tr("in SI, {names}", names=", ".join(c.name for c in own))
        lines += [f"  {column.text()}" for column in used if column not in own]
        if self.unused and len(own) < len(used):
            headers = shorten(", ".join(f"'{column.header}'" for column in self.unused), 300)
            lines.append("  " + tr("Not used: {headers}", headers=headers))
        return "\n".join(lines)


@dataclass
class ReadLog:
    """Collects the accounts of a run. A table that is read in several passes has one account."""

    _accounts: dict[tuple[object, ...], TableAccount] = field(default_factory=dict)

    @property
    def tables(self) -> list[TableAccount]:
        """The tables of which any column was used, in the order of their first reading."""
        return [account for account in self._accounts.values() if account.used]

    def add(self, table: Table, used: Iterable[tuple[int, ColumnAccount]]) -> None:
        """Note what the columns at these indices were taken for."""
        key = (table.name, len(table), *table.headers)
        if key not in self._accounts:
            columns = [
                ColumnAccount(str(header), tuple(first_cells(table, index).values()))
                for index, header in enumerate(table.headers)
            ]
            self._accounts[key] = TableAccount(table.title, len(table), columns)
        for index, column in used:
            self._accounts[key].columns[index] = column

    def text(self) -> str:
        return "\n".join(account.text() for account in self.tables)


def first_cells(table: Table, index: int) -> dict[int, str]:
    """By row index, the first filled cells of a column."""
    cells = enumerate(table.cells[index])
    filled = ((row, cell) for row, cell in cells if cell is not None and cell_text(cell))
    return {
        row: brief_number(cell) if isinstance(cell, float) else shorten(cell, 24)
        for row, cell in islice(filled, FIRST_VALUES)
    }


def brief_number(value: float) -> str:
    """Six digits, or for a coordinate as many as show its centimetres.

    >>> brief_number(5.531084469705097e-06), brief_number(442295.820929)
    ('5.53108e-06', '442295.82')
    """
    return f"{value:.6g}" if abs(value) < 10_000 else f"{round(value, 2):.12g}"
