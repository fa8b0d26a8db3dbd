"""Blanket theory: the head under the toe where a tight cover lies on an aquifer throughout."""

from __future__ import annotations

import math

import numpy as np

from ..flow.seepage.gauges import CONTRAST
from ..flow.seepage.model import Model
from ..flow.seepage.settings import WATER_WEIGHT

_POWERS = {"open": 1, "endless": 0, "closed": -1}


def toe_head(
    transmissivity: float,
    leakances: tuple[float, float],
    lengths: tuple[float, ...],
    far_end: str,
    near_end: str = "open",
) -> float:
    """The head under the toe as a share of the river's, both above the landside water.

    The leakances, kb/z, are of the foreland and the hinterland, and the lengths of the foreland,
    the levee's base and the hinterland. Each end is `open`, `closed` or `endless`.

    >>> print(f"{4 * toe_head(6.5e-4, (1e-7 / 1.5,) * 2, (20, 30, 50), 'closed'):.4f}")
    3.2382
    """
    river, land = (math.sqrt(leakance / transmissivity) for leakance in leakances)
    foreland = math.tanh(river * max(lengths[0], 1e-9)) ** _POWERS[near_end] / river
    hinterland = math.tanh(land * lengths[2]) ** _POWERS[far_end] / land
    return hinterland / (foreland + lengths[1] + hinterland)


def blanket_ratio(model: Model) -> tuple[float, float]:
    """The steady head under the cover at the toe, and G/W there. NaN where the theory fails."""
    outline, mesh, gauges = model.outline, model.mesh, model.gauges
    lids = [lid for lid in gauges.lids if lid.column == mesh.column_at(outline.toe)]
    if not lids:
        return math.nan, math.nan
    count = mesh.column_at(outline.bounds[2])
    layers = np.array([_two_layers(model, index) for index in range(count)])
    if np.isnan(layers).any():
        return math.nan, math.nan
    widths = np.diff(mesh.offsets)[:count]
    middles = mesh.offsets[:count] + widths / 2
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
        model.settings.river_edge,
    )
    land = max(gauges.toe_level, -math.inf if model.loads.land is None else model.loads.land)
    base = layers[min(lids[0].column, len(layers) - 1), 2]
    head = land + share * (model.loads.river - land)
    lid = min(lids, key=lambda lid: abs(lid.base - base))
    return head, lid.weight / (WATER_WEIGHT * (head - lid.base)) if head > lid.base else math.nan


def _two_layers(model: Model, index: int) -> tuple[float, float, float]:
    """A strip's leakance over its aquifer, that one's transmissivity and its top; else NaN."""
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
            return 1 / resistance, thicknesses[base:top] @ k[base:], strip.left[1:][ground][top - 1]
    return math.nan, math.nan, math.nan
