"""A table as it was found, and the columns that we write."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any, NamedTuple, Union

import numpy as np

from ...errors import InputError
from ...i18n import say
from ..cells.packed import concatenate

SHAPEFILE_NAME_BYTES = 10
#: A row with `SI` in this field is not rescaled by the unit options. The importers write it.
UNITS_FIELD, SI = "units", "SI"

#: Output columns by field name. Numbers are arrays (NaN is NULL); text is a list.
Columns = dict[str, Union[np.ndarray, list[str]]]


class Merge(NamedTuple):
    """A merged cell: the numbers of its first and last rows, and the indices of its columns."""

    top: int
    bottom: int
    left: int
    right: int


class LongRows(Sequence):
    """Rows of which all but the first few are kept as columns. That spares an object a row."""

    def __init__(self, head: Sequence[Any], columns: Sequence[Sequence[str | None]]) -> None:
        self.head, self.columns = head, columns

    def __len__(self) -> int:
        return len(self.head) + len(self.columns[0])

    def __getitem__(self, index: Any) -> Any:
        place = range(len(self))[index]
        if isinstance(place, range):
            return [self[row] for row in place]
        if place < len(self.head):
            return self.head[place]
        return tuple(column[place - len(self.head)] or "" for column in self.columns)


@dataclass(frozen=True)
class Grid:
    """The rows of a file or sheet that are not blank, before any is known to be the header."""

    rows: Sequence[Any]
    #: The line or row number of each.
    numbers: Sequence[int]
    delimiter: str = ""
    merges: Sequence[Merge] = ()

    @property
    def width(self) -> int:
        rows = self.rows
        return max(map(len, [*rows.head, rows.columns] if isinstance(rows, LongRows) else rows))

    def columns(self, start: int) -> list[Sequence[Any]]:
        """The cells from the row at index `start` on, column by column; None where one is empty."""
        rows = self.rows
        if not isinstance(rows, LongRows) or start > len(rows.head):
            columns = zip_longest(*rows[start:])
            return [[None if cell == "" else cell for cell in column] for column in columns]
        above, count = Grid(rows.head, ()).columns(start), len(rows.head) - start
        return [
            concatenate(list(upper or [None] * count), lower or [None] * len(rows.columns[0]))
            for upper, lower in zip_longest(above, rows.columns)
        ]


@dataclass(frozen=True)
class Table:
    """Headers and untouched cells, column by column. An empty cell is None."""

    headers: Sequence[str]
    cells: Sequence[Sequence[Any]]
    name: str = ""
    #: What the user calls each row: its line in a file, say. Counted from 1 when absent.
    row_numbers: Sequence[int] | None = None
    #: Whether the format cuts headers short, as a shapefile does.
    cut_headers: bool = False
    #: The units that a file had under its header, one a column. `headers` include them.
    unit_row: Sequence[str] = ()
    #: Indices of CSV rows with more cells than headers, whose values may have slipped sideways.
    overfull_rows: Sequence[int] = ()
    #: The titles, comments and footnotes around it, which may state a unit.
    notes: Sequence[str] = ()
    #: Whether its headers need no units, as those of the dock's survey file do not.
    expects_si: bool = False
    #: Of a table of tests, the readings that stood with them: in a field book or an export.
    readings: Table | None = None
    #: What parted the cells, if it is from a text file.
    delimiter: str = ""

    @classmethod
    def from_columns(cls, columns: Mapping[str, Any], name: str = "") -> Table:
        return cls(list(columns), list(columns.values()), name)

    @classmethod
    def from_rows(cls, rows: Sequence[Mapping[str, Any]], name: str = "") -> Table:
        headers = list(dict.fromkeys(header for row in rows for header in row))
        return cls(headers, [[row.get(header) for row in rows] for header in headers], name)

    def __len__(self) -> int:
        return len(self.cells[0]) if self.cells else 0

    @property
    def title(self) -> str:
        """What to call the table at the start of a message."""
        return self.name or say("The table")

    def row_number(self, index: int) -> int:
        return index + 1 if self.row_numbers is None else self.row_numbers[index]

    def about_row(self, index: int, problem: object) -> str:
        """A message that names the table and a row, before its problem."""
        values = {"table": self.title, "row": self.row_number(index), "problem": problem}
        return say("{table}, row {row}: {problem}", **values)

    def row_error(self, index: int, problem: object) -> InputError:
        return InputError(self.about_row(index, problem))


def make_room(headers: Sequence[str], added: Sequence[str]) -> list[str]:
    """Rename the input fields that would clash with added ones, so that neither is lost.

    >>> make_room(["id", "Status"], ["kfs", "status"])
    ['id', 'Status_in']
    """
    reserved = {name.lower() for name in added}
    taken = reserved | {header.lower() for header in headers}
    names = []
    for header in headers:
        name, attempt = header, 0
        if header.lower() in reserved:
            while name.lower() in taken:
                attempt += 1
                suffix = "_in" if attempt == 1 else f"_in{attempt}"
                name = header[: SHAPEFILE_NAME_BYTES - len(suffix)] + suffix
            taken.add(name.lower())
        names.append(name)
        reserved.add(name.lower())
    return names
