"""The Meuse samples against gstat 2.1-0, and real dike lines."""

import numpy as np
import pytest
from qgis.core import QgsVectorLayer
from scipy.spatial import cKDTree

from kfs_mapper.algorithms.support.reading.geometry import read_shapes
from kfs_mapper.algorithms.support.reading.sources import read_source
from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.spatial.frame.centerline import merge_sections
from kfs_mapper.core.spatial.mapping import fit_survey
from kfs_mapper.core.spatial.rasters.raster import write_raster
from kfs_mapper.core.spatial.settings import MapSettings
from support.layers import make_layer, read_rows
from support.levees import Truth, read_cells

LN10 = np.log(10)
MEUSE = {
    "FIELD": "zinc",
    "MODEL": "spherical",
    "NUGGET": 0.0506624268 / LN10**2,
    "PSILL": 0.5906078022 / LN10**2,
    "RANGE": 897.02091,
    "CELL_SIZE": 40,
}


def load(public_data, name, columns):
    return np.loadtxt(public_data / "spatial" / name, delimiter=",", skiprows=1, usecols=columns)


def points_layer(rows, field):
    rows = [{field: value, "wkt": f"POINT({x} {y})"} for x, y, value in rows.tolist()]
    return make_layer(rows, "Point", "EPSG:28992")


def column(layer, name):
    return np.array([row[name] for row in read_rows(layer)])


@pytest.mark.parametrize("engine", ["builtin", "pykrige"])
def test_meuse_matches_gstat(run, public_data, tmp_path, engine):
    grid = load(public_data, "meuse_gstat_ok.csv", range(4))
    found = run(
        "krige",
        INPUT=points_layer(load(public_data, "meuse.csv", (0, 1, 5)), "zinc"),
        TARGETS=points_layer(grid[:, :3], "gstat"),
        ENGINE=engine,
        OUTPUT=tmp_path / "meuse.tif",
        CROSS_VALIDATION="memory:",
        **MEUSE,
    )
    # All in gstat's natural logarithms, which is the stricter reading.
    assert np.abs(LN10 * column(found["PREDICTIONS"], "log10_k") - grid[:, 2]).max() < 1e-6
    assert np.abs((LN10 * column(found["PREDICTIONS"], "log10_sd")) ** 2 - grid[:, 3]).max() < 1e-6

    centres, bands = read_cells(found["OUTPUT"])
    distance, cell = cKDTree(centres).query(grid[:, :2])
    assert distance.max() == 0
    assert np.abs(LN10 * bands["log10_k"][cell] - grid[:, 2]).max() < 1e-6
    assert np.abs((LN10 * bands["log10_sd"][cell]) ** 2 - grid[:, 3]).max() < 1e-6

    estimate, variance, zscore = load(public_data, "meuse_gstat_loocv.csv", (0, 1, 4)).T
    checked = found["CROSS_VALIDATION"]
    assert np.abs(LN10 * column(checked, "predicted") - estimate).max() < 1e-6
    assert np.abs((LN10 * column(checked, "cv_sd")) ** 2 - variance).max() < 1e-6
    assert np.abs(column(checked, "zscore") - zscore).max() < 1e-6
    assert LN10 * found["CV_RMSE"] == pytest.approx(0.3918, abs=5e-5)


def test_real_dike_lines_map_without_a_gap_or_a_seam(qgis_app, public_data, tmp_path):
    layer = QgsVectorLayer(str(public_data / "spatial" / "dike_locations.shp"))
    lines = read_shapes(read_source(layer), layer.crs())
    (ring,) = merge_sections(lines, MapSettings())
    assert ring.period == pytest.approx(sum(line.length for line in lines), abs=80)  # four gaps

    stations = np.arange(0, ring.length, 80.0)
    values = -5 + np.sin(2 * np.pi * 60 * stations / ring.length)  # at most 0.008 a metre
    settings = MapSettings(cell_size=4.0, **Truth(range=400.0, range_across=400.0).held())
    table = Table.from_columns({"kfs": 10**values})
    survey = fit_survey(table, ring.to_xy(stations, 0.0), lines, None, settings)
    write_raster(survey, tmp_path / "dikes.tif")
    centres, bands = read_cells(tmp_path / "dikes.tif")
    cells = cKDTree(centres)

    # No gap: every point well inside the corridor, as shapely draws it, lies in a mapped cell.
    inner = [line.buffer(22).exterior.coords for shape in lines for line in shape.geoms]
    probes = np.vstack([*map(np.array, inner), ring.to_xy(np.arange(0, ring.length, 2.0), 0.0)])
    assert cells.query(probes, p=np.inf)[0].max() <= 2.0

    # No seam: neighbours differ by less than 40 m of levee would make them, except in the one
    # hairpin whose sides, 40 m apart, have corridors that meet.
    pairs = cells.query_pairs(4.01, output_type="ndarray")
    steps = np.abs(np.diff(bands["log10_k"][pairs], axis=1))[:, 0]
    in_hairpin = np.hypot(*(centres[pairs[:, 0]] - (201375, 504487)).T) < 45
    assert steps[~in_hairpin].max() < 40 * 0.008
    assert np.quantile(steps, 0.99) < 5 * 0.008
