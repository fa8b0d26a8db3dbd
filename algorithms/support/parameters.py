"""Short constructors for Processing parameters. Labels come translated."""

from __future__ import annotations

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
    QgsProcessingParameterNumber,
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


def not_mandatory(output: Any) -> Any:
    """An output that is still made by default, but that qgis_process does not ask for."""
    output.setFlags(output.flags() | QgsProcessingParameterDefinition.Flag.FlagOptional)
    return output


def without_blank_layers(values: dict[str, Any]) -> dict[str, Any]:
    """The batch dialog passes a layer output that was left blank as a nameless destination."""
    return {
        name: value
        for name, value in values.items()
        if not isinstance(value, QgsProcessingOutputLayerDefinition)
        or value.sink.staticValue()
        or value.sink.expressionString()
    }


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


def crs(name: str, label: str) -> Any:
    return QgsProcessingParameterCrs(name, label, optional=True)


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
