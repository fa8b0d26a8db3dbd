"""On which side of a traced line the river is."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...ground.logs import LOWEST
from ...i18n import mark
from ..frame.levee import Levee
from .crests import Crest
from .named_posts import named_posts

#: What showed the side, from the surest down.
BANK, NAMES, OPPOSITE, TOES, ASSUMED = "bank", "names", "opposite", "toes", "assumed"
REASONS = {
    BANK: mark("That follows from its bank and the direction of flow."),
    NAMES: mark("The names of its borings say so."),
    OPPOSITE: mark("That is a guess: another line runs on that side, as the opposite levee would."),
    TOES: mark("That is a guess: its lower borings lie on the other side, as at a landside toe."),
    ASSUMED: mark("That is a guess: nothing in the borings shows it."),
}
GUESSES = (OPPOSITE, TOES, ASSUMED)
#: m. A line farther off is not the opposite bank's.
_WIDEST_RIVER = 1000.0
#: m. Holes nearer than this to the line, or to each other, may lie either way round.
_POSITION_ERROR = 2.0
#: The crest shows the direction of flow if its level follows the distance this closely.
_STEADY_FALL = 0.7


@dataclass(frozen=True, eq=False)
class Row:
    """The crests of one line, in order."""

    crests: Sequence[Crest]

    @cached_property
    def points(self) -> np.ndarray:
        return np.array([crest.point for crest in self.crests])

    @cached_property
    def along(self) -> np.ndarray:
        return np.r_[0.0, np.cumsum(np.hypot(*np.diff(self.points, axis=0).T))]

    @cached_property
    def posts(self) -> dict[int, float]:
        return named_posts(self.crests, self.along)

    @property
    def bank(self) -> str:
        return max(crest.bank for crest in self.crests)

    def locate(self, points: Sequence[tuple[float, float]] | np.ndarray) -> tuple[np.ndarray, ...]:
        """The distances of points along the line, and to the right of it."""
        return self._levee.locate(np.asarray(points))

    @cached_property
    def _levee(self) -> Levee:
        return Levee("", self.points)


def river_side(row: Row, others: Sequence[Row]) -> tuple[bool, str]:
    """Whether the river is on the right, looking along the row, and a key of `REASONS`."""
    for reason, votes in (
        (BANK, _by_bank(row)),
        (NAMES, _by_names(row)),
        (OPPOSITE, _by_opposite(row, others)),
        (TOES, _by_toes(row)),
    ):
        if abs(sum(votes)) > len(votes) / 3:
            return sum(votes) > 0, reason
    return False, ASSUMED


def _by_bank(row: Row) -> list[float]:
    """Looking downstream, the river is to the right of its left bank.

    The crest falls downstream. Where it does not show that, stations rise upstream, as in Japan.
    """
    levels = np.array([crest.elevation for crest in row.crests])
    known, stations, rise = np.isfinite(levels), list(row.posts.values()), 0.0
    if known.sum() > 2 and np.ptp(levels[known]) >= LOWEST:
        rise = np.corrcoef(row.along[known], levels[known])[0, 1]
    if abs(rise) < _STEADY_FALL:
        rise = stations[-1] - stations[0] if stations else 0.0
    return [float(np.sign(rise)) * {"left": -1, "right": 1}.get(row.bank, 0)]


def _by_names(row: Row) -> list[float]:
    votes = []
    for crest in row.crests:
        sides = np.array([hole.named.side for hole in crest.holes])
        if np.ptp(sides):
            right = row.locate([hole.point for hole in crest.holes])[1]
            apart = right[sides == sides.min()].mean() - right[sides == sides.max()].mean()
            votes += [float(np.sign(apart))] if abs(apart) >= _POSITION_ERROR else []
    return votes


def _by_opposite(row: Row, others: Sequence[Row]) -> list[float]:
    points = [o.points for o in others if o is not row and not (row.bank and o.bank == row.bank)]
    if not points:
        return []
    along, right = row.locate(np.vstack(points))
    is_beside = (along >= 0) & (along <= row.along[-1]) & (np.abs(right) <= _WIDEST_RIVER)
    return np.sign(right[is_beside]).tolist()


def _by_toes(row: Row) -> list[float]:
    low = [h.point for c in row.crests for h in c.holes if h.elevation <= c.elevation - LOWEST]
    right = row.locate(low)[1] if low else np.empty(0)
    return (-np.sign(right[np.abs(right) >= _POSITION_ERROR])).tolist()
