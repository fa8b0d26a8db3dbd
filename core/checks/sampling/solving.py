"""Solving one section many times: on a coarser mesh, scaled by how the two meshes differ."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...flow.seepage.model import Model, Run
from ...progress import Progress
from ..mechanism import Mechanism, given_strengths
from ..registry import OWNERS
from .draws import Bases, Ground

#: How many times larger the elements are. A flood costs fifty steady solutions.
_STEADY_COARSENESS, _FLOOD_COARSENESS = 2.8, 3.4
#: How many times longer again a flood's time steps are.
_HASTE = 3.0
#: The meshes differ by a few per cent. A ratio beyond this is one of two values near zero.
_GREATEST_SCALING = 1.5
#: The solutions that are kept, so that each realisation starts from the nearest.
_MOST_KEPT = 100
#: An outcome is the reading's four numbers, the usage of each limit, and that at any `places`.
READING, USAGE = slice(4), slice(4, 4 + len(OWNERS))


def scaling(fine: np.ndarray, coarse: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = fine / coarse
    return np.where((ratios > 1 / _GREATEST_SCALING) & (ratios < _GREATEST_SCALING), ratios, 1.0)


def given_usage(mechanisms: Sequence[Mechanism]) -> np.ndarray:
    return np.concatenate([each.given_usage() for each in mechanisms])


def counted_limits(mechanisms: Sequence[Mechanism]) -> np.ndarray:
    return np.concatenate([each.counts() for each in mechanisms])


class Solver:
    def __init__(self, mechanisms: Sequence[Mechanism], progress: Progress) -> None:
        self.mechanisms, self.fine = mechanisms, mechanisms[0].model
        fine = self.fine
        coarseness = _STEADY_COARSENESS if fine.loads.hydrograph is None else _FLOOD_COARSENESS
        self._model = Model(fine.outline, fine.soils, fine.loads, fine.settings, coarseness)
        self._equations, self._bases = self._model.equations(), Bases(self._model)
        self.progress = Progress(is_cancelled=progress.is_cancelled)
        self._strengths = given_strengths(fine)
        #: What has been solved, as the logarithms of its K and its river, and its heads.
        self._known: list[np.ndarray] = []
        self._heads: list[np.ndarray] = []
        #: For each of the places in an outcome, the column of its limit.
        self.limit_of: list[int] = []
        coarse = self._outcome(None, fine.loads.river)
        given = np.append(mechanisms[0].run.reading, given_usage(mechanisms))
        ratios = scaling(given, coarse[: USAGE.stop])
        self._scaling = np.append(ratios, ratios[self.limit_of])
        #: The outcome with the given soils, on the fine mesh.
        self.given = np.append(given, (self._scaling * coarse)[USAGE.stop :])

    def _outcome(self, ground: Ground | None, river: float) -> np.ndarray:
        model, equations, strengths = self._model, self._equations, self._strengths
        if ground is not None:
            equations = equations.with_materials(ground.materials, self._bases.moved(ground.deeper))
            strengths = ground.strengths
        materials = model.materials if ground is None else ground.materials
        place = np.log10([(each.kh, each.kv) for each in materials]).ravel()
        place, guess = np.append(place - place.mean(), river), None
        if self._known:  # steady heads follow only the ratios of K
            guess = self._heads[np.square(np.array(self._known) - place).sum(axis=1).argmin()]
        run: Run = model.run(
            equations, 1.0, guess, self.progress, model.loads.at_level(river), _HASTE
        )
        if len(self._known) < _MOST_KEPT:
            self._known.append(place)
            self._heads.append(run.flow.head)
        usage = [each.usage(model, run, strengths) for each in self.mechanisms]
        places = {each.key: each.places(model, run) for each in self.mechanisms}
        places = {key: own for key, own in places.items() if len(own) > 1}
        self.limit_of = [USAGE.start + [*OWNERS].index(k) for k, own in places.items() for _ in own]
        return np.concatenate([run.reading, *usage, *places.values()])

    def outcome(self, ground: Ground | None = None, river: float | None = None) -> np.ndarray:
        """By default with the given soils, and at the flood's own level."""
        return self._scaling * self._outcome(
            ground, self.fine.loads.river if river is None else river
        )
