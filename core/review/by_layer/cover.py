"""The thickness of the cover layer, reach by reach, under the centreline."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...ground.layers import COVER
from ...spatial.frame.reaches import Reach, reach_of
from ...spatial.frame.site import Places
from ...spatial.survey import Survey

#: m. Only a reading aid: a cover this thin weighs no more than 2 m of water pressing on its base.
THIN = 1.0
#: The cover counts as absent where that is more likely than not.
ABSENT_FROM = 0.5
_STATIONS = 21  # in a reach


@dataclass(frozen=True, eq=False)
class Cover:
    """By reach, in m. NaN where no boring tells."""

    #: The mean over the reach of the median thickness.
    mean: np.ndarray
    #: The least median thickness, or that of a boring in the reach if it is less.
    least: np.ndarray
    #: The least of the stations' one-sided lower 95 % values; never more than `least`.
    low: np.ndarray
    #: The probability that there is none, at the station where that is highest.
    p_absent: np.ndarray
    #: Whether it is absent at every station, and in every boring of the reach.
    is_absent: np.ndarray
    #: The least thickness that a boring in the reach logged, and that boring; "" for none.
    logged: np.ndarray
    boring: Sequence[str]


def cover_by_reach(survey: Survey, reaches: Sequence[Reach]) -> Cover | None:
    """None for a survey without logs."""
    strata = survey.strata
    if strata is None:
        return None
    places = [survey.site.places(i, np.linspace(a, b, _STATIONS), 0.0) for i, a, b in reaches]
    levels = strata.at(Places.concatenate(places))
    median, low, p_absent = (
        values.reshape(len(reaches), _STATIONS)
        for values in (levels.cover, levels.cover_lo, levels.p_absent)
    )
    logged, names = np.full(len(reaches), np.nan), [""] * len(reaches)
    is_absent = p_absent.min(axis=1) > ABSENT_FROM
    for boring, reach in zip(strata.borings, reach_of(reaches, strata.places)):
        thickness = boring.cover_base - boring.fill_base
        is_absent[reach] &= thickness == 0
        if boring.passes(COVER) and not thickness >= logged[reach]:
            logged[reach], names[reach] = thickness, boring.location
    least = np.fmin(median.min(axis=1), logged)
    return Cover(
        median.mean(axis=1),
        least,
        np.fmin(low.min(axis=1), least),
        np.where(logged == 0, 1.0, p_absent.max(axis=1)),
        is_absent,
        logged,
        names,
    )
