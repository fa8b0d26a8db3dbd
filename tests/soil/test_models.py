import csv
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from kfs_mapper.core.errors import InputError
from kfs_mapper.core.soil.models import VanGenuchten
from kfs_mapper.core.soil.slope import KPA, SlopeModel
from kfs_mapper.core.soil.textures import TEXTURES
from support.retention import mualem, van_genuchten

#: Masuda, Hara and Kono, table 1: A, φp, αp and C.
PUBLISHED = {
    "toyoura drying": (-1.99, -3.9, 23.67, 0.33),
    "toyoura wetting": (-7.07, -1.97, 24, 0.14),
    "chibishi drying": (-9.52, -1.47, 20.57, 0.11),
    "chibishi wetting": (-40.34, -0.78, 24.67, 0.11),
}
CURVES = [
    *(VanGenuchten(0.4, 0.05, 2.0, n) for n in (1.02, 1.3, 2.68, 30)),
    *(SlopeModel.from_published(*row, porosity=0.4) for row in PUBLISHED.values()),
]


def test_van_genuchten_equals_the_textbook_formula():
    suction, loam = np.geomspace(0.01, 100, 30), VanGenuchten(0.43, 0.078, 3.6, 1.56)
    assert loam.theta(-suction) == pytest.approx(van_genuchten(suction, 0.43, 0.078, 3.6, 1.56))
    expected = mualem(van_genuchten(suction, 1, 0, 3.6, 1.56), 1.56)
    assert loam.relative_conductivity(-suction) == pytest.approx(expected, rel=1e-8, abs=0)


@pytest.mark.parametrize("curve", CURVES)
def test_capacity_is_the_derivative_and_head_the_inverse(curve):
    head = -np.array([0.42, 0.5, 0.6])
    slope = (curve.theta(head + 1e-6) - curve.theta(head - 1e-6)) / 2e-6
    assert curve.capacity(head) == pytest.approx(slope, rel=1e-5)
    theta = curve.theta_r + np.array([0.05, 0.5, 0.9, 0.999]) * (curve.theta_s - curve.theta_r)
    assert curve.theta(curve.head(theta)) == pytest.approx(theta, rel=1e-10)
    assert curve.head([curve.theta_s, curve.theta_r]).tolist() == [0, -math.inf]


@pytest.mark.parametrize("curve", CURVES)
def test_alpha_star_agrees_with_adaptive_quadrature(curve):
    length, _ = quad(
        lambda t: curve.relative_conductivity(-math.exp(t)) * math.exp(t),
        *(-30, 15),
        points=[-3, -1, 0],
        limit=200,
    )
    assert curve.alpha_star() == pytest.approx(1 / length, rel=1e-5)


@pytest.mark.filterwarnings("error")
@given(st.floats(1.02, 30), st.floats(0.01, 100))
def test_curves_stay_finite_and_monotone_from_ponding_to_oven_dry(n, alpha):
    curve = VanGenuchten(0.4, 0.05, alpha, n)
    head = np.concatenate([[5, 0], -np.geomspace(1e-12, 1e12, 200)])
    for values, top in ((curve.theta(head), 0.4), (curve.relative_conductivity(head), 1)):
        assert values[:2] == pytest.approx(top)
        assert np.all(np.diff(values) <= 1e-15) and values[-1] >= 0
    assert np.all(curve.capacity(head) >= 0)


def published_slope(phi, a, phi_p, alpha_p, c):
    offset = phi - phi_p
    return max(a * offset**2 + alpha_p, 0) if offset > 0 else alpha_p * math.exp(-c * offset**2)


@pytest.mark.parametrize("name", ["toyoura drying", "toyoura wetting", "chibishi drying"])
def test_slope_closed_form_agrees_with_quadrature(name):
    row = PUBLISHED[name]
    curve = SlopeModel.from_published(*row, porosity=1.0)
    for phi in np.linspace(-15, 0, 31):
        corners = [p for p in (curve.phi_p, curve.phi_0) if p > phi]
        lost, _ = quad(published_slope, phi, 0, row, points=corners or None)
        assert 100 * curve.theta(phi * KPA) == pytest.approx(100 - lost, abs=1e-9)
    assert curve.published(1.0) == pytest.approx((row[0], row[2]))


def test_slope_check_values_for_toyoura_sand():
    curve = SlopeModel.from_published(*PUBLISHED["toyoura drying"], porosity=1.0)
    at_peak = 100 * curve.theta(-3.9 * KPA)
    assert curve.phi_0 == pytest.approx(-0.451, abs=5e-4)
    assert (100 - at_peak, at_peak - 100 * curve.theta_r) == pytest.approx((54.4, 36.5), abs=0.05)


def test_slope_conductivity_is_mualems_integral():
    row = PUBLISHED["toyoura drying"]
    curve = SlopeModel.from_published(*row, porosity=0.4)

    def pores(phi):
        return quad(lambda p: published_slope(p, *row) / -p, -20, phi, epsabs=1e-13, limit=200)[0]

    for phi in (-0.2, -2, -3.9, -7):
        expected = curve.saturation(phi * KPA) ** 0.5 * (pores(phi) / pores(curve.phi_0)) ** 2
        assert curve.relative_conductivity(phi * KPA) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    "values", [(0.4, 0.5, 2, 2), (0.4, 0, 2, 1), (40, 5, 2, 2), (0.4, 0, 0, 2)]
)
def test_impossible_parameters_are_refused(values):
    with pytest.raises(InputError):
        VanGenuchten(*values)


def test_texture_classes_agree_with_pedon(public_data):
    with (public_data / "retention" / "texture_class_vg_pedon.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    assert len(rows) == len(TEXTURES)
    for row in rows:
        texture = TEXTURES[row["name"].lower().replace(" ", "_")]
        curve = texture.curve
        ours = (
            curve.theta_s,
            curve.theta_r,
            curve.alpha / 100,
            curve.n,
            texture.conductivity * 864e4,
        )
        theirs = [float(row[name]) for name in ("theta_s", "theta_r", "alpha", "n", "k_s")]
        assert ours == pytest.approx(theirs)
