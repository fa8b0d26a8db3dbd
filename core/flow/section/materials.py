"""Soils as the solver needs them: their curves as tables that are quick to look up."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....old_paths import moved_names
from ...sections.materials import LEAST_CONDUCTIVITY, Curve

#: The tables have equal steps in ln(1 + α·suction). The first step straightens the vertical
#: tangent that Mualem's conductivity has at saturation when n is under 2.
_STEP, _KNOTS = 0.02, 650
#: Steeper parts of a curve count for upstream weighting only above this relative conductivity.
_CONDUCTING = 1e-4
#: A pressure head that no iteration needs to pass, in metres.
_HIGHEST = 1e4
#: The least share of its outflow that an unsaturated node keeps in one iteration.
_DRYING = 0.1


class Wetness(NamedTuple):
    """What the curves give at some pressure heads."""

    conductivity: np.ndarray
    #: Its derivative by pressure head, and its integral from the dry end (Kirchhoff's potential).
    slope: np.ndarray
    potential: np.ndarray
    theta: np.ndarray
    capacity: np.ndarray


class Curves:
    """The curves of several soils, piecewise linear. Each has a saturated piece and a dry one."""

    def __init__(self, curves: Sequence[Curve], height: float) -> None:
        """`height` is that of a usual element."""
        self.alphas = np.array([curve.alpha for curve in curves])
        heads = -np.expm1(_STEP * np.arange(_KNOTS)) / self.alphas[:, None]
        theta = np.array([curve.theta(row) for curve, row in zip(curves, heads)])
        k = np.array([curve.relative_conductivity(row) for curve, row in zip(curves, heads)])
        k = np.maximum(k, LEAST_CONDUCTIVITY)
        steps = np.diff(heads)
        pieces = -steps * (k[:, 1:] + k[:, :-1]) / 2
        potential = np.pad(np.cumsum(pieces[:, ::-1], axis=1)[:, ::-1], ((0, 0), (0, 1)))
        #: The largest d ln K / dψ of each soil, in 1/m.
        self.steepness = (np.diff(np.log(k)) / steps * (k[:, 1:] > _CONDUCTING)).max(axis=1)
        self._knots = [np.hstack([v[:, :1], v]).ravel() for v in (heads, k, potential, theta)]
        self._slopes = [np.pad(np.diff(v) / steps, ((0, 0), (1, 1))).ravel() for v in (k, theta)]
        # What a node gives off at each pressure head, sideways and by gravity, from dry to wet.
        outflow = potential + height * k
        self._heads = np.hstack([heads[:, ::-1], np.full((len(k), 1), _HIGHEST)])
        self._outflows = np.hstack([outflow[:, ::-1], outflow[:, :1] + _HIGHEST])

    def advance(self, pressure: np.ndarray, step: np.ndarray, soil: int) -> np.ndarray:
        """Where a Newton step leads if it is taken in a node's outflow, not in its head.

        The balance is close to linear in that, while a dry node's head would overshoot by miles.
        """
        heads, outflows = self._heads[soil], self._outflows[soil]
        piece = np.clip(heads.searchsorted(pressure, "right"), 1, _KNOTS)
        slope = (outflows[piece] - outflows[piece - 1]) / (heads[piece] - heads[piece - 1])
        now = outflows[piece - 1] + slope * (pressure - heads[piece - 1])
        least = _DRYING * np.minimum(now, outflows[-2])
        return np.interp(np.maximum(now + slope * step, least), outflows, heads)

    def at(self, pressure: np.ndarray, soils: np.ndarray) -> Wetness:
        place = np.log1p(np.maximum(-pressure, 0.0) * self.alphas[soils]) / _STEP
        piece = np.minimum(np.ceil(place), _KNOTS).astype(np.intp) + soils * (_KNOTS + 1)
        head, k, potential, theta = (values[piece] for values in self._knots)
        slope, capacity = (values[piece] for values in self._slopes)
        past = pressure - head
        here = k + slope * past
        return Wetness(
            here, slope, potential + past * (k + here) / 2, theta + capacity * past, capacity
        )


__getattr__ = moved_names({"core.sections.materials": "Material TabulatedCurve"})
