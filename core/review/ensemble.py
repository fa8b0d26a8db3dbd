"""Conditional realisations, kept only as their means over reaches, parts and stretches."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..errors import LimitError
from ..i18n import tr
from ..progress import SILENT, Progress
from ..spatial.geostatistics.simulation import simulate_with_nuggets
from ..spatial.survey import Survey
from .lattice import Lattice

#: Realisations times cells, and realisations times parts.
MAX_SIMULATED, MAX_KEPT = 500_000_000, 10_000_000
_LN10 = np.log(10)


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
    reach_count, part_count = lattice.reach_means.shape[0], len(lattice.part_reach)
    reaches, parts = (Draws(*np.empty((3, count, size))) for size in (reach_count, part_count))
    worst_stretch = np.empty((count, reach_count), dtype=int)
    part_starts = np.searchsorted(lattice.stretch_part, np.arange(part_count))
    starts = np.searchsorted(lattice.part_reach[lattice.stretch_part], np.arange(reach_count + 1))
    done = 0
    groups = simulate_with_nuggets(survey, lattice.cells, count, seed=seed, progress=progress)
    for fields, nugget in groups:
        rows, done = slice(done, done + len(fields)), done + len(fields)
        logs = np.ascontiguousarray(fields.T)
        values, stretches = np.exp(_LN10 * logs), lattice.stretch_means @ logs
        for draws, means, first in (
            (reaches, lattice.reach_means, starts[:-1]),
            (parts, lattice.part_means, part_starts),
        ):
            draws.geometric[rows] = (means @ logs).T
            # Scatter finer than a cell leaves the geometric mean alone, but lifts the arithmetic.
            draws.arithmetic[rows] = np.log10(means @ values).T + _LN10 * nugget / 2
            draws.worst[rows] = np.maximum.reduceat(stretches, first).T
        for reach, (start, stop) in enumerate(zip(starts, starts[1:])):
            worst_stretch[rows, reach] = start + stretches[start:stop].argmax(axis=0)
    return Ensemble(reaches, parts, worst_stretch)
