"""Sections as rows in the standard fields, and the user's edits in place of those that were cut."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..formats.tables.columns import DEFAULT_OPTIONS, ReadOptions
from ..formats.tables.table import SI, UNITS_FIELD, Table
from ..i18n import Message, joined, mark, say
from ..progress import SILENT, Progress
from .changes import SHAPE, Row
from .reading import parse_rows, section_groups

#: A section's levee and name.
Key = tuple[str, str]
#: The fields that every row of a section repeats.
_SHARED = ("section", "levee", "station", "station_label", "sta_from", "sta_to")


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
            levee = next((row["levee"] for row in rows if row.get("levee")), "")
            found[levee, rows[0].get("section") or ""] = rows
        return found


def is_redrawn(edited: Sequence[Row]) -> bool:
    """Whether a section's edits hold the standing levee, and not only proposed measures."""
    return any(not row.get("measure") for row in edited)


def edited_rows(rows: Sequence[Row], edited: Sequence[Row]) -> list[Row]:
    """Edits that are only measures are added to the section, which goes on following the survey."""
    return [*edited] if is_redrawn(edited) else [*rows, *edited]


def with_edits(
    sections: Mapping[Key, list[Row]],
    edited: Mapping[Key, list[Row]],
    progress: Progress = SILENT,
) -> dict[Key, list[Row]]:
    """Each edited section in place of the one of its name, or else beside the others."""
    found = dict(sections)
    for key, rows in edited.items():
        if is_redrawn(rows):
            note = say("This section was edited by hand, and does not follow the survey.")
            found[key] = [{**rows[0], "note": joined([note, rows[0].get("note") or ""])}, *rows[1:]]
            if key not in sections:
                text = mark("No section is called {name} now. Its edited copy is checked as well.")
                progress.warn(say(text, name=key[1]))
        elif key in sections:
            found[key] = edited_rows(sections[key], rows)
        else:
            text = mark("No section is called {name} now, so its measures are not checked.")
            progress.warn(say(text, name=key[1]))
    return found


def as_part_of(rows: Sequence[Row], added: Row) -> Row:
    """A new row, with the name and the place of the section that has these rows."""
    return {**{name: rows[0][name] for name in _SHARED if name in rows[0]}, **added}
