"""Which design value to take for each layer, and for which mechanism."""

from __future__ import annotations

from collections.abc import Iterable

from ...ground.layers import AQUIFER, COVER, DEEP, FILL, layer_label
from ...i18n import mark, tr
from ...review.by_layer.advice import BOTH, HIGH, LOW

SIDES = {HIGH: mark("high K"), LOW: mark("low K"), BOTH: mark("either")}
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


def side_advice() -> list[tuple[str, str]]:
    """What the two values of a layer are, and when each is the one to take, as (topic, text)."""
    high = tr(
        "The arithmetic mean's upper 95 % value. Take it for seepage through the fill, for the "
        "aquifer, and for a riverside cover that lets the river in."
    )
    low = tr(
        "The geometric mean's lower 95 % value. Take it for uplift of a landside cover, with the "
        "least thickness, and for a slope that must drain."
    )
    return [(tr("high"), high), (tr("low"), low)]
