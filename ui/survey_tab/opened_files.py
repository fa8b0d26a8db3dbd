"""Reading the files that a user opens: a table or a layer of tests, or an archive of borings."""

from __future__ import annotations

import shutil
import tempfile
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsProject,
)
from qgis.core import QgsCoordinateReferenceSystem as Crs

from ...algorithms.support.reading.filesources import FileReader
from ...algorithms.support.reading.sources import Source
from ...core.errors import Cancelled, InputError
from ...core.formats.cells.spelling import fold
from ...core.formats.limits import read_bytes
from ...core.formats.tables.columns import ReadOptions, read_columns
from ...core.formats.tables.reading import (
    READING_SHEETS,
    TABLE_SUFFIXES,
    TEST_SHEETS,
    read_table,
    sheet_names,
)
from ...core.i18n import tr
from ...core.methods.common.columns import READING_COLUMNS, TEST_COLUMNS
from ...core.progress import Progress
from ..store.layers import read_layer, with_noted_units, with_whole_names
from ..widgets.option_form import open_layer
from .opened_table import OpenedTable

BORING_SUFFIXES = (".xml", ".ags", ".zip")
_OUTPUTS = {"tests": "OUTPUT", "readings": "READINGS", "logs": "LOGS"}


@dataclass
class Opened:
    path: Path
    #: None for borings, whose columns are the importer's own.
    table: OpenedTable | None = None
    #: By role, what else the file holds.
    sources: dict[str, Source] = field(default_factory=dict)
    #: Of a workbook: all its sheets, and the one that was read.
    sheets: Sequence[str] = ()
    sheet: str = ""
    warnings: list[str] = field(default_factory=list)
    #: Whether its positions are in a grid that the file does not name.
    needs_crs: bool = False


def open_files(paths: Sequence[Path], progress: Progress, crs: Crs, sheet: str = "") -> Opened:
    """Several files can only be borings. `crs` is for a file that does not name its own."""
    path = paths[0]
    if all(each.suffix.lower() in BORING_SUFFIXES for each in paths):
        return _open_borings(paths, progress, crs)
    if len(paths) > 1:
        raise InputError(
            tr(
                "Choose one table of tests, or borings. A centreline and a point layer of distance "
                "posts may come with them."
            )
        )
    if path.suffix.lower() not in TABLE_SUFFIXES:
        source = with_whole_names(read_layer(open_layer(path, "tests")), TEST_COLUMNS)
        return Opened(path, OpenedTable(source.table, path, source))
    opened = Opened(path, sheets=sheet_names(read_bytes(path), path.name), needs_crs=True)
    options = ReadOptions(sheet=sheet, progress=replace(progress, warn=opened.warnings.append))
    table = read_table(path, options, TEST_SHEETS)
    opened.table = OpenedTable(table, path)
    opened.sheet = next((s for s in opened.sheets if table.name.endswith(f"[{s}]")), "")
    # A field book has no sheet of readings, and its tests' own sheets hold them.
    is_named = any(fold(name) in map(fold, READING_SHEETS) for name in opened.sheets)
    with suppress(*() if is_named else (InputError,)):
        quiet = options if is_named else ReadOptions(progress=progress)
        readings = read_table(path, replace(quiet, sheet=""), READING_SHEETS)
        found = read_columns(readings, READING_COLUMNS).headers
        if len(readings) and readings.cells != table.cells and (is_named or "time" in found):
            source = FileReader(options, (), crs).from_table(readings, path)
            opened.sources["readings"] = with_noted_units(source, READING_COLUMNS)
    return opened


class _ImportFeedback(QgsProcessingFeedback):
    def __init__(self, opened: Opened, progress: Progress) -> None:
        super().__init__(False)
        self._opened, self._progress, self.error = opened, progress, ""
        self.progressChanged.connect(self._follow)

    def _follow(self, _percent: float) -> None:
        if self._progress.is_cancelled():
            self.cancel()

    def pushWarning(self, warning: str) -> None:
        self._opened.warnings.append(warning)

    def reportError(self, error: str, _fatal: bool = False) -> None:
        self.error = self.error or error


def _open_borings(paths: Sequence[Path], progress: Progress, crs: Crs) -> Opened:
    is_ags = _is_ags(paths[0])
    opened = Opened(paths[0] if len(paths) == 1 else paths[0].with_name(paths[0].parent.name))
    name = "kfs:importags" if is_ags else "kfs:importboringxml"
    context, feedback = QgsProcessingContext(), _ImportFeedback(opened, progress)
    context.setTransformContext(QgsProject.instance().transformContext())
    with tempfile.TemporaryDirectory() as folder:
        for path in paths if len(paths) > 1 else ():
            shutil.copy(path, folder)
        parameters = {
            "INPUT": folder if len(paths) > 1 else str(paths[0]),
            "CRS": crs if is_ags and crs.isValid() else None,
            **dict.fromkeys(_OUTPUTS.values(), "memory:"),
        }
        algorithm = QgsApplication.processingRegistry().algorithmById(name)
        outputs, succeeded = algorithm.run(parameters, context, feedback)
    if feedback.isCanceled():
        raise Cancelled
    if not succeeded:
        raise InputError(feedback.error)
    for role, output in _OUTPUTS.items():
        layer = QgsProcessingUtils.mapLayerFromString(outputs.get(output) or "", context)
        if layer is not None and (role == "tests" or layer.featureCount()):
            opened.sources[role] = read_layer(layer)
    opened.needs_crs = is_ags and (crs.isValid() or not opened.sources["tests"].crs.isValid())
    return opened


def _is_ags(path: Path) -> bool:
    with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return any(name.lower().endswith(".ags") for name in archive.namelist())
    return path.suffix.lower() == ".ags"
