"""Tables as engineers keep them: units outside the header, split numbers and merged cells."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from kfs_mapper.core.errors import InputError
from kfs_mapper.core.formats.tables.account import ReadLog
from kfs_mapper.core.formats.tables.columns import Column, read_columns
from kfs_mapper.core.formats.tables.conductivity import conductivity_column, with_conductivity
from kfs_mapper.core.formats.tables.coordinates import find_positions
from kfs_mapper.core.formats.tables.reading import read_table
from kfs_mapper.core.formats.tables.table import Table

NAN = np.nan
COLUMNS = [
    Column("test_id", "Test", "id", aliases=("試験番号",)),
    conductivity_column("k"),
    Column("time", "Time", "time"),
    Column("temp", "Temperature", dimension="temperature"),
    *(
        Column(name, name, dimension="length", aliases=(alias,))
        for name, alias in (
            *(("radius", "半径"), ("head", "水頭"), ("depth", "深度"), ("depth_top", "上端深度")),
            *(("gw_depth", "地下水位"), ("elevation", "標高"), ("level", "水位")),
        )
    ),
]


@pytest.fixture
def read(save, options):
    def read(source, **changes):
        own = replace(options, **changes)
        if not isinstance(source, Table):
            source = read_table(save(source) if isinstance(source, str) else source, own)
        return read_columns(source, COLUMNS, with_conductivity(source, own, "k"))

    return read


@pytest.mark.parametrize(
    "text",
    [
        "id,k,unit\nA,1.2e-3,cm/s",
        "id,透水係数,単位\nA,1.2e-3,(cm/sec)",
        "id,Units,K\nA,cm/s,1.2e-3",
        "id,K,K unit,depth,depth unit\nA,1.2e-3,cm/s,3,m",
        "id,k,\nA,1.2e-3,cm/s",
        "id,k,unit\nA,1.2,×10-3 cm/s",
        ",cm/s\nid,k\nA,1.2e-3",
        "単位,m,cm/s\nid,depth,k\nA,3,1.2e-3",
        "試験番号,透水係数(cm/s)\ntest_id,k\nA,1.2e-3",
        "test_id,k\n試験番号,透水係数(cm/s)\nA,1.2e-3",
        "id,透水係数\n,k (cm/s)\nA,1.2e-3",
        "id,透水係数(cm/s)\n,k\nA,1.2e-3",
        "id,透水係数\n,k\n,cm/s\nA,1.2e-3",
        "id,k (cm/s)\n,×10-3\nA,1.2",
        "id,k ×10⁻³\n,cm/s\nA,1.2",
        "id,k (×10-3) (cm/s)\nA,1.2",
        "id,k×10^-3 (cm/s)\nA,1.2",
        "id,k (cm/s) ×10-3\nA,1.2",
        "id,k (cm/s ×10-3)\nA,1.2",
        "id,k (10^-3 cm/s)\nA,1.2",
        "id,k (x1E-3 cm/s)\nA,1.2",
        "id,k (cm/s) at 15°C\nA,1.2e-3",
        "id,透水係数(cm/s)※1\nA,1.2e-3",
        "id,K (cm/s),K (m/s)\nA,1.2e-3,1.2e-5",
        "id,透水係数,\n,cm/s,m/s\nA,1.2e-3,1.2e-5",
        "id,k\nA,1.2e-3 cm/s",
        "id,透水係数(単位:cm/s)\nA,1.2e-3",
        "id,k(×10^(-3)cm/s)\nA,1.2",
        "id,k (E-3 cm/s)\nA,1.2",
        "id,k,x,備考\nA,1.2e-3,5,cm/s",
        "id,k_lab,k\n,cm/s,〃\nA,,1.2e-3",
        "id,K in cm/s\nA,1.2e-3",
    ],
)
def test_a_unit_beside_the_header_is_applied(read, warnings, text):
    assert_allclose(read(text).numbers["k"], [1.2e-5])
    assert warnings == []


@pytest.mark.parametrize(
    "text",
    [
        "透水試験結果一覧,,(単位: cm/s)\n{table}",
        "単位はcm/secである\n{table}",
        ",,(cm/s)\n{table}",
        "# K in cm/s\n{table}",
        "Results (cm s-1)\nThreshold,1e-4,m/s\n{table}",
        "単位：深度 m、透水係数 ㎝/s\n{table}",
        "{table}※透水係数の単位は cm/s\n",
        "{table}K values are in cm/s.\n",
        "{table}Note: k in cm/s\n",
        "{table}(単位：cm/秒)\n",
    ],
)
def test_a_unit_in_a_title_or_note_is_applied_and_reported(read, warnings, text):
    parsed = read(text.format(table="id,透水係数,深度(m)\nA,1.2e-3,3\nB,2e-3,4\n"))
    assert_allclose(parsed.numbers["k"], [1.2e-5, 2e-5])
    assert parsed.units["k"].origin == "title"
    assert ["is read in cm/s" in warning for warning in warnings] == [True]


def test_a_note_speaks_only_for_the_columns_that_it_names(read, options):
    text = "Depth in m; radius and head in cm\nid,depth,radius,head,x,y\nA,3,5,10,100,200"
    numbers = read(text).numbers
    assert [numbers[name][0] for name in ("depth", "radius", "head")] == [3, 0.05, 0.1]
    assert read("Ring of 30 cm\nRadius (cm),5\nid,head,depth\nA,1,2").numbers["head"] == [1]
    table = Table(["x", "y"], [[100], [200]], notes=["単位: cm"])
    assert find_positions(table, options).points.tolist() == [[100, 200]]


def test_notes_that_disagree_are_refused_and_the_users_choice_wins(read, warnings):
    text = "(cm/s)\nall in m/d\nid,k\nA,1"
    with pytest.raises(InputError, match="not clear"):
        read(text)
    assert read(text, units={"conductivity": "mm/s"}).numbers["k"] == [1e-3]
    assert "although" in warnings[0]


def test_each_row_may_have_its_own_unit(read):
    parsed = read("id,k,unit\nA,1,cm/s\nB,2,〃\nC,864,m/day\nD,5,Lugeon\nE,5,\nF,,")
    assert_allclose(parsed.numbers["k"], [0.01, 0.02, 0.01, NAN, NAN, NAN])
    assert set(parsed.problems) == {3, 4}
    assert "not that of the header" in read("id,k (m/s),unit\nA,1,cm/s").problems[0]["k"]


@pytest.mark.parametrize("cell", ["(not tested)", "(1.2e-3)", "10-4", ">1e-3", "測定不能"])
def test_a_first_record_without_a_number_is_no_row_of_units(read, cell):
    parsed = read(f"test_id,method,k (m/s)\nA,given,{cell}\nB,given,1e-5")
    assert (parsed.texts["test_id"], parsed.numbers["k"][1]) == (["A", "B"], 1e-5)


def test_totals_and_averages_are_no_records(read, warnings):
    parsed = read("test_id,k_m_s\nMax,1\nB,3\n平均,2\nTotal:,4\n※速報値")
    assert parsed.texts["test_id"] == ["Max", "B"]
    assert "from row 4" in warnings[0]


def test_a_geological_unit_is_no_unit_of_measure(read):
    assert read("id,temp,unit\nA,15,B\nB,15,F").numbers["temp"].tolist() == [15, 15]


def test_a_default_unit_is_reported_once_a_column(read, warnings):
    read("id,k,radius,time,temp,head\nA,1e-5,0.05,0,15,\nB,1e-5,0.05,1,15,")
    assert [warning.split("'")[1] for warning in warnings] == ["k", "time", "radius"]
    warnings.clear()
    read("id,k,units\nA,1e-5,SI")
    read("id,kfs,kfs_raw\nA,1e-5,1e-5")
    read("id,k\nA,1e-5", units={"conductivity": "m/s"})
    assert warnings == []


@pytest.mark.parametrize("header", ["k×10^3 (cm/s)", "k (×10-3)", "k (furlong/s)"])
def test_a_scale_that_is_not_clear_is_refused(read, header):
    with pytest.raises(InputError, match="unknown unit"):
        read(f"id,{header}\nA,1.2")


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("k (cm/s),,", "{m},×10,{e}"),
        ("k (cm/s),", "{m},×10{e}"),
        ("k (cm/s),", "{m},x 10^{e}"),
        ("k (cm/s),", "{m}×10,{e}"),
        ("k (cm/s),", "{m},E{e}"),
        ("k (cm/s),,", "{m},E,{e}"),
        ("k (cm/s),,", "{m},×,10{e}"),
        ("k (cm/s),,,", "{m},×,10,{e}"),
        ("k (cm/s),", "{m},{e}"),
        ("k (cm/s),指数", "{m},{e}"),
        ("k (cm/s),Exponent", "{m},{e}"),
        ("k (cm/s),×10^-n", "{m},{n}"),
        ("k (cm/s),Unnamed: 2,Unnamed: 3", "{m},×10,{e}"),
        ("透水係数(cm/s),\n,仮数,指数", "{m},{e}"),
    ],
)
def test_a_number_that_is_split_over_cells(read, warnings, headers, cells):
    rows = [cells.format(m=m, e=-n, n=n) for m, n in ((1.2, 3), (3.5, 5))]
    parsed = read(f"id,{headers}\nA,{rows[0]}\nB,{rows[1]}")
    assert_allclose(parsed.numbers["k"], [1.2e-5, 3.5e-7])
    assert warnings == []


def test_a_mantissa_without_its_exponent_is_flagged(read):
    parsed = read("id,k (m/s),,\nA,<1.2,×10,-7\nB,3.5,×10,\nC,,×10,\nD,2,〃,-5")
    assert_allclose(parsed.numbers["k"], [1.2e-7, NAN, NAN, 2e-5])
    assert (list(parsed.problems), parsed.bounds["k"][0]) == ([1], -1)
    assert list(read("id,k (m/s),,\nA,1.2,×10,3-").problems) == [0]


@pytest.mark.parametrize("header", ["", "factor"])
def test_a_neighbour_that_is_not_understood_is_reported(read, warnings, header):
    read(f"id,radius (cm),{header},位置,離れ\nA,5,0.1,川表,3")
    assert ["beside 'radius (cm)'" in warning for warning in warnings] == [True]


def test_the_account_shows_what_belongs_together(read):
    log = ReadLog()
    read("test_id,k,,unit\nA,1.2,×10-3,cm/s", log=log)
    assert [column.part_of for column in log.tables[0].columns] == ["", "", "k", "k"]
    assert log.tables[0].columns[1].read == ("1.2e-05 m/s",)


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("経度,,,緯度,,", "139,41,12.5,36,9,24.1"),
        ("経度,,,緯度,,\n度,分,秒,度,分,秒", "139,41,12.5,36,9,24.1"),
        ("経度(度),経度(分),経度(秒),緯度(度),緯度(分),緯度(秒)", "139,41,12.5,36,9,24.1"),
        ("経度_度,経度_分,経度_秒,緯度_度,緯度_分,緯度_秒", "139,41,12.5,36,9,24.1"),
        ("lon_deg,lon_min,lon_sec,lat_deg,lat_min,lat_sec", "139,41,12.5,36,9,24.1"),
        ("Longitude,min,sec,Latitude,min,sec", "139,41,12.5,36,9,24.1"),
        ("lon,,,,,,lat,,,,,", "139,°,41,′,12.5,″,36,°,9,′,24.1,″"),
        ("lon,,lat,", "139,41.20833,36,9.40167"),
        ("lon (dd.mmss),lat (dd.mmss)", "139.41125,36.09241"),
        ("経度(度分秒),緯度(度分秒)", "1394112.5,360924.1"),
        ("lon (dddmm.mmmm),lat (ddmm.mmmm)", "13941.20833,3609.40167"),
        ("経度,緯度", "1394112.5,360924.1"),
        ("経度,緯度", "139-41-12.5,36-9-24.1"),
        ("経度,緯度", "139.41.12.5,36.09.24.1"),
        ("lon (WGS84),lat (deg),,note", "139.686806,36.156694,crest,x"),
        ("lon (°E/W),lat (°N/S)", "139.686806,36.156694"),
    ],
)
def test_degrees(save, headers, cells):
    points = find_positions(read_table(save(f"{headers}\n{cells}\n"))).points
    assert_allclose(points, [[139.686806, 36.156694]], atol=1e-6, rtol=0)


@pytest.mark.parametrize(
    "text",
    [
        "Longitude (°W),Latitude (°S)\n90.25,38.6",
        "Longitude (deg W),Latitude (south)\n-90.25,-38.6",
        "lon_w,lat_s\n90.25,38.6",
        "西経,南緯\n90度15分,38度36分",
        "lon,E/W,lat,N/S\n90.25,W,38.6,S",
        "lon,,,,lat,,,\n90,15,0,W,38,36,0,S",
        "lon,lat\n90.25 W,S38.6",
    ],
)
def test_west_and_south(save, text):
    assert_allclose(find_positions(read_table(save(text))).points, [[-90.25, -38.6]])


def test_metres_are_not_taken_for_packed_degrees_and_a_datum_is_heeded(save):
    assert np.isnan(find_positions(read_table(save("lon,lat\n501234,4001234"))).points).all()
    old = find_positions(read_table(save("経度(日本測地系),緯度(日本測地系)\n139,35")))
    new = find_positions(read_table(save("経度(日本測地系2011),緯度(日本測地系2011)\n139,35")))
    assert (old.crs, new.crs) == ("EPSG:4301", "")


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("time,,level\nh,min,cm\n0,40,1\n1,0,2\n1,20,3", [2400, 3600, 4800]),
        ("経過時間,,水位\n分,秒,cm\n,30,1\n1,0,2\n,30,3", [30, 60, 90]),
        ("time (min),time (s),level_m\n0,30,1\n1,0,2\n1,30,3", [30, 60, 90]),
        ("経過時間(分),(秒),水位(m)\n0,30,1\n1,,2\n1,30,3", [30, 60, 90]),
        ("時刻,,,水位\n時,分,秒,m\n23,59,30,1\n0,0,0,2\n0,0,30,3", [86370, 86400, 86430]),
    ],
)
def test_a_time_in_several_cells(read, text, seconds):
    assert_allclose(read(text).numbers["time"], seconds)


@pytest.mark.parametrize(
    ("cell", "top", "base"),
    [
        *((cell, 3, 3.5) for cell in ("3.00～3.50", "3-3.5", "3.0 to 3.5 m", "300〜350cm")),
        *((cell, 3, 3.5) for cell in ("GL-3.0～-3.5", "G.L.-3.00m～GL-3.50m", "3,～,3.5")),
        *((cell, NAN, 3.5) for cell in ("GL-3.5", "ＧＬ－３．５ｍ", "3.5 m bgl")),
        ("GL+0.5", NAN, -0.5),
        ("10-4", NAN, NAN),
    ],
)
def test_depths(read, cell, top, base):
    numbers = read(f"id,深度(m),,\nA,{cell}").numbers
    assert_allclose(numbers["depth"], [base])
    assert np.isnan(base) or np.allclose(numbers["depth_top"], top, equal_nan=True)


def test_datums(read, warnings):
    parsed = read("id,地下水位(GL-m),標高(T.P.m),radius_m\nA,-2,T.P.+8.5,GL-2\nB,-1,EL -1.5m,1~2")
    assert parsed.numbers["gw_depth"].tolist() == [2, 1]
    assert parsed.numbers["elevation"].tolist() == [8.5, -1.5]
    assert np.isnan(parsed.numbers["radius"]).all()
    assert "all negative" in warnings[0]


def test_a_spare_column_cannot_refuse_a_table(options, warnings):
    table = Table(["radius (rod)", "depth_m", "深度(m)"], [[1], [2], [3]])
    parsed = read_columns(table, COLUMNS, options, spare=("radius", "depth"))
    assert (parsed.headers, len(warnings)) == ({"depth": "depth_m"}, 2)


def test_a_unit_that_is_merged_across_serves_each_column(read, book, warnings):
    rows = [["test_id", "radius", "head", "k"], [None, "(cm)", None, "(m/s)"], ["A", 5, 10, 1e-5]]
    numbers = read(book(rows, "A1:A2 B2:C2")).numbers
    assert (numbers["radius"], numbers["head"], warnings) == ([0.05], [0.1], [])


@pytest.mark.parametrize("is_csv", [False, True])
def test_a_heading_of_groups(read, book, options, is_csv):
    rows = [
        ["結果一覧"],
        ["試験番号", "座標", None, "深度(m)", None, "寸法(cm)", None, "透水係数"],
        [None, "X", "Y", "上端", "下端", "半径", "水頭", "(cm/s)"],
        ["A", 100, 200, 3, 3.5, 5, 10, 1e-3],
    ]
    text = "\n".join(",".join(str(cell or "") for cell in row) for row in rows)
    parsed = read(text if is_csv else book(rows, "A2:A3 B2:C2 D2:E2 F2:G2"))
    found = [parsed.numbers[name][0] for name in ("depth", "radius", "head", "k")]
    assert found == pytest.approx([3.5, 0.05, 0.1, 1e-5])
    assert parsed.texts["test_id"] == ["A"]
    assert find_positions(parsed.table, options).points.tolist() == [[100, 200]]


def test_names_and_units_in_one_row_of_a_heading(read):
    text = "孔番,試験区間,,透水係数 k,\n,上端深度,下端深度,(m/s),(cm/s)\n"
    numbers = read(text + ",(GL-m),(GL-m),,\nB,3,3.5,1e-5,1e-3").numbers
    assert [numbers[name][0] for name in ("depth_top", "depth", "k")] == [3, 3.5, 1e-5]


def test_a_record_that_is_merged_over_rows_counts_once(read, book):
    rows = [
        ["test_id", "depth (m)", "k (m/s)", "remarks"],
        *(["A", 3, 1e-5, "sand"], [None, 3.5, None, "wet"]),
        *(["B", 5, 2e-5, None], [None, None, None, "2 tries"]),
    ]
    parsed = read(book(rows, "A2:A3 C2:C3 A4:A5 B4:B5 C4:C5"))
    assert_allclose(parsed.numbers["k"], [1e-5, 2e-5])
    assert_allclose(parsed.numbers["depth"], [3.5, 5])
    assert (parsed.table.cells[3], parsed.table.row_numbers) == (["sand\nwet", "2 tries"], [2, 4])


@pytest.mark.parametrize(
    ("rows", "merges"),
    [
        ([["孔番", "depth_m", "k_m_s"], ["B1", 3, 1e-5], [None, 5, "<1e-7"]], "A2:A3"),
        ([["test_id", "time_s", "k_m_s"], ["A", 0, 1e-5], [None, 60, None]], "A2:A3 C2:C3"),
        ([["zone", "suction_m", "k_m_s"], ["A", 0, 1e-5], [None, 1, None]], "A2:A3 C2:C3"),
        ([["test_id", "x", "k_m_s"], ["A", 1, "n.d."], ["B", None, "n.d."]], "B2:B3"),
    ],
)
def test_rows_that_only_share_merged_cells_stay_apart(read, book, rows, merges):
    assert len(read(book(rows, merges))) == 2


def test_a_test_that_counts_twice_is_reported(read, book, warnings):
    read(
        book(
            [["test_id", "method", "head_m"], ["A", "ring", 0.1], [None, None, 0.2]], "A2:A3 B2:B3"
        )
    )
    assert "row 3" in warnings[0]


@pytest.mark.parametrize("mark", ["〃", "同上", "″", "''", "ditto", "Do.", "仝", "↑"])
def test_ditto_marks(read, mark):
    parsed = read(f"test_id,radius_cm,head_cm\nA,5,{mark}\n{mark},{mark},3\n{mark},{mark},{mark}")
    assert parsed.texts["test_id"] == ["A"] * 3
    assert_allclose(parsed.numbers["radius"], [0.05] * 3)
    assert_allclose(parsed.numbers["head"], [NAN, 0.03, 0.03])
    assert list(parsed.problems) == [0]


def test_an_id_serves_the_readings_below_it_until_the_time_starts_again(read):
    text = "test_id,time_s\nA,0\n,5\n,9\nB,0\n,5\n,0\n,5"
    assert read(text).texts["test_id"] == ["A", "A", "A", "B", "B", "", ""]
    assert read("test_id,k_m_d\nA,1\n,2\n,3").texts["test_id"] == ["A", "", ""]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("(×10-3)\nid,k (cm/s)\nA,1.2", "without the power of ten"),
        ("id,k (cm/s),order\nA,1.2,-3", "'order' beside"),
        ("Limit 1×10-3\nid,k (cm/s)\nA,1.2", ""),
    ],
)
def test_a_power_of_ten_that_is_not_applied_is_reported(read, warnings, text, said):
    assert_allclose(read(text).numbers["k"], [0.012])
    assert [said in warning for warning in warnings] == [True] * bool(said)


def test_a_unit_alone_under_the_table(read):
    assert_allclose(read("id,k\nA,1.2e-3\nB,2e-3\n(cm/s)").numbers["k"], [1.2e-5, 2e-5])


def test_a_header_of_few_words_over_split_values(read):
    parsed = read(
        "単位:cm/s\n孔番,試験区間,,,土質,透水係数,,\n,(GL-m),,,,,,\n"
        + "B-1,3,~,3.5,砂,1.2,×10,-3\n" * 3
    )
    found = [parsed.numbers[name][0] for name in ("depth_top", "depth", "k")]
    assert_allclose(found, [3, 3.5, 1.2e-5])


def test_west_before_the_name_or_in_a_title(save, options, warnings):
    table = read_table(save("Latitude,West Longitude\n38.6,90.25"))
    assert find_positions(table, options).points.tolist() == [[-90.25, 38.6]]
    find_positions(read_table(save("Longitudes are degrees west\nlat,lon\n38.6,90.25")), options)
    assert ["degrees west" in warning for warning in warnings] == [True]
