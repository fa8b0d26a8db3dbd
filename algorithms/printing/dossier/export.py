"""Writing the dossier: the map and figures in the caller's thread, the layout in the main one."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    Qgis,
    QgsFeedback,
    QgsLayoutExporter,
    QgsLayoutRenderContext,
    QgsPrintLayout,
    QgsProject,
)

from ....core.errors import InputError
from ....core.i18n import tr
from ....core.progress import Progress
from ....core.spatial.rasters.raster import write_raster
from ...support.geometry import Crs
from ..pdftext import correct_characters
from .contents import Dossier
from .layout import fill_layout
from .mainthread import in_main_thread
from .template import kinds_in

#: Stands in for a missing CRS, since scales need to know that the unit is the metre.
_SITE_GRID = "PROJ:+proj=eqc +ellps=GRS80 +units=m +no_defs"


def export_dossier(
    dossier: Dossier,
    crs: Crs,
    template: str,
    pdf: Path | None,
    project_file: Path | None,
    progress: Progress,
) -> None:
    """Write the PDF, the project that prints it, or both. The user's project is not touched."""
    crs = crs if crs.isValid() else Crs(_SITE_GRID)
    sections = []
    for section in dossier.sections(kinds_in(template)):
        progress.check()
        sections.append(section)
    with tempfile.TemporaryDirectory() as folder:
        raster = Path(folder) / "kfs.tif"
        write_raster(dossier.review.survey, raster, crs.toWkt(), progress.part(0.15, 0.3))

        def print_all(breathe: Callable[[], Any]) -> None:
            project = QgsProject()
            try:
                layout = fill_layout(project, template, dossier, sections, raster, crs)
                if project_file is not None and not project.write(str(project_file)):
                    raise _cannot_write("PROJECT", project.error())
                if pdf is not None:
                    _write_pdf(layout, pdf, progress.part(0.4, 1), breathe)
            finally:
                project.layoutManager().clear()
                project.removeAllMapLayers()  # before their files go
                project.clear()

        in_main_thread(print_all)
    if pdf is not None:
        correct_characters(pdf)


def _write_pdf(
    layout: QgsPrintLayout, path: Path, progress: Progress, breathe: Callable[[], Any]
) -> None:
    settings, feedback = QgsLayoutExporter.PdfExportSettings(), QgsFeedback()
    settings.textRenderFormat = Qgis.TextRenderFormat.AlwaysText
    settings.flags |= QgsLayoutRenderContext.Flag.FlagLosslessImageRendering
    settings.appendGeoreference = False

    def step(percent: float) -> None:
        progress.on_fraction(percent / 100)
        breathe()
        if progress.is_cancelled():
            feedback.cancel()

    feedback.progressChanged.connect(step)
    result, reason = QgsLayoutExporter.exportToPdf(layout.atlas(), str(path), settings, feedback)
    progress.check()
    if result != QgsLayoutExporter.ExportResult.Success:
        raise _cannot_write("PDF", reason or result)


def _cannot_write(name: str, reason: object) -> InputError:
    return InputError(tr("Cannot write {name}: {reason}", name=name, reason=reason))
