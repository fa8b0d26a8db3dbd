"""The report of a seepage check: the results along each levee, then a page for each section."""

from __future__ import annotations

from ...checks.results import SectionCheck, Seepage
from ...i18n import tr
from ...progress import SILENT, Progress
from ..page import Page
from . import wording
from .profile import profile_figure
from .section import section_figure


def seepage_report(seepage: Seepage, progress: Progress = SILENT) -> Page:
    page = Page(tr("Seepage check"))
    disclaimer, *method = wording.caveats()
    page.warning(disclaimer)
    page.table((), wording.summary_rows(seepage))
    for text in method:
        page.paragraph(text)
    for levee in seepage.levees if len(seepage.checks) > 1 else ():
        progress.check()
        title = " ".join((tr("Results along the levee"), levee)).strip()
        page.heading(title)
        page.figure(profile_figure(seepage, levee), title)
    page.table(*wording.summary_table(seepage))
    for index, check in enumerate(seepage.checks):
        progress.update(index / len(seepage.checks))
        _section_page(page, check)
    return page


def _section_page(page: Page, check: SectionCheck) -> None:
    title = wording.section_title(check)
    page.heading(title)
    if check.message:
        page.warning(check.message)
    if check.section.shapes:
        page.figure(section_figure(check), title)
    page.table((), [*wording.result_rows(check), *wording.load_rows(check)])
    page.table(*wording.soil_table(check))
    if assumed := wording.assumptions(check):
        page.table([tr("Assumptions")], ([text] for text in assumed))
