"""How a test method is declared. Checks, help and forms are all made from this."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Callable

from ...i18n import mark
from .model import FieldTest, Working

FIELD_SATURATED, SATURATED, UNSATURATED = "field_saturated", "saturated", "unsaturated"
REGIMES = {
    FIELD_SATURATED: mark("Field-saturated (above the water table)"),
    SATURATED: mark("Saturated (below the water table)"),
    UNSATURATED: mark("Unsaturated (under suction)"),
}

#: What a result rests on. A map gives the last two less weight, and draws them apart.
FIELD, LABORATORY, ESTIMATE = "field", "laboratory", "estimate"
EVIDENCE = {
    FIELD: mark("Field test"),
    LABORATORY: mark("Laboratory test"),
    ESTIMATE: mark("Estimate"),
}

#: The columns of a readings table from which a flow, or a water level, can be had.
FLOW_READINGS = ("flow", "volume", "tank")
#: Into a flat surface, the flow may also be read as a depth of water, or as its rate.
SURFACE_READINGS = (*FLOW_READINGS, "infiltr", "flux")
LEVEL_READINGS = ("level", "to_water")


@dataclass(frozen=True)
class Input:
    """One field of the tests table as a method uses it. Limits are in SI."""

    #: The name of a column in `columns.TEST_COLUMNS`, which has its dimension and choices.
    name: str
    required: bool = True
    default: float | str | None = None
    #: What the field means for this method, where the column's own label is too general.
    label: str = ""
    #: A value outside these is an error. The minimum itself is allowed only if `inclusive`.
    minimum: float = 0.0
    maximum: float = math.inf
    inclusive: bool = False
    #: A value outside this range gets a warning about its unit.
    usual: tuple[float, float] = (-math.inf, math.inf)
    #: A required value that readings can supply instead.
    or_readings: bool = False
    #: Choices that are an error for this method, each with its marked message.
    refused: tuple[tuple[str, str], ...] = ()


@dataclass(frozen=True)
class Method:
    """A kind of field test."""

    id: str
    label: str
    aliases: tuple[str, ...]
    inputs: tuple[Input, ...]
    formula: str
    source: str
    #: Gives K in m/s at the water's temperature, from a test whose inputs have been checked.
    function: Callable[[FieldTest, Working], float]
    #: The reading columns of which it takes one, in order of preference.
    readings: tuple[str, ...] = ()
    needs_readings: bool = False
    #: A further reading column that it needs, to tell its stages apart.
    stage_column: str = ""
    regime: str = FIELD_SATURATED
    #: Its name in JGS 1319, section 8 c); empty for a method outside that standard.
    standard: str = ""
    #: What the `shape_fac` result field holds.
    shape_label: str = ""
    #: The formula of each `variant` that a result can name.
    variants: Mapping[str, str] = field(default_factory=dict)
    #: One of `EVIDENCE`.
    evidence: str = FIELD
    #: Whether its readings are a series in time. A sieve curve is not.
    timed: bool = True


def optional(
    name: str,
    default: float | str | None = None,
    label: str = "",
    usual: tuple[float, float] = (-math.inf, math.inf),
) -> Input:
    """A positive number, or a choice, that may be left empty."""
    return Input(name, False, default, label, usual=usual)


def signed(name: str, label: str = "") -> Input:
    """A number of either sign that may be left empty."""
    return Input(name, False, label=label, minimum=-math.inf)


TEMPERATURE = Input("temp", False, maximum=100.0, inclusive=True, usual=(0.0, 40.0))
WINDOW = (signed("fit_from"), signed("fit_to"))
DEPTH = Input("depth", False, inclusive=True, usual=(0.0, 200.0))
GROUND = (DEPTH, signed("gw_depth"))
ANISOTROPY = optional("aniso", 1.0, usual=(0.01, 1000.0))
TANK_AREA = optional("tank_area", usual=(1e-5, 1.5))
STEADY_FLOW = (Input("flow", or_readings=True), TANK_AREA, *WINDOW)
RING_RADIUS = Input("radius", label=mark("Radius of the ring"), usual=(0.01, 0.6))
HOLE_RADIUS = Input("radius", label=mark("Radius of the hole"), usual=(0.005, 0.5))
PIPE_RADIUS = Input("r_pipe", usual=(0.001, 0.3))
OPEN_LENGTH = Input("length", usual=(0.02, 150.0))
