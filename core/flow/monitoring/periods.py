"""Cutting a monitoring record into periods, each simulated from its own first readings."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ...errors import InputError, LimitError
from ...formats.tables.columns import ReadOptions, read_columns
from ...formats.tables.table import Table
from ...i18n import tr
from ..column.evaporation import DAY
from ..column.richards import Weather
from .record import TIME, Record

MAX_PERIODS = 50
MAX_DAYS = 1100
#: A period needs this many readings, over this many seconds.
LEAST_READINGS, LEAST_DURATION = 10, 3600.0
_RANGE = re.compile(r"\s*(?:\.\.+|[~〜～]|\s(?:to|/|–)\s)\s*")


@dataclass(frozen=True)
class Period:
    """A stretch of unbroken weather. `theta` and `weight` are times × sensors."""

    #: Its times' places in the record.
    entries: slice
    weather: Weather
    theta: np.ndarray
    #: 0 where there is no reading.
    weight: np.ndarray
    #: Each sensor's first reading; NaN if it has none near the start, or no weight.
    initial: np.ndarray

    @property
    def duration(self) -> float:
        return float(self.weather.time[-1] - self.weather.time[0])


def parse_ranges(text: str, record: Record, options: ReadOptions) -> list[tuple[float, float]]:
    """Times from "start .. end; start .. end", written as the record's. All of it if empty."""
    ranges = []
    own = ReadOptions({"time": record.time_unit}, date_order=options.date_order)
    for item in filter(None, map(str.strip, re.split("[;；\n]", text))):
        ends = [read_columns(Table(["time"], [[end]]), [TIME], own) for end in _RANGE.split(item)]
        times = [float(end.numbers["time"][0]) for end in ends if bool(end.dated) == record.dated]
        if len(ends) != 2 or len(times) != 2 or not times[0] < times[1]:
            raise InputError(
                tr(
                    "PERIODS: cannot use '{item}'. Write a start and a later end, as in "
                    "'{start} .. {end}', with semicolons between periods.",
                    item=item,
                    start=record.show_time(record.time[0]),
                    end=record.show_time(record.time[-1]),
                )
            )
        ranges.append((times[0], times[1]))
    ranges.sort()
    if any(start < end for (_, end), (start, _) in zip(ranges, ranges[1:])):
        raise InputError(tr("PERIODS: the periods overlap."))
    return ranges or [(float(record.time[0]), float(record.time[-1]))]


def cut_periods(
    record: Record,
    weather: Weather,
    weight: np.ndarray,
    ranges: list[tuple[float, float]],
    max_gap: float,
    warnings: list[str],
) -> list[Period]:
    """The periods within `ranges`. Where rain is unknown for over `max_gap` (s), a new one starts.

    A simulation carried across such a gap would miss a storm, and blame the soil for it.
    """
    time = record.time
    usual = float(np.median(np.diff(time)))
    longest = max(max_gap, 1.5 * usual)
    broken = _breaks(weather, longest, usual)
    periods: list[Period] = []
    for start, end in ranges:
        first, stop = int(time.searchsorted(start)), int(time.searchsorted(end, "right"))
        cuts = first + 1 + np.flatnonzero(broken[first + 1 : stop])
        found = [
            period
            for a, b in zip([first, *cuts], [*cuts, stop])
            if (period := _period(record, weather, weight, slice(a, b), longest))
        ]
        if not found:
            raise InputError(
                tr(
                    "From {start} to {end} there is no unbroken stretch with {count} readings "
                    "over an hour or more. Check the period, and the unit of time (TIME_UNIT).",
                    start=record.show_time(start),
                    end=record.show_time(end),
                    count=LEAST_READINGS,
                )
            )
        if len(cuts):
            warnings.append(
                tr(
                    "The rain record has long gaps at rows {rows}. After each, the simulation "
                    "starts again from the readings.",
                    rows=record.name_rows(cuts[~broken[cuts - 1]]),
                )
            )
        periods += found
    _check_size(periods)
    _note_short_gaps(record, weather, periods, usual, warnings)
    return periods


def _breaks(weather: Weather, longest: float, usual: float) -> np.ndarray:
    """The times that a simulation cannot reach from the time before."""
    intervals = np.append(0.0, np.diff(weather.time))
    unknown = np.isnan(weather.rain)
    runs = np.cumsum(~unknown)
    lasting = np.bincount(runs, intervals * unknown)[runs]
    return (unknown & (lasting > longest)) | (intervals > longest + usual)


def _period(
    record: Record, weather: Weather, weight: np.ndarray, entries: slice, longest: float
) -> Period | None:
    read = entries.start + np.flatnonzero(weight[entries].any(axis=1))
    if len(read) < LEAST_READINGS or record.time[read[-1]] - record.time[read[0]] < LEAST_DURATION:
        return None
    entries = slice(int(read[0]), int(read[-1]) + 1)
    time, theta, weight = record.time[entries], record.theta[entries], weight[entries]
    first, sensors = np.argmax(weight > 0, axis=0), np.arange(theta.shape[1])
    early = weight.any(axis=0) & (time[first] - time[0] <= longest)
    own = Weather(time, np.nan_to_num(weather.rain[entries]), weather.pet[entries])
    return Period(entries, own, theta, weight, np.where(early, theta[first, sensors], np.nan))


def _check_size(periods: list[Period]) -> None:
    days = sum(period.duration for period in periods) / DAY
    if len(periods) > MAX_PERIODS or days > MAX_DAYS:
        raise LimitError(
            tr(
                "The record has {count} periods and {days:.0f} days; the limits are {most} and "
                "{longest}. Choose some with PERIODS.",
                count=len(periods),
                days=days,
                most=MAX_PERIODS,
                longest=MAX_DAYS,
            )
        )


def _note_short_gaps(
    record: Record, weather: Weather, periods: list[Period], usual: float, warnings: list[str]
) -> None:
    inner = np.concatenate([np.arange(p.entries.start + 1, p.entries.stop) for p in periods])
    if len(blank := inner[np.isnan(weather.rain[inner])]):
        warnings.append(
            tr(
                "rain is missing in rows {rows}; it is taken as zero there.",
                rows=record.name_rows(blank),
            )
        )
    if len(late := inner[record.time[inner] - record.time[inner - 1] > 1.5 * usual]):
        warnings.append(
            tr(
                "Rows seem to be missing before rows {rows}, whose rain is taken to cover the gap.",
                rows=record.name_rows(late),
            )
        )
