"""Proposing the CRS and the order of a table's coordinates, from where its centreline lies."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsProject
from shapely.geometry import Point

from ...algorithms.support.reading.geometry import metric_crs, read_shapes
from ...algorithms.support.reading.sources import Source
from ...core.errors import InputError
from ..store.positions import transform_point

#: Japan's nineteen plane zones, and the British and Dutch grids. The line's UTM zone is tried too.
_GRIDS = (*range(6669, 6688), 27700, 28992)
#: m. Tests are made on a levee or at its toes, while a wrong grid puts them kilometres away.
NEAR = 200.0
_TRIED = 25  # points


class Surroundings:
    def __init__(self, centerline: Source) -> None:
        transforms = QgsProject.instance().transformContext()
        self._own, self._crs = centerline.crs, metric_crs([centerline], transforms)
        self._lines = list(filter(None, read_shapes(centerline, self._crs, transforms)))

    def distance(self, points: np.ndarray, crs: Crs) -> float:
        """From the line to the nearest quarter of the points: an archive holds both banks."""
        points = points[np.isfinite(points[:, 0])]
        with suppress(InputError):
            some = points[:: max(len(points) // _TRIED, 1)].tolist()
            moved = [Point(transform_point(point, crs, self._crs)) for point in some]
            apart = sorted(min(map(p.distance, self._lines), default=math.inf) for p in moved)
            return float(apart[len(apart) // 4]) if apart else math.nan
        return math.inf

    def guess(self, points: np.ndarray, preferred: Sequence[Crs]) -> tuple[Crs, bool] | None:
        """A CRS that puts the points beside the line, and whether they must be swapped for it."""
        grids = (Crs(f"EPSG:{code}") for code in _GRIDS if self._own.isValid())
        for crs in (*preferred, self._crs, *grids):
            is_usable = not crs.isGeographic() and crs.isValid() == self._own.isValid()
            apart = [self.distance(p, crs) for p in (points, points[:, ::-1]) if is_usable]
            if apart and min(apart) < NEAR:
                return crs, apart[1] < apart[0] and apart[0] >= NEAR
        return None
