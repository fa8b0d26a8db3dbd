"""Reading a table from a CSV file, a workbook or the clipboard."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ...errors import InputError
from ...i18n import tr
from ..cells.spelling import fold
from ..encoding import decode
from ..limits import MAX_FILE_BYTES, check_bytes, empty_error, read_bytes
from .declarations import DEFAULT_OPTIONS, ReadOptions
from .delimited import split_text
from .layout import find_header, find_table
from .table import Grid, Table
from .workbook import Workbook

#: The files that `read_table` is for. It goes by their content, not by these.
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
#: The usual names of a workbook's sheets.
TEST_SHEETS = ("tests", "試験", "試験一覧", "試験条件")
READING_SHEETS = ("readings", "測定記録", "測定値")

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def read_table(
    path: str | Path, options: ReadOptions = DEFAULT_OPTIONS, sheets: Sequence[str] = ()
) -> Table:
    """The table in a CSV or xlsx file.

    Of a workbook it reads `options.sheet`; else one that is named in `sheets`; else the first.
    """
    grid, name = read_grid(read_bytes(path), Path(path).name, options, sheets)
    return find_table(grid, name, options.progress)


def read_pasted(text: str, headers: Sequence[str] = ()) -> Table:
    """The table in text from the clipboard. `headers` name its columns if it has no header row.

    >>> read_pasted("0\\t12,5\\n30\\t11,9", ["time", "level"]).headers
    ['time', 'level']
    """
    name = tr("The pasted text")
    check_bytes(name, len(text), MAX_FILE_BYTES)
    text = text.replace("\x00", "")
    # A spreadsheet copies with tabs, so in a single column a comma is a decimal mark.
    grid = split_text(text, name, delimiter="\t" if "\t" in text or len(headers) == 1 else "")
    table = find_table(grid, name)
    if find_header(grid.rows) is not None:
        return table
    given = {f"field_{index + 1}": header for index, header in enumerate(headers)}
    return replace(table, headers=[given.get(header, header) for header in table.headers])


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_OFFICE))


def read_grid(
    data: bytes, name: str, options: ReadOptions = DEFAULT_OPTIONS, sheets: Sequence[str] = ()
) -> tuple[Grid, str]:
    """The rows of a text file or of a workbook's sheet, and what to call them in a message."""
    if data.startswith(_OLD_OFFICE):
        raise InputError(
            tr(
                "{name} is an old .xls workbook or has a password. Save it as .xlsx or CSV.",
                name=name,
            )
        )
    if not data.startswith(_ZIP):
        return split_text(decode(data, name, options), name, options.progress), name
    book = Workbook(data, name, options.progress)
    chosen = _named_sheet(book, name, options.sheet, sheets)
    if len(book.sheets) == 1:
        return book.grid(book.sheets[0]), name
    if chosen:
        return book.grid(chosen), f"{name} [{chosen}]"
    sheet, grid = _first_table(book, name)
    options.progress.warn(
        tr(
            "{name} has the sheets {sheets}; '{sheet}' is read. For another, set SHEET, or end "
            "the path with |layername= and the sheet's name.",
            name=name,
            sheets=", ".join(book.sheets),
            sheet=sheet,
        )
    )
    return grid, f"{name} [{sheet}]"


def _first_table(book: Workbook, name: str) -> tuple[str, Grid]:
    """The first sheet with two rows of two cells, past any cover sheet."""
    covers = []
    for sheet in book.sheets:
        grid = book.grid(sheet)
        if sum(len(row) - row.count("") > 1 for row in grid.rows[:200]) > 1:
            return sheet, grid
        covers += [(sheet, grid)] * bool(grid.rows)
    if not covers:
        raise empty_error(name)
    return covers[0]


def _named_sheet(book: Workbook, name: str, wanted: str, usual: Sequence[str]) -> str | None:
    by_name = {fold(sheet): sheet for sheet in reversed(book.sheets)}
    if not wanted:
        return next((by_name[key] for key in map(fold, usual) if key in by_name), None)
    by_number = {str(index + 1): sheet for index, sheet in enumerate(book.sheets)}
    found = wanted if wanted in book.sheets else (by_number | by_name).get(fold(wanted))
    if found is None:
        raise InputError(
            tr(
                "{name} has no sheet '{sheet}'. Its sheets are: {sheets}.",
                name=name,
                sheet=wanted,
                sheets=", ".join(book.sheets),
            )
        )
    return found
