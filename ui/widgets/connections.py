"""Signal connections to objects that outlive the dock, so that all can be cut at once."""

from __future__ import annotations

from typing import Any, Callable

from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal


class _Relay(QObject):
    fired = pyqtSignal()


class Connections:
    """Each goes through an object of its own, and ends when that is deleted.

    Disconnecting is not safe: by signal it fails once the sender has gone, and by handle PyQt 5
    drops another connection's slot.
    """

    def __init__(self) -> None:
        self._relays: list[_Relay] = []

    def add(self, signal: Any, slot: Callable[[], object]) -> None:
        """`slot` gets none of the signal's arguments."""
        relay = _Relay()
        relay.fired.connect(slot)
        signal.connect(relay.fired)
        self._relays.append(relay)

    def cut(self) -> None:
        while self._relays:
            sip.delete(self._relays.pop())
