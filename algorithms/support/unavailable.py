"""The toolbox where our algorithms cannot even be imported: each entry says what is lacking."""

from __future__ import annotations

import re
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingException, QgsProcessingProvider

from ...core.i18n import tr
from ...core.libraries import library_problem


class UnavailableProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "kfs"

    def name(self) -> str:
        return "Kfs Mapper"

    def loadAlgorithms(self) -> None:
        for path in Path(__file__).parents[1].glob("*.py"):
            if title := re.search(r'title = mark\("(.+)"\)', path.read_text("utf-8"), re.I):
                self.addAlgorithm(_Unavailable(path.stem, title[1]))


class _Unavailable(QgsProcessingAlgorithm):
    def __init__(self, key: str, title: str) -> None:
        super().__init__()
        self._key, self._title = key, title

    def createInstance(self) -> _Unavailable:
        return _Unavailable(self._key, self._title)

    def name(self) -> str:
        return self._key

    def displayName(self) -> str:
        return tr(self._title)

    def shortHelpString(self) -> str:
        return escape(library_problem(), quote=False)

    def initAlgorithm(self, _configuration: Any = None) -> None:
        """It has no parameters: they are declared in the modules that cannot be imported."""

    def canExecute(self) -> tuple[bool, str]:
        return False, library_problem()

    def checkParameterValues(self, *_arguments: Any) -> tuple[bool, str]:
        return self.canExecute()

    def processAlgorithm(self, *_arguments: Any) -> dict[str, Any]:
        raise QgsProcessingException(library_problem())
