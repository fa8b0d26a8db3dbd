"""Steady saturated–unsaturated flow around a test: div K(ψ)·∇(ψ + z) = 0, about a vertical axis.

K is Kfs times a function of ψ alone, so the flow is proportional to Kfs and one solution serves
every Kfs. As in `column`, the unknown is the distance along the soil's curve, here in (K, Φ):
0 is dry, 1 just saturated, and beyond that it measures pressure. The flow is extrapolated from two
meshes, or from a third if they differ by over 2 %.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_matrix
from scipy.sparse.linalg import splu

from ...errors import SolverError
from ...i18n import tr
from ...progress import SILENT, Progress
from ...soil.conductivity import ConductivityLaw, capillary_flux, tabulate
from .mesh import Injection, Mesh, build_mesh

_DRY_SUCTION = 1e4
#: The cells' imbalances may add up to this share of the flow.
_IMBALANCE = 1e-5
#: Two meshes whose flows differ by more than this share call for a third.
_MESH_ERROR = 0.02
_MOST_ITERATIONS = 200
_NUDGE = 1e-9
#: An iterate keeps at least this share of its distance from the dry limit.
_DRIEST_MOVE = 0.02


@dataclass(frozen=True)
class SteadyFlow:
    """Flows are per unit of Kfs, in m²: multiply by Kfs in m/s for m³/s."""

    wall: float
    bottom: float
    #: What leaves through the base, which equals what enters.
    drainage: float
    #: The relative gap between the flows of the last two meshes. NaN for a single mesh.
    mesh_error: float
    mesh: Mesh
    #: The pressure head in metres, as the mesh's rows × columns. NaN inside the hole.
    head: np.ndarray

    @property
    def total(self) -> float:
        return self.wall + self.bottom


def steady_flow(test: Injection, law: ConductivityLaw, progress: Progress = SILENT) -> SteadyFlow:
    """Extrapolate from two meshes (Richardson), or from a third if they are far apart.

    >>> from ...soil.conductivity import Gardner
    >>> disk = steady_flow(Injection(radius=0.1, head=0.0), Gardner(alpha=12.0))
    >>> print(f"{1e-5 * disk.total:.1e} m³/s")
    6.8e-07 m³/s
    """
    meshes = solve_meshes(test, law, 4, progress)
    coarse, fine = next(meshes), next(meshes)
    flow = _extrapolate(coarse, fine)
    return flow if flow.mesh_error <= _MESH_ERROR else _extrapolate(fine, next(meshes))


def _extrapolate(coarse: SteadyFlow, fine: SteadyFlow) -> SteadyFlow:
    before, after = (np.array([flow.wall, flow.bottom, flow.drainage]) for flow in (coarse, fine))
    wall, bottom, drainage = (after + (after - before) / 3).tolist()
    error = abs(coarse.total / fine.total - 1)
    return SteadyFlow(wall, bottom, drainage, error, fine.mesh, fine.head)


def solve_meshes(
    test: Injection, law: ConductivityLaw, refinement: int, progress: Progress = SILENT
) -> Iterator[SteadyFlow]:
    """The solutions on meshes of refinement 1, 2, 4, ... up to `refinement`."""
    soil = _Soil(law)
    states: np.ndarray | None = None
    for level in range(max(refinement, 1).bit_length()):
        mesh = build_mesh(test, soil.capillary_length, 2**level)
        cells = mesh.numbers >= 0
        if states is None:
            hydrostatic = soil.state(mesh.depths - test.water_table)
            states = np.outer(np.maximum(hydrostatic, 1 + _NUDGE), np.ones(len(mesh.radii)))
        else:
            states = np.kron(states, np.ones((2, 2)))
        states[cells], flow = _newton(_Network(mesh, soil), states[cells], progress)
        wall, bottom, base = (float(flow[at].sum()) for at in (mesh.wall, mesh.bottom, mesh.base))
        head = np.where(cells, soil.head(states), np.nan)
        yield SteadyFlow(wall, bottom, base, np.nan, mesh, head)


class _Soil:
    """K/Kfs and Φ against the state, with one last straight piece for saturated soil."""

    def __init__(self, law: ConductivityLaw) -> None:
        curve = tabulate(law, _DRY_SUCTION)
        self.capillary_length = float(curve.potential[-1])
        distance = (curve.conductivity + curve.potential / self.capillary_length) / 2
        # Points closer together than rounding would give slopes that are all noise.
        keep = np.append(np.diff(distance) > 1e-8, True)
        self.knots = np.append(distance[keep], 2.0)
        self.conductivity = np.append(curve.conductivity[keep], 1.0)
        self.potential = np.append(curve.potential[keep], 2 * self.capillary_length)
        self._heads = curve.head[keep]

    def state(self, head: np.ndarray) -> np.ndarray:
        unsaturated = np.interp(np.maximum(head, -_DRY_SUCTION), self._heads, self.knots[:-1])
        return unsaturated + np.maximum(head, 0.0) / self.capillary_length

    def head(self, state: np.ndarray) -> np.ndarray:
        unsaturated = np.interp(state, self.knots[:-1], self._heads)
        return unsaturated + np.maximum(state - 1, 0.0) * self.capillary_length


class _Network:
    """The flow along each link: what its first node sends, less what its second sends back."""

    def __init__(self, mesh: Mesh, soil: _Soil) -> None:
        self.mesh, self.knots = mesh, soil.knots
        self.cells = int(mesh.numbers.max()) + 1
        self._fixed = soil.state(mesh.heads)
        # Table row 0 serves horizontal links, row 1 free drainage, the rest a spacing each.
        capillary = mesh.vertical & np.isfinite(mesh.spacing)
        spacings, which = np.unique(mesh.spacing[capillary], return_inverse=True)
        self._rows = mesh.vertical.astype(int)
        self._rows[capillary] = which + 2
        self._scale = np.where(mesh.vertical, mesh.area, mesh.area / mesh.spacing)
        flux = capillary_flux(soil.conductivity, soil.potential, spacings)
        self._back = np.vstack([soil.potential, np.zeros(len(self.knots)), flux])
        self._forth = self._back + soil.conductivity
        self._forth[0] = soil.potential

    def evaluate(self, state: np.ndarray) -> tuple[np.ndarray, np.ndarray, float, csc_matrix]:
        """The links' flows, each cell's net outflow, the sum of their sizes, and their Jacobian."""
        first, second = self.mesh.first, self.mesh.second
        state = np.concatenate([state, self._fixed])
        pieces = self.knots[1:-1].searchsorted(state)
        sent, sent_slope = self._look_up(self._forth, state[first], pieces[first])
        back, back_slope = self._look_up(self._back, state[second], pieces[second])
        flow = sent - back
        net = np.bincount(first, flow, len(state)) - np.bincount(second, flow, len(state))
        # Long, thin cells far from the test pass terms so large that their rounding shows.
        rounding = 1e-15 * (np.abs(sent) + np.abs(back))
        noise = sum(np.bincount(ends, rounding, len(state)) for ends in (first, second))
        imbalance = float(np.maximum(np.abs(net) - noise, 0.0)[: self.cells].sum())
        rows = np.concatenate([first, second, first, second])
        columns = np.concatenate([first, first, second, second])
        slopes = np.concatenate([sent_slope, -sent_slope, -back_slope, back_slope])
        free = (rows < self.cells) & (columns < self.cells)
        jacobian = csc_matrix((slopes[free], (rows[free], columns[free])), (self.cells,) * 2)
        return flow, net[: self.cells], imbalance, jacobian

    def _look_up(
        self, table: np.ndarray, state: np.ndarray, pieces: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        low, high = table[self._rows, pieces], table[self._rows, pieces + 1]
        slope = (high - low) / np.diff(self.knots)[pieces]
        return self._scale * (low + slope * (state - self.knots[pieces])), self._scale * slope


def _newton(
    network: _Network, state: np.ndarray, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """The cells' states and the links' flows."""
    source = network.mesh.wall | network.mesh.bottom
    for _ in range(_MOST_ITERATIONS):
        progress.check()
        flow, net, imbalance, jacobian = network.evaluate(state)
        if imbalance < _IMBALANCE * flow[source].sum():
            return state, flow
        try:
            # The diagonal dominates each column, so pivoting would only add fill.
            factors = splu(jacobian, "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, panel_size=2, relax=2)
        except RuntimeError:
            break
        moved = np.maximum(state - factors.solve(net), _DRIEST_MOVE * np.minimum(state, 1.0))
        # Slopes jump at saturation, so an iterate goes only a little way across it.
        state = np.where(state > 1, np.maximum(moved, 0.97), np.minimum(moved, 1 + _NUDGE))
    raise SolverError(tr("The steady flow solver did not converge."))
