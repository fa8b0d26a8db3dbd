"""How tables are read."""

from __future__ import annotations

from ..formats.cells.units import unit_names
from ..formats.tables.declarations import DATE_ORDERS, DECIMAL_MARKS
from ..i18n import mark
from .declaration import Parameter, advanced

_UNIT_HELP = mark("For columns whose header names no unit. A unit in the header always wins.")

#: By dimension, the parameter that gives the unit of columns whose header names none.
UNITS = {
    dimension: Parameter(name, "choice", label, _UNIT_HELP, choices=(*unit_names(dimension),))
    for dimension, name, label in (
        ("length", "LENGTH_UNIT", mark("Unit of lengths and levels")),
        ("area", "AREA_UNIT", mark("Unit of areas")),
        ("volume", "VOLUME_UNIT", mark("Unit of volumes")),
        ("time", "TIME_UNIT", mark("Unit of elapsed times")),
        ("flow", "FLOW_UNIT", mark("Unit of flows")),
        ("conductivity", "K_UNIT", mark("Unit of conductivities")),
        ("per_length", "ALPHA_UNIT", mark("Unit of α")),
        ("temperature", "TEMP_UNIT", mark("Unit of temperatures")),
        ("suction", "SUCTION_UNIT", mark("Unit of suction")),
        ("fraction", "THETA_UNIT", mark("Unit of water content")),
    )
}
COLUMNS = Parameter(
    "COLUMNS",
    "text",
    mark("Your own column names, as radius=R; flow=Q"),
    mark(
        "For headers that are not recognised. A unit may follow in brackets, as in radius=R [cm]. "
        "For field tests it may also give a value for all rows, as in method=minidisk."
    ),
)
SHEET = Parameter(
    "SHEET",
    "text",
    mark("Sheet of the input workbook"),
    mark(
        "Its name, or its number counted from 1. If empty, the sheet is found by its name or "
        "contents."
    ),
)
HEADER_ROW = Parameter(
    "HEADER_ROW",
    "whole",
    mark("Row of the input's headers"),
    mark("Its number in the file, counted from 1. If empty, the row is found."),
    least=1,
)
DECIMAL_MARK = Parameter(
    "DECIMAL_MARK",
    "choice",
    mark("Decimal mark in numbers such as 1,234"),
    mark("Needed only where a number could be read either way."),
    choices=DECIMAL_MARKS,
)
DATE_ORDER = Parameter(
    "DATE_ORDER",
    "choice",
    mark("Order in dates such as 01/02/2024"),
    mark("The order of year, month and day. Needed only where a date could be read either way."),
    choices=DATE_ORDERS,
)
ENCODING = Parameter(
    "ENCODING",
    "text",
    mark("Encoding of text files, such as cp932 (found if empty)"),
    mark("UTF-8, UTF-16, CP932 and Windows-1252 are recognised. Name any other here."),
)
CRS = Parameter(
    "CRS",
    "crs",
    mark("CRS of the coordinates in CSV and xlsx files"),
    mark("For tables with coordinate columns. A layer that has a CRS keeps its own."),
)
X_IS_NORTHING = Parameter(
    "X_IS_NORTHING",
    "flag",
    mark("Their X is the northing, as in Japanese surveys"),
    mark("Turn this on if the column X runs north and Y runs east."),
    False,
)

_TABLE = (COLUMNS, SHEET, HEADER_ROW, DECIMAL_MARK, DATE_ORDER, ENCODING)
#: Every function of the API that reads tables takes them all.
KEYWORDS = (*UNITS.values(), *_TABLE, CRS, X_IS_NORTHING)


def table_options(*dimensions: str) -> tuple[Parameter, ...]:
    """The options for reading a table, with a unit for each of these dimensions."""
    return advanced(*(UNITS[each] for each in dimensions), *_TABLE)


def layer_options(*dimensions: str) -> tuple[Parameter, ...]:
    """`table_options`, and those that make points from coordinate columns."""
    return (*table_options(*dimensions), *advanced(CRS, X_IS_NORTHING))
