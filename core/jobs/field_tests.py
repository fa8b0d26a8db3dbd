"""The surroundings of field tests."""

from __future__ import annotations

import numpy as np

from ..i18n import tr
from ..methods.common.surroundings import Site
from ..progress import Progress
from ..soil.soils import read_soils
from .layers import Crs, Layer, read_zones


def read_site(
    tests: Layer, soils: Layer | None, zones: Layer | None, zone_field: str, progress: Progress
) -> Site:
    """Where the tests lie, and the soils of their zones."""
    points = tests.points(tests.crs)
    if soils is None:
        if zones is not None:
            progress.warn(tr("ZONES has no effect without SOILS."))
        return Site(points)
    return locate_in_soils(points, tests.crs, soils, zones, zone_field)


def locate_in_soils(
    points: np.ndarray, crs: Crs, soils: Layer, zones: Layer | None, zone_field: str
) -> Site:
    """The soil at each of the (n, 2) `points`: by the polygons of `zones`, or else of `soils`."""
    if zones is None and soils.has_places and any(s and s.area for s in soils.shapes(soils.crs)):
        zones, zone_field = soils, ""
    names = None if zones is None else read_zones(zones, zone_field, crs).names_at(points)
    return Site(points, names, read_soils(soils.table))
