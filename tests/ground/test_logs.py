"""Reading strata, finding their layers, and putting tests in them."""

import numpy as np
import pytest

from kfs_mapper.core.errors import InputError
from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.ground.imports import log_columns
from kfs_mapper.core.ground.matching import match_tests
from kfs_mapper.core.ground.reading import read_logs
from support.borings import boring, layers, logs_of, table_and_points

NAN = np.nan
USUAL = "盛土 4, 粘土 6, 砂礫 10, 粘土 14"


@pytest.mark.parametrize(
    ("log", "expected"),
    [
        (USUAL, "fill cover aquifer deep"),
        ("fill 4, sand 8, clay 12, gravel 15", "fill aquifer deep deep"),
        ("fill 4, clay 5, sand 5.3, silt 7, sand 9", "fill cover cover cover aquifer"),  # a seam
        ("fill 4, gravel 6, silt 7, gravel 9", "fill aquifer aquifer aquifer"),  # a lens
        ("fill 4, clay 6, mudstone 9, sand 12", "fill cover deep deep"),
        ("fill 4, clay 6, sand 6.2", "fill cover aquifer"),
        ("asphalt 0.2, sand 2, 埋土 4, clay 6", "fill fill fill cover"),
        ("fill 4, ? 5, sand 9", "fill aquifer aquifer"),  # no cover is assumed
    ],
)
def test_the_layers_of_a_log(log, expected):
    assert layers(logs_of(boring("B", 0, 0, 15, log)).borings[0]) == expected


def test_a_boring_that_ends_in_a_layer_does_not_pass_it():
    (short,) = logs_of(boring("B", 0, 0, 15, "fill 4, clay 6")).borings
    assert [short.passes(layer) for layer in ("fill", "cover", "aquifer")] == [True, False, False]


@pytest.mark.parametrize(
    ("row", "change", "expected"),
    [
        (1, {"soil_class": "sand"}, "fill aquifer aquifer deep"),
        (1, {"soil_class": "砂"}, "fill aquifer aquifer deep"),
        (1, {"fill": 1}, "fill fill aquifer deep"),
        (1, {"layer": "堤体"}, "fill fill aquifer deep"),
        (2, {"layer": "cover"}, "fill cover cover cover"),
        (2, {"layer": "Ag1"}, "fill cover Ag1 deep"),
        (0, {"fill": 0}, "cover cover aquifer deep"),
    ],
)
def test_a_user_s_value_wins_in_a_plain_table_and_in_an_imported_one(row, change, expected):
    plain = boring("B", 0, 0, 15, USUAL)
    columns = log_columns(logs_of(plain))
    imported = [{"x": 0, "y": 0, **dict(zip(columns, row))} for row in zip(*columns.values())]
    for rows in (plain, imported):
        rows[row].update(change)
        assert layers(logs_of(rows).borings[0]) == expected


def test_unknown_names_and_classes_are_listed():
    rows, said = boring("B", 0, 0, 15, "盛土 4, 謎 6, 砂 9"), []
    rows[2]["soil_class"] = "snad"
    assert logs_of(rows, said=said).borings[0].strata[2].soil_class == "sand"
    assert any("盛土 (1), 謎 (1)" in text for text in said)
    assert any("row 3" in text and "snad" in text for text in said)


@pytest.mark.parametrize(
    "columns",
    [
        {"孔番": ["B-1", None, None], "下端深度(m)": [4, 6, 10]},
        {"Borehole": ["B-1"] * 3, "From (cm)": [0, 400, 600], "To (cm)": [400, 600, 1000]},
        {"ボーリング名": ["B-1"] * 3, "層厚(m)": [4, 2, 4]},
        {"location": ["B-1"] * 3, "top (m)": [0, -4, -6], "bottom (m)": [-4, -6, -10]},
    ],
)
def test_tables_as_they_are_kept(columns):
    table = Table.from_columns({**columns, "土質名": ["盛土", "粘土", "砂礫"]})
    (found,) = read_logs(table, np.array([[5, 5], [NAN, NAN], [NAN, NAN]])).borings
    assert (found.location, found.point) == ("B-1", (5, 5))
    assert [(s.top, s.base) for s in found.strata] == [(0, 4), (4, 6), (6, 10)]


@pytest.mark.parametrize(
    ("column", "expected"),
    [
        ({"孔口標高": [15, None, None], "標高": [11, 9, 5]}, 15),
        ({"標高": [11, 9, 5]}, 15),
        ({"elevation": [15, 11, 9]}, 15),
        ({"elevation": [15, 15, 51]}, NAN),
    ],
)
def test_elevations_may_be_the_ground_s_or_each_stratum_s(column, expected):
    columns = {"location": ["B"] * 3, "深度": [4, 6, 10], "土質": ["盛土", "粘土", "砂"], **column}
    (found,) = read_logs(Table.from_columns(columns), np.zeros((3, 2))).borings
    assert found.elevation == pytest.approx(expected, nan_ok=True)


def test_order_and_repeats_change_nothing_but_namesakes_stay_apart():
    first, second = boring("B-1", 0, 0, 15, USUAL), boring("B-1", 900, 0, 16, USUAL)
    said, renamed = [], boring("No.1", 0, 0, 15, USUAL)
    messy = logs_of(first[::-1], second, first, renamed, said=said)
    assert [b.strata for b in messy.borings] == [b.strata for b in logs_of(first, second).borings]
    assert sum("twice" in text for text in said) == 2


def test_bad_strata_are_named_and_a_table_without_any_is_refused():
    rows, said = boring("B", 0, 0, 15, USUAL), []
    rows[1]["depth"], rows[3]["depth_top"] = "six", 9
    rows[2]["depth_top"] = 6
    assert layers(logs_of(rows, said=said).borings[0]) == "fill aquifer"
    assert ["row 2" in said[0], "six" in said[0], "overlaps" in said[1]] == [True] * 3
    with pytest.raises(InputError, match="no usable strata"):
        logs_of(boring("B", 0, 0, 15, "sand 0"))
    with pytest.raises(InputError, match="soil_name"):
        read_logs(Table.from_columns({"depth": [1]}), np.zeros((1, 2)))


def test_unmarked_fill_ends_at_the_level_of_the_toe():
    crest = boring("crest", 0, 0, 15, "sand 2, gravel 5.3, silt 7, sand 12")
    toe = boring("toe", 0, 18, 10, "silt 2, sand 6")
    between = boring("alone", 300, 0, 15.5, "sand 12")
    found = logs_of(crest, toe, between).borings
    assert [layers(b) for b in found] == [
        "fill fill cover aquifer",
        "cover aquifer",
        "fill aquifer",
    ]
    assert [(b.fill_base, b.fill_source) for b in found] == [(5.3, "toe"), (0, "toe"), (5.5, "toe")]


def test_a_log_that_marks_only_the_road_s_fill_is_followed_with_a_warning():
    for log, is_doubted in (("fill 0.6, sand 5, clay 7", True), ("fill 5, clay 7", False)):
        said = []
        logs = logs_of(
            boring("crest", 0, 0, 15, log), boring("toe", 0, 18, 10, "clay 2"), said=said
        )
        assert logs.borings[0].fill_base == (0.6 if is_doubted else 5)
        assert any("well above" in text for text in said) == is_doubted


def test_a_boring_on_the_slope_is_not_taken_for_the_toe():
    log = "sand 15"
    sections = [boring("a", 0, 0, 15, log), boring("b", 0, 18, 10, log)]
    sections += [boring("c", 300, 0, 15, log), boring("d", 300, 6, 13.5, log)]
    assert [b.fill_base for b in logs_of(*sections).borings] == [5, 0, 5, 3.5]


def test_unmarked_fill_follows_its_neighbours_up_a_steep_valley():
    marked = [boring(f"B{x}", x, 0, 15 + x / 150, USUAL) for x in (0, 300, 600)]
    found = logs_of(*marked, boring("new", 900, 0, 21, "gravel 12")).borings[-1]
    assert (found.fill_base, found.fill_source) == (pytest.approx(4, abs=0.7), "neighbours")
    again = log_columns(logs_of(*marked, boring("new", 900, 0, 21, "gravel 12")))
    alone = Table.from_columns({name: values[-2:] for name, values in again.items()})
    assert read_logs(alone, np.zeros((2, 2))).borings[0].strata == found.strata


def test_where_nothing_shows_the_fill_the_user_is_told_and_can_give_the_height():
    rows, said = boring("B", 0, 0, 15, "asphalt 0.1, sand 4.6, clay 7, sand 9"), []
    assert logs_of(rows, said=said).borings[0].fill_source == "none"
    assert "natural ground" in said[-1]
    (found,) = logs_of(rows, levee_height=5.0).borings
    assert (layers(found), found.fill_source) == ("fill fill cover aquifer", "assumed")


@pytest.mark.parametrize(
    ("test", "soil_class", "layer"),
    [
        ({"location": "ｂ－1", "depth": 5}, "clay", "cover"),
        ({"location": "T1", "x": 1, "y": 1, "depth_top": 5.8, "depth": 7}, "gravel", "aquifer"),
        ({"x": 0, "y": 0, "depth": 6.2, "length": 1}, "clay", "cover"),
        ({"location": "B-1", "depth": 2}, "", "fill"),
        ({"location": "B-1", "depth": 5, "layer": "As", "soil_class": "silt"}, "silt", "As"),
        ({"location": "B-1", "depth": 5, "soil_name": "細砂"}, "sand", "cover"),
        ({"location": "B-1", "depth": 5, "layer": "deep", "layer_auto": "deep"}, "clay", "cover"),
        ({"location": "B-1", "x": 900, "y": 0, "depth": 5}, "", ""),
        ({"location": "B-1", "depth": 20}, "", ""),
        ({"location": "B-1"}, "", ""),
        ({"location": "B-1", "depth": 5, "layer": "2023", "path": "a.gpkg"}, "clay", "cover"),
        ({"x": 50, "y": 0, "soil_name": "盛土(砂)"}, "sand", "fill"),
        ({"x": 50, "y": 0, "layer": "deep", "layer_auto": "deep"}, "", "deep"),
    ],
)
def test_a_test_gets_the_soil_and_layer_of_its_stratum(test, soil_class, layer):
    found = match_tests(*table_and_points([test]), logs_of(boring("B-1", 0, 0, 15, USUAL)))
    assert (found.soil_class, found.layer) == ([soil_class], [layer])


def test_a_thin_aquifer_over_a_thick_one_is_pointed_out_until_it_is_corrected():
    rows, said = boring("B1", 0, 0, 20, "fill 4, sand 4.6, silt 8, gravel 14"), []
    logs_of(rows, said=said)
    assert any("thin bed" in text and "B1" in text for text in said)
    rows[2]["layer"], said = "cover", []
    assert layers(logs_of(rows, said=said).borings[0]) == "fill cover cover aquifer"
    assert not any("thin bed" in text for text in said)


def test_a_foot_that_is_carried_up_a_steep_valley_makes_no_high_levee():
    below = boring("marked", 0, 0, 222, "盛土 2, 砂礫 5")
    above = boring("unmarked", 650, 0, 234, "砂礫 2.3, 砂 15")
    assert logs_of(below, above).borings[1].fill_base == 2.3
