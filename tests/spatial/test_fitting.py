"""The variogram fit, and whether its intervals hold."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import null_space
from scipy.optimize import minimize
from scipy.stats import multivariate_normal

from kfs_mapper.core.spatial.geostatistics.empirical import directional_variograms
from kfs_mapper.core.spatial.geostatistics.likelihood import Likelihood
from kfs_mapper.core.spatial.geostatistics.variogram import PARAMETERS, Variogram
from kfs_mapper.core.spatial.rasters.bands import Z90
from support.levees import CORRELATIONS, Truth, make_levee, slope_zone


def contrast_cost(levee, truth):
    """REML by its definition: the density of contrasts that are free of the zone means."""
    contrasts = null_space(np.eye(3)[slope_zone(levee.coordinates[:, 1])].T)
    covariance = truth.covariance(levee.coordinates, levee.coordinates)
    covariance += np.diag(truth.nugget + levee.errors**2)
    return -multivariate_normal.logpdf(
        levee.values @ contrasts, cov=contrasts.T @ covariance @ contrasts
    )


def likelihood_of(survey):
    return Likelihood([kriging.sample for kriging in survey.krigings])


@pytest.mark.parametrize("model", CORRELATIONS)
def test_likelihood_and_gradient_follow_the_definition(model):
    levee = make_levee(1, 60, 1000.0, errors=(0.0, 0.2), bend=0)
    likelihood = likelihood_of(levee.fit(**levee.truth.held()))
    a, b = Truth(model), Truth(model, 0.2, 0.1, 60.0, 40.0)
    at_a, at_b = (likelihood.at(Variogram(**truth.held())) for truth in (a, b))
    assert at_a.cost - at_b.cost == pytest.approx(contrast_cost(levee, a) - contrast_cost(levee, b))
    for name, slope in zip(PARAMETERS, at_a.derivatives()[0]):
        up, down = (replace(a, **{name: getattr(a, name) * np.exp(h)}) for h in (1e-5, -1e-5))
        expected = (contrast_cost(levee, up) - contrast_cost(levee, down)) / 2e-5
        assert slope == pytest.approx(expected, abs=1e-4)


def test_the_prior_hardly_moves_a_fit_that_the_tests_determine():
    survey = make_levee(2, 200, 2000.0).fit(model="exponential")
    likelihood = likelihood_of(survey)

    def cost(logs):
        return likelihood.at(Variogram("exponential", *np.exp(logs))).cost

    ours = np.log([getattr(survey.variogram, name) for name in PARAMETERS])
    # Half a unit of log-likelihood is one standard error.
    assert cost(ours) - minimize(cost, ours, method="BFGS", options={"gtol": 1e-2}).fun < 0.25


def test_a_long_survey_gives_back_its_variogram():
    levee = make_levee(3, 1500, 12_000.0, errors=(0.05, 0.3))
    survey = levee.fit()
    assert survey.variogram.model == "exponential"
    for name in PARAMETERS:  # standard errors here are 10 to 15 %
        assert getattr(survey.variogram, name) == pytest.approx(
            getattr(levee.truth, name), rel=0.35
        )
    for binned in directional_variograms(survey):
        assert binned.semivariance == pytest.approx(binned.expected, rel=0.25)


def test_auto_finds_a_smooth_field():
    survey = make_levee(4, 200, 2000.0, Truth("gaussian", nugget=0.005)).fit()
    assert survey.variogram.model == "gaussian"
    assert survey.fit.scores["exponential"] < -2


@pytest.mark.parametrize("name", PARAMETERS)
def test_a_given_value_is_held_and_the_others_fitted(name):
    value = 2 * getattr(Truth(), name)
    fit = make_levee(5, 60).fit(model="spherical", **{name: value}).fit
    assert getattr(fit.variogram, name) == value
    assert set(fit.intervals) == set(PARAMETERS) - {name}


def test_a_variogram_given_whole_is_not_widened():
    levee = make_levee(5, 20)
    assert levee.fit(**levee.truth.held()).fit.widening == 1


def test_few_tests_get_a_simpler_model_and_say_so():
    few, fewer = (make_levee(6, count).fit() for count in (25, 8))
    assert (few.fit.assumed, fewer.fit.assumed) == (("range_across",), ("range", "range_across"))
    assert 1 < few.fit.widening < fewer.fit.widening
    assert any("few tests (25)" in text and "widened" in text for text in few.warnings)


@pytest.mark.parametrize(("tests", "levees", "low", "high"), [(150, 12, 87, 93), (25, 50, 85, 95)])
def test_defaults_come_near_the_true_variogram_and_their_intervals_hold(tests, levees, low, high):
    ours, ideal, inside = [], [], []
    for seed in range(levees):
        levee = make_levee(seed, tests, new=200)
        mean, sd = levee.fit().predict(levee.new_points)
        inside.append(np.abs(mean - levee.new_values) <= Z90 * sd)
        if len(set(slope_zone(levee.coordinates[:, 1]))) == 3:
            ours.append(mean - levee.new_values)
            ideal.append(levee.ideal(levee.new_coordinates)[0] - levee.new_values)
    assert np.linalg.norm(ours) < 1.05 * np.linalg.norm(ideal)
    assert low <= 100 * np.mean(inside) <= high


def test_no_gain_over_zone_means_is_said_plainly():
    noise = make_levee(8, truth=Truth(nugget=0.3, psill=0.0))
    survey = noise.fit()
    assert any(text.startswith("Kriging gives no gain") for text in survey.warnings)
    zone = slope_zone(noise.coordinates[:, 1])
    others = (zone == zone[0]) & (np.arange(150) > 0)
    assert survey.cross_validation.zone_mean[0] == pytest.approx(noise.values[others].mean())
    assert not any("no gain" in text for text in make_levee(8).fit().warnings)


def test_a_given_variogram_that_is_too_sure_is_challenged():
    survey = make_levee(9).fit(**{**Truth().held(), "nugget": 0.005, "psill": 0.03})
    assert any("intervals are too narrow" in text for text in survey.warnings)
