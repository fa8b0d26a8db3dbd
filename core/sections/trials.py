"""What can be tried on one section: each measure, and a change of each of its soils."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Callable, NamedTuple, Optional

from ..errors import InputError
from ..i18n import mark, tr
from ..parameters.declaration import Parameter
from .changes import (
    SHAPE,
    THICKNESS,
    Row,
    is_standing,
    row_label,
    thickness_at,
    with_thickness,
    with_values,
)
from .edits import as_part_of
from .geometry import SNAP
from .measures import MEASURES, Standing, measure_rows
from .outlines import valid_shape

#: By keyword. None is a field that was left empty.
Values = Mapping[str, Optional[float]]
_IF_EMPTY = mark("If empty, the check assumes a value, and says so.")
#: The check holds them to their ranges, as it does those of any section.
_SOIL_VALUES = (
    Parameter("K", "number", "K", mark("Horizontal, when saturated."), unit="m/s", above=0),
    Parameter("LOG10_SD", "number", mark("SD of log10 K"), mark("0 holds K as it is given.")),
    Parameter("ANISO", "number", "Kh/Kv", _IF_EMPTY),
    Parameter("WEIGHT", "number", "γsat", _IF_EMPTY, unit="kN/m³"),
    Parameter("COHESION", "number", "c", _IF_EMPTY, unit="kPa"),
    Parameter("FRICTION", "number", "φ", _IF_EMPTY, unit="°"),
)


class Trial(NamedTuple):
    key: str
    label: str
    parameters: Sequence[Parameter]
    #: What its form starts with.
    values: Values
    #: All rows of the section, for some values.
    rows: Callable[[Values], list[Row]]

    @property
    def is_measure(self) -> bool:
        return self.key in MEASURES


def trials(rows: Sequence[Row], standing: Standing) -> list[Trial]:
    """For a section's rows, and the levee that stands in them."""
    found = [
        Trial(
            key,
            tr(measure.label),
            measure.dimensions,
            measure.usual(standing),
            partial(_with_measure, rows, standing, key),
        )
        for key, measure in MEASURES.items()
    ]
    toe = min(standing.outline.toe + SNAP, standing.outline.bounds[2] - SNAP)
    drawn = [index for index, row in enumerate(rows) if is_standing(row)]
    for index in sorted(drawn, key=lambda index: -round(rows[index][SHAPE].bounds[3], 1)):
        row = rows[index]
        values = {each.keyword: row.get(each.keyword) for each in _SOIL_VALUES}
        is_stratum = row[SHAPE].bounds[3] < standing.outline.crest - SNAP and _passes(row, toe)
        if is_stratum:
            values[THICKNESS.keyword] = round(thickness_at(valid_shape(row[SHAPE]), toe), 2)
        found.append(
            Trial(
                f"row {index}",
                tr("Change: {soil}", soil=row_label(row)),
                (*_SOIL_VALUES, *([THICKNESS] if is_stratum else [])),
                values,
                partial(_with_change, rows, index, toe, values),
            )
        )
    return found


def _passes(row: Row, toe: float) -> bool:
    """Whether it reaches the land, as a stratum does and a part of the levee's body does not."""
    return bool(row[SHAPE].bounds[2] > toe + SNAP)


def _with_measure(rows: Sequence[Row], standing: Standing, key: str, values: Values) -> list[Row]:
    """It takes the place of an earlier measure of its kind."""
    given = {name: value for name, value in values.items() if value is not None}
    added = [as_part_of(rows, row) for row in measure_rows(key, standing, **given)]
    return [*(row for row in rows if row.get("measure") != key), *added]


def _with_change(
    rows: Sequence[Row], index: int, toe: float, before: Values, values: Values
) -> list[Row]:
    changed = {name: value for name, value in values.items() if value != before[name]}
    if "k" in changed and changed["k"] is None:
        raise InputError(tr("It has no value for {names}.", names="K"))
    thickness = changed.pop(THICKNESS.keyword, None)
    found = with_values(rows, index, changed)
    return found if thickness is None else with_thickness(found, index, thickness, toe)
