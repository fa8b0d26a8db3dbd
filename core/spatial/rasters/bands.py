"""What a map says about a spot, from the normal distribution of log10 K there."""

from __future__ import annotations

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ...i18n import mark
from ..settings import PHYSICAL_RANGE

#: The raster's bands in order, with what each holds.
BANDS = {
    "kfs": mark("Median Kfs (m/s)"),
    "log10_k": mark("log10 of the median"),
    "log10_sd": mark("Standard deviation of log10 K"),
    "kfs_mean": mark("Arithmetic mean (m/s)"),
    "kfs_p05": mark("5th percentile (m/s)"),
    "kfs_p95": mark("95th percentile (m/s)"),
    "p_exceed": mark("Probability of exceeding the threshold"),
}
#: Half the width of a 90 % interval, in standard deviations.
Z90 = NormalDist().inv_cdf(0.95)
#: They narrow the physical range to under 0.001 in log10 K.
_BISECTIONS = 14


class Prediction(NamedTuple):
    """log10 K of a new test, with K in m/s. NaN where there is no estimate."""

    mean: np.ndarray
    #: It includes the nugget, and the doubt in the means and in the fitted variogram.
    sd: np.ndarray

    def bands(self, threshold: float, ceiling: float = np.inf) -> dict[str, np.ndarray]:
        """The values of `BANDS`, for a threshold in m/s.

        With a survey's `ceiling`, the arithmetic mean counts no K above it, and all values keep to
        the physical range.

        >>> bands = Prediction(np.array([-5.0]), np.array([0.5])).bands(1e-5)
        >>> [f"{bands[name][0]:.3g}" for name in ("kfs", "kfs_mean", "kfs_p95", "p_exceed")]
        ['1e-05', '1.94e-05', '6.64e-05', '0.5']
        """
        from scipy.special import ndtr

        from ..geostatistics.ceiling import capped_mean

        limits = np.log10(PHYSICAL_RANGE) if np.isfinite(ceiling) else (-300.0, 300.0)
        median, low, high = (np.clip(self.mean + z * self.sd, *limits) for z in (0, -Z90, Z90))
        kfs = np.exp(np.log(10) * median)
        return {
            "kfs": kfs,
            "log10_k": median,
            "log10_sd": self.sd,
            "kfs_mean": np.maximum(capped_mean(median, self.sd, min(ceiling, 300.0)), kfs),
            "kfs_p05": np.exp(np.log(10) * low),
            "kfs_p95": np.exp(np.log(10) * high),
            "p_exceed": ndtr((self.mean - np.log10(threshold)) / np.maximum(self.sd, 1e-12)),
        }


class Mixture(NamedTuple):
    """A new test meets the ordinary ground or, with some chance, a lens that lies `rise` above it.

    One normal distribution over both would miss the lens's own K, and reach far beyond it.
    """

    ordinary: Prediction
    chance: np.ndarray
    rise: np.ndarray

    @property
    def overall(self) -> Prediction:
        (mean, sd), chance, rise = self
        return Prediction(mean + chance * rise, np.sqrt(sd**2 + chance * (1 - chance) * rise**2))

    def take(self, rows: np.ndarray) -> Mixture:
        (mean, sd), chance, rise = self
        return Mixture(Prediction(mean[rows], sd[rows]), chance[rows], rise[rows])

    def bands(self, threshold: float, ceiling: float = np.inf) -> dict[str, np.ndarray]:
        """As `Prediction.bands`. Near a lens `kfs` is the geometric mean, which has no jump."""
        bands, rows = self.overall.bands(threshold, ceiling), np.flatnonzero(self.chance)
        if not len(rows):
            return bands
        near, kfs = self.take(rows), bands["kfs"][rows]
        (mean, sd), chance, rise = near
        ground, lens = (Prediction(m, sd).bands(threshold, ceiling) for m in (mean, mean + rise))
        for name in ("kfs_mean", "p_exceed"):
            bands[name][rows] = (1 - chance) * ground[name] + chance * lens[name]
        for name, share, outer in (("kfs_p05", 0.05, np.minimum), ("kfs_p95", 0.95, np.maximum)):
            bands[name][rows] = outer(near._quantile(share, ground[name], lens[name]), kfs)
        return bands

    def _quantile(self, share: float, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """In m/s, by bisection between those of the ground and of the lens."""
        from scipy.special import ndtr

        (mean, sd), chance, rise = self
        low, high = np.log10([np.minimum(first, second), np.maximum(first, second)])
        sd = np.maximum(sd, 1e-12)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            z = (middle - mean) / sd
            is_low = (1 - chance) * ndtr(z) + chance * ndtr(z - rise / sd) < share
            low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
        return 10 ** ((low + high) / 2)
