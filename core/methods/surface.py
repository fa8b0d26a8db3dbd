"""The ponded ring of JGS 1319, annex A.2."""

from __future__ import annotations

import math
from typing import Callable

from ...old_paths import moved_names
from ..i18n import mark
from .common.declaration import (
    RING_RADIUS,
    STEADY_FLOW,
    SURFACE_READINGS,
    TEMPERATURE,
    Input,
    Method,
    optional,
)
from .common.model import FieldTest, Working
from .records.steady import steady_flow

__getattr__ = moved_names({"core.methods.auger": "AUGER AUGER_COEFFICIENTS auger_shape auger_kfs"})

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


def ring_result(test: FieldTest, work: Working, flow: float, head: float) -> float:
    radius, insertion = test["radius"], test["insertion"]
    work.details["shape_fac"] = ring_shape(radius, insertion)
    return at_alpha(lambda alpha: ring_kfs(flow, head, radius, insertion, alpha), work)


def at_alpha(kfs: Callable[[float], float], work: Working) -> float:
    """Kfs at the chosen α*; records how far log10 Kfs moves if α* is one class off."""
    alpha = work.details["alpha_used"]
    low, high = kfs(alpha / _CLASS_STEP), kfs(alpha * _CLASS_STEP)
    if 0 < low <= high:
        work.details["sd_alpha"] = math.log10(high / low) / 2
    return kfs(alpha)


def _ring(test: FieldTest, work: Working) -> float:
    return ring_result(test, work, steady_flow(test, work, SURFACE_READINGS), test["head"])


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
