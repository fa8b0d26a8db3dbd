"""What the user chooses for cross-sections. Light to import: the toolbox reads it at start."""

from __future__ import annotations

from dataclasses import dataclass

from ...parameters import sections
from ...parameters.declaration import check_fields


@dataclass(frozen=True)
class SectionSettings:
    """Each field is the Processing parameter of the same name. Lengths in m; None is automatic."""

    reach_length: float = sections.REACH_LENGTH.default
    #: The typical shape, for where there is no terrain. The crest's width is the map's.
    levee_height: float | None = None
    #: Run over rise.
    river_slope: float = sections.RIVER_SLOPE.default
    land_slope: float = sections.LAND_SLOPE.default
    #: The ground that a section takes in beyond each toe.
    foreland: float = sections.FORELAND.default
    hinterland: float = sections.HINTERLAND.default
    #: A section further than this from every boring gets no foundation.
    boring_distance: float = sections.BORING_DISTANCE.default
    #: Assumed where no boring has passed through the aquifer.
    aquifer_thickness: float = sections.AQUIFER_THICKNESS.default

    def __post_init__(self) -> None:
        check_fields(self, sections.KEYWORDS)
