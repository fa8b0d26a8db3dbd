"""The model of the ground, held against grounds whose truth is known."""

import numpy as np
import pytest

from kfs_mapper.core.review.by_layer.cover import cover_by_reach
from kfs_mapper.core.spatial.frame.reaches import make_reaches
from kfs_mapper.core.spatial.layers.estimates import depth_slope
from support.borings import boring, logs_of
from support.grounds import holds
from support.levees import fit_columns

LOG = "fill 5, clay 8, sand 15"


def logged(*borings):
    return fit_columns({"k": []}, np.empty((0, 2)), logs=logs_of(*borings))


def test_the_95_percent_values_hold_about_that_often():
    found = [holds(seed, 12, 0.9, 100) for seed in range(8)]
    for name in ("cover at a station", "K of a new test", "mean K of a reach"):
        low, high = np.mean([each[name] for each in found], axis=0)
        assert min(low, high) > 0.89, name
        assert low + high - 1 < 0.97, name


@pytest.fixture(scope="module")
def tightening():
    """One sand, in which log10 K falls by 0.15 a metre, with a scatter of 0.3 about that."""
    random = np.random.default_rng(0)
    depth, station = random.uniform(2, 22, 150), random.uniform(0, 3000, 150)
    k = 10 ** (-3.0 - 0.15 * depth + random.normal(0, 0.3, 150))
    columns = {"k": k, "depth": depth, "layer": ["As"] * 150, "soil_class": ["sand"] * 150}
    return fit_columns(columns, np.column_stack([station, 0 * station]), model="exponential")


def test_a_fall_of_k_with_depth_is_found_and_not_carried_below_the_tests(tightening):
    assert depth_slope(tightening.model).mean == pytest.approx(-1.5, abs=0.12)
    places = tightening.site.places(0, np.linspace(0, 3000, 50), 0.0)
    for depth, true in ((4.0, -3.6), (20.0, -6.0), (60.0, -6.3)):
        found = tightening.soil_k("As", places, "sand", depth)
        assert found.mean.mean() == pytest.approx(true, abs=0.12)
        assert found.sd.mean() == pytest.approx(0.3, abs=0.06)


def test_a_test_at_an_unknown_depth_has_the_scatter_of_all_depths(tightening):
    mean, sd = tightening.predict(tightening.site.places(0, np.linspace(0, 3000, 50), 0.0))
    assert mean.mean() == pytest.approx(-4.8, abs=0.15)
    assert sd.mean() == pytest.approx(np.hypot(0.3, 0.15 * 20 / 12**0.5), rel=0.1)


def test_without_logs_a_test_takes_the_layer_of_those_at_its_depth():
    depths = [2.0, 6.0, 11.0] * 3 + [10.0, 5.0, 1.0]
    columns = {
        "k": np.geomspace(1e-6, 1e-5, 12),
        "depth": depths,
        "layer": ["B", "Ac", "Ag"] * 3 + [""] * 3,
    }
    survey = fit_columns(columns, np.column_stack([200.0 * np.arange(12), np.zeros(12)]))
    assert survey.tests.layer[9:] == ["Ag", "Ac", "B"]


def test_four_borings_are_enough_to_part_gravel_from_the_clay_over_it():
    k = 10 ** np.random.default_rng(0).normal([-7.0, -4.0] * 4, 0.2)
    points = np.column_stack([np.repeat([0, 200, 400, 600], 2), np.zeros(8)])
    assert fit_columns({"k": k, "depth": [2.0, 8.0] * 4}, points).layers == ("0–5 m", "5–8 m")


@pytest.mark.parametrize(
    ("names", "is_zoned"), [(["B1", "B2"], True), (["cover", "aquifer"], False)]
)
def test_zones_apply_to_the_uppermost_layer_unless_it_lies_under_the_fill(names, is_zoned):
    columns = {"k": np.tile([1e-6, 1e-5, 2e-6, 2e-5, 3e-6], 4), "depth": [0.3, 0.9] * 10}
    points = np.column_stack([100.0 * np.arange(20), np.tile([-15, -15, 15, 15], 5)])
    survey = fit_columns({**columns, "layer": names * 10}, points, crest_width=8.0)
    assert [model.is_zoned for model in survey.models.values()] == [is_zoned, False]


@pytest.mark.parametrize(("end", "low", "high"), [(2, 9.8, 10.2), (7, 7.0, 8.0)])
def test_a_boring_that_ends_in_the_fill_shows_only_that_its_base_is_lower(end, low, high):
    whole = (boring(f"B{x}", x, 0, 15, LOG) for x in (0, 200, 400, 600))
    survey = logged(*whole, boring("short", 300, 0, 15, f"fill {end}"))
    assert low < survey.strata.at(survey.site.places(0, 300, 0)).fill_base[0] < high


def test_between_borings_the_levee_has_the_slopes_that_they_show():
    """Its crest is 8 m wide at 15 m, and its slopes fall at 1 in 2.5 to the ground at 10 m."""
    crest = [boring(f"C{x}", x, 0, 15, LOG) for x in (0, 600)]
    slope = [boring(f"S{x}", x, -9, 13, "fill 3, clay 6, sand 13") for x in (0, 600)]
    survey = logged(*crest, *slope)
    ground = survey.strata.at(survey.site.places(0, 300, [-11.5, 0, 4, 6.5, 14, 22])).ground
    assert ground == pytest.approx([12, 15, 15, 14, 11, 10], abs=0.05)


def test_a_cover_is_absent_from_a_reach_only_if_it_is_absent_all_along_it():
    covers = {0: 3, 150: 3, 400: 2, 700: 0, 850: 0, 1000: 0, 1150: 0, 1300: 0}
    logs = {x: f"fill 5, {f'clay {5 + c}, ' * bool(c)}sand 15" for x, c in covers.items()}
    survey = logged(*(boring(f"B{x}", x, 0, 15, log) for x, log in logs.items()))
    cover = cover_by_reach(survey, make_reaches(survey.site.levees, 250.0)[:5])
    # The third reach, from 500 to 750 m, has cover at its start, and none in its one boring.
    assert cover.is_absent.tolist() == [False, False, False, True, True]
    assert cover.least[[0, 2]] == pytest.approx([2.7, 0], abs=0.3)
    assert cover.p_absent[0] < 0.05 and cover.p_absent[2] == 1
    assert cover.boring[1:3] == ["B400", "B700"]
