"""AGS and boring exchange files."""

import csv
import io

import numpy as np
import pytest
from numpy.testing import assert_allclose
from osgeo import osr
from python_ags4 import AGS4 as REFERENCE
from qgis.core import QgsProcessingException

from kfs_mapper.core.errors import InputError
from kfs_mapper.core.formats.borings.ags import import_ags
from kfs_mapper.core.formats.borings.ags_groups import read_groups
from kfs_mapper.core.formats.borings.boring_xml import import_boring
from support.exports import AGS3, AGS4, boring_xml
from support.layers import Log, read_rows

NAN = np.nan


def points(layer):
    return [tuple(f.geometry().asPoint()) if f.hasGeometry() else None for f in layer.getFeatures()]


def unquoted(text):
    stream = io.StringIO()
    csv.writer(stream).writerows(
        row + [""] * (12 - len(row)) for row in csv.reader(text.splitlines())
    )
    return stream.getvalue()


@pytest.mark.parametrize(
    "text",
    [AGS4, unquoted(AGS4), AGS4.replace("casing, ", "casing,\n")],
    ids=["clean", "unquoted", "broken"],
)
def test_ags4_groups(save, text):
    survey = import_ags(save(text, "site.ags", "cp1252"))
    tests = survey.tests
    assert tests["test_id"] == ["BH1_1", "BH1_2", "BH2", "BH3", "TP1_1", "TP1_2"]
    assert tests["kind"] == ["field"] * 4 + ["soakaway", "laboratory"]
    assert_allclose(tests["k"], [2.5e-6, 1.5e-7, 3e-6, 1e-9, NAN, NAN])
    assert (tests["soak_rate"][4], tests["k_lab"][5]) == (4e-5, 1.2e-11)
    assert_allclose(tests["depth"], [5, 9, 2, 2, 1.5, 0.5])
    assert tests["regime"][:4] == ["saturated", "", "saturated", ""]
    assert (tests["diameter"][0], tests["remarks"][0]) == (0.15, '=6" casing, café')
    assert tests["bound"] == ["", "", "", "<", "", ""]
    readings = survey.readings
    assert readings["test_id"] == ["BH1_1", "BH1_1", "BH1_2", "BH1_2", "BH2", "BH2"]
    assert readings["stage"][2:4].tolist() == [1, 2]
    assert_allclose(readings["time"], [0, 120, NAN, NAN, 0, 90])
    assert_allclose(readings["to_water"], [0.5, 0.9, NAN, NAN, 1.8, 1.5])
    assert readings["flow"][0] == pytest.approx(1e-4)
    assert readings["other"][1] == "second W 7.7 m"


def test_ags3_continuation_lines_and_a_soakaway_among_the_field_tests(save):
    survey = import_ags(save(AGS3, "old.ags"))
    assert survey.tests["kind"] == ["field", "soakaway"]
    assert_allclose(survey.tests["k"], [2e-6, NAN])
    assert survey.points[0].tolist() == [400000, 300000]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (AGS4.replace('"cm/s"', '"lugeon"'), "IPRG_IPRM: Unknown unit"),
        (AGS4[: AGS4.index("1.2E-11") + 3], "cut short"),
        (AGS4.replace('"150","FALLING', '"FALLING'), "line 17"),
        ("a,b\n1,2\n", "not an AGS"),
        (AGS4[: AGS4.index('"GROUP","FGHG"')], "no permeability tests"),
    ],
)
def test_bad_ags_files_are_refused(save, text, cause):
    with pytest.raises(InputError, match=cause):
        import_ags(save(text, "bad.ags"))


def test_only_field_values_become_kfs_whatever_the_unit_options(run, save):
    imported = run("importags", INPUT=save(AGS4, "site.ags"))
    assert imported["OUTPUT"].crs().authid() == "EPSG:27700"
    # The grid's 400000, 300000 is at 52°35′52″N 2°00′05″W; a second is 20 to 30 m.
    assert points(imported["OUTPUT"])[3] == pytest.approx((400000, 300000), abs=30)
    inputs = {"INPUT": imported["OUTPUT"], "READINGS": imported["READINGS"]}
    rows = read_rows(run("computekfs", K_UNIT="cm/s", LENGTH_UNIT="cm", **inputs)["OUTPUT"])
    assert [row["kfs"] for row in rows] == pytest.approx([2.5e-6, 1.5e-7, 3e-6, 1e-9, None, None])
    assert [row["status"] for row in rows[4:]] == ["error", "error"]


def test_an_unnamed_grid_is_not_guessed(run, save):
    path, log = save(AGS3, "old.ags"), Log()
    assert not run("importags", log, INPUT=path)["OUTPUT"].crs().isValid()
    assert any("Set CRS" in text for text in log.warnings)
    layer = run("importags", INPUT=path, CRS="EPSG:27700")["OUTPUT"]
    assert (layer.crs().authid(), points(layer)[0]) == ("EPSG:27700", (400000, 300000))
    with pytest.raises(QgsProcessingException, match="degrees"):
        run("importags", INPUT=path, CRS="EPSG:4326")


def test_public_ags_files(public_data, run):
    tests = run("importags", INPUT=public_data / "ags" / "AGS3_A4026-14.ags")["OUTPUT"]
    found = {r["test_id"]: r["kfs"] for r in read_rows(run("computekfs", INPUT=tests)["OUTPUT"])}
    assert found == {"WS01/14": 7.5e-7, "WS02/14": 1.3e-6, "WS03/14": 5.6e-6}
    for name, rates, readings in (("541241b_v2", [1.54e-5, 5.03e-6], 25), ("A112794-33", [NAN], 1)):
        survey = import_ags(public_data / "ags" / f"{name}.ags")
        assert set(survey.tests["kind"]) == {"soakaway"}
        assert np.isnan(survey.tests["k"]).all()
        assert_allclose(survey.tests["soak_rate"], rates)
        assert len(survey.readings["time"]) == readings


def test_every_cell_of_a_public_file_agrees_with_python_ags4(public_data):
    path = public_data / "ags" / "A112794-33.ags"
    expected, _ = REFERENCE.AGS4_to_dict(path)
    groups = read_groups(path.read_text("utf-8"), path.name, expected)
    assert groups.keys() == expected.keys()
    for name, (group,) in groups.items():
        for heading in group.headings:
            cells = [cell.strip() for cell in expected[name][heading][2:]]
            assert [row[heading] for row in group.rows] == cells


@pytest.mark.parametrize("name", ["BED0110.XML", "BED0300.XML", "BED0400.XML"])
def test_public_boring_files(public_data, run, name):
    tests = run("importboringxml", INPUT=public_data / "boring_xml" / name)["OUTPUT"]
    rows = read_rows(run("computekfs", INPUT=tests)["OUTPUT"])
    assert [row["kfs"] for row in rows] == pytest.approx([9.3e-6, 2.5e-5, 5.3e-5])
    assert [row["depth"] for row in rows] == [6.8, 25.3, 29.25]
    assert {row["regime"] for row in rows} == {"saturated"}


@pytest.mark.parametrize("version", ["1.10", "2.00", "2.01", "2.10", "3.00", "4.00"])
def test_the_unit_follows_the_version(save, version):
    tests = import_boring(save(boring_xml(version, k="2.0E-04"), "b.xml", "cp932")).tests
    assert_allclose(tests["k"], [2e-4 if version == "4.00" else 2e-6])
    assert (tests["test_type"], tests["gw_depth"][0]) == (["①回復法"], 2.1)


def test_the_tokyo_datum_is_shifted_as_proj_does_it(save):
    systems = [osr.SpatialReference(), osr.SpatialReference()]
    systems[0].ImportFromProj4("+proj=longlat +ellps=bessel +towgs84=-146.414,507.337,680.507")
    systems[1].ImportFromProj4("+proj=longlat +ellps=GRS80 +towgs84=0,0,0")
    expected = osr.CoordinateTransformation(*systems).TransformPoint(139.75, 35.0)[:2]
    assert expected[1] - 35 == pytest.approx(12 / 3600, rel=0.05)  # the well-known 12 seconds
    for code in ("0", "00"):
        survey = import_boring(save(boring_xml(datum=code), "b.xml", "cp932"))
        assert_allclose(survey.points[0], expected, atol=1e-8, rtol=0)


@pytest.mark.parametrize(("datum", "crs"), [("02", "EPSG:6677"), ("00", "EPSG:30169")])
def test_output_in_a_plane_system_of_either_datum(run, save, datum, crs):
    text = boring_xml(datum=datum).replace(">45<", ">50<").replace(">35<", ">36<")
    layer = run("importboringxml", INPUT=save(text, "b.xml", "cp932"), CRS=crs)["OUTPUT"]
    # Zone IX has its origin at 36°N 139°50′E.
    assert points(layer) == [pytest.approx((0, 0), abs=0.01)]


def test_an_unknown_datum_or_version_is_not_guessed(save):
    path = save(boring_xml(datum=""), "b.xml", "cp932")
    assert np.isnan(import_boring(path).points).all()
    assert "DATUM" in import_boring(path).tests["note"][0]
    assert import_boring(path, "jgd").points.tolist() == [[139.75, 35]]
    for version in ("", "6.00"):
        with pytest.raises(InputError, match="DTD_version"):
            import_boring(save(boring_xml(version), "b.xml", "cp932"))


def test_a_folder(run, save, tmp_path):
    first = save(boring_xml(), "BED0001.XML", "cp932")
    save(boring_xml("3.00", k="1e-3"), "more/BED0002.xml", "utf-8")
    save(boring_xml()[:400], "BED0003.XML", "cp932")
    save("<BORING/>", "BORING.XML")
    for inputs in ({"INPUT": tmp_path}, {"INPUT": first, "WHOLE_FOLDER": True}):
        log = Log()
        rows = read_rows(run("importboringxml", log, **inputs)["OUTPUT"])
        assert [(row["test_id"], row["k"]) for row in rows] == [("B-1_1", 9.3e-6), ("B-1_2", 1e-5)]
        assert len(log.warnings) == 1
        assert "BED0003.XML" in log.warnings[0]


def test_entities_are_never_expanded_and_no_dtd_is_opened(save):
    secret = save("9.9E-01", "secret.txt")
    for declaration in ('"1e-5"', f'SYSTEM "{secret.as_uri()}"'):
        text = boring_xml(k="&k;").replace('SYSTEM "BED0400.DTD"', f"[<!ENTITY k {declaration}>]")
        with pytest.raises(InputError, match="entities"):
            import_boring(save(text, "b.xml", "cp932"))
    dtd = save('<!ENTITY k "1e-5">', "own.dtd")
    text = boring_xml(k="&k;").replace("BED0400.DTD", dtd.as_uri())
    assert np.isnan(import_boring(save(text, "b.xml", "cp932")).tests["k"][0])
