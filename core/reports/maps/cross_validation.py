"""Estimates from the other borings against the tests, and how often their intervals hold."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from scipy.special import ndtri

from ...i18n import tr
from ...spatial.geostatistics.validation import OUTLIER_Z
from ...spatial.rasters.bands import Z90
from ...spatial.rasters.legend import scientific
from ...spatial.survey import Survey
from ..report_style import REPORT_UNITS
from ..style import BLUE, GREY, RED, finish, new_figure, plain


def cross_validation_figure(
    survey: Survey, figure: Figure | None = None, unit: str = "m/s"
) -> Figure:
    """Three panels, with K in `unit`. Draws on `figure`, which should be empty, if one is given."""
    figure = figure or new_figure(8.6, 6.4)
    layout = figure.add_gridspec(2, 2, height_ratios=(3, 2))
    if len(survey.cross_validation.checked):
        _agreement(figure.add_subplot(layout[0, 0]), survey, unit)
        _coverage(figure.add_subplot(layout[0, 1]), survey)
        _along(figure.add_subplot(layout[1, :]), survey)
    return finish(figure)


def _agreement(panel: Any, survey: Survey, unit: str) -> None:
    check = survey.cross_validation
    both = np.r_[check.observed[check.checked], check.predicted[check.checked]]
    limits = 10 ** np.clip([both.min() - 0.2, both.max() + 0.2], -100, 100)
    panel.loglog(limits, limits, color=GREY, linewidth=1)
    _scatter(
        panel, survey, *(10 ** np.clip(v, -100, 100) for v in (check.predicted, check.observed))
    )
    for axis in (panel.xaxis, panel.yaxis):
        if limits[1] < 300 * limits[0]:
            axis.set_major_locator(
                LogLocator(subs=(1, 3) if limits[1] > 20 * limits[0] else (1, 2, 5))
            )
        axis.set_major_formatter(
            FuncFormatter(lambda value, _: scientific(value * REPORT_UNITS[unit]))
        )
        axis.set_minor_formatter(NullFormatter())
    panel.set(xlim=limits, ylim=limits)
    panel.set_xlabel(tr("Estimate from the other tests (m/s)").replace("m/s", unit))
    panel.set_ylabel(tr("Test (m/s)").replace("m/s", unit))


def _coverage(panel: Any, survey: Survey) -> None:
    check = survey.cross_validation
    stated = np.linspace(0.001, 0.999, 100)
    held = [100 * check.coverage(z) for z in ndtri((1 + stated) / 2)]
    chance = Z90 * np.sqrt(stated * (1 - stated) / len(check.checked))
    bounds = 100 * (stated - chance), 100 * (stated + chance)
    panel.fill_between(100 * stated, *bounds, color=GREY, alpha=0.3, label=tr("Expected by chance"))
    panel.plot(100 * stated, held, color=BLUE, label=tr("This survey"))
    panel.set(xlim=(0, 100), ylim=(0, 100))
    panel.set(xlabel=tr("Stated interval (%)"), ylabel=tr("Tests inside it (%)"))
    panel.legend(loc="upper left", fontsize="small")


def _along(panel: Any, survey: Survey) -> None:
    station = survey.places.station
    if not survey.site.levees:
        station = station - station[survey.tests.used].min()
    panel.axhspan(-Z90, Z90, color=GREY, alpha=0.2, linewidth=0)
    for level in (-OUTLIER_Z, OUTLIER_Z):
        panel.axhline(level, color=RED, linestyle=":", linewidth=1)
    _scatter(panel, survey, station, survey.cross_validation.zscore)
    panel.margins(y=0.12)
    panel.set_ylabel(tr("Standardised error"))
    if len(survey.site.levees) == 1:
        label = survey.site.levees[0].label
        panel.xaxis.set_major_formatter(FuncFormatter(lambda value, _: label(value)))
        panel.set_xlabel(tr("Station"))
    else:
        panel.set_xlabel(
            tr("Station (m)") if survey.site.levees else tr("Distance along the site (m)")
        )


def _scatter(panel: Any, survey: Survey, x: np.ndarray, y: np.ndarray) -> None:
    check = survey.cross_validation
    usual = np.setdiff1d(check.checked, check.outliers)
    panel.plot(
        x[usual], y[usual], "o", color=BLUE, markersize=3.5 if len(x) < 600 else 1.5, alpha=0.7
    )
    panel.plot(x[check.outliers], y[check.outliers], "D", color=RED, markersize=5)
    for row in sorted(check.outliers, key=lambda row: -abs(check.zscore[row]))[:8]:
        label = plain(survey.tests.labels[row][:20])
        note = panel.annotate(
            label, (x[row], y[row]), (5, 3), textcoords="offset points", fontsize="small"
        )
        note.set_in_layout(False)
