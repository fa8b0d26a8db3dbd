"""The Seepage tab: the flood, the check of every reach, and "what if" on one section."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import QgsRasterLayer, QgsRectangle, QgsVectorLayer
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import pyqtSignal, pyqtSlot
from qgis.PyQt.QtWidgets import QTabWidget, QWidget

from ...core.errors import InputError
from ...core.i18n import mark, tr
from ..editing.editor import Editor
from ..running.run_bar import Product, RunBar
from ..running.runs import Runner, Step
from ..running.steps import document_name, review_steps
from ..store import options
from ..widgets.controls import Choice, Form, Notice, Text, button, heading, scrolling, stack
from ..widgets.option_form import OptionForm
from .listing import cut_layer
from .section_view import SectionView

_LEVELS = ("RIVER_LEVEL", "FREEBOARD", "HYDROGRAPH", "SECTIONS")


class SeepagePage(QWidget):
    #: A layer that the user is about to edit, and that should be the active one.
    activated = pyqtSignal(object)

    def __init__(self, editor: Editor, runner: Runner, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self._project = project = editor.project
        self._canvas, self._seen = canvas, ""
        #: What the canvas showed before a section was opened on it.
        self._map_extent: QgsRectangle | None = None
        self.flood = OptionForm(project, options.FLOOD)
        self.layers = OptionForm(project, roles=("hydrograph", "sections"))
        self.surface = OptionForm(project, options.SHAPE, roles=("profiles",))
        self.dem, dem_form = Choice(), Form()
        dem_form.add(tr("Elevation model (DEM)"), self.dem)
        self.view = SectionView(project, canvas)
        self.check = button(tr("Check seepage"), self._check, "mActionStart")
        self.bar = RunBar(editor, runner, self.check)
        outdated = mark("The seepage check is out of date. Changed: {inputs}.")
        report = ("reviewlevee", "REPORT")
        self.bar.offer(Product("seepage", self._steps, report, mark("Open the report"), outdated))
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
        self.stale, self._results = Notice(), runner.results
        stack(self, self.steps, self.stale, self.bar, margin=3).setStretch(0, 1)
        runner.results.checked.connect(self._outdate)
        self.dem.on_choice(lambda layer_id: project.set_option("layers/dem", layer_id))
        self.view.keeping.opened.connect(self._edit_by_hand)
        project.layers_changed.connect(self._list_rasters)
        self._list_rasters()

    def showEvent(self, _event: Any) -> None:
        """After a review on another tab, this one opens on the first reach."""
        layer = cut_layer(self._project)
        if layer is not None and layer.id() != self._seen:
            self._show_section()

    def _show_section(self) -> None:
        layer = cut_layer(self._project)
        self._seen = "" if layer is None else layer.id()
        self.steps.setCurrentWidget(self.view)

    def _outdate(self) -> None:
        """The bar says the same of a run that was started here."""
        layer = cut_layer(self._project)
        is_stale = layer is not None and self._results.is_outdated(layer)
        text = tr("These sections and their order are out of date.")
        self.stale.say(text if is_stale and not self.bar.outdated.text() else "", "warning")

    def _list_rasters(self) -> None:
        layers = self._project.qgis.mapLayers().values()
        found = [v for v in layers if isinstance(v, QgsRasterLayer) and v.bandCount() == 1]
        rasters = [(v.id(), v.name()) for v in found if v.providerType() == "gdal"]
        self.dem.fill([("", tr("(none)")), *rasters], self._project.option("layers/dem"))

    def _steps(self) -> list[Step]:
        """The review that the dossier prints, with the check's own report in place of that."""
        *first, review = review_steps(self._project, printed=False)
        if all(review.parameters.get(name) is None for name in _LEVELS):
            raise InputError(tr("Give a river level, and press “Check seepage”."))
        report = document_name(self._project, tr("seepage report"), "html")
        files = {"REPORT": report, "EXPORT": Path("export")}
        return [*first, replace(review, parameters={**review.parameters, **files})]

    def _check(self) -> None:
        self.bar.run(self._steps, then=self._show_section)

    def _edit_by_hand(self, layer: QgsVectorLayer) -> None:
        """The section is drawn in offset and elevation, far from the levee on the map."""
        if (node := self._project.qgis.layerTreeRoot().findLayer(layer.id())) is not None:
            node.setItemVisibilityCheckedParentRecursive(True)
        if not layer.isEditable():
            self._map_extent = self._canvas.extent()
            layer.editingStopped.connect(self._return_to_map)
        self._canvas.zoomToSelected(layer)
        layer.removeSelection()
        self.activated.emit(layer)
        layer.startEditing()

    @pyqtSlot()
    def _return_to_map(self) -> None:
        extent, self._map_extent = self._map_extent, None
        if extent is not None:
            self._canvas.setExtent(extent)
            self._canvas.refresh()
