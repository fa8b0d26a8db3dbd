"""What a parameter is, and the one check of its value.

Processing, the API, the command, the dock and the reference are all made from these.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, Literal

from ..errors import InputError
from ..formats.tables.columns import read_columns
from ..formats.tables.declarations import Column, not_one_of
from ..formats.tables.table import Table
from ..i18n import mark, tr

ValueKind = Literal["number", "whole", "choice", "flag", "text", "field", "crs"]
InputKind = Literal["table", "raster", "file", "folder"]
OutputKind = Literal["table_output", "raster_output", "file_output", "folder_output"]

#: Units that are words. Symbols are the same in every language.
FRACTION, DEGREES_NORTH = mark("fraction"), mark("degrees north")


@dataclass(frozen=True)
class Parameter:
    """`label` and `help` are marked for translation. The label leaves out the unit.

    >>> depth = Parameter("DEPTH", "number", "Depth", "Of the sensor.", unit="m", least=0, most=20)
    >>> depth.title, depth.limits
    ('Depth (m)', 'from 0 to 20 m')
    """

    #: In Processing. The keyword is the same in lower case, and the command's option has hyphens.
    name: str
    kind: ValueKind | InputKind | OutputKind
    label: str
    help: str
    #: A choice's is its first, unless one is given. An output has True if it is made unasked.
    default: Any = None
    unit: str = ""
    least: float | None = None
    most: float | None = None
    #: A lower limit that is itself refused.
    above: float | None = None
    #: Scripts may give a choice by its number, so a new one goes last.
    choices: tuple[str, ...] = ()
    required: bool = False
    advanced: bool = False
    #: Of a table: "point", "line" or "polygon". Empty takes any, or none.
    geometry: str = ""
    #: Of a field: the name of its table.
    parent: str = ""
    #: Of a file, as "csv xlsx". For an input they only narrow the file dialog.
    extensions: str = ""
    #: For a dialog's box, whose usual six would round a conductivity to 0.
    decimals: int | None = None

    def __post_init__(self) -> None:
        if self.choices and self.default is None:
            object.__setattr__(self, "default", self.choices[0])

    @property
    def keyword(self) -> str:
        return self.name.lower()

    @property
    def is_number(self) -> bool:
        return self.kind in ("number", "whole")

    @property
    def is_value(self) -> bool:
        """Whether it is neither data to read nor an output."""
        return self.is_number or self.kind in ("choice", "flag", "text", "field", "crs")

    @property
    def title(self) -> str:
        """The label and the unit, translated."""
        return self.with_unit(tr(self.label))

    def with_unit(self, label: str) -> str:
        return tr("{label} ({unit})", label=label, unit=tr(self.unit)) if self.unit else label

    @property
    def limits(self) -> str:
        """The range in words; empty if any number will do."""
        unit = f" {self.unit}" if self.unit not in ("", FRACTION, DEGREES_NORTH) else ""
        if self.least is not None and self.most is not None:
            return tr("from {low} to {high}", low=_plain(self.least), high=_plain(self.most) + unit)
        parts = [
            tr(words, limit=_plain(limit) + (unit if limit else ""))
            for words, limit in (
                (mark("above {limit}"), self.above),
                (mark("{limit} or more"), self.least),
                (mark("at most {limit}"), self.most),
            )
            if limit is not None
        ]
        return tr("{low} and {high}", low=parts[0], high=parts[1]) if parts[1:] else "".join(parts)

    @property
    def explanation(self) -> str:
        """The help and the range, translated."""
        if not self.limits:
            return tr(self.help)
        return tr("{help} Allowed: {limits}.", help=tr(self.help), limits=self.limits)

    @property
    def dimension(self) -> str | None:
        """That of the unit, if a value may be typed in another."""
        return {"m": "length", "m/s": "conductivity", "1/m": "per_length"}.get(self.unit)

    def parse(self, text: str, name: str = "") -> Any:
        """The value of a typed or stored text, such as "20 cm". None is left to the default.

        A choice that is not known, as from a later version, is the default.
        """
        if self.kind == "flag":
            return {"true": True, "false": False}.get(text, self.default)
        if self.choices:
            return text if text in self.choices else self.default
        if not self.is_number:
            return text or None
        number = read_number(text, name or self.name, self.dimension)
        value = round(number) if self.kind == "whole" and number is not None else number
        self.check(value, name)
        return value

    def check(self, value: Any, name: str = "") -> None:
        """Refuse a value that is out of range. `name` is what the user knows the parameter by."""
        field = name or self.name
        if self.choices and value not in self.choices:
            raise InputError(not_one_of(field, value, self.choices))
        if not self.is_number or value is None:
            return
        if not isinstance(value, Real) or not math.isfinite(value):
            raise InputError(tr("{field}: '{value}' is not a number.", field=field, value=value))
        number = float(value)
        if self.kind == "whole" and not number.is_integer():
            limits = tr("a whole number")
        elif (
            (self.least is not None and number < self.least)
            or (self.above is not None and number <= self.above)
            or (self.most is not None and number > self.most)
        ):
            limits = self.limits
        else:
            return
        words = {"field": field, "limits": limits, "value": _plain(number)}
        raise InputError(tr("{field} must be {limits}, not {value}.", **words))


def read_number(text: str, name: str, dimension: str | None = None) -> float | None:
    """One typed number; None if there is none. `name` stands for the field in an error."""
    parsed = read_columns(Table(["x"], [[text]]), [Column("x", name, dimension=dimension)])
    if parsed.problems:
        raise InputError(name + parsed.problems[0]["x"].removeprefix("x"))
    value = float(parsed.numbers["x"][0])
    return None if math.isnan(value) else value


def _plain(number: float) -> str:
    return f"{number:,.12g}"


def advanced(*parameters: Parameter) -> tuple[Parameter, ...]:
    """These parameters, for the folded part of a dialog."""
    return tuple(replace(each, advanced=True) for each in parameters)


def by_keyword(parameters: Iterable[Parameter]) -> dict[str, Parameter]:
    """Those that are values. Of two with one name, the later wins."""
    return {each.keyword: each for each in parameters if each.is_value}


def check_fields(settings: object, parameters: Iterable[Parameter]) -> None:
    """Check each field of a dataclass against the parameter of the same name."""
    for name, parameter in by_keyword(parameters).items():
        if name in vars(settings):
            parameter.check(getattr(settings, name))
