"""Setting the sections on pages, as the two tables that drive the atlas."""

from __future__ import annotations

import base64
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from qgis.core import QgsLayoutItemLabel, QgsLayoutItemMap, QgsPrintLayout, QgsWkbTypes

from ....core.formats.tables.table import Columns
from ....core.i18n import tr
from ....core.progress import SILENT, Progress
from ....core.reports.review.printing import HEADINGS, HIDDEN
from ....core.reports.review.strip_maps import View
from ....core.review.review import Review
from ...support.reading.geometry import Crs, to_qgis
from ...support.writing.sinks import Rows
from .columns import arrange_columns
from .section import Section
from .template import find, find_table, page_kinds
from .typeset import TableSetter, fit_label, size_of

#: mm of a strip map's frame that are kept for the stations and the bar of verdicts.
_MARGIN_ALONG, _MARGIN_ACROSS = 14.0, 19.0
#: Pages whose table goes on as notes, since their figure or map need not be repeated.
_PROSE = ("summary", "section", "variogram", "validation")
_TEXTS = ("title", "lead", "caption", "footer")


def paginate(
    layout: QgsPrintLayout,
    sections: Sequence[Section],
    review: Review | None = None,
    progress: Progress = SILENT,
) -> list[Section]:
    """A section for each page, in the template's order. One whose page was deleted is left out.

    With a `review`, the tables' headings follow its unit and its notation of stations.
    """
    kinds, pages, tables = page_kinds(layout), [], {}
    for kind in kinds:
        own = [section for section in sections if section.kind == kind]
        for role, rows in (("table", [s.rows for s in own]), ("top", [s.top for s in own])):
            if (table := find_table(layout, f"{kind}.{role}")) is not None:
                arrange_columns(
                    table, {name for each in rows for row in each for name in row}, review
                )
                tables[f"{kind}.{role}"] = TableSetter(table, progress)
    for kind in kinds:
        if kind.startswith("page"):
            pages.append(Section(kind, layout.project().title()))
        for section in sections:
            if section.kind == kind:
                pages += _split(section, tables)
    return pages


def _split(section: Section, tables: dict[str, TableSetter]) -> Iterator[Section]:
    table, top = (tables.get(f"{section.kind}.{role}") for role in ("table", "top"))
    first, *others = [[]] if table is None else table.pages(section.rows)
    tops = iter([[]] if top is None else top.pages(section.top))
    yield replace(section, rows=first, top=next(tops))
    title = tr("{title} (continued)", title=section.title)
    if section.kind != "summary":  # whose second table only repeats the start of the ranking
        yield from (replace(section, title=title, rows=(), top=rows) for rows in tops)
    if others and section.kind in _PROSE and "notes.table" in tables:
        yield from _split(Section("notes", title, rows=section.rows[len(first) :]), tables)
    else:
        yield from (replace(section, title=title, rows=rows, top=()) for rows in others)


def strip_scales(layout: QgsPrintLayout, pages: Sequence[Section]) -> np.ndarray:
    """By page. Strip maps share one scale, except where a bend needs a smaller one."""
    frame = find(layout, "map.kfs", QgsLayoutItemMap) or find(layout, "map.sd", QgsLayoutItemMap)
    width, height = (220.0, 60.0) if frame is None else size_of(frame)
    own = [p.view.scale(width - _MARGIN_ALONG, height - _MARGIN_ACROSS) for p in pages if p.view]
    usual = sorted(own)[len(own) // 2] if own else 5000.0
    scales = np.full(len(pages), usual)
    scales[[page.view is not None for page in pages]] = np.maximum(own, usual)
    return scales


def page_rows(
    layout: QgsPrintLayout, pages: Sequence[Section], footer: str, whole: View, crs: Crs
) -> Rows:
    """The atlas's coverage layer. Labels print its fields, so no text is ever evaluated."""
    contents = _contents(pages)
    labels = {
        name: find(layout, name, QgsLayoutItemLabel)
        for name in {f"{page.kind}.{role}" for page in pages for role in _TEXTS}
    }

    @cache
    def fitted(name: str, words: str) -> str:
        return words if labels[name] is None else fit_label(labels[name], words)

    def text(page: Section, role: str) -> str:
        words = footer if role == "footer" else getattr(page, role)
        words = contents if (page.kind, role) == ("summary", "caption") else words
        return fitted(f"{page.kind}.{role}", words)

    views = [page.view or whole for page in pages]
    columns: Columns = {
        "page": np.arange(1, len(pages) + 1),
        "kind": [page.kind for page in pages],
        **{role: [text(page, role) for page in pages] for role in _TEXTS},
        "figure": [base64.b64encode(page.figure).decode("ascii") for page in pages],
        "rotation": np.array([view.angle for view in views], dtype=float),
        "scale": strip_scales(layout, pages),
        "ground": np.array([page.layer for page in pages], dtype=int),
    }
    return Rows(columns, [to_qgis(view.polygon) for view in views], QgsWkbTypes.Type.Polygon, crs)


def table_rows(pages: Sequence[Section]) -> Rows:
    """The rows of all tables, each with its page and its table's id."""
    rows: list[dict[str, Any]] = [
        {**row, "page": number, "item": f"{page.kind}.{role}"}
        for number, page in enumerate(pages, 1)
        for role, own in (("table", page.rows), ("top", page.top))
        for row in own
    ]
    return Rows(
        {
            "line": np.arange(len(rows)),
            "page": np.array([row["page"] for row in rows], dtype=int),
            **{name: [row.get(name, "") for row in rows] for name in ("item", *HIDDEN, *HEADINGS)},
        }
    )


def _contents(pages: Sequence[Section]) -> str:
    first: dict[str, int] = {}
    for number, page in enumerate(pages, 1):
        first.setdefault(page.entry, number)
    entries = [
        f"{entry} {number}".replace(" ", "\u00a0") for entry, number in first.items() if entry
    ]
    return "  ·  ".join(entries)
