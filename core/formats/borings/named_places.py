"""The bank, the station and the side of the levee that a boring's name tells."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import NamedTuple

from ..cells.spelling import plain
from ..cells.stations import bank_named

_LONGEST = 80  # characters
_HANDS = {"l": "left", "左": "left", "r": "right", "右": "right"}
_HAND = r"(?<![a-z])(?P<hand>[lr左右])岸?[-_ ]?"
_NUMBER = r"\d{1,3}(?:\.\d{1,3})?"
_REST = rf"(?:\+(?P<rest>{_NUMBER}))"
#: 12.4k-50 is 50 m short of the post, but 12.4k-1 is the first boring there.
_EITHER_WAY = rf"(?P<rest>\+{_NUMBER}|-(?=[1-9]\d){_NUMBER}(?!\d))"
#: An R or L that is no bank. R5 No.1 and R3-B1 are borings of the years Reiwa 5 and 3, and in
#: No.12+5 R10.0m or (No.0-0.2, L3) the boring lies so far to one side of a survey line.
_YEAR = re.compile(r"^r(?:0?\d|1[0-5])(?=[ _]?no|[-_. ]b|-no|[-_ ][lr左右]?[\d.]+k)")
_OFFSET = re.compile(
    r"(?<![a-z])[lr左右][-= ]?[\d.]+ ?m(?![a-z])"
    r"|(no\.? ?\d+[-+][\d.]+m?)[ ,、(]+[lr左右][-= ]?[\d.]+(?![\d.]| ?k|\+)"
)
#: Tried in this order. Without a k, a plus sign or a second number, R1 is only a rotary hole.
_STATIONS = [
    (form, re.compile(pattern))
    for form, pattern in (
        ("km", rf"(?:{_HAND})?(?<![\d.])(?P<main>\d{{1,3}})k(?P<rest>\d\d\d)(?!\d)"),
        ("km", rf"(?:{_HAND})?(?<![\d.])(?P<main>{_NUMBER}) ?k[mp]?(?![a-z\d]){_EITHER_WAY}?"),
        ("km", rf"(?:{_HAND}|(?<![a-z]))kp[ .]?(?P<main>{_NUMBER}){_REST}?"),
        ("km", rf"{_HAND}(?P<main>\d{{1,3}}\.\d{{1,3}})(?![\d.]){_REST}?"),
        ("count", rf"{_HAND}(?:no\.? ?)?(?P<main>\d{{1,4}})(?:{_REST}|(?=[ _]no))"),
        ("count", rf"(?<![a-z])no\.? ?(?P<main>\d{{1,4}}){_REST}"),
        ("count", rf"\d ?\(no\.? ?(?P<main>\d{{1,4}}){_REST}?\)"),
    )
]
#: A letter for the bank apart from the station: 4.0k(R-堤), 4.0k-L, or R-1(表).
_LONE_HAND = re.compile(r"(?<![a-jl-z])(?P<hand>[lr左右])(?![a-z]|[^岸堤表裏]?川)")
_SIDES = (
    (-1, re.compile(r"(?<!地)表(?![層土])|堤外|[-(]外|高水敷|(?:river|water)side|-ws")),
    (1, re.compile(r"裏|堤内|[-(]内|landside|-bs")),
)


class NamedPlace(NamedTuple):
    #: "left", "right" or "".
    bank: str = ""
    #: "km" where `main` is in kilometres, "count" where it counts posts, "" without a station.
    form: str = ""
    main: float = 0.0
    #: m past the post; negative short of it.
    rest: float = 0.0
    #: -1 on the levee's river side, 1 on its land side, 0 where the name does not say.
    side: int = 0

    def station(self, interval: float) -> float:
        """In metres, where counted posts are `interval` apart; NaN without a station."""
        step = {"km": 1000.0, "count": interval}.get(self.form, float("nan"))
        return round(self.main * step + self.rest, 3)


@lru_cache(maxsize=4096)
def place_in_name(name: str) -> NamedPlace:
    """What a name says. A bare L or R is a bank only beside a station or a side of the levee.

    >>> place_in_name("1.2k+100(R-内)")
    NamedPlace(bank='right', form='km', main=1.2, rest=100.0, side=1)
    >>> place_in_name("L3+60 No.1").station(100.0), place_in_name("R1").bank
    (360.0, '')
    """
    text = _OFFSET.sub(r"\1 ", _YEAR.sub("", plain(name[:_LONGEST]).lower()))
    side = next((sign for sign, words in _SIDES if words.search(text)), 0)
    form, parts = next(
        ((form, found.groupdict()) for form, rule in _STATIONS if (found := rule.search(text))),
        ("", {}),
    )
    hands = {parts["hand"]} if parts.get("hand") else set(_LONE_HAND.findall(text))
    banks = {_HANDS[hand] for hand in hands} if form or side else set()
    bank = bank_named(text) or (banks.pop() if len(banks) == 1 else "")
    return NamedPlace(bank, form, float(parts.get("main", 0)), float(parts.get("rest") or 0), side)


def bank_in(cell: str) -> str:
    """The bank in a cell of a column of banks, where L or 右 is enough."""
    word = plain(cell).lower()
    return word if word in _HANDS.values() else _HANDS.get(word) or bank_named(word)
