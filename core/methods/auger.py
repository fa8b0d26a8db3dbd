"""The shallow auger hole of JGS 1319, annex A.2 (the Guelph permeameter), at one head or more."""

from __future__ import annotations

import math

import numpy as np

from ..errors import InputError
from ..i18n import mark, tr
from .common.declaration import (
    FLOW_READINGS,
    GROUND,
    STEADY_FLOW,
    TEMPERATURE,
    Input,
    Method,
    optional,
)
from .common.model import FieldTest, Working
from .common.water_levels import check_water_table
from .records.pressure_steps import stage_rows
from .records.stages import bound_at_top, flowing_stages, record_windows
from .records.steady import NoFlowError, steady_flow
from .records.traces import StageTrace
from .surface import ALPHA, POSITIVE_PRESSURE, at_alpha

#: b0 to b4 of the auger hole's shape factor (JGS 1319, table B.2).
AUGER_COEFFICIENTS = {
    "clay": (-0.0069, 0.2124, 0.5542, -0.2137, 0.0260),
    "loam": (-0.0039, 0.1989, 0.5760, -0.2100, 0.0259),
    "sand": (-0.0055, 0.2550, 0.4735, -0.1447, 0.0150),
}
#: In 1/m. Two heads that give an α* outside this range have met uneven soil.
_LEAST_ALPHA, _MOST_ALPHA = 1.0, 100.0
#: The relative error of a steady flow whose readings cannot tell it.
_FLOW_ERROR = 0.02


def auger_shape(head: float, radius: float, soil: str) -> float:
    return sum(b * (head / radius) ** (i / 2) for i, b in enumerate(AUGER_COEFFICIENTS[soil]))


def auger_kfs(flow: float, head: float, radius: float, shape: float, alpha: float) -> float:
    """Kfs around a shallow auger hole (the Guelph permeameter), in SI."""
    return shape * flow / (math.pi * (2 * head**2 + shape * radius**2 + 2 * head / alpha))


def _checked_shape(test: FieldTest, work: Working, head: float) -> float:
    ratio = round(head / test["radius"], 9)
    shape = auger_shape(head, test["radius"], test["soil"]) if head > 0 else 0.0
    if ratio > 20 or shape <= 0:
        raise InputError(
            tr(
                "head: h/r is {ratio:.3g}, where the shape factor C has no meaning (the limit is "
                "20). Use the borehole method for a deep hole.",
                ratio=ratio,
            )
        )
    if ratio > 10:
        work.warn(
            tr("head: h/r is {ratio:.3g}; above 10 the shape factor C is too high.", ratio=ratio)
        )
    check_water_table(test, work, head, warn_within=1.0)
    work.details.update(shape_fac=shape, variant=test["soil"])
    return shape


def _auger(test: FieldTest, work: Working) -> float:
    if "head" not in test.values:
        return _from_stages(test, work)
    return _at_head(test, work, test["head"], steady_flow(test, work))


def _at_head(test: FieldTest, work: Working, head: float, flow: float) -> float:
    shape = _checked_shape(test, work, head)
    return at_alpha(lambda alpha: auger_kfs(flow, head, test["radius"], shape, alpha), work)


def _from_stages(test: FieldTest, work: Working) -> float:
    """Kfs and α* from C·Q = Kfs·(2πh² + C·πr²) + (Kfs/α*)·2πh at each head (Reynolds and Elrick).

    In uneven soil either often comes out negative or absurd. Kfs is then the mean of the values
    that the heads give singly.
    """
    heads, members = stage_rows(test)
    try:
        flowing = flowing_stages(test, work, heads.tolist(), members)
    except NoFlowError:
        if bound := bound_at_top(test, work, heads, members):
            return _at_head(test, work, *bound)
        raise
    heads, members = heads[list(flowing)], [members[place] for place in flowing]
    radius, shapes = test["radius"], np.array([_checked_shape(test, work, h) for h in heads])
    stages = tuple(flowing.values())
    flows = np.array([stage.steady for stage in stages])
    errors = np.fmax([stage.relative_error for stage in stages], _FLOW_ERROR)
    record_windows(work, stages)
    work.details.update(head_used=float(heads[-1]), flow_used=float(flows[-1]))
    work.trace = stages[-1]
    if np.ptp(heads) > 0:
        slope, intercept = np.polyfit(heads, flows, 1)
        work.trace = StageTrace(heads, stages, slope, intercept, tuple(members), is_linear=True)
        terms = np.pi * np.column_stack([2 * heads**2 + shapes * radius**2, 2 * heads])
        shares = np.linalg.pinv(terms) * shapes * flows
        kfs, potential = shares.sum(axis=1).tolist()
        if kfs > 0 and _LEAST_ALPHA * potential <= kfs <= _MOST_ALPHA * potential:
            work.details.update(alpha_used=kfs / potential, alpha_src="fit")
            work.scatter(float(np.linalg.norm(shares[0] * errors)) / kfs)
            return kfs
        work.warn(
            tr(
                "head: the heads together give no plausible Kfs and α*, as is common in uneven "
                "soil. K is the mean of what each head gives alone."
            )
        )

    def singly(alpha: float) -> list[float]:
        return [auger_kfs(q, h, radius, c, alpha) for q, h, c in zip(flows, heads, shapes)]

    work.scatter(max(float(np.log(singly(work.details["alpha_used"])).std()), errors.max()))
    return at_alpha(lambda alpha: float(np.mean(singly(alpha))), work)


_AUGER_FORMULA = "Kfs = C·Q / (2πh² + C·πr² + 2πh/α*),  C = Σ bi·(h/r)^(i/2)"

AUGER = Method(
    id="auger",
    label=mark("Auger hole (Guelph)"),
    aliases=("guelph", "auger_hole", "オーガー孔", "オーガー", "オーガー孔法", "ゲルフ"),
    inputs=(
        Input("radius", label=mark("Radius of the hole"), usual=(0.005, 0.3)),
        Input("head", usual=(0.005, 2.0), or_readings=True),
        *STEADY_FLOW,
        ALPHA,
        optional("soil", "loam"),
        TEMPERATURE,
        *GROUND,
    ),
    formula=_AUGER_FORMULA,
    source="JGS 1319, A.2",
    function=_auger,
    readings=FLOW_READINGS,
    stage_column="head",
    standard=POSITIVE_PRESSURE,
    shape_label=mark("Shape factor C"),
    variants={
        soil: f"{_AUGER_FORMULA},  b0…b4 = {', '.join(map(str, coefficients))}"
        for soil, coefficients in AUGER_COEFFICIENTS.items()
    },
)
