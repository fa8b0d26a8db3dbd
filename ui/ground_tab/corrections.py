"""Corrections of a stratum's or a test's class and layer, which can be taken back."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from qgis.core import QgsVectorLayer

from ...algorithms.support.compat import to_python
from ...core.errors import InputError
from ...core.formats.tables.columns import Column
from ...core.i18n import tr
from ..editing.contents import ParsedLayer
from ..editing.fields import FieldWriter
from ..editing.saving import editing, require_done
from ..store.project import SurveyProject

#: By feature id and field name, a value.
Cells = Mapping[int, Mapping[str, Any]]


class Corrections:
    """QGIS forgets its own undo steps when it writes a layer, so each keeps what it replaced."""

    def __init__(self, project: SurveyProject, role: str, columns: Sequence[Column]) -> None:
        self._project, self._role, self._columns = project, role, columns
        #: Each step is a layer's id, the cells as the step left them, and as it found them.
        self.done: list[tuple[str, Cells, Cells]] = []
        self.undone: list[tuple[str, Cells, Cells]] = []

    def read(self) -> ParsedLayer:
        source = self._project.source(self._role)
        if source is None:
            raise InputError(tr("Open borings on the Survey tab, or choose a table of logs here."))
        return ParsedLayer.read(self._project.layer(self._role), source, self._columns)

    def correct(self, name: str, rows: set[int], value: str | None) -> None:
        """A value that equals the importer's would not count as the user's, so that is cleared."""
        shown = self._project.source(self._role)
        self._project.reread()
        table, auto = self.read(), "class_auto" if name == "soil_class" else "layer_auto"
        if table.source is not shown:
            raise InputError(tr("The table was changed elsewhere. Look at it, and choose again."))
        layer, writer = table.layer, FieldWriter(table, self._columns)
        with editing(layer, tr("Correct the layers")):
            writer.require([name])
            after = {}
            for row in rows:
                is_pinned = value == table.parsed.texts[auto][row]
                cells = writer.attributes({name: value, **({auto: None} if is_pinned else {})})
                names = layer.fields().names()
                after[table.feature_ids[row]] = {names[i]: cell for i, cell in cells.items()}
            before = self._stored(after)
            _write(layer, after)
        self.done.append((layer.id(), after, before))
        self.undone.clear()

    def step(self, is_redo: bool) -> str:
        """Undo the last correction, or redo it. Gives what to say."""
        source, target = (self.undone, self.done) if is_redo else (self.done, self.undone)
        layer, action = self._project.layer(self._role), tr("Correct the layers")
        if not source or layer is None or source[-1][0] != layer.id():
            return tr("There is nothing to redo.") if is_redo else tr("There is nothing to undo.")
        layer_id, left, found = source.pop()
        self._project.reread()
        if self._stored(left) != left:
            raise InputError(tr("The table was changed elsewhere. Look at it, and choose again."))
        with editing(layer, action):
            _write(layer, found)
        target.append((layer_id, found, left))
        if is_redo:
            return tr("Redone: {action}.", action=action)
        return tr("Undone: {action}.", action=action)

    def _stored(self, cells: Cells) -> Cells:
        source = self.read().source
        rows = dict(zip(source.ids, source.attributes))
        found = {key: dict(zip(source.fields.names(), rows[key])) for key in cells if key in rows}
        return {key: {n: to_python(row.get(n)) for n in cells[key]} for key, row in found.items()}


def _write(layer: QgsVectorLayer, cells: Cells) -> None:
    for key, row in cells.items():
        values = {layer.fields().indexOf(name): value for name, value in row.items()}
        require_done(layer.changeAttributeValues(key, values), layer)
