"""Slug tests by the time lag: Hvorslev (1951), and Bouwer and Rice (1976).

Bouwer and Rice take 1/ln(Re/r) = 1.1/ln(Lw/r) + X/(L/r). X is C for a well within one radius of the
aquifer's base, and otherwise A + B·min(6, ln((b − Lw)/r)). A, B and C are interpolated in the table
of USGS Open-File Report 02-197, since the usual polynomials diverge at high L/r.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..i18n import mark, tr
from .common.declaration import (
    ANISOTROPY,
    GROUND,
    HOLE_RADIUS,
    OPEN_LENGTH,
    PIPE_RADIUS,
    SATURATED,
    TEMPERATURE,
    WINDOW,
    Method,
    optional,
    signed,
)
from .common.model import FieldTest, Working
from .records.recovery import fit_record
from .records.slug_record import SLUG_READINGS
from .records.time_lag import fit_time_lag

#: log10(L/r), then Bouwer and Rice's A, B and C (USGS Open-File Report 02-197).
_COEFFICIENTS = np.array(
    [
        (0.5, 1.738, 0.229, 0.835),
        (0.6891, 1.738, 0.229, 0.835),
        (0.8911, 1.802, 0.269, 1.090),
        (0.9893, 1.870, 0.265, 1.192),
        (1.2849, 2.175, 0.339, 1.696),
        (1.4578, 2.464, 0.407, 2.023),
        (1.6855, 3.057, 0.490, 2.698),
        (1.8274, 3.604, 0.585, 3.283),
        (1.9870, 4.397, 0.738, 4.183),
        (2.2708, 6.022, 1.103, 6.732),
        (2.4581, 7.069, 1.510, 8.675),
        (2.6754, 8.062, 2.1275, 10.58),
        (2.9806, 9.156, 2.8485, 12.32),
        (3.2772, 9.767, 3.3175, 13.126),
    ]
).T


def hvorslev_factor(case: str, radius: float, length: float, anisotropy: float = 1.0) -> float:
    """The shape factor F in m. K is then Kv in cases A, D and E, √(Kh·Kv) in B and C, else Kh."""
    diameter, stretch = 2 * radius, math.sqrt(anisotropy)
    if case in "BC":
        return diameter * (2.0 if case == "B" else 2.75)
    if case in "FG":
        slenderness = stretch * length / diameter * (2 if case == "F" else 1)
        return 2 * math.pi * length / math.asinh(slenderness)
    below = 0.0 if case == "A" else math.pi * diameter / ((8 if case == "D" else 11) * stretch)
    return math.pi * radius**2 / (below + length)


def effective_log_radius(radius: float, length: float, submerged: float, aquifer: float) -> float:
    """Bouwer and Rice's ln(Re/r). A well within one radius of the aquifer's base reaches it."""
    slenderness = length / radius
    a, b, c = (np.interp(math.log10(slenderness), _COEFFICIENTS[0], y) for y in _COEFFICIENTS[1:])
    gap = (aquifer - submerged) / radius
    term = c if gap <= 1 else a + b * min(6.0, math.log(gap))
    return float(1 / (1.1 / math.log(submerged / radius) + term / slenderness))


def check_below_water_table(test: FieldTest, work: Working) -> None:
    if test.get("depth", math.inf) <= test.get("gw_depth", -math.inf):
        raise InputError(tr("gw_depth: a slug test needs an intake below the water table."))
    if test["r_pipe"] > 4 * test["radius"]:
        work.warn(tr("r_pipe: is far larger than the hole's radius. Check their units."))


def _hvorslev(test: FieldTest, work: Working) -> float:
    case = test["case"]
    if case not in "BC" and "length" not in test.values:
        raise InputError(tr("{field}: is missing.", field="length"))
    check_below_water_table(test, work)
    factor = hvorslev_factor(case, test["radius"], test.get("length", 0.0), test["aniso"])
    work.details.update(variant=case, shape_fac=factor)
    if case in "ADE":
        work.note(tr("Case {case} gives the vertical K of the soil in the casing.", case=case))
    return fit_record(test, work, fit_time_lag, math.pi * test["r_pipe"] ** 2 / factor)


def _bouwer_rice(test: FieldTest, work: Working) -> float:
    check_below_water_table(test, work)
    radius, length, submerged = test["radius"], test["length"], _submerged(test)
    aquifer = test.get("aquifer", math.inf)
    if submerged <= radius:
        raise InputError(tr("submerged: must be more than the hole's radius."))
    if submerged > aquifer * (1 + 1e-6):
        raise InputError(tr("submerged: is more than aquifer, the saturated thickness."))
    if aquifer == math.inf:
        work.warn(tr("aquifer: is missing, so its base is taken to be far below the screen."))
    if length > submerged * (1 + 1e-6):
        length = submerged
        work.warn(
            tr(
                "length: the screen reaches above the water table. Only its {length:.3g} m under "
                "water count, and r_pipe should allow for the draining filter pack.",
                length=length,
            )
        )
    if not _COEFFICIENTS[0, 0] <= math.log10(length / radius) <= _COEFFICIENTS[0, -1]:
        work.warn(
            tr(
                "length: L/r is {ratio:.3g}, outside the table's 3.2 to 1900.",
                ratio=length / radius,
            )
        )
    log_radius = effective_log_radius(radius, length, submerged, aquifer)
    variant = "full" if aquifer - submerged <= radius else "partial"
    work.details.update(variant=variant, shape_fac=log_radius)
    return fit_record(test, work, fit_time_lag, test["r_pipe"] ** 2 * log_radius / (2 * length))


def _submerged(test: FieldTest) -> float:
    if "submerged" in test.values:
        return test["submerged"]
    if "depth" in test.values and "gw_depth" in test.values:
        return test["depth"] - test["gw_depth"]
    raise InputError(tr("submerged: is missing. Give it, or both depth and gw_depth."))


WELL_INPUTS = (signed("static"), *WINDOW, TEMPERATURE, *GROUND, optional("well"))

_HVORSLEV = "K = π·r_pipe² / (F·T)"
_FACTORS = {
    "A": "πD² / 4L",
    "B": "2D",
    "C": "2.75D",
    "D": "πD² / (4(πD/8m + L))",
    "E": "πD² / (4(πD/11m + L))",
    "F": "2πL / asinh(2mL/D)",
    "G": "2πL / asinh(mL/D)",
}

HVORSLEV = Method(
    id="hvorslev",
    label=mark("Slug test, Hvorslev"),
    aliases=(
        *("Hvorslev法", "ボシュレフ", "ボシュレフ法", "回復法", "直線勾配法"),
        *("piezometer", "ピエゾメーター法", "ピエゾメータ法"),
    ),
    inputs=(
        HOLE_RADIUS,
        PIPE_RADIUS,
        replace(OPEN_LENGTH, required=False, label=mark("Open length (all cases but B and C)")),
        optional("case", "G"),
        ANISOTROPY,
        *WELL_INPUTS,
    ),
    formula=f"{_HVORSLEV},  H = H0·exp(−t/T)",
    source="Hvorslev (1951); Murata",
    function=_hvorslev,
    readings=SLUG_READINGS,
    needs_readings=True,
    regime=SATURATED,
    shape_label=mark("Shape factor F, m"),
    variants={
        case: f"{_HVORSLEV},  F = {factor},  D = 2r,  m = √(Kh/Kv)"
        for case, factor in _FACTORS.items()
    },
)

_BOUWER_RICE = "K = r_pipe²·ln(Re/r) / (2L·T)"
_LOG_RADIUS = f"{_BOUWER_RICE},  1/ln(Re/r) = 1.1/ln(Lw/r)"

BOUWER_RICE = Method(
    id="bouwer_rice",
    label=mark("Slug test, Bouwer and Rice"),
    aliases=(
        "Bouwer and Rice",
        "Bouwer & Rice",
        "Bouwer-Rice",
        "Bouwer and Rice法",
        "Bouwer-Rice法",
    ),
    inputs=(
        HOLE_RADIUS,
        PIPE_RADIUS,
        OPEN_LENGTH,
        optional("submerged", usual=(0.0, 200.0)),
        optional("aquifer", usual=(0.0, 500.0)),
        *WELL_INPUTS,
    ),
    formula=f"{_BOUWER_RICE},  H = H0·exp(−t/T)",
    source="Bouwer & Rice (1976); USGS OFR 02-197",
    function=_bouwer_rice,
    readings=SLUG_READINGS,
    needs_readings=True,
    regime=SATURATED,
    shape_label="ln(Re/r)",
    variants={
        "full": f"{_LOG_RADIUS} + C/(L/r)",
        "partial": f"{_LOG_RADIUS} + (A + B·min(6, ln((b − Lw)/r)))/(L/r)",
    },
)
