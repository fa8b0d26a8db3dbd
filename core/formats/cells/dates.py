"""Calendar dates in their usual spellings, and telling day from month."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from ...errors import InputError
from ...i18n import tr
from ..tables.declarations import ReadOptions

DAY = 86400.0
#: 1970-01-01 as a spreadsheet's day number.
SERIAL_EPOCH = 25569

_EPOCH = date(1970, 1, 1).toordinal()
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
#: The year before the first of each Japanese era.
_ERAS = {"令和": 2018, "r": 2018, "平成": 1988, "h": 1988, "昭和": 1925, "s": 1925}
_WEEKDAY = re.compile(r"\(.{1,3}\)|\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b,?")
_ERA = re.compile(rf"({'|'.join(_ERAS)})\.? ?(\d\d?|元)(?=[年./-])")
_NUMERIC = re.compile(r"(\d{1,4}) ?([-/.年]) ?(\d\d?) ?[-/.月] ?(\d{1,4})[日.]?")
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)")
_DAY_FIRST = re.compile(r"(\d\d?)[-/. ]*([a-z]{3})[a-z]*[-/., ]*(\d{4}|\d\d)")
_MONTH_FIRST = re.compile(r"([a-z]{3})[a-z]*[-/. ]*(\d\d?)[-/, ]+(\d{4}|\d\d)")
_ORDERS = ("ymd", "dmy", "mdy")


def date_readings(text: str) -> dict[str, float]:
    """What a lower-case date may mean: by field order, its seconds from 1970. Empty if no date.

    >>> sorted(date_readings("01/02/2024")), sorted(date_readings("13/02/2024"))
    (['dmy', 'mdy'], ['dmy'])
    """
    text = _WEEKDAY.sub("", text).strip(" ,")
    if era := _ERA.match(text):
        text = str(_ERAS[era[1]] + int(era[2].replace("元", "1"))) + text[era.end() :]
    if match := _COMPACT.fullmatch(text):
        return _certain(match[1], match[2], match[3])
    if (match := _DAY_FIRST.fullmatch(text)) and match[2] in _MONTHS:
        return _certain(match[3], str(_MONTHS.index(match[2]) + 1), match[1])
    if (match := _MONTH_FIRST.fullmatch(text)) and match[1] in _MONTHS:
        return _certain(match[3], str(_MONTHS.index(match[1]) + 1), match[2])
    if not (match := _NUMERIC.fullmatch(text)):
        return {}
    first, separator, second, third = match.groups()
    if len(first) > 2 or separator == "年":
        return _certain(first, second, third)
    readings = {
        "ymd": _seconds(first, second, third) if len(third) <= 2 else math.nan,
        "dmy": _seconds(third, second, first),
        "mdy": _seconds(third, first, second) if separator != "." else math.nan,
    }
    return {order: value for order, value in readings.items() if not math.isnan(value)}


def _certain(year: str, month: str, day: str) -> dict[str, float]:
    value = _seconds(year, month, day)
    return {} if math.isnan(value) else dict.fromkeys(_ORDERS, value)


def _seconds(year: str, month: str, day: str) -> float:
    if len(year) not in (2, 4):
        return math.nan
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    try:
        return (date(century + int(year), int(month), int(day)).toordinal() - _EPOCH) * DAY
    except ValueError:
        return math.nan


def read_dates(
    texts: Sequence[str],
    clock: np.ndarray,
    groups: Sequence[np.ndarray],
    header: str,
    options: ReadOptions,
) -> np.ndarray:
    """The midnights of a column of dates, in seconds from 1970; NaN where there is no date.

    One order serves the whole column. Where several fit every date, `clock` (seconds into the
    day) and `groups` (the row indices of each record) may show that only one makes sense.
    """
    codes: dict[str, int] = {}
    rows = np.array([codes.setdefault(text, len(codes)) for text in texts], dtype=int)
    readings = [date_readings(text) for text in codes]
    by_order = {o: np.array([r.get(o, math.nan) for r in readings]) for o in _ORDERS}
    if options.date_order != "auto":
        return by_order[options.date_order][rows]
    counts = {order: np.isfinite(values).sum() for order, values in by_order.items()}
    fitting = [order for order in _ORDERS if counts[order] == max(counts.values())]
    first = by_order[fitting[0]]
    differs = np.any([~np.isclose(by_order[o], first, 0, 1, equal_nan=True) for o in fitting], 0)
    if not differs.any():
        return first[rows]
    example = list(codes)[int(differs.argmax())]
    series = {order: by_order[order][rows] for order in fitting}
    unbroken = [order for order in fitting if _is_unbroken(series[order], clock, groups)]
    if not unbroken or not all(
        _same_steps(series[unbroken[0]], series[o], groups) for o in unbroken
    ):
        raise InputError(
            tr(
                "Column '{header}': the order of day and month in '{value}' is not clear. "
                "Set DATE_ORDER to one of: {orders}.",
                header=header,
                value=example,
                orders=", ".join(fitting),
            )
        )
    options.progress.warn(
        tr(
            "Column '{header}': dates such as '{value}' are read in the order {order}. "
            "If that is wrong, set DATE_ORDER.",
            header=header,
            value=example,
            order=unbroken[0],
        )
    )
    return series[unbroken[0]]


def _is_unbroken(days: np.ndarray, clock: np.ndarray, groups: Sequence[np.ndarray]) -> bool:
    """Whether no record has a gap of a day, as a wrong order makes at each midnight."""
    times = days + np.nan_to_num(clock)
    return not any((np.diff(np.sort(times[rows])) >= DAY).any() for rows in groups)


def _same_steps(one: np.ndarray, other: np.ndarray, groups: Sequence[np.ndarray]) -> bool:
    shifts = one - other
    return all(np.unique(shifts[rows][np.isfinite(shifts[rows])]).size <= 1 for rows in groups)
