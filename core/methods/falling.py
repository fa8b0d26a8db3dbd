"""Falling-head tests in a pit or between two packers (Senge, Adachi and Nishide 1986)."""

from __future__ import annotations

import math
from typing import Callable

import numpy as np

from ..errors import InputError
from ..i18n import mark, tr
from .boreholes import INTAKE_FACTOR, SENGE
from .common.declaration import (
    ANISOTROPY,
    GROUND,
    HOLE_RADIUS,
    LEVEL_READINGS,
    OPEN_LENGTH,
    PIPE_RADIUS,
    TEMPERATURE,
    WINDOW,
    Method,
    signed,
)
from .common.model import FieldTest, Working
from .pits import PIT_RADIUS, check_pit, ellipsoid_factor, place_section
from .records.lines import Line, first_straight, fit_slope, window_starts
from .records.series import (
    in_window,
    noise_level,
    ordered_series,
    pick_column,
    record_window,
    refills,
    running_median,
    too_few,
)
from .records.traces import FallTrace

HEAD_READINGS = (*LEVEL_READINGS, "head")
#: The windows that are tried, as trailing shares of the fall's duration.
_SHARES = (1.0, 0.85, 0.7, 0.55, 0.4)
#: In metres of water, some 2,000 m above the sea.
_LEAST_AIR_PRESSURE = 8.0
#: Relative standard errors of the rate: above the first it scatters, above the second it is none.
_SCATTERED, _NO_FALL = 0.1, 0.5
#: A K that changes by more than this share across the window has not settled.
_UNSETTLED = 0.1
#: A level that has fallen to this share of its first head has left its start-up behind.
_FAR_DOWN = 0.75
#: Below this share of the first head, the hole is nearly empty and the formulas fail.
_NEARLY_EMPTY = 0.1
#: A level has stalled if it spends the first share of the test within the second share of its
#: fall from its end. A pit that drains freely until it is nearly empty spends 17 % there.
_STALL_TIME, _STALL_FALL = 0.25, 0.02
#: A function of the head, with the size of its derivative.
Straighten = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


def head_series(
    test: FieldTest,
    work: Working,
    zero: float | None,
    field: str,
    depth: float | None = None,
    *,
    restarts: bool = False,
) -> tuple[np.ndarray, np.ndarray]:
    """Times and heads. `zero`, from `field`, is the reading at which the head is nil.

    Without it a level is the head itself, and a depth to water is taken from `depth`.
    """
    readings, name = pick_column(test, HEAD_READINGS)
    time, values = ordered_series(readings, name, work, restarts=restarts)
    if name != "to_water":
        return time, values - (zero if zero is not None and name == "level" else 0.0)
    zero = depth if zero is None else zero
    if zero is None:
        raise InputError(
            tr("{field}: is missing, and is needed to turn to_water into a head.", field=field)
        )
    return time, zero - values


def split_runs(head: np.ndarray, noise: float) -> list[tuple[int, int]]:
    """The index of the top and of the bottom of each fall. A rise that noise explains is none."""
    turn = max(6 * noise, 0.15 * (head.max() - head.min()))
    levels = head.tolist()
    runs, top, bottom, falling = [], 0, 0, False
    for index, level in enumerate(levels):
        if falling and level > levels[bottom] + turn:
            runs.append((top, bottom))
            top, falling = index, False
        elif falling:
            bottom = index if level < levels[bottom] else bottom
        elif level >= levels[top]:
            top = index
        elif level < levels[top] - turn:
            bottom, falling = index, True
    return [*runs, (top, bottom)] if falling else runs


def pit_integral(head: np.ndarray, radius: float, anisotropy: float) -> np.ndarray:
    """f(h) in 1/m, which grows in time at the rate 2·Kh/r² as a pit empties."""
    scale = math.sqrt(anisotropy) / (2 * radius)
    return np.arcsinh(scale * head) / head + scale * np.arcsinh(1 / (scale * head))


def _pit_falling(test: FieldTest, work: Working) -> float:
    radius, anisotropy = test["radius"], test["aniso"]
    time, head = head_series(test, work, test.get("floor"), "depth", test.get("depth"))
    scale = math.sqrt(anisotropy) / (2 * radius)

    def straighten(head: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return pit_integral(head, radius, anisotropy), np.arcsinh(scale * head) / head**2

    rate = _fit_fall(test, work, time, head, straighten, "f(h) (1/m)")
    if head.max() > 5 and "depth" not in test.values:
        work.warn(tr("floor: {head:.3g} m is deep for the water in a pit.", head=head.max()))
    middle = work.details["head_used"]
    check_pit(test, work, middle, fullest=float(running_median(head, 3).max()))
    kfs = radius**2 * rate / 2
    work.details["flow_used"] = kfs * middle * ellipsoid_factor(middle, radius, anisotropy)
    return kfs


def _double_packer_falling(test: FieldTest, work: Working) -> float:
    # The head is nil at the section's middle, or at the water table if that is higher.
    lowest = None
    if "depth" in test.values:
        lowest = min(test["depth"] - test["length"] / 2, test.get("gw_depth", math.inf))
    time, head = head_series(test, work, test.get("static"), "static", lowest)
    rate = _fit_fall(test, work, time, head, lambda h: (-np.log(h), 1 / h), "−ln(h / 1 m)")
    if "static" not in test.values and head.min() > max(_LEAST_AIR_PRESSURE, lowest or 0.0):
        work.warn(
            tr(
                "static: the head never falls below {head:.3g} m. If the level includes the air's "
                "pressure or is an elevation, K is too low: give the reading at zero head.",
                head=head.min(),
            )
        )
    place_section(test, work)
    factor = ellipsoid_factor(test["length"], test["radius"], test["aniso"])
    area = math.pi * test["r_pipe"] ** 2
    work.details.update(shape_fac=factor, flow_used=area * rate * work.details["head_used"])
    return area * rate / factor


def _fit_fall(
    test: FieldTest,
    work: Working,
    time: np.ndarray,
    head: np.ndarray,
    straighten: Straighten,
    label: str,
) -> float:
    """The rate at which a function of the head grows, once the start-up is over."""
    used = np.zeros(len(time), bool)
    work.trace = FallTrace(time, head, used, np.empty(0))
    noise = noise_level(time, head, refills(head))
    rows = _falling_rows(test, work, time, head, noise)
    times = time[rows]
    values, steepness = straighten(head[rows])
    weights = steepness**-2.0  # equal errors in the level, not in its function
    starts = [0] if "fit_from" in test.values else window_starts(times, _SHARES, 5)
    line, _ = first_straight(lambda i: fit_slope(times, values, i, weights, noise=noise), starts)
    if not line.rate > 0 or line.error > _NO_FALL:
        raise InputError(
            tr(
                "The water level does not fall from {start:g} to {end:g} s.",
                start=times[line.first],
                end=times[-1],
            )
        )
    if line.drifts and abs(line.drift) > _UNSETTLED:
        work.warn(
            tr(
                "K never settled: it still changed by {change:+.0%} within the window.",
                change=line.drift,
            )
        )
    elif "fit_from" not in test.values and not _shows_settling(line, head[rows]):
        work.warn(tr("The level was followed too briefly to show that K settled."))
    if line.error > _SCATTERED:
        work.warn(tr("The readings scatter: K is uncertain by {error:.0%}.", error=line.error))
    window = slice(line.first, None)
    rows, times, values, weights = rows[window], times[window], values[window], weights[window]
    straight = line.rate * times + np.average(values - line.rate * times, weights=weights)
    fitted = head[rows] + (values - straight) / steepness[window]
    used[rows] = True
    everywhere = straighten(np.where(head > 0.02 * head.max(), head, np.nan))[0]
    work.trace = FallTrace(time, head, used, fitted, None, None, everywhere, label, straight)
    record_window(work, times[0], times[-1], len(rows))
    work.details.update(drift=line.drift, head_used=float(head[rows[0]] + head[rows[-1]]) / 2)
    work.scatter(line.error)
    return line.rate


def _shows_settling(line: Line, head: np.ndarray) -> bool:
    """Whether a start-up would be seen: as a drift, or because much of the head has gone."""
    is_long = head[-1] < _FAR_DOWN * head[0]
    return len(head) > 3 and (is_long or abs(line.drift) + line.drift_error < _UNSETTLED)


def _falling_rows(
    test: FieldTest, work: Working, time: np.ndarray, head: np.ndarray, noise: float
) -> np.ndarray:
    """The readings of the last filling, from its top until the water is nearly gone."""
    rows = (in_window(test, time, 2)).nonzero()[0]
    if not head[rows].max() > 0:
        raise InputError(tr("The head is never positive. Check the datum of the readings."))
    level = running_median(head[rows], 5 if len(rows) >= 12 else 1)
    margin = max(6 * noise, 0.02 * (level.max() - level.min()))
    if "fit_from" not in test.values:
        falls = split_runs(level, noise)
        if not falls:
            raise InputError(tr("The water level does not fall in these readings."))
        largest = max(level[top] - level[bottom] for top, bottom in falls)
        falls = [(a, b) for a, b in falls if level[a] - level[b] >= 0.4 * largest]
        if len(falls) > 1:
            work.note(tr("The last of {count} runs was taken.", count=len(falls)))
        top, bottom = falls[-1]
        if level[bottom:].max() - level[bottom] <= margin:
            bottom = len(level) - 1
        kept = np.abs(head[rows] - level) <= margin
        rows = rows[top : bottom + 1][kept[top : bottom + 1]]
    if "fit_to" not in test.values and len(rows) > 2:
        gone = (head[rows] < max(_NEARLY_EMPTY * head[rows].max(), 10 * noise)).nonzero()[0]
        rows = rows[: max(gone[0], 2)] if len(gone) else rows
        rows = rows[: _before_stall(work, time[rows], head[rows])]
    rows = rows[head[rows] > 0]
    if len(rows) < 2:
        raise too_few(len(rows), 2)
    return rows


def _before_stall(work: Working, time: np.ndarray, head: np.ndarray) -> int:
    """The number of readings before the level stopped falling; all of them if it did not."""
    fall = head[0] - head[-1]
    later = slice(len(time) // 2, None)  # the bend into a stall would pass for noise
    near = max(_STALL_FALL * fall, 3 * noise_level(time[later], head[later]))
    stop = int((head <= head[-1] + near).argmax())
    # In a fall that is lost in the noise, or with one last reading, no stall can be seen.
    is_visible = near < _STALL_TIME * fall / 2 and 0 < stop < len(time) - 1
    if not is_visible or time[-1] - time[stop] < _STALL_TIME * (time[-1] - time[0]):
        return len(time)
    work.warn(
        tr(
            "The level fell {fall:.3g} m and then stalled, from {time:g} s, with {head:.3g} m of "
            "head left. K is from the fall before that. Is the floor clogged, or has the water "
            "met a tight layer or the water table?",
            fall=fall,
            time=time[stop],
            head=head[-1],
        )
    )
    return max(stop, 2)


PIT_FALLING = Method(
    id="pit_falling",
    label=mark("Pit, falling head"),
    aliases=("ピット変水位", "簡易ピット式変水位法", "簡易ピット変水位"),
    inputs=(PIT_RADIUS, ANISOTROPY, signed("floor"), *WINDOW, TEMPERATURE, *GROUND),
    formula="K = (r²/2)·df/dt,  f(h) = asinh(m·h/2r)/h + (m/2r)·asinh(2r/(m·h)),  m = √(Kh/Kv)",
    source=SENGE,
    function=_pit_falling,
    readings=HEAD_READINGS,
    needs_readings=True,
)

DOUBLE_PACKER_FALLING = Method(
    id="double_packer_falling",
    label=mark("Double packer, falling head"),
    aliases=("ダブルパッカー変水位", "ダブルパッカー変水位法"),
    inputs=(
        HOLE_RADIUS,
        PIPE_RADIUS,
        OPEN_LENGTH,
        ANISOTROPY,
        signed("static", mark("Reading at which the head is zero")),
        *WINDOW,
        TEMPERATURE,
        *GROUND,
    ),
    formula="K = r_pipe²·asinh(m·L/2r)·ln(h1/h2) / (2L·Δt),  m = √(Kh/Kv)",
    source=SENGE,
    function=_double_packer_falling,
    readings=HEAD_READINGS,
    needs_readings=True,
    shape_label=INTAKE_FACTOR,
)
