"""What is uncertain in a section, and its realisations.

K and a polygon's thickness are lognormal about what is given. Polygons with the same `k` and
`log10_sd` are one soil, and vary together. Where K is uncertain and `aniso` is not given, Kh/Kv is
log-uniform from 1 to 10, alike in all such soils. It lowers Kv in the ground. In the levee it
raises Kh instead, since a lower Kv would keep the rain out. An assumed strength is lognormal.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Callable, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from ...flow.section.mesh import Mesh
from ...flow.seepage.model import Model
from ...sections.geometry import SNAP
from ...sections.materials import Material
from ...sections.possible_cover import doubtful_covers
from ..mechanism import given_strengths

K, ANISOTROPY, THICKNESS, PRESENCE, STRENGTH = (
    "k",
    "anisotropy",
    "thickness",
    "presence",
    "strength",
)
#: In m/s: no realisation is tighter than intact clay or more open than clean gravel, unless given.
_K_RANGE = (1e-11, 1.0)
MOST_ANISOTROPY = 10.0
#: The standard deviations of ln c and of ln tan φ, where they are assumed.
STRENGTH_SD = (0.5, 0.15)
#: How often strengths with which the levee would not stand are drawn again.
_REDRAWS = 12
#: The share of its thickness that a polygon keeps at least, at any place.
_LEAST_LEFT = 0.03
#: Where a polygon thins out to under this share of its usual thickness, its base moves less.
_THINNING = 0.2


class Input(NamedTuple):
    kind: str
    #: Indices of the section's soils.
    soils: tuple[int, ...]
    #: The standard deviation of log10 K or of ln thickness, or the chance that they are absent.
    spread: float = math.nan


class Ground(NamedTuple):
    """One realisation, soil by soil."""

    materials: list[Material]
    #: Metres by which each base lies deeper than drawn.
    deeper: np.ndarray
    strengths: np.ndarray


def _bed(model: Model, soil: int) -> np.ndarray:
    """Which bands thicken with a soil. A fine one takes with it the fine ground over it."""
    soils, own = model.mesh.stacks.soils, model.soils[soil]
    is_own = soils == soil
    follows = np.array([each.sandiness < 1 and not each.thickness_sd for each in model.soils])
    follows &= ~np.array(model.outline.in_body) & (own.sandiness < 1)
    return is_own | (follows[soils] & np.logical_or.accumulate(is_own, axis=1))


def usual_thickness(model: Model, soil: int) -> float:
    """The median by width: on the landside, if the soil is there."""
    _, left, right = model.mesh.stacks
    x = np.minimum(model.mesh.offsets, model.outline.bounds[2])
    sizes = (np.diff(left + right) * _bed(model, soil)).sum(axis=1) / 2
    widths = np.diff(x) * (sizes > SNAP)
    if (landside := widths * (x[:-1] > model.outline.toe - SNAP)).any():
        widths = landside
    order = np.argsort(sizes)
    return float(sizes[order[np.cumsum(widths[order]).searchsorted(widths.sum() / 2)]])


def find_inputs(model: Model, doubtful: Sequence[int] | None = None) -> list[Input]:
    """`doubtful` are the soils that may be absent, by default those that say so."""
    soils = model.soils
    alike: dict[tuple[float, float], list[int]] = {}
    weak: dict[tuple[float, ...], list[int]] = {}
    for index, soil in enumerate(soils):
        if soil.log10_sd:
            alike.setdefault((soil.material.kh, soil.log10_sd), []).append(index)
        if not soil.has_strength:
            weak.setdefault((*soil.strength, model.outline.in_body[index]), []).append(index)
    inputs = [Input(K, tuple(own), sd) for (_, sd), own in alike.items()]
    if layered := tuple(i for i, soil in enumerate(soils) if soil.log10_sd and not soil.has_aniso):
        inputs.append(Input(ANISOTROPY, layered))
    for index, soil in enumerate(soils):
        if soil.thickness_sd and (thickness := usual_thickness(model, index)) > SNAP:
            sd = math.sqrt(math.log(0.5 + math.hypot(0.5, soil.thickness_sd / thickness)))
            inputs.append(Input(THICKNESS, (index,), sd))
    if doubtful is None:
        doubtful = doubtful_covers(soils, model.outline.shapes)
    if absent := tuple(index for index in doubtful if soils[index].p_absent > 0):
        inputs.append(Input(PRESENCE, absent, max(soils[index].p_absent for index in absent)))
    return [*inputs, *(Input(STRENGTH, tuple(own)) for own in weak.values())]


def latin_hypercube(count: int, inputs: int, random: np.random.Generator) -> np.ndarray:
    """Standard normal scores, one from each of `count` equally likely bands in each column.

    The columns are paired so as to be uncorrelated, after Iman and Conover (1982).
    """
    scores = ndtri((np.arange(count) + 0.5) / count)
    drawn = np.transpose([random.permutation(scores) for _ in range(inputs)])
    if count > 2 * inputs:
        drawn = scores[np.linalg.qr(drawn)[0].argsort(axis=0).argsort(axis=0)]
    return drawn


class Draws:
    def __init__(self, model: Model, inputs: Sequence[Input]) -> None:
        self.model, self.inputs = model, inputs
        random = np.random.default_rng(abs(model.settings.seed))
        #: A row for each realisation, and a column for each input.
        self.scores = latin_hypercube(model.settings.realisations, len(inputs), random)
        self.is_strength = np.array([each.kind == STRENGTH for each in inputs])
        self.is_absent = np.zeros(len(self.scores), dtype=bool)
        self._thickness = np.zeros(len(model.soils))
        self._strengths = given_strengths(model)
        #: By kind, what each input's score does to each soil.
        self._effects: dict[str, np.ndarray] = defaultdict(
            lambda: np.zeros((len(inputs), len(model.soils)))
        )
        for column, (each, scores) in enumerate(zip(inputs, self.scores.T)):
            self._effects[each.kind][column, each.soils] = np.nan_to_num(each.spread, nan=1.0)
            if each.kind == PRESENCE:
                self.is_absent = scores < ndtri(each.spread)
                scores[:] = 1.0 - self.is_absent
            elif each.kind == THICKNESS:
                self._thickness[each.soils] = usual_thickness(model, *each.soils)

    def redraw_until_standing(
        self, rows: np.ndarray, is_weak: Callable[[np.ndarray], np.ndarray]
    ) -> None:
        """Give other strengths to those of `rows` that `is_weak` marks; in the end, the usual."""
        for attempt in range(_REDRAWS + 1):
            if not len(rows := rows[is_weak(rows)]):
                return
            random = np.random.default_rng([abs(self.model.settings.seed), attempt + 1])
            scores = random.standard_normal((len(self.scores), self.is_strength.sum()))[rows]
            self.scores[np.ix_(rows, self.is_strength)] = scores * (attempt < _REDRAWS)

    def strengths(self, rows: np.ndarray | int) -> np.ndarray:
        scores = (self.scores[rows] @ self._effects[STRENGTH])[..., None, :]
        return self._strengths * np.exp(np.array(STRENGTH_SD)[:, None] * scores)

    def ground(self, row: int) -> Ground:
        k, layered, growth = (
            self.scores[row] @ self._effects[e] for e in (K, ANISOTROPY, THICKNESS)
        )
        ratios = MOST_ANISOTROPY ** (ndtr(layered) * self._effects[ANISOTROPY].any(axis=0))
        materials = []
        drawn = zip(self.model.materials, self.model.outline.in_body, 10**k, ratios)
        for given, in_body, factor, ratio in drawn:
            kh = min(max(given.kh * factor, min(_K_RANGE[0], given.kh)), max(_K_RANGE[1], given.kh))
            kh = float(kh * ratio**in_body)
            kv = float(kh * given.kv / given.kh / ratio)
            materials.append(Material(kh, kv, given.curve, given.storage))
        return Ground(materials, np.expm1(growth) * self._thickness, self.strengths(row))


class Bases:
    """Moves the bases of polygons, with all that lies under them. The surface stays."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._found: dict[int, tuple[np.ndarray, np.ndarray, np.ndarray]] = {}

    def _of(self, soil: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """By node: the share of the soil that is over it, how freely it moves, and how far up."""
        if soil not in self._found:
            mesh: Mesh = self._model.mesh
            bed, (_, left, right) = _bed(self._model, soil), mesh.stacks
            bounds = np.vstack([left, right[-1:]])[mesh.columns]
            is_own = np.vstack([bed, bed[-1:]])[mesh.columns]
            whole = (np.diff(bounds) * is_own).sum(axis=1)
            over = (np.diff(np.maximum(bounds, mesh.z[:, None])) * is_own).sum(axis=1)
            free = np.minimum(whole / max(_THINNING * usual_thickness(self._model, soil), SNAP), 1)
            self._found[soil] = over / np.maximum(whole, 1e-9), free, (1 - _LEAST_LEFT) * whole
        return self._found[soil]

    def moved(self, deeper: np.ndarray) -> np.ndarray | None:
        """The nodes' elevations; None if no base moves."""
        z = None
        for soil in np.flatnonzero(deeper).tolist():
            share, free, most = self._of(soil)
            fall = share * np.maximum(free * deeper[soil], -most)
            z = (self._model.mesh.z if z is None else z) - fall
        return z
