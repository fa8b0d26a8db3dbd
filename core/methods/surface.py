"""Ponded tests at the surface: the ring and the auger hole of JGS 1319, annex A.2."""

from __future__ import annotations

import math
from typing import Callable

from ..errors import InputError
from ..i18n import mark, tr
from .common.declaration import (
    FLOW_READINGS,
    GROUND,
    RING_RADIUS,
    STEADY_FLOW,
    SURFACE_READINGS,
    TEMPERATURE,
    Input,
    Method,
    optional,
)
from .common.model import FieldTest, Working
from .common.water_levels import check_water_table
from .records.steady import steady_flow

#: b0 to b4 of the auger hole's shape factor (JGS 1319, table B.2).
AUGER_COEFFICIENTS = {
    "clay": (-0.0069, 0.2124, 0.5542, -0.2137, 0.0260),
    "loam": (-0.0039, 0.1989, 0.5760, -0.2100, 0.0259),
    "sand": (-0.0055, 0.2550, 0.4735, -0.1447, 0.0150),
}
#: The classes of α* (1, 4, 12 and 36 /m) lie about this factor apart.
_CLASS_STEP = 3.0

ALPHA = optional("alpha", 12.0, usual=(0.5, 100.0))
INSERTION = Input("insertion", inclusive=True, usual=(0.0, 0.5))
PONDING = Input("head", inclusive=True, usual=(0.0, 1.0))
RING_INPUTS = (RING_RADIUS, INSERTION)
RING_FORMULA = "Kfs = α*·G·Q / (r·α*·h + r + G·α*·πr²),  G = 0.316·d/r + 0.184"
POSITIVE_PRESSURE = mark("Infiltration under positive pressure")


def ring_shape(radius: float, insertion: float) -> float:
    return 0.316 * insertion / radius + 0.184


def ring_kfs(flow: float, head: float, radius: float, insertion: float, alpha: float) -> float:
    """Kfs under a single ring, in SI."""
    shape = ring_shape(radius, insertion)
    return shape * flow / (radius * head + radius / alpha + shape * math.pi * radius**2)


def auger_shape(head: float, radius: float, soil: str) -> float:
    return sum(b * (head / radius) ** (i / 2) for i, b in enumerate(AUGER_COEFFICIENTS[soil]))


def auger_kfs(flow: float, head: float, radius: float, shape: float, alpha: float) -> float:
    """Kfs around a shallow auger hole (the Guelph permeameter), in SI."""
    return shape * flow / (math.pi * (2 * head**2 + shape * radius**2 + 2 * head / alpha))


def ring_result(test: FieldTest, work: Working, flow: float, head: float) -> float:
    radius, insertion = test["radius"], test["insertion"]
    work.details["shape_fac"] = ring_shape(radius, insertion)
    return _at_alpha(lambda alpha: ring_kfs(flow, head, radius, insertion, alpha), work)


def _at_alpha(kfs: Callable[[float], float], work: Working) -> float:
    """Kfs at the chosen α*; records how far log10 Kfs moves if α* is one class off."""
    alpha = work.details["alpha_used"]
    low, high = kfs(alpha / _CLASS_STEP), kfs(alpha * _CLASS_STEP)
    if 0 < low <= high:
        work.details["sd_alpha"] = math.log10(high / low) / 2
    return kfs(alpha)


def _ring(test: FieldTest, work: Working) -> float:
    return ring_result(test, work, steady_flow(test, work, SURFACE_READINGS), test["head"])


def _auger(test: FieldTest, work: Working) -> float:
    head, radius = test["head"], test["radius"]
    ratio = round(head / radius, 9)
    shape = auger_shape(head, radius, test["soil"])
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
    check_water_table(test, work, warn_within=1.0)
    work.details.update(shape_fac=shape, variant=test["soil"])
    flow = steady_flow(test, work)
    return _at_alpha(lambda alpha: auger_kfs(flow, head, radius, shape, alpha), work)


RING = Method(
    id="ring",
    label=mark("Ring, constant head"),
    aliases=("single_ring", "GPI", "GPI法", "浸潤用円筒", "円筒", "円筒法", "リング"),
    inputs=(
        *RING_INPUTS,
        PONDING,
        *STEADY_FLOW,
        ALPHA,
        TEMPERATURE,
    ),
    formula=RING_FORMULA,
    source="JGS 1319, A.2",
    function=_ring,
    readings=SURFACE_READINGS,
    standard=POSITIVE_PRESSURE,
    shape_label=mark("Shape factor G"),
)

_AUGER_FORMULA = "Kfs = C·Q / (2πh² + C·πr² + 2πh/α*),  C = Σ bi·(h/r)^(i/2)"

AUGER = Method(
    id="auger",
    label=mark("Auger hole (Guelph)"),
    aliases=("guelph", "auger_hole", "オーガー孔", "オーガー", "オーガー孔法", "ゲルフ"),
    inputs=(
        Input("radius", label=mark("Radius of the hole"), usual=(0.005, 0.3)),
        Input("head", usual=(0.005, 2.0)),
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
    standard=POSITIVE_PRESSURE,
    shape_label=mark("Shape factor C"),
    variants={
        soil: f"{_AUGER_FORMULA},  b0…b4 = {', '.join(map(str, coefficients))}"
        for soil, coefficients in AUGER_COEFFICIENTS.items()
    },
)
