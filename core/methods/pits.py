"""Injection into a pit or between two packers (Senge, Adachi and Nishide 1986)."""

from __future__ import annotations

import math

from ..i18n import mark, tr
from .boreholes import INTAKE_FACTOR, SENGE, from_factor, from_heads
from .common.declaration import (
    ANISOTROPY,
    FLOW_READINGS,
    GROUND,
    HOLE_RADIUS,
    OPEN_LENGTH,
    SATURATED,
    STEADY_FLOW,
    TEMPERATURE,
    Input,
    Method,
)
from .common.model import FieldTest, Working
from .common.water_levels import check_open_hole, check_water_table

PIT_RADIUS = Input("radius", label=mark("Radius of the pit"), usual=(0.01, 1.5))


def ellipsoid_factor(length: float, radius: float, anisotropy: float) -> float:
    """Q/(Kh·h) in m for a cylinder taken as an ellipsoid; `anisotropy` is Kh/Kv."""
    return 2 * math.pi * length / math.asinh(math.sqrt(anisotropy) * length / (2 * radius))


def check_pit(test: FieldTest, work: Working, head: float, fullest: float) -> None:
    """The source's conditions for even the order of magnitude to be right.

    `head` is the depth of water while K was measured, and `fullest` the greatest in the test.
    """
    radius, depth = test["radius"], test.get("depth", fullest)
    if round(depth, 9) < 0.5:
        work.warn(tr("depth: the pit is {depth:.3g} m deep, under 0.5 m.", depth=depth))
    if round(depth / (2 * radius), 9) < 4:
        work.warn(
            tr("depth: the pit's depth/diameter is {ratio:.3g}, under 4.", ratio=depth / 2 / radius)
        )
    if round(head / radius, 9) <= 5:
        work.warn(
            tr(
                "head: h/r is {ratio:.3g}, not above 5, so the flow through the floor, which the "
                "formula ignores, is large.",
                ratio=head / radius,
            )
        )
    check_open_hole(test, work, fullest)
    check_water_table(test, work, head, warn_within=1.0)
    work.note(tr("A pit test gives only an order of magnitude, and reads high."))
    if "depth" not in test.values:
        work.note(tr("With no depth, the pit is taken to be full."))


def place_section(test: FieldTest, work: Working) -> None:
    """A packed-off section measures saturated K if its middle is below the water table."""
    middle = test.get("depth", -math.inf) - test["length"] / 2
    if middle > test.get("gw_depth", math.inf):
        work.details["regime"] = SATURATED
    else:
        work.note(
            tr("Above the water table this formula reads high: take it as an order of magnitude.")
        )


def _pit(test: FieldTest, work: Working) -> float:
    check_pit(test, work, test["head"], test["head"])
    return from_factor(test, work, ellipsoid_factor(test["head"], test["radius"], test["aniso"]))


def _double_packer(test: FieldTest, work: Working) -> float:
    place_section(test, work)
    factor = ellipsoid_factor(test["length"], test["radius"], test["aniso"])
    return from_heads(test, work, lambda _: factor)


PIT = Method(
    id="pit",
    label=mark("Pit, constant head"),
    aliases=("ピット", "ピット法", "簡易ピット法", "ピット定水位"),
    inputs=(
        PIT_RADIUS,
        Input("head", label=mark("Depth of water in the hole"), usual=(0.01, 5.0)),
        *STEADY_FLOW,
        ANISOTROPY,
        TEMPERATURE,
        *GROUND,
    ),
    formula="K = Q·asinh(m·h/2r) / (2πh²),  m = √(Kh/Kv)",
    source=SENGE,
    function=_pit,
    readings=FLOW_READINGS,
    shape_label=INTAKE_FACTOR,
)

DOUBLE_PACKER = Method(
    id="double_packer",
    label=mark("Double packer, constant head"),
    aliases=("ダブルパッカー", "ダブルパッカー法", "ダブルパッカー定水位", "Lugeon", "ルジオン"),
    inputs=(
        HOLE_RADIUS,
        OPEN_LENGTH,
        Input(
            "head", label=mark("Effective injection head"), usual=(0.01, 150.0), or_readings=True
        ),
        *STEADY_FLOW,
        ANISOTROPY,
        TEMPERATURE,
        *GROUND,
    ),
    formula="K = Q·asinh(m·L/2r) / (2π·h·L),  m = √(Kh/Kv)",
    source=SENGE,
    function=_double_packer,
    readings=FLOW_READINGS,
    stage_column="head",
    shape_label=INTAKE_FACTOR,
)
