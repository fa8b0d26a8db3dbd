"""Ctrl+Z and Ctrl+Y in the Test tab. Left to QGIS, they would act on the active layer."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QEvent, QObject, Qt
from qgis.PyQt.QtGui import QKeySequence
from qgis.PyQt.QtWidgets import QWidget

from ..editing.editor import Editor

_KEY_EVENTS = (QEvent.Type.ShortcutOverride, QEvent.Type.KeyPress)
_CONTROL = Qt.KeyboardModifier.ControlModifier


class UndoKeys(QObject):
    """Takes these keys from the widgets that it watches, while `page` is in sight."""

    def __init__(self, editor: Editor, page: QWidget) -> None:
        super().__init__(page)
        self._editor, self._page = editor, page

    def watch(self, widget: QWidget) -> None:
        """A widget and all in it: text fields and lists would keep these keys for themselves."""
        children = widget.findChildren(QWidget)
        for each in (widget, *(c for c in children if c.focusPolicy() != Qt.FocusPolicy.NoFocus)):
            each.installEventFilter(self)

    def eventFilter(self, _watched: QObject, event: Any) -> bool:
        if event.type() == QEvent.Type.FocusOut:
            self._editor.typing.end_step()
        if event.type() not in _KEY_EVENTS or not self._page.isVisible():
            return False
        keys = QKeySequence.StandardKey
        # Each platform has one of these for redo, and users bring the other along.
        is_redo = event.matches(keys.Redo) or (event.key(), event.modifiers()) in (
            (Qt.Key.Key_Y, _CONTROL),
            (Qt.Key.Key_Z, _CONTROL | Qt.KeyboardModifier.ShiftModifier),
        )
        if not is_redo and not event.matches(keys.Undo):
            return False
        event.accept()
        if event.type() == QEvent.Type.KeyPress and is_redo:
            self._editor.redo()
        elif event.type() == QEvent.Type.KeyPress:
            self._editor.undo(keep_saved=True)
        return True
