"""Warnings by their cause, with those that can change a decision first.

A warning is known by the opening words of its message key, so in any language. One that is not
listed here counts as able to change a decision.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from ..i18n import Message, mark, tr, worded

ALLOWED_FOR = mark("Allowed for in the map")
#: By cause, the openings of its warnings.
_DECISIVE = {
    mark("Tests that may be wrong"): (
        "Tests that read very",
        "Most values lie outside",
        "Tests that stand far apart",
        "Outliers, over",
        "The tests all have the same value",
    ),
    mark("Layers that may be wrong"): (
        "Logs that do not say what is fill",
        "Logs whose fill ends",
        "Where fill_from is toe",
        "Strata whose name gives no soil class",
        "No boring lies on the levee",
        "The logs have no ground levels",
        "K differs with depth",
    ),
    mark("Sections that may be wrong"): (
        "Sections {names}",
        "Section {name}",
        "Sections with a warning",
    ),
    mark("Too few tests"): (
        "No permeability test can be used",
        "With so few tests",
        "Levees without tests",
        "Most of the tests are bounds",
        "Several permeable lenses",
        "Kriging gives no gain",
        "The errors in cross-validation",
    ),
    mark("Places that may be wrong"): (
        "The corridor is widened",
        "The centreline is traced",
        "The river side of a traced",
        "The test at x",
        "The tests span less",
        "No line of the centreline",
        "Levee {name}",
        "{table}: the stations in",
        "{table}: the posts",
        "{table}: {count} rows have",
    ),
}
#: The results allow for these, or they concern only the form of the output.
_OTHER = {
    mark("Tests left out"): ("Tests left out (",),
    ALLOWED_FOR: (
        "This map mixes",
        "Soil classes with fewer than",
        "Zones with fewer than",
        "Tests that lie in no zone",
    ),
    mark("Settings"): (
        "{name} is not used without",
        "CELL_SIZE is coarse",
        "CREST_WIDTH spans",
        "PyKrige cannot",
        "The map shows one layer only",
        "Only {count} places are free",
        "Candidates outside the corridor",
    ),
}
OPENINGS = {**_DECISIVE, **_OTHER}
_UNLISTED = mark("Other warnings")


class Cause(NamedTuple):
    label: str
    #: In the current language.
    texts: list[str]
    can_change_a_decision: bool


def grouped(warnings: Iterable[str], *, brief: bool = False) -> list[Cause]:
    """Each warning once. If `brief`, those that differ only in names and figures count as one.

    >>> from ..i18n import say
    >>> unused = [say("{name} is not used without a centreline.", name=name) for name in "AB"]
    >>> for cause in grouped([*unused, "Odd.", "Odd."], brief=True):
    ...     print(*cause)
    Other warnings ['Odd.'] True
    Settings ['A is not used without a centreline. The appendix has 1 more like it.'] False
    """
    found: dict[str, dict[object, list[str]]] = {
        key: {} for key in (*_DECISIVE, _UNLISTED, *_OTHER)
    }
    for text, warning in {worded(each): each for each in warnings}.items():
        keys = tuple(_keys(warning))
        labels = (label for key in keys for label, own in OPENINGS.items() if key.startswith(own))
        found[next(labels, _UNLISTED)].setdefault(keys if brief else text, []).append(text)
    return [
        Cause(tr(label), [_first_of(texts) for texts in own.values()], label not in _OTHER)
        for label, own in found.items()
        if own
    ]


def opens_with(text: str, opening: str) -> bool:
    """Whether a message, or one that it is made of, has a key with these opening words."""
    return any(key.startswith(opening) for key in _keys(text))


def values_of(text: object, opening: str) -> Mapping[str, object]:
    """The fields of a message with these opening words, or of such a part of it; else none."""
    if not isinstance(text, Message):
        return {}
    if text.key.startswith(opening):
        return text.values
    return next(filter(None, (values_of(part, opening) for part in text.values.values())), {})


def _first_of(texts: list[str]) -> str:
    if len(texts) == 1:
        return texts[0]
    return tr("{text} The appendix has {count} more like it.", text=texts[0], count=len(texts) - 1)


def _keys(text: object) -> Iterator[str]:
    """Its own, and then those of the messages that it is made of."""
    if isinstance(text, Message):
        yield text.key
        for part in text.values.values():
            yield from _keys(part) if isinstance(part, Message) else ()
    elif isinstance(text, str):
        yield text
