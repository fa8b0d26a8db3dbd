"""What the importers of site-investigation files give: tests with positions, and readings."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...i18n import tr
from ..cells.numbers import parse_number
from ..cells.spelling import is_missing, join_key, shorten
from ..tables.table import SI, UNITS_FIELD, Columns

_TEST_FIELDS = {
    **dict.fromkeys(("test_id", "method", "kind"), str),
    **dict.fromkeys(("k", "k_lab", "soak_rate", "depth_top", "depth", "length"), float),
    **dict.fromkeys(("diameter", "d_pipe", "gw_depth", "static", "elevation"), float),
    **dict.fromkeys(("regime", "location", "test_type", "date", "source", "remarks"), str),
    **dict.fromkeys((UNITS_FIELD, "note"), str),
}
_READING_FIELDS = {
    "test_id": str,
    **dict.fromkeys(("time", "to_water", "level", "flow", "volume", "temp"), float),
    **dict.fromkeys(("other", UNITS_FIELD, "note"), str),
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

    def number(self, label: str, text: str, factor: float = 1.0) -> float:
        """A number in SI; NaN, with a note, if it cannot be read."""
        value = parse_number(text)
        if math.isnan(value) and not is_missing(text):
            message = tr("{field}: '{value}' is not a number.", field=label, value=shorten(text))
            self.notes.append(message)
        return value * factor

    def set_result(self, label: str, text: str, factor: float) -> None:
        """Set the conductivity or rate, in the field that suits the kind of test."""
        value = self.number(label, text, factor)
        if is_missing(text):
            self.notes.append(tr("The file reports no result for this test."))
        elif value <= 0 or value > _HIGHEST_CONDUCTIVITY:
            message = tr("{field}: '{value}' is not a possible value.", field=label, value=text)
            self.notes.append(message)
            value = math.nan
        self.values[VALUE_FIELDS[self.kind]] = value


@dataclass(frozen=True)
class Survey:
    """Tests with the method `given`, and their readings. All values are in SI."""

    tests: Columns
    readings: Columns
    #: (n, 2) east and north, row for row with `tests`; NaN where there is no position.
    points: np.ndarray
    #: For each point, the code of its CRS; "" if the file does not say.
    systems: list[str]

    @classmethod
    def from_tests(cls, tests: Sequence[ImportedTest]) -> Survey:
        rows, readings = [], []
        for test, name in zip(tests, _ids([test.location for test in tests])):
            shared = {"test_id": name, UNITS_FIELD: SI}
            length = test.values.get("depth", math.nan) - test.values.get("depth_top", math.nan)
            rows.append(
                {
                    **test.values,
                    **shared,
                    "method": "given",
                    "kind": test.kind,
                    "location": test.location,
                    "length": round(length, 6) if length > 0 and test.kind == "field" else math.nan,
                    "note": " ".join(test.notes),
                }
            )
            readings += [{**reading, **shared} for reading in test.readings]
        return cls(
            _columns(rows, _TEST_FIELDS),
            _columns(readings, _READING_FIELDS),
            np.array([test.point for test in tests], dtype=float).reshape(-1, 2),
            [test.crs for test in tests],
        )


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
