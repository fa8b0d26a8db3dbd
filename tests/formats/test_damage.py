"""A cut or garbled file is read or refused by name; nothing else may happen."""

import io
import os
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kfs_mapper.core.errors import InputError
from kfs_mapper.core.formats.borings.ags import import_ags
from kfs_mapper.core.formats.borings.boring_xml import import_boring
from kfs_mapper.core.formats.dataloggers.loggers import LoggerSettings, import_logger
from kfs_mapper.core.formats.tables.columns import Column, read_columns
from kfs_mapper.core.formats.tables.coordinates import find_positions
from kfs_mapper.core.formats.tables.fields import typed_columns
from kfs_mapper.core.formats.tables.reading import read_pasted, read_table
from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.formats.tables.writing import write_table
from support.exports import AGS3, AGS4, LOGGERS, boring_xml

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
CASES = settings(max_examples=int(os.environ.get("KFS_DAMAGE_CASES", "30")))

COLUMNS = [
    Column("test_id", "", "id"),
    Column("time", "", "time"),
    Column("level", "", dimension="suction"),
]
TABLE = (
    "Title\ntest_id;date;time;level;lat;lon\n;;;cm;;\n"
    '007;15/03/2024;23:59:00;1,5;35°30′;139\n"7";;0:00:30;1,5×10-4;35.5;139\n'
)
PIECES = [
    *(c.encode() for c in '\n",;\t:<>&-.9eE/ (年'),
    b"\x00",
    b"\xff",
    b"\x81",
    b"9" * 30,
    b"e999",
]
EDITS = st.lists(
    st.tuples(
        st.integers(0, 9999),
        st.sampled_from([0, 1, 1, 5, 40, 10**6]),
        st.one_of(st.just(b""), st.sampled_from(PIECES), st.binary(max_size=3)),
    ),
    min_size=1,
    max_size=3,
)


def garble(data, edits):
    """Replace some stretches of bytes; the longest stretch cuts the file short."""
    for place, length, piece in edits:
        start = place * 7919 % (len(data) + 1)
        data = data[:start] + piece + data[start + length :]
    return data


def table_numbers(table):
    parsed = read_columns(table, COLUMNS)
    find_positions(table)
    typed_columns(table)
    assert {len(cells) for cells in table.cells} <= {len(table)}
    return parsed.numbers


READERS = {
    "table.csv": (TABLE.encode(), lambda path: table_numbers(read_table(path))),
    "utf16.csv": (TABLE.encode("utf-16"), lambda path: table_numbers(read_table(path))),
    "new.ags": (AGS4.encode(), lambda path: import_ags(path).readings),
    "old.ags": (AGS3.encode(), lambda path: import_ags(path).tests),
    "boring.xml": (boring_xml(datum="0").encode("cp932"), lambda path: import_boring(path).tests),
    "baro.csv": (
        LOGGERS["hobo.csv"].encode(),
        lambda path: import_logger(path, LoggerSettings(baro=path, baseline="both")),
    ),
    **{name: (text.encode(), import_logger) for name, text in LOGGERS.items()},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("damaged")


def check(path, data, read):
    path.write_bytes(data)
    try:
        columns = read(path)
    except InputError as error:
        assert len(str(error).split()) > 2
        assert len(str(error)) < 1500
    else:
        assert len({len(values) for values in columns.values()}) == 1
        assert not any(np.isinf(v).any() for v in columns.values() if isinstance(v, np.ndarray))


@pytest.mark.parametrize("name", READERS)
@CASES
@given(EDITS)
def test_text_formats(folder, name, edits):
    data, read = READERS[name]
    check(folder / name, garble(data, edits), read)


@pytest.mark.parametrize("part", range(-1, 6))
@CASES
@given(EDITS)
def test_a_workbook_and_each_of_its_parts(folder, part, edits):
    path = folder / "book.xlsx"
    write_table(path, {"test_id": ["a", "a"], "time": [0, 1], "level": [1.5, 2.5]})
    stream = io.BytesIO()
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(stream, "w") as new:
        for index, name in enumerate(old.namelist()):
            new.writestr(name, garble(old.read(name), edits if index == part else []))
    data = garble(path.read_bytes(), edits) if part < 0 else stream.getvalue()
    check(path, data, lambda path: table_numbers(read_table(path)))


@CASES
@given(st.text('0123456789.,:-/eE×^ \t\n"年時分秒ap²①', max_size=40))
def test_any_pasted_text(folder, text):
    def read(_path):
        table_numbers(Table(["time", "level", "lat", "lon"], [text.split("\n")] * 4))
        return table_numbers(read_pasted(text, ["time", "level"]))

    check(folder / "unused", b"", read)
