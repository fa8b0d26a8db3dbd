"""Ctrl+Z and Ctrl+Y in a page of the dock. Left to QGIS, they would act on the active layer."""

from __future__ import annotations

from typing import Any, Callable

from qgis.PyQt.QtCore import QEvent, QObject, Qt
from qgis.PyQt.QtGui import QKeySequence
from qgis.PyQt.QtWidgets import QWidget

_KEY_EVENTS = (QEvent.Type.ShortcutOverride, QEvent.Type.KeyPress)
_CONTROL = Qt.KeyboardModifier.ControlModifier


class StepKeys(QObject):
    """Takes these keys from the widgets that it watches, while `page` is in sight.

    `step` is called with whether the keys ask for redo.
    """

    def __init__(self, page: QWidget, step: Callable[[bool], None]) -> None:
        super().__init__(page)
        self._page, self._step = page, step

    def watch(self, widget: QWidget) -> None:
        """A widget and all in it: text fields and lists would keep these keys for themselves."""
        children = widget.findChildren(QWidget)
        for each in (widget, *(c for c in children if c.focusPolicy() != Qt.FocusPolicy.NoFocus)):
            each.installEventFilter(self)

    def eventFilter(self, _watched: QObject, event: Any) -> bool:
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
        if event.type() == QEvent.Type.KeyPress:
            self._step(is_redo)
        return True
