"""Reading a layer of sections: one polygon a soil, in offset and elevation."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from shapely.errors import ShapelyError

from ..errors import InputError
from ..formats.tables.columns import Column, Parsed, ReadOptions, read_columns
from ..formats.tables.declarations import not_one_of
from ..formats.tables.table import SHAPEFILE_NAME_BYTES, Table
from ..i18n import Message, joined, mark, parts_of_text, say
from .geometry import SNAP
from .materials import TabulatedCurve
from .outlines import Outline, fit_together, valid_shape
from .possible_cover import possible_cover
from .soils import SOIL_COLUMNS, SectionSoil, read_soil

#: Polygons in one section. Each is compared with every other.
MAX_POLYGONS = 200
_LEVELS = ("river_level", "land_level")
_PLACES = ("station", "sta_from", "sta_to")
#: What a section's own `land_edge` and `river_edge` may be.
EDGES = {"land_edge": ("closed", "open", "endless"), "river_edge": ("open", "closed")}
_COLUMNS = (
    Column("section", mark("Section"), "id", aliases=("断面", "断面名")),
    *(Column(name, name, "text") for name in ("levee", "station_label", "note", "warning", *EDGES)),
    *(Column(name, name, dimension="length") for name in (*_PLACES, *_LEVELS, "gw_level")),
    *SOIL_COLUMNS,
)


@dataclass(frozen=True)
class Section:
    name: str
    levee: str = ""
    #: In metres; NaN where there is none.
    station: float = math.nan
    station_label: str = ""
    #: Its own levels, which win over those of the settings.
    river_level: float | None = None
    land_level: float | None = None
    #: What its maker assumed.
    notes: list[str] = field(default_factory=list)
    #: For each row that could be read, its soil and its shape as drawn.
    soils: list[SectionSoil] = field(default_factory=list)
    shapes: list[Any] = field(default_factory=list)
    #: Why it cannot be used, and what was passed over.
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    #: A cover that is not drawn, but may be there.
    possible_cover: SectionSoil | None = None
    #: The stations of the reach that it stands for; NaN where none are given.
    span: tuple[float, float] = (math.nan, math.nan)
    #: The elevation of the water in the borings.
    gw_level: float | None = None
    #: Its own `land_edge` and `river_edge`, which win over those of the settings.
    edges: dict[str, str] = field(default_factory=dict)
    #: The same section with its proposed measures laid over it, if it has any.
    proposed: Section | None = None

    def outline(self, warnings: list[str]) -> Outline:
        """The shapes fitted together. What was mended is added to `warnings`."""
        if self.errors:
            raise InputError(joined(self.errors))
        try:
            return fit_together(self.shapes, self.soils, warnings)
        except ShapelyError as error:
            raise InputError(say("Its polygon is invalid: {cause}.", cause=error)) from error


def read_sections(
    table: Table, shapes: Sequence[Any], curves: Mapping[str, TabulatedCurve], options: ReadOptions
) -> list[Section]:
    """The sections in the order of their first rows. A bad row spoils only its own section."""
    parsed = parse_rows(table, options)
    parsed.require("layer", "k")
    if not any(shape is not None for shape in shapes) and not any(parsed.texts["note"]):
        raise InputError(say("{table} has no polygons.", table=table.title))
    sections = []
    for rows in section_groups(parsed):
        options.progress.check()
        standing = [row for row in rows if not parsed.texts["measure"][row]]
        section = _section(parsed, standing or rows[:1], shapes, curves)
        if not standing:
            section.errors.append(say("It has only proposed measures, and no levee that stands."))
        elif standing != rows:
            section = replace(section, proposed=_laid_over(_section(parsed, rows, shapes, curves)))
        sections.append(section)
    return sections


def parse_rows(table: Table, options: ReadOptions) -> Parsed:
    # A shapefile cuts river_level to river_leve, which would then be passed over.
    whole = {c.name[:SHAPEFILE_NAME_BYTES]: c.name for c in _COLUMNS if c.name not in table.headers}
    table = replace(table, headers=[whole.get(header, header) for header in table.headers])
    return read_columns(table, [replace(c, expects_si=True) for c in _COLUMNS], options)


def section_groups(parsed: Parsed) -> list[list[int]]:
    """The rows of each section. Two levees may each have a section of one name."""
    names, levees = parsed.texts["section"], parsed.texts["levee"]
    first = {name: levee for name, levee in zip(names[::-1], levees[::-1]) if levee}
    groups: dict[tuple[str, str], list[int]] = {}
    for row, (name, levee) in enumerate(zip(names, levees)):
        groups.setdefault((name, levee or first.get(name, "")), []).append(row)
    return list(groups.values())


def _section(
    parsed: Parsed, rows: list[int], shapes: Sequence[Any], curves: Mapping[str, TabulatedCurve]
) -> Section:
    def texts(name: str) -> list[str]:
        cells = (_text(parsed, name, row) for row in rows)
        return list(dict.fromkeys(part for cell in cells for part in parts_of_text(cell)))

    def numbers(name: str) -> list[float]:
        values = parsed.numbers[name][rows]
        return values[~np.isnan(values)].tolist()

    name = parsed.labels["section"][rows[0]]
    section = Section(
        name or ("" if any(parsed.texts["section"]) else "1"),
        next(iter(texts("levee")), ""),
        next(iter(numbers("station")), math.nan),
        next(iter(texts("station_label")), ""),
        next(iter(numbers("river_level")), None),
        next(iter(numbers("land_level")), None),
        texts("note"),
        warnings=texts("warning"),
        span=(next(iter(numbers("sta_from")), math.nan), next(iter(numbers("sta_to")), math.nan)),
        gw_level=next(iter(numbers("gw_level")), None),
    )
    if len(rows) > MAX_POLYGONS:
        section.errors.append(say("It has more than {limit} polygons.", limit=MAX_POLYGONS))
        return section
    if (said := section.notes or section.warnings) and all(shapes[row] is None for row in rows):
        return replace(section, notes=[], warnings=[], errors=said)  # a reach that was not cut
    for edge, allowed in EDGES.items():
        for value in texts(edge):
            if value.lower() not in allowed:
                section.errors.append(not_one_of(edge, value, allowed))
            elif section.edges.setdefault(edge, value.lower()) != value.lower():
                section.errors.append(say("Its polygons differ in {field}.", field=edge))
    for level in _LEVELS:
        if np.ptp(numbers(level) or [0.0]) > SNAP:
            section.errors.append(say("Its polygons differ in {field}.", field=level))
    undrawn = [_add_row(section, parsed, row, shapes[row], curves) for row in rows]
    if not section.soils and not section.errors:
        section.errors.append(say("It has no polygon."))
    given = next(filter(None, undrawn), None)
    return replace(section, possible_cover=possible_cover(section.soils, given, section.shapes))


def _text(parsed: Parsed, name: str, row: int) -> str:
    """A cell that is a `Message` stays one, so that it can be put in the reader's language."""
    if name in parsed.headers and parsed.headers[name] in parsed.table.headers:
        cell = parsed.table.cells[list(parsed.table.headers).index(parsed.headers[name])][row]
        if isinstance(cell, Message):
            return cell
    return parsed.texts[name][row]


def _laid_over(section: Section) -> Section:
    """Each measure takes the place of the soils under it, and of the measures before it."""
    shapes = list(section.shapes)
    for index, soil in enumerate(section.soils):
        for other, under in enumerate(section.soils) if soil.measure else ():
            if other < index or not under.measure:
                shapes[other] = shapes[other].difference(section.shapes[index])
    kept = [index for index, shape in enumerate(shapes) if shape.area > SNAP**2]
    return replace(
        section, soils=[section.soils[i] for i in kept], shapes=[shapes[i] for i in kept]
    )


def _add_row(
    section: Section, parsed: Parsed, row: int, shape: Any, curves: Mapping[str, TabulatedCurve]
) -> SectionSoil | None:
    """Add a row's soil and shape, or its error. A cover that is only possible is returned."""

    def about(cause: object) -> str:
        return say("Row {row}: {problem}", row=parsed.table.row_number(row), problem=cause)

    # A station only places the section, so one that is not a number spoils nothing.
    problems = [text for name, text in parsed.problems.get(row, {}).items() if name not in _PLACES]
    try:
        if problems:
            raise InputError(" ".join(problems))
        if not section.name:
            raise InputError(say("It has no value for {names}.", names="section"))
        soil = read_soil(parsed, row, curves)
        if soil.if_present and (shape is None or shape.is_empty):
            if math.isnan(soil.p_absent):
                raise InputError(say("It has no value for {names}.", names="p_absent"))
            return soil
        shape = valid_shape(shape)
    except InputError as error:
        section.errors.append(about(error.args[0]))
        return None
    if shape.area > SNAP**2:
        section.soils.append(soil)
        section.shapes.append(shape)
    else:
        section.warnings.append(about(say("Its polygon has no area, and is left out.")))
    return None
