"""Suction and water content as tables give them: their columns, signs and likely slips of unit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..errors import InputError, LimitError
from ..formats.tables.columns import Column, Parsed, ReadOptions, read_columns
from ..formats.tables.declarations import not_one_of
from ..formats.tables.table import Table
from ..i18n import mark, tr
from ..parameters.soil import SUCTION_SIGN

#: How a table writes the suction of unsaturated soil. `auto` needs one sign throughout.
SIGNS = SUCTION_SIGN.choices
#: pF 7, oven-dry soil, in m.
MAX_SUCTION = 1.05e5

SUCTION = Column(
    "suction",
    mark("Suction"),
    dimension="suction",
    aliases=(
        *("pressure_head", "matric_potential", "tension", "psi", "head", "h", "pF", "pF値"),
        *("サクション", "圧力水頭", "マトリックポテンシャル", "吸引圧"),
    ),
)
THETA = Column(
    "theta",
    mark("Volumetric water content"),
    dimension="fraction",
    aliases=("θ", "vwc", "water_content", "体積含水率"),
)
#: The degree of saturation, and what turns it into a water content.
SATURATION_COLUMNS = (
    Column(
        "sr",
        mark("Degree of saturation"),
        dimension="fraction",
        aliases=("saturation", "degree_of_saturation", "飽和度"),
    ),
    Column("porosity", mark("Porosity"), dimension="fraction", aliases=("間隙率",)),
    Column("void_ratio", mark("Void ratio"), aliases=("間隙比",)),
)
#: A degree of saturation above this is in per cent.
_MOST_SATURATED = 1.5

#: By row index, why the row cannot be used.
Faults = dict[int, str]


def read_wetness(parsed: Parsed, sign: str = "auto") -> tuple[np.ndarray, np.ndarray, Faults]:
    """Suction in m (negative below a water table), θ, and the rows that cannot be used."""
    if sign not in SIGNS:
        raise InputError(not_one_of("suction_sign", sign, SIGNS))
    faults = {row: " ".join(problems.values()) for row, problems in parsed.problems.items()}
    suction, theta = parsed.numbers["suction"].copy(), parsed.numbers["theta"].copy()
    _check_theta_unit(theta, parsed)
    for row in np.flatnonzero((theta < 0) | (theta > 1)).tolist():
        faults[row] = tr("theta: {value:g} is not between 0 and 1.", value=theta[row])
    for row in np.flatnonzero(np.abs(suction) > MAX_SUCTION).tolist():
        faults[row] = tr(
            "suction: {value:g} m is drier than oven-dry soil. Check its unit.", value=suction[row]
        )
    suction[list(faults)] = theta[list(faults)] = np.nan
    if sign == "auto":
        sign = "negative" if _is_negative(suction, parsed.table) else "positive"
    return (0.0 - suction if sign == "negative" else suction), theta, faults


def from_saturation(parsed: Parsed, porosity: float | None, options: ReadOptions) -> Parsed:
    """`parsed` with θ = Sr × porosity, if its table gives Sr. A row's own porosity comes first."""
    found = read_columns(parsed.table, SATURATION_COLUMNS, options)
    if "sr" not in found.headers:
        return parsed
    saturation, voids = found.numbers["sr"], found.numbers["void_ratio"]
    if found.units["sr"].origin == "default" and (saturation > _MOST_SATURATED).mean() > 0.5:
        saturation = saturation / 100
        options.progress.warn(tr("'{header}' is read in per cent.", header=found.headers["sr"]))
    pores = np.where(np.isnan(voids), porosity or np.nan, voids / (1 + np.abs(voids)))
    pores = np.where(np.isnan(found.numbers["porosity"]), pores, found.numbers["porosity"])
    for row in np.flatnonzero(np.isfinite(saturation) & ~((pores > 0) & (pores <= 1))).tolist():
        raise parsed.table.row_error(
            row,
            tr(
                "A degree of saturation needs a porosity between 0 and 1. Set POROSITY, or fill "
                "in a column porosity or void_ratio."
            ),
        )
    return replace(
        parsed,
        numbers={**parsed.numbers, "theta": saturation * pores},
        headers={**parsed.headers, "theta": found.headers["sr"]},
        problems={**found.problems, **parsed.problems},
    )


def _is_negative(suction: np.ndarray, table: Table) -> bool:
    positive, negative = np.flatnonzero(suction > 0), np.flatnonzero(suction < 0)
    if len(positive) and len(negative):
        raise InputError(
            tr(
                "suction has both signs: positive in rows {positive}, negative in rows "
                "{negative}. Correct the rows or, if some are below a water table, set "
                "SUCTION_SIGN to the sign that means unsaturated.",
                positive=name_rows(table, positive.tolist()),
                negative=name_rows(table, negative.tolist()),
            )
        )
    return bool(len(negative))


def check_length(table: Table, limit: int) -> None:
    if len(table) > limit:
        raise LimitError(
            tr("The table has {count} rows; the limit is {limit}.", count=len(table), limit=limit)
        )


def name_rows(table: Table, rows: Sequence[int]) -> str:
    """The user's numbers for the first few of these rows."""
    return ", ".join([*(str(table.row_number(row)) for row in rows[:5]), *"…"[: len(rows) > 5]])


def describe_faults(table: Table, faults: Faults, most: int = 20) -> list[str]:
    """A line for each of the first rows that were left out, and a count of the rest."""
    lines = [
        tr(
            "{table}, row {row} is left out. {reason}",
            table=table.title,
            row=table.row_number(row),
            reason=faults[row],
        )
        for row in sorted(faults)[:most]
    ]
    if len(faults) > most:
        lines.append(tr("Further rows left out: {count}.", count=len(faults) - most))
    return lines


def _check_theta_unit(theta: np.ndarray, parsed: Parsed) -> None:
    given, above = np.flatnonzero(theta > 0), np.flatnonzero(theta > 1)
    if len(above) > len(given) / 2:
        raise InputError(
            tr(
                "theta is above 1 in rows {rows}. If these are percentages, name the column "
                "'theta (%)' or set THETA_UNIT to %.",
                rows=name_rows(parsed.table, above.tolist()),
            )
        )
    if len(given) and theta[given].max() <= 0.01:
        raise InputError(
            tr("No water content is above 1 %. If they are fractions, do not give % as their unit.")
        )
