"""The page on which a reviewer checks a map."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from .... import __version__
from ...i18n import mark, tr
from ...spatial.geostatistics.validation import OUTLIER_Z
from ...spatial.geostatistics.variogram import PARAMETERS
from ...spatial.rasters.legend import scientific
from ...spatial.survey import Survey
from ..page import Page
from .cross_validation import cross_validation_figure
from .variograms import variogram_figure

_PARAMETER_LABELS = {
    "nugget": mark("Nugget, (log10 K)²"),
    "psill": mark("Partial sill, (log10 K)²"),
    "range": mark("Range along (m)"),
    "range_across": mark("Range across (m)"),
}


def kriging_report(survey: Survey, inputs: Mapping[str, object] | None = None) -> Page:
    """`inputs` is what else repeats the run, by parameter name: layers, fields and units."""
    page = Page(tr("Kriging report"))
    _summary(page, survey)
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
    rows: list[tuple[str, object, str, str]] = [(tr("Model"), fit.variogram.model, chosen, "–")]
    for name in PARAMETERS if survey.site.levees else PARAMETERS[:3]:
        is_only_range = name == "range" and not survey.site.levees
        label = tr("Range (m)") if is_only_range else tr(_PARAMETER_LABELS[name])
        interval = " – ".join(f"{float(f'{end:.2g}'):g}" for end in fit.intervals.get(name, ()))
        value = float(getattr(fit.variogram, name))
        rows.append((label, value, origins.get(name, tr("fitted")), interval or "–"))
    return rows


def validation_rows(survey: Survey) -> list[tuple[str, str, str]]:
    """For each statistic of the cross-validation: its label, value and ideal."""
    check = survey.cross_validation
    return [
        (tr("Root-mean-square error, log10 K"), f"{check.rmse:.3f}", "–"),
        (tr("The same, as a factor on K"), f"{10 ** min(check.rmse, 99):.3g}", "–"),
        (tr("Error of plain zone means, log10 K"), f"{check.zone_mean_rmse:.3f}", "–"),
        (tr("Gain over plain zone means"), f"{100 * check.gain:.0f} %", "–"),
        (tr("Mean error, log10 K"), f"{check.bias:+.3f}", "0"),
        (tr("Root mean square of the standardised errors"), f"{check.zscore_rms:.2f}", "1"),
        (tr("Tests inside their 90 % interval"), f"{100 * check.coverage():.0f} %", "90 %"),
    ]


def _summary(page: Page, survey: Survey) -> None:
    tests, check = survey.tests, survey.cross_validation
    page.paragraph(
        tr(
            "Kriging of log10 {field}, from {used} of {total} tests.",
            field=survey.settings.field,
            used=len(tests.used),
            total=len(tests.labels),
        )
    )
    if len(check.checked) and check.verdict() not in survey.warnings:
        page.paragraph(check.verdict())
    for text in survey.warnings:
        page.warning(text)
    values, depths = 10 ** tests.values[tests.used], tests.depth[tests.used]
    rows = [(tr("Tests (m/s)"), f"{scientific(values.min())} – {scientific(values.max())}")]
    if np.isfinite(depths).any():
        rows.append((tr("Depth (m)"), f"{np.nanmin(depths):.3g} – {np.nanmax(depths):.3g}"))
    if regimes := sorted({tests.regime[row] for row in tests.used} - {""}):
        rows.append((tr("Regime"), ", ".join(regimes)))
    errors = tests.errors[tests.used]
    own = tr("{count} tests have their own", count=np.count_nonzero(errors))
    rows.append((tr("Measurement error"), own if errors.any() else tr("part of the nugget")))
    page.table([], rows)
    for text in survey.notes:
        if text != check.verdict():
            page.paragraph(text)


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
                "doubt in the fit.",
                factor=fit.widening,
            )
        )
    if len(fit.scores) > 1:
        page.paragraph(
            tr(
                "Log-likelihood of each model against the chosen one: {scores}. The exponential "
                "is kept unless another is more than 2 above it.",
                scores=", ".join(f"{name} {score:+.1f}" for name, score in fit.scores.items()),
            )
        )
    page.figure(variogram_figure(survey), tr("Variogram"))


def _means(page: Page, survey: Survey) -> None:
    page.heading(tr("Zone means"))
    headers = [tr("Levee"), tr("Zone"), tr("Number of tests"), tr("Geometric mean (m/s)")]
    headers += [tr("Its standard deviation, log10 K"), tr("Origin")]
    rows = [
        (
            survey.site.levees[mean.levee].name if survey.site.levees else "",
            survey.site.zone_label(mean.zone),
            mean.tests,
            scientific(10**mean.mean),
            f"{mean.sd:.2f}",
            tr("the common mean") if mean.is_borrowed else tr("fitted"),
        )
        for mean in survey.zone_means
    ]
    first = 0 if len(survey.site.levees) > 1 else 1
    page.table(headers[first:], [row[first:] for row in rows])


def _validation(page: Page, survey: Survey) -> None:
    check = survey.cross_validation
    page.heading(tr("Cross-validation"))
    page.paragraph(
        tr(
            "Each test is left out in turn and estimated from the others. The variogram stays as "
            "it was fitted to all of them, so these figures are a little optimistic."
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
                scientific(10 ** check.observed[row]),
                scientific(10 ** np.clip(check.predicted[row], -300, 300)),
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
