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
#: The logarithms of each soil's outflows are set this far apart, so that one search serves all.
_APART, _TINY = 100.0, 1e-30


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
        knots = [np.hstack([v[:, :1], v]).ravel() for v in (heads, k, potential, theta)]
        slopes = [np.pad(np.diff(v) / steps, ((0, 0), (1, 1))).ravel() for v in (k, theta)]
        self._table = np.array([*knots, *slopes])
        # What a node gives off at each pressure head, sideways and by gravity, from dry to wet.
        outflow = potential + height * k
        self._heads = np.hstack([heads[:, ::-1], np.full((len(k), 1), _HIGHEST)]).ravel()
        outflows = np.hstack([outflow[:, ::-1], outflow[:, :1] + _HIGHEST])
        self._outflows, self._saturated = outflows.ravel(), outflows[:, -2]
        self._rates = np.append(1.0, np.diff(self._outflows) / np.diff(self._heads))
        self._ordered = (np.log(outflows + _TINY) + _APART * np.arange(len(k))[:, None]).ravel()

    def _piece(self, pressure: np.ndarray, soils: np.ndarray | int) -> np.ndarray:
        """0 for saturated soil, up to `_KNOTS` for the driest."""
        place = np.log1p(np.maximum(-pressure, 0.0) * self.alphas[soils]) / _STEP
        return np.minimum(np.ceil(place), _KNOTS).astype(np.intp)

    def advance(self, pressure: np.ndarray, step: np.ndarray, soil: np.ndarray | int) -> np.ndarray:
        """Where a Newton step leads if it is taken in a node's outflow, not in its head.

        The balance is close to linear in that, while a dry node's head would overshoot by miles.
        """
        heads, outflows, first = self._heads, self._outflows, soil * (_KNOTS + 1)
        end = np.maximum(_KNOTS - self._piece(pressure, soil), 1) + first
        rate = self._rates[end]
        now = outflows[end - 1] + rate * (pressure - heads[end - 1])
        wanted = np.maximum(now + rate * step, _DRYING * np.minimum(now, self._saturated[soil]))
        wanted = np.minimum(np.maximum(wanted, outflows[first]), outflows[first + _KNOTS])
        end = self._ordered.searchsorted(np.log(wanted + _TINY) + _APART * soil)
        end = np.minimum(np.maximum(end, first + 1), first + _KNOTS)
        return heads[end - 1] + (wanted - outflows[end - 1]) / self._rates[end]

    def at(self, pressure: np.ndarray, soils: np.ndarray) -> Wetness:
        piece = self._piece(pressure, soils) + soils * (_KNOTS + 1)
        head, k, potential, theta, slope, capacity = self._table.take(piece, axis=1)
        past = pressure - head
        here = k + slope * past
        return Wetness(
            here, slope, potential + past * (k + here) / 2, theta + capacity * past, capacity
        )


__getattr__ = moved_names({"core.sections.materials": "Material TabulatedCurve"})
