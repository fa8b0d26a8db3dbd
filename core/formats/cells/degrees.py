"""Longitudes and latitudes in their usual notations."""

from __future__ import annotations

import math
import re

import numpy as np

from .numbers import parse_number
from .spelling import plain

_PART = r"\d\d?(?:[.,]\d+)?"
_SEXAGESIMAL = re.compile(
    r"([-+nsew]|[北南]緯|[東西]経)? ?(\d{1,3}(?:[.,]\d+)?) ?(?:[°度d:_ -] ?"
    rf"(?:({_PART}) ?(?:['′’分m:_ -] ?(?:({_PART}) ?(?:[\"”秒]|''|′′|’’)?)?)?)?)?"
    r" ?([nsew]|north|south|east|west)?"
)
_DOTTED = re.compile(r"^(-?\d{1,3})\.(\d\d?)\.(?=\d)")


def parse_degrees(text: str) -> float:
    """Decimal degrees from either notation; NaN if `text` is neither.

    >>> parse_degrees("35°30′36″N"), parse_degrees("-0:30:00"), parse_degrees("139,5")
    (35.51, -0.5, 139.5)
    """
    match = _SEXAGESIMAL.fullmatch(_DOTTED.sub(r"\1 \2 ", plain(text[:60]).lower()))
    if match is None:
        return parse_number(text)
    degrees, minutes, seconds = (parse_number(part or "0") for part in match.groups()[1:4])
    if minutes >= 60 or seconds > 60 or (degrees % 1 and match[3]) or (minutes % 1 and match[4]):
        return math.nan
    negative = any(sign and sign[0] in "-sw南西" for sign in (match[1], match[5]))
    return (-1 if negative else 1) * (degrees + minutes / 60 + seconds / 3600)


def unpack_degrees(packed: np.ndarray, has_seconds: bool = True) -> np.ndarray:
    """Decimal degrees from dddmmss.s, or from dddmm.m. NaN where a part is 60 or more.

    >>> unpack_degrees(np.array([353036.0, 357000.0])).round(6).tolist()
    [35.51, nan]
    """
    size = np.abs(packed).round(6)
    whole, seconds = np.divmod(size, 100) if has_seconds else (size, np.zeros_like(size))
    degrees, minutes = np.divmod(whole, 100)
    angles = np.copysign(degrees + minutes / 60 + seconds / 3600, packed)
    return np.where((minutes < 60) & (seconds < 60), angles, np.nan)
