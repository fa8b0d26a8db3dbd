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
