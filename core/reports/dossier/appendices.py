"""The dossier's last pages: the tests, the model, the method and the settings."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from .... import __version__
from ...i18n import current_language, mark, tr, worded
from ...soil.retention import branch_title
from ...spatial.settings import CHOICES
from ..maps.cross_validation import cross_validation_figure
from ..maps.kriging_report import validation_rows, variogram_rows
from ..maps.variograms import variogram_figure
from ..page import show
from ..report_style import plain_style
from ..review import printing, wording
from ..review.advice import advice
from ..review.phrases import sentences, some, threshold_text
from ..review.printing import Row, topic_rows
from ..seepage.wording import caveats
from ..soil.retention import model_title
from ..soil.zone_curves import MOST_CURVES, zone_curves_figure
from ..style import new_figure
from .assumptions import shared_assumptions, shared_rows
from .chapter import Chapter, DossierData, picture
from .method_page import causes

#: Of the tests that are left out: names in one row of the table, and reasons.
_NAMES = 100
_MOST_REASONS = 100
#: The choices that are English words, for a reader of another language.
_CHOICE_LABELS = {
    "left": mark("Left of the line, as drawn"),
    "right": mark("Right of the line, as drawn"),
    "auto": mark("chosen automatically"),
    "all": mark("All tests"),
    "field_saturated": mark("Above the water table"),
    "saturated": mark("Below the water table"),
    "exponential": mark("Exponential"),
    "spherical": mark("Spherical"),
    "gaussian": mark("Gaussian"),
}


def all_tests(dossier: DossierData) -> Iterator[Chapter]:
    review, title = dossier.review, tr("All tests")
    lead = tr(
        "Along the levee and from the top down, and then those that were left out. Results above "
        "the threshold of {threshold} {unit} are shaded.",
        threshold=threshold_text(review),
        unit=review.settings.report_unit,
    )
    caption = sentences(
        tr("After < or > stands the limit of the instrument's range, not a measured value.")
        * bool(review.survey.tests.side.any()),
        tr("Tests far from the levee are named with the excluded tests.")
        * bool(review.is_elsewhere.any()),
    )
    rows = _quoting(printing.all_test_rows(review, dossier.methods))
    if rows:
        yield Chapter("tests", title, lead, caption, rows, entry=title)


def _quoting(rows: list[Row]) -> list[Row]:
    """With the messages of the log in the style of a report."""
    return [{**row, "message": plain_style(row.get("message", ""))} for row in rows]


def soil_curves(dossier: DossierData) -> Iterator[Chapter]:
    soils = [] if dossier.soils is None else list(dossier.soils.by_zone.values())
    soils = [soil for soil in soils if soil.parameters]
    for start in range(0, len(soils), MOST_CURVES):
        group, title = soils[start : start + MOST_CURVES], tr("Zone curves")
        kinds = [
            tr("{model}, {branch}", model=model_title(soil), branch=branch_title(soil.branch))
            for soil in group
        ]
        yield Chapter(
            "soils",
            title,
            tr("Water retention and unsaturated conductivity."),
            tr(
                "K(h) is drawn for the zone's Kfs over the whole site. For one reach, scale it "
                "to that reach's design value."
            ),
            _quoting(printing.soil_rows(group, kinds, dossier.review.settings.report_unit)),
            figure=picture(zone_curves_figure(group)),
            entry=title,
        )


def variogram(dossier: DossierData) -> Iterator[Chapter]:
    survey = dossier.review.survey
    if not len(survey.tests.used):
        return
    rows = [
        (label, tr("{name} ({details})", name=show(value), details=origin) + _interval(interval))
        for label, value, origin, interval in variogram_rows(survey)
    ]
    figure = picture(variogram_figure(survey, new_figure(12.3, 4.6)))
    lead = tr("How the difference between two tests grows with their distance.")
    yield Chapter(
        "variogram",
        tr("Variogram"),
        lead,
        rows=topic_rows(rows),
        figure=figure,
        entry=tr("Variogram"),
    )


def _interval(interval: str) -> str:
    return "" if interval == "–" else tr("; 90 % interval {interval}", interval=interval)


def validation(dossier: DossierData) -> Iterator[Chapter]:
    survey, title = dossier.review.survey, tr("Cross-validation")
    if not len(survey.cross_validation.checked):
        return
    rows = [
        (label, value if ideal == "–" else tr("{value} (ideal: {ideal})", value=value, ideal=ideal))
        for label, value, ideal in validation_rows(survey)
    ]
    unit = dossier.review.settings.report_unit
    outliers = survey.tests.name_some(survey.cross_validation.outliers)
    yield Chapter(
        "validation",
        title,
        plain_style(survey.cross_validation.verdict()),
        tr(
            "Each boring or test spot is left out in turn and estimated from the others. The "
            "variogram stays as it was fitted to all, so these figures are a little optimistic."
        ),
        topic_rows([*rows, (tr("Outliers, kept in the map"), outliers or "–")]),
        figure=picture(cross_validation_figure(survey, new_figure(8.3, 7.0), unit)),
        entry=title,
    )


def notes(dossier: DossierData) -> Iterator[Chapter]:
    review = dossier.review
    method = [
        (tr("Field tests"), wording.field_tests(review.survey.tests, dossier.methods)),
        *wording.method(review),
        *(
            (tr("{name}: {details}", name=tr("Which value to use"), details=topic), text)
            for topic, text in advice(layer.name for layer in review.layers)
        ),
    ]
    if dossier.seepage is not None:
        method += [(tr("Seepage check"), plain_style(text)) for text in caveats()]
        method += shared_rows(shared_assumptions(dossier.seepage))
    findings = wording.findings(review, dossier.plan)
    remarks = [(topic, plain_style(text)) for topic, text in _remarks(dossier)]
    repeat = tr("The same layers and these parameters of kfs:reviewlevee give the same figures.")
    for title, lead, pairs in (
        (tr("Findings on K, and the full method"), "", [*findings, *method]),
        (tr("Warnings, excluded tests and settings"), repeat, [*remarks, *_settings(dossier)]),
    ):
        yield Chapter("notes", title, lead, rows=topic_rows(pairs), entry=title)


def _remarks(dossier: DossierData) -> Iterator[tuple[str, str]]:
    survey = dossier.review.survey
    by_reason: dict[str, list[str]] = {}
    for row, reason in survey.tests.excluded.items():
        by_reason.setdefault(worded(reason), []).append(survey.tests.labels[row])
    for label, texts, _ in causes(dossier):
        yield from ((label, text) for text in texts if not text.endswith(tuple(by_reason)))
    if not by_reason:
        yield tr("Tests left out"), tr("None: every test was used.")
    for reason, names in list(by_reason.items())[:_MOST_REASONS]:
        topic = tr("Left out: {what}", what=len(names))
        for start in range(0, len(names), _NAMES):
            yield topic, f"{reason}\n{some(names[start : start + _NAMES], _NAMES)}"
    if rest := list(by_reason.values())[_MOST_REASONS:]:
        text = tr("{count} more. The table of all tests lists them.", count=sum(map(len, rest)))
        yield tr("Tests left out"), text
    for text in map(worded, survey.notes):
        if text != survey.cross_validation.verdict():
            yield tr("Note"), text


def _settings(dossier: DossierData) -> Iterator[tuple[str, str]]:
    survey = dossier.review.survey
    programs = f"Kfs Mapper {__version__}", dossier.host, f"numpy {np.__version__}"
    yield tr("Software"), some([*filter(None, programs)])
    yield tr("Date"), dossier.date.isoformat()
    yield tr("Coordinate system"), dossier.crs_name or "–"
    used = {"HALF_WIDTH": survey.site.half_width, "CELL_SIZE": survey.grid.cell}
    mapping = {**survey.settings.as_parameters(), **used}
    mapping.pop("THRESHOLD")  # the review has its own
    own = dossier.review.settings.as_parameters()
    groups: dict[str, Mapping[str, object]] = {
        tr("Inputs"): {k: v for k, v in dossier.inputs.items() if k not in {**mapping, **own}},
        tr("Map"): mapping,
        tr("Review"): own,
    }
    for topic, values in groups.items():
        yield topic, ",  ".join(_parameter(*item) for item in values.items() if item[1] != "")


def _parameter(name: str, value: object) -> str:
    """Outside English a choice goes by its number, which Processing takes as well."""
    options = CHOICES.get(name.lower(), ())
    if current_language() == "en" or value not in options:
        return f"{name}={value:.10g}" if isinstance(value, float) else f"{name}={value}"
    text, label = f"{name}={options.index(value)}", _CHOICE_LABELS.get(str(value))
    return tr("{name} ({details})", name=text, details=tr(label)) if label else text
