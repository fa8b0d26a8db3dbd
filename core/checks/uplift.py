"""Uplift of a tight bed on the landside.

G is the total weight of all that lies over the bed's base, and W the water pressure there. The
least G/W counts.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..flow.seepage.model import Model, Run
from ..i18n import mark
from .blanket import blanket_ratio
from .mechanism import Mechanism


@dataclass
class Uplift(Mechanism):
    model: Model
    run: Run

    key = "uplift"
    label = mark("Uplift")
    limits = ("uplift",)
    fields = ("gw_x", "gw_head", "blanket_h", "blanket_gw")

    def usage(self, model: Model, run: Run, strengths: np.ndarray) -> np.ndarray:
        return model.gauges.usage(run.worst, model.settings)[2:]

    def places(self, model: Model, run: Run) -> np.ndarray:
        beds = model.gauges.by_bed(run.heads, run.z) * model.settings.uplift_limit
        return beds[~np.isnan(beds)]

    def at_rest(self, strengths: np.ndarray) -> np.ndarray:
        model = self.model
        reading = model.gauges.read(np.full(len(model.mesh.z), model.lowest_river), 0.0)
        return np.full((len(strengths), 1), model.gauges.usage(reading, model.settings)[2])

    def place(self) -> float:
        lid = self.model.gauges.weakest_lid(self.run.flow.head)
        return self.model.outline.toe if lid is None else float(self.model.mesh.offsets[lid.column])

    def figures(self) -> dict[str, float]:
        mesh, head = self.model.mesh, self.run.flow.head
        if not (lid := self.model.gauges.weakest_lid(head)):
            return {}
        offset = self.place()
        values = offset, mesh.value_at(head, offset, lid.base), *blanket_ratio(self.model)
        return dict(zip(self.fields, values))
