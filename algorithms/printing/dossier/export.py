"""Writing the dossier: the map and figures in the caller's thread, the layout in the main one."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    Qgis,
    QgsLayoutExporter,
    QgsLayoutFrame,
    QgsLayoutItemAttributeTable,
    QgsLayoutRenderContext,
    QgsPrintLayout,
    QgsProject,
)
from qgis.PyQt.QtCore import QMarginsF, QSizeF
from qgis.PyQt.QtGui import QPageLayout, QPageSize, QPainter, QPdfWriter

from .... import __version__
from ....core.files import cannot_write
from ....core.i18n import tr
from ....core.progress import Progress
from ...support.reading.geometry import Crs
from ..pdftext import correct_characters
from .classes import shade
from .contents import Dossier
from .layout import fill_layout, row_filter
from .mainthread import in_main_thread
from .template import SHIPPED, items_of, kinds_in, page_kinds
from .typeset import size_of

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
    kinds, sections = kinds_in(template), []
    if titles := dossier.left_out(kinds):
        progress.warn(
            tr(
                "TEMPLATE has no page for these results, so they are not printed: {titles}. Start "
                "from {shipped} to get them.",
                titles=tr(", ").join(titles),
                shipped=SHIPPED,
            )
        )
    for section in dossier.sections(kinds):
        progress.check()
        sections.append(section)
    shadings = shade(dossier.review, dossier.sheets, progress.part(0.2, 0.3))

    def print_all(breathe: Callable[[], Any]) -> None:
        def is_cancelled() -> bool:
            breathe()
            return progress.is_cancelled()

        project, alive = QgsProject(), replace(progress, is_cancelled=is_cancelled)
        try:
            layout = fill_layout(project, template, dossier, sections, shadings, crs, alive)
            if project_file is not None and not project.write(str(project_file)):
                raise cannot_write("PROJECT", project.error())
            if pdf is not None:
                _write_pdf(layout, pdf, dossier.title, alive.part(0.4, 1))
        finally:
            project.layoutManager().clear()
            project.removeAllMapLayers()  # before their files go
            project.clear()

    in_main_thread(print_all)
    if pdf is not None:
        correct_characters(pdf)


def _write_pdf(layout: QgsPrintLayout, path: Path, title: str, progress: Progress) -> None:
    """Print the atlas, and leave the layout unfit for anything else.

    QGIS's own export refreshes every item of every kind of page for each feature, which takes
    three times as long as drawing the one page that is printed.
    """
    context, flags = layout.renderContext(), QgsLayoutRenderContext.Flag
    context.setTextRenderFormat(Qgis.TextRenderFormat.AlwaysText)
    context.setFlag(flags.FlagLosslessImageRendering, True)
    layout.reportContext().changed.disconnect()
    kinds, items = page_kinds(layout), defaultdict(list)
    for item in items_of(layout):
        items[item.page()].append(item)
    writer, painter, atlas = QPdfWriter(str(path)), QPainter(), layout.atlas()
    writer.setTitle(title)
    writer.setCreator(f"Kfs Mapper {__version__}")
    writer.setResolution(round(context.dpi()))
    atlas.beginRender()
    try:
        for index in range(atlas.count()):
            progress.update(index / atlas.count())
            atlas.seekTo(index)
            page = kinds.index(layout.reportContext().feature()["kind"])
            for item in items[page]:
                _refresh(item, index + 1)
            writer.setPageLayout(_paper(*size_of(layout.pageCollection().page(page))))
            if not (writer.newPage() if index else painter.begin(writer)):
                raise cannot_write("PDF", path)
            QgsLayoutExporter(layout).renderPage(painter, page)
    finally:
        if painter.isActive():
            painter.end()
    progress.check()
    del writer  # closes the file
    if not _is_whole(path):
        raise cannot_write("PDF", path)


def _refresh(item: Any, page: int) -> None:
    item.refresh()
    table = item.multiFrame() if isinstance(item, QgsLayoutFrame) else None
    if isinstance(table, QgsLayoutItemAttributeTable) and item.id().endswith((".table", ".top")):
        table.setFeatureFilter(row_filter(item.id(), page))
    elif table is not None:
        table.refresh()


def _paper(width: float, height: float) -> QPageLayout:
    exact = QPageSize.SizeMatchPolicy.ExactMatch
    size = QPageSize(QSizeF(width, height), QPageSize.Unit.Millimeter, "", exact)
    paper = QPageLayout(size, QPageLayout.Orientation.Portrait, QMarginsF())
    paper.setMode(QPageLayout.Mode.FullPageMode)
    return paper


def _is_whole(pdf: Path) -> bool:
    """Qt says nothing when the disk fills."""
    with pdf.open("rb") as stream:
        stream.seek(max(pdf.stat().st_size - 32, 0))
        return b"%%EOF" in stream.read()
