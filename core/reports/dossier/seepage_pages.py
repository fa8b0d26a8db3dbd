"""The dossier's pages of the seepage check: along the levee, as a table, and section by section."""

from __future__ import annotations

from collections.abc import Iterator

from ...checks.results import SectionCheck, Seepage
from ...i18n import tr
from ..report_style import plain_style
from ..review.phrases import sentences, some
from ..review.printing import CHECK_CELLS, MARKED, SOIL_CELLS, Row, topic_rows
from ..seepage import wording
from ..seepage.profile import profile_figure
from ..seepage.section import section_figure
from .assumptions import own_assumptions, shared_assumptions
from .chapter import Chapter, DossierData, picture

#: Assumptions in one row of the table, which is never split between pages.
_IN_A_ROW = 4
_SECTION = 7.2, 3.3  # inches


def findings(seepage: Seepage) -> list[tuple[str, str]]:
    """For the first page, as one (topic, text)."""
    (topic, counts), *others = wording.summary_rows(seepage)
    if names := [check.name for check in seepage.checks if check.exceeds]:
        counts = sentences(counts, tr("Exceeded in: {names}.", names=some(names, 8)))
    lines = [counts, *(tr("{name}: {details}", name=name, details=text) for name, text in others)]
    return [(topic, plain_style("\n".join(lines)))]


def profiles(dossier: DossierData) -> Iterator[Chapter]:
    seepage = dossier.seepage
    if seepage is None or len(seepage.checks) < 2:
        return
    title, caption = tr("Seepage check"), plain_style(wording.caveats()[0])
    for levee in seepage.levees:
        lead = tr("Results along the levee")
        if len(seepage.levees) > 1:
            lead = tr("{name}: {details}", name=lead, details=levee)
        figure = picture(profile_figure(seepage, levee, 10.75, 6.1))
        yield Chapter("seepage", title, lead, caption, figure=figure, entry=title, bookmark=lead)


def table(dossier: DossierData) -> Iterator[Chapter]:
    if dossier.seepage is not None:
        _, cells = wording.summary_table(dossier.seepage)
        rows = [
            {
                **dict(zip(CHECK_CELLS, own)),
                "q": wording.figure_text(check.numbers()["q"], ".1e"),
                MARKED: "1" * check.exceeds,
            }
            for own, check in zip(cells, dossier.seepage.checks)
        ]
        caption = plain_style(wording.caveats()[0])
        title, entry = tr("Seepage check by section"), tr("Seepage check")
        lead = tr("A factor in brackets waits for measured strengths, and sets no priority.")
        yield Chapter("checks", title, lead, caption, rows, entry=entry, bookmark=title)


def sections(dossier: DossierData) -> Iterator[Chapter]:
    unit, shared = dossier.review.settings.report_unit, shared_assumptions(dossier.seepage)
    caption = tr("* Assumed, not measured. What all sections assume is printed with the method.")
    for check in dossier.seepage.checks if dossier.seepage else ():
        pairs = [*wording.result_rows(check), *wording.load_rows(check)]
        if check.message:
            pairs.insert(1, (tr("Remarks"), check.message))
        if (proposed := check.proposed) is not None:
            results = [f"{name}: {text}" for name, text in wording.result_rows(proposed)[:3]]
            texts = [*results, *own_assumptions(proposed, own_assumptions(check, ()))]
            pairs.append((tr("With the proposed measure"), "\n".join(texts)))
        assumed = own_assumptions(check, shared)
        for start in range(0, len(assumed), _IN_A_ROW):
            pairs.append((tr("Assumptions"), sentences(*assumed[start : start + _IN_A_ROW])))
        title = wording.section_title(check)
        yield Chapter(
            "section",
            title,
            caption=caption,
            rows=topic_rows((topic, plain_style(text)) for topic, text in pairs),
            top=soil_rows(check, unit),
            figure=picture(section_figure(check, *_SECTION, unit)) if check.section.shapes else b"",
            entry=tr("Seepage check"),
            bookmark=title,
        )


def soil_rows(check: SectionCheck, unit: str) -> list[Row]:
    return [dict(zip(SOIL_CELLS, cells)) for cells in wording.soil_table(check, unit)[1]]
