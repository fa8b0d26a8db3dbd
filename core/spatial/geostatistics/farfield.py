"""Kriging many points at once, by summing distant tests as one polynomial.

Over a small box, the covariance with a distant test is smooth, so a few polynomial terms describe
it. All such tests then fold into those terms, in the estimate and in the variance alike. The box
is halved again and again, and each half folds in the tests that have become distant to it, until
a point needs only the few dozen tests around it. No test is dropped, so boxes meet without seams.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .variogram import Variogram

#: The error in log10 K that one halving may add, were all its parts of one sign.
_BUDGET = 1e-4
_DEGREE = 6
#: Points times features squared, below which evaluating is cheaper than halving again.
_LEAF_WORK = 2e7
_FEW = 200  # points
_SLAB = 512  # points evaluated together, so that their terms stay in the processor's cache

_TERMS = (_DEGREE + 1) * (_DEGREE + 2) // 2


def _terms(unit: np.ndarray) -> np.ndarray:
    """By rows, the monomials up to `_DEGREE` at (2, n) points of the square from -1 to 1."""
    terms = np.empty((_TERMS, unit.shape[1]))
    terms[0] = 1.0
    start = 1
    for degree in range(1, _DEGREE + 1):
        np.multiply(terms[start - degree : start], unit[0], out=terms[start : start + degree])
        np.multiply(terms[start - 1], unit[1], out=terms[start + degree])
        start += degree + 1
    return terms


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
            if len(rows) > _FEW:
                expansion = expansion._within(centre[:, None], half[:, None])
            work = len(rows) * len(expansion.quadratic) ** 2
            is_small = len(rows) <= 2 * _FEW or len(expansion.tests) < 16 or half.max() <= 1e-6
            if is_small or work <= _LEAF_WORK:
                for row, values in zip(sums, expansion._sum(points, centre)):
                    row[rows] = values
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
        if len(folded) <= (_TERMS if self.box is None else 0):
            return self

        # Each old feature that goes, as a sum of the new terms.
        fold = np.zeros((len(self.quadratic), _TERMS))
        fold[candidates[folded]] = coefficients[folded]
        if self.box is not None:
            fold[len(self.tests) :] = _terms((nodes - self.box[0]) / self.box[1]) @ _FIT
        kept = np.delete(np.arange(len(self.tests)), candidates[folded])
        mixed, count = self.quadratic @ fold, len(kept)
        quadratic = np.empty((count + _TERMS,) * 2)
        quadratic[:count, :count] = self.quadratic[kept].take(kept, axis=1)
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

    def _sum(self, points: np.ndarray, centre: np.ndarray) -> np.ndarray:
        forms, count = np.vstack([self.quadratic, self.linear]), len(self.quadratic)
        # About the box's centre, |a|² - 2a·b + |b|² loses nothing that matters, and is one product.
        origin = self.variogram.embed(centre[None], self.period)
        a = self.tests - origin
        b = self.variogram.embed(points.T, self.period).T - origin.T
        left = np.column_stack([-2 * a, (a * a).sum(axis=1), np.ones(len(a))])
        right = np.vstack([b, np.ones(b.shape[1]), (b * b).sum(axis=0)])
        terms = None if self.box is None else _terms((points - self.box[0]) / self.box[1])
        sums = np.empty((1 + len(self.linear), b.shape[1]))
        for start in range(0, b.shape[1], _SLAB):
            part = slice(start, start + _SLAB)
            features = np.empty((count, right[:, part].shape[1]))
            lag = np.matmul(left, right[:, part], out=features[: len(a)])
            np.sqrt(np.abs(lag, out=lag), out=lag)
            lag[...] = self.variogram.shape.correlation(lag)
            if terms is not None:
                features[len(a) :] = terms[:, part]
            products = forms @ features
            np.einsum("ij,ij->j", features, products[:count], out=sums[0, part])
            sums[1:, part] = products[count:]
        return sums
