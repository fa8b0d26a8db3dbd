"""Stations: their notations, posts and M values, and tables that are located by nothing else."""

import csv
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from shapely import wkt
from shapely.geometry import LineString, shape

from kfs_mapper.core.errors import InputError
from kfs_mapper.core.formats.cells.stations import STYLES, Notation
from kfs_mapper.core.formats.tables.declarations import ReadOptions
from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.progress import Progress
from kfs_mapper.core.spatial.frame.centerline import Section, read_sections
from kfs_mapper.core.spatial.frame.placing import place_by_station
from kfs_mapper.core.spatial.frame.posts import Posts
from kfs_mapper.core.spatial.frame.station_column import read_station
from kfs_mapper.core.spatial.frame.stationing import make_levees
from kfs_mapper.core.spatial.settings import MapSettings

#: Due east with the river on its left, so that x is the station and -y the offset.
LINE = LineString([(0, 0), (20_000, 0)])


def place(columns, lines=(LINE,), posts=None, **settings):
    """The placed rows, and the warnings."""
    said, settings, table = [], MapSettings(**settings), Table.from_columns(columns)
    levees = make_levees(lines, settings, posts)
    nowhere = np.full((len(table), 2), np.nan)
    options = ReadOptions(progress=Progress(warn=said.append))
    return place_by_station(table, nowhere, levees, settings, options), " ".join(said)


def posts_of(stations, points, **more):
    return Posts(Table.from_columns({"station": stations, **more}), np.array(points, dtype=float))


@pytest.mark.parametrize(
    ("text", "metres"),
    [
        *[(text, 12435) for text in ("12.4k+35", "12k435", "１２．４Ｋ＋３５ｍ", "12km+435")],
        *[(text, 12435) for text in ("K12+435", "12+435", "Ch. 12+435", "12.6k-165", "12,435 m")],
        *[(text, 12400) for text in ("KP 12.4", "12.4KP", "km 12,4", "12.4 km", "12.4k付近")],
        *[(text, 12400) for text in ("左岸12.4k", "R12.4k", "12.4k (右岸)", "12.4kL", "12400")],
        *[("STA 120+50", 12050), ("120+50.5", 12050.5), ("-0k200", -200), ("-0.2k+50", -150)],
    ],
)
def test_notations(text, metres):
    assert read_station(text) == metres


@pytest.mark.parametrize(
    ("text", "metres"),
    [("No.12+5.0", 245), ("NO 12", 240), ("№12-3.5", 236.5), ("12+5", 245), ("L3+10", 70)],
)
def test_numbered_posts_need_their_interval(text, metres):
    assert read_station(text, 20.0) == metres
    if text != "L3+10":
        with pytest.raises(InputError, match="STATION_INTERVAL"):
            read_station(text)


@pytest.mark.parametrize("text", ["12k43", "12k4", "12.4k〜12.6k", "No.12+25", "bridge"])
def test_what_could_be_two_stations_is_refused(text):
    with pytest.raises(InputError, match="Station: '"):
        read_station(text, 20.0)


@given(st.sampled_from(STYLES), st.integers(-20_000, 3_000_000))
def test_a_label_reads_back(style, decimetres):
    interval = 20.0 if style == "number" else None
    label = Notation(style, 20.0).label(decimetres / 10, decimals=1)
    assert read_station(label, interval) == pytest.approx(decimetres / 10, abs=1e-6)


def test_a_label_rounds_up_to_the_next_post():
    assert Notation("kilo_plus").label(12599.7) == "12.6k"
    assert Notation("kp").label(12000.2) == "KP 12.0"


@pytest.mark.parametrize(
    ("columns", "x"),
    [
        ({"station (km)": [1.2, 3.4]}, [1200, 3400]),
        ({"KP": [1.2, 3.4]}, [1200, 3400]),
        ({"chainage (ft)": ["10+00", "20+50"]}, [304.8, 624.84]),
        ({"station": [1200, 3400]}, [1200, 3400]),
        ({"距離標": ["1.2k", "3.4k"], "+": [35, None]}, [1235, 3400]),
    ],
)
def test_a_header_or_the_line_gives_plain_numbers_their_unit(columns, x):
    assert place(columns)[0].points[:, 0] == pytest.approx(x)


@pytest.mark.parametrize(
    "columns",
    [
        {"距離標": ["12.4+35"]},
        {"距離標": ["12.4KP+35"]},
        {"km": ["12,435"]},
        *({"chainage (m)": [text]} for text in ("12,435.0", "12.435,0", "1.2435E+04")),
        {"距離標": ["12.4k"], "field_2": ["+35"]},
        {"距離標": ["12.4k"], "field_2": ["+"], "field_3": [35]},
        {"距離標": ["12.4k"], "プラス(m)": [35]},
        {"距離標(km)": [12.4], "追加距離(m)": [35]},
        {"距離標": ["12k435"], "追加距離(m)": [12435]},
        {"測点": ["P-1"], "距離標": ["12k435"]},
        {"測点": ["No.1"], "距離標": ["12k435"]},
    ],
)
def test_a_station_over_several_columns(columns):
    assert place(columns)[0].points.tolist() == [[12435, 0]]


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"距離標": ["12k435"], "追加距離(m)": [900]}, "all mean 'station'"),
        ({"測点": ["No.12"], "追加距離(m)": [5]}, "STATION_INTERVAL"),
    ],
)
def test_two_stations_in_a_row_are_refused(columns, cause):
    with pytest.raises(InputError, match=cause):
        place(columns)


def test_a_point_that_may_part_thousands_is_flagged():
    placed, _ = place({"station (m)": ["950", "1.250"]})
    assert list(placed.problems) == [1]


@pytest.mark.parametrize(
    "sides",
    [
        {"調査位置": ["川表", "川裏"]},
        {"位置": ["川表法肩", "裏法肩"]},
        {"位置": ["上流", "下流"], "表裏": ["表", "裏"]},
        {"L/R": ["LHS", "RHS"]},
    ],
)
def test_the_side_is_found_under_any_header(sides):
    placed, said = place({"station (m)": [10, 10], "offset (m)": [5, 5], **sides})
    assert (placed.points[:, 1].tolist(), said) == ([5, -5], "")


def test_a_position_that_names_no_side_is_reported():
    assert "小段" in place({"station (m)": [10], "offset (m)": [5], "位置": ["小段"]})[1]


def test_plain_numbers_that_fit_the_line_in_two_units_are_refused():
    with pytest.raises(InputError, match="1 / 1000 m"):
        place({"距離標": [1.2, 3.4, 12.4]})
    placed, said = place({"距離標": [12.2, 12.4]}, start_station=12_000.0)
    assert placed.points[:, 0] == pytest.approx([200, 400])
    assert "counting 1000 m" in said


def test_offsets_from_lengths_and_words():
    rows = [
        (5, "", 5),
        (-5, "", -5),
        (5, "川表", -5),
        ("川表 500", "", -5),
        ("L300", "", -3),
        ("3 m R", "", 3),
        (None, "天端", 0),
        (None, "川表法肩", 0),
        (None, "川裏", 3 + 0.4 * 20),
        (None, "裏のり尻", 3 + 0.8 * 20),
        (None, "riverside slope", -3 - 0.4 * 20),
    ]
    lengths, words, offsets = zip(*rows)
    lengths = [100 * cell if isinstance(cell, int) else cell for cell in lengths]
    columns = {"測点": ["1k"] * len(rows), "離れ(cm)": lengths, "位置": words}
    placed, said = place(columns, crest_width=6.0, half_width=23.0)
    assert -placed.points[:, 1] == pytest.approx(offsets)
    assert "assumed" in said and "川裏 +11.0" in said


def test_a_row_that_cannot_be_placed_says_why():
    columns = {
        "station": ["1k", "30k", "1k2", "1k", "1k", "1k"],
        "offset (m)": [0, 0, 0, -4, "far", None],
        "position": ["", "", "", "landside", "", "berm"],
    }
    placed, _ = place(columns)
    assert np.isfinite(placed.points[:, 0]).tolist() == [True] + [False] * 5
    causes = ["past the ends", "'1k2'", "toward the river", "'far'", "'berm'"]
    assert [cause in placed.problems[row] for row, cause in enumerate(causes, 1)] == [True] * 5


def test_banks():
    other = LineString([(0, 300), (20_000, 300)])
    columns = {"距離標": ["左岸1.0k", "2.0k"], "左右岸": ["", "右"]}
    with pytest.raises(InputError, match="both banks"):
        place(columns)
    sections = read_sections(Table.from_columns({"名称": ["姉川左岸", "姉川右岸"]}), [LINE, other])
    assert place(columns, sections)[0].points == pytest.approx(np.array([[1000, 0], [2000, 300]]))
    assert place(columns, sections[:1])[0].problems == {1: "It is on the other bank."}
    assert "Several levees" in place({"距離標": ["1.0k"]}, sections)[0].problems[0]


def test_posts_set_the_direction_and_keep_the_river_where_it_is():
    line = LineString([(0, 0), (1000, 0)])
    posts = posts_of(["12.4k", "12.2k", "12.0k"], [(100, 3), (340, -2), (500, 0)])
    (levee,) = make_levees([line], MapSettings(), posts)
    assert (levee.start, levee.end, levee.length) == pytest.approx((11_500, 12_500, 1000))
    assert levee.to_xy(12_300, 10.0) == pytest.approx(np.array([[220, -10]]))
    assert levee.label(12_310) == "12.2k+110"
    assert levee.sections == ((0, 11_500, 12_500),)


def test_posts_of_the_other_bank_are_left_out():
    points = [(0, 1), (200, 1), (30, 45), (250, 45), (440, 45)]
    posts = posts_of(["L1.0k", "L1.2k", "R1.0k", "R1.2k", "R1.4k"], points)
    (levee,) = make_levees([LINE], MapSettings(), posts)
    assert (levee.bank, levee.posts.tolist()) == ("left", [[0, 1000], [200, 1200]])


@pytest.mark.parametrize(
    ("stations", "cause"),
    [
        (["No.0", "No.1", "No.2", "No.3"], "5 times as far"),
        (["0k000", "0k200", "0k100", "0k300"], "0k100 and 0k200 are out of order"),
        (["0.0k", "0.1k", "weir", "0.3k"], "row 3"),
    ],
)
def test_wrong_posts_are_refused(stations, cause):
    posts = posts_of(stations, [(100 * index, 0) for index in range(4)])
    with pytest.raises(InputError, match=cause):
        make_levees([LINE], MapSettings(station_interval=20.0), posts)


def test_a_ring_starts_at_its_first_post():
    ring = LineString([(0, 0), (400, 0), (400, 400), (0, 400), (0, 0)])
    points = [(400, 200), (200, 0), (0, 200), (200, 400)]
    posts = posts_of(["1.0k", "1.42k", "1.8k", "2.2k"], points)
    (levee,) = make_levees([ring], MapSettings(), posts)
    assert levee.locate(np.array(points))[0] == pytest.approx([1000, 1420, 1800, 2200])
    assert levee.period == pytest.approx(1600)


@pytest.mark.parametrize(
    ("values", "ends"),
    [
        ([500, 720, 900], (500, 900)),
        ([12.4, 12.18, 12.0], (12_000, 12_400)),
        ([0, 0, 0], (0, 400)),
        ([np.nan] * 3, (0, 400)),
        ([0, 7, 14], (0, 400)),
    ],
)
def test_m_values(values, ends):
    vertices = [(0, 0), (200, 0), (400, 0)]
    section = Section(LineString(vertices), measures=np.column_stack([vertices, values]))
    said = []
    (levee,) = make_levees([section], MapSettings(), progress=Progress(warn=said.append))
    assert (levee.start, levee.end) == pytest.approx(ends)
    assert bool(said) == (values[1] == 7)


@pytest.mark.parametrize("way", ["along", "back", "one line", "a piece", "two halves"])
def test_a_line_drawn_twice_is_one_levee(way):
    first = [(0, 0), (500, 40), (1000, 0)]
    second = [(x, y + 0.3) for x, y in first]
    lines = {
        "along": [first, second],
        "back": [first, second[::-1]],
        "one line": [first + second[::-1]],
        "a piece": [second[:2], first],
        "two halves": [first[:2], first[1:], second],
    }[way]
    (levee,) = make_levees([LineString(line) for line in lines], MapSettings())
    assert levee.period is None
    assert levee.length == pytest.approx(1003.2, abs=0.5)


def ane(folder):
    line, posts = (
        json.loads((folder / "ane_river" / f"left_{name}.geojson").read_text())["features"]
        for name in ("bank", "posts")
    )
    typed = [post["properties"]["station"] for post in posts]
    metres = [100 * int(a) + int(b) for a, b in (text[3:].split("+") for text in typed)]
    points = [post["geometry"]["coordinates"] for post in posts]
    return [shape(line[0]["geometry"])], posts_of(typed, points), typed, metres


def salmsteke(folder):
    line, posts = (
        list(
            csv.DictReader((folder / "spatial" / f"salmsteke_{name}.csv").read_text().splitlines())
        )
        for name in ("centreline", "posts")
    )
    numbers = [int(post["DIJKPLNR"]) for post in posts]
    points = np.array([[float(post["x"]), float(post["y"])] for post in posts])
    table = Table.from_columns({"DIJKPLNR": numbers})
    typed, metres = [f"DP{number}" for number in numbers], [100 * number for number in numbers]
    return [wkt.loads(row["wkt"]) for row in line], Posts(table, points), typed, metres


@pytest.mark.parametrize("site", [ane, salmsteke])
def test_real_posts_come_back(public_data, site):
    lines, posts, typed, metres = site(public_data)
    (levee,) = make_levees(lines, MapSettings(station_interval=100.0), posts)
    assert levee.locate(posts.points)[0] == pytest.approx(metres, abs=0.01)
    placed, _ = place({"station": typed}, lines, posts, station_interval=100.0)
    assert np.hypot(*(placed.points - posts.points).T).max() < 1.0


def write_line(path, geometry="LINESTRING (-13250 17400, -12200 17400)"):
    path.write_text(f'wkt,id\n"{geometry}",1\n')
    return path


@pytest.mark.parametrize(
    ("header", "cell", "parameters"),
    [
        ("station (m),offset (m)", lambda s: f"{s},2", {}),
        ("距離標,位置", lambda s: f"12.0k+{s},川裏", {"START_STATION": 12_000}),
        (
            "測点,離れ(m)",
            lambda s: f"No.{s // 20}+5.0,2",
            {"STATION_INTERVAL": 20, "START_STATION": 5},
        ),
        ("station,offset (m)", lambda s: f"STA {120 + s // 100}+{s % 100:02},2", {"M": True}),
    ],
)
def test_a_table_of_stations_is_mapped(run, tmp_path, header, cell, parameters):
    stations = range(0, 960, 40)
    rows = [f"T{s},{cell(s)},{1e-5 * (1 + s % 7)}" for s in stations]
    tests, parameters = tmp_path / "tests.csv", dict(parameters)
    tests.write_text("\n".join([f"test_id,{header},kfs (m/s)", *rows]), encoding="utf-8")
    line = write_line(tmp_path / "line.csv")
    if parameters.pop("M", False):
        write_line(line, "LINESTRING M (-12200 17400 13050, -13250 17400 12000)")
    outputs = {"OUTPUT": tmp_path / "map.tif", "CROSS_VALIDATION": "TEMPORARY_OUTPUT"}
    given = {"INPUT": tests, "CENTERLINE": line, "CRS": "EPSG:6677", "CELL_SIZE": 10, **outputs}
    found = run("krige", **given, **parameters)
    points = [feature.geometry().asPoint() for feature in found["CROSS_VALIDATION"].getFeatures()]
    assert [point.x() + 13250 for point in points] == pytest.approx(list(stations), abs=0.01)
    assert found["CROSS_VALIDATION"].crs().authid() == "EPSG:6677"


def test_stations_off_the_line_say_what_to_give(run, tmp_path):
    tests = tmp_path / "tests.csv"
    tests.write_text("距離標,kfs (m/s)\n12.0k,1e-5\n12.2k,2e-5\n12.4k,3e-5\n", encoding="utf-8")
    with pytest.raises(Exception, match=r"12\.0k to 12\.4k.*START_STATION.*coordinates"):
        run("krige", INPUT=tests, CENTERLINE=write_line(tmp_path / "line.csv"), CRS="EPSG:6677")
