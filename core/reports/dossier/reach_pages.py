"""A page for each of the first reaches: its worst section, and how that stands to the limits."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from itertools import zip_longest

import numpy as np

from ...checks.registry import LABELS
from ...checks.results import SectionCheck
from ...i18n import mark, tr, worded
from ...review.priorities import EXCEEDED, MEASURE, UNCHECKED, ReachPriority
from ...review.verdicts import POSSIBLE, POSSIBLE_FROM, UNLIKELY
from ..causes import opens_with
from ..report_style import plain_style
from ..review import answers
from ..review.phrases import all_of, percent, sentences, short_name, some
from ..review.printing import CODE, MARKED, Row, topic_rows
from ..seepage import wording
from ..seepage.fragility import fragility_figure
from ..seepage.section import section_figure
from .assumptions import own_assumptions, shared_assumptions
from .chapter import Chapter, DossierData, picture
from .seepage_pages import soil_rows
from .stationing import FIRST

#: Inches.
_SECTION, _CHART = (7.2, 3.3), (3.4, 3.3)
#: How a remark begins that is only for readers of the output layer.
OF_A_FIELD = "{mechanism}: its limit is exceeded, which the field"


def first_reaches(dossier: DossierData) -> Iterator[Chapter]:
    review, shared = dossier.review, shared_assumptions(dossier.seepage)
    unit = review.settings.report_unit
    for reach in dossier.priorities.ordered[:FIRST]:
        if (check := reach.check) is None:
            continue
        name = answers.reach_name(review, reach.reach)
        title = tr("Priority {number}: {reach}", number=reach.priority, reach=name)
        lead = sentences(
            tr("{name}: {details}.", name=wording.section_title(check), details=_result(reach)),
            answers.why_sentence(reach) * (reach.result in (EXCEEDED, POSSIBLE)),
            answers.level_sentence(reach),
            answers.proposal_sentence(reach),
        )
        yield Chapter(
            "reach",
            title,
            lead,
            tr(
                "* Assumed, not measured. Any other K is estimated from tests, which may lie "
                "outside this reach. The last page has what all sections assume."
            ),
            rows=soil_rows(check, unit),
            top=list(_mechanism_rows(reach, check)),
            notes=_notes(reach, check, shared),
            figure=picture(section_figure(check, *_SECTION, unit)),
            chart=picture(fragility_figure(check, *_CHART)) if check.fragility else b"",
            entry=tr("The first reaches"),
            bookmark=title,
            is_excerpt=True,
            headings={"p_limit": tr("Probability of exceeding a limit at the flood")},
        )


def _result(reach: ReachPriority) -> str:
    return answers.cause_text(reach) if reach.result == UNCHECKED else answers.result_text(reach)


def _mechanism_rows(reach: ReachPriority, check: SectionCheck) -> Iterator[Row]:
    """The one that uses most of its limit first."""
    for name in sorted(LABELS, key=lambda name: -np.nan_to_num(check.usage[name])):
        reading, chance = _reading(check, name), check.chances[name]
        code = UNCHECKED if answers.is_unchecked(reach, name) else UNLIKELY
        if reading == "–" and math.isnan(chance) and code == UNLIKELY:
            continue
        if name == answers.SLIDE and check.needs_strengths:
            reading = some([text for text in (reading, tr("needs strengths")) if text != "–"])
        code = POSSIBLE if chance >= POSSIBLE_FROM else code
        row = {
            "mechanism": answers.mechanism_label(name),
            "reading": reading,
            "p_limit": percent(chance),
            CODE: EXCEEDED if check.usage[name] > 1 else code,
        }
        if (proposed := check.proposed) is not None:
            after = [_reading(proposed, name), answers.chance_in_words(proposed.chances[name])]
            row["proposed"] = tr("; ").join(text for text in after if text != "–") or "–"
        yield row


def _reading(check: SectionCheck, name: str) -> str:
    found = answers.criterion(check, name)
    return found.text if found else "–"


def _notes(reach: ReachPriority, check: SectionCheck, shared: Collection[str]) -> list[Row]:
    """What bears on the decision comes first, since the page may not hold all."""
    doubts, remarks = (
        sentences(*(plain_style(worded(text)) for text in texts))
        for texts in (check.warnings, [t for t in check.remarks if not opens_with(t, OF_A_FIELD)])
    )
    remarks = sentences(_raised_limit(check), remarks)
    drivers = [
        f"{answers.input_name(driver)} {driver.share:.0%}".replace("%", " %")
        for driver in check.drivers[:3]
        if driver.share >= answers.LEAST_SHARE
    ]
    others = [_other_section(reach, other) for other in reach.checks if other is not check]
    shares = tr("{inputs} (shares of the uncertainty)", inputs=tr("; ").join(drivers))
    pairs = [
        (tr("What to do next"), _step(reach)),
        (tr("Depends most on"), shares * bool(drivers)),
        (tr("Warning"), doubts),
        (tr("Other sections"), tr("; ").join(others)),
        (tr("The flood"), tr("; ").join(text for _, text in wording.load_rows(check)[:3:2])),
        (tr("Remarks"), remarks),
        *zip_longest([tr("Assumed here")], own_assumptions(check, shared), fillvalue=""),
    ]
    rows = topic_rows(pair for pair in pairs if pair[1])
    return [{**row, MARKED: "1" * (row["topic"] == tr("Warning"))} for row in rows]


def _raised_limit(check: SectionCheck) -> str:
    found, usual = answers.criterion(check, answers.GRADIENT), check.settings.gradient_limit
    if found is None or found.limit <= round(usual, 2):
        return ""
    text = mark(
        "The gradient's limit is raised from {usual:g}, since the ground is partly covered."
    )
    return tr(text, usual=usual)


def _step(reach: ReachPriority) -> str:
    if reach.next_step == MEASURE and (inputs := answers.inputs_to_confirm(reach)):
        text = mark("Confirm {inputs}. Then analyse in detail, and plan measures.")
        return tr(text, inputs=all_of(inputs))
    return answers.step_text(reach).strip("–")


def _other_section(reach: ReachPriority, check: SectionCheck) -> str:
    """With each limit that it exceeds, since the first page has the worst of all sections."""
    beyond = [name for name, used in check.usage.items() if used > 1]
    names = dict.fromkeys([check.mechanism, reach.mechanism, *beyond])
    texts = [found.text for name in names if (found := answers.criterion(check, name))]
    if not texts:
        texts = [answers.cause_text(ReachPriority(reach.reach, (check,)))]
    return tr("{name}: {details}", name=short_name(check.name), details=some(texts))
