"""The soil curves of several zones side by side."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from ...i18n import tr
from ...soil.soils import Soil
from ..style import SERIES, finish, new_figure, plain

#: The most curves that one figure tells apart.
MOST_CURVES = len(SERIES)
_DASHES = ("-", "--", "-.", ":")


def zone_curves_figure(soils: Sequence[Soil], figure: Figure | None = None) -> Figure:
    """θ(h) and K(h) of soils that have a curve; K / Kfs if one lacks its Kfs."""
    figure = figure or new_figure(12.3, 4.6)
    water, conductivity = figure.subplots(1, 2)
    suction = np.geomspace(0.01, 100, 400)
    is_scaled = all(soil.kfs > 0 for soil in soils)
    scales = [soil.kfs if is_scaled else 1.0 for soil in soils]
    lines = []
    for index, (soil, scale) in enumerate(zip(soils, scales)):
        curve = soil.curve()
        style = {"color": SERIES[index % len(SERIES)], "linestyle": _DASHES[index % len(_DASHES)]}
        lines += water.plot(suction, curve.theta(-suction), **style)
        k = scale * curve.relative_conductivity(-suction)
        conductivity.plot(suction, np.maximum(k, 1e-40), **style)
    water.set(ylabel=tr("Volumetric water content"), ylim=(0, None))
    conductivity.set(yscale="log", ylim=(1e-7 * min(scales), 3 * max(scales)))
    conductivity.set_ylabel("K (m/s)" if is_scaled else "K / Kfs")
    for panel in (water, conductivity):
        panel.set(xscale="log", xlim=suction[[0, -1]], xlabel=tr("Suction (m)"))
        panel.grid(alpha=0.25)
        panel.minorticks_off()
    # matplotlib drops a label that starts with an underscore.
    names = [" " + plain(soil.zone[:40] or tr("all")) for soil in soils]
    conductivity.legend(lines, names, loc="lower left", fontsize="small")
    return finish(figure)
