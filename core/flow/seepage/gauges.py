"""What is read from the heads on the landside: the local gradients, and the uplift on tight beds.

Where each is read follows from the shape and the soils, and changes smoothly with K.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...sections.geometry import SNAP
from ...sections.landmarks import FLAT
from ...sections.outlines import Outline
from ...sections.soils import SectionSoil
from ..section.mesh import Mesh, Probes
from .settings import WATER_WEIGHT, SeepageSettings

#: How many times more pervious than a soil the ground under it must be for it to be wholly a
#: cover, at all a cover, and a bed under which uplift is read.
CONTRAST, _SLIGHT_CONTRAST, _BED_CONTRAST = 10.0, 3.0, 2.0
#: What is this many times tighter than the ground at the toe is a structure: none of it washes out.
_STRUCTURE = 100.0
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
    """The ground over one point of a tight bed's base."""

    column: int
    base: float
    #: G in kN/m², with any water that stands on the ground.
    weight: float
    #: The thickness and the weight of the bed itself.
    cover_thickness: float
    cover_weight: float


class _Plumbs(NamedTuple):
    """Plumb lines through the landside ground, one at either side of each strip of the mesh."""

    columns: np.ndarray
    #: From the bottom up, the soil of each band and the elevations of the bands' boundaries.
    soils: np.ndarray
    bounds: np.ndarray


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
        self.toe_level = outline.toe_level
        values = [(s.material.kh, s.material.kv, s.weight, s.sandiness) for s in soils]
        self._kh, self._kv, self._weights, self._sandiness = np.array(values).T
        plumbs = _plumbs(mesh, outline)
        self._find_lids(plumbs, land_level)
        surface, bare = self._surface(plumbs)
        self._find_exits(plumbs, bare, length)
        at_toe = self._find_toes(outline, plumbs, surface, bare, length)
        #: How fully the limit holds for the vertical gradient, the horizontal one and the uplift.
        #: A gradient's limit is divided by this, so it fades out as the ground becomes a cover.
        self.force = np.array([bare.max(initial=0.0), at_toe, bool(self.lids)])
        #: Which of the three have a limit here.
        self.judged = self.force > 0
        #: The offset at which the last cover stops in a wall, as one that is drawn too short does.
        self.open_step: float | None = None
        last, tops = int(np.flatnonzero(bare < 1).max(initial=-1)), plumbs.bounds[:, -1]
        is_step = (np.diff(plumbs.columns) == 0) & (np.diff(tops) < -_THINNEST_COVER / 2)
        if 0 <= last < len(is_step) and is_step[last]:
            self.open_step = float(mesh.offsets[plumbs.columns[last]])

    def _find_lids(self, plumbs: _Plumbs, land_level: float | None) -> None:
        """Each boundary of two soils that has tighter ground over it than there is under it."""
        columns, soils, bounds = plumbs
        is_there = np.diff(bounds) > SNAP
        tightest = np.minimum.accumulate(np.where(is_there, self._kv[soils], np.inf)[:, ::-1], 1)
        most_open = np.maximum.accumulate(np.where(is_there, self._kh[soils], 0.0), 1)
        bands = np.maximum.accumulate(np.where(is_there, np.arange(soils.shape[1]), 0), 1)
        upper, lower = soils[:, 1:], np.take_along_axis(soils, bands, 1)[:, :-1]
        # Under a soil of the same K that is no lighter, G/W only goes on falling.
        differ = [each[upper] != each[lower] for each in (self._kh, self._kv)]
        differ.append(self._weights[upper] < self._weights[lower])
        rows, bands = np.nonzero(
            is_there[:, 1:]
            & np.any(differ, axis=0)
            & (_BED_CONTRAST * tightest[:, -2::-1] <= most_open[:, :-1])
            & (bounds[:, -1:] - bounds[:, 1:-1] >= _THINNEST_COVER)
        )
        bands, each = bands + 1, np.arange(len(rows))
        self._stacks = self._mesh.probes(columns[rows, None], bounds[rows])
        self._bases = Probes(*(part[each, bands] for part in self._stacks))
        self._over = self._weights[soils[rows]] * (np.arange(soils.shape[1]) >= bands[:, None])
        depth = 0.0 if land_level is None else np.maximum(land_level - bounds[rows, -1], 0.0)
        self._bed_soils = soils[rows, bands]
        self._pond = WATER_WEIGHT * depth
        self._beds = np.diff(bounds)[rows, bands] * [np.ones(len(rows)), self._over[each, bands]]
        weights = (np.diff(bounds[rows]) * self._over).sum(axis=1) + self._pond
        found = columns[rows], bounds[rows, bands], weights, *self._beds
        self.lids = [Lid(*lid) for lid in zip(*(part.tolist() for part in found))]

    def _surface(self, plumbs: _Plumbs) -> tuple[np.ndarray, np.ndarray]:
        """The soil at each plumb line's top, and from 0 to 1 how far it is bare ground.

        It is a cover as far as it is both cohesive and tighter than something under it.
        """
        _, soils, bounds = plumbs
        band = (bounds[:, 1:-1] <= bounds[:, -1:] - _THINNEST_COVER).sum(axis=1, keepdims=True)
        surface = np.take_along_axis(soils, band, 1)[:, 0]
        is_under = (np.diff(bounds) > SNAP) & (np.arange(soils.shape[1]) < band)
        contrast = np.where(is_under, self._kh[soils], 0.0).max(axis=1) / self._kv[surface]
        ends = np.log([_SLIGHT_CONTRAST, CONTRAST])
        sealing = np.interp(np.log(np.maximum(contrast, 1.0)), ends, [0.0, 1.0])
        return surface, (1 - (1 - self._sandiness[surface]) * sealing).round(9)

    def _find_exits(self, plumbs: _Plumbs, bare: np.ndarray, length: float) -> None:
        """Bare ground; where all is covered, the toe."""
        rows = np.flatnonzero(bare) if bare.any() else np.arange(min(len(bare), 1))
        self._exits = plumbs.columns[rows]
        bottom, top = plumbs.bounds[rows][:, [0, -1]].T
        self._tops = self._mesh.probes(self._exits, top)
        self._depths = self._mesh.probes(self._exits, np.maximum(top - length, bottom))
        self._shares = bare[rows] / bare.max() if bare.any() else 1.0

    def _find_toes(
        self, outline: Outline, plumbs: _Plumbs, tops: np.ndarray, bare: np.ndarray, length: float
    ) -> float:
        """A level line inwards from each toe. Returns how fully the limit holds on them."""
        mesh, self._toes, force = self._mesh, [], 0.0
        for offset in {outline.toe, outline.berm_toe} if len(bare) else ():
            toe = mesh.column_at(offset)
            row = min(int(plumbs.columns.searchsorted(toe)), len(bare) - 1)
            level = mesh.strips[min(toe, len(mesh.strips) - 1)].left[-1]
            columns = np.arange(max(min(mesh.column_at(offset - length), toe - 1), 0), toe + 1)
            soils, left, right = (each[columns[:-1]] for each in mesh.stacks)
            bounds = (left + right) / 2
            touches = (bounds[:, :-1] < level + SNAP) & (bounds[:, 1:] > level - SNAP)
            k = np.where(touches, self._kh[soils], 0.0).max(axis=1)
            counts = np.minimum(_STRUCTURE * k / self._kh[tops[row]], 1.0)
            run = mesh.offsets[toe] - mesh.offsets[columns[0]]
            self._toes.append((mesh.probes(columns, level), counts / run))
            force = max(force, bare[row], self._sandiness[soils[touches]].max(initial=0.0))
        return force

    def _vertical(self, head: np.ndarray, z: np.ndarray) -> np.ndarray:
        """Suction carries no soil away, so unsaturated ground counts as at the air's pressure."""
        top = self._tops.of(z)
        rise = self._depths.of(head) - np.maximum(self._tops.of(head), top)
        return self._shares * np.maximum(rise, 0.0) / (top - self._depths.of(z))

    def _horizontal(self, head: np.ndarray, z: np.ndarray) -> np.ndarray:
        lines = [(np.maximum(at.of(head), at.of(z)), weights) for at, weights in self._toes]
        return np.max([-np.diff(wet) @ weights for wet, weights in lines], axis=0)

    def _uplifts(self, head: np.ndarray, z: np.ndarray, stretch: float = 1.0) -> np.ndarray:
        deeper, heavier = (stretch - 1) * self._beds
        weight = (np.diff(self._stacks.of(z)) * self._over).sum(axis=1) + self._pond + heavier
        pressure = self._bases.of(head) - self._bases.of(z) + deeper
        return WATER_WEIGHT * np.maximum(pressure, 0.0) / weight

    def read_all(self, heads: np.ndarray, z: np.ndarray, stretch: float = 1.0) -> np.ndarray:
        """The two gradients and W/G for each row of `heads`, with the nodes at `z`."""
        found = np.full((len(heads), 3), np.nan)
        if len(self._exits):
            found[:, 0] = self._vertical(heads, z).max(axis=1)
            found[:, 1] = self._horizontal(heads, z)
        if self.lids:
            found[:, 2] = self._uplifts(heads, z, stretch).max(axis=1)
        return found

    def by_bed(self, heads: np.ndarray, z: np.ndarray) -> np.ndarray:
        """The greatest W/G under each soil, at any place and for any row of `heads`; else NaN."""
        found = np.full(len(self._kh), np.nan)
        np.fmax.at(found, self._bed_soils, self._uplifts(heads, z).max(axis=0))
        return found

    def read(self, head: np.ndarray, discharge: float, stretch: float = 1.0) -> Reading:
        """`stretch` is how many times thicker than drawn each tight bed is."""
        return Reading(discharge, *self.read_all(head[None], self._mesh.z, stretch)[0].tolist())

    def steepest_at(self, head: np.ndarray) -> float:
        """The offset of the vertical gradient that is read."""
        if not len(self._exits):
            return math.nan
        return float(self._mesh.offsets[self._exits[self._vertical(head, self._mesh.z).argmax()]])

    def weakest_lid(self, head: np.ndarray) -> Lid | None:
        return self.lids[int(self._uplifts(head, self._mesh.z).argmax())] if self.lids else None

    def profiles(self, head: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The vertical gradient and W/G at each column; NaN where they have no limit."""
        gradient, uplift = np.full((2, len(self._mesh.offsets)), np.nan)
        if self.judged[0]:
            np.fmax.at(gradient, self._exits, self._vertical(head, self._mesh.z))
        if self.lids:
            np.fmax.at(uplift, [lid.column for lid in self.lids], self._uplifts(head, self._mesh.z))
        return gradient, uplift

    def usage(self, reading: Reading, settings: SeepageSettings) -> np.ndarray:
        """Each of the three as a share of what its limit allows; NaN where it has none."""
        limit = settings.gradient_limit
        shares = self.force * reading[1:] / [limit, limit, 1 / settings.uplift_limit]
        return np.where(self.judged, shares, np.nan)


def _plumbs(mesh: Mesh, outline: Outline) -> _Plumbs:
    """From the foot of the landside slope on, but for a berm's own slope and the top of a wall."""
    soils, left, right = mesh.stacks
    x = mesh.offsets
    middle = (x[1:] + x[:-1]) / 2
    falls = left[:, -1] - right[:, -1] > FLAT * np.diff(x)
    # The slope goes on under a berm, and a tight wedge of it is no bed.
    foot, end = (mesh.column_at(at) - 1 for at in (outline.slope_end, outline.berm_toe))
    fall = max((left[foot, -1] - right[foot, -1]) / (x[foot + 1] - x[foot]), FLAT)
    start = min(outline.slope_end + (right[foot, -1] - right[end, -1]) / fall, outline.berm_toe)
    is_read = (middle > start) & (middle < outline.bounds[2]) & outline.has_land
    is_read &= ~(falls & (middle < outline.berm_toe))
    for wall in outline.walls:
        is_read &= (middle < wall[0]) | (middle > wall[2])
    strips = np.repeat(np.flatnonzero(is_read), 2)
    is_right = np.arange(len(strips)) % 2
    bounds = np.where(is_right[:, None], right[strips], left[strips])
    is_there = bounds[:, -1] - bounds[:, 0] > SNAP
    return _Plumbs((strips + is_right)[is_there], soils[strips][is_there], bounds[is_there])
