"""The results of all sections along a levee."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...checks.results import NO_VERDICT, SectionCheck, Seepage
from ...checks.sliding import LAND, RIVER, SIDE_LABELS
from ...i18n import tr
from ..style import GREEN, GREY, RED, SKY, finish, new_figure, plain
from .section import HIGHEST_RATIO, MEASURE_COLOURS
from .wording import HORIZONTAL, VERTICAL

#: Inches of axis for each label of a station.
_LABEL_ROOM = 0.9
#: Gradients are drawn up to this many times their limit.
_HIGHEST_USAGE = 4.0
_SMALL = 8


def profile_figure(
    seepage: Seepage, levee: str | None = None, width: float = 9.0, height: float = 5.5
) -> Figure:
    """The sections of one levee, or all; by station where each has its own, else in order."""
    checks = [check for check in seepage.checks if levee in (None, check.levee)]
    x = np.array([check.station for check in checks], dtype=float)
    by_station = np.isfinite(x).all() and len(set(x)) == len(x)
    x = x if by_station else np.arange(len(checks), dtype=float)
    rows = [check.numbers() for check in checks]
    values = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    judged = np.array([_judged(check) for check in checks]).T
    gap = np.diff(np.sort(x)).min() if len(x) > 1 else 1.0
    figure, settings = new_figure(width, height), seepage.settings
    gradients, ratios, slopes, chances = figure.subplots(4, sharex=True)
    top = _HIGHEST_USAGE * settings.gradient_limit
    measures = (
        (gradients, -0.1, "i_vert_max", "i_vert", tr(VERTICAL), top),
        (gradients, 0.1, "i_hor_max", "i_horiz", tr(HORIZONTAL), top),
        (ratios, 0.0, "gw_min", "gw", None, max(HIGHEST_RATIO, 2 * settings.uplift_limit)),
    )
    for counts, colour, (axes, aside, name, stem, label, most) in zip(
        judged, MEASURE_COLOURS, measures
    ):
        series = (values[key][counts] for key in (name, f"{stem}_lo", f"{stem}_hi"))
        _points(axes, x[counts] + aside * gap, *series, colour=colour, label=label, most=most)
    gradients.axhline(settings.gradient_limit, color=RED, ls="--", lw=0.8, label=tr("Limit"))
    ratios.axhline(settings.uplift_limit, color=RED, ls="--", lw=0.8)
    # Where a cover may lie but was not simulated, any realisations hold only if there is none.
    unchecked = 100 * np.array([check.unchecked_cover for check in checks])
    bare = values["p_limit"] * (100 - unchecked)
    chances.bar(x, bare, 0.6 * gap, color=RED)
    if unchecked.any():
        look = {"facecolor": "none", "edgecolor": RED, "hatch": "////", "linewidth": 0}
        chances.bar(x, unchecked, 0.6 * gap, np.nan_to_num(bare), **look)
        gradients.fill([], [], label=tr("Possible cover, not checked"), **look)
    chances.plot(x, bare, "_", color=RED)
    chances.set_ylim(-3, 103)
    for name, limit, colour, marker in (
        (LAND, settings.slope_limit, GREEN, "o"),
        (RIVER, settings.riverside_limit, SKY, "s"),
    ):
        factors = np.minimum(values[f"fs_{name}"], HIGHEST_RATIO)
        is_weak = np.array([name in check.weak_sides for check in checks])
        look = {"color": colour, "marker": marker, "markersize": 4, "linestyle": ""}
        slopes.plot(x[~is_weak], factors[~is_weak], **look)
        slopes.plot(x[is_weak], factors[is_weak], markerfacecolor="none", **look)
        slopes.axhline(limit, color=colour, ls="--", lw=0.8)
        gradients.plot([], [], label=tr(SIDE_LABELS[name]), **look)
    if any(check.needs_strengths for check in checks):
        label = tr("A slope needs measured strengths")
        gradients.plot([], [], "o", color=GREY, markerfacecolor="none", markersize=4, label=label)
    labels = (tr("Local gradient"), "G/W", "Fs", tr("Probability of\nexceeding (%)"))
    lacking = x[[check.verdict == NO_VERDICT for check in checks]]
    for axes, label in zip(figure.axes, labels):
        axes.set_ylabel(label, fontsize=_SMALL)
        axes.tick_params(labelsize=_SMALL)
        for index, place in enumerate(lacking):
            key = None if index else tr("No verdict")
            axes.axvspan(
                place - gap / 2, place + gap / 2, color="#e8e8e8", lw=0, zorder=0, label=key
            )
    for axes in (gradients, ratios, slopes):
        axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    if np.isfinite(values["p_limit"]).any():
        gradients.plot([], [], "|", color=GREY, markersize=10, label=tr("90 % range"))
    gradients.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncol=max(int(width / 1.9), 1),
        fontsize=_SMALL,
        frameon=False,
    )
    shown = np.argsort(x)[:: int(np.ceil(len(x) * _LABEL_ROOM / width))]
    names = [check.station_label if by_station else "" for check in checks]
    chances.set_xticks(x[shown])
    chances.set_xticklabels([plain((names[i] or checks[i].name)[:14]) for i in shown])
    chances.set_xlim(x.min() - gap / 2, x.max() + gap / 2)
    chances.set_xlabel(
        tr("Station") if by_station and all(names) else tr("Section"), fontsize=_SMALL
    )
    return finish(figure)


def _judged(check: SectionCheck) -> np.ndarray:
    if check.model is None or check.verdict == NO_VERDICT:
        return np.zeros(3, dtype=bool)
    return check.model.gauges.judged


def _points(
    axes: Any,
    x: np.ndarray,
    *series: np.ndarray,
    colour: str,
    label: str | None = None,
    most: float = np.inf,
) -> None:
    """Values with their bounds. One that is off the scale is an arrow at its top."""
    values, low, high = (np.minimum(each, most) for each in series)
    off, known = values >= most, np.isfinite(low)
    axes.vlines(x[known], low[known], high[known], color=colour, linewidth=1, alpha=0.6)
    axes.plot(x[~off], values[~off], "o", color=colour, markersize=4, label=label)
    axes.plot(x[off], values[off], linestyle="", marker=r"$\uparrow$", color=colour, markersize=7)
