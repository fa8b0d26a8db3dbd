"""The report of a seepage check: the results along each levee, then a page for each section."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ...checks.results import SectionCheck, Seepage
from ...i18n import say, tr, worded
from ...progress import SILENT, Progress
from ...spatial.observations import name_some
from ..page import Page
from . import wording
from .assumed import assumptions
from .fragility import fragility_figure
from .profile import profile_figure
from .section import section_figure


def seepage_report(
    seepage: Seepage, progress: Progress = SILENT, partial_inputs: Sequence[str] = ()
) -> Page:
    """The worst section comes first. `partial_inputs` say which layers were only read in part."""
    page, checks = Page(tr("Seepage check")), wording.worst_first(seepage)
    disclaimer, *method = wording.caveats()
    for text in partial_inputs:
        page.warning(text)
    page.table((), wording.summary_rows(seepage))
    page.warning(disclaimer)
    page.warnings(_doubts(checks))
    for levee in seepage.levees if len(checks) > 1 else ():
        progress.check()
        title = " ".join((tr("Results along the levee"), levee)).strip()
        page.heading(title)
        page.figure(profile_figure(seepage, levee), title)
    page.table(*wording.summary_table(replace(seepage, checks=checks)))
    solved = [assumptions(check) for check in checks if check.model is not None] or [[]]
    shared = [text for text in solved[0] if all(text in own for own in solved)]
    for index, check in enumerate(checks):
        progress.update(index / len(checks))
        title = wording.section_title(check)
        _section_page(page, check, title, shared)
        if check.proposed is not None:
            title = tr("{section}, with the proposed measures, which are not built", section=title)
            _section_page(page, check.proposed, title, assumptions(check))
    page.heading(tr("Method, assumptions and limits"))
    for text in (*method, *shared):
        page.paragraph(text)
    return page


def _doubts(checks: Sequence[SectionCheck]) -> list[str]:
    """Each error and warning once, with the sections that have it."""
    names: dict[str, list[str]] = {}
    for check in checks:
        for text in filter(None, (check.error, *check.warnings)):
            names.setdefault(worded(text), []).append(check.name)
    return [
        say("Sections {names}: {text}", names=name_some(own), text=text)
        for text, own in names.items()
    ]


def _section_page(page: Page, check: SectionCheck, title: str, shared: Sequence[str]) -> None:
    page.heading(title)
    if check.message:
        page.warning(check.message)
    if check.section.shapes:
        page.figure(section_figure(check), title)
    page.table((), [*wording.result_rows(check), *wording.load_rows(check)])
    if check.fragility is not None:
        page.figure(fragility_figure(check, 9.0, 2.6), tr("Probability of exceeding (%)"))
    page.table(*wording.soil_table(check))
    if assumed := [[text] for text in assumptions(check) if text not in shared]:
        page.table([tr("Assumptions")], assumed)
