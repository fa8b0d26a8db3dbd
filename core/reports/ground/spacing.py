"""Making room for the columns and the words of a section."""

from __future__ import annotations

from collections.abc import Sequence
from os.path import commonprefix

import numpy as np


def spread(stations: np.ndarray, gap: float, limits: tuple[float, float]) -> np.ndarray:
    """The positions nearest to rising stations that are `gap` apart, and within the limits.

    >>> spread(np.array([0.0, 50.0, 50.0, 90.0]), 10.0, (5.0, 100.0)).tolist()
    [5.0, 45.0, 55.0, 90.0]
    """
    gap = min(gap, (limits[1] - limits[0]) / max(len(stations) - 1, 1))
    steps = gap * np.arange(len(stations))
    groups: list[list[float]] = []  # each a sum and a count: pooling of adjacent violators
    for value in (stations - steps).tolist():
        total, count = value, 1.0
        while groups and groups[-1][0] / groups[-1][1] > total / count:
            total, count = np.add(groups.pop(), (total, count))
        groups.append([total, count])
    starts = np.array([total / count for total, count in groups for _ in range(int(count))])
    return np.clip(starts, limits[0], limits[1] - steps.max(initial=0.0)) + steps


def text_width(text: str, size: float) -> float:
    """Roughly, in inches, for a font size in points. Japanese characters are square."""
    wide = (1.0 if each >= "\u2026" else 0.7 if each.isupper() else 0.58 for each in text)
    return sum(wide) * size / 72


def short_names(names: Sequence[str], length: int = 20) -> list[str]:
    """Names cut in the middle, since those of one survey differ at their ends.

    Where that would make two alike, they keep the part in which they differ.

    >>> short_names(["CBRDB_BEDCB53360512003", "B-1"], 12)
    ['CBRD…0512003', 'B-1']
    >>> short_names(["Survey 2019 left bank No.1", "Survey 2021 left bank No.1"], 12)
    ['…2019 …No.1', '…2021 …No.1']
    """
    head = length // 3
    names = [" ".join(name.split()) for name in names]
    cut = {n: n if len(n) <= length else f"{n[:head]}…{n[head + 1 - length :]}" for n in names}
    alike: dict[str, list[str]] = {}
    for name, short in cut.items():
        alike.setdefault(short, []).append(name)
    for group in (group for group in alike.values() if len(group) > 1):
        start = max(len(commonprefix(group)) - 2, 0)
        cut |= {n: f"…{n[start : start + length - head - 3]}…{n[-head:]}" for n in group}
    return [cut[name] for name in names]
