"""Drawing strata as one polygon where that changes no result: each polygon slows the check."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Callable

import numpy as np

from ...ground.classes import FINE
from ...ground.layers import COVER
from ..materials import WATER_WEIGHT
from ..usual import usual_values
from .beds import Bed, bases_of

#: In log10 K. Strata of one class that differ by less than the first are one soil. Up to the second
#: they only may be, since the gradient at the surface follows the K of the topmost closely.
_SAME, ALIKE = 0.02, 0.3
#: Deep strata are joined until the ground has no more than this many.
_FEW = 5
#: m. A thinner deep bed of fine soil is a lens.
_THIN = 1.0
#: A smaller share of a limit's usage is no change.
_NO_CHANGE = 0.02
#: Below where G/W is this with the river at the crest and no loss of head, nothing can lift.
_TOO_HEAVY = 1.1
#: Strata that are drawn as one are given an anisotropy from this Kh/Kv on, and up to that.
_LEAST_ANISO, _GREATEST_ANISO = 1.5, 1e4

#: From some strata, how near a flood comes to each limit.
Usage = Callable[[Sequence[Bed]], Sequence[float]]


def weight_of(bed: Bed) -> float:
    """Saturated, in kN/m³."""
    return usual_values(10**bed.log10_k, bed.soil_class)["weight"]


def join_same(beds: Sequence[Bed]) -> list[Bed]:
    """Neighbours of one layer, class and K as one."""
    joined = list(beds[:1])
    for bed in beds[1:]:
        if _contrast(joined[-1], bed) < _SAME:
            joined[-1] = join(joined[-1], bed)
        else:
            joined.append(bed)
    return joined


def simplified(strata: Sequence[Bed], height: float, usage: Usage) -> list[Bed]:
    """Fewer strata, by steps that together leave the `usage` of the limits as it is.

    Neighbours that are alike are joined. The rest concerns what lies too deep for a river `height`
    above the ground to lift: the section may end with a bed of fine soil there, and strata of one
    kind, and lenses, may be joined.
    """
    beds, whole = list(strata), np.array(usage(strata))

    def is_harmless(fewer: Sequence[Bed]) -> bool:
        return bool(np.allclose(usage(fewer), whole, rtol=_NO_CHANGE, atol=_NO_CHANGE / 10))

    for index in reversed(range(len(beds) - 1)):
        if _contrast(*beds[index : index + 2]) < ALIKE and is_harmless(_joined(beds, index)):
            beds = _joined(beds, index)
    depths = np.array(bases_of(beds))
    weights = np.cumsum([bed.thickness * weight_of(bed) for bed in beds])
    may_lift = weights < _TOO_HEAVY * WATER_WEIGHT * (depths + height)
    kept = np.flatnonzero(may_lift | [bed.role == COVER for bed in beds]).max(initial=-1) + 1
    floors = (
        beds[: index + 1]
        for index, bed in enumerate(beds)
        if index > kept and bed.soil_class in FINE and bed.thickness >= _THIN
    )
    beds = next(filter(is_harmless, floors), beds)
    while len(beds) > _FEW:
        pairs = [i for i in range(kept, len(beds) - 1) if _may_join(*beds[i : i + 2])]
        pairs.sort(key=lambda i: _loss(*beds[i : i + 2]) / bases_of(beds)[i] ** 2)
        trials = (_joined(beds, i) for i in pairs)
        if (fewer := next(filter(is_harmless, trials), None)) is None:
            break
        beds = fewer
    return beds


def _joined(beds: Sequence[Bed], upper: int) -> list[Bed]:
    return [*beds[:upper], join(*beds[upper : upper + 2]), *beds[upper + 2 :]]


def _contrast(upper: Bed, lower: Bed) -> float:
    """In log10 K; infinite between layers and between classes."""
    is_same = (upper.stratum.layer, upper.soil_class) == (lower.stratum.layer, lower.soil_class)
    return abs(upper.log10_k - lower.log10_k) if is_same else math.inf


def _may_join(upper: Bed, lower: Bed) -> bool:
    """Beds of one kind, or a lens of fine soil and the thicker bed beside it."""
    other, fine = sorted((upper, lower), key=lambda bed: bed.soil_class in FINE)
    is_one_kind = (other.soil_class in FINE) == (fine.soil_class in FINE)
    return is_one_kind or fine.thickness < min(other.thickness, _THIN)


def join(upper: Bed, lower: Bed) -> Bed:
    """One bed that conducts as the two do, along them and across them.

    Kh is the mean of theirs by thickness, and Kv the harmonic mean. It has the class of the
    thicker, the uncertainty of the one that carries more, and the lower SPT N of that class.
    """
    pair, thickness = (upper, lower), upper.thickness + lower.thickness
    main = max(pair, key=_transmissivity)
    thicker = max(pair, key=lambda bed: bed.thickness)
    blows = [bed.stratum.spt_n for bed in pair if bed.soil_class == thicker.soil_class]
    kh = sum(map(_transmissivity, pair)) / thickness
    kv = thickness / sum(map(_resistance, pair))
    names = dict.fromkeys(name for bed in pair for name in bed.stratum.soil_name.split(" / "))
    stratum = replace(
        thicker.stratum,
        soil_name=" / ".join(filter(None, names)),
        spt_n=float(np.fmin.reduce(blows)),
    )
    return replace(
        main,
        thickness=thickness,
        stratum=stratum,
        log10_k=math.log10(kh),
        aniso=kh / kv,
        notes=tuple(dict.fromkeys(upper.notes + lower.notes)),
    )


def anisotropy(bed: Bed) -> float:
    """For a section's row; NaN, which the check samples, unless its strata give it one."""
    return min(bed.aniso, _GREATEST_ANISO) if bed.aniso >= _LEAST_ANISO else math.nan


def _transmissivity(bed: Bed) -> float:
    return bed.thickness * 10**bed.log10_k


def _resistance(bed: Bed) -> float:
    return bed.thickness * bed.aniso / 10**bed.log10_k


def _loss(upper: Bed, lower: Bed) -> float:
    """How much joining two beds puts one's flow behind the other's resistance, in m²."""
    return _transmissivity(upper) * _resistance(lower) + _transmissivity(lower) * _resistance(upper)
