"""Rings that measure or screen off the flow to the side: two heads in turn, or a second ring."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..i18n import mark, tr
from .common.declaration import (
    STEADY_FLOW,
    SURFACE_READINGS,
    TANK_AREA,
    TEMPERATURE,
    WINDOW,
    Input,
    Method,
)
from .common.model import FieldTest, Working
from .records.series import has_window, in_window, median, pick_column
from .records.stages import blocks, filled_down, is_listed, record_windows, stage_flow
from .records.steady import steady_flow
from .records.traces import StageTrace
from .surface import ALPHA, INSERTION, PONDING, RING_INPUTS, ring_result

#: In m. Heads that are closer than this differ by no more than they wander.
_LEAST_STEP = 0.01
#: A reading belongs to a stage while its head is within this share of the step from the stage's.
_AT_HEAD = 0.1
#: After a change of head the flow is unsteady for this long, in s, or this share of a brief stage.
_SETTLING, _SETTLING_SHARE = 120.0, 0.25
#: A stage that is shorter than this share of the usual one was cut off by the end of the test.
_COMPLETE = 0.5
#: A relative standard error of K above this gets a warning.
_SCATTERED = 0.2
#: A SATURO gives both a rate and a flow, and only the rate holds whatever the radius is taken as.
_RATE_FIRST = ("flux", *(name for name in SURFACE_READINGS if name != "flux"))


def two_head_length(radius: float, insertion: float) -> float:
    """Δ in m, with which Kfs = Δ·(i1 − i2)/(h1 − h2).

    >>> print(f"{two_head_length(0.0762, 0.05) * (1.623e-5 - 1.008e-5) / (0.1959 - 0.049):.2e}")
    3.92e-06
    """
    return 0.993 * insertion + 0.578 * radius


def _two_head(test: FieldTest, work: Working) -> float:
    readings, name = pick_column(test, _RATE_FIRST)
    logged = filled_down(readings, "head")
    rows = np.isfinite(readings.values[name]).nonzero()[0]
    if has_window(test):
        rows = rows[in_window(test, readings.time[rows], 2)]
    members = [rows[stage] for stage in _last_cycle(logged[rows])]
    heads = np.array([logged[among].mean() for among in members])
    stages = []
    for among, head in zip(members, heads):
        settled = test
        if not is_listed(readings, name, among):
            start, end = np.nanmin(readings.time[among]), np.nanmax(readings.time[among])
            start += min(_SETTLING, _SETTLING_SHARE * (end - start)) * (len(among) > 3)
            settled = replace(test, values={**test.values, "fit_from": start})
        stages.append(stage_flow(settled, work, among, round(head, 3), _RATE_FIRST))
    low, high = stages
    slope = (high.steady - low.steady) / (heads[1] - heads[0])
    intercept = low.steady - slope * heads[0]
    work.trace = StageTrace(heads, (low, high), slope, intercept, tuple(members), is_linear=True)
    area, length = math.pi * test["radius"] ** 2, two_head_length(test["radius"], test["insertion"])
    record_windows(work, stages)
    work.details.update(head_used=float(heads[1]), flow_used=high.steady, shape_fac=length)
    if slope <= 0:  # i = Kfs·(1 + (h + 1/α*)/Δ), so Kfs is at most what it is with no capillarity
        work.details["bound"] = "<"
        work.warn(tr("head: the flow does not rise with the head, so K is only an upper bound."))
        return low.steady / area / (1 + max(heads[0], 0.0) / length)
    kfs = length * slope / area
    if kfs > low.steady / area:
        work.warn(tr("K is above the rate at the low head. Does the ring leak at the high one?"))
    errors = [stage.relative_error * stage.steady for stage in stages]
    error = math.hypot(*errors) / (high.steady - low.steady)
    if error > _SCATTERED:
        work.warn(tr("The readings scatter: K is uncertain by {error:.0%}.", error=error))
    work.scatter(error)
    return kfs


def _last_cycle(heads: np.ndarray) -> list[np.ndarray]:
    """The readings of the last whole stage at the low head, and of that at the high one."""
    # A twentieth at each end may be the filling of the ring, or a surge of the pump.
    ordered = np.sort(heads)
    low, high = ordered[len(heads) // 20], ordered[-1 - len(heads) // 20]
    if high - low < _LEAST_STEP:
        raise InputError(tr("head: this method needs readings at two heads."))
    is_high = heads > (low + high) / 2
    runs = blocks(is_high)
    cycle = []
    for side in (False, True):
        own = [run for run in runs if is_high[run[0]] == side]
        # The first stage is the long soak, so the usual length is that of the others.
        usual = median(np.array([len(run) for run in runs[1:]]))
        last = ([run for run in own if len(run) >= _COMPLETE * usual] or own)[-1]
        near = np.abs(heads[last] - np.sort(heads[last])[len(last) // 2]) <= _AT_HEAD * (high - low)
        cycle.append(last[near])
    return cycle


def _double_ring(test: FieldTest, work: Working) -> float:
    inner, outer = test["radius"], test["r_outer"]
    if outer <= inner:
        raise InputError(tr("r_outer: must be more than the inner ring's radius."))
    flow = steady_flow(test, work, SURFACE_READINGS) * (outer / inner) ** 2
    return ring_result(
        replace(test, values={**test.values, "radius": outer}), work, flow, test["head"]
    )


RING_TWO_HEAD = Method(
    id="ring_two_head",
    label=mark("Ring, two heads (SATURO)"),
    aliases=("SATURO", "dual head", "two head", "two ponding heads", "二水頭法", "2水頭法"),
    inputs=(*RING_INPUTS, TANK_AREA, *WINDOW, TEMPERATURE),
    formula="Kfs = Δ·(i1 − i2) / (h1 − h2),  Δ = 0.993·d + 0.578·r,  i = Q/πr²",
    source="Reynolds & Elrick (1990)",
    function=_two_head,
    readings=_RATE_FIRST,
    needs_readings=True,
    stage_column="head",
    shape_label=mark("Shape factor Δ, m"),
)

DOUBLE_RING = Method(
    id="double_ring",
    label=mark("Double ring"),
    aliases=(
        "DRI",
        "ASTM D3385",
        "二重円筒",
        "二重円筒法",
        "二重リング",
        "ダブルリング",
        "二重管式浸入計",
    ),
    inputs=(
        Input("radius", label=mark("Radius of the inner ring"), usual=(0.02, 0.6)),
        Input("r_outer", usual=(0.04, 2.0)),
        INSERTION,
        PONDING,
        *STEADY_FLOW,
        ALPHA,
        TEMPERATURE,
    ),
    formula="Kfs = i / (1 + (h + 1/α*) / (π·G·R)),  i = Q/πr²,  G = 0.316·d/R + 0.184",
    source="Reynolds & Elrick (1990)",
    function=_double_ring,
    readings=SURFACE_READINGS,
    shape_label=mark("Shape factor G"),
)
