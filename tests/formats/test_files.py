"""CSV files, workbooks and pasted text, read and written."""

import csv
import zipfile
from dataclasses import replace
from datetime import datetime, time, timedelta

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose

from kfs_mapper.core.errors import InputError, LimitError
from kfs_mapper.core.formats import limits
from kfs_mapper.core.formats.tables.columns import Column, ReadOptions, read_columns
from kfs_mapper.core.formats.tables.reading import read_pasted, read_table
from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.formats.tables.writing import write_table

COLUMNS = [
    Column("test_id", "", "id", aliases=("試験番号",)),
    Column("time", "", "time"),
    Column("level", "", dimension="length", aliases=("水位",)),
    Column("theta", "", dimension="fraction"),
]
CLEAN = "test_id,time_s,level_cm\n7,0,12.5\n7,60,11.25\n"
JAPANESE = "試験番号,経過時間（分）,水位[㎝],備考\n００７,0,１２．５,①晴\n007,1,11.25,\n"


def check(table):
    parsed = read_columns(table, COLUMNS)
    assert parsed.problems == {}
    assert parsed.texts["test_id"] == ["7", "7"]
    assert_allclose(np.diff(parsed.numbers["time"]), [60])
    assert_allclose(parsed.numbers["level"], [0.125, 0.1125])


def workbook(path, *sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets:
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp932"]
)
def test_japanese_in_any_encoding(save, encoding):
    table = read_table(save(JAPANESE, encoding=encoding))
    check(table)
    assert table.cells[3] == ["①晴", None]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [*((text, "cp1252") for text in ("°C", "Müller", "café x", "µS/cm", "it’s", "à côté")),
     ("1.5×10-4", "cp1252"),
     *((text, "cp932") for text in ("砂", "℃", "ﾎﾞｰﾘﾝｸﾞ", "1.5×10-4", "１２"))],
)  # fmt: skip
def test_code_pages_are_told_apart(save, text, encoding):
    assert read_table(save(f"x,note\n1,{text}\n", encoding=encoding)).cells[1] == [text]


def test_another_code_page_can_be_stated(save, options, warnings):
    path = save("x,note\n1,скважина\n", encoding="cp1251")
    assert read_table(path, replace(options, encoding="cp1251")).cells[1] == ["скважина"]
    read_table(path, options)
    assert "ENCODING" in warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", "|"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Levee A, left bank, 2024\nby A, B\n" + CLEAN.replace(",", ";").replace(".", ","),
        'test_id,time_s,level_cm\n7,0,"12,5"\n7,60,"11,25"\n',
        'test_id,time_s,level_cm,note\n7,0,12.5,"a; b\nc"\n7,60,11.25,d; e\n',
        "Field sheet,,\nSite,A,\ndate,2024-03-15,\n,,\n" + CLEAN.replace("\n", "\n\n") + ",,\n",
        "# exported\n" + CLEAN + "# end, of file\n",
        CLEAN.replace("cm\n", "cm\n,-,-\n"),
        "test_id,time,level\n,s,cm\n7,0,12.5\n7,60,11.25\n",
        "試験番号,経過時間,水位\n,t,h\n単位,(分),(mm)\n7,0,125\n7,1,112.5\n",
        "test_id,time_s,level_cm\n-,[s],[cm]\n7,0,12.5\n7,60,11.25\n",
        ",,Readings,\n,test_id,time_s,level_cm,\n,7,0,12.5,\n,7,60,11.25,\n",
        "test_id,time_s,level_cm\n7,0,12.5\ntest_id,time_s,level_cm\n7,60,11.25",
    ],
)
def test_layouts(save, text):
    check(read_table(save(text)))


def test_rows_keep_their_line_numbers(save):
    assert read_table(save("Title\n\n" + CLEAN.replace("\n7,60", "\n\n7,60"))).row_numbers == [4, 6]


def test_a_table_of_text_keeps_its_first_row(save):
    table = read_table(save("name,case\nA,C\nB,F\n"))
    assert (table.headers, table.cells) == (["name", "case"], [["A", "B"], ["C", "F"]])


def test_numbers_with_no_header(save):
    table = read_table(save("# Toyoura sand\n11  0.37\n13  0.38\n"))
    assert (table.headers, len(table)) == (["field_1", "field_2"], 2)


def test_an_unquoted_decimal_comma_is_flagged_not_misread(save):
    parsed = read_columns(read_table(save(CLEAN.replace("11.25", "11,25"))), COLUMNS)
    assert_allclose(parsed.numbers["level"], [0.125, np.nan])
    assert "more cells" in parsed.problems[1]["level"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("\n ,\n", "empty"),
        (CLEAN + '7,"120,10\n7,180,9\n', "line 4"),
        (CLEAN + "test_id,time_min,level_mm\n7,2,100\n", "row 4.*second table"),
        ("test_id,time_s,level_cm\n,s,mm\n7,0,1\n", "another unit"),
        (b"\xd0\xcf\x11\xe0 old", "xls"),
        (b"PK\x03\x04 cut", "damaged"),
        (b"a,b\n1\x00\x01,2\n" + b"3,4\n" * 20, "not a text file"),
        (JAPANESE.encode()[:-16] + b"\xff", "line 2"),
    ],
)
def test_refusals(save, content, cause):
    with pytest.raises(InputError, match=cause):
        read_table(save(content))


def test_an_unknown_unit_in_the_row_of_units_is_refused(save):
    with pytest.raises(InputError, match="cubits"):
        read_columns(read_table(save("time,level\ns,cubits\n0,1\n")), COLUMNS)


def test_limits(save, tmp_path, monkeypatch):
    large = tmp_path / "large.csv"
    with large.open("wb") as stream:
        stream.truncate(limits.MAX_FILE_BYTES + 1)
    rows = save("a\n" + "1\n" * (limits.MAX_ROWS + 1), "rows.csv")
    for path in (large, rows, save("a," * 2000, "wide.csv")):
        with pytest.raises(LimitError, match="limit"):
            read_table(path)
    monkeypatch.setattr("kfs_mapper.core.formats.tables.workbook.MAX_UNPACKED_BYTES", 1000)
    write_table(tmp_path / "packed.xlsx", {"a": ["x" * 5000]})
    with pytest.raises(LimitError, match="limit"):
        read_table(tmp_path / "packed.xlsx")


@pytest.mark.parametrize(
    "times",
    [
        (datetime(2024, 3, 15, 23, 59, 30), datetime(2024, 3, 16, 0, 0, 30)),
        (time(23, 59), time(0, 0)),
        (timedelta(hours=30), timedelta(hours=30, minutes=1)),
    ],
)
def test_a_workbook_written_by_another_program(tmp_path, times):
    rows = [["Title"], [], ["test_id", "time", "level"], [None, None, "cm"]]
    rows += [["007", times[0], 12.5], [7, times[1], "11,25"]]
    workbook(tmp_path / "a.xlsx", ("Sheet", rows))
    table = read_table(tmp_path / "a.xlsx")
    check(table)
    assert table.row_numbers == [5, 6]


def test_what_a_cell_shows_is_what_is_read(tmp_path):
    path = tmp_path / "a.xlsx"
    rows = [
        ["test_id", "theta (%)", "level", "time"],
        ["A", 0.35, 5, 1 / 16],
        [None, 35, "=1+1", 0],
    ]
    book = workbook(path, ("Sheet", rows))
    for cell, code in (("B2", "0%"), ("C2", '0.0"cm"'), ("D2", "h:mm"), ("D3", "h:mm")):
        book.active[cell].number_format = code
    book.active.merge_cells("A2:A3")
    book.save(path)
    parsed = read_columns(read_table(path), [c for c in COLUMNS if c.name != "time"])
    assert parsed.texts["test_id"] == ["A", "A"]
    assert_allclose(parsed.numbers["theta"], [0.35, 0.35])
    assert parsed.numbers["level"][0] == 0.05
    assert "#FORMULA!" in parsed.problems[1]["level"]
    with pytest.raises(InputError, match="mm:ss"):  # 1:30 may have come from a stopwatch
        read_columns(read_table(path), COLUMNS)


def test_furigana_are_not_part_of_a_header(tmp_path):
    workbook(tmp_path / "a.xlsx", ("Sheet", [["水位"], [1]]))
    with (
        zipfile.ZipFile(tmp_path / "a.xlsx") as old,
        zipfile.ZipFile(tmp_path / "b.xlsx", "w") as new,
    ):
        for name in old.namelist():
            reading = '</t><rPh sb="0" eb="2"><t>スイイ</t></rPh>'.encode()
            new.writestr(name, old.read(name).replace(b"</t>", reading))
    assert read_table(tmp_path / "b.xlsx").headers == ["水位"]


def test_sheets(tmp_path, options, warnings):
    path = tmp_path / "a.xlsx"
    workbook(path, ("Cover", [["Site"]]), ("One", [["a", "c"], [1, 3]]), ("測定記録", [["b"], [2]]))
    assert read_table(path, options, ["測定記録"]).headers == ["b"]
    assert read_table(path, replace(options, sheet="3")).headers == ["b"]
    assert warnings == []
    assert read_table(path, options).headers == ["a", "c"]
    assert "'One' is read" in warnings[0]
    with pytest.raises(InputError, match="Cover, One"):
        read_table(path, ReadOptions(sheet="Two"))


@pytest.mark.parametrize(
    "text",
    ["7\t0\t12,5\r\n7\t60\t11,25\r\n", "水位(cm)\t試験番号\ttime\n12.5\t7\t0\n11.25\t7\t60", CLEAN],
)
def test_pasted_text(text):
    check(read_pasted(text, ["test_id", "time", "level_cm"]))


def test_one_pasted_column_has_decimal_commas():
    assert read_pasted("1,5\n2,5\n", ["level"]).cells == [["1,5", "2,5"]]


TEXTS = ["=1+1", "+81", "-2+3", "@SUM(A1)", "＝A1", "007", "砂 <&> \x01", "_x0041_"]


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_what_is_written_reads_back(tmp_path, name):
    values = np.array([1.2e-11, -3, np.nan, 4, 5, 6, 7, 8])
    write_table(tmp_path / name, Table(["=note", "level"], [TEXTS, values]))
    table = read_table(tmp_path / name)
    assert (table.headers, table.cells[0]) == (["=note", "level"], TEXTS)
    assert_allclose(read_columns(table, COLUMNS).numbers["level"], values, rtol=0)


def test_a_spreadsheet_sees_no_formula(tmp_path):
    for name in ("out.csv", "out.xlsx"):
        write_table(tmp_path / name, {"note": TEXTS[:5], "k": [-1.5] * 5})
    assert (tmp_path / "out.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    rows = list(csv.reader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines()))
    assert rows[1:] == [[f"'{text}", "-1.5"] for text in TEXTS[:5]]
    cells = list(openpyxl.load_workbook(tmp_path / "out.xlsx").active.iter_rows(min_row=2))
    assert [(a.data_type, a.value, b.value) for a, b in cells] == [
        ("s", t, -1.5) for t in TEXTS[:5]
    ]
