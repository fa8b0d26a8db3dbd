"""The first page's answers on the tests, the layers and the cover."""

from __future__ import annotations

import numpy as np

from ...ground.layers import AQUIFER
from ...i18n import mark, tr
from ...review.by_layer.cover import THIN, Cover
from ...review.by_layer.judging import LayerReview
from ...review.by_layer.measurements import highest_first
from ...review.review import Review
from ...review.verdicts import LIKELY, LIKELY_FROM, POSSIBLE, POSSIBLE_FROM
from .phrases import (
    in_prose,
    named_result,
    percent,
    sentences,
    short_name,
    some,
    spans,
    station,
    with_unit,
)

_MOST_NAMED = 4


def overruled(review: Review, under: float = POSSIBLE_FROM) -> list[int]:
    """The tests above the threshold where their layer's `p_exceed` is under this."""
    return [
        row
        for layer in review.layers
        for measured, probability in zip(layer.measured, layer.by_reach.p_exceed)
        if probability < under
        for row in measured.above
    ]


def passed_over(review: Review, most: int = _MOST_NAMED) -> str:
    """The tests above the threshold that the model's figures do not reflect."""
    tests, texts = review.survey.tests, []
    for text, rows in (
        (mark("The model alone would clear the ground at {names}."), overruled(review)),
        (mark("Above the threshold, but left out: {names}."), list(review.passed_over)),
    ):
        names = [short_name(tests.labels[row]) for row in highest_first(tests, rows)]
        texts += [tr(text, names=some(names, most))] * bool(names)
    return sentences(*texts)


def high_tests(review: Review) -> str:
    """The highest, then those that the model would pass over, then each reach's highest."""
    tests, places = review.survey.tests, review.survey.places
    reaches = [each for each in review.measured if each.above]
    if not reaches:
        return sentences(tr("None of the tests that were used."), _left_out(review))
    surprises = highest_first(tests, overruled(review)).tolist()
    unsettled = highest_first(tests, overruled(review, LIKELY_FROM)).tolist()
    leaders = highest_first(tests, [each.above[0] for each in reaches]).tolist()
    rest = highest_first(tests, [row for each in reaches for row in each.above]).tolist()
    rows = list(dict.fromkeys([leaders[0], *surprises, *unsettled, *leaders, *rest]))
    named = [
        tr(
            "{test} at {station}",
            test=named_result(review, row),
            station=in_prose(review, station(review, places.levee[row], places.station[row])),
        )
        for row in rows
    ]
    found = tr(
        "Tests: {count}; reaches: {reaches}. {names}.",
        count=len(rows),
        reaches=len(reaches),
        names=some(named, _MOST_NAMED),
    )
    if surprises:
        names = some([tests.labels[row] for row in surprises], _MOST_NAMED)
        found = sentences(
            found, tr("The model alone would clear the ground at {names}.", names=names)
        )
    if unsettled:
        remedy = tr(
            "To settle 'may exceed', repeat the test and add one on each side within "
            "{distance:g} m.",
            distance=review.settings.stretch / 2,
        )
        found = sentences(found, remedy)
    return sentences(found, _left_out(review))


def _left_out(review: Review) -> str:
    names = [review.survey.tests.labels[row] for row in review.passed_over]
    if not names:
        return ""
    return tr("Above it too, but left out: {names}.", names=some(names, _MOST_NAMED))


def layer_lines(review: Review) -> str:
    """The layer that decides most of the reaches that exceed or may, and a line for each."""
    lines = [_layer_line(review, layer) for layer in review.layers]
    deciding = review.worst_layer[np.isin(review.verdicts, (LIKELY, POSSIBLE))]
    if len(deciding) and len(lines) > 1:
        counts = np.bincount(deciding)
        headline = tr(
            "Of the {total} reaches that exceed or may, {count} have this worst layer: {layer}.",
            total=len(deciding),
            count=counts.max(),
            layer=review.layers[counts.argmax()].label,
        )
        lines.insert(0, headline)
    return "\n".join(lines)


def _layer_line(review: Review, layer: LayerReview) -> str:
    tests = layer.survey.tests
    if layer.survey.is_assumed:
        return tr(
            "{layer}: K is assumed from its soil class (tests: {count}).",
            layer=layer.label,
            count=len(tests.used),
        )
    return tr(
        "{layer}: {count} tests, median {value}, {above} above the threshold. Reaches likely to "
        "exceed: {likely}.",
        layer=layer.label,
        count=len(tests.used),
        value=with_unit(review, 10 ** np.median(tests.values[tests.used])),
        above=sum(len(each.above) for each in layer.measured),
        likely=np.isin(layer.verdicts, LIKELY)[layer.is_present].sum(),
    )


def cover_lines(review: Review, cover: Cover) -> str:
    if np.isnan(cover.least).all():
        return tr("No boring shows the ground under the fill.")
    is_thin = np.nan_to_num(cover.least, nan=np.inf) < THIN
    thin = tr("Nowhere found or expected to be under {limit:g} m.", limit=THIN)
    if is_thin.any():
        thin = tr(
            "Under {limit:g} m, or absent, somewhere in {count} of {total} reaches: {list}.",
            limit=THIN,
            count=is_thin.sum(),
            total=len(is_thin),
            list=spans(review, is_thin, cover.mean),
        )
    low, high = np.nanmin(cover.mean), np.nanmax(cover.mean)
    lines = [sentences(thin, tr("Reach means: {low:.1f} to {high:.1f} m.", low=low, high=high))]
    for layer in (each for each in review.layers if each.name == AQUIFER):
        if (both := is_thin & np.isin(layer.verdicts, LIKELY)).any():
            text = mark("Thin cover over an aquifer that is likely to exceed: {list}.")
            lines.append(tr(text, list=spans(review, both)))
    return "\n".join(lines)


def misfit_sentence(review: Review) -> str:
    """Results that their logs speak against can be wrong by more than any interval allows."""
    count = np.count_nonzero(review.survey.tests.misfit[review.rows])
    if not count:
        return ""
    return tr(
        "{count} of the {total} tests do not fit their logged soil, and may be in error: check "
        "them before you rely on these figures. The table of all tests marks them.",
        count=count,
        total=len(review.rows),
    )


def lens_chances(review: Review, layer: LayerReview) -> str:
    """Such as "62 % if 50 m long, 40 % if 100 m long", over the whole levee."""
    weights = np.array([reach.end - reach.start for reach in review.reaches])
    chances = []
    for length, by_reach in layer.chances_of_missing.items():
        chance = np.average(by_reach, weights=weights)
        chances.append(tr("{chance} if {length:g} m long", length=length, chance=percent(chance)))
    return some(chances)


def lens_sentence(review: Review) -> str:
    """For the layer that decides most reaches."""
    layer = review.layers[np.bincount(review.worst_layer).argmax()]
    chances = lens_chances(review, layer)
    if layer.name:
        return tr(
            "A permeable lens ({layer}) would have been missed with a chance of {chances}.",
            layer=layer.label,
            chances=chances,
        )
    return tr(
        "A permeable lens would have been missed with a chance of {chances}.", chances=chances
    )
