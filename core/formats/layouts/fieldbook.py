"""Field books with a sheet or a block for each test: its particulars above, its readings below."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, chain
from typing import Any

from ...i18n import tr
from ...progress import Progress
from ..cells.header_text import split_unit
from ..cells.spelling import cell_text, fold, plain
from ..cells.units import is_unit
from ..limits import check_shape
from ..tables.conductivity import names_conductivity
from ..tables.layout import HEADER_SEARCH_ROWS, find_header, find_table
from ..tables.table import Grid, Table
from .words import (
    bare_unit,
    filled,
    is_header_word,
    is_id_word,
    is_method_word,
    is_time_word,
    is_value,
)

_SIZE = re.compile(r"radius|diameter|head|[半直孔内]径|水頭")
_SYMBOL = re.compile(r"[A-Za-zα-ωΔ][a-z0-9*]?")
_LABELLED = re.compile(r"([^\d:=][^:=]*)[:=]\s*(\S.*)")
#: Rows of symbols and units that may part a header from its readings.
_SUBHEADINGS = 2
#: By the headers of its readings, what an instrument's export leaves unsaid. METER's Δ for the
#: SATURO, 9.3 cm at an insertion of 5 cm, is that of a radius of 7.5 cm.
_INSTRUMENTS: dict[str, dict[str, Any]] = {
    r"pressure ?\(.*flux ?\(": {"method": "SATURO", "radius (cm)": 7.5},
    r"water consum": {"method": "Aardvark"},
}


@dataclass(frozen=True)
class Page:
    """One test of a field book."""

    sheet: str
    #: Its id, else the name of its sheet.
    test_id: str
    #: What stands above the readings, by label. A label ends in its unit, where it has one.
    particulars: dict[str, Any]
    #: The number of its first row.
    row: int
    #: The particulars and the readings, and which of these rows is the header of the readings.
    grid: Grid
    header_row: int | None

    @property
    def is_named(self) -> bool:
        return any(map(is_id_word, self.particulars))

    @property
    def describes_a_test(self) -> bool:
        """Whether the particulars are a row of a tests table, and more than a title."""
        labels = [fold(split_unit(label)[0]) for label in self.particulars]
        has_size = any(map(_SIZE.search, labels)) or any(map(names_conductivity, labels))
        return has_size and any(map(is_method_word, labels))


def find_pages(grid: Grid, sheet: str) -> list[Page]:
    """The tests of one sheet. An ordinary table, whose rows name their test, has none."""
    rows = grid.rows
    top = next((i for i in range(min(len(rows), HEADER_SEARCH_ROWS)) if _heads(rows, i)), None)
    if top is None:
        is_form = len(rows) < HEADER_SEARCH_ROWS and not any(map(_is_row_of_labels, rows))
        page = _page(grid, 0, None, len(rows), sheet) if rows and is_form else None
        return [page] if page and page.describes_a_test else []
    if any(is_id_word(cell) or is_method_word(cell) for cell in filled(rows[top])):
        return []
    first = _page(grid, 0, top, len(rows), sheet)
    if not first.is_named:
        return [first]
    starts = [(0, top), *_later_blocks(rows, top)]
    ends = [*(start for start, _ in starts[1:]), len(rows)]
    return [_page(grid, start, top, end, sheet) for (start, top), end in zip(starts, ends)]


def as_export(pages: Sequence[Page], others: Iterable[Grid], name: str) -> Page | None:
    """The one test of an instrument's export, with the settings that its `others` sheets hold."""
    for page in pages:
        top = page.header_row
        rows = () if top is None else page.grid.rows[top : top + 2]
        headers = " ".join(cell for row in rows for cell in filled(row)).lower()
        for pattern, unsaid in _INSTRUMENTS.items():
            if re.search(pattern, headers) and not page.describes_a_test:
                settings = [
                    g.rows
                    for g in others
                    if len(g.rows) < HEADER_SEARCH_ROWS and g is not page.grid
                ]
                said = {k: v for own in settings for k, v in _particulars(own)} | page.particulars
                if any(re.search("radius|diameter", label.lower()) for label in said):
                    unsaid = {"method": unsaid["method"]}
                said = {k: v for k, v in said.items() if not is_method_word(k)}
                test_id = page.test_id if page.is_named else name
                return replace(page, test_id=test_id, particulars={**unsaid, **said})
    return None


def has_series(grid: Grid, words: Sequence[str]) -> bool:
    """Whether a sheet has columns of values, with a header for each of these patterns."""
    return any(
        all(any(re.search(word, plain(cell).lower()) for cell in filled(row)) for word in words)
        and _heads_values(grid.rows, index)
        for index, row in enumerate(grid.rows[:HEADER_SEARCH_ROWS])
    )


def holds_values(grid: Grid) -> bool:
    """Whether a sheet has rows of numbers, as a cover sheet has not."""
    return sum(sum(map(is_value, row)) > 1 for row in grid.rows[:HEADER_SEARCH_ROWS]) > 1


def lists_tests(grid: Grid) -> bool:
    """Whether a sheet has a table with a column of methods or of conductivities."""
    top = find_header(grid.rows) if grid.rows else None
    headers = [] if top is None else filled(grid.rows[top])
    return any(is_method_word(header) or names_conductivity(header) for header in headers)


def _heads(rows: Sequence[Sequence[Any]], index: int) -> bool:
    """Whether a row is the header of readings: words, one for the time, over rows of values."""
    return any(map(is_time_word, filled(rows[index]))) and _heads_values(rows, index)


def _heads_values(rows: Sequence[Sequence[Any]], index: int) -> bool:
    cells = filled(rows[index])
    if len(cells) < 2 or any(map(is_value, cells)):
        return False
    counts = [sum(map(is_value, row)) for row in rows[index + 1 : index + _SUBHEADINGS + 3]]
    start = next((place for place, count in enumerate(counts) if count), len(counts))
    return start <= _SUBHEADINGS and len(counts) > start + 1 and counts[start + 1] > 1


def _later_blocks(rows: Sequence[Sequence[Any]], top: int) -> Iterator[tuple[int, int]]:
    """The first row and the header of each further test that stands below the first."""
    start, is_named = None, False
    for index in range(top + 1, len(rows)):
        lead = cell_text(next((cell for cell in rows[index] if cell != ""), ""))
        if lead[:1].isdigit():
            start = start if is_named else None
            continue
        start = index if start is None else start
        if is_named and _heads(rows, index):
            yield start, index
            start, is_named = None, False
        elif not is_named:
            is_named = any(is_id_word(re.split("[:：=]", cell)[0]) for cell in filled(rows[index]))


def _page(grid: Grid, start: int, top: int | None, end: int, sheet: str) -> Page:
    particulars = dict(_particulars(grid.rows[start : end if top is None else top]))
    names = (cell_text(value) for label, value in particulars.items() if is_id_word(label))
    if (start, end) != (0, len(grid.rows)):
        grid = replace(grid, rows=grid.rows[start:end], numbers=grid.numbers[start:end])
    header_row = None if top is None else top - start
    return Page(sheet, next(names, sheet), particulars, grid.numbers[0], grid, header_row)


def _is_row_of_labels(row: Sequence[Any]) -> bool:
    cells = filled(row)
    pairs = zip(cells, cells[1:])
    return not any(map(is_value, cells)) and any(all(map(is_header_word, pair)) for pair in pairs)


def _particulars(rows: Sequence[Sequence[Any]]) -> Iterator[tuple[str, Any]]:
    """Labels with their values, which stand to their right, or in the row below."""
    remaining = iter(rows)
    for row in remaining:
        if _is_row_of_labels(row):
            pairs = zip(map(cell_text, row), next(remaining, ()))
            yield from ((label, value) for label, value in pairs if label and value != "")
        else:
            yield from _pairs([cell for cell in row if cell_text(cell) not in ("", ":", "：", "=")])


def _pairs(cells: list[Any]) -> Iterator[tuple[str, Any]]:
    """The entries of one row: a label, perhaps a symbol, and a value with a unit on either side."""
    while cells:
        label = cell_text(cells.pop(0))
        if match := _LABELLED.fullmatch(plain(label)):
            yield match[1].strip(), match[2]
            continue
        label, unit = label.rstrip(":：= "), ""
        ahead = next((place for place, cell in enumerate(cells[:3]) if is_value(cell)), 0)
        between = list(map(cell_text, cells[:ahead]))
        if not is_id_word(label) and all(bare_unit(c) or _SYMBOL.fullmatch(c) for c in between):
            unit = bare_unit(between[-1]) if between else ""
            del cells[:ahead]
        if not cells or is_value(label) or _is_label(cells[0]):  # a title, or an empty entry
            continue
        value = cells.pop(0)
        if cells and bare_unit(cell_text(cells[0])):
            unit = bare_unit(cell_text(cells.pop(0)))
        yield f"{label} ({unit})" if unit and not split_unit(label)[1] else label, value


def _is_label(cell: Any) -> bool:
    text = cell_text(cell)
    return len(text) > 1 and is_header_word(text) and not is_value(cell) and not is_unit(text)


def tests_of(pages: Sequence[Page], name: str, progress: Progress) -> Table:
    """A tests table with a row for each page."""
    progress.info(
        tr(
            "{name} is read as a field book of {count} tests, each described above its readings.",
            name=name,
            count=len(pages),
        )
    )
    tables = []
    for page in pages:
        own = {label: [cell] for label, cell in page.particulars.items() if not is_id_word(label)}
        table = Table.from_columns(own or {"method": [None]})  # a blank page stays, to be flagged
        tables.append(replace(table, row_numbers=[page.row]))
    return stack([page.test_id for page in pages], tables, name)


def readings_of(pages: Sequence[Page], name: str, progress: Progress) -> Table:
    """The readings of all pages as one table."""
    pages = [page for page in pages if page.header_row is not None]
    quiet = replace(progress, info=lambda _: None)
    tables = [
        find_table(page.grid, f"{name} [{page.test_id}]", quiet, page.header_row) for page in pages
    ]
    progress.info(
        tr(
            "{name}: the readings of {count} tests are read, each from its own sheet or block.",
            name=name,
            count=len(pages),
        )
    )
    return stack([page.test_id for page in pages], tables, name)


def stack(ids: Sequence[str], tables: Sequence[Table], name: str, key: str = "test_id") -> Table:
    """The tables of these tests, one below the other, with their ids under the header `key`.

    A table that has a column of ids keeps its own.
    A quantity whose unit varies gets a column of units.
    """
    #: By a column's name and its place among those of that name: its header and cells, by page.
    found: dict[tuple[str, int], dict[int, tuple[str, Sequence[Any]]]] = {}
    own_ids: list[Sequence[Any]] = [[test_id] * len(table) for test_id, table in zip(ids, tables)]
    for page, table in enumerate(tables):
        names = [fold(split_unit(header)[0]) for header in table.headers]
        for index, column in enumerate(zip(table.headers, table.cells)):
            if names[index] in (fold(key), "試験番号"):
                own_ids[page] = column[1]
            else:
                place = names[:index].count(names[index])
                found.setdefault((names[index], place), {})[page] = column
    sizes = list(map(len, tables))
    check_shape(name, sum(sizes), len(found))
    headers, cells = [key], [list(chain.from_iterable(own_ids))]
    for by_page in found.values():
        parts = [by_page.get(page, ("", [None] * size)) for page, size in enumerate(sizes)]
        header = next(iter(by_page.values()))[0]
        cells.append(list(chain.from_iterable(column for _, column in parts)))
        if len({split_unit(header)[1] for header, _ in by_page.values()}) == 1:
            headers.append(header)
        else:
            headers += [split_unit(header)[0], f"{split_unit(header)[0]} unit"]
            cells.append([split_unit(own)[1] or None for own, column in parts for _ in column])
    starts = accumulate(sizes, initial=0)
    return Table(
        headers,
        cells,
        name,
        [table.row_number(row) for table in tables for row in range(len(table))],
        overfull_rows=[s + row for s, table in zip(starts, tables) for row in table.overfull_rows],
        notes=list(dict.fromkeys(note for table in tables for note in table.notes)),
        delimiter=";" * any(table.delimiter == ";" for table in tables),
    )
