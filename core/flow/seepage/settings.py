"""What the user chooses for a seepage check."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ...errors import InputError
from ...formats.tables.declarations import not_one_of
from ...i18n import mark, tr

#: In kN/m³.
WATER_WEIGHT = 9.81
LAND_EDGES = ("closed", "open")

#: Each number's label, and its least and greatest value.
NUMBERS = {
    "river_level": (mark("River level in flood (elevation, m)"), -1e4, 1e4),
    "freeboard": (mark("Or: river level below each crest (m)"), 0.0, 100.0),
    "land_level": (mark("Water level on the landside (elevation, m)"), -1e4, 1e4),
    "gradient_length": (mark("Length over which gradients are measured (m)"), 0.05, 10.0),
    "realisations": (mark("Number of realisations (0 for no uncertainty)"), 0, 10_000),
    "gradient_limit": (mark("Greatest local gradient allowed"), 0.01, 100.0),
    "uplift_limit": (mark("Least G/W allowed"), 0.01, 100.0),
    "read_time": (mark("Time of the hydrograph at which results are read (h)"), -1e6, 1e6),
    "refinement": (mark("Mesh refinement (2 halves the elements)"), 0.5, 4.0),
}


@dataclass(frozen=True)
class SeepageSettings:
    """Levels are elevations in metres, for the sections that have none of their own."""

    river_level: float | None = None
    land_level: float | None = None
    #: Puts the river this far below the crest, where no level is given.
    freeboard: float | None = None
    gradient_length: float = 0.5
    gradient_limit: float = 0.5
    uplift_limit: float = 1.0
    realisations: int = 200
    #: One of `LAND_EDGES`: whether water can leave through the landside end of the ground.
    land_edge: str = "closed"
    refinement: float = 1.0
    #: In hours. By default, the end of high water.
    read_time: float | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        if self.land_edge not in LAND_EDGES:
            raise InputError(not_one_of("land_edge", self.land_edge, LAND_EDGES))
        for name, (label, least, most) in NUMBERS.items():
            if (value := getattr(self, name)) is not None:
                require_within(tr(label), value, least, most)


def require_within(name: str, value: float, least: float, most: float) -> None:
    if math.isnan(value) or not least <= value <= most:
        raise InputError(
            tr(
                "{field}: {value:g} is not between {least:g} and {most:g}.",
                field=name,
                value=value,
                least=least,
                most=most,
            )
        )
