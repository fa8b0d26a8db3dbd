"""Finding each test's readings: in a table of them, in the test's own row, or in its file."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from ...errors import InputError
from ...formats.cells.spelling import cell_text, join_key, plain
from ...formats.cells.times import summer_time_leap
from ...formats.layouts.in_row import readings_in_rows
from ...formats.layouts.wide import lengthen
from ...formats.layouts.words import is_id_word
from ...formats.tables.columns import Column, Parsed, ReadOptions, read_columns
from ...formats.tables.table import Table
from ...i18n import tr
from ...progress import SILENT, Progress
from ..registry import METHODS
from .columns import READING_COLUMNS, VALUE_COLUMNS
from .model import FieldTest, Readings

_LISTED = 20
_QUANTITIES = [column for column in VALUE_COLUMNS if column.name not in ("temp", "stage")]
#: The header of the per cent that passes a sieve: 0.075 mm, passing 75 µm (%), 2mm通過率.
_SIEVE = re.compile(
    r"(?:% ?)?(?:passing|finer than|<|p|通過率?)?[ _]?(\d+(?:\.\d+)?)[ _]?(mm|[µμu]m)"
    r"[ _]?(?:passing|通過(?:質量百分)?率?)? ?(?:[(\[]?%[)\]]?)?"
)


def with_readings(
    found: list[FieldTest],
    parsed: Parsed,
    readings: Table | None,
    methods: set[str],
    options: ReadOptions,
    progress: Progress,
) -> list[FieldTest]:
    """The tests that were `parsed`, each with its readings. Those in `readings` come first."""
    tests, keys = parsed.table, parsed.texts["test_id"]
    quantities = _quantities(methods)
    rows = [str(row) for row in range(len(tests))]
    own = readings_in_rows(tests, rows, quantities, options) if quantities else None
    if own is not None:
        found = _join_readings(found, rows, _read_readings(own, options, methods), progress)
    readings = tests.readings if readings is None else readings
    is_given_twice = own is not None and readings is not None and readings.name == tests.name != ""
    if readings is not None and not is_given_twice:
        if len(tests) > 1:
            parsed.require("test_id")
        recorded = _read_readings(
            _lengthened(readings, keys, quantities, options), options, methods
        )
        keys = keys if all(keys) or len(keys) > 1 else ["1"]
        found = _join_readings(found, keys, _identified(recorded, keys), progress)
    if methods & {method.id for method in METHODS.values() if not method.timed}:
        found = _with_sieve_columns(found, tests, options)
    return found


def _quantities(methods: set[str]) -> list[Column]:
    """What these methods read over time, in their order of preference."""
    timed = [method for method in METHODS.values() if method.id in methods and method.timed]
    names = dict.fromkeys(name for m in timed for name in (*m.readings, m.stage_column))
    return [column for name in names for column in _QUANTITIES if column.name == name]


def _lengthened(
    table: Table, keys: Sequence[str], quantities: Sequence[Column], options: ReadOptions
) -> Table:
    """One reading a row, from a table with a row or a column for each test."""
    for header, cells in zip(table.headers, table.cells):
        if is_id_word(str(header)) and len(table) <= len(keys):
            return (
                readings_in_rows(table, list(map(cell_text, cells)), quantities, options) or table
            )
    return lengthen(table, keys, _QUANTITIES, options)


def _identified(recorded: Parsed, keys: Sequence[str]) -> Parsed:
    """Readings that name no test are those of the test with their file's name, or the only one."""
    name = join_key(re.sub(r"(\.\w+)?( \[.*\])?$", "", recorded.table.name))
    if "test_id" in recorded.headers and (
        len(keys) > 1 or set(recorded.texts["test_id"]) != {name}
    ):
        return recorded
    if len(keys) > 1 and (not name or name not in keys):
        recorded.require("test_id")
    ids = {"test_id": [keys[0] if len(keys) == 1 else name] * len(recorded)}
    return replace(recorded, texts=ids, labels=ids)


def _join_readings(
    found: list[FieldTest], keys: Sequence[str], recorded: Parsed, progress: Progress
) -> list[FieldTest]:
    records = _by_test(recorded, progress)
    uses = Counter(keys)
    if unnamed := records.pop("", None):
        progress.warn(
            tr(
                "{count} readings have no test_id and are not used; the first is in row {row}.",
                count=len(unnamed),
                row=unnamed.row_number(0),
            )
        )
    if orphans := [key for key in records if key not in uses]:
        written = dict(zip(recorded.texts["test_id"], recorded.labels["test_id"]))
        progress.warn(
            tr(
                "Readings with no test are not used: {ids}.",
                ids=listed(written[key] for key in orphans),
            )
        )
    return [_with_readings(test, records.get(key), uses[key]) for test, key in zip(found, keys)]


def _read_readings(table: Table, options: ReadOptions, methods: set[str]) -> Parsed:
    taken = {
        name for m in map(METHODS.__getitem__, methods) for name in (*m.readings, m.stage_column)
    }
    spare = {column.name for column in VALUE_COLUMNS} - taken
    parsed = read_columns(table, READING_COLUMNS, options, spare)
    names = [column.name for column in _QUANTITIES]
    if not set(names) & set(parsed.headers):
        raise InputError(
            tr(
                "The readings have none of the columns {names}. Their columns are: {headers}.",
                names=", ".join(names),
                headers=listed(table.headers),
            )
        )
    return parsed


def _with_sieve_columns(
    found: list[FieldTest], table: Table, options: ReadOptions
) -> list[FieldTest]:
    """Give each estimate the curve in its own row, if the table has a column for each sieve."""
    named = [
        (_SIEVE.fullmatch(plain(str(h)).lower()), c) for h, c in zip(table.headers, table.cells)
    ]
    sieves = {float(m[1]) * (1e-3 if m[2] == "mm" else 1e-6): cells for m, cells in named if m}
    if len(sieves) < 2:
        return found
    shares = Table(["passing (%)"], [[cell for row in zip(*sieves.values()) for cell in row]])
    column = next(column for column in VALUE_COLUMNS if column.name == "passing")
    parsed = read_columns(shares, [column], replace(options, mapping={}, progress=SILENT, log=None))
    sizes, curves = np.array(list(sieves)), parsed.numbers["passing"].reshape(len(table), -1)
    problems = {index // len(sizes): problem for index, problem in parsed.problems.items()}
    for row, test in enumerate(found):
        is_estimate = test.method in METHODS and not METHODS[test.method].timed
        if is_estimate and test.readings is None and (row in problems or any(curves[row] >= 0)):
            curve = {"size": sizes, "passing": curves[row]}
            readings = Readings(sizes * np.nan, curve, None, problems.get(row, {}))
            found[row] = replace(test, readings=readings)
    return found


def _by_test(parsed: Parsed, progress: Progress) -> dict[str, Readings]:
    """The readings of each test id. Those that have none are under ""."""
    table = parsed.table
    names = [column.name for column in VALUE_COLUMNS if column.name in parsed.headers]
    groups: dict[str, list[int]] = {}
    start = 0
    for test_id, block in groupby(parsed.texts["test_id"]):
        end = start + len(list(block))
        groups.setdefault(test_id, []).extend(range(start, end))
        start = end
    problems = _first_problems(parsed)
    numbers = np.asarray(
        np.arange(len(table)) + 1 if table.row_numbers is None else table.row_numbers
    )
    records = {}
    for test_id, members in groups.items():
        progress.check()
        rows = np.array(members)
        time = parsed.numbers["time"][rows]
        leap = summer_time_leap(time) if "time" in parsed.dated else None
        warnings = () if leap is None else (_leap_warning(numbers[rows[leap]]),)
        if "time" in parsed.clocked and np.isfinite(time).any():
            time = np.round(time - np.nanmin(time), 6)
        own = {name: parsed.numbers[name][rows] for name in names}
        records[test_id] = Readings(time, own, numbers[rows], problems.get(test_id, {}), warnings)
    return records


def _leap_warning(row: int) -> str:
    return tr(
        "time: leaps by an hour at row {row}, as a clock does when summer time begins. If so, K "
        "is too low: give elapsed times, or add the offset from UTC.",
        row=row,
    )


def listed(names: Iterable[str]) -> str:
    """The first few of many names."""
    names = list(names)
    text = ", ".join(names[:_LISTED])
    if len(names) <= _LISTED:
        return text
    return tr("{names} and {count} more", names=text, count=len(names) - _LISTED)


def _with_readings(test: FieldTest, readings: Readings | None, uses: int) -> FieldTest:
    if readings is None:
        return test
    warnings = list(readings.warnings)
    if uses > 1:
        warnings.append(
            tr("test_id: {count} tests have this id, and so share its readings.", count=uses)
        )
    return replace(test, readings=readings, warnings=tuple(warnings))


def _first_problems(parsed: Parsed) -> dict[str, dict[str, str]]:
    """By test id and column, the first cell that could not be read."""
    problems: dict[str, dict[str, str]] = {}
    for row in sorted(parsed.problems):
        own = problems.setdefault(parsed.texts["test_id"][row], {})
        for name, text in parsed.problems[row].items():
            if name not in own:
                own[name] = tr(
                    "Readings, row {row}: {problem}", row=parsed.table.row_number(row), problem=text
                )
    return problems
