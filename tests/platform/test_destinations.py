"""Outputs into files of every kind, with the options that Processing lets a user set."""

import sqlite3
from contextlib import closing

import processing
import pytest
from osgeo import gdal, ogr
from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)

from kfs_mapper.algorithms.support.writing.sinks import Rows
from kfs_mapper.core.errors import InputError
from support.layers import Log, appending, kept, make_layer, read_rows
from support.sample import RETENTION

CHECK = QgsFeatureRequest.InvalidGeometryCheck
ROWS = [
    {"method": "given", "k": n * 1e-6, "備考": "天端", "wkt": f"POINT({n} 0)"} for n in (1, 2, 3)
]
TABLES = {
    "a.gpkg": "ogr:dbname='{}' table=\"{}\" (geom)",
    "b.gpkg": "{}|layername={}",
    "c.gpkg": "ogr://{}|layername={}",
    "d.sqlite": "spatialite://dbname='{}' table=\"{}\" (geom)",
    "e.gdb": "{}|layername={}",
}


@pytest.fixture
def tests():
    yield kept(make_layer(ROWS, "Point"))
    QgsProject.instance().removeAllMapLayers()


def with_options(path, **options):
    output = QgsProcessingOutputLayerDefinition(str(path))
    output.createOptions = options
    return output


def counts(path):
    dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR)
    layers = map(dataset.GetLayer, range(dataset.GetLayerCount()))
    return {layer.GetName(): layer.GetFeatureCount() for layer in layers}


@pytest.mark.parametrize("name", TABLES)
def test_a_table_is_written_beside_the_input_but_never_over_it(run, tests, tmp_path, name):
    path, form = tmp_path / name, TABLES[name]
    first = run("computekfs", INPUT=tests, OUTPUT=form.format(path, "t"))
    stored = kept(QgsVectorLayer(first["OUTPUT"]))
    for _ in range(2):
        result = run("computekfs", INPUT=stored, OUTPUT=form.format(path, "results"))
        assert [(row["kfs"], row["備考"]) for row in read_rows(result["OUTPUT"])] == [
            (row["k"], "天端") for row in ROWS
        ]
    with pytest.raises(QgsProcessingException, match="would overwrite INPUT"):
        run("computekfs", INPUT=stored, OUTPUT=form.format(path, "T"))
    assert counts(path) == {"t": 3, "results": 3}
    assert not list(tmp_path.glob(".*"))


@pytest.mark.parametrize("name", ["a.gpkg", "d.sqlite", "e.gdb"])
def test_a_failure_at_the_second_table_restores_the_first(run, tests, tmp_path, monkeypatch, name):
    path, form = tmp_path / name, TABLES[name]
    run("computekfs", INPUT=tests, OUTPUT=form.format(path, "soils"))
    create = ogr.Layer.CreateFeature

    def refuse_curves(layer, feature):
        return ogr.OGRERR_FAILURE if layer.GetName() == "curves" else create(layer, feature)

    monkeypatch.setattr(ogr.Layer, "CreateFeature", refuse_curves)
    outputs = {"OUTPUT": form.format(path, "soils"), "CURVES": form.format(path, "curves")}
    with pytest.raises(QgsProcessingException, match="Cannot write"):
        run("fitretention", INPUT=RETENTION, **outputs)
    assert counts(path) == {"soils": 3}
    assert len(read_rows(f"{path}|layername=soils")) == 3


def test_a_write_that_breaks_off_leaves_the_database(run, tests, tmp_path, monkeypatch):
    output = TABLES["a.gpkg"].format(path := tmp_path / "a.gpkg", "results")
    run("computekfs", INPUT=tests, OUTPUT=output)
    before, features = path.read_bytes(), Rows.features

    def break_off(*arguments):
        yield next(features(*arguments))
        raise InputError("full disk")

    monkeypatch.setattr(Rows, "features", break_off)
    with pytest.raises(QgsProcessingException, match="full disk"):
        run("computekfs", INPUT=tests, OUTPUT=output)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [before]


def test_appending_adds_all_rows_or_none_and_never_to_the_input(run, tests, tmp_path):
    path = run("computekfs", INPUT=tests, OUTPUT=tmp_path / "a.gpkg")["OUTPUT"]
    output = appending(f"{path}|layername=a", "kfs")
    run("computekfs", INPUT=tests, OUTPUT=output)
    with closing(sqlite3.connect(path)) as database:
        database.execute(
            "CREATE TRIGGER refuse BEFORE INSERT ON a WHEN NEW.kfs > 2.5e-6 "
            "BEGIN SELECT RAISE(ABORT, 'too high'); END"
        )
    with pytest.raises(QgsProcessingException, match="too high"):
        run("computekfs", INPUT=tests, OUTPUT=output)
    with pytest.raises(QgsProcessingException, match="would overwrite INPUT"):
        run("computekfs", INPUT=path, OUTPUT=output)
    assert [row["kfs"] for row in read_rows(path)] == [1e-6, 2e-6, 3e-6] * 2


@pytest.mark.parametrize("way", ["join", "virtual", "vrt"])
def test_what_an_input_draws_on_is_guarded_too(run, tests, tmp_path, way):
    path = run("computekfs", INPUT=tests, OUTPUT=tmp_path / "a.gpkg")["OUTPUT"]
    if way == "join":
        source, join = tests, QgsVectorLayerJoinInfo()
        join.setJoinLayer(kept(QgsVectorLayer(path, "a")))
        join.setJoinFieldName("k")
        join.setTargetFieldName("k")
        tests.addJoin(join)
    elif way == "virtual":
        source = kept(QgsVectorLayer(f"?layer=ogr:{path}:t&query=SELECT * FROM t", "v", "virtual"))
    else:
        source = tmp_path / "a.vrt"
        layer = f'<OGRVRTLayer name="a"><SrcDataSource>{path}</SrcDataSource></OGRVRTLayer>'
        source.write_text(f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>")
    with pytest.raises(QgsProcessingException, match="would overwrite INPUT"):
        run("computekfs", INPUT=source, OUTPUT=path)


def test_a_shapefile_that_was_opened_by_its_folder_is_guarded(run, tests, tmp_path):
    path = run("computekfs", INPUT=tests, OUTPUT=tmp_path / "t.shp")["OUTPUT"]
    source = kept(QgsVectorLayer(f"{tmp_path}|layername=t"))
    for _ in range(2):
        run("computekfs", INPUT=source, OUTPUT=tmp_path / "results.shp")
    with pytest.raises(QgsProcessingException, match="would overwrite INPUT"):
        run("computekfs", INPUT=source, OUTPUT=path)


@pytest.mark.parametrize("name", ["a.gpkg", "d.sqlite"])
def test_the_table_behind_a_view_is_guarded(run, tests, tmp_path, name):
    path = tmp_path / name
    run("computekfs", INPUT=tests, OUTPUT=f"{path}|layername=All Tests")
    with closing(sqlite3.connect(path)) as database:
        database.execute('CREATE VIEW high AS SELECT method, k FROM "all tests" WHERE k > 1.5e-6')
        database.execute("CREATE VIEW Chosen AS SELECT * FROM high")
        if name == "a.gpkg":
            entry = "(table_name, data_type) VALUES ('Chosen', 'attributes')"
            database.executescript(f"INSERT INTO gpkg_contents {entry}")
    source = f"{path}|layername=Chosen"
    for _ in range(2):
        result = run("computekfs", INPUT=source, OUTPUT=f"{path}|layername=results")
        assert len(read_rows(result["OUTPUT"])) == 2
    with pytest.raises(QgsProcessingException, match="would overwrite INPUT"):
        run("computekfs", INPUT=source, OUTPUT=f"{path}|layername=All Tests")


def test_a_name_that_a_geodatabase_would_respell_is_refused(run, tests, tmp_path):
    path = run("computekfs", INPUT=tests, OUTPUT=tmp_path / "a.gdb")["OUTPUT"]
    with pytest.raises(QgsProcessingException, match="Try 'my_results'"):
        run("computekfs", INPUT=tests, OUTPUT=f"{path}|layername=my results")
    assert counts(path) == {"a": 3}


def test_a_file_that_is_no_database_is_kept_and_the_cause_is_named(run, tests, tmp_path):
    (path := tmp_path / "a.gpkg").write_text("notes")
    with pytest.raises(QgsProcessingException, match="not recognized"):
        run("computekfs", INPUT=tests, OUTPUT=f"{path}|layername=results")
    assert path.read_text() == "notes"


def test_a_geodatabase_is_written_twice_but_no_other_folder_is_replaced(run, tests, tmp_path):
    for layer in (tests, make_layer(ROWS[:1], "Point")):
        output = run("computekfs", INPUT=layer, OUTPUT=tmp_path / "a.gdb")["OUTPUT"]
        assert len(read_rows(output)) == layer.featureCount()
    (tmp_path / "photos.gdb").mkdir()
    with pytest.raises(QgsProcessingException, match="not a file"):
        run("computekfs", INPUT=tests, OUTPUT=tmp_path / "photos.gdb")


def test_the_layer_name_is_honoured(run, tests, tmp_path):
    output = with_options(tmp_path / "a.gpkg", layerName="試験結果")
    assert run("computekfs", INPUT=tests, OUTPUT=output)["OUTPUT"].endswith("|layername=試験結果")
    assert counts(tmp_path / "a.gpkg") == {"試験結果": 3}


@pytest.mark.parametrize(("name", "part"), [("a.csv", "a.csv"), ("a.shp", "a.dbf")])
@pytest.mark.parametrize(("encoding", "codec"), [("Shift_JIS", "cp932"), ("System", "utf-8")])
def test_the_encoding_is_honoured(run, tmp_path, name, part, encoding, codec):
    log, output = Log(), with_options(tmp_path / name, fileEncoding=encoding)
    run("computekfs", log, INPUT=make_layer([*ROWS, {"備考": "m²"}], "Point"), OUTPUT=output)
    assert "天端".encode(codec) in (tmp_path / part).read_bytes()
    assert any("lacks ²" in text for text in log.warnings) == (codec == "cp932")
    if name == "a.shp":
        assert read_rows(tmp_path / name)[0]["備考"] == "天端"


def test_a_mapinfo_file_names_its_encoding(run, tests, tmp_path):
    output = with_options(tmp_path / "a.tab", fileEncoding="Shift_JIS")
    run("computekfs", INPUT=tests, OUTPUT=output)
    assert b"WindowsJapanese" in (tmp_path / "a.tab").read_bytes()
    assert "天端" in read_rows(tmp_path / "a.tab")[0].values()


def test_a_shapefile_is_refused_an_encoding_that_would_ruin_it(run, tests, tmp_path):
    output = with_options(tmp_path / "a.shp", fileEncoding="UTF-16")
    with pytest.raises(QgsProcessingException, match="encoding 'UTF-16'"):
        run("computekfs", INPUT=tests, OUTPUT=output)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("own", [False, True])
def test_invalid_geometry_goes_by_the_setting(run, own):
    shapes = {"sound": "0 -9, 50 -9, 50 9, 0 9, 0 -9", "tie": "50 -9, 99 9, 99 -9, 50 9, 50 -9"}
    zones = make_layer(
        [{"zone": n, "wkt": f"POLYGON(({s}))"} for n, s in shapes.items()], "Polygon"
    )
    QgsProject.instance().addMapLayer(zones)
    rows = [{"kfs": 10.0 ** -(4 + x % 3), "wkt": f"POINT({5 + 9 * x} 0.1)"} for x in range(10)]

    def zones_used(check, log=None):
        context, source = processing.tools.dataobjects.createContext(), zones
        if own:
            source = QgsProcessingFeatureSourceDefinition(zones.id())
            source.flags, source.geometryCheck = source.Flag.FlagOverrideDefaultGeometryCheck, check
        else:
            context.setInvalidGeometryCheck(check)
        values = {"INPUT": make_layer(rows, "Point"), "ZONES": source, "CELL_SIZE": 5}
        values["CROSS_VALIDATION"] = "memory:"
        result = processing.run("kfs:krige", values, feedback=log, context=context)
        return {row["zone"] for row in read_rows(result["CROSS_VALIDATION"])} & set(shapes)

    assert zones_used(CHECK.GeometryNoCheck) == {"sound", "tie"}
    assert zones_used(CHECK.GeometrySkipInvalid, log := Log()) == {"sound"}
    assert "row 2: the geometry is invalid" in log.warnings[0]
    if own:
        with pytest.raises(QgsProcessingException, match="row 2: the geometry is invalid"):
            zones_used(CHECK.GeometryAbortOnInvalid)
    else:  # what a script gets that sets nothing
        assert zones_used(CHECK.GeometryAbortOnInvalid, log := Log()) == {"sound", "tie"}
        assert "row 2: the geometry is invalid, and is repaired" in log.warnings[0]
    QgsProject.instance().removeAllMapLayers()
