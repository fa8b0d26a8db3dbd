"""Which side of a layer's conductivity is the unsafe one, and for which mechanism."""

from __future__ import annotations

from collections.abc import Iterable

from ...ground.layers import AQUIFER, COVER, DEEP, FILL, layer_label
from ...i18n import mark, tr

#: The values of the field `unsafe`.
HIGH, LOW, BOTH = "high", "low", "both"
SIDES = {HIGH: mark("high K"), LOW: mark("low K"), BOTH: mark("either")}
#: m. Ground this close to the centreline lies on neither side of it.
_ASTRIDE = 1.0

_ADVICE = {
    FILL: mark(
        "Seepage through the levee, and the landside slope: a high conductivity is unsafe, since "
        "the water table rises sooner. Take the arithmetic mean's upper 95 % value.\n"
        "Drawdown on the riverside slope, and a landside toe that must drain: a low conductivity "
        "is unsafe. Take the geometric mean's lower 95 % value."
    ),
    COVER: mark(
        "Uplift and heave on the land side: a low conductivity is unsafe, since a tight cover "
        "holds the aquifer's pressure. Take the geometric mean's lower 95 % value, and the least "
        "thickness.\nOn the river side a high conductivity is unsafe, since it lets the river into "
        "the aquifer. Take the arithmetic mean's upper 95 % value there."
    ),
    AQUIFER: mark(
        "Uplift, and piping at the landside toe: a high conductivity is unsafe, since it carries "
        "the river's head under the levee. Take the arithmetic mean's upper 95 % value."
    ),
    DEEP: mark(
        "Seepage under the levee: a high conductivity is unsafe where these layers join the "
        "aquifer. Take the arithmetic mean's upper 95 % value."
    ),
}


def unsafe_side(layer: str, least_offset: float, greatest_offset: float) -> str:
    """For the ground of a layer between these offsets, which are positive toward the land.

    >>> [unsafe_side(layer, 6.0, 25.0) for layer in ("fill", "cover", "aquifer", "")]
    ['both', 'low', 'high', 'both']
    >>> unsafe_side("cover", -25.0, -6.0), unsafe_side("fill", -25.0, 25.0)
    ('high', 'high')
    """
    if layer == COVER:
        return HIGH if greatest_offset < -_ASTRIDE else LOW
    if layer == FILL:
        return BOTH if least_offset > _ASTRIDE else HIGH
    return HIGH if layer in (AQUIFER, DEEP) else BOTH


def short_advice() -> str:
    return tr(
        "A high conductivity is the unsafe side for the fill and the aquifer: take the arithmetic "
        "mean's upper 95 % value. A low one is unsafe for a landside cover (uplift) and for a "
        "slope that must drain: take the geometric mean's lower 95 % value."
    )


def advice(layers: Iterable[str]) -> list[tuple[str, str]]:
    """As (topic, text). Where the part that a layer plays is not known, it is given for all."""
    layers = set(layers)
    unknown = layers - set(_ADVICE)
    rows = [(layer_label(n), tr(text)) for n, text in _ADVICE.items() if unknown or n in layers]
    if unknown:
        text = tr(
            "Nothing says whether this ground is fill, cover or aquifer, so either side may be "
            "the unsafe one. Decide by the part that it plays, or run the analysis with both."
        )
        rows.insert(0, (tr("Ground of unknown role"), text))
    return rows
