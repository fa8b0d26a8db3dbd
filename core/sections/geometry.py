"""Polygons in offset and elevation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

#: Metres within which two corners are one. No drawing of a levee means anything finer.
SNAP = 1e-3


def sides_of(polygons: Sequence[Any]) -> np.ndarray:
    """Every side of some polygons, as x0, z0, x1, z1."""
    rings = [np.array(r.coords)[:, :2] for p in polygons for r in (p.exterior, *p.interiors)]
    return np.vstack([np.empty((0, 4)), *(np.hstack([ring[:-1], ring[1:]]) for ring in rings)])
