"""What the check asks of each way in which a section can give way."""

from __future__ import annotations

from collections.abc import Iterable
from typing import ClassVar, Protocol

import numpy as np

from ..flow.seepage.model import Model, Run

#: Metres above the landside ground of the lowest river that is tried. Lower than that is no flood.
ABOVE_THE_LAND = 0.05


class Mechanism(Protocol):
    """One mechanism in one section. Subclass it, and list the class in `registry.MECHANISMS`.

    Usage is the share of a limit that is used at the worst time: over 1 is beyond the limit, and
    NaN is a limit that does not apply here. Its last axis follows `limits`. Strengths have c in
    kPa and tan φ along their last axis but one, and the soils along the last.
    """

    #: The value of the field `mechanism`, and its name for the reader, through `mark`.
    key: ClassVar[str]
    label: ClassVar[str]
    #: A name for each of its limits. A mechanism without any gives only figures and remarks.
    limits: ClassVar[tuple[str, ...]]
    #: The numeric fields that `figures` adds to a section's row.
    fields: ClassVar[tuple[str, ...]] = ()

    #: The section, and its solution with the given soils.
    model: Model
    run: Run

    def usage(self, model: Model, run: Run, strengths: np.ndarray) -> np.ndarray:
        """In a realisation, which is solved on a `model` of the same section."""

    def given_usage(self) -> np.ndarray:
        """With the given soils."""
        return self.usage(self.model, self.run, given_strengths(self.model))

    def usage_in(self, run: Run, wanted: np.ndarray) -> np.ndarray:
        """With the given soils and mesh, in another flood. Only the `wanted` limits are read."""
        return self.usage(self.model, run, given_strengths(self.model))

    def places(self, model: Model, run: Run) -> np.ndarray:
        """Where its one limit is the worst of unlike places, the usage at each.

        A place that seldom governs would else be hidden from the choice of realisations to solve.
        """
        return np.empty(0)

    def counts(self) -> np.ndarray:
        """Which of the limits may set a reach's priority."""
        return np.ones(len(self.limits), dtype=bool)

    def at_rest(self, strengths: np.ndarray) -> np.ndarray:
        """The usage without any flood, for each of many strengths."""
        return np.zeros((len(strengths), len(self.limits)))

    def in_flood(self, strengths: np.ndarray) -> np.ndarray:
        """How the usage follows each of many strengths, with the heads of the given soils."""
        return np.ones((len(strengths), len(self.limits)))

    def place(self) -> float:
        """The offset at which it acts, and so where a further test belongs."""
        return self.model.outline.toe

    def figures(self) -> dict[str, float]:
        return {}

    def remarks(self) -> Iterable[str]:
        """Findings that the figures alone would hide, through `say`."""
        return ()


def given_strengths(model: Model) -> np.ndarray:
    """Assumed fill has 1 kPa at least, as is usual, or the least slip would be a skin."""
    cohesion, friction = np.array([soil.strength for soil in model.soils]).T
    is_assumed = np.array([not soil.has_strength for soil in model.soils])
    cohesion = np.maximum(cohesion, 1.0 * (is_assumed & model.outline.in_body))
    return np.array([cohesion, np.tan(np.radians(friction))])
