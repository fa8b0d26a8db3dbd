"""Distance posts from the stations in the names of the borings along a line."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .crests import Crest

#: m. What one counted post, as in L3+60 or No.12+5, may stand for.
_INTERVALS = (100.0, 20.0, 50.0, 200.0, 25.0)
#: From one post to the next, stations and the distance on the line differ by at most this factor.
_STRETCH = 1.5


def named_posts(crests: Sequence[Crest], along: np.ndarray) -> dict[int, float]:
    """By index, the stations of the most crests that agree with their distances `along` a line.

    Surveys of different years count from different origins, and names hold typing errors, so the
    others are passed over. One station alone shows neither scale nor direction, and gives nothing.
    """
    named = [next((h.named for h in crest.holes if h.named.form), None) for crest in crests]
    rows = [row for row, place in enumerate(named) if place is not None]
    is_counted = any(place and place.form == "count" for place in named)
    best: dict[int, float] = {}
    for interval in _INTERVALS if is_counted else _INTERVALS[:1]:
        stations = np.array([place.station(interval) for place in named if place is not None])
        for sign in (1, -1):
            run = _longest_run(sign * stations, along[rows])
            if len(run) > max(len(best), 1):
                best = {rows[index]: float(stations[index]) for index in run}
    return best


def _longest_run(stations: np.ndarray, along: np.ndarray) -> list[int]:
    runs: list[list[int]] = []
    for index in range(len(stations)):
        ratio = (stations[index] - stations[:index]) / (along[index] - along[:index])
        fitting = np.flatnonzero((ratio >= 1 / _STRETCH) & (ratio <= _STRETCH))
        runs.append([*max((runs[row] for row in fitting), key=len, default=[]), index])
    return max(runs, key=len, default=[])
