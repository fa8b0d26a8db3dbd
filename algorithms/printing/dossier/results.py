"""The dossier's pages of results, from the summary to the strip maps."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ....core.i18n import tr
from ....core.reports.ground.long_section import SectionTests, ground_section
from ....core.reports.maps.longitudinal import profile_figure, profile_panels
from ....core.reports.review import printing, wording
from ....core.reports.review.findings import cover_lines
from ....core.reports.review.phrases import bank_name, in_prose, sentences, stations
from ....core.reports.review.strip_maps import strip_view
from ....core.review.by_layer.advice import short_advice
from ....core.review.by_layer.cover import THIN
from ....core.review.review import Review
from ....core.spatial.frame.reaches import Reach, cut
from . import seepage_pages
from .section import Section, picture

if TYPE_CHECKING:
    from .contents import Dossier

#: A page of the ground section holds about this many borings, so that their names fit, and at
#: most this length in m.
_BORINGS, _LONGEST = 24, 5000.0
#: The findings that come before the seepage check: criterion, result and high tests.
_LEADING = 3


def summary(dossier: Dossier) -> Iterator[Section]:
    review = dossier.review
    scope = tr(
        "Hydraulic conductivity along {length:,.0f} m of levee, from {used} of {total} tests",
        length=sum(levee.length for levee in review.survey.site.levees),
        used=len(review.rows),
        total=len(review.survey.tests.labels),
    )
    if review.survey.strata is not None:
        count = len(review.survey.strata.borings)
        scope = tr("{scope}, and the logs of {count} borings", scope=scope, count=count)
    pairs = wording.findings(review, dossier.plan)
    if dossier.seepage is not None:
        pairs[_LEADING:_LEADING] = seepage_pages.findings(dossier.seepage)
    findings = printing.topic_rows(pairs)
    top = printing.ranking_rows(review)
    yield Section("summary", dossier.title, _on_bank(review, scope), rows=findings, top=top)


def ground_sections(dossier: Dossier) -> Iterator[Section]:
    review, title = dossier.review, tr("Longitudinal ground section")
    strata, tests, rows = review.survey.strata, review.survey.tests, review.rows
    if strata is None:
        return
    drawn = SectionTests(
        review.tests,
        tests.depth_top[rows],
        tests.depth[rows],
        tests.values[rows],
        tests.elevation[rows],
        [tests.bound[row] for row in rows],
        tests.is_estimate[rows],
    )
    caption = tr(
        "The layers are estimated under the centreline, and are conjecture between borings. "
        "Borings and tests are drawn at their station and level, whatever their offset."
    )
    threshold, unit = review.threshold, review.settings.report_unit
    for span in _ground_spans(review, strata.places.levee):
        figure = ground_section(strata, span.levee, drawn, span[1:], (10.75, 6.2), threshold, unit)
        lead = _span_lead(review, span)
        yield Section("ground", title, lead, caption, figure=picture(figure), entry=title)


def _ground_spans(review: Review, boring_levees: np.ndarray) -> Iterator[Reach]:
    size = review.settings.reach_length
    for index, count in zip(*np.unique(boring_levees, return_counts=True)):
        levee = review.survey.site.levees[index]
        total = levee.end - levee.start
        pages = math.ceil(max(count / _BORINGS, total / _LONGEST))
        length = size * math.ceil(total / pages / size)
        for start, end in (
            cut(levee.start, levee.end, length) if pages > 1 else [(levee.start, levee.end)]
        ):
            yield Reach(int(index), start, end)


def cover(dossier: Dossier) -> Iterator[Section]:
    review, title = dossier.review, tr("Cover and layers by reach")
    if review.cover is not None:
        caption = tr(
            "Thickness is under the centreline, and shaded where it is under {limit:g} m. K is "
            "each layer's geometric mean, in the colour of that layer's verdict: red for likely to "
            "exceed, yellow for may exceed, blue for unlikely, and grey for not enough data.",
            limit=THIN,
        )
        lead, rows = cover_lines(review, review.cover), printing.cover_rows(review, review.cover)
        yield Section("cover", title, lead, caption, rows, entry=title)


def ranking(dossier: Dossier) -> Iterator[Section]:
    review, title = dossier.review, tr("Ranked reaches")
    caption = sentences(
        tr("Conductivities are in {unit}.", unit=review.settings.report_unit),
        tr("The means are those of the worst layer, and the tests those of all layers.")
        * (len(review.layers) > 1),
        tr("(!) marks a t* of {limit:g} or more.", limit=review.settings.index_limit)
        * (review.floods is not None),
    )
    lead, rows = wording.threshold_sentence(review), printing.ranking_rows(review)
    yield Section("ranking", title, lead, caption, rows, entry=title)


def design_values(dossier: Dossier) -> Iterator[Section]:
    review, title = dossier.review, tr("Design values")
    unit = review.settings.report_unit
    caption = sentences(
        tr("The value on the unsafe side is shaded; both are, where either side may be unsafe."),
        tr("The 95 % values are one-sided bounds on the mean, in {unit}.", unit=unit),
        tr("Values in grey rest on the model more than on tests: test before you use them."),
    )
    yield Section(
        "design", title, short_advice(), caption, printing.design_rows(review), entry=title
    )


def further_tests(dossier: Dossier) -> Iterator[Section]:
    if len(dossier.plan.points):
        title, rows = tr("Where to test next"), printing.plan_rows(dossier.review, dossier.plan)
        caption = sentences(
            tr("Each test allows for those before it."),
            dossier.crs_name and tr("Coordinates are in {crs}.", crs=dossier.crs_name),
        )
        yield Section(
            "plan", title, wording.plan_sentence(dossier.plan), caption, rows, entry=title
        )


def profiles(dossier: Dossier) -> Iterator[Section]:
    review = dossier.review
    caption = tr(
        "The median and its band follow the middle of each zone. Tests are drawn at their "
        "station, whatever their offset. The black steps are the design values of the reaches."
    )
    for span, zones, layers in profile_panels(review, review.layers):
        yield Section(
            "profile",
            tr("Longitudinal profile"),
            _span_lead(review, span),
            caption,
            figure=picture(profile_figure(review, span, zones, layers=layers)),
            entry=tr("Profiles"),
        )


def strip_maps(dossier: Dossier) -> Iterator[Section]:
    review, sheets = dossier.review, dossier.sheets
    caption = tr(
        "The bar on the river side gives each reach's verdict. Stations are on the land side. "
        "Each reach's highest test above the threshold is named. Uncertainty is that of a new "
        "test: 0.3 is a factor of 2 on K, and 0.5 of 3."
    )
    if review.has_layers:
        caption = sentences(
            tr("Tests and verdicts are this layer's; ranks are the reach's."), caption
        )
    views = [strip_view(review.survey.site, sheet) for sheet in sheets]
    for index, layer in enumerate(review.layers):
        for number, (sheet, view) in enumerate(zip(sheets, views), 1):
            title = tr("Strip map {number} of {count}", number=number, count=len(sheets))
            lead = _span_lead(review, sheet)
            if layer.survey.is_assumed:
                lead = tr("{name} ({details})", name=lead, details=tr(printing.ASSUMED))
            yield Section(
                "map",
                tr("{name}: {details}", name=title, details=layer.label) if layer.name else title,
                lead,
                caption,
                view=view,
                entry=tr("Strip maps"),
                layer=index,
            )


def _span_lead(review: Review, span: Reach) -> str:
    return _on_bank(review, tr("Stations {span}", span=in_prose(review, stations(review, span))))


def _on_bank(review: Review, text: str) -> str:
    bank = bank_name(review)
    return tr("{name}: {details}", name=bank.capitalize(), details=text) if bank else text
