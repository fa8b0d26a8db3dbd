"""N, water levels and banks in a table of strata, and the strata that are in doubt."""

import math

import pytest

from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.ground.doubts import doubts_of, old_river_finding
from kfs_mapper.core.ground.imports import log_columns
from kfs_mapper.core.ground.reading import read_logs
from support.borings import boring, layers, logs_of


def one(log, said=None, name="B", **columns):
    rows = boring(name, 0, 0, 15, log)
    for header, cells in columns.items():
        for row, cell in zip(rows, cells):
            row[header] = cell
    return logs_of(rows, said=said).borings[0]


def test_a_gap_in_the_cover_is_named_and_is_no_cover():
    said = []
    found = one("fill 5, CLAY 5.5, CLAY 9, SAND 15", said, depth_top=[0, 5, 8.5, 9])
    assert found.cover_base - found.fill_base == 0.5
    assert [s.doubt for s in found.profile if s.top >= 5] == ["", "unlogged", "", ""]
    assert doubts_of(found) == ["Boring B has no log from 5.5 to 8.5 m."]
    assert doubts_of(found, down_to=5.5) == []
    assert any("Gaps" in text and "B (5.5–8.5 m)" in text for text in said)


@pytest.mark.parametrize(
    ("log", "expected", "is_warned"),
    [
        ("盛土 4, 不明 6, 粘土 8, 砂 12", "fill cover cover aquifer", True),
        ("盛土 4, 粘土 5, 不明 7, 粘土 12", "fill cover aquifer deep", False),
        ("盛土 4, 旧河床堆積物 6, シルト 9, 砂礫 12", "fill aquifer deep deep", False),
        ("盛土 4, シルト(旧河道) 6, 砂礫 12", "fill cover aquifer", True),
    ],
)
def test_doubtful_soil_is_never_cover_in_silence(log, expected, is_warned):
    said = []
    found = one(log, said)
    assert layers(found) == expected
    assert any("count as cover" in text for text in said) == is_warned
    assert ("counted as cover" in doubts_of(found)[0]) == is_warned
    assert ("B (4–6 m)" in old_river_finding([found])) == ("旧" in log)


def test_n_classes_natural_soil_that_has_no_name_but_never_fill_or_a_named_soil():
    said = []
    found = one("盛土 4, 不明 6, 不明 9, 粘土 12", said, N値=["2", "1, 3, 4", "50/12", "35"])
    assert [s.spt_n for s in found.strata] == [2, 3, 50, 35]
    assert [s.soil_class for s in found.strata] == ["unknown", "silt", "gravel", "clay"]
    assert any("classed by their SPT N (2)" in text for text in said)


@pytest.mark.parametrize(
    ("cell", "depth"), [(3.2, 3.2), ("GL-3.2", 3.2), (-3.2, 3.2), (11.8, None), ("", None)]
)
def test_the_water_level_is_a_depth_within_the_hole(cell, depth):
    said = []
    found = one("盛土 4, 砂 9", said, 孔内水位=[cell, ""])
    assert found.gw_level == pytest.approx(15 - depth) if depth else math.isnan(found.gw_level)
    assert any("water level is left out" in text for text in said) == (cell == 11.8)


@pytest.mark.parametrize(("depth", "blows"), [("4,5", 22.5), ("4.5", 13.5)])
def test_a_comma_in_n_is_a_decimal_mark_only_where_the_depths_have_one(depth, blows):
    assert one("砂 4", depth=[depth], spt_n=["22,5"]).strata[0].spt_n == blows


def test_a_bad_n_and_an_inclined_hole_are_named():
    said = []
    found = one("盛土 4, 砂 9", said, spt_n=["hard", "12"], inclination=["30", "30"])
    assert math.isnan(found.strata[0].spt_n)
    assert any("'hard'" in text for text in said)
    assert any("inclination (1): B" in text for text in said)


def test_the_logs_layer_keeps_all_of_it():
    rows = boring("1.2k+100(R-内)", 0, 0, 15, "盛土 4, 不明 6, 砂 9")
    rows[1] |= {"N": 2, "gw_depth": 0.5, "old_river": "yes"}
    rows[2] |= {"depth_top": 7}
    logs = logs_of(rows)
    columns = log_columns(logs)
    assert (columns["name_sta"][0], columns["bank"][0]) == (1300, "right")
    (again,) = read_logs(Table.from_columns(columns), [(0, 0)] * 3).borings
    assert again == logs.borings[0]
    assert (again.gw_depth, again.strata[1].spt_n, len(again.gaps)) == (0.5, 2, 1)
