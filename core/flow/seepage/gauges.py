"""What is read from the heads on the landside: the local gradients, and the uplift on a cover."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...ground.layers import AQUIFER, COVER, FILL
from ...sections.geometry import SNAP
from ...sections.outlines import Outline
from ...sections.soils import SectionSoil
from ..section.mesh import Mesh
from .settings import WATER_WEIGHT, SeepageSettings

#: How many times more pervious than a soil the one under it must be, to press on it as on a lid.
CONTRAST = 10.0
#: In m/s. A layer of another name is a cover only if it is tighter than this: a silt or a clay.
_FINE_K = 1e-5
#: Metres. Where a cover thins to less than this, the ground counts as bare.
_THINNEST_COVER = 0.1


class Reading(NamedTuple):
    """NaN where a section has no such thing."""

    #: What leaves on the landside, in m²/s.
    q: float
    i_vert: float
    i_horiz: float
    #: W/G, which unlike G/W is finite where there is no pressure.
    uplift: float


class Lid(NamedTuple):
    """The ground over one point of a cover's base."""

    column: int
    base: float
    #: G in kN/m², with any water that stands on the ground.
    weight: float
    #: The thickness and the weight of the layer that is named as the cover.
    cover_thickness: float
    cover_weight: float


class Gauges:
    """The places at which a section is read."""

    def __init__(
        self,
        mesh: Mesh,
        outline: Outline,
        soils: Sequence[SectionSoil],
        land_level: float | None,
        length: float,
    ) -> None:
        self._mesh = mesh
        toe = mesh.column_at(outline.toe)
        self.toe_level = mesh.strips[toe].left[-1] if outline.has_land else outline.foot
        self.lids: list[Lid] = []
        bare, tops = [], []
        for column, stack, bounds in _landside(mesh, toe, soils):
            tops.append((column, bounds[-1], bounds[0]))
            lids = list(_lids(column, stack, bounds, land_level))
            self.lids += lids
            if _is_bare(stack, bounds, lids):
                bare.append(tops[-1])
        #: Which of the vertical gradient, the horizontal one and the uplift have a limit here.
        self.judged = np.array([bool(bare), bare[:1] == tops[:1] != [], bool(self.lids)])
        #: The offset at which the last cover stops in a wall, as one that is drawn too short does.
        self.open_step: float | None = None
        last = self.lids[-1] if self.lids else None
        if last and any(c == last.column and top < last.base + SNAP for c, top, _ in bare):
            self.open_step = float(mesh.offsets[last.column])
        places = bare or tops[:1]
        self._exits = np.array([column for column, *_ in places], dtype=int)
        self._lengths = np.array([min(length, top - bottom) for _, top, bottom in places])
        self._tops = self._probes([(column, top) for column, top, _ in places])
        self._depths = self._probes([(c, max(top - length, bottom)) for c, top, bottom in places])
        self._bases = self._probes([(lid.column, lid.base) for lid in self.lids])
        self._lids = np.array(self.lids).reshape(-1, len(Lid._fields)).T
        inner = min(mesh.column_at(outline.toe - length), toe - 1)
        self._run = mesh.offsets[toe] - mesh.offsets[inner]
        self._toe = self._probes([(inner, self.toe_level), (toe, self.toe_level)])

    def _probes(self, points: Sequence[tuple[int, float]]) -> tuple[np.ndarray, np.ndarray]:
        nodes, shares = np.array([self._mesh.between(*p) for p in points]).reshape(-1, 2).T
        return nodes.astype(int), shares

    def _wet_heads(self, head: np.ndarray, probes: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
        """Suction carries no soil away, so unsaturated ground counts as at the air's pressure."""
        return np.maximum(_heads(head, probes), _heads(self._mesh.z, probes))

    def _vertical(self, head: np.ndarray) -> np.ndarray:
        rise = _heads(head, self._depths) - self._wet_heads(head, self._tops)
        return np.maximum(rise, 0.0) / self._lengths

    def _uplifts(self, head: np.ndarray, stretch: float) -> np.ndarray:
        _, base, weight, thickness, cover_weight = self._lids
        pressure = _heads(head, self._bases) - base + (stretch - 1) * thickness
        return WATER_WEIGHT * np.maximum(pressure, 0.0) / (weight + (stretch - 1) * cover_weight)

    def read(self, head: np.ndarray, discharge: float, stretch: float = 1.0) -> Reading:
        if not len(self._exits):
            return Reading(discharge, math.nan, math.nan, math.nan)
        inner, outer = self._wet_heads(head, self._toe)
        uplift = self._uplifts(head, stretch).max() if self.lids else math.nan
        return Reading(discharge, self._vertical(head).max(), (inner - outer) / self._run, uplift)

    def steepest_at(self, head: np.ndarray) -> float:
        """The offset of the vertical gradient that is read."""
        if not len(self._exits):
            return math.nan
        return float(self._mesh.offsets[self._exits[self._vertical(head).argmax()]])

    def weakest_lid(self, head: np.ndarray) -> Lid | None:
        return self.lids[int(self._uplifts(head, 1.0).argmax())] if self.lids else None

    def profiles(self, head: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The vertical gradient and W/G at each column; NaN where they have no limit."""
        gradient, uplift = np.full((2, len(self._mesh.offsets)), np.nan)
        if self.judged[0]:
            np.fmax.at(gradient, self._exits, self._vertical(head))
        np.fmax.at(uplift, self._lids[0].astype(int), self._uplifts(head, 1.0))
        return gradient, uplift

    def usage(self, reading: Reading, settings: SeepageSettings) -> np.ndarray:
        """Each of the three as a share of what its limit allows; NaN where it has none."""
        limit = settings.gradient_limit
        shares = np.array(reading[1:]) / [limit, limit, 1 / settings.uplift_limit]
        return np.where(self.judged, shares, np.nan)


def _heads(head: np.ndarray, probes: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    nodes, shares = probes
    return head[nodes] + shares * (head[nodes + 1] - head[nodes])


def _landside(
    mesh: Mesh, toe: int, soils: Sequence[SectionSoil]
) -> Iterator[tuple[int, list[SectionSoil], np.ndarray]]:
    """Each side of each strip beyond the toe: its column, its soils and their boundaries."""
    for index, strip in enumerate(mesh.strips[toe:], toe):
        for column, bounds in ((index, strip.left), (index + 1, strip.right)):
            there = np.diff(bounds) > SNAP
            if there.any():
                yield column, [soils[s] for s in strip.soils[there]], bounds[np.append(True, there)]


def _presses_on(lower: SectionSoil, upper: SectionSoil) -> bool:
    if upper.layer == COVER and lower.layer != COVER:
        return True
    is_fine = upper.layer not in (FILL, AQUIFER) and upper.material.kv < _FINE_K
    return is_fine and lower.material.kh >= CONTRAST * upper.material.kv


def _lids(
    column: int, stack: list[SectionSoil], bounds: np.ndarray, land_level: float | None
) -> Iterator[Lid]:
    thicknesses = np.diff(bounds)
    weights = thicknesses * [soil.weight for soil in stack]
    is_cover = np.array([soil.layer == COVER for soil in stack])
    pond = 0.0 if land_level is None else WATER_WEIGHT * max(land_level - bounds[-1], 0.0)
    for index in range(1, len(stack)):
        over = slice(index, None)
        if (
            _presses_on(*stack[index - 1 : index + 1])
            and thicknesses[over].sum() >= _THINNEST_COVER
        ):
            cover = [values[over] @ is_cover[over] for values in (thicknesses, weights)]
            yield Lid(column, bounds[index], weights[over].sum() + pond, *cover)


def _is_bare(stack: list[SectionSoil], bounds: np.ndarray, lids: list[Lid]) -> bool:
    """Whether the soil at the surface is other than a cover, so that its gradient matters."""
    surface = stack[max(int(bounds.searchsorted(bounds[-1] - _THINNEST_COVER, "right")) - 1, 0)]
    if surface.layer == COVER:
        return False
    return not lids or surface.layer == AQUIFER or surface.material.kv >= _FINE_K
