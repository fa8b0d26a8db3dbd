"""Reaches on real shapes of levee, the screening index, and input that is refused."""

from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import LineString, Point, box
from shapely.ops import unary_union

from kfs_mapper.core.errors import InputError, LimitError
from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.progress import Progress
from kfs_mapper.core.reports.review.strip_maps import make_sheets, strip_view
from kfs_mapper.core.reports.review.tables import design_columns, reach_columns
from kfs_mapper.core.review.planning import suggest_tests
from kfs_mapper.core.review.review import review_levee
from kfs_mapper.core.review.screening import FloodFields, read_flood_fields
from kfs_mapper.core.review.settings import ReviewSettings
from kfs_mapper.core.spatial.frame.zones import Zones
from kfs_mapper.core.spatial.mapping import fit_survey
from kfs_mapper.core.spatial.settings import MapSettings

HELD = {"model": "exponential", "nugget": 0.02, "psill": 0.1, "range": 80.0, "range_across": 20.0}
STRAIGHT = LineString([(0, 0), (600, 0)])
SECTIONS = [LineString([(a, 0), (b, 0)]) for a, b in ((0, 300), (300, 400), (400, 600))]
FLOOD = {"flood_level": 3.0, "flood_hours": 10.0, "flood_width": 20.0}


def survey_of(lines, tested=None, zones=None, **settings):
    """Tests of 1e-5 m/s, 40 m apart on the lines."""
    along = [(line, at) for line in tested or lines for at in np.arange(20, line.length, 40)]
    points = np.array([line.interpolate(at).coords[0] for line, at in along])
    table = Table.from_columns({"kfs": [1e-5] * len(points)})
    return fit_survey(table, points, lines, zones, MapSettings(**{**HELD, **settings}))


def review_of(survey, fields=None, warnings=None, **settings):
    settings = ReviewSettings(**{"realisations": 100, **settings})
    progress = Progress(warn=([] if warnings is None else warnings).append)
    return review_levee(survey, settings, fields or FloodFields(), progress)


@pytest.mark.parametrize(
    "line",
    [LineString([(0, 0), (310, 0), (310, 250), (100, 420)]), Point(0, 0).buffer(130, 32).exterior],
    ids=["corners", "ring"],
)
@pytest.mark.parametrize("length", [200.0, 5000.0])
def test_reaches_tile_the_corridor(line, length):
    review = review_of(survey_of([LineString(line.coords)]), reach_length=length)
    corridor = line.buffer(25, cap_style=1 if line.is_ring else 2)
    assert all(outline.is_valid for outline in review.outlines)
    assert sum(outline.area for outline in review.outlines) == pytest.approx(
        corridor.area, rel=0.005
    )
    assert unary_union(review.outlines).symmetric_difference(corridor).area < 0.005 * corridor.area
    assert review.reach_tests.sum() == len(review.tests)
    assert review.test_gap.max() < 41
    assert review.lattice.stretch_means.sum(axis=1) == pytest.approx(1)


def test_reaches_meet_at_round_stations():
    found = reach_columns(review_of(survey_of([STRAIGHT], start_station=12_330.0)))
    assert found["sta_from"].tolist() == [12_330, 12_400, 12_600, 12_800]
    assert found["sta_to"][-1] == 12_930


def test_a_stretch_reaches_across_the_border_of_its_reach():
    lattice = review_of(survey_of([STRAIGHT])).lattice
    middles = lattice.stretch_means @ lattice.cells.station
    assert middles[[0, 31, 32, -1]] == pytest.approx([25, 196.875, 203.125, 575])


def test_a_bank_without_tests_has_no_figures_and_is_tested_next():
    other = LineString([(0, 300), (600, 300)])
    review = review_of(survey_of([STRAIGHT, other], [STRAIGHT]), threshold=1e-3, count=3, **FLOOD)
    found = reach_columns(review)
    assert found["verdict"] == ["unlikely"] * 3 + ["not enough data"] * 3
    assert np.isnan([found[name][3:] for name in ("kfs", "mean_hi95", "p_exceed", "t_star")]).all()
    assert sorted(found["rank"][3:]) == [1, 2, 3]
    plan = suggest_tests(review)
    assert plan.places.levee.tolist() == [1, 1, 1]
    assert sorted(plan.places.station // 200) == [0, 1, 2]


def test_zone_polygons_give_rows_only_where_they_lie():
    zones = Zones.from_features([("fill", box(0, -10, 250, 10)), ("new", box(250, -10, 400, 10))])
    found = design_columns(review_of(survey_of([STRAIGHT], zones=zones)))
    assert list(zip(found["reach"], found["zone"])) == [
        (1, "fill"),
        (2, "fill"),
        (2, "new"),
        (3, ""),
    ]
    assert found["area"] == pytest.approx([4000, 1000, 3000, 10_000], rel=0.02)
    assert found["n_tests"].tolist() == [5, 1, 4, 5]


@pytest.mark.parametrize("heading", [0, 70, 180, 250])
def test_strip_maps_run_from_left_to_right(heading):
    end = 1200 * np.exp(1j * np.radians(heading))
    site = survey_of([LineString([(0, 0), (end.real, end.imag)])]).site
    view = strip_view(site, make_sheets(site, 200.0)[1])
    assert np.exp(1j * np.radians(view.angle)) == pytest.approx(end / 1200)
    assert (view.width, view.height, view.x) == pytest.approx((600, 50, 0.75 * end.real), abs=0.01)


def test_the_index_takes_the_arithmetic_mean():
    survey = survey_of([STRAIGHT])
    found = reach_columns(review_of(survey, **FLOOD))
    assert found["t_star"] == pytest.approx(8 * found["kfs_mean"] * 3 * 36_000 / (3 * 0.4 * 20**2))
    assert (found["t_star_hi"] > found["t_star"]).all()
    assert found["t_flag"] == ["flagged"] * 3
    other = reach_columns(
        review_of(survey, **FLOOD, porosity=0.2, index_factor=2.0, index_limit=1.0)
    )
    assert other["t_star"] == pytest.approx(1.5 * found["t_star"])
    assert other["t_flag"] == ["below limit"] * 3


@pytest.mark.parametrize(("header", "cell"), [("t", 10), ("t (min)", 600)])
def test_a_reach_takes_its_most_severe_section(header, cell):
    table = Table.from_columns({"H": [2, 4, None], header: [cell] * 3})
    fields = read_flood_fields(table, {"flood_level": "H", "flood_hours": header})
    found = reach_columns(review_of(survey_of(SECTIONS), fields, flood_level=3.0, flood_width=20.0))
    assert found["flood_h"].tolist() == [2, 4, 3]
    assert found["flood_t"] == pytest.approx([10] * 3)


@pytest.mark.parametrize("bad", ["high", -1])
def test_a_bad_flood_cell_costs_its_reach_the_index_and_says_so(bad):
    warnings = []
    table = Table.from_columns({"H": [2, bad, 2]}, "line")
    fields = read_flood_fields(table, {"flood_level": "H"}, progress=Progress(warn=warnings.append))
    found = reach_columns(review_of(survey_of(SECTIONS), fields, **FLOOD))
    assert np.isnan(found["t_star"]).tolist() == [False, True, False]
    assert "line, row 2" in warnings[0]
    assert "No t*" in found["message"][1]


def test_an_elevation_given_as_the_flood_level_is_questioned():
    warnings = []
    review_of(survey_of([STRAIGHT]), warnings=warnings, **{**FLOOD, "flood_level": 34.5})
    assert "not an elevation" in warnings[0]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"flood_level": 3.0}, "Give FLOOD_HOURS, FLOOD_WIDTH too"),
        ({"threshold": 0.0}, "THRESHOLD must be above 0"),
        ({"reach_length": float("nan")}, "REACH_LENGTH: 'nan' is not a number"),
        ({"realisations": 5}, "REALISATIONS must be from 100"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(InputError, match=message):
        review_of(survey_of([STRAIGHT]), **settings)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"reach_length": 5.0}, "Use 20 m or more"),
        ({"stretch_length": 1.0}, "Use 6 m or more"),
        ({"realisations": 20_000}, "REALISATIONS 20000 is past the limit"),
    ],
)
def test_limits_come_with_a_value_that_would_do(settings, message):
    survey = survey_of([LineString([(0, 0), (40_000, 0)])], [STRAIGHT])
    with pytest.raises(LimitError, match=message):
        review_of(survey, **settings)


def test_a_review_needs_a_centreline():
    survey = survey_of([STRAIGHT])
    with pytest.raises(InputError, match="needs a centreline"):
        review_of(replace(survey, site=replace(survey.site, levees=())))
