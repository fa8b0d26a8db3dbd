"""Joining what was typed here with what another window has saved to the same test."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...core.i18n import tr
from ..store.draft import FIELDS, Draft, Units, column_of

_PARTS = ("test_id", "method", "record", "point")


def changed_parts(before: Draft, after: Draft) -> dict[str, Any]:
    """The new value of each field or part that differs. The readings are one part."""
    old, new = _parts(before), _parts(after)
    return {name: value for name, value in new.items() if value != old[name]}


def with_parts(draft: Draft, parts: Mapping[str, Any]) -> Draft:
    whole = replace(draft, **{name: parts[name] for name in _PARTS if name in parts})
    return whole.with_values(**{name: parts[name] for name in FIELDS if name in parts})


def describe(name: str, drafts: tuple[Draft, Draft], units: Units) -> tuple[str, tuple[str, str]]:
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
