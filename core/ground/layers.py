"""The layers of a levee and its foundation, and which strata of a log make each."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

from ..formats.cells.spelling import fold, is_missing
from ..i18n import mark, say
from .classes import FINE, PERVIOUS, UNKNOWN

FILL, COVER, AQUIFER, DEEP = LAYERS = ("fill", "cover", "aquifer", "deep")
LAYER_COLOURS = {FILL: "#e6d8c3", COVER: "#bfe0d6", AQUIFER: "#fdf3c0", DEEP: "#e6e6ea"}

_LABELS = {
    FILL: mark("Embankment fill"),
    COVER: mark("Cover layer"),
    AQUIFER: mark("Aquifer"),
    DEEP: mark("Deep layers"),
}
_OTHER_NAMES = {
    FILL: ("embankment", "embankment fill", "made ground", "堤体", "盛土", "堤体盛土", "盛土層"),
    COVER: ("cover layer", "blanket", "被覆土層", "被覆土", "被覆層"),
    AQUIFER: ("透水層", "帯水層", "透水性地盤"),
    DEEP: ("deep layers", "深部層", "深部"),
}
_KEYS = {fold(name): key for key, names in _OTHER_NAMES.items() for name in (key, *names)}

#: m. A thinner pervious bed in fine soil is a seam of the cover; borings cannot follow it.
THINNEST_AQUIFER = 0.5
#: m. A thinner fine bed between pervious ones is a lens, round which the water finds its way.
THINNEST_BARRIER = 2.0
#: A bed that is this many times as thick as the aquifer over it may be the one that matters.
_RIVAL = 3.0
_ROUNDING = 1e-6  # m


def layer_label(layer: str) -> str:
    """A layer's name for the reader. A user's own name is shown as it is."""
    return say(_LABELS[layer]) if layer in _LABELS else layer


def layer_key(text: str) -> str:
    """One of `LAYERS` for any of its names; any other name as it is.

    >>> [layer_key(text) for text in ("Fill", "被覆土層", "As1", "-")]
    ['fill', 'cover', 'As1', '']
    """
    return "" if is_missing(text) else _KEYS.get(fold(text), text.strip())


def foundation_layers(
    classes: Sequence[str], thicknesses: Sequence[float], given: Sequence[str]
) -> list[str]:
    """The layer of each stratum under the fill, from the top down.

    The cover is the fine soil down to the first sand or gravel of `THINNEST_AQUIFER`. The aquifer
    goes on through fine beds thinner than `THINNEST_BARRIER`. From a thicker one, or from rock,
    the ground is deep. A stratum keeps a layer that is `given` for it, and the others fall in
    around it.

    >>> foundation_layers(["clay", "sand", "silt", "gravel", "clay"], [2, 3, 0.5, 2, 4], [""] * 5)
    ['cover', 'aquifer', 'aquifer', 'aquifer', 'deep']
    """
    kinds = _kinds(classes)
    if UNKNOWN in kinds:
        return [layer if layer in LAYERS else "" for layer in given]
    count = len(kinds)
    rows = {layer: [i for i in range(count) if given[i] == layer] for layer in LAYERS}
    floor = min(rows[DEEP], default=count)
    after_cover = max(rows[COVER], default=-1) + 1
    top = _aquifer_top(kinds, thicknesses, after_cover)
    top = min(top, floor, *rows[AQUIFER])
    base = _aquifer_base(kinds, thicknesses, max([top, *(i + 1 for i in rows[AQUIFER])]))
    found = [COVER if i < top else AQUIFER if i < min(base, floor) else DEEP for i in range(count)]
    return [own if own in LAYERS else layer for own, layer in zip(given, found)]


def has_rival_aquifer(
    classes: Sequence[str], thicknesses: Sequence[float], layers: Sequence[str]
) -> bool:
    """Whether the first pervious bed under the aquifer is much thicker than the aquifer itself.

    >>> has_rival_aquifer(["sand", "silt", "gravel"], [0.5, 3, 5], ["aquifer", "deep", "deep"])
    True
    >>> has_rival_aquifer(["sand", "silt", "gravel"], [2, 3, 5], ["aquifer", "deep", "deep"])
    False
    """
    own = sum(each for each, layer in zip(thicknesses, layers) if layer == AQUIFER)
    if not own or DEEP not in layers:
        return False
    beds = _beds(_kinds(classes), thicknesses, layers.index(DEEP))
    return next((bed[2] for bed in beds if bed[0] == "pervious"), 0.0) >= _RIVAL * own


def _kinds(classes: Sequence[str]) -> list[str]:
    """Pervious, fine or rock.

    Unknown soil right under fine soil is pervious, since water there would lift a thinner cover.
    Any other goes with the soil under it, or else above it.
    """
    kinds = ["pervious" if c in PERVIOUS else "fine" if c in FINE else c for c in classes]
    is_under_fine = False
    for index, kind in enumerate(kinds):
        if kind != UNKNOWN:
            is_under_fine = kind == "fine"
        elif is_under_fine:
            kinds[index] = "pervious"
    below = next((kind for kind in reversed(kinds) if kind != UNKNOWN), UNKNOWN)
    for index in reversed(range(len(kinds))):
        below = kinds[index] = below if kinds[index] == UNKNOWN else kinds[index]
    return kinds


def _beds(
    kinds: Sequence[str], thicknesses: Sequence[float], start: int
) -> list[tuple[str, int, float, bool]]:
    """Runs of strata of one kind: the kind, first index, thickness, and whether the log ends."""
    beds = []
    for kind, run in groupby(range(start, len(kinds)), kinds.__getitem__):
        rows = list(run)
        thickness = sum(thicknesses[row] for row in rows) + _ROUNDING
        beds.append((kind, rows[0], thickness, rows[-1] == len(kinds) - 1))
    return beds


def _aquifer_top(kinds: Sequence[str], thicknesses: Sequence[float], start: int) -> int:
    for kind, first, thickness, is_last in _beds(kinds, thicknesses, start):
        if kind == "rock" or (kind == "pervious" and (thickness >= THINNEST_AQUIFER or is_last)):
            return first
    return len(kinds)


def _aquifer_base(kinds: Sequence[str], thicknesses: Sequence[float], start: int) -> int:
    beds = _beds(kinds, thicknesses, start)
    for (kind, first, thickness, _), under in zip(beds, [*(bed[0] for bed in beds[1:]), ""]):
        is_lens = kind == "fine" and thickness < THINNEST_BARRIER and under == "pervious"
        if kind != "pervious" and not is_lens:
            return first
    return len(kinds)
