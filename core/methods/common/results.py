"""The fields that an analysis adds to a tests table. Numbers are in SI."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...formats.tables.table import Columns
from ...i18n import mark
from .model import Result


@dataclass(frozen=True)
class ResultField:
    name: str
    label: str
    #: "" for a pure number, None for text.
    unit: str | None = ""


RESULT_FIELDS = (
    ResultField("kfs", mark("Conductivity"), "m/s"),
    ResultField("kfs_raw", mark("Conductivity at the water's temperature"), "m/s"),
    ResultField("log10_k", mark("log10 of the conductivity")),
    ResultField("log10_sd", mark("Standard deviation of log10 K")),
    ResultField("regime", mark("Regime"), None),
    ResultField("status", mark("Status"), None),
    ResultField("message", mark("Message"), None),
    ResultField("method_id", mark("Method"), None),
    ResultField("variant", mark("Form of the formula"), None),
    ResultField("temp_used", mark("Water temperature"), "°C"),
    ResultField("temp_ref", mark("Reference temperature"), "°C"),
    ResultField("visc_ratio", mark("Viscosity ratio")),
    ResultField("r_used", mark("Radius"), "m"),
    ResultField("head_used", mark("Infiltration head"), "m"),
    ResultField("flow_used", mark("Steady flow"), "m³/s"),
    ResultField("alpha_used", mark("Soil parameter α*"), "1/m"),
    ResultField("alpha_src", mark("Source of α*"), None),
    ResultField("shape_fac", mark("Shape factor")),
    ResultField("used_from", mark("First reading used"), "s"),
    ResultField("used_to", mark("Last reading used"), "s"),
    ResultField("n_used", mark("Number of readings used")),
    ResultField("drift", mark("Relative change of the rate in the window")),
    ResultField("sd_fit", mark("Part of the deviation from the fit")),
    ResultField("sd_alpha", mark("Part of the deviation from α*")),
    ResultField("direction", mark("Direction of the test"), None),
    ResultField("h0_used", mark("Initial displacement H0"), "m"),
    ResultField("recovery", mark("Share of the displacement recovered")),
    ResultField("shift", mark("Correction to the static level"), "m"),
    ResultField("k_uncorr", mark("K without the static-level correction"), "m/s"),
    ResultField("lag_slope", mark("Time lag from the slope of ln H"), "s"),
    ResultField("lag_37", mark("Time lag from H/H0 = 0.37"), "s"),
    ResultField("lag_veloc", mark("Time lag from the velocity graph"), "s"),
    ResultField("fall_rise", mark("K falling over K rising")),
    ResultField("transmiss", mark("Transmissivity"), "m²/s"),
    ResultField("storativ", mark("Storativity")),
    ResultField("bound", mark("Bound"), None),
    ResultField("evidence", mark("Kind of value"), None),
    ResultField("sd_choice", mark("Part of the deviation from choices")),
    ResultField("inf_rate", mark("Infiltration rate"), "m/s"),
    ResultField("intercept", mark("Intercept b"), "m"),
    ResultField("lugeon", mark("Lugeon value")),
    ResultField("damping", mark("Damping CD")),
    ResultField("eff_length", mark("Effective water column Le"), "m"),
    ResultField("d_used", mark("Grain size used"), "m"),
    ResultField("fines_used", mark("Fines under 0.075 mm")),
)


def result_columns(results: Sequence[Result]) -> Columns:
    """One value a result in each of `RESULT_FIELDS`."""
    rows = [{**r.details, "status": r.status, "message": r.message} for r in results]
    return {
        field.name: [row.get(field.name, "") for row in rows]
        if field.unit is None
        else np.array([row.get(field.name, math.nan) for row in rows], dtype=float)
        for field in RESULT_FIELDS
    }
