"""Plots of a zone's soil curves, with the points that they were fitted to."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullLocator

from ...i18n import tr
from ...soil.retention import ZoneCurve, branch_title, zone_title
from ...soil.slope import KPA
from ...soil.soils import Soil
from ...soil.textures import texture_title
from ..report_style import REPORT_UNITS
from ..style import BLUE, RED, finish, new_figure, plain

_COLOURS = {"drying": RED, "wetting": BLUE}
_MARKERS = {"drying": "o", "wetting": "^"}


def model_title(soil: Soil) -> str:
    if soil.source.startswith("texture:"):
        return tr("texture class {texture}", texture=texture_title(soil.source.partition(":")[2]))
    return tr("slope model") if soil.model == "slope" else "van Genuchten"


def retention_figure(
    curves: Sequence[ZoneCurve], figure: Figure | None = None, unit: str = "m/s"
) -> Figure:
    """θ(h), K(h) and K(θ) of one zone's branches; and the slope, for the slope model.

    A `figure` that is passed in, such as a canvas's, is cleared and drawn on.
    """
    with_slope = any(curve.soil.model == "slope" for curve in curves)
    figure = figure or new_figure(8.6, 6.4)
    figure.clear()
    (water, by_suction), (last, by_theta) = figure.subplots(2, 2)
    suction = _suctions(curves)
    scaled = all(curve.soil.kfs > 0 for curve in curves if curve.soil.parameters)
    scale = REPORT_UNITS[unit] if scaled else 1.0
    for curve in curves:
        if scaled:
            _draw_k_points(curve, by_suction, by_theta, scale)
        for soil, dashes in ((curve.soil, "-"), (curve.rival, "--")):
            if soil is None or not soil.parameters:
                continue
            model, style = soil.curve(), {"color": _COLOURS[soil.branch], "linestyle": dashes}
            theta = model.theta(-suction)
            k = model.relative_conductivity(-suction) * (scale * soil.kfs if scaled else 1.0)
            label = tr(
                "{model}, {branch}", model=model_title(soil), branch=branch_title(soil.branch)
            )
            water.plot(suction, theta, label=label, **style)
            by_suction.plot(suction, np.maximum(k, 1e-40), **style)
            by_theta.plot(theta, np.maximum(k, 1e-40), **style)
            if with_slope:
                slope = 100 * model.capacity(-suction) * KPA / curve.porosity
                last.plot(-suction / KPA, slope, **style)
        if not with_slope and curve.soil.parameters:
            misfit = curve.points.theta - curve.soil.curve().theta(-curve.points.suction)
            _scatter(last, np.maximum(curve.points.suction, suction[0]), misfit, curve.soil.branch)
        _scatter(
            water,
            np.maximum(curve.points.suction, suction[0]),
            curve.points.theta,
            curve.soil.branch,
            label=tr("measured, {branch}", branch=branch_title(curve.soil.branch)),
        )

    against_suction = {"xscale": "log", "xlim": suction[[0, -1]], "xlabel": tr("Suction (m)")}
    theta_label = tr("Volumetric water content")
    conductivity = {
        "yscale": "log",
        "ylim": [scale * limit for limit in _conductivity_limits(curves, scaled)],
        "ylabel": f"K ({unit})" if scaled else "K / Kfs",
    }
    water.set(ylabel=theta_label, ylim=(0, None), **against_suction)
    by_suction.set(**against_suction, **conductivity)
    by_theta.set(xlabel=theta_label, **conductivity)
    if with_slope:
        last.set(xlabel=tr("Potential φ (kPa)"), ylabel="dSr/dφ (%/kPa)", ylim=(0, None))
        last.set_xlim(_slope_limit(curves, -suction[-1] / KPA), 0)
    else:
        if last.has_data():
            last.axhline(0, color="black", linewidth=0.7)
        last.set(ylabel=tr("Measured less fitted θ"), **against_suction)
    for axes in (by_suction, by_theta, last):
        axes.set_visible(axes.has_data())
    for axes in (water, by_suction, by_theta, last):
        axes.grid(alpha=0.25)
        simplify_log_ticks(axes)
    handles, labels = water.get_legend_handles_labels()
    if handles:  # under K(h), which never passes through its lower left corner
        home = by_suction if by_suction.get_visible() else water
        home.legend(handles, labels, fontsize="small", loc="lower left")
    figure.suptitle(plain(zone_title(curves[0].soil.zone)))
    return finish(figure)


def simplify_log_ticks(axes: Any) -> None:
    """Plain numbers and no minor ticks, which would take most of the time to draw."""
    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_scale() == "log":
            low, high = axis.get_view_interval()
            steps = (1, 2, 5) if high < 200 * low else (1,)
            axis.set_major_locator(LogLocator(subs=steps, numticks=7))
            axis.set_major_formatter(FormatStrFormatter("%.0e" if low < 1e-4 else "%g"))
            axis.set_minor_locator(NullLocator())


def _scatter(axes: Any, x: np.ndarray, y: np.ndarray, branch: str, **style: Any) -> None:
    if len(x):
        colours = {"color": _COLOURS[branch], "markerfacecolor": "none"}
        axes.plot(x, y, _MARKERS[branch], markersize=4, **colours, **style)


def _draw_k_points(curve: ZoneCurve, by_suction: Any, by_theta: Any, scale: float) -> None:
    points = curve.points
    for axes, x in ((by_suction, points.k_suction), (by_theta, points.k_theta)):
        _scatter(axes, x[x > 0], scale * points.k[x > 0], curve.soil.branch)


def _suctions(curves: Sequence[ZoneCurve]) -> np.ndarray:
    """The range to draw. Wetter points, such as those at zero suction, are drawn at its end."""
    ends = [suction for curve in curves for suction in curve.points.suction if suction > 0]
    for model in (curve.soil.curve() for curve in curves if curve.soil.parameters):
        theta = model.theta_r + np.array([0.98, 0.1]) * (model.theta_s - model.theta_r)
        ends += np.clip(-model.head(theta), 1e-3, 150).tolist()
    return np.geomspace(max(min(ends, default=0.01), 1e-3) / 3, max([*ends, 0.1]) * 3, 500)


def _conductivity_limits(curves: Sequence[ZoneCurve], scaled: bool) -> tuple[float, float]:
    known = [k for curve in curves for k in (curve.soil.kfs, *curve.points.k) if scaled and k > 0]
    top = max(known, default=1.0)
    return min(top * 1e-8, min(known, default=1.0) / 10), top * 3


def _slope_limit(curves: Sequence[ZoneCurve], driest: float) -> float:
    shapes = [curve.soil.parameters for curve in curves if "phi_p" in curve.soil.parameters]
    return max(driest, min((p["phi_p"] - 3 / p["slope_c"] ** 0.5 for p in shapes), default=driest))
