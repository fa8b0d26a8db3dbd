"""Which reach comes first, by what, from which river level, and what to do next, in words."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...checks.registry import LABELS
from ...checks.results import SectionCheck
from ...checks.sliding import LAND
from ...checks.uncertainty import Driver
from ...ground.layers import AQUIFER, COVER, layer_label
from ...i18n import mark, tr
from ...review import priorities as steps
from ...review.priorities import EXCEEDED, RESULTS, UNCHECKED, Priorities, ReachPriority
from ...review.review import Review
from ...review.verdicts import POSSIBLE, POSSIBLE_FROM, UNLIKELY, VERDICTS
from ...sections.soils import SectionSoil
from ..seepage.wording import cover_span, input_label, limits_of, soil_name
from .phrases import in_prose, percent, sentences, short_name, some, stations

#: By code, a result's words and colour, from worst to best.
Scale = Mapping[str, tuple[str, str]]
UPLIFT, GRADIENT, SLIDE = "uplift", "gradient", "slide"
_WHOLE = 500  # characters of a name that is shortened later
#: Inputs that explain less of the spread than this are not named.
LEAST_SHARE = 0.1
#: m. A lifted layer that is this much thinner than the cover is only its top.
_WITHIN_COVER = 0.2
_REACHED = {
    UPLIFT: mark("Uplift reaches its limit"),
    GRADIENT: mark("The local gradient reaches its limit"),
    SLIDE: mark("Sliding reaches its limit"),
}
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
        """An inequality is always a failure, whichever way its limit lies.

        >>> Criterion("G/W", 0.17, 1).text, Criterion("i", 0.4, 0.5).text
        ('G/W 0.17 < 1', 'i 0.40 (meets 0.5)')
        """
        reading, is_least = f"{self.symbol} {self.figure}", self.symbol in ("G/W", "Fs")
        if self.value < self.limit if is_least else self.value > self.limit:
            return f"{reading} {'<' if is_least else '>'} {self.limit:g}"
        return tr("{reading} (meets {limit:g})", reading=reading, limit=self.limit)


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
        text = mark(
            "{reach} comes first: at the flood, its probability of exceeding a limit is {chance}."
        )
        opening = tr(text, reach=reach, chance=chance_in_words(first.p_limit))
    return sentences(opening, level_sentence(first))


def chance_in_words(probability: float) -> str:
    """For a sentence, where a sign would jar.

    >>> chance_in_words(1.0), chance_in_words(0.5)
    ('over 99 %', '50 %')
    """
    text = percent(probability)
    return {"> 99 %": tr("over 99 %"), "< 1 %": tr("under 1 %")}.get(text, text)


def level_sentence(reach: ReachPriority) -> str:
    """With the given soils. The mechanism that is first with them need not be the likeliest."""
    if reach.check is None or not (critical := reach.check.critical).mechanism:
        return ""
    if math.isinf(reach.margin):
        text = mark("With the given values, no limit is reached up to the crest.")
    elif critical.is_lowest and _has_rain(reach.check):
        text = mark(
            "In the rain, {lower} is beyond its limit even with the river as low as the land, "
            "at {level}."
        )
    elif critical.is_lowest:
        text = mark(
            "{name} is beyond its limit even with the river as low as the land, at {level}."
        )
    elif reach.margin < 0:
        text = mark("{event} at a river level of {level}, {gap} below the flood.")
    else:
        text = mark("{event} at a river level of {level}, {gap} above the flood.")
    name, gap = mechanism_label(critical.mechanism), f"{abs(reach.margin):.2f} m"
    event = _REACHED.get(critical.mechanism, mark("{name} reaches its limit"))
    event = tr(event, name=name)
    return tr(
        text, name=name, lower=name.lower(), event=event, level=f"{reach.river_crit:.2f} m", gap=gap
    )


def _has_rain(check: SectionCheck) -> bool:
    flood = None if check.model is None else check.model.loads.hydrograph
    return flood is not None and bool(flood.rain[-1] > 0)


def counts_sentence(priorities: Priorities) -> str:
    """A reach with a probability of 5 % or more is never counted among those within the limits."""
    counts = {result: priorities.count(result) for result in RESULTS}
    if beyond := counts[EXCEEDED]:
        first = mark("At the flood, a limit is exceeded in {count} of {total} reaches.")
        second = mark("Another {open} may exceed one.")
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
    texts += (mark("Slopes await strength tests in {weak} of the reaches.") * bool(weak),)
    names = {"count": EXCEEDED, "open": POSSIBLE, "unchecked": UNCHECKED, "unlikely": UNLIKELY}
    values = {name: counts[result] for name, result in names.items()}
    more = {"total": len(priorities.reaches), "least": 100 * POSSIBLE_FROM}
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
        top, offset = mesh.z[mesh.column(lid.column)].max(), mesh.offsets[lid.column]
        cover_top, base = cover_span(check.model, offset) or (top, lid.base)
        text = mark("There, water pressure pushes up the top {depth:.1f} m of the landside ground.")
        if lid.base - base > _WITHIN_COVER:
            text = mark(
                "There, water pressure within the {cover:.1f} m of cover pushes up its top "
                "{depth:.1f} m."
            )
        return tr(text, depth=top - lid.base, cover=cover_top - base)
    if reach.mechanism == SLIDE and check.slips:
        if _weakest_side(check) == LAND:
            return tr("There, pore pressure weakens the landside slope.")
        return tr("There, pore pressure weakens the riverside slope.")
    text = tr("There, water leaves the landside ground, and can wash it out.")
    return text * (reach.mechanism == GRADIENT)


def cover_at_toe(check: SectionCheck) -> float:
    """In m; NaN where the section has no foundation, or does not say which soil is what."""
    model = check.model
    if model is None or not any(soil.layer in (COVER, AQUIFER) for soil in model.soils):
        return math.nan
    top, base = cover_span(model, model.outline.toe) or (0.0, 0.0)
    return top - base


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


def causes_text(reach: ReachPriority) -> str:
    """With the reach's other exceeded limits, such as "Uplift: G/W 0.62 < 1; also Fs 0.93"."""
    beyond = [name for name, used in reach.usage.items() if used > 1 and name != reach.mechanism]
    others = filter(None, (worst_criterion(reach, name) for name in beyond))
    if not (figures := [f"{each.symbol} {each.figure}" for each in others]):
        return cause_text(reach)
    return tr("{cause}; also {others}", cause=cause_text(reach), others=some(figures))


def has_level(reach: ReachPriority) -> bool:
    """Whether its critical level was found. If the search failed, `margin` only serves to order."""
    return reach.result != UNCHECKED and bool(reach.check and reach.check.critical.mechanism)


def level_text(reach: ReachPriority) -> str:
    """With its height against the flood."""
    if not has_level(reach):
        return "–"
    if math.isinf(reach.margin):
        return tr("above the crest")
    sign = "≤ " * bool(reach.check and reach.check.critical.is_lowest)
    gap = f"{reach.margin:+.2f}".replace("-", "−")
    return sign + tr("{level:.2f} m (flood {gap})", level=reach.river_crit, gap=gap)


def step_text(reach: ReachPriority) -> str:
    if not reach.next_step:
        return "–"
    if reach.next_step == steps.MEASURE and (inputs := inputs_to_confirm(reach)):
        return tr("Confirm {inputs}; plan measures", inputs=inputs[0])
    driver = reach.driver
    is_named = driver is not None and steps.SETTLED_BY[driver.kind] == reach.next_step
    soil = soil_label(driver.soil) if driver and is_named else tr("the slopes")
    return aim_text(reach.next_step, soil)


def inputs_to_confirm(reach: ReachPriority) -> list[str]:
    """Those that govern its result, as the further tests take them; then any assumed strengths."""
    if (check := reach.check) is None:
        return []
    words = {
        steps.K: mark("{layer} K"),
        steps.THICKNESS: mark("{layer} thickness"),
        steps.STRENGTH: mark("strengths"),
    }
    drivers = [*check.drivers[:1], *(each for each in check.drivers if each.share >= LEAST_SHARE)]
    names = [
        tr(words[steps.SETTLED_BY[each.kind]], layer=layer_word(each.soil)) for each in drivers
    ]
    if slides_on_assumed_strengths(reach):
        names.append(tr("strengths"))
    return list(dict.fromkeys(names))


def layer_word(soil: SectionSoil) -> str:
    """Its layer, to stand before a noun."""
    return tr("cover") if soil.layer == COVER else short_name(soil.label.lower())


def slides_on_assumed_strengths(reach: ReachPriority) -> bool:
    soils = reach.check.section.soils if reach.check else ()
    return reach.usage.get(SLIDE, 0.0) > 1 and not any(soil.has_strength for soil in soils)


def aim_text(kind: str, soil: str) -> str:
    """`kind` is a value of `next_step`."""
    return tr(_STEPS[kind], soil=soil).rstrip(": ：")


def proposal_sentence(reach: ReachPriority) -> str:
    """A measure that is not built changes no result, and is only told beside it.

    The reach's sections that have no measure still count.
    """
    proposals = [each.proposed for each in reach.checks if each.proposed is not None]
    if not proposals:
        return ""
    if not all(each.is_checked for each in proposals):
        return tr(
            "The measure proposed for reach {reach} could not be checked.", reach=reach.reach + 1
        )
    checks = sorted((each.proposed or each for each in reach.checks), key=steps.chance)
    after = ReachPriority(reach.reach, tuple(checks[::-1]))
    return tr(
        "With its proposed measure, which is not built, reach {reach} would read: {result}.",
        reach=reach.reach + 1,
        result=result_text(after),
    )


def result_text(reach: ReachPriority) -> str:
    """With the probability of exceeding any limit."""
    result = tr(RESULTS[reach.result][0])
    if reach.result == UNCHECKED or math.isnan(reach.p_limit):
        return result
    return tr("{result} (probability {p})", result=result, p=chance_in_words(reach.p_limit))
