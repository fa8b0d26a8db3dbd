"""Finding the recoveries in a slug test's record: the baseline, the slug, the splash, the end."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...i18n import tr
from ..common.declaration import LEVEL_READINGS
from ..common.model import FieldTest, Working
from .immersion import immersed
from .series import (
    median,
    noise_level,
    ordered_series,
    pick_column,
    running_median,
    steps_of,
    too_few,
)

SLUG_READINGS = (*LEVEL_READINGS, "displace")
#: A displacement below this, in m, is no slug test.
_LEAST_DISPLACEMENT = 0.01
#: Nor is one of fewer standard deviations of a reading than this. A sparse record's bend passes
#: for noise, so no more than `_LEAST_DISPLACEMENT` of it counts.
_LEAST_SIGNAL = 12.0
#: A record with this many readings can be cleaned of spikes; a shorter one is taken as it is.
DENSE = 12
_MOST_RECOVERIES = 20
#: A step of more standard deviations of a reading than this is real, even among thousands.
_REAL_STEP = 5.0
#: Shares of H0. A quiet logger also shows waves and pumping: only a rise of the first size is a
#: splash, and only a departure of the second a stray reading or a swing.
_RIPPLE, _DEPARTURE = 0.005, 0.02
#: The level has left its baseline once it has moved by this share of the displacement.
_LEFT_BASELINE = 0.05
#: A level that ends above this share of its furthest departure never came back: it had no baseline.
_NO_RETURN = 0.9
#: A movement of this share of the largest is a slug too: a solid slug moves the level equally
#: both ways, and repeated tests vary it by two or three times.
_SLUG_SHARE = 0.25
#: A splash is over before this share of the fall is.
_SPLASH_OVER = 0.4
#: A new slug moves the level this much faster than the recovery's first half did. An undamped
#: swing reaches 2.1 times that pace.
_SUDDEN = 2.5
#: A level that climbs back by this share of H0, however slowly, was displaced anew.
_NEW_RISE = 0.6
#: A swing has its trough at about three times the time of half recovery; this allows twice that.
_SWING_TIME = 6.0
#: The record's last level is the median of this share of its readings.
_TAIL = 1 / 30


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
    #: The height before the slug, if the record starts with a rest.
    baseline: float | None = None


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
    if name == "level" and (wet := immersed(values, noise)) != slice(0, len(time)):
        time, values = time[wet], values[wet]
        work.note(
            tr(
                "The logger was taken to be under water from {start:g} to {end:g} s.",
                start=time[0],
                end=time[-1],
            )
        )
    static, source = 0.0 if name == "displace" else test.get("static"), "given"
    before = _baseline(values, noise)
    if static is None:
        static, source = (_last_level(values), "end") if before is None else (before, "baseline")
    if source == "baseline":
        work.note(
            tr("The static level, {level:.3f} m, is the level before the slug.", level=static)
        )
    baseline = None if before is None else upward * (before - static)
    return Record(time, upward * (values - static), noise, source, upward, baseline)


def _last_level(values: np.ndarray) -> float:
    return median(values[-max(1, int(len(values) * _TAIL)) :])


def _baseline(values: np.ndarray, noise: float) -> float | None:
    """The level before the slug, if the record starts with one and then heads back to it."""
    away = np.abs(values - values[0])
    moved = int((away > max(_REAL_STEP * noise, _LEFT_BASELINE * away.max())).argmax())
    if moved < 2 or away[-1] > _NO_RETURN * np.sort(away)[-min(3, len(away))]:
        return None
    return median(values[:moved])


def find_recoveries(record: Record) -> list[Recovery]:
    """Each displacement in the record, in order: a slug that goes in and out makes two."""
    smooth = running_median(record.height, 3 if len(record.time) >= DENSE else 1)
    # Where the static level is wrong, the slug is better told by the distance from the last level.
    tail = _last_level(smooth)
    span = float(smooth.max() - smooth.min())
    if span < max(_LEAST_DISPLACEMENT, _LEAST_SIGNAL * min(record.noise, _LEAST_DISPLACEMENT)):
        raise InputError(
            tr("The readings show no slug: the level stays within {span:.1f} mm.", span=span * 1000)
        )
    centred = smooth - tail if np.abs(smooth).min() > span > abs(smooth[0] - tail) else smooth
    least = _SLUG_SHARE * float(np.abs(centred).max())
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
            (np.abs(raw[start : peak + 1] - before[0]) > _SLUG_SHARE * (size - before[0])).argmax()
        )
    rows = np.arange(peak, end)
    if len(rows) >= DENSE:
        drop = size - level[rows].min()
        early = rows[: max(2, int((level[rows] < size - _SPLASH_OVER * drop).argmax()))]
        early = early[: len(rows) // 2]
        rebounds = (steps_of(raw[early]) > max(_REAL_STEP * noise, _RIPPLE * size)).nonzero()[0]
        rows = rows[rebounds[-1] + 2 :] if len(rebounds) else rows
        departures = np.abs(raw[rows] - running_median(raw[rows], 5))
        rows = rows[departures <= max(_REAL_STEP * noise, _DEPARTURE * size)]
    return Recovery(sign, onset, end, rows, oscillates)


def _main_peak(time: np.ndarray, height: np.ndarray) -> int:
    """The peak of the first excursion that lasts. A splash is as high, but brief."""
    level = np.abs(height)
    side = np.sign(height) * (level > _SLUG_SHARE * level.max())
    edges = [0, *(steps_of(side).nonzero()[0] + 1).tolist(), len(side)]
    lobes = [(start, end) for start, end in zip(edges, edges[1:]) if side[start]]
    start, end = lobes[0] if lobes else (0, len(side))
    if len(lobes) > 1:
        # Weighed in readings as well as in time: a slow tail must not outweigh a well-logged slug.
        counts = np.array([level[a:b].sum() for a, b in lobes])
        areas = counts * [(time[min(b, len(time) - 1)] - time[a]) / (b - a) for a, b in lobes]
        lasting = (areas >= _SLUG_SHARE * areas.max()) | (counts >= counts.max() / 2)
        start, end = lobes[lasting.argmax()]
    return start + int(level[start:end].argmax())


def _end(time: np.ndarray, level: np.ndarray, peak: int, noise: float) -> tuple[int, bool]:
    """The index past a recovery's last reading, and whether the level swings past its rest."""
    time, level = time[peak:] - time[peak], level[peak:]
    half = int((level <= level[0] / 2).argmax())
    if half == 0:
        return peak + len(level), False
    departure = max(_REAL_STEP * min(noise, _LEAST_DISPLACEMENT), _DEPARTURE * level[0])
    stop = _next_slug(time, level, half, departure)
    rest = 0.0 if stop < len(level) else _last_level(level)
    trough = int(level[:stop].argmin())
    # The next crest comes at twice the trough's time; the search goes twice as far.
    rebound = min(rest, level[trough : 4 * trough].max()) - level[trough]
    if time[trough] < _SWING_TIME * time[half] and rebound > departure:
        return peak + max(2, int((level <= rest).argmax())), True
    return peak + stop, False


def _next_slug(time: np.ndarray, level: np.ndarray, half: int, departure: float) -> int:
    """The index of the first reading of the next displacement, or else the number of readings."""
    size, reach = level[0], 2 if len(level) >= DENSE else 1
    moves = np.abs(level[half + reach :] - level[half:-reach])
    usual = size / 2 / time[half] * (time[half + reach :] - time[half:-reach])
    risen = (level - np.minimum.accumulate(level))[half + reach :]
    new = (moves > np.maximum(_SLUG_SHARE * size, _SUDDEN * usual)) | (risen > _NEW_RISE * size)
    if not new.any():
        return len(level)
    stop = half + int(new.argmax()) + 1
    while stop > half + 1 and level[stop - 1] - level[stop - 2] > departure:
        stop -= 1
    return stop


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
