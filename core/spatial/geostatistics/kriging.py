"""Kriging of one levee's tests, with an unknown mean for each zone.

With C the tests' covariance, F their design matrix, k a point's covariances with them and f its
design row (Cressie 1993, section 3.4):

    estimate = f'b + k'C⁻¹(z - Fb),    b = (F'C⁻¹F)⁻¹ F'C⁻¹z
    variance = psill - k'C⁻¹k + u'(F'C⁻¹F)⁻¹u,    u = f - F'C⁻¹k

The nugget counts as noise in the tests, so two tests at one spot may differ. Variances here are
those of the smooth field: they leave the nugget out.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.spatial import cKDTree

from ...progress import SILENT, Progress
from .banded import BandedSystem
from .farfield import Expansion
from .sample import Sample
from .variogram import Variogram

_CHUNK_PAIRS = 250_000  # point-test pairs held at once
_FAST_CHUNK = 100_000  # points


def noise_floor(sample: Sample, variogram: Variogram) -> float:
    """The least noise variance that keeps the system solvable when the nugget is 0."""
    floor = 1e-6 * variogram.psill
    if variogram.shape.is_smooth or variogram.nugget >= floor:
        return floor
    points = variogram.embed(sample.coordinates, sample.period)
    has_twins = (cKDTree(points).query(points, 2)[0][:, 1] < 1e-6).any()
    return floor if has_twins else 1e-6 * floor


class Kriging:
    """The solved system. Points are given as (n, 2) station and offset, and their zones."""

    def __init__(self, sample: Sample, variogram: Variogram) -> None:
        self.sample, self.variogram = sample, variogram
        points = self._embed(sample.coordinates)
        self._order = np.argsort(points[:, 0], kind="stable")
        self._points = points[self._order]
        self._keys = np.ascontiguousarray(self._points[:, 0])
        #: The variance of each test about the smooth field.
        self.noise = np.maximum(
            variogram.nugget + sample.error_variance, noise_floor(sample, variogram)
        )
        # Correlations are dropped where even the least noisy test's weight makes nothing of them.
        self._reach = variogram.shape.reach(1e-8 * min(1.0, self.noise.min() / variogram.sill))
        self._system = BandedSystem(self._keys, self._reach, self._entries)
        self._trend = sample.trend[self._order]
        self._solved_trend = self._system.solve(self._trend)
        self.mean_covariance = np.linalg.inv(self._trend.T @ self._solved_trend)
        self.means, self._weights = self._solve(sample.values)
        #: By zone. One that borrows the common mean may lie as far from it as the others do.
        self.borrowing_variance = np.zeros(len(sample.design))
        if len(self.means) > 1:
            spread = self.means.var(ddof=1) * (1 + 1 / len(self.means))
            self.borrowing_variance[~sample.has_own_mean] = spread

    def predict(
        self,
        coordinates: np.ndarray,
        zone: np.ndarray,
        *,
        exact: bool = True,
        progress: Progress = SILENT,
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
            linear = np.vstack([self._weights[near], self._solved_trend[near][:, active].T])
            inverse, tests = self._system.inverse(near), self._points[near]
            if exact:
                k = self.variogram.covariance(tests, points[rows])
                explained, sums = np.einsum("ij,ij->j", k, inverse @ k), linear @ k
            else:
                forms = Expansion.of_tests(
                    self.variogram, self.sample.period, tests, inverse, linear
                )
                found = forms.evaluate(coordinates.take(rows, axis=0))
                explained, sums = found[0], found[1:]
            u = design.T[active].take(zones, axis=1) - sums[1:]
            doubt = np.einsum("ij,ij->j", u, self.mean_covariance[np.ix_(active, active)] @ u)
            mean[rows] = (design @ self.means)[zones] + sums[0]
            variance[rows] = self.variogram.psill - explained + doubt
        return mean, np.maximum(variance, 0.0)

    def interpolate(
        self, values: np.ndarray, coordinates: np.ndarray, zone: np.ndarray
    ) -> np.ndarray:
        """The estimates, points by columns, had the tests given each column of `values`."""
        means, weights = self._solve(values)
        points = self._embed(coordinates)
        result = (self.sample.design @ means)[zone]
        weights *= self.variogram.psill
        for rows, near in self._chunks(points):
            result[rows] += (
                self.variogram.correlation(points[rows], self._points[near]) @ weights[near]
            )
        return result

    def covariance(
        self, first: np.ndarray, first_zone: np.ndarray, second: np.ndarray, second_zone: np.ndarray
    ) -> np.ndarray:
        """The covariance of the errors of the estimates at two sets of points."""
        a, b = self._embed(first), self._embed(second)
        near = self._near(min(a[:, 0].min(), b[:, 0].min()), max(a[:, 0].max(), b[:, 0].max()))
        ka, kb = (self.variogram.covariance(points, self._points[near]) for points in (a, b))
        ua = self.sample.design[first_zone] - ka @ self._solved_trend[near]
        ub = self.sample.design[second_zone] - kb @ self._solved_trend[near]
        result = self.variogram.covariance(a, b)
        result -= np.linalg.multi_dot([ka, self._system.inverse(near), kb.T])
        result += ua @ self.mean_covariance @ ub.T
        return result

    def leave_one_out(self) -> tuple[np.ndarray, np.ndarray]:
        """Each test less its estimate from the others, and that difference's variance.

        In closed form (Dubrule 1983). NaN for a test that is alone on its levee.
        """
        residual, variance = np.full((2, len(self.sample)), np.nan)
        if len(self.sample) > 1:
            through_means = ((self._solved_trend @ self.mean_covariance) * self._solved_trend).sum(
                1
            )
            precision = self._system.inverse_diagonal() - through_means
            residual[self._order], variance[self._order] = self._weights / precision, 1 / precision
        return residual, variance

    def _embed(self, coordinates: np.ndarray) -> np.ndarray:
        return self.variogram.embed(coordinates, self.sample.period)

    def _entries(self, rows: slice, columns: slice) -> np.ndarray:
        block = self.variogram.covariance(self._points[rows], self._points[columns])
        if rows == columns:
            block[np.diag_indices_from(block)] += self.noise[self._order[rows]]
        return block

    def _solve(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The means, and the weights of the sorted tests' covariances."""
        values = values[self._order]
        means = self.mean_covariance @ (self._solved_trend.T @ values)
        return means, self._system.solve(values - self._trend @ means)

    def _near(self, low: float, high: float) -> slice:
        start, stop = np.searchsorted(self._keys, [low - self._reach, high + self._reach])
        return slice(int(start), int(stop))

    def _chunks(
        self, points: np.ndarray, size: int | None = None, progress: Progress = SILENT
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
