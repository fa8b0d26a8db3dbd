"""A review in words: its findings and its method, for the log and the dossier."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from ..i18n import mark, tr
from ..methods.registry import METHODS
from ..spatial.observations import Observations
from .planning import Plan
from .reaches import Reach
from .review import RELATIVE_SHARE, Review
from .tables import FLAGGED, index_flags
from .verdicts import LIKELY, LIKELY_FROM, NO_DATA, POSSIBLE, POSSIBLE_FROM, UNLIKELY

NOTICE = mark(
    "This review screens reaches by their hydraulic conductivity. It does not replace the seepage "
    "analysis: it gives no exit gradient, uplift ratio or safety factor, and it shows no reach to "
    "be safe."
)
_COUNTS = {
    LIKELY: mark("Likely to exceed: {count} of {total} reaches"),
    POSSIBLE: mark("May exceed: {count}"),
    NO_DATA: mark("Not enough data: {count}"),
    UNLIKELY: mark("Unlikely to exceed: {count}"),
}
_MOST_LISTED = 5


def conductivity(value: float) -> str:
    """Two figures, so that a column lines up.

    >>> conductivity(3.04e-5), conductivity(float("nan"))
    ('3.0e-5', '–')
    """
    if not np.isfinite(value):
        return "–"
    mantissa, exponent = f"{value:.1e}".split("e")
    return f"{mantissa}e{int(exponent)}"


def percent(probability: float) -> str:
    """Rounded down, so that it never seems to have passed a limit. A simulation proves no 0 or 100.

    >>> percent(0.0), percent(0.0499), percent(0.29), percent(1.0)
    ('< 1 %', '4 %', '29 %', '> 99 %')
    """
    if np.isnan(probability):
        return "–"
    if probability < 0.01 or probability > 0.99:
        return "< 1 %" if probability < 0.01 else "> 99 %"
    return f"{int(100 * probability + 1e-9)} %"


def stations(review: Review, reach: Reach) -> str:
    """From and to, after the levee's name if there are several."""
    return _on_levee(review, reach.levee, f"{reach.start:.0f}–{reach.end:.0f}")


def _on_levee(review: Review, levee: int, text: str) -> str:
    levees = review.survey.site.levees
    return text if len(levees) == 1 else f"{levees[levee].name}: {text}"


def _spans(review: Review, chosen: Sequence[bool] | np.ndarray) -> str:
    """The stations of these reaches, with neighbours run together, and the worst run first."""
    runs: list[Reach] = []
    ranks: list[int] = []
    for index in np.flatnonzero(chosen):
        reach, rank = review.reaches[index], review.rank[index]
        if runs and (runs[-1].levee, runs[-1].end) == (reach.levee, reach.start):
            reach, rank = runs.pop()._replace(end=reach.end), min(ranks.pop(), rank)
        runs.append(reach)
        ranks.append(rank)
    return _some([f"{stations(review, runs[index])} m" for index in np.argsort(ranks)])


def _some(texts: Sequence[str]) -> str:
    return ", ".join(texts[:_MOST_LISTED]) + (", …" if len(texts) > _MOST_LISTED else "")


def threshold_sentence(review: Review) -> str:
    values = {"threshold": threshold_text(review), "length": review.settings.stretch}
    if review.settings.threshold is not None:
        return tr(
            "Reaches are ranked by the probability that a {length:g} m stretch of any zone exceeds "
            "{threshold} m/s.",
            **values,
        )
    return tr(
        "No threshold was given, so the reaches are only compared with each other: by the "
        "probability that a {length:g} m stretch exceeds {threshold} m/s, which {share:.0f} % of "
        "them are expected to do. That value is no design criterion.",
        share=100 * RELATIVE_SHARE,
        **values,
    )


def threshold_text(review: Review) -> str:
    """With as many figures as the user gave."""
    return np.format_float_scientific(review.threshold, 5, trim="-", exp_digits=1)


def findings(review: Review, plan: Plan | None = None) -> list[tuple[str, str]]:
    """The answers to a reviewer's questions, as (topic, text)."""
    rows = [
        (tr("Criterion"), threshold_sentence(review)),
        (tr("Result"), _result(review)),
        (tr("Worst reach"), _worst(review)),
        (tr("How sure"), _certainty(review)),
        (
            tr("For the seepage analysis"),
            tr(
                "Take each zone's upper 95 % value of the arithmetic mean from the design values. "
                "Where a low conductivity is the unsafe case, take the lower 95 % value of the "
                "geometric mean."
            ),
        ),
    ]
    if review.floods is not None:
        rows.append((tr("Screening index t*"), _index(review)))
    if plan is not None and len(plan.points):
        where = zip(plan.places.levee, plan.places.station)
        listed = _some([_on_levee(review, levee, f"{station:.0f} m") for levee, station in where])
        rows.append((tr("Test next"), tr("In this order, at stations {list}.", list=listed)))
    return rows


def _result(review: Review) -> str:
    """A line for each verdict, which says where, except for the best."""
    lines = []
    for verdict, label in _COUNTS.items():
        chosen = np.array(review.verdicts) == verdict
        line = tr(label, count=chosen.sum(), total=len(chosen))
        is_listed = chosen.any() and verdict != UNLIKELY
        lines.append(f"{line} ({_spans(review, chosen)})" if is_listed else line)
    return "\n".join(lines)


def _worst(review: Review) -> str:
    first, found = review.order[0], review.by_reach
    values = {"reach": first + 1, "stations": stations(review, review.reaches[first])}
    if review.verdicts[first] == NO_DATA:
        return tr("Reach {reach} ({stations} m) ranks first, but has not enough data.", **values)
    return tr(
        "Reach {reach} ({stations} m), with a probability of {probability}. Its geometric mean is "
        "{mean} m/s, and its most permeable stretch about {worst} m/s.",
        probability=percent(found.p_exceed[first]),
        mean=conductivity(found.kfs[first]),
        worst=conductivity(found.kfs_worst[first]),
        **values,
    )


def _certainty(review: Review) -> str:
    found, check = review.by_reach, review.survey.cross_validation
    sentences = [
        tr(
            "A reach's geometric mean is typically known to a factor of {factor:.1f} either way.",
            factor=np.nanmedian(found.kfs_hi95 / found.kfs_lo95) ** 0.5,
        )
    ]
    if len(check.checked):
        sentences.append(
            tr(
                "In cross-validation, {share:.0f} % of the tests lie in their 90 % interval.",
                share=100 * check.coverage(),
            )
        )
        if not check.has_gain:
            sentences.append(tr("Kriging does no better than plain zone means here."))
    return " ".join(sentences)


def _index(review: Review) -> str:
    is_flagged, limit = np.array(index_flags(review)) == FLAGGED, review.settings.index_limit
    unknown = int(np.isnan(review.index(review.by_reach.kfs_mean)).sum())
    lacking = tr("Reaches without t*: {count}.", count=unknown) if unknown else ""
    if not is_flagged.any():
        return f"{tr('No reach has a t* of {limit:g} or more.', limit=limit)} {lacking}".strip()
    flagged = tr(
        "Reaches with a t* of {limit:g} or more: {count} ({list}).",
        limit=limit,
        count=is_flagged.sum(),
        list=_spans(review, is_flagged),
    )
    return f"{flagged} {lacking}".strip()


def plan_sentence(plan: Plan) -> str:
    if not len(plan.points):
        return tr("No test is suggested.")
    if plan.doubt < POSSIBLE_FROM * (1 - POSSIBLE_FROM) / 5:
        return tr(
            "At this threshold hardly any doubt is left, so these tests will change little. They "
            "go to the reaches that are least settled."
        )
    return tr(
        "These tests are expected to lower the doubt about which reaches exceed the threshold by "
        "{share:.0f} %, from {before:.2f} to {after:.2f}.",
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
        values = ", ".join(f"{value:g}" for value in np.unique(known)[:_MOST_LISTED])
        lines.append(
            tr("Results corrected to {values} °C: {count}.", values=values, count=len(known))
        )
    return "\n".join(lines)


def method(review: Review) -> Iterator[tuple[str, str]]:
    """How each figure was found, as (topic, text)."""
    settings = review.settings
    texts = {
        tr("Map"): tr(
            "log10 K is kriged in station and offset, with a mean for each zone. The variogram's "
            "values that were not given are fitted by restricted maximum likelihood. The maps and "
            "profiles describe a single new test, and so include the nugget."
        ),
        tr("Simulation"): tr(
            "The figures of reaches come from {count} conditional simulations of the whole "
            "corridor. They carry the doubt in the zone means and in a fitted variogram.",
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
        tr("Verdict and rank"): tr(
            "Likely to exceed: {likely:.0f} % or more. May exceed: {possible:.0f} % or more. Ties "
            "in rank go to the more permeable stretch. A reach with ground over {distance:g} m "
            "along the levee from any test reads 'not enough data', unless it is tested and likely "
            "to exceed. So does one that would be unlikely to exceed, but has a zone with too few "
            "tests for a mean of its own. Such reaches rank above all that are unlikely to exceed.",
            likely=100 * LIKELY_FROM,
            possible=100 * POSSIBLE_FROM,
            distance=settings.test_distance,
        ),
        tr("Screening index t*"): _index_method(review),
        tr("Further tests"): tr(
            "The doubt is the sum of p(1 − p) over the reaches, with p the probability of "
            "exceeding in a normal approximation. Each test goes where it is expected to lower "
            "that sum most, given those before it."
        ),
        tr("Limits"): tr(
            "The model takes log10 K as normal and as varying gradually within a zone. It cannot "
            "see a lens, crack, burrow or buried structure that no test has met, and it describes "
            "only the depths that were tested."
        ),
    }
    yield from texts.items()


def _index_method(review: Review) -> str:
    if review.floods is None:
        return tr("Not computed: no flood level, duration and width were given.")
    return tr(
        "t* = {factor:.4g} k H t / ({porosity:g} b²), with k the reach's arithmetic mean, H the "
        "flood level above the landside toe, t its duration, and b the horizontal distance from "
        "the waterline to that toe. It is flagged from {limit:g}. It follows Japanese practice at "
        "second hand, claims conformity with no standard, and is not meant for gravel levees.",
        factor=review.settings.index_factor,
        porosity=review.settings.porosity,
        limit=review.settings.index_limit,
    )
