"""The values that a soil takes where a section gives none. The cutter and the check share them."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..ground.classes import FINE, PERVIOUS

#: In m/s. Up to the first K a soil counts as a clay, and from the second as a sand.
_CLAY_K, _SAND_K = 1e-6, 1e-5
#: A clay's value and a sand's. Both curves hold much water and have little room for more, so a
#: flood wets them quickly. The mean curve of a texture class would halve a flood's gradients.
_CLAY_AND_SAND = {
    "alpha": (1.0, 3.0),
    "n": (1.5, 2.0),
    "theta_s": (0.45, 0.35),
    "theta_r": (0.35, 0.15),
    "storage": (1e-3, 1e-4),
    "weight": (17.0, 19.0),
}
#: Saturated, in kN/m³: at the light end of the usual ranges, because a light cover lifts.
_WEIGHTS = {
    "gravel": 20.0,
    "gravel_fines": 19.0,
    "sand": 19.0,
    "sand_fines": 18.0,
    "silt": 17.0,
    "clay": 16.0,
    "organic": 11.0,
    "rock": 21.0,
}


class Strength(NamedTuple):
    #: In kPa.
    cohesion: float
    #: In degrees.
    friction: float


#: After the Japan Highway Public Corporation's values for loose and soft ground (1983, second
#: hand), since an old levee is not compacted as a road is. Those of gravel, organic soil and rock
#: are our own.
_STRENGTHS = {
    "gravel": Strength(0.0, 35.0),
    "gravel_fines": Strength(0.0, 35.0),
    "sand": Strength(0.0, 30.0),
    "sand_fines": Strength(0.0, 25.0),
    "silt": Strength(15.0, 10.0),
    "clay": Strength(15.0, 10.0),
    "organic": Strength(7.5, 10.0),
    "rock": Strength(50.0, 35.0),
}


def sandiness(k: float) -> float:
    """From 0 for a clay to 1 for a sand, evenly in log K, so that no value jumps with K.

    >>> [round(sandiness(k), 2) for k in (1e-7, 1e-6, 3.16e-6, 1e-4)]
    [0.0, 0.0, 0.5, 1.0]
    """
    return min(max(math.log(k / _CLAY_K) / math.log(_SAND_K / _CLAY_K), 0.0), 1.0)


def _between(clay: float, sand: float, share: float) -> float:
    return clay * (1 - share) + sand * share


def usual_values(k: float, soil_class: str = "") -> dict[str, float]:
    """`alpha`, `n`, `theta_s`, `theta_r`, `storage` and `weight`, for a K in m/s."""
    values = {name: _between(*ends, sandiness(k)) for name, ends in _CLAY_AND_SAND.items()}
    return {**values, "weight": _WEIGHTS.get(soil_class, values["weight"])}


def usual_strength(k: float, soil_class: str = "", spt_n: float = math.nan) -> Strength:
    """From SPT N if there is one, else from the class. Without a class, K tells clay from sand.

    Sand has φ = 15 + √(15 N) ≤ 45°, which is for N over 5 and is held below that. Clay has
    c = 6.25 N kPa and φ = 0, with a hammer that sinks counted as half a blow.

    >>> usual_strength(1e-4, "sand", 15), usual_strength(1e-8, "clay", 4)
    (Strength(cohesion=0.0, friction=30.0), Strength(cohesion=25.0, friction=0.0))
    """
    if soil_class in _STRENGTHS and (math.isnan(spt_n) or soil_class == "rock"):
        return _STRENGTHS[soil_class]
    clay, sand = _STRENGTHS["clay"], _STRENGTHS["sand"]
    if not math.isnan(spt_n):
        clay = Strength(6.25 * max(spt_n, 0.5), 0.0)
        sand = Strength(0.0, min(15 + math.sqrt(15 * max(spt_n, 5.0)), 45.0))
    share = 0.0 if soil_class in FINE else 1.0 if soil_class in PERVIOUS else sandiness(k)
    return Strength(*(_between(*ends, share) for ends in zip(clay, sand)))
