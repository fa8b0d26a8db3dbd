"""One save touches two layers, and each has its own undo stack. This keeps the two in step."""

from __future__ import annotations

import itertools
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Callable

from qgis.core import QgsVectorLayer
from qgis.PyQt import sip

from ...core.errors import InputError
from ...core.files import cannot_write
from ...core.i18n import tr
from ..widgets.connections import Connections

_MARK = re.compile(r" \[kfs [0-9a-f]+\]$")


def commit(layer: QgsVectorLayer, stops_editing: bool) -> None:
    if not layer.commitChanges(stops_editing):
        reason = " ".join(line.strip() for line in layer.commitErrors())
        raise cannot_write(layer.name(), reason)


class LinkedEdits:
    """Undoing, redoing or committing our step in either layer does so in the other.

    The two halves of a step are known by a mark in their text, which outlasts the plugin.
    """

    def __init__(self) -> None:
        self._layers: list[QgsVectorLayer] = []
        #: Hears the text of a step that QGIS has undone or redone, and whether it was redone.
        self.on_step: Callable[[str, bool], None] = lambda _text, _is_redo: None
        self._in_force: set[str] = set()
        #: The ids of the layers whose editing we switched on.
        self._started: set[str] = set()
        self._connections = Connections()
        self._busy = False

    def link(self, *layers: QgsVectorLayer | None) -> None:
        self._connections.cut()
        self._layers = [layer for layer in layers if layer is not None]
        for one, other in itertools.permutations(self._layers, 2):
            self._connections.add(one.undoStack().indexChanged, partial(self._follow, one, other))
            self._connections.add(one.afterCommitChanges, partial(self._commit_too, other))
        if len(self._layers) == 2:  # QGIS may have undone half a step while nobody was watching
            self._in_force = self._split(self._layers[0])[0]
            self._follow(*self._layers)
            self._follow(*reversed(self._layers))

    @contextmanager
    def step(self, text: str, layers: list[QgsVectorLayer]) -> Iterator[None]:
        """One undoable step in these layers. If the block fails, it leaves no trace."""
        for layer in (layer for layer in layers if not layer.isEditable()):
            if not layer.startEditing():
                raise InputError(tr("The layer {name} cannot be edited.", name=layer.name()))
            self._started.add(layer.id())
        text = f"{text} [kfs {uuid.uuid4().hex[:8]}]"
        with self._unlinked():
            for layer in layers:
                layer.beginEditCommand(text)
            try:
                yield
            except BaseException:
                for layer in reversed(layers):
                    layer.destroyEditCommand()
                raise
            for layer in reversed(layers):
                layer.endEditCommand()
                layer.triggerRepaint()
        self._in_force.add(text)

    @property
    def is_modified(self) -> bool:
        return any(layer.isModified() for layer in self._alive)

    @property
    def has_other_edits(self) -> bool:
        """Whether a layer has unwritten edits that are not steps of ours."""
        return any(len(self._split(v)[0]) < v.undoStack().index() for v in self._alive)

    @property
    def can_undo(self) -> bool:
        return bool(self._alive) and self._alive[0].undoStack().canUndo()

    def undo(self) -> None:
        self._alive[0].undoStack().undo()

    def commit(self) -> None:
        """Write both edit buffers to their files. What cannot be written stays in its buffer."""
        with self._unlinked():
            for layer in reversed(self._alive):
                if layer.isEditable():
                    commit(layer, stops_editing=layer.id() in self._started)
                self._started.discard(layer.id())

    @property
    def _alive(self) -> list[QgsVectorLayer]:
        return [layer for layer in self._layers if not sip.isdeleted(layer)]

    @contextmanager
    def _unlinked(self) -> Iterator[None]:
        before, self._busy = self._busy, True
        try:
            yield
        finally:
            self._busy = before

    def _follow(self, leader: QgsVectorLayer, follower: QgsVectorLayer) -> None:
        if self._busy or sip.isdeleted(leader) or sip.isdeleted(follower):
            return
        done, undone = self._split(leader)
        stack = follower.undoStack()
        with self._unlinked():
            # The user's own later edits of the other layer go back too, and can be redone.
            while self._split(follower)[0] & undone and stack.canUndo():
                stack.undo()
            while self._split(follower)[1] & done and stack.canRedo():
                stack.redo()
        moved = (undone & self._in_force) | (done - self._in_force)
        self._in_force ^= moved
        for text in moved:
            self.on_step(_MARK.sub("", text), text in done)

    def _commit_too(self, other: QgsVectorLayer) -> None:
        if self._busy or sip.isdeleted(other):
            return
        done = self._split(other)[0]
        # The user's own edits are theirs to commit; QGIS asks about them.
        if done and len(done) == other.undoStack().index():
            with self._unlinked():
                other.commitChanges(False)

    def _split(self, layer: QgsVectorLayer) -> tuple[set[str], set[str]]:
        """Our steps that are in force in a layer, and those that have been undone."""
        stack = layer.undoStack()
        texts = [stack.text(index) for index in range(stack.count())]
        done, undone = texts[: stack.index()], texts[stack.index() :]
        return set(filter(_MARK.search, done)), set(filter(_MARK.search, undone))
