"""The check's assumptions, parted into those of all sections, printed once, and each one's own."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from ...checks.results import SectionCheck, Seepage
from ...i18n import tr
from ..report_style import plain_style
from ..review.phrases import sentences
from ..seepage.assumed import assumptions


def shared_assumptions(seepage: Seepage | None) -> list[str]:
    """Those of every section that was solved."""
    checks = [check for check in (seepage.checks if seepage else ()) if not check.error]
    own = [own_assumptions(check, ()) for check in checks]
    return [text for text in own[0] if all(text in other for other in own)] if own else []


def own_assumptions(check: SectionCheck, shared: Collection[str]) -> list[str]:
    texts = dict.fromkeys(map(plain_style, assumptions(check)))
    return [text for text in texts if text not in shared]


def shared_rows(shared: Sequence[str]) -> list[tuple[str, str]]:
    """As (topic, text), a few to a row: a row is never split between pages."""
    return [
        ("" if start else tr("Assumed in every section"), sentences(*shared[start : start + 4]))
        for start in range(0, len(shared), 4)
    ]
