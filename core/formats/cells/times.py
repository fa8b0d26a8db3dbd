"""Reading elapsed times, clock times and time stamps as seconds."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

import numpy as np

from ...errors import InputError
from ...i18n import mark, tr
from ..tables.declarations import ReadOptions
from .dates import DAY, SERIAL_EPOCH, date_readings, read_dates
from .numbers import is_number
from .spelling import cell_text, is_missing, plain

NOT_A_TIME = mark("{field}: '{value}' is not a time or a date.")
GOES_BACK = mark(
    "{field}: '{value}' is earlier than the reading before it. If it is the next day, add dates."
)
MIXED = mark("{field}: '{value}' is not written like the other times of its record.")

#: The headers of a time column, by what they promise.
TIME_HEADERS = {
    **dict.fromkeys(("elapsed", "elapsed_time", "経過時間", "経過"), "elapsed"),
    **dict.fromkeys(
        ("clock", "clock_time", "time_of_day", "時刻", "測定時刻", "観測時刻"), "clock"
    ),
    **dict.fromkeys(
        (
            *("datetime", "timestamp", "date/time", "date_and_time", "日時", "測定日時"),
            *("観測日時", "日付/時刻", "日付時刻", "日付/時間", "日付時間", "uhrzeit", "heure"),
        ),
        "clock",
    ),
    **dict.fromkeys(("date", "日付", "年月日", "測定日", "観測日", "fecha"), "date"),
}

_CLOCK = re.compile(
    r"(?:(?P<date>.*?)(?:[\s,_]+|(?<=\d)t|(?<=[日)])))??(?P<before>午前|午後)? ?"
    r"(?P<first>\d{1,4}):(?P<second>[0-5]?\d)(?::(?P<third>[0-5]?\d|60))?(?P<part>[.,]\d+)?"
    r" ?(?P<after>[ap]\.?m\.?|午前|午後)?"
    r" ?(?P<zone>z|jst|(?:utc|gmt)? ?[-+]\d\d?(?::?\d\d)?|utc|gmt)?"
)
#: A remark that merely ends in a time. No date has a colon, or more words than weekday and month.
_PROSE = re.compile(r":|(?:[a-z]{2,}[^a-z]+){2}[a-z]{2,}")
_JAPANESE_CLOCK = re.compile(r"(\d+)時(?:(\d+)分)?(?:([\d.]+)秒)?$")
_DURATION = re.compile(
    r"(?:(\d+) ?(?:d|日) ?)?(?:(\d+) ?(?:h|時間) ?)?(?:(\d+) ?(?:min|m|分|') ?)?"
    r"(?:(\d+(?:\.\d+)?) ?(?:sec|s|秒|\"|'')?)?"
)
_ISO_LINES = re.compile(r"^\d{4}-\d\d-\d\d[ T]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?$", re.M | re.A)
_PATTERN = re.compile(r"[ymdhs年月日時分秒間:/\-_. ]+|(?:utc|gmt|jst|local)[-+\d: ]*")
#: A record no longer than this is put in order across midnight however its rows are sorted.
_SHORT_RECORD = 3 * 3600.0
#: In days from 1970-01-01.
_FIRST_SUNDAY = 3


class Duration(str):
    """The h:mm:ss of a cell that a workbook shows as elapsed time, as with [mm] or [h]:mm."""

    #: Whether it is shown as 1:30, which under a header (mm:ss) was typed for minutes and seconds.
    is_short = False


@dataclass
class Times:
    """Seconds, NaN where there is no time."""

    values: np.ndarray
    #: By row index, the untranslated message for a cell that could not be read.
    faults: dict[int, str] = field(default_factory=dict)
    #: Rows that hold a date, and so count from 1970.
    dated: np.ndarray = field(default_factory=lambda: np.zeros(0, dtype=bool))


def clock_pattern(text: str) -> str:
    """What a header's suffix says of times such as 1:30: "m:s", "h:m", or "" if no pattern."""
    text = plain(text).lower()
    if not _PATTERN.fullmatch(text) or not re.search(
        "[:/]|hh|ss|yy|分秒|時分|utc|gmt|jst|loc", text
    ):
        return ""
    return "m:s" if re.fullmatch(r"(m+|分)[:_ ]?(s+|秒)(\.s+)?", text) else "h:m"


def kind_of_times(cells: Sequence[Any]) -> str:
    """What most of the first cells are: "number", "clock", "date", "stamp" or "other"."""
    kinds = []
    for cell in cells:
        text = _normal(cell)
        if not is_missing(text):
            match = _CLOCK.fullmatch(text)
            if match and not _PROSE.search(match["date"] or ""):
                kinds.append("stamp" if match["date"] else "clock")
            elif is_number(text) and not (text.count(".") == 2 and date_readings(text)):
                kinds.append("number")
            else:
                kinds.append("date" if date_readings(text) else "other")
        if len(kinds) == 25:
            break
    return max(sorted(set(kinds)), key=kinds.count) if kinds else "other"


@dataclass(frozen=True)
class TimeReader:
    """Reads a column whose cells are not plain numbers."""

    header: str
    options: ReadOptions
    #: The row indices of each record. Midnight is counted within a record.
    groups: Sequence[np.ndarray]
    #: "elapsed", "clock" or "date" where the header promises one.
    promise: str = ""
    #: From `clock_pattern`.
    pattern: str = ""
    #: Whether the header names a unit, which makes 10:30 no sure time of day.
    has_unit: bool = False

    def read(self, cells: Sequence[Any], dates: Sequence[Any] | None = None) -> Times:
        """Read the times, with their dates if a column beside them holds those."""
        if dates is None and (quick := _read_iso(cells)) is not None:
            return quick
        count = len(cells)
        seconds, zones = np.full(count, np.nan), np.full(count, np.nan)
        is_clock, is_short = np.zeros(count, dtype=bool), np.zeros(count, dtype=bool)
        days, faults = [""] * count, {}
        known: dict[str, _Cell | None] = {}
        for row, cell in enumerate(cells):
            text = _normal(cell)
            if text not in known:
                known[text] = _split(text)
                if len(known) % 20000 == 0:
                    self.options.progress.check()
            if (parts := known[text]) is not None:
                days[row], seconds[row], zones[row], is_clock[row], is_short[row] = parts
                if self.pattern and isinstance(cell, Duration):
                    is_short[row] = cell.is_short
            elif not is_missing(text):
                faults[row] = NOT_A_TIME
        if dates is not None:
            days = self._dates_beside(days, dates)
        dated = np.array([bool(day) for day in days], dtype=bool)
        if self._counts_minutes(seconds, is_short & ~dated, cells):
            seconds[is_short & ~dated] /= 60
        times = Times(seconds, faults, dated)
        if dated.any():
            self._add_dates(times, days, beside=dates is not None)
        if np.isfinite(zones).any():
            times.values -= np.nan_to_num(zones - zones[np.isfinite(zones)][0])
        for rows in self.groups if self.pattern != "m:s" else ():
            clocks = rows[is_clock[rows] & ~dated[rows]]
            if self.promise != "elapsed" or (np.diff(times.values[clocks]) < -0.9 * DAY).any():
                _pass_midnight(times, clocks)
        for rows in self.groups:
            flag_minority(times, rows, dated)
        return times

    def _dates_beside(self, days: list[str], dates: Sequence[Any]) -> list[str]:
        """A date that is written once serves the rows below it."""
        texts = {cell: _date_part(cell) for cell in set(dates)}
        for rows in self.groups:
            current = ""
            for row in rows.tolist():
                current = days[row] = days[row] or texts.get(dates[row]) or current
        return days

    def _add_dates(self, times: Times, days: list[str], beside: bool) -> None:
        midnights = read_dates(days, times.values, self.groups, self.header, self.options)
        unread = times.dated & np.isnan(midnights) & np.isfinite(times.values)
        times.faults.update(dict.fromkeys(np.flatnonzero(unread).tolist(), NOT_A_TIME))
        for rows in self.groups if beside else ():
            # The date beside a record is often that of its start, although it runs past midnight.
            rows = rows[np.isfinite(times.values[rows] + midnights[rows])]
            for run in np.split(rows, np.flatnonzero(np.diff(midnights[rows])) + 1):
                steps = np.diff(times.values[run])
                if (steps > 0).sum() >= (steps < 0).sum():
                    times.values[run[1:]] += DAY * np.cumsum(steps < -DAY / 2)
        times.values[times.dated] += midnights[times.dated]

    def _counts_minutes(self, seconds: np.ndarray, short: np.ndarray, cells: Sequence[Any]) -> bool:
        """Whether times such as 1:30 are minutes and seconds. A wrong guess is sixty-fold."""
        if not short.any() or self.pattern or self.promise in ("clock", "date"):
            return self.pattern == "m:s"
        starts = [seconds[rows[short[rows]][0]] for rows in self.groups if short[rows].any()]
        values = seconds[short]
        like_a_day = min(starts) >= 5 * 3600 and values.max() <= DAY and (values % 3600).any()
        if like_a_day and self.promise != "elapsed" and not self.has_unit:
            self.options.progress.info(
                tr("Column '{header}' is read as hours and minutes.", header=self.header)
            )
            return False
        raise InputError(
            tr(
                "Column '{header}': '{value}' may be hours and minutes, or minutes and seconds. "
                "End the header with (h:mm) or (mm:ss), or write the times as h:mm:ss.",
                header=self.header,
                value=cell_text(cells[int(np.flatnonzero(short)[-1])]),
            )
        )


def flag_minority(times: Times, rows: np.ndarray, trait: np.ndarray) -> None:
    """Drop the times of a record that count from another origin than most of it does."""
    rows = rows[np.isfinite(times.values[rows])]
    odd = rows[trait[rows] != (2 * trait[rows].sum() >= rows.size)]
    times.values[odd] = np.nan
    times.faults.update(dict.fromkeys(odd.tolist(), MIXED))


def numbers_as_stamps(values: np.ndarray, promise: str, header: str) -> Times | None:
    """Bare numbers that are no elapsed times: a spreadsheet's day numbers, 20240131, Unix time."""
    finite = values[np.isfinite(values)]
    if not finite.size or promise == "elapsed":
        return None
    low, high, dated = finite.min(), finite.max(), np.isfinite(values)
    is_serial = low > 25000 and high < 75000
    steps = np.diff(np.unique(finite)) if is_serial else finite[:0]
    # Seconds of the day have a few decimals; a day number that holds a time has many.
    fine_steps = steps.size and np.median(steps) < 0.9 and (finite != finite.round(3)).any()
    if is_serial and (promise or fine_steps):
        seconds = (values - SERIAL_EPOCH) * DAY
        return Times(np.round(seconds, 3), dated=dated)
    for scale in (1, 1e4, 1e6):  # yyyymmdd, then with hhmm, then with hhmmss
        if low >= 19700101 * scale and high < 21000000 * scale:
            days, clock = np.divmod(values, scale)
            known = {d: date_readings(f"{d:.0f}").get("ymd") for d in np.unique(days[dated])}
            if None not in known.values():
                clock = clock * 1e6 / scale
                seconds = clock // 1e4 * 3600 + clock // 100 % 100 * 60 + clock % 100
                return Times(seconds + [known.get(day, np.nan) for day in days], dated=dated)
    for scale in (1, 1e3):
        if low > 6e8 * scale and high < 4e9 * scale:
            return Times(values / scale, dated=dated)
    if promise and high <= 1:
        return Times(np.round(values * DAY, 3), dated=np.zeros(len(values), dtype=bool))
    if promise and low >= 100 and not (finite % 1).any() and (finite % 100 < 60).all():
        raise _without_colons(header, finite[0])
    return None


def refuse_bare_clock(values: np.ndarray, groups: Sequence[np.ndarray], header: str) -> None:
    """955, 1000, 1005 is a clock without its colons: the leap at the hour gives it away."""
    for rows in groups:
        if len(rows) < 4 or not 500 <= values[rows[0]] <= 2400:
            continue
        record = values[rows][np.isfinite(values[rows])]
        if record.max() > 2400 or (record % 1).any() or (record % 100 >= 60).any():
            continue
        steps = np.diff(record)
        if len(steps) >= 3 and np.median(steps) <= 30 and steps.max() > 40:
            raise _without_colons(header, record[0])


def _without_colons(header: str, value: float) -> InputError:
    return InputError(
        tr(
            "Column '{header}': write clock times such as {value} with colons, or give the "
            "unit of elapsed times in the header.",
            header=header,
            value=f"{value:.0f}",
        )
    )


def summer_time_leap(stamps: np.ndarray) -> int | None:
    """The index of the first local time after the clocks seem to have gone forward.

    They do so early on a Sunday, and that step is then an hour longer than one beside it.
    """
    steps = np.diff(stamps)
    for index in np.flatnonzero(steps > 3600).tolist():
        days, seconds = divmod(stamps[index + 1], DAY)
        is_sunday_night = (days - _FIRST_SUNDAY) % 7 == 0 and seconds < 6 * 3600
        if (
            is_sunday_night
            and (abs(steps[max(index - 1, 0) : index + 2] + 3600 - steps[index]) < 1).any()
        ):
            return index + 1
    return None


def as_clock(seconds: float) -> str:
    """Seconds as h:mm:ss; "" for NaN."""
    if np.isnan(seconds):
        return ""
    return f"{seconds // 3600:.0f}:{seconds % 3600 // 60:02.0f}:{seconds % 60:06.3f}"


def too_brief(seconds: float) -> str:
    """The warning for a record so short that its times are probably not in seconds."""
    return tr(
        "time: the readings last only {seconds:g} s. If they are in minutes or hours, name the "
        "column 'time (min)' or 'time (h)', or set TIME_UNIT.",
        seconds=seconds,
    )


#: Date text, seconds, zone offset, whether it is a clock time, and whether it has just two parts.
_Cell = tuple[str, float, float, bool, bool]


def _normal(cell: Any) -> str:
    if isinstance(cell, timedelta) and cell == cell:
        return f"{cell.total_seconds():.6f}s"
    if isinstance(cell, np.timedelta64):
        return "" if np.isnat(cell) else f"{cell / np.timedelta64(1, 's'):.6f}s"
    text = plain(cell_text(cell)[:80]).lower().removeprefix("'")
    if "時" in text:
        return _JAPANESE_CLOCK.sub(lambda m: f"{m[1]}:{m[2] or 0}:{m[3] or 0}", text)
    return text


def _date_part(cell: Any) -> str:
    text = _normal(cell)
    if is_missing(text):
        return ""
    if text.isdecimal() and 25000 < int(text) < 75000:
        return str(np.datetime64(int(text) - SERIAL_EPOCH, "D"))
    match = _CLOCK.fullmatch(text)
    return (match and match["date"]) or text


def _split(text: str) -> _Cell | None:
    match = _CLOCK.fullmatch(text)
    if match is None:
        if date_readings(text):
            return text, 0.0, np.nan, False, False
        duration = _DURATION.fullmatch(text)
        if duration is None or not text or is_number(text):
            return None
        seconds = sum(
            float(n or 0) * unit for n, unit in zip(duration.groups(), (DAY, 3600, 60, 1))
        )
        return "", seconds, np.nan, False, False
    hours, minutes = int(match["first"]), int(match["second"])
    part = float("0." + match["part"][1:]) if match["part"] else 0.0
    if match["third"] is None and match["part"]:  # a stopwatch: 1:30.5
        return None if match["date"] else ("", hours * 60 + minutes + part, np.nan, False, False)
    half = match["before"] or match["after"]
    if half and hours <= 12:
        hours = hours % 12 + (12 if half[0] == "p" or half == "午後" else 0)
    seconds = hours * 3600 + minutes * 60 + int(match["third"] or 0) + part
    day = match["date"] or ""
    if day.startswith(("1899-12-3", "1899/12/3")):  # a spreadsheet's time without a date
        day = ""
    return day, seconds, _zone(match["zone"]), True, match["third"] is None and not half


def _zone(text: str | None) -> float:
    """Seconds east of Greenwich."""
    if not text:
        return np.nan
    match = re.search(r"([-+])(\d\d?):?(\d\d)?$", text)
    if match is None:
        return 9 * 3600.0 if text == "jst" else 0.0
    return float(match[1] + "1") * (int(match[2]) * 3600 + int(match[3] or 0) * 60)


def _read_iso(cells: Sequence[Any]) -> Times | None:
    """All at once, if every cell is a time stamp with its year first and no zone."""
    joined = "\n".join(map(cell_text, cells)).replace("/", "-")
    if joined.count("\n") != len(cells) - 1 or _ISO_LINES.sub("", joined).strip("\n"):
        return None
    try:
        stamps = np.array(joined.split("\n"), dtype="datetime64[us]")
    except ValueError:
        return None
    seconds = np.where(np.isnat(stamps), np.nan, stamps.astype("int64") / 1e6)
    return None if (seconds < -2e9).any() else Times(seconds, dated=np.isfinite(seconds))


def _pass_midnight(times: Times, rows: np.ndarray) -> None:
    """Add a day to the clock times of one record each time that they pass midnight."""
    clock = times.values[rows]
    steps = np.diff(clock)
    if not (steps < 0).any() or clock.max() > DAY:
        return
    ordered = np.sort(clock)
    gaps = np.diff(ordered)
    if ordered[-1] - ordered[0] <= _SHORT_RECORD:
        return
    if DAY - gaps.max() <= _SHORT_RECORD:
        times.values[rows[clock <= ordered[gaps.argmax()]]] += DAY
        return
    if (steps < 0).sum() > max(1, 2 * (steps > 0).sum()):  # the newest reading comes first
        rows, steps = rows[::-1], -steps[::-1]
    times.values[rows[1:]] += DAY * np.cumsum(steps < -DAY / 2)
    back = np.flatnonzero((steps < 0) & (steps >= -DAY / 2))
    if back.size:  # a slip or a night's pause: from here on the day is unknown
        unsure = rows[back[0] + 1 :]
        times.values[unsure] = np.nan
        times.faults.update(dict.fromkeys(unsure.tolist(), GOES_BACK))
