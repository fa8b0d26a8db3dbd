"""Headers, units, numbers, ids and choices."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from kfs_mapper.core.errors import InputError
from kfs_mapper.core.formats.cells.units import UNITS, from_si, to_si, unit_names
from kfs_mapper.core.formats.tables.columns import AppliedUnit, Column, ReadOptions, read_columns
from kfs_mapper.core.formats.tables.declarations import parse_mapping
from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.progress import Progress

NAN = math.nan
COLUMNS = [
    Column("test_id", "", "id", aliases=("試験番号", "id")),
    Column("method", "", "choice", aliases=("試験方法",), choices={"ring": ("単管式",), "pit": ()}),
    Column("status", "", "text"),
    Column("radius", "", dimension="length", aliases=("半径", "r")),
    Column("diameter", "", dimension="length"),
    Column("insertion", "", dimension="length", aliases=("貫入深さ",)),
    Column("head", "", dimension="length", aliases=("水頭",)),
    Column("depth", "", dimension="length", aliases=("深度",)),
    Column("level", "", dimension="length", aliases=("水位",)),
    Column("tank", "", dimension="length"),
    Column("tank_area", "", dimension="area"),
    Column("flow", "", dimension="flow", aliases=("流量",)),
    Column("volume", "", dimension="volume"),
    Column("k", "", dimension="conductivity"),
    Column("kfs", "", dimension="conductivity"),
    Column("alpha", "", dimension="per_length"),
    Column("temp", "", dimension="temperature", aliases=("水温",)),
    Column("suction", "", dimension="suction", aliases=("pF",)),
    Column("theta", "", dimension="fraction"),
    Column("aniso", ""),
]


def read(columns, warnings=None, **options):
    progress = Progress(warn=([] if warnings is None else warnings).append)
    return read_columns(
        Table.from_columns(columns), COLUMNS, ReadOptions(progress=progress, **options)
    )


@pytest.mark.parametrize(
    ("header", "name", "si"),
    [
        ("radius", "radius", 2),
        (" RADIUS_CM ", "radius", 0.02),
        ("Radius, mm", "radius", 0.002),
        ("radius/cm", "radius", 0.02),
        ("ｒａｄｉｕｓ（ｃｍ）", "radius", 0.02),
        ("半径㎝", "radius", 0.02),
        ("半径 r\n(cm)", "radius", 0.02),
        ("水頭【mm】", "head", 0.002),
        ("水頭(h)(cm)", "head", 0.02),
        ("水頭〔センチ〕", "head", 0.02),
        ("head_in", "head", 0.0508),
        ("head {ft}", "head", 0.6096),
        ("深度(GL-m)", "depth", 2),
        ("水位(T.P.m)", "level", 2),
        ("Tank Area (cm²)", "tank_area", 2e-4),
        ("tank_cm", "tank", 0.02),
        ("flow_l_min", "flow", 2e-3 / 60),
        ("流量(ℓ/分)", "flow", 2e-3 / 60),
        ("流量(cc/sec)", "flow", 2e-6),
        ("flow [m³ h⁻¹]", "flow", 2 / 3600),
        ("flow_cm3_m", "flow", 2e-6 / 60),
        ("flow (L/mi", "flow", 2e-3 / 60),
        ("diameter_c", "diameter", 0.02),
        ("k_cm_s", "k", 0.02),
        ("k (×10⁻³ cm/s)", "k", 2e-5),
        ("kfs_m_per_day", "kfs", 2 / 86400),
        ("alpha (1/cm)", "alpha", 200),
        ("alpha (cm-1)", "alpha", 200),
        ("alpha_per_m", "alpha", 2),
        ("水温(℃)", "temp", 2),
        ("temp (°F)", "temp", -50 / 3),
        ("temp_degF", "temp", -50 / 3),
        ("suction (kPa)", "suction", 0.2039432),
        ("suction (pF)", "suction", 1),
        ("pF", "suction", 1),
        ("suction_cmH2O", "suction", 0.02),
        ("theta %", "theta", 0.02),
        ("theta [m3/m3]", "theta", 2),
        ("aniso (Kh/Kv)", "aniso", 2),
    ],
)
def test_headers_and_their_units(header, name, si):
    parsed = read({header: [2.0]})
    assert parsed.headers == {name: header}
    assert parsed.numbers[name][0] == pytest.approx(si, rel=1e-6)


@pytest.mark.parametrize(
    "header",
    ["kfs_raw", "depth_to_water", "temp_ref", "alpha_src", "theta_s", "theta_1", "status_in",
     "head_used", "kfs_p05", "head_min", "r_pipe", "k_mean"],
)  # fmt: skip
def test_other_fields_are_left_alone_without_a_word(header):
    warnings = []
    assert read({header: [1.0]}, warnings).headers == {}
    assert warnings == []


@pytest.mark.parametrize(
    "header",
    ["radius (furlong)", "radius_yd", "radius_kPa", "flow_gal_min", "flow (L)", "flow_l_m3",
     "alpha_cm", "水位(GL-m)", "aniso (cm)", "insertion_", "radius_cm2", "diameter_f"],
)  # fmt: skip
def test_an_unknown_or_lost_unit_is_refused(header):
    with pytest.raises(InputError) as error:
        read({header: [1.0]})
    assert header in str(error.value)


@pytest.mark.parametrize("header", ["alpha_zork", "depth_cent", "volume_cum"])
def test_an_unknown_ending_is_reported(header):
    warnings = []
    assert read({header: [1.0]}, warnings).headers == {}
    assert header in warnings[0]


@pytest.mark.parametrize(
    "pair",
    [("radius", "radius_cm"), ("radius", "半径"), ("head_cm", "head_mm"), ("method", "試験方法")],
)
def test_two_columns_with_one_meaning_are_refused(pair):
    with pytest.raises(InputError, match=f"'{pair[0]}', '{pair[1]}'"):
        read({header: ["1"] for header in pair})


@pytest.mark.parametrize(
    ("winner", "loser", "cell"),
    [("test_id", "id", 1), ("試験番号", "id", 1), ("head", "head_in", 1), ("radius_cm", "R", 1),
     ("半径", "radius", None)],
)  # fmt: skip
def test_vague_renamed_and_empty_columns_give_way(winner, loser, cell):
    assert list(read({loser: [cell], winner: [2]}).headers.values()) == [winner]


def test_it_tells_who_gave_each_unit():
    parsed = read({"radius_mm": [5], "head": [5], "flow": [5]}, units={"length": "cm"})
    assert parsed.units == {
        "radius": AppliedUnit("mm", "header"),
        "head": AppliedUnit("cm", "options"),
        "flow": AppliedUnit("m3/s", "default"),
    }
    assert (parsed.numbers["radius"][0], parsed.numbers["head"][0]) == (0.005, 0.05)


def test_own_names_win_and_keep_or_state_their_units():
    mapping = parse_mapping("半径=Rad; head=H [mm]; k=perm_cm_s; insertion=insertion_ [cm]")
    columns = {"radius": [9], "Rad (cm)": [2], "H": [3], "perm_cm_s": [4], "insertion_": [5]}
    numbers = read(columns, mapping=mapping).numbers
    assert [numbers[n][0] for n in ("radius", "head", "k", "insertion")] == [
        0.02,
        0.003,
        0.04,
        0.05,
    ]


def test_shapefile_headers():
    warnings = []
    table = Table(["試験番", "inserti_cm", "diameter_m"], [["a"], [4], [1]], cut_headers=True)
    parsed = read_columns(table, COLUMNS, ReadOptions(progress=Progress(warn=warnings.append)))
    assert parsed.texts["test_id"] == ["a"]
    assert parsed.numbers["insertion"][0] == 0.04
    assert "diameter_m [mm]" in warnings[0]


def test_a_row_of_units_in_a_layer_is_applied():
    assert_allclose(read({"radius": ["(cm)", "5.5"]}).numbers["radius"], [NAN, 0.055])


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1.5E-04", "1.5×10-4", "1,5 x 10^-4", "１．５×10⁻⁴", "1.5*10^(-4)"], [1.5e-4] * 5),
        (
            ["10^-4", "−2", "ー3", "▲4", "+5", ".5", "'6", " 7\u00a0"],
            [1e-4, -2, -3, -4, 5, 0.5, 6, 7],
        ),
        (["", None, "-", "N/A", "#N/A", "NaN", "欠測", "―", -999, "-9999", NAN], [NAN] * 11),
        (["0,5", "1,234"], [0.5, 1.234]),
        (["1.234", "2.345"], [1.234, 2.345]),
        (["950.5", "1,234", "1,234,567.5"], [950.5, 1234, 1234567.5]),
        (["950,5", "1.234", "1.234,5", "1 234,5"], [950.5, 1234, 1234.5, 1234.5]),
        (["5 cm", "20mm", 3, np.float32(0.5)], [0.05, 0.02, 3, 0.5]),
        (np.array([1, 2]), [1, 2]),
    ],
)
def test_numbers(cells, values):
    parsed = read({"head": cells})
    assert parsed.problems == {}
    assert_allclose(parsed.numbers["head"], values)


@pytest.mark.parametrize(
    "cell",
    ["abc", "1_000", "inf", math.inf, "1e999", "<0.1", "1-2", "1.2.3", "1,23,4", "5 kg", True,
     "#DIV/0!", "(0.5)", "1 2", "1\n2", "10-4"],
)  # fmt: skip
def test_a_bad_cell_is_named_and_spares_the_others(cell):
    parsed = read({"head": ["1", cell]})
    assert_allclose(parsed.numbers["head"], [1, NAN])
    assert list(parsed.problems) == [1]
    assert parsed.problems[1]["head"].startswith("head: ")


def test_a_mark_that_could_be_either_is_settled_by_the_table_or_the_user():
    assert "DECIMAL_MARK" in read({"head": ["1,234"]}).problems[0]["head"]
    assert "DECIMAL_MARK" in read({"head": ["0.98", "1,234"]}).problems[1]["head"]
    assert "DECIMAL_MARK" in read({"head": ["1.234"], "depth": ["0,5"]}).problems[0]["head"]
    assert "DECIMAL_MARK" in read({"head": ["600", "800", "1.000"]}).problems[2]["head"]
    assert read({"head": ["100", "99.125"]}).numbers["head"][1] == 99.125
    assert read({"head": ["1,234"], "other": ["0,5"]}).numbers["head"][0] == 1.234
    assert read({"head": ["1,234"]}, decimal_mark="comma").numbers["head"][0] == 1.234
    assert read({"head": ["1,234"]}, decimal_mark="point").numbers["head"][0] == 1234
    assert read({"head": ["1.234"]}, decimal_mark="comma").numbers["head"][0] == 1234


def test_ids_join_but_keep_their_spelling():
    parsed = read({"Test ID": ["007", 7, 7.0, "7.0", "７ ", "1.10", "0", None, "NA"]})
    assert parsed.texts["test_id"] == ["7"] * 5 + ["1.10", "0", "", "NA"]
    assert parsed.labels["test_id"][0] == "007"


def test_choices():
    parsed = read({"試験方法": ["Ring", "単管式", "ring（単管式）", "-", "ring (falling)"]})
    assert parsed.texts["method"] == ["ring"] * 3 + ["", ""]
    assert parsed.problems == {4: {"method": "method: 'ring (falling)' is not one of ring, pit."}}


def test_the_input_is_not_changed():
    cells = np.array([-999.0, np.inf, 2.0])
    read({"aniso": cells})
    assert cells.tolist() == [-999.0, np.inf, 2.0]


@pytest.mark.parametrize("dimension", UNITS)
def test_offered_units_agree_with_their_spellings_and_convert_back(dimension):
    for unit, factor in UNITS[dimension].items():
        assert to_si(1.0, unit, dimension) == pytest.approx(factor, rel=1e-14)
    for unit in unit_names(dimension):
        assert from_si(to_si(2.5, unit, dimension), unit, dimension) == pytest.approx(2.5)


@pytest.mark.parametrize(
    ("name", "cells", "missing"),
    [
        ("head", [0.5, "-99.99", 3.5, -7999, -3.4028235e38], [1, 3, 4]),
        ("head", [0.5, 2.5, 9999, 3.5, -99], [2, 4]),
        ("head", [-10, -31, -99.9, -316, -999, -15000], []),  # the series passes through them
        ("head", [-10, -999, -31], [1]),
        ("head", [9000, 9999, 8000, 7900], []),
        ("head", [999], []),
        ("x", [-999, -99.9], []),
        ("x", [139.1, -9999, 139.2, 139.3], [1]),
    ],
)
def test_a_code_for_no_value_is_missing_unless_it_can_be_true(
    name, cells, missing, options, warnings
):
    parsed = read_columns(Table([name], [cells]), [Column(name, "")], options)
    assert np.flatnonzero(np.isnan(parsed.numbers[name])).tolist() == missing
    assert ["code for no value" in text for text in warnings] == [True] * bool(missing)


@pytest.mark.parametrize("header", ["pF", "pF [-]", "pF [ ]"])
@pytest.mark.parametrize("is_mapped", [False, True])
def test_pf_is_its_own_unit(header, is_mapped):
    column = Column("suction", "", dimension="suction", aliases=("pF",))
    options = ReadOptions(mapping={"suction": header} if is_mapped else {})
    assert_allclose(read_columns(Table([header], [[2]]), [column], options).numbers["suction"], [1])
