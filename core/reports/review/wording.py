"""A review in words: its findings and its method, for the log and the dossier."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from ...ground.doubts import old_river_finding
from ...i18n import mark, tr, worded
from ...methods.registry import METHODS
from ...review.by_layer.cover import THIN
from ...review.planning import Plan
from ...review.priorities import Priorities
from ...review.reaches import BORED
from ...review.review import RELATIVE_SHARE, Review
from ...review.verdicts import LIKELY, LIKELY_FROM, NO_DATA, POSSIBLE, POSSIBLE_FROM, UNLIKELY
from ...spatial.observations import Observations
from .advice import short_advice
from .answers import aim_text, counts_sentence, ground_name, headline
from .findings import (
    cover_lines,
    high_tests,
    layer_lines,
    lens_chances,
    lens_sentence,
    misfit_sentence,
)
from .phrases import (
    MOST_LISTED,
    conductivity,  # noqa: F401  # released under this path
    in_prose,
    percent,
    sentences,
    some,
    spans,
    station,
    stations,
    threshold_text,
    with_unit,
)
from .tables import FLAGGED, index_flags

NOTICE = mark(
    "This review is indicative. It does not replace the seepage analysis, claims conformity with "
    "no standard, and shows no reach to be safe."
)
LIMITS = mark(
    "The model cannot see a lens, crack, burrow or buried structure that no test has met, "
    "and it describes only the depths that were tested."
)
_COUNTS = {
    LIKELY: mark("Likely to exceed: {count} of {total} reaches"),
    POSSIBLE: mark("May exceed: {count}"),
    NO_DATA: mark("Not enough data: {count}"),
    UNLIKELY: mark("Unlikely to exceed: {count}"),
}


def threshold_sentence(review: Review) -> str:
    threshold = f"{threshold_text(review)} {review.settings.report_unit}"
    values = {"threshold": threshold, "length": review.settings.stretch}
    if review.settings.threshold is None:
        text = tr(
            "No threshold was given, so the reaches are only compared with each other: by the "
            "probability that a {length:g} m stretch exceeds {threshold}, which {share:.0f} % of "
            "them are expected to do. That value is no design criterion.",
            share=100 * RELATIVE_SHARE,
            **values,
        )
    else:
        text = tr(
            "Reaches are ranked by the probability that a {length:g} m stretch of any zone exceeds "
            "{threshold}.",
            **values,
        )
    if len(review.layers) > 1:
        return sentences(text, tr("Each reach takes its worst layer."))
    if review.has_layers:
        return sentences(text, tr("Only this layer is reviewed: {layer}.", layer=review.body.label))
    return text


def findings(
    review: Review, plan: Plan | None = None, priorities: Priorities | None = None
) -> list[tuple[str, str]]:
    """The answers to a reviewer's questions, as (topic, text)."""
    is_checked = priorities is not None and priorities.is_checked

    def by_k(topic: str) -> str:
        """Beside the priorities, the screening must not be read as the answer."""
        return tr("{topic} (screening by K)", topic=topic) if is_checked else topic

    rows = [
        (by_k(tr("Criterion")), threshold_sentence(review)),
        (by_k(tr("Result")), _result(review)),
        (tr("Tests above the threshold"), high_tests(review)),
    ]
    if priorities is not None and is_checked:
        answer = sentences(headline(review, priorities), counts_sentence(priorities))
        rows.insert(0, (tr("Priority"), answer))
    if (strata := review.survey.strata) and (beds := old_river_finding(strata.borings)):
        rows.append((tr("Old river bed"), worded(beds)))
    if review.has_layers:
        rows.append((tr("Layers"), layer_lines(review)))
    if review.cover is not None:
        rows.append((tr("Cover thickness"), cover_lines(review, review.cover)))
    rows += [
        (by_k(tr("Worst reach")), _worst(review)),
        (
            by_k(tr("How sure")),
            sentences(misfit_sentence(review), certainty(review), lens_sentence(review)),
        ),
        (tr("For the seepage analysis"), short_advice()),
    ]
    if review.floods is not None:
        rows.append((tr("Screening index t*"), index_finding(review)))
    if plan is not None and len(plan.points):
        rows.append((tr("Test next"), _next_tests(review, plan)))
    return rows


def _next_tests(review: Review, plan: Plan) -> str:
    places = []
    for row, layer in enumerate(plan.layers):
        where = in_prose(review, station(review, plan.places.levee[row], plan.places.station[row]))
        label = review.layers[layer].label
        if plan.follows_priorities:
            aim = plan.aims[row]
            label = aim_text(aim.kind, ground_name(aim.layer, aim.stratum))
        places.append(tr("{name} ({details})", name=where, details=label) if label else where)
    return tr("In this order, at stations {list}.", list=some([*dict.fromkeys(places)]))


def _result(review: Review) -> str:
    """A line for each verdict, which says where, except for the best."""
    lines = []
    for verdict, label in _COUNTS.items():
        chosen = np.array(review.verdicts) == verdict
        line = tr(label, count=chosen.sum(), total=len(chosen))
        is_listed = chosen.any() and verdict != UNLIKELY
        if is_listed:
            line = tr("{name} ({details})", name=line, details=spans(review, chosen))
        lines.append(line)
    return "\n".join(lines)


def _worst(review: Review) -> str:
    """The first in rank and, if that lacks data, the first that has a verdict."""
    first = review.order[0]
    if review.verdicts[first] != NO_DATA:
        return _reach_figures(review, first)
    text = tr(
        "Reach {reach} ({stations}) ranks first, but has not enough data.", **_named(review, first)
    )
    judged = [index for index in review.order if review.verdicts[index] != NO_DATA]
    if not judged:
        return text
    figures = _reach_figures(review, judged[0])
    return sentences(text, tr("The worst with a verdict: {reach}", reach=figures))


def _named(review: Review, reach: int) -> dict[str, object]:
    return {
        "reach": reach + 1,
        "stations": in_prose(review, stations(review, review.reaches[reach])),
    }


def _reach_figures(review: Review, reach: int) -> str:
    found = review.by_reach
    layer = review.layers[review.worst_layer[reach]].label
    return sentences(
        tr(
            "Reach {reach} ({stations}), with a probability of {probability}. Its geometric mean "
            "is {mean}, and its most permeable stretch about {worst}.",
            probability=percent(found.p_exceed[reach]),
            mean=with_unit(review, found.kfs[reach]),
            worst=with_unit(review, found.kfs_worst[reach]),
            **_named(review, reach),
        ),
        layer and tr("Worst layer: {layer}.", layer=layer),
    )


def certainty(review: Review) -> str:
    found, check = review.by_reach, review.survey.cross_validation
    factor = np.nanmedian(found.kfs_hi95 / found.kfs_lo95) ** 0.5
    texts = [
        tr(
            "A reach's geometric mean is typically known to a factor of {factor} either way.",
            factor=np.format_float_positional(factor, 2, fractional=False, trim="-"),
        )
    ]
    if len(check.checked):
        texts.append(
            tr(
                "In cross-validation, {share:.0f} % of the tests lie in their 90 % interval.",
                share=100 * check.coverage(),
            )
        )
        if not check.has_gain:
            texts.append(tr("Kriging does no better than plain means here."))
    return sentences(*texts)


def index_finding(review: Review) -> str:
    is_flagged, limit = np.array(index_flags(review)) == FLAGGED, review.settings.index_limit
    unknown = int(np.isnan(review.t_star).sum())
    found = tr("No reach has a t* of {limit:g} or more.", limit=limit)
    if is_flagged.any():
        found = tr(
            "Reaches with a t* of {limit:g} or more: {count} ({list}).",
            limit=limit,
            count=is_flagged.sum(),
            list=spans(review, is_flagged),
        )
    lacking = tr("Reaches without t*: {count}.", count=unknown) if unknown else ""
    return sentences(found, lacking, _index_layer(review))


def _index_layer(review: Review) -> str:
    return review.body.label and tr("t* is for this layer: {layer}.", layer=review.body.label)


def plan_sentence(plan: Plan) -> str:
    if not len(plan.points):
        return tr("No test is suggested.")
    if plan.follows_priorities:
        return tr(
            "These tests go to what the priorities depend on most: the stratum, the place and the "
            "kind of value that leave a reach's result open."
        )
    if plan.doubt < POSSIBLE_FROM * (1 - POSSIBLE_FROM) / 5:
        return tr(
            "At this threshold hardly any uncertainty is left, so these tests will change little. "
            "They go to the reaches that are least settled."
        )
    return tr(
        "These tests are expected to lower the uncertainty about which reaches exceed the "
        "threshold by {share:.0f} %, from {before:.3f} to {after:.3f}.",
        share=100 * (1 - plan.doubt_after[-1] / plan.doubt),
        before=plan.doubt,
        after=plan.doubt_after[-1],
    )


def field_tests(tests: Observations, methods: Sequence[str]) -> str:
    """What the used tests were. `methods` has each row's method id, or ""."""
    counts = Counter(methods[row] for row in tests.used).most_common()
    names = {key: tr(each.label) for key, each in METHODS.items()}
    lines = ["; ".join(f"{names.get(key) or tr('Method not stated')}: {n}" for key, n in counts)]
    depths, temperatures = tests.depth[tests.used], tests.temp_ref[tests.used]
    if np.isfinite(depths).any():
        low, high = np.nanmin(depths), np.nanmax(depths)
        lines.append(tr("Depths, where recorded: {low:.3g} to {high:.3g} m.", low=low, high=high))
    if len(known := temperatures[np.isfinite(temperatures)]):
        values = ", ".join(f"{value:g}" for value in np.unique(known)[:MOST_LISTED])
        lines.append(
            tr("Results corrected to {values} °C: {count}.", values=values, count=len(known))
        )
    return "\n".join(lines)


def verdict_rule() -> str:
    return tr(
        "Likely to exceed: {likely:.0f} % or more. May exceed: {possible:.0f} % or more, or "
        "a test above the threshold, whatever the model says. Reaches that are likely to "
        "exceed or hold such a test rank first, and those that are unlikely to exceed last. "
        "Within a group the probability decides, and then the more permeable stretch.",
        likely=100 * LIKELY_FROM,
        possible=100 * POSSIBLE_FROM,
    )


def method(review: Review) -> Iterator[tuple[str, str]]:
    """How each figure was found, as (topic, text)."""
    settings = review.settings
    texts = {
        tr("Map"): tr(
            "log10 K is kriged in station and offset, with a mean for each zone. The variogram's "
            "values that were not given are fitted by restricted maximum likelihood. The maps and "
            "profiles describe a single new test, and so include the nugget."
        ),
        **_layer_method(review),
        tr("Simulation"): tr(
            "The figures of reaches come from {count} or more conditional simulations of the "
            "whole corridor. They carry the uncertainty of the means and of a fitted variogram, "
            "and keep to conductivities that the tests and the soil support.",
            count=settings.realisations,
        ),
        tr("Means"): tr(
            "Both means are taken over the area of the reach, or of one zone in it. The geometric "
            "mean is the typical value. The arithmetic mean is what layers side by side conduct, "
            "and the most that any arrangement of the same soils can."
        ),
        tr("95 % values"): tr(
            "Each is one-sided: the true mean lies below the upper value with a probability of "
            "95 %, and above the lower value with 95 %. They bound the mean, not a single test."
        ),
        tr("Probability of exceeding"): tr(
            "The share of simulations in which the geometric mean over some {length:g} m of one "
            "zone is above the threshold. A stretch belongs to the reach that holds its middle.",
            length=settings.stretch,
        ),
        tr("Verdict and rank"): verdict_rule(),
        tr("Not enough data"): tr(
            "A reach reads so if it has ground over {distance:g} m along the levee from any test "
            "({bored:g} m if it holds a test or a boring), unless its own tests show permeable "
            "ground. So does one that would be unlikely to exceed, but has a layer or zone with "
            "too few tests for a mean of its own, or a test whose result is only a lower bound.",
            distance=settings.test_distance,
            bored=BORED * settings.test_distance,
        ),
        tr("Missed lenses"): _lens_method(review),
        tr("Screening index t*"): _index_method(review),
        tr("Further tests"): tr(
            "The uncertainty is the sum of p(1 − p) over the reaches and layers, with p the "
            "probability of exceeding in a normal approximation. A layer counts less where another "
            "decides the reach. Each test goes where it is expected to lower that sum most, given "
            "those before it."
        ),
        tr("Limits"): tr(LIMITS),
    }
    yield from texts.items()


def _layer_method(review: Review) -> dict[str, str]:
    texts = {}
    if review.has_layers:
        texts[tr("Layers")] = tr(
            "Each layer has its own figures and verdicts, and allows for soil class and depth "
            "where they are known. A reach takes its worst layer. Where only other layers were "
            "tested, the model speaks for a layer, but gives it no more than 'may exceed'. The "
            "cover and deep layers count only where they were tested."
        )
    if review.cover is not None:
        texts[tr("Cover thickness")] = tr(
            "It is estimated under the centreline from the logs, also those of borings without "
            "tests. A thinner cover that a boring logged overrules the estimate. The cover at the "
            "landside toe may differ, and {limit:g} m is a reading aid, not a criterion.",
            limit=THIN,
        )
    return texts


def _lens_method(review: Review) -> str:
    meaning = tr(
        "The chance that a lens, lying anywhere along the levee, meets no test of its layer. It "
        "does not say how likely such a lens is to exist. The 95 % values may be too low where "
        "there is one."
    )
    lines = [(layer.label, lens_chances(review, layer)) for layer in review.layers]
    return "\n".join([meaning, *(f"{label}: {text}" if label else text for label, text in lines)])


def _index_method(review: Review) -> str:
    if review.floods is None:
        return tr("Not computed: no flood level, duration and width were given.")
    formula = tr(
        "t* = {factor:.4g} k H t / ({porosity:g} b²), with k the reach's arithmetic mean, H the "
        "flood level above the landside toe, t its duration, and b the horizontal distance from "
        "the waterline to that toe. It is flagged from {limit:g}. It follows Japanese practice at "
        "second hand, claims conformity with no standard, and is not meant for gravel levees.",
        factor=review.settings.index_factor,
        porosity=review.settings.porosity,
        limit=review.settings.index_limit,
    )
    return sentences(formula, _index_layer(review))
