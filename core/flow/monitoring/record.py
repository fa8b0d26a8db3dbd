"""A monitoring table as water contents by time and depth, with its weather."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from ...errors import InputError, LimitError
from ...formats.cells.spelling import fold, plain
from ...formats.cells.units import to_si
from ...formats.tables.columns import Column, Parsed, ReadOptions, read_columns
from ...formats.tables.headers import split_brackets
from ...formats.tables.table import Table
from ...i18n import mark, tr
from ...soil.readings import THETA, name_rows

MAX_ROWS = 200_000
MAX_SENSORS = 10

TIME = Column("time", mark("Time"), "time")
_THETA = replace(THETA, aliases=(*THETA.aliases, "soil_moisture", "土中水分量", "土壌水分"))
_DEPTH = Column("depth", mark("Depth"), dimension="length", aliases=("深さ", "深度"))
_WEIGHT = Column("weight", mark("Weight"), aliases=("重み",))
_WEATHER = (
    Column(
        "rain",
        mark("Rain"),
        dimension="length",
        aliases=("prcp", "precip", "precipitation", "rainfall", "降雨量", "降水量", "雨量"),
    ),
    Column(
        "pet",
        mark("Potential evaporation"),
        dimension="length",
        aliases=("et0", "eto", "evaporation", "可能蒸発散量", "可能蒸発量", "蒸発散量"),
    ),
    Column(
        "air_temp",
        mark("Air temperature"),
        dimension="temperature",
        aliases=("air_temperature", "tair", "気温"),
    ),
)
_DEPTH_IN_HEADER = re.compile(r"(.+?)[\s_@(\[-]*(\d+(?:\.\d+)?)[\s_]*(mm|cm|m)[)\]]?", re.I)
#: Depths closer than this, in metres, are one sensor's.
_SAME_DEPTH = 5e-4


@dataclass(frozen=True)
class Record:
    """One entry for each distinct time, in order. What is missing or unusable is NaN."""

    table: Table
    #: For each time, the index of its first row in the table.
    rows: np.ndarray
    time: np.ndarray
    dated: bool
    #: The unit in which the table counts time, if it does.
    time_unit: str
    #: Of the sensors, in the order asked for.
    depths: np.ndarray
    #: Times × sensors, as is `weight`.
    theta: np.ndarray
    weight: np.ndarray
    #: Those of `rain`, `pet` and `air_temp` that the table has, and the unit each was read in.
    weather: dict[str, np.ndarray]
    units: dict[str, str]
    warnings: tuple[str, ...]

    def name_rows(self, entries: np.ndarray) -> str:
        return name_rows(self.table, self.rows[entries].tolist())

    def show_time(self, seconds: float) -> str:
        """A time as the table would write it."""
        if self.dated:
            return (datetime(1970, 1, 1) + timedelta(seconds=round(seconds))).isoformat(" ")
        return f"{seconds / to_si(1.0, self.time_unit, 'time'):.10g} {self.time_unit}"


def read_record(
    table: Table, depths: Sequence[float], all_depths: bool, rain_unit: str, options: ReadOptions
) -> Record:
    """Read the sensors at `depths` (m), and with `all_depths` any others too.

    Sensors are one column `theta`, or that with a column `depth`, or columns such as `vwc_20cm`.
    """
    if len(table) > MAX_ROWS:
        raise LimitError(
            tr(
                "The table has {count} rows; the limit is {limit}.",
                count=len(table),
                limit=MAX_ROWS,
            )
        )
    mapped = any(fold(name) == "theta" for name in options.mapping)
    named = {} if mapped else _columns_with_depth(table)
    sensor_columns = [Column(name, name, dimension="fraction") for name in named]
    parsed = read_columns(table, [TIME, _THETA, _DEPTH, _WEIGHT, *sensor_columns], options)
    weather = read_columns(
        table, _WEATHER, replace(options, units={**options.units, "length": rain_unit})
    )
    parsed.require("time")
    weather.require("rain")
    sensors = _choose(_find_sensors(parsed, named, depths[0]), depths, all_depths)
    warnings = [*_unreadable(parsed), *_unreadable(weather)]
    theta = [_checked_theta(values, table, warnings) for _, values in sensors]
    weight = np.nan_to_num(parsed.numbers["weight"], nan=1.0)
    if len(negative := np.flatnonzero(weight < 0)):
        raise InputError(
            tr("weight is negative in rows {rows}.", rows=name_rows(table, negative.tolist()))
        )

    times = _Times(parsed.numbers["time"], table)
    if len(lost := np.flatnonzero(np.isnan(parsed.numbers["time"]) & np.isfinite(theta).any(0))):
        warnings.append(
            tr("Rows {rows} have no time and are left out.", rows=name_rows(table, lost.tolist()))
        )
    weights = [times.merge(np.where(np.isnan(one), np.nan, weight), "weight") for one in theta]
    return Record(
        table=table,
        rows=times.first_rows,
        time=times.distinct,
        dated="time" in parsed.dated,
        time_unit=parsed.units["time"].name if "time" in parsed.units else "s",
        depths=np.array([depth for depth, _ in sensors]),
        theta=np.column_stack([times.merge(values, "theta") for values in theta]),
        weight=np.column_stack(weights),
        weather={
            name: times.merge(weather.numbers[name], name, zero_gives_way=name != "air_temp")
            for name in weather.headers
        },
        units={name: unit.name for name, unit in weather.units.items()},
        warnings=tuple(warnings),
    )


class _Times:
    """The distinct times of a table, onto which rows that share one are merged."""

    def __init__(self, time: np.ndarray, table: Table) -> None:
        self._table = table
        self._timed = np.flatnonzero(np.isfinite(time))
        self.distinct, first, self._entries = np.unique(time[self._timed], True, True)
        self.first_rows = self._timed[first]
        if len(self.distinct) < 2:
            raise InputError(tr("The record needs two or more rows with a time."))

    def merge(self, values: np.ndarray, name: str, zero_gives_way: bool = False) -> np.ndarray:
        """With several sensors' rows a time, rain may stand in all of them or in one."""
        values = values[self._timed]
        merged = np.full(len(self.distinct), np.nan)
        np.fmax.at(merged, self._entries, values)
        clash = np.isfinite(values) & (values != merged[self._entries])
        if zero_gives_way:
            clash &= values != 0
        if clash.any():
            rows = self._timed[self._entries == self._entries[clash][0]]
            raise InputError(
                tr(
                    "Rows {rows} have the same time but different values of {field}. Remove one "
                    "or, if they are different sensors, add a column 'depth'.",
                    rows=name_rows(self._table, rows.tolist()),
                    field=name,
                )
            )
        return merged


def _columns_with_depth(table: Table) -> dict[str, float]:
    """By name, the depth of each column such as `vwc_20cm` or `theta 5 cm (%)`."""
    known = {fold(name) for name in (_THETA.name, *_THETA.aliases)}
    found = {}
    for header in map(str, table.headers):
        for name in (plain(header), split_brackets(header)[0]):
            match = _DEPTH_IN_HEADER.fullmatch(name)
            if match and fold(match[1]) in known:
                found[name] = float(to_si(float(match[2]), match[3], "length"))
                break
    return found


def _find_sensors(
    parsed: Parsed, named: dict[str, float], depth: float
) -> list[tuple[float, np.ndarray]]:
    """Each sensor's depth, and its water content by row."""
    if named and "theta" not in parsed.headers:
        return [(at, parsed.numbers[name]) for name, at in named.items()]
    parsed.require("theta")
    theta, by_row = parsed.numbers["theta"], np.round(np.abs(parsed.numbers["depth"]), 4)
    if np.isfinite(by_row).any():
        distinct = np.unique(by_row[np.isfinite(by_row)])
        _check_count(len(distinct), 10 * MAX_SENSORS)
        return [(at, np.where(by_row == at, theta, np.nan)) for at in distinct.tolist()]
    own = _columns_with_depth(Table([parsed.headers["theta"]], [[]]))
    others = [(at, parsed.numbers[name]) for name, at in named.items()]
    return [(next(iter(own.values()), depth), theta), *others]


def _choose(
    sensors: list[tuple[float, np.ndarray]], depths: Sequence[float], all_depths: bool
) -> list[tuple[float, np.ndarray]]:
    sensors = sorted(sensors, key=lambda sensor: sensor[0])
    chosen: list[int] = []
    for depth in (*depths, *(at for at, _ in sensors if all_depths)):
        near = [index for index, (at, _) in enumerate(sensors) if abs(at - depth) < _SAME_DEPTH]
        if len(near) != 1:
            raise InputError(
                tr(
                    "The table must have exactly one sensor at {depth:g} m. Its sensors are at "
                    "{depths} m.",
                    depth=depth,
                    depths=", ".join(f"{at:g}" for at, _ in sensors),
                )
            )
        if near[0] not in chosen:
            chosen += near
    _check_count(len(chosen), MAX_SENSORS)
    return [sensors[index] for index in chosen]


def _check_count(count: int, limit: int) -> None:
    if count > limit:
        raise LimitError(
            tr("There are {count} sensor depths; the limit is {limit}.", count=count, limit=limit)
        )


def _checked_theta(theta: np.ndarray, table: Table, warnings: list[str]) -> np.ndarray:
    given = theta[theta > 0]
    if len(given) and not 0.01 < np.median(given) <= 1:
        raise InputError(
            tr(
                "theta is typically {value:g}, which is no volumetric fraction. Percentages, and "
                "only they, need '(%)' in the header or THETA_UNIT set to %.",
                value=np.median(given),
            )
        )
    impossible = (theta <= 0) | (theta > 1)  # loggers write 0 for a sensor that is off
    if impossible.any():
        warnings.append(
            tr(
                "theta is not between 0 and 1 in rows {rows}; those readings are left out.",
                rows=name_rows(table, np.flatnonzero(impossible).tolist()),
            )
        )
    return np.where(impossible, np.nan, theta)


def _unreadable(parsed: Parsed) -> list[str]:
    if not parsed.problems:
        return []
    first = min(parsed.problems)
    return [
        tr(
            "Cells in {count} rows cannot be read and count as gaps. Row {row}: {reason}",
            count=len(parsed.problems),
            row=parsed.table.row_number(first),
            reason=" ".join(parsed.problems[first].values()),
        )
    ]
