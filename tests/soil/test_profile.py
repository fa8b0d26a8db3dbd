import math
from functools import partial

import numpy as np
import pytest

from kfs_mapper.core.errors import InputError
from kfs_mapper.core.flow.monitoring.profile import ProfileSettings, instantaneous_profile
from kfs_mapper.core.formats.tables.table import Table
from support.drainage import (
    DEPTHS,
    HOURS,
    gardner_drainage,
    gardner_k,
    gravity_drainage,
    power_k,
    readings,
)

FIRST_DAY = HOURS[1:12]


def analyse(rows, **settings):
    return instantaneous_profile(Table.from_rows(rows), ProfileSettings(**settings))


def errors(points, truth):
    return np.array([abs(point.k / truth(point.theta) - 1) for point in points])


def test_the_full_method_recovers_k_where_a_unit_gradient_does_not():
    rows = readings(gardner_drainage, FIRST_DAY)
    points = analyse(rows)
    assert len(points) == 80 and {(p.method, p.branch) for p in points} == {("full", "drying")}
    assert errors(points, gardner_k).max() < 0.1
    assert errors(analyse(rows, method="unit_gradient"), gardner_k).max() > 0.5


def test_the_unit_gradient_variant_recovers_k_from_gravity_drainage():
    points = analyse(readings(gravity_drainage))
    assert {point.method for point in points} == {"unit_gradient"}
    assert errors(points, power_k).max() < 0.1


def test_the_linear_variant_needs_only_two_sensors():
    points = analyse(readings(gravity_drainage, depths=[0.1, 0.5]), method="linear")
    assert errors([point for point in points if point.depth == 0.5], power_k).max() < 0.1


def test_the_linear_variant_is_exact_on_a_straight_profile():
    rows = readings(lambda t, z: (0.4 - 1e-6 * t * (1 - z), None), [0, 1e4], [0.4, 0.5])
    fluxes = [point.darcy_flux for point in analyse(rows, method="linear")]
    assert fluxes == pytest.approx([1e-6 * (z - z**2 / 2) for z in (0.4, 0.5)])


def test_surface_flux_is_part_of_the_balance():
    wetted = partial(gardner_drainage, inflow=2e-6)
    for points in (
        analyse(readings(wetted, FIRST_DAY), surface_flux=2e-6),
        analyse(readings(wetted, FIRST_DAY, **{"flux (mm/h)": 7.2})),
    ):
        assert errors(points, gardner_k).max() < 0.1
    assert np.nanmax(errors(analyse(readings(wetted, FIRST_DAY)), gardner_k)) > 0.9


def test_a_noisy_logger_is_pooled_into_windows():
    random = np.random.default_rng(3)
    rows = readings(gardner_drainage, np.arange(1800, 12 * 3600, 120.0))
    for row in rows:
        row["theta"] = round(row["theta"] + random.normal(0, 0.002), 3)
    pooled, raw = (analyse(rows, window=share) for share in (0.5, 0))
    assert np.nanmedian(errors(pooled, gardner_k)) < 0.05
    assert np.nanmedian(errors(raw, gardner_k)) > 0.2
    assert errors([point for point in raw + pooled if point.status == "ok"], gardner_k).max() < 1
    assert {point.branch for point in pooled} == {"drying"}


def test_tensiometers_may_lie_between_the_moisture_sensors():
    rows = [{**row, "suction": None} for row in readings(gardner_drainage, FIRST_DAY)]
    rows += [
        {**row, "theta": None, "suction": -row["suction"]}
        for row in readings(gardner_drainage, FIRST_DAY, DEPTHS - 0.05)
    ]
    points = analyse(rows[::-1])
    for point in (point for point in points if point.depth < 0.8):
        time, depth = FIRST_DAY[0] + point.time, point.depth
        above, below = (gardner_drainage(time, depth + step)[1] for step in (-1e-4, 1e-4))
        assert point.gradient == pytest.approx(1 + (below - above) / 2e-4, rel=0.05)
    assert all("No tensiometers" in point.message for point in points if point.depth == 0.8)


def test_a_bad_reading_is_bridged_and_reported():
    rows = readings(gardner_drainage, FIRST_DAY)
    rows[34]["theta"] = "err"
    *points, bad = analyse(rows)
    assert bad.status == "error" and "row 35" in bad.message
    assert errors(points, gardner_k).max() < 0.1
    assert min(point.depth for point in points if "interpolated" in point.message) == 0.3


def test_rising_water_content_under_a_cover_gives_no_k():
    rows = readings(lambda t, z: (0.2 + 1e-6 * t, None))
    assert all(math.isnan(p.k) and "against the gradient" in p.message for p in analyse(rows))


def test_the_branch_changes_at_a_turning_point():
    theta = [0.1, 0.15, 0.2, 0.3, 0.3, 0.25, 0.2, 0.204, 0.202, 0.15]
    rows = readings(lambda t, z: (theta[t // 3600], None), range(0, 36000, 3600), [0.1])
    assert [p.branch for p in analyse(rows, window=0)] == ["wetting"] * 4 + ["drying"] * 5


def test_profiles_must_be_named_to_share_a_table():
    first, second = readings(gardner_drainage), readings(gravity_drainage)
    with pytest.raises(InputError, match="Rows 1, 113"):
        analyse(first + second)
    rows = [{**r, "profile": name} for name, part in (("a", first), ("b", second)) for r in part]
    assert {(p.profile, p.method) for p in analyse(rows)} == {("a", "full"), ("b", "unit_gradient")}


@pytest.mark.parametrize(
    ("rows", "method", "cause"),
    [
        (readings(gravity_drainage), "full", "needs suction"),
        (readings(gravity_drainage, [3600]), "auto", "two times"),
        (readings(gravity_drainage, depths=[0.3]), "linear", "two depths"),
        (readings(gravity_drainage, depths=[10, 20]), "auto", "centimetres"),
    ],
)
def test_unusable_experiments_are_refused(rows, method, cause):
    with pytest.raises(InputError, match=cause):
        analyse(rows, method=method)


@pytest.mark.parametrize(("header", "status"), [("time", "warning"), ("time (h)", "ok")])
def test_hours_read_as_seconds_are_doubted(header, status):
    points = analyse(
        [
            {header: hours, "depth": depth, "theta": 0.3 * (depth / hours) ** 0.1}
            for hours in (1, 2, 4, 8, 24)
            for depth in (0.1, 0.2, 0.3)
        ]
    )
    assert {point.status for point in points} == {status}
    assert ("last only 23 s" in points[0].message) == (status == "warning")
