"""Reading a table from a CSV file, a workbook or the clipboard."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ...errors import InputError, LimitError
from ...i18n import tr
from ...progress import SILENT
from ..cells.spelling import fold
from ..encoding import decode
from ..kinds import refuse_other_kinds
from ..layouts.fieldbook import (
    Page,
    as_export,
    find_pages,
    has_series,
    holds_values,
    lists_tests,
    readings_of,
    stack,
    tests_of,
)
from ..layouts.words import TIME_WORD
from ..limits import (
    MAX_COLUMNS,
    MAX_FILE_BYTES,
    MAX_FILES,
    check_bytes,
    check_shape,
    empty_error,
    read_bytes,
)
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
RETENTION_SHEETS = ("retention", "水分特性", "保水性")

#: By the usual name of a sheet, the headers that show it under any other name.
_HEADERS = {
    READING_SHEETS[0]: (TIME_WORD,),
    RETENTION_SHEETS[0]: (
        r"\bpf|suction|tension|head|potential|psi|^h\b|サクション|水頭|ポテンシャル|吸引圧",
        r"theta|θ|water.?content|vwc|saturation|^sr\b|含水率|飽和度",
    ),
}
_ZIP = b"PK\x03\x04"


def is_table_path(path: Path) -> bool:
    """Whether `read_table` is for this file, or for this folder, which holds no shapefile."""
    try:
        if path.is_dir():
            return bool(_table_files(path)) and not any(path.glob("*.[sS][hH][pP]"))
    except OSError:  # a name that is too long, or a folder that is closed to us
        return False
    return path.suffix.lower() in TABLE_SUFFIXES


def read_table(
    path: str | Path, options: ReadOptions = DEFAULT_OPTIONS, sheets: Sequence[str] = ()
) -> Table:
    """The table in a CSV file or a workbook, or those of a folder's files as one.

    Of a workbook it reads `options.sheet`; else one that is named in `sheets`; else the first that
    has the columns of readings or of retention, if `sheets` asks for those; else the first. Where
    `sheets` asks for tests or readings, a field book or an instrument's export gives them.
    """
    path = Path(path)
    if is_table_path(path) and path.is_dir():
        return _read_folder(path, options, sheets)
    return _Book(read_bytes(path), path.name, options).table(sheets)


def _table_files(folder: Path) -> list[Path]:
    files = (file for file in folder.iterdir() if file.suffix.lower() in TABLE_SUFFIXES)
    return sorted(file for file in files if not file.name.startswith((".", "~$")))


def _read_folder(folder: Path, options: ReadOptions, sheets: Sequence[str]) -> Table:
    """Each file is a test, or for retention a zone, and bears its name."""
    files, tables = _table_files(folder), {}
    if len(files) > MAX_FILES:
        raise LimitError(tr("{name} has more than {limit} files.", name=folder, limit=MAX_FILES))
    own = replace(options, progress=replace(options.progress, info=lambda _: None))
    cells = 0
    for file in files:
        options.progress.check()
        try:
            tables[file] = _Book(read_bytes(file), file.name, own).table(sheets, is_one_test=True)
        except LimitError:
            raise
        except InputError as error:
            options.progress.warn(tr("{problem} The file is left out.", problem=error))
            continue
        for table in filter(None, (tables[file], tables[file].readings)):
            cells += len(table) * len(table.headers)
        check_shape(folder.name, cells // MAX_COLUMNS, MAX_COLUMNS)
    if not tables:
        raise empty_error(folder.name)
    key = "zone" if RETENTION_SHEETS[0] in sheets else "test_id"
    whole = stack([file.stem for file in tables], list(tables.values()), folder.name, key)
    records = {file: table.readings for file, table in tables.items() if table.readings}
    readings = stack([file.stem for file in records], list(records.values()), folder.name)
    return replace(whole, readings=readings if records else None)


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
        refuse_other_kinds(data, name)
        if self._is_text:
            self.sheets = [Path(name).stem or name]
            text = decode(data, name, options)
            self._grids[self.sheets[0]] = split_text(text, name, options.progress)
        else:
            kind = GdalWorkbook if needs_gdal(data, name) else Workbook
            self._file = kind(data, name, options.progress)
            self.sheets = self._file.sheets

    def table(self, usual: Sequence[str], is_one_test: bool = False) -> Table:
        """See `read_table`. With `is_one_test`, bare readings stand for a test of their own."""
        chosen, progress = self.named_sheet(usual), self._options.progress
        candidates = [chosen] if chosen else self.sheets
        wants_readings = READING_SHEETS[0] in usual
        if (wants_readings or TEST_SHEETS[0] in usual) and not self._options.header_row:
            pages = self.pages(candidates, until_table=not wants_readings)
            if export := as_export(pages, map(self._grid, self.sheets), Path(self.name).stem):
                pages, candidates = [export], [export.sheet]
            if is_one_test and len(pages) == 1 and not pages[0].is_named:
                pages = [replace(pages[0], test_id=Path(self.name).stem)]
            timed = [page for page in pages if page.header_row is not None]
            if wants_readings:
                if len(timed) > 1 or export or any(p.is_named or p.describes_a_test for p in timed):
                    self.warn_of_others(candidates, timed)
                    return readings_of(timed, self.name, progress)
            elif export or (is_one_test and timed) or any(p.describes_a_test for p in pages):
                self.warn_of_others(candidates, pages)
                tests = tests_of(pages, self.name, progress)
                with suppress(InputError):  # they say what is wrong once they are asked for
                    readings = readings_of(timed, self.name, SILENT) if timed else None
                    return replace(tests, readings=readings)
                return tests
        words = next((_HEADERS[name] for name in usual if name in _HEADERS), ())
        if words and not chosen and len(self.sheets) > 1:
            fitting = [sheet for sheet in self.sheets if has_series(self._grid(sheet), words)]
            chosen = next(iter(fitting), None)
            if len(fitting) > 1:
                self._warn_of_choice(fitting, fitting[0])
        grid, name = self.table_grid(chosen)
        table = find_table(grid, name, progress, self._header_index(grid, name))
        if is_one_test and words and not has_series(grid, words):
            raise InputError(tr("{name} lacks the columns of the other files.", name=name))
        return table

    def _header_index(self, grid: Grid, name: str) -> int | None:
        if not (row := self._options.header_row):
            return None
        if row not in grid.numbers:
            raise InputError(tr("HEADER_ROW: row {row} of {name} is empty.", row=row, name=name))
        return grid.numbers.index(row)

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
            self._warn_of_choice(self.sheets, chosen)
        return self._grid(chosen), f"{self.name} [{chosen}]"

    def _warn_of_choice(self, sheets: Sequence[str], chosen: str) -> None:
        self._options.progress.warn(
            tr(
                "{name} has the sheets {sheets}; '{sheet}' is read. For another, set SHEET, "
                "or end the path with |layername= and the sheet's name.",
                name=self.name,
                sheets=", ".join(sheets),
                sheet=chosen,
            )
        )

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
