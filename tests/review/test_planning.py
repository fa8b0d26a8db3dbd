"""Suggested tests."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import pdist
from scipy.stats import norm

from kfs_mapper.core.errors import InputError
from kfs_mapper.core.progress import Progress
from kfs_mapper.core.review.planning import suggest_tests
from kfs_mapper.core.review.review import review_levee
from kfs_mapper.core.review.settings import ReviewSettings
from support.levees import Truth, make_levee
from support.reviews import make_ground, planning_trial, planted

HELD = Truth().held()


def with_settings(review, **settings):
    return replace(review, settings=replace(review.settings, **settings))


@pytest.fixture(scope="module")
def review():
    """Far above the threshold to 400 m, about at it from 800 m, and far below it between."""

    def steps(points, random):
        return planted(0, 400, 2.0)(points, random) - planted(400, 400, 2.0)(points, random)

    ground = make_ground(5, 60, 1200.0, Truth(psill=0.02, means=(-5.2,) * 3), steps)
    return ground.review(HELD, threshold=2e-5, realisations=300, count=6)


def test_tests_go_where_the_verdict_is_open(review):
    plan = suggest_tests(review)
    assert len(plan.points) == 6
    p = review.by_reach.p_exceed
    assert plan.places.station[0] // 200 == np.argmax(p * (1 - p))
    assert plan.places.station.min() > 200
    assert (plan.gain > 0).all()
    assert pdist(plan.points).min() >= 30


def test_a_smaller_budget_gets_the_start_of_the_same_plan(review):
    short = suggest_tests(with_settings(review, count=2))
    assert short.points.tolist() == suggest_tests(review).points[:2].tolist()


def test_the_expected_doubt_matches_quadrature_over_the_tests_results():
    """With one stretch nothing is approximated, and the second test must allow for the first."""
    levee = make_levee(2, tests=4, length=60.0, bend=0.0, truth=Truth(means=(-5.0,) * 3))
    survey = levee.fit(crest_width=0.0, **HELD)
    grid = survey.site.places(0, np.arange(1, 60, 2)[:, None], np.arange(-24, 25, 2))
    mean, variance = survey.predict(grid).mean.mean(), survey.covariance(grid).mean()
    margin = 0.5 * variance**0.5
    settings = ReviewSettings(10 ** (mean + margin), 200, 60, realisations=5000, count=4, spacing=0)
    plan = suggest_tests(review_levee(survey, settings))
    results = norm.ppf((np.arange(2000) + 0.5) / 2000)
    for count in range(1, 5):
        new = plan.places[:count]
        cross = survey.covariance(grid, new).mean(axis=0)
        noisy = survey.covariance(new) + survey.nugget_variance * np.eye(count)
        learnt = cross @ np.linalg.solve(noisy, cross)
        p = norm.cdf((learnt**0.5 * results - margin) / (variance - learnt) ** 0.5)
        # The review's own mean and spread are sampled, and its cells are coarser.
        assert plan.doubt_after[count - 1] == pytest.approx(np.mean(p * (1 - p)), rel=0.06)


def test_suggested_tests_leave_less_doubt_than_evenly_spaced_ones():
    doubts = [planning_trial(seed, realisations=200, fit=HELD)[0] for seed in range(4)]
    _, even, suggested = np.mean(doubts, axis=0)
    assert suggested < even


def test_only_candidates_are_chosen_and_a_shortfall_is_reported(review):
    inside = review.survey.site.levees[0].to_xy(np.array([200.0, 900.0, 1100.0]), 3.0)
    warnings = []
    plan = suggest_tests(review, np.vstack([inside, [0, 0]]), Progress(warn=warnings.append))
    assert sorted(plan.points.tolist()) == sorted(inside.tolist())
    assert plan.points[0].tolist() == inside[2].tolist()
    assert "not used: 1" in warnings[0]
    assert "Only 3 places" in warnings[1]
    with pytest.raises(InputError, match="No point of CANDIDATES"):
        suggest_tests(review, np.zeros((1, 2)))
