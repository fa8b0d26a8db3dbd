"""A test as it stands in the form, and reading it as the batch reads a table."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Union

import numpy as np

from ...core.formats.cells.units import Unit, get_unit, unit_names
from ...core.formats.tables.columns import Column, read_columns
from ...core.formats.tables.table import Table
from ...core.methods.common.columns import (
    COLUMNS,
    DIAMETERS,
    READING_COLUMNS,
    SHEET_COLUMNS,
    TEST_COLUMNS,
)
from ...core.methods.common.model import FieldTest, Readings
from ...core.methods.common.tables import read_tests
from ...core.methods.registry import METHODS
from ...core.parameters.declaration import read_number as read_number
from ...old_paths import moved_names

#: Text is as typed, and means what the unit beside it says. A float was loaded, and is in SI: it
#: keeps its value, to the last digit, whatever unit it is shown in.
Cell = Union[float, str, None]

#: Before a unit of length, it says that a radius is given as a diameter.
DIAMETER = "Ø "
TIME_PATTERNS = ("mm:ss", "h:mm")
READINGS = {column.name: column for column in READING_COLUMNS if column.is_numeric}
#: Every field that some method takes.
INPUTS = tuple(dict.fromkeys(i.name for method in METHODS.values() for i in method.inputs))
#: What the form records of any test besides, for its sheet.
NOTES = {column.name: column for column in SHEET_COLUMNS if column.name in ("date", "operator")}
FIELDS = (*INPUTS, *NOTES)
FORM_COLUMNS = (*TEST_COLUMNS, *NOTES.values())


@dataclass(frozen=True)
class TypedReadings:
    """The readings of one test, column by column. All columns are equally long."""

    columns: Mapping[str, Sequence[Cell]] = field(default_factory=dict)
    #: Row for row, the other fields of the feature that it came from; None for a new row.
    origins: Sequence[Mapping[str, Any] | None] = field(default=(), compare=False)

    def __len__(self) -> int:
        return max(map(len, self.columns.values()), default=0)

    def origin(self, row: int) -> Mapping[str, Any] | None:
        return self.origins[row] if row < len(self.origins) else None

    def put(self, name: str, cells: Mapping[int, Cell]) -> TypedReadings:
        """With these cells of one column changed, by row. It grows and shrinks to fit."""
        count = max(len(self), max(cells, default=-1) + 1)
        columns = {
            key: [*column, *[None] * (count - len(column))]
            for key, column in {name: (), **self.columns}.items()
        }
        for row, cell in cells.items():
            columns[name][row] = cell
        while count and all(column[count - 1] is None for column in columns.values()):
            count -= 1
        return TypedReadings(columns, self.origins).rows(range(count))

    def rows(self, kept: Sequence[int | None]) -> TypedReadings:
        """These rows, in this order; None inserts an empty one. Empty columns are dropped."""
        columns = {
            name: [None if row is None else cells[row] for row in kept]
            for name, cells in self.columns.items()
        }
        filled = {n: cells for n, cells in columns.items() if cells.count(None) < len(cells)}
        return TypedReadings(filled, [None if row is None else self.origin(row) for row in kept])


@dataclass(frozen=True)
class Draft:
    test_id: str = ""
    method: str = ""
    #: By field name. Fields that the method does not use keep their values.
    values: Mapping[str, Cell] = field(default_factory=dict)
    record: TypedReadings = field(default_factory=TypedReadings)
    #: In the CRS of the tests layer.
    point: tuple[float, float] | None = None

    def with_values(self, **changes: Cell) -> Draft:
        values = {**self.values, **changes}
        return replace(
            self, values={n: cell for n, cell in values.items() if cell not in (None, "")}
        )


class Units(dict[str, str]):
    """The unit shown for each field, by its name; for a reading column, by `readings/<name>`."""

    def of(self, key: str) -> str:
        dimension = column_of(key).unit_dimension
        return self.get(key) or (unit_names(dimension)[0] if dimension else "")

    def offered(self, key: str) -> list[str]:
        dimension = column_of(key).unit_dimension
        names = unit_names(dimension) if dimension else []
        if key in DIAMETERS:
            names += [DIAMETER + name for name in names]
        if key == "readings/time":
            names += TIME_PATTERNS
        return names if self.of(key) in ("", *names) else [*names, self.of(key)]

    def scale(self, key: str) -> Unit:
        name, dimension = self.of(key), column_of(key).unit_dimension
        if dimension is None or name in TIME_PATTERNS:
            return Unit(name)
        unit = get_unit(name.removeprefix(DIAMETER), dimension)
        return replace(unit, factor=unit.factor / 2) if name.startswith(DIAMETER) else unit

    def text(self, key: str, cell: Cell) -> str:
        if not isinstance(cell, float):
            return cell or ""
        if self.of(key) in TIME_PATTERNS and cell >= 0:
            return clock_text(cell, with_hours=self.of(key) == "h:mm")
        return f"{self.scale(key).from_si(cell):.7g}"


def column_of(key: str) -> Column:
    return READINGS[key.removeprefix("readings/")] if "/" in key else NOTES.get(key) or COLUMNS[key]


def clock_text(seconds: float, with_hours: bool = True) -> str:
    """
    >>> clock_text(3725.5), clock_text(3725.0, with_hours=False)
    ('1:02:05.5', '62:05')
    """
    minutes, rest = divmod(round(seconds, 6), 60)
    end = f"{rest:09.6f}".rstrip("0").removesuffix(".")
    return (
        f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{end}" if with_hours else f"{minutes:.0f}:{end}"
    )


def read_draft(draft: Draft, units: Units, readings: Readings | None) -> FieldTest:
    """The test in SI. Typed text goes through the batch's own reader."""
    row: dict[str, Any] = {"method": draft.method}
    loaded = {name: cell for name, cell in draft.values.items() if isinstance(cell, float)}
    for name in draft.values.keys() - loaded.keys():
        unit = units.of(name)
        header = DIAMETERS[name] if unit.startswith(DIAMETER) else name
        row[f"{header} ({unit.removeprefix(DIAMETER)})" if unit else header] = draft.values[name]
    test = read_tests(Table.from_rows([row]), columns=FORM_COLUMNS)[0]
    values = {name: value for name, value in {**test.values, **loaded}.items() if name in FIELDS}
    radii = {diameter: radius for radius, diameter in DIAMETERS.items()}
    problems = {radii.get(name, name): text for name, text in test.problems.items()}
    return FieldTest(draft.method, values, readings, draft.test_id, problems)


def read_record(
    record: TypedReadings, units: Units
) -> tuple[Readings | None, dict[tuple[int, str], str]]:
    """The readings in SI, and by (row, column) why a cell cannot be read."""
    if not record.columns:
        return None, {}
    table = {}
    for name, cells in record.columns.items():
        key = f"readings/{name}"
        if not any(isinstance(cell, str) for cell in cells):
            table["elapsed" if name == "time" else name] = cells
        elif units.of(key) in TIME_PATTERNS:
            table[f"{name} ({units.of(key)})"] = [units.text(key, cell) for cell in cells]
        else:
            scale = units.scale(key)
            shown = [scale.from_si(cell) if isinstance(cell, float) else cell for cell in cells]
            table[f"{name} ({units.of(key)})"] = shown
    parsed = read_columns(Table.from_columns(table), list(READINGS.values()))
    faults = {
        (r, name): text for r, found in parsed.problems.items() for name, text in found.items()
    }
    time = parsed.numbers["time"]
    if "time" in parsed.clocked and np.isfinite(time).any():
        time = np.round(time - np.nanmin(time), 6)
    values = {name: parsed.numbers[name] for name in record.columns if name != "time"}
    first = {name: faults[row, name] for row, name in sorted(faults, reverse=True)}
    return Readings(time, values, None, first), faults


def as_cells(values: np.ndarray) -> list[Cell]:
    return [None if math.isnan(value) else value for value in values.tolist()]


__getattr__ = moved_names({"ui.store.draft": "Record:TypedReadings"})
