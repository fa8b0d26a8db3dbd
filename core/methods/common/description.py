"""The methods in words, for help texts."""

from __future__ import annotations

from ...formats.cells.units import UNITS
from ...formats.tables.declarations import Column
from ...i18n import mark, tr
from ...soil.textures import texture_title
from .columns import ALPHA_CLASSES, COLUMNS
from .declaration import EVIDENCE, REGIMES, Input, Method

_CHOICES = {
    **REGIMES,
    **EVIDENCE,
    "soakaway": mark("Soakaway rate"),
    "clay": mark("Clay"),
    "loam": mark("Loam"),
    "sand": mark("Sand"),
    "<": mark("K is less than this"),
    ">": mark("K is more than this"),
}


def choice_label(name: str, value: str) -> str:
    """What to call one choice of the column `name`, translated."""
    if name == "texture":
        return texture_title(value).replace("_", " ")
    return tr(_CHOICES.get(value, value))


def input_label(wanted: Input) -> str:
    """What a field means for a method, translated."""
    return tr(wanted.label or COLUMNS[wanted.name].label)


def si_unit(column: Column) -> str:
    """The unit in which a column's values are held, as it is printed; empty for a pure number."""
    unit = next(iter(UNITS[column.dimension])) if column.dimension else ""
    return unit.replace("m2", "m²").replace("m3", "m³").strip("-")


def describe(method: Method) -> str:
    """The fields and readings that a method takes."""
    sentences = [
        tr("Needs {fields}.", fields=", ".join(i.name for i in method.inputs if i.required)),
        tr("Optional: {fields}.", fields=", ".join(map(_named, _optional(method)))),
    ]
    readings = ", ".join(method.readings)
    if method.needs_readings:
        sentences.append(tr("Readings: one of {fields}.", fields=readings))
    elif not method.timed:
        sentences.append(tr("Or a sieve curve, as readings with size and passing."))
    elif readings:
        sentences.append(tr("Readings in place of flow: one of {fields}.", fields=readings))
    if method.stage_column and method.timed:
        sentences.append(tr("The readings' {field} marks the stages.", field=method.stage_column))
    return " ".join(sentences)


def describe_alpha() -> list[str]:
    return [f"α* = {alpha:g} /m: {tr(soils)}" for alpha, soils in ALPHA_CLASSES.items()]


def _optional(method: Method) -> list[Input]:
    return [wanted for wanted in method.inputs if not wanted.required]


def _named(wanted: Input) -> str:
    default = f"{wanted.default:g}" if isinstance(wanted.default, float) else wanted.default
    return f"{wanted.name} ({default})" if default else wanted.name
