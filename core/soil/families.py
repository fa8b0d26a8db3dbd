"""For each retention model, where a fit may search and where it should look first."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np

from ..errors import InputError
from ..i18n import tr
from .models import softplus
from .slope import KPA, slope_saturation

Values = Mapping[str, Any]


@dataclass(frozen=True)
class Axis:
    """How the search moves one parameter."""

    name: str
    #: The limits of the parameter, or of its ratio to `share_of`. `low` is the nearer to zero.
    low: float
    high: float
    #: The largest standard error at which the parameter counts as determined.
    tolerance: Callable[[Values], float]
    #: Search in the logarithm of the distance from this value; None for a linear search.
    origin: float | None = None
    #: The parameter that this one must stay short of.
    share_of: str | None = None

    def coordinate(self, values: Values) -> float:
        value = values[self.name] / (values[self.share_of] if self.share_of else 1.0)
        least, most = sorted((self.low, self.high))
        return self._scaled(min(max(value, least), most))

    def limits(self) -> tuple[float, float]:
        return self._scaled(self.low), self._scaled(self.high)

    def value(self, coordinate: float, values: Values) -> float:
        if self.origin is not None:
            return self.origin + math.copysign(math.exp(coordinate), self.high)
        return float(coordinate * (values[self.share_of] if self.share_of else 1.0))

    def _scaled(self, value: float) -> float:
        return value if self.origin is None else math.log(abs(value - self.origin))


@dataclass(frozen=True)
class Family:
    """A model as the fit sees it: θ = θr + (θs − θr)·Se(suction; shape parameters)."""

    #: An axis comes after the one that it is a share of.
    axes: tuple[Axis, ...]
    #: Se from suction in m and the shape parameters. All of them broadcast.
    saturation: Callable[[np.ndarray, Values], np.ndarray]
    #: Trial shapes, from suctions at which the curve might fall and the held values. Along the
    #: first dimension they run from gentle to steep.
    trials: Callable[[np.ndarray, Values], dict[str, np.ndarray]]


def _van_genuchten(suction: np.ndarray, shape: Values) -> np.ndarray:
    power = shape["n"] * np.log(shape["alpha"] * np.maximum(suction, 1e-300))
    return np.exp((1 / shape["n"] - 1) * softplus(power))


def _van_genuchten_trials(suctions: np.ndarray, _held: Values) -> dict[str, np.ndarray]:
    return {"alpha": 1 / suctions, "n": 1 + np.geomspace(0.03, 40, 15)[:, None]}


def _slope(suction: np.ndarray, shape: Values) -> np.ndarray:
    return slope_saturation(-suction / KPA, shape["phi_0"], shape["phi_p"], shape["slope_c"])


def _slope_trials(suctions: np.ndarray, held: Values) -> dict[str, np.ndarray]:
    phi_p = held.get("phi_p", np.minimum(-suctions / KPA, 1.01 * held.get("phi_0", 0.0)))
    tail = np.geomspace(100, 0.03, 12)[:, None, None]
    entry = np.array([0.05, 0.4, 0.7, 0.9])[:, None]
    return {"phi_0": entry * phi_p, "phi_p": phi_p, "slope_c": 1 / (tail * phi_p) ** 2}


_WATER = (
    Axis("theta_s", 1e-3, 1.0, lambda _: 0.05),
    Axis("theta_r", 0.0, 0.999, lambda _: 0.05, share_of="theta_s"),
)
FAMILIES = {
    "vg": Family(
        (
            *_WATER,
            Axis("alpha", 1e-5, 1e4, lambda p: p["alpha"] / 2, origin=0.0),
            Axis("n", 1.001, 200.0, lambda p: (p["n"] - 1) / 2, origin=1.0),
        ),
        _van_genuchten,
        _van_genuchten_trials,
    ),
    "slope": Family(
        (
            *_WATER,
            Axis("phi_p", -1e-3, -1e6, lambda p: -p["phi_p"] / 2, origin=0.0),
            Axis("phi_0", 0.0, 0.999, lambda p: -p["phi_p"] / 2, share_of="phi_p"),
            Axis("slope_c", 1e-14, 1e6, lambda p: p["slope_c"], origin=0.0),
        ),
        _slope,
        _slope_trials,
    ),
}
#: The conductivity at saturation, in m/s, which is fitted along with conductivity points.
KFS_AXIS = Axis("kfs", 1e-14, 10.0, lambda p: p["kfs"], origin=0.0)


def check_held(held: Values) -> None:
    """Refuse held values that no curve can have."""
    possible = {
        "theta_s": (lambda v: 0 < v <= 1, "0 < theta_s ≤ 1"),
        "theta_r": (lambda v: 0 <= v < held.get("theta_s", 0.99), "0 ≤ theta_r < theta_s"),
        "alpha": (lambda v: v > 0, "alpha > 0"),
        "n": (lambda v: v > 1, "n > 1"),
        "phi_p": (lambda v: v < 0, "phi_p < 0"),
        "phi_0": (lambda v: held.get("phi_p", -1e5) < v <= 0, "phi_p < phi_0 ≤ 0"),
        "slope_c": (lambda v: v > 0, "slope_c > 0"),
        "kfs": (lambda v: v > 0, "kfs > 0"),
    }
    for name, value in held.items():
        if name not in possible:
            raise InputError(tr("There is no parameter '{name}' to hold.", name=name))
        allows, rule = possible[name]
        if not (math.isfinite(value) and allows(value)):
            raise InputError(
                tr(
                    "{name} cannot be held at {value:g}: it must satisfy {rule}.",
                    name=name,
                    value=value,
                    rule=rule,
                )
            )
