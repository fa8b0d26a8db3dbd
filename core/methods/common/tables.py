"""Turning a tests table and a readings table into `FieldTest`s."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from ...errors import InputError
from ...formats.cells.bounds import BOUND_SIGNS
from ...formats.tables.columns import DEFAULT_OPTIONS, Column, Parsed, ReadOptions, read_columns
from ...formats.tables.conductivity import with_conductivity, with_label
from ...formats.tables.table import Table
from ...i18n import tr
from ...progress import SILENT, Progress
from .columns import (
    CARRIED_COLUMNS,
    COLUMNS,
    DIAMETERS,
    READING_COLUMNS,
    TEST_COLUMNS,
    TEST_ID,
    VALUE_COLUMNS,
)
from .declaration import LABORATORY
from .model import FieldTest, Readings

_LISTED = 20


def read_tests(
    tests: Table,
    readings: Table | None = None,
    options: ReadOptions = DEFAULT_OPTIONS,
    progress: Progress = SILENT,
    columns: Sequence[Column] = TEST_COLUMNS,
) -> list[FieldTest]:
    """One test a row, in SI, each with its readings. Readings with no test get a warning."""
    parsed = _read_tests(tests, (*columns, *CARRIED_COLUMNS), options)
    found = [_test(parsed, row) for row in range(len(parsed))]
    if readings is None:
        return found
    parsed.require("test_id")
    recorded = _read_readings(readings, options)
    records = _by_test(recorded, progress)
    keys = parsed.texts["test_id"]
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


def _read_tests(table: Table, columns: Sequence[Column], options: ReadOptions) -> Parsed:
    """A table that names no method is a table of K values, under whatever header they stand."""
    methods = read_columns(table, [COLUMNS["method"]], replace(options, progress=SILENT))
    if not any(methods.texts["method"]) and "k_lab" not in table.headers:
        options = with_label(table, with_conductivity(table, options, "k"), TEST_ID)
    parsed = read_columns(table, columns, options)
    if not {"k", "k_lab"} & set(parsed.headers):
        parsed.require("method")
    return parsed


def _read_readings(table: Table, options: ReadOptions) -> Parsed:
    parsed = read_columns(table, READING_COLUMNS, options)
    parsed.require("test_id")
    names = [column.name for column in VALUE_COLUMNS if column.name != "temp"]
    if not set(names) & set(parsed.headers):
        raise InputError(
            tr(
                "The readings have none of the columns {names}. Their columns are: {headers}.",
                names=", ".join(names),
                headers=listed(table.headers),
            )
        )
    return parsed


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
        if "time" in parsed.clocked and np.isfinite(time).any():
            time = np.round(time - np.nanmin(time), 6)
        own = {name: parsed.numbers[name][rows] for name in names}
        records[test_id] = Readings(time, own, numbers[rows], problems.get(test_id, {}))
    return records


def listed(names: Iterable[str]) -> str:
    """The first few of many names."""
    names = list(names)
    text = ", ".join(names[:_LISTED])
    if len(names) <= _LISTED:
        return text
    return tr("{names} and {count} more", names=text, count=len(names) - _LISTED)


def _test(parsed: Parsed, row: int) -> FieldTest:
    values: dict[str, Any] = {}
    for name in parsed.headers:
        if name in parsed.numbers:
            if not math.isnan(number := float(parsed.numbers[name][row])):
                values[name] = number
        elif text := parsed.labels.get(name, parsed.texts[name])[row]:
            values[name] = text
    for radius, diameter in DIAMETERS.items():
        if diameter in values:
            values.setdefault(radius, values[diameter] / 2)
    method, test_id = values.pop("method", ""), values.pop("test_id", "")
    problems = parsed.problems.get(row, {})
    source = "k_lab" if "k_lab" in values and "k" not in (*values, *problems) else "k"
    if source == "k_lab":
        values.update(k=values[source], kind=LABORATORY)
    if source in values and (side := parsed.bounds[source][row]):
        values["bound"] = BOUND_SIGNS[side]
    # Without any `method` column, a row that has no K lacks that, and not its method.
    is_given = "k" in values or "k" in problems or "method" not in parsed.headers
    if is_given and not method and "method" not in problems:
        method = "given"
    return FieldTest(method, values, None, test_id, problems)


def _with_readings(test: FieldTest, readings: Readings | None, uses: int) -> FieldTest:
    if readings is None or uses == 1:
        return replace(test, readings=readings)
    shared = tr("test_id: {count} tests have this id, and so share its readings.", count=uses)
    return replace(test, readings=readings, warnings=(shared,))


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
