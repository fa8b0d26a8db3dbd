"""The Soil tab: each zone's retention and conductivity curves."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

from qgis.PyQt.QtWidgets import QApplication, QGridLayout, QTabWidget, QWidget

from ...core.formats.cells.units import get_unit
from ...core.formats.tables.table import Table
from ...core.formats.tables.writing import table_text
from ...core.i18n import mark, tr
from ...core.reports.soil.retention import model_title, retention_figure
from ...core.soil.retention import Retention, ZoneCurve, branch_title, zone_title
from ...core.soil.retention_tables import CurveFormat, curve_columns
from ...old_paths import moved_names
from ..editing.editor import Editor
from ..running.background import Preview
from ..running.previews import prepare_retention
from ..running.run_bar import Product, RunBar
from ..running.runs import Runner, Step
from ..running.steps import compute_step, soil_step
from ..store import options
from ..store.messages import in_words
from ..store.options import read_options
from ..widgets.controls import Choice, Notice, Text, button, heading, row, scrolling, stack
from ..widgets.figure_view import PAGE_DPI, FigureView, from_page
from ..widgets.option_form import OptionForm

_SYMBOLS = {
    **{"theta_s": "θs", "theta_r": "θr", "alpha": "α (1/m)", "n": "n"},
    **{"phi_0": "φ0 (kPa)", "phi_p": "φp (kPa)", "slope_c": "C (1/kPa²)"},
}
_FIGURES = {
    **{"alpha_star": "α* (1/m)", "rmse": "RMSE", "aic": "AIC"},
    "points": mark("Points"),
}


class SoilPage(QWidget):
    def __init__(self, editor: Editor, runner: Runner) -> None:
        super().__init__()
        self._project = project = editor.project
        self.retention: Retention | None = None
        self.data = OptionForm(project, options.SOIL, roles=("retention", "zones"))
        self.more = OptionForm(
            project, options.SOIL_HELD, options.SOIL_TEXTURE, options.CURVE_TABLE
        )
        self.zone, self.plot, self.table = Choice(), FigureView(PAGE_DPI), ParameterTable()
        self.status, self.warnings = Notice(), Notice()
        self.copy = button(tr("Copy the table"), self._copy, "mActionEditCopy")
        self.copy.setToolTip(tr("θ(h) and K(h) of this zone, to paste into a seepage program"))
        self.save = button(
            tr("Save the curves and their report"), lambda: save(), "mActionFileSave"
        )
        self.bar = RunBar(editor, runner, self.save)
        save = self.bar.offer(
            Product("soil", self._steps, ("fitretention", "REPORT"), mark("Open the report"))
        )
        units = Text(tr("A unit in a field's name comes before the units chosen here."))
        self.steps = QTabWidget()
        self.steps.addTab(
            scrolling(self.data, units, heading(tr("Options")), self.more), tr("Data")
        )
        curves = scrolling(row(self.zone, self.copy), self.plot, self.table, self.warnings)
        self.steps.addTab(curves, tr("Curves"))
        stack(self, self.steps, self.status, self.bar, margin=3).setStretch(0, 1)
        self.zone.setAccessibleName(tr("Zone"))
        self.zone.on_choice(lambda _: self._show_zone())
        self.preview = Preview(self, tr("Fitting the curves"), partial(prepare_retention, project))
        self.preview.outdated.connect(self._show_waiting)
        self.preview.done.connect(self._show)
        self.preview.follow(project, "analysis/", "layers/", "soil/", "review/report_unit")
        self._show_waiting()

    def showEvent(self, _event: Any) -> None:
        self.preview.update()

    def _show_waiting(self) -> None:
        self.status.say(tr("Fitting the curves…"), "info")
        self.copy.setEnabled(False)

    def _show(self, retention: Retention | None, error: str) -> None:
        self.retention = retention
        zones = retention.by_zone() if retention else {}
        self.zone.fill(((zone, zone_title(zone)) for zone in zones), self.zone.currentData())
        self._show_zone()
        if retention is None:
            self.status.say(error, "error" if self._project.layer("retention") else "info")
            return
        flagged = sum(curve.soil.status != "ok" for curve in retention.curves)
        text = tr(
            "Curves: {count}, of which flagged: {flagged}.",
            count=len(retention.curves),
            flagged=flagged,
        )
        if retention.warnings:
            text += " " + tr("See the warnings under Curves.")
        self.status.say(text, "warning" if flagged or retention.warnings else "info")

    @property
    def _curves(self) -> list[ZoneCurve]:
        return self.retention.by_zone().get(self.zone.currentData(), []) if self.retention else []

    def _show_zone(self) -> None:
        curves = self._curves
        self.copy.setEnabled(any(curve.soil.parameters for curve in curves))
        unit = options.k_unit(self._project).name
        draw = partial(retention_figure, curves, unit=unit)
        self.plot.show_figure(from_page(draw, 5.0) if curves else None)
        self.table.show_curves(curves, unit)
        messages = [
            f"{branch_title(curve.soil.branch)}: {curve.soil.message}"
            for curve in curves
            if curve.soil.message
        ]
        general = self.retention.warnings if self.retention else []
        self.warnings.say(in_words("\n".join([*messages, *general])), "warning")

    def _copy(self) -> None:
        units = read_options(self._project, options.CURVE_TABLE)
        form = CurveFormat(units["curve_suction_unit"], units["curve_k_unit"])
        table = Table.from_columns(curve_columns(self._curves, form))
        QApplication.clipboard().setText(table_text(table, "\t"))

    def _steps(self) -> list[Step]:
        tested = [compute_step(self._project)] if self._project.filled("tests") else []
        return [*tested, soil_step(self._project)]


class ParameterTable(QWidget):
    """A column for each branch: its parameters with their standard errors, and its figures."""

    def __init__(self) -> None:
        super().__init__()
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setVerticalSpacing(1)
        self.rows: list[list[str]] = []

    def show_curves(self, curves: Sequence[ZoneCurve], unit: str = "m/s") -> None:
        while (item := self._grid.takeAt(0)) is not None:
            item.widget().hide()
            item.widget().deleteLater()
        self.rows = _rows(curves, unit) if curves else []
        for line, texts in enumerate(self.rows):
            for column, text in enumerate(texts):
                self._grid.addWidget(Text(text) if line else heading(text), line, column)


def _rows(curves: Sequence[ZoneCurve], unit: str) -> list[list[str]]:
    soils = [curve.soil for curve in curves]
    rows = [
        ["", *(branch_title(soil.branch) for soil in soils)],
        [tr("Model"), *map(model_title, soils)],
    ]
    for name, symbol in _SYMBOLS.items():
        if any(name in soil.parameters for soil in soils):
            pairs = (
                (s.parameters.get(name, math.nan), s.errors.get(name, math.nan)) for s in soils
            )
            rows.append([symbol, *(_number(*pair) for pair in pairs)])
    scale = get_unit(unit, "conductivity")
    rows.append([f"Kfs ({unit})", *(_number(scale.from_si(soil.kfs)) for soil in soils)])
    for name, label in _FIGURES.items():
        rows.append([tr(label), *(_number(getattr(soil, name)) for soil in soils)])
    return rows


def _number(value: float, error: float = math.nan) -> str:
    if math.isnan(value):
        return "–"
    text = f"{value:.2e}" if 0 < abs(value) < 1e-3 else f"{value:.4g}"
    return text if math.isnan(error) else f"{value:.3g} ± {error:.2g}"


__getattr__ = moved_names({"ui.running.steps": "SOILS"})
