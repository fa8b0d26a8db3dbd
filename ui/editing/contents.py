"""The tests and readings that the survey's layers hold, read exactly as the batch reads them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from qgis.core import QgsVectorLayer

from ...algorithms.support.reading.geometry import read_points
from ...algorithms.support.reading.sources import Source
from ...core.errors import InputError
from ...core.formats.cells.spelling import cell_text, join_key
from ...core.formats.tables.columns import (
    DEFAULT_OPTIONS,
    Column,
    Parsed,
    ReadOptions,
    read_columns,
)
from ...core.formats.tables.table import Table
from ...core.i18n import tr
from ...core.methods.common.columns import READING_COLUMNS
from ...core.methods.common.model import FieldTest
from ...core.methods.common.tables import options_for_tests, read_tests
from ...old_paths import moved_names
from ..store.draft import FIELDS, FORM_COLUMNS, READINGS, Cell, Draft, TypedReadings, as_cells
from ..store.project import SurveyProject


@dataclass(frozen=True, eq=False)
class ParsedLayer:
    """One layer, and which of its fields means what, in which unit."""

    layer: QgsVectorLayer
    source: Source
    parsed: Parsed

    @classmethod
    def read(
        cls,
        layer: QgsVectorLayer,
        source: Source,
        columns: Sequence[Column],
        options: ReadOptions = DEFAULT_OPTIONS,
    ) -> ParsedLayer:
        return cls(layer, source, read_columns(source.table, columns, options))

    @cached_property
    def feature_ids(self) -> list[int]:
        """Row for row. A CSV layer may begin with rows that are not in the table."""
        if len(self.source.ids) == len(self.parsed):
            return list(self.source.ids)
        ids = [feature.id() for feature in self.layer.getFeatures()]
        return ids[max(0, len(ids) - len(self.parsed)) :]

    @cached_property
    def rows(self) -> dict[str, list[int]]:
        """The rows of each test id, by its `join_key`."""
        rows: dict[str, list[int]] = {}
        for row, key in enumerate(self.parsed.texts["test_id"]):
            rows.setdefault(key, []).append(row)
        return rows

    @cached_property
    def timing(self) -> Parsed:
        """Tells how times are written. For an empty column, what a number in it would mean."""
        header = self.parsed.headers.get("time")
        if header is None or np.isfinite(self.parsed.numbers["time"]).any():
            return self.parsed
        return read_columns(Table([header], [[10.0]]), READING_COLUMNS)

    @property
    def has_clock(self) -> bool:
        """Whether times are clock times or time stamps, rather than elapsed."""
        header = self.parsed.headers.get("time")
        is_typed = header is not None and self.source.fields.field(header).isDateOrTime()
        return is_typed or "time" in self.timing.clocked

    def rows_of(self, test_id: str) -> list[int]:
        return self.rows.get(join_key(test_id), []) if test_id else []

    def unreadable(self, row: int, name: str) -> str | None:
        """The text of a cell that could not be read."""
        if name not in self.parsed.problems.get(row, ()):
            return None
        table = self.source.table
        return cell_text(table.cells[list(table.headers).index(self.parsed.headers[name])][row])

    def table_with(self, *names: str) -> Table:
        """The table, with an empty column for each of these that it lacks."""
        table = self.source.table
        missing = [name for name in names if name not in self.parsed.headers]
        blanks = [[None] * len(table)] * len(missing)
        return replace(table, headers=[*table.headers, *missing], cells=[*table.cells, *blanks])


@dataclass(frozen=True, eq=False)
class Contents:
    tests: ParsedLayer
    readings: ParsedLayer | None
    #: Row for row with the tests layer.
    found: list[FieldTest]

    @cached_property
    def names(self) -> list[str]:
        """What a list calls each test."""
        return [t.test_id or tr("row {row}", row=row + 1) for row, t in enumerate(self.found)]

    def draft(self, row: int) -> Draft:
        """A saved test for the form. A cell that cannot be read is shown as it stands."""
        test = self.found[row]
        values = {n: self.tests.unreadable(row, n) or test.get(n) for n in FIELDS}
        point = tuple(self._points[row].tolist())
        return Draft(
            test.test_id,
            test.method,
            record=self._record(test),
            point=(point[0], point[1]) if point[0] == point[0] else None,
        ).with_values(**values)

    def find(self, feature_id: int | None, test_id: str) -> int | None:
        """The row of a test that was loaded earlier. Committing gives features new ids."""
        ids, rows = self.tests.feature_ids, self.tests.rows.get(join_key(test_id), [])
        same = [row for row in rows if row < len(ids) and ids[row] == feature_id]
        return same[0] if same else rows[0] if test_id and len(rows) == 1 else None

    def next_id(self, last: str) -> str:
        """The first free id after the test `last`, or else after the highest: T-10 after T-09."""
        if not self.tests.rows_of(last):
            last = max((test.test_id for test in self.found), key=natural_key, default="")
        match = re.fullmatch(r"(.*?)([0-9]{1,9})", last or "T-00")
        stem, digits = match.groups() if match else (f"{last}-", "1")
        number = int(digits) + 1
        while self.tests.rows_of(f"{stem}{number:0{len(digits)}}"):
            number += 1
        return f"{stem}{number:0{len(digits)}}"

    @cached_property
    def _points(self) -> np.ndarray:
        return read_points(self.tests.source, self.tests.source.crs)

    def _record(self, test: FieldTest) -> TypedReadings:
        sheet, readings = self.readings, test.readings
        if sheet is None or readings is None:
            return TypedReadings()
        rows = sheet.rows_of(test.test_id)
        columns: dict[str, list[Cell]] = {}
        for name in READINGS.keys() & sheet.parsed.headers.keys():
            cells = as_cells(readings.time if name == "time" else readings.values[name])
            columns[name] = [sheet.unreadable(r, name) or cell for r, cell in zip(rows, cells)]
        names = sheet.source.fields.names()
        origins = [dict(zip(names, sheet.source.attributes[row])) for row in rows]
        return TypedReadings(columns, origins).rows(range(len(rows)))


def natural_key(text: str) -> list[str]:
    """Sorts T-2 before T-10."""
    return [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", text.lower())]


def read_contents(project: SurveyProject, earlier: Contents | None = None) -> Contents:
    """Read the layers, or as much of them as has changed since `earlier`."""
    tests = _sheet(project, "tests", FORM_COLUMNS, earlier.tests if earlier else None)
    if tests is None:
        raise InputError(tr("There is no tests layer. Create or choose one on the Survey tab."))
    readings = _sheet(project, "readings", READING_COLUMNS, earlier.readings if earlier else None)
    if earlier is not None and tests is earlier.tests and readings is earlier.readings:
        return earlier
    recorded = readings.source.table if readings and len(readings.parsed) else None
    table = tests.table_with("test_id", *([] if "k" in tests.parsed.headers else ["method"]))
    found = read_tests(table, recorded, _options("tests", tests.source), columns=FORM_COLUMNS)
    return Contents(tests, readings, found)


def _options(role: str, source: Source) -> ReadOptions:
    """A table of K values may call its conductivity and its ids what it likes."""
    return options_for_tests(source.table, ReadOptions()) if role == "tests" else DEFAULT_OPTIONS


def _sheet(
    project: SurveyProject, role: str, columns: Sequence[Column], earlier: ParsedLayer | None
) -> ParsedLayer | None:
    source = project.source(role)
    if source is None:
        return None
    if earlier is not None and earlier.source is source:
        return earlier
    return ParsedLayer.read(project.layer(role), source, columns, _options(role, source))


__getattr__ = moved_names({"ui.editing.contents": "Sheet:ParsedLayer"})
