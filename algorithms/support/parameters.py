"""Short constructors for Processing parameters. Labels come translated."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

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
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

from ...core.formats.cells.units import unit_names
from ...core.formats.tables.declarations import DATE_ORDERS, DECIMAL_MARKS
from ...core.i18n import mark, tr

TABLE = QgsProcessing.SourceType.TypeVector
POINTS = QgsProcessing.SourceType.TypeVectorPoint
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon

#: By dimension, the parameter that gives the unit of columns whose header names none.
UNIT_PARAMETERS = {
    "length": ("LENGTH_UNIT", mark("Unit of lengths and levels")),
    "area": ("AREA_UNIT", mark("Unit of areas")),
    "volume": ("VOLUME_UNIT", mark("Unit of volumes")),
    "time": ("TIME_UNIT", mark("Unit of elapsed times")),
    "flow": ("FLOW_UNIT", mark("Unit of flows")),
    "conductivity": ("K_UNIT", mark("Unit of conductivities")),
    "per_length": ("ALPHA_UNIT", mark("Unit of α")),
    "temperature": ("TEMP_UNIT", mark("Unit of temperatures")),
    "suction": ("SUCTION_UNIT", mark("Unit of suction")),
    "fraction": ("THETA_UNIT", mark("Unit of water content")),
}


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


def choice(name: str, label: str, options: Sequence[str]) -> Any:
    """One of some strings; the first is the default."""
    return QgsProcessingParameterEnum(
        name, label, list(options), defaultValue=options[0], usesStaticStrings=True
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
    return advanced(text("ENCODING", tr("Encoding of text files, such as cp932 (found if empty)")))


def table_options(*dimensions: str) -> list[Any]:
    """The options that `Job.read_options` collects, with a unit for each of these dimensions."""
    options = [
        choice(UNIT_PARAMETERS[key][0], tr(UNIT_PARAMETERS[key][1]), unit_names(key))
        for key in dimensions
    ]
    options += [
        text("COLUMNS", tr("Your own column names, as radius=R; flow=Q")),
        text("SHEET", tr("Sheet of the input workbook")),
        choice("DECIMAL_MARK", tr("Decimal mark in numbers such as 1,234"), DECIMAL_MARKS),
        choice("DATE_ORDER", tr("Order in dates such as 01/02/2024"), DATE_ORDERS),
        encoding_option(),
    ]
    return list(map(advanced, options))


def reading_options(*dimensions: str) -> list[Any]:
    """`table_options`, and those with which `Job.source` makes points from coordinate columns."""
    positions = [
        crs("CRS", tr("CRS of the coordinates in CSV and xlsx files")),
        flag("X_IS_NORTHING", tr("Their X is the northing, as in Japanese surveys"), False),
    ]
    return [*table_options(*dimensions), *map(advanced, positions)]
