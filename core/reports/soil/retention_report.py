"""The HTML report of a retention fit."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ...i18n import mark, tr
from ...progress import SILENT, Progress
from ...soil.retention import Retention, ZoneCurve, branch_title, title, zone_title
from ...soil.retention_tables import published
from ...soil.soils import Soil
from ..page import Page, show
from ..report_style import REPORT_UNITS, ReportPage
from .retention import model_title, retention_figure

#: Zones past this many get their tables but no plots.
MAX_PLOTS = 100

_SYMBOLS = {
    "theta_s": "θs",
    "theta_r": "θr",
    "alpha": "α (1/m)",
    "n": "n",
    "phi_0": "φ0 (kPa)",
    "phi_p": "φp (kPa)",
    "slope_c": "C (1/kPa²)",
}
_KFS_ORIGINS = {
    "held": mark("held"),
    "tests": mark("geometric mean of tests ({count})"),
    "k_points": mark("fitted to the K points"),
    "texture": mark("mean of the texture class"),
    "": mark("none"),
}


def retention_report(result: Retention, progress: Progress = SILENT, unit: str = "m/s") -> Page:
    page = ReportPage(tr("Soil curves"))
    page.table(
        [
            *(tr("Zone"), tr("Branch"), tr("Model"), tr("Points"), "RMSE", "α* (1/m)"),
            *(f"Kfs ({unit})", tr("Source of Kfs"), tr("Status")),
        ],
        [_summary(curve, REPORT_UNITS[unit]) for curve in result.curves],
    )
    for warning in result.warnings:
        page.warning(warning)
    zones = result.by_zone()
    if len(zones) > MAX_PLOTS:
        page.warning(tr("Only the first {count} zones are plotted.", count=MAX_PLOTS))
    for index, (zone, curves) in enumerate(zones.items()):
        progress.update(index / len(zones))
        page.heading(zone_title(zone))
        for soil in (curve.soil for curve in curves if curve.soil.message):
            page.warning(tr("{title}: {message}", title=title(soil), message=soil.message))
        if index < MAX_PLOTS and any(c.soil.parameters or c.soil.points for c in curves):
            page.figure(retention_figure(curves, unit=unit), tr("Soil curves"))
        for curve in curves:
            _describe(page, curve)
    _explain(page, result)
    return page


def parameter_table(soil: Soil) -> tuple[list[str], list[Sequence[object]]]:
    """Headers and rows: each parameter with its standard error and its correlations."""
    free = [name for name in soil.parameters if name in soil.errors]
    headers = [tr("Parameter"), tr("Value"), tr("Standard error")]
    headers += [tr("Correlation with {name}", name=_SYMBOLS[name].split()[0]) for name in free[:-1]]
    rows: list[Sequence[object]] = []
    for name, value in soil.parameters.items():
        error = soil.errors.get(name)
        cells = [""] * len(free[:-1])
        for column, other in enumerate(free[: free.index(name)] if name in free else ()):
            pairs = soil.correlations
            correlation = pairs.get((other, name), pairs.get((name, other)))
            cells[column] = show(None) if correlation is None else f"{correlation:.2f}"
        shown = tr("held") if error is None else "∞" if math.isinf(error) else f"{error:.2g}"
        rows.append([_SYMBOLS[name], value, shown, *cells])
    return headers, rows


def _summary(curve: ZoneCurve, scale: float) -> Sequence[object]:
    soil = curve.soil
    origin = tr(_KFS_ORIGINS[curve.kfs_from], count=curve.tests.count)
    status = {"ok": tr("ok"), "warning": tr("warning"), "error": tr("error")}[soil.status]
    kfs = f"{scale * soil.kfs:.2e}" if soil.kfs > 0 else None
    return [
        *(zone_title(soil.zone), branch_title(soil.branch), model_title(soil), soil.points),
        *(soil.rmse, soil.alpha_star, kfs, origin, status),
    ]


def _describe(page: Page, curve: ZoneCurve) -> None:
    for soil in (curve.soil, curve.rival):
        if soil is None or not soil.parameters:
            continue
        page.paragraph(
            tr(
                "{model}, {branch}: RMSE {rmse}, AIC {aic}",
                model=model_title(soil),
                branch=branch_title(soil.branch),
                rmse=show(soil.rmse),
                aic=show(soil.aic),
            )
        )
        if soil is curve.rival and soil.message:
            page.warning(soil.message)
        page.table(*parameter_table(soil))
        if soil.model == "slope":
            a, alpha_p = published(curve)
            page.paragraph(
                tr(
                    "In degrees of saturation, at a porosity of {porosity:.3f}: A = {a:.4g} %/kPa³ "
                    "and αp = {alpha_p:.4g} %/kPa.",
                    porosity=curve.porosity,
                    a=a,
                    alpha_p=alpha_p,
                )
            )
    if curve.rival is not None and curve.rival.parameters:
        better, worse = sorted((curve.soil, curve.rival), key=lambda soil: soil.aic)
        margin = worse.aic - better.aic
        page.paragraph(
            tr("The AICs differ by less than 2: the data support both models alike.")
            if margin < 2
            else tr(
                "Better by {margin:.1f} in AIC: {model}.", margin=margin, model=model_title(better)
            )
        )


def _explain(page: Page, result: Retention) -> None:
    page.heading(tr("Method"))
    page.code(
        "Se = (θ − θr)/(θs − θr) = [1 + |αh|^n]^(−m),  m = 1 − 1/n\n"
        "K  = Kfs · Se^0.5 · [1 − (1 − Se^(1/m))^m]²\n"
        "α* = 1 / ∫ K/Kfs dh\n"
        "AIC = N · ln(RSS/N) + 2k"
    )
    page.paragraph(
        tr(
            "The curves minimise the squared misfit in water content. Standard errors and "
            "correlations are linearised and assume independent errors. Points at zero suction "
            "are drawn at the left edge of the plots. K(h) is predicted from the shape of the "
            "retention curve, and is far less certain than θ(h)."
        )
    )
    if result.settings.model == "slope":
        page.paragraph(
            tr(
                "The slope model is that of Masuda, Hara and Kono. It has no conductivity of its "
                "own, so its K(h) is Mualem's integral over the fitted curve."
            )
        )
    if result.settings.k_weight and any(len(curve.points.k) for curve in result.curves):
        page.paragraph(
            tr(
                "K points joined the fit: a tenfold misfit in K weighs as much as {weight:g} in "
                "water content.",
                weight=result.settings.k_weight,
            )
        )
