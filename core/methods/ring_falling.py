"""A ring that is refilled several times under a logger (Takeshita 2021, section 4.3)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..i18n import mark, tr
from .common.declaration import TEMPERATURE, WINDOW, Method, optional, signed
from .common.model import FieldTest, Working
from .falling import HEAD_READINGS, head_series, split_runs
from .records.lines import fit_slope
from .records.series import in_window, noise_level, record_window, refills, running_median, steps_of
from .records.traces import FallTrace
from .surface import ALPHA, RING_FORMULA, RING_INPUTS, ring_kfs, ring_result

#: The last two runs must agree this well for the rate of fall to count as settled.
_SETTLED = 0.05
#: A run with this many readings can spare its ends, where pouring and an empty ring disturb it.
_DENSE = 12
#: Two runs differ only beyond this many standard errors, which chance exceeds once in twenty.
_SURE = 2
#: A logger that takes this share of the ring's area leaves no room for water: a slip of unit.
_FULL_RING = 0.9
#: In m. Few rings hold more water than the first, and none the second: that is air pressure.
_DEEP, _TOO_DEEP = 0.5, 2
#: A level is the median of this many readings, which two splashes do not move.
_LEVEL_READINGS = 5
#: In shares of a run's drop: an empty ring's level is this still, and this far below the run.
_STILL, _BELOW_RUN = 0.1, 0.25
#: An empty ring may read this many m, a logger's accuracy, or this share of h, as K barely moves.
_ZERO_ERROR, _ZERO_SHARE = 0.005, 0.1
#: In a dense record, a fall of no more readings than this is over too soon to be a run.
_SPLASH_READINGS = 3
#: A run that drops by less than this share of the median drop was broken off.
_COMPLETE = 0.4
#: A sudden drop is sought among this many readings at least: fewer show no usual rate.
_READINGS_FOR_DROPS = 5
#: The usual rate is this quantile of a fall's rates, which an empty ring's flat does not lower.
_USUAL_QUANTILE = 0.75
#: No soil gives a step of this many usual ones, plus this many of noise and this share of the fall.
_SUDDEN_STEPS, _SUDDEN_NOISE, _SUDDEN_SHARE = 4, 8, 0.05
#: Within this many of noise, or this share of the fall, a level is still at the top or the bottom.
_MARGIN_NOISE, _MARGIN_SHARE = 3, 0.04
#: A reading this many such margins off its neighbours is a splash, as noise stays within one.
_SPLASH_MARGINS = 2
#: Trimming must leave this many readings, for a parabola and the scatter about it.
_LEAST_TRIMMED = 4


@dataclass(frozen=True)
class _Run:
    """One fall of the level, with the straight line through it."""

    rows: np.ndarray
    fitted: np.ndarray
    head: float
    flow: float
    error: float


def _ring_falling(test: FieldTest, work: Working) -> float:
    if test.get("probe_area", 0.0) >= _FULL_RING * math.pi * test["radius"] ** 2:
        raise InputError(tr("probe_area: the logger would fill the ring. Check its unit."))
    time, head = head_series(test, work, test.get("floor"), "floor", restarts=True)
    work.trace = FallTrace(time, head, np.zeros(len(time), bool), np.empty(0))
    runs = _find_runs(test, time, head, (in_window(test, time, 2)).nonzero()[0])
    if not runs:
        raise InputError(tr("The water level does not fall in these readings."))
    last = runs[-1]
    if not 0 < last.head < _TOO_DEEP:
        raise InputError(
            tr(
                "floor: the readings put {head:.3g} m of water in the ring. Give the reading at "
                "the soil's surface as floor, and take the air pressure off a logger's record.",
                head=last.head,
            )
        )
    if last.head > _DEEP:
        work.warn(tr("floor: {head:.3g} m is deep for the water in a ring.", head=last.head))
    if "floor" not in test.values:
        _check_baseline(work, head, last)

    # Runs at different heads are compared by the flow that each would give at the last one's.
    geometry = (test["radius"], test["insertion"], work.details["alpha_used"])
    flows = np.array([ring_kfs(run.flow, run.head, *geometry) for run in runs])
    flows *= last.flow / flows[-1]
    used = np.zeros(len(time), bool)
    used[last.rows] = True
    middles = np.array([(time[run.rows[0]] + time[run.rows[-1]]) / 2 for run in runs])
    work.trace = FallTrace(time, head, used, last.fitted, middles, flows)
    _check_settled(test, work, runs, flows)
    record_window(work, time[last.rows[0]], time[last.rows[-1]], len(last.rows))
    if "probe_area" not in test.values:
        work.note(tr("With no probe_area, no logger's cross-section is allowed for."))
    work.details.update(head_used=last.head, flow_used=last.flow)
    work.scatter(last.error)
    return ring_result(test, work, last.flow, last.head)


def _check_baseline(work: Working, head: np.ndarray, last: _Run) -> None:
    """A logger's record starts or ends in the empty ring, where it should read zero."""
    drop = last.fitted[0] - last.fitted[-1]
    for end in (head[:_LEVEL_READINGS], head[-_LEVEL_READINGS:]) if len(head) >= _DENSE else ():
        level = float(np.median(end))
        empty = np.ptp(end) < _STILL * drop and level < min(
            last.fitted[-1] - _BELOW_RUN * drop, head.min() + _STILL * drop
        )
        if empty and abs(level) > max(_ZERO_ERROR, _ZERO_SHARE * last.head):
            work.warn(
                tr(
                    "floor: the record rests at {level:.3g} m before or after the test. If the "
                    "ring was empty then, give that reading as floor.",
                    level=level,
                )
            )
            return


def _check_settled(test: FieldTest, work: Working, runs: list[_Run], flows: np.ndarray) -> None:
    if len(runs) == 1:
        if "fit_from" not in test.values:
            work.warn(tr("There is only one run, so nothing shows that the rate of fall settled."))
        return
    change = work.details["drift"] = float(flows[-1] / flows[-2] - 1)
    work.note(tr("The last of {count} runs was taken.", count=len(runs)))
    if abs(change) > np.fmax(_SETTLED, _SURE * math.hypot(runs[-1].error, runs[-2].error)):
        work.warn(
            tr(
                "The rate of fall never settled: it changed by {change:+.0%} in the last run.",
                change=change,
            )
        )


def _find_runs(test: FieldTest, time: np.ndarray, head: np.ndarray, rows: np.ndarray) -> list[_Run]:
    """The complete runs among `rows`. An analyst's window with no refill in it is one as it is."""
    noise = noise_level(time[rows], head[rows], refills(head[rows]))
    falls = [rows[top : bottom + 1] for top, bottom in split_runs(head[rows], noise)]
    if len(falls) == 1 and "fit_from" in test.values and "fit_to" in test.values:
        falls = [rows]
    else:
        # A splash also rises and falls, but in a moment.
        longest = max((len(fall) for fall in falls), default=0)
        falls = [fall for fall in falls if len(fall) > _SPLASH_READINGS or longest < _DENSE]
        falls = [_undisturbed(time, head, fall, noise) for fall in falls]
    runs = [_fit_run(test, time, head, fall) for fall in falls]
    runs = [run for run in runs if run.flow > 0]
    drops = sorted(run.fitted[0] - run.fitted[-1] for run in runs)
    usual = drops[len(drops) // 2] if drops else 0.0
    return [run for run in runs if run.fitted[0] - run.fitted[-1] >= _COMPLETE * usual]


def _undisturbed(time: np.ndarray, head: np.ndarray, rows: np.ndarray, noise: float) -> np.ndarray:
    """A fall without its splash, a level held at the top, or the flat of an empty ring."""
    if len(rows) >= _READINGS_FOR_DROPS:
        # A logger that is lifted out drops at once; keep the longest stretch between such drops.
        steps, spans = -steps_of(head[rows]), steps_of(time[rows])
        usual = abs(np.sort(steps / spans)[int(_USUAL_QUANTILE * (len(steps) - 1))])
        allowance = _SUDDEN_NOISE * noise + _SUDDEN_SHARE * (head[rows[0]] - head[rows[-1]])
        sudden = steps > _SUDDEN_STEPS * usual * spans + allowance
        if sudden.any():
            pieces = np.split(rows, (sudden).nonzero()[0] + 1)
            rows = max(pieces, key=lambda part: (len(part) > 2, head[part[0]] - head[part[-1]]))
    if len(rows) < _DENSE:
        return rows[:-1] if len(rows) > 2 and head[rows[-1]] <= 0 else rows
    level = running_median(head[rows], _LEVEL_READINGS)
    high, low = level.max(), level.min()
    margin = max(_MARGIN_NOISE * noise, _MARGIN_SHARE * (high - low))
    first = (level >= high - margin).nonzero()[0][-1]
    end = (level <= low + margin).argmax()
    if end - first < _LEAST_TRIMMED:
        return rows
    kept = np.abs(head[rows] - level) <= _SPLASH_MARGINS * margin
    return rows[first:end][kept[first:end]]


def _fit_run(test: FieldTest, time: np.ndarray, head: np.ndarray, rows: np.ndarray) -> _Run:
    """h is midway between the line's highest and lowest level; Q is its rate of loss of water."""
    time, head = time[rows], head[rows]
    beside_logger = np.minimum(head, test.get("probe_top", math.inf))
    stored = math.pi * test["radius"] ** 2 * head - test.get("probe_area", 0.0) * beside_logger
    loss = fit_slope(time, -stored)
    centred = time - time.sum() / len(time)
    fitted = head.sum() / len(head) + centred * (centred.dot(head) / centred.dot(centred))
    return _Run(rows, fitted, float(fitted[0] + fitted[-1]) / 2, loss.rate, loss.curve_error)


RING_FALLING = Method(
    id="ring_falling",
    label=mark("Ring, falling head"),
    aliases=("円筒変水位", "リング変水位", "簡易型変水位", "簡易型変水位透水試験"),
    inputs=(
        *RING_INPUTS,
        optional("probe_area", usual=(1e-6, 3e-3)),
        optional("probe_top", usual=(0.01, 1.0)),
        signed("floor"),
        ALPHA,
        *WINDOW,
        TEMPERATURE,
    ),
    formula=f"{RING_FORMULA},  h = (hmax + hmin)/2,  Q = A·|dh/dt|",
    source="Takeshita (2021), 4.3",
    function=_ring_falling,
    readings=HEAD_READINGS,
    needs_readings=True,
    standard=mark("Infiltration under positive pressure, with a falling head"),
    shape_label=mark("Shape factor G"),
)
