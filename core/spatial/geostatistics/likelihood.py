"""The restricted likelihood of a variogram (Patterson and Thompson 1971), with its derivatives.

It is exact for up to `EXACT_TESTS` tests on a levee. Longer surveys are cut into stretches that
share their means but count as uncorrelated, so that the work follows the number of tests.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .banded import cholesky, cholesky_solve, inverse_triangle
from .sample import Prior, Sample
from .variogram import Variogram, lags

EXACT_TESTS = 500
_STRETCH = 256


class _Stretch:
    """Tests whose correlations all count."""

    def __init__(self, sample: Sample, rows: np.ndarray) -> None:
        coordinates = sample.coordinates[rows]
        self.squares = [lag**2 for lag in lags(coordinates, coordinates, sample.period)]
        # Divided by their own spread, all samples have the shared variogram.
        spread, centre = np.sqrt(sample.scale), 0.0 if sample.prior else sample.values.mean()
        self.trend = sample.trend[rows] / spread
        self.values = (sample.values[rows] - centre) / spread
        self.error_variance = sample.error_variance[rows] / sample.scale

    def lag(self, variogram: Variogram) -> np.ndarray:
        # Here and in the derivatives, a new matrix costs more than a pass over an old one.
        lag = self.squares[0] * (variogram.range_across / variogram.range) ** 2
        lag += self.squares[1]
        lag *= variogram.range_across**-2
        return np.sqrt(lag, out=lag)

    def factor(self, variogram: Variogram) -> tuple[np.ndarray, np.ndarray]:
        """The correlations, and the Cholesky factor of the covariance."""
        correlation = variogram.shape.correlation(self.lag(variogram))
        covariance = variogram.psill * correlation
        noise = np.maximum(variogram.nugget + self.error_variance, 1e-6 * variogram.psill)
        covariance[np.diag_indices_from(covariance)] += noise
        return correlation, cholesky(covariance)


class _Solution:
    """Stretches that share their means, solved for one variogram."""

    def __init__(
        self, stretches: Sequence[_Stretch], prior: Prior | None, variogram: Variogram
    ) -> None:
        self.stretches, self.variogram = stretches, variogram
        self.correlations, self.factors = zip(*(s.factor(variogram) for s in stretches))
        self.solved = [cholesky_solve(f, s.trend) for f, s in zip(self.factors, stretches)]
        information = sum(s.trend.T @ solved for s, solved in zip(stretches, self.solved))
        score = sum(s.values @ solved for s, solved in zip(stretches, self.solved))
        if prior:
            information, score = information + prior.information, score + prior.score
        self.mean_covariance = np.linalg.inv(information)
        means = self.mean_covariance @ score
        residuals = [s.values - s.trend @ means for s in stretches]
        self.weights = [cholesky_solve(f, r) for f, r in zip(self.factors, residuals)]
        self.cost = float(
            sum(np.log(factor.diagonal()).sum() for factor in self.factors)
            + 0.5 * np.linalg.slogdet(information)[1]
            + 0.5 * sum(r @ w for r, w in zip(residuals, self.weights))
            + (means @ (0.5 * prior.information @ means - prior.score) if prior else 0.0)
        )

    def derivatives(self) -> tuple[np.ndarray, np.ndarray]:
        v = self.variogram
        gradient, information = np.zeros(4), np.zeros((4, 4))
        through_means = np.zeros((len(self.mean_covariance), 4))
        for stretch, correlation, factor, solved, weights in zip(
            self.stretches, self.correlations, self.factors, self.solved, self.weights
        ):
            lag = stretch.lag(v)
            decay = v.shape.decay(np.maximum(lag, 1e-12, out=lag), correlation)
            # The covariance's derivatives by the logarithms, each as a matrix and its multiplier.
            along = np.multiply(decay, stretch.squares[0], out=lag)
            matrices = [correlation, along, np.multiply(decay, stretch.squares[1], out=decay)]
            scale = np.array([v.nugget, v.psill, v.psill / v.range**2, v.psill / v.range_across**2])
            sides = np.column_stack([weights, solved])
            products = np.array([sides, *(m @ sides for m in matrices)])
            moved = products[:, :, 0].T * scale
            # Each one's trace with the inverse, less the part that goes through the means.
            half = inverse_triangle(factor)
            half[np.diag_indices_from(half)] /= 2
            traces = 2 * np.array([half.trace(), *(np.vdot(half, m) for m in matrices)])
            traces -= (products[:, :, 1:] * (solved @ self.mean_covariance)).sum(axis=(1, 2))
            gradient += 0.5 * (scale * traces - weights @ moved)
            information += 0.5 * moved.T @ cholesky_solve(factor, moved)
            through_means += solved.T @ moved
        return gradient, information - 0.5 * through_means.T @ self.mean_covariance @ through_means


@dataclass(frozen=True)
class Evaluation:
    """The likelihood at one variogram."""

    _solutions: list[_Solution]

    @property
    def cost(self) -> float:
        """Minus the logarithm of the likelihood, up to a constant."""
        return sum(solution.cost for solution in self._solutions)

    def derivatives(self) -> tuple[np.ndarray, np.ndarray]:
        """By the logarithms of `PARAMETERS`: the cost's gradient, and the average information.

        The latter stands in for the second derivatives (Gilmour, Thompson and Cullis 1995).
        """
        gradients, informations = zip(*(solution.derivatives() for solution in self._solutions))
        return np.sum(gradients, axis=0), np.sum(informations, axis=0)


class Likelihood:
    def __init__(self, samples: Sequence[Sample]) -> None:
        self._prior = samples[0].prior
        self._groups = [
            [_Stretch(sample, rows) for rows in _stretches(sample.coordinates)]
            for sample in samples
        ]
        if self._prior:
            self._groups = [[stretch for group in self._groups for stretch in group]]

    def at(self, variogram: Variogram) -> Evaluation:
        return Evaluation([_Solution(group, self._prior, variogram) for group in self._groups])


def _stretches(coordinates: np.ndarray) -> list[np.ndarray]:
    """Compact groups of tests, made by halving along the longer side."""
    groups, stack = [], [np.arange(len(coordinates))]
    limit = EXACT_TESTS if len(coordinates) <= EXACT_TESTS else _STRETCH
    while stack:
        rows = stack.pop()
        if len(rows) <= limit:
            groups.append(rows)
        else:
            axis = np.argmax(np.ptp(coordinates[rows], axis=0))
            order = np.lexsort((coordinates[rows, 1 - axis], coordinates[rows, axis]))
            stack += np.array_split(rows[order], 2)
    return groups
