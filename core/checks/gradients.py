"""Local gradients where water leaves the landside ground, which can wash its grains out.

Each is the fall of head over `gradient_length`, divided by that length: down from the surface of
bare ground, and level into the toe.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..flow.seepage.model import Model, Run
from ..i18n import mark
from .mechanism import Mechanism


@dataclass
class Gradients(Mechanism):
    model: Model
    run: Run

    key = "gradient"
    label = mark("Local gradient")
    limits = ("vert", "horiz")
    fields = ("i_vert_x",)

    def usage(self, model: Model, run: Run, strengths: np.ndarray) -> np.ndarray:
        return model.gauges.usage(run.worst, model.settings)[:2]

    def figures(self) -> dict[str, float]:
        return {"i_vert_x": self.model.gauges.steepest_at(self.run.flow.head)}
