"""Realisations of the soils' K and of the cover, and what they say of the limits.

They are solved on a coarser mesh, and scaled by how the two meshes differ for the given soils.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

from ..errors import SolverError
from ..flow.seepage.gauges import Reading
from ..flow.seepage.model import Model, Run
from ..ground.layers import AQUIFER, COVER
from ..progress import Progress
from ..sections.materials import Material
from ..sections.possible_cover import with_cover
from ..sections.soils import SectionSoil

#: The probabilities of the lower and the upper bound.
BOUNDS = (0.05, 0.95)
#: How many times larger the realisations' elements are. A flood costs fifty steady solutions.
_STEADY_COARSENESS, _FLOOD_COARSENESS = 1.8, 2.5
#: The meshes differ by a few per cent. A ratio beyond this is one of two values near zero.
_GREATEST_SCALING = 1.5
#: In m/s: no realisation is tighter than intact clay or more open than clean gravel, unless given.
_K_RANGE = (1e-11, 1.0)
#: If more than this share of the realisations fail, the rest are not a fair sample.
_MOST_FAILURES = 0.1
THICKNESS, PRESENCE = f"thickness:{COVER}", f"presence:{COVER}"


@dataclass(frozen=True)
class Uncertainty:
    #: The realisations that were solved, and those that did not converge.
    count: int
    failures: int
    low: Reading
    high: Reading
    #: Of being beyond the limit at any time: in the vertical gradient, the horizontal one, the
    #: uplift, and any of them. NaN for a limit that never applies.
    probabilities: tuple[float, ...]
    #: Each input's share of the explained spread, largest first: `k:<layer>`, `THICKNESS` or
    #: `PRESENCE`.
    shares: dict[str, float]
    #: All that was varied, by the same names.
    inputs: tuple[str, ...]
    #: Whether some of them had a cover that is not drawn.
    has_possible_cover: bool


def uncertain_inputs(model: Model) -> dict[str, float]:
    """The standard deviation of each input that has one; for `PRESENCE`, the chance of none."""
    covers = [soil for soil in model.soils if soil.layer == COVER]
    inputs = {f"k:{soil.layer}": soil.log10_sd for soil in model.soils if soil.log10_sd}
    thicknesses = [lid.cover_thickness for lid in model.gauges.lids if lid.cover_thickness]
    if thicknesses and (metres := max(soil.thickness_sd for soil in covers)):
        # Of the logarithm of a lognormal thickness whose median is as drawn.
        relative = metres / float(np.median(thicknesses))
        inputs[THICKNESS] = math.sqrt(math.log(0.5 + math.hypot(0.5, relative)))
    if thicknesses and (chance := np.nanmax([0.0, *(soil.p_absent for soil in covers)])):
        inputs[PRESENCE] = float(chance)
    return inputs


def realise(
    model: Model, run: Run, progress: Progress, possible: SectionSoil | None = None
) -> Uncertainty | None:
    """None if no input is uncertain, or no realisations are asked for.

    `possible` is a cover that is not drawn. Raises `SolverError` if too many realisations fail.
    """
    settings = model.settings
    if not settings.realisations:
        return None
    covered = model if possible is None else _covered(model, possible)
    inputs = uncertain_inputs(covered)
    if not inputs:
        return None
    draws = _latin_hypercube(list(inputs), settings.realisations, settings.seed)
    absent = np.zeros(settings.realisations, dtype=bool)
    if PRESENCE in inputs:
        absent = draws[PRESENCE] < ndtri(inputs[PRESENCE])
        draws[PRESENCE] = 1.0 - absent
    # By whether the cover is absent: the ground as it is drawn, and the other.
    is_bare = covered is not model
    samplers = {is_bare: _Sampler(model, run, progress)}
    if (absent != is_bare).any():
        other = covered
        if not is_bare:
            other = Model(model.outline, _without_cover(model.soils), model.loads, settings)
        solution = other.run(other.equations(), progress=_mute(progress))
        samplers[not is_bare] = _Sampler(other, solution, progress)
    solved: list[int] = []
    readings, usages = [], []
    for index, is_absent in enumerate(absent.tolist()):
        progress.update(index / len(absent))
        scores = {name: float(values[index]) for name, values in draws.items()}
        stretch = (
            1.0 if is_absent else math.exp(inputs.get(THICKNESS, 0) * scores.get(THICKNESS, 0))
        )
        try:
            reading, usage = samplers[is_absent].sample(scores, stretch)
        except SolverError:
            if index + 1 - len(solved) > _MOST_FAILURES * len(absent):
                raise
            continue
        if is_absent != is_bare:
            reading[1:3] = np.nan  # a gradient in a cover and one in bare ground have no one range
        solved.append(index)
        readings.append(reading)
        usages.append(usage)
    used = np.array(usages)
    most = np.nan_to_num(used).max(axis=1)
    chances = [math.nan if np.isnan(v).all() else float(np.mean(v > 1)) for v in (*used.T, most)]
    low, high = np.array([_bounds(values) for values in np.transpose(readings)]).T.tolist()
    shares = _shares({name: values[solved] for name, values in draws.items()}, most)
    failures = len(absent) - len(solved)
    bounds = Reading(*low), Reading(*high)
    was_laid = is_bare and not absent[solved].all()
    return Uncertainty(
        len(solved), failures, *bounds, tuple(chances), shares, tuple(inputs), was_laid
    )


class _Sampler:
    """Solves the realisations of one section on the coarser mesh."""

    def __init__(self, fine: Model, run: Run, progress: Progress) -> None:
        coarseness = _STEADY_COARSENESS if fine.loads.hydrograph is None else _FLOOD_COARSENESS
        self._model = Model(fine.outline, fine.soils, fine.loads, fine.settings, coarseness)
        self._equations = self._model.equations()
        self._progress = _mute(progress)
        self._given = self._model.run(self._equations, progress=self._progress)
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = np.divide([run.reading, run.worst], [self._given.reading, self._given.worst])
        sound = (ratios > 1 / _GREATEST_SCALING) & (ratios < _GREATEST_SCALING)
        self._scaling = np.where(sound, ratios, 1.0)

    def sample(self, scores: dict[str, float], stretch: float) -> tuple[np.ndarray, np.ndarray]:
        """The reading, and the greatest share of each limit that is used at any time."""
        model = self._model
        materials = [_drawn(soil, scores, stretch) for soil in model.soils]
        equations = self._equations.with_materials(materials)
        run = model.run(equations, stretch, self._given.flow.head, self._progress)
        reading, worst = self._scaling * [run.reading, run.worst]
        return reading, model.gauges.usage(Reading(*worst), model.settings)


def _mute(progress: Progress) -> Progress:
    return Progress(is_cancelled=progress.is_cancelled)


def _latin_hypercube(names: Sequence[str], count: int, seed: int) -> dict[str, np.ndarray]:
    """Standard normal scores, one from each of `count` equally likely bands for each name."""
    random = np.random.default_rng(abs(seed))
    scores = ndtri((np.arange(count) + 0.5) / count)
    return {name: random.permutation(scores) for name in sorted(names)}


def _drawn(soil: SectionSoil, scores: dict[str, float], stretch: float) -> Material:
    """A soil in one realisation. The polygons of a layer rise and fall together.

    A cover that is `stretch` times as thick carries and stores that much more along it, and lets
    that much less through. So the mesh can stay as it is.
    """
    given = soil.material
    k = given.kh * 10 ** (soil.log10_sd * scores.get(f"k:{soil.layer}", 0.0))
    factor = min(max(k, min(_K_RANGE[0], given.kh)), max(_K_RANGE[1], given.kh)) / given.kh
    own = stretch if soil.layer == COVER else 1.0
    return Material(
        given.kh * factor * own, given.kv * factor / own, given.curve, given.storage * own
    )


def _covered(model: Model, cover: SectionSoil) -> Model:
    """With a cover that is not drawn; or as it is, if that would leave no ground under it."""
    outline = with_cover(model.outline, cover.if_present)
    other = Model(outline, [*model.soils, cover], model.loads, model.settings)
    return other if any(lid.cover_thickness for lid in other.gauges.lids) else model


def _without_cover(soils: Sequence[SectionSoil]) -> list[SectionSoil]:
    """The aquifer, or else the most pervious soil, comes up to the ground."""
    aquifer = max(soils, key=lambda soil: (soil.layer == AQUIFER, soil.material.kh))
    return [aquifer if soil.layer == COVER else soil for soil in soils]


def _bounds(values: np.ndarray) -> np.ndarray:
    values = values[~np.isnan(values)]
    return np.quantile(values, BOUNDS) if len(values) else np.full(2, np.nan)


def _shares(draws: dict[str, np.ndarray], usage: np.ndarray) -> dict[str, float]:
    """From a regression of the ranks of the usage on the inputs.

    Being beyond a limit counts as much as all the ranks, so that a rare cause of it is not lost.
    """
    inputs = np.array(list(draws.values())).T
    inputs -= inputs.mean(axis=0)
    ranks = rankdata(usage.round(6)) + len(usage) * (usage > 1)
    slopes = np.linalg.lstsq(inputs, ranks - ranks.mean(), rcond=None)[0]
    parts = slopes**2 * inputs.var(axis=0)
    if not parts.any():
        return {}
    return dict(sorted(zip(draws, (parts / parts.sum()).tolist()), key=lambda pair: -pair[1]))
