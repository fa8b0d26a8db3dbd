"""An account of how a run read its tables: header, meaning, unit and first values."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice

from ...i18n import mark, tr
from ..cells.spelling import cell_text, shorten
from .table import Table

#: How many filled cells of each column are shown.
FIRST_VALUES = 3
#: Who can have given a column its unit.
ORIGINS = {
    "header": mark("from the header"),
    "title": mark("from a note in the file"),
    "column": mark("from the column of units"),
    "cells": mark("from the cells"),
    "options": mark("from the unit options"),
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
        parts.append(f"{values} → {', '.join(self.read)}" if self.read else values)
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
        return [column for column in self.columns if column.written and not column.name]

    def text(self) -> str:
        lines = [tr("How {table} was read ({rows} rows):", table=self.title, rows=self.rows)]
        lines += [f"  {column.text()}" for column in self.used]
        if self.unused:
            headers = shorten(", ".join(f"'{column.header}'" for column in self.unused), 600)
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
    return {row: shorten(cell, 24) for row, cell in islice(filled, FIRST_VALUES)}
