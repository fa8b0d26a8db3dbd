"""Files in and out of Processing, with computekfs as the example."""

from pathlib import Path

import numpy as np
import openpyxl
import pytest
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsVectorLayer,
    QgsVectorLayerUtils,
)

from kfs_mapper.algorithms.support.writing.sinks import Rows
from kfs_mapper.core.errors import InputError
from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.formats.tables.writing import write_workbook
from support.layers import Log, make_layer, read_rows

RING = 5.90495e-5  # r 0.055, d 0.04, h 0.1, Q 2e-6, from JGS 1319's formula
SHEET = (
    "現場透水試験\n\n試験番号;試験方法;半径;貫入深さ;水頭;流量;備考\n;;cm;cm;cm;L/min;\n"
    "007;ring;5,5;4;10;0,12;=堤防天端\n008;ring;5,5;4;10;0,24;\n"
)
UNIT_ROW = "test_id,method,k,x,y\n,,cm/s,m,m\nA,given,1,10,20\nB,given,2,30,40\n"
GIVEN = "test_id,method,k\nA,given,1.23456789e-11\n"


def kfs(result):
    return [row["kfs"] for row in read_rows(result["OUTPUT"])]


def first_point(result):
    return tuple(next(result["OUTPUT"].getFeatures()).geometry().asPoint())


@pytest.fixture
def project():
    yield QgsProject.instance()
    QgsProject.instance().removeAllMapLayers()


@pytest.mark.parametrize(("name", "encoding"), [("a.csv", "cp932"), ("a.txt", "utf-16")])
def test_a_field_sheet_by_its_path(run, save, name, encoding):
    rows = read_rows(run("computekfs", INPUT=save(SHEET, name, encoding))["OUTPUT"])
    assert [row["kfs"] for row in rows] == pytest.approx([RING, 2 * RING], rel=1e-5)
    assert (rows[0]["試験番号"], rows[0]["半径 (cm)"], rows[0]["備考"]) == ("007", 5.5, "=堤防天端")


def test_a_field_sheet_loaded_as_a_layer(run, save):
    layer = QgsVectorLayer(str(save(SHEET, encoding="cp932")))
    assert kfs(run("computekfs", INPUT=layer)) == pytest.approx([RING, 2 * RING], rel=1e-5)


def test_selections_and_filters_hold_and_the_row_of_units_still_applies(run, save, project):
    layer = project.addMapLayer(QgsVectorLayer(str(save(UNIT_ROW))))
    layer.selectByExpression("test_id = 'B'")
    selection = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    assert kfs(run("computekfs", INPUT=selection)) == [0.02]
    layer.setSubsetString("test_id = 'A'")
    assert kfs(run("computekfs", INPUT=layer)) == [0.01]
    assert kfs(run("computekfs", INPUT=layer.source())) == [0.01]


def test_unsaved_edits_hold(run, save):
    layer = QgsVectorLayer(str(save(UNIT_ROW)))
    layer.startEditing()
    layer.changeAttributeValue(3, 2, "5")
    assert kfs(run("computekfs", INPUT=layer)) == [0.01, 0.05]
    layer.rollBack()


def test_a_delimited_text_layer_keeps_its_geometry(run, save):
    uri = save(UNIT_ROW).as_uri() + "?type=csv&xField=y&yField=x&crs=EPSG:6677"
    result = run("computekfs", INPUT=QgsVectorLayer(uri, "a", "delimitedtext"))
    assert (kfs(result), first_point(result)) == ([0.01, 0.02], (20, 10))


def test_a_selection_that_would_lose_the_units_is_refused(run, save, project):
    layer = project.addMapLayer(QgsVectorLayer(str(save("Title,,,,\n" + UNIT_ROW))))
    layer.selectByIds([3])
    with pytest.raises(QgsProcessingException, match="row of units"):
        run("computekfs", INPUT=QgsProcessingFeatureSourceDefinition(layer.id(), True))


def test_one_workbook_serves_tests_and_readings(run, tmp_path):
    test = {"test_id": "007", "method": "ring", "radius": 0.055, "insertion": 0.04, "head": 0.1}
    readings = {"test_id": [7] * 9, "time_min": range(9), "flow (L/min)": [0.12] * 9}
    sheets = {
        "測定記録": Table.from_columns(readings),
        "tests": Table.from_rows([test]),
        "old": Table.from_rows([{"method": "given", "k": 1e-6}]),
    }
    write_workbook(path := tmp_path / "site.xlsx", sheets)
    assert kfs(run("computekfs", INPUT=path, READINGS=path)) == pytest.approx([RING], rel=1e-5)
    assert kfs(run("computekfs", INPUT=path, SHEET="old")) == [1e-6]
    assert kfs(run("computekfs", INPUT=f"{path}|layername=old")) == [1e-6]


@pytest.mark.parametrize(
    ("columns", "cells", "settings", "point", "crs", "warning"),
    [
        ("x,y", "-999,20", {"CRS": "EPSG:6677", "LENGTH_UNIT": "cm"}, (-999, 20), "EPSG:6677", ""),
        ("Northing,Easting", "20,10", {}, (10, 20), "", "no CRS"),
        ("X座標,Y座標", "20,10", {"CRS": "EPSG:6677"}, (20, 10), "EPSG:6677", "X_IS_NORTHING"),
        ("X座標,Y座標,EPSG", "20,10,6677", {"X_IS_NORTHING": True}, (10, 20), "EPSG:6677", ""),
        ("緯度,経度", "35度30分,139.5", {}, (139.5, 35.5), "EPSG:4326", "EPSG:4326"),
        ("lat,lon", "35.5,139.5", {"CRS": "EPSG:4301"}, (139.5, 35.5), "EPSG:4301", ""),
        ("lat,lon", "35.5,139.5", {"CRS": "EPSG:6677"}, (139.5, 35.5), "EPSG:6668", "EPSG:6668"),
        ("E,N", "1,2", {"CRS": "EPSG:6677", "COLUMNS": "x=E; y=N"}, (1, 2), "EPSG:6677", ""),
        ("WKT", "POINT (1 2)", {"CRS": "EPSG:6677"}, (1, 2), "EPSG:6677", ""),
    ],
)
def test_coordinate_columns(run, save, columns, cells, settings, point, crs, warning):
    path, log = save(f"method,k_m_s,{columns}\ngiven,1e-5,{cells}\n"), Log()
    result = run("computekfs", log, INPUT=path, **settings)
    assert (first_point(result), result["OUTPUT"].crs().authid()) == (point, crs)
    assert [warning in text for text in log.warnings] == [True] * bool(warning)


def test_a_row_with_no_position_stays(run, save):
    log = Log()
    result = run("computekfs", log, INPUT=save(UNIT_ROW.replace("30", "3o")), CRS="EPSG:6677")
    assert [f.hasGeometry() for f in result["OUTPUT"].getFeatures()] == [True, False]
    assert "row 4" in log.warnings[0]


@pytest.mark.parametrize("mapping", ["k=Perm", "kk=k", "k"])
def test_a_mistyped_mapping_is_refused(run, save, mapping):
    with pytest.raises(QgsProcessingException, match="COLUMNS"):
        run("computekfs", INPUT=save(GIVEN), COLUMNS=mapping)


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "csv", "xlsx"])
def test_every_output_format_keeps_text_and_tiny_values_and_reads_back(run, save, tmp_path, suffix):
    text = "試験番号,method,透水係数(cm/s),備考,x,y\n007,given,1.23456789e-9,堤防天端,10,20\n"
    output = run("computekfs", INPUT=save(text), CRS="EPSG:6677", OUTPUT=tmp_path / f"o.{suffix}")
    (row,) = read_rows(output["OUTPUT"])
    assert row["kfs"] == pytest.approx(1.23456789e-11, rel=1e-12, abs=0)
    assert row["備考"] == "堤防天端"
    assert not list(tmp_path.glob(".*"))
    if suffix != "shp":  # ten bytes hold no Japanese name and unit
        assert kfs(run("computekfs", INPUT=output["OUTPUT"])) == pytest.approx([row["kfs"]], abs=0)


def test_a_shapefile_keeps_units_and_survives_long_text(run, save, tmp_path):
    text = (
        "試験番号,method,diameter_mm,insertion_cm,head (cm),flow (L/min),note,x,y\n"
        f"A,ring,110,4,10,0.12,{'堤' * 200},1,2\n"
    )
    log = Log()
    output = run("computekfs", log, INPUT=save(text), CRS="EPSG:6677", OUTPUT=tmp_path / "o.shp")
    assert read_rows(output["OUTPUT"])[0]["note"] == "堤" * 83 + "…"
    assert "254" in log.warnings[0]
    assert kfs(run("computekfs", INPUT=output["OUTPUT"])) == pytest.approx([RING], rel=1e-5)


def test_spreadsheet_outputs_hold_no_formula_and_keep_their_points(run, save, tmp_path):
    layer = QgsVectorLayer("Point?crs=EPSG:6677", "", "memory")
    source = run(
        "computekfs",
        INPUT=save("method,k,note,WKT\ngiven,1e-5,=1+1,POINT (1 2)\n"),
        CRS=layer.crs(),
    )
    source["OUTPUT"].dataProvider().deleteAttributes([3])
    source["OUTPUT"].updateFields()
    for name in ("o.csv", "o.xlsx"):
        run("computekfs", INPUT=source["OUTPUT"], OUTPUT=tmp_path / name)
        again = run("computekfs", INPUT=tmp_path / name)
        assert (first_point(again), again["OUTPUT"].crs()) == ((1, 2), layer.crs())
    assert ",'=1+1," in (tmp_path / "o.csv").read_text("utf-8")
    cell = openpyxl.load_workbook(tmp_path / "o.xlsx").active["C2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


@pytest.mark.parametrize("fids", [(2, 2), (9, 3), ("a", "b")])
@pytest.mark.parametrize("target", ["{}", "ogr:dbname='{}' table=\"t\" (geom)"])
def test_awkward_headers_survive_a_geopackage(run, save, tmp_path, fids, target):
    text = 'fid,method,k,geom,Note,note,,"a ""b""\nc",x,y\n'
    text += "{},given,1e-5,g,1,2,3,4,0,0\n{},given,2e-5\n"
    output = target.format(tmp_path / "o.gpkg")
    run("computekfs", INPUT=save(text.format(*fids)), OUTPUT=output)
    rows = read_rows(tmp_path / "o.gpkg")
    assert [(row["fid_in"], row["kfs"]) for row in rows] == list(zip(fids, [1e-5, 2e-5]))
    names = ("geom_in", "Note", "note_2", "field_7", 'a "b" c')
    assert [rows[0][name] for name in names] == ["g", 1, 2, 3, 4]


def test_an_output_never_replaces_an_input(run, save, tmp_path):
    path = save(GIVEN)
    package = run("computekfs", INPUT=path, OUTPUT=tmp_path / "a.gpkg")["OUTPUT"]
    before = {file: file.read_bytes() for file in (path, Path(package))}
    for source, output in (
        (path, tmp_path / "sub" / ".." / path.name),
        (f"{package}|layername=a", package),
        (package, f"ogr:dbname='{package}' table=\"a\""),
    ):
        with pytest.raises(QgsProcessingException, match="would overwrite INPUT"):
            run("computekfs", INPUT=source, OUTPUT=output)
    assert {file: file.read_bytes() for file in before} == before


@pytest.mark.parametrize("name", ["o.gpkg", "o.shp", "o.csv"])
@pytest.mark.parametrize("step", ["write", "publish"])
def test_a_failed_write_leaves_the_older_output(run, save, tmp_path, monkeypatch, name, step):
    path = save(UNIT_ROW)
    run("computekfs", INPUT=path, OUTPUT=tmp_path / name)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    attributes, move = Rows.attributes, Path.replace

    def break_off(rows):
        yield next(attributes(rows))
        raise InputError("full disk")

    def refuse(origin, target):
        if origin.parent.name == "new" and target == tmp_path / name:
            raise PermissionError(13, "full disk")
        return move(origin, target)

    monkeypatch.setattr(
        *{"write": (Rows, "attributes", break_off), "publish": (Path, "replace", refuse)}[step]
    )
    with pytest.raises(QgsProcessingException, match="full disk"):
        run("computekfs", INPUT=path, K_UNIT="cm/s", REFERENCE_TEMP=20, OUTPUT=tmp_path / name)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_a_file_output_is_loaded_when_asked(provider, save, tmp_path, project):
    context, target = QgsProcessingContext(), str(tmp_path / "o.gpkg")
    values = {
        "INPUT": str(save(GIVEN)),
        "OUTPUT": QgsProcessingOutputLayerDefinition(target, project),
    }
    results, succeeded = provider.algorithm("computekfs").create().run(values, context, Log())
    assert succeeded
    assert results["OUTPUT"] == target
    assert context.willLoadLayerOnCompletion(target)


@pytest.mark.parametrize("output", ["memory:", "out.gpkg"])
def test_a_feature_that_is_not_yet_committed_is_computed(run, tmp_path, output):
    from processing import run as run_any

    rows = make_layer([{"method": "given", "k": 1e-5}])
    saved = run_any("native:savefeatures", {"INPUT": rows, "OUTPUT": str(tmp_path / "in.gpkg")})
    layer = QgsVectorLayer(saved["OUTPUT"])
    layer.startEditing()
    drawn = QgsVectorLayerUtils.createFeature(layer, attributes={1: "given", 2: 2e-5})
    assert layer.addFeature(drawn)
    result = run("computekfs", INPUT=layer, OUTPUT=output if ":" in output else tmp_path / output)
    layer.rollBack()
    assert sorted(kfs(result)) == [1e-5, 2e-5]


def test_a_numpy_number_is_not_read_as_nil(run):
    tests = make_layer([{"method": "given", "k": 1e-5, "temp": 15}])
    for value in (np.float64(20), np.float32(20), np.int64(20)):
        assert kfs(run("computekfs", INPUT=tests, REFERENCE_TEMP=value)) == pytest.approx(
            [1e-5 / 0.8805], rel=0.003
        )


def test_an_output_that_the_batch_dialog_left_blank_is_skipped(run):
    rows = [{"kfs": 10.0 ** -(4 + x % 3), "wkt": f"POINT({9 * x} {x % 2})"} for x in range(6)]
    blank = QgsProcessingOutputLayerDefinition("")
    result = run("krige", INPUT=make_layer(rows, "Point"), CROSS_VALIDATION=blank, OUTPUT=None)
    assert "CROSS_VALIDATION" not in result
    assert Path(result["OUTPUT"]).is_file()
