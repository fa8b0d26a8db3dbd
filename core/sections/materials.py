"""What a solver needs to know of a soil."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

#: In kN/m³.
WATER_WEIGHT = 9.81
#: The least relative conductivity. Dry gravel then still conducts less than any clay.
LEAST_CONDUCTIVITY = 1e-10


class Curve(Protocol):
    """Water content and relative conductivity against pressure head, in metres."""

    @property
    def alpha(self) -> float:
        """About 1 over the suction at which the soil drains, in 1/m."""

    def theta(self, head: Any) -> np.ndarray: ...

    def relative_conductivity(self, head: Any) -> np.ndarray: ...


@dataclass(frozen=True)
class TabulatedCurve:
    """Points by rising suction, from 0. Between them θ and ln K are linear; past them, constant."""

    suctions: tuple[float, ...]
    thetas: tuple[float, ...]
    conductivities: tuple[float, ...]
    name: str = ""

    @property
    def alpha(self) -> float:
        halved = np.interp(-0.5, -np.array(self.conductivities), self.suctions)
        return 1 / float(np.clip(halved, 0.01, 1.0))

    def theta(self, head: Any) -> np.ndarray:
        return np.interp(-np.asarray(head), self.suctions, self.thetas)

    def relative_conductivity(self, head: Any) -> np.ndarray:
        logarithms = np.log(np.maximum(self.conductivities, LEAST_CONDUCTIVITY))
        return np.exp(np.interp(-np.asarray(head), self.suctions, logarithms))


@dataclass(frozen=True)
class Material:
    #: Saturated conductivities, horizontal and vertical, in m/s.
    kh: float
    kv: float
    curve: Curve
    #: Specific storage below the water table, in 1/m.
    storage: float = 0.0
