"""Write the field workbooks docs/template.xlsx and docs/template_ja.xlsx.

Usage: scripts/python scripts/make_template.py [FOLDER]
"""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from kfs_mapper.core.formats.tables.columns import Column
from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.formats.tables.writing import write_workbook
from kfs_mapper.core.i18n import language, tr
from kfs_mapper.core.methods.common.columns import READING_COLUMNS, TEST_COLUMNS
from kfs_mapper.core.methods.common.description import describe
from kfs_mapper.core.methods.registry import METHODS

#: The units of a field sheet, by dimension, and the columns that differ.
UNITS = {
    "length": "cm",
    "area": "cm2",
    "volume": "mL",
    "flow": "L/min",
    "time": "s",
    "conductivity": "m/s",
    "per_length": "1/m",
    "temperature": "°C",
}
OWN_UNITS = {
    **dict.fromkeys(("easting", "northing", "depth", "gw_depth", "submerged", "aquifer"), "m"),
    **dict.fromkeys(("d10", "d20", "d60", "size", "infiltr"), "mm"),
    **dict.fromkeys(("fines", "passing"), "%"),
    **dict.fromkeys(("theta_i", "theta_s"), "m3/m3"),
    "flux": "mm/h",
}
POSITION = (
    Column("easting", "", dimension="length", aliases=("東距",)),
    Column("northing", "", dimension="length", aliases=("北距",)),
    Column("crs", "", "text"),
)
LEFT_OUT = ("kind", "elapsed", "datetime")
SHEETS = {
    "en": ("tests", "readings", "methods", "synthetic tests", "synthetic readings"),
    "ja": ("試験", "測定記録", "試験方法", "試験の例（合成データ）", "測定記録の例（合成データ）"),
}
METHOD_HEADERS = {"en": ("method", "name", "columns"), "ja": ("method", "名称", "必要な列")}

_PLACE = {"easting": -13200.0, "northing": 17420.0, "crs": "EPSG:6677"}
_RING = {"method": "ring", "radius": 5.5, "insertion": 4, "head": 10, **_PLACE}
EXAMPLE_TESTS = [{"test_id": "T1", **_RING, "flow": 0.12}, {"test_id": "T2", **_RING}]
EXAMPLE_READINGS = [{"test_id": "T2", "time": 60 * n, "volume": 120 * n} for n in range(11)]


def header(column: Column, code: str) -> str:
    names = (alias for alias in column.aliases if code == "ja" and ord(max(alias)) >= 0x3000)
    name = "経過時間" if (column.name, code) == ("time", "ja") else next(names, column.name)
    unit = OWN_UNITS.get(column.name) or UNITS.get(column.unit_dimension or "")
    return f"{name} ({unit})" if unit else name


def sheet(columns: Sequence[Column], code: str, rows: Sequence[Mapping[str, object]] = ()) -> Table:
    """An empty sheet has all the columns; an example only those that it fills."""
    kept = [c for c in columns if c.name not in LEFT_OUT]
    kept = [c for c in kept if not rows or any(c.name in row for row in rows)]
    return Table([header(c, code) for c in kept], [[row.get(c.name) for row in rows] for c in kept])


def write_template(path: Path, code: str) -> None:
    tests = (*TEST_COLUMNS[:2], *POSITION, *TEST_COLUMNS[2:])
    with language(code):
        methods = [(m.id, tr(m.label), describe(m)) for m in METHODS.values()]
    tables = (
        sheet(tests, code),
        sheet(READING_COLUMNS, code),
        Table(METHOD_HEADERS[code], list(zip(*methods))),
        sheet(tests, code, EXAMPLE_TESTS),
        sheet(READING_COLUMNS, code, EXAMPLE_READINGS),
    )
    choices = {header(column, code): list(column.choices) for column in tests if column.choices}
    write_workbook(path, dict(zip(SHEETS[code], tables)), choices)


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).resolve().parents[1] / "docs"
    write_template(folder / "template.xlsx", "en")
    write_template(folder / "template_ja.xlsx", "ja")
