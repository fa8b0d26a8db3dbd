"""The first page: the levee in one picture, the findings, and the first reaches."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...ground.doubts import old_river_beds
from ...ground.layers import COVER
from ...i18n import mark, tr, worded
from ...review.by_layer.cover import THIN
from ...review.by_layer.measurements import highest_first
from ...review.priorities import EXCEEDED, UNCHECKED, ReachPriority
from ...review.review import Review
from ...review.verdicts import LIKELY, NO_DATA, POSSIBLE, UNLIKELY
from ...spatial.frame.reaches import reach_of
from ..causes import opens_with, values_of
from ..report_style import plain_style
from ..review import answers
from ..review.findings import passed_over
from ..review.phrases import (
    all_of,
    named_result,
    on_bank,
    percent,
    sentences,
    short_name,
    some,
    spans,
    stations,
    threshold_text,
    with_unit,
)
from ..review.printing import CODE, Row
from ..review.tables import priority_rule
from .chapter import Chapter, DossierData, picture
from .method_page import decisive_warnings
from .stationing import FIRST
from .strip import strip_figure

_MOST_NAMED, _MOST_WORDS = 2, 70
#: How the cutter's note begins where it had no terrain.
ASSUMED_SHAPE = "The shape is assumed"
#: And where no boring stands on the section.
ESTIMATED_COVER = "The strata are those of boring {name}, {distance"
_VERDICT_COUNTS = {
    LIKELY: mark("likely in {count}"),
    POSSIBLE: mark("possible in {count}"),
    UNLIKELY: mark("unlikely in {count}"),
    NO_DATA: mark("not known for lack of data in {count}"),
}


def overview(dossier: DossierData) -> Iterator[Chapter]:
    review, priorities = dossier.review, dossier.priorities
    first = priorities.ordered[:FIRST]
    if priorities.is_checked:
        headline, findings = answers.headline(review, priorities), _checked_findings(dossier)
        rows = [{**_where(review, each), **_checked_cells(each)} for each in first]
    else:
        headline, findings = _screening_headline(review), _screening_findings(dossier)
        rows = [{**_where(review, each), **_screening_cells(review, each.reach)} for each in first]
    partial = (plain_style(worded(text)) for text in dossier.partial_inputs)
    answer, cautions = sentences(*partial, *findings), sentences(*_cautions(dossier))
    # Beside a check, the tests' own sentence gives way to the others: the strip marks them too.
    has_room = len(f"{answer} {cautions}".split()) <= _MOST_WORDS
    is_told = not priorities.is_checked or (has_room and review.settings.threshold is not None)
    paragraphs = answer, sentences(_high_tests(review) * is_told, cautions)
    yield Chapter(
        "overview",
        dossier.title,
        _scope(dossier),
        rows=rows,
        figure=picture(strip_figure(review, priorities)),
        entry=tr("Summary"),
        headline=headline,
        findings="\n".join(filter(None, paragraphs)),
        is_excerpt=True,
    )


def all_priorities(dossier: DossierData) -> Iterator[Chapter]:
    """The first page's table for every reach. Without a check, the ranking by K is that."""
    if dossier.priorities.is_checked:
        title, reaches = tr("All reaches by priority"), dossier.priorities.ordered
        rows = [{**_where(dossier.review, each), **_checked_cells(each)} for each in reaches]
        yield Chapter("priorities", title, plain_style(priority_rule()), rows=rows, entry=title)


def _scope(dossier: DossierData) -> str:
    review, strata = dossier.review, dossier.review.survey.strata
    tests, logs = len(review.rows), 0 if strata is None else len(strata.borings)
    parts = [
        tr("{length:,.0f} m of levee", length=sum(own.length for own in review.survey.site.levees)),
        tr("1 test") if tests == 1 else tr("{count} tests", count=tests),
    ]
    if logs:
        parts.append(tr("1 boring log") if logs == 1 else tr("{count} boring logs", count=logs))
    return on_bank(review, some(parts))


def _where(review: Review, reach: ReachPriority) -> Row:
    cells = {
        "priority": str(reach.priority),
        "reach": str(reach.reach + 1),
        "stations": stations(review, review.reaches[reach.reach]),
        "n_tests": str(review.reach_tests[reach.reach]),
    }
    if (strata := review.survey.strata) is not None:
        count = np.count_nonzero(reach_of(review.reaches, strata.places) == reach.reach)
        cells["n_borings"] = str(count)
    return cells


def _checked_cells(reach: ReachPriority) -> Row:
    return {
        CODE: reach.result,
        "cause": answers.causes_text(reach),
        "river_crit": answers.level_text(reach),
        "p_limit": "–" if reach.result == UNCHECKED else percent(reach.p_limit),
        "step": answers.step_text(reach),
    }


def _checked_findings(dossier: DossierData) -> Iterator[str]:
    priorities = dossier.priorities
    first = priorities.ordered[0]
    yield answers.why_sentence(first) * (first.result in (EXCEEDED, POSSIBLE))
    yield _estimated_cover(first)
    yield _assumed(first)
    if first.check is not None and first.check.warnings:
        yield tr("Its section has a warning, on the next page.")
    yield answers.counts_sentence(priorities)
    proposals = filter(None, map(answers.proposal_sentence, priorities.ordered))
    yield next(proposals, "")
    if priorities.unplaced:
        yield tr(
            "Sections that stand in no reach, and set no priority: {names}.",
            names=some([short_name(check.name) for check in priorities.unplaced], _MOST_NAMED),
        )


def _estimated_cover(first: ReachPriority) -> str:
    """Where the result depends on a cover that no boring has met in that section."""
    if (check := first.check) is None:
        return ""
    drivers = (each for each in check.drivers if each.share >= answers.LEAST_SHARE)
    matters = first.mechanism == answers.UPLIFT or any(each.soil.layer == COVER for each in drivers)
    found = (values_of(note, ESTIMATED_COVER) for note in check.section.notes)
    if not matters or not (values := next(filter(None, found), None)):
        return ""
    return tr(
        "The cover's {cover:.1f} m is an estimate: a log {distance:.0f} m away has {logged:.1f} m.",
        **values,
    )


def _assumed(first: ReachPriority) -> str:
    """Which of the things that govern the first reach's result were not measured."""
    if (check := first.check) is None or check.model is None:
        return ""
    loads, notes = check.model.loads, check.section.notes
    names = [tr("flood level")] * (loads.origin == "freeboard")
    names += [tr("hydrograph shape")] * loads.is_usual
    names += [tr("levee shape")] * any(opens_with(text, ASSUMED_SHAPE) for text in notes)
    for driver in (each for each in check.drivers if each.share >= answers.LEAST_SHARE):
        soil = driver.soil
        if driver.kind == "k" and soil.source == "assumed":
            names.append(tr("{layer} K", layer=answers.layer_word(soil)))
        elif driver.kind == "strength" and not soil.has_strength:
            names.append(tr("strengths"))
    if first.mechanism == answers.SLIDE and answers.slides_on_assumed_strengths(first):
        names.append(tr("strengths"))
    text = mark("Assumed: {names}.")
    return tr(text, names=some([*dict.fromkeys(names)], len(names))) if names else ""


def _screening_headline(review: Review) -> str:
    first = review.order[0]
    reach, verdict = answers.reach_name(review, first), review.verdicts[first]
    if verdict == NO_DATA:
        return tr("{reach} comes first, but has not enough data for a verdict.", reach=reach)
    if verdict == POSSIBLE and (above := review.measured[first].above):
        return tr(
            "{reach} comes first, because its test {test} is above {threshold}.",
            reach=reach,
            test=named_result(review, above[0]),
            threshold=_threshold(review),
        )
    layer = review.layers[review.worst_layer[first]]
    ground = tr("K in its {layer}", layer=layer.label.lower()) if layer.name else tr("Its K")
    if layer.survey.is_assumed:
        ground = tr("{name} ({details})", name=ground, details=tr("assumed"))
    text = mark("{reach} comes first. {ground} exceeds {threshold} with a probability of {chance}.")
    if verdict == UNLIKELY:
        text = mark("No reach is likely to exceed {threshold}; {reach} comes nearest.")
    return tr(
        text,
        reach=reach,
        ground=ground,
        threshold=_threshold(review),
        chance=percent(review.by_reach.p_exceed[first]),
    )


def _threshold(review: Review) -> str:
    return f"{threshold_text(review)} {review.settings.report_unit}"


def _screening_findings(dossier: DossierData) -> Iterator[str]:
    review = dossier.review
    yield tr("No section could be checked.") if dossier.seepage else tr("Seepage was not checked.")
    yield tr(
        "The reaches are only screened by the K of their most permeable {length:g} m.",
        length=review.settings.stretch,
    )
    if review.settings.threshold is None:
        yield tr("No threshold was given: this one only compares them, and is no criterion.")
    counts = {verdict: review.verdicts.count(verdict) for verdict in _VERDICT_COUNTS}
    parts = [tr(_VERDICT_COUNTS[verdict], count=n) for verdict, n in counts.items() if n]
    yield tr(
        "Exceeding the threshold is {parts} of the {total} reaches.",
        total=len(review.reaches),
        parts=all_of(parts),
    )
    if review.cover is not None:
        is_thin = np.nan_to_num(review.cover.least, nan=np.inf) < THIN
        if is_thin.any():
            where = spans(review, is_thin, review.cover.mean, 3)
            yield tr("The cover is under {limit:g} m in places at {list}.", limit=THIN, list=where)


def _screening_cells(review: Review, reach: int) -> Row:
    verdict, layer = review.verdicts[reach], review.layers[review.worst_layer[reach]]
    site, value = layer.survey.site, review.by_reach.kfs_worst[reach]
    ground = layer.label or (site.zone_label(review.worst_zone[reach]) if site.zone_names else "")
    found = tr("K about {value}", value=with_unit(review, value))
    if layer.survey.is_assumed:
        found = tr("{name} ({details})", name=found, details=tr("assumed"))
    if ground:
        found = tr(
            "{name}: {details}", name=ground[:1].upper() + short_name(ground)[1:], details=found
        )
    if verdict == POSSIBLE and (above := review.measured[reach].above):
        found = tr("Test {test}", test=named_result(review, above[0]))
    is_known = verdict != NO_DATA
    return {
        CODE: verdict,
        "cause": found if is_known else tr("Not enough data"),
        "p_exceed": percent(review.by_reach.p_exceed[reach]) if is_known else "–",
        "step": _screening_step(review, reach),
    }


def _screening_step(review: Review, reach: int) -> str:
    verdict, above = review.verdicts[reach], review.measured[reach].above
    if verdict == LIKELY:
        return tr("Check its seepage under a flood")
    if above:
        return tr("Repeat the test {name}", name=short_name(review.survey.tests.labels[above[0]]))
    layer = review.layers[review.worst_layer[reach]]
    return "–" if verdict == UNLIKELY else answers.aim_text("k", layer.label)


def _high_tests(review: Review) -> str:
    """A measurement is named whatever the model makes of it."""
    rows = [row for each in review.measured for row in each.above]
    if not rows:
        return ""
    text = mark("{count} tests are above {threshold}, and the highest is {test}.")
    text = text if len(rows) > 1 else mark("One test is above {threshold}: {test}.")
    test = named_result(review, highest_first(review.survey.tests, rows)[0])
    return tr(text, count=len(rows), threshold=_threshold(review), test=test)


def _cautions(dossier: DossierData) -> Iterator[str]:
    review, strata = dossier.review, dossier.review.survey.strata
    if not len(review.rows):
        yield tr("There is no test: every K is assumed from the logs.")
    if strata is not None and (beds := old_river_beds(strata.borings)):
        names = list(dict.fromkeys(short_name(boring.location) for boring, _ in beds))
        yield tr("An old river bed is logged in {names}.", names=some(names, _MOST_NAMED))
    if not dossier.priorities.is_checked:  # else the last page has these
        yield passed_over(review, _MOST_NAMED)
        if count := np.count_nonzero(review.survey.tests.misfit[review.rows]):
            text = mark("Tests that do not fit their logged soil may be in error ({count}).")
            yield tr(text, count=count)
    if count := len(decisive_warnings(dossier)):
        text = mark("The last page has {count} warnings that can change a decision.")
        one = mark("The last page has a warning that can change a decision.")
        text = text if count > 1 else one
        yield tr(text, count=count)
