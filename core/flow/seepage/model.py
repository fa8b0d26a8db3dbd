"""A levee section as a flow problem: its mesh, and where the river, the rain and the land act."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...ground.layers import COVER
from ...i18n import tr
from ...progress import SILENT, Progress
from ...sections.geometry import SNAP, sides_of
from ...sections.materials import Material
from ...sections.outlines import Outline
from ...sections.soils import SectionSoil
from ..section.equations import Boundary, Equations, Flow
from ..section.mesh import Mesh, make_mesh
from ..section.solver import imbalance, steady_flow, transient_flow
from .gauges import Gauges, Reading
from .loads import WATER_TABLE_DEPTH, Loads
from .settings import SeepageSettings

#: Elements up the levee, and at least up the whole section and along the levee's base.
_UP_THE_LEVEE, _UP_THE_SECTION, _ALONG_THE_BASE = 15, 30, 30
#: How much wider than high an element may be in the levee: about a usual slope.
_WIDTH_RATIO = 2.5
#: Elements in the gradient's length, where the flow crowds to leave the ground.
_IN_GRADIENT_LENGTH = 5
#: Metres by which an element grows with each metre from such a place, and from the levee.
_GROWTH = 0.2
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
        self.mesh = mesh = _mesh(outline, soils, loads, settings.gradient_length, self._coarseness)
        x, z = mesh.x, mesh.z
        self._riverside = self._marked(mesh.column(0), mesh.surface) & (x < outline.summit + SNAP)
        # A dam without ground beyond it has a face at its end; the ground itself has none.
        faces = [mesh.surface] if outline.has_land else [mesh.surface, mesh.column(-1)]
        self.landside = self._marked(*faces) & ~self._riverside
        if not self.landside.any():
            raise InputError(tr("The section has no landside. The river belongs on the left."))
        self._far_end = self._marked(mesh.column(-1)) & (settings.land_edge == "open")
        widths = np.diff(x[mesh.surface]) * (x[mesh.surface[:-1]] > outline.shoulder - SNAP) / 2
        self._catchment = np.zeros(len(z))
        self._catchment[mesh.surface] = np.append(widths, 0) + np.append(0, widths)
        self.gauges = Gauges(mesh, outline, soils, loads.land, settings.gradient_length)
        #: The level of the water table before a flood.
        self.first_level = self.gauges.toe_level - WATER_TABLE_DEPTH
        if loads.land is not None:
            self.first_level = loads.land
        #: The head on the landside end, if that is open.
        self.far_level = self.first_level
        if loads.land is None and loads.hydrograph is None:
            self.far_level = float(z[-1])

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
    ) -> Run:
        """Solve the section. `stretch` is how many times thicker than drawn its cover is."""
        steps = self._steps(equations, guess, progress)
        hydrograph, times, readings, losses = self.loads.hydrograph, [], [], []
        leaves = self.landside | self._far_end
        for time, flow, lost in steps:
            times.append(time)
            losses.append(lost)
            discharge = abs(float(flow.inflow[leaves].clip(max=0).sum()))
            readings.append(self.gauges.read(flow.head, discharge, stretch))
            if hydrograph is None or time == hydrograph.read_time:
                read = flow, readings[-1]
        return Run(*read, np.array(times), readings, losses[-1])

    def _steps(
        self, equations: Equations, guess: np.ndarray | None, progress: Progress
    ) -> Iterator[tuple[float, Flow, float]]:
        hydrograph = self.loads.hydrograph
        if hydrograph is None:
            boundary = self.boundary(self.loads.river)
            if np.isnan(boundary.head).all():
                raise InputError(tr("The river does not reach the section's riverside."))
            flow = steady_flow(equations, boundary, guess, progress)
            yield 0.0, flow, imbalance(*flow.passing)
            return
        for moment in transient_flow(
            equations,
            np.full(equations.size, self.first_level),
            lambda time: self.boundary(hydrograph.level_at(time), hydrograph.rain_before(time)),
            hydrograph.times.tolist(),
            self._coarseness,
            progress,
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


def _mesh(
    outline: Outline, soils: Sequence[SectionSoil], loads: Loads, length: float, coarseness: float
) -> Mesh:
    _, bottom, _, top = outline.bounds
    toe = outline.toe
    height = min((outline.crest - outline.foot) / _UP_THE_LEVEE, (top - bottom) / _UP_THE_SECTION)
    width = min(_WIDTH_RATIO * height, (toe - outline.river_toe) / _ALONG_THE_BASE)
    sides = sides_of([part for parts in outline.shapes for part in parts])
    outlets = _outlets(outline, soils, length)

    def spacing(at: np.ndarray, usual: float, span: Sequence[float], axis: int) -> np.ndarray:
        outside = np.maximum(np.maximum(span[0] - at, at - span[1]), 0.0)
        near = np.abs(at[..., None] - outlets[:, axis]).min(axis=-1, initial=np.inf)
        sizes = np.minimum(usual + _GROWTH * outside, length / _IN_GRADIENT_LENGTH + _GROWTH * near)
        return coarseness * sizes

    waters = [level for level in (loads.river, loads.land) if level is not None]
    return make_mesh(
        outline.shapes,
        lambda x: spacing(x, width, (outline.river_toe, toe), 0),
        lambda z: spacing(z, height, (outline.foot - 2 * WATER_TABLE_DEPTH, outline.crest), 1),
        [toe - length, *(x for level in waters for x in _shores(sides, level, outline.summit))],
        [*outlets[:1, 1], *(outlets[:1, 1] - length), *waters],
    )


def _shores(sides: np.ndarray, level: float, summit: float) -> list[float]:
    """The offsets nearest to the crest, on either side, at which an outline crosses a level."""
    x0, z0, x1, z1 = sides[(sides[:, 1] - level) * (sides[:, 3] - level) < 0].T
    x = x0 + (x1 - x0) * (level - z0) / (z1 - z0)
    return [*np.sort(x[x <= summit])[-1:], *np.sort(x[x > summit])[:1]]


def _outlets(outline: Outline, soils: Sequence[SectionSoil], length: float) -> np.ndarray:
    """Where the flow crowds to leave the ground: the toe, any ditch, and the ends of a cover."""
    if not outline.has_land:
        return np.empty((0, 2))
    sides = sides_of([part for parts in outline.shapes for part in parts])
    x0, z0, x1, z1 = sides[sides[:, 0] != sides[:, 2]].T

    def ground(x: float) -> float:
        over = (np.minimum(x0, x1) <= x) & (x <= np.maximum(x0, x1))
        return float((z0 + (z1 - z0) * (x - x0) / (x1 - x0))[over].max())

    first, last = outline.toe + SNAP, outline.bounds[2] - SNAP
    covers = [p for soil, parts in zip(soils, outline.shapes) if soil.layer == COVER for p in parts]
    ends = [x for part in covers for x in part.bounds[::2] if first < x < last]
    corners = np.unique(x0[(x0 > first) & (x0 < last)])
    levels = np.array([ground(x) for x in corners])
    if levels.min(initial=np.inf) < ground(first) - length / 2:
        ends += corners[levels < levels.min() + SNAP][[0, -1]].tolist()
    return np.array([(outline.toe, ground(first)), *((x, ground(x)) for x in ends)])
