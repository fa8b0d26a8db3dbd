"""The diagnostic plot of a field test: its readings, the window that was used, and the fit."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Callable

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from ...i18n import tr
from ...methods.common.columns import VALUE_COLUMNS
from ...methods.common.description import si_unit
from ...methods.common.model import Readings, Result
from ...methods.records.traces import (
    CumulativeTrace,
    FallTrace,
    FlowTrace,
    RecoveryTrace,
    SieveTrace,
    StageTrace,
)
from ..style import BLUE, GREY, ORANGE, RED, SKY, finish, new_figure

_FONT = 8
#: More readings than this are thinned for drawing.
_MOST_POINTS = 1500
#: m³/s to cm³/s.
_FLOW = 1e6
Panel = Callable[[Any, Any], None]


def diagnostic_figure(result: Result, width: float = 7.0, height: float = 3.0) -> Figure:
    """The plot of one test, at this size in inches."""
    return draw_diagnostic(new_figure(width, height), result)


def has_diagnostic(result: Result) -> bool:
    return bool(_panels(result)[0])


def draw_diagnostic(figure: Figure, result: Result) -> Figure:
    """Redraw `figure` with the plot of a test. Its panels are stacked unless it is wide."""
    figure.clear()
    panels, subject = _panels(result)
    if not panels:
        figure.text(0.5, 0.5, tr("This test has no readings."), ha="center", color=GREY)
    wide = figure.get_figwidth() > 1.3 * figure.get_figheight()
    for number, panel in enumerate(panels, 1):
        grid = (1, len(panels)) if wide else (len(panels), 1)
        axes = figure.add_subplot(*grid, number)
        with np.errstate(all="ignore"):
            panel(axes, subject)
        _tidy(axes)
    return finish(figure)


def _panels(result: Result) -> tuple[tuple[Panel, ...], Any]:
    trace = result.trace
    panels: tuple[Panel, ...]
    if isinstance(trace, FlowTrace):
        panels = (_flow,)
    elif isinstance(trace, StageTrace):
        timed = any(len(stage.time) for stage in trace.stages)
        panels = (_stage_flows,) * timed + (_linear_stages if trace.is_linear else _stage_line,)
    elif isinstance(trace, CumulativeTrace):
        panels = (_cumulative,) + (_its_flow,) * (trace.flow is not None)
    elif isinstance(trace, SieveTrace):
        panels = (_sieve_curve,)
    elif isinstance(trace, FallTrace):
        panels = (_fall,)
        panels += (_runs,) if trace.run_times is not None else ()
        panels += (_straightened,) if trace.line is not None else ()
    elif isinstance(trace, RecoveryTrace):
        panels = (_record,)
        if trace.swings:
            panels += (_swing,)
        elif trace.used.any():
            panels += (_type_curve,) if trace.velocity is None else (_semilog, _velocity)
    else:
        readings = result.test.readings
        drawable = readings is not None and np.isfinite(readings.time).any() and _filled(readings)
        return ((_raw,) if drawable else ()), readings
    return panels, trace


def _tidy(axes: Any) -> None:
    axes.tick_params(labelsize=_FONT)
    axes.grid(color="#e6e6e6", linewidth=0.5)
    axes.set_axisbelow(True)
    for axis in (axes.xaxis, axes.yaxis):
        axis.label.set_fontsize(_FONT)
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}".replace("-", "−")))
        if axis.get_scale() == "linear":
            axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        else:
            low, high = sorted(axis.get_view_interval())
            marks = (1, 2, 3, 5, 7) if high < 12 * low else (1, 2, 5) if high < 300 * low else (1,)
            axis.set_major_locator(LogLocator(subs=marks, numticks=8))
            axis.set_minor_formatter(NullFormatter())
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize=_FONT - 1, handlelength=1.4, borderpad=0.3, labelspacing=0.25)


def _label(axes: Any, x: str, y: str) -> None:
    axes.set_xlabel(x)
    axes.set_ylabel(y)


def _points(axes: Any, x: np.ndarray, y: np.ndarray, used: np.ndarray, named: bool = True) -> None:
    """Filled marks for the readings that were used, and open grey ones for the others."""
    size = 4.0 if len(x) < 40 else 2.6
    styles = (
        (~used, tr("not used"), {"color": GREY, "mfc": "none", "mew": 0.6}),
        (used, tr("used"), {"color": BLUE, "mew": 0.0, "ms": size + 0.6}),
    )
    for chosen, name, style in styles:
        rows = np.flatnonzero(chosen)
        rows = rows[:: len(rows) // _MOST_POINTS + 1]
        if len(rows):
            label = name if named and used.any() else None
            axes.plot(x[rows], y[rows], "o", label=label, **{"ms": size, **style})


def _window(axes: Any, times: Any) -> None:
    if len(times):
        axes.axvspan(times[0], times[-1], color=SKY, alpha=0.16, linewidth=0)


def _fit(axes: Any, x: Any, y: Any, label: str | None = None) -> None:
    axes.plot(x, y, color=RED, linewidth=1.1, label=label)


def _filled(readings: Readings) -> list[Any]:
    return [column for column in VALUE_COLUMNS if readings.has(column.name)]


def _raw(axes: Any, readings: Readings) -> None:
    """Readings that could not be analysed, joined in the order of their table."""
    column = _filled(readings)[0]
    unit = si_unit(column)
    axes.plot(readings.time, readings.values[column.name], ".-", color=GREY, lw=0.5, ms=3)
    _label(axes, tr("Time (s)"), f"{tr(column.label)} ({unit})")


def _draw_flow(axes: Any, trace: FlowTrace, named: bool, label: str | None) -> None:
    _window(axes, trace.window)
    _points(axes, trace.time, trace.flow * _FLOW, trace.used, named)
    _fit(axes, trace.window, [trace.steady * _FLOW] * 2, label)
    if len(trace.breaks):
        axes.plot(
            trace.breaks,
            np.full(len(trace.breaks), 0.03),
            "^",
            color=ORANGE,
            ms=5,
            transform=axes.get_xaxis_transform(),
            label=tr("refill or jump") if named else None,
        )
    _label(axes, tr("Time (s)"), tr("Flow Q (cm³/s)"))


def _flow(axes: Any, trace: FlowTrace) -> None:
    _draw_flow(axes, trace, True, f"Q = {trace.steady * _FLOW:.4g} cm³/s")
    axes.set_ylim(min(0.0, trace.flow.min() * _FLOW), 1.15 * trace.flow.max() * _FLOW or 1.0)
    if 0 < 8 * trace.steady < trace.flow.max():  # the first gulp would flatten all the rest
        axes.set_ylim(top=8 * trace.steady * _FLOW)


def _stage_flows(axes: Any, trace: StageTrace) -> None:
    """Each stage's flow on time. Stages whose clocks restart are put end to end."""
    timed = [(head, stage) for head, stage in zip(trace.heads, trace.stages) if len(stage.time)]
    spans = sorted((stage.time[0], stage.time[-1]) for _, stage in timed)
    restart = any(later[0] <= earlier[1] for earlier, later in zip(spans, spans[1:]))
    end = 0.0
    for index, (head, stage) in enumerate(timed):
        shift = end - min(stage.time[0], stage.window[0]) if restart else 0.0
        window = (stage.window[0] + shift, stage.window[1] + shift)
        moved = replace(stage, time=stage.time + shift, window=window, breaks=stage.breaks + shift)
        end = 1.02 * max(moved.time[-1], window[1])
        _draw_flow(axes, moved, index == 0, None)
        place = {"transform": axes.get_xaxis_transform(), "ha": "center", "size": _FONT - 1}
        middle = (moved.time[0] + moved.time[-1]) / 2
        axes.text(middle, 0.07, f"{head:.3g} m".replace("-", "−"), **place)
    top = _FLOW * max((np.max(stage.flow[stage.used], initial=0) for _, stage in timed), default=0)
    top = max(axes.get_ylim()[1], 1.3 * top)  # the last stage need not be the fastest
    axes.set_ylim(-0.16 * top, top)
    if restart:
        axes.set_xlabel(tr("Time, stages end to end (s)"))


def _stage_line(axes: Any, trace: StageTrace) -> None:
    flows = np.array([stage.steady for stage in trace.stages]) * _FLOW
    heads = np.array([trace.heads.min(), 0.0])
    label = f"a = {trace.slope:.4g} /m\nb = {trace.intercept * _FLOW:.4g} cm³/s"
    _fit(axes, heads, trace.intercept * _FLOW * 10 ** (trace.slope * heads), label)
    axes.plot(trace.heads, flows, "o", color=BLUE, ms=5)
    axes.set_yscale("log")
    _label(axes, tr("Head h (m)"), tr("Steady flow Q (cm³/s)"))


def _linear_stages(axes: Any, trace: StageTrace) -> None:
    """Flow on head. The stages are joined in their order, to show a loop if there is one."""
    flows = np.array([stage.steady for stage in trace.stages]) * _FLOW
    heads = np.array([0.0, 1.05 * trace.heads.max()])
    _fit(axes, heads, (trace.intercept + trace.slope * heads) * _FLOW, tr("fit"))
    axes.plot(trace.heads, flows, "o-", color=BLUE, ms=5, lw=0.5)
    for number, point in enumerate(zip(trace.heads, flows) if len(flows) > 2 else (), 1):
        away = (-8, 4) if number <= trace.heads.argmax() + 1 else (4, -9)
        axes.annotate(str(number), point, away, textcoords="offset points", size=_FONT - 1)
    axes.set(xlim=(0, None), ylim=(0, None))
    _label(axes, tr("Head h (m)"), tr("Steady flow Q (cm³/s)"))


def _cumulative(axes: Any, trace: CumulativeTrace) -> None:
    _window(axes, trace.time[trace.used])
    _points(axes, trace.time, trace.depth * 1000, trace.used)
    if trace.used.any():
        _fit(axes, trace.time[trace.used], trace.fitted * 1000, tr("fit"))
    axes.set(xlim=(0, None), ylim=(0, None))
    _label(axes, tr("Time (s)"), tr("Cumulative infiltration I (mm)"))


def _its_flow(axes: Any, trace: Any) -> None:
    _flow(axes, trace.flow)


def _sieve_curve(axes: Any, trace: SieveTrace) -> None:
    size, share = trace.size * 1000, trace.share * 100
    axes.plot(trace.sizes * 1000, trace.passing * 100, "o-", color=BLUE, ms=3.5, lw=0.9)
    finest = min(size, trace.sizes[0] * 1000)
    _fit(axes, (finest, size, size), (share, share, 0), f"d{share:.0f} = {size:.3g} mm")
    axes.set(xscale="log", ylim=(0, 103))
    _label(axes, tr("Grain size (mm)"), tr("Share passing (%)"))


def _fall(axes: Any, trace: FallTrace) -> None:
    _window(axes, trace.time[trace.used])
    _points(axes, trace.time, trace.head, trace.used)
    if trace.used.any():
        _fit(axes, trace.time[trace.used], trace.fitted, tr("fit"))
    if trace.run_times is not None:  # the runs fill the panel, so the legend needs room above
        axes.set_ylim(top=trace.head.max() + 0.4 * (trace.head.max() - trace.head.min()))
    _label(axes, tr("Time (s)"), tr("Head h (m)"))


def _runs(axes: Any, trace: Any) -> None:
    flows = trace.run_flows * _FLOW
    axes.plot(trace.run_times, flows, "o-", color=GREY, mfc="white", lw=0.7, ms=5)
    axes.plot(trace.run_times[-1], flows[-1], "o", color=BLUE, label=f"Q = {flows[-1]:.4g} cm³/s")
    axes.set_ylim(0, 1.25 * flows.max())
    _label(axes, tr("Time (s)"), tr("Flow of each run (cm³/s)"))


def _straightened(axes: Any, trace: Any) -> None:
    _window(axes, trace.time[trace.used])
    _points(axes, trace.time, trace.straightened, trace.used, named=False)
    _fit(axes, trace.time[trace.used], trace.line)
    _label(axes, tr("Time (s)"), trace.straight_label)


def _record(axes: Any, trace: RecoveryTrace) -> None:
    _window(axes, trace.time[trace.used])
    _points(axes, trace.time, trace.displacement, trace.used)
    if trace.offset:
        axes.axhline(trace.offset, color=ORANGE, linewidth=1, label=tr("corrected static level"))
    _label(axes, tr("Time (s)"), tr("Displacement H (m)"))


def _semilog(axes: Any, trace: RecoveryTrace) -> None:
    ratio = (trace.displacement - trace.offset) / trace.size
    shown = trace.recovering & (ratio > 0)
    _window(axes, trace.time[trace.used])
    _points(axes, trace.time[shown], ratio[shown], trace.used[shown], named=False)
    fitted = (trace.fitted - trace.offset) / trace.size
    _fit(axes, trace.time[trace.used], fitted, tr("fit"))
    if abs(trace.offset) > 0.005 * trace.size:
        plain = trace.displacement[shown] / (trace.size + trace.offset)
        plain[plain <= 0] = np.nan
        axes.plot(trace.time[shown], plain, color=ORANGE, linewidth=0.8, label=tr("uncorrected"))
    crossing = {"color": "black", "linewidth": 0.6, "linestyle": ":"}
    axes.axhline(fitted[0] / np.e, label=tr("0.37 of the fit's start"), **crossing)
    axes.set_yscale("log")
    axes.set_ylim(np.clip(0.6 * fitted.min(), 0.003, 0.3), 1.4)
    _label(axes, tr("Time (s)"), "H / H0")


def _velocity(axes: Any, trace: Any) -> None:
    rates, heights = trace.velocity * 1000, trace.velocity_head
    _points(axes, rates, heights, heights <= trace.fitted.max(), named=False)
    lag, intercept = trace.velocity_line
    if lag > 0:
        ends = np.array([intercept, trace.fitted.max()])
        label = f"T = {lag:.3g} s\nc = {intercept:.3f} m".replace("-", "−")
        _fit(axes, (ends - intercept) / lag * 1000, ends, label)
    axes.axvline(0, color="black", linewidth=0.6)
    _label(axes, tr("Rate of recovery (mm/s)"), tr("Displacement H (m)"))


def _swing(axes: Any, trace: RecoveryTrace) -> None:
    elapsed = trace.time[trace.used] - trace.start
    ratio = (trace.displacement[trace.used] - trace.offset) / trace.size
    _points(axes, elapsed, ratio, np.ones(len(ratio), bool), named=False)
    _fit(axes, elapsed, (trace.fitted - trace.offset) / trace.size, tr("type curve"))
    axes.axhline(0, color="black", linewidth=0.6)
    _label(axes, tr("Time since the slug (s)"), "H / H0")


def _type_curve(axes: Any, trace: RecoveryTrace) -> None:
    elapsed = trace.time - trace.start
    shown = trace.recovering & (elapsed > 0)
    ratio = (trace.displacement - trace.offset) / trace.size
    _points(axes, elapsed[shown], ratio[shown], trace.used[shown], named=False)
    _fit(axes, elapsed[trace.used], (trace.fitted - trace.offset) / trace.size, tr("type curve"))
    axes.set_xscale("log")
    _label(axes, tr("Time since the slug (s)"), "H / H0")
