"""Undo and redo of what is typed or pasted into the open test."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import zip_longest

from ...core.i18n import tr
from ..store.draft import READINGS, Draft, TypedReadings, column_of


@dataclass(frozen=True)
class FormState:
    draft: Draft
    #: They say what the typed text means, so they go back with it.
    units: Mapping[str, str]


class TypingHistory:
    """Keystrokes in one field or cell are one step, until `end_step`."""

    def __init__(self) -> None:
        #: The state before each step, and the name of what the step changed.
        self.done: list[tuple[FormState, str]] = []
        self.undone: list[tuple[FormState, str]] = []
        self._open_step = ""

    def record(self, before: FormState, after: FormState) -> None:
        if before == after:
            return
        name = _changed(before.draft, after.draft)
        if name != self._open_step:
            self.done.append((before, name))
        self._open_step = "" if name in (tr("Readings"), tr("Unit")) else name
        self.undone.clear()

    def end_step(self) -> None:
        self._open_step = ""

    def step(self, now: FormState, is_redo: bool) -> tuple[FormState, str]:
        """The state to show in place of `now`, and the name of what differs."""
        source, target = (self.undone, self.done) if is_redo else (self.done, self.undone)
        state, name = source.pop()
        target.append((now, name))
        self.end_step()
        return state, name


def _changed(one: Draft, other: Draft) -> str:
    if one.record != other.record:
        return _changed_readings(one.record, other.record)
    for name, label in (
        ("test_id", tr("Test id")),
        ("method", tr("Method")),
        ("point", tr("Place")),
    ):
        if getattr(one, name) != getattr(other, name):
            return label
    names = [n for n in {**one.values, **other.values} if one.values.get(n) != other.values.get(n)]
    return tr(", ").join(tr(column_of(name).label) for name in names) or tr("Unit")


def _changed_readings(one: TypedReadings, other: TypedReadings) -> str:
    cells = [
        (name, row)
        for name in READINGS
        for row, (a, b) in enumerate(zip_longest(*(r.columns.get(name, ()) for r in (one, other))))
        if a != b
    ]
    if len(cells) != 1:
        return tr("Readings")
    name, row = cells[0]
    return tr("{column}, row {row}", column=tr(READINGS[name].label), row=row + 1)
