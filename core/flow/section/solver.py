"""Steady flow, and flow through time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Callable

import numpy as np

from ...errors import SolverError
from ...i18n import say
from ...progress import SILENT, Progress
from .equations import Boundary, Equations, Flow

#: The last Newton step, in metres. What is left after it is about its square.
_STEADY_TOLERANCE, _STEP_TOLERANCE = 1e-4, 2e-3
_STEADY_ITERATIONS, _STEP_ITERATIONS = 40, 15
#: Attempts at a time step, past which a run is given up. A flood takes about a hundred.
_MAX_SETTLING, _MAX_ATTEMPTS = 200, 4000
#: Shares of the whole duration: the first step after a change of load, the least step that
#: accuracy may ask for, and the least that convergence may.
_FIRST_STEP, _ACCURATE_STEP, _LEAST_STEP = 2e-3, 4e-4, 1e-10
#: How far a step may end from where the step before pointed: as a share of the water that moved,
#: and as the root mean square of the heads below the water table, in metres.
_WATER_SURPRISE, _HEAD_SURPRISE = 0.35, 0.03
#: A change in mean water content that is too small to follow closely.
_STILL = 1e-5
#: In m²/s and m²: less than this is rounding, in a section where the water stands still.
_NO_FLOW, _NO_WATER = 1e-11, 1e-4


def steady_flow(
    equations: Equations,
    boundary: Boundary,
    guess: np.ndarray | None = None,
    progress: Progress = SILENT,
    tolerance: float = 0.0,
) -> Flow:
    """Newton's method from a guess, then from a flooded section, and then by way of time.

    A `tolerance`, in metres, can loosen the usual one.
    """
    tolerance = max(tolerance, _STEADY_TOLERANCE)
    flooded = np.full(equations.size, np.nanmax(boundary.head))
    for head in (flooded,) if guess is None else (guess, flooded):
        progress.check()
        if flow := equations.solve(head, boundary, tolerance, _STEADY_ITERATIONS):
            return flow
    head, seconds = flooded, 1.0
    for _ in range(_MAX_SETTLING):
        progress.check()
        before = equations.water(head)
        flow = equations.solve(
            head, boundary, _STEP_TOLERANCE, _STEP_ITERATIONS, 1 / seconds, before
        )
        if flow is None:
            seconds /= 8
            continue
        head, seconds = flow.head, 4 * seconds
        if flow := equations.solve(head, boundary, tolerance, _STEP_ITERATIONS):
            return flow
    raise SolverError(say("The steady flow did not converge."))


@dataclass(frozen=True)
class Moment:
    time: float
    flow: Flow
    #: Since the start, in m²: the gain in stored water, and what has come in and gone out.
    stored: float
    entered: float
    left: float

    @property
    def imbalance(self) -> float:
        return imbalance(self.entered, self.left, self.stored, _NO_WATER)


def imbalance(entered: float, left: float, stored: float = 0.0, least: float = _NO_FLOW) -> float:
    """The water that is unaccounted for, as a share of what has come in or gone out."""
    return float(abs(entered - left - stored) / max(entered, left, least))


def transient_flow(
    equations: Equations,
    head: np.ndarray,
    boundary_at: Callable[[float], Boundary],
    stops: Sequence[float],
    coarseness: float = 1.0,
    progress: Progress = SILENT,
    tolerance: float = 0.0,
) -> Iterator[Moment]:
    """Each step from the first of `stops` to the last, by the second-order backward formula.

    Steps end on every stop, so loads may jump or bend there. `coarseness` scales the steps.
    """
    duration = stops[-1] - stops[0]
    first = water = equations.water(head)
    time, attempts = stops[0], 0
    totals = np.zeros(2)
    for stop in stops[1:]:
        step = coarseness * _FIRST_STEP * duration
        # What the step before did. The first after a stop has none, and is a backward Euler step.
        last, rise, gain, passed = np.inf, 0 * head, 0 * water, np.zeros(2)
        while time < stop:
            progress.update((time - stops[0]) / duration)
            attempts += 1
            if step < _LEAST_STEP * duration or attempts > _MAX_ATTEMPTS + 4 * len(stops):
                raise SolverError(
                    say("The flow did not converge at {hours:.4g} h.", hours=time / 3600)
                )
            count = np.ceil((stop - time) / step)
            step = (stop - time) / count
            end = stop if count == 1 else time + step
            ratio = step / last
            rate, memory = (1 + 2 * ratio) / (1 + ratio) / step, ratio**2 / (1 + 2 * ratio)
            flow = equations.solve(
                head,
                boundary_at(end),
                max(tolerance, _STEP_TOLERANCE),
                _STEP_ITERATIONS,
                rate,
                water + memory * gain,
            )
            if flow is None:
                step /= 4
                continue
            moved = np.abs(flow.water - water).sum() + _STILL * equations.area
            wet = np.minimum(head, flow.head) > equations.mesh.z
            off = (flow.head - head - ratio * rise)[wet]
            surprise = max(
                np.abs(flow.water - water - ratio * gain).sum() / moved / _WATER_SURPRISE,
                np.sqrt(np.sqrt(off @ off / max(len(off), 1)) / _HEAD_SURPRISE),
            )
            passed = flow.passing / rate + memory * passed
            totals += passed
            last, rise, gain = step, flow.head - head, flow.water - water
            time, head, water = end, flow.head, flow.water
            yield Moment(time, flow, float((water - first).sum()), *totals)
            if ratio:
                wanted = step * max(coarseness / max(surprise, 1e-9), 0.5)
                step = min(max(wanted, coarseness * _ACCURATE_STEP * duration), 2 * step)
