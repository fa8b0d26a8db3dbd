"""How long work in the core reports to whoever started it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Callable

from .errors import Cancelled


def _ignore(_value: object) -> None:
    """Drop a report that nobody listens to."""


@dataclass(frozen=True)
class Progress:
    """Callbacks for progress, notes and cancelling. The default reports nothing."""

    on_fraction: Callable[[float], None] = _ignore
    info: Callable[[str], None] = _ignore
    warn: Callable[[str], None] = _ignore
    is_cancelled: Callable[[], bool] = bool

    def check(self) -> None:
        """Raise `Cancelled` if the user has asked to stop."""
        if self.is_cancelled():
            raise Cancelled

    def update(self, fraction: float) -> None:
        """Report the share of the work that is done, 0 to 1, and stop if asked to."""
        self.check()
        self.on_fraction(fraction)

    def part(self, start: float, end: float) -> Progress:
        """A reporter for one step, whose 0 to 1 fills `start` to `end` of this one."""
        return replace(self, on_fraction=lambda f: self.on_fraction(start + f * (end - start)))


SILENT = Progress()
