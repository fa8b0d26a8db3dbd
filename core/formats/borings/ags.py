"""The permeability tests of an AGS4 or AGS3 file. Headings follow the AGS 4.1.1 dictionary."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...i18n import tr
from ..cells.numbers import is_number, parse_number
from ..cells.spelling import is_missing, shorten
from ..cells.units import find_unit, get_unit
from ..encoding import decode
from ..limits import read_bytes
from ..tables.columns import read_columns
from ..tables.coordinates import parse_degrees
from ..tables.declarations import DEFAULT_OPTIONS, Column, ReadOptions
from ..tables.table import Table
from .ags_groups import Group, read_groups
from .investigation import ImportedTest, Survey

#: The groups of tests, with their kind, the heading of their result, and their readings.
_TESTS = {
    "FGHG": ("field", "FGHG_IPRM", "FGHT"),
    "IPRG": ("field", "IPRG_IPRM", "IPRT"),
    "IPRM": ("field", "IPRM_IPRM", ""),
    "ISAG": ("soakaway", "ISAG_SI", "ISAT"),
    "PTST": ("laboratory", "PTST_K", ""),
}
_OTHER_GROUPS = ("LOCA", "HOLE", "ABBR", "FGHS", "FGHT", "IPRT", "ISAT")
#: By output field, the headings that may give it, best first. * stands for the group's name.
_LENGTHS = {
    "depth_top": ("*_TOP", "SPEC_DPTH", "SAMP_TOP"),
    "depth": ("*_BASE", "ISAG_DPTS", "ISAG_DPTE", "SPEC_BASE", "SPEC_DPTH", "SAMP_TOP", "*_TOP"),
    "diameter": ("*_TDIA",),
    "d_pipe": ("*_SDIA",),
    "gw_depth": ("*_AWL", "*_PRWL"),
}
_IN_MILLIMETRES = ("FGHG_TDIA", "FGHG_SDIA")
_GRIDS = {"OSGB": "EPSG:27700", "OSGB36": "EPSG:27700", "OSI": "EPSG:29903", "ITM": "EPSG:2157"}
#: What an FGHT reading is, by its dimension and by words in its type.
_QUANTITIES = (
    ("flow", "flow", ""),
    ("volume", "volume", "cum|total"),
    ("to_water", "length", "dep|dtw|dip|below"),
    ("level", "length", "head|above|elev|height"),
    ("temp", "temperature", ""),
)

Row = dict[str, str]


def import_ags(path: str | Path, options: ReadOptions = DEFAULT_OPTIONS) -> Survey:
    """Every permeability test in the file, marked as `field`, `soakaway` or `laboratory`."""
    name = Path(path).name
    text = decode(read_bytes(path), name, options)
    groups = read_groups(text, name, [*_TESTS, *_OTHER_GROUPS], options.progress)
    tests = _Importer(groups, options).tests()
    if not tests:
        raise InputError(
            tr(
                "{name} holds no permeability tests: it has no rows in {groups}.",
                name=name,
                groups=", ".join(_TESTS),
            )
        )
    kinds = Counter(test.kind for test in tests)
    options.progress.info(
        tr(
            "{name}: {field} field, {soakaway} soakaway and {laboratory} laboratory tests.",
            name=name,
            **{kind: kinds[kind] for kind in ("field", "soakaway", "laboratory")},
        )
    )
    if kinds["field"] < len(tests):
        options.progress.warn(
            tr(
                "A soakaway rate or a laboratory value is not a field Kfs. They are in the "
                "fields soak_rate and k_lab, and k is empty."
            )
        )
    return Survey.from_tests(tests)


class _Importer:
    def __init__(self, groups: dict[str, list[Group]], options: ReadOptions) -> None:
        self._groups = groups
        self._progress = options.progress
        self._options = replace(options, units={}, mapping={})
        self._assumed: set[str] = set()
        self._places = {_location(row): (group, row) for group, row in self._rows("LOCA", "HOLE")}
        self._meanings = {
            (row.get("ABBR_HDNG"), row.get("ABBR_CODE")): row.get("ABBR_DESC", "")
            for _, row in self._rows("ABBR")
        }

    def tests(self) -> list[ImportedTest]:
        tests = []
        stages: dict[tuple[Any, ...], list[tuple[Group, Row]]] = {}
        for group, row in self._rows("FGHS"):
            if not is_missing(row.get("FGHS_IPRM", "")):
                stages.setdefault(_key("FGHG", row), []).append((group, row))
        for name, (_, result, child) in _TESTS.items():
            by_key: dict[tuple[Any, ...], ImportedTest] = {}
            for group, row in self._rows(name):
                self._progress.check()
                # Where a test has no result of its own, each of its stages stands for it.
                staged = name == "FGHG" and is_missing(row.get(result, ""))
                parts = stages.get(_key(name, row)) if staged else None
                for result_group, result_row in parts or [(group, row)]:
                    test = self._test(group, row)
                    heading = "FGHS_IPRM" if parts else result
                    text = result_row.get(heading, "")
                    test.set_result(heading, text, self._factor(result_group, heading, text, "m/s"))
                    test.values["source"] = result_group.name
                    by_key.setdefault(_key(name, row), test)
                    tests.append(test)
            for group in self._groups.get(child, ()):
                self._add_readings(name, group, by_key)
        return tests

    def _rows(self, *names: str) -> Iterator[tuple[Group, Row]]:
        groups = (group for name in names for group in self._groups.get(name, ()))
        return ((group, row) for group in groups for row in group.rows)

    def _meaning(self, row: Row, heading: str) -> str:
        code = row.get(heading, "")
        return self._meanings.get((heading, code)) or code

    def _factor(self, group: Group, heading: str, text: str, default: str) -> float:
        """To SI, from the group's row of units; else from the dictionary's unit, with a warning."""
        if is_missing(text):
            return 1.0
        unit = group.units.get(heading, "")
        if not unit and heading not in self._assumed:
            self._assumed.add(heading)
            self._progress.warn(
                tr(
                    "{heading} has no unit in the file. It is read in {unit}, the AGS standard.",
                    heading=heading,
                    unit=default,
                )
            )
        try:
            return get_unit(unit or default, "conductivity" if "/" in default else "length").factor
        except InputError as error:
            raise InputError(f"{heading}: {error}") from error

    def _length(self, test: ImportedTest, group: Group, row: Row, heading: str) -> float:
        text, default = row.get(heading, ""), "mm" if heading in _IN_MILLIMETRES else "m"
        return test.number(heading, text, self._factor(group, heading, text, default))

    def _test(self, group: Group, row: Row) -> ImportedTest:
        name = group.name
        method = self._meaning(row, f"{name}_TYPE") or row.get(f"{name}_METH", "")
        remarks = row.get(f"{name}_REM", "")
        kind = _TESTS[name][0]
        words = f"{method} {row.get(f'{name}_METH', '')} {remarks}"
        if kind == "field" and re.search(r"soak ?a|soak-a|\bBRE\b|BRE ?365", words, re.I):
            kind = "soakaway"
        values = {"test_type": method, "date": row.get(f"{name}_DATE", ""), "remarks": remarks}
        test = ImportedTest(_location(row), kind, dict(values))
        for output, patterns in _LENGTHS.items():
            headings = (pattern.replace("*", name) for pattern in patterns)
            if heading := next((h for h in headings if not is_missing(row.get(h, ""))), None):
                test.values[output] = self._length(test, group, row, heading)
        if kind == "field":
            _add_regime(test)
        self._place(test)
        return test

    def _place(self, test: ImportedTest) -> None:
        group, row = self._places.get(test.location, (Group("LOCA"), {}))
        name = group.name
        test.values["elevation"] = self._length(test, group, row, f"{name}_GL")
        grid = [self._length(test, group, row, f"{name}_{axis}") for axis in ("NATE", "NATN")]
        degrees = [parse_degrees(row.get(f"{name}_{axis}", "")) for axis in ("LON", "LAT")]
        crs = _GRIDS.get(row.get(f"{name}_GREF", "").upper(), "")
        on_grid = math.isfinite(sum(grid)) and any(grid)
        on_globe = abs(degrees[0]) <= 180 and abs(degrees[1]) <= 90 and any(degrees)
        if on_grid:
            test.point, test.crs = (grid[0], grid[1]), crs
        elif on_globe:
            test.point, test.crs = (degrees[0], degrees[1]), "EPSG:4326"
            test.notes.append(tr("The position is a longitude and latitude, taken as WGS 84."))
        else:
            test.notes.append(tr("The file gives no usable position."))

    def _add_readings(
        self, parent: str, group: Group, tests: dict[tuple[Any, ...], ImportedTest]
    ) -> None:
        keys = [_key(parent, row) for row in group.rows]
        times, problems = self._times(group, keys)
        merged: dict[tuple[Any, ...], dict[str, Any]] = {}
        instruments: dict[tuple[Any, ...], str] = {}
        for index, (row, key) in enumerate(zip(group.rows, keys)):
            if key not in tests:
                continue
            scratch = ImportedTest("", "", {}, [*problems.get(index, {}).values()])
            field, value = self._reading(scratch, group, row)
            instrument = row.get("FGHI_INST", "")
            if instruments.setdefault((key, field), instrument) != instrument or field == "other":
                parts = (instrument, *(row.get(f"FGHT_{h}", "") for h in ("TYPE", "RDNG", "UNIT")))
                field, value = "other", " ".join(filter(None, parts))
            reading = merged.get((key, times[index]))
            if reading is None or field in reading:
                reading = merged[key, times[index]] = {"time": times[index], "note": ""}
                tests[key].readings.append(reading)
            reading[field] = value
            reading["note"] = " ".join([reading["note"], *scratch.notes]).strip()
        if orphans := [key for key in keys if key not in tests]:
            self._progress.warn(
                tr(
                    "{count} rows of {group} belong to no test and are left out; the first is at "
                    "{location}.",
                    count=len(orphans),
                    group=group.name,
                    location=shorten(orphans[0][0]),
                )
            )

    def _times(
        self, group: Group, keys: list[tuple[Any, ...]]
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
        table = Table([header, "test"], [cells, list(map(str, keys))], heading)
        columns = [Column("time", "", "time"), Column("test", "", "id")]
        try:
            parsed = read_columns(table, columns, self._options)
        except InputError as error:
            raise InputError(f"{heading}: {error}") from error
        times = parsed.numbers["time"].tolist()
        starts: dict[tuple[Any, ...], float] = {}
        for key, time in zip(keys, times) if stamped else ():
            starts[key] = min(starts.get(key, math.inf), time)
        return [time - starts.get(key, 0.0) for key, time in zip(keys, times)], parsed.problems

    def _reading(self, scratch: ImportedTest, group: Group, row: Row) -> tuple[str, Any]:
        if group.name != "FGHT":
            return "to_water", self._length(scratch, group, row, f"{group.name}_DPTH")
        words = f"{row.get('FGHT_TYPE', '')} {self._meaning(row, 'FGHT_TYPE')}"
        for field, dimension, pattern in _QUANTITIES:
            unit = find_unit(row.get("FGHT_UNIT", ""), dimension)
            if unit and re.search(pattern, words, re.I):
                return field, unit.to_si(scratch.number("FGHT_RDNG", row.get("FGHT_RDNG", "")))
        return "other", ""


def _location(row: Row) -> str:
    return row.get("LOCA_ID") or row.get("HOLE_ID", "")


def _key(name: str, row: Row) -> tuple[Any, ...]:
    """What ties a reading or a stage to its test. 2.0 and 2.00 are one depth."""
    texts = [row.get(f"{name}_{part}", "") for part in ("TOP", "BASE", "STG")]
    numbers = [str(parse_number(text)) if text else "" for text in texts]
    return (_location(row), row.get(f"{name}_TESN", ""), *numbers)


def _add_regime(test: ImportedTest) -> None:
    """Saturated below the standing water. A dry hole has its 'water level' at its base."""
    water, base = (test.values.get(name, math.nan) for name in ("gw_depth", "depth"))
    if water < base or re.search("rising|abstraction", test.values["test_type"], re.I):
        test.values["regime"] = "saturated"
        test.values["static"] = water
    elif water >= base:
        test.values["regime"] = "field_saturated"
