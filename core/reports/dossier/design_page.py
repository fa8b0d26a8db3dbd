"""The design values in short: one row a reach, with each layer's value on its unsafe side."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...ground.layers import COVER
from ...i18n import tr
from ...review.by_layer.advice import HIGH, LOW
from ...review.priorities import Priorities, ReachPriority
from ...review.review import Review
from ...review.verdicts import NO_DATA
from ..review.advice import side_advice
from ..review.answers import results_of
from ..review.phrases import conductivity, sentences, short_name, stations
from ..review.printing import CODE, VALUE_CELLS, metres, topic_rows
from .chapter import Chapter, DossierData

#: A layer's name or, on a levee of one layer, a zone's; and the unsafe side.
_Column = tuple[str, str]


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
            **{name: values[column].get(reach, "–") for name, column in columns.items()},
        }
        if review.cover is not None:
            cells["cover_min"] = metres(review.cover.least[reach])
        rows.append(cells)
    sides = {HIGH: tr("high"), LOW: tr("low")}
    headings = {
        name: tr(", ").join([short_name(ground, 18) or "K", sides[side]])
        for name, (ground, side) in columns.items()
    }
    lead = sentences(
        tr(
            "K in {unit} on its unsafe side, as a one-sided 95 % bound on the reach's mean.",
            unit=review.settings.report_unit,
        ),
        tr("Each layer takes its least favourable zone.") * (len(review.layers) > 1),
    )
    caption = sentences(
        tr("* Assumed: it rests on the soil class or on distant tests. Test before you use it."),
        tr("† As in the reach's section, where the cover is tighter than on the map.")
        * any("†" in text for row in rows for text in row.values()),
        tr("The appendix has every layer and zone, with its means."),
    )
    advice = topic_rows(side_advice())
    yield Chapter("values", title, lead, caption, rows, advice, entry=title, headings=headings)


def _values(review: Review, priorities: Priorities) -> dict[_Column, dict[int, str]]:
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


def _cell(review: Review, parts: list[int], side: str, reach: ReachPriority) -> str:
    found = review.by_part
    values = (found.mean_hi95 if side == HIGH else found.kfs_lo95)[parts]
    if np.isnan(values).all():
        return "–"
    worst = np.nanargmax(values) if side == HIGH else np.nanargmin(values)
    layer = review.part_layers[parts[worst]]
    tightest = reach.tightest_cover if (layer.name, side) == (COVER, LOW) else None
    if tightest is not None and tightest.material.kh < values[worst]:
        text = conductivity(tightest.material.kh, review.settings.report_unit)
        return f"{text}{'*' * (tightest.source == 'assumed')} †"
    # Where all tests are bounds toward this side, nothing says how far K lies beyond them.
    sign = {HIGH: ">", LOW: "<"}[side] * (layer.open_side == side)
    is_assumed = layer.survey.is_assumed or review.part_verdicts[parts[worst]] == NO_DATA
    return sign + conductivity(values[worst], review.settings.report_unit) + "*" * is_assumed
