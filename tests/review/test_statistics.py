"""A review's figures, against closed forms and against levees whose truth is known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from kfs_mapper.core.reports.review.tables import design_columns, reach_columns
from kfs_mapper.core.reports.review.wording import findings, threshold_sentence
from kfs_mapper.core.review.review import review_levee
from kfs_mapper.core.review.settings import ReviewSettings
from support.levees import Truth, make_levee, slope_zone
from support.reviews import coverage_trial, make_ground, planted

HELD = Truth().held()
LN10 = np.log(10)


@pytest.fixture(scope="module")
def small():
    levee = make_levee(1, tests=20, length=400.0, bend=0.0)
    settings = ReviewSettings(threshold=1e-5, realisations=6000)
    return levee, review_levee(levee.fit(**HELD), settings)


def block(levee, stations, offsets):
    """Textbook universal kriging: the means and covariance of the smooth field on a grid."""
    points = np.stack(np.meshgrid(stations, offsets), axis=-1).reshape(-1, 2)
    truth, tests = levee.truth, levee.coordinates
    trend = np.eye(3)[slope_zone(tests[:, 1])]
    noisy = truth.covariance(tests, tests) + truth.nugget * np.eye(len(tests))
    matrix = np.block([[noisy, trend], [trend.T, np.zeros((3, 3))]])
    right = np.vstack([truth.covariance(tests, points), np.eye(3)[slope_zone(points[:, 1])].T])
    weights = np.linalg.solve(matrix, right)
    return levee.values @ weights[: len(tests)], truth.covariance(
        points, points
    ) - right.T @ weights


@pytest.mark.parametrize(
    ("table", "row", "offsets"),
    [(reach_columns, 1, np.arange(-24.5, 25)), (design_columns, 5, np.arange(6.5, 25))],
    ids=["whole reach", "landside"],
)
def test_means_and_bounds_match_block_kriging(small, table, row, offsets):
    levee, review = small
    mean, covariance = block(levee, np.arange(205, 400, 10), offsets)
    sd, found = np.sqrt(covariance.mean()), table(review)
    variance = covariance.diagonal() + levee.truth.nugget
    expected = {
        "kfs": 10 ** mean.mean(),
        "kfs_lo95": 10 ** (mean.mean() - 1.645 * sd),
        "kfs_hi95": 10 ** (mean.mean() + 1.645 * sd),
        "kfs_mean": np.exp(LN10 * mean + LN10**2 * variance / 2).mean(),
    }
    # Sampling and the coarser cells each move a bound by 1 to 2 %; the nugget alone is worth 14 %.
    assert {name: found[name][row] for name in expected} == pytest.approx(expected, rel=0.04)
    assert found["kfs"][row] < found["kfs_mean"][row] < found["mean_hi95"][row]


def test_with_one_stretch_the_probability_is_that_of_the_block_mean():
    levee = make_levee(2, tests=6, length=60.0, bend=0.0, truth=Truth(means=(-5.0,) * 3))
    survey = levee.fit(crest_width=0.0, **HELD)
    grid = survey.site.places(0, np.arange(1, 60, 2)[:, None], np.arange(-24, 25, 2))
    mean, sd = survey.predict(grid).mean.mean(), np.sqrt(survey.covariance(grid).mean())
    settings = ReviewSettings(10 ** (mean + 0.8 * sd), stretch_length=60.0, realisations=5000)
    # Sampling gives a standard error of 0.006.
    assert review_levee(survey, settings).by_reach.p_exceed == pytest.approx(
        [norm.sf(0.8)], abs=0.025
    )


def test_95_percent_values_hold_92_to_98_times_in_100():
    trials = [coverage_trial(seed, realisations=200, fit=HELD) for seed in range(8)]
    # 1,440 bounds of zones, not independent. benchmarks/review.py has the study that fits too.
    assert 0.92 <= np.mean([held for held, _, _ in trials]) <= 0.98


@pytest.fixture(scope="module")
def gappy():
    """Permeable from 420 to 570 m, and without tests from 950 to 1450 m."""
    tight = Truth(psill=0.05, nugget=0.02, means=(-6.0, -6.2, -5.8))
    ground = make_ground(3, 130, 2000.0, tight, planted(420.0))
    kept = np.abs(ground.coordinates[:, 0] - 1200) > 250
    return replace(ground, coordinates=ground.coordinates[kept]).review(realisations=200)


def with_threshold(review, threshold):
    return replace(review, settings=replace(review.settings, threshold=threshold))


@pytest.mark.parametrize("threshold", [3e-5, None, 1e-9, 0.1])
def test_the_planted_stretch_leads_the_tested_reaches_at_any_threshold(gappy, threshold):
    review = with_threshold(gappy, threshold)
    tested = [reach for reach in review.order if review.verdicts[reach] != "not enough data"]
    assert tested[0] == 2
    assert (review.rank[2] == 1) == (threshold != 0.1)
    assert sorted(review.rank) == list(range(1, 11))


def test_without_a_threshold_it_says_how_it_ranks(gappy):
    assert "only compared with each other" in threshold_sentence(gappy)
    assert gappy.by_reach.p_exceed.mean() == pytest.approx(0.2, abs=0.02)


@pytest.mark.parametrize("threshold", [1e-9, 0.1])
def test_an_untested_reach_never_gets_a_verdict(gappy, threshold):
    review = with_threshold(gappy, threshold)
    found, zones = reach_columns(review), design_columns(review)
    assert found["n_tests"][5:7].tolist() == [0, 0]
    assert found["verdict"][5:7] == ["not enough data"] * 2
    assert set(zones["verdict"][15:21]) == {"not enough data"}
    assert "from a test" in found["message"][5]
    assert "1000–1400 m" in dict(findings(review))["Result"]


def test_untested_reaches_rank_above_those_that_are_cleared(gappy):
    review = with_threshold(gappy, 0.1)
    assert [review.verdicts[r] for r in review.order] == ["not enough data"] * 2 + ["unlikely"] * 8


def test_tests_on_the_crest_alone_do_not_clear_the_slopes():
    ground = make_ground(4, 20, 400.0)
    on_crest = replace(ground, coordinates=ground.coordinates * [1, 0])
    review = on_crest.review(HELD, threshold=0.1, realisations=100)
    assert review.verdicts == ["not enough data"] * 2
    assert review.part_verdicts[:3] == ["not enough data", "unlikely", "not enough data"]
    assert reach_columns(review)["message"][0] == "Too few tests nearby in: riverside, landside."


def test_a_seed_repeats_the_figures_and_another_does_not(small):
    first, again, other = (
        review_levee(small[1].survey, ReviewSettings(realisations=100, seed=seed)).by_part.mean_hi95
        for seed in (7, 7, 8)
    )
    assert first.tolist() == again.tolist() != other.tolist()
