"""A zone's soil: the one form in which curves are written to a table and read back."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..errors import InputError
from ..formats.cells.spelling import join_key
from ..formats.tables.columns import Column, Parsed, read_columns
from ..formats.tables.table import Columns, Table
from ..i18n import joined, mark, say
from .models import SoilModel, VanGenuchten
from .slope import SlopeModel

MODELS: dict[str, Any] = {"vg": VanGenuchten, "slope": SlopeModel}
#: Each model's parameters, with the short names that the correlation fields use.
PARAMETERS = {
    "vg": {"theta_s": "ts", "theta_r": "tr", "alpha": "a", "n": "n"},
    "slope": {"theta_s": "ts", "theta_r": "tr", "phi_0": "p0", "phi_p": "pp", "slope_c": "c"},
}

ZONE = Column("zone", mark("Zone"), "id", aliases=("ゾーン", "ゾーン名", "区分"))
BRANCH = Column(
    "branch",
    mark("Branch"),
    "choice",
    aliases=("過程",),
    choices={
        "drying": ("dry", "d", "drainage", "desorption", "排水", "排水過程", "脱水", "脱水過程"),
        "wetting": ("wet", "w", "imbibition", "sorption", "吸水", "吸水過程", "浸潤", "浸潤過程"),
    },
)
KFS = Column("kfs", mark("Kfs"), dimension="conductivity", aliases=("現場飽和透水係数",))
STATUS = Column("status", mark("Status"), "text")

_COLUMNS = (
    ZONE,
    BRANCH,
    KFS,
    STATUS,
    Column("model", mark("Model"), "choice", choices=dict.fromkeys(MODELS, ())),
    Column("theta_s", "θs", dimension="fraction", aliases=("θs", "飽和体積含水率")),
    Column("theta_r", "θr", dimension="fraction", aliases=("θr", "残留体積含水率")),
    Column("alpha", "α", dimension="per_length", aliases=("α",)),
    Column("n", "n"),
    *(Column(name, name) for name in ("phi_0", "phi_p", "slope_c")),
    Column("alpha_star", "α*", dimension="per_length"),
    Column("rmse", "RMSE"),
    Column("aic", "AIC"),
    Column("source", mark("Source"), "text"),
    Column("message", mark("Message"), "text"),
)


@dataclass(frozen=True)
class Soil:
    """One branch of one zone's soil. A number that is not known is NaN."""

    zone: str = ""
    branch: str = "drying"
    #: A key of `MODELS`.
    model: str = "vg"
    #: The arguments of the model's class; empty when there is no curve.
    parameters: Mapping[str, float] = field(default_factory=dict)
    #: Standard errors of the parameters that were fitted. The others were held.
    errors: Mapping[str, float] = field(default_factory=dict)
    correlations: Mapping[tuple[str, str], float] = field(default_factory=dict)
    #: Of water content.
    rmse: float = math.nan
    aic: float = math.nan
    points: int = 0
    #: In m/s.
    kfs: float = math.nan
    #: In 1/m. Integrated from the curve unless given.
    alpha_star: float = math.nan
    #: Where the curve comes from: `fit`, `held`, `texture:<class>`, `inverse` or `table`.
    source: str = "fit"
    #: `ok`, `warning` or `error`.
    status: str = "ok"
    message: str = ""

    def __post_init__(self) -> None:
        if self.parameters and math.isnan(self.alpha_star):
            object.__setattr__(self, "alpha_star", self.curve().alpha_star())

    def curve(self) -> SoilModel:
        if not self.parameters:
            raise InputError(say("Zone '{zone}' has no soil curve.", zone=self.zone))
        return MODELS[self.model](**self.parameters)

    def warned(self, *messages: str) -> Soil:
        """The same soil with these warnings added."""
        if not messages:
            return self
        status = "error" if self.status == "error" else "warning"
        return replace(self, status=status, message=joined((self.message, *messages)))


def soil_columns(soils: Sequence[Soil]) -> Columns:
    """Output fields, one row a soil."""

    def numbers(values: Any) -> np.ndarray:
        return np.array(list(values), dtype=float)

    models = [PARAMETERS[key] for key in dict.fromkeys(soil.model for soil in soils)]
    names = [name for model in models for name in model]
    columns: Columns = {
        name: [getattr(soil, name) for soil in soils] for name in ("zone", "branch", "model")
    }
    for name in names:
        columns[name] = numbers(soil.parameters.get(name, math.nan) for soil in soils)
    for name in ("kfs", "alpha_star", "rmse", "aic"):
        columns[name] = numbers(getattr(soil, name) for soil in soils)
    columns["points"] = np.array([soil.points for soil in soils], dtype=int)
    for name in names:
        columns[f"{name}_se"] = numbers(soil.errors.get(name, math.nan) for soil in soils)
    for model in models:
        for a, b in itertools.combinations(model, 2):
            columns[f"r_{model[a]}_{model[b]}"] = numbers(
                soil.correlations.get((a, b), soil.correlations.get((b, a), math.nan))
                for soil in soils
            )
    columns["held"] = [
        ", ".join(name for name in soil.parameters if name not in soil.errors) for soil in soils
    ]
    for name in ("source", "status", "message"):
        columns[name] = [getattr(soil, name) for soil in soils]
    return columns


@dataclass(frozen=True)
class Soils:
    """The soils of a table, one a zone. The keys are the zones' `join_key`s."""

    by_zone: dict[str, Soil] = field(default_factory=dict)
    #: For each zone of the table that has no usable soil, why not.
    left_out: dict[str, str] = field(default_factory=dict)

    def find(self, zone: str) -> Soil | None:
        """The soil of a zone. If the table names no zones, its one soil serves them all."""
        return self.by_zone.get(self._key(zone))

    def why_missing(self, zone: str) -> str:
        """Why `find` has no soil for this zone."""
        return self.left_out.get(self._key(zone)) or say(
            "The soils table has no zone '{zone}'.", zone=zone
        )

    def _key(self, zone: str) -> str:
        return join_key(zone) if any(self.by_zone) or any(self.left_out) else ""


def read_soils(table: Table) -> Soils:
    """Read a table that `soil_columns` wrote, or one typed in its manner.

    A row needs a whole curve, or else `alpha_star` alone. The drying branch is preferred. Rows
    with status `error` are left out; those with `warning` are kept, with their message.
    """
    parsed = read_columns(table, _COLUMNS)
    if "alpha_star" not in parsed.headers:
        parsed.require(*PARAMETERS["vg"])
    candidates: dict[str, list[Soil]] = {}
    reasons: dict[str, str] = {}
    for row, zone in enumerate(parsed.texts["zone"]):
        try:
            soil = _read_soil(parsed, row)
        except InputError as error:
            reasons[zone] = say(
                "Row {row} of the soils table (zone '{zone}') is left out: {reason}",
                row=table.row_number(row),
                zone=zone,
                reason=error.args[0],
            )
        else:
            candidates.setdefault(zone, []).append(soil)
    chosen = {}
    for zone, soils in candidates.items():
        first, *others = [soil for soil in soils if soil.branch == "drying"] or soils
        if all(_values(other) == _values(first) for other in others):
            chosen[zone] = first
        else:
            reasons[zone] = say(
                "The soils table gives zone '{zone}' different soils on one branch.", zone=zone
            )
    return Soils(chosen, {zone: why for zone, why in reasons.items() if zone not in chosen})


def _values(soil: Soil) -> tuple[Any, ...]:
    return soil.parameters, soil.alpha_star, None if math.isnan(soil.kfs) else soil.kfs


def _read_soil(parsed: Parsed, row: int) -> Soil:
    text = {name: values[row] for name, values in parsed.texts.items()}
    number = {name: float(values[row]) for name, values in parsed.numbers.items()}
    if text["status"].lower() == "error":
        raise InputError(text["message"] or say("Its status is 'error'."))
    if row in parsed.problems:
        raise InputError(joined(parsed.problems[row].values()))
    for name in ("kfs", "alpha_star"):
        if number[name] <= 0:
            raise InputError(say("{field} must be above 0.", field=name))
    model = text["model"] or "vg"
    missing = [name for name in PARAMETERS[model] if math.isnan(number[name])]
    if missing and math.isnan(number["alpha_star"]):
        raise InputError(say("It has no value for {names}.", names=", ".join(missing)))
    soil = Soil(
        zone=parsed.labels["zone"][row],
        branch=text["branch"] or "drying",
        model=model,
        parameters={} if missing else {name: number[name] for name in PARAMETERS[model]},
        rmse=number["rmse"],
        aic=number["aic"],
        kfs=number["kfs"],
        alpha_star=number["alpha_star"],
        source=text["source"] or "table",
        status="warning" if text["status"].lower() == "warning" else "ok",
        message=text["message"],
    )
    if soil.parameters:
        soil.curve()  # refuses impossible parameters
    return soil
