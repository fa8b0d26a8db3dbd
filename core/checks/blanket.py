"""Blanket theory: the head under the toe where a tight cover lies on an aquifer throughout."""

from __future__ import annotations

import math

import numpy as np

from ..flow.seepage.gauges import CONTRAST
from ..flow.seepage.model import Model
from ..flow.seepage.settings import WATER_WEIGHT


def toe_head(
    transmissivity: float, leakances: tuple[float, float], lengths: tuple[float, ...], far_end: str
) -> float:
    """The head under the toe as a share of the river's, both above the landside water.

    The leakances, kb/z, are of the foreland and the hinterland, and the lengths of the foreland,
    the levee's base and the hinterland. The aquifer meets the river at the foreland's end.

    >>> print(f"{4 * toe_head(6.5e-4, (1e-7 / 1.5,) * 2, (20, 30, 50), 'closed'):.4f}")
    3.2382
    """
    river, land = (math.sqrt(leakance / transmissivity) for leakance in leakances)
    foreland = math.tanh(river * lengths[0]) / river
    hinterland = math.tanh(land * lengths[2]) ** (1 if far_end == "open" else -1) / land
    return hinterland / (foreland + lengths[1] + hinterland)


def blanket_ratio(model: Model) -> tuple[float, float]:
    """The steady head under the cover at the toe, and G/W there. NaN where the theory fails."""
    outline, mesh, gauges = model.outline, model.mesh, model.gauges
    lids = [lid for lid in gauges.lids if lid.column == mesh.column_at(outline.toe)]
    layers = np.array([_two_layers(model, index) for index in range(len(mesh.strips))])
    if not lids or np.isnan(layers).any():
        return math.nan, math.nan
    widths = np.diff(mesh.offsets)
    middles = mesh.offsets[:-1] + widths / 2
    leakances = [
        float(np.average(layers[side, 0], weights=widths[side])) if side.any() else 1.0
        for side in (middles < outline.river_toe, middles > outline.toe)
    ]
    ends = outline.bounds[0], outline.river_toe, outline.toe, outline.bounds[2]
    share = toe_head(
        widths.sum() / (widths / layers[:, 1]).sum(),
        (leakances[0], leakances[1]),
        tuple(np.diff(ends)),
        model.settings.land_edge,
    )
    land = max(gauges.toe_level, -math.inf if model.loads.land is None else model.loads.land)
    head, lid = land + share * (model.loads.river - land), max(lids, key=lambda lid: lid.base)
    return head, lid.weight / (WATER_WEIGHT * (head - lid.base)) if head > lid.base else math.nan


def _two_layers(model: Model, index: int) -> tuple[float, float]:
    """A strip's leakance over its aquifer, and the transmissivity under that; else NaN."""
    strip = model.mesh.strips[index]
    ground = ~np.array(model.outline.in_body)[strip.soils]
    thicknesses = np.diff(strip.left + strip.right)[ground] / 2
    materials = [model.soils[soil].material for soil in strip.soils[ground]]
    for top in reversed(range(1, len(materials))):
        resistance = thicknesses[top:] @ [1 / material.kv for material in materials[top:]]
        # Allows for the rounding of a contrast of exactly ten.
        if materials[top - 1].kh * resistance > 0.999 * CONTRAST * thicknesses[top:].sum():
            k = np.array([material.kh for material in materials[:top]])
            # The aquifer ends at the first soil under it that is as much tighter.
            base = np.flatnonzero(CONTRAST * k <= k[-1]).max(initial=-1) + 1
            return 1 / resistance, thicknesses[base:top] @ k[base:]
    return math.nan, math.nan
