"""The search for the circle with the least factor.

A trial is three numbers: how far from the crest the arc enters and leaves the ground, and how deep
it is, from 0 at the least depth to 1 at the base. So a circle at either bound is found exactly.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from typing import Callable

import numpy as np

from .slices import Circles, Slope

#: The first trials: exits on the slope, and past its toe in heights; lengths; and depths.
_ON_THE_SLOPE, _PAST_THE_TOE = np.array([0.35, 0.6, 0.8]), np.array([0.15, 0.45, 1.0, 2.0])
_LENGTHS, _DEPTHS = 7, np.array([0.0, 0.15, 0.4, 0.7, 1.0])
#: In radians: the least half angle, at which a slip is all but plane.
_FLATTEST = 0.03
#: Where along its chord an arc is held to the least depth and to the base.
_ALONG = (1 - np.cos(np.linspace(0, np.pi, 26)[1:-1])) / 2
#: The trials that are refined, the first steps as shares of the chord and of the range of depths,
#: and the number of rounds.
_STARTS, _FIRST_STEPS, _ROUNDS = 3, np.array([0.12, 0.08, 0.12]), 7
_MOVES = np.array(list(product((0, -1, 1), repeat=3)))


class Search:
    def __init__(
        self, slope: Slope, entry: float, toes: Sequence[float], least_depth: float
    ) -> None:
        """`entry` is the offset behind the crest at which the longest slip begins."""
        self.slope, self._depth = slope, least_depth
        way, end = slope.direction, slope.offsets[-(slope.direction > 0)]
        self._toes = way * (np.unique(toes) - slope.crest)
        self._bounds = way * (entry - slope.crest), way * (end - slope.crest)

    def _offsets(self, distances: np.ndarray) -> np.ndarray:
        return self.slope.crest + self.slope.direction * distances

    def first_trials(self) -> np.ndarray:
        """A row each, close together at the toes, where a wet slope starts to slide."""
        start, end = self._bounds
        near = self._toes.min()
        levels = self.slope.level(self._offsets(np.array([0.0, near])), -1)
        height = max(levels[0] - levels[1], self._depth)
        beyond = (self._toes[:, None] + height * np.append(0.0, _PAST_THE_TOE)).ravel()
        exits = np.unique(np.minimum(np.append(near * _ON_THE_SLOPE, beyond), end))
        longest = np.maximum(exits - start, 1e-3)
        shortest = np.minimum(3 * max(self._depth, height / 20), longest)
        entries = exits - np.geomspace(shortest, longest, _LENGTHS)
        grid = np.broadcast_arrays(entries[..., None], exits[:, None], _DEPTHS)
        trials = np.stack(grid, axis=-1).reshape(-1, 3)
        return trials[self.circles(trials)[1]]

    def circles(self, trials: np.ndarray) -> tuple[Circles, np.ndarray]:
        """And whether each has room between the least depth and the base."""
        slope, ends = self.slope, self._offsets(trials[:, :2])
        left, right = ends.min(axis=1), ends.max(axis=1)
        run = np.maximum(right - left, 1e-6)
        x = left[:, None] + run[:, None] * np.concatenate([[0.0], _ALONG, [1.0]])
        top = slope.level(x, -1)
        rise, x = top[:, -1] - top[:, 0], x[:, 1:-1]
        z = np.array([top[:, 1:-1] - self._depth, slope.level(x, 0)])
        # The half angle of the arc through both ends and a third point, by the inscribed angle.
        ax, az, bx, bz = left[:, None] - x, top[:, :1] - z, right[:, None] - x, top[:, -1:] - z
        angles = np.arctan2(bx * az - ax * bz, -ax * bx - az * bz)
        least, most = angles.min(axis=-1)
        least = np.maximum(least, _FLATTEST)
        most = np.minimum(most, np.pi / 2 - np.abs(np.arctan(rise / run)))
        half = np.maximum(least + trials[:, 2] * (most - least), _FLATTEST)
        out = 0.5 / np.tan(half)
        centre = (left + right) / 2 - rise * out, top[:, 0] + rise / 2 + run * out
        radius = np.hypot(run, rise) / 2 / np.sin(half)
        is_valid = (least <= most) & (trials[:, 1] > trials[:, 0])
        return Circles(*centre, radius, left, right), is_valid

    def refine(
        self, trials: np.ndarray, factors: np.ndarray, factors_of: Callable[[Circles], np.ndarray]
    ) -> np.ndarray:
        """A pattern search from the best trials. Returns where each ends, the best first."""
        order = np.argsort(factors)
        # One start for each exit, so that a deep slip is not lost beside a shallow one.
        firsts = np.sort(np.unique(trials[order, 1], return_index=True)[1])
        best = trials[order[firsts[:_STARTS]]]
        chords, each = best[:, 1] - best[:, 0], np.arange(len(best))
        steps = _FIRST_STEPS * np.column_stack([chords, chords, np.ones(len(best))])
        start, end = self._bounds
        for _ in range(_ROUNDS):
            around = best[:, None] + steps[:, None] * _MOVES
            around = np.minimum(np.maximum(around, [start, start, 0.0]), [end, end, 1.0])
            for toe in self._toes:  # the factor has a kink there, and is often least on it
                around[..., 1][(around[..., 1] - toe) * (best[:, 1:2] - toe) < 0] = toe
            circles, is_valid = self.circles(around.reshape(-1, 3))
            found = np.where(is_valid, factors_of(circles), np.inf).reshape(len(best), -1)
            moves = found.argmin(axis=1)
            best = around[each, moves]
            steps = steps * np.where(_MOVES[moves] == 0, 0.5, 0.9)
        return best[np.argsort(found[each, moves])]
