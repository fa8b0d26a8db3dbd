"""A record that holds several heads in turn: its stages, and the steady flow of each."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...errors import InputError
from ...i18n import tr
from ..common.declaration import FLOW_READINGS
from ..common.model import FieldTest, Readings, Working
from .series import pick_column, record_window
from .steady import NoFlowError, find_steady, flow_limit, flow_scale, require_flow
from .supply import RATES, report_bound
from .traces import FlowTrace

MOST_STAGES = 20


def filled_down(readings: Readings, name: str) -> np.ndarray:
    """A column in which a value that is written only on a stage's first row holds below it."""
    if name in readings.problems:
        raise InputError(readings.problems[name])
    if not readings.has(name) or np.isnan(readings.values[name][0]):
        raise InputError(tr("{field}: is missing in the readings.", field=name))
    values = readings.values[name]
    last_written = np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))))
    return np.round(values[last_written], 9)


def blocks(marks: np.ndarray) -> list[np.ndarray]:
    """The indices of each run of equal marks, in order."""
    return np.split(np.arange(len(marks)), (marks[1:] != marks[:-1]).nonzero()[0] + 1)


def too_many_stages() -> InputError:
    return InputError(
        tr(
            "head: has more than {limit} values. Give each stage's set head, not a logged one.",
            limit=MOST_STAGES,
        )
    )


def is_listed(readings: Readings, name: str, among: np.ndarray) -> bool:
    """Whether these readings are steady rates with no time."""
    untimed = np.isnan(readings.time[among]).all() and "time" not in readings.problems
    return name in RATES and bool(untimed)


def stage_flow(
    test: FieldTest,
    work: Working,
    among: np.ndarray,
    head: float,
    names: Sequence[str] = FLOW_READINGS,
    *,
    may_be_dry: bool = False,
) -> FlowTrace:
    """The steady flow in the readings `among`. What is said of it names the stage's `head`."""
    readings, name = pick_column(test, names)
    values = readings.values[name][among]
    is_dry = may_be_dry and (
        not values.any() or (name not in RATES and np.ptp(values) == 0 < len(values) - 1)
    )
    if is_dry:
        return _listed(0.0)
    if is_listed(readings, name, among):
        if values.min() <= 0:
            kind = InputError if values.any() else NoFlowError
            raise kind(tr("flow: must be positive at every stage."))
        return _listed(float(values.mean()) * flow_scale(test, name))
    own = Working(work.settings)
    try:
        trace = find_steady(test, own, among, names)
        require_flow(trace)
    except InputError as error:
        raise type(error)(_at_stage(head, str(error))) from error
    for text in own.warnings:
        work.warn(_at_stage(head, text))
    for text in own.notes:
        work.note(_at_stage(head, text))
    return trace


def flowing_stages(
    test: FieldTest,
    work: Working,
    heads: Sequence[float],
    members: Sequence[np.ndarray],
    names: Sequence[str] = FLOW_READINGS,
) -> dict[int, FlowTrace]:
    """By their place, the stages that show a flow. The others are left out, with a warning."""
    stages, dry = {}, {}
    for place, (head, among) in enumerate(zip(heads, members)):
        try:
            stages[place] = stage_flow(test, work, among, head, names)
        except NoFlowError as error:
            dry[head] = error
    if dry and not stages:
        raise next(iter(dry.values()))
    for head in dry:
        work.warn(_at_stage(head, tr("No flow can be seen, so this stage is left out.")))
    return stages


def bound_at_top(
    test: FieldTest, work: Working, heads: np.ndarray, members: Sequence[np.ndarray]
) -> tuple[float, float] | None:
    """Of stages that all show no flow, the highest head and the most that it can have taken.

    None for rates that are all zero, since they do not tell what the meter could have shown.
    """
    top = int(heads.argmax())
    readings, name = pick_column(test, FLOW_READINGS)
    if name in RATES and not readings.values[name][members[top]].any():
        return None
    if len(members[top]) < 2 or not (flow := flow_limit(test, work, FLOW_READINGS, members[top])):
        return None
    report_bound(work)
    work.details.update(head_used=float(heads[top]), flow_used=flow)
    return float(heads[top]), flow


def record_windows(work: Working, stages: Sequence[FlowTrace]) -> None:
    """Record the span of the stages' windows, if they were timed."""
    windows = np.array([stage.window for stage in stages])
    if np.isfinite(windows).all():
        record_window(work, windows.min(), windows.max(), sum(stage.count for stage in stages))


def _at_stage(head: float, text: str) -> str:
    return tr("At the head {head:g} m: {message}", head=head, message=text)


def _listed(flow: float) -> FlowTrace:
    empty, unknown = np.empty(0), math.nan
    return FlowTrace(empty, empty, empty > 0, (unknown, unknown), 0, flow, unknown, unknown, empty)
