"""The discrete equations of vertical soil columns, and Newton's method for one time step.

Neither pressure head nor water content is a good unknown throughout: the one runs away in dry
sand, the other stands still near saturation. The unknown here, the state, is the distance along
the soil's curve in (θ, K, Φ), so no term of the water balance is ever steep in it:

    below 0       the surface is at its dry limit, and evaporation falls short of the demand
    0 to 1        unsaturated
    1 to 2        saturated; at the surface, the pond fills
    above 2       saturated; at the surface, the pond is full and the rest runs off

Every term is tabulated against the state, node by node, so an iteration is one table look-up and
one tridiagonal solve. Several soils are solved side by side, for little more than the cost of one.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy.linalg.lapack import dgtsv

from ...soil.conductivity import ConductivityLaw, capillary_flux, tabulate

#: Straight pieces of the unsaturated curve.
_PIECES = 600
#: The pressure head in metres that one unit of state stands for in saturated soil.
_PRESSURE = 0.1
#: The runoff or unmet demand in m/s that one unit of state stands for at the surface.
_SURFACE_FLOW = 1e-4
#: Storage added per unit of state. It keeps the matrix regular where a curve is quite flat.
_STORAGE_FLOOR = 1e-9
#: The imbalance of water, as water content, that a node may keep after a step.
_IMBALANCE = 1e-7
_LONGEST_MOVE = 0.3
_NUDGE = 1e-9

# The rows of a look-up: water stored, flow sent down and up, their slopes, and the states between
# which the next iterate is kept.
STORED, DOWN, UP = range(3)
_LOWEST, _HIGHEST = 6, 7


class RetainingSoil(ConductivityLaw, Protocol):
    """What transient flow needs to know of a soil."""

    def theta(self, head: Any) -> np.ndarray:
        """Volumetric water content at a pressure head in metres."""


@dataclass(frozen=True)
class Balance:
    """The solution of one step, for all nodes of the first soil, then of the second, and so on."""

    state: np.ndarray
    #: Rows `STORED` (water content; with the pond at the surface), `DOWN` and `UP` (m/s).
    #: `DOWN` at the base is drainage. `UP` at the surface is runoff or, if negative, unmet demand.
    terms: np.ndarray


class Columns:
    """Columns of different soils on the same nodes, each draining freely at its base."""

    def __init__(
        self,
        soils: Sequence[RetainingSoil],
        kfs: float,
        depths: np.ndarray,
        pond: float,
        dry_suction: float,
    ) -> None:
        self.shape = (len(soils), len(depths))
        self._spacings = np.diff(depths)
        #: The thickness of soil that each node stands for.
        self.thickness = (np.append(self._spacings, 0) + np.append(0, self._spacings)) / 2
        self._per_metre = np.tile(1 / self.thickness, len(soils))
        self._knots = np.concatenate([[-1.0], np.linspace(0, 1, _PIECES + 1), [2.0, 3.0]])
        self._table = np.empty((*self.shape, _PIECES + 3, 8))
        self._theta = [
            self._fill(table, soil, kfs, pond, dry_suction)
            for table, soil in zip(self._table, soils)
        ]
        self._table = self._table.reshape(-1, 8)
        self._first_rows = np.arange(len(self._per_metre)) * (_PIECES + 3)
        # States of exactly 0 and 1 both belong to the unsaturated curve.
        self._inner_knots = np.append(-_NUDGE / 1000, self._knots[2:-1])
        self._linked = np.ones(len(self._per_metre) - 1)
        self._linked[len(depths) - 1 :: len(depths)] = 0.0
        self.wettest = np.array([theta[-1] for theta in self._theta])

    def start(self, theta: np.ndarray) -> Balance:
        """The state nearest to these water contents (soils × nodes) that each soil can hold."""
        knots = self._knots[1:-2]
        state = np.concatenate([np.interp(row, t, knots) for row, t in zip(theta, self._theta)])
        return Balance(state, self._look_up(state)[1])

    def step(
        self, stored: np.ndarray, guess: np.ndarray, duration: float, supply: float
    ) -> Balance | None:
        """One implicit step from `stored`, with `supply` (rain less demand, m/s); None if stuck."""
        weight = duration * self._per_metre
        target = stored.copy()
        target[:: self.shape[1]] += duration * supply / self.thickness[0]
        from_above, from_below = -weight[1:] * self._linked, -weight[:-1] * self._linked
        state = guess
        # A saturated zone can gain only one node an iteration.
        for iteration in range(self.shape[1] + 20):
            rows, terms = self._look_up(state)
            stored, down, up = terms
            excess = stored - target + weight * (down + up)
            excess[1:] += from_above * down[:-1]
            excess[:-1] += from_below * up[1:]
            if iteration and np.abs(excess).max() < _IMBALANCE:
                return Balance(state, terms)
            stored, down, up = rows[3:6]
            diagonal = stored + weight * (down + up)
            *_, move, failed = dgtsv(
                from_above * down[:-1], diagonal, from_below * up[1:], excess, 1, 1, 1, 1
            )
            if failed:
                break
            state = np.minimum(np.maximum(state - move, rows[_LOWEST]), rows[_HIGHEST])
        return None

    def extrapolate(self, earlier: np.ndarray, latest: np.ndarray, ratio: float) -> np.ndarray:
        """A first guess for the next step, which leaves the changes of regime to Newton."""
        guess = np.minimum(np.maximum(latest + ratio * (latest - earlier), 0.0), 1.0)
        return np.where((latest > 0) & (latest < 1), guess, latest)

    def _look_up(self, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        pieces = self._inner_knots.searchsorted(state)
        rows = self._table.take(self._first_rows + pieces, axis=0).T.copy()
        return rows, rows[:3] + rows[3:6] * state

    def _fill(
        self, table: np.ndarray, soil: RetainingSoil, kfs: float, pond: float, dry_suction: float
    ) -> np.ndarray:
        """Fill one soil's table (nodes × pieces × 8), and return its unsaturated θ by knot."""
        theta, conductivity, potential = _resample(soil, dry_suction, self._knots[1:-2])
        flux = kfs * capillary_flux(conductivity, potential, self._spacings)
        values = np.zeros((3, self.shape[1], _PIECES + 4))
        values[STORED, :, 1:-2] = theta
        values[DOWN, :, 1:-2] = kfs * conductivity
        values[DOWN, :-1, 1:-2] += flux
        values[UP, 1:, 1:-2] = flux

        values[:, :, 0] = values[:, :, 1]
        values[STORED, 1:, 0] -= 1.0  # only iterates go there
        values[UP, 0, 0] = -_SURFACE_FLOW

        pressure = kfs * _PRESSURE / self._spacings
        values[:, :, -2:] = values[:, :, -3:-2]
        values[DOWN, 1:-1, -2:] += np.outer(pressure[1:], [1, 2])
        values[UP, 1:, -2:] += np.outer(pressure, [1, 2])
        values[STORED, 0, -2:] += pond / self.thickness[0]
        values[DOWN, 0, -2:] += kfs * pond / self._spacings[0]
        values[UP, 0, -2:] = np.array([0, 1] if pond else [1, 2]) * _SURFACE_FLOW
        values[STORED] += _STORAGE_FLOOR * self._knots

        slopes = np.diff(values) / np.diff(self._knots)
        table[..., :3] = np.moveaxis(values[..., :-1] - slopes * self._knots[:-1], 0, -1)
        table[..., 3:6] = np.moveaxis(slopes, 0, -1)
        table[..., _LOWEST], table[..., _HIGHEST] = _reach(self._knots)
        return theta


def _resample(soil: RetainingSoil, dry_suction: float, knots: np.ndarray) -> list[np.ndarray]:
    """θ, K/Kfs and Φ at these shares of the distance along the curve."""
    curve = tabulate(soil, dry_suction)
    parts = [soil.theta(curve.head), curve.conductivity, curve.potential]
    distance = sum((part - part[0]) / (part[-1] - part[0]) for part in parts) / 3
    return [np.interp(knots, distance, part) for part in parts]


def _reach(knots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How far an iterate may go from each piece: not far, and only just into another regime."""
    lowest = np.maximum(knots[:-1] - _LONGEST_MOVE, -_NUDGE)
    highest = np.minimum(knots[1:] + _LONGEST_MOVE, 1 + _NUDGE)
    lowest[[0, -2, -1]] = -np.inf, 1 - _NUDGE, 2 - _NUDGE
    highest[[0, -2, -1]] = _NUDGE, 2 + _NUDGE, np.inf
    return lowest, highest
