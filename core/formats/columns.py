"""Finding declared columns in a table, and reading them in SI."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from ..errors import InputError
from ..i18n import tr
from .table import Table
from .units import UNITS, to_si


@dataclass(frozen=True)
class Column:
    """One meaning that a table's column may have."""

    name: str
    label: str
    kind: Literal["number", "time", "text", "id", "choice"] = "number"
    #: A key of `UNITS`; None for a pure number or text.
    dimension: str | None = None
    aliases: tuple[str, ...] = ()
    #: For a choice: each value, with its other spellings.
    choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict)


@dataclass(frozen=True)
class ReadOptions:
    """What the user says about a table that the table does not say itself."""

    #: By dimension, the unit of columns whose header names none. SI where absent.
    units: Mapping[str, str] = field(default_factory=dict)
    #: By column name, the user's own header for it.
    mapping: Mapping[str, str] = field(default_factory=dict)


DEFAULT_OPTIONS = ReadOptions()


@dataclass(frozen=True)
class Parsed:
    """The declared columns of a table, each as long as the table even when it is absent."""

    table: Table
    #: Numbers in SI and times in seconds. NaN where empty or unreadable.
    numbers: dict[str, np.ndarray]
    #: Text, joinable ids and choices. "" where empty or unreadable.
    texts: dict[str, list[str]]
    #: The header under which each column was found.
    headers: dict[str, str]
    #: By row index and column name, why a cell could not be read. Each message names the field.
    problems: dict[int, dict[str, str]]
    #: Time columns that held dates, and so count seconds from 1970-01-01 on the table's clock.
    dated: frozenset[str] = frozenset()

    def __len__(self) -> int:
        return len(self.table)

    def require(self, *names: str) -> None:
        """Refuse a table that lacks any of these columns."""
        for name in names:
            if name not in self.headers:
                raise InputError(
                    tr(
                        "{table} has no column '{name}'. Its columns are: {headers}.",
                        table=self.table.name or tr("The table"),
                        name=name,
                        headers=", ".join(self.table.headers),
                    )
                )


def read_columns(
    table: Table, columns: Sequence[Column], options: ReadOptions = DEFAULT_OPTIONS
) -> Parsed:
    """Read `columns` from `table`. A bad cell is recorded; a bad header raises `InputError`."""
    parsed = Parsed(table, {}, {}, {}, {})
    for column in columns:
        cells: Sequence[Any] = [None] * len(table)
        unit = None
        for header, found in zip(table.headers, table.cells):
            for name in (options.mapping.get(column.name, column.name), *column.aliases):
                match = re.fullmatch(
                    re.escape(_fold(name)) + r"(?:_(.+)|\s*[(\[](.+)[)\]])?", _fold(header)
                )
                if match and (not match[1] or _is_unit(match[1], column)):
                    cells, unit = found, match[1] or match[2]
                    parsed.headers[column.name] = header
        if column.kind in ("number", "time"):
            values = np.full(len(table), np.nan)
            for row, cell in enumerate(cells):
                try:
                    values[row] = np.nan if cell in (None, "") else float(cell)
                except ValueError:
                    parsed.problems.setdefault(row, {})[column.name] = tr(
                        "{field}: '{value}' is not a number.", field=column.name, value=cell
                    )
            dimension = "time" if column.kind == "time" else column.dimension
            if dimension and (unit := unit or options.units.get(dimension)):
                values = to_si(values, unit, dimension)
            parsed.numbers[column.name] = values
            continue
        texts = ["" if cell is None else str(cell).strip() for cell in cells]
        if column.kind == "choice":
            known = {_fold(a): v for v, aliases in column.choices.items() for a in (v, *aliases)}
            for row, text in enumerate(texts):
                texts[row] = known.get(_fold(text), "")
                if text and not texts[row]:
                    parsed.problems.setdefault(row, {})[column.name] = tr(
                        "{field}: '{value}' is not one of {choices}.",
                        field=column.name,
                        value=text,
                        choices=", ".join(column.choices),
                    )
        parsed.texts[column.name] = texts
    return parsed


def _is_unit(text: str, column: Column) -> bool:
    dimension = "time" if column.kind == "time" else column.dimension
    return any(_fold(unit) == text.replace("_", "/") for unit in UNITS.get(dimension or "", ()))


def _fold(text: str) -> str:
    return unicodedata.normalize("NFKC", text).strip().lower()
