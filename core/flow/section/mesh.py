"""Triangles that follow the soils' outlines, with their nodes in vertical columns.

A column stands at every corner of an outline, so between two columns each soil is a stack of
trapezoids, however thin. Numbering the nodes column by column keeps the matrix in a narrow band.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Callable, NamedTuple

import numpy as np

from ...errors import LimitError
from ...i18n import say
from ...sections.geometry import SNAP, sides_of

MAX_NODES = 60_000
#: The share of the local spacing within which a regular line gives way to an outline.
_CROWDED = 0.35

#: The wanted size of the elements at each of some offsets, or elevations.
Spacing = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Strip:
    """The soils between two columns, from the bottom up."""

    soils: np.ndarray
    #: The elevations of their boundaries on either side: one more than there are soils.
    left: np.ndarray
    right: np.ndarray


class Stacks(NamedTuple):
    """Strips as three arrays with a row each, padded at the top with bands of no thickness."""

    soils: np.ndarray
    left: np.ndarray
    right: np.ndarray


def stack_strips(strips: Sequence[Strip]) -> Stacks:
    counts = np.array([len(strip.soils) for strip in strips])

    def padded(parts: list[np.ndarray], sizes: np.ndarray) -> np.ndarray:
        index = np.minimum(np.arange(sizes.max()), sizes[:, None] - 1)
        return np.concatenate(parts)[index + (np.cumsum(sizes) - sizes)[:, None]]

    return Stacks(
        padded([strip.soils for strip in strips], counts),
        padded([strip.left for strip in strips], counts + 1),
        padded([strip.right for strip in strips], counts + 1),
    )


class Probes(NamedTuple):
    """Points on a mesh's columns: the node under each, and how far it is towards the next."""

    nodes: np.ndarray
    shares: np.ndarray

    def of(self, values: np.ndarray) -> np.ndarray:
        """Nodal values, along their last axis, at the points."""
        lower = values[..., self.nodes]
        return lower + self.shares * (values[..., self.nodes + 1] - lower)


@dataclass(frozen=True)
class Mesh:
    x: np.ndarray
    z: np.ndarray
    #: Three nodes each, anticlockwise.
    triangles: np.ndarray
    #: The soil of each triangle.
    soils: np.ndarray
    #: The first node of each column, and then the number of nodes.
    starts: np.ndarray
    strips: list[Strip]
    #: The nodes on top, from left to right, with those of any vertical step.
    surface: np.ndarray

    @cached_property
    def offsets(self) -> np.ndarray:
        """Of the columns."""
        return self.x[self.starts[:-1]]

    def column(self, index: int) -> np.ndarray:
        """The nodes of a column, from the bottom up."""
        index %= len(self.starts) - 1
        return np.arange(self.starts[index], self.starts[index + 1])

    def column_at(self, x: float) -> int:
        return int(np.abs(self.offsets - x).argmin())

    def between(self, column: int, z: float) -> tuple[int, float]:
        """The node under a point of a column, and how far the point is towards the next one."""
        node, share = self.probes(np.array(column % len(self.offsets)), z)
        return int(node), float(share)

    def probes(self, columns: np.ndarray, z: np.ndarray | float) -> Probes:
        """A point above or below its column is moved to the column's end."""
        first, last = self.starts[columns], self.starts[columns + 1] - 1
        z = np.minimum(np.maximum(z, self.z[first]), self.z[last])
        rise, stacked = self._stacked
        nodes = stacked.searchsorted(z + rise * columns, "right") - 1
        nodes = np.maximum(np.minimum(nodes, last - 1), np.minimum(first, len(self.z) - 2))
        gaps = self.z[nodes + 1] - self.z[nodes]
        shares = np.where(first < last, (z - self.z[nodes]) / np.maximum(gaps, 1e-12), last - nodes)
        return Probes(nodes, shares)

    @cached_property
    def columns(self) -> np.ndarray:
        """The column of each node."""
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

    @cached_property
    def _stacked(self) -> tuple[float, np.ndarray]:
        """Each column is raised above the one before, so that one search serves them all."""
        rise = float(np.ptp(self.z)) + 1
        return rise, self.z + rise * self.columns

    @cached_property
    def stacks(self) -> Stacks:
        return stack_strips(self.strips)

    @cached_property
    def stack_probes(self) -> Probes:
        """At the boundaries of `stacks`, left and right, which so can follow nodes that move."""
        strips = np.arange(len(self.strips))[:, None]
        return self.probes(np.array([strips, strips + 1]), np.array(self.stacks[1:]))

    def value_at(self, values: np.ndarray, x: float, z: float) -> float:
        """Nodal values at a point, interpolated along and then between the columns beside it."""
        offsets = self.offsets
        right = int(np.clip(offsets.searchsorted(x), 1, len(offsets) - 1))
        sides = [np.interp(z, self.z[n], values[n]) for n in map(self.column, (right - 1, right))]
        return float(np.interp(x, offsets[right - 1 : right + 1], sides))


def make_mesh(
    shapes: Sequence[Sequence[Any]],
    across: Spacing,
    upward: Spacing,
    offsets: Sequence[float] = (),
    levels: Sequence[float] = (),
) -> Mesh:
    """Mesh the polygons of each soil, which together have no hole and no overlap.

    There are columns at `offsets`, and rows of nodes at `levels`.
    """
    sides = list(map(sides_of, shapes))
    edges, owners = np.vstack(sides), np.repeat(range(len(sides)), list(map(len, sides)))
    edges = np.where(edges[:, :1] > edges[:, 2:3], edges[:, [2, 3, 0, 1]], edges)
    corners = _distinct(edges[:, [0, 2]].ravel())
    for end in (0, 2):
        edges[:, end] = corners[_nearest(corners, edges[:, end])]
    columns = _divide(_with(corners, offsets, across), across)
    heights = edges[:, [1, 3]]
    rows = _divide(_with(np.array([heights.min(), heights.max()]), levels, upward), upward)
    at_corners = _nearest(columns, corners).tolist()
    spans = (columns[first : last + 1] for first, last in zip(at_corners, at_corners[1:]))
    strips = [strip for span in spans for strip in _strips(edges, owners, span)]
    lefts, rights = [strip.left for strip in strips], [strip.right for strip in strips]
    bounds = map(np.append, [lefts[0], *rights], [*lefts, rights[-1]])
    room = _CROWDED * upward(rows)
    nodes = [_column(each, rows, room) for each in bounds]
    starts = np.cumsum([0, *map(len, nodes)])
    _check_size(starts[-1])
    z = np.concatenate(nodes)
    triangles, soils = [], []
    surface = [int(_nearest(nodes[0], lefts[0])[-1])]
    for index, strip in enumerate(strips):
        left = starts[index] + _nearest(nodes[index], strip.left)
        right = starts[index + 1] + _nearest(nodes[index + 1], strip.right)
        found, bands = _zip(left, right, z)
        triangles.append(found)
        soils.append(strip.soils[bands])
        # Up or down the step between two strips, if there is one, and then along this one.
        step = 1 if left[-1] > surface[-1] else -1
        surface += [*range(surface[-1] + step, left[-1] + step, step), right[-1]]
    x = np.repeat(columns, np.diff(starts))
    return Mesh(
        x, z, np.concatenate(triangles), np.concatenate(soils), starts, strips, np.array(surface)
    )


def _check_size(nodes: float) -> None:
    if nodes > MAX_NODES:
        raise LimitError(
            say(
                "The mesh would have more than {limit} nodes. Use larger elements or simpler "
                "outlines, and check that the section is drawn in metres.",
                limit=f"{MAX_NODES:,}",
            )
        )


def _distinct(values: np.ndarray) -> np.ndarray:
    values = np.sort(values)
    return values[np.concatenate([[True], values[1:] - values[:-1] > SNAP])]


def _nearest(lines: np.ndarray, values: np.ndarray) -> np.ndarray:
    return ((lines[1:] + lines[:-1]) / 2).searchsorted(values)


def _with(lines: np.ndarray, wanted: Sequence[float], spacing: Spacing) -> np.ndarray:
    """Add the wanted lines that lie within the others, and not almost on one."""
    for value in wanted:
        near = max(SNAP, 0.02 * float(spacing(np.array(value))))
        if lines[0] < value < lines[-1] and np.abs(lines - value).min() > near:
            lines = np.insert(lines, lines.searchsorted(value), value)
    return lines


def _divide(lines: np.ndarray, spacing: Spacing) -> np.ndarray:
    """Add lines between these, about as far apart as `spacing` says."""
    # Close together at both ends of an interval, where the spacing is least.
    shares = (1 - np.cos(np.linspace(0, np.pi, 129))) / 2
    samples = lines[:-1, None] + np.diff(lines)[:, None] * shares
    counts = np.cumsum(np.diff(samples) / spacing((samples[:, 1:] + samples[:, :-1]) / 2), axis=1)
    _check_size(counts[:, -1].sum())
    divided = [lines[:1]]
    for points, count in zip(samples, counts):
        marks = np.linspace(0, count[-1], max(1, int(count[-1] + 1 - _CROWDED)) + 1)
        divided.append(np.interp(marks[1:], np.append(0, count), points))
    return np.concatenate(divided)


def _strips(edges: np.ndarray, owners: np.ndarray, columns: np.ndarray) -> list[Strip]:
    """Between two corners, every boundary is straight."""
    whole = _strip(edges, owners, columns[0], columns[-1])
    shares = (columns[:, None] - columns[0]) / (columns[-1] - columns[0])
    bounds = whole.left + shares * (whole.right - whole.left)
    return [Strip(whole.soils, *sides) for sides in zip(bounds, bounds[1:])]


def _strip(edges: np.ndarray, owners: np.ndarray, start: float, end: float) -> Strip:
    middle = (start + end) / 2
    crossing = (edges[:, 0] < middle) & (edges[:, 2] > middle)
    x0, z0, x1, z1 = edges[crossing].T
    left, right = (z0 + (z1 - z0) * (x - x0) / (x1 - x0) for x in (start, end))
    # Going up through one soil, its sides are by turns a base and a top.
    pairs = np.lexsort((left + right, owners[crossing])).reshape(-1, 2)
    pairs = pairs[np.argsort((left + right)[pairs].sum(axis=1))]
    bounds = np.append(pairs[0, 0], pairs[:, 1])
    left, right = np.maximum.accumulate(left[bounds]), np.maximum.accumulate(right[bounds])
    real = np.append(True, np.maximum(np.diff(left), np.diff(right)) > SNAP / 100)
    return Strip(owners[crossing][pairs[real[1:], 0]], left[real], right[real])


def _column(bounds: np.ndarray, rows: np.ndarray, room: np.ndarray) -> np.ndarray:
    """The elevations of a column's nodes: the soils' boundaries, and the rows that have room."""
    bounds = _distinct(bounds)
    clear = np.abs(rows - bounds[_nearest(bounds, rows)]) > room
    return np.sort(np.concatenate([bounds, rows[clear & (rows > bounds[0]) & (rows < bounds[-1])]]))


def _zip(left: np.ndarray, right: np.ndarray, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The triangles of a strip, and the band of each, from the nodes at the bands' boundaries.

    Each gap between two nodes of a column is the side of one triangle. Taking the gaps in the
    order of their middles gives the Delaunay triangles of each band.
    """
    gaps = np.append(np.arange(left[0], left[-1]), np.arange(right[0], right[-1]))
    on_left = np.arange(len(gaps)) < left[-1] - left[0]
    bands = np.where(on_left, left.searchsorted(gaps, "right"), right.searchsorted(gaps, "right"))
    order = np.lexsort((z[gaps] + z[gaps + 1], bands))
    gaps, on_left = gaps[order], on_left[order]
    facing = np.where(on_left, right[0] + np.cumsum(~on_left), left[0] + np.cumsum(on_left))
    return np.column_stack([gaps + on_left, gaps + ~on_left, facing]), bands[order] - 1
