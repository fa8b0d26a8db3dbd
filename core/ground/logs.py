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
#: Why a stratum cannot be relied on: the log has no row for it; nothing tells its soil; its class
#: is guessed from SPT N; or it is an old river bed, which borings nearby may miss.
UNLOGGED, UNCLASSED, BY_BLOWS, OLD_RIVER_BED = "unlogged", "unclassed", "blows", "old_river_bed"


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
    #: The index of its row in the table; -1 for an unlogged interval.
    row: int = field(default=-1, compare=False)
    #: The median SPT N of the tests in it; NaN without any.
    spt_n: float = field(default=math.nan, compare=False)
    #: Whether it stands for a gap between the rows of a log.
    is_unlogged: bool = False
    is_old_river_bed: bool = False
    is_classed_by_blows: bool = False

    @property
    def doubt(self) -> str:
        """`UNLOGGED`, `OLD_RIVER_BED`, `BY_BLOWS`, `UNCLASSED`, or "" for none."""
        reasons = (
            (UNLOGGED, self.is_unlogged),
            (OLD_RIVER_BED, self.is_old_river_bed),
            (BY_BLOWS, self.is_classed_by_blows),
            (UNCLASSED, self.soil_class == UNKNOWN),
        )
        return next((reason for reason, holds in reasons if holds), "")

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
    #: Of the water that stood in the hole; NaN where none is given.
    gw_depth: float = field(default=math.nan, compare=False)
    #: "left" or "right", as its row or its name says; "" if neither does.
    bank: str = ""
    #: The intervals that the log leaves out, as strata of unknown soil.
    gaps: tuple[Stratum, ...] = ()

    @property
    def profile(self) -> tuple[Stratum, ...]:
        """The strata and the gaps between them, from the ground down."""
        if not self.gaps:
            return self.strata
        return tuple(sorted((*self.strata, *self.gaps), key=lambda stratum: stratum.top))

    @property
    def gw_level(self) -> float:
        """The elevation of the water in the hole."""
        return self.elevation - self.gw_depth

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
        return max((stratum.base for stratum in self.profile if stratum.role in roles), default=0.0)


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
