"""Conditional realisations, kept only as their means over reaches, parts and stretches.

Means count no K above the survey's ceiling. The most permeable stretch has no such cap, so the
ceiling never lowers a probability of exceeding a threshold.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv

from ..errors import InputError, LimitError
from ..i18n import tr
from ..progress import SILENT, Progress
from ..spatial.geostatistics.ceiling import capped_mean
from ..spatial.geostatistics.lenses import AREA
from ..spatial.geostatistics.simulation import simulate_with_nuggets
from ..spatial.settings import PHYSICAL_RANGE
from ..spatial.survey import Survey
from .lattice import Lattice

#: Realisations times cells, and realisations times parts.
MAX_SIMULATED, MAX_KEPT = 500_000_000, 10_000_000
_LOWEST, _HIGHEST = np.log10(PHYSICAL_RANGE).tolist()
#: In log10 K, the step of the table in which each cell's arithmetic mean is looked up.
_STEP = 0.002
#: In log10 K. Where a mean's 95 % value lies no further above its median, 1,000 realisations give
#: it within about 3 %. A wider one gets more: at most so many rounds, and so many values by cell.
_STEADY_SPREAD, _MOST_ROUNDS, _MOST_EXTRA = 0.3, 5, 20_000_000


class Draws(NamedTuple):
    """Realisations by reaches or by parts, in log10 K. NaN on a levee without tests."""

    geometric: np.ndarray
    arithmetic: np.ndarray
    #: The geometric mean of the most permeable stretch.
    worst: np.ndarray


@dataclass(frozen=True, eq=False)
class Ensemble:
    reaches: Draws
    parts: Draws
    #: Realisations by reaches: which stretch is the most permeable.
    worst_stretch: np.ndarray


def simulate_ensemble(
    survey: Survey, lattice: Lattice, count: int, seed: int, progress: Progress = SILENT
) -> Ensemble:
    if not survey.tests.is_physical:
        raise InputError(
            tr(
                "Most values of {field} lie outside {low:g} to {high:g} m/s, which no soil does, "
                "so they cannot be reviewed. Give their unit in the header, or as K_UNIT.",
                field=survey.tests.header,
                low=PHYSICAL_RANGE[0],
                high=PHYSICAL_RANGE[1],
            )
        )
    most = min(MAX_SIMULATED // len(lattice.cells), MAX_KEPT // len(lattice.part_reach))
    if count > most:
        raise LimitError(
            tr(
                "REALISATIONS {count} is past the limit of {limit} for this site. Lower it, or "
                "raise REACH_LENGTH and STRETCH_LENGTH.",
                count=count,
                limit=most,
            )
        )
    ensemble = _draw(survey, lattice, count, seed, progress.part(0.0, 0.6))
    middle, high = np.quantile(np.nan_to_num(ensemble.reaches.arithmetic), [0.5, 0.95], axis=0)
    rounds = min(int(((high - middle).max() / _STEADY_SPREAD) ** 2), _MOST_ROUNDS)
    extra = min(rounds * count, _MOST_EXTRA // len(lattice.cells), most)
    if extra >= count:
        more = _draw(survey, lattice, extra, seed + 2**31, progress.part(0.6, 1.0))
        for draws, others in ((ensemble.reaches, more.reaches), (ensemble.parts, more.parts)):
            _steady(draws.geometric, others.geometric)
            _steady(draws.arithmetic, others.arithmetic)
    progress.update(1.0)
    return ensemble


def _steady(draws: np.ndarray, more: np.ndarray) -> None:
    """Keep each column's order, but give it the distribution of both sets of draws together."""
    pooled = np.sort(np.vstack([draws, more]), axis=0)
    ranks = (np.arange(len(draws)) + 0.5) * len(pooled) / len(draws)
    np.put_along_axis(draws, np.argsort(draws, axis=0), pooled[ranks.astype(int)], axis=0)


def _draw(survey: Survey, lattice: Lattice, count: int, seed: int, progress: Progress) -> Ensemble:
    reach_count, part_count = lattice.reach_means.shape[0], len(lattice.part_reach)
    parts = Draws(*np.empty((3, count, part_count)))
    worst_stretch = np.empty((count, reach_count), dtype=int)
    part_starts = np.searchsorted(lattice.stretch_part, np.arange(part_count))
    starts = np.searchsorted(lattice.part_reach[lattice.stretch_part], np.arange(reach_count + 1))
    # Single precision holds log10 K to a millionth, and halves the work.
    by_part, by_stretch = (
        m.astype(np.float32) for m in (lattice.part_means, lattice.stretch_means)
    )
    done = 0
    groups = simulate_with_nuggets(survey, lattice.cells, count, seed=seed, progress=progress)
    for fields, nugget in groups:
        rows, done = slice(done, done + len(fields)), done + len(fields)
        logs = fields.T.astype(np.float32, order="C")
        np.clip(logs, _LOWEST, _HIGHEST, out=logs)
        stretches = by_stretch @ logs
        parts.arithmetic[rows] = np.log10(by_part @ _cell_means(logs, nugget, survey.ceiling)).T
        parts.geometric[rows] = (by_part @ np.minimum(logs, survey.ceiling, out=logs)).T
        parts.worst[rows] = np.maximum.reduceat(stretches, part_starts).T
        for reach, (start, stop) in enumerate(zip(starts, starts[1:])):
            worst_stretch[rows, reach] = start + stretches[start:stop].argmax(axis=0)
    first = np.searchsorted(lattice.part_reach, np.arange(reach_count))
    reach_area = np.add.reduceat(lattice.part_area, first)
    reaches = Draws(
        np.add.reduceat(parts.geometric * lattice.part_area, first, axis=1) / reach_area,
        np.log10(np.add.reduceat(10**parts.arithmetic * lattice.part_area, first, 1) / reach_area),
        np.maximum.reduceat(parts.worst, first, axis=1),
    )
    for draws, area in ((reaches, reach_area), (parts, lattice.part_area)):
        _add_unseen_lenses(draws.arithmetic, area, survey, seed)
        np.maximum(draws.arithmetic, draws.geometric, out=draws.arithmetic)  # and NaN with it
    return Ensemble(reaches, parts, worst_stretch)


def _cell_means(logs: np.ndarray, nugget: float, ceiling: float) -> np.ndarray:
    """Scatter finer than a cell leaves its geometric mean alone, but lifts its arithmetic mean."""
    table = capped_mean(np.arange(_LOWEST, _HIGHEST + 2 * _STEP, _STEP), np.sqrt(nugget), ceiling)
    with np.errstate(invalid="ignore"):  # NaN, on a levee without tests, is put back by the caller
        index = ((logs - (_LOWEST - _STEP / 2)) / _STEP).astype(np.int32)
    return table.astype(np.float32).take(index, mode="clip")


def _add_unseen_lenses(arithmetic: np.ndarray, area: np.ndarray, survey: Survey, seed: int) -> None:
    """Where tests have met several permeable lenses, there are more between the tests.

    The share of an area that they take has a beta distribution, as if it held area / `AREA` places
    that each may be a lens. All seeds use the same quantiles of it, in another order.
    """
    share, k = survey.model.unseen_lenses
    if not share:
        return
    count = len(arithmetic)
    quantiles = np.random.default_rng([seed, 1]).permutation((np.arange(count) + 0.5) / count)
    sizes, size = np.unique(np.maximum(area / AREA - 1, 0.1).round(1), return_inverse=True)
    taken = betaincinv(share * sizes, (1 - share) * sizes, quantiles[:, None])[:, size]
    usual = 10**arithmetic
    arithmetic[...] = np.log10(usual + taken * np.maximum(k - usual, 0.0))
