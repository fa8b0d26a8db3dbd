"""What QGIS loads: the Processing provider and, on the desktop, the dock."""

from __future__ import annotations

from html import escape
from typing import Any

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon

from .core.files import RESOURCES
from .core.i18n import set_language, tr
from .core.libraries import library_problem

_MENU = "Kfs Mapper"
_DOCK_WIDTH = 380


def _make_provider() -> QgsProcessingProvider:
    try:
        from .algorithms.provider import KfsProvider
    except Exception:  # a broken numpy may raise anything
        if not library_problem():
            raise
        from .algorithms.support.unavailable import UnavailableProvider

        return UnavailableProvider()
    return KfsProvider()


class KfsMapperPlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: QgsProcessingProvider | None = None
        self.action: Any = None
        self.dock: Any = None
        set_language(QgsApplication.locale())

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = _make_provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        from qgis.PyQt.QtWidgets import QAction  # which qgis.PyQt keeps here on Qt 6 too

        self.initProcessing()
        icon = QIcon(str(RESOURCES / "icons" / "kfs.svg"))
        self.action = QAction(icon, tr("Kfs Mapper panel"), self.iface.mainWindow())
        self.action.setObjectName("KfsMapperAction")
        self.action.setCheckable(True)
        self.action.triggered.connect(self.show_dock)
        self.iface.addToolBarIcon(self.action)
        self.iface.addPluginToMenu(_MENU, self.action)

    def show_dock(self, is_shown: bool = True) -> None:
        """The dock is built when it is first wanted: its libraries take a second to load."""
        if self.dock is None:
            self.action.setChecked(False)
            if problem := library_problem():
                self.iface.messageBar().pushCritical(_MENU, escape(problem, quote=False))
                return
            from .ui.dock import KfsDock

            self.dock = KfsDock(self.iface)
            self.dock.visibilityChanged.connect(self.action.setChecked)
            self.iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)
            window = self.iface.mainWindow()
            if not window.restoreDockWidget(self.dock):
                window.resizeDocks([self.dock], [_DOCK_WIDTH], Qt.Orientation.Horizontal)
        self.dock.setUserVisible(is_shown)

    def unload(self) -> None:
        dock, self.dock = self.dock, None
        if self.action is not None:
            self.iface.removePluginMenu(_MENU, self.action)
            self.iface.removeToolBarIcon(self.action)
        try:
            if dock is not None:
                dock.shut_down()
        finally:
            if dock is not None:
                self.iface.removeDockWidget(dock)
                sip.delete(dock)
            if self.action is not None:
                sip.delete(self.action)
                self.action = None
            if self.provider is not None:
                QgsApplication.processingRegistry().removeProvider(self.provider)
                self.provider = None
