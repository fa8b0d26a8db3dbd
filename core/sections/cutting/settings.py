"""What the user chooses for cross-sections. Light to import: the toolbox reads it at start."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields

from ...errors import InputError
from ...i18n import tr


@dataclass(frozen=True)
class SectionSettings:
    """Each field is the Processing parameter of the same name. Lengths in m; None is automatic."""

    reach_length: float = 200.0
    #: The typical shape, for where there is no terrain. The crest's width is the map's.
    levee_height: float | None = None
    #: Run over rise.
    river_slope: float = 2.5
    land_slope: float = 2.5
    #: The ground that a section takes in beyond each toe.
    foreland: float = 20.0
    hinterland: float = 50.0
    #: A section further than this from every boring gets no foundation.
    boring_distance: float = 500.0
    #: Assumed where no boring has passed through the aquifer.
    aquifer_thickness: float = 10.0

    def __post_init__(self) -> None:
        for item in fields(self):
            value = getattr(self, item.name)
            if value is not None and not (math.isfinite(value) and value > 0):
                raise InputError(
                    tr(
                        "{field} must be above 0, not {value:g}.",
                        field=item.name.upper(),
                        value=value,
                    )
                )
