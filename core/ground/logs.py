"""Borings and their strata. Depths are in metres below each boring's own ground."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from .classes import UNKNOWN
from .layers import AQUIFER, COVER, DEEP, FILL

#: m. A smaller rise is the unevenness of natural ground, and a greater one no river levee.
LOWEST, HIGHEST = 1.0, 15.0
#: How the base of a boring's fill is known: its log or the user says; it is carried over from
#: neighbours whose logs say; it is the ground level of a toe boring; the levee's height was given;
#: or nothing tells.
LOGGED, NEIGHBOURS, TOE, ASSUMED, NOT_FOUND = FILL_SOURCES = (
    "log",
    "neighbours",
    "toe",
    "assumed",
    "none",
)


@dataclass(frozen=True)
class Stratum:
    top: float
    base: float
    soil_name: str = ""
    soil_class: str = UNKNOWN
    #: One of `LAYERS`, or the user's own name; "" in a log that names no known soil.
    layer: str = ""
    #: The one of `LAYERS` that it acts as, whatever the user calls it.
    role: str = ""
    #: Whether the log or the user calls it made ground; None where neither says.
    fill: bool | None = None
    #: The index of its row in the table.
    row: int = field(default=-1, compare=False)

    @property
    def thickness(self) -> float:
        return self.base - self.top


@dataclass(frozen=True)
class Boring:
    location: str
    #: East and north in metres; NaN without a position.
    point: tuple[float, float]
    #: Of the ground; NaN where it is not given.
    elevation: float
    #: From the top down, without overlaps.
    strata: tuple[Stratum, ...]
    #: One of `FILL_SOURCES`.
    fill_source: str = NOT_FOUND

    @property
    def depth(self) -> float:
        return self.strata[-1].base

    @property
    def fill_base(self) -> float:
        """The depth of the fill's base; 0 without fill."""
        return self._base_of(FILL)

    @property
    def cover_base(self) -> float:
        return self._base_of(FILL, COVER)

    @property
    def aquifer_base(self) -> float:
        return self._base_of(FILL, COVER, AQUIFER)

    @property
    def has_inferred_fill(self) -> bool:
        """Whether it has fill whose base is an estimate."""
        return self.fill_source in (NEIGHBOURS, TOE, ASSUMED) and self.fill_base > 0

    def passes(self, layer: str) -> bool:
        """Whether it went below the base of a layer. If not, that base is only a bound."""
        under = {FILL: (COVER, AQUIFER, DEEP), COVER: (AQUIFER, DEEP), AQUIFER: (DEEP,)}
        return self.strata[-1].role in under.get(layer, ())

    def strata_between(self, top: float, base: float) -> list[tuple[Stratum, float]]:
        """The strata in a depth interval, each with its length there. At a point, the one below."""
        if base <= top:
            found = [s for s in self.strata if s.top <= top <= s.base]
            return [(stratum, 0.0) for stratum in found[-1:]]
        lengths = ((s, round(min(base, s.base) - max(top, s.top), 6)) for s in self.strata)
        return [(stratum, length) for stratum, length in lengths if length > 0]

    def _base_of(self, *roles: str) -> float:
        return max((stratum.base for stratum in self.strata if stratum.role in roles), default=0.0)


@dataclass(frozen=True)
class Logs:
    """Made by `reading.read_logs`."""

    borings: Sequence[Boring] = ()

    def __len__(self) -> int:
        return len(self.borings)

    @property
    def points(self) -> np.ndarray:
        """(n, 2), boring for boring."""
        return np.array([boring.point for boring in self.borings], dtype=float).reshape(-1, 2)


def same_level(first: float, second: float, tolerance: float = 0.005) -> bool:
    """Whether two ground levels agree, as those of one boring do. A missing one agrees with any."""
    return math.isnan(first - second) or abs(first - second) <= tolerance
