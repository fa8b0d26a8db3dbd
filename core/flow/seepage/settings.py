"""What the user chooses for a seepage check."""

from __future__ import annotations

from dataclasses import dataclass

from ....old_paths import moved_names
from ...parameters import seepage
from ...parameters.declaration import check_fields
from ...sections.materials import WATER_WEIGHT as WATER_WEIGHT

LAND_EDGES = seepage.LAND_EDGE.choices
RIVER_EDGES = seepage.RIVER_EDGE.choices
SLOPE_METHODS = seepage.SLOPE_METHOD.choices
#: Each number's label, and its least and greatest value.
NUMBERS = {p.keyword: (p.label, p.least, p.most) for p in seepage.KEYWORDS if p.most is not None}

__getattr__ = moved_names({"core.formats.tables.declarations": "require_within"})


@dataclass(frozen=True)
class SeepageSettings:
    """Levels are elevations in metres, for the sections that have none of their own."""

    river_level: float | None = None
    land_level: float | None = None
    #: Puts the river this far below the crest, where no level is given.
    freeboard: float | None = None
    gradient_length: float = seepage.GRADIENT_LENGTH.default
    gradient_limit: float = seepage.GRADIENT_LIMIT.default
    uplift_limit: float = seepage.UPLIFT_LIMIT.default
    realisations: int = seepage.REALISATIONS.default
    #: One of `LAND_EDGES`: whether water can leave through the landside end of the ground.
    land_edge: str = seepage.LAND_EDGE.default
    refinement: float = seepage.REFINEMENT.default
    #: In hours. By default, the end of high water.
    read_time: float | None = None
    seed: int = seepage.SEED.default
    #: One of `RIVER_EDGES`: whether the river enters through the riverside end of the ground.
    river_edge: str = seepage.RIVER_EDGE.default
    #: In hours and mm. Either makes the usual flood, where there is no hydrograph.
    peak_hours: float | None = None
    rainfall: float | None = None
    #: One of `SLOPE_METHODS`.
    slope_method: str = seepage.SLOPE_METHOD.default
    slip_depth: float = seepage.SLIP_DEPTH.default
    slope_limit: float = seepage.SLOPE_LIMIT.default
    riverside_limit: float = seepage.RIVERSIDE_LIMIT.default

    def __post_init__(self) -> None:
        check_fields(self, seepage.KEYWORDS)
