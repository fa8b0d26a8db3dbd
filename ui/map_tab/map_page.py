"""The Map tab: the levee, the variogram and its cross-validation, the map and the dossier."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from qgis.PyQt.QtWidgets import QTabWidget, QWidget

from ...core.errors import InputError
from ...core.figures.maps.cross_validation import cross_validation_figure
from ...core.figures.maps.variograms import variogram_figure
from ...core.i18n import tr
from ...core.spatial.survey import Survey
from ..shared import options
from ..shared.background import Preview
from ..shared.figure_view import PAGE_DPI, FigureView, from_page
from ..shared.option_form import OptionForm
from ..shared.options import as_parameters
from ..shared.previews import prepare_survey
from ..shared.run_bar import RunBar
from ..shared.runs import RESULTS, Runner, Step, compute_step
from ..shared.store.editor import Editor
from ..shared.widgets import Notice, Text, button, heading, scrolling, stack
from ..soil_tab.soil_page import SOILS, soil_step

_REPORT, _DOSSIER = Path("kriging_report.html"), Path("dossier.pdf")


class MapPage(QWidget):
    def __init__(self, editor: Editor, runner: Runner) -> None:
        super().__init__()
        self._project = project = editor.project
        self.survey: Survey | None = None
        self.levee = OptionForm(project, options.FRAME, options.MAP, roles=("centerline", "zones"))
        self.review = OptionForm(project, options.REVIEW)
        self.values = OptionForm(project, options.VARIOGRAM)
        self.variogram, self.validation = FigureView(PAGE_DPI), FigureView(PAGE_DPI)
        self.status, self.verdict, self.warnings, self.figures = (
            Notice(),
            Notice(),
            Notice(),
            Text(),
        )
        self.make_map = button(tr("Make the map"), self._make_map, "mIconRaster")
        self.make_dossier = button(tr("Make the dossier"), self._make_dossier, "mActionSaveAsPDF")
        self.bar = RunBar(editor, runner, self.make_map, self.make_dossier)
        hint = Text(tr("A value that you type is held, and the others are fitted."))
        self.in_use = Text()
        self.steps = QTabWidget()
        self.steps.addTab(scrolling(self.levee, heading(tr("Dossier")), self.review), tr("Levee"))
        self.steps.addTab(
            scrolling(self.variogram, self.in_use, self.values, hint), tr("Variogram")
        )
        checks = scrolling(self.verdict, self.figures, self.validation, self.warnings)
        self.steps.addTab(checks, tr("Cross-validation"))
        stack(self, self.steps, self.status, self.bar, margin=3).setStretch(0, 1)
        self.preview = Preview(self, tr("Fitting the variogram"), partial(prepare_survey, project))
        self.preview.outdated.connect(self._show_waiting)
        self.preview.done.connect(self._show)
        project.data_changed.connect(self.preview.invalidate)
        project.option_changed.connect(self._follow_option)
        self._show_waiting()

    def showEvent(self, _event: Any) -> None:
        self.preview.update()

    def _follow_option(self, key: str) -> None:
        if key.startswith(("review/", "soil/")):
            self.bar.outdate()
        else:
            self.preview.invalidate()

    def _show_waiting(self) -> None:
        self.status.say(tr("Fitting the variogram…"), "info")
        self.bar.outdate()

    def _show(self, survey: Survey | None, error: str) -> None:
        self.survey = survey
        if survey is None:
            self.variogram.show_figure(None)
            self.validation.show_figure(None)
            self.status.say(options.in_words(error), "error" if self._has_tests else "info")
            self.figures.clear()
            self.in_use.clear()
            self.verdict.say()
            self.warnings.say()
        else:
            self._show_figures(survey)

    @property
    def _has_tests(self) -> bool:
        layer = self._project.layer("tests")
        return layer is not None and layer.featureCount() != 0

    def _show_figures(self, survey: Survey) -> None:
        self.variogram.show_figure(from_page(partial(variogram_figure, survey), 3.1))
        self.validation.show_figure(from_page(partial(cross_validation_figure, survey), 4.6))
        check = survey.cross_validation
        verdict = check.verdict() if len(check.checked) else ""
        warnings = [text for text in survey.warnings if text != verdict]
        self.in_use.setText(
            tr(
                "In use: nugget {nugget:.3g}, partial sill {psill:.3g}, range {along:.0f} m along "
                "and {across:.0f} m across.",
                nugget=survey.variogram.nugget,
                psill=survey.variogram.psill,
                along=survey.variogram.range,
                across=survey.variogram.range_across,
            )
        )
        self.verdict.say(verdict, "ok" if check.has_gain else "warning")
        self.warnings.say(options.in_words("\n".join(warnings)), "warning")
        self.figures.setText(
            tr(
                "{share:.0%} of the tests lie within their 90 % interval. The mean error is "
                "{bias:+.3f} in log10 K.",
                share=check.coverage(),
                bias=check.bias,
            )
        )
        text = tr(
            "Tests used: {used} of {count}. Model: {model}.",
            used=len(survey.tests.used),
            count=len(survey.places),
            model=tr(options.VARIOGRAM[0].choices[survey.variogram.model]),
        )
        if survey.warnings:
            text += " " + tr("See the warnings under Cross-validation.")
        self.status.say(text, "warning" if survey.warnings else "info")

    def _mapping(self) -> dict[str, Any]:
        project = self._project
        zones = project.filled("zones")
        return {
            "INPUT": RESULTS,
            "CENTERLINE": project.filled("centerline"),
            "ZONES": zones,
            "ZONE_FIELD": zones and (project.option("layers/zone_field") or None),
            **as_parameters(project, options.FRAME, options.MAP, options.VARIOGRAM),
        }

    def _map_steps(self) -> list[Step]:
        outputs = {
            "OUTPUT": Path("kfs_map.tif"),
            "CROSS_VALIDATION": Path("cross_validation.gpkg"),
            "REPORT": _REPORT,
        }
        layers = {"OUTPUT": True, "CROSS_VALIDATION": False}
        return [compute_step(self._project), Step("krige", {**self._mapping(), **outputs}, layers)]

    def _dossier_steps(self) -> list[Step]:
        project, parameters = self._project, self._mapping()
        if parameters["CENTERLINE"] is None:
            raise InputError(tr("The dossier needs a centreline. Choose one under Levee."))
        parameters.update(as_parameters(project, options.REVIEW))
        parameters.update(
            OUTPUT=Path("reaches.gpkg"),
            DESIGN_VALUES=Path("design_values.gpkg"),
            SUGGESTED=Path("suggested_tests.gpkg"),
            PDF=_DOSSIER,
        )
        steps = [compute_step(project)]
        if project.filled("retention") is not None:
            steps.append(replace(soil_step(project), layers={}))
            parameters["SOILS"] = SOILS
        layers = {"DESIGN_VALUES": False, "OUTPUT": True, "SUGGESTED": True}
        return [*steps, Step("reviewlevee", parameters, layers, weight=4.0)]

    def _make_map(self) -> None:
        self.bar.run(self._map_steps, _REPORT, tr("Open the report"))

    def _make_dossier(self) -> None:
        self.bar.run(self._dossier_steps, _DOSSIER, tr("Open the dossier"))
