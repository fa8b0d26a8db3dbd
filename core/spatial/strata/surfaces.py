"""The surfaces between the layers of one levee, fitted to its borings."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ...ground.embankment import SECTION
from ...ground.layers import AQUIFER, COVER, FILL
from ...ground.logs import ASSUMED, NEIGHBOURS, TOE, Boring
from ...progress import Progress
from .field import ACROSS, Evidence, Field, Prior
from .selection import ON_LEVEE

#: In m. A thickness is kriged as if it could go below 0, and there the layer is absent.
_COVER = Prior(sd=1.5, mean=1.5, mean_sd=2.5)
_AQUIFER = Prior(sd=3.0, mean=7.0, mean_sd=8.0)
#: Of a level, in m: its unevenness, and the fall of a river, which may reach 1 in 150.
_LEVEL_SD, _FALL = 0.7, 0.003
#: m. The error of a logged level or thickness.
_LOGGED_ERROR = 0.02
#: m. The error where the fill's base is inferred, by its source, and where two logs share a place.
_INFERRED_ERRORS, _SHARED_ERROR = {NEIGHBOURS: 1.0, TOE: 1.5, ASSUMED: 1.5}, 1.0
_SAME_PLACE = 1.0  # m
#: A levee's usual slope, horizontal over vertical, and the half widths of its top that are tried.
_SLOPE, _HALF_WIDTHS = 2.5, np.arange(3.0, 15.1)
#: m. A boring farther from the centreline says little of the crest's level.
_CREST_REACH = 20.0


@dataclass(frozen=True)
class Thickness:
    """A layer's thickness. If no boring passed through the layer, it is what they proved."""

    field: Field
    #: The borings that passed through it.
    through: cKDTree | None
    #: No estimate is greater.
    greatest: float = math.inf

    def median(self, coordinates: np.ndarray) -> np.ndarray:
        return np.clip(self.field.mean(coordinates), 0.0, self.greatest)


def distance_to(borings: cKDTree | None, coordinates: np.ndarray) -> np.ndarray:
    return np.full(len(coordinates), np.inf) if borings is None else borings.query(coordinates)[0]


class Surfaces:
    """Coordinates are (n, d), with the offset last. A surface that no boring shows is None."""

    def __init__(
        self, borings: Sequence[Boring], at: np.ndarray, has_crest: bool, progress: Progress
    ) -> None:
        self._at, self._progress = at, progress
        self.borings, self.tree = borings, cKDTree(at)
        shared = self.tree.query(at, 2)[0][:, 1] < _SAME_PLACE
        # An estimate of no fill is sure beside the levee, but not on it.
        inferred = [
            _INFERRED_ERRORS.get(b.fill_source, 0) if b.fill_base or is_on else 0
            for b, is_on in zip(borings, has_crest & (np.abs(at[:, -1]) <= ON_LEVEE))
        ]
        self._error = np.maximum(inferred, np.where(shared, _SHARED_ERROR, _LOGGED_ERROR))
        fill, cover, aquifer, depth, self._ground = np.array(
            [(b.fill_base, b.cover_base, b.aquifer_base, b.depth, b.elevation) for b in borings]
        ).T
        through = {
            layer: np.array([boring.passes(layer) for boring in borings])
            for layer in (FILL, COVER, AQUIFER)
        }
        self._fill = fill
        self.founded = cKDTree(at[through[FILL]]) if through[FILL].any() else None
        self.fill_base = self._fit_fill_base(fill < depth)
        self.cover = self._fit_thickness(cover - fill, through[FILL], through[COVER], _COVER)
        self.aquifer = self._fit_thickness(
            aquifer - cover, through[COVER], through[AQUIFER], _AQUIFER
        )
        if self.aquifer is not None:  # most borings end in it, and bounds alone have no limit
            self.aquifer = replace(self.aquifer, greatest=float(np.max(aquifer - cover)))
        self._half_width = math.inf
        self._top = self._fit_crest() if has_crest else self._fit_ground()
        # The ground keeps each boring's own level, and eases into the usual shape around it.
        misfit = self._ground - self._shaped_ground(at)
        noise = np.diag(np.where(shared, 0.1, 1e-6))
        self._bumps = np.linalg.solve(np.exp(cdist(at, at) / -ACROSS) + noise, misfit)

    def ground(self, coordinates: np.ndarray) -> np.ndarray:
        level = self._shaped_ground(coordinates)
        near = np.flatnonzero(distance_to(self.tree, coordinates) < 10 * ACROSS)
        for rows in np.array_split(near, len(near) // 2000 + 1):
            level[rows] += np.exp(cdist(coordinates[rows], self._at) / -ACROSS) @ self._bumps
        return level

    def _shaped_ground(self, coordinates: np.ndarray) -> np.ndarray:
        """An embankment of the usual shape on the natural ground."""
        level = np.full(len(coordinates), np.nan)
        if self.fill_base is not None:
            level = self.fill_base.mean(coordinates)
        if self._top is None:
            return level
        if math.isinf(self._half_width):
            return self._top.mean(coordinates)
        on_axis = coordinates * np.r_[np.ones(coordinates.shape[1] - 1), 0.0]
        return np.fmax(level, self._top.mean(on_axis) - _drop(coordinates[:, -1], self._half_width))

    def _fit_fill_base(self, reached: np.ndarray) -> Field | None:
        """A boring that ends in the fill shows only that the base is lower."""
        if not reached.any():
            return None
        levels = self._ground - self._fill
        evidence = Evidence(self._at, levels, np.where(reached, 0, -1), self._error)
        return Field(evidence, _level_prior(levels[reached]), self._progress)

    def _fit_thickness(
        self, thickness: np.ndarray, reached: np.ndarray, through: np.ndarray, prior: Prior
    ) -> Thickness | None:
        if not reached.any():
            return None
        side = np.where(through, np.where(thickness > 0, 0, -1), 1 if through.any() else 0)
        evidence = Evidence(*(each[reached] for each in (self._at, thickness, side, self._error)))
        passed = cKDTree(self._at[through]) if through.any() else None
        return Thickness(Field(evidence, prior, self._progress), passed)

    def _fit_crest(self) -> Field | None:
        """The crest's level from the highest boring of each cross-section that has fill."""
        offset, ground = self._at[:, -1], self._ground
        on_levee = (self._fill > 0) & (np.abs(offset) <= _CREST_REACH)
        if not on_levee.any():
            return self._fit_ground() if self.fill_base is None else None
        rows = np.flatnonzero(on_levee)
        together = cdist(self._at[rows, :-1], self._at[rows, :-1]) <= SECTION / 2
        tops = rows[np.argmax(np.where(together, ground[rows], -np.inf), axis=1)]
        crests = [ground + _drop(offset, half_width) for half_width in _HALF_WIDTHS]
        best = int(np.argmin([np.abs(crest[rows] - crest[tops]).sum() for crest in crests]))
        self._half_width, tops = _HALF_WIDTHS[best], np.unique(tops)
        on_axis = np.c_[self._at[tops, :-1], np.zeros(len(tops))]
        error = _LOGGED_ERROR + (crests[best] - ground)[tops]
        evidence = Evidence(on_axis, crests[best][tops], np.zeros(len(tops)), error)
        return Field(evidence, _level_prior(evidence.values), self._progress)

    def _fit_ground(self) -> Field:
        """The ground where it has no known shape."""
        evidence = Evidence(self._at, self._ground, np.zeros(len(self._at)), self._error)
        return Field(evidence, _level_prior(self._ground), self._progress)


def _level_prior(levels: np.ndarray) -> Prior:
    return Prior(_LEVEL_SD, float(np.median(levels)), 10.0 + float(np.std(levels)), _FALL)


def _drop(offset: np.ndarray, half_width: float) -> np.ndarray:
    """How far a levee's slope lies below its crest."""
    return np.maximum(np.abs(offset) - half_width, 0.0) / _SLOPE
