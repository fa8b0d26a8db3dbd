"""The steady flow of a constant-head test, from its flow, volume or tank readings.

Totals are regressed on time, with a new intercept after each refill, top-up or stray reading. The
last 50, 40, 30 and 20 % of the test are tried in turn, with three intervals at least, until the
flow changes across the window by under 2 % or by no more than noise explains.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import Callable

import numpy as np

from ...errors import InputError
from ...formats.cells.times import too_brief
from ...i18n import tr
from ..common.declaration import FLOW_READINGS
from ..common.model import FieldTest, Working
from .lines import STRAIGHT, Line, first_straight, fit_mean, fit_slope, window_starts
from .series import (
    in_window,
    median,
    noise_level,
    ordered_series,
    pick_column,
    record_window,
    refills,
    resolution,
    running_median,
    steps_of,
)
from .settling import weigh_trend
from .supply import RATES, most_rate, report_bound, until_spent
from .traces import FlowTrace

#: The windows that are tried, as trailing shares of the test's duration.
_SHARES = (0.5, 0.4, 0.3, 0.2)
#: A window holds this many rates at least: two would always lie on a line.
_LEAST_RATES = 3
#: Relative standard errors of the flow: above the first it scatters, above the second it is none.
_SCATTERED, _NO_FLOW = 0.1, 0.5
#: A head or a flow that differs by these shares from the test's own is another one.
_OTHER_HEAD, _OTHER_FLOW = 0.1, 0.2
#: An amount is a slip or a top-up if it is this share off its neighbours', and this many of
#: their usual steps. Rates by hand scatter by up to a third.
_STRAY_SHARE, _STRAY_STEPS = 0.35, 5.0
#: Slips are sought among this many rates, or intervals, at least: fewer show no usual step.
_RATES_FOR_STRAYS, _INTERVALS_FOR_STRAYS = 8, 6
#: A rate is held against the median of this many, which two slips in a row do not move.
_NEIGHBOURS = 5
#: This many excesses are no slips: a Mariotte bottle gives its water in gulps.
_GULPS = 4
#: A step is beyond noise at this many of its deviations, which even a long log does not reach.
_NOISE_DEVIATIONS = 6
#: A step is beyond rounding at this many divisions of the scale: more than one, less than two.
_DIVISIONS = 1.5
#: Noise is measured after the first of this many parts of a record, whose bend would count as it.
_START_UP_PARTS = 3
#: Strides of a 100th and a 20th of a record see through noise, and seldom span a refill.
_STRIDE_PARTS = (100, 20)
#: A head is the median of this many readings, so that one mistyped head is no other stage.
_HEAD_READINGS = 3
#: A logger's intervals are pooled into about this many points for the plot.
_PLOTTED = 60
#: Pools of fewer intervals than this would smooth too little to be worth the lost detail.
_LEAST_POOL = 3
#: In s. A record no longer than this was more likely timed in minutes.
_BRIEF = 60.0


class NoFlowError(InputError):
    """The readings are sound, but show no flow."""


def steady_flow(test: FieldTest, work: Working, names: Sequence[str] = FLOW_READINGS) -> float:
    """The steady flow in m³/s: the test's own `flow` if it has one, or else from its readings."""
    if "flow" in test.values:
        flow = test["flow"]
        if test.readings is not None:
            _compare_with_readings(test, work, names)
    else:
        trace = work.trace = find_steady(test, work, names=names)
        record_window(work, *trace.window, trace.count)
        _check_head(test, work, trace)
        if shows_flow(trace):
            flow, work.details["drift"] = trace.steady, trace.drift
            work.scatter(trace.relative_error)
        else:
            flow = most_flow(test, work, trace, names)
    work.details.update(head_used=test["head"], flow_used=flow)
    if "flux" in names:
        work.details["inf_rate"] = flow / flow_scale(test, "flux")
    return flow


def flow_scale(test: FieldTest, name: str) -> float:
    """What turns the readings of this column into volumes or flows."""
    if name == "tank" and "tank_area" not in test.values:
        raise InputError(tr("tank_area: is missing, and is needed for tank readings."))
    if name in ("infiltr", "flux"):
        return math.pi * test["radius"] ** 2
    return test["tank_area"] if name == "tank" else 1.0


def shows_flow(trace: FlowTrace) -> bool:
    return trace.steady > 0 and not trace.relative_error > _NO_FLOW


def most_flow(test: FieldTest, work: Working, trace: FlowTrace, names: Sequence[str]) -> float:
    """The highest flow that readings allow which show none. K is then a bound."""
    flow = flow_limit(test, work, names)
    if not flow:
        return require_flow(trace)
    report_bound(work)
    return flow


def flow_limit(
    test: FieldTest, work: Working, names: Sequence[str], among: np.ndarray | None = None
) -> float:
    """The highest final flow that the readings, or those `among`, allow; 0 if they cannot tell."""
    readings, name = pick_column(test, names)
    time, values = ordered_series(readings, name, work, among, refilled=name not in RATES)
    inside = in_window(test, time, 1)
    flow = most_rate(time[inside], values[inside], name) * flow_scale(test, name)
    return flow if 0 < flow < math.inf else 0.0


def require_flow(trace: FlowTrace) -> float:
    if not shows_flow(trace):
        raise NoFlowError(
            tr(
                "The readings show no flow from {start:g} to {end:g} s. If they go on after the "
                "test ended, set fit_to.",
                start=trace.window[0],
                end=trace.window[1],
            )
        )
    return trace.steady


def _check_head(test: FieldTest, work: Working, trace: FlowTrace) -> None:
    """Warn if the flow was read at another head than the test's, as in a second stage."""
    readings = test.readings
    if readings is None or not readings.has("head"):
        return
    heads = readings.values["head"]
    written = (np.isfinite(heads) & (readings.time < trace.window[1])).nonzero()[0]
    if not len(written):
        return
    within = written[readings.time[written] > trace.window[0]]
    # A head that is written once holds for the rows below it.
    found = running_median(heads[within], _HEAD_READINGS) if len(within) else heads[written[-1:]]
    farthest = found[np.abs(found - test["head"]).argmax()]
    if abs(farthest - test["head"]) > _OTHER_HEAD * test["head"]:
        work.warn(
            tr(
                "head: is {given:.3g} m, but the readings that were used have {found:.3g} m. Give "
                "each head its own test_id, or set fit_from and fit_to.",
                given=test["head"],
                found=farthest,
            )
        )


def _compare_with_readings(test: FieldTest, work: Working, names: Sequence[str]) -> None:
    work.note(tr("The flow is the one in the tests table, not one from the readings."))
    try:
        work.trace = find_steady(test, Working(work.settings), names=names)
    except InputError:
        return
    if abs(work.trace.steady / test["flow"] - 1) > _OTHER_FLOW:
        work.warn(
            tr(
                "flow: is {given:.3g} m³/s, but the readings give {found:.3g} m³/s.",
                given=test["flow"],
                found=work.trace.steady,
            )
        )


def find_steady(
    test: FieldTest,
    work: Working,
    among: np.ndarray | None = None,
    names: Sequence[str] = FLOW_READINGS,
) -> FlowTrace:
    """Find the steady flow in the test's readings, or in those with the indices `among`."""
    readings, name = pick_column(test, names)
    scale = flow_scale(test, name)
    time, values = ordered_series(readings, name, work, among, refilled=name not in RATES)
    if "fit_to" not in test.values:
        time, values = until_spent(time, values, name, work)
    if name in RATES:
        return _from_rates(test, work, time, values * scale)
    if 0 < time[-1] - time[0] <= _BRIEF:
        work.warn(too_brief(time[-1] - time[0]))
    return _from_totals(test, work, time, values * scale)


def _from_rates(test: FieldTest, work: Working, time: np.ndarray, flow: np.ndarray) -> FlowTrace:
    kept = in_window(test, time, 1)
    breaks = np.zeros(len(time), bool)
    if "fit_from" not in test.values and kept.sum() >= _RATES_FOR_STRAYS:
        breaks[kept] = _stray(flow[kept], np.ones(kept.sum()), 0.0, flow)
        kept &= ~breaks
    times, flows = time[kept], flow[kept]
    line, drifts = _settle(test, work, times, partial(fit_mean, times, flows), _LEAST_RATES)
    if drifts:
        _weigh_trend(work, time[0], times, flows, times[line.first :], line)
    used = kept & (time >= times[line.first])
    return _trace(line, times[line.first :], time, flow, used, time[breaks], work)


def _from_totals(test: FieldTest, work: Working, time: np.ndarray, total: np.ndarray) -> FlowTrace:
    inside = in_window(test, time, 2)
    steps, spans = steps_of(total), steps_of(time)
    # A tank's level falls and a meter rises, but a scale may be numbered either way.
    if direction(total) < 0:
        total, steps = -total, -steps
    sound = (spans > 0) & ~refills(-total)
    later = slice(len(time) // _START_UP_PARTS, None)
    noise = noise_level(time[later], total[later], ~sound[later])
    allowance = _NOISE_DEVIATIONS * math.sqrt(2) * noise
    if np.count_nonzero(sound & (steps < -allowance)):
        sound &= steps >= -max(allowance, _DIVISIONS * resolution(total))
    if np.count_nonzero(sound) >= _INTERVALS_FOR_STRAYS:
        sound[sound] = ~_stray(steps[sound], spans[sound], allowance, total)
    fitted = sound & inside[1:] & inside[:-1]
    if not np.count_nonzero(fitted):
        raise InputError(tr("The readings hold no interval without a refill."))
    edged = np.concatenate(([False], fitted, [False]))
    opens, closes = edged[1:], edged[:-1]
    kept = opens | closes
    pieces = (opens & ~closes)[kept].cumsum()
    times, totals = time[kept], total[kept]
    # Windows count intervals, so that each holds three whatever the refills.
    starts = opens[kept].nonzero()[0]

    def fit(first: int) -> Line:
        return fit_slope(times, totals, int(starts[first]), pieces=pieces, noise=noise)

    marks = np.concatenate((times[starts], times[-1:]))
    line, drifts = _settle(test, work, marks, fit, _LEAST_RATES + 1)
    if np.count_nonzero(sound) < len(sound):
        count = int((sound[:-1] & ~sound[1:]).sum()) + (not sound[0])
        work.note(
            tr("Refills or jumps in the record that were stepped over: {count}.", count=count)
        )
    used = fitted & (time[:-1] >= times[line.first])
    middle = (time[1:] + time[:-1]) / 2
    if drifts:
        rates = _pooled(middle[fitted], steps[fitted], spans[fitted], used[fitted])[:2]
        _weigh_trend(work, time[0], *rates, times[line.first :], line)
    pooled = _pooled(middle[sound], steps[sound], spans[sound], used[sound])
    return _trace(line, times[line.first :], *pooled, middle[~sound], work)


def direction(total: np.ndarray) -> float:
    """Positive if the readings mostly rise. Longer strides see through a logger's noise."""
    votes = 0
    for stride in {1, *(max(1, len(total) // parts) for parts in _STRIDE_PARTS)}:
        later, earlier = total[stride:], total[:-stride]
        votes += int(np.count_nonzero(later > earlier) - np.count_nonzero(later < earlier))
    return float(votes or total[1] - total[0])


def _stray(
    amounts: np.ndarray, spans: np.ndarray, allowance: float, read: np.ndarray
) -> np.ndarray:
    """Which amounts are far from what their neighbours' rate gives: a top-up, or a slip.

    Noise up to `allowance` is none, nor is the rounding of the values as they were `read`.
    """
    rates = amounts / spans
    # Mirrored at the end, so that the last one is also held against its neighbours.
    mirrored = np.concatenate((rates, rates[-2::-1][: _NEIGHBOURS // 2]))
    expected = running_median(mirrored, _NEIGHBOURS)[: len(rates)] * spans
    excess = amounts - expected
    stray = np.abs(excess) > np.maximum(_STRAY_SHARE * np.abs(expected), allowance)
    if np.count_nonzero(stray):
        scatter = median(np.abs(steps_of(rates[len(rates) // _START_UP_PARTS :]))) * median(spans)
        stray &= np.abs(excess) > max(_STRAY_STEPS * scatter, _DIVISIONS * resolution(read))
        stray &= np.count_nonzero(stray & (excess > 0)) < _GULPS
    return stray


def _settle(
    test: FieldTest, work: Working, marks: np.ndarray, fit: Callable[[int], Line], least: int
) -> tuple[Line, bool]:
    """Choose among windows that start at `marks`; and say whether the longest may have a trend."""
    starts = [0] if "fit_from" in test.values else window_starts(marks, _SHARES, least)
    line, longest = first_straight(fit, starts)
    if len(marks) < least and len(test.readings or ()) > 1:
        work.warn(tr("There are too few readings to show that the flow settled."))
    return line, len(marks) >= least and abs(longest.drift) > STRAIGHT


def _weigh_trend(
    work: Working, start: float, time: np.ndarray, rates: np.ndarray, window: np.ndarray, line: Line
) -> None:
    weigh_trend(work, time - start, rates, (window[0] - start, window[-1] - start), line)


def _pooled(
    middle: np.ndarray, steps: np.ndarray, spans: np.ndarray, used: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Times, flows and use of the intervals, pooled so that rounding does not swamp the plot."""
    size = round(len(steps) / _PLOTTED)
    if size < _LEAST_POOL:
        return middle, steps / spans, used
    starts = np.arange(0, len(steps), size)
    duration = np.add.reduceat(spans, starts)
    return (
        np.add.reduceat(middle * spans, starts) / duration,
        np.add.reduceat(steps, starts) / duration,
        np.add.reduceat(spans * used, starts) > duration / 2,
    )


def _trace(
    line: Line,
    window: np.ndarray,
    time: np.ndarray,
    flow: np.ndarray,
    used: np.ndarray,
    breaks: np.ndarray,
    work: Working,
) -> FlowTrace:
    if _SCATTERED < line.error <= _NO_FLOW:
        work.warn(
            tr("The readings scatter: the flow is uncertain by {error:.0%}.", error=line.error)
        )
    span = (float(window[0]), float(window[-1]))
    return FlowTrace(time, flow, used, span, len(window), line.rate, line.error, line.drift, breaks)
