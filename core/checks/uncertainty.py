"""What the realisations of a section say of its limits."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.stats import rankdata

from ..flow.seepage.gauges import Reading
from ..flow.seepage.model import Model, Run
from ..ground.layers import COVER
from ..progress import Progress
from ..sections.geometry import SNAP
from ..sections.possible_cover import with_cover
from ..sections.soils import SectionSoil
from .levels import ANY, Fragility, Rise, drawn_levels, fragility
from .mechanism import Mechanism, given_strengths
from .registry import LIMITS, by_mechanism, mechanisms_of
from .sampling import draws as kinds
from .sampling.draws import Draws, Ground, Input, find_inputs
from .sampling.response import Response
from .sampling.solving import READING, USAGE, Solver

#: The probabilities of the lower and the upper bound.
BOUNDS = (0.05, 0.95)
THICKNESS, PRESENCE = f"thickness:{COVER}", f"presence:{COVER}"
#: The limits of `verdict` and `p_any`, in the order of `Uncertainty.probabilities`.
SEEPAGE_LIMITS = [LIMITS.index(name) for name in ("vert", "horiz", "uplift")]
#: The realisations that are solved at other river levels, by their rank in the flood.
_EXAMPLES = (0.2, 0.85)
#: How many times longer the time steps are in the solution of a ground that is not the drawn one.
_HASTE = 4.0


class Driver(NamedTuple):
    """An input that explains some of the spread, and where it would best be measured."""

    #: `k`, `anisotropy`, `thickness`, `presence` or `strength`.
    kind: str
    share: float
    soil: SectionSoil
    offset: float
    #: Of the soil's middle under the surface there, in m.
    depth: float


@dataclass(frozen=True)
class Uncertainty:
    #: The realisations that count, and those that did not converge.
    count: int
    failures: int
    low: Reading
    high: Reading
    #: Of being beyond the limit at any time: in the vertical gradient, the horizontal one, the
    #: uplift, and any of them. NaN for a limit that never applies, or if only strengths vary.
    probabilities: tuple[float, ...]
    #: Each input's share of the explained spread of those three, largest first, by `input_name`.
    shares: dict[str, float]
    #: All that was varied, by the same names.
    inputs: tuple[str, ...]
    #: Whether some of them had a cover that is not drawn.
    has_possible_cover: bool
    #: Of passing a limit that may set a priority, by mechanism and for `ANY`.
    chances: dict[str, float] = field(default_factory=dict)
    #: By mechanism, largest first.
    drivers: dict[str, list[Driver]] = field(default_factory=dict)
    fragility: Fragility | None = None
    #: How many of them were solved. The others are too far from every limit to need it.
    solved: int = 0


def input_name(model: Model, each: Input) -> str:
    """Its kind and its layer, as in `k:aquifer`."""
    if each.kind == kinds.ANISOTROPY:
        return each.kind
    return f"{each.kind}:{model.soils[each.soils[0]].layer}"


def uncertain_inputs(model: Model) -> dict[str, float]:
    """Of K and thickness, the standard deviation; of a cover's presence, the chance of none."""
    inputs = [each for each in find_inputs(model) if not math.isnan(each.spread)]
    return {input_name(model, each): each.spread for each in inputs}


def realise(
    model: Model,
    run: Run,
    progress: Progress,
    possible: SectionSoil | None = None,
    rise: Rise | None = None,
) -> Uncertainty | None:
    """None if no input is uncertain, or no realisations are asked for.

    `possible` is a cover that is not drawn, and `rise` that of the same model, if there is one.
    Raises `SolverError` if too many realisations fail.
    """
    if not model.settings.realisations:
        return None
    covered = model if possible is None else _covered(model, possible)
    inputs = find_inputs(covered, None if covered is model else [len(model.soils)])
    if not inputs:
        return None
    draws, rise = Draws(covered, inputs), rise or Rise(Solver(mechanisms_of(model, run), progress))
    is_drawn = draws.is_absent == (covered is not model)
    parts = [_Part(draws, np.flatnonzero(is_drawn), rise, range(len(model.soils)))]
    if not is_drawn.all():
        soils = range(len(covered.soils)) if covered is not model else _stand_ins(model, inputs)
        other = Model(
            covered.outline, [covered.soils[i] for i in soils], model.loads, model.settings
        )
        solution = other.run(other.equations(), progress=rise.solver.progress, haste=_HASTE)
        other_rise = Rise(Solver(mechanisms_of(other, solution), progress))
        parts.append(_Part(draws, np.flatnonzero(~is_drawn), other_rise, soils))
    parts = [part for part in parts if len(part.rows)]
    for index, part in enumerate(parts):
        part.solve(progress.part(index / len(parts), (index + 1) / len(parts)))
    return _summary(draws, parts, is_drawn, covered is not model)


class _Part:
    """The realisations that share one drawing: with the cover, or without."""

    def __init__(self, draws: Draws, rows: np.ndarray, rise: Rise, soils: Sequence[int]) -> None:
        """`soils` says which soil of the draws each polygon of this drawing has."""
        self.rows, self.rise, self._draws, self._soils = rows, rise, draws, list(soils)
        self._mechanisms: Sequence[Mechanism] = rise.solver.mechanisms
        self._given = given_strengths(rise.solver.fine)[None]

    def _ground(self, index: int) -> Ground:
        materials, deeper, strengths = self._draws.ground(int(self.rows[index]))
        is_own = np.arange(len(self._soils)) == self._soils
        own = [materials[soil] for soil in self._soils]
        return Ground(own, deeper[self._soils] * is_own, strengths[:, self._soils])

    def _at_rest(self, strengths: np.ndarray) -> np.ndarray:
        return np.hstack([each.at_rest(strengths) for each in self._mechanisms])

    def _strengths(self, rows: np.ndarray) -> np.ndarray:
        return self._draws.strengths(rows)[..., self._soils]

    def _standing(self) -> np.ndarray:
        """The usage at rest, once strengths with which the levee would not stand are redrawn."""
        stands = (self._at_rest(self._given)[0] <= 1) & self.rise.counts
        rest = np.zeros((len(self._draws.scores), len(stands)))

        def is_weak(rows: np.ndarray) -> np.ndarray:
            rest[rows] = self._at_rest(self._strengths(rows))
            return (rest[rows][:, stands] > 1).any(axis=1)

        self._draws.redraw_until_standing(self.rows, is_weak)
        return rest[self.rows]

    def solve(self, progress: Progress) -> None:
        draws, solver, rest = self._draws, self.rise.solver, self._standing()
        strengths = np.vstack([self._given, self._strengths(self.rows)])
        course = np.hstack([each.in_flood(strengths) for each in self._mechanisms])
        self.outcomes = np.tile(solver.given, (len(self.rows), 1))
        self.outcomes[:, USAGE] *= course[1:] / np.maximum(course[0], 1e-9)
        self.solved, self.is_sound, examples = 0, np.ones(len(self.rows), dtype=bool), []
        scores = draws.scores[self.rows]
        varies = [each.kind not in (kinds.STRENGTH, kinds.PRESENCE) for each in draws.inputs]

        def outcome(index: int) -> np.ndarray:
            progress.update(len(response.solved) / (len(response.solved) + 30))
            return solver.outcome(self._ground(index))

        if any(varies):
            # The strengths are in the first guess. What is left of them is one input: that guess.
            weakness = np.log(np.nan_to_num(course[1:], nan=1.0) + 1e-9).sum(axis=1)
            weakness = (weakness - weakness.mean()) / max(weakness.std(), 1e-3)
            response = Response(
                np.column_stack([scores[:, varies], weakness]), self.outcomes, outcome
            )
            self.outcomes = response.run(self.rise.counts, solver.limit_of, len(draws.scores))
            self.solved, self.is_sound[response.failed] = len(response.solved), False
            moved = np.nansum((self.outcomes[:, USAGE] - rest) * self.rise.counts, axis=1)
            for target in np.quantile(moved[self.is_sound], _EXAMPLES):
                index = min(response.solved, key=lambda row: abs(moved[row] - target))
                examples.append((self._ground(index), index))
        self.outcomes = self.outcomes[:, : USAGE.stop]  # the parts have different places
        in_flood = self.outcomes[:, USAGE]
        self.usages = self.rise.usages(in_flood, rest, examples, self._at_rest(self._given)[0])
        self.counted = np.where(self.rise.counts, in_flood, np.nan)


def _summary(
    draws: Draws, parts: Sequence[_Part], is_drawn: np.ndarray, is_laid: bool
) -> Uncertainty:
    def gathered(name: str) -> np.ndarray:
        return np.concatenate([getattr(part, name)[part.is_sound] for part in parts])

    rows, outcomes, counted = gathered("rows"), gathered("outcomes"), gathered("counted")
    names = [input_name(draws.model, each) for each in draws.inputs]
    if draws.is_strength.all():
        outcomes[:] = np.nan
    # A gradient in a cover and one in bare ground have no one range.
    outcomes[~is_drawn[rows], 1:3] = np.nan
    low, high = np.array([_bounds(values) for values in outcomes[:, READING].T]).T.tolist()
    seepage = outcomes[:, USAGE][:, SEEPAGE_LIMITS]
    most = np.fmax.reduce(seepage, axis=1)
    shares: dict[str, float] = {}
    for name, share in zip(names, _shares(draws.scores[rows] * ~draws.is_strength, most)):
        if share and not name.startswith(kinds.STRENGTH):
            shares[name] = shares.get(name, 0.0) + share
    usage = by_mechanism(counted)
    chances = {key: _chance(each) for key, each in usage.items()}
    drivers = {
        key: _drivers(draws, parts[0], key, _shares(draws.scores[rows], each))
        for key, each in usage.items()
    }
    return Uncertainty(
        len(rows),
        len(draws.scores) - len(rows),
        Reading(*low),
        Reading(*high),
        tuple(map(_chance, (*seepage.T, most))),
        dict(sorted(shares.items(), key=lambda pair: -pair[1])),
        tuple(dict.fromkeys(names)),
        is_laid and not is_drawn[rows].all(),
        {**chances, ANY: _chance(np.fmax.reduce(counted, axis=1))},
        {key: sorted(each, key=lambda driver: -driver.share) for key, each in drivers.items()},
        fragility(drawn_levels(parts[0].rise.solver.fine), gathered("usages"), BOUNDS),
        sum(part.solved for part in parts),
    )


def _chance(usage: np.ndarray) -> float:
    return math.nan if np.isnan(usage).all() else float(np.mean(usage > 1))


def _covered(model: Model, cover: SectionSoil) -> Model:
    """With a cover that is not drawn; or as it is, if that would leave no ground under it."""
    outline = with_cover(model.outline, cover.if_present)
    ground = [parts for parts, inside in zip(outline.shapes[:-1], outline.in_body) if not inside]
    if not any(ground):
        return model
    return Model(outline, [*model.soils, cover], model.loads, model.settings)


def _stand_ins(model: Model, inputs: Sequence[Input]) -> list[int]:
    """Where a cover is absent, the most pervious ground that touches it comes up in its place."""
    absent = next(each.soils for each in inputs if each.kind == kinds.PRESENCE)
    shapes, indices = model.outline.shapes, range(len(model.soils))
    cover = [part for index in absent for part in shapes[index]]

    def fitness(index: int) -> tuple[bool, bool, float]:
        touches = any(one.distance(other) < SNAP for one in shapes[index] for other in cover)
        is_ground = index not in absent and not model.outline.in_body[index]
        return is_ground, touches, model.soils[index].material.kh

    stand_in = max(indices, key=fitness)
    return [stand_in if index in absent else index for index in indices]


def _bounds(values: np.ndarray) -> np.ndarray:
    values = values[~np.isnan(values)]
    return np.quantile(values, BOUNDS) if len(values) else np.full(2, np.nan)


def _shares(scores: np.ndarray, usage: np.ndarray) -> list[float]:
    """From a regression of the ranks of the usage on the inputs.

    Being beyond a limit counts as much as all the ranks, so that a rare cause of it is not lost.
    """
    inputs, usage = scores - scores.mean(axis=0), np.nan_to_num(usage)
    ranks = rankdata(usage.round(6)) + len(usage) * (usage > 1)
    slopes = np.linalg.lstsq(inputs, ranks - ranks.mean(), rcond=None)[0]
    parts = slopes**2 * inputs.var(axis=0)
    return (parts / max(parts.sum(), 1e-12)).tolist()


def _drivers(draws: Draws, part: _Part, key: str, shares: Sequence[float]) -> Iterator[Driver]:
    """Each is placed in its soil, as near as can be to where the mechanism acts."""
    model = draws.model
    place = next(each for each in part.rise.solver.mechanisms if each.key == key).place()
    soils, left, right = model.mesh.stacks
    x, bounds = (model.mesh.offsets[1:] + model.mesh.offsets[:-1]) / 2, (left + right) / 2
    for each, share in zip(draws.inputs, shares):
        strips, bands = np.nonzero(np.isin(soils, each.soils) & (np.diff(bounds) > SNAP))
        if share and len(strips):
            nearest = np.lexsort((-bands, np.abs(x[strips] - place)))[0]
            strip, band = strips[nearest], bands[nearest]
            depth = bounds[strip, -1] - bounds[strip, band : band + 2].mean()
            soil = model.soils[soils[strip, band]]
            yield Driver(each.kind, share, soil, float(x[strip]), float(depth))
