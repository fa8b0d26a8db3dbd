"""Constant-head tests in a borehole: JGS 1319, annexes A.3 and A.4, and the USBR formulas."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Callable

from ..errors import InputError
from ..i18n import mark, tr
from .common.declaration import (
    FLOW_READINGS,
    GROUND,
    HOLE_RADIUS,
    OPEN_LENGTH,
    STEADY_FLOW,
    TEMPERATURE,
    Input,
    Method,
)
from .common.model import FieldTest, Working
from .common.water_levels import check_open_hole, check_water_table, water_table_distance
from .records.pressure_steps import staged_conductivity
from .records.steady import steady_flow

SENGE = "Senge, Adachi & Nishide (1986)"
#: What `shape_fac` holds where K = Q / (F·h).
INTAKE_FACTOR = mark("Shape factor Q/(K·h), m")


def packer_factor(head: float, radius: float, length: float) -> float:
    """Q/(K·h) in m for a hole that is open over its lowest `length`, under `head` of water."""
    bracket = math.asinh(length / radius) - (math.hypot(radius, length) - radius) / head
    return 4 * math.pi * (head * length - length**2 / 2) / (bracket * head)


def borehole_factor(head: float, radius: float) -> float:
    """Q/(K·h) in m for a hole that is open up to the water surface."""
    bracket = math.asinh(head / radius) - math.hypot(radius / head, 1) + radius / head
    return 2 * math.pi * head / bracket


def from_factor(test: FieldTest, work: Working, factor: float) -> float:
    work.details["shape_fac"] = factor
    return steady_flow(test, work) / (factor * test["head"])


def _borehole(test: FieldTest, work: Working) -> float:
    check_water_table(test, work)
    check_open_hole(test, work, test["head"])
    return from_factor(test, work, borehole_factor(test["head"], test["radius"]))


def from_heads(test: FieldTest, work: Working, factor: Callable[[float], float]) -> float:
    """K at the test's own head, or else from the stages in its readings."""
    if "head" in test.values:
        return from_factor(test, work, factor(test["head"]))
    return staged_conductivity(test, work, factor)


def _packer(test: FieldTest, work: Working) -> float:
    def factor(head: float) -> float:
        if test["length"] > head * (1 + 1e-9):
            raise InputError(
                tr(
                    "length: the open length is more than the head, measured from the hole's "
                    "bottom."
                )
            )
        return packer_factor(head, test["radius"], test["length"])

    conductivity = from_heads(test, work, factor)
    check_water_table(test, work, work.details["head_used"])
    return conductivity


def _usbr(test: FieldTest, work: Working) -> float:
    head, ratio = test["head"], test["head"] / test["radius"]
    distance = water_table_distance(test, head)
    if distance is None and "gw_depth" in test.values:
        raise InputError(tr("depth: is missing, and is needed to place the water table."))
    if distance is None:
        work.note(tr("With no gw_depth, the water table is taken to be deep."))
    if distance is None or distance > round(3 * head, 9):
        variant, bracket, area = "deep", math.asinh(ratio) - 1, 2 * head**2
    elif distance >= round(head, 9):
        variant, bracket, area = "shallow", 3 * math.log(ratio), head * (head + 2 * distance)
    else:
        variant, bracket, area = "penetrating", math.log(ratio), distance * (2 * head - distance)
    if bracket <= 0:
        raise InputError(tr("head: h/r is {ratio:.3g}, too small for this formula.", ratio=ratio))
    if round(ratio, 9) < 10:
        work.warn(tr("head: h/r is {ratio:.3g}; the formula assumes 10 or more.", ratio=ratio))
    check_open_hole(test, work, head)
    work.details["variant"] = variant
    return from_factor(test, work, math.pi * area / (bracket * head))


_INPUTS = (
    HOLE_RADIUS,
    Input("head", label=mark("Depth of water in the hole"), usual=(0.01, 15.0)),
    *STEADY_FLOW,
    TEMPERATURE,
    *GROUND,
)

BOREHOLE = Method(
    id="borehole",
    label=mark("Whole borehole"),
    aliases=(
        *("試験孔", "試験孔全体", "試験孔全体を用いる方法", "ボーリング孔"),
        *("JGS 1316", "締め固めた地盤の透水試験", "Glover", "Amoozemeter", "CCHP", "Aardvark"),
    ),
    inputs=_INPUTS,
    formula="Kfs = Q / (2πh²)·[asinh(h/r) − √((r/h)² + 1) + r/h]",
    source="JGS 1319, A.3",
    function=_borehole,
    readings=FLOW_READINGS,
    standard=mark("Method using the whole test hole"),
    shape_label=INTAKE_FACTOR,
)

PIPE = replace(
    BOREHOLE,
    id="pipe",
    label=mark("Measuring pipe"),
    aliases=("測定用パイプ", "測定用パイプを用いる方法", "パイプ"),
    standard=mark("Method using a measuring pipe"),
)

PACKER = Method(
    id="packer",
    label=mark("Single packer"),
    aliases=("パッカー", "パッカー法", "パッカーを用いる方法", "シングルパッカー"),
    inputs=(
        HOLE_RADIUS,
        OPEN_LENGTH,
        Input(
            "head", label=mark("Head above the hole's bottom"), usual=(0.01, 50.0), or_readings=True
        ),
        *_INPUTS[2:],
    ),
    formula="Kfs = Q / (4π(h·l − l²/2))·[asinh(l/r) − √((r/h)² + (l/h)²) + r/h]",
    source="JGS 1319, A.4",
    function=_packer,
    readings=FLOW_READINGS,
    stage_column="head",
    standard=mark("Method using a packer"),
    shape_label=INTAKE_FACTOR,
)

_USBR_FORMULAS = {
    "deep": "Tu > 3h:  K = Q·[asinh(h/r) − 1] / (2πh²)",
    "shallow": "h ≤ Tu ≤ 3h:  K = 3Q·ln(h/r) / (πh(h + 2Tu))",
    "penetrating": "Tu < h:  K = Q·ln(h/r) / (π·Tu(2h − Tu))",
}

USBR = Method(
    id="usbr",
    label=mark("Well permeameter (USBR)"),
    aliases=("well_permeameter", "USBR法", "定水位注水法"),
    inputs=_INPUTS,
    formula=";  ".join(_USBR_FORMULAS.values()),
    source=SENGE,
    function=_usbr,
    readings=FLOW_READINGS,
    shape_label=INTAKE_FACTOR,
    variants=_USBR_FORMULAS,
)
