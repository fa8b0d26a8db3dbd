"""Reading a column of numbers, however they were typed."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ...i18n import mark
from ..tables.table import Table
from .packed import PackedTexts
from .spelling import cell_text, is_missing, plain
from .units import Unit, find_unit

NOT_A_NUMBER = mark("{field}: '{value}' is not a number.")
AMBIGUOUS = mark(
    "{field}: in '{value}' the mark may be a decimal mark or a thousands separator. "
    "Set DECIMAL_MARK."
)
#: What loggers and databases write for "no value". `codes.missing_codes` says where they are that.
SENTINELS = (
    *(-99.9, -99.99, -99.999, -999.0, -999.25, -999.9, -999.99, -999.999, -6999.0, -7999.0),
    *(-8888.0, -9999.0, -9999.9, -9999.99, -32767.0, -32768.0, -99999.0, -99999.9, -999999.0),
)

_SIMPLE = b"0123456789.,eE+-\n "
_NUMBER = re.compile(
    r"(?P<sign>[-+▲△]?) ?(?P<digits>\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d*)?|[\d.,]*\d[.,]?)"
    r"(?: ?[eE](?P<power>[-+]?\d{1,3})"
    r"| ?[x×*X·・✕] ?10 ?(?:\^|\*\*)? ?[({]?(?P<tens>[-+]? ?\d{1,3})[)}]?)?"
    r" ?(?P<unit>[^\d.,].*)?"
)
_BARE_POWER = re.compile(r"(?=10\^)")
#: Could be a decimal or a whole number in groups of three.
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}
_OTHER = {".": ",", ",": "."}
_SAMPLE = 2000


@dataclass
class Numbers:
    """A column's values as written, NaN where there is none."""

    values: np.ndarray
    #: By row index, the untranslated message for a cell that could not be read.
    faults: dict[int, str] = field(default_factory=dict)
    #: By row index, the unit that a cell states itself, as in "5.5 cm".
    units: dict[int, Unit] = field(default_factory=dict)


class NumberReader:
    """Reads the numeric columns of one table, whose cells together tell its decimal mark."""

    def __init__(self, table: Table, decimal_mark: str = "auto") -> None:
        self._table = table
        self._stated = {"point": ".", "comma": ","}.get(decimal_mark)

    def read(self, cells: Sequence[Any], dimension: str | None = None) -> Numbers:
        if isinstance(cells, np.ndarray) and cells.dtype.kind in "fiu":
            return _finite(cells.astype(float))
        if dimension == "volume" and self._table.delimiter == ";" and self._is_unsure(cells):
            read = self._read_each(cells, dimension)
            rows = [row for row, cell in enumerate(cells) if "." in cell_text(cell)]
            read.values[rows] = np.nan
            return Numbers(read.values, read.faults | dict.fromkeys(rows, AMBIGUOUS), read.units)
        if isinstance(cells, PackedTexts) and self._is_simple(cells.alphabet, cells):
            with suppress(ValueError):
                return _finite(cells.floats())
        cells = list(cells)
        kinds = set(map(type, cells))
        if kinds <= {float, int, type(None), np.float64}:
            return _finite(np.array(cells, dtype=float))
        if kinds <= {str, type(None)}:
            blanks = {c for c in set(cells) if not c or (not c[-1].isdigit() and is_missing(c))}
            values = self._read_simple(["" if cell in blanks else cell for cell in cells])
            if values is not None:
                return _finite(values)
        return self._read_each(cells, dimension)

    def _is_simple(self, alphabet: bytes, cells: Sequence[Any]) -> bool:
        """Whether a column with these characters can hold only plain numbers of one sure mark."""
        if alphabet.translate(None, _SIMPLE):
            return False
        used = [sign for sign in ".," if sign.encode() in alphabet]
        if used == ["."] and self._may_group(cells):
            return False
        return not used or (len(used) == 1 and self._decimal_mark(cells, used[0]) == used[0])

    def _is_unsure(self, cells: Sequence[Any]) -> bool:
        """Whether each point may part thousands, as in 9.000 mL between semicolons."""
        pointed = [text for text in _sample(cells) if "." in text]
        if self._stated or not pointed or not all(map(_EITHER.fullmatch, pointed)):
            return False
        return not self._table_marks

    def _may_group(self, cells: Sequence[Any]) -> bool:
        """Whether points may part thousands, as in 600, 800, 1.000, with nothing to deny it."""
        texts = _sample(cells)
        hundreds = [int(text) for text in texts if len(text) == 3 and text.isdecimal()]
        if not hundreds or not self._is_unsure(cells):
            return False
        least = min(int(re.sub(r"\D", "", text)) for text in texts if "." in text)
        return least <= 10 * max(hundreds)

    def _read_simple(self, texts: list[str]) -> np.ndarray | None:
        joined = "\n".join(texts)
        is_simple = self._is_simple(joined.encode("ascii", "replace"), texts)
        if not is_simple or joined.count("\n") != len(texts) - 1:
            return None
        try:
            points = joined.replace(",", ".").split("\n")
            return np.array([float(text) if text else math.nan for text in points])
        except ValueError:
            return None

    def _read_each(self, cells: Sequence[Any], dimension: str | None) -> Numbers:
        result = Numbers(np.full(len(cells), np.nan))
        doubtful: dict[int, re.Match[str]] = {}
        for row, cell in enumerate(cells):
            if isinstance(cell, float) and math.isfinite(cell):
                result.values[row] = cell
                continue
            text = cell_text(cell)
            match = _match(text)
            if match is None:
                if not is_missing(text):
                    result.faults[row] = NOT_A_NUMBER
                continue
            if match["unit"]:
                unit = find_unit(match["unit"].strip("()[]"), dimension) if dimension else None
                if unit is None:
                    result.faults[row] = NOT_A_NUMBER
                    continue
                result.units[row] = unit
            if isinstance(cell, str) and _is_doubtful(match):
                doubtful[row] = match
                continue
            result.values[row] = value = _value(match, _own_mark(match["digits"]))
            if not math.isfinite(value):
                result.values[row], result.faults[row] = math.nan, NOT_A_NUMBER
        if doubtful:
            self._settle(doubtful, cells, result)
        return result

    def _settle(
        self, doubtful: dict[int, re.Match[str]], cells: Sequence[Any], result: Numbers
    ) -> None:
        """Read cells such as 1,234 by the habit of their column or table."""
        used = {match["digits"][-4] for match in doubtful.values()}
        marks = {sign: self._decimal_mark(cells, sign) for sign in used}
        if self._may_group(cells):
            marks["."] = None
        sure = np.abs(result.values[np.isfinite(result.values)])
        # Beside 0.98 and 1.25, a 1,234 is more likely a slip of the finger than a thousand.
        ceiling = 100 * sure.max() if sure.size else math.inf
        for row, match in doubtful.items():
            sign = match["digits"][-4]
            decimal = marks[sign]
            value = _value(match, decimal) if decimal else math.nan
            unlikely = abs(value) > ceiling or (sign == "." and not sure.size)
            if decimal is None or (decimal != sign and unlikely and not self._stated):
                result.faults[row] = AMBIGUOUS
            else:
                result.values[row] = value

    def _decimal_mark(self, cells: Sequence[Any], used: str) -> str | None:
        """The decimal mark for a column in which `used` occurs; None if nothing tells."""
        if self._stated:
            return self._stated
        marks = _marks(cells) or self._table_marks
        if len(marks) == 1:
            return next(iter(marks))
        return "." if used == "." else None

    @cached_property
    def _table_marks(self) -> set[str]:
        numeric = (cells for cells in self._table.cells if _mostly_numbers(cells))
        return set().union(*map(_marks, numeric))


def is_number(cell: Any) -> bool:
    """Whether a cell is a number without a unit, in any of the spellings that we read."""
    match = _match(cell_text(cell))
    return match is not None and not match["unit"]


def parse_number(text: str) -> float:
    """One number from a file that a program wrote, and so has no thousands separator.

    >>> parse_number("1,234"), parse_number("1.5×10-4"), parse_number("none")
    (1.234, 0.00015, nan)
    """
    match = _match(text)
    value = math.nan if match is None or match["unit"] else _value(match, _own_mark(match[2]))
    return value if math.isfinite(value) else math.nan


def _match(text: str) -> re.Match[str] | None:
    if len(text) > 60:
        return None
    text = plain(text).removeprefix("'")
    return _NUMBER.fullmatch("1×" + text if _BARE_POWER.match(text) else text)


def _is_doubtful(match: re.Match[str]) -> bool:
    return not (match["power"] or match["tens"]) and bool(_EITHER.fullmatch(match["digits"]))


def _own_mark(digits: str) -> str:
    """The decimal mark that the digits imply: the last mark, unless that one is repeated."""
    last = "," if digits.rfind(",") > digits.rfind(".") else "."
    return _OTHER[last] if digits.count(last) > 1 else last


def _value(match: re.Match[str], decimal: str) -> float:
    digits = match["digits"]
    if _OTHER[decimal] in digits:
        if not _GROUPED[decimal].fullmatch(digits):
            return math.nan
        digits = digits.replace(_OTHER[decimal], "")
    digits = digits.replace(",", ".").replace(" ", "").replace("'", "").replace("’", "")
    power = (match["power"] or match["tens"] or "0").replace(" ", "")
    value = float(f"{digits}e{power}")
    return -value if match["sign"] in ("-", "▲", "△") else value


def _sample(cells: Sequence[Any]) -> list[str]:
    """Some of a column's text, from all over it."""
    spread = cells[:: len(cells) // _SAMPLE | 1]
    texts = [cell for cell in spread if isinstance(cell, str) and cell]
    if 2 * len(texts) < len(spread):  # a sparse column
        texts = [cell for cell in cells if isinstance(cell, str) and cell]
    return texts[:: len(texts) // _SAMPLE | 1]


def _marks(cells: Sequence[Any]) -> set[str]:
    """The decimal marks that a column's text shows beyond doubt."""
    matches = (match for match in map(_match, _sample(cells)) if match and not _is_doubtful(match))
    return {
        _own_mark(digits)
        for digits in (match["digits"] for match in matches)
        if (digits.count(".") + digits.count(",") == 1)
        or any(grouped.fullmatch(digits) for grouped in _GROUPED.values())
    }


def _mostly_numbers(cells: Sequence[Any]) -> bool:
    texts = [text for text in _sample(cells)[:50] if not is_missing(text)]
    return sum(map(is_number, texts)) > 0.8 * len(texts)


def _finite(values: np.ndarray) -> Numbers:
    infinite = np.flatnonzero(np.isinf(values))
    values[infinite] = np.nan
    return Numbers(values, dict.fromkeys(infinite.tolist(), NOT_A_NUMBER))
