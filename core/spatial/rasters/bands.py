"""What a map says about a spot, from the normal distribution of log10 K there."""

from __future__ import annotations

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ...i18n import mark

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

    def bands(self, threshold: float) -> dict[str, np.ndarray]:
        """The values of `BANDS`, for a threshold in m/s.

        >>> bands = Prediction(np.array([-5.0]), np.array([0.5])).bands(1e-5)
        >>> [f"{bands[name][0]:.3g}" for name in ("kfs", "kfs_mean", "kfs_p95", "p_exceed")]
        ['1e-05', '1.94e-05', '6.64e-05', '0.5']
        """
        from scipy.special import ndtr

        mean, sd = np.log(10) * self.mean, np.log(10) * self.sd
        with np.errstate(over="ignore"):
            return {
                "kfs": np.exp(mean),
                "log10_k": self.mean,
                "log10_sd": self.sd,
                "kfs_mean": np.exp(mean + sd**2 / 2),
                "kfs_p05": np.exp(mean - Z90 * sd),
                "kfs_p95": np.exp(mean + Z90 * sd),
                "p_exceed": ndtr((mean - np.log(threshold)) / np.maximum(sd, 1e-12)),
            }
