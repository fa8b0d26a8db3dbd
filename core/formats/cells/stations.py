"""Stations as levee engineers write them: 12.4k+35, 12k435, KP 12.4, No.12+5.0, 120+50."""

from __future__ import annotations

import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from .spelling import plain

#: The styles in which stations can be shown. `plus` is 120+50, and `km_plus` is 12+050.
STYLES = ("metres", "kilo_plus", "kilo", "kp", "number", "plus", "km_plus")
#: 12.4k+35 counts from the last kilometre post. On Japanese rivers most stand every 0.2 km.
_POST_SPACINGS = (200.0, 500.0, 100.0, 1000.0, 250.0)
_STEPS = {"kilo": 1000.0, "plus": 100.0, "km_plus": 1000.0}

_NUMBER = r"\d+(?:[.,]\d+)?"
_REST = rf"(?P<rest>[-+]{_NUMBER})m?"
_WORDS = r"(?:sta(?:tion)?|ch(?:ainage)?|測点|距離標)?[.:]?"
_FORMS = {
    "kilo": r"(?P<main>-?\d+)km?(?P<rest>\d\d\d(?:[.,]\d+)?|0+)m?",
    "kilo_plus": rf"(?P<main>-?{_NUMBER})(?:k[mp]?(?=[-+])|km?|キロ|(?<=\.\d)(?=\+))(?:{_REST})?",
    "kp": rf"(?:kp|pk|r?km|k)\.?(?P<main>-?{_NUMBER})(?:{_REST})?|(?P<kp>-?{_NUMBER})kp",
    "number": rf"(?:no|nr|dp|hm|#)\.?(?P<main>-?\d+)(?:{_REST})?",
    "plus": rf"(?P<main>-?\d+)(?P<rest>\+{_NUMBER})m?",
    "metres": rf"(?P<main>-?(?:\d{{1,3}}(?:,\d\d\d)+(?:\.\d+)?|{_NUMBER}))m",
    "bare": rf"(?P<main>-?{_NUMBER})",
}
_PATTERNS = {
    form: re.compile(rf"{_WORDS}(?:{text})(?:付近|地点)?") for form, text in _FORMS.items()
}
_BANKS = {
    "left": re.compile(r"左岸|left[ _]?bank|\blb\b"),
    "right": re.compile(r"右岸|right[ _]?bank|\brb\b"),
}
_BANK_MARK = re.compile(r"^([lr左右])(?=[-\d]|no|kp)-?|(?<=[\dkm)])\(?([lr左右])\)?$")
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}(,\d\d\d)+(\.\d+)?")
_LONGEST = 60  # characters


@dataclass(frozen=True)
class Notation:
    """One way to write stations.

    >>> [Notation(style).label(12435.0) for style in ("kilo_plus", "kilo", "kp", "plus")]
    ['12.4k+35', '12k435', 'KP 12.435', '124+35']
    >>> Notation("number", 20.0).label(245.04, decimals=1)
    'No.12+5.0'
    """

    #: One of `STYLES`.
    style: str = "metres"
    #: For `number`: the metres in one "No.".
    interval: float = 100.0
    #: For `kilo_plus`: the metres from one post to the next.
    post_spacing: float = _POST_SPACINGS[0]

    def label(self, station: float, decimals: int = 0) -> str:
        if not math.isfinite(station):
            return ""
        station = round(float(station), decimals) + 0.0  # no "-0"
        if self.style == "metres":
            return f"{station:.{decimals}f}"
        if self.style == "kp":
            return "KP " + re.sub(
                r"(?<=\.\d)(\d*?)0+$", r"\1", f"{station / 1000:.{decimals + 3}f}"
            )
        step = {**_STEPS, "kilo_plus": self.post_spacing}.get(self.style, self.interval)
        if self.style in ("kilo_plus", "number"):
            count, rest = divmod(station, step)
            kilometres = f"{count * step / 1000:.{2 if count * step % 100 else 1}f}k"
            post = f"No.{count:.0f}" if self.style == "number" else kilometres
            return f"{post}+{rest:.{decimals}f}" if round(rest, decimals) else post
        count, rest = divmod(abs(station), step)
        width = round(math.log10(step)) + (decimals + 1 if decimals else 0)
        joint = "k" if self.style == "kilo" else "+"
        return f"{'-' * (station < 0)}{count:.0f}{joint}{rest:0{width}.{decimals}f}"


METRES = Notation()


class Written(NamedTuple):
    """A station's parts. What `main` counts in the forms `number`, `plus` and `bare` is open."""

    #: A key of `_FORMS`.
    form: str
    main: float
    #: The metres after the plus sign, and the digits before their decimal mark.
    rest: float = 0.0
    digits: int = 0
    #: "left", "right" or "".
    bank: str = ""


def post_spacing(stations: Collection[Written]) -> float:
    """The spacing of posts with which most of these, such as 0.5k+35, are spelled as they were.

    >>> Notation("kilo_plus", post_spacing=post_spacing([split_station("0.5k+35")])).label(535)
    '0.5k+35'
    """

    def kept(step: float) -> int:
        return sum(round(1000 * s.main) % step == 0 and 0 <= s.rest < step for s in stations)

    return max(_POST_SPACINGS, key=kept)


def split_station(text: str) -> Written | None:
    """The parts of a station; None if `text` is none, or could be read in two ways.

    >>> split_station("左岸 12.4k＋35")
    Written(form='kilo_plus', main=12.4, rest=35.0, digits=2, bank='left')
    >>> split_station("12k43") is None  # 12,043 m or 12,430 m
    True
    """
    text, bank = plain(text[:_LONGEST]).lower(), bank_named(text[:_LONGEST])
    if bank:
        text = _BANKS[bank].sub("", text).replace("()", "")
    text = "".join(text.split()).strip(",、")
    if mark := _BANK_MARK.search(text):
        bank = "left" if (mark[1] or mark[2]) in "l左" else "right"
        text = _BANK_MARK.sub("", text, count=1)
    for form, pattern in _PATTERNS.items():
        if match := pattern.fullmatch(text):
            parts = match.groupdict()
            main, rest = parts["main"] or parts["kp"], parts.get("rest") or ""
            if form in ("metres", "bare") and _THOUSANDS.fullmatch(main):
                main = main.replace(",", "")
            # In -0k200 and -1+50 the sign is that of the whole, as in any other number.
            sign = -1 if main[0] == "-" and form in ("kilo", "plus") else 1
            digits = len(re.split("[.,]", rest.lstrip("+-"))[0])
            return Written(form, _number(main), sign * _number(rest or "0"), digits, bank)
    return None


def bank_named(text: str) -> str:
    """The bank that a name mentions: "left", "right", or "" for neither or both.

    >>> bank_named("Ane left bank"), bank_named("姉川右岸"), bank_named("左右岸")
    ('left', 'right', '')
    """
    text = plain(text).lower().replace("左右岸", "")
    named = [bank for bank, pattern in _BANKS.items() if pattern.search(text)]
    return named[0] if len(named) == 1 else ""


def _number(text: str) -> float:
    return float(text.replace(",", "."))
