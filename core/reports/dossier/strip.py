"""The first page's picture: priorities, mechanisms and evidence, by station."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, Callable

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...ground.doubts import old_river_beds
from ...i18n import tr
from ...review.by_layer.cover import THIN, Cover
from ...review.by_layer.judging import LayerReview
from ...review.by_layer.measurements import is_above
from ...review.priorities import EXCEEDED, RESULTS, UNCHECKED, Priorities, ReachPriority
from ...review.review import Review
from ...review.verdicts import NO_DATA, POSSIBLE, POSSIBLE_FROM, UNLIKELY, VERDICTS
from ..review import answers
from ..review.phrases import conductivity, in_metres, short_name, threshold_text
from ..style import BLUE, GREY, finish, new_figure
from .stationing import FONT, INK, MUTED, StationAxis

#: Inches: the figure, the room for the rows' names and for their limits, and the fixed rows.
_WIDTH, _HEIGHT, _LEFT, _RIGHT = 10.75, 3.03, 1.35, 0.8
_REACH, _PRIORITY, _EVIDENCE, _FOOT, _BETWEEN = 0.15, 0.26, 0.26, 0.42, 0.05
#: Beyond its limit, which is at 1, a bar grows by this much for each doubling, up to a height.
_DOUBLING, _TALLEST = 0.35, 1.8
_MOST_LAYERS = 4
_GROUND = "#f3f5f7"
_DOT = {"linestyle": "", "marker": "o", "markersize": 2.8, "markeredgewidth": 0, "clip_on": False}
_BORING = {**_DOT, "marker": "v", "markersize": 4.5, "color": INK}
_OLD_BED = {**_BORING, "markersize": 7, "color": BLUE}
#: A row's name, the line under its name, and what draws it.
_Row = tuple[str, str, Callable[[StationAxis, Any], None]]


def strip_figure(review: Review, priorities: Priorities) -> Figure:
    """Each row has its limit as a dashed line."""
    figure = new_figure(_WIDTH, _HEIGHT, arranged=False)
    axis = StationAxis.of_site(figure, review, _LEFT, _WIDTH - _RIGHT)
    rows = _mechanism_rows(priorities) if priorities.is_checked else _layer_rows(review)
    top, foot = _HEIGHT - _REACH - _PRIORITY - 0.01, _FOOT + 0.14 * (len(axis.spans) > 1)
    _number_reaches(axis, axis.row(top + _PRIORITY, _REACH, tr("Reach")), priorities)
    rule = tr("probability, then level") * priorities.is_checked
    axis.draw_priorities(axis.row(top, _PRIORITY, tr("Priority"), rule), priorities)
    if priorities.is_checked:
        text = tr("Mechanism bars:\nshare of limit")
        figure.text(0, 0.01, text, size=FONT - 0.5, color=MUTED, va="bottom")
    pitch = (top - foot - _EVIDENCE - _BETWEEN) / len(rows)
    for index, (label, detail, draw) in enumerate(rows, 1):
        panel = axis.row(top - index * pitch, pitch - _BETWEEN, label, detail)
        panel.bar(axis.middles, 1, axis.widths, **_ground(axis, panel))
        draw(axis, panel)
    panel = axis.row(foot, _EVIDENCE, tr("Evidence"))
    marks = _draw_evidence(axis, panel, priorities)
    axis.label_stations(panel)
    if in_metres(review):
        panel.text(1.03, -0.17, "m", transform=panel.transAxes, size=FONT, va="top")
    _, scale = answers.results_of(review, priorities)
    keys = [Patch(color=colour, label=tr(words)) for words, colour in scale.values()]
    look = {"frameon": False, "borderpad": 0, "borderaxespad": 0.1, "handletextpad": 0.4}
    figure.legend(
        handles=[*keys, *marks],
        loc="lower center",
        ncol=len(keys) + len(marks),
        **{"fontsize": FONT, "columnspacing": 1.3, "handlelength": 1.2, **look},
    )
    return finish(figure)


def _number_reaches(axis: StationAxis, panel: Any, priorities: Priorities) -> None:
    """Where there is no room for all, only the first is numbered."""
    has_room = axis.fits(f"{len(priorities.reaches)}.", FONT - 1)
    panel.set_ylim(0, 1)
    for reach, x in zip(axis.reaches, axis.middles):
        if has_room or priorities.reaches[reach].priority == 1:
            look = {"ha": "center", "va": "center_baseline", "size": FONT - 1, "color": MUTED}
            panel.text(x, 0.55, str(reach + 1), **look)


def _ground(axis: StationAxis, panel: Any) -> dict[str, Any]:
    edge = {"ec": "white", "lw": 0.8 if axis.fits("1") else 0}
    return {"color": _GROUND, "transform": panel.get_xaxis_transform(), "zorder": 0, **edge}


def _bars(axis: StationAxis, panel: Any, heights: Any, colours: Any, floor: float = 0.0) -> None:
    heights = np.nan_to_num(np.asarray(heights) - floor)
    panel.bar(axis.middles, heights, 0.78 * axis.widths, floor, color=colours, linewidth=0)


def _limit(panel: Any, level: float, text: str) -> None:
    panel.axhline(level, color=INK, linewidth=0.8, linestyle=(0, (4, 2)), zorder=3)
    panel.text(1.005, level, text, transform=panel.get_yaxis_transform(), size=FONT, va="center")


def _mechanism_rows(priorities: Priorities) -> list[_Row]:
    details = {
        answers.UPLIFT: tr("G/W, weight / pressure"),
        answers.GRADIENT: tr("i, where water leaves"),
        answers.SLIDE: tr("Fs, safety factor"),
    }
    names = dict.fromkeys([*details, *(name for each in priorities.reaches for name in each.usage)])
    levels = partial(_draw_levels, reaches=priorities.reaches)
    first: _Row = tr("River level"), tr("first limit − flood (m)"), levels
    others: list[_Row] = [
        (
            answers.mechanism_label(name),
            details.get(name, ""),
            partial(_draw_mechanism, name=name, reaches=priorities.reaches),
        )
        for name in names
    ]
    return [first, *others]


def _draw_levels(axis: StationAxis, panel: Any, reaches: Sequence[ReachPriority]) -> None:
    """From the flood's level down or up to the level at which a limit is reached, in m."""
    margins = np.array([r.margin if answers.has_level(r) else math.nan for r in reaches])
    known = margins[np.isfinite(margins)]
    extent = max(np.ptp(np.r_[known, 0]), 1.0)
    low, high = min(known.min(initial=0), -0.3 * extent), max(known.max(initial=0), 0.4 * extent)
    _bars(axis, panel, np.minimum(margins, high), [RESULTS[r.result][1] for r in reaches])
    panel.set_ylim(low, high)
    _limit(panel, 0, tr("flood"))
    for x, margin in zip(axis.middles, margins):
        if margin < 0 and axis.fits("−0.00", FONT - 0.5):
            text = f"{margin:+.2f}".replace("-", "−")
            panel.text(x, 0.04 * (high - low), text, ha="center", va="bottom", size=FONT - 0.5)


def _draw_mechanism(
    axis: StationAxis, panel: Any, name: str, reaches: Sequence[ReachPriority]
) -> None:
    """A bar is the share of the limit that is used. One that is beyond it has its figure."""
    used = np.array([reach.usage.get(name, math.nan) for reach in reaches])
    is_open = np.array([reach.chances.get(name, 0.0) >= POSSIBLE_FROM for reach in reaches])
    is_unknown = np.array([answers.is_unchecked(reach, name) for reach in reaches])
    codes = np.select([used > 1, is_open, is_unknown], [EXCEEDED, POSSIBLE, UNCHECKED], UNLIKELY)
    beyond = 1 + _DOUBLING * np.log2(np.maximum(used, 1))
    heights = np.where(codes == UNCHECKED, 0, np.minimum(np.minimum(used, beyond), _TALLEST))
    _bars(axis, panel, heights, [RESULTS[code][1] for code in codes])
    panel.set_ylim(0, _TALLEST)
    criteria = []
    look = {"ha": "center", "va": "bottom", "size": FONT - 0.5}
    for x, reach, code in zip(axis.middles, reaches, codes):
        found = answers.worst_criterion(reach, name)
        criteria += [found] if found else []
        if found and code == EXCEEDED and axis.fits("0.00.", FONT - 0.5):
            panel.text(x, 0.06, found.figure, color="white", **look)
        elif code == UNCHECKED:  # a height would be read as a result
            box = {"fc": RESULTS[code][1], "lw": 0, "pad": 1.5 if axis.fits("00") else 0.2}
            panel.text(x, 0.2, "?", color="white", bbox=box, **look)
        elif code != UNLIKELY and not found:  # there is no figure to draw, and no clearance
            panel.bar(x, 0.25, 0.78 * np.median(axis.widths), color=RESULTS[code][1])
    settings = next(reach.check.settings for reach in reaches if reach.check)
    if criteria and name == answers.SLIDE:
        limits = {"land": settings.slope_limit, "river": settings.riverside_limit}
        _limit(panel, 1, tr("landside {land:g}\nriverside {river:g}", **limits))
    elif criteria:  # a gradient's limit is raised where the ground is half covered
        _limit(panel, 1, tr("limit {limit}", limit=f"{min(each.limit for each in criteria):g}"))
    elif (codes == UNLIKELY).all():
        text = tr("Applies in no section that was checked")
        panel.text(0.5, 0.3, text, transform=panel.transAxes, color=MUTED, **look)


def _layer_rows(review: Review) -> list[_Row]:
    """The layers that decide most reaches, from the top down, and the cover's thickness."""
    decided = np.bincount(review.worst_layer, minlength=len(review.layers))
    counting = [i for i, layer in enumerate(review.layers) if decided[i] or layer.counts.any()]
    chosen = sorted(sorted(counting, key=lambda index: -decided[index])[:_MOST_LAYERS])
    unit = review.settings.report_unit
    rows: list[_Row] = [
        (
            short_name(layer.label, 16) or tr("Conductivity"),
            tr("K is assumed") if layer.survey.is_assumed else tr("K, highest stretch"),
            partial(_draw_layer, layer=layer, unit=unit),
        )
        for layer in (review.layers[index] for index in chosen)
    ]
    if review.cover is not None and np.isfinite(review.cover.least).any():
        rows.append((tr("Cover thickness"), tr("least"), partial(_draw_cover, cover=review.cover)))
    return rows


def _draw_layer(axis: StationAxis, panel: Any, layer: LayerReview, unit: str) -> None:
    """On a logarithmic scale, with the layer's tests."""
    review, tests = axis.review, layer.survey.tests
    limit, values = math.log10(review.threshold), tests.values[tests.used]
    logs = np.where(layer.is_present, np.log10(layer.by_reach.kfs_worst), np.nan)
    seen = np.r_[limit, logs, values[values > limit]]
    low = min(np.nanmin(seen) - 0.4, np.quantile(np.r_[values, limit - 1], 0.05))
    high = np.nanmax(seen) + 0.3
    colours = ["#cfcfcf" if own == NO_DATA else VERDICTS[own][1] for own in layer.verdicts]
    _bars(axis, panel, logs, colours, low)
    x, above = axis.x_of(layer.tests), is_above(tests, review.threshold)[tests.used]
    panel.plot(x[~above], np.maximum(values[~above], low), color=MUTED, **_DOT)
    panel.plot(x[above], values[above], zorder=4, **_high_dot())
    panel.set_ylim(low, high)
    _limit(panel, limit, f"{threshold_text(review)} {unit}")
    inches = panel.get_position().height * _HEIGHT / (high - low)
    for power in range(math.ceil(low), math.ceil(high)) if inches > 0.2 else ():
        if abs(power - limit) * inches > 0.14:
            text = conductivity(10.0**power, unit).replace(".0e", "e")
            look = {"size": FONT - 0.5, "va": "center", "color": MUTED}
            panel.text(1.005, power, text, transform=panel.get_yaxis_transform(), **look)


def _draw_cover(axis: StationAxis, panel: Any, cover: Cover) -> None:
    top = max(min(np.nanmax(cover.least), 5 * THIN), 2 * THIN)
    _bars(axis, panel, np.minimum(cover.least, top), "#a9d3c0")
    panel.set_ylim(0, top)
    for x in axis.middles[cover.least < 0.05] if axis.fits("0") else ():
        panel.text(x, 0, "0", ha="center", va="bottom", size=FONT - 0.5, color=MUTED)
    _limit(panel, THIN, f"{THIN:g} m")


def _high_dot() -> dict[str, Any]:
    return {**_DOT, "markersize": 4.2, "color": "white", "mec": INK, "markeredgewidth": 0.9}


def _draw_evidence(axis: StationAxis, panel: Any, priorities: Priorities) -> list[Line2D]:
    """Borings over tests. Returns the legend's keys."""
    review, strata = axis.review, axis.review.survey.strata
    panel.set_ylim(0, 1)
    for span in axis.spans:
        ends = axis.x(span.levee, np.array(span[1:]))
        panel.plot(ends, [0, 0], color=GREY, linewidth=0.8, clip_on=False)
    x = axis.x_of(review.tests)
    above = is_above(review.survey.tests, review.threshold)[review.rows]
    above &= review.settings.threshold is not None or not priorities.is_checked
    marks = [
        (x[~above], 0.28, tr("test"), {**_DOT, "color": MUTED}),
        (x[above], 0.28, tr("test above the threshold"), _high_dot()),
    ]
    if strata is not None:
        beds = {id(boring) for boring, _ in old_river_beds(strata.borings)}
        x, has_bed = axis.x_of(strata.places), [id(boring) in beds for boring in strata.borings]
        marks.insert(0, (x, 0.74, tr("boring"), _BORING))
        marks.append((x[np.array(has_bed, dtype=bool)], 0.74, tr("old river bed"), _OLD_BED))
    return [
        panel.plot(at, np.full(len(at), level), label=label, **look)[0]
        for at, level, label, look in marks
        if len(at)
    ]
