"""The water balance of each node of a mesh, and Newton's method on it.

The elements are linear triangles with lumped storage, written as flows along their sides. The
relative conductivity of a side is the mean over the pressure heads between its ends, which is
exact for horizontal flow however sharp the soil's curve. Gravity's share of a downward flow
leans upstream just as far as it must for the heads not to oscillate.
"""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg.lapack import dgbsv

from ...sections.materials import Material
from .materials import Curves, Wetness
from .mesh import Mesh

#: Metres of pressure head within which the two ends of a side count as equally wet.
_SAME_PRESSURE = 1e-5
#: Metres by which an iteration may take a head below all that the boundary or the start holds.
_UNDERSHOOT = 1.0
#: Newton's method is left to itself for this long, which is enough for most time steps.
_FREE_ITERATIONS = 6
#: Metres. From this tolerance on, a solution is only close, and its water need not balance.
HASTY = 0.05
#: For each corner of a triangle, the two that follow it.
_NEXT, _LAST = [1, 2, 0], [2, 0, 1]


@dataclass(frozen=True)
class Boundary:
    """What holds at each node. Where nothing does, the outline is closed."""

    #: The total head where it is held, and NaN elsewhere.
    head: np.ndarray
    #: Whether water may leave at the pressure of the air.
    may_seep: np.ndarray
    #: Water on offer, in m²/s. What a node that may seep cannot take in runs off.
    supply: np.ndarray


@dataclass(frozen=True)
class Flow:
    """A solution, node by node."""

    head: np.ndarray
    #: What enters the soil from outside, in m²/s; negative where water leaves.
    inflow: np.ndarray
    #: The water held, in m², from an arbitrary zero.
    water: np.ndarray

    @property
    def passing(self) -> np.ndarray:
        """All that enters, and all that leaves, in m²/s."""
        return np.array([np.maximum(self.inflow, 0).sum(), -np.minimum(self.inflow, 0).sum()])


class Equations:
    def __init__(self, mesh: Mesh, materials: Sequence[Material]) -> None:
        self.mesh = mesh
        self.size = len(mesh.z)
        height = float(np.median(np.ptp(mesh.z[mesh.triangles], axis=1)))
        self._fade = 2 * height
        self._curves = Curves([m.curve for m in materials], height)
        # A cell is the part of a node's surroundings that lies in one soil.
        keys = mesh.triangles * len(materials) + mesh.soils[:, None]
        keys, self._corners = np.unique(keys.ravel(), return_inverse=True)
        self._nodes, self._soils = np.divmod(keys, len(materials))
        self._first_cells = self._nodes.searchsorted(np.arange(self.size))
        corners = self._corners.reshape(-1, 3)
        ends = np.sort([corners.ravel(), corners[:, _NEXT].ravel()], axis=0)
        sides, self._side_of = np.unique(ends[0] * len(keys) + ends[1], return_inverse=True)
        self._ends = np.array(np.divmod(sides, len(keys)))
        self._join()
        self._set(materials)

    def with_materials(
        self, materials: Sequence[Material], z: np.ndarray | None = None
    ) -> Equations:
        """The same curves with other conductivities and storage, and the nodes moved to `z`."""
        other = copy(self)
        if z is not None:
            other.mesh = replace(self.mesh, z=z)
            other._join()
        other._set(materials)
        return other

    def _join(self) -> None:
        """Find the sides, each from its upper cell to its lower one, and their shape factors."""
        x, z = self.mesh.x[self.mesh.triangles], self.mesh.z[self.mesh.triangles]
        dx, dz = (v[:, _LAST] - v[:, _NEXT] for v in (x, z))
        areas = (dx[:, 0] * dz[:, 1] - dx[:, 1] * dz[:, 0]) / 2
        self._areas = np.bincount(self._corners, np.repeat(areas / 3, 3))
        self.area = float(areas.sum())
        shares = [(-d * d[:, _NEXT] / (4 * areas[:, None])).ravel() for d in (dz, dx)]
        factors = np.array([np.bincount(self._side_of, each) for each in shares])
        conducts = np.abs(factors).max(axis=0) > 1e-9  # the diagonal of a rectangle does not
        self._factors = factors[:, conducts]
        (one, other), z = self._ends[:, conducts], self.mesh.z[self._nodes]
        self._upper = np.where(z[one] >= z[other], one, other)
        self._lower = one + other - self._upper
        self._drop = z[self._upper] - z[self._lower]
        peclet = self._drop * self._curves.steepness[self._soils[self._upper]]
        self._lean = np.clip(peclet / 2 - 1, 0.0, 1.0)
        self._high = self._drop * (1 + self._lean) / 2
        self._low = self._drop - self._high
        self._from, self._to = self._nodes[self._upper], self._nodes[self._lower]
        self._band = int(np.abs(self._from - self._to).max())
        rows, columns = np.append(self._from, self._to), np.append(self._to, self._from)
        self._places = columns * (3 * self._band + 1) + 2 * self._band + rows - columns

    def _set(self, materials: Sequence[Material]) -> None:
        k = np.array([(material.kh, material.kv) for material in materials]).T
        self._conductance = (self._factors * k[:, self._soils[self._upper]]).sum(axis=0)
        self._obtuse = np.flatnonzero(self._conductance < 0)
        self._obtuse_ends = np.array([self._upper[self._obtuse], self._lower[self._obtuse]])
        self._storage = np.array([material.storage for material in materials])[self._soils]

    def _to_nodes(self, cells: np.ndarray) -> np.ndarray:
        return np.bincount(self._nodes, cells, self.size)

    def _net(self, leaving: np.ndarray, arriving: np.ndarray) -> np.ndarray:
        """By node, what its sides have at their upper ends less what they have at their lower."""
        size = self.size
        return np.bincount(self._from, leaving, size) - np.bincount(self._to, arriving, size)

    def _wetness(self, head: np.ndarray) -> tuple[np.ndarray, Wetness]:
        pressure = (head - self.mesh.z)[self._nodes]
        return pressure, self._curves.at(pressure, self._soils)

    def water(self, head: np.ndarray) -> np.ndarray:
        return self._stored(*self._wetness(head))[0]

    def _stored(self, pressure: np.ndarray, wet: Wetness) -> tuple[np.ndarray, np.ndarray]:
        """The water at each node, and its derivative by head."""
        elastic = self._storage * (pressure >= 0)
        return (
            self._to_nodes(self._areas * (wet.theta + elastic * pressure)),
            self._to_nodes(self._areas * (wet.capacity + elastic)),
        )

    def _flows(self, pressure: np.ndarray, wet: Wetness) -> tuple[np.ndarray, ...]:
        """The flow down each side, and its derivatives by the upper and the lower head."""
        upper, lower = self._upper, self._lower
        k_upper, k_lower = wet.conductivity[upper], wet.conductivity[lower]
        s_upper, s_lower = wet.slope[upper], wet.slope[lower]
        wetter = pressure[upper] - pressure[lower]
        suction = wet.potential[upper] - wet.potential[lower]
        fall = wetter + self._drop
        # Where the lower end is the wetter, gravity and suction oppose, and cancel at rest.
        alike = wetter > -_SAME_PRESSURE
        span = np.where(alike, 1.0, wetter)
        mean = suction / span
        lean = self._lean * (fall > 0)
        k, rest = mean + lean * (k_upper - mean), fall * (1 - lean) / span
        # Elsewhere they add up.
        high, low = self._high, self._low
        flow = np.where(alike, suction + high * k_upper + low * k_lower, k * fall)
        by_upper = np.where(
            alike, k_upper + high * s_upper, k + rest * (k_upper - mean) + fall * lean * s_upper
        )
        by_lower = np.where(alike, low * s_lower - k_lower, rest * (mean - k_lower) - k)
        # A side that faces an obtuse angle carries water towards the higher head. That is right
        # in saturated soil, but could drain a node that has none: it fades at the water table.
        odd = self._obtuse
        depths = pressure[self._obtuse_ends] / self._fade
        shares, fading = np.minimum(np.maximum(depths, 0), 1), (depths > 0) & (depths < 1)
        k = shares[0] * shares[1]
        changes = fading * shares[::-1] * fall[odd] / self._fade
        flow[odd], by_upper[odd], by_lower[odd] = k * fall[odd], changes[0] + k, changes[1] - k
        return flow * self._conductance, by_upper * self._conductance, by_lower * self._conductance

    def solve(
        self,
        head: np.ndarray,
        boundary: Boundary,
        tolerance: float,
        iterations: int,
        rate: float = 0.0,
        before: np.ndarray | float = 0.0,
    ) -> Flow | None:
        """Balance every node, from a first guess. None if that takes too many iterations.

        Storage grows by `rate` × (water − `before`), so a rate of 0 gives steady flow.
        """
        z, held = self.mesh.z, ~np.isnan(boundary.head)
        may_seep = boundary.may_seep & ~held
        target = np.where(held, boundary.head, z)
        head = np.where(held | (may_seep & (head > z)), target, head)
        lowest = min(head.min(), target[held | may_seep].min()) - _UNDERSHOOT
        move, reach, was_fixed = np.full(self.size, np.inf), np.full(self.size, np.inf), held
        for iteration in range(iterations + 1):
            pressure, wet = self._wetness(head)
            flow, by_upper, by_lower = self._flows(pressure, wet)
            water, capacity = self._stored(pressure, wet)
            needed = rate * (water - before) + self._net(flow, flow)
            lacking = needed - boundary.supply
            fixed = held | (may_seep & (head >= z) & (lacking <= 0))
            is_settled = np.abs(move).max() < tolerance and (fixed == was_fixed).all()
            if tolerance >= HASTY and iteration:  # dry soil moves far, and matters little
                is_settled = (np.abs(move) < tolerance - np.minimum(head - z, 0.0) / 4).all()
            if is_settled:
                return Flow(head, np.where(fixed, needed, boundary.supply), water)
            step = self._step(by_upper, by_lower, rate * capacity, lacking, fixed)
            if step is None:
                return None
            last, was_fixed = move, fixed
            move = np.maximum(self._move(pressure, step), lowest - head)
            if iteration >= _FREE_ITERATIONS:
                # A node that swings to and fro across a kink is brought to rest as by bisection.
                reach = np.where(move * last < 0, np.abs(last) / 2, 2 * reach + tolerance / 10)
                move = np.clip(move, -reach, reach)
            head = np.where(may_seep, np.minimum(head + move, z), head + move)
        return None

    def _step(
        self,
        by_upper: np.ndarray,
        by_lower: np.ndarray,
        by_storage: np.ndarray,
        lacking: np.ndarray,
        fixed: np.ndarray,
    ) -> np.ndarray | None:
        band, size = self._band, self.size
        diagonal = by_storage + self._net(by_upper, by_lower)
        # Rows differ by twenty orders of magnitude. Unscaled, the dry ones would drown in rounding.
        scale = np.where(fixed, 0.0, 1 / np.maximum(np.abs(diagonal), 1e-40))
        entries = np.append(by_lower * scale[self._from], -by_upper * scale[self._to])
        matrix = np.bincount(self._places, entries, size * (3 * band + 1)).reshape(size, -1).T
        matrix[2 * band] = np.where(fixed, 1.0, diagonal * scale)
        *_, step, failed = dgbsv(
            band, band, matrix, -lacking * scale, overwrite_ab=True, overwrite_b=True
        )
        return None if failed or not np.isfinite(step).all() else np.where(fixed, 0.0, step)

    def _move(self, pressure: np.ndarray, step: np.ndarray) -> np.ndarray:
        """How far a step takes each head. A node between soils takes the least of their moves."""
        moves = step[self._nodes]
        cells = np.flatnonzero(pressure + np.minimum(moves, 0.0) < 0)  # saturated soil is linear
        own = pressure[cells]
        moves[cells] = self._curves.advance(own, moves[cells], self._soils[cells]) - own
        return np.sign(step) * np.minimum.reduceat(np.abs(moves), self._first_cells)
