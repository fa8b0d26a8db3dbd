"""Lines of equal head, flow lines and the phreatic line of a solved section."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation

from ...flow.seepage.model import Model, Run
from ...i18n import tr
from ..style import BLUE, RED

#: The channels into which the flow lines divide the flow, and the points up each strip.
_CHANNELS, _HEIGHTS = 6, 80
_HEAD_COLOUR, _FLOW_COLOUR = "#4d4d4d", "#3b8fc4"
#: Keeps a label legible over lines.
HALO = [withStroke(linewidth=2, foreground="white")]


def stream_function(model: Model, head: np.ndarray) -> tuple[np.ndarray, ...]:
    """Up the middle of each strip: offsets, elevations, and the flow that passes below, in m²/s."""
    mesh = model.mesh
    x, z, h = (values[mesh.triangles] for values in (mesh.x, mesh.z, head))
    rises = z[:, [1, 2, 0]] - z[:, [2, 0, 1]]
    widths, k = np.ptp(x, axis=1), np.empty(len(x))
    for soil, material in enumerate(model.materials):
        own = mesh.soils == soil
        wetness = material.curve.relative_conductivity(np.minimum(h[own] - z[own], 0.0))
        k[own] = material.kh * wetness.mean(axis=1)
    # The triangles of a strip come from the bottom up, and each takes area / width of its middle.
    sizes, flows = (x * rises).sum(axis=1) / 2 / widths, -k * (h * rises).sum(axis=1) / 2 / widths
    starts = np.flatnonzero(np.diff(mesh.offsets.searchsorted(x.min(axis=1)))) + 1
    shares, found = np.linspace(0, 1, _HEIGHTS), []
    for rows in np.split(np.arange(len(x)), starts):
        first = rows[0]
        middle = x[first].min() + widths[first] / 2
        strip = mesh.strips[int(mesh.offsets.searchsorted(middle)) - 1]
        heights, passed = (np.append(0.0, np.cumsum(each[rows])) for each in (sizes, flows))
        levels = (strip.left[0] + strip.right[0]) / 2 + shares * heights[-1]
        found.append(
            [middle + 0 * shares, levels, np.interp(shares * heights[-1], heights, passed)]
        )
    return tuple(np.transpose(found, (1, 0, 2)))


def _label_heads(axes: Any, model: Model, lines: Any, font_size: float) -> None:
    """Each where it is farthest inside the section; none where lines crowd in a thin cover."""
    mesh = model.mesh
    shown: list[np.ndarray] = []
    span = np.array([np.ptp(model.outline.bounds[::2]), np.ptp(mesh.z)])
    for level, segments in zip(lines.levels, lines.allsegs):
        points = np.concatenate([np.empty((0, 2)), *segments])
        x, z = points.T
        under = np.interp(x, mesh.x[mesh.surface], mesh.z[mesh.surface]) - z
        room = np.minimum(under, z - mesh.z.min()) / span[1]
        if room.max(initial=0) > 0.05:
            place = points[room.argmax()]
            if all((np.abs(place - other) / span > (0.04, 0.1)).any() for other in shown):
                shown.append(place)
                look = {"ha": "center", "va": "center", "clip_on": True, "path_effects": HALO}
                axes.text(*place, f"{level:g}", color=_HEAD_COLOUR, fontsize=font_size, **look)


def draw_flow_net(axes: Any, model: Model, run: Run, font_size: float) -> list[Any]:
    """Returns the legend's keys."""
    mesh, head = model.mesh, run.flow.head
    pressure, keys = head - mesh.z, []
    dry = (pressure[mesh.triangles] < 0).all(axis=1)
    if not dry.all() and np.ptp(wet := head[mesh.triangles[~dry]]) > 0.01:
        levels = MaxNLocator(8, steps=[1, 2, 2.5, 5]).tick_values(wet.min(), wet.max())
        levels = levels[(levels > wet.min() + 1e-3) & (levels < wet.max() - 1e-3)]
        triangles = Triangulation(mesh.x, mesh.z, mesh.triangles, dry)
        look = {"linewidths": 0.5, "linestyles": "-"}
        lines = axes.tricontour(triangles, head, levels, colors=_HEAD_COLOUR, **look)
        _label_heads(axes, model, lines, font_size)
        keys.append(Line2D([], [], color=_HEAD_COLOUR, linewidth=0.5, label=tr("Total head (m)")))
        x, z, passed = stream_function(model, head)
        if len(x) > 1 and (most := passed.max()) > 0:
            shares = (np.arange(_CHANNELS) + 0.5) / _CHANNELS
            axes.contour(x, z, passed, most * shares, colors=_FLOW_COLOUR, **look)
            keys.append(Line2D([], [], color=_FLOW_COLOUR, linewidth=0.5, label=tr("Flow line")))
    if pressure.min() < 0 < pressure.max():
        triangles = Triangulation(mesh.x, mesh.z, mesh.triangles)
        axes.tricontour(triangles, pressure, [-1e-9], colors=BLUE, linewidths=1.6, linestyles="-")
        keys.append(Line2D([], [], color=BLUE, linewidth=1.6, label=tr("Phreatic line")))
    if not np.isnan(point := model.exit_point(run.flow)).any():
        keys += axes.plot(*point, "o", color=RED, markersize=4, label=tr("Exit point"))
    return keys
