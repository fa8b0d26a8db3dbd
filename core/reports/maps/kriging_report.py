"""The page on which a reviewer checks a map."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import compress

import numpy as np

from .... import __version__
from ...ground.classes import class_label
from ...i18n import tr
from ...spatial.geostatistics.validation import OUTLIER_Z
from ...spatial.geostatistics.variogram import PARAMETER_LABELS, PARAMETERS, model_label
from ...spatial.layers.effects import DEPTH_UNIT
from ...spatial.layers.estimates import class_estimates, depth_slope, kind_label, kind_offsets
from ...spatial.rasters.legend import scientific
from ...spatial.survey import Survey
from ..page import Page
from .cross_validation import cross_validation_figure
from .profiles import profile_figure
from .variograms import variogram_figure


def kriging_report(
    survey: Survey, inputs: Mapping[str, object] | None = None, partial_inputs: Sequence[str] = ()
) -> Page:
    """`inputs` is what else repeats the run, by parameter name: layers, fields and units.

    `partial_inputs` say which layers were only read in part.
    """
    page = Page(tr("Kriging report"))
    for text in partial_inputs:
        page.warning(text)
    _summary(page, survey)
    _profile(page, survey)
    _layers(page, survey)
    _trend(page, survey)
    _lenses(page, survey)
    if len(survey.tests.used):
        _variogram(page, survey)
    _means(page, survey)
    if len(survey.cross_validation.checked):
        _validation(page, survey)
    _excluded(page, survey)
    _settings(page, survey, inputs or {})
    return page


def variogram_rows(survey: Survey) -> list[tuple[str, object, str, str]]:
    """For each parameter: its label, value, origin and 90 % interval."""
    fit = survey.fit
    origins = {**dict.fromkeys(fit.held, tr("given")), **dict.fromkeys(fit.assumed, tr("assumed"))}
    chosen = tr("given") if survey.settings.model != "auto" else tr("chosen automatically")
    rows: list[tuple[str, object, str, str]] = [
        (tr("Model"), model_label(fit.variogram.model), chosen, "–")
    ]
    for name in PARAMETERS if survey.site.levees else PARAMETERS[:3]:
        is_only_range = name == "range" and not survey.site.levees
        label = tr("Range (m)") if is_only_range else tr(PARAMETER_LABELS[name])
        value = float(getattr(survey.variogram, name))  # the mapped layer's
        scale = survey.krigings[0].sample.scale if name in PARAMETERS[:2] else 1.0
        interval = " – ".join(_round(scale * end) for end in fit.intervals.get(name, ()))
        rows.append((label, value, origins.get(name, tr("fitted")), interval or "–"))
    return rows


def validation_rows(survey: Survey) -> list[tuple[str, str, str]]:
    """For each statistic of the cross-validation: its label, value and ideal."""
    check = survey.cross_validation
    return [
        (tr("Root-mean-square error, log10 K"), f"{check.rmse:.3f}", "–"),
        (tr("The same, as a factor on K"), f"{10 ** min(check.rmse, 99):.3g}", "–"),
        (tr("Error of {rule}, log10 K", rule=check.rule_label), f"{check.zone_mean_rmse:.3f}", "–"),
        (tr("Gain over {rule}", rule=check.rule_label), f"{100 * check.gain:.0f} %", "–"),
        (tr("Mean error, log10 K"), f"{check.bias:+.3f}", "0"),
        (tr("Root mean square of the standardised errors"), f"{check.zscore_rms:.2f}", "1"),
        (tr("Tests inside their 90 % interval"), f"{100 * check.coverage():.0f} %", "90 %"),
    ]


def _summary(page: Page, survey: Survey) -> None:
    tests, check = survey.tests, survey.cross_validation
    page.paragraph(
        tr(
            "Kriging of log10 {field}, from {used} of {total} tests.",
            field=tests.header,
            used=len(tests.used),
            total=len(tests.labels),
        )
    )
    if len(check.checked) and check.verdict() not in survey.warnings:
        page.paragraph(check.verdict())
    page.warnings(survey.warnings)
    values, depths = 10 ** tests.values[tests.used], tests.depth[tests.used]
    span = f"{scientific(values.min())} – {scientific(values.max())}" if len(values) else "–"
    rows = [(tr("Tests (m/s)"), span)]
    if np.isfinite(depths).any():
        rows.append((tr("Depth (m)"), f"{np.nanmin(depths):.3g} – {np.nanmax(depths):.3g}"))
    if regimes := sorted({tests.regime[row] for row in tests.used} - {""}):
        rows.append((tr("Regime"), ", ".join(map(kind_label, regimes))))
    errors = tests.errors[tests.used]
    own = tr("{count} tests have their own", count=np.count_nonzero(errors))
    rows.append((tr("Measurement error"), own if errors.any() else tr("part of the nugget")))
    page.table([], rows)
    for text in survey.notes:
        if text != check.verdict():
            page.paragraph(text)


def _profile(page: Page, survey: Survey) -> None:
    """For what the map cannot show: other layers, bounds and weaker evidence."""
    tests, used = survey.tests, survey.tests.used
    has_more = survey.layer or tests.side[used].any() or tests.is_estimate[used].any()
    if survey.site.levees and has_more:
        page.heading(tr("Along the levee"))
        page.figure(profile_figure(survey), tr("Along the levee"))


def _layers(page: Page, survey: Survey) -> None:
    if not survey.layer:
        return
    page.heading(tr("Layers"))
    page.paragraph(tr("The map shows: {layer}.", layer=survey.layer_label))
    headers = [tr("Layer"), tr("Number of tests"), tr("Highest test (m/s)")]
    headers += [
        tr("Scatter of a test, log10 K"),
        tr("Root-mean-square error, log10 K"),
        tr("Origin"),
    ]
    rows = []
    for own in map(survey.of_layer, survey.models):
        used, check = own.tests.used, own.cross_validation
        rows.append(
            (
                own.layer_label,
                len(used),
                _value(survey, used[own.tests.values[used].argmax()]) if len(used) else "–",
                f"{own.variogram.sill**0.5:.2f}",
                f"{check.rmse:.2f}" if len(check.checked) else "–",
                _origin(own.is_assumed),
            )
        )
    page.table(headers, rows)


def _trend(page: Page, survey: Survey) -> None:
    classes = class_estimates(survey.models, survey.tests)
    offsets, slope = kind_offsets(survey.models, survey.tests), depth_slope(survey.model)
    if classes or offsets or slope:
        page.heading(tr("Soil, depth and kind of test"))
    if classes:
        page.paragraph(tr("Each soil's K is that in the layer that has most of it."))
        headers = [tr("Soil class"), tr("Number of tests"), tr("Geometric mean (m/s)")]
        headers += [tr("Its standard deviation, log10 K"), tr("Typical value (m/s)"), tr("Origin")]
        page.table(
            headers,
            [
                (
                    *(class_label(each.name), each.tests, _k(each.mean), f"{each.sd:.2f}"),
                    *(_k(each.table_value), _origin(each.leans)),
                )
                for each in classes
            ],
        )
    effects = [
        (tr("{kind} against {usual}", kind=kind_label(o.name), usual=kind_label(o.against)), o)
        for o in offsets
    ]
    if slope:
        effects.append((tr("{depth:g} m deeper", depth=DEPTH_UNIT), slope))
    if effects:
        page.table(
            ["", tr("Factor on K"), tr("90 % interval")],
            [
                (label, _round(each.factors[0]), " – ".join(map(_round, each.factors[1:])))
                for label, each in effects
            ],
        )


def _lenses(page: Page, survey: Survey) -> None:
    if survey.lens_rows:
        page.heading(tr("Tests that stand apart"))
        predicted = survey.cross_validation.predicted
        page.table(
            [tr("Test id"), tr("Test (m/s)"), tr("Estimate from the other tests (m/s)")],
            [
                (survey.tests.labels[row], _value(survey, row), _k(predicted[row]))
                for row in survey.lens_rows
            ],
        )


def _origin(leans: bool) -> str:
    return tr("leans on typical values") if leans else tr("fitted")


def _round(value: float) -> str:
    return f"{float(f'{value:.2g}'):g}"


def _k(log10_k: float) -> str:
    return scientific(10 ** np.clip(log10_k, -300, 300)) if np.isfinite(log10_k) else "–"


def _value(survey: Survey, row: int) -> str:
    return survey.tests.bound[row] + _k(survey.tests.values[row])


def _variogram(page: Page, survey: Survey) -> None:
    fit = survey.fit
    page.heading(tr("Variogram"))
    page.table(
        [tr("Parameter"), tr("Value"), tr("Origin"), tr("90 % interval")], variogram_rows(survey)
    )
    if fit.intervals:
        page.paragraph(
            tr(
                "Fitted by restricted maximum likelihood, from the tests themselves and not from "
                "the bins below. Every standard deviation is multiplied by {factor:.3f} for the "
                "uncertainty of the fit.",
                factor=fit.widening,
            )
        )
    if len(survey.models) > 1:
        page.paragraph(
            tr(
                "The layers share this variogram's shape and ranges, and each has a scatter of its "
                "own. The values and the figure are those of the mapped layer."
            )
        )
    if len(fit.scores) > 1:
        page.paragraph(
            tr(
                "Log-likelihood of each model against the chosen one: {scores}. The exponential "
                "is kept unless another is more than 2 above it.",
                scores=", ".join(
                    f"{model_label(name)} {score:+.1f}" for name, score in fit.scores.items()
                ),
            )
        )
    page.figure(variogram_figure(survey), tr("Variogram"))


def _means(page: Page, survey: Survey) -> None:
    page.heading(tr("Zone means"))
    headers = [tr("Levee"), tr("Layer"), tr("Zone"), tr("Number of tests")]
    headers += [tr("Geometric mean (m/s)"), tr("Its standard deviation, log10 K"), tr("Origin")]
    rows = [
        (
            survey.site.levees[mean.levee].name if survey.site.levees else "",
            own.layer_label,
            own.site.zone_label(mean.zone),
            mean.tests,
            _k(mean.mean),
            f"{mean.sd:.2f}",
            tr("the common mean") if mean.is_borrowed else _origin(own.is_assumed),
        )
        for own in (survey.of_layer(name).in_own_zones for name in survey.models or survey.layers)
        for mean in own.zone_means
    ]
    shown = [len(survey.site.levees) > 1, bool(survey.layer), *[True] * 5]
    page.table([*compress(headers, shown)], [[*compress(row, shown)] for row in rows])


def _validation(page: Page, survey: Survey) -> None:
    check = survey.cross_validation
    page.heading(tr("Cross-validation"))
    page.paragraph(
        tr(
            "The tests of each boring or spot are left out together, and estimated from the "
            "others. The variogram stays as it was fitted to all of them, so these figures are a "
            "little optimistic."
        )
    )
    page.table([tr("Statistic"), tr("Value"), tr("Ideal")], validation_rows(survey))
    page.figure(cross_validation_figure(survey), tr("Cross-validation"))
    if not len(check.outliers):
        page.paragraph(
            tr("No test is over {limit:g} standard deviations from its estimate.", limit=OUTLIER_Z)
        )
        return
    page.table(
        [
            tr("Outlier"),
            tr("Test (m/s)"),
            tr("Estimate from the other tests (m/s)"),
            tr("Standardised error"),
        ],
        [
            (
                survey.tests.labels[row],
                _value(survey, row),
                _k(check.predicted[row]),
                f"{check.zscore[row]:+.1f}",
            )
            for row in check.outliers
        ],
    )


def _excluded(page: Page, survey: Survey) -> None:
    if survey.tests.excluded:
        page.heading(tr("Tests left out"))
        rows = [(survey.tests.labels[row], text) for row, text in survey.tests.excluded.items()]
        page.table([tr("Test id"), tr("Reason")], rows)


def _settings(page: Page, survey: Survey, inputs: Mapping[str, object]) -> None:
    page.heading(tr("To repeat this run"))
    page.paragraph(
        tr(
            "In Kfs Mapper {version}, the same layers and these parameters of kfs:krige give the "
            "same map.",
            version=__version__,
        )
    )
    used = {"HALF_WIDTH": survey.site.half_width, "CELL_SIZE": survey.grid.cell}
    values = {**survey.settings.as_parameters(), **used, **inputs}
    page.code("\n".join(f"{name}={value}" for name, value in values.items()))
    if survey.fit.intervals and len(survey.models) == 1:  # layers have variances of their own
        page.paragraph(
            tr(
                "To hold the variogram, as another program would need, add these. The estimates "
                "stay the same, and the standard deviations are no longer widened."
            )
        )
        names = ("model", *(PARAMETERS if survey.site.levees else PARAMETERS[:3]))
        page.code("\n".join(f"{name.upper()}={getattr(survey.variogram, name)}" for name in names))
