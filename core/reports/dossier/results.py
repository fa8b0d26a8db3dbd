"""The dossier's pages of results, from the summary to the strip maps."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...ground.layers import COVER
from ...i18n import tr, worded
from ...review.by_layer.cover import THIN
from ...review.review import Review
from ...spatial.frame.reaches import Reach
from ..ground.long_section import SectionTests, ground_section
from ..maps.longitudinal import profile_figure, profile_panels
from ..report_style import plain_style
from ..review import printing, wording
from ..review.advice import short_advice
from ..review.findings import cover_lines
from ..review.phrases import conductivity, in_prose, on_bank, sentences, stations
from ..review.strip_maps import strip_view
from . import seepage_pages
from .chapter import Chapter, DossierData, picture
from .layer_maps import MOST_LAYERS, layers_figure

#: A page of the ground section holds about this many borings, so that their names fit.
_BORINGS = 24
#: m of levee on a page: at most, and at least where that would take more than three pages.
_LONGEST, _SHORTEST = 5000.0, 1250.0
#: The findings that come before the seepage check: criterion, result and high tests.
_LEADING = 3


def summary(dossier: DossierData) -> Iterator[Chapter]:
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
    pairs = wording.findings(review, dossier.plan, dossier.priorities)
    pairs[:0] = [(tr("Warning"), plain_style(worded(text))) for text in dossier.partial_inputs]
    if dossier.seepage is not None:
        pairs[_LEADING:_LEADING] = seepage_pages.findings(dossier.seepage)
    findings = printing.topic_rows(pairs)
    top = printing.ranking_rows(review)
    lead = on_bank(review, scope)
    yield Chapter("summary", dossier.title, lead, rows=findings, top=top, entry=tr("Summary"))


def ground_sections(dossier: DossierData) -> Iterator[Chapter]:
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
        "Borings are drawn whatever their offset, and moved aside where they would overlap."
    )
    threshold, unit = review.threshold, review.settings.report_unit
    for span in _ground_spans(review, strata.places.levee):
        figure = ground_section(strata, span.levee, drawn, span[1:], (10.75, 6.2), threshold, unit)
        lead = _span_lead(review, span)
        yield Chapter(
            "ground", title, lead, caption, figure=picture(figure), entry=title, bookmark=lead
        )


def _ground_spans(review: Review, boring_levees: np.ndarray) -> Iterator[Reach]:
    for index, count in zip(*np.unique(boring_levees, return_counts=True)):
        yield from _page_spans(review, int(index), count / _BORINGS)


def _page_spans(review: Review, index: int, wanted: float = 1.0) -> list[Reach]:
    """A levee in whole reaches, on about `wanted` pages."""
    levee, size = review.survey.site.levees[index], review.settings.reach_length
    total = levee.end - levee.start
    pages = math.ceil(max(min(wanted, max(total / _SHORTEST, 3)), total / _LONGEST))
    first, last = math.floor(levee.start / size), math.ceil(levee.end / size)
    inner = size * np.unique(np.linspace(first, last, pages + 1).round())[1:-1]
    borders = [levee.start, *inner.tolist(), levee.end]
    return [Reach(index, start, end) for start, end in zip(borders, borders[1:])]


def layer_maps(dossier: DossierData) -> Iterator[Chapter]:
    """Of the layers that were tested, on each levee that has tests in them."""
    review, title = dossier.review, tr("Kfs maps of the tested layers")
    title = title if review.has_layers else tr("Kfs map")
    caption = sentences(
        tr("The levee is drawn straight, and much wider than it is. The highest test is named."),
        tr("The appendix has the maps to scale, with every layer's uncertainty."),
    )
    for index in np.unique(review.tests.levee).tolist():
        layers = [
            layer
            for layer in review.layers
            if index in layer.tests.levee and not layer.survey.is_assumed
        ]
        for span in _page_spans(review, index):
            lead = _span_lead(review, span)
            for start in range(0, len(layers), MOST_LAYERS):
                own = layers[start : start + MOST_LAYERS]
                figure = picture(layers_figure(review, dossier.priorities, span, own))
                yield Chapter(
                    "layers", title, lead, caption, figure=figure, entry=title, bookmark=lead
                )


def _map_and_sections(dossier: DossierData) -> str:
    text = tr("These are the map's values. Sections take fine soil as intact, and so as tighter.")
    return text * (dossier.seepage is not None and dossier.review.cover is not None)


def cover(dossier: DossierData) -> Iterator[Chapter]:
    review, title = dossier.review, tr("Cover and layers by reach")
    if review.cover is not None:
        caption = tr(
            "Thickness is under the centreline, and shaded where it is under {limit:g} m. K is "
            "each layer's geometric mean, in the colour of that layer's verdict: red for likely to "
            "exceed, yellow for may exceed, blue for unlikely, and none for not enough data.",
            limit=THIN,
        )
        caption = sentences(caption, _map_and_sections(dossier))
        lead, rows = cover_lines(review, review.cover), printing.cover_rows(review, review.cover)
        yield Chapter("cover", title, lead, caption, rows, entry=title)


def ranking(dossier: DossierData) -> Iterator[Chapter]:
    review, title = dossier.review, tr("Ranked reaches")
    caption = sentences(
        tr("Conductivities are in {unit}.", unit=review.settings.report_unit),
        tr("The means are those of the worst layer, and the tests those of all layers.")
        * (len(review.layers) > 1),
        tr("(!) marks a t* of {limit:g} or more.", limit=review.settings.index_limit)
        * (review.floods is not None),
    )
    lead, rows = wording.threshold_sentence(review), printing.ranking_rows(review)
    yield Chapter("ranking", title, lead, caption, rows, entry=title)


def design_values(dossier: DossierData) -> Iterator[Chapter]:
    review, title = dossier.review, tr("Design values by layer and zone")
    unit = review.settings.report_unit
    caption = sentences(
        tr("The value on the unsafe side is shaded; both are, where either side may be unsafe."),
        tr("The 95 % values are one-sided bounds on the mean, in {unit}.", unit=unit),
        tr("Rows without enough data rest on the model: test before you use them."),
        _map_and_sections(dossier),
    )
    rows = printing.design_rows(review)
    for row, (reach, _), layer in zip(rows, review.parts, review.part_layers):
        if layer.name == COVER:
            row["message"] = sentences(_section_cover(dossier, reach), row["message"])
    yield Chapter("design", title, short_advice(), caption, rows, entry=title)


def _section_cover(dossier: DossierData, reach: int) -> str:
    """The body's design value may be this one, so it stands beside the map's."""
    if (soil := dossier.priorities.reaches[reach].tightest_cover) is None:
        return ""
    value = conductivity(soil.material.kh, dossier.review.settings.report_unit)
    return tr("The section takes {value}.", value=value + "*" * (soil.source == "assumed"))


def further_tests(dossier: DossierData) -> Iterator[Chapter]:
    if len(dossier.plan.points):
        title, rows = (
            tr("Where to test next"),
            printing.plan_rows(dossier.review, dossier.plan, dossier.priorities),
        )
        caption = sentences(
            tr("A depth is the stratum's middle. For a thickness, bore on through the cover.")
            if dossier.plan.follows_priorities
            else tr("Each test allows for those before it."),
            dossier.crs_name and tr("Coordinates are in {crs}.", crs=dossier.crs_name),
        )
        yield Chapter(
            "plan", title, wording.plan_sentence(dossier.plan), caption, rows, entry=title
        )


def profiles(dossier: DossierData) -> Iterator[Chapter]:
    review = dossier.review
    caption = tr(
        "The median and its band follow the middle of each zone. Tests are drawn at their "
        "station, whatever their offset. The black steps are the design values of the reaches."
    )
    for span, zones, layers in profile_panels(review, review.layers):
        yield Chapter(
            "profile",
            tr("Longitudinal profile"),
            _span_lead(review, span),
            caption,
            figure=picture(profile_figure(review, span, zones, layers=layers)),
            entry=tr("Profiles"),
            bookmark=_span_lead(review, span),
        )


def strip_maps(dossier: DossierData) -> Iterator[Chapter]:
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
            yield Chapter(
                "map",
                tr("{name}: {details}", name=title, details=layer.label) if layer.name else title,
                lead,
                caption,
                view=view,
                entry=tr("Strip maps"),
                layer=index,
                bookmark=tr(", ").join(filter(None, (layer.label, stations(review, sheet)))),
            )


def _span_lead(review: Review, span: Reach) -> str:
    return on_bank(review, tr("Stations {span}", span=in_prose(review, stations(review, span))))
