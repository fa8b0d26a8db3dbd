"""Figures of an inverse fit: measured against simulated moisture, and the curve that was found."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.figure import Figure

from ...flow.column.evaporation import DAY
from ...flow.column.richards import Weather
from ...flow.monitoring.moisture import Inversion
from ...i18n import tr
from ..report_style import REPORT_UNITS
from ..style import BLUE, GREY, SERIES, SKY, finish, new_figure


def moisture_figure(inversion: Inversion, index: int) -> Figure:
    """One period: the rain above, and below it each sensor's readings with the simulation."""
    period, flow = inversion.problem.periods[index], inversion.fit.flows[index]
    figure = new_figure(8.0, 4.8)
    above, below = figure.subplots(2, sharex=True, gridspec_kw={"height_ratios": (1, 3)})
    days = period.weather.time / DAY
    if inversion.record.dated:
        days = days + dates.date2num(np.datetime64("1970-01-01"))
        _date_axis(below.xaxis, period.duration / DAY)
    else:
        below.set_xlabel(tr("Time (days)"))
    _draw_rain(above, days, period.weather)
    for sensor, depth in enumerate(inversion.record.depths):
        colour = SERIES[sensor % len(SERIES)]
        below.plot(days, period.theta[:, sensor], ".", color=colour, markersize=3, alpha=0.5)
        below.plot(days, flow.theta[0, :, sensor], color=colour, label=f"{depth:g} m")
    below.plot([], [], ".", color=GREY, label=tr("Measured"))
    below.plot([], [], color=GREY, label=tr("Simulated"))
    below.set(ylabel=tr("Volumetric water content"), xlim=(days[0], days[-1]))
    below.legend(loc="upper left", bbox_to_anchor=(1.0, 1.0), frameon=False, fontsize="small")
    below.grid(alpha=0.3)
    return finish(figure)


def _date_axis(axis: Any, days: float) -> None:
    """Dates in figures, which read the same in every language."""
    if days < 2:
        locator, pattern = dates.AutoDateLocator(minticks=3, maxticks=6), "%H:%M\n%Y-%m-%d"
    else:
        locator, pattern = dates.DayLocator(interval=math.ceil(days / 5.9)), "%Y-%m-%d"
    axis.set_major_locator(locator)
    axis.set_major_formatter(dates.DateFormatter(pattern))


def _draw_rain(axes: Any, days: np.ndarray, weather: Weather) -> None:
    intensity = np.append(0.0, 3.6e6 * weather.rain[1:] / np.diff(weather.time))
    axes.fill_between(days, intensity, step="pre", color=BLUE, linewidth=0.5)
    axes.set(ylabel=tr("Rain (mm/h)"), ylim=(max(1.1 * intensity.max(), 1.0), 0))


def curve_figure(inversion: Inversion, unit: str = "m/s") -> Figure:
    """θ and K against suction. Only the shaded water contents were seen in the record."""
    figure = new_figure(8.0, 3.6)
    left, right = figure.subplots(1, 2, sharex=True)
    suction = np.geomspace(1e-3, 1e2, 200)
    readings = np.concatenate([p.theta[p.weight > 0] for p in inversion.problem.periods])
    others = [soil.curve() for soil in inversion.period_soils if soil.parameters]
    kfs = inversion.problem.kfs * REPORT_UNITS[unit]
    for curves, style, label in (
        (others, {"color": GREY, "linewidth": 0.8}, tr("One period alone")),
        ([inversion.fit.curve], {"color": BLUE, "linewidth": 2.0}, tr("Fitted curve")),
    ):
        _draw_curves((left, right), curves, kfs, suction, label, style)
    left.axhspan(readings.min(), readings.max(), color=SKY, alpha=0.25, label=tr("Range observed"))
    left.set(ylabel=tr("Volumetric water content"), ylim=(0, 1.05 * inversion.problem.theta_s))
    right.set(ylabel=f"K ({unit})", yscale="log", ylim=(kfs * 1e-8, kfs * 3))
    for axes in (left, right):
        axes.set(xlabel=tr("Suction (m)"), xscale="log", xlim=(suction[0], suction[-1]))
        axes.grid(alpha=0.3)
    left.legend(fontsize="small", loc="lower left")
    return finish(figure)


def _draw_curves(
    axes: tuple[Any, Any],
    curves: Sequence[Any],
    kfs: float,
    suction: np.ndarray,
    label: str,
    style: dict[str, Any],
) -> None:
    for index, curve in enumerate(curves):
        axes[0].plot(suction, curve.theta(-suction), label=None if index else label, **style)
        axes[1].plot(suction, kfs * curve.relative_conductivity(-suction), **style)
