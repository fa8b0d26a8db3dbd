"""The names that people write for a method, some of which could mean several."""

from __future__ import annotations

import re
from functools import cache, lru_cache

from ...formats.cells.spelling import fold
from ...i18n import tr
from ..registry import METHODS

_SLUGS = ("hvorslev", "bouwer_rice", "cooper", "oscillating")
_FALLING = ("hvorslev", "bouwer_rice", "double_packer_falling", "pit_falling", "ring_falling")
_CONSTANT = ("double_packer", "borehole", "auger", "packer", "usbr", "pit", "ring")
#: By the methods that they could mean, the names that do not say which.
SHARED_NAMES = {
    _SLUGS: ("slug", "スラグ", "bail", "bail down", "非定常"),
    _FALLING: ("falling head", "variable head", "変水位"),
    _CONSTANT: ("constant head", "定水位", "定常"),
    ("hvorslev", "bouwer_rice"): ("rising head", "recovery"),
    ("hvorslev", "double_packer"): (
        "JGS 1314",
        "Lefranc",
        "ルフラン",
        "単孔",
        "単孔式",
        "注水",
        "注入",
    ),
    ("disk", "ring", "auger", "borehole", "pipe", "packer"): ("JGS 1319",),
    ("creager", "hazen"): ("grain size", "sieve", "粒度", "粒径"),
}
#: Words around a name that say nothing more.
_FILLERS = (
    *("test", "method", "permeameter", "infiltrometer", "permeability", "in situ", "field"),
    *("analysis", "essai", "head", "法", "試験", "透水", "現場", "原位置", "による", "式", "推定"),
)
_LONGEST = 80


@cache
def _meanings() -> dict[str, tuple[str, ...]]:
    meanings = {name: ids for ids, names in SHARED_NAMES.items() for name in names}
    for method in METHODS.values():
        meanings.update(dict.fromkeys((method.id, *method.aliases), (method.id,)))
    meanings.update(dict.fromkeys(_FILLERS, ()))
    return {fold(name): ids for name, ids in meanings.items()}


@lru_cache(maxsize=256)
def methods_named(text: str) -> tuple[str, ...]:
    """The ids that `text` could mean; none unless all of it is understood.

    >>> methods_named("JGS 1314 (回復法)"), methods_named("Lefranc test")
    (('hvorslev',), ('hvorslev', 'double_packer'))
    """
    meanings = _meanings()
    # A standard may carry its year: JGS 1314-2012.
    rest = re.sub(r"[()\[\],/:、「」]|(?<=\d{4})[-:]?20\d\d", "", fold(text[:_LONGEST]))
    parts = []
    while rest:
        word = max((name for name in meanings if rest.startswith(name)), key=len, default="")
        if not word:
            return ()
        parts += [meanings[word]] if meanings[word] else []
        rest = rest[len(word) :]
    named = tuple(dict.fromkeys(name for part in parts for name in part))
    common = tuple(name for name in named if all(name in part for part in parts))
    return common or named


def offer(text: str, ids: tuple[str, ...]) -> str:
    """The message for a name that could mean any of these methods."""
    return tr(
        "method: '{name}' could mean several methods. Write one of: {choices}.",
        name=text,
        choices="; ".join(f"{name} ({tr(METHODS[name].label)})" for name in ids),
    )
