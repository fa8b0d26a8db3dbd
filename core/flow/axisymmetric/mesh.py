"""The geometry of a steady test, and a finite-volume mesh of the ground around it.

Cells shrink toward the edges of the source, and the ground reaches 100 times the largest of its
radius, length, head and 1/α*.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...i18n import tr

#: At refinement 1, a cell at an edge of the source is this share of the source's least dimension,
#: and others are larger by this share of their distance from it.
_EDGE_CELL, _GROWTH = 0.006, 0.55
#: The ground reaches this many times the size of the source or of the soil's capillary length.
_REACH = 100.0


@dataclass(frozen=True)
class Injection:
    """Water held at a constant head in a disk, a ring or a hole. Lengths are in metres.

    A disk needs `radius` and `head` alone, a ring `insertion` too, a hole `depth` and `length`.
    """

    radius: float
    #: The pressure head on the bottom of the hole, or on the ground under a ring or disk.
    head: float
    #: Of the hole's bottom below ground.
    depth: float = 0.0
    #: The wall is open this far up from the bottom, and sealed above.
    length: float = 0.0
    #: A ring's thin wall reaches this far below ground.
    insertion: float = 0.0
    open_bottom: bool = True
    #: Its depth below ground, far from the test. Without one, the ground drains freely.
    water_table: float = math.inf
    #: Kh/Kv. Kfs is then the horizontal one.
    anisotropy: float = 1.0
    #: Hold the water table in place, as a far more pervious layer at that depth would. Otherwise
    #: the same soil goes on below it, and the water may mound.
    held_table: bool = False
    #: No water crosses this radius. By default it is too far to matter.
    outer_radius: float | None = None

    def __post_init__(self) -> None:
        sizes = (self.depth, self.length, self.insertion)
        if not (0 < self.radius < math.inf and math.isfinite(self.head)):
            raise InputError(tr("The simulation needs a head, and a radius above 0."))
        if not all(0 <= size < math.inf for size in sizes) or not self.water_table >= 0:
            raise InputError(tr("depth, length, insertion and gw_depth must be 0 or more."))
        if not 0 < self.anisotropy < math.inf:
            raise InputError(tr("{field} must be above 0.", field="aniso"))
        if self.length > self.depth * (1 + 1e-9):
            raise InputError(tr("The open length is greater than the depth of the hole."))
        if not (self.open_bottom or self.length):
            raise InputError(tr("Neither the wall nor the bottom is open."))
        if self.head <= self.depth - self.water_table:
            raise InputError(
                tr("The head of the test is not above that of the water table, so no water enters.")
            )
        if self.held_table and not self.depth + self.insertion < self.water_table < math.inf:
            raise InputError(tr("A water table that is held must lie below the test."))
        if self.outer_radius is not None and not self.radius < self.outer_radius < math.inf:
            raise InputError(tr("The outer radius must be greater than that of the test."))


@dataclass(frozen=True)
class Mesh:
    """Cells and boundary nodes, numbered in that order, and the links that carry water."""

    #: Rows × columns: each cell's number, and −1 inside the hole.
    numbers: np.ndarray
    radii: np.ndarray
    depths: np.ndarray
    #: The pressure head of each boundary node.
    heads: np.ndarray
    #: For each link, the nodes that it joins; the first is the upper or inner one.
    first: np.ndarray
    second: np.ndarray
    #: That of a vertical link is divided by the anisotropy.
    area: np.ndarray
    #: Infinite for free drainage, which gravity alone drives.
    spacing: np.ndarray
    vertical: np.ndarray
    #: Which links leave the source's wall and its bottom, and which reach the base.
    wall: np.ndarray
    bottom: np.ndarray
    base: np.ndarray
    outer_radius: float


def build_mesh(test: Injection, capillary_length: float, refinement: int) -> Mesh:
    """Cells that shrink toward the source's edges. `refinement` splits each in both directions."""
    reach = _REACH * max(test.radius, test.length, abs(test.head), capillary_length)
    outer = test.outer_radius or reach * math.sqrt(max(test.anisotropy, 1.0))
    edge = _EDGE_CELL * min(size for size in (test.radius, test.length) if size)
    radial_faces, radii = _axis({0.0: math.inf, test.radius: edge, outer: math.inf}, refinement)
    marks = _depth_marks(test, edge, reach, capillary_length)
    vertical_faces, depths = _axis(marks, refinement)

    inside = radii < test.radius
    in_ground = ~np.outer(depths < test.depth, inside)
    numbers = np.where(in_ground, np.cumsum(in_ground).reshape(in_ground.shape) - 1, -1)
    plan_areas = math.pi * np.diff(radial_faces**2) / test.anisotropy
    heights = np.diff(vertical_faces)
    rim, floor = int(inside.sum()), int(np.sum(depths < test.depth))

    side_areas = 2 * math.pi * np.outer(heights, radial_faces[1:-1])
    side_areas[depths < test.depth + test.insertion, rim - 1] = 0.0
    open_rows = np.flatnonzero(np.abs(depths - test.depth + test.length / 2) < test.length / 2)
    # Boundary nodes: the source's bottom, the base, then the wall's rows.
    source = int(in_ground.sum())
    base_head = vertical_faces[-1] - test.water_table
    drains = base_head < -1e-9
    heads = np.append(
        [test.head, 0.0 if drains else base_head], test.head - test.depth + depths[open_rows]
    )
    groups = [
        (numbers[:, :-1], numbers[:, 1:], side_areas, np.diff(radii), False),
        (numbers[:-1], numbers[1:], plan_areas, np.diff(depths)[:, None], True),
        (
            source + 2 + np.arange(len(open_rows)),
            numbers[open_rows, rim],
            2 * math.pi * test.radius * heights[open_rows],
            radii[rim] - test.radius,
            False,
        ),
        (
            source,
            numbers[floor, :rim],
            plan_areas[:rim] * test.open_bottom,
            depths[floor] - test.depth,
            True,
        ),
        (
            numbers[-1],
            source + 1,
            plan_areas,
            math.inf if drains else vertical_faces[-1] - depths[-1],
            True,
        ),
    ]
    flat = [[part.ravel() for part in np.broadcast_arrays(*group)] for group in groups]
    links = [np.concatenate(parts) for parts in zip(*flat)]
    used = (links[0] >= 0) & (links[1] >= 0) & (links[2] > 0)
    first, second, area, spacing, vertical = (part[used] for part in links)
    wall, bottom, base = first > source + 1, first == source, second == source + 1
    return Mesh(
        numbers, radii, depths, heads, first, second, area, spacing, vertical, wall, bottom, base,
        outer,
    )  # fmt: skip


def _depth_marks(
    test: Injection, edge: float, reach: float, capillary_length: float
) -> dict[float, float]:
    """Depths at which cells must meet, with the size of cell wanted there."""
    deepest = test.depth + test.insertion
    marks = {0.0: math.inf, deepest + reach: math.inf}
    if test.held_table:
        marks = {0.0: math.inf, test.water_table: capillary_length / 4}
    elif test.water_table < deepest + reach:
        gap = abs(test.water_table - deepest)
        marks = {0.0: math.inf, max(test.water_table, deepest) + reach: math.inf}
        marks[test.water_table] = max(capillary_length / 4, gap / 10)
    corners = dict.fromkeys((max(test.depth - test.length, 0.0), test.depth, deepest), edge)
    if test.insertion:
        corners[test.depth] = 10 * edge  # flow is straight down there
    merged: dict[float, float] = {}
    for depth, size in (*corners.items(), *marks.items()):
        if all(abs(depth - other) > edge / 1000 for other in merged):
            merged[depth] = size
    return merged


def _axis(marks: dict[float, float], refinement: int) -> tuple[np.ndarray, np.ndarray]:
    """The faces and centres of cells that meet at each mark and grow with distance from it."""
    places = sorted(marks)
    shares = np.geomspace(1e-9, 0.5, 400)
    shares = np.concatenate([[0.0], shares, 1 - shares[-2::-1], [1.0]])
    points = [np.array(places[:1])]
    for start, end in zip(places, places[1:]):
        samples = start + (end - start) * shares
        middles = (samples[1:] + samples[:-1]) / 2
        sizes = np.min([size + _GROWTH * np.abs(middles - at) for at, size in marks.items()], 0)
        counted = np.append(0.0, np.cumsum(np.diff(samples) / sizes))
        halves = 2 * refinement * math.ceil(counted[-1])
        points.append(np.interp(np.linspace(0, counted[-1], halves + 1)[1:], counted, samples))
    joined = np.concatenate(points)
    return joined[::2], joined[1::2]
