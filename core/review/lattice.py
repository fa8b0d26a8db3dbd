"""The points at which a review simulates Kfs, and the weights that average them.

Levees are cut into thin slices, and each slice into a few cells across that keep to one zone.
A cell's weight is its area in station and offset.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..errors import LimitError
from ..i18n import tr
from ..progress import SILENT, Progress
from ..spatial.frame.reaches import Reach
from ..spatial.frame.site import Places, Site
from ..spatial.frame.zones import NO_ZONE

MAX_SLICES = 60_000
_SLICES_IN_STRETCH = 8
_CELLS_ACROSS = 6
_PROBE = 0.5  # m: the step across at which zones are looked up
_SLIVER = 1.5  # m: a narrower gap between zone polygons is a slip of the pen


@dataclass(frozen=True, eq=False)
class Lattice:
    """A part is one zone of one reach. A stretch is one zone's ground round one slice."""

    cells: Places
    #: By cell: its slice, and its area in m².
    slice: np.ndarray
    area: np.ndarray
    #: By part, in order of reach.
    part_reach: np.ndarray
    part_zone: np.ndarray
    part_area: np.ndarray
    #: By stretch, in order of part: the part that holds its middle.
    stretch_part: np.ndarray
    #: Sparse matrices that turn values by cell into means by reach, by part and by stretch.
    reach_means: sparse.csr_matrix
    part_means: sparse.csr_matrix
    stretch_means: sparse.csr_matrix


def make_lattice(
    site: Site,
    reaches: Sequence[Reach],
    stretch: float,
    whole: np.ndarray,
    progress: Progress = SILENT,
) -> Lattice:
    """Ground beside the zones is left out, except in the reaches for which `whole` is true."""
    edges = _slice_edges(reaches, stretch)
    slice_reach = np.repeat(np.arange(len(reaches)), [len(each) - 1 for each in edges])
    places, slices, areas, first = [], [], [], 0
    for index, (reach, own) in enumerate(zip(reaches, edges)):
        progress.update(index / len(reaches))
        cells, row, area = _cells(site, reach.levee, own, whole[index])
        places.append(cells)
        slices.append(first + row)
        areas.append(area)
        first += len(own) - 1
    cells, cell_slice, area = Places.concatenate(places), *map(np.concatenate, (slices, areas))

    zones = len(site.zone_names) + 1
    zone = cells.zone % zones  # so that ground outside the zones comes last
    parts, cell_part = np.unique(slice_reach[cell_slice] * zones + zone, return_inverse=True)
    windows = sparse.block_diag(
        [
            _windows([e for e, r in zip(edges, reaches) if r.levee == index], stretch, levee.period)
            for index, levee in enumerate(site.levees)
        ],
        format="csr",
    )
    stretch_part, stretch_sums = _stretches(windows, cell_slice, cell_part, zone, area)
    return Lattice(
        cells,
        cell_slice,
        area,
        parts // zones,
        np.where(parts % zones == zones - 1, NO_ZONE, parts % zones),
        np.bincount(cell_part, area),
        stretch_part,
        _normalised(_sums(slice_reach[cell_slice], area)),
        _normalised(_sums(cell_part, area)),
        _normalised(stretch_sums),
    )


def _slice_edges(reaches: Sequence[Reach], stretch: float) -> list[np.ndarray]:
    total = sum(reach.end - reach.start for reach in reaches)
    if total / stretch * _SLICES_IN_STRETCH > MAX_SLICES:
        raise LimitError(
            tr(
                "STRETCH_LENGTH {length:g} m is too short for {total:,.0f} m of levee. "
                "Use {enough} m or more.",
                length=stretch,
                total=total,
                enough=math.ceil(total * _SLICES_IN_STRETCH / MAX_SLICES),
            )
        )
    step = min(stretch / _SLICES_IN_STRETCH, max(10.0, total / MAX_SLICES)) * (1 + 1e-6)
    return [
        np.linspace(reach.start, reach.end, math.ceil((reach.end - reach.start) / step) + 1)
        for reach in reaches
    ]


def _cells(
    site: Site, levee: int, edges: np.ndarray, is_whole: bool
) -> tuple[Places, np.ndarray, np.ndarray]:
    """The cells of one reach, with each one's slice and area."""
    width = 2 * site.half_width
    count = _CELLS_ACROSS * int(np.clip(width / _PROBE / _CELLS_ACROSS, 5, 40))
    step, stations = width / count, (edges[:-1] + edges[1:]) / 2
    offsets = (np.arange(count) + 0.5) * step - site.half_width
    probes = site.places(levee, stations[:, None], offsets)

    # A run is the probes of one zone that lie side by side in a slice. It is split into cells.
    is_first = np.r_[True, np.diff(probes.zone) != 0]
    is_first[::count] = True
    run = np.cumsum(is_first) - 1
    size, position = np.bincount(run)[run], np.arange(len(run)) - np.flatnonzero(is_first)[run]
    piece = position * np.ceil(size * _CELLS_ACROSS / count).astype(int) // size
    first = np.flatnonzero(is_first | np.r_[True, np.diff(piece) != 0])
    probes_in = np.diff(np.r_[first, len(run)])

    row, zone = first // count, probes.zone[first]
    has_zones = (probes.zone != NO_ZONE).reshape(-1, count).any(axis=1)
    kept = (zone != NO_ZONE) | ~has_zones[row] | (is_whole & (size[first] * step >= _SLIVER))
    offset = probes.offset[first] + (probes_in - 1) * step / 2
    cells = Places(probes.levee[first], stations[row], offset, zone)
    return cells[kept], row[kept], (probes_in * step * (edges[1] - edges[0]))[kept]


def _windows(
    reach_edges: Sequence[np.ndarray], stretch: float, period: float | None
) -> sparse.csr_matrix:
    """For one levee, the share of each slice that lies in the stretch round each slice."""
    edges = np.concatenate([*(each[:-1] for each in reach_edges), reach_edges[-1][-1:]])
    count, stretch = len(edges) - 1, min(stretch, edges[-1] - edges[0])
    low = (edges[:-1] + edges[1:] - stretch) / 2
    if period:
        edges = np.r_[edges[:-1] - period, edges[:-1], edges + period]
    else:
        low = np.maximum(np.minimum(low, edges[-1] - stretch), edges[0])
    first = np.searchsorted(edges, low, side="right") - 1
    sizes = np.minimum(np.searchsorted(edges, low + stretch), len(edges) - 1) - first
    rows = np.repeat(np.arange(count), sizes)
    columns = first[rows] + np.arange(len(rows)) - (np.cumsum(sizes) - sizes)[rows]
    start, end = edges[columns], edges[columns + 1]
    share = (np.minimum(end, low[rows] + stretch) - np.maximum(start, low[rows])) / (end - start)
    return sparse.csr_matrix((share, (rows, columns % count)), shape=(count, count))


def _stretches(
    windows: sparse.csr_matrix,
    cell_slice: np.ndarray,
    cell_part: np.ndarray,
    zone: np.ndarray,
    area: np.ndarray,
) -> tuple[np.ndarray, sparse.csr_matrix]:
    parts, sums = [], []
    for each in np.unique(zone):
        cells = np.flatnonzero(zone == each)
        slices, first = np.unique(cell_slice[cells], return_index=True)
        shape = (windows.shape[0], len(area))
        by_slice = sparse.csr_matrix((area[cells], (cell_slice[cells], cells)), shape=shape)
        parts.append(cell_part[cells[first]])
        sums.append(windows[slices] @ by_slice)
    part = np.concatenate(parts)
    order = np.argsort(part, kind="stable")
    return part[order], sparse.vstack(sums, format="csr")[order]


def _sums(group: np.ndarray, area: np.ndarray) -> sparse.csr_matrix:
    return sparse.csr_matrix((area, (group, np.arange(len(area)))))


def _normalised(sums: sparse.csr_matrix) -> sparse.csr_matrix:
    return sparse.csr_matrix(sparse.diags(1 / (sums @ np.ones(sums.shape[1]))) @ sums)
