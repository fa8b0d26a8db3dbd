"""The report of an inverse fit to soil moisture."""

from __future__ import annotations

import math

import numpy as np

from ...flow.monitoring.inversion import NAMES, parameters_of
from ...flow.monitoring.moisture import Inversion
from ...i18n import tr
from ...progress import SILENT, Progress
from ..page import Page
from ..report_style import REPORT_UNITS, ReportPage, plain_style
from .moisture import curve_figure, moisture_figure

_SYMBOLS = {"alpha": "α (1/m)", "n": "n", "theta_r": "θr"}


def moisture_report(inversion: Inversion, progress: Progress = SILENT, unit: str = "m/s") -> Page:
    page = ReportPage(tr("Soil curve from a monitoring record"))
    if inversion.soil.zone:
        page.paragraph(tr("Zone: {zone}", zone=inversion.soil.zone))
    for warning in inversion.warnings:
        page.warning(warning)
    _parameters(page, inversion, unit)
    count = len(inversion.problem.periods)
    for index in range(count):
        progress.update(index / count)
        _period(page, inversion, index)
    _searches(page, inversion)
    _method(page, inversion)
    return page


def _parameters(page: Page, inversion: Inversion, unit: str) -> None:
    soil, fit = inversion.soil, inversion.fit

    def verdict(name: str) -> str:
        if name in fit.uncertainty.undetermined:
            return tr("not determined")
        return tr("on a limit") if name in fit.at_limit else tr("determined")

    def correlation(a: str, b: str) -> str:
        value = soil.correlations.get((a, b), soil.correlations.get((b, a), math.nan))
        return "1" if a == b else "–" if math.isnan(value) else f"{value:.3f}"

    page.heading(tr("Parameters"))
    page.table(
        (tr("Parameter"), tr("Value"), tr("Standard error"), tr("Status")),
        [
            *(
                (_SYMBOLS[n], soil.parameters[n], f"{soil.errors[n]:.2g}", verdict(n))
                for n in NAMES
            ),
            ("θs", soil.parameters["theta_s"], None, tr("held")),
            (f"Kfs ({unit})", soil.kfs * REPORT_UNITS[unit], None, tr("held")),
            ("α* (1/m)", soil.alpha_star, None, tr("from the curve")),
        ],
    )
    page.table(
        (tr("Correlation"), *_SYMBOLS.values()),
        [(_SYMBOLS[a], *(correlation(a, b) for b in NAMES)) for a in NAMES],
    )
    page.paragraph(
        tr(
            "RMSE {rmse:.4f} over {count} readings. As neighbouring residuals go together, the "
            "errors count {inflation:.1f} readings as one. They leave out errors in Kfs, θs, the "
            "rain and the model. Outside the range observed, the curve is an extrapolation.",
            rmse=soil.rmse,
            count=soil.points,
            inflation=fit.inflation,
        )
    )
    page.figure(curve_figure(inversion, unit), tr("Fitted curve"))


def _period(page: Page, inversion: Inversion, index: int) -> None:
    period, flow = inversion.problem.periods[index], inversion.fit.flows[index]
    start, end = map(inversion.record.show_time, period.weather.time[[0, -1]])
    page.heading(tr("Period {number}: {start} to {end}", number=index + 1, start=start, end=end))
    page.figure(moisture_figure(inversion, index), tr("Measured and simulated water content"))
    rows = []
    for sensor, depth in enumerate(inversion.record.depths):
        gaps = period.theta[:, sensor] - flow.theta[0, :, sensor]
        gaps = gaps[np.isfinite(gaps)]
        figures = (f"{np.sqrt(np.mean(gaps**2)):.4f}", f"{gaps.mean():+.4f}") if len(gaps) else "––"
        rows.append((float(depth), len(gaps), float(period.weight[:, sensor].max()), *figures))
    page.table(
        (tr("Depth (m)"), tr("Number of readings"), tr("Weight"), "RMSE", tr("Mean residual")), rows
    )
    water = {
        tr("Rain"): flow.rain,
        tr("Evaporation"): flow.evaporation,
        tr("Runoff"): flow.runoff,
        tr("Drainage"): flow.drainage,
        tr("Change in storage"): flow.storage - flow.storage[:, :1],
    }
    page.table(
        (*(f"{name} (mm)" for name in water), tr("Mass balance error")),
        [(*(f"{1000 * v[0, -1]:.1f}" for v in water.values()), f"{flow.balance_error()[0]:.4%}")],
    )
    if inversion.period_soils:
        own = inversion.period_soils[index]
        message = plain_style(own.message)
        page.table(
            ("", *_SYMBOLS.values(), "RMSE", tr("Message")),
            [(tr("One period alone"), *map(own.parameters.get, NAMES), own.rmse, message)],
        )


def _searches(page: Page, inversion: Inversion) -> None:
    page.heading(tr("Starting points"))
    page.paragraph(
        tr("Each search ran on a coarse mesh, and the best was finished on the full one.")
    )

    def shown(point: np.ndarray) -> str:
        if np.isnan(point).any():
            return plain_style(tr("The solver failed."))
        return "{:.3g}, {:.3g}, {:.3f}".format(*parameters_of(point))

    page.table(
        (tr("Start (α, n, θr)"), tr("End (α, n, θr)"), tr("Weighted RMSE")),
        [
            (shown(search.start), shown(search.end), math.sqrt(search.cost / inversion.soil.points))
            for search in inversion.fit.searches
        ],
    )


def _method(page: Page, inversion: Inversion) -> None:
    column = inversion.problem.column
    page.heading(tr("Model"))
    page.paragraph(
        tr(
            "Richards' equation in a uniform van Genuchten–Mualem soil with free drainage, without "
            "roots or hysteresis. Each period starts from its first readings, interpolated between "
            "the sensors and constant above and below them."
        )
    )
    page.table(
        (),
        [
            (tr("Depth of the column (m)"), column.depth),
            (tr("Deepest ponding before runoff (m)"), column.pond),
            (tr("Potential evaporation"), inversion.evaporation),
            (tr("Unit in which rain was read"), inversion.record.units["rain"]),
            (tr("Change in θ on a mesh twice as fine (RMS)"), f"{inversion.fit.mesh_error:.4f}"),
        ],
    )
