"""What the importers of site-investigation files give: tests, their readings, and logs."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Callable, TypeVar

import numpy as np

from ...i18n import mark, tr
from ...progress import Progress
from ..cells.bounds import BOUND_FIELD, BOUND_SIGNS, split_bound
from ..cells.numbers import parse_number
from ..cells.spelling import fold, is_missing, join_key, shorten
from ..tables.table import SI, UNITS_FIELD, Columns

_TEST_FIELDS = {
    **dict.fromkeys(("test_id", "method", "kind"), str),
    **dict.fromkeys(("k", "k_lab", "soak_rate", "depth_top", "depth", "length"), float),
    **dict.fromkeys(("diameter", "d_pipe", "gw_depth", "static", "elevation"), float),
    **dict.fromkeys(("regime", "location", "test_type", "date", "source", "remarks"), str),
    **dict.fromkeys((UNITS_FIELD, "note", BOUND_FIELD), str),
}
_READING_FIELDS = {
    "test_id": str,
    **dict.fromkeys(("time", "to_water", "level", "flow", "volume", "temp"), float),
    **dict.fromkeys(("other", UNITS_FIELD, "note"), str),
    **dict.fromkeys(("stage", "head", "k_stage"), float),
}
_LOG_FIELDS = {
    **dict.fromkeys(("location", "soil_name", "source", "bank", UNITS_FIELD), str),
    **dict.fromkeys(("elevation", "depth_top", "depth", "fill"), float),
    **dict.fromkeys(("spt_n", "gw_depth", "old_river"), float),
}
#: Only a field test's value is called `k`, so that no other is ever mapped as one.
VALUE_FIELDS = {"field": "k", "laboratory": "k_lab", "soakaway": "soak_rate"}
#: Open gravel conducts about 1 m/s.
_HIGHEST_CONDUCTIVITY = 1.0


@dataclass
class ImportedTest:
    location: str
    #: A key of `VALUE_FIELDS`.
    kind: str
    #: By field of the output, in SI.
    values: dict[str, Any]
    notes: list[str] = field(default_factory=list)
    readings: list[dict[str, Any]] = field(default_factory=list)
    #: East and north, and the code of their CRS; "" if the file does not say.
    point: tuple[float, float] = (math.nan, math.nan)
    crs: str = ""
    #: What tells it from a repeat of the test that gave the same result.
    reference: str = ""
    source: str = ""

    def number(self, label: str, text: str, factor: float = 1.0) -> float:
        """A number in SI; NaN, with a note, if it cannot be read."""
        value = parse_number(text)
        if math.isnan(value) and not is_missing(text):
            message = tr("{field}: '{value}' is not a number.", field=label, value=shorten(text))
            self.notes.append(message)
        return value * factor

    def set_depths(self, top: float, base: float) -> float:
        """Set the tested interval, and return its base. A base above the top was not recorded."""
        if base < top:
            self.notes.append(tr("The base is above the top, so the test is put at its top."))
        base = top if base < top or math.isnan(base) else base
        self.values |= {"depth_top": top, "depth": base}
        return base

    def set_result(self, label: str, text: str, factor: float) -> None:
        """Set the conductivity or rate, in the field that suits the kind of test."""
        side, number = split_bound(text)
        value = self.number(label, number, factor)
        if is_missing(text):
            self.notes.append(tr("The file reports no result for this test."))
        elif value <= 0 or value > _HIGHEST_CONDUCTIVITY:
            message = tr("{field}: '{value}' is not a possible value.", field=label, value=text)
            self.notes.append(message)
            value = math.nan
        self.values[VALUE_FIELDS[self.kind]] = value
        self.values[BOUND_FIELD] = BOUND_SIGNS[side] if math.isfinite(value) else ""


@dataclass
class ImportedLog:
    """The strata of one boring."""

    location: str
    elevation: float
    point: tuple[float, float]
    crs: str
    source: str
    #: Each with `depth_top`, `depth` and `soil_name`, and perhaps `spt_n`. `fill` and
    #: `old_river` are 1 where more than the name tells of them.
    strata: list[dict[str, Any]]
    gw_depth: float = math.nan
    bank: str = ""


@dataclass
class Findings:
    """What one file holds."""

    tests: list[ImportedTest] = field(default_factory=list)
    logs: list[ImportedLog] = field(default_factory=list)
    #: Each is said once, however many files have it.
    warnings: list[str] = field(default_factory=list)


_Item = TypeVar("_Item", ImportedTest, ImportedLog)


@dataclass(frozen=True)
class Survey:
    """Tests with the method `given`, and their readings. All values are in SI.

    `ground.imports.with_layers` adds the soil classes and layers.
    """

    tests: Columns
    readings: Columns
    #: (n, 2) east and north, row for row with `tests`; NaN where there is no position.
    points: np.ndarray
    #: For each point, the code of its CRS; "" if the file does not say.
    systems: list[str]
    #: One row a stratum, with its boring's position.
    logs: Columns = field(default_factory=lambda: _columns([], _LOG_FIELDS))
    log_points: np.ndarray = field(default_factory=lambda: np.empty((0, 2)))
    log_systems: list[str] = field(default_factory=list)

    @classmethod
    def from_files(cls, files: Sequence[Findings], progress: Progress) -> Survey:
        """All that files hold. A test or a boring that is there twice counts once."""
        tests = [test for file in files for test in file.tests]
        logs = [log for file in files for log in file.logs]
        tests, repeats = _distinct(tests, lambda test: (test.reference, test.kind, test.values))
        if repeats:
            message = mark("Tests that are there twice count once ({count}): {names}.")
            progress.info(_with_names(message, repeats))
        logs, repeats = _distinct(logs, lambda log: (log.elevation, log.strata))
        if repeats:
            message = mark("Borings that are there twice count once ({count}): {names}.")
            progress.info(_with_names(message, repeats))
        for warning in dict.fromkeys(text for file in files for text in file.warnings):
            progress.warn(warning)
        return cls.from_tests(tests, logs)

    @classmethod
    def from_tests(cls, tests: Sequence[ImportedTest], logs: Sequence[ImportedLog] = ()) -> Survey:
        rows, readings = [], []
        for test, name in zip(tests, _ids([test.location for test in tests])):
            shared = {"test_id": name, UNITS_FIELD: SI}
            length = test.values.get("depth", math.nan) - test.values.get("depth_top", math.nan)
            length = test.values.get("length", length)
            rows.append(
                {
                    "method": "given",
                    "source": test.source,
                    **test.values,
                    **shared,
                    "kind": test.kind,
                    "location": test.location,
                    "length": round(length, 6) if length > 0 and test.kind == "field" else math.nan,
                    "note": " ".join(test.notes),
                }
            )
            readings += [{**reading, **shared} for reading in test.readings]
        strata = [
            {**vars(log), **stratum, UNITS_FIELD: SI} for log in logs for stratum in log.strata
        ]
        return cls(
            _columns(rows, _TEST_FIELDS),
            _columns(readings, _READING_FIELDS),
            np.array([test.point for test in tests], dtype=float).reshape(-1, 2),
            [test.crs for test in tests],
            _columns(strata, _LOG_FIELDS),
            np.array([stratum["point"] for stratum in strata], dtype=float).reshape(-1, 2),
            [stratum["crs"] for stratum in strata],
        )


def _distinct(
    items: list[_Item], content: Callable[[_Item], object]
) -> tuple[list[_Item], list[str]]:
    """Of those with one name, place and content, the one with most readings; the others' names."""
    kept: dict[str, _Item] = {}
    repeats = []
    for item in items:
        key = repr((fold(item.location), item.point, content(item)))  # as text, NaN equals NaN
        if key in kept:
            repeats.append(item.location)
        kept[key] = max(
            kept.get(key, item), item, key=lambda each: len(getattr(each, "readings", ()))
        )
    return list(kept.values()), repeats


def _with_names(message: str, names: list[str]) -> str:
    return tr(message, count=len(names), names=shorten(", ".join(dict.fromkeys(names)), 200))


def _ids(locations: Sequence[str]) -> list[str]:
    """A location's name for its only test; with _1, _2, ... where it has several."""
    counts = Counter(map(join_key, locations))
    taken, last = set(counts), dict.fromkeys(counts, 0)
    names = []
    for location in locations:
        name, key = location, join_key(location)
        if counts[key] > 1 or not key:
            while join_key(name) in taken:
                last[key] += 1
                name = f"{location}_{last[key]}"
            taken.add(join_key(name))
        names.append(name)
    return names


def _columns(rows: Sequence[Mapping[str, Any]], fields: Mapping[str, type]) -> Columns:
    return {
        name: [row.get(name, "") for row in rows]
        if kind is str
        else np.array([row.get(name, math.nan) for row in rows], dtype=float)
        for name, kind in fields.items()
    }
