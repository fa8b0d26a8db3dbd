"""Where a record really ends, and how much a record that shows no flow can have missed."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...i18n import tr
from ..common.model import Readings, Working
from .series import median, noise_level, resolution, running_median, steps_of

#: The reading columns that are rates, and those that are totals.
RATES, TOTALS = ("flow", "flux"), ("volume", "tank", "infiltr")
#: A level that drops to zero by this many times its step before has not fallen there.
_LEAP = 3.0
#: A supply has stopped once it stands still this many times as long as it did before.
_LONGER = 2.0
#: Fewer steps than this show no rate that could have stopped, unless the reservoir is empty.
_LEAST_STEPS = 3
#: A supply that creeps by two divisions a step or less may well come to rest, so it takes more.
_LEAST_CREEPING = 8
#: A supply that moved this many divisions in one step, and then none, has stopped at once.
_GUSH = 10
#: A reservoir with less than this share of its highest reading is empty.
_EMPTY = 0.1
#: A last step at less than this share of the rate before it was cut short by the end of the water.
_PARTIAL = 0.75
#: A logger in an empty tank stays within this many deviations of its noise, for so many readings.
_STILL_NOISE, _STILL_READINGS = 5.0, 6
#: That is looked into only if those readings lie within this share of the record's range.
_STILL_SHARE = 0.025
#: A rate that settles comes to rest by at most this many divisions of its scale.
_LAST_DIVISIONS = 10
#: Rates lie on a scale if each is within this share of a division of one of its marks.
_ON_SCALE = 0.03
#: The least that a scale is taken to show, in SI, where no reading differs from another.
_DIVISIONS = {"volume": 1e-6, "tank": 1e-3, "infiltr": 1e-3}


def without_padding(readings: Readings, name: str, work: Working, may_be_dry: bool) -> Readings:
    """The readings, less the rows at their end that only fill up a form.

    In those the time is zero or the last one again, or the column `name` is zero. A level may
    really come to zero, so it must leap there. With `may_be_dry`, a last stage may take no water.
    """
    time, values = readings.time, readings.values[name]
    if values[-1] != 0 and np.isfinite(values[-1]) and len(time) > 1 and time[-1] > time[-2]:
        return readings
    rows = np.flatnonzero(np.isfinite(values) & np.isfinite(time))
    time, values = time[rows], values[rows]
    end = len(rows)
    timed = np.flatnonzero((time[1:] != 0) & (time[1:] != time[:-1]))
    if len(timed) and time[0] <= time[1:][timed].min():  # not newest first, nor shuffled
        end = timed[-1] + 2
    filled = np.flatnonzero(values[:end])
    if len(filled) and not may_be_dry and not time[0] > time[end - 1]:
        last = filled[-1]
        step = np.abs(steps_of(values[max(last - 3, 0) : last + 1])).max(initial=0.0)
        if name in (*RATES, *TOTALS) or abs(values[last]) > _LEAP * step > 0:
            end = last + 1
    if end == len(rows):
        return readings
    stop = rows[end]
    _note_end(work, time[end - 1])
    return replace(
        readings,
        time=readings.time[:stop],
        values={key: column[:stop] for key, column in readings.values.items()},
    )


def until_spent(
    time: np.ndarray, values: np.ndarray, name: str, work: Working, fills_first: bool = True
) -> tuple[np.ndarray, np.ndarray]:
    """A supply's series up to where it stands still: it ran dry, or its last reading was copied.

    A slow test also repeats readings, so the last standstill must be far longer than any in the
    later half of the record before it. The step into it is left out if the water ran out in it.
    With `fills_first`, a large first step may only have filled a hole or a ring.
    """
    if name in RATES:
        end = _before_copies(values)
    else:
        end = _before_standstill(time, values, name, fills_first)
    if end < len(time):
        _note_end(work, time[end - 1])
    elif name in RATES and _stops_falling_at_once(values):
        work.warn(
            tr(
                "The flow falls steeply and then repeats exactly. If the last readings are "
                "copies, it had not settled, and K is too high."
            )
        )
    return time[:end], values[:end]


def _note_end(work: Working, time: float) -> None:
    work.note(
        tr(
            "The readings after {time:g} s are zeros or repeats, as when the water has run out, "
            "and are left out.",
            time=time,
        )
    )


def _before_standstill(time: np.ndarray, total: np.ndarray, name: str, fills_first: bool) -> int:
    count, tolerance = len(total), 0.0
    if count < 3:
        return count
    is_logged = count > 4 * _STILL_READINGS
    if is_logged and np.ptp(total[-_STILL_READINGS:]) < _STILL_SHARE * np.ptp(total):
        tolerance = _STILL_NOISE * noise_level(time[-count // 2 :], total[-count // 2 :])
    elif total[-1] != total[-2]:
        return count
    away = total - (median(total[-_STILL_READINGS:]) if tolerance else total[-1])
    moving = np.flatnonzero(np.abs(running_median(away, 3 if tolerance else 1)) > tolerance)
    if not len(moving) or moving[-1] >= count - 2:
        return count
    stop = int(moving[-1]) + 1
    steps, spans = np.abs(steps_of(total[: stop + 1])), steps_of(time[: stop + 1])
    later = slice(stop // 2, None)
    if tolerance:  # the time in which the supply would have moved clear of its noise
        wait = 2 * tolerance * spans[later].sum() / np.ptp(total[stop // 2 : stop + 1])
    else:
        changes = time[np.r_[0, np.flatnonzero(steps) + 1]]
        waits = (steps_of(changes) - spans[steps > 0])[changes[1:] > time[stop // 2]]
        wait = waits.max(initial=0.0)
    creeps = steps[-2:].max() < 2.5 * _DIVISIONS[name]
    least = _LEAST_CREEPING if creeps else _LEAST_STEPS
    gushed = steps[int(fills_first) :][-2:].max(initial=0.0) >= _GUSH * _DIVISIONS[name]
    is_clear = gushed or _is_empty(total) or np.count_nonzero(steps) >= least
    if not is_clear or time[-1] - time[stop] <= _LONGER * wait:
        return count
    rates = steps[-4:] / np.maximum(spans[-4:], 1e-9)
    return stop + 1 - int(len(rates) > 2 and rates[-1] < _PARTIAL * median(rates[:-1]))


def _is_empty(total: np.ndarray) -> bool:
    return bool(total[-1] < _EMPTY * total.max() and total.max() > 0)


def _before_copies(rates: np.ndarray) -> int:
    """Equal rates are how a test should end, unless all those before them scatter."""
    if len(rates) < 3 or not rates[-1] == rates[-2] == rates[-3]:
        return len(rates)
    end = int(np.flatnonzero(rates != rates[-1]).max(initial=-1)) + 2
    steps = steps_of(rates[:end])
    scatters = end > _STILL_READINGS and steps.all() and not resolution(rates[:end])
    return end if scatters and steps.min() < 0 < steps.max() else len(rates)


def _stops_falling_at_once(rates: np.ndarray) -> bool:
    """Whether a rate falls at every step and then repeats, with no coarse scale to explain it."""
    end = int(np.flatnonzero(rates != rates[-1]).max(initial=-1)) + 2
    falls = -steps_of(rates[:end])
    if len(falls) < 2 or end > len(rates) - 2 or falls.min() <= 0:
        return False
    marks = np.outer(np.arange(1, _LAST_DIVISIONS + 1), np.r_[falls, rates[-1]] / falls[-1])
    return bool(np.abs(marks - np.rint(marks)).max(axis=1).min() > _ON_SCALE)


def most_rate(time: np.ndarray, values: np.ndarray, name: str) -> float:
    """The highest final rate that a series allows, in its own unit; 0 if it cannot tell.

    Infiltration only slows down, so that is its mean over the later half of the record, had it
    moved one division of its scale further.
    """
    first = max(0, min(int(time.searchsorted((time[0] + time[-1]) / 2)), len(time) - 2))
    later = values[first:]
    if name in RATES:
        return float(abs(later.mean()) + 2 * later.std())
    if _is_empty(values) and np.ptp(values) > 10 * _DIVISIONS[name]:  # dry, and not slow
        return 0.0
    steps = np.abs(steps_of(values))
    moves = steps[steps > 1e-9 * np.abs(values).max()]
    division = moves.min() if len(moves) > 2 else min([_DIVISIONS[name], *moves])
    return float((np.ptp(later) + division) / (time[-1] - time[first]))


def report_bound(work: Working) -> None:
    work.details["bound"] = "<"
    work.warn(
        tr(
            "The readings are too slow to show a steady flow, so K is only known to be less than "
            "this value. Let the test run longer, and check the contact with the soil."
        )
    )
