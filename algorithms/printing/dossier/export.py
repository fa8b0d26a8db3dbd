"""Writing the dossier: the map and figures in the caller's thread, the layout in the main one."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from itertools import groupby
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
from ..bookmarks import Bookmark, add_bookmarks
from ..pdftext import correct_characters
from .classes import shade
from .contents import APPENDIX, BODY, Dossier
from .layout import fill_layout, row_filter
from .mainthread import in_main_thread
from .pages import TABLES
from .template import SHIPPED, items_of, kinds_in, page_kinds, read_template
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
    appendix: Path | None = None,
) -> None:
    """Write any of the PDF, its appendix, and the project that prints both.

    A template without the page `overview` was made for one document, and all its pages go to the
    PDF. If a template has nothing for the appendix, the shipped one prints that. The user's
    project is not touched.
    """
    crs, kinds = crs if crs.isValid() else Crs(_SITE_GRID), kinds_in(template)
    _warn_of(dossier.left_out(kinds), progress)
    is_whole = "overview" not in kinds
    if not (appendix or project_file or is_whole):
        kinds = [kind for kind in kinds if kind in BODY]
    chapters = []
    for chapter in dossier.sections(kinds):
        progress.check()
        chapters.append(chapter)
    if appendix and not any(chapter.kind in APPENDIX for chapter in chapters):
        shipped = read_template(None)
        export_dossier(dossier, crs, shipped, None, None, progress.part(0, 0.5), appendix)
        appendix, progress = None, progress.part(0.5, 1)
    sheets = dossier.sheets if "map" in kinds else []
    shadings = shade(dossier.review, sheets, progress.part(0.2, 0.3))
    appendix_title = tr("{name}: {details}", name=dossier.title, details=tr("Appendix"))
    wanted = [
        (
            pdf,
            dossier.title,
            "TRUE" if is_whole else '"appendix" = 0',
            (0.4, 0.5 if appendix else 1),
        ),
        (appendix, appendix_title, '"appendix" = 1', (0.5, 1)),
    ]
    bookmarks: dict[Path, list[Bookmark]] = {}

    def print_all(breathe: Callable[[], Any]) -> None:
        def is_cancelled() -> bool:
            breathe()
            return progress.is_cancelled()

        project, alive = QgsProject(), replace(progress, is_cancelled=is_cancelled)
        try:
            layout = fill_layout(project, template, dossier, chapters, shadings, crs, alive)
            if project_file is not None and not project.write(str(project_file)):
                raise cannot_write("PROJECT", project.error())
            # QGIS would refresh every item of every kind of page for each feature, which takes
            # three times as long as drawing the one page that is printed.
            layout.reportContext().changed.disconnect()
            for path, title, pages, share in wanted:
                if path is not None:
                    layout.atlas().setFilterExpression(pages)
                    layout.atlas().setFilterFeatures(True)
                    bookmarks[path] = _write_pdf(layout, path, title, alive.part(*share))
        finally:
            project.layoutManager().clear()
            project.removeAllMapLayers()  # before their files go
            project.clear()

    in_main_thread(print_all)
    for path, own in bookmarks.items():
        correct_characters(path)
        add_bookmarks(path, own)


def _warn_of(left_out: list[str], progress: Progress) -> None:
    if left_out:
        progress.warn(
            tr(
                "TEMPLATE has no page for these results, so they are not printed: {titles}. Start "
                "from {shipped} to get them.",
                titles=tr(", ").join(left_out),
                shipped=SHIPPED,
            )
        )


def _write_pdf(
    layout: QgsPrintLayout, path: Path, title: str, progress: Progress
) -> list[Bookmark]:
    """Print the atlas, and say where its chapters begin."""
    context, flags = layout.renderContext(), QgsLayoutRenderContext.Flag
    context.setTextRenderFormat(Qgis.TextRenderFormat.AlwaysText)
    context.setFlag(flags.FlagLosslessImageRendering, True)
    kinds, items, names = page_kinds(layout), defaultdict(list), []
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
            feature = layout.reportContext().feature()
            names.append((feature["entry"] or "", feature["bookmark"] or ""))
            page = kinds.index(feature["kind"])
            for item in items[page]:
                _refresh(item, feature["page"])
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
    return _bookmarks(names)


def _bookmarks(names: list[tuple[str, str]]) -> list[Bookmark]:
    """From each page's entry, and its own bookmark if it has one."""
    found = []
    for entry, run in groupby(enumerate(names), key=lambda page: page[1][0]):
        pages = [Bookmark(own, number) for number, (_, own) in run]
        children = [page for page in pages if page.title]
        found += [Bookmark(entry, pages[0].page, children if len(pages) > 1 else ())] * bool(entry)
    return found


def _refresh(item: Any, page: int) -> None:
    item.refresh()
    table = item.multiFrame() if isinstance(item, QgsLayoutFrame) else None
    if isinstance(table, QgsLayoutItemAttributeTable) and item.id().partition(".")[2] in TABLES:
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
