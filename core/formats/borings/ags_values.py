"""The cells of an AGS file as numbers in SI, and its codes as words."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

from ...errors import InputError
from ...i18n import tr
from ..cells.numbers import parse_number
from ..cells.spelling import is_missing, join_key, plain
from ..cells.units import get_unit
from .ags_groups import Group

Row = dict[str, str]

_IN_MILLIMETRES = ("FGHG_TDIA", "FGHG_SDIA")
#: A length may name what it is measured from: the ground, or a datum such as OD, PD or AHD.
_FROM = re.compile(
    r"(m|ft)[ .(_]*(?:(?P<ground>b\.?g\.?l|below ground(?: level)?)"
    r"|(?P<datum>a?\.?(?:[opch]\.?d|m?sl|rl)[a-z]?|nap|navd ?(?:88)?|datum))[.)]*",
    re.I,
)
_PER_TIME = re.compile(r"(.+?)[ .·*]?(s|sec|min|h|hr|d|day)\^?-1", re.I)


class AgsFile:
    """The groups of a file. What had to be assumed in reading them is in `warnings`."""

    def __init__(self, groups: dict[str, list[Group]]) -> None:
        self.groups = groups
        self.warnings: dict[str, None] = {}
        self._meanings = {
            (row.get("ABBR_HDNG"), row.get("ABBR_CODE")): row.get("ABBR_DESC", "")
            for _, row in self.rows("ABBR")
        }
        for group in (group for named in groups.values() for group in named):
            for heading in group.repeated:
                self.warn(
                    tr(
                        "The heading {heading} is repeated in the group {group}. Where its cells "
                        "differ, neither value is used.",
                        heading=heading,
                        group=group.name,
                    )
                )

    def rows(self, *names: str) -> Iterator[tuple[Group, Row]]:
        groups = (group for name in names for group in self.groups.get(name, ()))
        return ((group, row) for group in groups for row in group.rows)

    def meaning(self, row: Row, heading: str) -> str:
        code = row.get(heading, "")
        return self._meanings.get((heading, code)) or code

    def warn(self, message: str) -> None:
        self.warnings[message] = None

    def value(self, group: Group, row: Row, heading: str, dimension: str = "length") -> float:
        """A number in SI; NaN if the cell is empty or unreadable."""
        text = row.get(heading, "")
        return parse_number(text) * self.factor(group, heading, text, dimension)

    def factor(
        self, group: Group, heading: str, text: str, dimension: str, *, required: bool = False
    ) -> float:
        """To SI, from the group's row of units, or else the dictionary's.

        An unknown unit refuses the file if the value is `required`; otherwise it gives NaN.
        """
        if is_missing(text):
            return 1.0
        unit = group.units.get(heading, "")
        if not unit:
            usual = {"conductivity": "m/s", "flow": "l/s", "length": "m"}[dimension]
            unit = "mm" if heading in _IN_MILLIMETRES else usual
            self.warn(
                tr(
                    "{heading} has no unit in the file. It is read in {unit}, the AGS standard.",
                    heading=heading,
                    unit=unit,
                )
            )
        try:
            return get_unit(usual_spelling(unit), dimension).factor
        except InputError as error:
            if required:
                raise InputError(f"{heading}: {error}") from error
            self.warn(tr("{heading} is left empty. {problem}", heading=heading, problem=error))
            return math.nan


def usual_spelling(unit: str) -> str:
    """A unit as tables write it.

    >>> [usual_spelling(unit) for unit in ("mOD", "m bgl", "ms-1", "cm/s", "m/s x 10-6")]
    ['m', 'm', 'm/s', 'cm/s', 'x 10-6 m/s']
    """
    unit = plain(unit)
    if match := _FROM.fullmatch(unit):
        return match[1].lower()
    if match := re.fullmatch(r"(.+?) ?\(?([x×*] ?10\^?-\d+)\)?", unit):
        return f"{match[2]} {usual_spelling(match[1])}"
    match = _PER_TIME.fullmatch(unit)
    return f"{match[1]}/{match[2]}" if match else unit


def is_level(group: Group, heading: str) -> bool:
    """Whether a heading's unit says that it is a height above a datum, and no depth."""
    match = _FROM.fullmatch(plain(group.units.get(heading, "")))
    return bool(match and match["datum"])


def location_of(row: Row) -> str:
    return row.get("LOCA_ID") or row.get("HOLE_ID", "")


def key_of_test(name: str, row: Row) -> tuple[str, ...]:
    """What ties a reading or a stage to its test in group `name`. 2.0 and 2.00 are one depth."""
    texts = [row.get(f"{name}_{part}", "") for part in ("TOP", "BASE")]
    depths = [str(parse_number(text)) if text else "" for text in texts]
    return (location_of(row), row.get(f"{name}_TESN", ""), *depths)


def stage_of(row: Row) -> str:
    """A row's stage; "" for a test that has none."""
    return next((join_key(text) for heading, text in row.items() if heading.endswith("_STG")), "")
