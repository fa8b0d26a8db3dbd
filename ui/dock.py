"""The dock: a tab for each stage from the field sheet to the map."""

from __future__ import annotations

from html import escape
from typing import Any

from qgis.gui import QgsDockWidget
from qgis.PyQt.QtWidgets import QApplication

from ..core.i18n import tr
from .editing.editor import Editor
from .entry_tab.entry_page import EntryPage
from .ground_tab.ground_page import GroundPage
from .map_tab.map_page import MapPage
from .map_tab.station_overlay import StationOverlay
from .running.background import Preview
from .running.legend import style_results
from .running.run_bar import RunBar
from .running.runs import Runner
from .seepage_tab.seepage_page import SeepagePage
from .soil_tab.soil_page import SoilPage
from .store.project import SurveyProject
from .survey_tab.start_page import StartPage
from .widgets.connections import Connections
from .widgets.controls import Tabs, order_tabs

OBJECT_NAME = "KfsMapperDock"


class KfsDock(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__("Kfs Mapper", iface.mainWindow())
        self.setObjectName(OBJECT_NAME)
        self._is_closed, self._iface = False, iface
        self.project = project = SurveyProject(self)
        self.editor, self.runner = Editor(project, self), Runner(project)
        self.start = StartPage(self.editor, iface)
        self.entry = EntryPage(self.editor, iface.mapCanvas(), self.runner)
        self.map = MapPage(self.editor, self.runner, iface.mapCanvas())
        self.overlay = StationOverlay(iface.mapCanvas())
        self.ground = GroundPage(self.editor, iface.mapCanvas())
        self.seepage = SeepagePage(self.editor, self.runner, iface.mapCanvas())
        self.soil = SoilPage(self.editor, self.runner)
        self.tabs = Tabs()
        self.tabs.addTab(self.start, tr("Survey"))
        self.tabs.addTab(self.entry, tr("Test"))
        self.tabs.addTab(self.ground, tr("Ground"))
        self.tabs.addTab(self.map, tr("Map"))
        self.tabs.addTab(self.seepage, tr("Seepage"))
        self.tabs.addTab(self.soil, tr("SWCC"))
        self.setWidget(self.tabs)
        for keys in (self.entry.keys, self.ground.strata.keys, self.ground.tests.keys):
            self.installEventFilter(keys)

        self.start.started.connect(self._show_survey)
        self.start.imported.connect(self._show_levee)
        self.seepage.activated.connect(iface.setActiveLayer)
        self.map.line.proposed.connect(self.start.zoom)
        project.layers_changed.connect(self._check_results)
        self.editor.rearranged.connect(self._order_tabs)
        project.data_changed.connect(self._follow_data)
        project.option_changed.connect(self._follow_option)
        project.keeper.told.connect(self._tell)
        self._outside = Connections()
        self._outside.add(QApplication.instance().applicationStateChanged, self._follow_file)
        self._outside.add(project.qgis.crsChanged, self.start.follow_project_crs)
        self._outside.add(iface.mapCanvas().extentsChanged, self.ground.follow_canvas)
        self._outside.add(project.qgis.cleared, self._leave_project)
        self._outside.add(
            iface.mapCanvas().destinationCrsChanged, self.entry.setup.place.show_marker
        )

        has_draft = self.editor.restore()
        self.editor.refresh()
        if has_draft or self.editor.contents is not None:
            self.tabs.setCurrentWidget(self.entry)
        self._order_tabs()

    def shut_down(self) -> None:
        """Stop all work, and let go of the project and the canvas."""
        self._is_closed = True
        self._outside.cut()
        self.project.close()
        for worker in (self.runner, *self.findChildren(Preview), self.map.line.tool, self.overlay):
            worker.close()
        self.entry.close_tools()
        self.seepage.view.close_tools()
        self.editor.put_aside()

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._follow_file()
        self._follow_data()

    def hideEvent(self, event: Any) -> None:
        super().hideEvent(event)
        if not self._is_closed:
            self.entry.release_tools()
            self.map.line.tool.release()
            self.overlay.show_frame(None)
            self.entry.setup.place.show_marker()

    def _tell(self, text: str) -> None:
        self._iface.messageBar().pushWarning("Kfs Mapper", escape(text, quote=False))

    def _follow_file(self) -> None:
        if self.editor.is_active and not self._is_closed:
            self.project.look_for_changes()

    def _show_survey(self) -> None:
        """Its tests if it has any, and else the form for the first."""
        has_tests = self.editor.contents is not None and bool(self.editor.contents.found)
        is_listed = has_tests and not self.editor.is_dirty
        self.entry.steps.setCurrentWidget(self.entry.all if is_listed else self.entry.setup)
        self.tabs.setCurrentWidget(self.entry)
        self.map.line.notice.say()
        self._forget_runs()

    def _show_levee(self) -> None:
        self.map.steps.setCurrentIndex(0)
        self.tabs.setCurrentWidget(self.map)
        if self.project.filled("centerline") is None:
            self.map.line.propose(only_schematic=True)

    def _check_results(self) -> None:
        if self.editor.is_active and not self._is_closed:
            self.runner.results.check_soon()

    def _order_tabs(self) -> None:
        order_tabs(self.tabs)

    def _follow_data(self) -> None:
        if self.editor.is_active and not self._is_closed:
            self.editor.refresh()
            self.entry.setup.place.follow_centerline()
            self.entry.setup.place.show_marker()
            self.overlay.show_frame(self.entry.setup.place.frame)
            self.editor.analyse()
        self._check_results()

    def _follow_option(self, key: str) -> None:
        if key == "" or key.startswith(("analysis/", "layers/", "map/", "review/report_unit")):
            self._follow_data()
        if key == "review/report_unit":
            style_results(self.project.qgis)
        self._check_results()

    def _leave_project(self) -> None:
        """A run's layers must not turn up in another project."""
        self.runner.cancel()
        self._forget_runs()

    def _forget_runs(self) -> None:
        for bar in self.findChildren(RunBar):
            bar.reset()
