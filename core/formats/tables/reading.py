"""Reading a table from a CSV file, a workbook or the clipboard."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ...errors import InputError
from ...i18n import tr
from ..cells.spelling import fold
from ..encoding import decode
from ..layouts.fieldbook import Page, find_pages, holds_values, lists_tests, readings_of, tests_of
from ..limits import MAX_FILE_BYTES, check_bytes, empty_error, read_bytes
from ..spreadsheets import GDAL_SUFFIXES, OLD_OFFICE, GdalWorkbook, needs_gdal
from .declarations import DEFAULT_OPTIONS, ReadOptions
from .delimited import split_text
from .layout import find_header, find_table
from .table import Grid, Table
from .workbook import Workbook

#: The files that `read_table` is for. It goes by their content, not by these.
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", *GDAL_SUFFIXES)
#: The usual names of a workbook's sheets.
TEST_SHEETS = ("tests", "試験", "試験一覧", "試験条件")
READING_SHEETS = ("readings", "測定記録", "測定値")

_ZIP = b"PK\x03\x04"


def read_table(
    path: str | Path, options: ReadOptions = DEFAULT_OPTIONS, sheets: Sequence[str] = ()
) -> Table:
    """The table in a CSV file or a workbook.

    Of a workbook it reads `options.sheet`; else one that is named in `sheets`; else the first.
    Where `sheets` asks for tests or readings, a field book gives them from all its sheets.
    """
    book = _Book(read_bytes(path), Path(path).name, options)
    chosen = book.named_sheet(sheets)
    candidates = [chosen] if chosen else book.sheets
    if READING_SHEETS[0] in sheets:
        pages = [page for page in book.pages(candidates) if page.header_row is not None]
        if len(pages) > 1 or any(page.is_named or page.describes_a_test for page in pages):
            book.warn_of_others(candidates, pages)
            return readings_of(pages, book.name, options.progress)
    elif TEST_SHEETS[0] in sheets:
        pages = book.pages(candidates, until_table=True)
        if any(page.describes_a_test for page in pages):
            book.warn_of_others(candidates, pages)
            return tests_of(pages, book.name, options.progress)
    return find_table(*book.table_grid(chosen), options.progress)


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
    return data.startswith((_ZIP, OLD_OFFICE))


def sheet_names(data: bytes, name: str) -> list[str]:
    """The visible sheets of a workbook; none for a text file."""
    return _Book(data, name, DEFAULT_OPTIONS).sheets if is_workbook(data) else []


def read_grid(
    data: bytes, name: str, options: ReadOptions = DEFAULT_OPTIONS, sheets: Sequence[str] = ()
) -> tuple[Grid, str]:
    """The rows of a text file or of a workbook's sheet, and what to call them in a message."""
    book = _Book(data, name, options)
    return book.table_grid(book.named_sheet(sheets))


class _Book:
    """The sheets of a workbook of any kind. A text file has one, which bears its name."""

    def __init__(self, data: bytes, name: str, options: ReadOptions) -> None:
        self.name, self._options, self._is_text = name, options, not is_workbook(data)
        self._grids: dict[str, Grid] = {}
        if self._is_text:
            self.sheets = [Path(name).stem or name]
            text = decode(data, name, options)
            self._grids[self.sheets[0]] = split_text(text, name, options.progress)
        else:
            kind = GdalWorkbook if needs_gdal(data, name) else Workbook
            self._file = kind(data, name, options.progress)
            self.sheets = self._file.sheets

    def _grid(self, sheet: str) -> Grid:
        if sheet not in self._grids:
            self._grids[sheet] = self._file.grid(sheet)
        return self._grids[sheet]

    def named_sheet(self, usual: Sequence[str]) -> str | None:
        """The sheet that the user chose, else one with a usual name."""
        wanted = "" if self._is_text else self._options.sheet
        by_name = {fold(sheet): sheet for sheet in reversed(self.sheets)}
        if not wanted:
            return next((by_name[key] for key in map(fold, usual) if key in by_name), None)
        by_number = {str(index + 1): sheet for index, sheet in enumerate(self.sheets)}
        found = wanted if wanted in self.sheets else (by_number | by_name).get(fold(wanted))
        if found is None:
            raise InputError(
                tr(
                    "{name} has no sheet '{sheet}'. Its sheets are: {sheets}.",
                    name=self.name,
                    sheet=wanted,
                    sheets=", ".join(self.sheets),
                )
            )
        return found

    def pages(self, sheets: Sequence[str], until_table: bool = False) -> list[Page]:
        """The tests of a field book. With `until_table`, none if a tests table comes first."""
        pages: list[Page] = []
        for sheet in sheets:
            grid = self._grid(sheet)
            found = find_pages(grid, sheet)
            if until_table and not (pages or found) and lists_tests(grid):
                break
            pages += found
        return pages

    def warn_of_others(self, sheets: Sequence[str], pages: Sequence[Page]) -> None:
        """Name the sheets that hold rows of numbers, but neither a page nor a list of tests."""
        read = {page.sheet for page in pages}
        others = [
            sheet
            for sheet, grid in zip(sheets, map(self._grid, sheets))
            if sheet not in read and holds_values(grid) and not lists_tests(grid)
        ]
        if others:
            self._options.progress.warn(
                tr(
                    "{name}: the sheets {sheets} are not laid out like the other tests, and are "
                    "not read.",
                    name=self.name,
                    sheets=", ".join(others),
                )
            )

    def table_grid(self, chosen: str | None) -> tuple[Grid, str]:
        """The chosen sheet, else the first with a table, and what to call it in a message."""
        if len(self.sheets) == 1:
            return self._grid(self.sheets[0]), self.name
        if chosen is None:
            chosen = self._first_table()
            self._options.progress.warn(
                tr(
                    "{name} has the sheets {sheets}; '{sheet}' is read. For another, set SHEET, "
                    "or end the path with |layername= and the sheet's name.",
                    name=self.name,
                    sheets=", ".join(self.sheets),
                    sheet=chosen,
                )
            )
        return self._grid(chosen), f"{self.name} [{chosen}]"

    def _first_table(self) -> str:
        """The first sheet with two rows of two cells, past any cover sheet."""
        covers = []
        for sheet in self.sheets:
            rows = self._grid(sheet).rows
            if sum(len(row) - row.count("") > 1 for row in rows[:200]) > 1:
                return sheet
            covers += [sheet] * bool(rows)
        if not covers:
            raise empty_error(self.name)
        return covers[0]
