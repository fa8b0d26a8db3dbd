"""Turning a tests table and a readings table into `FieldTest`s."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ....old_paths import moved_names
from ...errors import InputError
from ...formats.cells.bounds import BOUND_SIGNS
from ...formats.cells.spelling import fold, plain, shorten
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
    TEST_COLUMNS,
    TEST_ID,
)
from .declaration import LABORATORY, Method
from .joining import with_readings
from .model import FieldTest
from .names import methods_named, offer

__getattr__ = moved_names({"core.methods.common.joining": "listed"})

_TEXTURES = {
    fold(word): name
    for name, words in COLUMNS["texture"].choices.items()
    for word in (name, *words)
}
#: A header such as k15, K(20 °C) or 15℃における透水係数 says at which temperature its K holds.
_HOLDS_AT = re.compile(r"k[a-z]{0,3}[_ ]?(1[05]|2[05])(?![\d.])|(1[05]|2[05]) ?°c")
_LIKE_K = re.compile(r"(?:(?:ln|lg|log(?:10)?)[\W_]*)?k(?:fs|sat|s|f)?(?![a-z])")


def read_tests(
    tests: Table,
    readings: Table | None = None,
    options: ReadOptions = DEFAULT_OPTIONS,
    progress: Progress = SILENT,
    columns: Sequence[Column] = TEST_COLUMNS,
) -> list[FieldTest]:
    """One test a row, in SI, each with its readings. Readings with no test get a warning."""
    whole = _with_constants(tests, readings, options)
    methods = _methods_in(whole, options)
    parsed = _read_tests(whole, (*columns, *CARRIED_COLUMNS), options, methods)
    found = [_test(parsed, row) for row in range(len(parsed))]
    found = with_readings(found, replace(parsed, table=tests), readings, methods, options, progress)
    found = [_or_given(test, parsed, row) for row, test in enumerate(found)]
    if held := _HOLDS_AT.search(plain(parsed.headers.get("k", "")).lower()):
        temperature = {"temp": float(held[1] or held[2])}
        found = [
            replace(test, values={**test.values, **temperature}) if test.method == "given" else test
            for test in found
        ]
    return found


def _with_constants(table: Table, readings: Table | None, options: ReadOptions) -> Table:
    """The table with a column for each mapping that gives a value for all rows: radius=2.25 cm."""
    headers = {fold(str(h)) for each in (table, readings) if each is not None for h in each.headers}
    values = dict.fromkeys(
        text
        for name, text in options.mapping.items()
        if name in COLUMNS and fold(text) not in headers and _is_value_of(COLUMNS[name], text)
    )
    cells = [*table.cells, *([text] * len(table) for text in values)]
    return replace(table, headers=[*table.headers, *values], cells=cells) if values else table


def _is_value_of(column: Column, text: str) -> bool:
    if column.name == "method":
        return bool(methods_named(text))
    parsed = read_columns(Table([column.name], [[text]]), [column])
    return column.kind in ("number", "choice") and not parsed.problems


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
    if not {"k", "k_lab", "method"} & set(parsed.headers):
        for header in map(str, table.headers):
            if _LIKE_K.match(plain(header).lower()):  # its own error says why it is not read
                read_columns(table, [COLUMNS["k"]], replace(_quiet(options), mapping={"k": header}))
        try:
            parsed.require("method")
        except InputError as error:
            hint = tr("If all its tests are of one method, give that there, as method=minidisk.")
            raise InputError(f"{error} {hint}") from None
    return parsed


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
    if "method" in problems and (
        named := methods_named(written := _written(parsed, "method", row))
    ):
        problems = {**problems, "method": offer(written, named)}
        if len(named) == 1:
            method = named[0]
            del problems["method"]
    elif is_given and not method and "method" not in problems:
        method = "given"
    if method == "minidisk" and "suction" in values:
        values.setdefault("head", values["suction"])
    soil = fold(_written(parsed, "soil", row)) if "soil" in parsed.headers else ""
    if method == "minidisk" and soil in _TEXTURES:
        values.setdefault("texture", _TEXTURES[soil])
    if method != "auger":  # only there is `soil` a choice, and elsewhere it is any soil's name
        problems = {name: text for name, text in problems.items() if name != "soil"}
    return FieldTest(method, values, None, test_id, problems)


def _written(parsed: Parsed, name: str, row: int) -> str:
    table = parsed.table
    return shorten(table.cells[list(table.headers).index(parsed.headers[name])][row])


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
    written = _written(parsed, "method", row)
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
