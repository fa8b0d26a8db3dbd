import itertools
import math
from dataclasses import asdict

import numpy as np
import pytest
from scipy.optimize import curve_fit

from kfs_mapper.core.errors import InputError
from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.soil.fitting import Points, TooFewPoints, fit_curve
from kfs_mapper.core.soil.models import VanGenuchten
from kfs_mapper.core.soil.retention import fit_retention
from kfs_mapper.core.soil.slope import SlopeModel
from kfs_mapper.core.soil.uncertainty import estimate_uncertainty
from support.retention import (
    mualem,
    public_samples,
    seeded_soils,
    toyoura,
    unsatfit_rmse,
    van_genuchten,
)

SAND = {"theta_s": 0.41, "theta_r": 0.057, "alpha": 5.0, "n": 2.3}
SUCTION = np.geomspace(0.02, 50, 16)
THETA = van_genuchten(SUCTION, **SAND)


def test_toyoura_sand_matches_its_published_fit(public_data):
    soil = fit_curve(Points(*toyoura(public_data)))
    published = {"theta_s": 0.38671, "theta_r": 0.055302, "alpha": 2.1563, "n": 15.913}
    assert soil.parameters == pytest.approx(published, rel=0.005)
    assert soil.status == "ok"


def assert_no_worse_than_unsatfit(samples):
    pytest.importorskip("unsatfit")
    ratios = np.array([fit_curve(Points(*s)).rmse / unsatfit_rmse(*s) for s in samples])
    assert np.isfinite(ratios).mean() > 0.9  # the peer may fail on a sample
    assert np.nanmax(ratios) < 1.01


def test_public_samples_fit_as_well_as_with_unsatfit(public_data):
    samples = public_samples(public_data)
    assert len(samples) == 89
    assert_no_worse_than_unsatfit(samples)


def test_seeded_soils_fit_as_well_as_with_unsatfit():
    assert_no_worse_than_unsatfit(seeded_soils(24))


def test_errors_and_correlations_agree_with_curve_fit():
    theta = THETA + np.random.default_rng(1).normal(0, 0.005, 16)
    soil = fit_curve(Points(SUCTION, theta))
    best, covariance = curve_fit(van_genuchten, SUCTION, theta, list(SAND.values()))
    errors = np.sqrt(np.diag(covariance))
    assert [soil.errors[name] for name in SAND] == pytest.approx(errors, rel=1e-3)
    expected = covariance[2, 3] / errors[2] / errors[3]
    assert soil.correlations["alpha", "n"] == pytest.approx(expected, abs=1e-3)
    mean_square = np.mean((van_genuchten(SUCTION, *best) - theta) ** 2)
    assert (soil.rmse**2, soil.aic) == pytest.approx((mean_square, 16 * math.log(mean_square) + 8))


@pytest.mark.parametrize("names", [c for k in range(5) for c in itertools.combinations(SAND, k)])
def test_any_parameters_can_be_held(names):
    soil = fit_curve(Points(SUCTION, THETA), held={name: SAND[name] for name in names})
    assert soil.parameters == pytest.approx(SAND, rel=1e-5)
    assert set(soil.errors) == set(SAND) - set(names)


def test_a_held_value_stands_against_the_data():
    soil = fit_curve(Points(SUCTION, THETA), held={"theta_r": 0.0})
    assert soil.parameters["theta_r"] == 0 and soil.rmse > 0.01


@pytest.mark.parametrize("held", [{"n": 1}, {"theta_s": 41}, {"theta_s": 0.3, "theta_r": 0.3}])
def test_impossible_held_values_are_refused(held):
    with pytest.raises(InputError, match="cannot be held"):
        fit_curve(Points(SUCTION, THETA), held=held)


@pytest.mark.parametrize(("ends", "open_name"), [((0.01, 0.12), "theta_r"), ((1, 50), "theta_s")])
def test_half_a_curve_leaves_a_parameter_open_even_without_noise(ends, open_name):
    suction = np.geomspace(*ends, 10)
    soil = fit_curve(Points(suction, van_genuchten(suction, **SAND)))
    assert soil.status == "warning" and open_name in soil.message


def test_parameters_that_act_alike_have_infinite_errors():
    x = np.arange(6.0)
    found = estimate_uncertainty(
        np.column_stack([x, 2 * x, x**0]), np.sin(x) / 100, dict.fromkeys("abc", 1.0)
    )
    assert found.undetermined == ("a", "b")
    assert found.errors["a"] == math.inf and found.errors["c"] < 0.01


def test_points_that_make_no_curve_are_refused():
    with pytest.raises(TooFewPoints):
        fit_curve(Points(SUCTION[:4], THETA[:4]))
    with pytest.raises(TooFewPoints):
        fit_curve(Points(np.repeat(SUCTION[:3], 5), np.repeat(THETA[:3], 5)))
    for theta in (THETA[::-1], np.full(16, 0.3)):
        with pytest.raises(InputError, match="does not fall"):
            fit_curve(Points(SUCTION, theta))


@pytest.mark.parametrize("against", ["theta", "suction"])
def test_conductivity_points_give_kfs_and_narrow_n(against):
    noise = np.random.default_rng(2).normal(0, 0.006, 8)
    suction, theta = SUCTION[:8], THETA[:8] + noise
    k = 2e-5 * mualem(van_genuchten(SUCTION[3:12], 1, 0, 5.0, 2.3), 2.3)
    k_theta = THETA[3:12] if against == "theta" else np.full(9, np.nan)
    alone = fit_curve(Points(suction, theta))
    joint = fit_curve(Points(suction, theta, k, k_theta, SUCTION[3:12]))
    assert joint.errors["n"] < alone.errors["n"] / 2
    assert joint.parameters["n"] == pytest.approx(2.3, rel=0.05)
    assert joint.kfs == pytest.approx(2e-5, rel=0.25)


@pytest.mark.parametrize("held", [(), ("phi_0",), ("phi_p",), ("slope_c", "theta_s")])
@pytest.mark.parametrize("row", [(-1.99, -3.9, 23.67, 0.33), (-9.52, -1.47, 20.57, 0.11)])
def test_the_slope_model_is_recovered(row, held):
    truth, suction = SlopeModel.from_published(*row, porosity=0.42), np.linspace(0, 1.2, 30)
    values = asdict(truth)
    soil = fit_curve(Points(suction, truth.theta(-suction)), "slope", {n: values[n] for n in held})
    assert soil.parameters == pytest.approx(values, abs=2e-3)


@pytest.mark.parametrize("share", [0.0, 0.4])
def test_two_modes_are_pointed_out(share):
    suction = np.geomspace(0.005, 150, 20)
    cracks, matrix = (VanGenuchten(0.5, 0.05, a, 2.0).theta(-suction) for a in (30, 0.2))
    theta = share * cracks + (1 - share) * matrix + np.random.default_rng(0).normal(0, 0.006, 20)
    (curve,) = fit_retention(Table(["suction (m)", "theta"], [suction, theta])).curves
    assert ("drain in two steps, near suctions of 0.04" in curve.soil.message) == bool(share)
