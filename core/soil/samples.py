"""A table of retention and conductivity points, sorted into zones and branches."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..formats.tables.columns import Column, Parsed, ReadOptions, read_columns
from ..formats.tables.table import Table
from ..i18n import mark, tr
from .fitting import Points
from .placement import ZoneNames
from .readings import SUCTION, THETA, Faults, check_length, from_saturation, read_wetness
from .soils import BRANCH, ZONE
from .textures import TEXTURES

MAX_ROWS = 200_000

#: The columns that hold a parameter for one zone, and the parameter that each holds.
HOLD_COLUMNS = {"hold_ts": "theta_s", "hold_tr": "theta_r", "hold_alpha": "alpha", "hold_n": "n"}
#: What a sample or a polygon may say about its whole zone.
TRAIT_COLUMNS = (
    Column(
        "texture",
        mark("Texture class"),
        "choice",
        aliases=("土性",),
        choices={key: (key.replace("_", " "), t.japanese) for key, t in TEXTURES.items()},
    ),
    Column("hold_ts", "θs", dimension="fraction"),
    Column("hold_tr", "θr", dimension="fraction"),
    Column("hold_alpha", "α", dimension="per_length"),
    Column("hold_n", "n"),
)
_K = Column(
    "k",
    mark("Unsaturated conductivity"),
    dimension="conductivity",
    aliases=("k_unsat", "不飽和透水係数"),
)


@dataclass(frozen=True)
class Samples:
    """Row for row with the input. Numbers are NaN where absent or unusable."""

    zones: list[str]
    branches: list[str]
    suction: np.ndarray
    theta: np.ndarray
    k: np.ndarray
    faults: Faults
    warnings: list[str]

    @property
    def measured(self) -> np.ndarray:
        return ~(np.isnan(self.suction) & np.isnan(self.theta) & np.isnan(self.k))

    def without_unzoned(self) -> Samples:
        """The same rows, with a fault for each that belongs to no zone."""
        rows = [row for row in np.flatnonzero(self.measured).tolist() if not self.zones[row]]
        faults = dict.fromkeys(rows, tr("It names no zone and lies in none."))
        return replace(self, faults={**faults, **self.faults})

    def followed_by(self, other: Samples) -> Samples:
        return Samples(
            self.zones + other.zones,
            self.branches + other.branches,
            np.concatenate([self.suction, other.suction]),
            np.concatenate([self.theta, other.theta]),
            np.concatenate([self.k, other.k]),
            {**self.faults, **{len(self.zones) + row: why for row, why in other.faults.items()}},
            self.warnings + other.warnings,
        )

    def groups(self) -> dict[tuple[str, str], np.ndarray]:
        """The usable rows of each zone and branch that has any measurement, usable or not."""
        measured = self.measured
        rows: dict[tuple[str, str], list[int]] = {}
        for row, key in enumerate(zip(self.zones, self.branches)):
            if row in self.faults:
                if key[0]:
                    rows.setdefault(key, [])
            elif measured[row]:
                rows.setdefault(key, []).append(row)
        return {key: np.array(found, dtype=int) for key, found in rows.items()}

    def points(self, rows: np.ndarray) -> Points:
        suction, theta, k = self.suction[rows], self.theta[rows], self.k[rows]
        pair, with_k = ~np.isnan(suction + theta), ~np.isnan(k)
        return Points(suction[pair], theta[pair], k[with_k], theta[with_k], suction[with_k])


def read_samples(
    table: Table,
    options: ReadOptions,
    sign: str,
    names: ZoneNames,
    located: Sequence[str],
    porosity: float | None = None,
) -> Samples:
    check_length(table, MAX_ROWS)
    parsed = read_columns(table, (ZONE, BRANCH, SUCTION, THETA, _K), options)
    if "theta" not in parsed.headers:
        parsed = from_saturation(parsed, porosity, options)
    wetness = "suction" in parsed.headers or "theta" in parsed.headers
    if wetness or not read_columns(table, TRAIT_COLUMNS, options).headers:
        parsed.require("theta", *(() if "k" in parsed.headers else ("suction",)))
    suction, theta, faults = read_wetness(parsed, sign)
    k = parsed.numbers["k"]
    for row in np.flatnonzero((k <= 0) | (k > 1)).tolist():
        faults.setdefault(row, tr("k: {value:g} m/s is not between 0 and 1.", value=k[row]))
    given = np.sum(~np.isnan([suction, theta, k]), axis=0)
    for row in np.flatnonzero(given == 1).tolist():
        faults.setdefault(row, tr("A row needs two of suction, theta and k."))
    zones, warnings = names.assign(parsed, located)
    branches = [branch or "drying" for branch in parsed.texts["branch"]]
    return Samples(zones, branches, np.maximum(suction, 0.0), theta, k, faults, warnings)


@dataclass
class Traits:
    """What the tables say about one zone as a whole."""

    held: dict[str, float]
    texture: str = ""
    #: Why `held` or `texture` cannot be trusted.
    held_fault: str = ""
    texture_fault: str = ""


def read_traits(
    tables: Sequence[tuple[Table, Sequence[str]]], options: ReadOptions
) -> dict[str, Traits]:
    """Texture classes and held values by zone, from tables with the zone of each row."""
    traits: dict[str, Traits] = {}
    for table, zones in tables:
        parsed = read_columns(table, TRAIT_COLUMNS, options)
        for row, zone in enumerate(zones if parsed.headers else ()):
            found = traits.setdefault(zone, Traits({}))
            for name, fault in _take_traits(found, parsed, row):
                text = tr(
                    "{table}, row {row}: {reason}",
                    table=table.title,
                    row=table.row_number(row),
                    reason=fault,
                )
                if name == "texture":
                    found.texture_fault = found.texture_fault or text
                else:
                    found.held_fault = found.held_fault or text
    return traits


def _take_traits(traits: Traits, parsed: Parsed, row: int) -> Iterator[tuple[str, str]]:
    """Add one row to `traits`, and yield each column that is at fault, with the cause."""

    def differs(name: str) -> tuple[str, str]:
        return name, tr("{field} differs from an earlier row of the same zone.", field=name)

    yield from parsed.problems.get(row, {}).items()
    if texture := parsed.texts["texture"][row]:
        if traits.texture not in ("", texture):
            yield differs("texture")
        traits.texture = texture
    for column, name in HOLD_COLUMNS.items():
        value = float(parsed.numbers[column][row])
        if not math.isnan(value) and not math.isclose(traits.held.setdefault(name, value), value):
            yield differs(column)
