"""What the importers keep of a hole besides its soils, and what its name tells."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from kfs_mapper.core.formats.borings.ags import import_ags
from kfs_mapper.core.formats.borings.boring_xml import import_boring
from kfs_mapper.core.formats.borings.named_places import place_in_name
from kfs_mapper.core.formats.tables.declarations import ReadOptions
from kfs_mapper.core.ground.imports import with_layers
from kfs_mapper.core.progress import Progress
from support.boring_files import ags4, element, loca, logged_xml

GEOL = ["LOCA_ID|GEOL_TOP|GEOL_BASE|GEOL_DESC", "|m|m|", "BH1|0|2|CLAY", "BH1|2|6|SAND"]


def read(tmp_path, text):
    said, path = [], tmp_path / "file"
    is_xml = text.startswith("<")
    path.write_bytes(text.encode("cp932"))
    options = ReadOptions(progress=Progress(warn=said.append))
    survey = (import_boring if is_xml else import_ags)(path, options=options)
    return with_layers(survey), " ".join(said)


@pytest.mark.parametrize(
    ("name", "bank", "station", "side"),
    [
        ("4.0k+110.0(R-堤)", "right", 4110, 0),
        ("L3+60 No.1", "left", 360, 0),
        ("L28　No.2-1", "left", 2800, 0),
        ("R19+50.64_No.1", "right", 1950.64, 0),
        ("L-1.7KP(No.17)表法肩", "left", 1700, -1),
        ("No.2(裏法)(R4.2KP)", "right", 4200, 1),
        ("No.L13.4-ws", "left", 13400, -1),
        ("No.3 R-10.4-1", "right", 10400, 0),
        ("右岸12k435", "right", 12435, 0),
        ("No.2（No.67)", "", 6700, 0),
        ("R-1(裏)S", "right", None, 1),
        ("No.12+5.0 R10.0m", "", 1205, 0),
        ("No.37+10,L3.0", "", 3710, 0),
        ("B-3(No0-0.2、R26.3)", "", None, 0),
        ("R3-No.1(表)", "", None, -1),
        ("R3-B1(堤内)", "", None, 1),
        ("R3-2.4k", "", 2400, 0),
        ("R3-L2.4k", "left", 2400, 0),
        ("左近川1.2k", "", 1200, 0),
        ("左12.4k-50", "left", 12350, 0),
        ("L4.6k-1", "left", 4600, 0),
        ("浮橋NO.1（左岸）", "left", None, 0),
        *((name, "", None, 0) for name in ("R1", "BH-L2", "No.12", "R3-No.2", "R5 No.1", "B1.2")),
        *((name, "", None, 0) for name in ("H28-B1", "左近川No.1", "WS01", "BS2")),
    ],
)
def test_a_name_tells_bank_station_and_side(name, bank, station, side):
    found = place_in_name(name)
    assert (found.bank, found.side) == (bank, side)
    assert found.station(100) == station if station else math.isnan(found.station(100))


@pytest.mark.parametrize(("version", "unit"), [("3.00", 1), ("4.00", 10)])
def test_xml_gives_n_water_and_an_old_river_bed(tmp_path, version, unit):
    tests = ((1.15, 3, 45), (5.15, 12, 30), (6.15, 50, 8), (7.15, 20, 30))
    more = "".join(
        element("標準貫入試験", 開始深度=depth, 合計打撃回数=blows, 合計貫入量=cm * unit)
        for depth, blows, cm in tests
    )
    more += element("観察記事", 上端深度=5, 下端深度=9, 記事="旧河床の礫と思われる。")
    logs = read(tmp_path, logged_xml(version, more=more + "<調査名>右岸点検</調査名>"))[0].logs
    assert_allclose(logs["spt_n"], [2, np.nan, 20])
    assert_allclose(logs["old_river"], [np.nan, np.nan, 1])
    assert list(logs["gw_depth"]) == [2.1] * 3 and logs["bank"] == ["right"] * 3


@pytest.mark.parametrize(
    ("angle", "factor", "words"),
    [(0, 1, ""), (90, 1, ""), (15, 1, "as logged"), (60, 0.5, "corrected"), (80, 1, "as logged")],
)
def test_an_inclined_hole_is_corrected_or_warned_of(tmp_path, angle, factor, words):
    survey, said = read(tmp_path, logged_xml("3.00", more=f"<掘進角度>{angle}</掘進角度>"))
    assert_allclose(survey.logs["depth"], np.array([3.2, 5, 9]) * factor)
    assert (survey.tests["depth"][0], survey.tests["length"][0]) == (6.5 * factor, 0.5)
    assert words in said and ("inclined" in said) == bool(words)


def test_ags_gives_n_water_and_inclination(tmp_path):
    blows = ["BH1|1.0|4|4|", "BH1|3.0||50|50/120mm", "BH1|4.0|30|30|"]
    text = ags4(
        LOCA=loca(),
        GEOL=GEOL,
        ISPT=["LOCA_ID|ISPT_TOP|ISPT_NVAL|ISPT_MAIN|ISPT_REP", "|m|||", *blows],
        WSTG=["LOCA_ID|WSTG_DPTH", "|m", "BH1|2.0"],
        WSTD=["LOCA_ID|WSTG_DPTH|WSTD_POST", "|m|m", "BH1|2.0|1.6", "BH1|2.0|1.2"],
        HORN=["LOCA_ID|HORN_INCL", "|deg", "BH1|30"],
    )
    survey, said = read(tmp_path, text)
    assert list(survey.logs["spt_n"]) == [4, 40] and "60° from the vertical" in said
    assert list(survey.logs["depth"]) == [1, 3] and survey.logs["gw_depth"][0] == 0.6


@pytest.mark.parametrize(
    ("hole", "own", "sibling", "kind"),
    [
        ("TP|Soak away test done in this pit.", "", "", "soakaway"),
        ("TP|", "", "Too slow: no infiltration rate", "soakaway"),
        ("CP|", "", "Too slow: no infiltration rate", "field"),
        ("CP|Soakaway at 1 m.", "Rising head", "", "field"),
        ("TP|", "", "", "field"),
    ],
)
def test_a_soakaway_is_known_by_its_hole(tmp_path, hole, own, sibling, kind):
    holes = ["LOCA_ID|LOCA_TYPE|LOCA_REM", "||", f"A|{hole}", "B|TP|"]
    tests = ["LOCA_ID|IPRG_TOP|IPRG_TYPE|IPRG_IPRM|IPRG_REM", "|m||m/s|", f"A|0.6|{own}|6.0E-05|"]
    found = read(tmp_path, ags4(LOCA=holes, IPRG=[*tests, f"B|1.2|||{sibling}"]))[0].tests
    assert found["kind"][0] == kind
    assert_allclose(found["k"][0], 6e-5 if kind == "field" else np.nan)


def test_a_repeated_heading_is_reported_and_no_value_wins(tmp_path):
    rows = ["A|2|2.0E-6|", "B|2|2.0E-6|5.0E-4", "C|2|2.0E-6|2.0E-6"]
    text = ags4(IPRG=["LOCA_ID|IPRG_TOP|IPRG_IPRM|IPRG_IPRM", "|m|m/s|m/s", *rows])
    survey, said = read(tmp_path, text)
    assert_allclose(survey.tests["k"], [2e-6, np.nan, 2e-6])
    assert "IPRG_IPRM is repeated" in said and "2.0E-6 | 5.0E-4" in survey.tests["note"][1]


@pytest.mark.parametrize(("stage", "flow"), [("", "0.2"), ("1", "0.2"), ("1", "")])
def test_a_stage_without_k_keeps_its_head_and_flow(tmp_path, stage, flow):
    headings = "LOCA_ID|IPRG_TOP|IPRG_STG|IPRG_HEAD|IPRG_FLOW|IPRG_IPRM"
    text = ags4(IPRG=[headings, "|m||m|l/s|m/s", f"A|2|{stage}|1.5|{flow}|"])
    readings = read(tmp_path, text)[0].readings
    assert_allclose([readings["head"], readings["flow"]], [[1.5], [2e-4 if flow else np.nan]])


def test_a_test_s_own_result_wins_over_the_mean_of_its_stages(tmp_path):
    stages = ["LOCA_ID|FGHG_TOP|FGHS_STG|FGHS_IPRM", "|m||m/s", "A|2|1|1E-6", "A|2|2|3E-6"]
    text = ags4(FGHG=["LOCA_ID|FGHG_TOP|FGHG_IPRM", "|m|m/s", "A|2|5E-6"], FGHS=stages)
    assert_allclose(read(tmp_path, text)[0].tests["k"], [5e-6])
