"""Finding the recoveries in a slug test's record: the baseline, the slug, the splash, the end."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..i18n import tr
from .declaration import LEVEL_READINGS
from .model import FieldTest, Working
from .series import median, noise_level, ordered_series, pick_column, running_median, too_few

SLUG_READINGS = (*LEVEL_READINGS, "displace")
#: A displacement below this, in m, is no slug test.
_LEAST_DISPLACEMENT = 0.01
#: A record with this many readings can be cleaned of spikes; a shorter one is taken as it is.
_DENSE = 12
_MOST_RECOVERIES = 20


@dataclass(frozen=True)
class Record:
    """A slug test's readings as heights above the static level, in m."""

    time: np.ndarray
    height: np.ndarray
    noise: float
    #: Where the static level is from: `given`, `baseline`, or `end` (only a first guess).
    static_source: str
    #: +1 if the readings count upward, −1 if downward.
    upward: int


@dataclass(frozen=True)
class Recovery:
    """One return of the level, by indices into its record."""

    #: +1 for a falling test, whose level starts high; −1 for a rising one.
    sign: int
    #: The first reading after the slug, and the one past the last.
    onset: int
    end: int
    #: The readings after the splash, without stray spikes.
    calm: np.ndarray
    oscillates: bool


def read_record(test: FieldTest, work: Working) -> Record:
    readings, name = pick_column(test, SLUG_READINGS)
    time, values = ordered_series(readings, name, work)
    if len(time) < 2:
        raise too_few(len(time), 2)
    upward, noise = -1 if name == "to_water" else 1, noise_level(time, values)
    static, source = 0.0 if name == "displace" else test.get("static"), "given"
    if static is None:
        static, source = _baseline(values, noise), "baseline"
    if static is None:
        static, source = median(values[-max(1, len(values) // 30) :]), "end"
    if source == "baseline":
        work.note(
            tr("The static level, {level:.3f} m, is the level before the slug.", level=static)
        )
    return Record(time, upward * (values - static), noise, source, upward)


def _baseline(values: np.ndarray, noise: float) -> float | None:
    """The level before the slug, if the record starts with one and then heads back to it."""
    away = np.abs(values - values[0])
    moved = int(np.argmax(away > max(6 * noise, 0.05 * away.max())))
    if moved < 2 or away[-1] > 0.9 * np.sort(away)[-min(3, len(away))]:
        return None
    return median(values[:moved])


def find_recoveries(record: Record) -> list[Recovery]:
    """Each displacement in the record, in order: a slug that goes in and out makes two."""
    smooth = running_median(record.height, 3 if len(record.time) >= _DENSE else 1)
    # Where the static level is wrong, the slug is better told by the distance from the last level.
    tail = median(smooth[-max(1, len(smooth) // 30) :])
    span = float(smooth.max() - smooth.min())
    if span < max(_LEAST_DISPLACEMENT, 12 * min(record.noise, 0.01)):
        raise InputError(
            tr("The readings show no slug: the level stays within {span:.1f} mm.", span=span * 1000)
        )
    centred = smooth - tail if np.abs(smooth).min() > span > abs(smooth[0] - tail) else smooth
    least = 0.25 * float(np.abs(centred).max())
    recoveries: list[Recovery] = []
    start = 0
    while len(recoveries) < _MOST_RECOVERIES and start < len(smooth) - 1:
        if np.abs(centred[start:]).max() < least:
            break
        recoveries.append(_next_recovery(record, centred, start))
        start = recoveries[-1].end
        if recoveries[-1].oscillates:
            break
    return recoveries


def _next_recovery(record: Record, smooth: np.ndarray, start: int) -> Recovery:
    time, noise = record.time, record.noise
    peak = start + _main_peak(time[start:], smooth[start:])
    sign = 1 if smooth[peak] > 0 else -1
    level, size = sign * smooth, abs(float(smooth[peak]))
    end, oscillates = _end(time, level, peak, noise)
    raw = sign * record.height
    # The slug goes in with the first reading that has left the level before it.
    before = level[start : peak + 1]
    onset = start
    if before.max() - before[0] > 0.5 * (size - level[peak:end].min()):
        onset += int(
            np.argmax(np.abs(raw[start : peak + 1] - before[0]) > 0.3 * (size - before[0]))
        )
    rows = np.arange(peak, end)
    if len(rows) >= _DENSE:
        drop = size - level[rows].min()
        early = rows[: max(2, int(np.argmax(level[rows] < size - 0.4 * drop)))]
        early = early[: len(rows) // 2]
        rebounds = np.flatnonzero(np.diff(raw[early]) > max(5 * noise, 0.005 * size))
        rows = rows[rebounds[-1] + 2 :] if len(rebounds) else rows
        spike = np.abs(raw[rows] - running_median(raw[rows], 5)) > max(6 * noise, 0.02 * size)
        rows = rows[~spike]
    return Recovery(sign, onset, end, rows, oscillates)


def _main_peak(time: np.ndarray, height: np.ndarray) -> int:
    """The peak of the first excursion that lasts. A splash is as high, but brief."""
    side = np.sign(height) * (np.abs(height) > 0.2 * np.abs(height).max())
    starts = np.r_[0, np.flatnonzero(np.diff(side)) + 1]
    ends = np.r_[starts[1:], len(side)]
    # Counted in readings as well as in time: a slow tail must not outweigh a well-logged slug.
    spans = np.r_[np.diff(time), time[-1] - time[-2]]
    areas = np.add.reduceat(np.abs(height * side) * spans, starts)
    counts = np.add.reduceat(np.abs(height * side), starts)
    for lobe in np.flatnonzero((areas >= 0.25 * areas.max()) | (counts >= 0.5 * counts.max())):
        level = np.abs(height[starts[lobe] : ends[lobe]])
        # A second slug in the same direction may come before the first has quite gone.
        again = level - np.minimum.accumulate(level) > 0.4 * level.max()
        again &= np.minimum.accumulate(level) < 0.5 * np.maximum.accumulate(level)
        again &= np.maximum.accumulate(level) - level[0] <= 0.4 * level.max()
        stop = int(np.argmax(again)) if again.any() and np.argmax(again) >= _DENSE else len(level)
        return int(starts[lobe] + np.argmax(level[:stop]))
    return 0


def _end(time: np.ndarray, level: np.ndarray, peak: int, noise: float) -> tuple[int, bool]:
    """The index past a recovery's last reading, and whether the level swings past its rest."""
    after, size = level[peak:], level[peak]
    half = int(np.argmax(after <= 0.5 * size))
    if half == 0:
        return len(level), False
    pace = 0.5 * size / (time[peak + half] - time[peak])
    # A new slug moves the level, over a few readings, far faster than the recovery ever did.
    reach = 2 if len(after) >= _DENSE else 1
    moves = after[half + reach :] - after[half:-reach]
    spans = time[peak + half + reach :] - time[peak + half : -reach]
    sudden = (np.abs(moves) > 0.3 * size) & (np.abs(moves) > 2.5 * pace * spans)
    sudden |= after[half + reach :] - np.minimum.accumulate(after)[half + reach :] > 0.6 * size
    stop = len(after)
    if sudden.any():
        stop = half + int(np.argmax(sudden)) + 1
        while stop > half + 1 and after[stop - 1] - after[stop - 2] > max(4 * noise, 0.02 * size):
            stop -= 1
    trough = int(np.argmin(after[:stop]))
    rebound = (
        after[trough : None if not sudden.any() else trough + 3 * trough].max() - after[trough]
    )
    soon = time[peak + trough] - time[peak] < 6 * (time[peak + half] - time[peak])
    rest = median(after[-max(1, len(after) // 10) :]) if not sudden.any() else 0.0
    if soon and min(rebound, rest - after[trough]) > max(0.02 * size, 5 * noise):
        return peak + max(2, int(np.argmax(after <= rest))), True
    return peak + stop, False


def choose_recovery(test: FieldTest, record: Record, found: list[Recovery]) -> Recovery:
    """The first recovery, or the one that the analyst's window overlaps most."""
    if "fit_from" not in test.values:
        return found[0]
    start, stop = test["fit_from"], test.get("fit_to", math.inf)
    if stop == math.inf:
        return next((r for r in found if record.time[r.end - 1] > start), found[-1])
    return max(
        found, key=lambda r: min(stop, record.time[r.end - 1]) - max(start, record.time[r.onset])
    )
