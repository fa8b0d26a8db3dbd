"""Levels across a levee, from a DEM or from surveyed profiles."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Callable, NamedTuple

import numpy as np

from ...errors import InputError
from ...formats.cells.spelling import fold
from ...formats.tables.columns import Column, ReadOptions, read_columns
from ...formats.tables.table import Table
from ...i18n import mark, tr
from ...progress import Progress
from ...spatial.frame.levee import Levee
from ...spatial.frame.placing import PLACE_COLUMNS, place_by_station
from ...spatial.frame.site import Site
from ...spatial.frame.station_column import STATION_COLUMNS
from ...spatial.settings import MapSettings

#: The elevations, in m, at (n, 2) points in the survey's CRS; NaN where there are none.
Dem = Callable[[np.ndarray], np.ndarray]

#: m. The median of cuts at these distances along the levee leaves out a ramp, a tree or a car.
_CUTS = np.array([-6.0, -3.0, 0.0, 3.0, 6.0])
#: m. How far from the centreline a toe is looked for, and the step at which a DEM is read.
_TOE_SEARCH, _STEP = 80.0, 0.5
#: m. No land lies outside these; a DEM that does not declare its "no data" holds such numbers.
_LOWEST, _HIGHEST = -450.0, 8900.0
#: Its usual codes that can fall within that range, in a file of centimetres or by its scale.
_CODES = np.array([-99.0, -99.9, -99.99, -327.67, -327.68, -9999.0, -32767.0, -32768.0, -99999.0])
#: By the metres in it, the names of a unit.
_UNITS = {
    1.0: ("", "m", "metre", "metres", "meter", "meters"),
    0.1: ("dm", "decimetre", "decimetres", "decimeter", "decimeters"),
    0.01: ("cm", "centimetre", "centimetres", "centimeter", "centimeters"),
    0.001: ("mm", "millimetre", "millimetres", "millimeter", "millimeters"),
    0.3048: ("ft", "foot", "feet", "international foot", "international feet"),
    1200 / 3937: ("ftUS", "us-ft", "foot_us", "US foot", "US survey foot", "US survey feet"),
}
_METRES = {fold(name): metres for metres, names in _UNITS.items() for name in names}

_ELEVATION = Column(
    "elevation",
    mark("Elevation"),
    dimension="length",
    aliases=("z", "level", "height", "標高", "地盤高", "高さ"),
)
PROFILE_COLUMNS = (*STATION_COLUMNS, *PLACE_COLUMNS, _ELEVATION)


class Profile(NamedTuple):
    levee: int
    station: float
    #: Rising, and positive landside.
    offset: np.ndarray
    elevation: np.ndarray


def across(levee: Levee, station: float, offset: np.ndarray | Sequence[float]) -> np.ndarray:
    """(n, 2) points on the straight line that crosses a levee squarely at a station."""
    behind, here, ahead = levee.to_xy(station + _CUTS[[0, 2, -1]], 0.0)
    right = (ahead - behind)[::-1] * [1, -1] / np.hypot(*(ahead - behind))
    return here + levee.land_sign * np.outer(offset, right)


def profile_from_dem(dem: Dem, site: Site, index: int, station: float, beyond: float) -> Profile:
    """The median of several cuts, which reach `beyond` metres past any toe."""
    levee = site.levees[index]
    offset = _STEP * np.arange(-(count := round((_TOE_SEARCH + beyond) / _STEP)), count + 1)
    cuts = dem(np.concatenate([across(levee, station + step, offset) for step in _CUTS]))
    cuts = _possible(cuts).reshape(len(_CUTS), -1)
    is_known = np.isfinite(cuts).sum(axis=0) > len(_CUTS) / 2
    elevation = np.full(len(offset), np.nan)
    elevation[is_known] = np.nanmedian(cuts[:, is_known], axis=0)
    return Profile(index, station, offset, elevation)


def _possible(levels: np.ndarray) -> np.ndarray:
    return np.where((levels > _LOWEST) & (levels < _HIGHEST), levels, np.nan)


@dataclass(frozen=True)
class RasterBand:
    """A DEM's band, which any library can serve."""

    #: GDAL's six numbers, from (column, row) to the raster's own CRS.
    transform: Sequence[float]
    columns: int
    rows: int
    #: The window at (column, row) of size (columns, rows), with NaN for no data.
    read: Callable[[int, int, int, int], np.ndarray]
    #: The unit of its values, as the file names it; "" if it does not.
    unit: str = ""

    @property
    def _metres(self) -> float:
        return _METRES.get(fold(self.unit), 1.0)

    def describe(self, name: str) -> str:
        if self._metres != 1:
            return tr(
                "{name}: its elevations are in {unit}, as it declares.", name=name, unit=self.unit
            )
        return tr("{name}: its values are read as elevations in metres.", name=name)

    def report(self, name: str, progress: Progress) -> None:
        """Say in which unit it is read."""
        if fold(self.unit) in _METRES:
            progress.info(self.describe(name))
        else:
            text = tr("Its unit, '{unit}', is not known.", unit=self.unit)
            progress.warn(f"{self.describe(name)} {text}")

    def _levels(self, *window: int) -> np.ndarray:
        """In m. A code for "no data" is taken out before it can be mixed with true levels."""
        values = np.asarray(self.read(*window), dtype=float)
        is_code = np.isin(np.clip(values, -1e6, 1e6).round(3), _CODES)
        return _possible(np.where(is_code, np.nan, values * self._metres))

    def sample(self, points: np.ndarray) -> np.ndarray:
        """Bilinear between the cells' centres, at (n, 2) points in the raster's CRS."""
        x, dx, rx, y, ry, dy = self.transform
        is_finite = np.isfinite(points).all(axis=1, keepdims=True)
        cells = np.linalg.solve([[dx, rx], [ry, dy]], np.where(is_finite, points - [x, y], 0.0).T)
        size = np.array([[self.columns], [self.rows]])
        is_inside = is_finite[:, 0] & ((cells >= 0) & (cells <= size)).all(axis=0)
        found = np.full(len(points), np.nan)
        if is_inside.any():
            cells = np.clip(cells[:, is_inside] - 0.5, 0, size - 1)
            low, high = np.floor(cells).astype(int), np.ceil(cells).astype(int)
            origin = low.min(axis=1, keepdims=True)
            window = self._levels(*origin[:, 0].tolist(), *(high - origin + 1).max(axis=1).tolist())
            (left, top), (right, bottom), (u, v) = low - origin, high - origin, cells - low
            upper = (1 - u) * window[top, left] + u * window[top, right]
            lower = (1 - u) * window[bottom, left] + u * window[bottom, right]
            found[is_inside] = (1 - v) * upper + v * lower
        return found


def read_profiles(
    table: Table, site: Site, settings: MapSettings, options: ReadOptions
) -> list[Profile]:
    """A table of `station`, `offset` and `elevation`, one row a surveyed point."""
    parsed = read_columns(table, PROFILE_COLUMNS, options)
    parsed.require("station", "offset", "elevation")
    for row, problems in parsed.problems.items():
        raise table.row_error(row, " ".join(problems.values()))
    names = [n for n in ("station", "station_plus", "bank", "levee") if n in parsed.headers]
    rows_of: dict[tuple[str, ...], list[int]] = {}
    key: tuple[str, ...] = ()
    for row in range(len(table)):
        if parsed.texts["station"][row]:  # a survey book gives it on a profile's first row only
            key = tuple(parsed.texts[name][row] for name in names)
        if np.isfinite(parsed.numbers["offset"][row] + parsed.numbers["elevation"][row]):
            if not key:
                raise table.row_error(row, tr("{field} is empty.", field="station"))
            rows_of.setdefault(key, []).append(row)
    if not rows_of:
        raise InputError(tr("{table} holds no surveyed point.", table=table.title))
    # Each profile is placed as one row on the centreline would be.
    heads = Table(
        [*(parsed.headers[name] for name in names), "offset (m)"],
        [*zip(*rows_of), [0.0] * len(rows_of)],
        table.name,
    )
    mapping = {name: header for name, header in options.mapping.items() if name in names}
    quiet = replace(options, mapping=mapping, log=None)
    placed = place_by_station(heads, np.full((len(heads), 2), np.nan), site.levees, settings, quiet)
    places, profiles = site.locate(placed.points), []
    for index, rows in enumerate(rows_of.values()):
        if index in placed.problems:
            problem = tr("The profile is not used. {reason}", reason=placed.problems[index])
            options.progress.warn(table.about_row(rows[0], problem))
            continue
        offset, elevation = _sorted(*(parsed.numbers[n][rows] for n in ("offset", "elevation")))
        levee, station = int(places.levee[index]), round(float(places.station[index]), 3)
        profiles.append(Profile(levee, station, offset, elevation))
    return profiles


def _sorted(offset: np.ndarray, elevation: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By offset. A wall has two levels at one offset, and is given a centimetre's lean."""
    if offset[0] > offset[-1]:
        offset, elevation = offset[::-1], elevation[::-1]
    order = np.argsort(offset, kind="stable")
    lean = 0.01 * np.arange(len(offset))
    return np.maximum.accumulate(offset[order] - lean) + lean, elevation[order]
