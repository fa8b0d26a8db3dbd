"""Tests that give only a bound, such as >1e-3, by expectation propagation (Minka 2001).

Each is replaced by a value with an error of its own, chosen so that kriging gives the mean and the
variance that the bound implies. A bound that the other tests already satisfy gets a very large
error, and one that surprises them acts as a test just beyond it. Where all tests of a sample are
bounds on one side, nothing tells how far K lies beyond them, and they are left as they are.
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
#: In log10 K. A zone that has only bounds would otherwise drift away without end.
_FURTHEST = 1.0
#: In log10 K, the scatter that is assumed, as if by one more test, where bounds hide the true one.
USUAL_SD = 0.5
_EM_STEPS = 60


def _beyond(
    bound: np.ndarray, side: np.ndarray, mean: np.ndarray | float, sd: np.ndarray | float
) -> tuple[np.ndarray, np.ndarray]:
    """How far a bound moves a normal variable's mean, and the share of its variance that goes."""
    z = side * (bound - mean) / sd
    hazard = np.sqrt(2 / np.pi) / erfcx(np.maximum(z, -8.0) / np.sqrt(2))
    return side * sd * hazard, np.clip(hazard * (hazard - z), 1 / (1 + _WEAKEST), 1 - 1e-6)


def censored_normal(values: np.ndarray, side: np.ndarray) -> tuple[float, float, np.ndarray]:
    """The mean and SD of values of which some are bounds, and each one's expectation, by EM.

    >>> from scipy.special import ndtri
    >>> values = ndtri((np.arange(400) + 0.5) / 400)
    >>> mean, sd, _ = censored_normal(np.maximum(values, 0.3), -1 * (values < 0.3))
    >>> abs(mean) < 0.02, round(sd, 1)
    (True, 1.0)
    """
    mean, sd, expected = float(values.mean()), max(float(values.std()), USUAL_SD), values
    is_bound = side != 0
    for _ in range(_EM_STEPS if is_bound.any() else 0):
        shift, lost = _beyond(values, side, mean, sd)
        expected = np.where(is_bound, mean + shift, values)
        mean = float(expected.mean())
        squares = ((expected - mean) ** 2 + is_bound * (1 - lost) * sd**2).sum()
        sd = float(np.sqrt((squares + USUAL_SD**2) / (len(values) + 1)))
    return mean, sd, expected


def stand_ins(
    bound: np.ndarray, side: np.ndarray, mean: np.ndarray, variance: np.ndarray | float
) -> tuple[np.ndarray, np.ndarray]:
    """Values and error variances that move N(mean, variance) as far as the bounds do.

    >>> value, error = stand_ins(np.array([0.0]), np.array([1]), np.array([0.0]), 1.0)
    >>> (value / (1 + error)).round(4).tolist()  # the half-normal's mean
    [0.7979]
    """
    shift, lost = _beyond(bound, side, mean, np.sqrt(variance))
    return mean + shift / lost, variance * (1 / lost - 1)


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
            weighed = sample.weighed.rows
            if not len(at) or len(weighed) < 2 or not np.ptp(side[weighed]):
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
