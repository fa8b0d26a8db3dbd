"""Tests that give only a bound, such as >1e-3, by expectation propagation (Minka 2001).

Each is replaced by a value with an error of its own, chosen so that kriging gives the mean and the
variance that the bound implies. A bound that the other tests already satisfy gets a very large
error, and one that surprises them acts as a test just beyond it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import erfcx

from .kriging import solve_together
from .sample import WEIGHTLESS, Sample
from .variogram import Variogram

_SWEEPS = 6
#: The share of each sweep's change that is taken, since all bounds are updated at once.
_DAMPING = 0.7
#: A bound's error variance is at most so many times that of its estimate from the other tests.
_WEAKEST = 50.0
#: In log10 K. Ground that has only bounds would otherwise drift away without end.
_FURTHEST = 1.0


def stand_ins(
    bound: np.ndarray, side: np.ndarray, mean: np.ndarray, variance: np.ndarray | float
) -> tuple[np.ndarray, np.ndarray]:
    """Values and error variances that move N(mean, variance) as far as the bounds do.

    >>> value, error = stand_ins(np.array([0.0]), np.array([1]), np.array([0.0]), 1.0)
    >>> (value / (1 + error)).round(4).tolist()  # the half-normal's mean
    [0.7979]
    """
    sd = np.sqrt(variance)
    z = np.clip(side * (bound - mean) / sd, -8.0, 30.0)
    hazard = np.sqrt(2 / np.pi) / erfcx(z / np.sqrt(2))
    shrinkage = np.maximum(hazard * (hazard - z), 1 / (1 + _WEAKEST))
    value = mean + side * sd * hazard / shrinkage
    return np.where(z < 30.0, value, bound), variance * (1 / shrinkage - 1)


def settle_bounds(
    samples: Sequence[Sample],
    variogram: Variogram,
    bound: np.ndarray,
    side: np.ndarray,
    errors: np.ndarray,
) -> list[Sample]:
    """The samples, with better stand-ins. The arrays go row for row with the survey's tests."""
    samples = list(samples)
    for _ in range(_SWEEPS):
        for index, kriging in enumerate(solve_together(samples, variogram)):
            sample = samples[index]
            at = np.flatnonzero((side[sample.rows] != 0) & (sample.error_variance < WEIGHTLESS))
            if not len(at) or len(sample.weighed) < 2:
                continue
            rows, (residual, variance) = sample.rows[at], kriging.leave_one_out()
            own = errors[rows] ** 2
            old_value, old_error = sample.values[at], sample.error_variance[at] - own
            spread = np.maximum(variance[at] - old_error, 1e-9)
            value, error = stand_ins(bound[rows], side[rows], old_value - residual[at], spread)
            value = np.clip(
                value, bound[sample.rows].min() - _FURTHEST, bound[sample.rows].max() + _FURTHEST
            )
            new, old = _DAMPING / error, (1 - _DAMPING) / np.maximum(old_error, 1e-12)
            values, error_variance = sample.values.copy(), sample.error_variance.copy()
            values[at] = (new * value + old * old_value) / (new + old)
            error_variance[at] = own + 1 / (new + old)
            samples[index] = replace(sample, values=values, error_variance=error_variance)
    return samples
