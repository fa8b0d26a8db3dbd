"""Shifting positions between the Tokyo datum and JGD2000.

PROJ would do it, but where its grid is not installed it may fall back on no shift at all.
"""

from __future__ import annotations

import math

JGD2011, TOKYO, WGS84 = GEOGRAPHIC = ("EPSG:6668", "EPSG:4301", "EPSG:4326")

#: Semi-major axis in metres, and flattening.
_BESSEL = (6377397.155, 1 / 299.1528128)
_GRS80 = (6378137.0, 1 / 298.257222101)
#: EPSG:15483, "Tokyo to JGD2000 (1)", in metres. Good to 9 m on the main islands.
_TRANSLATION = (-146.414, 507.337, 680.507)


def tokyo_to_jgd(longitude: float, latitude: float) -> tuple[float, float]:
    """Longitude and latitude in degrees, through geocentric coordinates."""
    lam, phi = math.radians(longitude), math.radians(latitude)
    normal, e2 = _normal(phi, *_BESSEL)
    x = normal * math.cos(phi) * math.cos(lam) + _TRANSLATION[0]
    y = normal * math.cos(phi) * math.sin(lam) + _TRANSLATION[1]
    z = normal * (1 - e2) * math.sin(phi) + _TRANSLATION[2]
    for _ in range(5):  # each round gains two digits
        normal, e2 = _normal(phi, *_GRS80)
        phi = math.atan2(z + e2 * normal * math.sin(phi), math.hypot(x, y))
    return math.degrees(math.atan2(y, x)), math.degrees(phi)


def jgd_to_tokyo(longitude: float, latitude: float) -> tuple[float, float]:
    """The inverse. The shift varies so slowly that two corrections leave under a millimetre."""
    guess = longitude, latitude
    for _ in range(2):
        there = tokyo_to_jgd(*guess)
        guess = guess[0] + longitude - there[0], guess[1] + latitude - there[1]
    return guess


def _normal(phi: float, axis: float, flattening: float) -> tuple[float, float]:
    """The radius of curvature in the prime vertical, and the eccentricity squared."""
    e2 = flattening * (2 - flattening)
    return axis / math.sqrt(1 - e2 * math.sin(phi) ** 2), e2
