"""The methods in words, for help texts."""

from __future__ import annotations

from ...i18n import tr
from .columns import ALPHA_CLASSES, COLUMNS
from .declaration import Input, Method


def input_label(wanted: Input) -> str:
    """What a field means for a method, translated."""
    return tr(wanted.label or COLUMNS[wanted.name].label)


def describe(method: Method) -> str:
    """The fields and readings that a method takes."""
    sentences = [
        tr("Needs {fields}.", fields=", ".join(i.name for i in method.inputs if i.required)),
        tr("Optional: {fields}.", fields=", ".join(map(_named, _optional(method)))),
    ]
    readings = ", ".join(method.readings)
    if method.needs_readings:
        sentences.append(tr("Readings: one of {fields}.", fields=readings))
    elif readings:
        sentences.append(tr("Readings in place of flow: one of {fields}.", fields=readings))
    if method.stage_column:
        sentences.append(tr("The readings' {field} marks the stages.", field=method.stage_column))
    return " ".join(sentences)


def describe_alpha() -> list[str]:
    return [f"α* = {alpha:g} /m: {tr(soils)}" for alpha, soils in ALPHA_CLASSES.items()]


def _optional(method: Method) -> list[Input]:
    return [wanted for wanted in method.inputs if not wanted.required]


def _named(wanted: Input) -> str:
    default = f"{wanted.default:g}" if isinstance(wanted.default, float) else wanted.default
    return f"{wanted.name} ({default})" if default else wanted.name
