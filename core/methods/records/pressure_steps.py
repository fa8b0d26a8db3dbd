"""A packer test whose pressure is raised and lowered in stages, as in a Lugeon test."""

from __future__ import annotations

import math
from typing import Callable

import numpy as np

from ...errors import InputError
from ...i18n import tr
from ..common.declaration import FLOW_READINGS
from ..common.model import HANGS_ON, FieldTest, Readings, Working
from .series import pick_column
from .stages import (
    MOST_STAGES,
    blocks,
    bound_at_top,
    filled_down,
    record_windows,
    stage_flow,
    too_many_stages,
)
from .traces import StageTrace

#: One lugeon is 1 L/min into 1 m of hole under 1 MPa: as m³/s for each m of length and of head.
_LUGEON = 1e-3 / 60 / (1e6 / 9806.65)


def stage_rows(test: FieldTest) -> tuple[np.ndarray, list[np.ndarray]]:
    """Each stage's head and readings. Stages are told by `stage`, or else by a change of `head`."""
    if not (test.readings or Readings(np.empty(0), {})).has("head"):
        raise InputError(tr("head: is missing, both in the test and in its readings."))
    readings, name = pick_column(test, FLOW_READINGS)
    heads = filled_down(readings, "head")
    marks = filled_down(readings, "stage") if readings.has("stage") else heads
    filled = np.isfinite(readings.values[name])
    members = [rows[filled[rows]] for rows in blocks(marks) if filled[rows].any()]
    if len(members) > MOST_STAGES:
        raise too_many_stages()
    return np.array([heads[rows].mean() for rows in members]), members


def staged_conductivity(test: FieldTest, work: Working, factor: Callable[[float], float]) -> float:
    """K from the line of flow on head through the origin. `factor` is Q/(K·h) at a head."""
    heads, members = stage_rows(test)
    if heads.max() <= 0 or heads.min() < 0:
        raise InputError(tr("head: a packer's heads are positive, above the water's own level."))
    members = [rows for rows, head in zip(members, heads) if head > 0]
    heads = heads[heads > 0]
    stages = tuple(
        stage_flow(test, work, rows, head, may_be_dry=True) for rows, head in zip(members, heads)
    )
    flows = np.array([stage.steady for stage in stages])
    if not flows.any():
        if bound := bound_at_top(test, work, heads, members):
            head, flow = bound
            work.details.update(shape_fac=factor(head))
            return flow / (head * factor(head))
        raise InputError(
            tr("flow: no stage took water. Enter the least K that could be seen, as k = <1e-8.")
        )
    drives = heads * np.array([factor(head) for head in heads])
    conductivity = float(drives @ flows / (drives @ drives))
    slope = float(heads @ flows / (heads @ heads))
    work.trace = StageTrace(heads, stages, slope, 0.0, tuple(members), is_linear=True)
    top = int(heads.argmax())
    work.details.update(
        head_used=float(heads[top]),
        flow_used=conductivity * float(drives[top]),
        shape_fac=factor(heads[top]),
        lugeon=slope / test["length"] / _LUGEON,
    )
    record_windows(work, stages)
    if len(heads) == 1:
        work.scatter(stages[0].relative_error)
        return conductivity
    misfit = flows / conductivity - drives
    work.scatter(math.sqrt(misfit @ misfit / (len(heads) - 1) / (drives @ drives)))
    shares = flows / drives / conductivity
    if shares.max() > HANGS_ON**2 * shares.min():
        work.warn(
            tr(
                "{pattern} The stages give from {low:.2g} to {high:.2g} times the K of them all.",
                pattern=_pattern(heads, shares),
                low=shares.min(),
                high=shares.max(),
            )
        )
    return conductivity


def _pattern(heads: np.ndarray, shares: np.ndarray) -> str:
    """Why the stages' K differ: with time, if the head came back, or else with the head."""
    top = int(heads.argmax())
    if 0 < top < len(heads) - 1:
        if shares[-1] > HANGS_ON * shares[0]:
            return tr("K stayed higher after the peak pressure: the ground was washed out.")
        if shares[0] > HANGS_ON * shares[-1]:
            return tr("K fell as the test went on: voids filled, or the wall clogged.")
    if shares[top] > shares[heads.argmin()]:
        return tr("K rises with the pressure: cracks open, or the packer leaks.")
    return tr("K falls as the pressure rises: the flow is turbulent, or the wall clogs.")
