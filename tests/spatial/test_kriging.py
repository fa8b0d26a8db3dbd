"""The kriging equations, against textbook solutions and other programs."""

from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import LineString, Point, box

from kfs_mapper.core.errors import LimitError
from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.spatial.frame.zones import Zones
from kfs_mapper.core.spatial.geostatistics import banded
from kfs_mapper.core.spatial.mapping import fit_survey
from kfs_mapper.core.spatial.settings import MapSettings
from support.levees import CORRELATIONS, Truth, make_levee, scatter

HELD = {"model": "exponential", "nugget": 0.05, "psill": 0.3, "range": 100.0, "range_across": 30.0}


def fit(points, values, lines=None, zones=None, **settings):
    table = Table.from_columns({"kfs": 10.0 ** np.asarray(values, dtype=float)})
    centerline = lines and [LineString(line) for line in lines]
    return fit_survey(
        table, np.array(points, dtype=float), centerline, zones, MapSettings(**settings)
    )


@pytest.mark.parametrize("model", CORRELATIONS)
def test_many_blocks_equal_one_dense_system(model):
    truth = Truth(model, range=60.0)
    levee = make_levee(1, 600, 9000.0, truth, new=300, errors=(0.0, 0.3), bend=0)
    survey = levee.fit(**truth.held())
    mean, variance = levee.ideal(levee.new_coordinates)
    found = survey.predict(levee.new_points)
    assert found.mean == pytest.approx(mean, abs=1e-7)
    assert found.sd**2 == pytest.approx(variance, abs=1e-7)
    diagonal = survey.covariance(levee.new_points).diagonal()
    assert diagonal + survey.nugget_variance == pytest.approx(variance, abs=1e-7)

    check = survey.cross_validation
    for row in (0, 311):
        rest = {
            n: np.delete(getattr(levee, n), row, 0) for n in ("coordinates", "values", "errors")
        }
        mean, variance = replace(levee, **rest).ideal(levee.coordinates[[row]])
        assert check.predicted[row] == pytest.approx(mean[0], abs=1e-7)
        assert check.sd[row] ** 2 == pytest.approx(variance[0] + levee.errors[row] ** 2, abs=1e-7)


def test_covariance_tells_what_one_more_test_would_gain():
    levee = make_levee(2, 60, 1000.0, new=20, bend=0)
    survey = levee.fit(**levee.truth.held())
    covariance = survey.covariance(levee.new_points)
    after = covariance.diagonal() - covariance[0] ** 2 / (covariance[0, 0] + survey.nugget_variance)
    more = replace(
        levee,
        coordinates=np.vstack([levee.coordinates, levee.new_coordinates[:1]]),
        values=np.r_[levee.values, 0],
        errors=np.zeros(61),
    )
    assert after + levee.truth.nugget == pytest.approx(more.ideal(levee.new_coordinates)[1])


@pytest.mark.parametrize("model", CORRELATIONS)
@pytest.mark.parametrize(
    ("nugget", "along", "across"),
    [(0.05, 100, 100), (0.0, 60, 10), (0.002, 2000, 15), (0.05, 4, 4)],
)
def test_the_quick_way_stays_within_a_thousandth(model, nugget, along, across):
    levee = make_levee(3, 250, 1500.0)
    survey = levee.fit(model=model, nugget=nugget, psill=0.5, range=along, range_across=across)
    places = survey.site.places(0, *scatter(40_000, 1000.0, np.random.default_rng(0)).T)
    quick, exact = survey.predict(places, exact=False), survey.predict(places[::10])
    assert np.abs(np.array(quick)[:, ::10] - exact).max() < 1e-3


def test_the_quick_way_crosses_the_joint_of_a_ring():
    random = np.random.default_rng(4)
    angle = random.uniform(0, 2 * np.pi, 300)
    points = np.column_stack([np.cos(angle), np.sin(angle)]) * random.uniform(380, 420, (300, 1))
    survey = fit(
        points, random.normal(-5, 0.6, 300), [Point(0, 0).buffer(400).exterior.coords], **HELD
    )
    stations = scatter(30_000, 600.0, random) - [300, 0]
    places = survey.site.places(0, stations[:, 0] % survey.site.period(0), stations[:, 1])
    quick, exact = survey.predict(places, exact=False), survey.predict(places[::10])
    assert np.abs(np.array(quick)[:, ::10] - exact).max() < 1e-3
    either_side = survey.predict(np.array([[410, 1e-3], [410, -1e-3]]))
    assert np.ptp(either_side, axis=1) == pytest.approx([0, 0], abs=1e-3)


@pytest.mark.parametrize("model", CORRELATIONS)
@pytest.mark.parametrize("is_ring", [False, True])
def test_pykrige_agrees_with_zones_anisotropy_and_twins(model, is_ring):
    random = np.random.default_rng(5)
    line = [(0, 0), (400, 0), (400, 300), (0, 300)] + [(0, 0)] * is_ring
    shape = LineString(line)
    points = np.array(
        [shape.interpolate(s).coords[0] for s in random.uniform(30, shape.length - 30, 90)]
    )
    points += random.uniform(-15, 15, points.shape)
    points[1] = points[0]
    values, settings = random.normal(-5, 0.5, 50), {**HELD, "model": model, "crest_width": 10.0}
    ours, theirs = (
        fit(points[:50], values, [line], engine=engine, **settings).predict(points)
        for engine in ("builtin", "pykrige")
    )
    assert np.array(theirs) == pytest.approx(np.array(ours), abs=1e-8)


def test_pykrige_says_that_it_cannot_weigh_tests():
    levee = make_levee(6, 40, new=10, errors=(0.05, 0.4))
    theirs, ours = levee.fit(engine="pykrige"), levee.fit(use_errors=False)
    assert any("PyKrige cannot give each test" in text for text in theirs.warnings)
    assert theirs.predict(levee.new_points).mean == pytest.approx(
        ours.predict(levee.new_points).mean
    )


def test_the_sides_of_a_hairpin_are_as_far_apart_as_the_walk():
    hairpin = [(0, 0), (1000, 0), (1000, 60), (0, 60)]
    points, values = [(100, 0), (500, 0), (900, 0), (600, 60)], [-3, -6, -6, -6]
    straight = [(100, 0), (500, 0), (900, 0), (1460, 0)]
    across_the_gap = fit(points, values, [hairpin], **HELD).predict(np.array([[100.0, 60.0]]))
    unrolled = fit(straight, values, [[(0, 0), (2060, 0)]], **HELD).predict(np.array([[1960.0, 0]]))
    assert np.array(across_the_gap) == pytest.approx(np.array(unrolled))


def test_two_banks_share_nothing():
    banks = [[(0, 0), (500, 0)], [(0, 40), (500, 40)], [(0, 900), (500, 900)]]
    points = [(x, y) for y in (0, 40) for x in (50, 200, 450)]
    targets = np.array([(200.0, 15.0), (200.0, 25.0), (200.0, 900.0)])
    a, b = (fit(points, [-6, -6.2, -5.9, k, k, k], banks, **HELD) for k in (-4, -2))
    assert a.predict(targets).mean[0] == b.predict(targets).mean[0]
    assert b.predict(targets).mean[1:] == pytest.approx([-2, np.nan], nan_ok=True)
    assert a.covariance(targets)[0, 1] == 0
    assert "Levees without tests are left blank: 3." in a.warnings


def test_a_zone_with_too_few_tests_borrows_the_common_mean_and_its_doubt():
    zones = Zones.from_features(
        [(name, box(x, -50, x + 1000, 50)) for name, x in zip("abc", (0, 1000, 2000))]
    )
    points = [(x, 0) for x in (100, 400, 700, 900, 1100, 1400, 1700, 1900)]
    survey = fit(
        points, [-6] * 4 + [-4] * 4, [[(0, 0), (3000, 0)]], zones, **{**HELD, "range": 1.0}
    )
    found = survey.predict(np.array([[250.0, 0], [1250.0, 0], [2500.0, 0]]))
    assert found.mean == pytest.approx([-6, -4, -5])
    # Independent tests: sill (1 + 1/n), and for the third the spread of the two means, 2 (1 + 1/2).
    assert found.sd**2 == pytest.approx([0.35 * 1.25, 0.35 * 1.25, 0.35 * 1.125 + 3])
    assert any("borrow the common mean: c." in text for text in survey.warnings)


@pytest.mark.parametrize("engine", ["builtin", "pykrige"])
def test_without_a_nugget_tests_are_honoured_and_twins_averaged(engine):
    points, values = [(0, 0), (0, 0), (80, 10), (30, 70)], [-4, -6, -5.5, -3]
    settings = {"model": "exponential", "nugget": 0.0, "psill": 0.3, "range": 50.0}
    found = fit(points, values, engine=engine, **settings).predict(np.array(points, dtype=float))
    assert found.mean == pytest.approx([-5, -5, -5.5, -3], abs=1e-4)
    assert found.sd.max() < 1e-3


def test_too_many_correlated_tests_are_refused(monkeypatch):
    monkeypatch.setattr(banded, "MAX_BLOCK", 100)
    with pytest.raises(LimitError, match="Map the site in parts"):
        make_levee(7, 150).fit(**{**HELD, "range": 5000.0})
