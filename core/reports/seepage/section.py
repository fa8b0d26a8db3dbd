"""A section's figure: its soils and heads, the landside against the limits, and any flood."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...checks.results import SectionCheck
from ...checks.sliding import LAND
from ...flow.seepage.loads import HOUR, Hydrograph
from ...flow.seepage.model import Model, Run
from ...formats.cells.units import from_si
from ...ground.classes import CLASS_COLOURS, UNKNOWN, classify
from ...ground.layers import COVER, LAYER_COLOURS, layer_label
from ...i18n import tr
from ...sections.soils import SectionSoil
from ...spatial.frame.zones import parts_of
from ..ground.spacing import text_width
from ..style import BLUE, GREY, ORANGE, PURPLE, SKY, finish, new_figure, plain
from .flow_net import HALO, draw_flow_net
from .wording import HORIZONTAL, VERTICAL, cover_span, limits_of, soil_name

#: For layers that the user has named; pale, so that the heads show on them.
_OTHER_COLOURS = ("#d9c7e8", "#f6c9b8", "#c9ddf2", "#d5e8b5", "#f2d4e4", "#d8d2c0")
#: The vertical gradient, the horizontal one and G/W, wherever they are drawn.
MEASURE_COLOURS = (ORANGE, PURPLE, BLUE)
#: A G/W above this is of no interest, and would flatten the rest.
HIGHEST_RATIO = 3.0
_SLIP_COLOUR, _MEASURE_COLOUR = "#b2182b", "#d45fb4"
_LEGEND_SOILS = 12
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
        _name_cover(axes, model)
    if model is not None and run is not None:
        keys += [*draw_flow_net(axes, model, run, _SMALL - 1), *_slips(axes, check)]
        keys += _proposal(axes, check)
        if judged:
            axes.tick_params(labelbottom=False)
            _landside(figure.add_subplot(grid[1, 0], sharex=axes), model, run)
    axes.set_ylabel(tr("Elevation (m)"), fontsize=_SMALL)
    figure.axes[-1].set_xlabel(tr("Offset (m), river on the left"), fontsize=_SMALL)
    axes.use_sticky_edges = False
    axes.margins(0.01, 0.04)
    if model is not None:
        axes.set_xlim(*_window(model))
    place = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.1}
    axes.set_visible(bool(keys))
    if keys:
        per_row = _columns(keys, width * columns[0] / sum(columns) - 0.6)
        look = {
            "fontsize": _SMALL - 1,
            "labelspacing": 0.2,
            "columnspacing": 1,
            "handlelength": 1.4,
        }
        axes.legend(handles=keys, ncol=per_row, frameon=False, **look, **place)
    if model is not None and run is not None and flood is not None:
        _flood(figure.add_subplot(grid[0, 1]), flood)
        if judged:
            _history(figure.add_subplot(grid[1, 1], sharex=figure.axes[-1]), model, run, flood)
    for each in figure.axes:
        each.tick_params(labelsize=_SMALL)
    return finish(figure)


def _window(model: Model) -> tuple[float, float]:
    """Wide ground would shrink the levee to nothing."""
    outline = model.outline
    left, _, right, _ = outline.bounds
    base = max(outline.berm_toe - outline.river_toe, 20.0)
    start, end = max(left, outline.river_toe - base), min(right, outline.berm_toe + 2 * base)
    return start - 0.03 * (end - start), end + 0.03 * (end - start)


def _legend_name(soil: SectionSoil) -> str:
    """A zone's name is kept whole, and so is the first of several strata."""
    return soil_name(soil, 48 if soil.zone else 28 if soil.stratum.isascii() else 14)


def _columns(keys: Sequence[Any], room: float) -> int:
    """The most columns in which the legend fits a width, in inches."""
    widths = [text_width(key.get_label(), _SMALL - 1) + 0.35 for key in keys]
    for count in range(min(len(widths), 6), 1, -1):
        if sum(max(own) for own in np.array_split(widths, count)) <= room:
            return count
    return 1


def _name_cover(axes: Any, model: Model) -> None:
    """A thin one is only a line at this scale."""
    offset = min(model.outline.bounds[2], _window(model)[1])
    offset -= 0.3 * (offset - model.outline.toe)
    if span := cover_span(model, offset):
        top, base = span
        axes.annotate(
            f"{layer_label(COVER)} {top - base:.1f} m",
            (offset, (top + base) / 2),
            (offset, max(top + 0.5 * (model.outline.crest - top), top)),
            arrowprops={"arrowstyle": "-", "lw": 0.6, "shrinkA": 0, "shrinkB": 0},
            **{"ha": "center", "fontsize": _SMALL - 1},
        )


def _soils(
    axes: Any, soils: Sequence[SectionSoil], shapes: Sequence[Sequence[Any]], unit: str
) -> list[Any]:
    values = from_si(np.array([soil.material.kh for soil in soils]), unit, "conductivity")
    labels = [
        plain(f"{_legend_name(soil)} {k:.1e} {unit}".replace("e-0", "e-"))
        for soil, k in zip(soils, values)
    ]
    colours: dict[str, Any] = {}
    others, seen = cycle(_OTHER_COLOURS), Counter[str]()
    for soil, label in zip(soils, labels):
        if label not in colours:
            kind = classify(soil.soil_class)
            own = LAYER_COLOURS.get(soil.layer) if kind == UNKNOWN else CLASS_COLOURS[kind]
            own = _MEASURE_COLOUR if soil.measure else own or next(others)
            # Pale, so that the heads show; soils of one kind differ in shade.
            strength = (1.0 if kind == UNKNOWN else 0.7) * (1.0, 0.45, 1.35, 0.2)[seen[own] % 4]
            colours[label] = np.clip(1 - strength * (1 - np.array(to_rgb(own))), 0, 1)
            seen[own] += 1
    parts = [(part, label) for label, each in zip(labels, shapes) for part in each]
    for part, label in sorted(parts, key=lambda pair: -pair[0].envelope.area):  # lenses last
        x, z = np.array(part.exterior.coords).T[:2]
        axes.fill(x, z, facecolor=colours[label], edgecolor="#555555", linewidth=0.35)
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
        # Hatched, since silt is pale blue too.
        look = {"facecolor": "#f0f8fd", "edgecolor": "#c4e3f6", "hatch": "-----", "lw": 0}
        axes.fill_between(x, np.minimum(bed, level), level, zorder=0, **look)
        axes.plot([shore, end], [level, level], color=BLUE, linewidth=0.8)


def _proposal(axes: Any, check: SectionCheck) -> list[Any]:
    """Only its outline, since the flow that is drawn is that without it."""
    if check.proposed is None or (model := check.proposed.model) is None:
        return []
    look = {"color": _MEASURE_COLOUR, "linewidth": 1.2, "linestyle": "--"}
    for soil, parts in zip(model.soils, model.outline.shapes):
        for part in parts if soil.measure else ():
            axes.plot(*np.array(part.exterior.coords).T[:2], **look)
    return [Line2D([], [], label=tr("Proposed, not built"), **look)]


def _slips(axes: Any, check: SectionCheck) -> list[Any]:
    for slip in check.slips.values():
        x = np.linspace(slip.left, slip.right, 60)
        z = slip.z - np.sqrt(np.maximum(slip.radius**2 - (x - slip.x) ** 2, 0.0))
        axes.plot(x, z, color=_SLIP_COLOUR, linewidth=1.3)
        side = 1 if slip is check.slips.get(LAND) else -1
        axes.annotate(
            f"Fs {slip.factor:.2f}",
            (x[-1], z[-1]) if side > 0 else (x[0], z[0]),
            (3 * side, 3),
            textcoords="offset points",
            ha="left" if side > 0 else "right",
            color=_SLIP_COLOUR,
            fontsize=_SMALL - 1,
            path_effects=HALO,
        )
    key = Line2D([], [], color=_SLIP_COLOUR, linewidth=1.3, label=tr("Slip circle"))
    return [key] if check.slips else []


def _limits(axes: Any, model: Model, span: tuple[float, float], *, named: bool = False) -> None:
    limits = limits_of(model)
    for index, limit in enumerate(limits):
        if limit < HIGHEST_RATIO and limit not in limits[:index]:
            colour = MEASURE_COLOURS[index]
            label = tr("limit {limit}", limit=f"{round(limit, 2):g}") if named else None
            axes.plot(span, [limit] * 2, "--", color=colour, linewidth=0.8, label=label)
    axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
    axes.set_ylabel("i, G/W", fontsize=_SMALL)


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
    # The limits begin near the landside toe, which leaves the riverside to the legend.
    start = 0.15 * model.outline.summit + 0.85 * model.outline.toe
    _limits(axes, model, (start, model.outline.bounds[2]), named=True)
    look = {"labelspacing": 0.1, "columnspacing": 0.8, "handlelength": 1.5, "borderaxespad": 0}
    axes.legend(loc="center left", ncol=2, fontsize=_SMALL - 1, frameon=False, **look)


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
    _limits(axes, model, (run.times[0] / HOUR, run.times[-1] / HOUR))
