"""One save touches two layers, and each has its own undo stack. This keeps the two in step."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from qgis.core import QgsVectorLayer
from qgis.PyQt import sip

from ....core.errors import InputError
from ....core.i18n import tr
from ..connections import Connections


class LinkedEdits:
    """Undoing, redoing or committing our step in either layer does so in the other.

    The two halves of a step are known by their text, which no other step has.
    """

    _numbers = itertools.count(1)

    def __init__(self) -> None:
        self._layers: list[QgsVectorLayer] = []
        self._steps: set[str] = set()
        self._connections = Connections()
        self._busy = False

    def link(self, *layers: QgsVectorLayer | None) -> None:
        self._connections.cut()
        self._layers = [layer for layer in layers if layer is not None]
        for one, other in itertools.permutations(self._layers, 2):
            self._connections.add(one.undoStack().indexChanged, partial(self._follow, one, other))
            self._connections.add(one.afterCommitChanges, partial(self._commit_too, other))

    @contextmanager
    def step(self, text: str, layers: list[QgsVectorLayer]) -> Iterator[None]:
        """One undoable step in these layers. If the block fails, it leaves no trace."""
        for layer in layers:
            if not layer.isEditable() and not layer.startEditing():
                raise InputError(tr("The layer {name} cannot be edited.", name=layer.name()))
        text = f"{text} [{next(self._numbers)}]"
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
        self._steps.add(text)

    @property
    def is_modified(self) -> bool:
        return any(layer.isModified() for layer in self._alive)

    @property
    def can_undo(self) -> bool:
        return bool(self._alive) and self._alive[0].undoStack().canUndo()

    def undo(self) -> None:
        self._alive[0].undoStack().undo()

    def commit(self) -> None:
        """Write both edit buffers to their files. What cannot be written stays in its buffer."""
        with self._unlinked():
            for layer in reversed(self._alive):
                if layer.isEditable() and not layer.commitChanges():
                    reason = " ".join(line.strip() for line in layer.commitErrors())
                    raise InputError(
                        tr("Cannot write {name}: {reason}", name=layer.name(), reason=reason)
                    )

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
        return self._steps & set(texts[: stack.index()]), self._steps & set(texts[stack.index() :])
