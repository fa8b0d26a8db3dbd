"""What the user chooses for a map. Light to import: the Processing toolbox reads it at start."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields

from ..errors import InputError
from ..formats.cells.stations import STYLES
from ..i18n import tr

#: m/s. No soil lies outside these.
PHYSICAL_RANGE = (1e-13, 1.0)
#: The values of each choice; the first is the default.
CHOICES = {
    "river_side": ("left", "right"),
    "model": ("auto", "exponential", "spherical", "gaussian", "matern"),
    "regime": ("all", "field_saturated", "saturated"),
    "engine": ("builtin", "pykrige"),
    "station_format": ("auto", *STYLES),
}
_POSITIVE = ("half_width", "cell_size", "range", "range_across", "threshold", "station_interval")
_NOT_NEGATIVE = ("crest_width", "join_distance", "nugget", "psill")


@dataclass(frozen=True)
class MapSettings:
    """Each field is the Processing parameter of the same name. Lengths in m; None is automatic."""

    #: The column of conductivities.
    field: str = "kfs"
    river_side: str = "left"
    #: The corridor's reach from the centreline; in the plane, the margin round the tests.
    half_width: float | None = None
    crest_width: float = 0.0
    start_station: float = 0.0
    #: The widest gap between centreline sections that is closed.
    join_distance: float = 50.0
    cell_size: float | None = None
    model: str = "auto"
    #: In (log10 K)². A value that is given is held, and the others are fitted.
    nugget: float | None = None
    psill: float | None = None
    #: gstat's range parameter, along the levee.
    range: float | None = None
    range_across: float | None = None
    #: m/s
    threshold: float = 1e-5
    depth_min: float | None = None
    depth_max: float | None = None
    regime: str = "all"
    #: Whether a column `log10_sd` gives each test its own measurement error.
    use_errors: bool = True
    engine: str = "builtin"
    #: The metres in one "No." of a station such as No.12+5.0.
    station_interval: float | None = None
    #: How stations are shown; "auto" follows the posts, or else the tests' table.
    station_format: str = "auto"
    #: The layer to map or review. Empty maps the one with most tests, and reviews all.
    layer: str = ""
    #: Whether rows whose `kind` is laboratory are mapped, as weaker evidence.
    laboratory: bool = False
    #: Whether tests that stand far apart are kept out of the variogram, and act only nearby.
    lenses: bool = True

    def __post_init__(self) -> None:
        for item in fields(self):
            _check(item.name, getattr(self, item.name))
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


def _check(name: str, value: object) -> None:
    field = name.upper()
    if name in CHOICES and value not in CHOICES[name]:
        raise InputError(
            tr(
                "{field}: '{value}' is not one of {choices}.",
                field=field,
                value=value,
                choices=", ".join(CHOICES[name]),
            )
        )
    if not isinstance(value, (int, float)):
        return
    if not math.isfinite(value):
        raise InputError(tr("{field}: '{value}' is not a number.", field=field, value=value))
    if name in _POSITIVE and value <= 0:
        raise InputError(tr("{field} must be above 0, not {value:g}.", field=field, value=value))
    if name in _NOT_NEGATIVE and value < 0:
        raise InputError(tr("{field} must be 0 or more, not {value:g}.", field=field, value=value))
