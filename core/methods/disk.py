"""The tension disk (JGS 1319, annex A.1; Wooding 1968)."""

from __future__ import annotations

import math

import numpy as np

from ..errors import InputError
from ..i18n import mark, tr
from .common.declaration import FLOW_READINGS, TANK_AREA, TEMPERATURE, WINDOW, Input, Method
from .common.model import FieldTest, Readings, Working
from .records.series import has_window, pick_column, record_window
from .records.steady import find_steady, require_flow
from .records.traces import FlowTrace, StageTrace

_MOST_STAGES = 20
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
    heads, traces = np.array(list(stages)), tuple(stages.values())
    logs = np.log10([trace.steady for trace in traces])
    # The least-squares slope and intercept, as weights on the stages.
    middle = sum(stages) / len(stages)
    centred = heads - middle
    solver = np.array([centred / (centred @ centred), np.ones(len(heads)) / len(heads)])
    solver[1] -= middle * solver[0]
    slope, log_intercept = (solver @ logs).tolist()
    intercept = 10**log_intercept
    work.trace = StageTrace(heads, traces, slope, intercept)
    if slope * (heads[-1] - heads[0]) <= 1e-9:
        raise InputError(tr("head: the flow does not rise with the head, so α is not positive."))
    if len(heads) == 2:
        work.warn(tr("head: there are only two stages; three or more are advised."))
    alpha, formula, radius = slope * math.log(10), work.settings.disk_formula, test["radius"]
    if not 0.5 <= alpha <= 100:
        work.warn(tr("head: the stages give α = {alpha:.3g} /m. Check their unit.", alpha=alpha))
    kfs = disk_kfs(slope, intercept, radius, formula)
    if formula == "printed":
        excess = kfs / disk_kfs(slope, intercept, radius, "wooding") - 1
        work.note(tr("The printed formula was used: {excess:+.0%} on Wooding's.", excess=excess))
    work.details.update(variant=formula, alpha_used=alpha, alpha_src="fit")
    work.details.update(head_used=float(heads[-1]), flow_used=traces[-1].steady)
    windows = np.array([trace.window for trace in traces])
    if np.isfinite(windows).all():
        record_window(work, windows.min(), windows.max(), sum(trace.count for trace in traces))

    # Each stage errs by its own scatter, or by the stages' scatter about the line if that is more.
    misfit = (logs - log_intercept - slope * heads) * math.log(10)
    about_line = math.sqrt(misfit @ misfit / (len(heads) - 2)) if len(heads) > 2 else math.nan
    if about_line > 0.2:
        work.warn(tr("The stages lie {misfit:.0%} off a straight line.", misfit=about_line))
    errors = np.fmax([trace.relative_error for trace in traces], about_line)
    by_slope = math.log10(disk_kfs(slope * 1.001, intercept, radius, formula) / kfs) / slope / 0.001
    work.scatter(float(np.linalg.norm((by_slope * solver[0] + solver[1]) * errors)))
    return kfs


def _stages(test: FieldTest, work: Working) -> dict[float, FlowTrace]:
    """The steady flow at each head, from the lowest head up."""
    readings, name = pick_column(test, FLOW_READINGS)
    heads = stage_heads(readings)
    filled = np.isfinite(readings.values[name])
    stages = {}
    for head in sorted(set(heads[filled].tolist())):
        among = (filled & (heads == head)).nonzero()[0]
        time = readings.time[among]
        if name == "flow" and np.isnan(time).all() and "time" not in readings.problems:
            trace = _listed_stage(readings.values[name][among])
        elif has_window(test) and not _reaches_window(test, time):
            continue
        else:
            own = Working(work.settings)
            try:
                trace = find_steady(test, own, among)
                require_flow(trace)
            except InputError as error:
                raise InputError(_at_stage(head, str(error))) from error
            for text in own.warnings:
                work.warn(_at_stage(head, text))
        stages[head] = trace
    return stages


def _at_stage(head: float, text: str) -> str:
    return tr("At the head {head:g} m: {message}", head=head, message=text)


def _reaches_window(test: FieldTest, time: np.ndarray) -> bool:
    after, before = test.get("fit_from", -math.inf), test.get("fit_to", math.inf)
    return bool(((time >= after) & (time <= before)).any())


def stage_heads(readings: Readings) -> np.ndarray:
    """The head of each reading. One that is written only on a stage's first row holds below."""
    if "head" in readings.problems:
        raise InputError(readings.problems["head"])
    if not readings.has("head") or np.isnan(readings.values["head"][0]):
        raise InputError(tr("{field}: is missing in the readings.", field="head"))
    heads = readings.values["head"]
    last_written = np.maximum.accumulate(np.where(np.isnan(heads), 0, np.arange(len(heads))))
    heads = np.round(heads[last_written], 9)
    if heads.max() > 0:
        raise InputError(
            tr("head: a disk's heads are zero or negative; write a suction with a minus sign.")
        )
    if len(set(heads.tolist())) > _MOST_STAGES:
        raise InputError(
            tr(
                "head: has more than {limit} values. Give each stage's set head, not a logged one.",
                limit=_MOST_STAGES,
            )
        )
    return heads


def _listed_stage(flows: np.ndarray) -> FlowTrace:
    """A stage whose steady flow is listed with no time."""
    if flows.min() <= 0:
        raise InputError(tr("flow: must be positive at every stage."))
    empty, unknown = np.empty(0), math.nan
    return FlowTrace(
        empty, empty, empty > 0, (unknown, unknown), 0, float(flows.mean()), unknown, unknown, empty
    )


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
    readings=FLOW_READINGS,
    needs_readings=True,
    standard=mark("Infiltration under negative pressure"),
    variants=_FORMULAS,
    stage_column="head",
)
