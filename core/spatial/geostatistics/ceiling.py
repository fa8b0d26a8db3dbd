"""The highest K that the tests and the soil support, and arithmetic means that respect it.

The mean of a wide lognormal distribution comes from its far tail, from soil that no test has met.
Real soils end: a gravel is only so coarse.
"""

from __future__ import annotations

import numpy as np

_LN10 = np.log(10)
#: The ceiling lies so many of the tail's steps above the highest test,
_STEPS = 1.5
#: and at least a factor of three: two tests of one soil easily differ by as much.
_LEAST_MARGIN = 0.5
#: Whatever few tests show, one soil spans a factor of 30 above its typical K.
_LEAST_SPAN = 1.5
#: A normal tail's step, the mean excess over a high value, in standard deviations.
_NORMAL_STEP = 0.5


def find_ceiling(values: np.ndarray, expected: float, sd: float) -> float:
    """In log10 K, from the tests, the highest value that the trend gives, and the scatter.

    It lies close above tests that crowd at their upper end, and further above those that thin out.
    With few tests the trend decides.

    >>> round(find_ceiling(np.repeat([-5.0, -3.0], 8), -4.2, 1.0), 2)
    -2.5
    """
    floor = expected + _LEAST_SPAN
    if not len(values):
        return float(floor)
    top = np.sort(values)[-int(np.sqrt(len(values))) - 1 :]
    step = ((top[1:] - top[0]).sum() + _NORMAL_STEP * sd) / len(top)
    margin = max(_STEPS * min(step, _NORMAL_STEP * sd), _LEAST_MARGIN)
    return float(max(top[-1] + margin, floor))


def capped_mean(mean: np.ndarray, sd: np.ndarray | float, ceiling: float) -> np.ndarray:
    """The mean of K, where log10 K is normal but what would lie above the ceiling lies at it.

    >>> capped_mean(np.array([-5.0, 0.0]), 1e-9, -3.0).round(8).tolist()
    [1e-05, 0.001]
    """
    from scipy.special import ndtr

    spread = _LN10 * np.clip(sd, 1e-12, 10.0)
    z = np.clip(_LN10 * (ceiling - mean) / spread, -37.0, 37.0 + spread)
    below = np.exp(_LN10 * np.minimum(mean, ceiling + 100) + spread**2 / 2) * ndtr(z - spread)
    return np.where(z > -37.0, below, 0.0) + 10.0**ceiling * ndtr(-z)
