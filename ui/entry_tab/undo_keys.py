"""Ctrl+Z and Ctrl+Y in the Test tab."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QEvent, QObject
from qgis.PyQt.QtWidgets import QWidget

from ..editing.editor import Editor
from ..widgets.step_keys import StepKeys


class UndoKeys(StepKeys):
    def __init__(self, editor: Editor, page: QWidget) -> None:
        super().__init__(page, lambda redo: editor.redo() if redo else editor.undo(keep_saved=True))
        self._editor = editor

    def eventFilter(self, _watched: QObject, event: Any) -> bool:
        if event.type() == QEvent.Type.FocusOut:
            self._editor.typing.end_step()
        return super().eventFilter(_watched, event)
