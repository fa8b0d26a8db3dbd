"""The `kfs` Processing provider."""

from __future__ import annotations

import importlib
import pkgutil
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .base import KfsAlgorithm, icon
from .models import FieldToDossier


class KfsProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "kfs"

    def name(self) -> str:
        return "Kfs Mapper"

    def icon(self) -> QIcon:
        return icon("kfs")

    def load(self) -> bool:
        QgsApplication.processingRegistry().providerAdded.connect(self._on_added)
        return super().load()

    def _on_added(self, identifier: str) -> None:
        """Load again, now that the model can find its steps in the registry."""
        if identifier == self.id():
            QgsApplication.processingRegistry().providerAdded.disconnect(self._on_added)
            self.refreshAlgorithms()

    def loadAlgorithms(self) -> None:
        for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
            try:
                members = vars(importlib.import_module(f"{__package__}.{module.name}")).values()
            except Exception as error:
                print("NOT LOADED:", module.name, repr(error))
                continue
            for member in list(members):
                if (
                    isinstance(member, type)
                    and issubclass(member, KfsAlgorithm)
                    and getattr(member, "key", None) == module.name
                ):
                    self.addAlgorithm(member())
        if QgsApplication.processingRegistry().providerById(self.id()) is self:
            self.addAlgorithm(FieldToDossier())
