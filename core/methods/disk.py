"""The tension disk (JGS 1319, annex A.1; Wooding 1968)."""

from __future__ import annotations

import math

import numpy as np

from ..errors import InputError
from ..i18n import mark, tr
from .common.declaration import SURFACE_READINGS, TANK_AREA, TEMPERATURE, WINDOW, Input, Method
from .common.model import FieldTest, Readings, Working
from .records.series import ROUNDING, has_window, pick_column
from .records.stages import (
    MOST_STAGES,
    filled_down,
    flowing_stages,
    is_listed,
    record_windows,
    too_many_stages,
)
from .records.traces import FlowTrace, StageTrace

#: In 1/m. Soils from clay to gravel lie within this α, so one outside suggests a slip of unit.
_LEAST_ALPHA, _MOST_ALPHA = 0.5, 100
#: Stages this share off their line are beyond a flow's usual error: one α does not fit the soil.
_OFF_LINE = 0.2
#: The relative step in the slope that gives K's derivative: small, but far above rounding.
_NUDGE = 0.001
_LINE = "log10 Q = log10 b + a·h"
_FORMULAS = {
    "wooding": f"{_LINE},  α = a·ln 10,  Kfs = b / (πr² + 4r/α)",
    "printed": f"{_LINE},  Kfs = 2.3b / (πr² + 4r/a)",
}


def disk_kfs(slope: float, intercept: float, radius: float, formula: str) -> float:
    """Kfs from the line log10 Q = log10 `intercept` + `slope`·h, in SI."""
    area = math.pi * radius**2
    if formula == "printed":
        return 2.3 * intercept / (area + 4 * radius / slope)
    return intercept / (area + 4 * radius / (slope * math.log(10)))


def _disk(test: FieldTest, work: Working) -> float:
    stages = _stages(test, work)
    if len(stages) < 2:
        raise InputError(tr("head: a disk needs readings at two or more heads."))
    heads, (traces, members) = np.array(list(stages)), zip(*stages.values())
    logs = np.log10([trace.steady for trace in traces])
    # The least-squares slope and intercept, as weights on the stages.
    middle = sum(stages) / len(stages)
    centred = heads - middle
    solver = np.array([centred / (centred @ centred), np.ones(len(heads)) / len(heads)])
    solver[1] -= middle * solver[0]
    slope, log_intercept = (solver @ logs).tolist()
    intercept = 10**log_intercept
    work.trace = StageTrace(heads, traces, slope, intercept, members)
    if slope * (heads[-1] - heads[0]) <= ROUNDING:
        raise InputError(tr("head: the flow does not rise with the head, so α is not positive."))
    if len(heads) == 2:
        work.warn(tr("head: there are only two stages; three or more are advised."))
    alpha, formula, radius = slope * math.log(10), work.settings.disk_formula, test["radius"]
    if not _LEAST_ALPHA <= alpha <= _MOST_ALPHA:
        work.warn(tr("head: the stages give α = {alpha:.3g} /m. Check their unit.", alpha=alpha))
    kfs = disk_kfs(slope, intercept, radius, formula)
    if formula == "printed":
        excess = kfs / disk_kfs(slope, intercept, radius, "wooding") - 1
        work.note(tr("The printed formula was used: {excess:+.0%} on Wooding's.", excess=excess))
    work.details.update(variant=formula, alpha_used=alpha, alpha_src="fit")
    work.details.update(head_used=float(heads[-1]), flow_used=traces[-1].steady)
    record_windows(work, traces)

    # Each stage errs by its own scatter, or by the stages' scatter about the line if that is more.
    misfit = (logs - log_intercept - slope * heads) * math.log(10)
    about_line = math.sqrt(misfit @ misfit / (len(heads) - 2)) if len(heads) > 2 else math.nan
    if about_line > _OFF_LINE:
        work.warn(tr("The stages lie {misfit:.0%} off a straight line.", misfit=about_line))
    errors = np.fmax([trace.relative_error for trace in traces], about_line)
    nudged = disk_kfs(slope * (1 + _NUDGE), intercept, radius, formula)
    by_slope = math.log10(nudged / kfs) / slope / _NUDGE
    work.scatter(float(np.linalg.norm((by_slope * solver[0] + solver[1]) * errors)))
    return kfs


def _stages(test: FieldTest, work: Working) -> dict[float, tuple[FlowTrace, np.ndarray]]:
    """The steady flow at each head, from the lowest head up, with the readings at it."""
    readings, name = pick_column(test, SURFACE_READINGS)
    heads = stage_heads(readings)
    filled = np.isfinite(readings.values[name])
    read = {}
    for head in sorted(set(heads[filled].tolist())):
        among = (filled & (heads == head)).nonzero()[0]
        is_whole = is_listed(readings, name, among) or not has_window(test)
        if is_whole or _reaches_window(test, readings.time[among]):
            read[head] = among
    order, members = list(read), list(read.values())
    flowing = flowing_stages(test, work, order, members, SURFACE_READINGS)
    return {order[place]: (trace, members[place]) for place, trace in flowing.items()}


def _reaches_window(test: FieldTest, time: np.ndarray) -> bool:
    after, before = test.get("fit_from", -math.inf), test.get("fit_to", math.inf)
    return bool(((time >= after) & (time <= before)).any())


def stage_heads(readings: Readings) -> np.ndarray:
    """The head of each reading. One that is written only on a stage's first row holds below."""
    heads = filled_down(readings, "head")
    if heads.max() > 0:
        raise InputError(
            tr("head: a disk's heads are zero or negative; write a suction with a minus sign.")
        )
    if len(set(heads.tolist())) > MOST_STAGES:
        raise too_many_stages()
    return heads


DISK = Method(
    id="disk",
    label=mark("Tension disk"),
    aliases=(
        "disc",
        "tension_disk",
        "ディスク",
        "給水ディスク",
        "負圧浸入計",
        "負圧で浸潤させる方法",
    ),
    inputs=(
        Input("radius", label=mark("Radius of the disk"), usual=(0.01, 0.3)),
        TANK_AREA,
        *WINDOW,
        TEMPERATURE,
    ),
    formula=_FORMULAS["wooding"],
    source="JGS 1319, A.1; Wooding (1968)",
    function=_disk,
    readings=SURFACE_READINGS,
    needs_readings=True,
    standard=mark("Infiltration under negative pressure"),
    variants=_FORMULAS,
    stage_column="head",
)
