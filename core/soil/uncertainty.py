"""Standard errors and correlations of a least-squares fit, and what the data leave open."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..i18n import say

#: Directions of the Jacobian weaker than this, against the strongest, count as unseen.
_RANK_TOLERANCE = 1e-10


@dataclass(frozen=True)
class Uncertainty:
    """The linearised uncertainty of the free parameters."""

    #: In each parameter's own unit. Infinite where the data say nothing about it.
    errors: dict[str, float]
    correlations: dict[tuple[str, str], float]
    undetermined: tuple[str, ...]

    def messages(self) -> list[str]:
        """A warning that names the undetermined parameters, if there are any."""
        if not self.undetermined:
            return []
        return [
            say(
                "The data do not determine {names}. Hold a parameter, or add data over a wider "
                "range of water contents.",
                names=", ".join(self.undetermined),
            )
        ]


def estimate_uncertainty(
    jacobian: np.ndarray,
    residuals: np.ndarray,
    tolerances: Mapping[str, float],
    *,
    noise_floor: float = 0.0,
    inflation: float = 1.0,
) -> Uncertainty:
    """Uncertainty from the Jacobian of the residuals (points × parameters) at the optimum.

    `tolerances` names the Jacobian's columns in order, each with the largest standard error at
    which that parameter still counts as determined. That verdict, though not the errors, assumes
    a scatter of at least `noise_floor`: a curve that happens to pass through every point is no
    better known for it. `inflation` multiplies the variances, for correlated residuals.

    >>> x = np.array([0.0, 1.0, 2.0, 3.0])
    >>> line = estimate_uncertainty(
    ...     np.column_stack([x**0, x]), np.array([0.1, -0.1, -0.1, 0.1]), {"a": 0.1, "b": 0.1}
    ... )
    >>> round(line.errors["b"], 4), line.undetermined
    (0.0632, ('a',))
    """
    names = list(tolerances)
    if not names:
        return Uncertainty({}, {}, ())
    scales = np.array([tolerances[name] for name in names])
    _, strengths, directions = np.linalg.svd(np.linalg.qr(jacobian * scales, mode="r"))
    strengths = np.pad(strengths, (0, len(names) - len(strengths)))
    seen = strengths > _RANK_TOLERANCE * strengths[0]
    unseen = np.sum(directions[~seen] ** 2, axis=0) > 1e-8
    spread = directions[seen].T / strengths[seen]
    covariance = inflation * spread @ spread.T
    unit_errors = np.sqrt(np.diag(covariance))

    freedom = len(residuals) - len(names)
    scatter = math.sqrt(float(residuals @ residuals) / freedom) if freedom > 0 else math.nan
    errors = np.where(unseen, math.inf, scatter * unit_errors * scales)
    determined = ~unseen & (np.maximum(scatter, noise_floor) * unit_errors <= 1)
    correlations = {
        (names[i], names[j]): float(covariance[i, j] / (unit_errors[i] * unit_errors[j]))
        for i, j in itertools.combinations(range(len(names)), 2)
        if not (unseen[i] or unseen[j])
    }
    undetermined = tuple(name for name, known in zip(names, determined) if not known)
    return Uncertainty(dict(zip(names, errors.tolist())), correlations, undetermined)


def akaike(residuals: np.ndarray, free: int) -> float:
    """AIC = N·ln(RSS/N) + 2k, for k free parameters. Compare it only on the same data."""
    mean_square = max(float(np.mean(residuals**2)), 1e-300)
    return len(residuals) * math.log(mean_square) + 2 * free
