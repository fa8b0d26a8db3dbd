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
    moved = int((away > max(6 * noise, 0.05 * away.max())).argmax())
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
            (np.abs(raw[start : peak + 1] - before[0]) > 0.3 * (size - before[0])).argmax()
        )
    rows = np.arange(peak, end)
    if len(rows) >= _DENSE:
        drop = size - level[rows].min()
        early = rows[: max(2, int((level[rows] < size - 0.4 * drop).argmax()))]
        early = early[: len(rows) // 2]
        rebounds = (steps_of(raw[early]) > max(5 * noise, 0.005 * size)).nonzero()[0]
        rows = rows[rebounds[-1] + 2 :] if len(rebounds) else rows
        spike = np.abs(raw[rows] - running_median(raw[rows], 5)) > max(6 * noise, 0.02 * size)
        rows = rows[~spike]
    return Recovery(sign, onset, end, rows, oscillates)


def _main_peak(time: np.ndarray, height: np.ndarray) -> int:
    """The peak of the first excursion that lasts. A splash is as high, but brief."""
    level = np.abs(height)
    side = np.sign(height) * (level > 0.2 * level.max())
    edges = [0, *(steps_of(side).nonzero()[0] + 1).tolist(), len(side)]
    lobes = [(start, end) for start, end in zip(edges, edges[1:]) if side[start]]
    start, end = lobes[0] if lobes else (0, len(side))
    if len(lobes) > 1:
        # Weighed in readings as well as in time: a slow tail must not outweigh a well-logged slug.
        counts = np.array([level[a:b].sum() for a, b in lobes])
        areas = counts * [(time[min(b, len(time) - 1)] - time[a]) / (b - a) for a, b in lobes]
        start, end = lobes[
            ((areas >= 0.25 * areas.max()) | (counts >= 0.5 * counts.max())).argmax()
        ]
    return start + int(level[start:end].argmax())


def _end(time: np.ndarray, level: np.ndarray, peak: int, noise: float) -> tuple[int, bool]:
    """The index past a recovery's last reading, and whether the level swings past its rest."""
    after, size = level[peak:], level[peak]
    half = int((after <= 0.5 * size).argmax())
    if half == 0:
        return len(level), False
    # Through the static level without lingering, and back within a period: a swing, not a slug.
    under = int((after < -0.1 * size).argmax())
    swift = 0 < time[peak + under] - time[peak] <= 2.2 * (time[peak + half] - time[peak])
    if swift and after[under : 5 * under].max() > 0.15 * size:
        return peak + max(2, int((after <= 0).argmax())), True
    pace = 0.5 * size / (time[peak + half] - time[peak])
    # A new slug moves the level, over a few readings, far faster than the recovery ever did.
    reach = 2 if len(after) >= _DENSE else 1
    moves = after[half + reach :] - after[half:-reach]
    spans = time[peak + half + reach :] - time[peak + half : -reach]
    sudden = (np.abs(moves) > 0.3 * size) & (np.abs(moves) > 2.5 * pace * spans)
    sudden |= after[half + reach :] - np.minimum.accumulate(after)[half + reach :] > 0.6 * size
    stop, interrupted = len(after), bool(sudden.any())
    if interrupted:
        stop = half + int(sudden.argmax()) + 1
        while stop > half + 1 and after[stop - 1] - after[stop - 2] > max(4 * noise, 0.02 * size):
            stop -= 1
    trough = int(after[:stop].argmin())
    if time[peak + trough] - time[peak] < 6 * (time[peak + half] - time[peak]):
        rest = 0.0 if interrupted else median(after[-max(1, len(after) // 10) :])
        rebound = after[trough : 4 * trough].max() - after[trough]
        if min(rebound, rest - after[trough]) > max(0.02 * size, 5 * noise):
            return peak + max(2, int((after <= rest).argmax())), True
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
