"""What a reader is told: the columns to look for, and the user's options."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from ...errors import InputError
from ...i18n import say
from ...progress import SILENT, Progress
from .account import ReadLog

DECIMAL_MARKS = ("auto", "point", "comma")
DATE_ORDERS = ("auto", "ymd", "dmy", "mdy")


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
    #: Whether a number may be a bound, such as <1e-7. See `Parsed.bounds`.
    bounded: bool = False
    #: Whether a header with no unit needs no warning, as in our own outputs.
    expects_si: bool = False

    @property
    def unit_dimension(self) -> str | None:
        return "time" if self.kind == "time" else self.dimension

    @property
    def is_depth(self) -> bool:
        """Whether it counts downward, so that GL-3.5 is 3.5."""
        return self.dimension == "length" and ("depth" in self.name or self.name == "to_water")

    @property
    def is_elevation(self) -> bool:
        """Whether it may stand on a datum such as T.P."""
        return self.dimension == "length" and self.name in ("level", "static", "elevation")

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("number", "time")


@dataclass(frozen=True)
class ReadOptions:
    """What the user says about a table that the table does not say itself."""

    #: By dimension, the unit of columns whose header names none. SI where absent.
    units: Mapping[str, str] = field(default_factory=dict)
    #: By column name, the user's own header for it. A unit may follow in brackets: `R [cm]`.
    mapping: Mapping[str, str] = field(default_factory=dict)
    #: One of `DECIMAL_MARKS`. It settles only what could be either, such as 1,234.
    decimal_mark: str = "auto"
    #: One of `DATE_ORDERS`, for dates such as 01/02/2024.
    date_order: str = "auto"
    #: Of a text file: a Python codec, or "auto".
    encoding: str = "auto"
    #: Of a workbook: the sheet's name, or its number counted from 1.
    sheet: str = ""
    #: Hears of what was assumed or left unread, and can cancel.
    progress: Progress = field(default=SILENT, compare=False, repr=False)
    #: The keys of `mapping` that have matched a column so far; the rest may be typing errors.
    mapped: set[str] = field(default_factory=set, compare=False, repr=False)
    #: Is told how each table was read.
    log: ReadLog | None = field(default=None, compare=False, repr=False)
    #: The number of the line or row that holds the headers; 0 to have it found.
    header_row: int = 0

    def __post_init__(self) -> None:
        for name, choices in (("decimal_mark", DECIMAL_MARKS), ("date_order", DATE_ORDERS)):
            if getattr(self, name) not in choices:
                raise InputError(not_one_of(name, getattr(self, name), choices))


DEFAULT_OPTIONS = ReadOptions()


def not_one_of(name: str, value: object, choices: Iterable[str]) -> str:
    return say(
        "{field}: '{value}' is not one of {choices}.",
        field=name,
        value=value,
        choices=", ".join(choices),
    )


def parse_mapping(text: str) -> dict[str, str]:
    """The user's own column names.

    >>> parse_mapping("radius=R [cm]; flow＝Q")
    {'radius': 'R [cm]', 'flow': 'Q'}
    """
    mapping = {}
    for item in filter(str.strip, re.split("[;；\n]", text)):
        name, _, header = (part.strip() for part in item.replace("＝", "=").partition("="))
        if not name or not header or name in mapping:
            raise InputError(
                say(
                    "COLUMNS: cannot use '{item}'. Give each name once, as radius=R; flow=Q.",
                    item=item.strip(),
                )
            )
        mapping[name] = header
    return mapping


def require_within(name: str, value: float, least: float, most: float) -> None:
    if math.isnan(value) or not least <= value <= most:
        raise InputError(
            say(
                "{field}: {value:g} is not between {least:g} and {most:g}.",
                field=name,
                value=value,
                least=least,
                most=most,
            )
        )
