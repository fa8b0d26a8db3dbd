"""What the user chooses for a seepage check."""

from __future__ import annotations

from dataclasses import dataclass

from ...errors import InputError
from ...formats.tables.declarations import not_one_of, require_within
from ...i18n import mark, tr

#: In kN/m³.
WATER_WEIGHT = 9.81
LAND_EDGES = ("closed", "open", "endless")
RIVER_EDGES = ("open", "closed")
SLOPE_METHODS = ("fellenius", "bishop")

#: Each number's label, and its least and greatest value.
NUMBERS = {
    "river_level": (mark("River level in flood (elevation, m)"), -1e4, 1e4),
    "freeboard": (mark("Or: river level below each crest (m)"), 0.0, 100.0),
    "land_level": (mark("Water level on the landside (elevation, m)"), -1e4, 1e4),
    "gradient_length": (mark("Length over which gradients are measured (m)"), 0.05, 10.0),
    "realisations": (mark("Number of realisations (0 for no uncertainty)"), 0, 20_000),
    "gradient_limit": (mark("Greatest local gradient allowed"), 0.01, 100.0),
    "uplift_limit": (mark("Least G/W allowed"), 0.01, 100.0),
    "read_time": (mark("Time of the hydrograph at which results are read (h)"), -1e6, 1e6),
    "refinement": (mark("Mesh refinement (2 halves the elements)"), 0.5, 4.0),
    "peak_hours": (mark("Hours for which the flood stays at its peak"), 0.0, 2400.0),
    "rainfall": (mark("Rain of the flood (mm)"), 0.0, 5000.0),
    "slip_depth": (mark("Least depth of a slip (m)"), 0.0, 20.0),
    "slope_limit": (mark("Least factor of the landside slope"), 0.1, 10.0),
    "riverside_limit": (mark("Least factor of the riverside slope"), 0.1, 10.0),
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
    #: One of `RIVER_EDGES`: whether the river enters through the riverside end of the ground.
    river_edge: str = "open"
    #: In hours and mm. Either makes the usual flood, where there is no hydrograph.
    peak_hours: float | None = None
    rainfall: float | None = None
    #: One of `SLOPE_METHODS`.
    slope_method: str = "fellenius"
    slip_depth: float = 1.0
    slope_limit: float = 1.2
    riverside_limit: float = 1.0

    def __post_init__(self) -> None:
        choices = {
            "land_edge": LAND_EDGES,
            "river_edge": RIVER_EDGES,
            "slope_method": SLOPE_METHODS,
        }
        for name, allowed in choices.items():
            if getattr(self, name) not in allowed:
                raise InputError(not_one_of(name, getattr(self, name), allowed))
        for name, (label, least, most) in NUMBERS.items():
            if (value := getattr(self, name)) is not None:
                require_within(tr(label), value, least, most)
