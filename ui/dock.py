"""The dock: a tab for each stage from the field sheet to the map."""

from __future__ import annotations

from typing import Any

from qgis.gui import QgsDockWidget
from qgis.PyQt.QtWidgets import QTabWidget

from ..core.i18n import tr
from .entry_tab.entry_page import EntryPage
from .map_tab.map_page import MapPage
from .shared.connections import Connections
from .shared.runs import Runner
from .shared.store.editor import Editor
from .shared.store.project import SurveyProject
from .shared.widgets import order_tabs
from .soil_tab.soil_page import SoilPage
from .survey_tab.start_page import StartPage

OBJECT_NAME = "KfsMapperDock"


class KfsDock(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__("Kfs Mapper", iface.mainWindow())
        self.setObjectName(OBJECT_NAME)
        self._is_closed = False
        self.project = project = SurveyProject(self)
        self.editor, self.runner = Editor(project, self), Runner(project)
        self.start = StartPage(self.editor, iface)
        self.entry = EntryPage(self.editor, iface.mapCanvas())
        self.map = MapPage(self.editor, self.runner)
        self.soil = SoilPage(self.editor, self.runner)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.start, tr("Survey"))
        self.tabs.addTab(self.entry, tr("Test"))
        self.tabs.addTab(self.map, tr("Map"))
        self.tabs.addTab(self.soil, tr("Soil curves"))
        self.setWidget(self.tabs)
        self.installEventFilter(self.entry.keys)

        self.start.started.connect(lambda: self.tabs.setCurrentWidget(self.entry))
        self.editor.rearranged.connect(self._order_tabs)
        project.data_changed.connect(self._follow_data)
        project.option_changed.connect(self._follow_option)
        self._outside = Connections()
        self._outside.add(project.qgis.crsChanged, self.start.follow_project_crs)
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
        for worker in (self.runner, self.map.preview, self.soil.preview):
            worker.close()
        self.entry.close_tools()
        self.editor.put_aside()

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._follow_data()

    def hideEvent(self, event: Any) -> None:
        super().hideEvent(event)
        if not self._is_closed:
            self.entry.release_tools()
            self.entry.setup.place.show_marker()

    def _order_tabs(self) -> None:
        order_tabs(self.tabs)

    def _follow_data(self) -> None:
        if self.editor.is_active and not self._is_closed:
            self.editor.refresh()
            self.entry.setup.place.follow_centerline()
            self.entry.setup.place.show_marker()
            self.editor.analyse()

    def _follow_option(self, key: str) -> None:
        if key in ("", "map/river_side", "map/start_station") or key.startswith("analysis/"):
            self._follow_data()

    def _leave_project(self) -> None:
        """A run's layers must not turn up in another project."""
        self.runner.cancel()
        self.map.bar.reset()
        self.soil.bar.reset()
