"""Which reach comes first, by what, from which river level, and what to do next, in words."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...checks.registry import LABELS
from ...checks.results import SectionCheck
from ...checks.sliding import LAND
from ...checks.uncertainty import Driver
from ...ground.layers import layer_label
from ...i18n import mark, tr
from ...review import priorities as steps
from ...review.priorities import EXCEEDED, RESULTS, UNCHECKED, Priorities, ReachPriority
from ...review.review import Review
from ...review.verdicts import POSSIBLE, POSSIBLE_FROM, UNLIKELY, VERDICTS
from ...sections.soils import SectionSoil
from ..seepage.wording import input_label, limits_of, soil_name
from .phrases import in_prose, percent, sentences, short_name, some, stations

#: By code, a result's words and colour, from worst to best.
Scale = Mapping[str, tuple[str, str]]
UPLIFT, GRADIENT, SLIDE = "uplift", "gradient", "slide"
_WHOLE = 500  # characters of a name that is shortened later
_LACKS = {
    steps.SECTION: mark("No section could be solved"),
    steps.FOUNDATION: mark("Its foundation is not known"),
    steps.K: mark("No K of its foundation is measured"),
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

    @property
    def figure(self) -> str:
        """With a third decimal where two would put it on the limit.

        >>> Criterion("Fs", 1.197, 1.2).figure, Criterion("Fs", 1.31, 1.2).figure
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
        return Criterion("G/W", limits.uplift_limit / used, limits.uplift_limit)
    found = check.numbers()
    if mechanism == GRADIENT and check.model is not None:
        both = zip((found["i_vert_max"], found["i_hor_max"]), limits_of(check.model))
        value, limit = max(both, key=lambda each: np.nan_to_num(each[0] / each[1]))
        return Criterion("i", value, round(limit, 2))
    if mechanism == SLIDE:
        side = _weakest_side(check)
        return Criterion("Fs", check.slips[side].factor, _slope_limit(check, side))
    return Criterion(tr("share of the limit"), used, 1.0)


def worst_criterion(reach: ReachPriority, mechanism: str) -> Criterion | None:
    """In whichever of the reach's sections uses most of that limit."""
    share = reach.usage.get(mechanism)
    own = (each for each in reach.checks if each.usage.get(mechanism) == share)
    return next((criterion(check, mechanism) for check in own), None)


def is_unchecked(reach: ReachPriority, mechanism: str) -> bool:
    """Whether good news of this mechanism would rest on only part of a check."""
    lacks = set(reach.lacks)
    if mechanism == SLIDE:
        return bool(lacks & {steps.SECTION, steps.STRENGTH})
    return bool(lacks - {steps.STRENGTH})


def mechanism_label(mechanism: str) -> str:
    return tr(LABELS.get(mechanism, mechanism))


def results_of(review: Review, priorities: Priorities) -> tuple[Sequence[str], Scale]:
    """By reach, the check's result; without any check, the verdict of the screening by K."""
    if priorities.is_checked:
        return [each.result for each in priorities.reaches], RESULTS
    return review.verdicts, VERDICTS


def reach_name(review: Review, reach: int) -> str:
    span = in_prose(review, stations(review, review.reaches[reach]))
    return tr("Reach {reach} ({stations})", reach=reach + 1, stations=span)


def soil_label(soil: SectionSoil) -> str:
    """Its layer, with its zone or with what the log calls it."""
    name = soil_name(soil, _WHOLE)
    return name if name.startswith(soil.label) else ground_name(soil.layer, name)


def input_name(driver: Driver) -> str:
    """Such as "Cover layer: thickness (silt)"."""
    name, soil = input_label(f"{driver.kind}:{driver.soil.layer}"), soil_name(driver.soil, _WHOLE)
    if driver.kind not in ("k", "thickness", "strength") or soil == driver.soil.label:
        return name
    details = soil.removeprefix(f"{driver.soil.label} (")[:-1] if driver.soil.zone else soil
    return tr("{name} ({details})", name=name, details=_brief(details))


def _brief(stratum: str) -> str:
    """Of strata that are drawn as one, the first."""
    first, *others = stratum.split(" / ")
    return tr("{name} and others", name=short_name(first)) if others else short_name(first)


def ground_name(layer: str, stratum: str) -> str:
    label, stratum = layer_label(layer), _brief(stratum)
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
    elif math.isnan(first.p_limit):
        opening = tr("{reach} comes first.", reach=reach)
    else:
        text = mark("{reach} comes first, with a probability of {chance} of exceeding a limit.")
        opening = tr(text, reach=reach, chance=percent(first.p_limit))
    return sentences(opening, level_sentence(first))


def level_sentence(reach: ReachPriority) -> str:
    """With the given soils. The mechanism that is first with them need not be the likeliest."""
    if reach.check is None or not (critical := reach.check.critical).mechanism:
        return ""
    if math.isinf(reach.margin):
        text = mark("With the given values, no limit is reached up to the crest.")
    elif critical.is_lowest:
        text = mark(
            "{name} is beyond its limit even with the river as low as the land, at {level}."
        )
    elif reach.margin < 0:
        text = mark("{name} reaches its limit at a river level of {level}, {gap} below the flood.")
    else:
        text = mark("{name} reaches its limit at a river level of {level}, {gap} above the flood.")
    name, gap = mechanism_label(critical.mechanism), f"{abs(reach.margin):.2f} m"
    return tr(text, name=name, level=f"{reach.river_crit:.2f} m", gap=gap)


def counts_sentence(priorities: Priorities) -> str:
    """A reach with a probability of 5 % or more is never counted among those within the limits."""
    beyond = Counter(each.mechanism for each in priorities.reaches if each.result == EXCEEDED)
    ways = [f"{mechanism_label(name).lower()} {count}" for name, count in beyond.most_common()]
    counts = {result: priorities.count(result) for result in RESULTS}
    if beyond:
        first = mark("At the flood, a limit is exceeded in {count} of {total} reaches ({ways}).")
        second = mark("In {open} more, the probability of that is {least:.0f} % or above.")
    else:
        first, second = (
            "",
            mark(
                "At the flood, a limit may be exceeded in {open} of {total} reaches, with a "
                "probability of {least:.0f} % or above."
            ),
        )
    texts: tuple[str, ...] = (
        first,
        second * bool(counts[POSSIBLE]),
        mark("Exceeding a limit is unlikely in {unlikely} of the {total} reaches.")
        * (not beyond and not counts[POSSIBLE] and bool(counts[UNLIKELY])),
        mark("{unchecked} of the {total} could not be checked in full.") * bool(counts[UNCHECKED]),
    )
    weak = sum(steps.STRENGTH in each.lacks for each in priorities.reaches)
    texts += (mark("In {weak}, a slope is not judged until its strength is tested.") * bool(weak),)
    names = {"count": EXCEEDED, "open": POSSIBLE, "unchecked": UNCHECKED, "unlikely": UNLIKELY}
    values = {name: counts[result] for name, result in names.items()}
    more = {"total": len(priorities.reaches), "ways": some(ways), "least": 100 * POSSIBLE_FROM}
    return sentences(*(tr(text, weak=weak, **values, **more) for text in texts if text))


def why_sentence(reach: ReachPriority) -> str:
    """What the flood does to the reach's worst section."""
    check = reach.check
    if check is None or check.model is None or check.run is None:
        return ""
    if reach.mechanism == UPLIFT:
        if (lid := check.model.gauges.weakest_lid(check.run.flow.head)) is None:
            return tr("There, water pressure would lift a cover that the borings leave possible.")
        mesh = check.model.mesh
        return tr(
            "There, water pressure pushes up the top {depth:.1f} m of the landside ground.",
            depth=mesh.z[mesh.column(lid.column)].max() - lid.base,
        )
    if reach.mechanism == SLIDE and check.slips:
        if _weakest_side(check) == LAND:
            return tr("There, pore pressure weakens the landside slope.")
        return tr("There, pore pressure weakens the riverside slope.")
    text = tr("There, water leaves the landside ground, and can wash it out.")
    return text * (reach.mechanism == GRADIENT)


def _slope_limit(check: SectionCheck, side: str) -> float:
    return check.settings.slope_limit if side == LAND else check.settings.riverside_limit


def _weakest_side(check: SectionCheck) -> str:
    """Of those that count, the slope that is nearer to its limit."""

    def used(side: str) -> tuple[bool, float]:
        return side in check.weak_sides, check.slips[side].factor / _slope_limit(check, side)

    return min(check.slips, key=used)


def cause_text(reach: ReachPriority) -> str:
    """Such as "Uplift: G/W 0.62 < 1"."""
    if reach.result == UNCHECKED or reach.check is None:
        return tr(next(_LACKS[name] for name in reach.lacks if name in _LACKS))
    found = worst_criterion(reach, reach.mechanism)
    name = mechanism_label(reach.mechanism)
    return tr("{name}: {details}", name=name, details=found.text) if found else name or "–"


def level_text(reach: ReachPriority) -> str:
    """With its height against the flood."""
    if reach.result == UNCHECKED or math.isnan(reach.margin):
        return "–"
    if math.isinf(reach.margin):
        return tr("above the crest")
    sign = "≤ " * bool(reach.check and reach.check.critical.is_lowest)
    gap = f"{reach.margin:+.2f}".replace("-", "−")
    return sign + tr("{level:.2f} m (flood {gap})", level=reach.river_crit, gap=gap)


def step_text(reach: ReachPriority) -> str:
    if not reach.next_step:
        return "–"
    driver = reach.driver
    is_named = driver is not None and steps.SETTLED_BY[driver.kind] == reach.next_step
    soil = soil_label(driver.soil) if driver and is_named else tr("the slopes")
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
