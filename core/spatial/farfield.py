"""Kriging many points at once, by summing distant tests as one polynomial.

Over a small box, the covariance with a distant test is smooth, so a few Chebyshev terms describe
it. All such tests then fold into those terms, in the estimate and in the variance alike. The box
is halved again and again, and each half folds in the tests that have become distant to it, until
a point needs only the few dozen tests around it. No test is dropped, so boxes meet without seams.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from .variogram import Variogram

#: The error in log10 K that one halving may add, were all its parts of one sign.
_BUDGET = 1e-4
_DEGREE = 6
_LEAF = 3000  # points that are cheaper to evaluate than to halve again
_SLAB = 512  # points evaluated together, so that their terms stay in the processor's cache

#: The powers of the terms: those of total degree up to `_DEGREE`.
_POWERS = np.array([(i, j) for i in range(_DEGREE + 1) for j in range(_DEGREE + 1 - i)])


def _terms(unit: np.ndarray) -> np.ndarray:
    """The Chebyshev terms, by rows, at (2, n) points of the square from -1 to 1."""
    along, across = (chebvander(values, _DEGREE).T for values in unit)
    return along[_POWERS[:, 0]] * across[_POWERS[:, 1]]


def _nodes() -> np.ndarray:
    ticks = np.cos(np.linspace(0, np.pi, _DEGREE + 3))  # the edges too, where errors peak
    return np.array([np.repeat(ticks, len(ticks)), np.tile(ticks, len(ticks))])


_NODES = _nodes()
_NODE_TERMS = _terms(_NODES)
_FIT = np.linalg.pinv(_NODE_TERMS)


@dataclass(frozen=True)
class Expansion:
    """Quadratic and linear forms in a point's features: correlations with `tests`, then terms."""

    variogram: Variogram
    period: float | None
    #: The embedded tests that are still summed one by one.
    tests: np.ndarray
    #: How much an error in each one's correlation matters.
    leverage: np.ndarray
    quadratic: np.ndarray
    linear: np.ndarray
    #: The centre and half size of the box of the terms, each (2, 1); None while there are none.
    box: tuple[np.ndarray, np.ndarray] | None = None

    @classmethod
    def of_tests(
        cls,
        variogram: Variogram,
        period: float | None,
        tests: np.ndarray,
        inverse: np.ndarray,
        linear: np.ndarray,
    ) -> Expansion:
        """From C⁻¹, and rows of weights on the covariances, the first of them the estimate's."""
        leverage = variogram.psill * (np.abs(linear[0]) + np.sqrt(inverse.diagonal()))
        return cls(variogram, period, tests, leverage, inverse, linear)

    def evaluate(self, coordinates: np.ndarray) -> np.ndarray:
        """By rows, k'C⁻¹k and then each linear form, at (n, 2) stations and offsets."""
        sums = np.empty((1 + len(self.linear), len(coordinates)))
        ranges = np.array([self.variogram.range, self.variogram.range_across])
        stack = [(self, np.arange(len(coordinates)), np.ascontiguousarray(coordinates.T))]
        while stack:
            expansion, rows, points = stack.pop()
            low, high = points.min(axis=1), points.max(axis=1)
            centre, half = (low + high) / 2, np.maximum((high - low) / 2, 1e-6)
            if len(rows) > 200:
                expansion = expansion._within(centre[:, None], half[:, None])
            if len(rows) <= _LEAF or len(expansion.tests) < 16 or half.max() <= 1e-6:
                sums[:, rows] = expansion._sum(points)
                continue
            axis = np.argmax(np.where(half > 1e-6, half / ranges, 0))
            lower = points[axis] <= centre[axis]
            for part in (np.flatnonzero(lower), np.flatnonzero(~lower)):
                stack.append((expansion, rows[part], points.take(part, axis=1)))
        sums *= self.variogram.psill
        sums[0] *= self.variogram.psill
        return sums

    def _within(self, centre: np.ndarray, half: np.ndarray) -> Expansion:
        """The same forms for points in a smaller box, with fewer tests left over."""
        nodes = centre + half * _NODES
        middle = self.variogram.embed(centre.T, self.period)
        radius = np.hypot(half[0] / self.variogram.range, half[1] / self.variogram.range_across)
        distance = np.linalg.norm(self.tests - middle, axis=1)
        is_smooth = distance > 1.1 * radius
        if self.variogram.shape.is_compact:
            is_smooth &= np.abs(distance - 1) > radius
        candidates = np.flatnonzero(is_smooth)
        values = self.variogram.correlation(
            self.tests[candidates], self.variogram.embed(nodes.T, self.period)
        )
        coefficients = values @ _FIT
        error = np.abs(values - coefficients @ _NODE_TERMS).max(axis=1) * self.leverage[candidates]
        order = np.argsort(error)
        folded = order[np.cumsum(error[order]) <= _BUDGET]
        if len(folded) <= (len(_POWERS) if self.box is None else 0):
            return self

        # Each old feature that goes, as a sum of the new terms.
        fold = np.zeros((len(self.quadratic), len(_POWERS)))
        fold[candidates[folded]] = coefficients[folded]
        if self.box is not None:
            fold[len(self.tests) :] = _terms((nodes - self.box[0]) / self.box[1]) @ _FIT
        kept = np.delete(np.arange(len(self.tests)), candidates[folded])
        mixed, count = self.quadratic @ fold, len(kept)
        quadratic = np.empty((count + len(_POWERS),) * 2)
        quadratic[:count, :count] = self.quadratic[np.ix_(kept, kept)]
        quadratic[:count, count:] = mixed[kept]
        quadratic[count:, :count] = mixed[kept].T
        quadratic[count:, count:] = fold.T @ mixed
        return replace(
            self,
            tests=self.tests[kept],
            leverage=self.leverage[kept],
            quadratic=quadratic,
            linear=np.hstack([self.linear[:, kept], self.linear @ fold]),
            box=(centre, half),
        )

    def _sum(self, points: np.ndarray) -> np.ndarray:
        forms, count = np.vstack([self.quadratic, self.linear]), len(self.quadratic)
        embedded = self.variogram.embed(points.T, self.period)
        terms = None if self.box is None else _terms((points - self.box[0]) / self.box[1])
        sums = np.empty((1 + len(self.linear), len(embedded)))
        for start in range(0, len(embedded), _SLAB):
            part = slice(start, start + _SLAB)
            features = self.variogram.correlation(self.tests, embedded[part])
            if terms is not None:
                features = np.vstack([features, terms[:, part]])
            products = forms @ features
            sums[0, part] = np.einsum("ij,ij->j", features, products[:count])
            sums[1:, part] = products[count:]
        return sums
