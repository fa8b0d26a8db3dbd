"""The plots and report of the instantaneous profile method."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from ...flow.monitoring.profile import ProfilePoint
from ...i18n import mark, tr
from ...progress import SILENT, Progress
from ..page import Page
from ..report_style import REPORT_UNITS, ReportPage, plain_style
from ..style import finish, new_figure
from .retention import simplify_log_ticks
from .retention_report import MAX_PLOTS

_VARIANTS = {
    "full": mark("measured gradient"),
    "unit_gradient": mark("unit gradient"),
    "linear": mark("linear moisture profile"),
}


def profile_figure(points: Sequence[ProfilePoint], unit: str = "m/s") -> Figure:
    """θ against time, K(θ) and θ(h) of one profile, coloured by depth. Flagged points are ×."""
    figure = new_figure(9.6, 3.5)
    with_suction = any(point.suction > 0 for point in points)
    history, conductivity, *rest = figure.subplots(1, 3 if with_suction else 2)
    colours = ScalarMappable(Normalize(0, max(point.depth for point in points)), "viridis")
    for sound, marker in ((True, "o"), (False, "x")):
        chosen = [point for point in points if (point.status == "ok") == sound]
        time, depth, theta, suction, k = (
            np.array([getattr(point, name) for point in chosen], dtype=float)
            for name in ("time", "depth", "theta", "suction", "k")
        )
        pairs = ((time / 3600, theta), (theta, k * REPORT_UNITS[unit]), (suction, theta))
        for axes, (x, y) in zip((history, conductivity, *rest), pairs):
            shown = (x > 0) & (y > 0)
            if shown.any():
                axes.scatter(x[shown], y[shown], 14, colours.to_rgba(depth[shown]), marker=marker)
    theta_label = tr("Volumetric water content")
    history.set(xscale="log", xlabel=tr("Time since the first reading (h)"), ylabel=theta_label)
    conductivity.set(xlabel=theta_label, ylabel=f"K ({unit})")
    if any(point.k > 0 for point in points):
        conductivity.set_yscale("log")
    for axes in rest:
        axes.set(xlabel=tr("Suction (m)"), ylabel=theta_label)
    for axes in (history, conductivity):
        simplify_log_ticks(axes)
    bar = figure.colorbar(colours, ax=figure.axes[-1], label=tr("Depth (m)"))
    bar.ax.invert_yaxis()
    return finish(figure)


def profile_report(
    points: Sequence[ProfilePoint], progress: Progress = SILENT, unit: str = "m/s"
) -> Page:
    page = ReportPage(tr("Instantaneous profile method"))
    page.paragraph(tr("Points with a warning or an error are drawn as crosses."))
    profiles: dict[tuple[str, str], list[ProfilePoint]] = {}
    for point in points:
        profiles.setdefault((point.zone, point.profile), []).append(point)
    if len(profiles) > MAX_PLOTS:
        page.warning(tr("Only the first {count} profiles are plotted.", count=MAX_PLOTS))
    for index, (names, found) in enumerate(profiles.items()):
        progress.update(index / len(profiles))
        page.heading(" / ".join(name for name in names if name) or tr("Profile"))
        if (measured := [point for point in found if point.depth > 0]) and index < MAX_PLOTS:
            page.paragraph(
                tr(
                    "Method: {method}. {good} of {count} points have a K.",
                    method=tr(_VARIANTS.get(measured[0].method, measured[0].method)),
                    good=sum(point.k > 0 for point in measured),
                    count=len(measured),
                )
            )
            page.figure(profile_figure(measured, unit), tr("Instantaneous profile method"))
        if flagged := [point for point in found if point.message][:200]:
            page.table(
                [tr("Depth (m)"), tr("Time since the first reading (h)"), tr("Message")],
                [(point.depth, point.time / 3600, plain_style(point.message)) for point in flagged],
            )
    return page
