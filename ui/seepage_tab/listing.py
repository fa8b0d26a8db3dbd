"""The sections that the tab offers: those of the last review, with their edits, by priority."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from qgis.core import QgsVectorLayer

from ...algorithms.support.reading.geometry import read_shapes
from ...algorithms.support.reading.sources import Source
from ...core.i18n import tr
from ...core.sections.changes import Row
from ...core.sections.edits import Drawing, Key, edited_rows, is_redrawn, left_out
from ..running.legend import find_output
from ..store.layers import read_whole
from ..store.project import SurveyProject


@dataclass(frozen=True)
class Listed:
    key: Key
    #: As it was cut or given, and what the survey keeps of it. Either may be empty.
    cut: list[Row]
    edits: list[Row]
    #: That of its reach in the last review, and whether it is that reach's worst section.
    priority: float = math.inf
    is_worst: bool = False

    @property
    def rows(self) -> list[Row]:
        return edited_rows(self.cut, self.edits)

    @property
    def span(self) -> tuple[float, float]:
        """The stations that it stands for; its own, if it does not say. NaN without any."""
        start, end, station = (self._number(name) for name in ("sta_from", "sta_to", "station"))
        return (station, station) if math.isnan(start + end) else (start, end)

    @property
    def left_out(self) -> str:
        return left_out(self.key[1], self.cut, self.edits)

    def distance(self, station: float) -> float:
        return max(self.span[0] - station, station - self.span[1], 0.0)

    def title(self, with_levee: bool) -> str:
        levee, name = self.key
        text = f"{levee} {name}" if with_levee and not name.startswith(levee) else name
        if math.isfinite(self.priority):
            text = tr("Priority {priority:g}: {name}", priority=self.priority, name=text)
        if not self.edits:
            return text
        state = tr("edited") if is_redrawn(self.edits) else tr("with a measure")
        return f"{text} ({state})"

    def _number(self, name: str) -> float:
        cells = (row.get(name) for row in self.rows)
        return next((float(cell) for cell in cells if isinstance(cell, (int, float))), math.nan)


def cut_layer(project: SurveyProject) -> QgsVectorLayer | None:
    """The sections that were last cut. An earlier release's project has them from another step."""
    keys = ("reviewlevee/CUT_SECTIONS", "cutsections/OUTPUT")
    return next(filter(None, (find_output(project.qgis, key) for key in keys)), None)


def list_sections(project: SurveyProject) -> list[Listed]:
    source, layer = project.filled("sections"), cut_layer(project)
    if source is None and layer is not None:
        source = read_whole(layer)
    cut, edits = _by_section(source), _by_section(project.filled("edited_sections"))
    # Measures whose section is no longer cut are listed too, so that they can be removed.
    keys = [
        *cut,
        *(key for key, rows in edits.items() if key not in cut and (cut or is_redrawn(rows))),
    ]
    reaches = _reaches(project)
    listed = [_ranked(Listed(key, cut.get(key, []), edits.get(key, [])), reaches) for key in keys]
    return sorted(listed, key=lambda each: (each.priority, not each.is_worst))


def _by_section(source: Source | None) -> dict[Key, list[Row]]:
    if source is None:
        return {}
    return Drawing(source.table, read_shapes(source, source.crs)).by_section()


def _reaches(project: SurveyProject) -> list[dict[str, Any]]:
    """The rows of the last review, if it checked any section."""
    layer = find_output(project.qgis, "reviewlevee/OUTPUT")
    if layer is None or not layer.isValid():
        return []
    table = read_whole(layer).table
    rows = (dict(zip(table.headers, cells)) for cells in zip(*table.cells))
    return sorted((row for row in rows if row.get("result")), key=lambda row: row["priority"])


def _ranked(listed: Listed, reaches: list[dict[str, Any]]) -> Listed:
    (levee, name), middle = listed.key, sum(listed.span) / 2
    own = [row for row in reaches if levee in ("", row["levee"])]
    named = [row for row in own if row["section"] == name]
    found = named or [row for row in own if row["sta_from"] <= middle <= row["sta_to"]]
    if not found or not (listed.cut or is_redrawn(listed.edits)):
        return listed
    return Listed(listed.key, listed.cut, listed.edits, found[0]["priority"], bool(named))
