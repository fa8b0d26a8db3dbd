"""The GeoTIFF, as GDAL reads it."""

import resource
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from osgeo import gdal, osr
from scipy.ndimage import label
from scipy.stats import norm
from shapely.geometry import LineString

from kfs_mapper.core.errors import InputError
from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.spatial.frame.zones import Zones
from kfs_mapper.core.spatial.mapping import fit_survey
from kfs_mapper.core.spatial.rasters import geotiff, raster
from kfs_mapper.core.spatial.rasters.legend import conductivity_classes, uncertainty_classes
from kfs_mapper.core.spatial.rasters.raster import write_raster
from kfs_mapper.core.spatial.settings import MapSettings
from support.levees import make_levee, read_cells


@pytest.fixture(scope="module")
def levee():
    return make_levee(1, 120, 1500.0)


@pytest.fixture(scope="module")
def written(levee, tmp_path_factory):
    survey, path = levee.fit(threshold=3e-6), tmp_path_factory.mktemp("raster") / "地図.tif"
    return survey, path, write_raster(survey, path)


def test_every_band_holds_what_its_name_says(written):
    survey, path, _ = written
    points, bands = read_cells(path)
    points, bands = points[::50], {name: values[::50] for name, values in bands.items()}
    assert list(bands) == [
        "kfs",
        "log10_k",
        "log10_sd",
        "kfs_mean",
        "kfs_p05",
        "kfs_p95",
        "p_exceed",
    ]
    exact = survey.predict(points)
    assert np.abs(np.array([bands["log10_k"], bands["log10_sd"]]) - exact).max() < 1e-3
    spread = norm(bands["log10_k"], bands["log10_sd"])
    z = np.linspace(-8, 8, 801)
    values = spread.mean()[:, None] + spread.std()[:, None] * z
    expected = {
        "kfs": 10 ** spread.median(),
        "kfs_mean": 10 ** np.minimum(values, survey.ceiling) @ norm.pdf(z) * (z[1] - z[0]),
        "kfs_p05": 10 ** spread.ppf(0.05),
        "kfs_p95": 10 ** spread.ppf(0.95),
        "p_exceed": spread.sf(np.log10(3e-6)),
    }
    for name, values in expected.items():
        np.testing.assert_allclose(bands[name], values, rtol=2e-5)


def test_the_cells_are_those_of_the_corridor(levee, written):
    _, path, summary = written
    points, _ = read_cells(path)
    outer = Zones.from_features([("", levee.curve.line.buffer(25.02, cap_style=2))])
    assert (outer.locate(points) == 0).all()
    assert len(points) == summary.cells == pytest.approx(1500 * 50, rel=1e-3)


def test_the_file_is_tiled_and_compressed_and_knows_its_statistics(written):
    _, path, _ = written
    dataset = gdal.Open(str(path))
    band, values = dataset.GetRasterBand(2), read_cells(path)[1]["log10_k"]
    assert dataset.GetMetadata("IMAGE_STRUCTURE")["COMPRESSION"] == "DEFLATE"
    assert band.GetBlockSize() == [64, 64]
    expected = [values.min(), values.max(), values.mean(), values.std()]
    assert band.GetStatistics(False, False) == pytest.approx(expected, abs=1e-5)


@pytest.fixture(params=["osgeo", "rasterio"])
def bindings(request, monkeypatch):
    monkeypatch.setattr(geotiff, "find_spec", lambda name: name == request.param)


def test_a_long_levee_has_unbroken_overviews_and_a_small_file(tmp_path):
    levee = make_levee(2, 30, 30_000.0, bend=0, heading=0.7)
    survey = levee.fit(**levee.truth.held(), cell_size=2.5)
    write_raster(survey, tmp_path / "long.tif")
    dataset = gdal.Open(str(tmp_path / "long.tif"))
    west, cell, _, north, _, _ = dataset.GetGeoTransform()
    assert (cell, west % 2.5, north % 2.5) == (2.5, 0, 0)
    band = dataset.GetRasterBand(2)
    assert band.GetOverviewCount() == 3
    coarse = band.GetOverview(2).ReadAsArray()
    assert label(coarse != -9999, np.ones((3, 3)))[1] == 1
    rows, columns = np.nonzero(coarse != -9999)
    x = west + (columns + 0.5) * cell * band.XSize / coarse.shape[1]
    y = north - (rows + 0.5) * cell * band.YSize / coarse.shape[0]
    assert survey.site.clearance(x, y).max() < 16 * cell
    assert (tmp_path / "long.tif").stat().st_size < 7 * 4 * 240_000 + band.XSize * band.YSize / 15


@pytest.mark.parametrize(
    ("crs", "keys"),
    [
        ("EPSG:6677", "PCS = 6677"),
        ("EPSG:7415", "PCS = 28992"),
        ("+proj=tmerc +lat_0=35.5 +lon_0=139.25 +ellps=GRS80", "ProjNatOriginLongGeoKey: 139.25"),
    ],
)
def test_libtiff_and_libgeotiff_read_a_diagonal_levee(tmp_path, bindings, crs, keys):
    levee, reference = make_levee(2, 30, 2200.0, bend=0, heading=0.7), osr.SpatialReference()
    survey, path = levee.fit(**levee.truth.held(), cell_size=4.0), tmp_path / "map.tif"
    reference.SetFromUserInput(crs)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(raster, "_OVERVIEW_SIDE", 64)
        write_raster(survey, path, reference.ExportToWkt())
    copied = subprocess.run(["tiffcp", path, tmp_path / "copy.tif"], capture_output=True, text=True)
    assert copied.returncode == 0
    assert all("Warning" in line for line in copied.stderr.splitlines())  # of tags that it lacks
    ours, copy = gdal.Open(str(path)), gdal.Open(str(tmp_path / "copy.tif"))
    assert np.array_equal(ours.ReadAsArray(), copy.ReadAsArray())
    assert keys in subprocess.run(["listgeo", path], capture_output=True, text=True).stdout
    points, bands = read_cells(path)
    assert np.abs(bands["log10_k"] - survey.predict(points).mean).max() < 1e-3
    band = ours.GetRasterBand(2)
    assert band.GetStatistics(False, False)[1] == pytest.approx(bands["log10_k"].max())
    assert label(band.GetOverview(1).ReadAsArray() != -9999, np.ones((3, 3)))[1] == 1


def test_a_full_disk_is_an_error_and_leaves_no_file(written, tmp_path, bindings):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1_000_000, limits[1]))
    try:
        with pytest.raises(InputError, match="Cannot write"):
            write_raster(written[0], tmp_path / "a.tif")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("version", ["WKT1", "WKT2_2018"])
@pytest.mark.parametrize(
    "crs",
    [
        "EPSG:6677",
        "EPSG:7415",
        "ESRI:102617",
        "+proj=tmerc +lat_0=35.5 +lon_0=139.25 +k=1 +x_0=50000 +ellps=GRS80 +units=m",
        'LOCAL_CS["site grid",UNIT["metre",1]]',
    ],
)
def test_the_crs_survives_with_or_without_an_epsg_code(written, tmp_path, crs, version):
    survey = replace(written[0], grid=written[0].grid.over(written[0].site, 20.0))
    reference = osr.SpatialReference()
    assert reference.SetFromUserInput(crs) == 0
    write_raster(
        survey, tmp_path / "a.tif", reference.ExportToWkt([f"FORMAT={version}", "MULTILINE=YES"])
    )
    found = osr.SpatialReference(gdal.Open(str(tmp_path / "a.tif")).GetProjection())
    reference.StripVertical()  # a map has no heights
    assert not found.IsCompound()
    if reference.IsLocal():
        assert found.GetName() == reference.GetName()
    else:  # GDAL may have found the EPSG name of the same CRS
        for each in (reference, found):
            each.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
        moved = osr.CoordinateTransformation(reference, found).TransformPoint(1000.0, 2000.0)
        assert moved[:2] == pytest.approx((1000, 2000), abs=1e-6)


def test_tests_on_one_line_are_mapped_in_the_plane(tmp_path):
    points = np.arange(12)[:, None] * np.array([30.0, 40.0])
    table = Table.from_columns({"kfs": 10 ** np.sin(np.arange(12) / 2) * 1e-5})
    write_raster(fit_survey(table, points, settings=MapSettings(cell_size=1.0)), tmp_path / "a.tif")
    cells, bands = read_cells(tmp_path / "a.tif")
    assert len(cells) == pytest.approx(LineString(points).buffer(5).area, rel=0.03)
    assert np.isfinite(list(bands.values())).all()


def test_a_grid_that_misses_the_corridor_leaves_no_file(levee, tmp_path):
    with pytest.raises(InputError, match="smaller CELL_SIZE"):
        write_raster(levee.fit(cell_size=50_000.0, **levee.truth.held()), tmp_path / "a.tif")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("low", "high"), [(-5, -5), (-5.01, -4.99), (-6.7, -3.2), (-12, 0), (-90, 40)]
)
def test_legends_are_short_and_ordered(low, high):
    for classes in (conductivity_classes(low, high), uncertainty_classes(0.3, 0.3 + high - low)):
        assert 2 <= len(classes) <= 11
        assert all(item.low < item.high for item in classes)
        assert len({item.label for item in classes}) == len(classes)
