"""The `kfs` Processing provider."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .checkseepage import CheckSeepage
from .computekfs import ComputeKfs
from .cutsections import CutSections
from .fieldtodossier import FieldToDossier
from .fitretention import FitRetention
from .importags import ImportAgs
from .importboringxml import ImportBoringXml
from .importlogger import ImportLogger
from .instantaneousprofile import InstantaneousProfile
from .invertmoisture import InvertMoisture
from .krige import Krige
from .reviewlevee import ReviewLevee
from .reviewsurvey import ReviewSurvey
from .simulatetest import SimulateTest
from .suggesttests import SuggestTests
from .support.base import icon
from .testsheets import TestSheets
from .tracelevee import TraceLevee

ALGORITHMS = (
    ImportLogger,
    ImportAgs,
    ImportBoringXml,
    ComputeKfs,
    TestSheets,
    SimulateTest,
    TraceLevee,
    Krige,
    ReviewLevee,
    ReviewSurvey,
    SuggestTests,
    CutSections,
    CheckSeepage,
    FitRetention,
    InstantaneousProfile,
    InvertMoisture,
)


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
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
        if QgsApplication.processingRegistry().providerById(self.id()) is self:
            self.addAlgorithm(FieldToDossier())
