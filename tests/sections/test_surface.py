"""Finding a levee's crest and toes in terrain, and the polygons of the layers under it."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from osgeo import gdal
from shapely.geometry import Polygon
from shapely.ops import unary_union

from kfs_mapper.core.errors import InputError
from kfs_mapper.core.progress import Progress
from kfs_mapper.core.sections.cutting.cross_section import Foundation, layer_polygons
from kfs_mapper.core.sections.cutting.surface import Extent, surface_from_terrain, typical_surface
from kfs_mapper.core.sections.cutting.terrain import RasterBand, profile_from_dem
from kfs_mapper.core.spatial.frame.levee import Levee
from kfs_mapper.core.spatial.frame.site import Site

EXTENT = Extent(20.0, 50.0)
RIVERSIDE = [(-60, 0), (-15, 0), (-2.5, 5), (2.5, 5)]


def found(points):
    return surface_from_terrain(*np.array(points, dtype=float).T, EXTENT)


@pytest.mark.parametrize(
    ("landside", "toe"),
    [
        pytest.param([(15, 0), (90, 0)], 15, id="plain"),
        pytest.param([(8, 2.5), (18, 2.4), (24, 0), (90, 0)], 24, id="berm"),
        pytest.param([(15, 0), (19, 0), (21, -1.5), (23, 0), (90, 0)], 15, id="ditch"),
        pytest.param([(15, 0), (17, -0.8), (19, 0), (90, 0)], 17, id="ditch at the toe"),
        pytest.param([(15, 0), (17, 0), (40, 12), (90, 12)], 15, id="hill"),
        pytest.param([(15, 0), (90, -3)], 15, id="falling land"),
    ],
)
def test_toes(landside, toe):
    surface = found(RIVERSIDE + landside)
    assert (surface.river_toe, surface.land_toe) == (-15, toe)
    assert surface.elevation.max() == 5


def test_level_ground_is_no_levee():
    with pytest.raises(InputError, match="no levee"):
        found([(-50, 0), (-5, 3), (60, 3.2)])


def test_the_dutch_profiles(public_data):
    """The landside toes as read off the plotted profiles; the sixth ends on its slope."""
    rows = np.genfromtxt(public_data / "seepage/ahn4_dike_profiles.csv", delimiter=",")[1:]
    profiles = [rows[rows[:, 0] == number, 1:] for number in range(1, 10)]
    toes = [found(profile).land_toe for profile in profiles[:8]]
    assert toes == pytest.approx([42, 27, 24, 26, 21, 46, 40, 50], abs=2)
    assert "assumed to lie where the terrain ends" in found(profiles[5]).notes[0]
    with pytest.raises(InputError, match="no levee"):
        found(profiles[8])


def test_the_elbe_bank(public_data):
    """The data's notes give a crest of 59.0 to 59.4 m, about 1.5 m above the land.

    Past station 200 the land rises to a hill.
    """
    raster = gdal.Open(str(public_data / "seepage/elbe_dessau_dem_1m.tif"))
    band = RasterBand(raster.GetGeoTransform(), 1000, 1000, raster.ReadAsArray)
    crest = json.loads((public_data / "seepage/elbe_dessau_crest.geojson").read_text())
    site = Site((Levee("", np.array(crest["features"][0]["geometry"]["coordinates"])),), 25.0)
    for station in range(15, 346, 30):
        profile = profile_from_dem(band.sample, site, 0, station, 50.0)
        surface = surface_from_terrain(profile.offset, profile.elevation, EXTENT)
        assert 58.95 < surface.at(surface.crest) < 59.45
        low, high = (57.4, 58.0) if station < 200 else (57.9, 58.7)
        assert low < surface.at(surface.land_toe) < high
        assert -16 < surface.river_toe < -3 and 3 < surface.land_toe < 12


def test_a_raster_is_read_between_its_cell_centres():
    x, y = np.meshgrid(100 + 2 * np.arange(5) + 1.0, 50 - 2 * np.arange(4) - 1.0)
    cells = 3 * x - y
    cells[3, 4] = np.nan
    band = RasterBand(
        (100, 2, 0, 50, 0, -2), 5, 4, lambda c, r, w, h: cells[r : r + h, c : c + w], "ft"
    )
    points = np.array([[102.3, 47.1], [101, 49], [99, 47], [108.5, 43.5], [np.nan, 0]])
    expected = [0.3048 * (306.9 - 47.1), 0.3048 * 254, np.nan, np.nan, np.nan]
    assert band.sample(points) == pytest.approx(expected, nan_ok=True)


def test_the_reference_section_b():
    surface = typical_surface(5.0, 0.0, 5.0, (2.5, 2.5), EXTENT)
    areas = {k: v.area for k, v in layer_polygons(surface, Foundation(0.0, 1.5, -8.0)).items()}
    assert areas == pytest.approx({"fill": 87.5, "cover": 150, "aquifer": 650})


def test_low_ground_thins_the_cover_and_high_ground_does_not_thicken_it():
    surface = found([*RIVERSIDE, (15, 0), (19, 0), (21, -1.5), (23, 0), (90, 0)])

    def cover_at(offset, fill_base):
        cover = layer_polygons(surface, Foundation(fill_base, 1.0, -8.0))["cover"]
        return 100 * cover.intersection(Polygon.from_bounds(offset, -9, offset + 0.01, 9)).area

    assert [cover_at(16, 0.4), cover_at(16, -0.6), cover_at(21, 0)] == pytest.approx([0.6, 1, 0])


@given(
    st.lists(st.floats(-2, 1), min_size=8, max_size=8),
    st.builds(Foundation, st.floats(-3, 6), st.floats(0, 4), st.floats(-12, 0), st.floats(0, 3)),
)
def test_the_layers_fill_the_section_without_overlap(levels, foundation):
    offsets = [-45, -30, -22, -15, -2.5, 2.5, 15, 20, 35, 70]
    surface = found(list(zip(offsets, [*levels[:4], 5, 5, *levels[4:]])))
    polygons = list(layer_polygons(surface, foundation).values())
    whole = unary_union(polygons)
    assert all(polygon.is_valid for polygon in polygons)
    assert whole.geom_type == "Polygon" and Polygon(whole.exterior).area == pytest.approx(
        whole.area
    )
    heights = surface.elevation - whole.bounds[1]
    under = (heights[1:] + heights[:-1]) / 2 @ np.diff(surface.offset)
    assert sum(polygon.area for polygon in polygons) == pytest.approx(under)


def band_of(cells, unit=""):
    size = cells.shape[::-1]
    return RasterBand((0, 5, 0, 0, 0, 5), *size, lambda c, r, w, h: cells[r:, c:][:h, :w], unit)


@pytest.mark.parametrize("code", [-9999, -99.99, -32768, 32767, -3.4e38])
def test_a_code_for_no_data_is_never_mixed_with_levels(code):
    cells = np.array([[10, 10, code, 10]], dtype=np.float32)
    x = np.arange(0, 20, 0.05)
    levels = band_of(cells).sample(np.c_[x, np.full(len(x), 2.5)])
    assert np.nanmin(levels) == pytest.approx(10) == np.nanmax(levels)


@pytest.mark.parametrize(
    ("unit", "metres"),
    [("ftUS", 304.8006), ("US survey foot", 304.8006), ("cm", 10), ("mm", 1), ("Metre", 1000)],
)
def test_a_dem_is_read_in_its_own_unit(unit, metres):
    levels = band_of(np.array([[1000, -9999]]), unit).sample(np.array([[2.5, 2.5], [5, 2.5]]))
    assert levels == pytest.approx([metres, np.nan], nan_ok=True)


def test_an_unknown_unit_is_warned_of():
    said = []
    band_of(np.ones((1, 1)), "shaku").report("dem", Progress(warn=said.append))
    assert "read as elevations in metres" in said[0] and "'shaku'" in said[0]
