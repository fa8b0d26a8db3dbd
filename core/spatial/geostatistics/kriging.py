"""Kriging of one levee's tests, with an unknown mean for each zone.

With C the tests' covariance, F their design matrix, k a point's covariances with them and f its
design row (Cressie 1993, section 3.4):

    estimate = f'b + k'C⁻¹(z - Fb),    b = (F'C⁻¹F)⁻¹ F'C⁻¹z
    variance = psill - k'C⁻¹k + u'(F'C⁻¹F)⁻¹u,    u = f - F'C⁻¹k

A sample's prior adds its information to F'C⁻¹F, and its score to F'C⁻¹z.

The nugget counts as noise in the tests, so two tests at one spot may differ. Variances here are
those of the smooth field: they leave the nugget out.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ...progress import SILENT, Progress
from .banded import BandedSystem
from .farfield import Expansion
from .sample import Sample
from .variogram import Variogram

_CHUNK_PAIRS = 250_000  # point-test pairs held at once
_FAST_CHUNK = 100_000  # points
#: The correlation below which `interpolate` drops a test; realisations need no more.
_ROUGH = 1e-4
_ROUGH_CHUNK = 256  # points


def noise_floor(sample: Sample, variogram: Variogram) -> float:
    """The least noise variance that keeps the system solvable when the nugget is 0."""
    floor = 1e-6 * variogram.psill
    if variogram.shape.is_smooth or variogram.nugget >= floor or not len(sample):
        return floor
    points = variogram.embed(sample.coordinates, sample.period)
    has_twins = (cKDTree(points).query(points, 2)[0][:, 1] < 1e-6).any()
    return floor if has_twins else 1e-6 * floor


def solve_together(samples: Sequence[Sample], variogram: Variogram) -> list[Kriging]:
    """Samples that share a prior each take in what the others say of the coefficients."""
    alone, prior = [Kriging(sample, variogram) for sample in samples], samples[0].prior
    if prior is None or len(samples) == 1:
        return alone
    information = prior.information + sum(kriging.information for kriging in alone)
    score = prior.score + sum(kriging.score for kriging in alone)
    for kriging in alone:
        others = replace(
            prior, information=information - kriging.information, score=score - kriging.score
        )
        kriging.sample = replace(kriging.sample, prior=others)
        kriging.estimate_means()
    return alone


class Kriging:
    """The solved system.

    Points are given as (n, 2) station and offset, with their zones, and with their covariates if
    the sample has any.
    """

    def __init__(self, sample: Sample, variogram: Variogram) -> None:
        variogram = variogram.scaled(sample.scale)
        self.sample, self.variogram = sample, variogram
        points = self._embed(sample.coordinates)
        self._order = np.argsort(points[:, 0], kind="stable")
        self._points, self._position = points[self._order], np.argsort(self._order)
        self._keys = np.ascontiguousarray(self._points[:, 0])
        #: The variance of each test about the smooth field.
        self.noise = np.maximum(
            variogram.nugget + sample.error_variance, noise_floor(sample, variogram)
        )
        # Correlations are dropped where even the least noisy test's weight makes nothing of them.
        least = self.noise.min(initial=variogram.sill) / variogram.sill
        self._reach = variogram.shape.reach(1e-8 * least)
        self._rough_reach = variogram.shape.reach(_ROUGH * least)
        self._system = BandedSystem(self._keys, self._reach, self._entries)
        self._trend = sample.trend[self._order]
        self._solved_trend = self._system.solve(self._trend)
        #: F'C⁻¹F and F'C⁻¹z.
        self.information = self._trend.T @ self._solved_trend
        self.score = self._solved_trend.T @ sample.values[self._order]
        self.estimate_means()

    def estimate_means(self) -> None:
        """The part of the solution that depends on the sample's prior."""
        sample, prior = self.sample, self.sample.prior
        self.mean_covariance = np.linalg.inv(self.information + (prior.information if prior else 0))
        self._doubt = self.mean_covariance
        self.means, self._weights = self._solve(sample.values, prior.score if prior else 0.0)
        #: By zone. One that borrows the common mean may lie as far from it as the others do.
        self.borrowing_variance = np.zeros(len(sample.design))
        own = sample.design[sample.has_own_mean] @ self.means
        if len(own) > 1:
            self.borrowing_variance[~sample.has_own_mean] = own.var(ddof=1) * (1 + 1 / len(own))

    def spare_prior(self, precision: np.ndarray, widening: float) -> None:
        """Let variances be multiplied by `widening` squared, but for what the prior adds to them.

        Doubt in the variogram says nothing of a soil that was not tested. Of the coefficients'
        covariance Σ, the part ΣΛΣ comes from a prior of precision Λ.
        """
        of_prior = self.mean_covariance @ precision @ self.mean_covariance
        self._doubt = self.mean_covariance - (1 - widening**-2) * of_prior

    def doubt_of(self, row: np.ndarray) -> float:
        """The variance of the trend at a row of the design, as `predict` counts it."""
        return float(row @ self._doubt @ row)

    def predict(
        self,
        coordinates: np.ndarray,
        zone: np.ndarray,
        *,
        exact: bool = True,
        progress: Progress = SILENT,
        covariates: np.ndarray | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Estimates and variances. Unless `exact`, distant tests are summed as `farfield` does."""
        points = self._embed(coordinates)
        mean, variance = np.empty((2, len(points)))
        size = None if exact else min(_FAST_CHUNK, 16 * _CHUNK_PAIRS // len(self.means))
        for rows, near in self._chunks(points, size, progress):
            zones, design = zone[rows], self.sample.design
            # Of very many zones, only those about here take part.
            active = np.abs(self._solved_trend[near]).sum(axis=0) * self.variogram.psill > 1e-12
            active |= design[np.flatnonzero(np.bincount(zones % len(design)))].any(axis=0)
            active |= covariates is not None
            linear = np.vstack([self._weights[near], self._solved_trend[near][:, active].T])
            inverse, tests = self._system.inverse(near), self._points[near]
            if exact or not len(tests):
                k = self.variogram.covariance(tests, points[rows])
                explained, sums = np.einsum("ij,ij->j", k, inverse @ k), linear @ k
            else:
                forms = Expansion.of_tests(
                    self.variogram, self.sample.period, tests, inverse, linear
                )
                found = forms.evaluate(coordinates.take(rows, axis=0))
                explained, sums = found[0], found[1:]
            u = design.T[active].take(zones, axis=1) - sums[1:]
            mean[rows] = (design @ self.means)[zones] + sums[0]
            if covariates is not None:
                u += covariates[rows].T
                mean[rows] += covariates[rows] @ self.means
            doubt = np.einsum("ij,ij->j", u, self._doubt[np.ix_(active, active)] @ u)
            variance[rows] = self.variogram.psill - explained + doubt
        return mean, np.maximum(variance, 0.0)

    def interpolate(
        self,
        values: np.ndarray,
        coordinates: np.ndarray,
        zone: np.ndarray,
        covariates: np.ndarray | None = None,
        scores: np.ndarray | float = 0.0,
    ) -> np.ndarray:
        """The estimates, points by columns, had the tests given each column of `values`.

        With a prior, `scores` has a column for each in place of its score.
        """
        means, weights = self._solve(values, scores)
        points = self._embed(coordinates)
        result = (self.sample.design @ means)[zone]
        if covariates is not None:
            result += covariates @ means
        weights *= self.variogram.psill
        order = np.argsort(points[:, 0])
        for start in range(0, len(points), _ROUGH_CHUNK):
            rows = order[start : start + _ROUGH_CHUNK]
            near = self._near(points[rows[0], 0], points[rows[-1], 0], self._rough_reach)
            correlation = self.variogram.correlation(points[rows], self._points[near])
            result[rows] += correlation @ weights[near]
        return result

    def covariance(
        self,
        first: np.ndarray,
        first_zone: np.ndarray,
        second: np.ndarray,
        second_zone: np.ndarray,
        first_covariates: np.ndarray | None = None,
        second_covariates: np.ndarray | None = None,
    ) -> np.ndarray:
        """The covariance of the errors of the estimates at two sets of points."""
        a, b = self._embed(first), self._embed(second)
        near = self._near(min(a[:, 0].min(), b[:, 0].min()), max(a[:, 0].max(), b[:, 0].max()))
        ka, kb = (self.variogram.covariance(points, self._points[near]) for points in (a, b))
        ua = self.sample.design_at(first_zone, first_covariates) - ka @ self._solved_trend[near]
        ub = self.sample.design_at(second_zone, second_covariates) - kb @ self._solved_trend[near]
        result = self.variogram.covariance(a, b)
        result -= np.linalg.multi_dot([ka, self._system.inverse(near), kb.T])
        result += ua @ self._doubt @ ub.T
        return result

    def leave_one_out(self) -> tuple[np.ndarray, np.ndarray]:
        """Each test less its estimate from the others, and that difference's variance.

        In closed form (Dubrule 1983). NaN for a test that is alone on its levee.
        """
        residual, variance = np.full((2, len(self.sample)), np.nan)
        if len(self.sample) > (0 if self.sample.prior else 1):
            through_means = ((self._solved_trend @ self.mean_covariance) * self._solved_trend).sum(
                1
            )
            precision = self._system.inverse_diagonal() - through_means
            residual[self._order], variance[self._order] = self._weights / precision, 1 / precision
        return residual, variance

    def about(self, tests: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For some neighbouring tests of the sample, their part of C⁻¹, C⁻¹F and C⁻¹(z - Fb)."""
        at = self._position[tests]
        inverse = self._system.inverse(slice(at.min(), at.max() + 1))
        own = at - at.min()
        return inverse[np.ix_(own, own)], self._solved_trend[at], self._weights[at]

    def _embed(self, coordinates: np.ndarray) -> np.ndarray:
        return self.variogram.embed(coordinates, self.sample.period)

    def _entries(self, rows: slice, columns: slice) -> np.ndarray:
        block = self.variogram.covariance(self._points[rows], self._points[columns])
        if rows == columns:
            block[np.diag_indices_from(block)] += self.noise[self._order[rows]]
        return block

    def _solve(
        self, values: np.ndarray, score: np.ndarray | float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The means, and the weights of the sorted tests' covariances."""
        values = values[self._order]
        means = self.mean_covariance @ (self._solved_trend.T @ values + score)
        return means, self._system.solve(values - self._trend @ means)

    def _near(self, low: float, high: float, reach: float | None = None) -> slice:
        reach = reach or self._reach
        start, stop = np.searchsorted(self._keys, [low - reach, high + reach])
        return slice(int(start), int(stop))

    def _chunks(
        self, points: np.ndarray, size: int | None, progress: Progress
    ) -> Iterator[tuple[np.ndarray, slice]]:
        """Runs of neighbouring points, each with the tests within its reach."""
        keys = points[:, 0]
        stack = [np.arange(len(points))] if len(points) else []
        done = 0
        while stack:
            rows = stack.pop()
            own = keys[rows]
            low, high = own.min(), own.max()
            near = self._near(low, high)
            tests = near.stop - near.start
            between = np.searchsorted(self._keys, high) - np.searchsorted(self._keys, low)
            is_long = between > 600 and high - low > self._reach
            if is_long or len(rows) > (size or max(256, _CHUNK_PAIRS // max(tests, 1))):
                order = np.argpartition(own, len(rows) // 2)
                stack += [rows[order[len(rows) // 2 :]], rows[order[: len(rows) // 2]]]
            else:
                progress.update(done / len(points))
                done += len(rows)
                yield rows, near
