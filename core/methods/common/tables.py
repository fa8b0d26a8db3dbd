"""Turning a tests table and a readings table into `FieldTest`s."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from ...errors import InputError
from ...formats.cells.bounds import BOUND_SIGNS
from ...formats.cells.spelling import plain, shorten
from ...formats.layouts.wide import lengthen
from ...formats.tables.columns import DEFAULT_OPTIONS, Column, Parsed, ReadOptions, read_columns
from ...formats.tables.conductivity import with_conductivity, with_label
from ...formats.tables.table import Table
from ...i18n import tr
from ...progress import SILENT, Progress
from ..registry import METHODS
from .columns import (
    CARRIED_COLUMNS,
    COLUMNS,
    DIAMETERS,
    READING_COLUMNS,
    TEST_COLUMNS,
    TEST_ID,
    VALUE_COLUMNS,
)
from .declaration import LABORATORY, Method
from .model import FieldTest, Readings
from .names import methods_named, offer

_LISTED = 20
_QUANTITIES = [column for column in VALUE_COLUMNS if column.name not in ("temp", "stage")]
#: The header of the per cent that passes a sieve: 0.075 mm, passing 75 µm (%), 2mm通過率.
_SIEVE = re.compile(
    r"(?:% ?)?(?:passing|finer than|<|p|通過率?)?[ _]?(\d+(?:\.\d+)?)[ _]?(mm|[µμu]m)"
    r"[ _]?(?:passing|通過(?:質量百分)?率?)? ?(?:[(\[]?%[)\]]?)?"
)
#: A header such as k15, K(20 °C) or 15℃における透水係数 says at which temperature its K holds.
_HOLDS_AT = re.compile(r"k[a-z]{0,3}[_ ]?(1[05]|2[05])(?![\d.])|(1[05]|2[05]) ?°c")


def read_tests(
    tests: Table,
    readings: Table | None = None,
    options: ReadOptions = DEFAULT_OPTIONS,
    progress: Progress = SILENT,
    columns: Sequence[Column] = TEST_COLUMNS,
) -> list[FieldTest]:
    """One test a row, in SI, each with its readings. Readings with no test get a warning."""
    methods = _methods_in(tests, options)
    parsed = _read_tests(tests, (*columns, *CARRIED_COLUMNS), options, methods)
    found = [_test(parsed, row) for row in range(len(parsed))]
    if readings is not None:
        parsed.require("test_id")
        readings = lengthen(readings, parsed.texts["test_id"], _QUANTITIES, options)
        found = _join_readings(found, parsed, _read_readings(readings, options, methods), progress)
    if methods & {method.id for method in METHODS.values() if not method.timed}:
        found = _with_sieve_columns(found, tests, options)
    found = [_or_given(test, parsed, row) for row, test in enumerate(found)]
    if held := _HOLDS_AT.search(plain(parsed.headers.get("k", "")).lower()):
        temperature = {"temp": float(held[1] or held[2])}
        found = [
            replace(test, values={**test.values, **temperature}) if test.method == "given" else test
            for test in found
        ]
    return found


def _join_readings(
    found: list[FieldTest], parsed: Parsed, recorded: Parsed, progress: Progress
) -> list[FieldTest]:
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


def options_for_tests(table: Table, options: ReadOptions) -> ReadOptions:
    """`options`, with the header of the K and of the ids if the table holds K values."""
    return _with_k(table, options, _methods_in(table, options))


def _methods_in(table: Table, options: ReadOptions) -> set[str]:
    """The ids that the rows' methods could mean. A row that names none is `given`."""
    column = replace(COLUMNS["method"], kind="text")
    written = read_columns(table, [column], _quiet(options)).texts["method"]
    return {name for text in set(written) for name in methods_named(text or "given")}


def _quiet(options: ReadOptions) -> ReadOptions:
    return replace(options, progress=SILENT, log=None)


def _with_k(table: Table, options: ReadOptions, methods: set[str]) -> ReadOptions:
    sought = [COLUMNS[name] for name in ("k", "k_lab", "radius", "diameter", "d10", "d20")]
    found = set(read_columns(table, sought, _quiet(options), COLUMNS).headers)
    is_k_table = methods <= {"given"} or not found - {"k", "k_lab"}
    if not found & {"k", "k_lab"} and (is_k_table or "given" in methods):
        # Beside tests that are computed, two columns of K are no reason to refuse the table.
        with suppress(*([] if is_k_table else [InputError])):
            options = with_conductivity(table, options, "k")
    has_k = "k" in found or "k" in options.mapping
    return with_label(table, options, TEST_ID) if has_k and is_k_table else options


def _read_tests(
    table: Table, columns: Sequence[Column], options: ReadOptions, methods: set[str]
) -> Parsed:
    taken = {wanted.name for name in methods for wanted in METHODS[name].inputs}
    taken |= {DIAMETERS[name] for name in taken & DIAMETERS.keys()}
    spare = {column.name for column in columns} - taken - {"k"}
    parsed = read_columns(table, columns, _with_k(table, options, methods), spare)
    if not {"k", "k_lab"} & set(parsed.headers):
        parsed.require("method")
    return parsed


def _read_readings(table: Table, options: ReadOptions, methods: set[str]) -> Parsed:
    taken = {
        name for m in map(METHODS.__getitem__, methods) for name in (*m.readings, m.stage_column)
    }
    spare = {column.name for column in VALUE_COLUMNS} - taken
    parsed = read_columns(table, READING_COLUMNS, options, spare)
    parsed.require("test_id")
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
    parsed = read_columns(shares, [column], _quiet(replace(options, mapping={})))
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
    if "method" in problems and (named := methods_named(written := _written_method(parsed, row))):
        problems = {**problems, "method": offer(written, named)}
        if len(named) == 1:
            method = named[0]
            del problems["method"]
    elif is_given and not method and "method" not in problems:
        method = "given"
    if method == "minidisk" and "suction" in values:
        values.setdefault("head", values["suction"])
    return FieldTest(method, values, None, test_id, problems)


def _written_method(parsed: Parsed, row: int) -> str:
    table = parsed.table
    return shorten(table.cells[list(table.headers).index(parsed.headers["method"])][row])


def _is_set_up(test: FieldTest, method: Method) -> bool:
    """Whether the row has what the method measures, or else all of its dimensions."""
    filled = {*test.values, *test.problems}
    measured = {i.name for i in method.inputs if i.or_readings}
    dimensions = {i.name for i in method.inputs if i.required} - measured
    return bool(measured & filled) or (len(dimensions) > 1 and dimensions <= filled)


def _or_given(test: FieldTest, parsed: Parsed, row: int) -> FieldTest:
    """A row with a K, and nothing to compute one from, only tells by which method it was found."""
    if test.method == "given" or "k" not in test.values or test.readings is not None:
        return test
    written = _written_method(parsed, row)
    named = [METHODS[name] for name in methods_named(test.method or written)]
    if any(_is_set_up(test, method) for method in named):
        return test
    values = dict(test.values)
    for name, said in (
        ("regime", {m.regime for m in named}),
        ("kind", {m.evidence for m in named}),
    ):
        if len(said) == 1:
            values.setdefault(name, said.pop())
    problems = {name: text for name, text in test.problems.items() if name != "method"}
    test = replace(test, method="given", values=values, problems=problems)
    if named or "kind" in values:
        note = tr("The K in the table, by '{name}', is taken as given.", name=written)
        return replace(test, notes=(note,))
    doubt = tr(
        "method: '{name}' is not known, so its K is taken as that of a field test. If it is a "
        "laboratory value or an estimate, say so in a column 'kind'.",
        name=written,
    )
    return replace(test, warnings=(doubt,))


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
