"""Solving only the realisations that decide a probability.

A Gaussian process learns each result from the realisations solved so far. Those that it cannot
place on one side of a limit are solved next, until the rest could hardly move a probability (the
idea of Echard, Gayton and Lemaire's AK-MCS, 2011). The rest take what the process expects.
"""

from __future__ import annotations

from typing import Callable

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.spatial.distance import cdist
from scipy.special import ndtr

from ...errors import SolverError
from .solving import USAGE

#: The first realisations: so many, and two for each input. Then so many at a time, at least.
_FIRST, _ROUND = 10, 6
#: The process learns from at most so many, which bounds its cost.
_MOST_LEARNED = 250
#: The share of the realisations that may be expected on the wrong side of a limit: so much, and
#: so much of the probability or its complement. Most of these errors cancel.
MISPLACED = (0.008, 0.015)
#: The usage from which the ends of a limit's range are solved.
_NEAR = 0.7
#: If more than this share of the solutions fail, the rest are not a fair sample.
_MOST_FAILURES = 0.1
#: Added to a discharge in m²/s, and to any other result, before its logarithm is taken.
_LEAST_FLOW, _LEAST = 1e-13, 0.2


def predict(known: np.ndarray, values: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, ...]:
    """The mean and the standard deviation at `wanted` scores, from `values` at `known` ones.

    A ridge regression gives the inputs their weights. The variance is scaled to the errors of
    leaving each value out, and widened because the weights have seen them all.
    """
    count, inputs = known.shape
    level = values.mean()
    slopes = np.linalg.solve(known.T @ known + np.eye(inputs), known.T @ (values - level))
    slopes /= max(np.linalg.norm(slopes), 1e-12)
    points = np.vstack([known, wanted])
    straight = points * np.sqrt(slopes**2 + 0.1 / inputs)
    curved = np.column_stack([0.4 * points @ slopes, points * (0.08 + 0.45 * np.abs(slopes))])
    kernel = np.exp(-cdist(curved, curved[:count], "sqeuclidean") / 2)
    kernel += 0.3 * straight @ straight[:count].T + 1
    inverse = cho_solve(cho_factor(kernel[:count] + 2e-3 * np.eye(count)), np.eye(count))
    weights, across = inverse @ (values - level), kernel[count:]
    scale = np.mean(weights**2 / np.diag(inverse)) * (1 + 2 * inputs / count)
    left = 2 + 0.3 * (straight[count:] ** 2).sum(axis=1) - ((across @ inverse) * across).sum(axis=1)
    return level + across @ weights, np.sqrt(scale * np.maximum(left, 1e-6)) + 1e-9


def _spread_out(scores: np.ndarray, count: int) -> np.ndarray:
    """Half as they were drawn, and then each the furthest from all before it."""
    rows = list(range((count + 1) // 2))
    apart = cdist(scores, scores[rows]).min(axis=1)
    while len(rows) < count:
        apart[rows] = -1.0
        rows.append(int(apart.argmax()))
        apart = np.minimum(apart, cdist(scores, scores[rows[-1:]])[:, 0])
    return np.array(rows)


class Response:
    """The outcomes of some realisations. A row that failed to converge is NaN."""

    def __init__(
        self, scores: np.ndarray, usual: np.ndarray, solve: Callable[[int], np.ndarray]
    ) -> None:
        """`usual` is a first guess at each outcome, of which only the ratios between rows count."""
        self._scores, self._solve = scores, solve
        self._least = np.append(_LEAST_FLOW, np.full(usual.shape[1] - 1, _LEAST))
        self._usual = np.log(np.maximum(usual, 0.0) + self._least)
        self.outcomes = np.full(usual.shape, np.nan)
        self._is_open = np.ones(len(scores), dtype=bool)
        self.solved: list[int] = []
        self.failed: list[int] = []

    def _take(self, rows: np.ndarray) -> None:
        for row in rows[self._is_open[rows]].tolist():
            self._is_open[row] = False
            try:
                self.outcomes[row] = self._solve(row)
            except SolverError:
                self.failed.append(row)
                if len(self.failed) > max(_MOST_FAILURES * (~self._is_open).sum(), 2):
                    raise
            else:
                self.solved.append(row)

    def _predicted(self, column: int) -> tuple[np.ndarray, np.ndarray]:
        """For the rows that are still open, in logarithms."""
        rows, is_open = self.solved[:_MOST_LEARNED], self._is_open
        values = np.log(np.maximum(self.outcomes[rows, column], 0.0) + self._least[column])
        mean, sd = predict(
            self._scores[rows], values - self._usual[rows, column], self._scores[is_open]
        )
        return mean + self._usual[is_open, column], sd

    def run(self, counts: np.ndarray, limit_of: list[int], whole: int) -> np.ndarray:
        """`counts` marks the limits that matter, and `limit_of` is the solver's.

        `whole` is the number of all realisations, of which these may be a part.
        """
        count, inputs = self._scores.shape
        self._take(_spread_out(self._scores, min(_FIRST + 2 * inputs, count)))
        if not self.solved:
            raise SolverError
        columns = np.flatnonzero(
            np.isfinite(self.outcomes[self.solved] + self._usual[0]).all(axis=0)
        )
        places = USAGE.stop + np.arange(len(limit_of))
        wanted = np.append(np.setdiff1d(USAGE.start + np.flatnonzero(counts), limit_of), places)
        limits = np.intersect1d(columns, wanted).astype(int).tolist()
        self._take_tails(limits)
        while self._is_open.any() and limits:
            doubts = {column: self._doubt(column, whole) for column in limits}
            limits = [column for column, doubt in doubts.items() if doubt is not None]
            if limits:
                worst = np.argsort(-sum(doubt for doubt in doubts.values() if doubt is not None))
                size = max(_ROUND, len(self.solved) // 6)
                self._take(np.flatnonzero(self._is_open)[worst[:size]])
        for column in columns.tolist() if self._is_open.any() else ():
            expected = np.exp(self._predicted(column)[0]) - self._least[column]
            self.outcomes[self._is_open, column] = np.maximum(expected, 0.0)
        for column in set(limit_of):
            own = self.outcomes[:, places[np.equal(limit_of, column)]]
            self.outcomes[self._is_open, column] = own[self._is_open].max(axis=1)
        return self.outcomes

    def _take_tails(self, limits: list[int]) -> None:
        """The ends of each limit's range, where a process that has not been there is too sure."""
        for column in limits:
            if self._is_open.any() and np.nanmax(self.outcomes[:, column]) > _NEAR:
                order = np.flatnonzero(self._is_open)[np.argsort(self._predicted(column)[0])]
                self._take(order[[len(order) // 25, -1 - len(order) // 25]])

    def _doubt(self, column: int, whole: int) -> np.ndarray | None:
        """How likely each open row is on the wrong side; None if that is little enough in all."""
        mean, sd = self._predicted(column)
        beyond = ndtr((mean - np.log(1 + _LEAST)) / sd)
        share = (beyond.sum() + (self.outcomes[self.solved, column] > 1).sum()) / len(self._scores)
        doubt = np.minimum(beyond, 1 - beyond)
        allowed = (MISPLACED[0] + MISPLACED[1] * min(share, 1 - share)) * whole
        return doubt if doubt.sum() > allowed * (len(self._scores) / whole) ** 0.5 else None
