"""Finding declared columns in a table, and reading them in SI."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import groupby
from typing import Any, Callable

import numpy as np

from ...errors import InputError
from ...i18n import mark, say
from ..cells.bounds import BOUND_SIGNS
from ..cells.header_text import split_brackets
from ..cells.numbers import NOT_A_NUMBER
from ..cells.packed import PackedTexts
from ..cells.spelling import cell_text, fold, is_missing, join_key, shorten
from ..cells.times import (
    TIME_HEADERS,
    Duration,
    TimeReader,
    Times,
    as_clock,
    clock_pattern,
    flag_minority,
    kind_of_times,
    numbers_as_stamps,
    refuse_bare_clock,
)
from ..cells.units import unit_names
from ..layouts.pieces import join_pieces, warn_of_neighbours
from ..layouts.records import carried_down, is_written_once, without_ditto
from .account import ColumnAccount, brief_number, first_cells
from .declarations import DEFAULT_OPTIONS, Column, ReadOptions, not_one_of
from .headers import Claim, HeaderMatcher, rivals_error
from .quantities import AppliedUnit, Quantities, QuantityReader, refuse_impossible
from .table import Table

__all__ = ["DEFAULT_OPTIONS", "AppliedUnit", "Column", "Parsed", "ReadOptions", "read_columns"]

_OVERFULL = mark(
    "{field}: the row has more cells than the header, so '{value}' may be out of place. "
    "Put quotation marks around cells that hold a comma."
)


@dataclass(frozen=True)
class Parsed:
    """The declared columns of a table, each as long as the table even when it is absent."""

    table: Table
    #: Numbers in SI and times in seconds. NaN where empty or unreadable.
    numbers: dict[str, np.ndarray]
    #: Text, joinable ids and choices. "" where empty or unreadable.
    texts: dict[str, list[str]]
    #: The header under which each column was found.
    headers: dict[str, str]
    #: By row index and column name, why a cell could not be read. Each message names the field.
    problems: dict[int, dict[str, str]]
    #: Time columns that held dates, and so count seconds from 1970-01-01 on the table's clock.
    dated: frozenset[str] = frozenset()
    #: For each column that was found and has a dimension. Clock times have no entry.
    units: dict[str, AppliedUnit] = field(default_factory=dict)
    #: Ids as they were written: 007 where `texts` has 7.
    labels: dict[str, list[str]] = field(default_factory=dict)
    #: Time columns that held clock times or dates, whose zero is not the start of a test.
    clocked: frozenset[str] = frozenset()
    #: For each `bounded` column: -1 where the value lies below its number, 1 above, else 0.
    #: The sign may stand in the cell, or in a column `bound`.
    bounds: dict[str, np.ndarray] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.table)

    def require(self, *names: str) -> None:
        """Refuse a table that lacks any of these columns."""
        for name in names:
            if name not in self.headers:
                raise InputError(
                    say(
                        "{table} has no column '{name}'. Its columns are: {headers}. If one of "
                        "them is meant, name it in COLUMNS, as {name}=header.",
                        table=self.table.title,
                        name=name,
                        headers=shorten(", ".join(map(str, self.table.headers)), 400),
                    )
                )


def read_columns(
    table: Table,
    columns: Sequence[Column],
    options: ReadOptions = DEFAULT_OPTIONS,
    spare: Collection[str] = (),
) -> Parsed:
    """Read `columns` from `table`. A bad cell is recorded; a bad header raises `InputError`.

    `spare` names the columns that the caller can do without: an unknown unit or a second header
    for one of them is only a warning. Clock times pass midnight within the rows that share a value
    of the first id column.

    >>> table = Table(["Radius (cm)"], [["5,5", "n/a"]])
    >>> read_columns(table, [Column("radius", "Radius", dimension="length")]).numbers
    {'radius': array([0.055,   nan])}
    """
    whole, pieces = join_pieces(table)
    matcher = HeaderMatcher(whole, columns, options, spare)
    claims = matcher.match()
    for fault in matcher.faults.values():
        options.progress.warn(say("{problem} The column is not read.", problem=fault))
    for name, header in matcher.near_misses.items():
        options.progress.warn(
            say(
                "Column '{header}' is not read: it does not end in a known unit. If it is "
                "'{name}', rename it or name it in COLUMNS.",
                header=header,
                name=name,
            )
        )
    reader = _Reader(whole, options, claims)
    for column in sorted(columns, key=lambda column: column.is_numeric):  # ids before times
        options.progress.check()
        reader.read(column, columns)
    parsed, used = reader.finish()
    used.update({piece: used[first] for piece, first in pieces.items() if first in used})
    warn_of_neighbours(whole, used, options)
    if options.log is not None:
        options.log.add(table, _accounts(parsed, table, used))
    for name in parsed.bounds.keys() & parsed.units.keys() - set(spare):  # the columns of K
        refuse_impossible(table, parsed.headers[name], parsed.numbers[name], parsed.units[name])
    return parsed


def _accounts(
    parsed: Parsed, table: Table, used: dict[int, Column]
) -> Iterator[tuple[int, ColumnAccount]]:
    for index, column in used.items():
        header, first = str(table.headers[index]), first_cells(table, index)
        written = tuple(first.values())
        account = ColumnAccount(header, written, column.name, column.label, column.unit_dimension)
        unit = parsed.units.get(column.name)
        if header != parsed.headers[column.name]:
            account = replace(account, part_of=parsed.headers[column.name])
        elif unit:
            si = unit_names(column.unit_dimension or "")[0]
            values, sides = parsed.numbers[column.name], parsed.bounds.get(column.name)
            read = tuple(
                f"{BOUND_SIGNS[0 if sides is None else sides[row]]}{brief_number(values[row])} {si}"
                if np.isfinite(values[row])
                else "?"
                for row in first
            )
            account = replace(account, unit=unit.name, origin=unit.origin, read=read)
        yield index, account


class _Reader:
    """Fills a `Parsed`, column by column."""

    def __init__(self, table: Table, options: ReadOptions, claims: dict[str, list[Claim]]) -> None:
        self.parsed = Parsed(table, {}, {}, {}, {})
        self._table = table
        self._options = options
        self._claims = claims
        self._quantities = QuantityReader(table, options)
        self._ids: list[str] | None = None
        self._tops: np.ndarray | None = None
        self._known_cells: dict[int, Sequence[Any]] = {}
        #: By index, each column of the table that has been read, and what for.
        self._used: dict[int, Column] = {}

    def read(self, column: Column, columns: Sequence[Column]) -> None:
        count, claims = len(self._table), self._claims.get(column.name)
        if column.bounded:
            self.parsed.bounds[column.name] = np.zeros(count, dtype=np.int8)
        if not claims and column.is_numeric:
            self.parsed.numbers[column.name] = np.full(count, np.nan)
        elif not claims:
            self.parsed.texts[column.name] = [""] * count
            if column.kind == "id":
                self.parsed.labels[column.name] = [""] * count
        elif column.kind == "time":
            self._read_time(column, claims)
        else:
            self.parsed.headers[column.name] = claims[0].header
            self._used[claims[0].index] = column
            if column.kind == "number":
                read = self._read_numbers(column, claims[0])
                self._keep(column, read)
                self._store(column, claims[0], read.values, read.faults)
            else:
                self._read_text(column, self._texts(column, claims[0], columns))

    def finish(self) -> tuple[Parsed, dict[int, Column]]:
        """The result, in which ranges of depth also give a `depth_top` that has no column."""
        numbers = self.parsed.numbers
        if self._tops is not None and "depth_top" in numbers and "depth_top" not in self._claims:
            numbers["depth_top"] = self._tops
        return self.parsed, self._used

    def _cells(self, claim: Claim) -> Sequence[Any]:
        if claim.index not in self._known_cells:
            cells = self._table.cells[claim.index]
            is_sequence = isinstance(cells, (list, tuple, np.ndarray, PackedTexts))
            self._known_cells[claim.index] = without_ditto(cells if is_sequence else list(cells))
        return self._known_cells[claim.index]

    def _texts(self, column: Column, claim: Claim, columns: Sequence[Column]) -> list[str]:
        """A column as text. In a series of readings, an id may stand on its first row only."""
        texts = _map_runs(cell_text, self._cells(claim))
        if column.kind != "id" or self._ids is not None or not is_written_once(texts):
            return texts
        axes = [c for c in columns if c.kind == "time" or c.dimension == "suction"]
        found = [(c, claim) for c in axes for claim in self._claims.get(c.name, ())]
        if not found:
            return texts
        self._options.progress.info(
            say(
                "{table}: each id in '{header}' also serves the blank rows below it.",
                table=self._table.title,
                header=claim.header,
            )
        )
        axis, series = found[0]
        times = self._quantities.numbers.read(self._cells(series)).values
        return carried_down(texts, times if axis.kind == "time" else None)

    def _read_text(self, column: Column, texts: list[str]) -> None:
        if column.kind == "id":
            self.parsed.labels[column.name] = texts
            values = _map_runs(cache(join_key), texts)
            self._ids = self._ids or values
        elif column.kind == "text":
            values = texts
        else:
            known = {fold(a): v for v, aliases in column.choices.items() for a in (v, *aliases)}
            values = _map_runs(cache(lambda text: _choose(text, known)), texts)
            for row, (text, value) in enumerate(zip(texts, values)):
                if text and not value and not is_missing(text):
                    message = not_one_of(column.name, shorten(text), column.choices)
                    self.parsed.problems.setdefault(row, {})[column.name] = message
        self.parsed.texts[column.name] = values

    def _read_numbers(self, column: Column, claim: Claim) -> Quantities:
        return self._quantities.read(column, claim, self._cells(claim))

    def _keep(self, column: Column, read: Quantities) -> None:
        """Note and report how a column of numbers was read."""
        if read.unit is not None:
            self.parsed.units[column.name] = read.unit
        if column.bounded:
            self.parsed.bounds[column.name] = read.sides
        if read.tops is not None:
            self._tops = read.tops
        self._used.update(dict.fromkeys(read.helpers, column))
        for warning in read.warnings:
            self._options.progress.warn(warning)

    def _read_time(self, column: Column, claims: list[Claim]) -> None:
        claim, dates = self._choose_time(column, claims)
        self.parsed.headers[column.name] = claim.header
        self._used[claim.index] = column
        cells, promise = self._cells(claim), _promise(claim)
        pattern = clock_pattern(claim.suffix)
        reader = TimeReader(
            claim.header, self._options, self._groups, promise, pattern, bool(claim.unit)
        )
        if kind_of_times(cells) == "number":
            times, clocked = self._read_counted_time(column, claim, reader, dates)
        else:
            times = reader.read(cells, dates)
            is_duration = not promise and any(isinstance(cell, Duration) for cell in cells[:25])
            clocked = promise != "elapsed" and pattern != "m:s" and not is_duration
            self._add_elapsed_rows(column, claim, times)
        self._store(column, claim, times.values, times.faults)
        if clocked:
            self.parsed = replace(self.parsed, clocked=self.parsed.clocked | {column.name})
        if times.dated.any():
            self.parsed = replace(self.parsed, dated=self.parsed.dated | {column.name})

    def _read_counted_time(
        self, column: Column, claim: Claim, reader: TimeReader, dates: Sequence[Any] | None
    ) -> tuple[Times, bool]:
        """A column of numbers, among which some tests may have clock times."""
        cells = self._cells(claim)
        read = self._read_numbers(column, claim)
        values, faults = read.values, read.faults
        has_unit = read.unit is not None and read.unit.origin in ("header", "column")
        if not has_unit and (column.name == "time" or reader.promise):
            written = read.written
            stamps = numbers_as_stamps(written, reader.promise, claim.header)
            if stamps is not None:
                self._options.progress.warn(
                    say(
                        "The numbers in '{header}' are read as dates or clock times.",
                        header=claim.header,
                    )
                )
                if not stamps.dated.any():
                    stamps = reader.read([as_clock(value) for value in stamps.values], dates)
                stamps.faults.update(faults)
                return stamps, True
            if reader.promise != "elapsed":
                refuse_bare_clock(written, self._groups, claim.header)
        self._keep(column, read)
        times = Times(values, faults)
        if NOT_A_NUMBER in faults.values():
            counted = np.isfinite(values)
            times = reader.read([cell if row in faults else None for row, cell in enumerate(cells)])
            times.values[counted] = values[counted]
            times.faults = {row: faults[row] for row in faults if np.isnan(times.values[row])}
            for rows in self._groups:
                flag_minority(times, rows, counted)
        return times, False

    def _add_elapsed_rows(self, column: Column, claim: Claim, times: Times) -> None:
        """Among clock times, some tests may have plain numbers."""
        if not times.faults:
            return
        read = self._read_numbers(column, claim)
        self._keep(column, read)
        counted = np.isfinite(read.values) & np.isnan(times.values)
        times.values[counted] = read.values[counted]
        times.faults = {row: text for row, text in times.faults.items() if not counted[row]}
        for rows in self._groups:
            flag_minority(times, rows, counted)

    def _choose_time(
        self, column: Column, claims: list[Claim]
    ) -> tuple[Claim, Sequence[Any] | None]:
        """The column to take times from, elapsed before clock, and the dates that go with it."""
        if len(claims) == 1:
            return claims[0], None
        by_kind: dict[str, list[Claim]] = {}
        for claim in claims:
            kind, promise = kind_of_times(self._cells(claim)), _promise(claim)
            if promise == "date" or kind == "date":
                kind = "stamp" if kind == "stamp" and promise != "date" else "date"
            elif promise == "elapsed" or (kind == "number" and not promise):
                kind = "elapsed"
            elif kind == "number":
                kind = "clock"
            by_kind.setdefault(kind, []).append(claim)
        kind = next(k for k in ("elapsed", "stamp", "clock", "other", "date") if k in by_kind)
        if len(by_kind[kind]) > 1:
            raise rivals_error(self._table, column, [claim.header for claim in by_kind[kind]])
        dates = by_kind.get("date") if kind == "clock" else None
        if dates:
            self._used[dates[0].index] = column
        return by_kind[kind][0], self._cells(dates[0]) if dates else None

    @cached_property
    def _groups(self) -> list[np.ndarray]:
        if self._ids is None:
            return [np.arange(len(self._table))]
        runs: dict[str, list[np.ndarray]] = {}
        end = 0
        for key, count in _runs(self._ids):
            start, end = end, end + count
            runs.setdefault(key, []).append(np.arange(start, end))
        return list(map(np.concatenate, runs.values()))

    def _store(
        self, column: Column, claim: Claim, values: np.ndarray, faults: dict[int, str]
    ) -> None:
        self.parsed.numbers[column.name] = values
        faults = {**faults, **dict.fromkeys(self._table.overfull_rows, _OVERFULL)}
        values[list(self._table.overfull_rows)] = np.nan
        cells = self._cells(claim) if faults else ()
        for row in sorted(faults):
            message = say(faults[row], field=column.name, value=shorten(cells[row]))
            self.parsed.problems.setdefault(row, {})[column.name] = message


def _promise(claim: Claim) -> str:
    names = (fold(claim.spelling), fold(split_brackets(claim.header)[0]))
    return next((kind for name, kind in TIME_HEADERS.items() if fold(name) in names), "")


def _choose(text: str, known: dict[str, str]) -> str:
    """A choice by any of its names, or by two of them, as in "ring (単管式)"."""
    if fold(text) in known:
        return known[fold(text)]
    name, remark = (known.get(fold(part), "") for part in split_brackets(text))
    return name if name == remark else ""


def _map_runs(function: Callable[[Any], str], cells: Sequence[Any]) -> list[str]:
    """`function` of each cell. Ids and choices come in long runs, so it is called once a run."""
    results: list[str] = []
    for cell, count in _runs(cells):
        results += [function(cell)] * count
    return results


def _runs(cells: Sequence[Any]) -> Iterator[tuple[Any, int]]:
    if isinstance(cells, PackedTexts):
        return cells.runs()
    return ((cell, len(list(run))) for cell, run in groupby(cells))
