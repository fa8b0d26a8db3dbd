"""`kfs:cutsections` on the sample, whose levee is 6 m high on a cover that is absent at 1.1k."""

import numpy as np
import pytest
from osgeo import gdal, osr
from qgis.core import QgsProcessingException, QgsRasterLayer, QgsRasterRange

from support.layers import read_rows
from support.sample import ALL_TESTS, CENTERLINE, LOGS, POSTS, READINGS

LINE = 'wkt,id\n"LINESTRING (0 0, 400 0)",1\n'
TESTS = "station (m),offset (m),kfs (m/s)\n" + "".join(
    f"{station},0,{k}\n" for station, k in [(20, 1e-5), (120, 2e-5), (250, 1e-5), (380, 3e-5)]
)
#: Two crest borings: 4 m of fill from 14 m down, 2 m of clay, and sand that they end in.
STRATA = (
    "location,station (m),offset (m),elevation (m),depth_top (m),depth (m),soil_name\n"
    + "".join(
        f"B{station},{station},0,14,{top},{base},{name}\n"
        for station in (90, 310)
        for top, base, name in [(0, 4, "盛土"), (4, 6, "粘土"), (6, 9, "砂")]
    )
)
ACROSS = np.interp(np.arange(200) - 99.5, [-10.5, -2.5, 2.5, 14.5], [10, 14, 14, 10])


def features(layer):
    names = layer.fields().names()
    return [
        {**dict(zip(names, f.attributes())), "box": f.geometry().boundingBox()}
        for f in layer.getFeatures()
    ]


@pytest.fixture
def cut(run, tmp_path):
    def cut(**parameters):
        tables = {"INPUT": TESTS, "CENTERLINE": LINE, **parameters}
        for name, text in tables.items():
            if isinstance(text, str) and "\n" in text:
                tables[name] = tmp_path / f"{name}.csv"
                tables[name].write_text(text, encoding="utf-8")
        found = run("cutsections", CRS="EPSG:6677", **tables)
        assert not found["OUTPUT"].crs().isValid()
        return features(found["OUTPUT"]), features(found["LINES"])

    return cut


def test_the_sample(run, tmp_path):
    results = run("computekfs", INPUT=ALL_TESTS, READINGS=READINGS)["OUTPUT"]
    inputs = {"INPUT": results, "CENTERLINE": CENTERLINE, "LOGS": LOGS, "POSTS": POSTS}
    found = run("cutsections", **inputs, OUTPUT=tmp_path / "sections.gpkg")
    rows, lines = read_rows(found["OUTPUT"]), features(found["LINES"])
    assert len({line["sta_from"] for line in lines}) == 15 and len(lines) <= 18
    assert all(abs(line["crest_z"] - line["toe_z"] - 6) < 0.5 for line in lines)
    covered = {row["section"] for row in rows if row["layer"] == "cover" and not row["if_present"]}
    assert {line["sta_from"] for line in lines if line["section"] not in covered} == {1000}
    thin, bare = sorted((line["cover"] for line in lines if line["sta_from"] == 1000), reverse=True)
    assert 0.2 < thin < 0.6 and bare == 0
    k = {
        layer: np.median([r["k"] for r in rows if r["layer"] == layer])
        for layer in ("cover", "aquifer")
    }
    assert k["aquifer"] > 30 * k["cover"]


def test_without_logs_there_is_only_the_fill(cut):
    rows, lines = cut(LEVEE_HEIGHT=4, CREST_WIDTH=6, LAND_SLOPE=3)
    assert {row["layer"] for row in rows} == {"fill"} and len(lines) == 2
    assert {row["zone"]: row["box"].toString(1) for row in rows[:3]} == {
        "riverside": "-13.0,0.0 : -3.0,4.0",
        "crest": "-3.0,0.0 : 3.0,4.0",
        "landside": "3.0,0.0 : 15.0,4.0",
    }
    assert (rows[0]["source"], rows[0]["shape_source"]) == ("measured", "assumed")
    assert 1e-5 < rows[0]["k"] < 3e-5
    assert lines[0]["status"] == "warning" and "no boring logs" in lines[0]["message"]
    assert "no boring logs" in rows[0]["warning"] and "no boring logs" not in rows[0]["note"]


def test_layers_from_logs_and_what_is_assumed(cut):
    soils = "zone,theta_s,theta_r,alpha (1/m),n\n堤体,0.4,0.05,2.5,1.7\n"
    rows, _ = cut(LOGS=STRATA, SOILS=soils)
    fill, cover, aquifer = rows[:3]
    levels = [row["box"].yMinimum() for row in rows[:3]]
    assert levels == pytest.approx([10, 8, -2], abs=0.1)
    assert (fill["alpha"], fill["curve_source"], cover["curve_source"]) == (
        2.5,
        "measured",
        "assumed",
    )
    assert (cover["k"], cover["source"]) == (pytest.approx(1e-8), "assumed")
    assert aquifer["source"] == "assumed" and "assumed to be 10.0 m thick" in fill["note"]
    lines = cut(LOGS=STRATA, BORING_DISTANCE=5, REACH_LENGTH=100)[1]
    assert ["no foundation" in line["message"] for line in lines] == [False, True, True, False]


def test_profiles_as_a_survey_book_has_them(cut):
    points = [(40, 10), (12, 10), (2, 14), (-2, 14), (-10, 10), (-30, 10)]
    book = ["測点,離れ(m),標高(m)", *(f"{'0k150' * (x == 40)},{x},{z}" for x, z in points)]
    book += ["0k250,-30,10", "0k250,0,10.1", "0k250,30,10"]
    rows, lines = cut(LOGS=STRATA, PROFILES="\n".join(book))
    assert (lines[0]["station"], lines[0]["river_toe"], lines[0]["land_toe"]) == (150, -10, 12)
    assert lines[1]["status"] == "error" and "no levee" in rows[-1]["note"]


def test_land_below_the_borings_cover_is_pointed_out(cut):
    points = [(-30, 10), (-10, 10), (-2, 14), (2, 14), (20, 7.5), (60, 7.5)]
    book = ["station (m),offset (m),elevation (m)", *(f"100,{x},{z}" for x, z in points)]
    lines = cut(LOGS=STRATA, PROFILES="\n".join(book))[1]
    assert ["uplift may govern" in line["message"] for line in lines] == [True, False]


def test_rising_land_is_of_the_top_stratum(cut):
    points = [(-30, 10), (-10, 10), (-2, 14), (2, 14), (12, 10), (70, 11)]
    book = ["station (m),offset (m),elevation (m)", *(f"100,{x},{z}" for x, z in points)]
    rows, lines = cut(LOGS=STRATA, PROFILES="\n".join(book))
    assert [row["layer"] for row in rows[:3]] == ["fill", "cover", "aquifer"]
    assert rows[1]["box"].yMaximum() > 10.8 and lines[0]["status"] == "ok"


def test_a_centreline_beside_the_crest_is_no_other_datum(cut):
    points = [(-40, 10), (-20, 10), (-11, 14), (-8, 14), (2, 10), (60, 10)]
    book = ["station (m),offset (m),elevation (m)", *(f"100,{x},{z}" for x, z in points)]
    rows, lines = cut(LOGS=STRATA, PROFILES="\n".join(book))
    assert rows[1]["box"].yMinimum() == pytest.approx(8, abs=0.1)
    assert lines[0]["status"] == "ok"


def test_a_cover_that_may_be_there_has_a_row_without_a_polygon_and_is_simulated(cut, run, tmp_path):
    logs = STRATA.replace("B310,310,0,14,4,6,粘土", "B310,310,0,14,4,6,砂")
    row = cut(LOGS=logs, REACH_LENGTH=100)[0][-1]
    assert (row["layer"], row["k"]) == ("cover", pytest.approx(1e-8)) and row["box"].isEmpty()
    assert 0.45 < row["p_absent"] < 0.95 and 0 < row["if_present"] < 2
    files = {name: tmp_path / f"{name}.csv" for name in ("INPUT", "CENTERLINE", "LOGS")}
    given = {"CRS": "EPSG:6677", "REACH_LENGTH": 100, "OUTPUT": tmp_path / "cut.gpkg"}
    sections = run("cutsections", **files, **given)["OUTPUT"]
    found = run("checkseepage", INPUT=sections, FREEBOARD=1, REALISATIONS=20, REPORT="")
    result = features(found["OUTPUT"])[-1]
    assert result["p_uplift"] == pytest.approx(1 - row["p_absent"], abs=0.1)


def write_dem(path, across):
    """Of the first reach, in the survey's CRS with a false easting. `across` is from the river."""
    system = osr.SpatialReference()
    system.ImportFromProj4(
        "+proj=tmerc +lat_0=36 +lon_0=139.8333333333 +k=0.9999 +x_0=5000 +ellps=GRS80"
    )
    raster = gdal.GetDriverByName("GTiff").Create(str(path), 200, 200, 1, gdal.GDT_Float32)
    raster.SetProjection(system.ExportToWkt())
    raster.SetGeoTransform((5000, 1, 0, 100, 0, -1))
    raster.GetRasterBand(1).WriteArray(np.tile(across[:, None], 200))


def test_no_data_that_is_set_only_in_qgis(cut, tmp_path):
    write_dem(tmp_path / "dem.tif", np.where(np.arange(200) // 4 == 28, 0.1, ACROSS))
    layer = QgsRasterLayer(str(tmp_path / "dem.tif"), "dem")
    assert cut(LOGS=STRATA, DEM=layer)[1][0]["toe_z"] == pytest.approx(0.1, abs=0.1)
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(0.1, 0.1)])
    assert cut(LOGS=STRATA, DEM=layer)[1][0]["toe_z"] == pytest.approx(10, abs=0.1)


@pytest.mark.parametrize("lift", [0, 30])
def test_a_dem_in_another_crs(cut, tmp_path, lift):
    """A lifted DEM is on another datum."""
    write_dem(tmp_path / "dem.tif", ACROSS + lift)
    rows, lines = cut(LOGS=STRATA, DEM=tmp_path / "dem.tif")
    assert [line["terrain"] for line in lines] == ["dem", "typical"]
    assert (lines[0]["river_toe"], lines[0]["land_toe"]) == pytest.approx((-10.5, 14.5), abs=0.3)
    assert rows[1]["box"].yMinimum() == pytest.approx(8 + lift, abs=0.1)
    assert ("Check the datum" in lines[0]["message"]) == bool(lift)
    with pytest.raises(QgsProcessingException, match="no levels on the centreline"):
        cut(DEM=tmp_path / "dem.tif", CENTERLINE=LINE.replace(" 0", " 900"))
