"""What the tests themselves say of a reach, whatever the model makes of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...spatial.observations import Observations

#: In log10 K. A change of unit must not lift a test that equals the threshold above it.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Measured:
    """The tests of one reach or part, as rows of `Survey.tests`, the highest first."""

    rows: tuple[int, ...]
    #: Those above the threshold.
    above: tuple[int, ...]
    #: Those that only say that K is over some value under the threshold, and so may be above it.
    undecided: tuple[int, ...]


def is_above(tests: Observations, threshold: float) -> np.ndarray:
    """By row. `>1e-4` is above a threshold of 1e-4, and `<1e-3` is not known to be."""
    margin = np.where(tests.side > 0, -_ROUNDING, _ROUNDING)
    return (tests.side >= 0) & (
        np.nan_to_num(tests.values, nan=-np.inf) > np.log10(threshold) + margin
    )


def highest_first(tests: Observations, rows: Sequence[int] | np.ndarray) -> np.ndarray:
    """Upper bounds come last: the ground may be far tighter than their number."""
    rows = np.asarray(rows, dtype=int)
    side = tests.side[rows]
    return rows[np.lexsort((-side, -tests.values[rows], side < 0))]


def measure(
    tests: Observations, rows: np.ndarray, group: np.ndarray, count: int, threshold: float
) -> list[Measured]:
    """For each of `count` groups. `group` is that of each of `rows`, or -1 for none."""
    above, found = is_above(tests, threshold), []
    for index in range(count):
        own = highest_first(tests, rows[group == index])
        undecided = own[~above[own] & (tests.side[own] > 0)]
        found.append(
            Measured(*(tuple(each.tolist()) for each in (own, own[above[own]], undecided)))
        )
    return found
