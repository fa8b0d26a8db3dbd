"""The layer of each test: as it is named, from the logs round it, or a band of depths."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import stdtrit

from ...ground import layers as ground
from ...i18n import mark, say
from ...progress import Progress
from ..frame.site import Places
from ..observations import Observations
from .archive import ARCHIVE, WORTH, borehole_share

if TYPE_CHECKING:
    from ..strata.model import Strata

#: The layer of a test that names none and has no depth, among tests that do name theirs.
UNASSIGNED = "unassigned"
_UNASSIGNED_LABEL = mark("Layer not known")
#: In log10 K, the least difference that makes two bands: a factor of five.
_LEAST_STEP = 0.7
#: The share of surveys of uniform ground that are split by mistake.
_FALSE_SPLITS = 0.01
_LEAST_IN_BAND = 3
_MOST_CUTS = 60
#: Layers lie flat: a metre of depth parts two tests as much as this many metres along the levee.
_FLATNESS = 200.0


def layer_label(layer: str) -> str:
    return say(_UNASSIGNED_LABEL) if layer == UNASSIGNED else ground.layer_label(layer)


def assign_layers(
    tests: Observations, places: Places, strata: Strata | None, progress: Progress
) -> Observations:
    """Give every used test a layer; none gets one if the survey is all of a piece."""
    used, layers = tests.used, np.array(tests.layer, dtype=object)
    blank = used[layers[used] == ""]
    if len(used) and len(blank) == len(used) and strata is None:
        layers[used] = _depth_bands(tests, places, progress)
    elif len(blank):
        layers[blank] = layers_at(places[blank], tests.middle[blank], strata, tests, places)
        layers[blank[layers[blank] == ""]] = UNASSIGNED
        progress.info(
            say(
                "Tests without a layer of their own take the one that the borings round them show "
                "at their depth ({count}): {names}.",
                count=len(blank),
                names=tests.name_some(blank),
            )
        )
    return replace(tests, layer=layers.tolist())


def layers_at(
    where: Places, depth: np.ndarray, strata: Strata | None, tests: Observations, places: Places
) -> list[str]:
    """From the logs, where no depth means the surface; or else from the nearest test in depth."""
    found = [""] * len(where) if strata is None else strata.layer_at(where, np.nan_to_num(depth))
    known = [row for row in tests.used if tests.layer[row] and np.isfinite(tests.middle[row])]
    depths, stations = tests.middle[known], places.station[known]
    for index in np.flatnonzero(np.isfinite(depth + where.station)) if known else ():
        if not found[index]:
            apart = _FLATNESS * np.abs(depths - depth[index])
            apart += np.minimum(np.abs(stations - where.station[index]), _FLATNESS)
            found[index] = tests.layer[known[int(apart.argmin())]]
    return found


def in_order(names: Sequence[str], tests: Observations) -> tuple[str, ...]:
    """Top first: the usual layers in their own order, and others by their tests' depths."""
    used, layers = tests.used, np.array(tests.layer, dtype=object)

    def key(name: str) -> tuple[float, str]:
        if set(names) <= set(ground.LAYERS):
            return ground.LAYERS.index(name), name
        depths = np.nan_to_num(tests.middle[used[layers[used] == name]])
        return float(np.median(depths)) if len(depths) else np.inf, name

    return tuple(sorted(names, key=key))


def _depth_bands(tests: Observations, places: Places, progress: Progress) -> list[str]:
    """Two bands differ by a factor of five or more, beyond what chance gives once in a hundred
    surveys, and each has three tests from two borings at least.
    """
    used = tests.used
    depth, values = np.nan_to_num(tests.middle[used]), tests.values[used].copy()
    ground_index = np.unique([places.levee[used], places.zone[used]], axis=1, return_inverse=True)
    for group in range(ground_index[1].max() + 1):  # zones that differ are no reason to split
        own = ground_index[1].ravel() == group
        values[own] -= values[own].mean()
    cuts = sorted(_cuts(depth, values, tests.boring[used], WORTH * borehole_share(tests, used)))
    if not cuts:
        return [""] * len(used)
    edges = [min(depth.min(), 0.0), *cuts, np.nanmax(tests.depth[used])]
    names = [f"{top:.3g}–{base:.3g} m" for top, base in zip(edges, edges[1:])]
    progress.warn(
        say(
            "K differs with depth, and neither logs nor layer names are given. The tests are "
            "split into depth bands, which are mapped and judged apart: {bands}.",
            bands=", ".join(names),
        )
    )
    return [names[band] for band in np.searchsorted(cuts, depth)]


def _cuts(
    depth: np.ndarray, values: np.ndarray, boring: np.ndarray, lent: float = 0.0
) -> list[float]:
    """The depths that part the band that differs most from the rest, and so on within each part.

    This is circular binary segmentation (Olshen and others 2004). The scatter that a step must
    stand out from counts the archive's as `lent` more tests.

    >>> values = np.tile([-7.7, -7.5, -3.5, -7.3], 4)
    >>> _cuts(np.tile([1.0, 2.0, 4.0, 8.0], 4), values, np.repeat(np.arange(4), 4))
    [3.0, 6.0]
    """
    order, count = np.argsort(depth, kind="stable"), len(depth)
    depth, values, boring = depth[order], values[order] - values.mean(), boring[order]
    starts = np.flatnonzero(np.diff(depth) > 0) + 1
    starts = np.r_[0, starts[:: len(starts) // _MOST_CUTS + 1], count]
    first, last = (starts[index] for index in np.triu_indices(len(starts), 1))
    sizes = np.array([first, last - first, count - last])
    is_fit = ((sizes == 0) | (sizes >= _LEAST_IN_BAND)).all(axis=0) & (first > 0)
    first, last, inside = first[is_fit], last[is_fit], sizes[1, is_fit]
    if not len(first):
        return []
    sums, weight = np.r_[0, np.cumsum(values)], inside * (count - inside) / count
    step = np.abs(sums[last] - sums[first]) / weight
    explained = np.where(step >= _LEAST_STEP, step**2 * weight, 0.0)
    best = int(explained.argmax())
    squares, freedom = max(values @ values - explained[best], 0.0), count - 2 + lent
    scatter = (squares + lent * ARCHIVE.scatter**2) / freedom
    limit = stdtrit(freedom, _FALSE_SPLITS / 2 / np.sqrt(len(first)))  # neighbours are alike
    parts = [p for p in np.split(np.arange(count), [first[best], last[best]]) if len(p)]
    if explained[best] <= limit**2 * scatter or (
        np.ptp(boring) and min(len(set(boring[part])) for part in parts) < 2
    ):
        return []
    cuts = [float(depth[part[0] - 1] + depth[part[0]]) / 2 for part in parts[1:]]
    return cuts + [cut for p in parts for cut in _cuts(depth[p], values[p], boring[p], lent)]
