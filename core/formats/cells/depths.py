"""Depths and elevations as they are written on site: GL-3.5, 3.0~3.5, T.P.+12.3."""

from __future__ import annotations

import re

from .spelling import plain

_TOP = (
    r"(?:the )?(?:top|toc|casing|ground|(?:land )?surface|gl|g\.l|collar|rim|well ?head|mp\b"
    r"|measuring|ref)"
)
#: In a lower-case header: the length is measured from the ground or the top of a pipe.
FROM_THE_TOP = re.compile(
    rf"(?:below|from|under|wrt\.?) {_TOP}|(?<![a-z])(?:g\.?l(?![a-z+]|\.\+)|m?(?:bgl|bgs|btoc|bmp)"
    r"|toc\b)|\b(?:unter|u\.) ?(?:[rgp]ok|mp|gelände|messpunkt|flur)|onder (?:maaiveld|mv|bkb)"
    r"|sous (?:le )?(?:sol|repère|tn)|bajo (?:el )?(?:terreno|suelo|brocal)"
    r"|-mv|(?:管頭|管口|孔口|天端|管上端|地表|地盤|井戸枠)面?(?:から|より|下|基準|-)"
)
_DATUM_BELOW = re.compile(
    r"(?:g\.?l\.?|管頭下?|管口下?|地表下)\s*[-±]?\s*(\w+)"
    rf"|(\w+?)\s*(?:bgl|bgs|btoc|bmp|-mv|(?:below|from) {_TOP}.*)"
)
_DATUM_ABOVE = re.compile(
    r"(?:[taoy]\.?p|e\.?l|nap|標高)[.\s+,]*(c?m)"
    r"|(c?m|ft)[\s,+]*(?:a?od|a?m?sl|a\.s\.l\.?|nap|[taoy]\.?p\.?|e\.?l\.?|n?hn|navd ?(?:88)?)"
)
_NUMBER = r"\d[\d.,]*"
_UNIT = r" ?([a-z]{1,2})?"
_GROUND = r"g\.?l\.? ?"
_DEPTH = re.compile(
    rf"(?P<ground>{_GROUND})?(?P<sign>[-+±]?) ?(?P<first>{_NUMBER}){_UNIT}"
    rf"(?:\s*(?:[~〜\n-]|to|から)\s*(?:{_GROUND})?-?(?P<last>{_NUMBER}){_UNIT})?(?: ?bg[ls])?"
)
_ELEVATION = re.compile(r"(?:[taoy]\.?p|e\.?l|nap)[.= ]*(.*\d.*)")


def without_datum(unit: str, downward: bool) -> str:
    """The m of GL-m or T.P.m, if the datum suits the direction of the column."""
    match = (_DATUM_BELOW if downward else _DATUM_ABOVE).fullmatch(unit.lower())
    return match[1] or match[2] if match else unit


def split_depth(text: str) -> tuple[str, str] | None:
    """The top and base of a depth as positive numbers; the top is "" unless it is a range.

    >>> split_depth("GL-3.5"), split_depth("3.00～3.50m"), split_depth("GL+0.2")
    (('', '3.5'), ('3.00m', '3.50m'), ('', '-0.2'))
    """
    match = _DEPTH.fullmatch(plain(text[:60]).lower())
    if match is None:
        return None
    ground, sign, first, unit, last, last_unit = match.groups("")
    if ground and sign == "+":
        return None if last else ("", f"-{first}{unit}")
    if last:
        return first + (unit or last_unit), last + (last_unit or unit)
    return None if sign == "-" and not ground else ("", first + unit)


def bare_elevation(text: str) -> str | None:
    """The number of T.P.+12.3 or EL 12.3 m."""
    match = _ELEVATION.fullmatch(plain(text[:60]).lower())
    return match[1] if match else None
