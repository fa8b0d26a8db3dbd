"""A table of tests on its way into a survey: how its columns are read, and the user's corrections.

A correction renames a header, and the table is then read afresh. So what the user is shown is what
every later run reads.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsGeometry, QgsWkbTypes

from ...algorithms.support.reading.filesources import FileReader
from ...algorithms.support.reading.sources import Source
from ...core.errors import InputError
from ...core.formats.tables.account import ColumnAccount, ReadLog, first_cells
from ...core.formats.tables.columns import Column, ReadOptions, read_columns
from ...core.formats.tables.table import Table
from ...core.ground.columns import TEST_COLUMNS as GROUND_COLUMNS
from ...core.i18n import mark, tr
from ...core.methods.common.columns import COLUMNS, SHEET_COLUMNS, TEST_COLUMNS
from ...core.methods.common.model import FieldTest
from ...core.methods.common.tables import options_for_tests, read_tests
from ...core.progress import Progress
from ...core.spatial.frame.placing import PLACE_COLUMNS
from ...core.spatial.frame.station_column import STATION_COLUMNS
from ...old_paths import moved_names
from ..editing.saving import is_same
from ..store.layers import read_layer, snapshot, units_into_headers
from ..store.survey_file import READ_COLUMNS

COORDINATES = (
    Column("easting", mark("Easting")),
    Column("northing", mark("Northing")),
    Column("lon", mark("Longitude")),
    Column("lat", mark("Latitude")),
)
_AXES = {"x": "easting", "y": "northing"}
#: Read besides the tests' own columns. A header that two of them know is shown as the later one's.
_OTHERS = (SHEET_COLUMNS, GROUND_COLUMNS, STATION_COLUMNS, PLACE_COLUMNS)
_FIRST = (COLUMNS["test_id"], COLUMNS["k"], *COORDINATES, *STATION_COLUMNS, *PLACE_COLUMNS)
#: What a column can be said to mean, by name, the usual ones first.
MEANINGS: dict[str, Column] = {}
for _column in (*_FIRST, *GROUND_COLUMNS, *TEST_COLUMNS, *SHEET_COLUMNS):
    if not _column.name.endswith("_auto"):
        MEANINGS.setdefault(_column.name, _column)


@dataclass
class TableReading:
    #: Column for column with the file.
    columns: list[ColumnAccount]
    #: The tests as they will be stored; None if there is an error.
    source: Source | None = None
    tests: Sequence[FieldTest] = ()
    warnings: list[str] = field(default_factory=list)
    error: str = ""


class OpenedTable:
    """`placed` is the layer that the table came from, if its rows have places of their own."""

    def __init__(self, table: Table, path: Path, placed: Source | None = None) -> None:
        self.table, self.path, self.placed = replace(table, readings=None), path, placed
        #: By column, its name and unit. The name "" says that it is not to be read.
        self._corrections: dict[int, tuple[str, str]] = {}

    def correct(self, reading: TableReading, index: int, name: str, unit: str = "") -> None:
        """A meaning belongs to one column, so the column that had it loses it."""
        for other, column in enumerate(reading.columns):
            if column.name == name:
                self._corrections[other] = ("", "")
            elif column.name in _AXES.values():  # X pairs only with Y
                self._corrections.setdefault(other, (column.name, _stated_unit(column)))
        self._corrections[index] = (name, unit or self._unit_in_header(index, name))

    def swap_axes(self, reading: TableReading) -> None:
        other = {"easting": "northing", "northing": "easting"}
        for index, column in enumerate(reading.columns):
            if column.name in other:
                self._corrections[index] = (other[column.name], _stated_unit(column))

    def read(self, crs: Crs) -> TableReading:
        reading, log = TableReading([]), ReadLog()
        options = ReadOptions(progress=Progress(warn=reading.warnings.append), log=log)
        table = replace(self.table, headers=list(map(self._header, range(len(self.table.headers)))))
        try:
            table = units_into_headers(_as_tests(table, options), *READ_COLUMNS["tests"])
            for columns in _OTHERS:
                with suppress(InputError):  # the run that needs these columns will say so
                    read_columns(table, columns, ReadOptions(log=log))
            source = self._source(table, options, crs)
            reading.tests = read_tests(table, None, options)
            _require_same(reading.tests, source)
            reading.source = source
        except InputError as error:
            reading.error = str(error)
            with suppress(InputError):
                self._source(table, options, crs)  # for the coordinates' part of the account
        found = {c.header: c for account in log.tables for c in account.used}
        for index, header in enumerate(self.table.headers):
            unused = ColumnAccount(header, tuple(first_cells(self.table, index).values()))
            column = found.get(table.headers[index], unused)
            name = "" if column.part_of else _AXES.get(column.name, column.name)
            if reading.error and index in self._corrections:
                name = self._corrections[index][0]
            reading.columns.append(replace(column, header=header, name=name))
        reading.warnings = list(dict.fromkeys(reading.warnings))
        return reading

    def _header(self, index: int) -> str:
        header = self.table.headers[index]
        if index not in self._corrections:
            return header
        name, unit = self._corrections[index]
        return _with_unit(name, unit) if name else f"unused {index + 1} [{header}] column"

    def _unit_in_header(self, index: int, name: str) -> str:
        with suppress(InputError, KeyError):
            options = ReadOptions(mapping={name: self.table.headers[index]})
            unit = read_columns(self.table, [MEANINGS[name]], options).units[name]
            return unit.name if unit.origin in ("header", "title") else ""
        return ""

    def _source(self, table: Table, options: ReadOptions, crs: Crs) -> Source:
        """Always points, so that a test that has only a station can be given a place later."""
        if self.placed is not None:
            options, crs = ReadOptions(), self.placed.crs
        source = FileReader(options, (), crs).from_table(table, self.path)
        if self.placed is not None:
            shapes, kind = self.placed.geometries, self.placed.wkb_type
            return replace(source, geometries=shapes, wkb_type=kind, crs=crs)
        if source.wkb_type == QgsWkbTypes.Type.NoGeometry:
            shapes = [QgsGeometry()] * len(table)
            return replace(source, geometries=shapes, wkb_type=QgsWkbTypes.Type.Point, crs=crs)
        return source


def _as_tests(table: Table, options: ReadOptions) -> Table:
    """A table of K values under our own names, so that any test can join it."""
    mapping = options_for_tests(table, replace(options, log=None)).mapping
    parsed = read_columns(table, [COLUMNS[name] for name in mapping], ReadOptions(mapping=mapping))
    units = {n: unit.name for n, unit in parsed.units.items() if unit.origin in ("header", "title")}
    names = {header: _with_unit(n, units.get(n, "")) for n, header in parsed.headers.items()}
    return replace(table, headers=[names.get(header, header) for header in table.headers])


def _with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def _stated_unit(column: ColumnAccount) -> str:
    return column.unit if column.origin == "header" else ""


def _require_same(tests: Sequence[FieldTest], source: Source) -> None:
    """A file can say things that a layer's fields cannot, and none of it may be lost in silence."""
    copies = read_tests(read_layer(snapshot(source)).table)
    for row, (test, copy) in enumerate(zip(tests, copies)):
        if not is_same(test, copy, False):
            raise InputError(
                tr(
                    "Row {row} would be read differently once it is in the survey. Check its "
                    "cells, and choose the unit of each column. {problem}",
                    row=source.table.row_number(row),
                    problem=" ".join(test.problems.values()),
                ).strip()
            )


__getattr__ = moved_names({"ui.survey_tab.opened_table": "Reading:TableReading"})
