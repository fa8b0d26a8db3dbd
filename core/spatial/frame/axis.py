"""A straight line through the tests, for work that needs stations and has no centreline."""

from __future__ import annotations

import math

import numpy as np
from shapely.geometry import LineString

from ...errors import InputError
from ...i18n import say, tr
from ...progress import SILENT, Progress

_MARGIN = 5.0  # m beyond the outermost tests


def long_axis(points: np.ndarray, progress: Progress = SILENT) -> tuple[LineString, float]:
    """The principal axis of (n, 2) points, drawn eastward, and a half width that holds them all.

    >>> line, half_width = long_axis(np.array([[0.0, 2.0], [0.0, -2.0], [100.0, 0.0]]))
    >>> round(line.length), half_width
    (110, 7.0)
    """
    known = points[np.isfinite(points).all(axis=1)]
    if len(known) < 2 or not np.ptp(known, axis=0).any():
        raise InputError(tr("All tests lie at one spot, so there is nothing to map."))
    centre = known.mean(axis=0)
    axes = np.linalg.svd(known - centre, full_matrices=False)[2]
    axes[0] *= math.copysign(1.0, axes[0, 0])
    along, across = axes @ (known - centre).T
    ends = centre + np.outer([along.min() - _MARGIN, along.max() + _MARGIN], axes[0])
    progress.warn(
        say(
            "With no centreline, reaches are cut along a straight line through the tests. On a "
            "levee that bends, places off the levee may be chosen: give CENTERLINE or CANDIDATES."
        )
    )
    return LineString(ends.tolist()), float(math.ceil(np.abs(across).max() + _MARGIN - 1e-9))
