"""The readings of the tests in an AGS file: the groups FGHT, IPRT and ISAT."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...errors import InputError
from ...i18n import tr
from ..cells.numbers import is_number
from ..cells.spelling import shorten
from ..cells.units import find_unit
from ..tables.columns import read_columns
from ..tables.declarations import Column, ReadOptions
from ..tables.table import Table
from .ags_groups import Group
from .ags_values import AgsFile, Row, key_of_test, stage_of, usual_spelling
from .investigation import ImportedTest

Key = tuple[str, ...]

#: What an FGHT reading is, by its dimension and by words in its type.
_QUANTITIES = (
    ("flow", "flow", ""),
    ("volume", "volume", "cum|total"),
    ("to_water", "length", "dep|dtw|dip|below"),
    ("level", "length", "head|above|elev|height"),
    ("temp", "temperature", ""),
)


def add_readings(
    file: AgsFile,
    parent: str,
    group: Group,
    tests: Mapping[Key, ImportedTest],
    options: ReadOptions,
) -> None:
    """Give the tests of the group `parent` their readings. Those of one moment share a row."""
    keys = [key_of_test(parent, row) for row in group.rows]
    times, problems = _times(group, keys, options)
    merged: dict[tuple[Any, ...], dict[str, Any]] = {}
    instruments: dict[tuple[Any, ...], str] = {}
    for index, (row, key) in enumerate(zip(group.rows, keys)):
        if key not in tests:
            continue
        scratch = ImportedTest("", "", {}, [*problems.get(index, {}).values()])
        field, value = _reading(file, scratch, group, row)
        instrument = row.get("FGHI_INST", "")
        if instruments.setdefault((key, field), instrument) != instrument or field == "other":
            parts = (instrument, *(row.get(f"FGHT_{h}", "") for h in ("TYPE", "RDNG", "UNIT")))
            field, value = "other", " ".join(filter(None, parts))
        moment = (key, stage_of(row), times[index])
        reading = merged.get(moment)
        if reading is None or field in reading:
            reading = merged[moment] = {"time": times[index], "stage": stage_of(row), "note": ""}
            tests[key].readings.append(reading)
        reading[field] = value
        reading["note"] = " ".join([reading["note"], *scratch.notes]).strip()
    if orphans := [key for key in keys if key not in tests]:
        file.warn(
            tr(
                "{count} rows of {group} belong to no test and are left out; the first is at "
                "{location}.",
                count=len(orphans),
                group=group.name,
                location=shorten(orphans[0][0]),
            )
        )


def _times(
    group: Group, keys: list[Key], options: ReadOptions
) -> tuple[list[float], dict[int, dict[str, str]]]:
    """Seconds from the start of each test. FGHT's elapsed time restarts at each stage."""
    heading = f"{group.name}_TIME"
    stamped = group.name == "FGHT" and all(":" in row.get(heading, "") for row in group.rows)
    if group.name == "FGHT" and not stamped:
        heading = "FGHT_DURN"
    unit = group.units.get(heading)
    header = "datetime" if stamped else f"elapsed ({unit})" if unit else "elapsed"
    cells = [row.get(heading, "") for row in group.rows]
    if not stamped and not find_unit(unit or "", "time"):
        cells = [f"{cell} ?" if is_number(cell) else cell for cell in cells]  # in no known unit
    runs = [str((key, stage_of(row))) for key, row in zip(keys, group.rows)]
    table = Table([header, "test"], [cells, runs], heading)
    columns = [Column("time", "", "time"), Column("test", "", "id")]
    try:
        parsed = read_columns(table, columns, replace(options, units={}, mapping={}, log=None))
    except InputError as error:
        raise InputError(f"{heading}: {error}") from error
    times = parsed.numbers["time"].tolist()
    starts: dict[Key, float] = {}
    for key, time in zip(keys, times) if stamped else ():
        starts[key] = min(starts.get(key, math.inf), time)
    return [time - starts.get(key, 0.0) for key, time in zip(keys, times)], parsed.problems


def _reading(file: AgsFile, scratch: ImportedTest, group: Group, row: Row) -> tuple[str, Any]:
    if group.name != "FGHT":
        heading = f"{group.name}_DPTH"
        text = row.get(heading, "")
        return "to_water", scratch.number(
            heading, text, file.factor(group, heading, text, "length")
        )
    words = f"{row.get('FGHT_TYPE', '')} {file.meaning(row, 'FGHT_TYPE')}"
    for field, dimension, pattern in _QUANTITIES:
        unit = find_unit(usual_spelling(row.get("FGHT_UNIT", "")), dimension)
        if unit and re.search(pattern, words, re.I):
            return field, unit.to_si(scratch.number("FGHT_RDNG", row.get("FGHT_RDNG", "")))
    return "other", ""
