"""What the user chooses for a review. Light to import: the Processing toolbox reads it at start."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

from ..parameters import review
from ..parameters.declaration import check_fields

#: The least and the greatest value of each setting that has both.
LIMITS = {p.keyword: (p.least, p.most) for p in review.KEYWORDS if p.most is not None}
#: The units in which a report can print conductivities, each with its number for 1 m/s.
UNITS = {"m/s": 1.0, "cm/s": 100.0}


@dataclass(frozen=True)
class ReviewSettings:
    """Each field is the Processing parameter of the same name. Lengths in m."""

    #: m/s. None takes one from the site, so that reaches are only compared with each other.
    threshold: float | None = None
    reach_length: float = review.REACH_LENGTH.default
    #: The length over which Kfs is averaged before it is compared with the threshold.
    stretch_length: float = review.STRETCH_LENGTH.default
    #: Ground further than this along the levee from every test counts as untested. A reach that
    #: holds a test or a boring is allowed `reaches.BORED` times as much.
    test_distance: float = review.TEST_DISTANCE.default
    realisations: int = review.REALISATIONS.default
    seed: int = review.SEED.default
    #: How many further tests to suggest, and the least distance between them.
    count: int = review.COUNT.default
    spacing: float = review.SPACING.default
    #: H, above the landside toe; t, in hours; and b, from the waterline to that toe.
    flood_level: float | None = None
    flood_hours: float | None = None
    flood_width: float | None = None
    #: In t* = factor k H t / (porosity b²), which is flagged from the limit up.
    index_factor: float = review.INDEX_FACTOR.default
    porosity: float = review.POROSITY.default
    index_limit: float = review.INDEX_LIMIT.default
    #: One of `UNITS`, for the dossier and the log. Numbers in layers and settings stay in m/s.
    report_unit: str = review.REPORT_UNIT.default

    def __post_init__(self) -> None:
        check_fields(self, review.KEYWORDS)

    @property
    def stretch(self) -> float:
        """The stretch length that is used: never more than a reach."""
        return min(self.stretch_length, self.reach_length)

    def as_parameters(self) -> dict[str, Any]:
        """The Processing parameters that give these settings."""
        values = {item.name.upper(): getattr(self, item.name) for item in fields(self)}
        return {name: value for name, value in values.items() if value is not None}
