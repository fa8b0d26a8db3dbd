"""How a section's limits are used up as the river rises, and the level at which the first is."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.interpolate import interp1d

from ..flow.section.equations import Equations
from ..flow.seepage.model import Model
from .mechanism import ABOVE_THE_LAND
from .registry import OWNERS, by_mechanism
from .sampling.draws import Ground
from .sampling.solving import USAGE, Solver, counted_limits

ANY = "any"
#: The levels at which the section is solved, as shares of the way from the land to the crest.
_SOLVED = np.array([0.0, 0.4, 0.7, 1.0])
_DRAWN = 61
#: The critical level is confirmed on the fine mesh until the limit is used within this share.
_TOLERANCE, _MOST_TRIES = 0.025, 9
#: A limit that the coarse mesh puts under this usage is not confirmed.
_CLEAR = 0.85
#: How many times longer the time steps of the first of those runs are, and how many are so. A
#: section that needs more answers steeply to the river, and so to the time steps too.
_HASTE, _HASTY_TRIES = 4.0, 2
#: A usage that is added to each response, so that two slight ones are not set in ratio.
_SLIGHT = 0.05


class Critical(NamedTuple):
    """The river's elevation at which a limit is first reached; NaN if none is, up to the crest."""

    level: float = math.nan
    #: Whose limit that is, or which comes nearest.
    mechanism: str = ""
    #: Whether the limit is passed even with the river at the level of the land.
    is_lowest: bool = False


@dataclass(frozen=True)
class Fragility:
    """The probability of passing a limit, against the river's elevation."""

    levels: np.ndarray
    #: By mechanism, and for `ANY`.
    chances: dict[str, np.ndarray]
    #: The 5 % and 95 % points of the critical level; NaN where that is above the crest.
    bounds: tuple[float, float]


def levels_of(model: Model, shares: np.ndarray) -> np.ndarray:
    """From the land to the crest, with the flood's own level in place of one that is near it."""
    river, crest = model.loads.river, model.outline.crest
    lowest = min(model.lowest_river + ABOVE_THE_LAND, river)
    levels = lowest + shares * (crest - lowest)
    is_near = np.abs(levels - river) < np.diff(levels).min() / 3
    is_near[[0, -1]] = False
    return np.union1d(levels[~is_near], river)


def _first_crossing(levels: np.ndarray, usage: np.ndarray) -> np.ndarray:
    """Along the last axis; infinite where the usage stays within 1."""
    after = (usage > 1).argmax(axis=-1)[..., None]
    before = np.maximum(after - 1, 0)
    low, high = (np.take_along_axis(usage, index, -1) for index in (before, after))
    share = (1 - low) / np.maximum(high - low, 1e-12)
    found = (levels[before] + share * (levels[after] - levels[before]))[..., 0]
    return np.where((usage > 1).any(axis=-1), found, np.inf)


class Rise:
    """One section, solved at a few river levels on the coarse mesh."""

    def __init__(self, solver: Solver) -> None:
        self.solver, self._model = solver, solver.fine
        #: Which limits may set a priority.
        self.counts = counted_limits(solver.mechanisms)
        self._mask = np.where(self.counts, 1.0, np.nan)
        self._solved = levels_of(self._model, _SOLVED)
        self._given = self._curve(None, solver.given[USAGE])

    def _curve(self, ground: Ground | None, in_flood: np.ndarray) -> np.ndarray:
        """By level and limit."""
        river, solve = self._model.loads.river, self.solver.outcome
        found = [in_flood if at == river else solve(ground, at)[USAGE] for at in self._solved]
        return self._mask * found

    def critical(self) -> Critical:
        """The coarse curve is mended by the fine mesh's solutions, until one is at the limit."""
        model, levels = self._model, levels_of(self._model, np.linspace(0, 1, 401))
        coarse = interp1d(self._solved, self._given, axis=0)
        if np.isnan(self._given).all():
            return Critical()
        errors = {model.loads.river: np.zeros(len(OWNERS))}
        last = model.loads.river
        while True:
            known = sorted(errors)
            mends = [
                np.interp(levels, known, each) for each in np.transpose([*map(errors.get, known)])
            ]
            usage = np.nan_to_num(coarse(levels).T + mends)
            most = usage.max(axis=0)
            level = float(_first_crossing(levels, most))
            index = min(int(levels.searchsorted(level)), len(levels) - 1)
            is_confirmed = abs(np.interp(last, levels, most) - 1) < _TOLERANCE
            is_confirmed &= abs(level - last) < 0.1 * np.ptp(levels)
            last = min(level, float(levels[-1]))
            is_clear = not _CLEAR < most[index] < 1 / _CLEAR and index in (0, len(levels) - 1)
            if is_confirmed or is_clear or last in errors or len(errors) > _MOST_TRIES:
                break
            haste = _HASTE if len(errors) <= _HASTY_TRIES else 1.0
            errors[last] = np.nan_to_num(self._exact(last, usage[:, index], haste) - coarse(last))
        mechanism = str(OWNERS[usage[:, index].argmax()])
        return Critical(level if level < np.inf else math.nan, mechanism, level <= levels[0])

    @cached_property
    def _equations(self) -> Equations:
        return self._model.equations()

    def _exact(self, river: float, expected: np.ndarray, haste: float) -> np.ndarray:
        """On the fine mesh, for each mechanism that is near a limit."""
        model, solver = self._model, self.solver
        guess, loads = solver.mechanisms[0].run.flow.head, model.loads.at_level(river)
        run = model.run(self._equations, 1.0, guess, solver.progress, loads, haste)
        wanted = expected > _CLEAR * expected.max()
        found = [each.usage_in(run, wanted[each.key == OWNERS]) for each in solver.mechanisms]
        return np.where(wanted, np.concatenate(found), expected)

    def usages(
        self,
        in_flood: np.ndarray,
        at_rest: np.ndarray,
        examples: Sequence[tuple[Ground, int]],
        given_rest: np.ndarray,
    ) -> np.ndarray:
        """By realisation, limit and drawn level, from each one's usage in the flood and at rest.

        Each follows the mean course of the given soils and of some `examples`, which are solved at
        every level, in proportion to how far the flood moves it from its rest.
        """
        rows = [row for _, row in examples]
        curves = [self._given, *(self._curve(ground, in_flood[row]) for ground, row in examples)]
        flood = np.mean([self.solver.given[USAGE], *in_flood[rows]], axis=0)
        usual = np.abs(flood - np.mean([given_rest, *at_rest[rows]], axis=0)) + _SLIGHT
        course = interp1d(self._solved, np.mean(curves, axis=0) - flood, axis=0)
        weights = (np.abs(in_flood - at_rest) + _SLIGHT) / usual
        return in_flood[..., None] + weights[..., None] * course(drawn_levels(self._model)).T


def drawn_levels(model: Model) -> np.ndarray:
    return levels_of(model, np.linspace(0, 1, _DRAWN))


def fragility(levels: np.ndarray, usage: np.ndarray, bounds: Sequence[float]) -> Fragility:
    """From `Rise.usages` of all realisations."""
    own = by_mechanism(usage.transpose(0, 2, 1))
    own = {key: each for key, each in own.items() if not np.isnan(each).all()}
    own[ANY] = np.nan_to_num(usage).max(axis=1)
    critical = np.sort(_first_crossing(levels, own[ANY]))
    low, high = (float(critical[round(share * (len(critical) - 1))]) for share in bounds)
    ends = low if low < np.inf else math.nan, high if high < np.inf else math.nan
    return Fragility(levels, {key: (each > 1).mean(axis=0) for key, each in own.items()}, ends)
