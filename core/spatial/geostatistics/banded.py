"""Solving with a covariance matrix in which only tests near each other are correlated.

Sorted along the levee, such a matrix is block tridiagonal. Its block LDL' factors give solutions,
and any window of the inverse (Takahashi's recursion), at a cost that follows the levee's length.
"""

from __future__ import annotations

from functools import cached_property
from typing import Callable

import numpy as np
from scipy.linalg import lapack

from ...errors import LimitError, SolverError
from ...i18n import tr

#: The most tests in one block. The memory needed follows its square.
MAX_BLOCK = 5000
_LEAST_BLOCK = 96


def cholesky(matrix: np.ndarray) -> np.ndarray:
    """The lower factor of a symmetric matrix, which is overwritten."""
    factor, failed = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)
    if failed:
        raise SolverError(
            tr("The kriging system is singular. Give a NUGGET above 0, or leave it to be fitted.")
        )
    return factor


def cholesky_solve(factor: np.ndarray, right: np.ndarray) -> np.ndarray:
    return lapack.dpotrs(factor, right, lower=True)[0]


def inverse_triangle(factor: np.ndarray) -> np.ndarray:
    """The inverse's upper triangle, with 0 below it."""
    return lapack.dpotri(factor, lower=True)[0].T


def cholesky_inverse(factor: np.ndarray) -> np.ndarray:
    inverse = inverse_triangle(factor)
    for start in range(0, len(inverse), 256):  # mirror it in place: a large one takes much memory
        end = start + 256
        inverse[start:end, start:end] += np.triu(inverse[start:end, start:end], 1).T
        inverse[end:, start:end] = inverse[start:end, end:].T
    return inverse


class BandedSystem:
    """A positive definite matrix whose entries vanish where sorted `keys` differ by over `reach`.

    `entries(rows, columns)` makes a block of it.
    """

    def __init__(
        self, keys: np.ndarray, reach: float, entries: Callable[[slice, slice], np.ndarray]
    ) -> None:
        edges = [0]
        while edges[-1] < len(keys):
            end = int(np.searchsorted(keys, keys[edges[-1]] + reach, side="right"))
            edges.append(min(max(end, edges[-1] + _LEAST_BLOCK), len(keys)))
        if np.diff(edges).max(initial=0) > MAX_BLOCK:
            raise LimitError(
                tr(
                    "More than {limit} tests lie within reach of each other's correlation. "
                    "Map the site in parts, or give a shorter RANGE.",
                    limit=MAX_BLOCK,
                )
            )
        self._edges = edges
        self._blocks = [slice(a, b) for a, b in zip(edges, edges[1:])]
        self._factors = [cholesky(entries(first, first)) for first in self._blocks[:1]]
        #: Each pivot's inverse times the block to its right.
        self._steps: list[np.ndarray] = []
        for before, block in zip(self._blocks, self._blocks[1:]):
            coupling = entries(before, block)
            self._steps.append(cholesky_solve(self._factors[-1], coupling))
            pivot = entries(block, block)
            pivot -= coupling.T @ self._steps[-1]
            self._factors.append(cholesky(pivot))
        self._window: tuple[int, int, np.ndarray] | None = None

    def solve(self, right: np.ndarray) -> np.ndarray:
        result = np.array(right, dtype=float)
        for step, before, block in zip(self._steps, self._blocks, self._blocks[1:]):
            result[block] -= step.T @ result[before]
        for index in reversed(range(len(self._blocks))):
            block = self._blocks[index]
            result[block] = cholesky_solve(self._factors[index], result[block])
            if index < len(self._steps):
                result[block] -= self._steps[index] @ result[self._blocks[index + 1]]
        return result

    def inverse_diagonal(self) -> np.ndarray:
        return np.concatenate([block.diagonal() for block in self._inverse_blocks])

    def inverse(self, rows: slice) -> np.ndarray:
        """The square part of the inverse that these rows span. Do not write to it."""
        if rows.start >= rows.stop:
            return np.empty((0, 0))
        first, last = np.searchsorted(self._edges, [rows.start, rows.stop - 1], side="right") - 1
        window = self._window
        if window is None or not window[0] <= first <= last <= window[1]:
            self._window = window = None  # free the old one first
            self._window = window = first, last, self._inverse_window(first, last)
        part = slice(rows.start - self._edges[window[0]], rows.stop - self._edges[window[0]])
        return window[2][part, part]

    def _inverse_window(self, first: int, last: int) -> np.ndarray:
        if first == last:
            return self._inverse_blocks[first]
        edges = np.array(self._edges[first : last + 2]) - self._edges[first]
        window = np.empty((edges[-1], edges[-1]))
        for index in reversed(range(last - first + 1)):
            a, b = edges[index : index + 2]
            window[a:b, a:b] = self._inverse_blocks[first + index]
            if b < edges[-1]:
                window[a:b, b:] = -self._steps[first + index] @ window[b : edges[index + 2], b:]
                window[b:, a:b] = window[a:b, b:].T
        return window

    @cached_property
    def _inverse_blocks(self) -> list[np.ndarray]:
        blocks = [cholesky_inverse(factor) for factor in self._factors]
        for index, step in reversed(list(enumerate(self._steps))):
            blocks[index] += step @ blocks[index + 1] @ step.T
        return blocks
