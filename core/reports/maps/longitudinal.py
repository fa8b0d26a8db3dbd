"""Longitudinal profiles: K along each layer and zone of a levee, with tests and design values."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...i18n import mark, tr
from ...review.by_layer.advice import HIGH, LOW
from ...review.by_layer.judging import LayerReview
from ...review.by_layer.measurements import is_above
from ...review.review import Review
from ...review.settings import UNITS
from ...review.verdicts import NO_DATA, VERDICTS
from ...spatial.frame.reaches import Reach, cut, reach_of
from ...spatial.observations import PHYSICAL_RANGE, Observations
from ..review.phrases import in_metres, short_name, threshold_text
from ..review.printing import ASSUMED
from ..style import BLUE, RED, SKY, finish, new_figure, plain

_PANELS = 4  # on a page
_PAGE_LENGTH = 4000.0  # m
_MOST_RANKS, _MOST_TICKS, _MOST_NAMED = 45, 11, 8  # whose labels fit side by side
_BAND = {"color": SKY, "alpha": 0.35, "linewidth": 0}
_MEDIAN = {"color": BLUE, "linewidth": 1.4}
_UPPER = {"color": "black", "linewidth": 0.9}
_LOWER = {"color": "black", "linewidth": 1.1, "linestyle": ":"}
_THRESHOLD = {"color": RED, "linewidth": 1.1, "linestyle": "--"}
_TEST = {"markersize": 4.0, "color": "black", "markeredgewidth": 0.8, "linestyle": ""}
_UNTESTED = {"facecolor": "#ececec", "edgecolor": "#c4c4c4", "hatch": "///", "linewidth": 0}
#: By the kinds of `kinds_of_test`, the marker and its name.
_MARKERS = (
    ("o", mark("Field test")),
    ("s", mark("Estimate or laboratory value")),
    ("^", mark("K is above this")),
    ("v", mark("K is below this")),
)
KIND_MARKERS, KIND_LABELS = zip(*_MARKERS)


def kinds_of_test(tests: Observations) -> np.ndarray:
    """By row, an index into `KIND_LABELS`. Each kind has its own marker, here and on the maps."""
    return np.select([tests.side > 0, tests.side < 0, tests.is_estimate], [2, 3, 1], 0)


def profile_pages(review: Review) -> list[tuple[Reach, list[int]]]:
    """Stations and zones that fit one figure each, for the fill or the uppermost layer."""
    return [(span, zones) for span, zones, _ in profile_panels(review, [review.body])]


def profile_panels(
    review: Review, layers: Sequence[LayerReview]
) -> Iterator[tuple[Reach, list[int], list[LayerReview]]]:
    """The stations of each figure and its panels' zones and layers, for the levees with tests."""
    size = review.settings.reach_length
    for index in np.unique(review.tests.levee).tolist():
        levee = review.survey.site.levees[index]
        whole, total = (levee.start, levee.end), levee.end - levee.start
        length = size * np.ceil(total / np.ceil(total / _PAGE_LENGTH) / size)
        for start, end in [whole] if total <= _PAGE_LENGTH else cut(*whole, float(length)):
            span = Reach(index, start, end)
            panels = [(zone, layer) for layer in layers for zone in _zones_in(layer, span)]
            count = math.ceil(len(panels) / math.ceil(len(panels) / _PANELS))
            for first in range(0, len(panels), count):
                zones, own = zip(*panels[first : first + count])
                yield span, list(zones), list(own)


def _zones_in(layer: LayerReview, span: Reach) -> list[int]:
    cells = layer.lattice.cells
    rows = (cells.levee == span.levee) & (cells.station >= span.start) & (cells.station <= span.end)
    return sorted(set(cells.zone[rows].tolist()), key=lambda zone: (zone < 0, zone))


def profile_figure(
    review: Review,
    span: Reach,
    zones: Sequence[int],
    figure: Figure | None = None,
    layers: Sequence[LayerReview] = (),
) -> Figure:
    """A panel for each zone, in the layer beside it, under a bar of ranks; on `figure`."""
    figure = figure or new_figure(10.75, 6.1, arranged=False)
    grounds = list(zip(layers or [review.body] * len(zones), zones))
    bar, *panels = _axes(figure, len(grounds))
    reaches = [
        index
        for index, reach in enumerate(review.reaches)
        if reach.levee == span.levee and reach.end > span.start and reach.start < span.end
    ]
    _draw_ranks(bar, review, reaches)
    bar.set_xlim(span.start, span.end)
    ticks = _station_ticks(review, span)
    for panel, (layer, zone) in zip(panels, grounds):
        _draw_estimate(panel, layer, span, zone)
        _draw_design(panel, review, layer, reaches, zone)
        _draw_tests(panel, layer, span, zone)
        panel.axhline(np.log10(review.threshold), **_THRESHOLD)
        _scale(panel, review)
        panel.set_xticks(ticks if panel is panels[-1] else [])
        panel.set_xlim(span.start, span.end)
        site = layer.survey.site
        names = [layer.label, site.zone_label(zone) if site.zone_names or not layer.name else ""]
        if not layer.is_present[reaches].any():
            names.append(tr("Cover probably absent"))
        elif layer.survey.is_assumed:
            names.append(tr(ASSUMED))
        title = plain(" / ".join(filter(None, names))[:80])
        panel.text(0, 1.02, title, transform=panel.transAxes, size=9.5, weight="bold", va="bottom")
    panels[-1].set_xticklabels(map(review.survey.site.levees[span.levee].label, ticks))
    panels[-1].set_xlabel(tr("Station (m)") if in_metres(review) else tr("Station"), fontsize=8.5)
    look = {"ncol": 6, "fontsize": 8, "frameon": False, "columnspacing": 1.4, "borderaxespad": 0}
    figure.legend(handles=_keys(review), loc="upper center", **look)
    return finish(figure)


def _axes(figure: Figure, count: int) -> list[Any]:
    """The bar and the panels, in shares of the figure. Arranging them would treble the time."""
    left, width, top, bottom, gap = 0.062, 0.91, 0.875, 0.075, 0.04
    pitch = (top - bottom) / count
    boxes = [(left, top - (i + 1) * pitch, width, pitch - gap) for i in range(count)]
    return [figure.add_axes(box) for box in [(left, top + 0.005, width, 0.036), *boxes]]


def _station_ticks(review: Review, span: Reach) -> np.ndarray:
    """On borders of reaches, where there are enough of them."""
    length, size = span.end - span.start, review.settings.reach_length
    while length / size < 4:
        size /= 2
    step = size * np.ceil(length / size / _MOST_TICKS)
    return step * np.arange(np.ceil(span.start / step), np.floor(span.end / step + 1e-9) + 1)


def _scale(panel: Any, review: Review) -> None:
    """The axis is linear in log10 K, and the same on every page so that pages compare."""
    found, unit = review.by_part, review.settings.report_unit
    design = np.nanquantile(found.kfs_lo95, 0.02), np.nanquantile(found.mean_hi95, 0.98)
    logs = np.r_[review.survey.tests.values[review.rows], np.log10([review.threshold, *design])]
    low, high = logs.min() - 0.5, logs.max() + 0.5
    least, most = np.log10(PHYSICAL_RANGE)
    powers = np.arange(np.ceil(max(low, least)), min(high, most))[:: int((high - low) // 7) + 1]
    panel.set_yticks(powers)
    panel.set_yticklabels(f"1e{power + np.log10(UNITS[unit]):.0f}" for power in powers)
    panel.set_ylim(low, high)
    panel.set_ylabel(f"K ({unit})", fontsize=8.5)
    panel.tick_params(labelsize=8.5)
    panel.grid(axis="y", alpha=0.25)


def _draw_ranks(bar: Any, review: Review, reaches: Sequence[int]) -> None:
    spans = [review.reaches[index] for index in reaches]
    colours = [VERDICTS[review.verdicts[index]][1] for index in reaches]
    bar.broken_barh([(a, b - a) for _, a, b in spans], (0, 1), fc=colours, ec="white")
    for index, (_, start, end) in zip(reaches, spans):
        if len(reaches) <= _MOST_RANKS or review.rank[index] <= 3:
            rank = str(review.rank[index])
            bar.text((start + end) / 2, 0.45, rank, ha="center", va="center", fontsize=8)
    bar.text(-0.005, 0.45, tr("Rank"), ha="right", va="center", size=8.5, transform=bar.transAxes)
    bar.set(xticks=[], yticks=[], ylim=(0, 1), frame_on=False)


def _draw_estimate(panel: Any, layer: LayerReview, span: Reach, zone: int) -> None:
    """Along the zone's middle cell, with a break wherever the zone or the layer has one."""
    cells, margin = layer.lattice.cells, layer.settings.stretch
    is_near = (cells.station > span.start - margin) & (cells.station < span.end + margin)
    rows = np.flatnonzero((cells.levee == span.levee) & (cells.zone == zone) & is_near)
    rows = rows[layer.is_present[reach_of(layer.reaches, cells[rows])]]
    slices, first, sizes = np.unique(
        layer.lattice.slice[rows], return_index=True, return_counts=True
    )
    places = cells[rows[first + sizes // 2]]
    bands = layer.survey.mixture(places).bands(layer.threshold, layer.survey.ceiling)
    logs = np.log10([bands[name] for name in ("kfs_p05", "kfs", "kfs_p95")])
    breaks = np.flatnonzero(np.diff(slices) > 1) + 1
    station, low, mean, high = (np.insert(v, breaks, np.nan) for v in (places.station, *logs))
    panel.fill_between(station, low, high, **_BAND)
    panel.plot(station, mean, **_MEDIAN)


def _draw_design(
    panel: Any, review: Review, layer: LayerReview, reaches: Sequence[int], zone: int
) -> None:
    """The value on the unsafe side of each reach, or both."""
    parts = [
        part
        for part, (reach, own) in enumerate(review.parts)
        if own == zone and reaches[0] <= reach <= reaches[-1] and review.part_layers[part] is layer
    ]
    ends = np.array([review.reaches[review.parts[part][0]][1:] for part in parts]).reshape(-1, 2)
    unsafe, found = np.array([review.part_unsafe[part] for part in parts], str), review.by_part
    for values, other, look in ((found.mean_hi95, LOW, _UPPER), (found.kfs_lo95, HIGH, _LOWER)):
        shown = unsafe != other
        panel.hlines(np.log10(values[parts])[shown], *ends[shown].T, **look)
    whole = {"transform": panel.get_xaxis_transform()}
    if len(reaches) <= _MOST_RANKS:
        panel.vlines(ends[:, 1], 0, 1, color="#d9d9d9", linewidth=0.6, zorder=0.5, **whole)
    untested = [(a, b - a) for (a, b), p in zip(ends, parts) if review.part_verdicts[p] == NO_DATA]
    if untested:
        panel.broken_barh(untested, (0, 1), zorder=0, **_UNTESTED, **whole)


def _draw_tests(panel: Any, layer: LayerReview, span: Reach, zone: int) -> None:
    """Those above the threshold are filled, and the highest of them named."""
    tests, places = layer.survey.tests, layer.survey.places
    levee, rows = layer.survey.site.levees[span.levee], tests.used
    station = np.clip(places.station, levee.start, levee.end)
    rows = rows[(places.levee[rows] == span.levee) & (places.zone[rows] == zone)]
    rows = rows[(station[rows] >= span.start) & (station[rows] <= span.end)]
    kinds, is_high = kinds_of_test(tests)[rows], is_above(tests, layer.threshold)[rows]
    for kind, high in sorted(set(zip(kinds.tolist(), is_high.tolist()))):
        own = rows[(kinds == kind) & (is_high == high)]
        look = {**_TEST, "marker": KIND_MARKERS[kind], "mfc": RED if high else "white"}
        panel.plot(station[own], tests.values[own], clip_on=False, zorder=4, **look)
    named: list[float] = []
    length = span.end - span.start
    for row in sorted(rows[is_high], key=lambda row: -tests.values[row]):
        if all(abs(station[row] - other) > length / _MOST_NAMED for other in named):
            named.append(station[row])
            way = -1 if station[row] > span.end - length / _MOST_NAMED else 1
            panel.annotate(
                plain(short_name(tests.labels[row])),
                (station[row], tests.values[row]),
                (4 * way, 2),
                textcoords="offset points",
                ha="left" if way > 0 else "right",
                fontsize=7,
            )


def _keys(review: Review) -> list[Any]:
    value = f"{threshold_text(review)} {review.settings.report_unit}"
    kinds = np.unique(kinds_of_test(review.survey.tests)[review.rows])
    return [
        *(
            Line2D([], [], label=tr(KIND_LABELS[i]), marker=KIND_MARKERS[i], mfc="white", **_TEST)
            for i in kinds
        ),
        Line2D([], [], label=tr("Above the threshold"), marker="o", mfc=RED, **_TEST),
        Line2D([], [], label=tr("Median"), **_MEDIAN),
        Patch(label=tr("90 % band of a new test"), **_BAND),
        Line2D([], [], label=tr("Arithmetic mean, upper 95 %"), **_UPPER),
        Line2D([], [], label=tr("Geometric mean, lower 95 %"), **_LOWER),
        Line2D([], [], label=tr("Threshold, {value}", value=value), **_THRESHOLD),
        Patch(label=tr("Not enough data"), **_UNTESTED),
    ]
