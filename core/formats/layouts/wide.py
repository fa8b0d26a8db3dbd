"""Readings with a column for each test, instead of a column of test ids."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from ...errors import InputError
from ...i18n import tr
from ..cells.header_text import split_unit
from ..cells.numbers import NumberReader
from ..cells.spelling import cell_text, fold, join_key, plain
from ..cells.units import find_unit
from ..tables.declarations import Column, ReadOptions
from ..tables.table import Table
from .fieldbook import stack
from .stated_units import mentions
from .words import bare_unit, is_id_word, is_time_word

#: Unlabelled whole numbers that rise from zero past this are taken for millilitres.
_MILLILITRES = 100


def lengthen(
    table: Table, ids: Sequence[str], quantities: Sequence[Column], options: ReadOptions
) -> Table:
    """One reading a row, if the headers name tests of `ids`; otherwise the table as it is.

    A header is an id, alone or with a quantity and unit: `A1`, `A1 (mL)`, `A1 level (cm)`. The
    other columns, such as the time, serve every test.
    """
    headers = list(map(str, table.headers))
    if any(map(is_id_word, headers)) or "test_id" in options.mapping:
        return table
    keys = set(map(join_key, ids)) - {""}
    owners = {index: found for index, h in enumerate(headers) if (found := _owner(h, keys))}
    if not owners:
        return table
    tests = list(dict.fromkeys(key for key, _ in owners.values()))
    bare = [index for index, (_, rest) in owners.items() if not rest or bare_unit(rest)]
    names = {index: rest for index, (_, rest) in owners.items()}
    if bare:
        units = {index: bare_unit(names[index]) for index in bare}
        name, assumed = _quantity(table, units, quantities, options)
        for index in bare:
            names[index] = f"{name} ({unit})" if (unit := units[index] or assumed) else name
    shared = [index for index in range(len(headers)) if index not in owners]
    parts = []
    for test in tests:
        own = [index for index, (key, _) in owners.items() if key == test]
        read = [any(map(cell_text, row)) for row in zip(*(table.cells[index] for index in own))]
        columns = _serving(shared, own[0], headers) + own
        parts.append(
            Table(
                [names.get(index, headers[index]) for index in columns],
                [list(compress(table.cells[index], read)) for index in columns],
                row_numbers=[table.row_number(row) for row in compress(range(len(table)), read)],
                overfull_rows=[sum(read[:row]) for row in table.overfull_rows if read[row]],
                notes=table.notes,
            )
        )
    options.progress.info(
        tr("{table} has a column for each of {count} tests.", table=table.title, count=len(tests))
    )
    return replace(stack(tests, parts, table.name), expects_si=table.expects_si)


def _owner(header: str, keys: set[str]) -> tuple[str, str] | None:
    """The test that a header starts or ends with, and the rest of the header."""
    if join_key(header) in keys:
        return join_key(header), ""
    stem, unit = split_unit(header)
    stem, ending = plain(stem), f" ({unit})" if unit else ""
    if join_key(stem) in keys:
        return join_key(stem), unit
    joints = list(re.finditer(r"[\s_:(\[]+", stem))
    splits = [(stem[: j.start()], stem[j.end() :]) for j in reversed(joints)]
    splits += [(stem[j.end() :], stem[: j.start()]) for j in joints]
    for test, rest in splits:
        if (key := join_key(test.strip(")]"))) in keys:
            return key, rest.strip(")]") + ending
    return None


def _serving(shared: list[int], first: int, headers: list[str]) -> list[int]:
    """The shared columns of a test. Of several times with one header, that to its left."""
    serving: dict[object, int] = {}
    for index in shared:
        name = fold(headers[index]) if is_time_word(headers[index]) else index
        if name not in serving or index < first:
            serving[name] = index
    return list(serving.values())


def _quantity(
    table: Table, units: dict[int, str], quantities: Sequence[Column], options: ReadOptions
) -> tuple[str, str]:
    """What the columns hold that bear only a test's id, and the unit to assume, if any."""
    stated = set(units.values()) - {""}
    fitting = [c for c in quantities if all(find_unit(u, c.dimension or "") for u in stated)]
    notes = plain(" ".join(table.notes))
    named = [(name, c) for c in fitting for name in (c.name, *c.aliases) if mentions(notes, [name])]
    # "Tank level" also holds the word "level".
    words = {fold(name): column.name for name, column in named}
    meant = {name for word, name in words.items() if sum(word in other for other in words) == 1}
    if len(choices := meant or {column.name for column in fitting}) == 1:
        return choices.pop(), ""
    reader = NumberReader(table, options.decimal_mark)
    series = [reader.read(table.cells[index]).values for index in units]
    series = [values[np.isfinite(values)] for values in series]
    if not stated and not table.notes and all(map(_could_be_millilitres, series)):
        chosen = options.units.get("volume", "m3")
        unit = "mL" if chosen == "m3" else chosen
        options.progress.warn(
            tr(
                "{table} does not say what its columns hold. As they rise from zero, they are "
                "read as cumulative volumes in {unit}. If that is wrong, write headers such as "
                "'{test} tank (mm)'.",
                table=table.title,
                unit=unit,
                test=table.headers[next(iter(units))],
            )
        )
        return "volume", unit
    raise InputError(
        tr(
            "{table} has a column for each test, but does not say what they hold. Write headers "
            "such as '{test} level (cm)', with one of: {names}.",
            table=table.title,
            test=split_unit(str(table.headers[next(iter(units))]))[0],
            names=", ".join(column.name for column in fitting or quantities),
        )
    )


def _could_be_millilitres(values: np.ndarray) -> bool:
    if not values.size or values[0] != 0 or (values % 1).any():
        return False
    return bool((np.diff(values) >= 0).all() and values[-1] >= _MILLILITRES)
