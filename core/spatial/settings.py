"""What the user chooses for a map. Light to import: the Processing toolbox reads it at start."""

from __future__ import annotations

from dataclasses import dataclass, fields

from ..errors import InputError
from ..i18n import tr
from ..parameters import frame, maps
from ..parameters.declaration import check_fields

#: m/s. No soil lies outside these.
PHYSICAL_RANGE = (1e-13, 1.0)
#: The values of each choice; the first is the default.
CHOICES = {each.keyword: each.choices for each in maps.KEYWORDS if each.choices}


@dataclass(frozen=True)
class MapSettings:
    """Each field is the Processing parameter of the same name. Lengths in m; None is automatic."""

    #: The column of conductivities.
    field: str = maps.FIELD.default
    river_side: str = frame.RIVER_SIDE.default
    #: The corridor's reach from the centreline; in the plane, the margin round the tests.
    half_width: float | None = None
    crest_width: float = maps.CREST_WIDTH.default
    start_station: float = frame.START_STATION.default
    #: The widest gap between centreline sections that is closed.
    join_distance: float = frame.JOIN_DISTANCE.default
    cell_size: float | None = None
    model: str = maps.MODEL.default
    #: In (log10 K)². A value that is given is held, and the others are fitted.
    nugget: float | None = None
    psill: float | None = None
    #: gstat's range parameter, along the levee.
    range: float | None = None
    range_across: float | None = None
    #: m/s
    threshold: float = maps.THRESHOLD.default
    depth_min: float | None = None
    depth_max: float | None = None
    regime: str = maps.REGIME.default
    #: Whether a column `log10_sd` gives each test its own measurement error.
    use_errors: bool = maps.USE_ERRORS.default
    engine: str = maps.ENGINE.default
    #: The metres in one "No." of a station such as No.12+5.0.
    station_interval: float | None = None
    #: How stations are shown; "auto" follows the posts, or else the tests' table.
    station_format: str = frame.STATION_FORMAT.default
    #: The layer to map or review. Empty maps the one with most tests, and reviews all.
    layer: str = maps.LAYER.default
    #: Whether rows whose `kind` is laboratory are mapped, as weaker evidence.
    laboratory: bool = maps.LABORATORY.default
    #: Whether tests that stand far apart are kept out of the variogram, and act only nearby.
    lenses: bool = maps.LENSES.default

    def __post_init__(self) -> None:
        check_fields(self, maps.KEYWORDS)
        if self.nugget == 0 and self.psill == 0:
            raise InputError(tr("NUGGET and PSILL cannot both be 0."))
        if self.station_format == "number" and self.station_interval is None:
            raise InputError(
                tr("To show stations as No., give the length of one No. (STATION_INTERVAL).")
            )
        low, high = self.depth_min, self.depth_max
        if low is not None and high is not None and low > high:
            raise InputError(tr("DEPTH_MIN is greater than DEPTH_MAX."))

    def as_parameters(self) -> dict[str, object]:
        """The Processing parameters that give these settings."""
        values = {item.name.upper(): getattr(self, item.name) for item in fields(self)}
        return {name: value for name, value in values.items() if value not in (None, "")}
