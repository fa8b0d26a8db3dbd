"""Whether a CRS or a transformation is fit for a site, in QGIS or with pyproj."""

from __future__ import annotations

import math
from typing import Callable, Optional

WGS84 = "EPSG:4326"
#: How far a metre on the map may be from a metre on the ground. UTM stays within 0.001.
SCALE_TOLERANCE = 0.005

#: From x and y to longitude and latitude; None where the CRS has no answer.
ToDegrees = Callable[[float, float], Optional[tuple[float, float]]]

_GRS80_RADIUS, _GRS80_ECCENTRICITY_SQUARED = 6378137.0, 0.00669438002290


def skips_datum_shift(operation: str) -> bool:
    """Whether PROJ, by its name for an operation, has fallen back on treating two datums as one.

    It does so between Tokyo and JGD2011, which are 460 m apart, when its grids are not installed.
    Each has a true shift to WGS 84, so the cure is to go by way of that.
    """
    return "ballpark" in operation.lower()


def is_true_to_scale(to_degrees: ToDegrees, x: float, y: float) -> bool:
    """Whether 100 m on the map are 100 m on the ground at (x, y), in every direction."""
    origin, step = to_degrees(x, y), 100.0
    if origin is None:
        return True  # a site grid, which is tied to no place on Earth
    for angle in (0, math.pi / 4, math.pi / 2):
        end = to_degrees(x + step * math.cos(angle), y + step * math.sin(angle))
        if end is None or abs(ground_distance(origin, end) / step - 1) > SCALE_TOLERANCE:
            return False
    return True


def ground_distance(start: tuple[float, float], end: tuple[float, float]) -> float:
    """Metres between two nearby points, from the ellipsoid's radii of curvature.

    >>> round(ground_distance((139.0, 35.0), (139.0, 35.001)), 1)
    110.9
    """
    latitude = math.radians(start[1] + end[1]) / 2
    flattening = 1 - _GRS80_ECCENTRICITY_SQUARED * math.sin(latitude) ** 2
    across = _GRS80_RADIUS / math.sqrt(flattening)
    meridian = across * (1 - _GRS80_ECCENTRICITY_SQUARED) / flattening
    east = math.radians((end[0] - start[0] + 180) % 360 - 180) * across * math.cos(latitude)
    return math.hypot(east, math.radians(end[1] - start[1]) * meridian)


def utm_code(longitude: float, latitude: float) -> str:
    """The WGS 84 UTM zone of a place.

    >>> utm_code(139.7, 35.7)
    'EPSG:32654'
    """
    return f"EPSG:{(32600 if latitude >= 0 else 32700) + int((longitude + 180) // 6) % 60 + 1}"
