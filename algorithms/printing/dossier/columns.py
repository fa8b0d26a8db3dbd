"""Fitting a template's table columns to one dossier, in a way that the next can undo.

Users make their templates from a dossier's project, so a column must outlive a dossier that has no
use for it.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from typing import Any

from ....core.i18n import tr
from ....core.reports.review.phrases import in_metres
from ....core.reports.review.printing import HEADINGS, OPTIONAL
from ....core.review.review import Review
from .template import reworded

#: mm: the width of a column that is folded away, and that which it gets when it is unfolded.
_FOLDED, _UNFOLDED = 0.01, 20.0
_K_UNIT = re.compile(r"(?<![A-Za-z])c?m/s")


def arrange_columns(
    table: Any,
    cells: Collection[str],
    review: Review | None,
    headings: Mapping[str, str] | None = None,
) -> None:
    """Fold the optional columns that are not among the rows' `cells`; the others share the room.

    `headings` are those that depend on the site.
    """
    columns = table.columns()
    names = {column.attribute() for column in columns}
    cells = {*cells, "layer"} if "aim" in cells and "aim" not in names else cells
    # A table without a column for the layer prints it in the zone's.
    cells = {
        *cells,
        *(n.replace("layer", "zone") for n in {"layer", "worst_layer"} - names if n in cells),
    }
    total = sum(column.width() for column in columns)
    for column in columns:
        name = column.attribute()
        if cells and name in OPTIONAL and name not in cells:
            column.setWidth(_FOLDED)
            column.setHeading("")
        elif cells and name in OPTIONAL and 0 < column.width() < 2 * _FOLDED:
            column.setWidth(_UNFOLDED)
            column.setHeading(HEADINGS[name])
        column.setHeading((headings or {}).get(name) or _heading(column, review))
    shown = [column for column in columns if column.width() > 2 * _FOLDED]
    shown_total = sum(column.width() for column in shown)
    for column in shown:
        column.setWidth(column.width() * total / shown_total)
    table.setColumns(columns)


def _heading(column: Any, review: Review | None) -> str:
    heading = tr(reworded(column.heading()))
    if review is None or column.attribute() not in HEADINGS:
        return heading
    if column.attribute() in ("station", "stations") and not in_metres(review):
        return heading.replace(" (m)", "")
    return _K_UNIT.sub(review.settings.report_unit, heading)
