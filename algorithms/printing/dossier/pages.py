"""Setting the sections on pages, as the two tables that drive the atlas."""

from __future__ import annotations

import base64
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import zip_longest
from typing import Any

import numpy as np
from qgis.core import QgsLayoutItemLabel, QgsLayoutItemMap, QgsPrintLayout, QgsWkbTypes

from ....core.formats.tables.table import Columns
from ....core.i18n import tr, worded
from ....core.progress import SILENT, Progress
from ....core.reports.dossier.chapter import Chapter
from ....core.reports.review.printing import HEADINGS, HIDDEN
from ....core.reports.review.strip_maps import View
from ....core.review.review import Review
from ...support.reading.geometry import Crs, to_qgis
from ...support.writing.sinks import Rows
from .columns import arrange_columns
from .contents import APPENDIX
from .template import find, find_table, page_kinds
from .typeset import MOST_STEPS, TableSetter, fit_label, shrink_to_fit, size_of

#: mm of a strip map's frame that are kept for the stations and the bar of verdicts.
_MARGIN_ALONG, _MARGIN_ACROSS = 14.0, 19.0
#: By role in the template, the chapter's field that has a table's rows.
TABLES = {"table": "rows", "top": "top", "notes": "notes"}
#: Pages whose table goes on as notes, since their figure or map need not be repeated.
_PROSE = ("summary", "section", "variogram", "validation")
#: Pages whose tables are short, and are better set smaller than continued.
_SHORT = ("plan", "summary")
_TEXTS = ("title", "lead", "caption", "footer", "headline", "findings")


def paginate(
    layout: QgsPrintLayout,
    sections: Sequence[Chapter],
    review: Review | None = None,
    progress: Progress = SILENT,
) -> list[Chapter]:
    """A chapter for each page, in the template's order. One whose page was deleted is left out.

    With a `review`, the tables' headings follow its unit and its notation of stations.
    """
    kinds, pages, tables = page_kinds(layout), [], {}
    for kind in kinds:
        own = [chapter for chapter in sections if chapter.kind == kind]
        headings = own[0].headings if own else {}
        for role, rows in TABLES.items():
            if (table := find_table(layout, f"{kind}.{role}")) is not None:
                cells = {name for chapter in own for row in getattr(chapter, rows) for name in row}
                arrange_columns(table, cells, review, headings)
                is_excerpt = any(chapter.is_excerpt for chapter in own)
                if own and (is_excerpt or kind in _SHORT) and (role != "notes" or len(own) == 1):
                    longest = max((getattr(chapter, rows) for chapter in own), key=len)
                    shrink_to_fit(table, longest, is_excerpt=is_excerpt)
                tables[f"{kind}.{role}"] = TableSetter(table, progress)
    for kind in kinds:
        if kind.startswith("page"):
            pages.append(Chapter(kind, layout.project().title()))
        for chapter in sections:
            if chapter.kind == kind:
                pages += _split(chapter, tables)
    return pages


def _split(chapter: Chapter, tables: dict[str, TableSetter]) -> Iterator[Chapter]:
    shares: dict[str, Any] = {}
    for role, name in TABLES.items():
        table, rows = tables.get(f"{chapter.kind}.{role}"), getattr(chapter, name)
        if table is None:
            shares[name] = [[]]
        elif chapter.is_excerpt:
            shares[name] = [table.excerpt(rows, tr("The appendix has the rest."))]
        else:
            shares[name] = list(table.pages(rows))
    first: dict[str, Any] = {name: own[0] for name, own in shares.items()}
    yield replace(chapter, **first)
    title = tr("{title} (continued)", title=chapter.title)
    if chapter.kind == "summary":  # whose second table only repeats the start of the ranking
        shares["top"] = []
    is_prose = chapter.kind in _PROSE and "notes.table" in tables
    for rows, top, notes in zip_longest(
        *(own[1:] * (name != "rows" or not is_prose) for name, own in shares.items()), fillvalue=()
    ):
        yield replace(chapter, title=title, rows=rows, top=top, notes=notes, bookmark="")
    if is_prose and len(shares["rows"]) > 1:
        rest = chapter.rows[len(first["rows"]) :]
        yield from _split(Chapter("notes", title, rows=rest, entry=chapter.entry), tables)


def _in_appendix(pages: Sequence[Chapter], kinds: list[str]) -> list[bool]:
    """A page of the user's own goes with the one before it in the template."""
    found: dict[str, bool] = {}
    for before, kind in zip(["", *kinds], kinds):
        found[kind] = found.get(before, False) if kind.startswith("page") else kind in APPENDIX
    return [found.get(page.kind, False) and page.entry != tr("Summary") for page in pages]


def strip_scales(layout: QgsPrintLayout, pages: Sequence[Chapter]) -> np.ndarray:
    """By page. Strip maps share one scale, except where a bend needs a smaller one."""
    frame = find(layout, "map.kfs", QgsLayoutItemMap) or find(layout, "map.sd", QgsLayoutItemMap)
    width, height = (220.0, 60.0) if frame is None else size_of(frame)
    own = [p.view.scale(width - _MARGIN_ALONG, height - _MARGIN_ACROSS) for p in pages if p.view]
    usual = sorted(own)[len(own) // 2] if own else 5000.0
    scales = np.full(len(pages), usual)
    scales[[page.view is not None for page in pages]] = np.maximum(own, usual)
    return scales


def page_rows(
    layout: QgsPrintLayout, pages: Sequence[Chapter], footer: str, whole: View, crs: Crs
) -> Rows:
    """The atlas's coverage layer. Labels print its fields, so no text is ever evaluated."""
    contents = _contents(pages)
    labels = {
        name: find(layout, name, QgsLayoutItemLabel)
        for name in {f"{page.kind}.{role}" for page in pages for role in _TEXTS}
    }

    @cache
    def fitted(name: str, words: str) -> str:
        steps = MOST_STEPS * name.startswith("overview.")  # whose labels are printed only once
        return words if labels[name] is None else fit_label(labels[name], words, steps)

    in_appendix, footers = _in_appendix(pages, page_kinds(layout)), [footer, footer]
    if "overview" in page_kinds(layout):
        footers[1] = f"{tr('Appendix')}  ·  {footer}"

    def text(page: Chapter, role: str, is_appendix: bool) -> str:
        words = footers[is_appendix] if role == "footer" else getattr(page, role)
        words = contents if (page.kind, role) == ("summary", "caption") else words
        return fitted(f"{page.kind}.{role}", words)

    views = [page.view or whole for page in pages]
    columns: Columns = {
        "page": np.arange(1, len(pages) + 1),
        "kind": [page.kind for page in pages],
        "appendix": np.array(in_appendix, dtype=int),
        "entry": [page.entry for page in pages],
        "bookmark": [page.bookmark for page in pages],
        **{role: [text(p, role, own) for p, own in zip(pages, in_appendix)] for role in _TEXTS},
        "chart": [base64.b64encode(page.chart).decode("ascii") for page in pages],
        "figure": [base64.b64encode(page.figure).decode("ascii") for page in pages],
        "rotation": np.array([view.angle for view in views], dtype=float),
        "scale": strip_scales(layout, pages),
        "ground": np.array([page.layer for page in pages], dtype=int),
    }
    return Rows(columns, [to_qgis(view.polygon) for view in views], QgsWkbTypes.Type.Polygon, crs)


def table_rows(pages: Sequence[Chapter]) -> Rows:
    """The rows of all tables, each with its page and its table's id."""
    rows: list[dict[str, Any]] = [
        {**row, "page": number, "item": f"{page.kind}.{role}"}
        for number, page in enumerate(pages, 1)
        for role, name in TABLES.items()
        for row in getattr(page, name)
    ]
    return Rows(
        {
            "line": np.arange(len(rows)),
            "page": np.array([row["page"] for row in rows], dtype=int),
            **{
                name: [worded(row.get(name, "")) for row in rows]
                for name in ("item", *HIDDEN, *HEADINGS)
            },
        }
    )


def _contents(pages: Sequence[Chapter]) -> str:
    first: dict[str, int] = {}
    for number, page in enumerate(pages[1:], 2):
        first.setdefault(page.entry, number)
    entries = [
        f"{entry} {number}".replace(" ", "\u00a0")
        for entry, number in first.items()
        if entry and entry != pages[0].entry
    ]
    return "  ·  ".join(entries)
