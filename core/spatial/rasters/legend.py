"""Colour classes for the maps, and a QGIS style file that shows a raster in them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

import numpy as np

from .bands import BANDS

#: Round values within a decade, from coarse to fine.
_STEPS = ((1,), (1, 3), (1, 2, 5), (1, 1.5, 2, 3, 5, 7), (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8))
_MOST_CLASSES = 10


class ColourClass(NamedTuple):
    """Values above `low` and up to `high`. The outer classes of a legend are open."""

    low: float
    high: float
    colour: str
    label: str


def scientific(value: float) -> str:
    """A conductivity as engineers write it.

    >>> scientific(1e-5), scientific(2.5e-7), scientific(3.14159e-4), scientific(20.0)
    ('1e-5', '2.5e-7', '3.1e-4', '2e1')
    """
    mantissa, exponent = f"{value:.1e}".split("e")
    return f"{float(mantissa):g}e{int(exponent)}"


def conductivity_classes(low: float, high: float) -> list[ColourClass]:
    """Classes of log10 K between these limits, labelled in m/s.

    The colours are viridis, whose lightness rises steadily, so that they keep their order for
    colour-blind readers and in grey print.

    >>> [item.label for item in conductivity_classes(-5.2, -4.9)]
    ['≤ 8e-6 m/s', '8e-6 – 1e-5 m/s', '1e-5 – 1.2e-5 m/s', '> 1.2e-5 m/s']
    """
    low, high = max(low, -300.0), min(high, 300.0)
    powers = range(math.floor(low) - 1, math.ceil(high) + 1)
    for steps in reversed(_STEPS):
        rounds = [math.log10(step) + power for power in powers for step in steps]
        breaks = [value for value in rounds if low + 1e-4 < value < high - 1e-4]
        if len(breaks) < _MOST_CLASSES:
            break
    if not breaks:
        breaks = [
            max(v for v in rounds if v < low - 1e-4),
            min(v for v in rounds if v > high + 1e-4),
        ]
    breaks = breaks[:: math.ceil(len(breaks) / _MOST_CLASSES)]
    return _classes(
        breaks, [scientific(10**value) for value in breaks], " m/s", "viridis", 0.0, 1.0
    )


def uncertainty_classes(low: float, high: float) -> list[ColourClass]:
    """Classes of `log10_sd`, darker where the doubt is greater."""
    sizes = (digit * 10.0**power for power in range(-2, 4) for digit in (1, 2, 5))
    step = next((size for size in sizes if (high - low) / size <= 7), high)
    first = math.floor(low / step) + 1
    breaks = [step * i for i in range(first, max(math.ceil(high / step), first + 1))]
    return _classes(breaks, [f"{value:.3g}" for value in breaks], "", "Purples", 0.15, 1.0)


def probability_classes() -> list[ColourClass]:
    """Classes of `p_exceed`."""
    breaks = [0.05, 0.2, 0.5, 0.8, 0.95]
    return _classes(breaks, [f"{100 * value:g}" for value in breaks], " %", "YlOrBr", 0.1, 1.0)


def _classes(
    breaks: Sequence[float], labels: Sequence[str], unit: str, ramp: str, start: float, end: float
) -> list[ColourClass]:
    from matplotlib import cm, colors

    shades = getattr(cm, ramp)(np.linspace(start, end, len(breaks) + 1))
    texts = [
        f"≤ {labels[0]}",
        *(f"{a} – {b}" for a, b in zip(labels, labels[1:])),
        f"> {labels[-1]}",
    ]
    edges = [-math.inf, *breaks, math.inf]
    return [
        ColourClass(low, high, colors.to_hex(shade), text + unit)
        for low, high, shade, text in zip(edges, edges[1:], shades, texts)
    ]


def raster_style(classes: Sequence[ColourClass], band: str = "log10_k") -> str:
    """The text of a .qml file. QGIS applies one that has a raster's name when it opens the raster.

    Kfs is drawn from `log10_k`: QGIS takes values under 1e-7 apart as equal.
    """
    items = "\n".join(
        f'          <item value="{item.high!r}" color="{item.colour}" alpha="255" '
        f'label="{escape(item.label)}"/>'
        for item in classes
    )
    limits = f'classificationMin="{classes[0].high!r}" classificationMax="{classes[-1].low!r}"'
    return f"""<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="{list(BANDS).index(band) + 1}" opacity="1"
        alphaBand="-1" {limits}>
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" classificationMode="2" clip="0">
{items}
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
"""
