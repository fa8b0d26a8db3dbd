"""The tests of one layer of one levee, and how their means are made up."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..frame.site import Places

#: A zone with fewer tests than this on a levee takes that levee's common mean: that of the
#: other zones, weighted by their tests.
MIN_ZONE_TESTS = 3
#: The error variance of a test that is to have no weight, but still be cross-validated.
WEIGHTLESS = 1e6


@dataclass(frozen=True, eq=False)
class Prior:
    """What is known of the trend's coefficients without a sample's tests: a normal distribution."""

    #: The inverse of its covariance, and that times its mean.
    information: np.ndarray
    score: np.ndarray
    #: The coefficients that all tests give if they are taken as uncorrelated.
    guess: np.ndarray
    #: How many of its spreads were themselves fitted to the tests.
    fitted: int = 0


@dataclass(frozen=True, eq=False)
class Sample:
    """What is kriged together. Samples share a variogram, but no tests.

    Those with a `prior` also share the trend's coefficients: see `layers.effects`.
    """

    levee: int
    #: Indices into the survey's tests.
    rows: np.ndarray
    #: (n, 2) station and offset, m.
    coordinates: np.ndarray
    period: float | None
    zone: np.ndarray
    #: log10 K, and the variance of each test's own measurement error.
    values: np.ndarray
    error_variance: np.ndarray
    #: By zone, the weights of the estimated means in its mean. The last row serves `NO_ZONE`.
    design: np.ndarray
    #: By zone, as `design`: whether it has a mean of its own.
    has_own_mean: np.ndarray
    #: By test, what its soil, depth and kind add to its zone's row of `design`.
    covariates: np.ndarray | None = None
    prior: Prior | None = None
    #: The factor on the shared variogram's variances.
    scale: float = 1.0

    @classmethod
    def of_levee(
        cls,
        levee: int,
        places: Places,
        values: np.ndarray,
        errors: np.ndarray,
        zone_count: int,
        period: float | None,
    ) -> Sample:
        rows = np.flatnonzero(places.levee == levee)
        zone = places.zone[rows]
        counted = zone[errors[rows] ** 2 < WEIGHTLESS]
        counts = np.bincount(counted % (zone_count + 1), minlength=zone_count + 1)
        own = counts >= MIN_ZONE_TESTS
        design = np.ones((len(counts), 1))
        if own.any():
            design = np.tile(counts[own] / counts[own].sum(), (len(counts), 1))
            design[own] = np.eye(own.sum())
        coordinates = places[rows].coordinates
        return cls(
            levee, rows, coordinates, period, zone, values[rows], errors[rows] ** 2, design, own
        )

    def with_one_mean(self) -> Sample:
        """The same for all zones."""
        rows, has_enough = len(self.design), len(self.weighed) >= MIN_ZONE_TESTS
        return replace(self, design=np.ones((rows, 1)), has_own_mean=np.full(rows, has_enough))

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def trend(self) -> np.ndarray:
        """The design matrix of the tests."""
        return self.design_at(self.zone, self.covariates)

    def design_at(self, zone: np.ndarray, covariates: np.ndarray | None) -> np.ndarray:
        return self.design[zone] if covariates is None else self.design[zone] + covariates

    @property
    def weighed(self) -> Sample:
        """Without the tests that have no weight."""
        kept = self.error_variance < WEIGHTLESS
        return replace(
            self,
            rows=self.rows[kept],
            coordinates=self.coordinates[kept],
            zone=self.zone[kept],
            values=self.values[kept],
            error_variance=self.error_variance[kept],
            covariates=None if self.covariates is None else self.covariates[kept],
        )

    @property
    def degrees_of_freedom(self) -> int:
        return len(self) - int(self.design.any(axis=0).sum())

    @property
    def plain_residuals(self) -> np.ndarray:
        """The values less their trend, taken by least squares."""
        if self.prior is not None:
            return self.values - self.trend @ self.prior.guess
        return self.values - self.trend @ np.linalg.lstsq(self.trend, self.values, rcond=None)[0]
