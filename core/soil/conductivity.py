"""Conductivity laws besides van Genuchten's, and the form in which the flow solvers use any law.

Both solvers work with the matric flux potential Φ = ∫ K/Kfs dh, in metres. In Φ, capillary flow
is linear, however steeply K falls with suction.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ..errors import InputError
from ..i18n import tr


class ConductivityLaw(Protocol):
    """All that steady flow needs to know of a soil. Every `SoilModel` is one."""

    def relative_conductivity(self, head: Any) -> np.ndarray:
        """K/Kfs at a pressure head in metres."""


@dataclass(frozen=True)
class Gardner:
    """K = Kfs·exp(αh), with `alpha` in 1/m, and water content linear in K.

    >>> print(f"{Gardner(12.0).relative_conductivity(-0.1):.4f}")
    0.3012
    """

    alpha: float
    theta_s: float = 0.4
    theta_r: float = 0.0

    def __post_init__(self) -> None:
        if not 0 < self.alpha < math.inf:
            raise InputError(tr("{field} must be above 0.", field="alpha"))

    def relative_conductivity(self, head: Any) -> np.ndarray:
        return np.exp(self.alpha * np.minimum(head, 0.0))

    def theta(self, head: Any) -> np.ndarray:
        return self.theta_r + (self.theta_s - self.theta_r) * self.relative_conductivity(head)


@dataclass(frozen=True)
class PowerLaw:
    """K = Kfs up to a suction of `air_entry` (m), and Kfs·(suction/air_entry)^−exponent beyond.

    This is eq. 25 of Senge, Adachi and Nishide (1986).

    >>> print(PowerLaw(1.0, 3.0).relative_conductivity([-0.5, -2.0]))
    [1.    0.125]
    """

    air_entry: float
    exponent: float

    def __post_init__(self) -> None:
        if not (0 < self.air_entry < math.inf and 1 < self.exponent < math.inf):
            raise InputError(tr("The air entry must be above 0 and the exponent above 1."))

    def relative_conductivity(self, head: Any) -> np.ndarray:
        return np.maximum(-np.asarray(head) / self.air_entry, 1.0) ** -self.exponent


@dataclass(frozen=True)
class Curve:
    """A conductivity law, tabulated from a dry limit, where Φ is 0, up to zero head."""

    head: np.ndarray
    conductivity: np.ndarray
    potential: np.ndarray


def tabulate(law: ConductivityLaw, dry_suction: float) -> Curve:
    """Tabulate in steps of about 1 % of suction, and in longer ones below 0.1 mm.

    The table goes on to absurdly small suctions because Mualem's K does: with n = 1.09 it is
    still 4 % short of Kfs at 1e-19 m.
    """
    suction = np.concatenate(
        [np.geomspace(dry_suction, 1e-4, 1500), np.geomspace(8e-5, 1e-60, 400), [0.0]]
    )
    conductivity = law.relative_conductivity(-suction)
    slices = -np.diff(suction) * (conductivity[1:] + conductivity[:-1]) / 2
    return Curve(-suction, conductivity, np.concatenate([[0.0], np.cumsum(slices)]))


def capillary_flux(
    conductivity: np.ndarray, potential: np.ndarray, spacings: np.ndarray
) -> np.ndarray:
    """A table F (spacings × points) with which the flow down between two nodes is K₁ + F₁ − F₂.

    Taking K from the upper node keeps the solution free of oscillation but spreads wetting
    fronts. F is Φ/Δz, less exactly that spreading (Scharfetter and Gummel's exponential fitting,
    applied slice by slice). The flux is second order in Δz and exact for steady flow in Gardner
    soil, and it stays monotone where dK/dh is infinite, as in clay at saturation.
    """
    slices = np.maximum(np.diff(potential), 1e-30)
    peclet = np.clip(np.outer(spacings, np.diff(conductivity) / slices), 1e-12, 50.0)
    flux = np.zeros((len(spacings), len(potential)))
    np.cumsum(slices * peclet / np.expm1(peclet), axis=1, out=flux[:, 1:])
    return flux / spacings[:, None]
