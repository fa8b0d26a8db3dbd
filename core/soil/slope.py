"""The slope model of Masuda, Hara and Kono, which describes dSr/dφ and integrates it.

With φ ≤ 0 in kPa and Sr in %, dSr/dφ is 0 above φ0, A(φ − φp)² + αp down to φp, and
αp·exp(−C(φ − φp)²) below it, where A = −αp/(φ0 − φp)². The paper has no conductivity, so K(h) is
Mualem's integral over the curve.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from ..formats.cells.units import to_si
from ..i18n import tr
from .models import CONNECTIVITY, check_water_contents, effective_saturation

#: Metres of water in one kilopascal.
KPA = float(to_si(1.0, "kPa", "suction"))

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)
#: The Gaussian tail is below rounding this many widths out.
_TAIL_WIDTHS = 6.0


@dataclass(frozen=True)
class SlopeModel:
    """A slope that is 0 above φ0, a parabola up to its peak at φp, and a Gaussian below that.

    `phi_0` and `phi_p` are in kPa and `slope_c` in 1/kPa², as in the paper; the methods take
    pressure head in m. The paper has no conductivity, so Mualem's integral supplies it.

    >>> toyoura = SlopeModel.from_published(-1.99, -3.9, 23.67, 0.33, porosity=0.4)
    >>> print(f"{toyoura.phi_0:.3f} {toyoura.theta(-3.9 * KPA) / 0.4:.3f}")
    -0.451 0.456
    """

    theta_s: float
    theta_r: float
    phi_0: float
    phi_p: float
    slope_c: float

    def __post_init__(self) -> None:
        check_water_contents(self.theta_s, self.theta_r)
        if not (-math.inf < self.phi_p < self.phi_0 <= 0 < self.slope_c < math.inf):
            raise InputError(tr("The slope model needs phi_p < phi_0 ≤ 0 and slope_c above 0."))

    @classmethod
    def from_published(
        cls, a: float, phi_p: float, alpha_p: float, c: float, porosity: float, sr_0: float = 100.0
    ) -> SlopeModel:
        """From the paper's A (%/kPa³), φp, αp (%/kPa), C and saturation at zero suction (%)."""
        phi_0 = min(phi_p + math.sqrt(-alpha_p / a), 0.0)  # rounding can put it just above 0
        sr_e = sr_0 - alpha_p * cls(1.0, 0.0, phi_0, phi_p, c)._area
        return cls(porosity * sr_0 / 100, porosity * sr_e / 100, phi_0, phi_p, c)

    def published(self, porosity: float) -> tuple[float, float]:
        """The paper's A in %/kPa³ and αp in %/kPa, which are of the degree of saturation."""
        alpha_p = 100 * (self.theta_s - self.theta_r) / porosity / self._area
        return -alpha_p / (self.phi_0 - self.phi_p) ** 2, alpha_p

    def saturation(self, head: Any) -> np.ndarray:
        """Effective saturation Se, 0 to 1."""
        return slope_saturation(_potential(head), self.phi_0, self.phi_p, self.slope_c)

    def theta(self, head: Any) -> np.ndarray:
        return self.theta_r + (self.theta_s - self.theta_r) * self.saturation(head)

    def capacity(self, head: Any) -> np.ndarray:
        return (self.theta_s - self.theta_r) * self._slope(_potential(head)) / self._area / KPA

    def relative_conductivity(self, head: Any) -> np.ndarray:
        pores = self._filled_pores(-_potential(head)) / self._filled_pores(np.zeros(()))
        return self.saturation(head) ** CONNECTIVITY * np.minimum(pores, 1.0) ** 2

    def head(self, theta: Any) -> np.ndarray:
        from scipy.special import erfcinv

        saturation = effective_saturation(self, theta)
        width, tail = self.phi_0 - self.phi_p, _tail_area(self.slope_c)
        past_peak = saturation * self._area - tail
        # x − x³/3 = y has the root 2·sin(asin(3y/2)/3).
        wet = 2 * width * np.sin(np.arcsin(np.clip(1.5 * past_peak / width, 0, 1)) / 3)
        dry = erfcinv(np.minimum(saturation * self._area / tail, 1)) / math.sqrt(self.slope_c)
        return np.where(saturation >= 1, 0.0, (self.phi_p + wet - dry) * KPA)

    def alpha_star(self) -> float:
        length = -self.phi_0
        for wet, dry in ((self.phi_0, self.phi_p), (self.phi_p, self.phi_p - self._reach)):
            length += _log_integral(
                lambda suction: suction * self.relative_conductivity(-suction * KPA),
                np.array(max(-wet, self._least)),
                np.array(-dry),
            ).item()
        return 1 / (length * KPA)

    @property
    def _area(self) -> float:
        return 2 / 3 * (self.phi_0 - self.phi_p) + float(_tail_area(self.slope_c))

    @property
    def _reach(self) -> float:
        return _TAIL_WIDTHS / math.sqrt(self.slope_c)

    @property
    def _least(self) -> float:
        """The suction in kPa at which integrals over its logarithm start."""
        return max(-self.phi_0, -1e-10 * self.phi_p)

    def _slope(self, phi: np.ndarray) -> np.ndarray:
        """The slope over its peak value."""
        offset = phi - self.phi_p
        parabola = np.maximum(1 - (offset / (self.phi_0 - self.phi_p)) ** 2, 0.0)
        return np.where(offset > 0, parabola, np.exp(-self.slope_c * offset**2))

    def _filled_pores(self, suction: np.ndarray) -> np.ndarray:
        """Mualem's ∫ dSe/|φ| over the pores still full at this suction, but for a factor."""
        peak = np.full(np.shape(suction), -self.phi_p)
        start = np.clip(suction, peak, peak + 10 * self._reach)
        pieces = ((np.clip(suction, self._least, peak), peak), (start, start + self._reach))
        wet, dry = (_log_integral(lambda s: self._slope(-s), *piece) for piece in pieces)
        return wet + dry


def slope_saturation(phi: Any, phi_0: Any, phi_p: Any, slope_c: Any) -> np.ndarray:
    """Se at the potential `phi` in kPa, in closed form. The arguments broadcast."""
    from scipy.special import erfc  # not needed by those who only read a table of soils

    width, tail = phi_0 - phi_p, _tail_area(slope_c)
    x = np.clip((phi - phi_p) / width, 0.0, 1.0)
    held = tail * erfc(np.sqrt(slope_c) * np.maximum(phi_p - phi, 0.0)) + width * (x - x**3 / 3)
    return np.where(x >= 1, 1.0, held / (tail + 2 / 3 * width))


def _tail_area(slope_c: Any) -> Any:
    return np.sqrt(math.pi / slope_c) / 2


def _potential(head: Any) -> np.ndarray:
    return np.minimum(np.asarray(head, dtype=float), 0.0) / KPA


def _log_integral(function: Any, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """∫ function(s) d ln s between each pair of limits."""
    half = np.log(high / low)[..., None] / 2
    return np.sum(half * _WEIGHTS * function(low[..., None] * np.exp(half * (1 + _NODES))), axis=-1)
