"""The design values in short: one row a reach, with each layer's value on its unsafe side."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from ...ground.layers import COVER
from ...i18n import tr
from ...review.by_layer.advice import HIGH, LOW
from ...review.priorities import Priorities, ReachPriority
from ...review.review import Review
from ...review.settings import UNITS
from ...review.verdicts import NO_DATA
from ..review.advice import side_advice
from ..review.answers import cover_at_toe, results_of
from ..review.phrases import conductivity, sentences, short_name, stations
from ..review.printing import CODE, VALUE_CELLS, metres, topic_rows
from ..style import SERIES, finish, new_figure, plain
from .chapter import Chapter, DossierData, picture
from .stationing import FONT, StationAxis

#: A layer's name or, on a levee of one layer, a zone's; and the unsafe side.
_Column = tuple[str, str]
#: A table of up to this many reaches leaves room on its page for a figure.
_FEW = 11


class _Value(NamedTuple):
    k: float
    text: str


_NONE = _Value(math.nan, "–")


def values_by_reach(dossier: DossierData) -> Iterator[Chapter]:
    review, title = dossier.review, tr("Design values")
    results, _ = results_of(review, dossier.priorities)
    values = _values(review, dossier.priorities)
    columns = dict(zip(VALUE_CELLS, values))
    rows = []
    for reach, span in enumerate(review.reaches):
        cells = {
            "reach": str(reach + 1),
            "stations": stations(review, span),
            "priority": str(dossier.priorities.reaches[reach].priority),
            CODE: results[reach],
            **{name: values[column].get(reach, _NONE).text for name, column in columns.items()},
        }
        if review.cover is not None:
            cells["cover_min"] = _least_cover(
                review.cover.least[reach], dossier.priorities.reaches[reach]
            )
        rows.append(cells)
    headings = {name: _heading(column) for name, column in columns.items()}
    lead = sentences(
        tr(
            "K in {unit} on its unsafe side, as a one-sided 95 % bound on the reach's mean.",
            unit=review.settings.report_unit,
        ),
        tr("Each layer takes its least favourable zone.") * (len(review.layers) > 1),
    )
    caption = sentences(
        tr("* Assumed: it rests on the soil class or on distant tests. Test before you use it."),
        tr("† As in the reach's section, where the cover is tighter or thinner than on the map.")
        * any("†" in text for row in rows for text in row.values()),
        tr("The appendix has every layer and zone, with its means."),
    )
    advice = topic_rows(side_advice())
    figure = picture(_figure(review, values)) if values and len(rows) <= _FEW else b""
    yield Chapter(
        "values", title, lead, caption, rows, advice, figure, entry=title, headings=headings
    )


def _least_cover(mapped: float, reach: ReachPriority) -> str:
    """The map's is under the centreline. A section's, at the landside toe, can be less."""
    thinner = [own for own in map(cover_at_toe, reach.checks) if round(own, 1) < round(mapped, 1)]
    return f"{metres(min(thinner))} †" if thinner else metres(mapped)


def _heading(column: _Column) -> str:
    ground, side = column
    return tr(", ").join([short_name(ground) or "K", tr("high") if side == HIGH else tr("low")])


def _values(review: Review, priorities: Priorities) -> dict[_Column, dict[int, _Value]]:
    """By column and reach."""
    parts: dict[_Column, dict[int, list[int]]] = {}
    for layer in review.layers:
        site = layer.survey.site
        for part, (reach, zone) in enumerate(review.parts):
            if review.part_layers[part] is layer:
                is_zoned = len(review.layers) == 1 and site.zone_names
                ground = site.zone_label(zone) if is_zoned else layer.label
                unsafe = review.part_unsafe[part]
                for side in (unsafe,) if unsafe in (HIGH, LOW) else (HIGH, LOW):
                    parts.setdefault((ground, side), {}).setdefault(reach, []).append(part)
    return {
        column: {
            reach: _cell(review, own, column[1], priorities.reaches[reach])
            for reach, own in by_reach.items()
        }
        for column, by_reach in parts.items()
    }


def _cell(review: Review, parts: list[int], side: str, reach: ReachPriority) -> _Value:
    found, unit = review.by_part, review.settings.report_unit
    values = (found.mean_hi95 if side == HIGH else found.kfs_lo95)[parts]
    if np.isnan(values).all():
        return _NONE
    worst = np.nanargmax(values) if side == HIGH else np.nanargmin(values)
    layer, value = review.part_layers[parts[worst]], values[worst]
    tightest = reach.tightest_cover if (layer.name, side) == (COVER, LOW) else None
    if tightest is not None and (k := tightest.material.kh) < value:
        return _Value(k, f"{conductivity(k, unit)}{'*' * (tightest.source == 'assumed')} †")
    # Where all tests are bounds toward this side, nothing says how far K lies beyond them.
    sign = {HIGH: ">", LOW: "<"}[side] * (layer.open_side == side)
    is_assumed = layer.survey.is_assumed or review.part_verdicts[parts[worst]] == NO_DATA
    return _Value(value, sign + conductivity(value, unit) + "*" * is_assumed)


def _figure(review: Review, values: Mapping[_Column, Mapping[int, _Value]]) -> Figure:
    """The table's columns along the levee: high values as full lines, and low ones dashed."""
    figure, unit = new_figure(8.1, 2.9, arranged=False), review.settings.report_unit
    axis = StationAxis.of_site(figure, review, 0.6, 7.85)
    panel = axis.row(0.4, 2.1)
    grounds = list(dict.fromkeys(ground for ground, _ in values))
    for column, own in values.items():
        logs = np.log10([own.get(reach, _NONE).k * UNITS[unit] for reach in axis.reaches])
        look = {"color": SERIES[grounds.index(column[0]) % len(SERIES)], "linewidth": 1.6}
        look["linestyle"] = "-" if column[1] == HIGH else "--"
        ends = np.column_stack([axis.starts, axis.starts + axis.widths, np.nan * logs]).ravel()
        panel.plot(ends, np.repeat(logs, 3), label=plain(_heading(column)), **look)
    low, high = panel.get_ylim()
    powers = range(math.floor(low), math.ceil(high) + 1)
    panel.set(frame_on=True, yticks=powers, yticklabels=[f"1e{power}" for power in powers])
    panel.set_ylabel(f"K ({unit})", size=FONT)
    panel.tick_params(axis="y", labelsize=FONT)
    panel.grid(axis="y", alpha=0.25)
    axis.label_stations(panel)
    figure.legend(loc="upper center", ncol=4, fontsize=FONT, frameon=False, borderaxespad=0)
    return finish(figure)
