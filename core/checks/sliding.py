"""Sliding of either slope on a circle, with the solver's pore pressures. Suction is left out.

The levee is standing. So a slope that assumed strengths put under its limit without any flood
tells of those strengths, not of the flood: it asks for strengths, and sets no priority.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from ..flow.section.mesh import Mesh, Probes
from ..flow.seepage.model import Model, Run
from ..flow.seepage.settings import WATER_WEIGHT
from ..i18n import mark, say
from .mechanism import ABOVE_THE_LAND, Mechanism, given_strengths
from .slips.search import Search
from .slips.slices import FELLENIUS, Circles, Slices, Slope, Water

LAND, RIVER = "land", "river"
SIDE_LABELS = {LAND: mark("Landside slope"), RIVER: mark("Riverside slope")}
#: Slices of a circle in the search, and of the one that is reported.
_SLICES, _FINE_SLICES = 24, 200
#: The moments of a flood at which all first trials are tried. The best is then tried at every one.
_MOMENTS = 16
#: The share of its limit up to which the first trials show well enough that a dry slope stands.
_CLEARLY_STANDS = 0.8
#: Realisations try the circles that govern if each soil is this many times stronger, or weaker.
_OTHER_STRENGTH = 2.5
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

    def __init__(self, slope: Slope, slices: Slices, model: Model) -> None:
        self.slices, self._direction, self._land = slices, slope.direction, model.loads.land
        mesh = model.mesh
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


class _Side:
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
        self._search = Search(self._slope, entry, toes, settings.slip_depth)
        self._trials = self._search.first_trials()
        self._on_mesh: dict[Model, _Wetted] = {}
        # Without any flood, the river and the water table may stand at the level of the land.
        level = max(model.first_level, model.lowest_river + ABOVE_THE_LAND)
        self._still = np.full((1, len(model.mesh.z)), level), np.array([level])

    def _wetted(self, circles: Circles, count: int = _SLICES) -> _Wetted:
        return _Wetted(self._slope, Slices(self._slope, circles, count), self._model)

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
    def _candidates(self) -> Slices:
        """The circles that govern under other strengths and other water, dry to soaked."""
        _, best, wettest = cast(_Found, self._found)
        count, slices = len(self._model.soils), self._first.slices
        scales = _OTHER_STRENGTH ** np.vstack([np.zeros(count), np.eye(count), -np.eye(count)])
        cohesion, friction = np.moveaxis(slices.mixed(scales[:, None] * self._given), 1, 0)
        worst, still = (self._first.water(*each) for each in (wettest, self._still))
        soaked = still._replace(pressure=np.maximum(slices.top - slices.z, worst.pressure))
        chosen = [
            slices.factors(water, cohesion, friction, FELLENIUS).argmin(axis=1)
            for water in (worst, still, soaked)
        ]
        trials = np.vstack([self._trials[np.unique(chosen)], best, self._dry[1]])
        return Slices(self._slope, self._search.circles(trials)[0], _SLICES)

    def _on(self, model: Model) -> _Wetted:
        if model not in self._on_mesh:
            self._on_mesh[model] = _Wetted(self._slope, self._candidates, model)
        return self._on_mesh[model]

    def usage(self, model: Model, run: Run, strengths: np.ndarray) -> float:
        if self.slip is None:
            return math.nan
        return self.limit / self._factors(self._on(model), (run.heads, run.rivers), strengths).min()

    def by_strength(self, strengths: np.ndarray, *, is_flooded: bool) -> np.ndarray:
        if self._found is None:
            return np.full(len(strengths), np.nan)
        wetted, water = self._on(self._model), self._found[2] if is_flooded else self._still
        chunks = np.split(strengths, range(_CHUNK, len(strengths), _CHUNK))
        least = [self._factors(wetted, water, chunk).min(axis=1) for chunk in chunks]
        return self.limit / np.maximum(np.concatenate(least), 1e-3)


@dataclass
class Sliding(Mechanism):
    model: Model
    run: Run

    key = "slide"
    label = mark("Sliding")
    limits = (LAND, RIVER)
    fields = ("fs_land", "fs_river")

    @cached_property
    def _sides(self) -> dict[str, _Side]:
        return {name: _Side(self.model, self.run, name) for name in self.limits}

    @property
    def slips(self) -> dict[str, Slip]:
        """By side, where a circle of the least depth fits into it."""
        return {name: side.slip for name, side in self._sides.items() if side.slip is not None}

    def given_usage(self) -> np.ndarray:
        return np.array([side.exact_usage(self.run) for side in self._sides.values()])

    def usage_in(self, run: Run, wanted: np.ndarray) -> np.ndarray:
        sides = zip(self._sides.values(), wanted)
        return np.array(
            [side.exact_usage(run) if is_wanted else np.nan for side, is_wanted in sides]
        )

    def usage(self, model: Model, run: Run, strengths: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore"):
            found = [side.usage(model, run, strengths) for side in self._sides.values()]
        return np.minimum(found, 1e3)

    def counts(self) -> np.ndarray:
        return np.array([not side.needs_strengths for side in self._sides.values()])

    def at_rest(self, strengths: np.ndarray) -> np.ndarray:
        sides = self._sides.values()
        return np.transpose([side.by_strength(strengths, is_flooded=False) for side in sides])

    def in_flood(self, strengths: np.ndarray) -> np.ndarray:
        sides = self._sides.values()
        return np.transpose([side.by_strength(strengths, is_flooded=True) for side in sides])

    def place(self) -> float:
        usage = dict(zip(self.limits, self.given_usage() * self.counts()))
        slip = self.slips.get(max(self.slips, key=usage.__getitem__, default=LAND))
        return self.model.outline.toe if slip is None else (slip.left + slip.right) / 2

    def figures(self) -> dict[str, float]:
        return {f"fs_{name}": slip.factor for name, slip in self.slips.items()}

    def remarks(self) -> Iterator[str]:
        for name, side in self._sides.items():
            if side.needs_strengths:
                yield say(
                    "{side}: the assumed strengths give a factor of {factor:.2f} without any "
                    "flood, under the limit of {limit:g}. Give its cohesion and friction; until "
                    "then this slope sets no priority.",
                    side=say(SIDE_LABELS[name]),
                    factor=side.dry_factor,
                    limit=side.limit,
                )
