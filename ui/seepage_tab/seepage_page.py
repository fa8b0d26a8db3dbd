"""The Seepage tab: cutting a section for each reach, the flood, and the check."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsRasterLayer
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtWidgets import QTabWidget, QWidget

from ...core.errors import InputError
from ...core.i18n import mark, tr
from ..editing.editor import Editor
from ..running.legend import find_output
from ..running.results import content_digest
from ..running.run_bar import Product, RunBar
from ..running.runs import Runner, Step
from ..running.steps import compute_step, document_name, flood_inputs, mapping_inputs
from ..store import options
from ..store.options import as_parameters
from ..widgets.controls import Choice, Form, Text, button, heading, scrolling, stack
from ..widgets.option_form import OptionForm
from .section_view import SectionView

#: The project's key for a digest of the sections as they were cut, before any edit.
_AS_CUT = "results/sections_as_cut"


class SeepagePage(QWidget):
    def __init__(self, editor: Editor, runner: Runner, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self._project = project = editor.project
        self.flood = OptionForm(project, options.FLOOD)
        self.layers = OptionForm(project, roles=("hydrograph", "sections"))
        self.surface = OptionForm(project, options.SHAPE, roles=("profiles",))
        self.dem, dem_form = Choice(), Form()
        dem_form.add(tr("Elevation model (DEM)"), self.dem)
        self.view = SectionView(project, canvas)
        self.cut = button(tr("Cut the sections"), self._cut, "mActionSplitFeatures")
        self.check = button(tr("Check seepage"), self._check, "mActionStart")
        self.bar = RunBar(editor, runner, self.cut, self.check)
        outdated = mark("The sections are out of date. Changed: {inputs}.")
        self.bar.offer(
            Product("sections", self._cut_steps, ("cutsections", "OUTPUT"), "", outdated)
        )
        outdated = mark("The seepage check is out of date. Changed: {inputs}.")
        self.bar.offer(
            Product(
                "seepage",
                self._check_steps,
                ("checkseepage", "REPORT"),
                mark("Open the report"),
                outdated,
            )
        )
        source = tr("The surface comes from profiles, or else a DEM, or else this typical shape.")
        caveat = tr("The check is indicative, and shows no reach to be safe.")
        self.steps = QTabWidget()
        self.steps.addTab(
            scrolling(
                *(self.flood, self.layers, heading(tr("Surface"))),
                *(Text(source), dem_form, self.surface, Text(caveat)),
            ),
            tr("Flood and shape"),
        )
        self.steps.addTab(self.view, tr("Section"))
        stack(self, self.steps, self.bar, margin=3).setStretch(0, 1)
        self.dem.on_choice(lambda layer_id: project.set_option("layers/dem", layer_id))
        project.layers_changed.connect(self._list_rasters)
        self._list_rasters()

    def _list_rasters(self) -> None:
        layers = self._project.qgis.mapLayers().values()
        found = [v for v in layers if isinstance(v, QgsRasterLayer) and v.bandCount() == 1]
        rasters = [(v.id(), v.name()) for v in found if v.providerType() == "gdal"]
        self.dem.fill([("", tr("(none)")), *rasters], self._project.option("layers/dem"))

    def _cut_steps(self) -> list[Step]:
        project = self._project
        parameters = mapping_inputs(project)
        if parameters["CENTERLINE"] is None:
            raise InputError(tr("Sections need a centreline. Choose or draw one on the Map tab."))
        dem = project.qgis.mapLayer(project.option("layers/dem"))
        parameters.update(
            as_parameters(project, options.SHAPE, options.REACH),
            THRESHOLD=None,  # it changes no section
            DEM=None if dem is None else dem.source(),
            PROFILES=project.filled("profiles"),
            SOILS=project.filled("soils"),
            OUTPUT=Path("sections.gpkg"),
            LINES=Path("section_lines.gpkg"),
        )
        return [
            compute_step(project),
            Step("cutsections", parameters, {"OUTPUT": False, "LINES": True}),
        ]

    def _check_steps(self) -> list[Step]:
        project = self._project
        parameters = {
            "INPUT": project.filled("sections"),
            **flood_inputs(project),
            **as_parameters(project, options.LANGUAGE),
            "OUTPUT": Path("seepage.gpkg"),
            "REPORT": document_name(project, tr("seepage report"), "html"),
            "EXPORT": Path("export"),
        }
        return [Step("checkseepage", parameters, {"OUTPUT": False})]

    def _cut(self, then_check: bool = False) -> None:
        self.bar.run(self._cut_steps, then=lambda: self._take_sections(then_check))

    def _take_sections(self, then_check: bool) -> None:
        """The new sections become the input. Old ones that were edited stay in the project."""
        project = self._project
        old, source = project.layer("sections"), project.filled("sections")
        is_as_cut = source is not None and content_digest(source) == project.option(_AS_CUT)
        project.choose({"sections": find_output(project.qgis, "cutsections/OUTPUT")})
        if old is not None and is_as_cut:
            project.qgis.removeMapLayer(old.id())
        if (source := project.filled("sections")) is not None:
            project.set_option(_AS_CUT, content_digest(source))
        self.steps.setCurrentWidget(self.view)
        if then_check:
            self._check()

    def _check(self) -> None:
        if self._project.layer("sections") is None:
            self._cut(then_check=True)
        elif self.bar.may_use_sections():
            self.bar.run(self._check_steps, then=lambda: self.steps.setCurrentWidget(self.view))
