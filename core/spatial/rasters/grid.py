"""The raster's cells, and finding those in the corridor without visiting its bounding box."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...errors import LimitError
from ...i18n import say, tr
from ...progress import SILENT, Progress
from ..frame.site import Site

#: The most cells in the corridor, and along one side of its bounding box.
MAX_CELLS, MAX_SIDE = 50_000_000, 250_000
_USUAL_CELLS = 1_000_000
_BLOCK = 4  # cells a side, at which the search ends
_BATCH = 60_000  # cells
_MOST_TILES = 250_000  # the file lists every tile, even an empty one
_SIZES = [float(f"{digit}e{power}") for power in range(-6, 8) for digit in (1, 2, 5)]


@dataclass(frozen=True)
class Grid:
    """Square cells whose edges lie on multiples of `cell`. Rows run from north to south."""

    cell: float
    west: float
    north: float
    width: int
    height: int

    @classmethod
    def over(cls, site: Site, cell: float | None, progress: Progress = SILENT) -> Grid:
        """With no `cell`, a round size that gives a million cells at most."""
        west, south, east, north = site.bounds.tolist()
        side = max(east - west, north - south)
        least = max(math.sqrt(site.area / MAX_CELLS), side / MAX_SIDE)
        if cell is None:
            cell = _round_up(max(least, _usual_cell(site)))
        elif cell < least * (1 - 1e-9):
            raise LimitError(
                tr(
                    "CELL_SIZE {cell:g} m gives about {cells:,.0f} cells, {side:,.0f} of them "
                    "along one side. The limits are {most:,} and {longest:,}. "
                    "Use a CELL_SIZE of {enough:g} m or more.",
                    cell=cell,
                    cells=min(site.area / cell / cell, 1e18),
                    side=min(side / cell, 1e18),
                    most=MAX_CELLS,
                    longest=MAX_SIDE,
                    enough=_round_up(least),
                )
            )
        if site.levees and cell > site.half_width:
            progress.warn(
                say("CELL_SIZE is coarse for so narrow a corridor: the map may have gaps in it.")
            )
        left, bottom = (math.floor(value / cell + 1e-6) for value in (west, south))
        right, top = (math.ceil(value / cell - 1e-6) for value in (east, north))
        return cls(cell, left * cell, top * cell, max(right - left, 1), max(top - bottom, 1))

    @property
    def tile(self) -> int:
        """Cells along a tile's side. Small tiles waste least on a thin strip."""
        sides = (64, 128, 256)
        return next((s for s in sides if self.width * self.height <= _MOST_TILES * s * s), 512)

    def centres(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """(n, 2) x and y."""
        x, y = self.west + (columns + 0.5) * self.cell, self.north - (rows + 0.5) * self.cell
        return np.array([x, y]).T

    def batches(self, site: Site) -> Iterator[tuple[np.ndarray, np.ndarray, float]]:
        """Rows and columns of the cells that may be in the corridor, and the share done by then.

        A batch holds whole tiles that lie near each other, one tile after another.
        """
        rows, columns = self._blocks(site)
        tile = (rows // self.tile) * self.width + columns // self.tile
        ends = np.r_[np.flatnonzero(np.diff(tile)) + 1, len(tile)]
        down, right = np.divmod(np.arange(_BLOCK**2), _BLOCK)
        start = 0
        while start < len(tile):
            end = ends[min(np.searchsorted(ends, start + _BATCH // _BLOCK**2), len(ends) - 1)]
            r = (rows[start:end, None] + down).ravel()
            c = (columns[start:end, None] + right).ravel()
            within = (r < self.height) & (c < self.width)
            yield r[within], c[within], end / len(tile)
            start = end

    def _blocks(self, site: Site) -> tuple[np.ndarray, np.ndarray]:
        """Quarter the grid again and again, keeping the squares that reach the corridor."""
        side = max(2 ** math.ceil(math.log2(max(self.width, self.height))), 2 * _BLOCK)
        rows = columns = np.zeros(1, dtype=np.int64)
        while side > _BLOCK:
            side //= 2
            rows = (rows[:, None] + side * np.array([0, 0, 1, 1])).ravel()
            columns = (columns[:, None] + side * np.array([0, 1, 0, 1])).ravel()
            middle = (side - 1) / 2
            clearance = site.clearance(*self.centres(rows + middle, columns + middle).T)
            keep = clearance <= 1.001 * math.sqrt(2) * middle * self.cell
            keep &= (rows < self.height) & (columns < self.width)
            rows, columns = rows[keep], columns[keep]
        return rows, columns


def _usual_cell(site: Site) -> float:
    if not site.levees:
        return math.sqrt(4 * site.area / _USUAL_CELLS)
    for_speed = min(math.sqrt(site.area / _USUAL_CELLS), site.half_width / 5)
    return max(for_speed, site.half_width / 40)


def _round_up(size: float) -> float:
    return next((s for s in _SIZES if s >= size * (1 - 1e-9)), size)
