"""The Map tab: the levee, the variogram and its cross-validation, the map and the dossier."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtWidgets import QTabWidget, QWidget

from ...core.i18n import mark, tr
from ...core.reports.maps.cross_validation import cross_validation_figure
from ...core.reports.maps.variograms import variogram_figure
from ...core.spatial.survey import Survey
from ..editing.editor import Editor
from ..running.background import Preview
from ..running.legend import VIEW_PROPERTY, VIEWS, find_output, show_view
from ..running.previews import prepare_survey
from ..running.results import Results
from ..running.run_bar import Product, RunBar
from ..running.runs import Runner
from ..running.steps import map_steps, review_steps
from ..store import options
from ..store.messages import in_words
from ..store.project import SurveyProject
from ..widgets.controls import Choice, Form, Notice, Text, button, heading, row, scrolling, stack
from ..widgets.figure_view import PAGE_DPI, FigureView, from_page
from ..widgets.option_form import OptionForm
from .centerline_form import CenterlineForm

_SIDE, *_STATIONS = options.FRAME


class MapPage(QWidget):
    def __init__(self, editor: Editor, runner: Runner, canvas: QgsMapCanvas | None = None) -> None:
        super().__init__()
        self._project = project = editor.project
        self.survey: Survey | None = None
        self.line = CenterlineForm(project, canvas or QgsMapCanvas(self), [_SIDE])
        self.stations = OptionForm(project, _STATIONS, roles=("posts",))
        self.levee, self.zones = (
            OptionForm(project, options.MAP),
            OptionForm(project, roles=("zones",)),
        )
        self.review = OptionForm(project, options.REVIEW)
        self.values = OptionForm(project, options.VARIOGRAM)
        self.variogram, self.validation = FigureView(PAGE_DPI), FigureView(PAGE_DPI)
        self.status, self.verdict, self.warnings = Notice(), Notice(), Notice()
        self.figures, self.in_use = Text(), Text()
        self.views, self.layer = MapViews(project, runner.results), Choice()
        self._layer_form = Form()
        self._layer_form.add(tr("Layer to map"), self.layer)
        self._layer_form.hide()
        self.layer.on_choice(lambda name: project.set_option("map/layer", name))
        self.make_map = button(tr("Make the map"), lambda: make_map(), "mIconRaster")
        self.make_dossier = button(
            tr("Make the dossier"), lambda: self._review(), "mActionSaveAsPDF"
        )
        self.bar = RunBar(editor, runner, self.make_map, self.make_dossier)
        outdated = mark("The map is out of date. Changed: {inputs}.")
        make_map = self.bar.offer(
            Product(
                "map",
                partial(map_steps, project),
                ("krige", "REPORT"),
                mark("Map report"),
                outdated,
            )
        )
        outdated, label = (
            mark("The dossier is out of date. Changed: {inputs}."),
            mark("Dossier"),
        )
        self._dossier_steps = steps = partial(review_steps, project)
        self.bar.offer(Product("dossier", steps, ("reviewlevee", "PDF"), label, outdated, True))
        self.bar.offer(
            Product("appendix", steps, ("reviewlevee", "APPENDIX"), mark("Appendix"), "")
        )
        hint = Text(tr("A value that you type is held, and the others are fitted."))
        self.steps = QTabWidget()
        levee = (
            self.line,
            heading(tr("Stations")),
            self.stations,
            heading(tr("Zones")),
            self.zones,
        )
        self.steps.addTab(scrolling(*levee), tr("Levee"))
        chosen = (self._layer_form, self.levee, heading(tr("Dossier")), self.review)
        self.steps.addTab(scrolling(*chosen), tr("Options"))
        self.steps.addTab(
            scrolling(self.variogram, self.in_use, self.values, hint), tr("Variogram")
        )
        checks = scrolling(self.verdict, self.figures, self.validation, self.warnings)
        self.steps.addTab(checks, tr("Checks"))
        stack(self, self.steps, self.status, self.views, self.bar, margin=3).setStretch(0, 1)
        self.preview = Preview(self, tr("Fitting the variogram"), partial(prepare_survey, project))
        self.preview.outdated.connect(self._show_waiting)
        self.preview.done.connect(self._show)
        self.preview.follow(project, "analysis/", "layers/", "map/", "review/report_unit")
        self._show_waiting()

    def showEvent(self, _event: Any) -> None:
        self.preview.update()

    def _show_waiting(self) -> None:
        self.status.say(tr("Fitting the variogram…"), "info")

    def _show(self, survey: Survey | None, error: str) -> None:
        self.survey = survey
        if survey is None:
            self.variogram.show_figure(None)
            self.validation.show_figure(None)
            error, _, warnings = in_words(error).partition("\n")
            if warnings:
                error += " " + tr("See the warnings under Checks.")
            self.status.say(error, "error" if self._has_tests else "info")
            self.figures.clear()
            self.in_use.clear()
            self.verdict.say()
            self.warnings.say(warnings, "warning")
        else:
            self._show_figures(survey)
            self._show_layers(survey)

    @property
    def _has_tests(self) -> bool:
        layer = self._project.layer("tests")
        return layer is not None and layer.featureCount() != 0

    def _show_figures(self, survey: Survey) -> None:
        self.variogram.show_figure(from_page(partial(variogram_figure, survey), 3.1))
        draw = partial(cross_validation_figure, survey, unit=options.k_unit(self._project).name)
        self.validation.show_figure(from_page(draw, 4.6))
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
        self.warnings.say(in_words("\n".join(warnings)), "warning")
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
            text += " " + tr("See the warnings under Checks.")
        self.status.say(text, "warning" if survey.warnings else "info")

    def _show_layers(self, survey: Survey) -> None:
        chosen = self._project.option("map/layer")
        labels = {name: survey.of_layer(name).layer_label for name in survey.layers if name}
        usual = tr("The most tested: {layer}", layer=survey.layer_label)
        lost = [(chosen, chosen)] if chosen and chosen not in labels else []
        self.layer.fill([("", usual), *labels.items(), *lost], chosen)
        self._layer_form.setVisible(self.layer.count() > 2 or bool(chosen))

    def _review(self) -> None:
        if self.line.offer_to_trace():
            self.bar.run(self._dossier_steps)


class MapViews(QWidget):
    """A button for each band of the map that has a style. Hidden while there is no map."""

    def __init__(self, project: SurveyProject, results: Results) -> None:
        super().__init__()
        self._qgis = project.qgis
        self.buttons = {
            band: button(tr(view[0]), partial(self._choose, band)) for band, view in VIEWS.items()
        }
        for each in self.buttons.values():
            each.setCheckable(True)
        stack(self, row(*self.buttons.values(), stretch=None), margin=3)
        results.checked.connect(self._show)
        self.hide()

    def _choose(self, band: str) -> None:
        if (raster := self._raster()) is not None:
            show_view(raster, band)
        self._show()

    def _raster(self) -> Any:
        raster = find_output(self._qgis, "krige/OUTPUT")
        return raster if raster is not None and raster.isValid() else None

    def _show(self) -> None:
        raster = self._raster()
        self.setVisible(raster is not None)
        shown = raster is not None and raster.customProperty(VIEW_PROPERTY)
        for band, each in self.buttons.items():
            each.setChecked(band == (shown or "log10_k"))
