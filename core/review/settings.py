"""What the user chooses for a review. Light to import: the Processing toolbox reads it at start."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields
from typing import Any

from ..errors import InputError
from ..formats.tables.declarations import not_one_of
from ..i18n import tr

#: The least and the greatest value of each setting that has such limits. The rest are above 0.
LIMITS = {
    "reach_length": (5, 1e6),
    "stretch_length": (1, 1e6),
    "realisations": (100, 20_000),
    "seed": (0, 2**31 - 1),
    "count": (0, 500),
    "spacing": (0, 1e6),
    "porosity": (0.01, 1),
}
#: The units in which a report can print conductivities, each with its number for 1 m/s.
UNITS = {"m/s": 1.0, "cm/s": 100.0}


@dataclass(frozen=True)
class ReviewSettings:
    """Each field is the Processing parameter of the same name. Lengths in m."""

    #: m/s. None takes one from the site, so that reaches are only compared with each other.
    threshold: float | None = None
    reach_length: float = 200.0
    #: The length over which Kfs is averaged before it is compared with the threshold.
    stretch_length: float = 50.0
    #: Ground further than this along the levee from every test counts as untested. A reach that
    #: holds a test or a boring is allowed `reaches.BORED` times as much.
    test_distance: float = 100.0
    realisations: int = 1000
    seed: int = 0
    #: How many further tests to suggest, and the least distance between them.
    count: int = 5
    spacing: float = 30.0
    #: H, above the landside toe; t, in hours; and b, from the waterline to that toe.
    flood_level: float | None = None
    flood_hours: float | None = None
    flood_width: float | None = None
    #: In t* = factor k H t / (porosity b²), which is flagged from the limit up.
    index_factor: float = 8 / 3
    porosity: float = 0.4
    index_limit: float = 0.01
    #: One of `UNITS`, for the dossier and the log. Numbers in layers and settings stay in m/s.
    report_unit: str = "m/s"

    def __post_init__(self) -> None:
        if self.report_unit not in UNITS:
            raise InputError(not_one_of("REPORT_UNIT", self.report_unit, list(UNITS)))
        for name, value in self.as_parameters().items():
            if name != "REPORT_UNIT":
                _check(name, value)

    @property
    def stretch(self) -> float:
        """The stretch length that is used: never more than a reach."""
        return min(self.stretch_length, self.reach_length)

    def as_parameters(self) -> dict[str, Any]:
        """The Processing parameters that give these settings."""
        values = {item.name.upper(): getattr(self, item.name) for item in fields(self)}
        return {name: value for name, value in values.items() if value is not None}


def _check(field: str, value: float) -> None:
    if not math.isfinite(value):
        raise InputError(tr("{field}: '{value}' is not a number.", field=field, value=value))
    if field.lower() in LIMITS:
        low, high = LIMITS[field.lower()]
        if not low <= value <= high:
            raise InputError(
                tr(
                    "{field} must be from {low:g} to {high:,.0f}, not {value:g}.",
                    field=field,
                    low=low,
                    high=high,
                    value=value,
                )
            )
    elif value <= 0:
        raise InputError(tr("{field} must be above 0, not {value:g}.", field=field, value=value))
