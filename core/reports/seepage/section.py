"""A section's figure: its soils and heads, the landside against the limits, and any flood."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation

from ...checks.results import SectionCheck
from ...flow.seepage.loads import HOUR, Hydrograph
from ...flow.seepage.model import Model, Run
from ...formats.cells.units import from_si
from ...ground.layers import LAYER_COLOURS
from ...i18n import tr
from ...sections.soils import SectionSoil
from ...spatial.frame.zones import parts_of
from ..style import BLUE, GREY, ORANGE, PURPLE, RED, SKY, finish, new_figure, plain
from .wording import HORIZONTAL, VERTICAL

#: For layers that the user has named; pale, so that the heads show on them.
_OTHER_COLOURS = ("#d9c7e8", "#f6c9b8", "#c9ddf2", "#d5e8b5", "#f2d4e4", "#d8d2c0")
#: The vertical gradient, the horizontal one and G/W, wherever they are drawn.
MEASURE_COLOURS = (ORANGE, PURPLE, BLUE)
#: A G/W above this is of no interest, and would flatten the rest.
HIGHEST_RATIO = 3.0
_LEGEND_SOILS = 8
_SMALL = 8


def section_figure(
    check: SectionCheck, width: float = 9.0, height: float = 4.2, unit: str = "m/s"
) -> Figure:
    """A section that failed shows its polygons as they were drawn. `unit` is that of K."""
    figure, model, run = new_figure(width, height), check.model, check.run
    judged = model is not None and run is not None and model.gauges.judged.any()
    flood = model.loads.hydrograph if model is not None and run is not None else None
    columns, rows = [3, 1][: 1 + (flood is not None)], [5, 2][: 1 + judged]
    grid = figure.add_gridspec(len(rows), len(columns), height_ratios=rows, width_ratios=columns)
    axes = figure.add_subplot(grid[0, 0])
    drawn = [parts_of(shape, "Polygon") for shape in check.section.shapes]
    keys = _soils(axes, check.section.soils, drawn if model is None else model.outline.shapes, unit)
    if model is not None:
        _waters(axes, model)
    if model is not None and run is not None:
        keys += _heads(axes, model, run)
        if judged:
            axes.tick_params(labelbottom=False)
            _landside(figure.add_subplot(grid[1, 0], sharex=axes), model, run)
    axes.set_ylabel(tr("Elevation (m)"), fontsize=_SMALL)
    figure.axes[-1].set_xlabel(tr("Offset (m), river on the left"), fontsize=_SMALL)
    axes.use_sticky_edges = False
    axes.margins(0.01, 0.04)
    place = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.1}
    axes.set_visible(bool(keys))
    if keys:
        per_row = max(int(width * columns[0] / sum(columns) / 2.2), 1)
        axes.legend(handles=keys, ncol=per_row, fontsize=_SMALL, frameon=False, **place)
    if model is not None and run is not None and flood is not None:
        _flood(figure.add_subplot(grid[0, 1]), flood)
        if judged:
            _history(figure.add_subplot(grid[1, 1], sharex=figure.axes[-1]), model, run, flood)
    for each in figure.axes:
        each.tick_params(labelsize=_SMALL)
    return finish(figure)


def _soils(
    axes: Any, soils: Sequence[SectionSoil], shapes: Sequence[Sequence[Any]], unit: str
) -> list[Any]:
    others = cycle(_OTHER_COLOURS)
    colours: dict[str, str] = {}
    values = from_si(np.array([soil.material.kh for soil in soils]), unit, "conductivity")
    labels = [plain(f"{soil.label[:24]} {k:.1e} {unit}") for soil, k in zip(soils, values)]
    for soil, label in zip(soils, labels):
        own = LAYER_COLOURS.get(soil.layer)
        if label not in colours:
            colours[label] = own if own and own not in colours.values() else next(others)
    parts = [(part, label) for label, each in zip(labels, shapes) for part in each]
    for part, label in sorted(parts, key=lambda pair: -pair[0].envelope.area):  # lenses last
        x, z = np.array(part.exterior.coords).T[:2]
        axes.fill(x, z, facecolor=colours[label], edgecolor="#555555", linewidth=0.6)
    keys = [Patch(fc=colour, ec="#555555", label=label) for label, colour in colours.items()]
    return keys[:_LEGEND_SOILS]


def _waters(axes: Any, model: Model) -> None:
    flood, mesh = model.loads.hydrograph, model.mesh
    river = None if flood is None else flood.level_at(flood.read_time)
    for (shore, level), (end, _) in model.water_lines(river):
        x = np.linspace(shore, end, 200)
        bed = np.interp(x, mesh.x[mesh.surface], mesh.z[mesh.surface])
        # Beyond the section, water stands against the end that it can enter.
        if end < shore or not model.outline.has_land:
            bed[(x <= mesh.x[0]) | (x >= mesh.x[-1])] = mesh.z[mesh.column(-(end > shore))[0]]
        axes.fill_between(x, np.minimum(bed, level), level, color=SKY, alpha=0.45, lw=0, zorder=0)
        axes.plot([shore, end], [level, level], color=BLUE, linewidth=0.8)


def _heads(axes: Any, model: Model, run: Run) -> list[Any]:
    mesh, head = model.mesh, run.flow.head
    pressure, keys = head - mesh.z, []
    dry = (pressure[mesh.triangles] < 0).all(axis=1)
    if not dry.all() and np.ptp(wet := head[mesh.triangles[~dry]]) > 0.01:
        levels = MaxNLocator(10, steps=[1, 2, 2.5, 5]).tick_values(wet.min(), wet.max())
        levels = levels[(levels > wet.min() + 1e-3) & (levels < wet.max() - 1e-3)]
        triangles = Triangulation(mesh.x, mesh.z, mesh.triangles, dry)
        lines = axes.tricontour(
            triangles, head, levels, colors="#4d4d4d", linewidths=0.5, linestyles="-"
        )
        axes.clabel(lines, levels[::2], fmt="%g", fontsize=_SMALL - 1, inline_spacing=1)
        keys.append(Line2D([], [], color="#4d4d4d", linewidth=0.5, label=tr("Total head (m)")))
    if pressure.min() < 0 < pressure.max():
        triangles = Triangulation(mesh.x, mesh.z, mesh.triangles)
        axes.tricontour(triangles, pressure, [-1e-9], colors=BLUE, linewidths=1.6, linestyles="-")
        keys.append(Line2D([], [], color=BLUE, linewidth=1.6, label=tr("Phreatic line")))
    x, z = model.exit_point(run.flow)
    if not np.isnan(x):
        keys += axes.plot(x, z, "o", color=RED, markersize=5, label=tr("Exit point"))
    return keys


def _limits(axes: Any, model: Model) -> None:
    judged, settings = model.gauges.judged, model.settings
    limits = {0: settings.gradient_limit, 2: settings.uplift_limit}
    for index, limit in limits.items():
        if judged[index]:
            axes.axhline(limit, color=MEASURE_COLOURS[index], linestyle="--", linewidth=0.8)
    axes.set_ylim(0, 1.1 * axes.get_ylim()[1])


def _ratios(uplift: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return np.minimum(1 / uplift, HIGHEST_RATIO)


def _landside(axes: Any, model: Model, run: Run) -> None:
    gradient, uplift = model.gauges.profiles(run.flow.head)
    x, judged = model.mesh.offsets, model.gauges.judged
    lines = (
        (x, gradient, ".-", tr(VERTICAL)),
        (model.outline.toe, run.reading.i_horiz, "D", tr(HORIZONTAL)),
        (x, _ratios(uplift), ".-", "G/W"),
    )
    for counts, colour, (*data, label) in zip(judged, MEASURE_COLOURS, lines):
        if counts:
            axes.plot(*data, color=colour, markersize=3.5, label=label)
    _limits(axes, model)
    axes.plot([], [], "--", color=GREY, linewidth=0.8, label=tr("Limit"))
    axes.legend(loc="center left", fontsize=_SMALL - 1, framealpha=1, labelspacing=0.2)


def _flood(axes: Any, flood: Hydrograph) -> None:
    hours, rain = flood.times / HOUR, np.diff(flood.rain) / np.diff(flood.times) * 1000 * HOUR
    axes.plot(hours, flood.levels, color=BLUE)
    axes.axvline(flood.read_time / HOUR, color=GREY, linestyle=":")
    axes.set_ylabel(tr("River level (m)"), fontsize=_SMALL)
    axes.set_xlabel(tr("Time (h)"), fontsize=_SMALL)
    if rain.any():
        axes.margins(y=0.2)
        sky = axes.twinx()
        sky.fill_between(hours, np.append(rain, 0), step="post", color=SKY, alpha=0.6, lw=0)
        sky.set_ylim(4 * rain.max(), 0)
        sky.set_ylabel(tr("Rain (mm/h)"), fontsize=_SMALL)


def _history(axes: Any, model: Model, run: Run, flood: Hydrograph) -> None:
    _, vertical, horizontal, uplift = np.transpose(run.readings)
    series = (vertical, horizontal, _ratios(uplift))
    for counts, colour, values in zip(model.gauges.judged, MEASURE_COLOURS, series):
        if counts:
            axes.plot(run.times / HOUR, values, color=colour)
    axes.axvline(flood.read_time / HOUR, color=GREY, linestyle=":")
    _limits(axes, model)
