"""Which reach comes first, by what, from which river level, and what to do next, in words."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...checks.results import SectionCheck
from ...ground.classes import UNKNOWN, class_label
from ...ground.layers import layer_label
from ...i18n import mark, tr
from ...review import priorities as steps
from ...review.priorities import EXCEEDED, RESULTS, UNCHECKED, Priorities, ReachPriority
from ...review.review import Review
from ...review.verdicts import POSSIBLE, POSSIBLE_FROM, UNLIKELY, VERDICTS
from ...sections.soils import SectionSoil
from .phrases import all_of, in_prose, percent, sentences, short_name, some, stations

#: By code, a result's words and colour, from worst to best.
Scale = Mapping[str, tuple[str, str]]
UPLIFT, GRADIENT, SLIDE = "uplift", "gradient", "slide"
MECHANISMS = {UPLIFT: mark("Uplift"), GRADIENT: mark("Exit gradient"), SLIDE: mark("Sliding")}
_LACKS = {
    steps.SECTION: mark("No section could be solved"),
    steps.FOUNDATION: mark("Its foundation is not known"),
}
_STEPS = {
    steps.SECTION: mark("Draw or correct its section"),
    steps.BORING: mark("Bore, and log the foundation"),
    steps.K: mark("Test K: {soil}"),
    steps.THICKNESS: mark("Bore for the thickness: {soil}"),
    steps.STRENGTH: mark("Test the strength: {soil}"),
    steps.MEASURE: mark("Analyse in detail, and plan a measure"),
}


class Criterion(NamedTuple):
    """One mechanism's figure at its worst time, beside its limit."""

    symbol: str
    value: float
    limit: float
    #: Whether the limit is a least value, which the figure may fall below.
    is_least: bool

    @property
    def figure(self) -> str:
        """With a third decimal where two would put it on the limit.

        >>> Criterion("Fs", 1.197, 1.2, True).figure, Criterion("Fs", 1.31, 1.2, True).figure
        ('1.197', '1.31')
        """
        return f"{self.value:.{3 if round(self.value, 2) == self.limit else 2}f}"

    @property
    def text(self) -> str:
        sign = "<" if self.value < self.limit else ">" if self.value > self.limit else "="
        return f"{self.symbol} {self.figure} {sign} {self.limit:g}"


def criterion(check: SectionCheck, mechanism: str) -> Criterion | None:
    """None where the mechanism does not apply. Of two slopes, the one nearer to its limit."""
    used, limits = check.usage.get(mechanism, math.nan), check.settings
    if not used > 0:
        return None
    if mechanism == UPLIFT:
        return Criterion("G/W", limits.uplift_limit / used, limits.uplift_limit, True)
    if mechanism == GRADIENT:
        return Criterion("i", limits.gradient_limit * used, limits.gradient_limit, False)
    found = check.numbers()
    slopes = [(found["fs_land"], limits.slope_limit), (found["fs_river"], limits.riverside_limit)]
    known = [slope for slope in slopes if slope[0] > 0]
    return Criterion("Fs", *min(known, key=lambda slope: abs(slope[1] / slope[0] - used)), True)


def mechanism_label(mechanism: str) -> str:
    return tr(MECHANISMS.get(mechanism, mechanism))


def results_of(review: Review, priorities: Priorities) -> tuple[Sequence[str], Scale]:
    """By reach, the check's result; without any check, the verdict of the screening by K."""
    if priorities.is_checked:
        return [each.result for each in priorities.reaches], RESULTS
    return review.verdicts, VERDICTS


def reach_name(review: Review, reach: int) -> str:
    span = in_prose(review, stations(review, review.reaches[reach]))
    return tr("Reach {reach} ({stations})", reach=reach + 1, stations=span)


def soil_name(soil: SectionSoil) -> str:
    """Its layer, with what the log calls it."""
    has_class = soil.soil_class not in ("", UNKNOWN)
    return ground_name(soil.layer, soil.stratum or (class_label(soil.soil_class) * has_class))


def ground_name(layer: str, stratum: str) -> str:
    label, stratum = layer_label(layer), short_name(stratum, 20)
    if label and stratum and stratum != label:
        return tr("{name} ({details})", name=label, details=stratum)
    return label or stratum


def headline(review: Review, priorities: Priorities) -> str:
    """Of a levee with at least one checked section."""
    first = priorities.ordered[0]
    reach = reach_name(review, first.reach)
    if first.result == UNCHECKED:
        return tr("{reach} comes first, because it could not be checked.", reach=reach)
    if first.result == UNLIKELY:
        opening = tr("No reach is likely to exceed a limit; {reach} comes nearest.", reach=reach)
    else:
        opening = tr("{reach} comes first.", reach=reach)
    return sentences(opening, level_sentence(first))


def level_sentence(reach: ReachPriority) -> str:
    if not reach.mechanism:
        return ""
    name = mechanism_label(reach.mechanism)
    if math.isinf(reach.margin):
        text = mark("{name} is nearest to its limit, and does not reach it up to the crest.")
    elif reach.margin < 0:
        text = mark("{name} reaches its limit at a river level of {level}, {gap} below the flood.")
    else:
        text = mark("{name} reaches its limit at a river level of {level}, {gap} above the flood.")
    return tr(text, name=name, level=f"{reach.river_crit:.2f} m", gap=f"{abs(reach.margin):.2f} m")


def counts_sentence(priorities: Priorities) -> str:
    """Every reach is counted once, and none with 5 % or more among the unlikely."""
    beyond = Counter(each.mechanism for each in priorities.reaches if each.result == EXCEEDED)
    ways = [f"{mechanism_label(name).lower()} {count}" for name, count in beyond.most_common()]
    texts = {
        EXCEEDED: mark("{count} beyond a limit ({ways})"),
        POSSIBLE: mark("{count} with a probability of {least:.0f} % or more of exceeding one"),
        UNCHECKED: mark("{count} that could not be checked"),
        UNLIKELY: mark("{count} unlikely to exceed one"),
    }
    if not beyond:
        texts[EXCEEDED] = mark("none beyond a limit with the given values")
    parts = [
        tr(text, count=priorities.count(result), ways=some(ways), least=100 * POSSIBLE_FROM)
        for result, text in texts.items()
        if result == EXCEEDED or priorities.count(result)
    ]
    return tr(
        "At the flood, the {total} reaches include {parts}.",
        total=len(priorities.reaches),
        parts=all_of(parts),
    )


def cause_text(reach: ReachPriority) -> str:
    """Such as "Uplift: G/W 0.62 < 1"."""
    if reach.result == UNCHECKED or reach.check is None:
        return tr(next(_LACKS[name] for name in reach.lacks if name in _LACKS))
    found = criterion(reach.check, reach.mechanism)
    name = mechanism_label(reach.mechanism)
    return tr("{name}: {details}", name=name, details=found.text) if found else name or "–"


def level_text(reach: ReachPriority) -> str:
    """With its height against the flood."""
    if reach.result == UNCHECKED or math.isnan(reach.margin):
        return "–"
    if math.isinf(reach.margin):
        return tr("above the crest")
    return f"{reach.river_crit:.2f} m ({reach.margin:+.2f})".replace("(-", "(−")


def step_text(reach: ReachPriority) -> str:
    if not reach.next_step:
        return "–"
    driver = reach.driver
    is_named = driver is not None and steps.SETTLED_BY[driver.kind] == reach.next_step
    soil = soil_name(driver.soil) if driver and is_named else tr("the slopes")
    return aim_text(reach.next_step, soil)


def aim_text(kind: str, soil: str) -> str:
    """`kind` is a value of `next_step`."""
    return tr(_STEPS[kind], soil=soil).rstrip(": ：")


def proposal_sentence(reach: ReachPriority) -> str:
    """A measure that is not built changes no result, and is only told beside it."""
    check = reach.check
    if check is None or (proposed := check.proposed) is None:
        return ""
    if not proposed.is_checked:
        return tr(
            "The measure proposed for reach {reach} could not be checked.", reach=reach.reach + 1
        )
    after = ReachPriority(reach.reach, (proposed,))
    chance = percent(after.p_limit)
    return tr(
        "With its proposed measure, which is not built, reach {reach} would read: {result}.",
        reach=reach.reach + 1,
        result=some([tr(RESULTS[after.result][0]), *[chance] * (chance != "–")]),
    )
