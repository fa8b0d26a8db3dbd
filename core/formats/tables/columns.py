"""Finding declared columns in a table, and reading them in SI."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Callable, Literal

import numpy as np

from ...errors import InputError
from ...i18n import mark, tr
from ..cells.bounds import BOUND_FIELD, BOUND_SIGNS, split_bound
from ..cells.numbers import NOT_A_NUMBER, SENTINELS, NumberReader, Numbers
from ..cells.spelling import cell_text, fold, is_missing, join_key, plain, shorten
from ..cells.times import (
    TIME_HEADERS,
    TimeReader,
    Times,
    clock_pattern,
    flag_minority,
    kind_of_times,
    numbers_as_stamps,
    refuse_bare_clock,
)
from ..cells.units import get_unit, unit_names
from .account import ColumnAccount, first_cells
from .declarations import DEFAULT_OPTIONS, Column, ReadOptions, not_one_of
from .headers import Claim, HeaderMatcher, column_unit, rivals_error, split_brackets
from .table import SI, UNITS_FIELD, Table

__all__ = ["DEFAULT_OPTIONS", "AppliedUnit", "Column", "Parsed", "ReadOptions", "read_columns"]

_OVERFULL = mark(
    "{field}: the row has more cells than the header, so '{value}' may be out of place. "
    "Put quotation marks around cells that hold a comma."
)


@dataclass(frozen=True)
class AppliedUnit:
    """The unit in which a column was read, and who said so. "default" is SI, unasked."""

    name: str
    origin: Literal["header", "options", "default"]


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
                    tr(
                        "{table} has no column '{name}'. Its columns are: {headers}. If one of "
                        "them is meant, name it in COLUMNS, as {name}=header.",
                        table=self.table.title,
                        name=name,
                        headers=shorten(", ".join(map(str, self.table.headers)), 400),
                    )
                )


def read_columns(
    table: Table, columns: Sequence[Column], options: ReadOptions = DEFAULT_OPTIONS
) -> Parsed:
    """Read `columns` from `table`. A bad cell is recorded; a bad header raises `InputError`.

    Clock times pass midnight within the rows that share a value of the first id column.

    >>> table = Table(["Radius (cm)"], [["5,5", "n/a"]])
    >>> read_columns(table, [Column("radius", "Radius", dimension="length")]).numbers
    {'radius': array([0.055,   nan])}
    """
    matcher = HeaderMatcher(table, columns, options)
    claims = matcher.match()
    for name, header in matcher.near_misses.items():
        options.progress.warn(
            tr(
                "Column '{header}' is not read: it does not end in a known unit. If it is "
                "'{name}', rename it or name it in COLUMNS.",
                header=header,
                name=name,
            )
        )
    reader = _Reader(table, options)
    for column in sorted(columns, key=lambda column: column.is_numeric):  # ids before times
        options.progress.check()
        reader.read(column, claims.get(column.name, []))
    if options.log is not None:
        options.log.add(table, _accounts(reader.parsed, columns, claims))
    return reader.parsed


def _accounts(
    parsed: Parsed, columns: Sequence[Column], claims: dict[str, list[Claim]]
) -> Iterator[tuple[int, ColumnAccount]]:
    for column in columns:
        for claim in claims.get(column.name, ()):
            if claim.header != parsed.headers[column.name]:
                continue
            first = first_cells(parsed.table, claim.index)
            account = ColumnAccount(
                claim.header, (*first.values(),), column.name, column.label, column.unit_dimension
            )
            if unit := parsed.units.get(column.name):
                si = unit_names(column.unit_dimension or "")[0]
                values, sides = parsed.numbers[column.name], parsed.bounds.get(column.name)
                read = tuple(
                    f"{'' if sides is None else BOUND_SIGNS[sides[row]]}{values[row]:.9g} {si}"
                    if np.isfinite(values[row])
                    else "?"
                    for row in first
                )
                account = replace(account, unit=unit.name, origin=unit.origin, read=read)
            yield claim.index, account


class _Reader:
    """Fills a `Parsed`, column by column."""

    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.parsed = Parsed(table, {}, {}, {}, {})
        self._table = table
        self._options = options
        self._numbers = NumberReader(table, options.decimal_mark)
        self._ids: list[str] | None = None

    def read(self, column: Column, claims: list[Claim]) -> None:
        count = len(self._table)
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
            if column.kind == "number":
                values, faults = self._read_numbers(column, claims[0])
                self._store(column, claims[0], values, faults)
            else:
                self._read_text(column, self._cells(claims[0]))

    def _cells(self, claim: Claim) -> Sequence[Any]:
        cells = self._table.cells[claim.index]
        return cells if isinstance(cells, (list, tuple, np.ndarray)) else list(cells)

    def _read_text(self, column: Column, cells: Sequence[Any]) -> None:
        texts = list(map(cell_text, cells))
        if column.kind == "id":
            self.parsed.labels[column.name] = texts
            values = _map_distinct(join_key, texts)
            self._ids = self._ids or values
        elif column.kind == "text":
            values = texts
        else:
            known = {fold(a): v for v, aliases in column.choices.items() for a in (v, *aliases)}
            values = _map_distinct(lambda text: _choose(text, known), texts)
            for row, (text, value) in enumerate(zip(texts, values)):
                if text and not value and not is_missing(text):
                    message = not_one_of(column.name, shorten(text), column.choices)
                    self.parsed.problems.setdefault(row, {})[column.name] = message
        self.parsed.texts[column.name] = values

    def _read_numbers(self, column: Column, claim: Claim) -> tuple[np.ndarray, dict[int, str]]:
        cells, dimension = self._cells(claim), column.unit_dimension
        read = self._numbers.read(cells, dimension)
        if column.bounded:
            read = self._read_bounds(column, cells, read)
        written = read.values
        if column.name not in ("x", "y"):  # a place may well lie at -999
            written[np.isin(written, SENTINELS)] = np.nan
        if dimension is None:
            return written, read.faults
        unit = claim.unit
        if 0 in read.faults:  # a layer made from a sheet has the row of units as its first feature
            unit = unit or column_unit(plain(cell_text(cells[0])).strip("()[]"), column)
        if unit is not None:
            self.parsed.units[column.name] = AppliedUnit(unit.name, "header")
        else:
            default = unit_names(dimension)[0]
            unit = get_unit(self._options.units.get(dimension) or default, dimension)
            self.parsed.units[column.name] = AppliedUnit(
                unit.name, "default" if unit.name == default else "options"
            )
        values = unit.to_si(written)
        if self.parsed.units[column.name].origin == "options" and self._si_rows.any():
            self._options.progress.info(
                tr(
                    "{table}: the unit options do not apply to rows with units = SI.",
                    table=self._table.title,
                )
            )
            values[self._si_rows] = written[self._si_rows]
        for row, own in read.units.items():
            values[row] = own.to_si(written[row])
        for row in np.flatnonzero(np.isinf(values)).tolist():
            values[row], read.faults[row] = np.nan, NOT_A_NUMBER
        return values, read.faults

    def _read_bounds(self, column: Column, cells: Sequence[Any], read: Numbers) -> Numbers:
        sides = self.parsed.bounds[column.name]
        for header, signs in zip(self._table.headers, self._table.cells):
            if fold(str(header)) in (BOUND_FIELD, "不等号"):
                sides[:] = [split_bound(cell_text(sign))[0] for sign in signs]
        if read.faults:
            bare = list(cells)
            for row in read.faults:
                side, number = split_bound(cell_text(cells[row]))
                if side and not is_missing(number):
                    sides[row], bare[row] = side, number
            read = self._numbers.read(bare, column.dimension)
        sides[np.isnan(read.values)] = 0
        return read

    def _read_time(self, column: Column, claims: list[Claim]) -> None:
        claim, dates = self._choose_time(column, claims)
        self.parsed.headers[column.name] = claim.header
        cells, promise = self._cells(claim), _promise(claim)
        pattern = clock_pattern(claim.suffix)
        reader = TimeReader(
            claim.header, self._options, self._groups, promise, pattern, bool(claim.unit)
        )
        if kind_of_times(cells) == "number":
            times, clocked = self._read_counted_time(column, claim, reader, dates)
        else:
            times = reader.read(cells, dates)
            clocked = promise != "elapsed" and pattern != "m:s"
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
        values, faults = self._read_numbers(column, claim)
        if claim.unit is None and (column.name == "time" or reader.promise):
            written = self._numbers.read(cells).values
            stamps = numbers_as_stamps(written, reader.promise, claim.header)
            if stamps is not None:
                del self.parsed.units[column.name]
                self._options.progress.warn(
                    tr(
                        "The numbers in '{header}' are read as dates or clock times.",
                        header=claim.header,
                    )
                )
                if not stamps.dated.any():
                    stamps = reader.read([_as_clock(value) for value in stamps.values], dates)
                stamps.faults.update(faults)
                return stamps, True
            if reader.promise != "elapsed":
                refuse_bare_clock(written, self._groups, claim.header)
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
        values, _ = self._read_numbers(column, claim)
        counted = np.isfinite(values) & np.isnan(times.values)
        times.values[counted] = values[counted]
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
        return by_kind[kind][0], self._cells(dates[0]) if dates else None

    @cached_property
    def _si_rows(self) -> np.ndarray:
        """Rows that declare themselves to be in SI, whatever the options say."""
        for header, cells in zip(self._table.headers, self._table.cells):
            if fold(str(header)) == UNITS_FIELD:
                return np.array([cell_text(cell).upper() == SI for cell in cells], dtype=bool)
        return np.zeros(len(self._table), dtype=bool)

    @cached_property
    def _groups(self) -> list[np.ndarray]:
        if self._ids is None:
            return [np.arange(len(self._table))]
        rows: dict[str, list[int]] = {}
        for row, key in enumerate(self._ids):
            rows.setdefault(key, []).append(row)
        return [np.array(indices) for indices in rows.values()]

    def _store(
        self, column: Column, claim: Claim, values: np.ndarray, faults: dict[int, str]
    ) -> None:
        self.parsed.numbers[column.name] = values
        faults = {**faults, **dict.fromkeys(self._table.overfull_rows, _OVERFULL)}
        values[list(self._table.overfull_rows)] = np.nan
        cells = self._cells(claim)
        for row in sorted(faults):
            message = tr(faults[row], field=column.name, value=shorten(cells[row]))
            self.parsed.problems.setdefault(row, {})[column.name] = message


def _promise(claim: Claim) -> str:
    names = (fold(claim.spelling), fold(split_brackets(claim.header)[0]))
    return next((kind for name, kind in TIME_HEADERS.items() if fold(name) in names), "")


def _as_clock(seconds: float) -> str:
    if np.isnan(seconds):
        return ""
    return f"{seconds // 3600:.0f}:{seconds % 3600 // 60:02.0f}:{seconds % 60:06.3f}"


def _choose(text: str, known: dict[str, str]) -> str:
    """A choice by any of its names, or by two of them, as in "ring (単管式)"."""
    if fold(text) in known:
        return known[fold(text)]
    name, remark = (known.get(fold(part), "") for part in split_brackets(text))
    return name if name == remark else ""


def _map_distinct(function: Callable[[str], str], texts: list[str]) -> list[str]:
    results = {text: function(text) for text in set(texts)}
    return [results[text] for text in texts]
