"""The tests of one levee, and how its zones' means are made up."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..frame.site import Places

#: A zone with fewer tests than this on a levee takes that levee's common mean.
MIN_ZONE_TESTS = 3


@dataclass(frozen=True, eq=False)
class Sample:
    """What is kriged together. Levees share a variogram, but neither tests nor means."""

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
        counts = np.bincount(zone % (zone_count + 1), minlength=zone_count + 1)
        own = counts >= MIN_ZONE_TESTS
        design = np.ones((len(counts), 1))
        if own.any():
            design = np.tile(counts[own] / counts[own].sum(), (len(counts), 1))
            design[own] = np.eye(own.sum())
        coordinates = places[rows].coordinates
        return cls(
            levee, rows, coordinates, period, zone, values[rows], errors[rows] ** 2, design, own
        )

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def trend(self) -> np.ndarray:
        """The design matrix of the tests."""
        return self.design[self.zone]

    @property
    def degrees_of_freedom(self) -> int:
        return len(self) - self.design.shape[1]

    @property
    def plain_residuals(self) -> np.ndarray:
        """The values less their zone means, taken by least squares."""
        return self.values - self.trend @ np.linalg.lstsq(self.trend, self.values, rcond=None)[0]
