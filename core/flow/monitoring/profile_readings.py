"""The readings of a drainage experiment, sorted into profiles of sensors."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...errors import InputError, LimitError
from ...formats.tables.columns import Column, Parsed, ReadOptions, read_columns
from ...formats.tables.table import Table
from ...i18n import mark, tr
from ...soil.readings import SUCTION, THETA, Faults, check_length, name_rows, read_wetness
from ...soil.soils import ZONE

MAX_ROWS = 1_000_000
MAX_DEPTHS = 200
#: Of one profile: its times by its depths.
MAX_CELLS = 5_000_000
#: In m. No experiment drains deeper; a larger number is in another unit.
MAX_DEPTH = 15.0

_COLUMNS = (
    Column("profile", mark("Profile"), "id", aliases=("test_id", "試験番号", "地点")),
    ZONE,
    SUCTION,
    THETA,
    Column("time", mark("Time"), "time"),
    Column("depth", mark("Depth"), dimension="length", aliases=("深さ", "深度")),
    Column(
        "flux",
        mark("Surface flux"),
        dimension="conductivity",
        aliases=("surface_flux", "地表面フラックス"),
    ),
)


@dataclass(frozen=True)
class Profile:
    """Readings on a grid of times (s) by depths (m), both rising. NaN where there is none."""

    name: str
    zone: str
    #: One of its input rows, whose position is the profile's.
    row: int
    times: np.ndarray
    depths: np.ndarray
    theta: np.ndarray
    suction: np.ndarray
    #: By time, the mean flux into the surface since the time before, in m/s.
    flux: np.ndarray


def read_profiles(
    table: Table, options: ReadOptions, sign: str
) -> tuple[list[Profile], Parsed, Faults]:
    check_length(table, MAX_ROWS)
    parsed = read_columns(table, _COLUMNS, options)
    parsed.require("time", "depth", "theta")
    suction, theta, faults = read_wetness(parsed, sign)
    measured = ~(np.isnan(theta) & np.isnan(suction))
    for name in ("time", "depth"):
        for row in np.flatnonzero(measured & np.isnan(parsed.numbers[name])).tolist():
            faults.setdefault(row, tr("{field} is empty.", field=name))
    for row in np.flatnonzero(~measured & ~np.isnan(parsed.numbers["flux"])).tolist():
        faults.setdefault(row, tr("A flux must stand in a row that has a reading."))
    measured[list(faults)] = False
    depth = _depths(np.where(measured, parsed.numbers["depth"], np.nan), table)
    groups: dict[tuple[str, str], list[int]] = {}
    for row in np.flatnonzero(measured).tolist():
        groups.setdefault((parsed.texts["profile"][row], parsed.texts["zone"][row]), []).append(row)
    columns = {**parsed.numbers, "depth": depth, "theta": theta, "suction": suction}
    profiles = [
        _profile(*names_of(parsed, rows[0]), np.array(rows), columns, table)
        for rows in groups.values()
    ]
    return profiles, parsed, faults


def names_of(parsed: Parsed, row: int) -> tuple[str, str]:
    """A row's profile and zone, as they were written."""
    return parsed.labels["profile"][row], parsed.labels["zone"][row]


def _depths(depth: np.ndarray, table: Table) -> np.ndarray:
    """Depth below the surface, whether it was written upward or downward."""
    signs = np.flatnonzero(depth < 0).tolist(), np.flatnonzero(depth > 0).tolist()
    if all(signs):
        raise InputError(
            tr(
                "depth has both signs; see rows {rows}. Measure it from the ground surface.",
                rows=name_rows(table, min(signs, key=len)),
            )
        )
    if deep := np.flatnonzero(np.abs(depth) > MAX_DEPTH).tolist():
        raise InputError(
            tr(
                "depth is over {limit:g} m in rows {rows}. If it is in centimetres, name the "
                "column 'depth (cm)' or set LENGTH_UNIT.",
                limit=MAX_DEPTH,
                rows=name_rows(table, deep),
            )
        )
    return np.round(np.abs(depth), 6)


def _profile(
    name: str, zone: str, rows: np.ndarray, columns: dict[str, np.ndarray], table: Table
) -> Profile:
    times, at_time = np.unique(columns["time"][rows], return_inverse=True)
    depths, at_depth = np.unique(columns["depth"][rows], return_inverse=True)
    if len(depths) > MAX_DEPTHS or len(times) * len(depths) > MAX_CELLS:
        raise LimitError(
            tr(
                "A profile has {depths} depths and {times} times. The limits are {most} depths, "
                "and {cells} for depths × times.",
                depths=len(depths),
                times=len(times),
                most=MAX_DEPTHS,
                cells=MAX_CELLS,
            )
        )

    def arrange(field: str, cells: np.ndarray, size: int) -> np.ndarray:
        given = ~np.isnan(columns[field][rows])
        values, cells = columns[field][rows][given], cells[given]
        grid = np.full(size, np.nan)
        grid[cells] = values
        if len(clashes := cells[grid[cells] != values]):
            raise InputError(
                tr(
                    "Rows {rows} give different values of {field} for one time and place. If they "
                    "are separate profiles, name them in a column 'profile'.",
                    rows=name_rows(table, rows[given][cells == clashes[0]].tolist()),
                    field=field,
                )
            )
        return grid

    theta, suction = (
        arrange(field, at_time * len(depths) + at_depth, len(times) * len(depths)).reshape(
            len(times), len(depths)
        )
        for field in ("theta", "suction")
    )
    flux = arrange("flux", at_time, len(times))
    return Profile(name, zone, int(rows[0]), times, depths, theta, suction, flux)
