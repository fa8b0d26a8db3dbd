"""Longitudinal profiles: Kfs along each zone of a levee, with its tests and design values."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MultipleLocator

from ...i18n import tr
from ...review.reaches import Reach, cut
from ...review.review import Review
from ...review.verdicts import NO_DATA, VERDICTS
from ...review.wording import threshold_text
from ...spatial.rasters.bands import Z90
from ...spatial.rasters.legend import scientific
from ..style import BLUE, RED, SKY, finish, new_figure, plain

_PANELS = 3  # on a page
_PAGE_LENGTH = 4000.0  # m
_BAND = {"color": SKY, "alpha": 0.35, "linewidth": 0}
_MEDIAN = {"color": BLUE, "linewidth": 1.4}
_DESIGN = {"color": "black", "linewidth": 0.9}
_THRESHOLD = {"color": RED, "linewidth": 1.1, "linestyle": "--"}
_TEST = {"marker": "o", "markersize": 3.6, "color": "black", "mfc": "white", "linestyle": ""}
_UNTESTED = {"facecolor": "#ececec", "edgecolor": "#c4c4c4", "hatch": "///", "linewidth": 0}


def profile_pages(review: Review) -> list[tuple[Reach, list[int]]]:
    """Stations and zones that fit one figure each, for every levee that has tests."""
    size, cells = review.settings.reach_length, review.lattice.cells
    pages = []
    for index in (kriging.sample.levee for kriging in review.survey.krigings):
        levee = review.survey.site.levees[index]
        length = size * np.ceil(levee.length / np.ceil(levee.length / _PAGE_LENGTH) / size)
        whole = (levee.start, levee.end)
        for start, end in [whole] if levee.length <= _PAGE_LENGTH else cut(*whole, float(length)):
            rows = (cells.levee == index) & (cells.station >= start) & (cells.station <= end)
            zones = sorted(set(cells.zone[rows].tolist()), key=lambda zone: (zone < 0, zone))
            span = Reach(index, start, end)
            pages += [(span, zones[i : i + _PANELS]) for i in range(0, len(zones), _PANELS)]
    return pages


def profile_figure(
    review: Review, span: Reach, zones: Sequence[int], figure: Figure | None = None
) -> Figure:
    """One panel a zone, under a bar of ranks. Draws on `figure`, if one is given."""
    figure = figure or new_figure(10.75, 6.1)
    heights = {"height_ratios": [0.045 * len(zones)] + [1] * len(zones)}
    bar, *panels = figure.subplots(len(zones) + 1, sharex=True, gridspec_kw=heights)
    reaches = [
        index
        for index, reach in enumerate(review.reaches)
        if reach.levee == span.levee and reach.end > span.start and reach.start < span.end
    ]
    _draw_ranks(bar, review, reaches)
    limits = _limits(review)
    for panel, zone in zip(panels, zones):
        _draw_estimate(panel, review, span, zone)
        _draw_design(panel, review, reaches, zone)
        _draw_tests(panel, review, span, zone)
        panel.axhline(review.threshold, **_THRESHOLD)
        panel.set(yscale="log", ylim=limits, xlim=(span.start, span.end))
        panel.yaxis.set_major_formatter(FuncFormatter(lambda value, _: scientific(value)))
        panel.minorticks_off()
        panel.set_ylabel("Kfs (m/s)", fontsize=8.5)
        panel.tick_params(labelsize=8.5)
        panel.grid(axis="y", alpha=0.25)
        name = review.survey.site.zone_label(zone)[:80]
        panel.set_title(plain(name), loc="left", fontsize=9.5, fontweight="bold", pad=3)
    panels[-1].set_xlabel(tr("Station (m)"), fontsize=8.5)
    size = review.settings.reach_length * np.ceil(len(reaches) / 21)
    if len(reaches) >= 4:
        panels[-1].xaxis.set_major_locator(MultipleLocator(size))
    panels[-1].ticklabel_format(axis="x", style="plain", useOffset=False)
    bar.legend(
        handles=_keys(review),
        loc="lower center",
        bbox_to_anchor=(0.5, 1.0),
        ncol=6,
        fontsize=8,
        frameon=False,
        columnspacing=1.4,
    )
    return finish(figure)


def _limits(review: Review) -> tuple[float, float]:
    """The same on every page, so that pages compare."""
    tests, sd = review.survey.tests, np.sqrt(review.survey.variogram.sill)
    design = np.log10(np.nanquantile(review.by_part.mean_hi95, 0.98))
    logs = np.r_[tests.values[tests.used], np.log10(review.threshold), design]
    margin = max(0.45, 0.7 * sd)
    return 10 ** (logs.min() - margin), 10 ** (logs.max() + margin)


def _draw_ranks(bar: Any, review: Review, reaches: Sequence[int]) -> None:
    for index in reaches:
        _, start, end = review.reaches[index]
        bar.axvspan(start, end, facecolor=VERDICTS[review.verdicts[index]][1], edgecolor="white")
        if len(reaches) <= 45 or review.rank[index] <= 3:
            rank = str(review.rank[index])
            bar.text((start + end) / 2, 0.45, rank, ha="center", va="center", fontsize=8)
    bar.set_yticks([])
    bar.set_ylabel(tr("Rank"), rotation=0, ha="right", va="center", fontsize=8.5)
    bar.tick_params(bottom=False)
    bar.set_frame_on(False)


def _draw_estimate(panel: Any, review: Review, span: Reach, zone: int) -> None:
    """Along the zone's middle cell, with a break wherever the zone has one."""
    cells, margin = review.lattice.cells, review.settings.stretch
    is_near = (cells.station > span.start - margin) & (cells.station < span.end + margin)
    rows = np.flatnonzero((cells.levee == span.levee) & (cells.zone == zone) & is_near)
    slices, first, sizes = np.unique(
        review.lattice.slice[rows], return_index=True, return_counts=True
    )
    places = cells[rows[first + sizes // 2]]
    prediction, breaks = review.survey.predict(places), np.flatnonzero(np.diff(slices) > 1) + 1
    station, mean, sd = (np.insert(v, breaks, np.nan) for v in (places.station, *prediction))
    panel.fill_between(station, 10 ** (mean - Z90 * sd), 10 ** (mean + Z90 * sd), **_BAND)
    panel.plot(station, 10**mean, **_MEDIAN)


def _draw_design(panel: Any, review: Review, reaches: Sequence[int], zone: int) -> None:
    lattice = review.lattice
    for part in np.flatnonzero(np.isin(lattice.part_reach, reaches) & (lattice.part_zone == zone)):
        _, start, end = review.reaches[lattice.part_reach[part]]
        panel.plot([start, end], [review.by_part.mean_hi95[part]] * 2, **_DESIGN)
        if len(reaches) <= 45:
            panel.axvline(end, color="#d9d9d9", linewidth=0.6, zorder=0.5)
        if review.part_verdicts[part] == NO_DATA:
            panel.axvspan(start, end, zorder=0, **_UNTESTED)


def _draw_tests(panel: Any, review: Review, span: Reach, zone: int) -> None:
    tests, levee = review.tests, review.survey.site.levees[span.levee]
    values = 10 ** review.survey.tests.values[review.survey.tests.used]
    station = np.clip(tests.station, levee.start, levee.end)
    own = (tests.levee == span.levee) & (tests.zone == zone)
    own &= (station >= span.start) & (station <= span.end)
    if own.any():
        panel.plot(station[own], values[own], clip_on=False, zorder=4, **_TEST)


def _keys(review: Review) -> list[Any]:
    threshold = tr("Threshold, {value} m/s", value=threshold_text(review))
    return [
        Line2D([], [], label=tr("Test result"), **_TEST),
        Line2D([], [], label=tr("Median"), **_MEDIAN),
        Patch(label=tr("90 % band of a new test"), **_BAND),
        Line2D([], [], label=tr("Arithmetic mean, upper 95 %"), **_DESIGN),
        Line2D([], [], label=threshold, **_THRESHOLD),
        Patch(label=tr("Not enough data"), **_UNTESTED),
    ]
