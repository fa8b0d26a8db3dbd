"""Joining what was typed here with what another window has saved to the same test."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from qgis.PyQt.QtWidgets import QWidget

from ...core.i18n import tr
from ..store.draft import FIELDS, Draft, Units, column_of
from ..store.keeper import ask_about_clashes

_PARTS = ("test_id", "method", "record", "point")


def merged(draft: Draft, saved: Draft, stored: Draft) -> tuple[Draft, Draft]:
    """The draft, and the test that it began as, with the changes to what was not typed in here."""
    typed = _changed_parts(saved, draft)
    theirs = {name: v for name, v in _changed_parts(saved, stored).items() if name not in typed}
    return _with_parts(draft, theirs), _with_parts(saved, theirs)


def settled(
    window: QWidget, draft: Draft, saved: Draft, stored: Draft, units: Units
) -> Draft | None:
    """Ask about what `merged` has left. Gives the draft to save; None if the user would wait."""
    theirs = _changed_parts(saved, stored)
    clashes = dict(_describe(name, (draft, stored), units) for name in theirs)
    keeps_mine = ask_about_clashes(window, clashes) if clashes else True
    return None if keeps_mine is None else draft if keeps_mine else _with_parts(draft, theirs)


def _changed_parts(before: Draft, after: Draft) -> dict[str, Any]:
    """The new value of each field or part that differs. The readings are one part."""
    old, new = _parts(before), _parts(after)
    return {name: value for name, value in new.items() if value != old[name]}


def _with_parts(draft: Draft, parts: Mapping[str, Any]) -> Draft:
    whole = replace(draft, **{name: parts[name] for name in _PARTS if name in parts})
    return whole.with_values(**{name: parts[name] for name in FIELDS if name in parts})


def _describe(name: str, drafts: tuple[Draft, Draft], units: Units) -> tuple[str, tuple[str, str]]:
    """A part's label, and its value in each draft."""
    labels = {
        **{"test_id": tr("Test id"), "method": tr("Method")},
        **{"record": tr("Readings"), "point": tr("Place")},
    }

    def text(draft: Draft) -> str:
        value = _parts(draft)[name]
        if name == "record":
            return tr("{count} rows", count=len(value))
        if name == "point":
            return ", ".join(f"{each:.9g}" for each in value or ())
        return value if name in labels else f"{units.text(name, value)} {units.of(name)}".strip()

    return labels.get(name) or tr(column_of(name).label), (text(drafts[0]), text(drafts[1]))


def _parts(draft: Draft) -> dict[str, Any]:
    return {**{n: draft.values.get(n) for n in FIELDS}, **{n: getattr(draft, n) for n in _PARTS}}
