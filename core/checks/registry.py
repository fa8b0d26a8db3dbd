"""The mechanisms that each section is checked for."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..flow.seepage.model import Model, Run
from .erosion import BackwardErosion
from .gradients import Gradients
from .mechanism import Mechanism
from .sliding import Sliding
from .uplift import Uplift

#: Classes that follow `Mechanism`, and are made from a section's model and its run.
MECHANISMS: tuple[Any, ...] = (Gradients, Uplift, Sliding, BackwardErosion)
#: All limits in the order of the last axis of any usage, and the mechanism of each.
LIMITS = tuple(name for each in MECHANISMS for name in each.limits)
OWNERS = np.array([each.key for each in MECHANISMS for _ in each.limits])
#: By key, the marked name of each mechanism that has a limit.
LABELS: dict[str, str] = {each.key: each.label for each in MECHANISMS if each.limits}


def mechanisms_of(model: Model, run: Run) -> list[Mechanism]:
    return [each(model, run) for each in MECHANISMS]


def by_mechanism(usage: np.ndarray) -> dict[str, np.ndarray]:
    """The greatest usage of each mechanism's limits; NaN where none of them applies."""
    return {key: np.fmax.reduce(usage[..., key == OWNERS], axis=-1) for key in LABELS}
