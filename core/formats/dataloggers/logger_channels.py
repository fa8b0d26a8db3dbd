"""Telling what a logger's channels measure, and reading them in metres of water."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...i18n import mark, tr
from ..cells.depths import FROM_THE_TOP, without_datum
from ..cells.header_text import header_splits, split_brackets, split_unit
from ..cells.spelling import cell_text, fold, plain, shorten
from ..cells.units import is_unit
from ..tables.columns import Parsed, read_columns
from ..tables.declarations import Column, ReadOptions
from ..tables.headers import rivals_error
from ..tables.table import Table
from .logger_files import LoggerFile, read_logger_file, stamp_column

#: By channel, words in its header. A header belongs to the first that fits.
_WORDS = {
    "": r"(air|logger|panel|\bp).?temp|気温|batt|volt|oxygen|partial|vapou?r|ref(erence)?\b|flag"
    r"|\bsd\b|_(std|min|max)\b|rounded",
    "temp": r"temp|水温|温度|\btob\d",
    "baro": r"baro|atmos|air.?pres|luftdruck|luchtdruk|気圧",
    "to_water": r"to.?(the.)?(ground.?)?water|(ground.?water|water.?table|\bgw).?depth|\bdtw"
    r"|\bdip\b|水面深さ|水面までの|水位深度|地下水(面|位)?の?深|abstich|flurabstand|drawdown|水位低下"
    rf"|{FROM_THE_TOP.pattern}",
    "gauge": r"diff.*pres|gauge.?pres|差圧|ゲージ圧|\bp1 ?- ?p(2|baro)|^pd\b",
    "pressure": r"pres|druc?k|圧|^p\d\b",
    "level": r"level|(?<![a-z])(lvl|[sg]?wl(?![a-z]))|depth|head|elevation|stage|water.?column"
    r"|水位|水深|水頭|niveau|nivel|pegel|wasserst|waterst|waterkolom|wassersäule|^mh2o"
    r"|profondeur|profundidad|tiefe|diepte",
}
#: Headers that may as well mean a depth to water as a height of water.
_EITHER_WAY = (
    *("depth", "profondeur", "profundidad", "tiefe", "diepte"),
    *("swl", "gwl", "地下水位", "孔内水位"),
)
_TIME_NAMES = ("time", "時間", "t", "zeit", "tijd", "hora")
_CHANNELS = {
    "temp": Column("temp", mark("Water temperature"), dimension="temperature"),
    "to_water": Column("to_water", mark("Depth to water"), dimension="length"),
    **{
        name: Column(name, mark("Level or pressure"), dimension="suction")
        for name in ("baro", "gauge", "pressure", "level")
    },
}
_OTHERS = (
    Column(
        "sensor",
        mark("Sensor"),
        "id",
        aliases=(
            "sensor_id",
            "serial",
            "serial_number",
            "logger",
            "logger_id",
            "channel",
            "センサ",
            "センサー",
            "センサ番号",
            "機器番号",
        ),
    ),
    Column("test_id", mark("Test id"), "id", aliases=("試験番号",)),
    Column("time", mark("Time"), "time", aliases=(*_TIME_NAMES, "datum")),
    Column(
        "elapsed",
        mark("Elapsed time"),
        "time",
        aliases=("elapsed_time", "et", "seconds", "minutes", "経過時間", "経過"),
    ),
    Column("ms", mark("Milliseconds")),
    Column("tenths", mark("Tenths of a second"), aliases=("100 ms",)),
)


@dataclass(frozen=True)
class LoggerRecord:
    """One sensor's rows of a logger file."""

    file: LoggerFile
    #: Which of the wanted channels `values` holds, and its header.
    channel: str
    header: str
    #: Seconds; from 1970 on the logger's clock if `dated`. NaN in a bad row.
    time: np.ndarray
    dated: bool
    #: Metres of water. NaN in a bad row.
    values: np.ndarray
    #: °C; NaN where there is none.
    temp: np.ndarray
    #: Why a row is bad; "" if it is not.
    problems: list[str]
    #: The times and values of a barometric channel in the same file.
    baro: tuple[np.ndarray, np.ndarray] | None = None

    @property
    def name(self) -> str:
        return self.file.table.name


def read_record(
    path: str | Path, wanted: Sequence[str], options: ReadOptions, sensor: str = ""
) -> LoggerRecord:
    """The first of the `wanted` channels that a file has, without the rows of other sensors."""
    file = read_logger_file(path, options)
    headers = _find_channels(file, wanted, options)
    channel = next((name for name in wanted if name in headers), None)
    if channel is None:
        raise InputError(
            tr(
                "{name} has no water level or pressure column. Its columns are: {headers}.",
                name=file.table.name,
                headers=shorten(", ".join(file.table.headers), 600),
            )
        )
    headers = {name: headers[name] for name in (channel, "temp", "baro") if name in headers}
    if channel != "pressure":
        headers = {
            name: text for name, text in headers.items() if name != "baro" or name == channel
        }
    parsed = _parse(file, headers, options)
    _check_unit(file, parsed, channel, options)
    is_vague = fold(split_unit(headers[channel])[0]) in _EITHER_WAY
    if is_vague and not file.maker and channel not in options.mapping:
        options.progress.warn(
            tr(
                "'{header}' is read as a height of water, which counts upward. If it is a depth "
                "to water, set COLUMNS to to_water={header}.",
                header=headers[channel],
            )
        )
    time, dated = _times(parsed)
    rows = _own_rows(parsed, channel, sensor, options)
    problems = [_problem(parsed, row, channel, time[row]) for row in rows.tolist()]
    if file.is_cut and rows.size and rows[-1] == len(parsed) - 1:
        problems[-1] = tr("The file breaks off in this row.")
    if all(problems):
        raise InputError(
            tr(
                "{name} holds no usable readings. {problem}",
                name=file.table.name,
                problem=problems[0] if problems else "",
            ).strip()
        )
    values = np.where([bool(p) for p in problems], np.nan, parsed.numbers[channel][rows])
    baro = (time, parsed.numbers["baro"]) if "baro" in headers and channel != "baro" else None
    temp = parsed.numbers["temp"][rows] if "temp" in headers else np.full(len(rows), np.nan)
    return LoggerRecord(
        file, channel, parsed.headers[channel], time[rows], dated, values, temp, problems, baro
    )


def _find_channels(file: LoggerFile, wanted: Sequence[str], options: ReadOptions) -> dict[str, str]:
    """By channel, its header. The user's own choice of a channel rules out the others."""
    table = file.table
    candidates: dict[str, list[str]] = {}
    for header, cells in zip(table.headers, table.cells):
        text = plain(header).lower()
        name = next((name for name, words in _WORDS.items() if re.search(words, text)), "")
        if name and (any(map(cell_text, cells)) or not len(table)):
            candidates.setdefault(name, []).append(header)
    own = {name: header for name, header in options.mapping.items() if name in _CHANNELS}
    chosen = next((n for names in (own, candidates) for n in wanted if n in names), "")
    rivals = candidates.get(chosen, [])
    # A maker's depth and elevation come from one sensor; equal names come from two.
    alike = not file.maker or len(set(map(fold, rivals))) < len(rivals)
    if len(rivals) > 1 and alike and chosen not in own:
        raise rivals_error(table, _CHANNELS[chosen], rivals)
    found = {name: headers[0] for name, headers in candidates.items()} | own
    return {name: header for name, header in found.items() if name in (chosen, "temp", "baro")}


def _parse(file: LoggerFile, headers: dict[str, str], options: ReadOptions) -> Parsed:
    table = file.table
    mapping = dict(headers)
    for name, header in headers.items():  # a datum beside the unit is no business of ours here
        unit = split_brackets(header)[1]
        if (bare := without_datum(without_datum(unit, False), name == "to_water")) != unit:
            mapping[name] = f"{header} [{bare}]"
    if not {"time", "elapsed"} & {*options.mapping}:
        mapping = {**_time_mapping(table), **mapping}
    decimal_mark = options.decimal_mark
    if file.maker and decimal_mark == "auto":  # loggers write no thousands separators
        columns = [c for h, c in zip(table.headers, table.cells) if h in headers.values()]
        texts = [cell for cells in columns for cell in cells[:500] if isinstance(cell, str)]
        commas, points = (sum(sign in text for text in texts) for sign in ",.")
        decimal_mark = "comma" if commas > points else "point"
    length = options.units.get("length", "m")
    own = replace(
        options,
        mapping={**options.mapping, **mapping},
        # With these set the reader does not warn of a missing unit; `_check_unit` is stricter.
        units={**options.units, "length": length, "suction": length},
        decimal_mark=decimal_mark,
    )
    spare = {"temp"} - {*options.mapping}
    parsed = read_columns(table, [*_OTHERS, *(_CHANNELS[name] for name in headers)], own, spare)
    parsed.require(*(name for name in headers if name not in spare))
    return parsed


def _time_mapping(table: Table) -> dict[str, str]:
    """The first column of time stamps, and a time in seconds or minutes beside it."""
    stamps = stamp_column(table)
    if stamps is None:
        return {}
    splits = {header: split_unit(header) for header in table.headers}
    counted = [h for h, (name, unit) in splits.items() if unit and fold(name) in _TIME_NAMES]
    return dict(zip(("time", "elapsed"), (table.headers[stamps], *counted)))


def _check_unit(file: LoggerFile, parsed: Parsed, channel: str, options: ReadOptions) -> None:
    for name in {channel, "baro"} & {*parsed.units}:
        header, unit = parsed.headers[name], parsed.units[name]
        if (
            unit.is_stated
            or unit.origin == "si"
            or any(is_unit(s) for _, s, _ in header_splits(header))
        ):
            continue
        if name not in ("level", "to_water") or (file.maker and unit.origin == "default"):
            raise InputError(
                tr(
                    "{table}: '{header}' has no unit. State it with COLUMNS, as "
                    "{name}={header} [{unit}].",
                    table=file.table.name,
                    header=header,
                    name=name,
                    unit="m" if name in ("level", "to_water") else "kPa",
                )
            )
        if unit.origin == "default":
            options.progress.warn(
                tr(
                    "'{header}' has no unit and is read in m. If that is wrong, set LENGTH_UNIT.",
                    header=header,
                )
            )


def _times(parsed: Parsed) -> tuple[np.ndarray, bool]:
    """Elapsed time is finer than the clock and blind to summer time, so it wins."""
    numbers, dated = parsed.numbers, "time" in parsed.dated
    clock = (
        numbers["time"] + np.nan_to_num(numbers["ms"]) / 1e3 + np.nan_to_num(numbers["tenths"]) / 10
    )
    if "elapsed" not in parsed.headers:
        parsed.require("time")
        return clock, dated
    starts = (clock - numbers["elapsed"])[np.isfinite(clock - numbers["elapsed"])]
    if dated and starts.size:
        return numbers["elapsed"] + starts[0], True
    return numbers["elapsed"], False


def _own_rows(parsed: Parsed, channel: str, sensor: str, options: ReadOptions) -> np.ndarray:
    """The rows in which the chosen sensor wrote something."""
    own = np.isfinite(parsed.numbers[channel])
    own[[row for row, problems in parsed.problems.items() if channel in problems]] = True
    key = "sensor" if "sensor" in parsed.headers else "test_id"
    labels = parsed.labels[key]
    names = list(dict.fromkeys(label for label, kept in zip(labels, own.tolist()) if kept))
    if sensor and sensor not in names:
        raise InputError(
            tr(
                "{table} has no sensor '{sensor}'. Its sensors are: {sensors}.",
                table=parsed.table.name,
                sensor=sensor,
                sensors=shorten(", ".join(names), 200) or "-",
            )
        )
    if len(names) > 1:
        own &= np.array([label == (sensor or names[0]) for label in labels])
        if not sensor:
            options.progress.warn(
                tr(
                    "{table} holds the sensors {sensors}; only the first is read. For another, "
                    "set SENSOR.",
                    table=parsed.table.name,
                    sensors=shorten(", ".join(names), 200),
                )
            )
    if not own.all():
        options.progress.info(
            tr(
                "{table}: {count} rows are blank, events or another sensor's, and are left out.",
                table=parsed.table.name,
                count=int((~own).sum()),
            )
        )
    return np.flatnonzero(own)


def _problem(parsed: Parsed, row: int, channel: str, time: float) -> str:
    found = parsed.problems.get(row, {})
    text = next((found[n] for n in (channel, "ms", "tenths") if n in found), "")
    if not text and time != time:
        text = found.get("elapsed") or found.get("time") or tr("The time is missing.")
    return text and tr("Row {row}: {problem}", row=parsed.table.row_number(row), problem=text)
