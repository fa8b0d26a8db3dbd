"""The output tables of a retention fit: parameters, checked points, and curves."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..formats.cells.units import from_si
from ..formats.tables.table import Columns
from ..i18n import tr
from .models import SoilModel, effective_saturation
from .retention import Retention, ZoneCurve
from .slope import SlopeModel
from .soils import soil_columns

MAX_CURVE_POINTS = 500
#: A table ends where K/Kfs falls below this, or at the suction in m of air-dry soil.
_LEAST_CONDUCTIVITY, _DRIEST = 1e-12, 1e4


@dataclass(frozen=True)
class CurveFormat:
    """The units and length of the tables for a seepage program."""

    suction_unit: str = "m"
    k_unit: str = "m/s"
    theta_unit: str = "-"
    points: int = 50

    def __post_init__(self) -> None:
        if not 5 <= self.points <= MAX_CURVE_POINTS:
            raise InputError(tr("A curve takes 5 to {limit} points.", limit=MAX_CURVE_POINTS))


def parameter_columns(curves: Sequence[ZoneCurve]) -> Columns:
    """One row for each curve, which `read_soils` can read."""
    columns = soil_columns([curve.soil for curve in curves])
    last = {name: columns.pop(name) for name in ("held", "source", "status", "message")}
    if "phi_p" in columns:
        columns["slope_a"], columns["alpha_p"] = np.array([published(c) for c in curves]).T
        columns["porosity"] = _numbers(curve.porosity for curve in curves)
        columns["vg_rmse"] = _numbers(c.rival.rmse if c.rival else math.nan for c in curves)
        columns["vg_aic"] = _numbers(c.rival.aic if c.rival else math.nan for c in curves)
    return {
        **columns,
        "kfs_from": [curve.kfs_from for curve in curves],
        "kfs_tests": np.array([curve.tests.count for curve in curves], dtype=int),
        "kfs_mean": _numbers(curve.tests.arithmetic for curve in curves),
        "log10_sd": _numbers(curve.tests.log10_sd for curve in curves),
        "k_points": np.array([len(curve.points.k) for curve in curves], dtype=int),
        "kfs_fit": _numbers(curve.kfs_fit for curve in curves),
        **last,
    }


def published(curve: ZoneCurve) -> tuple[float, float]:
    """Masuda's A and αp; NaN unless the curve is of the slope model."""
    model = curve.soil.curve() if curve.soil.parameters else None
    return model.published(curve.porosity) if isinstance(model, SlopeModel) else (math.nan,) * 2


def join_polygons(result: Retention, names: Sequence[str]) -> list[tuple[int | None, ZoneCurve]]:
    """Each polygon's index with each curve of its zone; then, with None, the other curves."""
    zones, drawn = result.by_zone(), set(names)
    return [
        *((index, curve) for index, name in enumerate(names) for curve in zones[name]),
        *((None, curve) for curve in result.curves if curve.soil.zone not in drawn),
    ]


def point_columns(result: Retention, count: int) -> Columns:
    """For the first `count` input rows, the curve that each went into and its distance from it."""
    samples = result.samples
    theta, k = np.full((2, len(samples.zones)), np.nan)
    faults = dict(samples.faults)
    for curve in result.curves:
        if not curve.soil.parameters:
            faults.update(dict.fromkeys(curve.rows.tolist(), curve.soil.message))
            continue
        model = curve.soil.curve()
        theta[curve.rows] = model.theta(-samples.suction[curve.rows])
        if len(curve.points.k):
            relative = model.relative_conductivity(curve.points.k_heads(model))
            k[curve.rows[~np.isnan(samples.k[curve.rows])]] = curve.soil.kfs * relative
    messages = [faults.get(row, "") for row in range(len(theta))]
    columns: Columns = {
        "fit_zone": samples.zones,
        "theta_fit": theta,
        "residual": samples.theta - theta,
        "k_fit": k,
        "status": ["error" if message else "ok" for message in messages],
        "message": messages,
    }
    return {name: values[:count] for name, values in columns.items()}


def curve_columns(curves: Sequence[ZoneCurve], form: CurveFormat | None = None) -> Columns:
    """θ(h) and K(h) of each curve, from saturation to dry soil."""
    form = form or CurveFormat()
    texts: dict[str, list[str]] = {name: [] for name in ("zone", "branch", "model", "source")}
    names = ("suction", "head", "theta", "sr", "se", "capacity", "kr", "k")
    blocks = [np.empty((len(names), 0))]
    for curve in curves:
        if curve.soil.parameters:
            blocks.append(_curve_block(curve, form))
            for name, cells in texts.items():
                cells += [getattr(curve.soil, name)] * form.points
    units = {"h_unit": form.suction_unit, "theta_unit": form.theta_unit, "k_unit": form.k_unit}
    return {
        **texts,
        **dict(zip(names, np.hstack(blocks))),
        **{name: [unit] * len(texts["zone"]) for name, unit in units.items()},
    }


def spaced_suctions(model: SoilModel, count: int) -> np.ndarray:
    """Suctions in m that lie closest where θ and K change fastest, for linear interpolation."""
    suction = np.geomspace(1e-4, _DRIEST, 4000)
    relative = model.relative_conductivity(-suction)
    first = max(int(np.argmax(relative < 0.999)) - 1, 0)
    last = max(int(np.sum(relative >= _LEAST_CONDUCTIVITY)), first + 2)
    suction, relative = suction[first:last], np.maximum(relative[first:last], 1e-300)
    saturation = effective_saturation(model, model.theta(-suction))
    bend = np.arcsin(np.sqrt(saturation))  # moves fastest at both ends, where θ(h) bends
    path = np.array([bend, relative / 2, np.log10(relative) / 8, np.log10(suction) / 6])
    length = np.concatenate([[0.0], np.cumsum(np.linalg.norm(np.diff(path), axis=0))])
    return np.exp(np.interp(np.linspace(0, length[-1], count), length, np.log(suction)))


def _curve_block(curve: ZoneCurve, form: CurveFormat) -> np.ndarray:
    model = curve.soil.curve()
    logarithmic = form.suction_unit.lower() == "pf"  # which has neither a zero nor a sign
    if logarithmic:
        suction = spaced_suctions(model, form.points)
    else:
        suction = np.concatenate([[0.0], spaced_suctions(model, form.points - 1)])
    shown = from_si(suction, form.suction_unit, "suction")
    scale = math.nan if logarithmic else shown[-1] / suction[-1]
    theta, relative = model.theta(-suction), model.relative_conductivity(-suction)
    fractions = (
        theta,
        theta / curve.porosity,
        effective_saturation(model, theta),
        model.capacity(-suction) / scale,
    )
    return np.array(
        [
            shown,
            0.0 - suction * scale,
            *(from_si(values, form.theta_unit, "fraction") for values in fractions),
            relative,
            from_si(curve.soil.kfs * relative, form.k_unit, "conductivity"),
        ]
    )


def _numbers(values: Iterable[float]) -> np.ndarray:
    return np.array(list(values), dtype=float)
