"""Values beyond an instrument's range, such as <1e-7 or 1e-3以上."""

from __future__ import annotations

import re

from .spelling import plain

BELOW, EXACT, ABOVE = -1, 0, 1
#: Between algorithms a bound travels in this text field, as one of `BOUND_SIGNS`.
BOUND_FIELD = "bound"
BOUND_SIGNS = {BELOW: "<", EXACT: "", ABOVE: ">"}

_LESS, _MORE = "<=?|=<|[≤≦⩽≪]|<<", ">=?|=>|[≥≧⩾≫]|>>"
#: After the number a sign points the other way: 1e-3< is "1e-3 < K".
_BOUNDS = {
    BELOW: re.compile(
        rf"(?:{_LESS}|less than|below|under|at most)(?![<=])(.*)"
        rf"|(.+?)\(?(?:{_MORE}|以下|未満|より小(?:さい)?|or less|or lower)\)?",
        re.I,
    ),
    ABOVE: re.compile(
        rf"(?:{_MORE}|(?:more|greater) than|above|over|at least)(?![>=])(.*)"
        rf"|(.+?)\(?(?:{_LESS}|以上|超過?|を?超える?|より大(?:きい)?|or more|or higher)\)?",
        re.I,
    ),
}
_LONGEST = 80


def split_bound(text: str) -> tuple[int, str]:
    """On which side of its number a cell's value lies, and the cell without the sign.

    >>> split_bound("≦1e-7"), split_bound("1e-3 cm/s以上"), split_bound("5")
    ((-1, '1e-7'), (1, '1e-3 cm/s'), (0, '5'))
    """
    bare = plain(text)
    if len(bare) <= _LONGEST:
        for side, pattern in _BOUNDS.items():
            if match := pattern.fullmatch(bare):
                return side, (match[1] or match[2] or "").strip()
    return EXACT, text
