"""The slips of one slope of a solved section, with the given soils and in realisations."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple, cast

import numpy as np

from ...flow.section.mesh import Mesh, Probes, Stacks
from ...flow.seepage.model import Model, Run
from ...flow.seepage.settings import WATER_WEIGHT
from ..mechanism import ABOVE_THE_LAND, given_strengths
from .search import Search
from .slices import FELLENIUS, Circles, Slices, Slope, Water

LAND, RIVER = "land", "river"
#: Slices of a circle in the search, and of the one that is reported.
_SLICES, _FINE_SLICES = 24, 200
#: The moments of a flood at which all first trials are tried. The best is then tried at every one.
_MOMENTS = 16
#: The share of its limit up to which the first trials show well enough that a dry slope stands.
_CLEARLY_STANDS = 0.8
#: Realisations try the circles that are among so many of the worst if a soil is so many times
#: stronger, or weaker.
_RUNNERS_UP, _OTHER_STRENGTH = 2, 2.5
#: A realisation from this usage up to 1 is searched, for so many rounds. That ends once so many
#: searches in a row have lowered the factor by less than this share.
_NEAR, _QUICK_ROUNDS, _MOST_FRUITLESS, _GAIN = 0.8, 4, 4, 0.015
#: Under this usage with the strata as drawn, or over its inverse, their moving is not followed.
_FAR = 0.65
#: Realisations at a time, which bounds the memory.
_CHUNK = 256


class Slip(NamedTuple):
    """The circle with the least factor, when that is least."""

    factor: float
    x: float
    z: float
    radius: float
    #: The offsets of its ends.
    left: float
    right: float
    #: In seconds.
    time: float


_Found = tuple[Slip, np.ndarray, tuple[np.ndarray, np.ndarray]]


class _Wetted:
    """Slices, and where on a mesh their pore pressures are read."""

    def __init__(self, slope: Slope, slices: Slices, mesh: Mesh, land: float | None) -> None:
        self.slices, self._direction, self._land = slices, slope.direction, land
        strips = mesh.offsets[1:-1].searchsorted(slices.x)
        self._across = (slices.x - mesh.offsets[strips]) / np.diff(mesh.offsets)[strips]
        self._probes: Probes = mesh.probes(np.array([strips, strips + 1]), slices.z)

    def water(self, heads: np.ndarray, rivers: np.ndarray) -> Water:
        """With a first axis for time."""
        left, right = np.moveaxis(self._probes.of(heads), 1, 0)
        pressure = np.maximum(left + self._across * (right - left) - self.slices.z, 0.0)
        levels = -np.inf if self._land is None else self._land, rivers[:, None, None]
        return Water(pressure, *levels[:: self._direction])


def _slope(model: Model, direction: int) -> Slope:
    weights = np.array([soil.weight for soil in model.soils])
    mesh: Mesh = model.mesh
    return Slope(mesh.offsets, mesh.stacks, weights, WATER_WEIGHT, model.outline.summit, direction)


class Side:
    """One slope of one solved section."""

    def __init__(self, model: Model, run: Run, name: str) -> None:
        outline, settings = model.outline, model.settings
        self._model, self._run, self._method = model, run, settings.slope_method
        self._given = given_strengths(model)
        self.limit, toes, other = settings.riverside_limit, [outline.river_toe], outline.slope_end
        if name == LAND:
            self.limit, other = settings.slope_limit, outline.river_toe
            toes = [outline.slope_end, outline.berm_toe]
        self._slope = _slope(model, 1 if name == LAND else -1)
        entry = outline.summit + 0.6 * (other - outline.summit)
        self._search_of = partial(Search, entry=entry, toes=toes, least_depth=settings.slip_depth)
        self._search = self._search_of(self._slope)
        self._trials = self._search.first_trials()
        self._on_mesh: dict[Model, _Wetted] = {}
        self._fruitless = 0
        # Without any flood, the river and the water table may stand at the level of the land.
        level = max(model.first_level, model.lowest_river + ABOVE_THE_LAND)
        self._still = np.full((1, len(model.mesh.z)), level), np.array([level])

    def _wetted(
        self,
        circles: Circles,
        count: int = _SLICES,
        slope: Slope | None = None,
        mesh: Mesh | None = None,
    ) -> _Wetted:
        slope, mesh = slope or self._slope, mesh or self._model.mesh
        return _Wetted(slope, Slices(slope, circles, count), mesh, self._model.loads.land)

    def _factors(
        self, wetted: _Wetted, water: tuple[np.ndarray, np.ndarray], strengths: np.ndarray
    ) -> np.ndarray:
        """By time or by strength, and by circle."""
        cohesion, friction = np.moveaxis(wetted.slices.mixed(strengths), -3, 0)
        return wetted.slices.factors(wetted.water(*water), cohesion, friction, self._method)

    @cached_property
    def _first(self) -> _Wetted:
        return self._wetted(self._search.circles(self._trials)[0])

    def _refined(self, water: tuple[np.ndarray, np.ndarray], first: np.ndarray) -> np.ndarray:
        def factors(circles: Circles) -> np.ndarray:
            return self._factors(self._wetted(circles), water, self._given)[0]

        return self._search.refine(self._trials, first, factors)

    @cached_property
    def _found(self) -> _Found | None:
        return self._search_in(self._run)

    def exact_usage(self, run: Run) -> float:
        found = self._found if run is self._run else self._search_in(run)
        return math.nan if found is None else self.limit / max(found[0].factor, 1e-3)

    def _search_in(self, run: Run) -> _Found | None:
        """The slip, the best trials, and the water at the worst time."""
        if not len(self._trials):
            return None
        # The river's turns are the likeliest times: the end of high water, and that of the fall.
        turns = np.flatnonzero(np.abs(np.diff(np.sign(np.diff(run.rivers)))) > 0) + 1
        evenly = np.linspace(0, len(run.times) - 1, _MOMENTS - min(len(turns), _MOMENTS // 2))
        moments = np.unique(np.append(evenly.round().astype(int), turns[-_MOMENTS // 2 :]))
        first = self._factors(self._first, (run.heads[moments], run.rivers[moments]), self._given)
        if not np.isfinite(first).any():
            return None
        best = self._trials[[first.min(axis=0).argmin()]]
        whole = run.heads, run.rivers
        now = self._factors(
            self._wetted(self._search.circles(best)[0]), whole, self._given
        ).argmin()
        water = run.heads[[now]], run.rivers[[now]]
        best = self._refined(water, first.min(axis=0))
        circles = self._search.circles(best)[0]
        exact = self._factors(self._wetted(circles, _FINE_SLICES), whole, self._given)
        now, index = np.unravel_index(exact.argmin(), exact.shape)
        numbers = exact[now, index], *(each[index] for each in circles), run.times[now]
        return Slip(*map(float, numbers)), best, water

    @property
    def slip(self) -> Slip | None:
        return None if self._found is None else self._found[0]

    @cached_property
    def _dry(self) -> tuple[float, np.ndarray]:
        """The least factor without any flood, and its trial."""
        first = self._factors(self._first, self._still, self._given)[0]
        if self.limit < _CLEARLY_STANDS * first.min():
            return float(first.min()), self._trials[[first.argmin()]]
        best = self._refined(self._still, first)[:1]
        wetted = self._wetted(self._search.circles(best)[0], _FINE_SLICES)
        return float(self._factors(wetted, self._still, self._given).min()), best

    @property
    def dry_factor(self) -> float:
        return self._dry[0]

    @cached_property
    def needs_strengths(self) -> bool:
        if self.slip is None or self.dry_factor >= self.limit:
            return False
        slices = self._wetted(self._search.circles(self._dry[1])[0]).slices
        is_assumed = np.array([not soil.has_strength for soil in self._model.soils], dtype=float)
        return bool(slices.mixed(is_assumed).any())

    @cached_property
    def _candidates(self) -> list[np.ndarray]:
        """The trials that govern under other strengths and other water. Realisations add more."""
        _, best, wettest = cast(_Found, self._found)
        count, slices = len(self._model.soils), self._first.slices
        scales = _OTHER_STRENGTH ** np.vstack([np.zeros(count), np.eye(count), -np.eye(count)])
        cohesion, friction = np.moveaxis(slices.mixed(scales[:, None] * self._given), 1, 0)
        worst, still = (self._first.water(*each) for each in (wettest, self._still))
        soaked = worst._replace(pressure=np.maximum(slices.top - slices.z, worst.pressure))
        # A tight slope or cover can hold back the river's whole head.
        pressed = worst._replace(pressure=np.maximum(self._model.loads.river - slices.z, 0.0))
        chosen = [
            slices.factors(water, cohesion, friction, FELLENIUS).argsort(axis=1)[:, :_RUNNERS_UP]
            for water in (worst, still, soaked, pressed)
        ]
        return [*self._trials[np.unique(chosen)], *best, *self._dry[1]]

    def _on(self, model: Model) -> _Wetted:
        if model not in self._on_mesh:
            self._on_mesh[model] = self._wetted_trials(
                np.array(self._candidates), self._search, model.mesh
            )
        return self._on_mesh[model]

    def _wetted_trials(self, trials: np.ndarray, search: Search, mesh: Mesh) -> _Wetted:
        return self._wetted(search.circles(trials)[0], _SLICES, search.slope, mesh)

    def usage(self, model: Model, run: Run, strengths: np.ndarray) -> float:
        """On the candidates. If that is just within the limit, the slope is searched anew."""
        if self.slip is None:
            return math.nan
        mesh, search, trials = model.mesh, self._search, np.array(self._candidates)
        found = self._factors(self._on(model), (run.heads, run.rivers), strengths)
        if run.z is not mesh.z and _FAR < self.limit / max(found.min(), 1e-3) < 1 / _FAR:
            stacks = Stacks(mesh.stacks.soils, *mesh.stack_probes.of(run.z))
            search = self._search_of(replace(self._slope, offsets=mesh.offsets, stacks=stacks))
            mesh = replace(mesh, z=run.z)
            wetted = self._wetted_trials(trials, search, mesh)
            found = self._factors(wetted, (run.heads, run.rivers), strengths)
        now, index = np.unravel_index(found.argmin(), found.shape)
        least, water = max(found[now, index], 1e-3), (run.heads[[now]], run.rivers[[now]])
        is_the_flood = abs(run.rivers.max() - model.loads.river) < 1e-6
        is_near = is_the_flood and _NEAR < self.limit / least <= 1
        if not is_near or self._fruitless >= _MOST_FRUITLESS:
            return self.limit / least

        def factors(circles: Circles) -> np.ndarray:
            wetted = self._wetted(circles, _SLICES, search.slope, mesh)
            return self._factors(wetted, water, strengths)[0]

        circles, is_valid = search.circles(self._trials)
        starts = search.starts(self._trials, np.where(is_valid, factors(circles), np.inf))
        best, better = search.descend(np.vstack([starts, trials[index]]), factors, _QUICK_ROUNDS)
        self._fruitless += 1
        if better.min() < (1 - _GAIN) * least:
            self._candidates.extend(best[better < least])
            self._on_mesh.clear()
            self._fruitless = 0
        return self.limit / max(min(least, better.min()), 1e-3)

    def by_strength(self, strengths: np.ndarray, *, is_flooded: bool) -> np.ndarray:
        if self._found is None:
            return np.full(len(strengths), np.nan)
        wetted, water = self._on(self._model), self._found[2] if is_flooded else self._still
        chunks = np.split(strengths, range(_CHUNK, len(strengths), _CHUNK))
        least = [self._factors(wetted, water, chunk).min(axis=1) for chunk in chunks]
        return self.limit / np.maximum(np.concatenate(least), 1e-3)
