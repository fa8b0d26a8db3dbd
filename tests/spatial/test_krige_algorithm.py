"""kfs:krige in QGIS."""

import re
from html import unescape

import numpy as np
import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsRenderContext,
)

from kfs_mapper.algorithms.support.reading.geometry import metric_crs, read_points
from kfs_mapper.algorithms.support.reading.sources import read_source
from kfs_mapper.algorithms.support.writing import styles
from support.layers import Log, make_layer, read_rows
from support.levees import make_levee, read_cells


@pytest.fixture(scope="module")
def levee():
    return make_levee(1, 60, 800.0, errors=(0.05, 0.15))


@pytest.fixture
def inputs(levee, qgis_app):
    return {
        "INPUT": make_layer(levee.rows(), "Point"),
        "CENTERLINE": make_layer([{"id": 1, "wkt": levee.curve.line.wkt}], "LineString"),
        "CELL_SIZE": 5,
    }


def reprojected(layer, crs):
    import processing

    parameters = {"INPUT": layer, "TARGET_CRS": crs, "OUTPUT": "memory:"}
    return processing.run("native:reprojectlayer", parameters)["OUTPUT"]


def column(layer, name):
    return [row[name] for row in read_rows(layer)]


def test_the_input_alone_is_enough(run, inputs):
    layer = QgsRasterLayer(run("krige", INPUT=inputs["INPUT"])["OUTPUT"])
    assert (layer.bandCount(), layer.crs().authid()) == (7, "EPSG:6677")


def test_targets_keep_their_rows_and_gain_the_bands(run, inputs, levee):
    inside = "POINT({} {})".format(*levee.curve.to_xy([(400, 15)])[0])
    rows = [{"kfs": 1, "wkt": inside}, {"kfs": 2, "wkt": "POINT(0 0)"}, {"kfs": 3}]
    log = Log()
    found = run(
        "krige",
        log,
        **inputs,
        TARGETS=make_layer(rows, "Point"),
        CREST_WIDTH=12,
        START_STATION=5000,
    )
    first, far, nowhere = read_rows(found["PREDICTIONS"])
    assert (first["station"], first["offset"]) == pytest.approx((5400, 15), abs=0.2)
    assert first["zone"] == "landside"
    assert first["kfs_p05"] < first["kfs"] < first["kfs_mean"] < first["kfs_p95"]
    assert [(row["kfs_in"], row["kfs"]) for row in (far, nowhere)] == [(2, None), (3, None)]
    assert any("Targets left empty" in text and "2" in text for text in log.warnings)


@pytest.mark.parametrize(
    ("tests_crs", "line_crs", "map_crs"),
    [("EPSG:6668", "EPSG:6677", "EPSG:6677"), ("EPSG:3857", "EPSG:4326", "EPSG:32654")],
)
def test_layers_in_other_crss_give_the_same_estimates(run, inputs, tests_crs, line_crs, map_crs):
    targets = {"TARGETS": inputs["INPUT"], "MODEL": "exponential", "RANGE": 150}
    expected = column(run("krige", **inputs, **targets)["PREDICTIONS"], "log10_k")
    inputs["INPUT"] = reprojected(inputs["INPUT"], tests_crs)
    inputs["CENTERLINE"] = reprojected(inputs["CENTERLINE"], line_crs)
    found = run("krige", **inputs, **targets)
    # UTM's scale differs from the plane system's by 1e-4 here.
    assert column(found["PREDICTIONS"], "log10_k") == pytest.approx(expected, abs=1e-3)
    assert QgsRasterLayer(found["OUTPUT"]).crs().authid() == map_crs


def test_feet_become_metres(qgis_app):
    rows = [{"id": 1, "wkt": f"POINT({x} 2100000)"} for x in (6_000_000, 6_001_000)]
    source = read_source(make_layer(rows, "Point", "EPSG:2227"))
    a, b = read_points(source, metric_crs([source]))
    assert np.hypot(*(a - b)) == pytest.approx(304.8, rel=1e-3)


def test_plane_coordinates_declared_as_degrees_are_refused(run, levee):
    with pytest.raises(QgsProcessingException, match="do not fit its CRS"):
        run("krige", INPUT=make_layer(levee.rows(), "Point", "EPSG:4326"))


def test_a_custom_crs_reaches_the_map(run, inputs):
    crs = QgsCoordinateReferenceSystem.fromProj(
        "+proj=tmerc +lat_0=36.1 +lon_0=139.7 +k=1 "
        "+x_0=0 +y_0=0 +ellps=GRS80 +units=m +no_defs +type=crs"
    )
    for name in ("INPUT", "CENTERLINE"):
        inputs[name].setCrs(crs)
    found = QgsRasterLayer(run("krige", **inputs)["OUTPUT"]).crs()
    assert found.toProj().startswith(crs.toProj())


def test_zone_polygons_give_the_map_that_the_crest_width_does(run, inputs, levee):
    crest = levee.curve.line.buffer(6)
    slopes = [
        levee.curve.line.buffer(side, single_sided=True).difference(crest) for side in (30, -30)
    ]
    rows = [
        {"名称": name, "wkt": shape.wkt}
        for name, shape in zip(("天端", "川表", "川裏"), (crest, *slopes))
    ]
    zones = reprojected(make_layer(rows, "MultiPolygon"), "EPSG:6668")
    a, b = (
        read_cells(run("krige", **inputs, **more)["OUTPUT"])[1]["log10_k"]
        for more in ({"CREST_WIDTH": 12}, {"ZONES": zones, "ZONE_FIELD": "名称"})
    )
    assert np.mean(np.abs(a - b) < 1e-5) > 0.995  # a cell on a border may fall either way


def test_the_report_is_safe_and_its_settings_repeat_the_run(run, inputs, levee, tmp_path):
    rows = levee.rows()
    rows[7].update(test_id="<b>$x^$", kfs=0.1)
    rows[8].update(test_id="<script>", kfs=None)
    inputs["INPUT"] = make_layer(rows, "Point")
    found = run(
        "krige", **inputs, CREST_WIDTH=12, REPORT=tmp_path / "r.html", CROSS_VALIDATION="memory:"
    )
    assert np.flatnonzero(column(found["CROSS_VALIDATION"], "outlier")).tolist() == [7]
    assert column(found["CROSS_VALIDATION"], "test_id") == [row["test_id"] for row in rows]
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "<script>" not in page and "<b>" not in page and "&lt;script&gt;" in page
    assert re.findall(r'src="(.{10})', page) == ["data:image"] * 2
    for text in ("plain zone means", "90 % interval", "Range across", "landside", "kfs is empty"):
        assert text in page

    settings, held = (
        dict(line.split("=") for line in unescape(block).splitlines())
        for block in re.findall("<pre>(.*?)</pre>", page, re.S)
    )
    layers = {name: inputs[name] for name in ("INPUT", "CENTERLINE")}
    first = read_cells(found["OUTPUT"])[1]
    again, fixed = (
        read_cells(run("krige", **{**settings, **more, **layers})["OUTPUT"])[1]
        for more in ({}, held)
    )
    assert np.array_equal(list(again.values()), list(first.values()))
    assert fixed["log10_k"] == pytest.approx(first["log10_k"], abs=1e-6)


def test_the_map_opens_styled_now_and_later(provider, inputs, tmp_path):
    import processing

    project, path = QgsProject.instance(), str(tmp_path / "map.tif")
    context = QgsProcessingContext()
    context.setProject(project)
    output = QgsProcessingOutputLayerDefinition(path, project)
    processing.run("kfs:krige", {**inputs, "OUTPUT": output}, context=context)
    options = QgsRasterLayer.LayerOptions(loadDefaultStyle=False)
    loaded = QgsRasterLayer(path, "map", "gdal", options)
    assert loaded.renderer().type() != "singlebandpseudocolor"
    finish = context.layerToLoadOnCompletionDetails(path).postProcessor()
    finish.postProcessLayer(loaded, context, Log())
    for layer in (loaded, QgsRasterLayer(path)):
        shader = layer.renderer().shader().rasterShaderFunction()
        labels = [item.label for item in shader.colorRampItemList()]
        assert layer.renderer().usesBands() == [2]
        assert all(re.fullmatch(r"([≤>]|\S+e-\d –) [\d.]+e-\d m/s", label) for label in labels)
        low, high = (shader.shade(value)[1:4] for value in styles.band_limits(layer, "log10_k"))
        assert (low, high) == ((68, 1, 84), (253, 231, 37))  # the ends of viridis
    for style, band in ((styles.style_uncertainty, 3), (styles.style_exceedance, 7)):
        style(loaded)
        assert loaded.renderer().usesBands() == [band]


def test_each_test_gets_one_symbol_even_at_tiny_values(qgis_app):
    rows = [{'k"1': k, "wkt": "POINT(0 0)"} for k in (2e-9, 4e-8, 6e-7, None, 0)]
    layer = make_layer(rows, "Point")
    styles.style_tests(layer, field='k"1')
    renderer, context = layer.renderer().clone(), QgsRenderContext()
    renderer.startRender(context, layer.fields())
    keys = []
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        (symbol,) = renderer.symbolsForFeature(feature, context)
        keys.append(symbol.color().name())
    renderer.stopRender(context)
    assert len(set(keys)) == 4


@pytest.mark.parametrize("cancel_at", [1, 40, 100])
def test_a_cancelled_run_keeps_the_old_map_and_leaves_nothing(run, inputs, tmp_path, cancel_at):
    (tmp_path / "map.tif").write_text("old")
    outputs = {"OUTPUT": tmp_path / "map.tif", "REPORT": tmp_path / "r.html"}
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("krige", Log(cancel_at), **inputs, **outputs, CROSS_VALIDATION=tmp_path / "cv.gpkg")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("map.tif", "old")]


def test_another_raster_format_is_refused(run, inputs, tmp_path):
    with pytest.raises(QgsProcessingException, match=r"tif|supported"):
        run("krige", **inputs, OUTPUT=tmp_path / "map.png")
    assert list(tmp_path.iterdir()) == []


def test_a_tokyo_datum_layer_is_shifted_onto_jgd2011(run):
    # One place in both datums' zone IX, by EPSG's "Tokyo to JGD2000 (1)".
    tests = [
        {"kfs": k, "wkt": f"POINT({x} 17000)"}
        for k, x in ((1e-5, -13100), (2e-5, -13000), (1e-4, -12900))
    ]
    line = make_layer(
        [{"wkt": "LINESTRING(-12906.85 16644.53, -12506.85 16644.53)"}], "LineString", "EPSG:30169"
    )
    found = run(
        "krige",
        INPUT=make_layer(tests, "Point"),
        CENTERLINE=line,
        NUGGET=0.1,
        PSILL=0.3,
        RANGE=80,
        RANGE_ACROSS=20,
        CROSS_VALIDATION="memory:",
    )
    middle = read_rows(found["CROSS_VALIDATION"])[1]
    assert (middle["station"], middle["offset"]) == pytest.approx((200, 0), abs=1)


def test_differing_tests_at_one_place_are_named_when_the_nugget_is_nil(run):
    places = ((1e-6, 0), (1e-4, 0), (1e-5, 50), (2e-5, 90))
    tests = make_layer([{"kfs": k, "wkt": f"POINT({x} 0)"} for k, x in places], "Point")
    log, given = Log(), {"NUGGET": 0, "PSILL": 0.3, "RANGE": 40, "MODEL": "exponential"}
    found = run("krige", log, INPUT=tests, TARGETS=tests, **given)
    assert any("share a place" in text and "row 1, row 2." in text for text in log.warnings)
    assert read_rows(found["PREDICTIONS"])[0]["kfs"] == pytest.approx(1e-5, rel=1e-3)
