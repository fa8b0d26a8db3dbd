"""One column of a test's readings as a clean series in time, and measures of its noise."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...errors import InputError
from ...i18n import tr
from ..common.model import FieldTest, Readings, Working

_OFFSETS = {width: np.arange(width) - width // 2 for width in (1, 3, 5)}
#: Values that differ by less than this share differ only by floating-point rounding.
ROUNDING = 1e-9
#: Refills are to one mark if they differ by less than this share of a step: a reading's error.
_SAME_MARK = 0.02
#: A clock that restarts goes back in this share of the steps at most: a run has two readings.
_MOST_RESTARTS = 0.5
#: Sorting may lengthen the record's path by this factor, as noise can; more interleaves two tests.
_ROUGHER = 1.4
#: Two readings at one time are a refill if this share of a usual step apart: a repeat agrees.
_REFILL_STEP = 0.5
#: If over a third of the intervals take no time, the clock is too coarse: refills are rarer.
_COARSE_CLOCK = 0.34
#: Fewer steps than this may all be multiples of the least by chance.
_STEPS_FOR_RESOLUTION = 8
#: A step is a whole multiple of the least to within this, which allows for converted units.
_WHOLE_MULTIPLE = 0.01
#: Noise needs this many readings, and this many clear of jumps, or one bend would pass for it.
_READINGS_FOR_NOISE, _CLEAR_FOR_NOISE = 6, 3
#: The share of deviations that is free of splashes and bends, and a normal one's variance in it.
_QUIET_SHARE, _QUIET_VARIANCE = 0.75, 0.369
#: A rise by this share of the record's range is a refill: ripples are far smaller.
_REFILL_RISE = 0.1


def pick_column(test: FieldTest, names: Sequence[str]) -> tuple[Readings, str]:
    """The test's readings, and the first of these columns that they fill."""
    readings = test.readings or Readings(np.empty(0), {})
    for name in names:
        if readings.has(name):
            return readings, name
    for name in names:
        if name in readings.problems:
            raise InputError(readings.problems[name])
    raise InputError(tr("The test's readings hold none of: {names}.", names=", ".join(names)))


def ordered_series(
    readings: Readings,
    name: str,
    work: Working,
    among: np.ndarray | None = None,
    *,
    restarts: bool = False,
    refilled: bool = False,
) -> tuple[np.ndarray, np.ndarray]:
    """Times and values in order of time, with a warning for whatever had to be mended.

    With `restarts`, a clock that starts again is carried on. With `refilled`, a time may be read
    twice, before and after a refill.
    """
    rows = np.arange(len(readings)) if among is None else among
    time, values = readings.time[rows], readings.values[name][rows]
    clean = not readings.problems and math.isfinite(time.dot(values))
    if clean and len(time) and not np.count_nonzero(time[1:] <= time[:-1]):
        return time, values
    known = np.isfinite(values)
    timed = np.isfinite(time)
    if not (known & timed).any():
        raise InputError(
            readings.problems.get("time")
            or tr("{field}: is missing in the readings.", field="time")
        )
    for field in ("time", name):
        if field in readings.problems:
            work.warn(tr("{problem} It is left out.", problem=readings.problems[field]))
    if (known & ~timed).any() and "time" not in readings.problems:
        work.warn(
            tr(
                "time: readings without one are left out; the first is in row {row}.",
                row=readings.row_number(rows[known & ~timed][0]),
            )
        )
    rows = rows[known & timed]
    time, values = readings.time[rows], readings.values[name][rows]
    steps = steps_of(time)
    if (steps > 0).all():
        return time, values
    if (steps < 0).any():
        row = readings.row_number(rows[np.argmax(steps < 0) + 1])
        time, values = _sorted(time, values, row, work, restarts)
    elif refilled and _refilled_to_a_mark(time, values):
        work.note(tr("Each interval starts from the same reading; the intervals were added up."))
        used = np.r_[0.0, np.cumsum(steps_of(values)[steps > 0])]
        return np.unique(time), values[0] + used
    return _merged(time, values, work, refilled)


def _refilled_to_a_mark(time: np.ndarray, values: np.ndarray) -> bool:
    """Whether each time is read twice: at an interval's end, and back at the starting mark."""
    timed = steps_of(time) > 0
    if timed.sum() < 2 or (timed[1:] == timed[:-1]).any():
        return False
    return bool(np.ptp(values[:-1][timed]) < _SAME_MARK * median(np.abs(steps_of(values)[timed])))


def _sorted(
    time: np.ndarray, values: np.ndarray, row: int, work: Working, restarts: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Sorting mends shuffled rows. If it makes the record rougher, the times are what is wrong."""
    steps = steps_of(time)
    back = steps < 0
    if (
        restarts
        and back.mean() <= _MOST_RESTARTS
        and (time[1:][back] <= time.min() + np.median(np.abs(steps))).all()
    ):
        work.note(tr("The clock starts again with each run; the runs were put end to end."))
        steps[back] = np.median(np.abs(steps))
        return time[0] + np.r_[0.0, np.cumsum(steps)], values
    backward = (steps <= 0).all()
    order = np.arange(len(time))[::-1] if backward else np.argsort(time, kind="stable")
    if np.abs(steps_of(values[order])).sum() <= _ROUGHER * np.abs(steps_of(values)).sum():
        work.warn(
            tr("time: the readings are out of order at row {row}; they were sorted.", row=row)
        )
        return time[order], values[order]
    raise InputError(
        tr(
            "time: goes back at row {row} of the readings, and sorting does not mend the record. "
            "Is a time mistyped, or do two tests share this test_id?",
            row=row,
        )
    )


def _merged(
    time: np.ndarray, values: np.ndarray, work: Working, refilled: bool
) -> tuple[np.ndarray, np.ndarray]:
    repeated = steps_of(time) == 0
    if refilled and not repeated.all():
        steps = np.abs(steps_of(values))
        repeated &= steps <= _REFILL_STEP * np.median(steps[~repeated])
        repeated |= (steps_of(time) == 0) & (np.mean(steps_of(time) == 0) > _COARSE_CLOCK)
    if not repeated.any():
        return time, values
    work.warn(
        tr(
            "time: {count} readings repeat an earlier time, first at {time:g} s; they were "
            "averaged.",
            count=int(repeated.sum()),
            time=time[1:][repeated][0],
        )
    )
    group = np.r_[0, np.cumsum(~repeated)]
    return time[np.r_[True, ~repeated]], np.bincount(group, values) / np.bincount(group)


def has_window(test: FieldTest) -> bool:
    return "fit_from" in test.values or "fit_to" in test.values


def in_window(test: FieldTest, time: np.ndarray, least: int) -> np.ndarray:
    """Which times lie between `fit_from` and `fit_to`; an error if fewer than `least` do."""
    if not has_window(test) and len(time) >= least:
        return np.ones(len(time), bool)
    slack = ROUNDING * np.abs(time)  # a window in minutes must not miss its own end by rounding
    inside = time + slack >= test.get("fit_from", -math.inf)
    inside &= time - slack <= test.get("fit_to", math.inf)
    if inside.sum() >= least:
        return inside
    if len(time) < least:
        raise too_few(len(time), least)
    raise InputError(
        tr(
            "fit_from, fit_to: the window holds {count} readings, and {least} are needed. The "
            "readings run from {start:g} to {end:g} s.",
            count=int(inside.sum()),
            least=least,
            start=time[0],
            end=time[-1],
        )
    )


def too_few(count: int, least: int) -> InputError:
    return InputError(
        tr("Only {count} readings can be used, and {least} are needed.", count=count, least=least)
    )


def record_window(work: Working, start: float, end: float, count: int) -> None:
    work.details.update(used_from=float(start), used_to=float(end), n_used=int(count))
    work.note(
        tr("Used {count} readings, from {start:g} to {end:g} s.", count=count, start=start, end=end)
    )


def median(values: np.ndarray) -> float:
    """The median, several times faster than numpy's own on a short array."""
    ordered = values.copy()
    ordered.sort()
    return float(ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2


def running_median(values: np.ndarray, width: int) -> np.ndarray:
    """Removes spikes, and leaves a series that only rises or only falls as it is."""
    around = values.take(np.arange(len(values))[:, None] + _OFFSETS[width], mode="clip")
    around.sort()
    return around[:, width // 2]


def steps_of(values: np.ndarray) -> np.ndarray:
    """`np.diff` without its overhead, which on a hundred readings is most of its cost."""
    return values[1:] - values[:-1]


def resolution(values: np.ndarray) -> float:
    """The step in which the values were read, or 0 if they show none."""
    steps = np.abs(steps_of(values))
    steps = steps[steps > ROUNDING * np.abs(values).max()]
    if len(steps) < _STEPS_FOR_RESOLUTION:
        return 0.0
    least = float(steps.min())
    multiples = steps / least
    return least if np.abs(multiples - np.rint(multiples)).max() < _WHOLE_MULTIPLE else 0.0


def noise_level(time: np.ndarray, values: np.ndarray, jumps: np.ndarray | None = None) -> float:
    """The standard deviation of a reading, from how far each lies off its neighbours' line.

    Readings beside the intervals marked in `jumps` are left out, and so is the largest quarter of
    the rest: those are splashes and bends.
    """
    if len(time) < _READINGS_FOR_NOISE:
        return 0.0
    spans, steps = steps_of(time), steps_of(values)
    share = spans[:-1] / (spans[:-1] + spans[1:] + 1e-12)
    rest = 1 - share
    squares = (rest * steps[:-1] - share * steps[1:]) ** 2 / (2 - 2 * share * rest)
    if jumps is not None:
        squares = squares[~(jumps[1:] | jumps[:-1])]
    if len(squares) < _CLEAR_FOR_NOISE:
        return 0.0
    squares.sort()
    kept = math.ceil(_QUIET_SHARE * len(squares))
    noise = math.sqrt(squares[:kept].sum() / kept / _QUIET_VARIANCE)
    # Rounding shows only in a record so slow that readings repeat. Equal steps in one that is
    # timed from mark to mark are no rounding.
    repeats = np.count_nonzero(steps) < len(steps)
    return max(noise, resolution(values) / math.sqrt(12)) if repeats else noise


def refills(level: np.ndarray) -> np.ndarray:
    """The intervals in which a level that should fall rises by a tenth of its range or more."""
    return steps_of(level) > _REFILL_RISE * (level.max() - level.min())
