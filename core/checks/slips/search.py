"""The search for the circle with the least factor.

A trial is three numbers: how far from the crest the arc enters and leaves the ground, and how deep
it is. That runs from 0 at the least depth to 1 at the base, and at each quarter between the arc
touches the toe's level or a boundary under it. The factor is often least on such a kink.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from typing import Callable

import numpy as np

from .slices import Circles, Slope

#: The first trials: exits on the slope, and past its toe in heights; lengths; and depths.
_ON_THE_SLOPE, _PAST_THE_TOE = np.array([0.4, 0.7, 0.87, 0.95]), np.array([0.2, 0.7, 1.4, 2.3])
_LENGTHS, _DEPTHS = 5, np.linspace(0, 1, 9)
#: The toe's level and the boundaries under it that are so followed.
_LEVELS = 3
#: In radians: the least half angle, at which a slip is all but plane.
_FLATTEST = 0.03
#: Where along its chord an arc is held to the least depth and to the base.
_ALONG = (1 - np.cos(np.linspace(0, np.pi, 26)[1:-1])) / 2
#: A refinement's first steps, as shares of the chord and of the range of depths, and its rounds.
_FIRST_STEPS, _ROUNDS = np.array([0.15, 0.08, 0.0625]), 7
_MOVES = np.array(list(product((0, -1, 1), repeat=3)))


def _half_angles(ends: Sequence[np.ndarray], x: np.ndarray, z: np.ndarray) -> np.ndarray:
    """Of the arc through both ends and each third point, by the inscribed angle."""
    ax, az, bx, bz = ends[0] - x, ends[1] - z, ends[2] - x, ends[3] - z
    return np.arctan2(bx * az - ax * bz, -ax * bx - az * bz)


class Search:
    def __init__(
        self, slope: Slope, entry: float, toes: Sequence[float], least_depth: float
    ) -> None:
        """`entry` is the offset behind the crest at which the longest slip begins."""
        self.slope, self._depth = slope, least_depth
        way, end = slope.direction, slope.offsets[-(slope.direction > 0)]
        self._toes = way * (np.unique(toes) - slope.crest)
        self._bounds = way * (entry - slope.crest), way * (end - slope.crest)
        top, foot = slope.level(self._offsets(np.array([0.0, self._toes.min()])), -1)
        self._height = max(top - foot, least_depth)
        strip = slope.place(self._offsets(self._toes[:1] + 1e-3))[0][0]
        bounds = np.unique((slope.stacks.left if way > 0 else slope.stacks.right)[strip].round(3))
        self._levels = bounds[np.maximum(len(bounds) - 1 - np.arange(_LEVELS), 0)]

    def _offsets(self, distances: np.ndarray) -> np.ndarray:
        return self.slope.crest + self.slope.direction * distances

    def first_trials(self) -> np.ndarray:
        """A row each, close together at the toes, where a wet slope starts to slide."""
        start, end = self._bounds
        near, height = self._toes.min(), self._height
        beyond = (self._toes[:, None] + height * np.append(0.0, _PAST_THE_TOE)).ravel()
        exits = np.unique(np.minimum(np.append(near * _ON_THE_SLOPE, beyond), end))
        longest = np.maximum(exits, 1e-3)
        shortest = np.minimum(3 * max(self._depth, height / 20), longest)
        # From a short slip to one that enters at the crest, and then one from behind it.
        entries = exits - np.geomspace(shortest, longest, _LENGTHS)
        entries = np.vstack([entries, np.full(len(exits), max(start / 2, -height))])
        grid = np.broadcast_arrays(entries[..., None], exits[:, None], _DEPTHS)
        trials = np.stack(grid, axis=-1).reshape(-1, 3)
        circles, is_valid = self.circles(trials)
        # Where an arc cannot touch a boundary, several depths give one circle.
        is_new = np.append(True, np.abs(np.diff(circles.radius)) > 1e-6)
        return trials[is_valid & is_new]

    def circles(self, trials: np.ndarray) -> tuple[Circles, np.ndarray]:
        """And whether each has room between the least depth and the base."""
        slope = self.slope
        left, right = np.sort(self._offsets(trials[:, :2])).T
        run = np.maximum(right - left, 1e-6)
        x = left[:, None] + run[:, None] * np.concatenate([[0.0], _ALONG, [1.0]])
        top = slope.level(x, -1)
        rise, x = top[:, -1] - top[:, 0], x[:, 1:-1]
        z = np.array([top[:, 1:-1] - self._depth, slope.level(x, 0)])
        ends = left[:, None], top[:, :1], right[:, None], top[:, -1:]
        least, most = _half_angles(ends, x, z).min(axis=-1)
        least = np.maximum(least, _FLATTEST)
        most = np.minimum(most, np.pi / 2 - np.abs(np.arctan(rise / run)))
        # A flat arc touches a level where it parts the run as the roots of its ends' heights.
        one, other = (np.sqrt(np.maximum(end - self._levels, 1e-6)) for end in ends[1::2])
        touching = _half_angles(ends, ends[0] + run[:, None] * one / (one + other), self._levels)
        touching[self._levels > np.minimum(*ends[1::2]) + 1e-3] = 0.0
        knots = np.maximum.accumulate(np.column_stack([least, touching, most]), axis=1)
        knots, place = np.minimum(knots, most[:, None]), trials[:, 2] * (_LEVELS + 1)
        shares = np.maximum(1 - np.abs(place[:, None] - np.arange(_LEVELS + 2)), 0.0)
        half = np.maximum((knots * shares).sum(axis=1), _FLATTEST)
        out = 0.5 / np.tan(half)
        centre = (left + right) / 2 - rise * out, top[:, 0] + rise / 2 + run * out
        radius = np.hypot(run, rise) / 2 / np.sin(half)
        is_valid = (least <= most) & (trials[:, 1] > trials[:, 0])
        return Circles(*centre, radius, left, right), is_valid

    def starts(self, trials: np.ndarray, factors: np.ndarray) -> np.ndarray:
        """The best that leave the slope, the toe, and the ground beyond, for any may govern."""
        order, near = np.argsort(factors), self._toes.min()
        kinds = np.searchsorted([near - 1e-6, near + self._height / 2], trials[order, 1])
        return trials[order[np.unique(kinds, return_index=True)[1]]]

    def refine(
        self, trials: np.ndarray, factors: np.ndarray, factors_of: Callable[[Circles], np.ndarray]
    ) -> np.ndarray:
        """A pattern search from the best trials. Returns where each ends, the best first."""
        best, found = self.descend(self.starts(trials, factors), factors_of)
        return best[np.argsort(found)]

    def descend(
        self, best: np.ndarray, factors_of: Callable[[Circles], np.ndarray], rounds: int = _ROUNDS
    ) -> tuple[np.ndarray, np.ndarray]:
        """Where each trial ends, and its factor. `factors_of` gets their circles group by group."""
        chords, each = best[:, 1] - best[:, 0], np.arange(len(best))
        steps = _FIRST_STEPS * np.column_stack([chords, chords, np.ones(len(best))])
        start, end = self._bounds
        for _ in range(rounds):
            around = best[:, None] + steps[:, None] * _MOVES
            around = np.minimum(np.maximum(around, [start, start, 0.0]), [end, end, 1.0])
            for toe in self._toes:  # the factor has a kink there, and is often least on it
                around[..., 1][(around[..., 1] - toe) * (best[:, 1:2] - toe) < 0] = toe
            circles, is_valid = self.circles(around.reshape(-1, 3))
            found = np.where(is_valid, factors_of(circles), np.inf).reshape(len(best), -1)
            moves = found.argmin(axis=1)
            best = around[each, moves]
            steps = steps * np.where(_MOVES[moves] == 0, 0.5, 0.9)
        return best, found[each, moves]
