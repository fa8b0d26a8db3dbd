"""Telling when the two coordinates of a survey have been swapped."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...errors import InputError
from ...i18n import tr

#: The verdict needs no more points than this.
_SAMPLE = 200


def check_axes(points: np.ndarray, centreline: Any, corridor_width: float) -> None:
    """Refuse points that lie far from the centreline but would lie on it with X and Y swapped.

    `points` is (n, 2), and `centreline` a shapely geometry in the same coordinates. A point is
    on the levee within `corridor_width` of the line. Points that are just far away pass.
    """
    from shapely.geometry import Point

    points = np.asarray(points, dtype=float)
    if not points.size or centreline.is_empty:
        return
    points = points[np.isfinite(points[:, :2]).all(axis=1), :2]
    points = points[:: max(1, len(points) // _SAMPLE)]
    given = np.array([centreline.distance(Point(x, y)) for x, y in points])
    swapped = np.array([centreline.distance(Point(y, x)) for x, y in points])
    cured = (given > corridor_width) & (swapped <= corridor_width)
    if 2 * cured.sum() > len(points):
        raise InputError(
            tr(
                "The tests lie about {distance} m from the centreline, but would lie on it with "
                "their X and Y swapped. Japanese surveys write X for northing and Y for easting, "
                "the reverse of QGIS. For a CSV or xlsx file turn on X_IS_NORTHING; for a layer "
                "run 'Swap X and Y coordinates'.",
                distance=f"{np.median(given):,.0f}",
            )
        )
