"""Field books, old workbooks and shapefiles, through Compute Kfs."""

import shutil
from pathlib import Path

import pytest
from osgeo import gdal, ogr
from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)

from kfs_mapper.core.formats.dbase import undeclared_codec
from kfs_mapper.core.formats.tables.declarations import ReadOptions
from kfs_mapper.core.formats.tables.reading import TEST_SHEETS, read_table
from support.layers import Log, read_rows

#: Rings of r 5.5, d 4 and h 10 cm that take 20 and 50 mL/min, by JGS 1319's formula.
EXPECTED = {"A1": 9.8416e-6, "A2": 2.4604e-5}
FLOWS = {"A1": 20, "A2": 50}
TIMES = range(0, 36, 4)
TESTS = "test_id,method,radius_cm,insertion_cm,head_cm\nA1,ring,5.5,4,10\nA2,ring,5.5,4,10\n"


def check(run, log=None, **inputs):
    rows = read_rows(run("computekfs", log, **inputs)["OUTPUT"])
    assert {row["test_id"]: row["kfs"] for row in rows} == pytest.approx(EXPECTED, rel=1e-4)
    assert {row["status"] for row in rows} == {"ok"}


def readings(test, header=(("Time (min)", "Volume (mL)"),), scale=1):
    return [*header, *([time * scale, time * FLOWS[test]] for time in TIMES)]


def english(test):
    sizes = [["Radius (cm)", 5.5], ["Insertion (cm)", 4], ["Head (cm)", 10]]
    return [["Test ID", test], ["Method", "ring"], *sizes, [], *readings(test)]


def japanese(test):
    return [
        ["現場透水試験 記録用紙"],
        ["試験方法：", None, "ring", "試験日", "2024-05-20", "試験者", None, "天候", "晴"],
        ["半径", "r", "cm", 5.5, "貫入深さ", 40, "mm"],
        ["水頭: 10 cm"],
        *readings(test, [["経過時間", "積算流量"], ["分", "cc"]]),
    ]


def across(test):
    labels = ["test_id", "method", "radius_cm", "insertion_cm", "head_cm"]
    return [labels, [test, "ring", 5.5, 4, 10], [], *readings(test)]


@pytest.mark.parametrize("page", [english, japanese, across])
def test_a_sheet_for_each_test(run, book, page):
    log = Log()
    path = book({"Cover": [["Levee A"], ["Client", "B"]], "A1": page("A1"), "A2": page("A2")})
    check(run, log, INPUT=path, READINGS=path)
    assert log.warnings == []


def test_tests_one_below_the_other(run, book, save):
    rows = [*english("A1"), [], ["Second test"], *english("A2")]
    for path in (book(rows), save("\n".join(",".join(map(str, row)) for row in rows))):
        check(run, INPUT=path, READINGS=path)


def test_each_sheet_keeps_its_own_units(run, book):
    second = [*english("A2")[:2], ["Radius (mm)", 55], *english("A2")[3:6]]
    second += readings("A2", [["Time (s)", "Volume (mL)"]], scale=60)
    path = book({"one": english("A1"), "two": second})
    check(run, INPUT=path, READINGS=path)


def test_a_tests_sheet_with_a_sheet_of_readings_for_each(run, book):
    tests = [line.split(",") for line in TESTS.split()]
    path = book({"List": tests, "A1": readings("A1"), "A2": readings("A2")})
    check(run, INPUT=path, READINGS=path)


def test_a_sheet_of_another_layout_is_named(run, book):
    log, path = Log(), book({"A1": english("A1"), "A2": english("A2"), "A3": [[0, 1], [1, 2]]})
    check(run, log, INPUT=path, READINGS=path)
    assert ["sheets A3 are not" in warning for warning in log.warnings] == [True]


def test_a_long_record_under_a_title_is_no_field_book(save):
    path = save("Method,TDR\nDepth (cm),10\ntime,theta\n0,0.3\n1,0.4\n2,0.4\n")
    assert read_table(path, sheets=TEST_SHEETS).headers == ["time", "theta"]


def wide(header, line="{t},{a},{b}"):
    return "\n".join([header, *(line.format(t=t, a=20 * t, b=50 * t) for t in TIMES)])


@pytest.mark.parametrize(
    "text",
    [
        wide("time (min),A1 (mL),A2 (mL)"),
        wide("time (min),A1 volume (mL),volume_A2_mL"),
        wide("経過時間,A1,A2\n分,cc,cc"),
        wide("Cumulative volume in mL\ntime (min),A1,A2"),
        wide(",積算流量(mL),\n経過時間(分),A1,A2"),
        wide("A1,,A2,\ntime (min),volume (mL),time (min),volume (mL)", "{t},{a},{t},{b}"),
        wide("time (min),A1 (mL),A2 (mL)") + "\n36,,1800",
        "test_id,time (min),volume (mL)\n"
        + "".join(f"{i * (t == 0)},{t},{t * FLOWS[i]}\n" for i in FLOWS for t in TIMES),
    ],
    ids=range(8),
)
def test_readings_side_by_side_or_with_their_id_written_once(run, save, text):
    check(run, INPUT=save(TESTS), READINGS=save(text, "readings.csv"))


def test_wide_readings_that_do_not_say_what_they_are(run, save):
    log = Log()
    check(run, log, INPUT=save(TESTS), READINGS=save(wide("time (min),A1,A2"), "a.csv"))
    assert "cumulative volumes in mL" in log.warnings[0]
    for text in (wide("time (min),A1,A2", "{t},0.{a},0.{b}"), wide("time_s,A1 (cm),A2 (cm)")):
        with pytest.raises(QgsProcessingException, match="does not say what they hold"):
            run("computekfs", INPUT=save(TESTS), READINGS=save(text, "b.csv"))


@pytest.mark.parametrize("header", ['"Hydraulic conductivity, K (cm/s)"', "透水係数k15(cm/s)"])
def test_a_given_conductivity_under_its_usual_names(run, save, header):
    path = save(f"Test ID,Method,深度(m),{header}\nA1,given,3.00～3.50,1.2e-3\n")
    assert read_rows(run("computekfs", INPUT=path)["OUTPUT"])[0]["kfs"] == pytest.approx(1.2e-5)


def test_an_ods_workbook_with_a_title_units_and_coordinates(run, tmp_path):
    file = ogr.GetDriverByName("ODS").CreateDataSource(str(tmp_path / "試験.ods"))
    sheet = file.CreateLayer("tests")
    for name in ("Levee A", " ", "  ", "   "):
        sheet.CreateField(ogr.FieldDefn(name))
    for row in ("test_id x y k", "- m m cm/s", "007 -13200.5 17400 1.2e-3"):
        feature = ogr.Feature(sheet.GetLayerDefn())
        for index, cell in enumerate(row.split()):
            feature.SetField(index, cell)
        sheet.CreateFeature(feature)
    del sheet, file
    layer = run("computekfs", INPUT=tmp_path / "試験.ods", CRS="EPSG:6677")["OUTPUT"]
    (test,) = layer.getFeatures()
    assert (test["test_id"], test["kfs"]) == ("007", pytest.approx(1.2e-5))
    assert tuple(test.geometry().asPoint()) == (-13200.5, 17400)
    assert gdal.GetConfigOption("OGR_ODS_HEADERS") is None


def test_an_xls_workbook_with_coordinates(run, tmp_path):
    path = shutil.copy(Path(__file__).with_name("synthetic.xls"), tmp_path / "試験.xls")
    tests = list(run("computekfs", INPUT=path, CRS="EPSG:6677")["OUTPUT"].getFeatures())
    assert (len(tests), tests[0]["kfs"]) == (12, pytest.approx(3.076957e-5))
    assert tuple(tests[0].geometry().asPoint()) == pytest.approx((-13200, 17392.687285))


def shapefile(folder, encoding, declared=None, names=("川表1", "天端2")):
    """Two tests at 30 °C, with a .cpg file or a language byte as `declared`."""
    path = folder / "tests.shp"
    file = ogr.GetDriverByName("ESRI Shapefile").CreateDataSource(str(path))
    layer = file.CreateLayer("tests", None, ogr.wkbPoint)
    for header, kind in (("test_id", ogr.OFTString), ("k_m_s", ogr.OFTReal), ("TEMP", ogr.OFTReal)):
        layer.CreateField(ogr.FieldDefn(header, kind))
    for number in range(len(names)):
        feature = ogr.Feature(layer.GetLayerDefn())
        for index, cell in enumerate((f"name{number}", 1e-5, 30)):
            feature.SetField(index, cell)
        layer.CreateFeature(feature)
    del layer, file
    data = bytearray(path.with_suffix(".dbf").read_bytes())
    data[29] = declared if isinstance(declared, int) else 0
    data[96:106] = ("temp" if encoding == "CP1251" else "水温").encode(encoding).ljust(10, b"\0")
    for number, name in enumerate(names):
        data = data.replace(f"name{number}".encode().ljust(20), name.encode(encoding).ljust(20))
    path.with_suffix(".dbf").write_bytes(data)
    path.with_suffix(".cpg").unlink(missing_ok=True)
    if isinstance(declared, str):
        path.with_suffix(".cpg").write_text(declared)
    return path


#: 1e-5 m/s at 30 °C, corrected to 15 °C by the viscosities 0.7973 and 1.1376 mPa s.
CORRECTED = pytest.approx(7.008e-6, rel=1e-3)


@pytest.mark.parametrize(
    ("encoding", "declared"),
    [("CP932", None), ("CP932", 0x57), ("CP932", 0x13), ("CP932", "UTF-8"), ("UTF-8", 0x57)],
)
def test_a_shapefile_that_does_not_declare_its_encoding(run, tmp_path, encoding, declared):
    path = shapefile(tmp_path, encoding, declared)
    rows = read_rows(run("computekfs", INPUT=path)["OUTPUT"])
    assert [(row["test_id"], row["水温"], row["kfs"]) for row in rows] == [
        ("川表1", 30, CORRECTED),
        ("天端2", 30, CORRECTED),
    ]
    expected = None if declared == "UTF-8" else encoding.lower()
    assert undeclared_codec(path, ReadOptions()) == expected


def test_a_shapefiles_encoding_can_be_stated(run, tmp_path):
    path = shapefile(tmp_path, "CP1251", names=["скв1"])
    assert (
        read_rows(run("computekfs", INPUT=path, ENCODING="cp1251")["OUTPUT"])[0]["test_id"]
        == "скв1"
    )


def test_a_garbled_layer_keeps_its_selection(run, tmp_path):
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(str(shapefile(tmp_path, "CP932"))))
    layer.select([1])
    try:
        source = QgsProcessingFeatureSourceDefinition(layer.id(), True)
        rows = read_rows(run("computekfs", INPUT=source)["OUTPUT"])
    finally:
        QgsProject.instance().removeAllMapLayers()
    assert [(row["test_id"], row["kfs"]) for row in rows] == [("天端2", CORRECTED)]
