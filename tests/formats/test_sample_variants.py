"""The sample site's tests and readings give the same Kfs however they are saved."""

import csv
import io
import json
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest

from kfs_mapper.core.files import RESOURCES
from kfs_mapper.core.formats.tables.reading import read_table
from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.methods.common.batch import compute_kfs
from kfs_mapper.core.methods.common.columns import READING_COLUMNS, TEST_COLUMNS
from kfs_mapper.core.methods.registry import METHODS

COLUMNS = {column.name: column for column in (*TEST_COLUMNS, *READING_COLUMNS)}
#: By dimension, a field unit in English and in Japanese, and how many of it make the SI one.
UNITS = {
    "length": ("cm", "㎝", 100),
    "area": ("cm2", "㎠", 1e4),
    "volume": ("mL", "cc", 1e6),
    "flow": ("L/min", "ℓ/分", 6e4),
    "conductivity": ("cm/s", "cm/秒", 100),
    "time": ("min", "分", 1 / 60),
}
LATE = datetime(2024, 3, 15, 23, 59, 50)
WIDE = {code: code + 0xFEE0 for code in range(0x21, 0x7F)}


@pytest.fixture(scope="module")
def site():
    """One test of each method, with and without readings, as lists of dicts; and their Kfs."""
    with (RESOURCES / "sample" / "readings.csv").open(encoding="utf-8") as stream:
        readings = list(csv.DictReader(stream))
    logged = {row["test_id"] for row in readings}
    features = json.loads((RESOURCES / "sample" / "tests.geojson").read_text("utf-8"))["features"]
    rows = [feature["properties"] for feature in features]
    for row in (*rows, *readings):
        del row["units"]  # each form states its own
    tests = list({(row["method"], row["test_id"] in logged): row for row in rows}.values())
    tests = [test for test in tests if test["method"] != "cooper"]  # slow, and read like the rest
    ids = {test["test_id"] for test in tests}
    readings = [
        {name: text if name == "test_id" else float(text) for name, text in row.items() if text}
        for row in readings
        if row["test_id"] in ids
    ]
    clean = compute_kfs(Table.from_rows(tests), Table.from_rows(readings))["kfs"]
    assert np.isfinite(clean).all()
    return tests, readings, clean


def grid(rows):
    table = Table.from_rows(rows)
    return [list(table.headers), *map(list, zip(*table.cells))]


def with_units(pattern, japanese=False):
    """Field units, in the header by `pattern`, or in a row of their own if that is None."""

    def change(rows):
        units = [UNITS.get(COLUMNS[n].unit_dimension) if n in COLUMNS else None for n in rows[0]]
        names = [
            next((a for a in COLUMNS[n].aliases if not a.isascii()), n)
            if japanese and n in COLUMNS
            else n
            for n in rows[0]
        ]
        names = ["経過時間" if japanese and old == "time" else n for old, n in zip(rows[0], names)]
        texts = [unit and unit[japanese] for unit in units]
        head = [names, texts]
        if pattern:
            head = [[pattern.format(n, text) if text else n for n, text in zip(names, texts)]]
        body = [
            [c * u[2] if u and c is not None else c for c, u in zip(r, units)] for r in rows[1:]
        ]
        return head + body

    return change


def each(function, only=None):
    """Change each number, or each cell of one column."""

    def change(rows):
        def apply(name, cell):
            chosen = name == only if only else isinstance(cell, (int, float))
            return function(cell) if chosen else cell

        return [rows[0], *([apply(n, c) for n, c in zip(rows[0], row)] for row in rows[1:])]

    return change


def ids_differ(in_tests, in_readings):
    def change(rows):
        spell = in_readings if "time" in rows[0] else in_tests
        return each(lambda text: spell(int(text[1:]) + 500 * (text[0] != "T")), "test_id")(rows)

    return change


def clock(pattern):
    return each(lambda seconds: (LATE + timedelta(seconds=seconds)).strftime(pattern), "time")


def date_and_time(rows):
    if "time" not in rows[0]:
        return rows
    index = rows[0].index("time")
    dates = ["日付", *(row[index] for row in clock("%Y/%m/%d")(rows)[1:])]
    return [[date, *row] for date, row in zip(dates, clock("%H:%M:%S.%f")(rows))]


def missing(mark):
    return lambda rows: [[mark if cell is None else cell for cell in row] for row in rows]


def japanese_method(name):
    return next((alias for alias in METHODS[name].aliases if not alias.isascii()), name)


FORMS = {
    "as it is": lambda rows: rows,
    "suffix units": with_units("{}_{}"),
    "round brackets": with_units("{} ({})"),
    "square brackets": with_units("{}[{}]"),
    "Japanese headers": with_units("{}（{}）", japanese=True),
    "Japanese brackets": with_units("{}【{}】", japanese=True),
    "unit row": with_units(None),
    "Japanese unit row": with_units(None, japanese=True),
    "Japanese methods": each(japanese_method, "method"),
    "capitals": lambda rows: [[f" {n.upper().replace('_', ' ')} " for n in rows[0]], *rows[1:]],
    "decimal commas": each(lambda value: repr(value).replace(".", ",")),
    "numbers as text": each(lambda value: f" {value!r}"),
    "full width": each(lambda value: repr(value).translate(WIDE)),
    "E notation": each(lambda value: f"{value:.12E}"),
    "times ten": each(lambda value: f"{value:.12e}".replace("e", "×10")),
    "titles": lambda rows: [["現場透水試験"], ["Date", "2024-03-15"], [], *rows],
    "empty rows": lambda rows: [r for row in rows for r in (row, [None] * len(row))],
    "dashes": missing("-"),
    "N/A": missing("#N/A"),
    "欠測": missing("欠測"),
    "-999": lambda rows: [
        [
            -999 if c is None and COLUMNS.get(n, COLUMNS["soil"]).is_numeric else c
            for n, c in zip(rows[0], row)
        ]
        for row in rows
    ],
    "clock across midnight": clock("%H:%M:%S.%f"),
    "time stamps": clock("%Y/%m/%d %H:%M:%S.%f"),
    "day first": clock("%d.%m.%Y %H:%M:%S.%f"),
    "date and time": date_and_time,
    "007 and 7": ids_differ("{:03}".format, int),
    "7 and 7.0": ids_differ(int, "{:.1f}".format),
}
#: Delimiter and encoding; or a workbook.
FILES = [
    (",", "utf-8-sig"),
    (";", "utf-8"),
    ("\t", "utf-16"),
    (",", "cp932"),
    (";", "cp1252"),
    None,
]


def write(path, rows, file):
    if file is None:
        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
        book.save(path)
        return path
    stream = io.StringIO()
    csv.writer(stream, delimiter=file[0]).writerows(rows)
    text = stream.getvalue()
    if file[1] == "cp932":
        text = text.replace("ℓ", "L").replace("㎠", "cm2")
    try:
        path.write_bytes(text.encode(file[1]))
    except UnicodeEncodeError:  # Windows-1252 holds no Japanese
        path.write_bytes(text.encode("utf-16-be"))
    return path


@pytest.mark.parametrize("form", FORMS)
def test_each_form_in_each_kind_of_file(site, tmp_path, form):
    tests, readings, clean = site
    for file in FILES:
        tables = [
            read_table(write(tmp_path / name, FORMS[form](grid(rows)), file))
            for name, rows in (("tests", tests), ("readings", readings))
        ]
        # Time stamps are held to a microsecond; all else is rounding in the last digits.
        np.testing.assert_allclose(compute_kfs(*tables)["kfs"], clean, rtol=1e-6, err_msg=str(file))
