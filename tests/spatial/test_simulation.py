"""Conditional simulation against the kriging that it must reproduce."""

import numpy as np
import pytest

from kfs_mapper.core.errors import Cancelled, LimitError
from kfs_mapper.core.progress import Progress
from kfs_mapper.core.spatial.geostatistics.simulation import simulate, simulate_with_nuggets
from support.levees import CORRELATIONS, Truth, make_levee


@pytest.mark.parametrize("model", CORRELATIONS)
def test_realisations_have_the_posterior_mean_and_covariance(model):
    levee = make_levee(1, 40, 600.0, Truth(model), errors=(0.0, 0.3))
    survey = levee.fit(**levee.truth.held())
    places = survey.site.places(0, np.arange(300, 1000, 20.0)[:, None], [-15.0, 0.0, 15.0])
    fields, expected = simulate(survey, places, 4000), survey.covariance(places)
    sd = np.sqrt(expected.diagonal())
    # 4,000 draws give a mean to 0.016 sd, and a covariance to 0.022 sd²; the waves add a little.
    assert np.abs((fields.mean(axis=0) - survey.predict(places).mean) / sd).max() < 0.07
    assert np.abs((np.cov(fields.T) - expected) / np.outer(sd, sd)).max() < 0.12
    assert fields[:, :30].mean(axis=1).var() == pytest.approx(expected[:30, :30].mean(), rel=0.1)
    scatter = simulate(survey, places, 4000, nugget=True) - fields
    assert scatter.var() == pytest.approx(levee.truth.nugget, rel=0.02)


def test_a_seed_fixes_the_field_whatever_places_are_asked_for():
    levee = make_levee(2, 20, new=30)
    survey, points = levee.fit(), np.vstack([levee.new_points, [[0.0, 0.0]]])
    whole = simulate(survey, points, 5, seed=7)
    assert simulate(survey, points[10:20], 5, seed=7) == pytest.approx(whole[:, 10:20], abs=1e-5)
    assert np.abs(simulate(survey, points, 5, seed=8) - whole)[:, :-1].mean() > 0.1
    assert np.isnan(whole[:, -1]).all()


def test_doubt_in_the_variogram_shrinks_with_more_tests():
    spreads = []
    for tests in (20, 400):
        survey = make_levee(3, tests).fit(model="exponential")
        drawn = survey.fit.draw(40, np.random.default_rng(0))
        spreads.append(np.std(np.log([variogram.range for variogram in drawn])))
    assert spreads[0] > 2 * spreads[1] > 0.1


def test_the_95_percent_values_of_reach_means_hold():
    nodes = np.array([(s, o) for s in np.arange(25, 3000, 50) for o in (-15, 0, 15)])
    held = []
    for seed in range(12):
        levee = make_levee(seed, 50, new=nodes)
        groups = simulate_with_nuggets(
            levee.fit(model="exponential"), levee.new_points, 200, seed=seed
        )
        means = np.concatenate([fields for fields, _ in groups]).reshape(200, 15, -1).mean(axis=2)
        low, high = np.quantile(means, [0.05, 0.95], axis=0)
        true = levee.new_field.reshape(15, -1).mean(axis=1)
        held += [true >= low, true <= high]
    assert 0.92 <= np.mean(held) <= 0.98


def test_it_can_be_cancelled_and_has_a_limit():
    levee = make_levee(4, 20, new=100)
    survey = levee.fit(**levee.truth.held())
    with pytest.raises(Cancelled):
        simulate(survey, levee.new_points, 10, progress=Progress(is_cancelled=lambda: True))
    with pytest.raises(LimitError, match="limit"):
        simulate(survey, levee.new_points, 2_000_000)
