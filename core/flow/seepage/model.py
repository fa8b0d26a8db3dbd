"""A levee section as a flow problem: its mesh, and where the river, the rain and the land act."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...errors import InputError
from ...i18n import say
from ...progress import SILENT, Progress
from ...sections.geometry import SNAP
from ...sections.materials import Material
from ...sections.outlines import Outline
from ...sections.soils import SectionSoil
from ..section.equations import HASTY, Boundary, Equations, Flow
from ..section.solver import imbalance, steady_flow, transient_flow
from .gauges import Gauges, Reading
from .loads import Loads, first_level
from .meshing import section_mesh
from .settings import SeepageSettings

#: Open water is drawn past the ends of a section, by this share of its width.
_WATER_MARGIN = 0.03


@dataclass(frozen=True)
class Run:
    """One solution of a section."""

    #: When the results are read; in steady flow, always.
    flow: Flow
    reading: Reading
    #: The time and the reading of every step; in steady flow, of the one.
    times: np.ndarray
    readings: list[Reading]
    #: The share of the water that is unaccounted for.
    imbalance: float
    #: For each of `times`, the head at every node and the river's level. Results do not keep them.
    heads: np.ndarray = field(default_factory=lambda: np.empty((0, 0)))
    rivers: np.ndarray = field(default_factory=lambda: np.empty(0))
    #: The nodes' elevations, which a realisation may have moved.
    z: np.ndarray = field(default_factory=lambda: np.empty(0))

    @property
    def worst(self) -> Reading:
        """The greatest of each quantity at any time."""
        return Reading(*np.max(self.readings, axis=0).tolist())


class Model:
    def __init__(
        self,
        outline: Outline,
        soils: Sequence[SectionSoil],
        loads: Loads,
        settings: SeepageSettings,
        coarseness: float = 1.0,
    ) -> None:
        """`coarseness` scales the elements and the time steps that the settings ask for."""
        self._coarseness = coarseness / settings.refinement
        self.outline, self.soils, self.loads, self.settings = outline, soils, loads, settings
        self.mesh = mesh = section_mesh(outline, loads, settings, self._coarseness)
        x, z = mesh.x, mesh.z
        wetted = [mesh.surface, *([mesh.column(0)] if settings.river_edge == "open" else [])]
        self._riverside = self._marked(*wetted) & (x < outline.summit + SNAP)
        # A dam without ground beyond it has a face at its end; the ground itself has none.
        faces = [mesh.surface] if outline.has_land else [mesh.surface, mesh.column(-1)]
        self.landside = self._marked(*faces) & ~self._riverside
        if not self.landside.any():
            raise InputError(say("The section has no landside. The river belongs on the left."))
        self._far_end = self._marked(mesh.column(-1)) & (settings.land_edge != "closed")
        widths = np.diff(x[mesh.surface]) * (x[mesh.surface[:-1]] > outline.shoulder - SNAP) / 2
        self._catchment = np.zeros(len(z))
        self._catchment[mesh.surface] = np.append(widths, 0) + np.append(0, widths)
        self.gauges = Gauges(mesh, outline, soils, loads.land, settings.gradient_length)
        #: The level of the water table before a flood.
        self.first_level = first_level(self.gauges.toe_level, loads.land, loads.water_table)
        #: The head on the landside end, if that is open. Rising ground brings in no water.
        self.far_level = self.first_level
        if loads.land is None and loads.hydrograph is None:
            self.far_level = min(float(z[-1]), self.gauges.toe_level)

    @property
    def lowest_river(self) -> float:
        """The level above which the river wets the section and drives water to the land."""
        z, land = self.mesh.z, self.loads.land
        return max(
            z[self.landside].min(), z[self._riverside].min(), -np.inf if land is None else land
        )

    def _marked(self, *groups: np.ndarray) -> np.ndarray:
        marked = np.zeros(len(self.mesh.z), dtype=bool)
        marked[np.concatenate(groups)] = True
        return marked

    def boundary(self, river: float, rain: float = 0.0) -> Boundary:
        z, land = self.mesh.z, self.loads.land
        head = np.where(self._far_end & (z < self.far_level + SNAP), self.far_level, np.nan)
        if land is not None:
            head[self.landside & (z < land + SNAP)] = land
        head[self._riverside & (z < river + SNAP)] = river
        return Boundary(head, self._riverside | self.landside, rain * self._catchment)

    def water_lines(self, river: float | None = None) -> list[list[tuple[float, float]]]:
        """The ends of the river's surface, at its peak by default, and of any on the landside."""
        x, z = self.mesh.x, self.mesh.z
        left, _, right, _ = self.outline.bounds
        margin = _WATER_MARGIN * (right - left)
        sides = [
            (self.loads.river if river is None else river, self._riverside, np.max, left - margin),
            (self.loads.land, self.landside, np.min, right + margin),
        ]
        return [
            [(float(inmost(x[side & (z < level + SNAP)])), level), (end, level)]
            for level, side, inmost, end in sides
            if level is not None and z[side].min() < level
        ]

    def equations(self) -> Equations:
        return Equations(self.mesh, self.materials)

    @property
    def materials(self) -> list[Material]:
        return [soil.material for soil in self.soils]

    def run(
        self,
        equations: Equations,
        stretch: float = 1.0,
        guess: np.ndarray | None = None,
        progress: Progress = SILENT,
        loads: Loads | None = None,
        haste: float = 1.0,
    ) -> Run:
        """Solve the section, or the same mesh under other `loads`.

        `stretch` is how many times thicker than drawn its cover is. `haste` scales the time steps
        and loosens Newton's method, for a solution that need not balance exactly.
        """
        loads = loads or self.loads
        flood, leaves = loads.hydrograph, self.landside | self._far_end
        times, flows, losses = zip(*self._steps(equations, loads, guess, haste, progress))
        heads, inflows = np.array([(flow.head, flow.inflow) for flow in flows]).transpose(1, 0, 2)
        discharges = np.abs(np.minimum(inflows[:, leaves], 0.0).sum(axis=1))
        found = np.column_stack(
            [discharges, self.gauges.read_all(heads, equations.mesh.z, stretch)]
        )
        readings = [Reading(*row) for row in found.tolist()]
        read, rivers = 0, np.array([loads.river])
        if flood is not None:
            read, rivers = times.index(flood.read_time), np.interp(times, flood.times, flood.levels)
        moments = np.array(times), readings, losses[-1], heads, rivers
        return Run(flows[read], readings[read], *moments, equations.mesh.z)

    def _steps(
        self,
        equations: Equations,
        loads: Loads,
        guess: np.ndarray | None,
        haste: float,
        progress: Progress,
    ) -> Iterator[tuple[float, Flow, float]]:
        hydrograph, tolerance = loads.hydrograph, HASTY * (haste > 1)
        if hydrograph is None:
            boundary = self.boundary(loads.river)
            if np.isnan(boundary.head).all():
                raise InputError(say("The river does not reach the section's riverside."))
            flow = steady_flow(equations, boundary, guess, progress, tolerance)
            yield 0.0, flow, imbalance(*flow.passing)
            return
        for moment in transient_flow(
            equations,
            np.full(equations.size, self.first_level),
            lambda time: self.boundary(hydrograph.level_at(time), hydrograph.rain_before(time)),
            hydrograph.times.tolist(),
            self._coarseness * haste,
            progress,
            tolerance,
        ):
            yield moment.time, moment.flow, moment.imbalance

    def exit_point(self, flow: Flow) -> tuple[float, float]:
        """The highest point of the landside slope at which water leaves; NaN if there is none."""
        x, z = self.mesh.x, self.mesh.z
        # Leaves out the rounding errors of nodes that are only just wet, such as the crest's.
        leaving = flow.inflow < -1e-9 * np.abs(flow.inflow).max()
        nodes = np.flatnonzero(self.landside & leaving & (x < self.outline.toe + SNAP))
        if not len(nodes):
            return np.nan, np.nan
        highest = nodes[z[nodes].argmax()]
        return float(x[highest]), float(z[highest])
