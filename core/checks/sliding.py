"""Sliding of either slope on a circle, with the solver's pore pressures. Suction is left out.

The levee is standing. So a slope that assumed strengths put under its limit without any flood
tells of those strengths, not of the flood: it asks for strengths, and sets no priority.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..flow.seepage.model import Model, Run
from ..i18n import mark, say
from .mechanism import Mechanism
from .slips.side import LAND, RIVER, Side, Slip

SIDE_LABELS = {LAND: mark("Landside slope"), RIVER: mark("Riverside slope")}


@dataclass
class Sliding(Mechanism):
    model: Model
    run: Run

    key = "slide"
    label = mark("Sliding")
    limits = (LAND, RIVER)
    fields = ("fs_land", "fs_river")

    @cached_property
    def _sides(self) -> dict[str, Side]:
        return {name: Side(self.model, self.run, name) for name in self.limits}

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
        return np.array([side.usage(model, run, strengths) for side in self._sides.values()])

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
                    factor=math.floor(100 * side.dry_factor) / 100,
                    limit=side.limit,
                )
