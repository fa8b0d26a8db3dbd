"""Which side of a layer's conductivity is the unsafe one."""

from __future__ import annotations

from ....old_paths import moved_names
from ...ground.layers import AQUIFER, COVER, DEEP, FILL

#: The values of the field `unsafe`.
HIGH, LOW, BOTH = "high", "low", "both"
#: m. Ground this close to the centreline lies on neither side of it.
_ASTRIDE = 1.0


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


__getattr__ = moved_names({"core.reports.review.advice": "SIDES advice short_advice"})
