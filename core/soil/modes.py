"""Whether retention points show two systems of pores, which one curve cannot follow."""

from __future__ import annotations

import numpy as np

#: Two curves have seven parameters, so they say nothing on fewer suctions than this.
_LEAST_SUCTIONS = 9
#: One curve must miss by this RMSE in θ, and two must leave no more than this share of that.
_MISFIT, _GAIN = 0.005, 0.5
#: Between two modes, θ falls at most this share as fast, against log suction, as at the lesser.
_TROUGH = 0.6
_SHAPES, _ENTRIES = (1.3, 1.6, 2.0, 3.0, 5.0), 30


def two_modes(suction: np.ndarray, theta: np.ndarray, rmse: float) -> tuple[float, float] | None:
    """The two suctions in m at which a soil drains fastest; None unless it plainly has two.

    The points are fitted with θ = θr + w1·Se1 + w2·Se2 (Durner 1994), from a grid of van Genuchten
    curves. That must halve the `rmse` of one curve, and have a trough between its two steps.
    """
    measured = np.unique(suction[suction > 0])
    if len(measured) < _LEAST_SUCTIONS or not rmse > _MISFIT:
        return None
    entries = np.geomspace(measured[0], measured[-1], _ENTRIES)
    entry, n = (grid.reshape(-1, 1) for grid in np.meshgrid(entries, _SHAPES))

    def saturations(at: np.ndarray) -> np.ndarray:
        return (1 + (at / entry) ** n) ** (1 / n - 1)

    curves = saturations(suction)
    curves -= curves.mean(axis=1, keepdims=True)
    products, pulls = curves @ curves.T, curves @ theta
    own = np.diag(products)
    with np.errstate(all="ignore"):  # weights[i, j] is that of curve i beside curve j
        weights = (pulls[:, None] * own - products * pulls) / (np.outer(own, own) - products**2)
        explained = weights * pulls[:, None] + weights.T * pulls
    explained[~((weights > 0) & (weights.T > 0) & (weights + weights.T < 1))] = 0
    first, second = np.unravel_index(explained.argmax(), explained.shape)
    if theta.var() - explained[first, second] / len(theta) > (_GAIN * rmse) ** 2:
        return None
    at = np.geomspace(measured[0], measured[-1], 100)
    steps = saturations(at)
    fall = -np.diff(weights[first, second] * steps[first] + weights[second, first] * steps[second])
    sides = np.minimum(np.maximum.accumulate(fall), np.maximum.accumulate(fall[::-1])[::-1])
    trough = int((fall / sides).argmin())
    if fall[trough] > _TROUGH * sides[trough]:
        return None
    return float(at[fall[:trough].argmax()]), float(at[trough + fall[trough:].argmax()])
