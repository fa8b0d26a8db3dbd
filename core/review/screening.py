"""The screening index t* = 8 k H t / (3 λ b²), of how far a flood soaks into a levee.

It is second-hand from Japanese practice, so its constants are settings and it claims no conformity.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..formats.tables.columns import DEFAULT_OPTIONS, Column, ReadOptions, read_columns
from ..formats.tables.table import Table
from ..i18n import mark, say, tr
from ..progress import SILENT, Progress
from ..spatial.frame.levee import Levee
from ..spatial.frame.reaches import Reach
from .settings import ReviewSettings

_HOUR = 3600.0
_TOUCHING = 0.5  # m: a section that runs no further than this into a reach is not in it
_HIGHEST = 20.0  # m: few levees are this high
#: m/s. Above this the ground may be gravel, for which the index is not meant.
GRAVEL = 1e-3

COLUMNS = (
    Column("flood_level", mark("Flood level"), dimension="length"),
    Column("flood_hours", mark("Flood duration"), dimension="time"),
    Column("flood_width", mark("Seepage width"), dimension="length"),
)


class Flood(NamedTuple):
    """H and b in m, and t in hours. NaN where unknown."""

    level: float = math.nan
    hours: float = math.nan
    width: float = math.nan

    @property
    def load(self) -> float:
        """H t / b², in s/m."""
        return self.level * self.hours * _HOUR / self.width**2


@dataclass(frozen=True)
class FloodFields:
    """Flood inputs that vary along the levee."""

    #: By name in `COLUMNS`, a value for each centreline feature. NaN where the cell is empty.
    values: Mapping[str, np.ndarray] = field(default_factory=dict)
    #: The features with a cell that cannot be used. No constant stands in for it.
    spoiled: frozenset[int] = frozenset()


def screening_index(
    k: np.ndarray | float, load: np.ndarray | float, settings: ReviewSettings
) -> np.ndarray:
    """t* for an arithmetic mean `k` in m/s and a `Flood.load`.

    >>> round(float(screening_index(1e-5, Flood(3.0, 10.0, 20.0).load, ReviewSettings())), 6)
    0.018
    """
    return np.asarray(settings.index_factor * k * load / settings.porosity)


def read_flood_fields(
    centerline: Table,
    headers: Mapping[str, str],
    options: ReadOptions = DEFAULT_OPTIONS,
    progress: Progress = SILENT,
) -> FloodFields:
    """`headers` gives the field for each name in `COLUMNS` that has one.

    A header may carry its unit. Without one, lengths are in m and the duration is in hours.
    """
    headers = {name: header for name, header in headers.items() if header}
    if not headers:
        return FloodFields()
    columns = [column for column in COLUMNS if column.name in headers]
    parsed = read_columns(
        centerline, columns, replace(options, units={"time": "h"}, mapping=headers, mapped=set())
    )
    parsed.require(*headers)
    values = {name: parsed.numbers[name] / (_HOUR if "hours" in name else 1) for name in headers}
    problems = {row: " ".join(texts.values()) for row, texts in parsed.problems.items()}
    for name, numbers in values.items():
        for row in np.flatnonzero(numbers <= 0).tolist():
            problems[row] = tr("{field} must be above 0.", field=headers[name])
    for row, problem in sorted(problems.items())[:10]:
        progress.warn(
            say(
                "{table}, row {row}: {problem} That section gets no t*.",
                table=centerline.title,
                row=centerline.row_number(row),
                problem=problem,
            )
        )
    return FloodFields(values, frozenset(problems))


def reach_floods(
    levees: Sequence[Levee],
    reaches: Sequence[Reach],
    fields: FloodFields,
    settings: ReviewSettings,
    progress: Progress = SILENT,
) -> list[Flood] | None:
    """Each reach's most severe flood, or None if no flood input is given.

    A reach has none if one of its sections has none, since that one might be the most severe.
    """
    constants = {column.name: getattr(settings, column.name) for column in COLUMNS}
    missing = [n.upper() for n, value in constants.items() if not value and n not in fields.values]
    if len(missing) == len(COLUMNS):
        return None
    if missing:
        raise InputError(
            tr(
                "t* needs the flood's level, duration and width. Give {names} too, as a number or "
                "as a field of the centreline.",
                names=", ".join(missing),
            )
        )
    floods = []
    for reach in reaches:
        least = min(_TOUCHING, (reach.end - reach.start) / 10)
        found = [
            _section_flood(section, fields, constants)
            for section, start, end in levees[reach.levee].sections
            if min(end, reach.end) - max(start, reach.start) > least
        ]
        is_known = bool(found) and not any(math.isnan(flood.load) for flood in found)
        floods.append(max(found, key=lambda flood: flood.load) if is_known else Flood())
    if unknown := sum(math.isnan(flood.load) for flood in floods):
        progress.warn(say("Reaches without t*, for lack of flood inputs: {count}.", count=unknown))
    if any(flood.level > min(flood.width, _HIGHEST) for flood in floods):
        progress.warn(
            say(
                "The flood level is over {limit:g} m, or more than the width. It must be the "
                "height above the landside toe, not an elevation.",
                limit=_HIGHEST,
            )
        )
    return floods


def _section_flood(
    section: int, fields: FloodFields, constants: Mapping[str, float | None]
) -> Flood:
    if section in fields.spoiled:
        return Flood()
    values = []
    for name, constant in constants.items():
        own = float(fields.values[name][section]) if name in fields.values else math.nan
        values.append((constant or math.nan) if math.isnan(own) else own)
    return Flood(*values)
