"""The body's last page: the method, its limits, the assumptions and the warnings that matter."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...i18n import mark, say, tr
from ..causes import ALLOWED_FOR, Cause, grouped
from ..report_style import plain_style
from ..review import wording
from ..review.findings import lens_sentence, passed_over
from ..review.phrases import sentences, some
from ..review.printing import MARKED, topic_rows
from ..review.tables import priority_rule, zone_soil
from ..seepage import wording as seepage_wording
from .assumptions import shared_assumptions, shared_rows
from .chapter import Chapter, DossierData


def method(dossier: DossierData) -> Iterator[Chapter]:
    title = tr("Method, assumptions and limits")
    warnings = [{**row, MARKED: "1"} for row in topic_rows(decisive_warnings(dossier))]
    shared = shared_assumptions(dossier.seepage)
    yield Chapter(
        "method",
        title,
        caption=tr(
            "Shaded warnings can change a decision. The appendix has the other warnings, the full "
            "method, and the settings that repeat this review."
        ),
        rows=topic_rows(_method(dossier)),
        notes=[*warnings, *topic_rows(shared_rows(shared) or _screening_notes(dossier))],
        entry=title,
        is_excerpt=True,
    )


def causes(dossier: DossierData, *, brief: bool = False) -> list[Cause]:
    """All warnings of the run."""
    survey, soils = dossier.review.survey, dossier.soils
    texts = [*dossier.partial_inputs, *survey.warnings, *dossier.warnings]
    checks = dossier.seepage.checks if dossier.seepage else ()
    if names := [check.name for check in checks if check.warnings]:
        text = mark("Sections with a warning on their page in the appendix ({count}): {names}.")
        texts.append(say(text, count=len(names), names=some(names, 8)))
    if soils is not None:
        site, zones = survey.site, np.unique(dossier.review.lattice.part_zone)
        missing = (zone for zone in zones[zones >= 0] if zone_soil(site, soils, zone) is None)
        texts += [soils.why_missing(site.zone_names[zone]) for zone in missing]
    return grouped(texts, brief=brief)


def decisive_warnings(dossier: DossierData) -> list[tuple[str, str]]:
    """As (cause, text)."""
    found = [cause for cause in causes(dossier, brief=True) if cause.can_change_a_decision]
    pairs = [(label, plain_style(text)) for label, texts, _ in found for text in texts]
    is_told = dossier.priorities.is_checked and dossier.review.settings.threshold is not None
    if is_told and (text := passed_over(dossier.review)):
        pairs.insert(0, (tr("Tests above the threshold"), text))
    return pairs


def _method(dossier: DossierData) -> Iterator[tuple[str, str]]:
    review = dossier.review
    if dossier.priorities.is_checked:
        limits, *checks = map(plain_style, seepage_wording.caveats())
        yield tr("Priority"), plain_style(priority_rule())
        yield tr("Seepage check"), sentences(*checks)
    else:
        limits = ""
        yield tr("Priority"), wording.threshold_sentence(review)
        yield tr("Verdict"), wording.verdict_rule()
    yield (
        tr("Map"),
        tr(
            "log10 K is kriged along and across the levee, layer by layer. The figures of reaches "
            "come from {count} or more conditional simulations.",
            count=review.settings.realisations,
        ),
    )
    yield tr("How sure"), wording.certainty(review)
    if review.floods is not None:
        yield tr("Screening index t*"), wording.index_finding(review)
    yield tr("Limits"), sentences(limits, tr(wording.LIMITS), lens_sentence(review))
    if tests := wording.field_tests(review.survey.tests, dossier.methods):
        count = len(review.survey.tests.excluded)
        left_out = tr("Left out, with the reasons in the appendix: {count}.", count=count)
        yield tr("Field tests"), f"{tests}\n{left_out}" if count else tests


def _screening_notes(dossier: DossierData) -> list[tuple[str, str]]:
    """Without sections: what the map assumes, and what the figures of the screening mean."""
    own = (cause for cause in causes(dossier) if cause.label == tr(ALLOWED_FOR))
    meanings = dict(wording.method(dossier.review))
    topics = (tr("Means"), tr("95 % values"), tr("Probability of exceeding"), tr("Not enough data"))
    return [
        *((label, plain_style(text)) for label, texts, _ in own for text in texts),
        *((topic, meanings[topic]) for topic in topics),
    ]
