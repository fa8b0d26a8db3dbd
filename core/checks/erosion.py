"""Backward erosion, by Sellmeijer's rule (2011) as it is used in the Netherlands.

Tests with a point exit failed at about half of its head, so it has no limit here: it can warn, but
it never clears a section and sets no priority.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..flow.seepage.gauges import CONTRAST
from ..flow.seepage.model import Model, Run
from ..flow.seepage.settings import WATER_WEIGHT
from ..i18n import mark, say
from ..sections.geometry import SNAP
from .mechanism import Mechanism

#: White's constant, the grains' bedding angle, the d70 of the rule's tests in m, the water's
#: kinematic viscosity in m²/s, and gravity.
_WHITE, _BEDDING, _D70_OF_TESTS, _VISCOSITY, _GRAVITY = 0.25, 37.0, 2.08e-4, 1.33e-6, 9.81
#: In m: the sands that the rule was fitted to.
D70_RANGE = (1.5e-4, 4.3e-4)
#: The share of the cover's thickness that is taken off the head, by Dutch convention.
_COVER_SHARE = 0.3


def sellmeijer_head(
    path: float, thickness: float, k: float, d70: float, grain_weight: float = 16.5
) -> float:
    """Hc = L·Fr·Fs·Fg, in m. `grain_weight` is submerged, in kN/m³; all else is in SI.

    Fr = η·(γ′p/γw)·tan θ, Fs = d70m·(d70/d70m)^0.4 / (ν·K·L/g)^(1/3), and
    Fg = 0.91·(D/L)^(0.28/((D/L)^2.8 − 1) + 0.04), which tends to 0.91·e^0.1 at D = L.

    >>> round(sellmeijer_head(50, 30, 1e-5, 0.75e-3), 6)
    14.525684
    """
    resistance = _WHITE * grain_weight / WATER_WEIGHT * math.tan(math.radians(_BEDDING))
    scale = _D70_OF_TESTS * (d70 / _D70_OF_TESTS) ** 0.4 / np.cbrt(_VISCOSITY * k * path / _GRAVITY)
    shape = math.log(thickness / path)
    bend = 0.28 * shape / math.expm1(2.8 * shape) if shape else 0.1
    return float(path * resistance * scale * 0.91 * math.exp(bend + 0.04 * shape))


class Pipe(NamedTuple):
    """In m: Sellmeijer's head, the head that acts, the seepage path, and the sand's d70."""

    head: float
    load: float
    path: float
    d70: float


@dataclass
class BackwardErosion(Mechanism):
    model: Model
    run: Run

    key = "erosion"
    label = mark("Backward erosion")
    limits = ()
    fields = ("pipe_head", "pipe_load")

    def usage(self, model: Model, run: Run, strengths: np.ndarray) -> np.ndarray:
        return np.empty(0)

    @cached_property
    def pipe(self) -> Pipe | None:
        """Of the sands with a d70 that lie under the levee, the one with the least to spare."""
        model = self.model
        ground = [soil for soil, inside in enumerate(model.outline.in_body) if not inside]
        pipes = [self._in(soil) for soil in ground if not math.isnan(model.soils[soil].d70)]
        return max(filter(None, pipes), key=lambda pipe: pipe.load / pipe.head, default=None)

    def _in(self, sand: int) -> Pipe | None:
        """The path is the levee's base, and as much of a covered foreland as its leakage allows."""
        model, outline = self.model, self.model.outline
        x = model.mesh.offsets
        middles, widths = (x[1:] + x[:-1]) / 2, np.diff(x)
        near = np.flatnonzero(middles < outline.toe + 1 + widths)
        thickness, k, cover, resistance = np.array([self._layers(i, sand) for i in near]).T
        middles, widths = middles[near], widths[near]
        under = (middles > outline.river_toe) & (thickness > 0)
        if not under.any():
            return None
        depth = np.average(thickness[under], weights=widths[under])
        flow = np.average((thickness * k)[under], weights=widths[under])
        # The river enters where the sand is last bare.
        entry = middles[(middles < outline.river_toe) & (resistance == 0)].max(initial=-np.inf)
        ahead, path = (middles > entry) & (middles < outline.river_toe), outline.toe
        if ahead.any():
            leakance = np.average(1 / resistance[ahead], weights=widths[ahead])
            leakage = math.sqrt(flow / leakance)
            path += leakage * math.tanh(widths[ahead].sum() / leakage)
        path -= outline.river_toe
        d70, load = model.soils[sand].d70, model.loads.river - model.lowest_river
        head = sellmeijer_head(path, depth, flow / depth, d70)
        return Pipe(head, float(load - _COVER_SHARE * cover[-1]), path, d70)

    def _layers(self, index: int, sand: int) -> tuple[float, float, float, float]:
        """In one strip: the aquifer's thickness and mean K, and its cover's and resistance."""
        strip, model = self.model.mesh.strips[index], self.model
        sizes = np.diff(strip.left + strip.right) / 2
        bands = np.flatnonzero((strip.soils == sand) & (sizes > SNAP))
        if not len(bands):
            return 0.0, 0.0, 0.0, 0.0
        top = bands[-1] + 1
        kh, kv = np.array([(m.kh, m.kv) for m in model.materials])[strip.soils].T
        own = slice(np.flatnonzero(CONTRAST * kh[:top] <= kh[top - 1]).max(initial=-1) + 1, top)
        over = (np.arange(len(kv)) >= top) & ~np.array(model.outline.in_body)[strip.soils]
        mean = np.average(kh[own], weights=sizes[own])
        return sizes[own].sum(), mean, sizes[over].sum(), (sizes / kv)[over].sum()

    def figures(self) -> dict[str, float]:
        return dict(zip(self.fields, self.pipe or ()))

    def remarks(self) -> Iterator[str]:
        if (pipe := self.pipe) and pipe.load > pipe.head:
            yield say(
                "The head across the levee, {load:.2f} m, is above Sellmeijer's head for backward "
                "erosion, {head:.2f} m.",
                load=pipe.load,
                head=pipe.head,
            )
        if pipe and not D70_RANGE[0] <= pipe.d70 <= D70_RANGE[1]:
            yield say(
                "The sand's d70 of {size:.3g} mm is outside the range of Sellmeijer's rule, which "
                "is 0.15 to 0.43 mm.",
                size=1000 * pipe.d70,
            )
