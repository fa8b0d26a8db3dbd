"""Processing parameters: `build` makes them from the declarations in `core.parameters`."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any, Callable

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

from ...core.i18n import tr
from ...core.parameters import reading
from ...core.parameters.declaration import Parameter

TABLE = QgsProcessing.SourceType.TypeVector
POINTS = QgsProcessing.SourceType.TypeVectorPoint
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon

#: By dimension, the parameter that gives the unit of columns whose header names none.
UNIT_PARAMETERS = {dimension: (each.name, each.label) for dimension, each in reading.UNITS.items()}
_GEOMETRIES = {"": TABLE, "point": POINTS, "line": LINES, "polygon": POLYGONS}


def build(declared: Iterable[Parameter]) -> list[Any]:
    """Each with its label, help, range and default, in the language of the moment."""
    definitions = []
    for parameter in declared:
        definition = _definition(parameter)
        definition.setHelp(escape(parameter.explanation, quote=False))
        definitions.append(advanced(definition) if parameter.advanced else definition)
    return definitions


def _definition(p: Parameter) -> Any:
    name, label, kind = p.name, p.title, _GEOMETRIES[p.geometry]
    optional, unasked = not p.required, not p.default
    makers: dict[str, Callable[[], Any]] = {
        "number": lambda: _number(p),
        "whole": lambda: _number(p),
        "choice": lambda: choice(name, label, p.choices, p.default),
        "flag": lambda: flag(name, label, bool(p.default)),
        "text": lambda: text(name, label),
        "field": lambda: field(name, label, p.parent, p.default),
        "crs": lambda: crs(name, label),
        "table": lambda: source(name, label, kind, optional=optional),
        "raster": lambda: raster(name, label, optional=optional),
        "file": lambda: file_input(name, label, p.extensions, optional=optional),
        "folder": lambda: QgsProcessingParameterFile(
            name, label, QgsProcessingParameterFile.Behavior.Folder, optional=optional
        ),
        "table_output": lambda: sink(name, label, kind, optional=unasked),
        "raster_output": lambda: _GeoTiffDestination(name, label, QgsProcessing.TEMPORARY_OUTPUT),
        "file_output": lambda: file_output(name, label, p.extensions, optional=unasked),
        "folder_output": lambda: folder_output(name, label),
    }
    return makers[p.kind]()


def _number(p: Parameter) -> Any:
    # A dialog fills a required box with its minimum, which would then pass for a measurement.
    least = None if p.required else p.above if p.least is None else p.least
    return number(
        p.name,
        p.title,
        p.default,
        minimum=least,
        maximum=p.most,
        integer=p.kind == "whole",
        required=p.required,
        decimals=p.decimals,
    )


class _GeoTiffDestination(QgsProcessingParameterRasterDestination):
    """Offers GeoTIFF alone, whatever the user's default raster format."""

    def clone(self) -> _GeoTiffDestination:
        copy = _GeoTiffDestination(self.name(), self.description(), self.defaultValue())
        copy.setHelp(self.help())
        return copy

    def defaultFileExtension(self) -> str:
        return "tif"

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]


def advanced(parameter: Any) -> Any:
    parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return parameter


def not_mandatory(parameter: Any) -> Any:
    """An output is then still made by default, but qgis_process does not ask for it."""
    parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagOptional)
    return parameter


def without_blank_layers(values: dict[str, Any]) -> dict[str, Any]:
    """The batch dialog passes a layer output that was left blank as a nameless destination."""
    return {
        name: value
        for name, value in values.items()
        if not isinstance(value, QgsProcessingOutputLayerDefinition)
        or value.sink.staticValue()
        or value.sink.expressionString()
    }


def with_named_choices(values: dict[str, Any], algorithm: Any) -> dict[str, Any]:
    """Take a choice by its number too, as `qgis_process help` lists it and as R sends it."""
    named = dict(values)
    for definition in algorithm.parameterDefinitions():
        value = values.get(definition.name())
        if definition.type() != "enum" or type(value) not in (int, float, str):
            continue
        options = definition.options()
        by_number = {str(index): option for index, option in enumerate(options)}
        if value not in options:
            named[definition.name()] = by_number.get(str(value).removesuffix(".0"), value)
    return named


def explain_ids(message: str, algorithm: Any) -> str:
    """A message, followed by the dialog's label for each parameter that it names by its id."""
    for name in dict.fromkeys(re.findall(r"\b[A-Z][A-Z_]{2,}\b", message, re.ASCII)):
        definition = algorithm.parameterDefinition(name)
        if definition is None or definition.name() != name or name in definition.description():
            continue
        words = {"name": name, "label": definition.description()}
        if definition.flags() & QgsProcessingParameterDefinition.Flag.FlagAdvanced:
            message += " " + tr("[{name} is '{label}', under Advanced Parameters.]", **words)
        else:
            message += " " + tr("[{name} is '{label}'.]", **words)
    return message


def raster(name: str, label: str, *, optional: bool = False) -> Any:
    return QgsProcessingParameterRasterLayer(name, label, optional=optional)


def source(name: str, label: str, kind: Any = TABLE, *, optional: bool = False) -> Any:
    return QgsProcessingParameterFeatureSource(name, label, [kind], optional=optional)


def field(name: str, label: str, parent: str, default: str | None = None) -> Any:
    return QgsProcessingParameterField(name, label, default, parent, optional=True)


def number(
    name: str,
    label: str,
    default: float | None = None,
    *,
    minimum: float | None = None,
    maximum: float | None = None,
    integer: bool = False,
    required: bool = False,
    decimals: int | None = None,
) -> Any:
    """A number; optional when it has no default. Conductivities need about 12 `decimals`."""
    types = QgsProcessingParameterNumber.Type
    parameter = QgsProcessingParameterNumber(
        name,
        label,
        types.Integer if integer else types.Double,
        default,
        optional=default is None and not required,
    )
    if minimum is not None:
        parameter.setMinimum(minimum)
    if maximum is not None:
        parameter.setMaximum(maximum)
    if decimals is not None:
        parameter.setMetadata({"widget_wrapper": {"decimals": decimals}})
    return parameter


def choice(name: str, label: str, options: Sequence[str], default: str = "") -> Any:
    """One of some strings; the first, unless a default is given."""
    return QgsProcessingParameterEnum(
        name, label, list(options), defaultValue=default or options[0], usesStaticStrings=True
    )


def flag(name: str, label: str, default: bool) -> Any:
    return QgsProcessingParameterBoolean(name, label, default)


def text(name: str, label: str) -> Any:
    return QgsProcessingParameterString(name, label, optional=True)


def sink(name: str, label: str, kind: Any = TABLE, *, optional: bool = False) -> Any:
    return QgsProcessingParameterFeatureSink(
        name,
        label,
        kind,
        None if optional else QgsProcessing.TEMPORARY_OUTPUT,
        optional=optional,
        createByDefault=not optional,
    )


def file_output(name: str, label: str, extension: str, *, optional: bool = False) -> Any:
    return QgsProcessingParameterFileDestination(
        name,
        label,
        f"{extension.upper()} (*.{extension})",
        None if optional else QgsProcessing.TEMPORARY_OUTPUT,
        optional=optional,
        createByDefault=not optional,
    )


def folder_output(name: str, label: str) -> Any:
    """A folder that is written only if it is asked for."""
    return QgsProcessingParameterFolderDestination(
        name, label, optional=True, createByDefault=False
    )


def crs(name: str, label: str) -> Any:
    return QgsProcessingParameterCrs(name, label, optional=True)


def crs_name(crs: Any) -> str:
    return f"{crs.authid()} {crs.description()}".strip() or crs.toProj()


def file_input(name: str, label: str, extensions: str = "", *, optional: bool = False) -> Any:
    """A file to read. `extensions`, such as "csv xlsx", only narrow the file dialog."""
    patterns = " ".join(f"*.{each} *.{each.upper()}" for each in extensions.split())
    filters = [f"{label} ({patterns})"] * bool(patterns) + [tr("All files") + " (*)"]
    return QgsProcessingParameterFile(name, label, optional=optional, fileFilter=";;".join(filters))


def encoding_option() -> Any:
    return advanced(*build([reading.ENCODING]))


def table_options(*dimensions: str) -> list[Any]:
    return build(reading.table_options(*dimensions))


def reading_options(*dimensions: str) -> list[Any]:
    return build(reading.layer_options(*dimensions))
