"""Logs, archives and the habits of real files, through both importers."""

import zipfile

import numpy as np
import pytest
from numpy.testing import assert_allclose
from qgis.core import QgsProcessingException

from kfs_mapper.core.errors import InputError, LimitError
from kfs_mapper.core.formats.borings import deliveries
from kfs_mapper.core.formats.borings.ags import import_ags
from kfs_mapper.core.formats.borings.boring_xml import import_boring
from kfs_mapper.core.formats.tables.declarations import ReadOptions
from kfs_mapper.core.ground.imports import with_layers
from kfs_mapper.core.progress import Progress
from support.boring_files import LOG, STRATA, ags4, element, loca, logged_xml
from support.exports import boring_xml
from support.layers import Log, read_rows


def iprg(unit="m/s", water="m", level="1.0"):
    headings = "LOCA_ID|IPRG_TOP|IPRG_BASE|IPRG_AWL|IPRG_IPRM"
    return [headings, f"|m|m|{water}|{unit}", f"BH1|2.00|3.00|{level}|2.0E-6"]


HOLE = '"**HOLE"\n"*HOLE_ID","*HOLE_NATE","*HOLE_NATN","*HOLE_GL"\n"<UNITS>","m","m","m"\n'
HOLE += '"BH1","400100.00","300200.00","5.20"\n\n'


def iprm(*rows):
    headings = "*HOLE_ID|*IPRM_TOP|*IPRM_BASE|*IPRM_STG|*IPRM_PRWL|*IPRM_AWL|*IPRM_IPRM|*IPRM_REM"
    lines = ["**IPRM", headings, "<UNITS>|m|m||m|m|m/s|", *(f"BH1|{row}" for row in rows)]
    return "".join('"' + line.replace("|", '","') + '"\n' for line in lines)


def heard(said):
    return ReadOptions(progress=Progress(warn=said.append))


@pytest.mark.parametrize("version", STRATA)
def test_every_version_gives_its_logs_and_its_tests_their_layer(run, save, version):
    log = Log()
    result = run("importboringxml", log, INPUT=save(logged_xml(version), "b.xml", "cp932"))
    names = ("elevation", "depth_top", "depth", "soil_class", "fill", "layer")
    assert [tuple(row[name] for name in names) for row in read_rows(result["LOGS"])] == [
        (12.5, 0, 3.2, "sand", 1, "fill"),
        (12.5, 3.2, 5, "silt", None, "cover"),
        (12.5, 5, 9, "gravel_fines", None, "aquifer"),
    ]
    (test,) = read_rows(result["OUTPUT"])
    assert (test["soil_name"], test["soil_class"], test["layer"]) == (
        LOG[2][1],
        "gravel_fines",
        "aquifer",
    )
    assert test["k"] == pytest.approx(9.3e-6 if version >= "4" else 9.3e-8)
    # The same number is in cm/s before 4.00, which is too little for a gravel.
    expected = ["very low"] * (version < "4") + ["not confirmed"] * (version == "5.00")
    assert len(log.warnings) == len(expected)
    assert all(words in text for words, text in zip(expected, log.warnings))


def test_a_stratum_without_a_name_is_known_by_its_symbol(save):
    more = element("土質岩種区分", 下端深度=9, 土質岩種区分1="", 土質岩種記号1="SM")
    path = save(logged_xml("2.10", LOG[:1], more), "b.xml", "cp932")
    assert with_layers(import_boring(path)).logs["soil_class"] == ["sand", "sand_fines"]


def test_datum_03_is_read_with_a_warning(save):
    said = []
    survey = import_boring(save(boring_xml(datum="03"), "b.xml", "cp932"), options=heard(said))
    assert survey.points.tolist() == [[139.75, 35]] and "JGD2024" in said[0]


@pytest.mark.parametrize(
    ("remark", "layer"),
    [("不均質。盛土。", "fill"), ("堤体盛土である", "fill"), ("盛土直下の砂", "aquifer")],
)
def test_a_remark_can_mark_the_fill(save, remark, layer):
    more = element("観察記事", 上端深度=0, 下端深度=3, 記事=remark)
    path = save(logged_xml(log=((3, "砂"), (9, "砂礫")), more=more), "b.xml", "cp932")
    assert with_layers(import_boring(path)).logs["layer"] == [layer, "aquifer"]


def test_a_zip_is_read_as_its_folder_and_repeats_count_once(run, tmp_path):
    with zipfile.ZipFile(tmp_path / "納品.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("調査/BED0001.XML", logged_xml().encode("cp932"))
        archive.writestr("copy/BED0001.xml", logged_xml())
        archive.writestr("BED0002.XML", logged_xml(name="B-2").replace(">45<", ">46<"))
        archive.writestr("BED0003.XML", logged_xml()[:300])
        archive.writestr("__MACOSX/._BED0001.XML", b"\0\5")
        archive.extractall(tmp_path / "folder")
    results = []
    for name in ("納品.zip", "folder"):
        log = Log()
        result = run("importboringxml", log, INPUT=tmp_path / name)
        results.append([read_rows(result[output]) for output in ("OUTPUT", "LOGS")])
        assert ["BED0003" in text for text in log.warnings] == [True]
    assert results[0] == results[1] and list(map(len, results[0])) == [2, 6]


def test_a_damaged_or_oversized_zip_is_refused(run, tmp_path, monkeypatch):
    path = tmp_path / "b.zip"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("b.xml", logged_xml())
    monkeypatch.setattr(deliveries, "MAX_UNPACKED_BYTES", 100)
    with pytest.raises(LimitError):
        import_boring(path)
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(QgsProcessingException, match="cannot be unpacked"):
        run("importboringxml", INPUT=path)


def test_ags_logs_from_a_zip_with_or_without_tests(run, tmp_path):
    geol = ["LOCA_ID|GEOL_TOP|GEOL_BASE|GEOL_DESC|GEOL_LEG", "|m|m||"]
    geol += ["BH1|0|1.5|Loose SAND|102", "BH1|1.5|4|Soft sandy CLAY.|203", "BH1|4|6|GRAVEL|501"]
    for tests in ({"IPRG": iprg()}, {}):
        with zipfile.ZipFile(tmp_path / "site.zip", "w") as archive:
            for name in ("draft.ags", "final.AGS"):
                archive.writestr(name, ags4(LOCA=loca(), GEOL=geol, **tests))
        result = run("importags", INPUT=tmp_path / "site.zip")
        assert [row["layer"] for row in read_rows(result["LOGS"])] == ["fill", "cover", "aquifer"]
        assert [row["soil_class"] for row in read_rows(result["OUTPUT"])] == ["clay"] * len(tests)
        assert result["LOGS"].crs().authid() == "EPSG:27700"


@pytest.mark.parametrize(
    ("ground", "k", "water", "level"),
    [
        ("mOD", "ms-1", "mbgl", "1.0"),
        ("mPD", "m s^-1", "m bgl", "1.0"),
        ("m AOD", "m.s-1", "mAOD", "4.2"),
        ("mAHD", "m/sec", "m", "1.0"),
    ],
)
def test_ags_units_as_they_are_written(save, ground, k, water, level):
    tests = import_ags(save(ags4(LOCA=loca(ground), IPRG=iprg(k, water, level)), "a.ags")).tests
    assert_allclose([tests[name][0] for name in ("k", "elevation", "gw_depth")], [2e-6, 5.2, 1])


def test_an_unknown_unit_of_a_minor_value_loses_only_that_value(save):
    said, path = [], save(ags4(LOCA=loca("fathom"), IPRG=iprg()), "a.ags")
    tests = import_ags(path, heard(said)).tests
    assert (tests["k"][0], np.isnan(tests["elevation"][0])) == (2e-6, True)
    assert "LOCA_GL" in said[0] and "fathom" in said[0]


@pytest.mark.parametrize(
    ("grid", "is_known", "point"),
    [("LOCAL", True, [-2, 52.5]), ("", False, [-2, 52.5]), ("", True, [400100, 300200])],
)
def test_a_local_or_unnamed_grid_does_not_hide_a_latitude_and_longitude(
    save, grid, is_known, point
):
    path = save(ags4(LOCA=loca(grid=grid, degrees="52:30:00|-2:00:00"), IPRG=iprg()), "a.ags")
    assert import_ags(path, grid_is_known=is_known).points.tolist() == [point]


@pytest.mark.parametrize(
    "before",
    [
        '"**DICT"\n"*DICT_TYPE","*DICT_GRP","*DICT_HDNG"\n"GROUP","IPRM",""\n'
        '"HEADING","IPRM","IPRM_TESN"\n\n' + HOLE,
        HOLE + '"**HOLE"\n"*HOLE_ID","*?HOLE_NOTE"\n"<UNITS>",""\n"BH1",""\n\n',
    ],
    ids=["dictionary", "split"],
)
def test_ags3_dictionary_rows_and_split_groups(save, before):
    survey = import_ags(save(before + iprm("2|3||1||2.0E-6|"), "a.ags"))
    assert (survey.tests["k"][0], survey.tests["elevation"][0]) == (2e-6, 5.2)
    assert survey.points.tolist() == [[400100, 300200]]


@pytest.mark.parametrize(
    ("row", "expected", "note"),
    [
        ("9.00|0.000||3.00|0.000|2.0E-6|", (9, 3, "saturated", "field"), "base is above"),
        ("1.00|2.00||5.00|0.000|2.0E-6|", (2, 5, "field_saturated", "field"), "IPRM_AWL is 0"),
        ("0.00|1.50||4||2.0E-5|Soil infiltration rate", (1.5, 4, "", "soakaway"), ""),
    ],
)
def test_placeholders_and_soakaway_rates_are_not_believed(save, row, expected, note):
    tests = import_ags(save(HOLE + iprm(row), "a.ags")).tests
    assert tuple(tests[name][0] for name in ("depth", "gw_depth", "regime", "kind")) == expected
    assert note in tests["note"][0] and np.isnan(tests["k"][0]) == (expected[3] == "soakaway")


def test_ags3_stages_are_one_test_with_their_mean(save):
    stages = (f"8|9|{stage}|1||{k}|" for stage, k in enumerate(("1e-7", "5e-7", "0"), start=1))
    survey = import_ags(save(HOLE + iprm(*stages), "a.ags"))
    assert_allclose(survey.tests["k"], [2e-7])
    assert_allclose(survey.readings["k_stage"], [1e-7, 5e-7, 0])


def test_a_packer_test_without_a_result_is_computed_from_its_stages(run, save):
    key, units = "LOCA_ID|FGHG_TOP|FGHG_BASE|FGHG_TESN", "|m|m|"
    text = ags4(
        LOCA=loca(),
        FGHG=[f"{key}|FGHG_TDIA|FGHG_TYPE|FGHG_AWL", f"{units}|mm||m", "BH1|8|9|1|100|Packer|2"],
        FGHS=[
            *(f"{key}|FGHS_STG|FGHS_HEAD|FGHS_FLOW", f"{units}||m|l/s"),
            *("BH1|8|9|1|1|3|0.002", "BH1|8|9|1|2|6|", "BH1|8|9|1|3|3|0.002"),
        ],
        FGHT=[
            *(f"{key}|FGHS_STG|FGHT_DURN|FGHT_TYPE|FGHT_RDNG|FGHT_UNIT", f"{units}||hh:mm:ss|||"),
            *(f"BH1|8|9|1|2|00:0{minute}:00|FLOW|0.24|l/min" for minute in range(6)),
        ],
    )
    imported = run("importags", INPUT=save(text, "a.ags"))
    readings = [(row["stage"], row["head"]) for row in read_rows(imported["READINGS"])]
    assert readings == [(1, 3), *[(2, 6)] * 6, (3, 3)]
    result = run("computekfs", INPUT=imported["OUTPUT"], READINGS=imported["READINGS"])
    # Q·asinh(L/2r) / (2πhL), with r 0.05 m, L 1 m, and 2e-6 m³/s under 3 m.
    assert [row["kfs"] for row in read_rows(result["OUTPUT"])] == pytest.approx(
        [3.18121e-7], rel=1e-4
    )


def test_a_folder_without_borings_is_refused(save, tmp_path):
    save("<INDEX/>", "index.xml")
    with pytest.raises(InputError, match="not boring exchange data"):
        import_boring(tmp_path)
