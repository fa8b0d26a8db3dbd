"""Reading one column of quantities in SI, in whichever place the table states their unit.

The first of these wins: the cell, the header, a column of units, the user's options, a title or
note, and SI. Rows marked `units` = SI skip the options, and coordinates both options and titles.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np

from ...errors import InputError
from ...i18n import mark, say
from ..cells.bounds import BOUND_FIELD, split_bound
from ..cells.codes import missing_codes
from ..cells.depths import FROM_THE_TOP, bare_elevation, split_depth
from ..cells.numbers import NOT_A_NUMBER, NumberReader, Numbers
from ..cells.spelling import cell_text, fold, is_missing, plain, shorten
from ..cells.units import Unit, find_unit, get_unit, unit_names
from ..layouts.stated_units import find_unit_column, notes_with_a_factor, unit_texts, units_in_notes
from .conductivity import names_conductivity
from .declarations import Column, ReadOptions
from .headers import Claim, column_unit
from .table import SI, UNITS_FIELD, Table

_UNKNOWN_UNIT = mark("{field}: the unit beside '{value}' is missing or unknown.")
_TWO_UNITS = mark("{field}: the unit beside '{value}' is not that of the header.")
#: Dimensions whose default is what everyone writes.
_OBVIOUS = ("temperature", "fraction")
#: Coordinates are in the unit of their CRS, whatever the table says of its other lengths.
_COORDINATES = ("x", "y", "easting", "northing")
#: In m/s. No soil is above the first. Clean gravel reaches the second, and a column with no unit
#: that often passes it is not in m/s.
_HIGHEST_K, _HIGHEST_ASSUMED_K = 1.0, 0.1
_IMPOSSIBLE_SHARE = 0.2


@dataclass(frozen=True)
class AppliedUnit:
    """The unit in which a column was read, and who said so.

    "si" is for rows marked as SI and for our own tables; "default" is SI for want of any unit.
    """

    name: str
    origin: Literal["header", "title", "column", "cells", "options", "si", "default"]

    @property
    def is_stated(self) -> bool:
        """Whether the table itself gave the unit."""
        return self.origin not in ("options", "si", "default")


@dataclass
class Quantities:
    """A column in SI, NaN where there is no value."""

    values: np.ndarray
    #: By row index, the untranslated message for a cell that could not be read.
    faults: dict[int, str]
    #: -1, 0 or 1: see `Parsed.bounds`.
    sides: np.ndarray
    #: The numbers before any unit was applied.
    written: np.ndarray
    #: Where a depth is a range, its top; `values` holds its base.
    tops: np.ndarray | None = None
    unit: AppliedUnit | None = None
    #: What was assumed, for the caller to report if it keeps the values.
    warnings: list[str] = field(default_factory=list)
    #: The indices of the columns that gave it units or bounds.
    helpers: list[int] = field(default_factory=list)


def refuse_impossible(table: Table, header: str, k: np.ndarray, unit: AppliedUnit) -> None:
    """Refuse a column of K with so many impossible values that the rest are wrong too.

    A column that is not called K and has no possible value is another quantity, mapped on purpose.
    """
    highest = _HIGHEST_ASSUMED_K if unit.origin == "default" else _HIGHEST_K
    count, total = np.count_nonzero((k < 0) | (k > highest)), np.count_nonzero(np.isfinite(k))
    is_other = count == total and not names_conductivity(header)
    if unit.origin != "si" and not is_other and count > 1 and count >= _IMPOSSIBLE_SHARE * total:
        raise InputError(
            say(
                "{table}: read in {unit}, {count} of the {total} values in '{header}' are "
                "negative or above {highest:g} m/s, so the whole column is in doubt. Check the "
                "unit, and put it in the header, as in 'k (cm/h)'.",
                table=table.title,
                unit=unit.name,
                count=count,
                total=total,
                header=header,
                highest=highest,
            )
        )


class QuantityReader:
    """Reads the numeric columns of one table."""

    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.numbers = NumberReader(table, options.decimal_mark)
        self._table = table
        self._options = options

    def read(self, column: Column, claim: Claim, cells: Sequence[Any]) -> Quantities:
        read = self.numbers.read(cells, column.unit_dimension)
        sides = np.zeros(len(cells), dtype=np.int8)
        result = Quantities(read.values, read.faults, sides, written=read.values)
        if column.bounded:
            self._read_bound_field(result)
        if read.faults:
            read = self._read_spelled(column, cells, read, result)
        self._drop_codes(column, claim, read.values, result)
        if column.unit_dimension:
            unit = claim.unit
            if 0 in read.faults:  # a layer made from a sheet has its units as the first feature
                unit = unit or column_unit(plain(cell_text(cells[0])).strip("()[]"), column)
            self._convert(column, claim, unit, read, result)
        result.values[np.isinf(result.values)] = np.nan
        for row in np.flatnonzero(np.isnan(result.values) & ~np.isnan(read.values)).tolist():
            result.faults.setdefault(row, NOT_A_NUMBER)
        result.sides[np.isnan(result.values)] = 0
        if column.is_depth:
            self._point_down(claim, result)
        return result

    def _drop_codes(
        self, column: Column, claim: Claim, written: np.ndarray, result: Quantities
    ) -> None:
        rows = missing_codes(written, is_position=column.name in (*_COORDINATES, "offset"))
        if len(rows):
            result.warnings.append(
                say(
                    "{table}: {codes} in '{header}' is taken as a code for no value. Cells: "
                    "{count}, the first in row {row}.",
                    table=self._table.title,
                    codes=", ".join(f"{code:.8g}" for code in np.unique(written[rows])),
                    header=claim.header,
                    count=len(rows),
                    row=self._table.row_number(int(rows[0])),
                )
            )
            written[rows] = np.nan

    def _read_bound_field(self, result: Quantities) -> None:
        for index, header in enumerate(self._table.headers):
            if fold(str(header)) in (BOUND_FIELD, "不等号"):
                result.sides[:] = [split_bound(cell_text(c))[0] for c in self._table.cells[index]]
                result.helpers.append(index)

    def _read_spelled(
        self, column: Column, cells: Sequence[Any], read: Numbers, result: Quantities
    ) -> Numbers:
        """Read again, with bounds, depths and elevations cut down to their numbers."""
        bare: dict[int, str] = {}
        tops: list[str | None] = [None] * len(cells)
        for row in read.faults:
            text = cell_text(cells[row])
            side, number = split_bound(text) if column.bounded else (0, text)
            if side and not is_missing(number):
                result.sides[row], bare[row] = side, number
            elif column.is_depth and (depth := split_depth(text)):
                if not depth[0] or column.name == "depth":
                    tops[row], bare[row] = depth
                elif column.name == "depth_top":
                    bare[row] = depth[0]
            elif column.is_elevation and (elevation := bare_elevation(text)):
                bare[row] = elevation
        if not bare:
            return read
        read = self.numbers.read([bare.get(r, c) for r, c in enumerate(cells)], column.dimension)
        result.values = result.written = read.values
        result.faults = read.faults
        if any(tops):
            result.tops = self.numbers.read(tops, column.dimension).values
            for row in np.flatnonzero(result.tops > read.values).tolist():  # 10-4 is no range
                read.values[row], read.faults[row] = np.nan, NOT_A_NUMBER
        return read

    def _convert(
        self, column: Column, claim: Claim, unit: Unit | None, read: Numbers, result: Quantities
    ) -> None:
        written, own = read.values, dict(read.units)
        origin: Any = "header"
        beside = self._units_beside(column, claim, unit, read, result)
        own.update(beside)
        bare = np.isfinite(written)
        bare[list(own)] = False
        bare[list(result.faults)] = False
        if unit is None and own and not bare.any():
            unit, origin = next(iter(own.values())), "column" if beside else "cells"
        elif unit is None:
            unit, origin = self._unit_from_elsewhere(column, claim, bare, result)
        names = dict.fromkeys(u.name for u in own.values()) if origin in ("column", "cells") else ()
        result.unit = AppliedUnit(", ".join(names) or unit.name, origin)
        if column.dimension == "conductivity" and bare.any() and not unit.name.startswith("1e"):
            result.warnings += [
                say(
                    "{table}: '{header}' is read in {unit}, without the power of ten in '{note}'. "
                    "If that applies, put it in the header.",
                    table=self._table.title,
                    header=claim.header,
                    unit=unit.name,
                    note=shorten(note, 120),
                )
                for note in notes_with_a_factor(self._table)
            ]
        result.values = unit.to_si(written)
        if origin == "options" and self._si_rows.any():
            self._options.progress.info(
                say(
                    "{table}: the unit options do not apply to rows with units = SI.",
                    table=self._table.title,
                )
            )
            result.values[self._si_rows] = written[self._si_rows]
            if self._si_rows[bare].all():
                result.unit = AppliedUnit(unit_names(column.unit_dimension or "")[0], "si")
        for row, its in own.items():
            result.values[row] = its.to_si(written[row])
        result.values[list(result.faults)] = np.nan
        if result.tops is not None:  # in the unit of their bases
            result.tops *= result.values / np.where(written == 0, 1, written)

    def _units_beside(
        self, column: Column, claim: Claim, stated: Unit | None, read: Numbers, result: Quantities
    ) -> dict[int, Unit]:
        """By row, the unit that a column of units gives. A row that it fails is a fault."""
        found = find_unit_column(self._table, claim.index, column)
        if found is None or ((stated or column.name in _COORDINATES) and not found[1]):
            return {}
        texts = unit_texts(self._table.cells[found[0]])
        if not any(texts):
            return {}
        result.helpers.append(found[0])
        units = {}
        for row in np.flatnonzero(np.isfinite(read.values) & ~self._si_rows).tolist():
            if row in read.units or (stated and not texts[row]):
                continue
            unit = find_unit(texts[row], column.unit_dimension or "")
            if unit is None or (stated and unit != stated):
                result.faults[row] = _TWO_UNITS if unit else _UNKNOWN_UNIT
            else:
                units[row] = unit
        return units

    def _unit_from_elsewhere(
        self, column: Column, claim: Claim, bare: np.ndarray, result: Quantities
    ) -> tuple[Unit, str]:
        """The unit that the options give, else a note in the file, else SI."""
        dimension = column.unit_dimension or ""
        default = unit_names(dimension)[0]
        unit = get_unit(self._options.units.get(dimension) or default, dimension)
        origin = "default" if unit.name == default else "options"
        if column.name in _COORDINATES:
            return unit, origin
        if not (bare & ~self._si_rows).any():
            is_si = origin == "default" and (self._si_rows.any() or self._is_ours(column, claim))
            return unit, "si" if is_si else origin
        noted = units_in_notes(self._table, claim.index, column)
        words = {"table": self._table.title, "header": claim.header, "name": column.name}
        words["note"] = shorten(" ".join(dict.fromkeys(noted.values())), 120)
        message = ""
        if origin == "options":
            if noted and unit not in noted:
                message = mark(
                    "{table}: '{header}' is read in {unit}, as the unit options say, although "
                    "the file says '{note}'."
                )
        elif len(noted) > 1:
            raise InputError(
                say(
                    "{table}: the unit of '{header}' is not clear from '{note}'. Put it in the "
                    "header, or in COLUMNS, as {name}={header} [{unit}].",
                    unit=next(iter(noted)).name,
                    **words,
                )
            )
        elif noted:
            unit, origin = next(iter(noted)), "title"
            message = mark("{table}: '{header}' is read in {unit}, since the file says '{note}'.")
        elif self._is_ours(column, claim):
            origin = "si"
        elif dimension not in _OBVIOUS and dimension not in self._options.units:
            message = mark(
                "{table}: '{header}' has no unit and is read in {unit}. If that is wrong, put "
                "the unit in the header, or set it under the advanced parameters."
            )
        result.warnings += [say(message, unit=unit.name, **words)] if message else []
        return unit, origin

    def _is_ours(self, column: Column, claim: Claim) -> bool:
        """Whether we wrote the column. Compute Kfs passes its inputs on in their own units."""
        is_result = claim.header in ("kfs", "temp_ref") and "kfs_raw" in self._table.headers
        return is_result or column.expects_si or self._table.expects_si

    def _point_down(self, claim: Claim, result: Quantities) -> None:
        """Under a header such as GL-m, some write the minus again in each cell."""
        values = result.values[np.isfinite(result.values)]
        is_upward = values.size and values.max() <= 0 and values.min() < 0
        if is_upward and FROM_THE_TOP.search(plain(claim.header).lower()):
            result.values = np.abs(result.values)
            result.warnings.append(
                say(
                    "{table}: the numbers in '{header}' are all negative, and are read as depths "
                    "below its datum.",
                    table=self._table.title,
                    header=claim.header,
                )
            )

    @cached_property
    def _si_rows(self) -> np.ndarray:
        """Rows that declare themselves to be in SI, whatever the options say."""
        for header, cells in zip(self._table.headers, self._table.cells):
            if fold(str(header)) == UNITS_FIELD:
                return np.array([cell_text(cell).upper() == SI for cell in cells], dtype=bool)
        return np.zeros(len(self._table), dtype=bool)
