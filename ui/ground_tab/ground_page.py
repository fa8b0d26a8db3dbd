"""The Ground tab: the longitudinal section, and the class and layer of each stratum and test."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateTransform, QgsCsException
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtWidgets import QTabWidget, QWidget

from ...core.ground.classes import UNKNOWN
from ...core.ground.columns import LOG_COLUMNS, TEST_COLUMNS
from ...core.i18n import tr
from ...core.reports.ground.long_section import ground_section
from ..editing.editor import Editor
from ..running.background import Preview
from ..store import options
from ..store.messages import in_words
from ..store.positions import Frame
from ..widgets.controls import Notice, Text, button, row, scrolling, stack
from ..widgets.figure_view import PAGE_DPI, FigureView
from ..widgets.option_form import OptionForm
from .assignments import Assignment, AssignmentTable
from .ground_fit import Ground, prepare_ground

_SECTION_INCHES = 5.6
#: How many points along a levee tell which part of it is in sight.
_SAMPLES = 400


class GroundPage(QWidget):
    def __init__(self, editor: Editor, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self._editor, self._canvas = editor, canvas
        project = editor.project
        self.ground: Ground | None = None
        self.data = OptionForm(project, roles=("logs",))
        self.section, self.status, self.warnings = FigureView(PAGE_DPI), Notice(), Notice()
        self.enlarge = button(
            tr("Enlarge"),
            lambda: self.section.enlarge(tr("Ground section")),
            "mActionZoomFullExtent",
        )
        self._tools = row(
            Text(tr("It shows the part of the levee that the map shows.")), self.enlarge
        )
        self.strata = AssignmentTable(project, "logs", LOG_COLUMNS)
        self.tests = AssignmentTable(project, "tests", TEST_COLUMNS)
        self.steps = QTabWidget()
        self.steps.addTab(
            scrolling(self.data, self._tools, self.section, self.warnings), tr("Ground section")
        )
        self.steps.addTab(self.strata, tr("Strata"))
        self.steps.addTab(self.tests, tr("Tests"))
        stack(self, self.steps, self.status, margin=3).setStretch(0, 1)
        self.preview = Preview(self, tr("Finding the layers"), partial(prepare_ground, project))
        self.preview.outdated.connect(self._show_waiting)
        self.preview.done.connect(self._show)
        self.preview.follow(project, "analysis/", "layers/", "map/", "review/report_unit")
        self._show_waiting()

    def showEvent(self, _event: Any) -> None:
        self.preview.update()

    def follow_canvas(self) -> None:
        ground = self.ground
        self._tools.setVisible(ground is not None and ground.strata is not None)
        if ground is None or ground.strata is None or ground.frame is None:
            self.section.show_figure(None)
            return
        strata, frame = ground.strata, ground.frame
        chosen = options.read_options(self._editor.project, options.MAP, options.REPORT_UNIT)

        def draw(width: float) -> Any:
            levee, span = self.span_in_sight(frame)
            size, unit = (width, _SECTION_INCHES), chosen["report_unit"]
            return ground_section(
                strata, levee, ground.tests, span, size, chosen.get("threshold"), unit
            )

        self.section.show_figure(draw)

    def span_in_sight(self, frame: Frame) -> tuple[int, tuple[float, float] | None]:
        """The levee of which the canvas shows most, and those stations; all, if it shows none."""
        best = 0.0
        found: tuple[int, tuple[float, float] | None] = (0, None)
        crs, project = self._canvas.mapSettings().destinationCrs(), self._editor.project.qgis
        with suppress(QgsCsException):
            transform = QgsCoordinateTransform(crs, frame.crs, project)
            box = transform.transformBoundingBox(self._canvas.extent())
            low, high = (box.xMinimum(), box.yMinimum()), (box.xMaximum(), box.yMaximum())
            for index, levee in enumerate(frame.levees):
                stations = np.linspace(levee.start, levee.end, _SAMPLES)
                points = levee.to_xy(stations, 0.0)
                seen = stations[((points >= low) & (points <= high)).all(axis=1)].tolist()
                if seen and seen[-1] - seen[0] > best:
                    best, found = seen[-1] - seen[0], (index, (seen[0], seen[-1]))
        return found

    def _show_waiting(self) -> None:
        self.ground = None
        self.status.say(tr("Finding the layers…"), "info")
        self.strata.suspend()
        self.tests.suspend()

    def _show(self, ground: Ground | None, error: str) -> None:
        self.ground, contents = ground, self._editor.contents
        self.follow_canvas()
        borings = () if ground is None else (ground.strata or ground.logs).borings
        strata = [
            Assignment(s.row, boring.location, s.top, s.base, s.soil_class, s.layer, s.soil_name)
            for boring in borings
            for s in boring.strata
        ]
        self.strata.show_rows(strata)
        found, tests = ground and ground.matched, []
        if found and contents:
            columns = (found.depth_top, found.depth, found.soil_class, found.layer, found.soil_name)
            tests = [Assignment(i, *cells) for i, cells in enumerate(zip(contents.names, *columns))]
        self.tests.show_rows(tests)
        self.warnings.say(in_words("\n".join(ground.warnings)) if ground else "", "warning")
        if ground is None:
            self.status.say(
                in_words(error), "error" if self._editor.project.layer("logs") else "info"
            )
        elif not ground.logs:
            self.status.say(
                tr("Open borings on the Survey tab, or choose a table of logs here."), "info"
            )
        else:
            unknown = sum(each.soil_class == UNKNOWN for each in strata)
            text = tr(
                "Borings: {borings}. Strata: {strata}, of which without a class: {unknown}.",
                borings=len(borings),
                strata=len(strata),
                unknown=unknown,
            )
            if ground.strata is None:
                text += " " + tr("The section needs a centreline. Choose one on the Map tab.")
            self.status.say(text, "warning" if unknown else "info")
