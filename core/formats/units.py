"""Units by dimension, and their factors to SI."""

from __future__ import annotations

import unicodedata

from ..errors import InputError
from ..i18n import tr

_FOOT = 0.3048

#: Factors to SI by dimension. The first unit of each is the SI one, and the default.
UNITS: dict[str, dict[str, float]] = {
    "length": {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "ft": _FOOT, "in": 0.0254},
    "area": {"m2": 1.0, "cm2": 1e-4, "mm2": 1e-6},
    "volume": {"m3": 1.0, "L": 1e-3, "mL": 1e-6, "cm3": 1e-6, "mm3": 1e-9},
    "time": {"s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0},
    "flow": {
        "m3/s": 1.0,
        "L/s": 1e-3,
        "L/min": 1e-3 / 60,
        "L/h": 1e-3 / 3600,
        "cm3/s": 1e-6,
        "cm3/min": 1e-6 / 60,
        "mL/min": 1e-6 / 60,
        "mm3/s": 1e-9,
    },
    "conductivity": {
        "m/s": 1.0,
        "cm/s": 1e-2,
        "m/d": 1 / 86400,
        "cm/d": 1e-2 / 86400,
        "cm/h": 1e-2 / 3600,
        "mm/h": 1e-3 / 3600,
        "ft/d": _FOOT / 86400,
    },
    "per_length": {"1/m": 1.0, "1/cm": 100.0, "1/mm": 1000.0},
    "temperature": {"°C": 1.0},
    "suction": {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "kPa": 1 / 9.80665, "hPa": 0.1 / 9.80665},
    "fraction": {"-": 1.0, "%": 1e-2},
}


def _key(unit: str) -> str:
    return unicodedata.normalize("NFKC", unit).lower().replace(" ", "").replace("_", "/")


def to_si(values, unit: str, dimension: str):  # type: ignore[no-untyped-def]
    """Convert a number or an array from `unit` to SI (°C for temperature)."""
    for name, factor in UNITS[dimension].items():
        if _key(name) == _key(unit):
            return values * factor
    raise InputError(
        tr(
            "Unknown unit '{unit}'. Use one of: {units}.",
            unit=unit,
            units=", ".join(UNITS[dimension]),
        )
    )


def from_si(values, unit: str, dimension: str):  # type: ignore[no-untyped-def]
    """Convert a number or an array from SI to `unit`."""
    return values / to_si(1.0, unit, dimension)
