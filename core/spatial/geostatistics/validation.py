"""Leave-one-out cross-validation, and what it says about a map."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...i18n import tr
from ..rasters.bands import Z90
from .sample import Sample

#: A test this many standard deviations from its estimate is flagged.
OUTLIER_Z = 3.0
_LEAST_GAIN = 0.02


@dataclass(frozen=True)
class CrossValidation:
    """Row for row with the tests' table, in log10 K. NaN for a test that was not used.

    The means are estimated anew without each test; the variogram is not.
    """

    observed: np.ndarray
    predicted: np.ndarray
    #: Of the difference between the two, so with the test's own measurement error.
    sd: np.ndarray
    #: The estimate that uses no kriging: the mean of the zone's other tests.
    zone_mean: np.ndarray

    @property
    def checked(self) -> np.ndarray:
        return np.flatnonzero(np.isfinite(self.predicted))

    @property
    def residual(self) -> np.ndarray:
        return self.observed - self.predicted

    @property
    def zscore(self) -> np.ndarray:
        return self.residual / self.sd

    @property
    def outliers(self) -> np.ndarray:
        return self.checked[np.abs(self.zscore[self.checked]) > OUTLIER_Z]

    @property
    def bias(self) -> float:
        return self._mean(self.residual)

    @property
    def rmse(self) -> float:
        return self._mean(self.residual**2) ** 0.5

    @property
    def zscore_rms(self) -> float:
        """Near 1 when the stated uncertainty is right."""
        return self._mean(self.zscore**2) ** 0.5

    @property
    def zone_mean_rmse(self) -> float:
        return self._mean((self.observed - self.zone_mean) ** 2) ** 0.5

    @property
    def gain(self) -> float:
        """The share by which kriging's error is below that of plain zone means."""
        return 1 - self.rmse / self.zone_mean_rmse if self.zone_mean_rmse > 1e-9 else 0.0

    @property
    def has_gain(self) -> bool:
        return self.gain >= _LEAST_GAIN

    def coverage(self, z: float = Z90) -> float:
        """The share of tests within `z` standard deviations: by default, the 90 % interval."""
        return self._mean(np.abs(np.nan_to_num(self.zscore)) <= z)

    def verdict(self) -> str:
        """Whether kriging beats plain zone means, in a sentence."""
        values = {"rmse": self.rmse, "plain": self.zone_mean_rmse, "gain": 100 * self.gain}
        if not self.has_gain:
            return tr(
                "Kriging gives no gain over plain zone means: its leave-one-out error is "
                "{rmse:.3f} in log10 K against their {plain:.3f}. Do not rely on the map's detail "
                "between tests.",
                **values,
            )
        saved = ((self.observed - self.zone_mean) ** 2 - self.residual**2)[self.checked]
        if saved.mean() < Z90 * saved.std() / np.sqrt(len(saved)):
            return tr(
                "Kriging's leave-one-out error is {gain:.0f} % below that of plain zone means "
                "({rmse:.3f} against {plain:.3f} in log10 K), but that gain could be chance.",
                **values,
            )
        return tr(
            "Kriging's leave-one-out error is {gain:.0f} % below that of plain zone means "
            "({rmse:.3f} against {plain:.3f} in log10 K).",
            **values,
        )

    def _mean(self, values: np.ndarray) -> float:
        return float(values[self.checked].mean()) if len(self.checked) else float("nan")


def zone_mean_residuals(sample: Sample) -> np.ndarray:
    """Each test less its zone's least-squares mean without it."""
    if len(sample) < 2:
        return np.full(len(sample), np.nan)
    trend = sample.trend
    leverage = ((trend @ np.linalg.inv(trend.T @ trend)) * trend).sum(axis=1)
    return sample.plain_residuals / (1 - leverage)
