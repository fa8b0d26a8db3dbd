"""What QGIS loads: the Processing provider and, on the desktop, the dock."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication

from .algorithms.provider import KfsProvider
from .core.i18n import set_language


class KfsMapperPlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: KfsProvider | None = None
        set_language(QgsApplication.locale())

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = KfsProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
