"""The water that a section must bear: a steady river, or a hydrograph with rain."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError, LimitError
from ...formats.tables.columns import Column, Parsed, ReadOptions, read_columns
from ...formats.tables.table import Table
from ...i18n import mark, say
from ...sections.geometry import SNAP
from ...sections.outlines import Outline
from ...sections.reading import Section
from .settings import SeepageSettings

HOUR = 3600.0
#: Metres under the landside toe of the first water table, where no land level is given.
WATER_TABLE_DEPTH = 0.5
#: Metres by which the level, and the rain so far, may stray when a long record is thinned.
_LEVEL_ERROR, _RAIN_ERROR = 0.01, 0.0005
#: In m/s: 500 mm/h. More is a slip of unit.
_HEAVIEST_RAIN = 0.5 / HOUR
#: The usual flood: hours of rise and of fall, the most rain before the storm in mm, and the
#: intensities of that rain and of the storm in mm/h.
_RISE, _FALL, _SOAKING_RAIN, _SOAKING_RATE, _STORM_RATE = 22.0, 10.0, 200.0, 1.0, 10.0
#: Hours at the peak and mm of storm, where only the other of the two is given.
USUAL_PEAK_HOURS, USUAL_RAINFALL = 2.0, 300.0
#: Of the thinned record. Each takes a time step or more.
MAX_BENDS = 2000
_TIME = Column("time", mark("Time"), "time")
_LEVEL = Column(
    "level",
    mark("River level"),
    dimension="length",
    aliases=("river_level", "water_level", "stage", "水位", "河川水位", "外水位"),
)
_RAIN = Column("rain", mark("Rain"), dimension="conductivity", aliases=("雨量", "降雨", "降雨強度"))
HYDROGRAPH_COLUMNS = (_TIME, _LEVEL, _RAIN)


@dataclass(frozen=True)
class Hydrograph:
    """The river's level and the rain so far, in metres, both linear between rising times."""

    times: np.ndarray
    levels: np.ndarray
    rain: np.ndarray
    #: One of `times`.
    read_time: float

    def level_at(self, time: float) -> float:
        return float(np.interp(time, self.times, self.levels))

    def rain_before(self, time: float) -> float:
        """The intensity in m/s, just before a time after the first."""
        end = int(self.times.searchsorted(time))
        return (self.rain[end] - self.rain[end - 1]) / (self.times[end] - self.times[end - 1])


@dataclass(frozen=True)
class Loads:
    #: The river's level, or its peak, and where that comes from: `section`, `given`,
    #: `freeboard` or `hydrograph`.
    river: float
    origin: str
    land: float | None
    hydrograph: Hydrograph | None
    #: Metres by which the hydrograph was raised to peak at `river`.
    shift: float = 0.0
    #: The elevation of the water in the borings.
    water_table: float | None = None
    #: Whether the hydrograph is the usual one, and not the user's.
    is_usual: bool = False

    def at_level(self, river: float) -> Loads:
        """The same flood with another peak, as a run with that river level would have it."""
        flood, rise = self.hydrograph, river - self.river
        if flood is None:
            return replace(self, river=river)
        heights = flood.levels - flood.levels.min()
        rises = rise * heights / max(heights.max(), SNAP) if self.is_usual else rise
        return replace(self, river=river, hydrograph=replace(flood, levels=flood.levels + rises))


def first_level(ground: float, land: float | None, water_table: float | None) -> float:
    """Of the water table before a flood. Water above the land in a boring is perched."""
    if land is not None:
        return land
    return ground - WATER_TABLE_DEPTH if water_table is None else min(water_table, ground)


def usual_flood(low: float, peak: float, peak_hours: float, rainfall: float) -> Hydrograph:
    """The trapezium of Japanese reviews, from second-hand accounts. `rainfall` is in mm.

    The storm falls at 10 mm/h and ends with the high water. Before it, two thirds as much rain, up
    to 200 mm, soaks the levee at 1 mm/h. The river rises in 22 h and falls in 10 h.

    >>> flood = usual_flood(-0.5, 4.0, 2.0, 300.0)
    >>> (flood.times / HOUR).tolist(), float(flood.rain[-1])
    ([0.0, 200.0, 206.0, 228.0, 230.0, 240.0], 0.5)
    """
    soaking, storm = min(_SOAKING_RAIN, 2 * rainfall / 3), rainfall / _STORM_RATE
    end = max(soaking / _SOAKING_RATE + storm, _RISE + peak_hours)
    river = [end - peak_hours - _RISE, end - peak_hours, end, end + _FALL], [low, peak, peak, low]
    rain = (
        [end - storm - soaking / _SOAKING_RATE, end - storm, end],
        [0, soaking, soaking + rainfall],
    )
    hours = np.unique(np.round([0.0, *river[0], *rain[0]], 6))
    levels = np.where(np.isin(hours, np.round(river[0][1:3], 6)), peak, np.interp(hours, *river))
    return Hydrograph(hours * HOUR, levels, np.interp(hours, *rain) / 1000, round(end, 6) * HOUR)


def section_loads(
    section: Section, outline: Outline, settings: SeepageSettings, hydrograph: Hydrograph | None
) -> Loads:
    levels = {
        "section": section.river_level,
        "given": settings.river_level,
        "freeboard": None if settings.freeboard is None else outline.crest - settings.freeboard,
        "hydrograph": None if hydrograph is None else float(hydrograph.levels.max()),
    }
    known = [(level, origin) for origin, level in levels.items() if level is not None]
    if not known:
        raise no_level_error()
    river, origin = known[0]
    land = settings.land_level if section.land_level is None else section.land_level
    for name, level in ((say("River level"), river), (say("Landside water level"), land)):
        if level is not None and level > outline.crest + SNAP:
            raise InputError(
                say(
                    "{name}: {level:.2f} m is above the crest, at {crest:.2f} m. Overflow is not "
                    "a seepage problem.",
                    name=name,
                    level=level,
                    crest=outline.crest,
                )
            )
    if river <= outline.bounds[1]:
        raise InputError(
            say(
                "The river, at {level:.2f} m, is below the whole section, whose crest is at "
                "{crest:.2f} m. Levels are elevations, not depths of water.",
                level=river,
                crest=outline.crest,
            )
        )
    loads = Loads(river, origin, land, None, water_table=section.gw_level)
    if hydrograph is not None:
        peak = float(hydrograph.levels.max())
        return replace(loads, river=peak, hydrograph=hydrograph, shift=river - peak).at_level(river)
    if settings.peak_hours is None and settings.rainfall is None:
        return loads
    low = min(first_level(outline.toe_level, land, section.gw_level), river)
    hours = USUAL_PEAK_HOURS if settings.peak_hours is None else settings.peak_hours
    rain = USUAL_RAINFALL if settings.rainfall is None else settings.rainfall
    return replace(loads, hydrograph=usual_flood(low, river, hours, rain), is_usual=True)


def no_level_error() -> InputError:
    return InputError(
        say(
            "There is no river level. Give the river level in flood, a level below the crest or "
            "a hydrograph, or fill in the sections' field river_level."
        )
    )


def read_hydrograph(table: Table, read_hour: float | None, options: ReadOptions) -> Hydrograph:
    """Read `time`, `level` and any `rain`. Dates and clock times count from the first row."""
    parsed, is_amount = _read_columns(table, options)
    parsed.require("time", "level")
    for row, problems in parsed.problems.items():
        raise table.row_error(row, " ".join(problems.values()))
    times, levels = parsed.numbers["time"], parsed.numbers["level"]
    known = ~np.isnan(levels)
    if known.sum() < 2 or times[-1] == times[0]:
        raise InputError(say("{table} needs levels at two times or more.", table=table.title))
    for row in np.flatnonzero(~(np.diff(times, prepend=times[0]) >= 0)):
        raise table.row_error(row, say("Its time is empty, or earlier than the one before."))
    _refuse_unitless_time(parsed)
    if "time" in parsed.clocked:
        times = times - times[0]
    rain = _rain_so_far(parsed, times, is_amount)
    # Two rows at one time make a jump, which takes a second here.
    times = times + np.cumsum(np.diff(times, prepend=-np.inf) == 0)
    levels = np.interp(times, times[known], levels[known])
    read_time = times[levels >= levels.max() - _LEVEL_ERROR][-1]
    if read_hour is not None:
        read_time = read_hour * HOUR
    if not times[0] < read_time <= times[-1]:
        raise InputError(
            say(
                "Results would be read at {hour:g} h, but the hydrograph runs from {start:g} to "
                "{end:g} h. It must begin before the high water ends.",
                hour=read_time / HOUR,
                start=times[0] / HOUR,
                end=times[-1] / HOUR,
            )
        )
    kept = _bends(times, np.array([levels / _LEVEL_ERROR, rain / _RAIN_ERROR]))
    stops = np.union1d(times[[*kept, levels.argmax()]], read_time)
    return Hydrograph(
        stops, np.interp(stops, times, levels), np.interp(stops, times, rain), float(read_time)
    )


def _read_columns(table: Table, options: ReadOptions) -> tuple[Parsed, bool]:
    """The columns, and whether the rain is an amount, such as mm, and not an intensity."""
    try:
        return read_columns(table, HYDROGRAPH_COLUMNS, options), False
    except InputError as error:
        try:
            amount = replace(_RAIN, dimension="length")
            return read_columns(table, (_TIME, _LEVEL, amount), options), True
        except InputError:
            raise error from None


def _refuse_unitless_time(parsed: Parsed) -> None:
    unit, seconds = parsed.units.get("time"), np.ptp(parsed.numbers["time"])
    if unit is not None and unit.origin == "default" and seconds < HOUR:
        raise InputError(
            say(
                "{table} would last {seconds:g} seconds. Give the unit in the header, as in "
                "'time (h)', or as the unit of elapsed times.",
                table=parsed.table.title,
                seconds=seconds,
            )
        )


def _rain_so_far(parsed: Parsed, times: np.ndarray, is_amount: bool) -> np.ndarray:
    """An intensity holds until the next row; an amount has fallen since the row before."""
    rain, spans = np.nan_to_num(parsed.numbers["rain"]), np.diff(times)
    amounts = rain[1:] if is_amount else rain[:-1] * spans
    for row in np.flatnonzero((amounts < 0) | (amounts > _HEAVIEST_RAIN * spans)):
        raise parsed.table.row_error(
            row + is_amount,
            say(
                "The rain is negative, or over 500 mm/h. Give its unit in the header, as in "
                "'rain (mm/h)'."
            ),
        )
    return np.append(0.0, np.cumsum(amounts))


def _bends(times: np.ndarray, series: np.ndarray) -> list[int]:
    """The rows between which straight lines stay within 1 of every series (Douglas–Peucker)."""
    kept, spans = [0], [(0, len(times) - 1)]
    while spans:
        first, last = spans.pop()
        shares = (times[first:last] - times[first]) / (times[last] - times[first])
        lines = series[:, [first]] + (series[:, [last]] - series[:, [first]]) * shares
        errors = np.abs(series[:, first:last] - lines).max(axis=0)
        if errors.max() > 1:
            worst = first + int(errors.argmax())
            spans += [(worst, last), (first, worst)]
        else:
            kept.append(last)
        if len(kept) + len(spans) > MAX_BENDS:
            raise LimitError(
                say(
                    "The hydrograph changes course more than {limit} times. Give one flood, or "
                    "hourly values.",
                    limit=f"{MAX_BENDS:,}",
                )
            )
    return kept
