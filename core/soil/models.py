"""Soil curves: water content and relative conductivity against pressure head.

Pressure head is in metres of water, negative in unsaturated soil. At 0 and above, soil is
saturated. Every method takes a number or an array.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ..errors import InputError
from ..i18n import tr

#: Mualem's exponent of pore connectivity.
CONNECTIVITY = 0.5


class SoilModel(Protocol):
    """One branch, drying or wetting, of one soil."""

    @property
    def theta_s(self) -> float:
        """Volumetric water content at zero suction."""

    @property
    def theta_r(self) -> float:
        """Residual volumetric water content."""

    def theta(self, head: Any) -> np.ndarray:
        """Volumetric water content."""

    def capacity(self, head: Any) -> np.ndarray:
        """dθ/dh in 1/m; never negative."""

    def relative_conductivity(self, head: Any) -> np.ndarray:
        """K/Kfs."""

    def head(self, theta: Any) -> np.ndarray:
        """The inverse of `theta`: 0 at `theta_s` and above, −∞ at `theta_r` and below."""

    def alpha_star(self) -> float:
        """The sorptive number in 1/m: 1 / ∫ K/Kfs dh over h < 0."""


@dataclass(frozen=True)
class VanGenuchten:
    """van Genuchten (1980) with m = 1 − 1/n and Mualem's conductivity. `alpha` is in 1/m.

    All is computed from ln |αh|ⁿ, because the power itself overflows in uniform sand and
    1 − Se^(1/m) cancels in clay.

    >>> loam = VanGenuchten(theta_s=0.43, theta_r=0.078, alpha=3.6, n=1.56)
    >>> print(f"{loam.theta(-1.0):.4f} {loam.head(0.2421):.2f}")
    0.2421 -1.00
    """

    theta_s: float
    theta_r: float
    alpha: float
    n: float

    def __post_init__(self) -> None:
        check_water_contents(self.theta_s, self.theta_r)
        if not (0 < self.alpha < math.inf and 1 < self.n < math.inf):
            raise InputError(
                tr(
                    "alpha must be above 0 and n above 1; they are {alpha:g} and {n:g}.",
                    alpha=self.alpha,
                    n=self.n,
                )
            )

    @property
    def m(self) -> float:
        return 1 - 1 / self.n

    def saturation(self, head: Any) -> np.ndarray:
        """Effective saturation Se, 0 to 1."""
        return np.exp(-self.m * softplus(self._log_power(head)))

    def theta(self, head: Any) -> np.ndarray:
        return self.theta_r + (self.theta_s - self.theta_r) * self.saturation(head)

    def capacity(self, head: Any) -> np.ndarray:
        power = self._log_power(head)
        shape = np.exp(-self.m * softplus(-power) - softplus(power))
        return (self.theta_s - self.theta_r) * self.alpha * (self.n - 1) * shape

    def relative_conductivity(self, head: Any) -> np.ndarray:
        return self._mualem(self._log_power(head))

    def head(self, theta: Any) -> np.ndarray:
        saturation = effective_saturation(self, theta)
        with np.errstate(divide="ignore", over="ignore"):
            exponent = np.abs(np.log(saturation)) / self.m
            power = exponent + np.log(-np.expm1(-exponent))
            return 0.0 - np.exp(power / self.n) / self.alpha

    def alpha_star(self) -> float:
        # In ln |αh|ⁿ the integrand is smooth and dies out both ways, so equal steps are exact
        # to rounding. Past n = 1000 the curve is a step, and the grid need not grow further.
        step = 0.5 * max(1.0, self.n / 1000)
        power = np.arange(-40 * self.n, 40, step)
        integral = np.sum(self._mualem(power) * np.exp(power / self.n)) * step / self.n
        return float(self.alpha / integral)

    def _log_power(self, head: Any) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return self.n * np.log(self.alpha * np.maximum(-np.asarray(head, dtype=float), 0.0))

    def _mualem(self, power: np.ndarray) -> np.ndarray:
        connected = np.exp(-CONNECTIVITY * self.m * softplus(power))
        return connected * np.expm1(-self.m * softplus(-power)) ** 2


def softplus(value: np.ndarray) -> np.ndarray:
    """ln(1 + eˣ), without overflow."""
    return np.maximum(value, 0.0) + np.log1p(np.exp(-np.abs(value)))


def effective_saturation(model: SoilModel, theta: Any) -> np.ndarray:
    """(θ − θr)/(θs − θr), kept within 0 to 1."""
    above = np.asarray(theta, dtype=float) - model.theta_r
    return np.clip(above / (model.theta_s - model.theta_r), 0.0, 1.0)


def check_water_contents(theta_s: float, theta_r: float) -> None:
    if not 0 <= theta_r < theta_s <= 1:
        raise InputError(
            tr(
                "Water contents must satisfy 0 ≤ theta_r < theta_s ≤ 1; theta_r is {theta_r:g} "
                "and theta_s is {theta_s:g}.",
                theta_r=theta_r,
                theta_s=theta_s,
            )
        )
