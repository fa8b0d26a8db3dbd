"""Tests that stand apart, values past an instrument's range, and means that keep to the soil."""

import numpy as np
import pytest
from scipy.stats import norm, truncnorm
from shapely.geometry import LineString

from kfs_mapper.core.errors import InputError
from kfs_mapper.core.spatial.geostatistics.ceiling import capped_mean
from kfs_mapper.core.spatial.geostatistics.simulation import simulate
from kfs_mapper.core.spatial.rasters.bands import Z90
from kfs_mapper.core.spatial.targets import prediction_columns
from support.levees import cut_strip, draw_reaches, fit_columns, make_levee

TOE = np.array([(1480.0, 30.0), (1500.0, 30.0), (1520.0, 30.0)])
HELD = {"model": "exponential", "nugget": 0.05, "psill": 0.3, "range": 100.0, "range_across": 30.0}


def clay(seed, count=60):
    random = np.random.default_rng(seed)
    points = np.column_stack([random.uniform(0, 3000, count), random.uniform(-8, 8, count)])
    return list(10 ** random.normal(-7, 0.35, count)), points


@pytest.mark.parametrize("crest_width", [0.0, 18.0])
def test_sand_at_a_toe_raises_its_own_ground_and_no_other(crest_width):
    far = np.array([(x, y) for x in (100.0, 1200.0, 1800.0, 2900.0) for y in (0.0, 28.0)])
    for seed in range(20):
        k, points = clay(seed)
        settings = {"crest_width": crest_width, "half_width": 30.0, "model": "exponential"}
        control = fit_columns({"kfs": k}, points, **settings)
        survey = fit_columns({"kfs": k + [1e-3] * 3}, np.vstack([points, TOE]), **settings)
        assert set(survey.lens_rows) - set(control.lens_rows) == {60, 61, 62}
        assert survey.variogram.range == pytest.approx(control.variogram.range)
        assert survey.predict(far).mean == pytest.approx(control.predict(far).mean, abs=1e-3)
        assert survey.predict(TOE).mean == pytest.approx([-3] * 3, abs=0.2)


def test_a_lens_shows_in_its_own_reach_alone():
    k, points = clay(1)
    survey = fit_columns({"kfs": k + [1e-3] * 3}, np.vstack([points, TOE]), crest_width=18.0)
    draws = draw_reaches(survey, 200)
    exceeding = (draws.worst > -5).mean(axis=0)
    assert exceeding[7] > 0.5
    assert not np.delete(exceeding, [6, 7, 8]).any()
    assert np.delete(draws.arithmetic, [6, 7, 8], axis=1).max() < -6
    assert any("stand far apart" in text and "row 61" in text for text in survey.warnings)


def test_a_repeat_that_disagrees_halves_the_chance_of_a_lens():
    k, points = clay(2)
    survey = fit_columns({"kfs": [*k, 1e-3, 1e-7]}, np.vstack([points, TOE[:1], TOE[:1]]))
    assert survey.predict(TOE[:1]).mean == pytest.approx([-5], abs=0.1)


def test_the_bands_near_a_lens_are_those_of_either_the_lens_or_the_clay():
    k, points = clay(1)
    survey = fit_columns({"kfs": k + [1e-3] * 3}, np.vstack([points, TOE]))
    where = np.array([(1500.0, offset) for offset in (29.0, 20.0, 10.0, -25.0)])
    bands = prediction_columns(survey, where)
    drawn = 10 ** simulate(survey, where, 4000, nugget=True)
    assert bands["p_exceed"] == pytest.approx((drawn > 1e-5).mean(axis=0), abs=0.01)
    assert bands["kfs_mean"] == pytest.approx(drawn.mean(axis=0), rel=0.35)
    # The bands, unlike the draws, are widened for lenses that no test met.
    beyond = np.mean([drawn < bands["kfs_p05"], drawn > bands["kfs_p95"]], axis=1)
    assert 0.02 < beyond.min() <= beyond.max() < 0.055
    assert bands["kfs_p95"].max() < 1e-2


@pytest.mark.parametrize("measured", [0, 3])
def test_a_lens_is_seen_in_clay_that_is_below_the_instrument_s_range(measured):
    cells = [*[2e-7] * measured, *["<1e-7"] * (59 - measured), "<1e-3", 1e-3]
    survey = fit_columns({"kfs": cells}, np.vstack([clay(8)[1], TOE[:1]]))
    assert survey.lens_rows == (60,)
    assert np.quantile(draw_reaches(survey, 100).arithmetic[:, :5], 0.95) < -6


def test_several_lenses_mean_more_between_the_tests():
    k, points = clay(3)
    k[10] = k[20] = k[30] = k[40] = 1e-4
    points[[10, 20, 30, 40], 0] = 100, 900, 1700, 2100
    survey = fit_columns({"kfs": k}, points)
    draws = draw_reaches(survey, 200)
    # Three in sixty count, the first being taken as an accident. The verdicts do not move.
    assert (10 ** draws.arithmetic[:, -1]).mean() == pytest.approx(3 / 60 * 1e-4, rel=0.1)
    assert draws.worst[:, -1].max() < -6
    assert any("more are expected" in text for text in survey.warnings)


def test_one_soil_has_no_lenses_and_they_can_be_turned_off():
    assert sum(bool(make_levee(seed, 40).fit(**HELD).lens_rows) for seed in range(20)) <= 1
    k, points = clay(4)
    assert fit_columns({"kfs": [*k[1:], 1e-3]}, points, lenses=False).lens_rows == ()


def test_the_only_tests_of_a_levee_are_no_lenses():
    k, points = clay(4)
    lines = [LineString([(0, y), (3000, y)]) for y in (0, 500)]
    survey = fit_columns({"kfs": [*k, 1e-8, 1e-3]}, [*points, (900, 500), (2000, 500)], lines)
    assert survey.lens_rows == ()
    assert survey.predict(np.array([[1500.0, 500.0]])).sd < 3


def test_the_chance_of_missing_a_lens_is_the_untested_share():
    points = np.column_stack([np.arange(0, 3001, 200.0), np.zeros(16)])
    survey = fit_columns({"kfs": clay(0, 16)[0]}, points)
    assert [survey.chance_of_missing(0, 400, 600, length) for length in (50, 150, 250)] == [
        0.75,
        0.25,
        0.0,
    ]


@pytest.mark.parametrize(
    ("cell", "low", "high"), [(">1e-5", -5, np.inf), ("1e-6未満", -np.inf, -6)]
)
def test_one_bound_gives_the_truncated_normal(cell, low, high):
    levee = make_levee(1, 30, 600.0, bend=0)
    spot, line = levee.curve.to_xy([(300.0, 0.0)]), levee.curve.line
    k, settings = list(10**levee.values), {**HELD, "lenses": False}
    before = fit_columns({"kfs": k}, levee.points, line, **settings).predict(spot)
    after = fit_columns({"kfs": [*k, cell]}, np.vstack([levee.points, spot]), line, **settings)
    mean, sd = before.mean[0], before.sd[0]
    value = truncnorm((low - mean) / sd, (high - mean) / sd, mean, sd)
    share = 1 - HELD["nugget"] / sd**2  # of the test's surprise, which the smooth field takes
    found = after.predict(spot)
    assert found.mean[0] == pytest.approx(mean + share * (value.mean() - mean), abs=1e-3)
    assert found.sd[0] ** 2 == pytest.approx(sd**2 - share**2 * (sd**2 - value.var()), abs=1e-3)
    assert len(after.cross_validation.checked) == 30


def test_half_the_tests_below_the_range_leave_the_map_unbiased():
    errors, inside = [], []
    for seed in range(6):
        levee = make_levee(seed, 80, new=200)
        limit = np.median(levee.values)
        cells = [f"<{10**limit}" if value < limit else 10**value for value in levee.values]
        settings = {"crest_width": 12.0, "model": "exponential"}
        survey = fit_columns({"kfs": cells}, levee.points, levee.curve.line, **settings)
        mean, sd = survey.predict(levee.new_points)
        errors.append(mean - levee.fit(**settings).predict(levee.new_points).mean)
        inside.append(np.abs(mean - levee.new_values) <= Z90 * sd)
    # Dropping them would add 0.44, and taking their numbers 0.22.
    assert abs(np.mean(errors)) < 0.05
    assert 0.85 <= np.mean(inside) <= 0.95


def test_a_bound_counts_only_on_its_own_side():
    k, points = clay(5)
    control, harmless, high = (
        fit_columns({"kfs": [*k, cell]}, np.vstack([points, TOE[:1]]), half_width=30.0)
        .predict(TOE[:1])
        .mean[0]
        for cell in (None, "<1e-3", ">1e-3")
    )
    assert harmless == pytest.approx(control, abs=0.01)
    assert high > -3


def test_nothing_but_bounds_shows_their_numbers_and_says_so():
    survey = fit_columns({"kfs": ["<1e-7"] * 60}, clay(6)[1])
    assert survey.predict(TOE * [1, 0]).mean == pytest.approx([-7] * 3)
    assert any("Most of the tests are bounds" in text for text in survey.warnings)


def test_the_capped_mean_is_the_integral():
    values = -5 + 1.2 * norm.ppf((np.arange(200_000) + 0.5) / 200_000)
    expected = (10 ** np.minimum(values, -3.5)).mean()
    assert capped_mean(np.array([-5.0]), 1.2, -3.5) == pytest.approx([expected], rel=1e-4)


def test_nothing_outside_the_physical_range_is_given():
    k = list(10 ** np.random.default_rng(0).choice([-12.0, -0.5], 12))
    points = clay(0, 14)[1]
    survey = fit_columns({"kfs": [*k, 3329.0, 1e-20]}, points)
    assert all("which no soil does" in survey.tests.excluded[row] for row in (12, 13))
    bands = survey.predict(points + 9).bands(1e-5, survey.ceiling)
    values = np.array([band for name, band in bands.items() if name.startswith("kfs")])
    for logs in (np.log10(values), np.array(draw_reaches(survey, 100))):
        assert logs.min() >= -13 - 1e-5
        assert logs.max() <= 1e-5


def test_a_column_in_another_unit_is_mapped_but_not_reviewed():
    k, points = clay(7, 12)
    survey = fit_columns({"kfs": [value * 1e9 for value in k]}, points)
    assert any("mapped as plain numbers" in text for text in survey.warnings)
    with pytest.raises(InputError, match="cannot be reviewed"):
        draw_reaches(survey, 100)


@pytest.mark.parametrize(("grid", "strips"), [("ticino_a", 10), ("walker", 4)])
def test_upper_means_hold_on_real_grids(public_data, grid, strips):
    ratios = []
    for seed in range(strips):  # benchmarks/kriging_strips.py has 25 and 150 tests too
        survey, truth = cut_strip(public_data / "spatial" / f"grid_{grid}.csv", seed, 60)
        ratios.append(10 ** np.quantile(draw_reaches(survey, 100).arithmetic, 0.95, axis=0) / truth)
    assert np.mean(np.array(ratios) >= 1) >= 0.9
    assert np.median(ratios) <= 3


def test_means_are_steady_between_seeds(public_data):
    survey, _ = cut_strip(public_data / "spatial" / "grid_ticino_a.csv", 0, 25)
    first, second = (10 ** draw_reaches(survey, seed=seed).arithmetic for seed in (1, 2))
    assert np.quantile(first, 0.95, axis=0) == pytest.approx(np.quantile(second, 0.95, 0), rel=0.15)
    assert first.mean(axis=0) == pytest.approx(second.mean(axis=0), rel=0.15)
