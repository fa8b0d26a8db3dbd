"""A straight levee for rows that have stations and no coordinates."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from shapely.geometry import LineString

from ...formats.tables.columns import DEFAULT_OPTIONS, read_columns
from ...formats.tables.table import Table
from ...i18n import mark, tr
from .centerline import SCHEMATIC
from .placing import PLACE_COLUMNS
from .station_column import read_stations

_ROUND = 100.0  # m: the ends are at such stations
_APART = 1000.0  # m between two levees, so that no test is taken for the other's
_NAMES = {
    "": mark("Schematic levee"),
    "left": mark("Schematic levee, left bank"),
    "right": mark("Schematic levee, right bank"),
}


@dataclass(frozen=True)
class Schematic:
    """A line for each bank and levee that the rows name, in no CRS. Its x is the station."""

    start_station: float
    lines: list[LineString]
    #: Row for row with `lines`: the fields by which rows find theirs.
    columns: dict[str, list[str]]


def schematic_levees(tables: list[Table], interval: float | None) -> Schematic | None:
    """None if no row has a station. `interval` is one "No.", in m."""
    metres, named = [], set()
    for table in tables:
        stations = read_stations(table, interval, lambda _: True, DEFAULT_OPTIONS)
        if stations is not None:
            levees = read_columns(table, PLACE_COLUMNS, spare=("levee",)).texts["levee"]
            rows = np.flatnonzero(np.isfinite(stations.metres))
            metres += stations.metres[rows].tolist()
            named |= {(levees[row], stations.banks[row]) for row in rows}
    if not metres:
        return None
    start = _ROUND * math.floor(min(metres) / _ROUND)
    end = max(_ROUND * math.ceil(max(metres) / _ROUND), start + _ROUND)
    # A row that names no levee or no bank is on one of those that the others name.
    kinds = sorted(
        one
        for one in named
        if not any(
            one != other and all(a in ("", b) for a, b in zip(one, other)) for other in named
        )
    )
    return Schematic(
        start,
        [LineString([(start, -_APART * n), (end, -_APART * n)]) for n in range(len(kinds))],
        {
            "name": [tr(_NAMES[bank]) for _, bank in kinds],
            "levee": [levee for levee, _ in kinds],
            "source": [SCHEMATIC] * len(kinds),
        },
    )
