"""Sections as rows in the standard fields, and the user's edits in place of those that were cut."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from shapely.geometry import LineString

from ..formats.tables.columns import DEFAULT_OPTIONS, ReadOptions
from ..formats.tables.table import SI, UNITS_FIELD, Table
from ..i18n import Message, joined, mark, say
from ..progress import SILENT, Progress
from .changes import SHAPE, Row, is_standing
from .outlines import valid_shape
from .reading import parse_rows, section_groups

#: A section's levee and name.
Key = tuple[str, str]
_SPAN = ("sta_from", "sta_to")
#: The fields that every row of a section repeats.
_SHARED = ("section", "levee", "station", "station_label", *_SPAN)
#: The field of a measure that holds the mean level of the surface around it when it was drawn.
DRAWN_ON = "drawn_on"
#: m. How far to each side of a measure that level is taken, and by how much it may differ.
_AROUND, _SAME_LEVEL = 2.0, 0.02


class Drawing(NamedTuple):
    """Sections as the check takes them: a table, and a polygon or None for each of its rows."""

    table: Table
    shapes: Sequence[Any]

    @classmethod
    def of(cls, rows: Sequence[Row], name: str = "") -> Drawing:
        fields = [{**row, UNITS_FIELD: SI} for row in rows]
        shapes = [row.pop(SHAPE, None) for row in fields]
        return cls(Table.from_rows(fields, name), shapes)

    def by_section(self, options: ReadOptions = DEFAULT_OPTIONS) -> dict[Key, list[Row]]:
        """Rows in SI under the standard names, whatever the table's headers and units.

        An empty cell is None. One that cannot be read stays as it is, for the check to flag.
        """
        parsed = parse_rows(self.table, options)
        headers = list(parsed.table.headers)

        def value(name: str, row: int) -> Any:
            cell = parsed.table.cells[headers.index(parsed.headers[name])][row]
            if name in parsed.problems.get(row, {}) or isinstance(cell, Message):
                return cell
            if name in parsed.numbers:
                number = float(parsed.numbers[name][row])
                return None if math.isnan(number) else number
            return parsed.labels.get(name, parsed.texts[name])[row] or None

        found = {}
        for group in section_groups(parsed):
            rows = [
                {**{name: value(name, row) for name in parsed.headers}, SHAPE: self.shapes[row]}
                for row in group
            ]
            if DRAWN_ON in headers:
                for row, index in zip(rows, group):
                    row[DRAWN_ON] = parsed.table.cells[headers.index(DRAWN_ON)][index]
            levee = next((row["levee"] for row in rows if row.get("levee")), "")
            found[levee, rows[0].get("section") or ""] = rows
        return found


def is_redrawn(edited: Sequence[Row]) -> bool:
    """Whether a section's edits hold the standing levee, and not only proposed measures."""
    return any(not row.get("measure") for row in edited)


def edited_rows(rows: Sequence[Row], edited: Sequence[Row]) -> list[Row]:
    """Edits that are only measures are added to the section, which goes on following the survey.

    A redrawn section stands for the same stations as the one that it replaces.
    """
    if is_redrawn(edited):
        span = {name: row[name] for row in rows[:1] for name in _SPAN if row.get(name) is not None}
        return [{**row, **span} for row in edited]
    moved = _moved(rows, edited)
    return [*rows, *(row for row in edited if row["measure"] not in moved)]


def left_out(name: str, rows: Sequence[Row], edited: Sequence[Row]) -> str:
    """Why some measures are not among the `edited_rows` of a section; empty if all are."""
    if not edited or is_redrawn(edited):
        return ""
    if not rows:
        return say("No section is called {name} now, so its measures are not checked.", name=name)
    if not _moved(rows, edited):
        return ""
    return say(
        "The surface of section {name} has changed since a measure was drawn on it, so that "
        "measure is not checked. Choose it again.",
        name=name,
    )


def _moved(rows: Sequence[Row], measures: Sequence[Row]) -> set[str]:
    """A drain that was drawn at an earlier toe would now lie inside the levee, or in the air."""
    drawn = (row for row in measures if isinstance(row.get(DRAWN_ON), float))
    return {
        row["measure"]
        for row in drawn
        if abs(_level_around(rows, row[SHAPE]) - row[DRAWN_ON]) > _SAME_LEVEL
    }


def _level_around(rows: Sequence[Row], shape: Any) -> float:
    """The mean level of the standing surface over a shape and beside it; NaN without one."""
    if shape is None or shape.is_empty:
        return math.nan
    soils, levels = [valid_shape(row[SHAPE]) for row in rows if is_standing(row)], []
    for x in np.linspace(shape.bounds[0] - _AROUND, shape.bounds[2] + _AROUND, 9):
        plumb = LineString([(x, -1e4), (x, 1e4)])
        tops = [cut.bounds[3] for soil in soils if not (cut := soil & plumb).is_empty]
        levels += sorted(tops)[-1:]
    return float(np.mean(levels)) if levels else math.nan


def with_edits(
    sections: Mapping[Key, list[Row]],
    edited: Mapping[Key, list[Row]],
    progress: Progress = SILENT,
) -> dict[Key, list[Row]]:
    """Each edited section in place of the one of its name, or else beside the others."""
    found = dict(sections)
    for key, edits in edited.items():
        cut = sections.get(key, [])
        rows = edited_rows(cut, edits)
        if is_redrawn(edits):
            note = say("This section was edited by hand, and does not follow the survey.")
            found[key] = [{**rows[0], "note": joined([note, rows[0].get("note") or ""])}, *rows[1:]]
            if not cut:
                text = mark("No section is called {name} now. Its edited copy is checked as well.")
                progress.warn(say(text, name=key[1]))
        elif cut:
            found[key] = rows
        if reason := left_out(key[1], cut, edits):
            progress.warn(reason)
    return found


def as_part_of(rows: Sequence[Row], added: Row) -> Row:
    """A new row, with the name, the place and the surface of the section that has these rows."""
    shared = {name: rows[0][name] for name in _SHARED if name in rows[0]}
    return {**shared, DRAWN_ON: _level_around(rows, added[SHAPE]), **added}
