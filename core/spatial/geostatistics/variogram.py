"""Variogram models, with gstat's range parameter, in station and offset."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Callable

import numpy as np
from scipy.spatial.distance import cdist

from ...i18n import mark, say

Curve = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Model:
    """The shape of a variogram, as functions of the lag h in ranges."""

    #: The correlation. It may overwrite its argument.
    correlation: Curve
    #: -(dρ/dh)/h, from h > 0 and ρ.
    decay: Callable[[np.ndarray, np.ndarray], np.ndarray]
    #: The density of the size of a three-dimensional wave vector, up to a constant.
    spectrum: Curve
    #: The lag at which the correlation is 1/e, by which ranges of two models compare.
    scale: float
    #: Whether fields are differentiable, which makes a system without nugget ill-conditioned.
    is_smooth: bool = False
    #: Whether the correlation ends, with a kink, at h = 1.
    is_compact: bool = False

    def reach(self, correlation: float) -> float:
        """A lag past which the correlation is below this."""
        lags = np.arange(1, 601) / 10
        return float(lags[np.argmax(self.correlation(lags.copy()) <= correlation)])


def _exponential(h: np.ndarray) -> np.ndarray:
    if h.max(initial=0.0) > 200:
        np.minimum(h, 200.0, out=h)  # numbers near underflow are slow to multiply
    return np.exp(np.negative(h, out=h), out=h)


def _spherical(h: np.ndarray) -> np.ndarray:
    np.minimum(h, 1.0, out=h)
    return (1 - h) ** 2 * (1 + 0.5 * h)


def _gaussian(h: np.ndarray) -> np.ndarray:
    return _exponential(np.square(h, out=h))


def _matern(h: np.ndarray) -> np.ndarray:
    """Smoothness 3/2."""
    factor = 1 + h
    factor *= _exponential(h)
    return factor


MODELS = {
    "exponential": Model(_exponential, lambda h, rho: rho / h, lambda w: (w / (1 + w**2)) ** 2, 1),
    "spherical": Model(
        _spherical,
        lambda h, _: 1.5 * np.maximum(1 - h * h, 0) / h,
        lambda w: (np.sin(w / 2) - w / 2 * np.cos(w / 2)) ** 2 / w**4,
        0.452,
        is_compact=True,
    ),
    "gaussian": Model(
        _gaussian, lambda _, rho: 2 * rho, lambda w: w**2 * np.exp(-(w**2) / 4), 1, is_smooth=True
    ),
    "matern": Model(
        _matern,
        lambda h, rho: rho / (1 + h),
        lambda w: w**2 / (1 + w**2) ** 3,
        2.146,
        is_smooth=True,
    ),
}
#: The numbers of a `Variogram`, in the order in which the fit handles them.
PARAMETERS = ("nugget", "psill", "range", "range_across")
PARAMETER_LABELS = {
    "nugget": mark("Nugget, (log10 K)²"),
    "psill": mark("Partial sill, (log10 K)²"),
    "range": mark("Range along (m)"),
    "range_across": mark("Range across (m)"),
}
_MODEL_LABELS = {
    "exponential": mark("exponential"),
    "spherical": mark("spherical"),
    "gaussian": mark("gaussian"),
    "matern": mark("matern"),
}


def model_label(model: str) -> str:
    return say(_MODEL_LABELS[model])


@dataclass(frozen=True)
class Variogram:
    """Of log10 K. Ranges in m.

    >>> Variogram("spherical", 0.1, 0.4, 100.0, 10.0).semivariance(np.array([50.0, 300.0])).tolist()
    [0.375, 0.5]
    """

    model: str
    nugget: float
    psill: float
    range: float
    range_across: float

    @property
    def shape(self) -> Model:
        return MODELS[self.model]

    @property
    def sill(self) -> float:
        return self.nugget + self.psill

    def scaled(self, factor: float) -> Variogram:
        """With both variances multiplied."""
        return replace(self, nugget=factor * self.nugget, psill=factor * self.psill)

    def semivariance(
        self, along: np.ndarray | float, across: np.ndarray | float = 0.0
    ) -> np.ndarray:
        """Between two different tests without measurement error, at these lags in m."""
        lag = np.atleast_1d(np.hypot(along / self.range, across / self.range_across))
        return self.sill - self.psill * self.shape.correlation(lag)

    def embed(self, coordinates: np.ndarray, period: float | None = None) -> np.ndarray:
        """(station, offset) as points whose straight distances are lags in ranges.

        A ring's stations go on a circle: unlike the walk, its chord is a valid lag in every model.
        """
        if period is None:
            return coordinates / [self.range, self.range_across]
        angle, radius = 2 * np.pi * coordinates[:, 0] / period, period / (2 * np.pi * self.range)
        across = coordinates[:, 1] / self.range_across
        return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), across])

    def correlation(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Between two sets of embedded points, without the nugget."""
        return self.shape.correlation(cdist(first, second))

    def covariance(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        values = self.correlation(first, second)
        values *= self.psill
        return values


def lags(coordinates: np.ndarray, others: np.ndarray, period: float | None) -> list[np.ndarray]:
    """Distances along and across between two sets of (station, offset), as `embed` has them."""
    along, across = (np.abs(coordinates[:, [axis]] - others[:, axis]) for axis in (0, 1))
    if period is not None:
        along = period / np.pi * np.abs(np.sin(np.pi * along / period))
    return [along, across]
