"""The vertical solver against exact solutions and another discretisation."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kfs_mapper.core.errors import Cancelled, InputError, SolverError
from kfs_mapper.core.flow.column.equations import Columns
from kfs_mapper.core.flow.column.evaporation import day_length, hamon, hamon_amounts
from kfs_mapper.core.flow.column.richards import ColumnSettings, Weather, simulate_column
from kfs_mapper.core.progress import Progress
from kfs_mapper.core.soil.models import VanGenuchten
from support.flow_cases import class_soil, gardner_storm, kings_creek_weather
from support.moisture import DAY, HOUR, SOILS, reference_flow, storms


def steady(hours, rain=0.0, pet=0.0, count=11):
    time = np.linspace(0, hours * HOUR, count)
    return Weather(time, np.full(count, rain * time[1]), np.full(count, pet * time[1]))


@pytest.mark.parametrize("alpha", [2.0, 5.0, 12.0])
def test_gardner_soil_follows_the_exact_solution(alpha):
    flow, exact = gardner_storm(alpha)
    assert np.ptp(exact, axis=0).min() > 0.03  # the storm reaches every depth
    assert flow.theta[0] == pytest.approx(exact, rel=0.01)
    assert flow.balance_error()[0] < 1e-3


def test_the_error_is_second_order():
    runs = [gardner_storm(12.0, ColumnSettings(refinement=factor)) for factor in (1, 2)]
    coarse, fine = (np.abs(flow.theta[0] - exact).max() for flow, exact in runs)
    assert fine < coarse / 3


def test_loam_agrees_with_the_method_of_lines():
    (soil, kfs), weather, depths = class_soil("loam"), storms(2), (0.03, 0.07, 0.2)
    flow = simulate_column([soil], kfs, Weather(*weather), soil.theta(-1.0), depths)
    gap = flow.theta[0] - reference_flow(SOILS["loam"], *weather, -1.0, depths)
    assert np.sqrt(np.mean(gap**2)) < 0.001  # a fifth of a good sensor's noise


@pytest.mark.parametrize("name", ["sand", "loam", "clay"])
@pytest.mark.parametrize("pond", [0.0, 0.03])
def test_rain_beyond_kfs_ponds_and_then_runs_off(name, pond):
    soil, kfs = class_soil(name)
    weather = steady(3 / kfs / HOUR, rain=3 * kfs)
    flow = simulate_column([soil], kfs, weather, soil.theta(-1), [0, 1], ColumnSettings(pond=pond))
    # A saturated column that drains freely has a unit gradient, whatever stands on it.
    assert np.diff(flow.drainage[0])[-1] == pytest.approx(kfs * weather.time[1], rel=1e-3)
    assert np.diff(flow.runoff[0])[-1] == pytest.approx(2 * kfs * weather.time[1], rel=1e-3)
    assert flow.pond[0, -1] == pytest.approx(pond, abs=1e-6)
    assert flow.theta[0, -1] == pytest.approx(soil.theta_s, abs=1e-6)
    assert flow.balance_error()[0] < 1e-3


def test_clay_keeps_mualems_conductivity_up_to_saturation():
    """At a suction of 1 µm it is half of Kfs; a curve smoothed near saturation would give all."""
    soil, kfs = class_soil("clay")
    state = Columns([soil], kfs, np.array([0.0, 1.0]), 0.0, 1e3).start(soil.theta([[-1e-6] * 2]))
    assert state.terms[1, -1] / kfs == pytest.approx((1 - 0.8e-6**0.09) ** 2, rel=0.01)


def test_a_dry_surface_limits_evaporation():
    soil, kfs = class_soil("loam")
    weather = steady(30 * 24, pet=0.005 / DAY, count=121)
    flow = simulate_column([soil], kfs, weather, soil.theta(-0.3), [0.0])
    rate = np.diff(flow.evaporation[0]) / weather.pet[1:]
    assert rate[0] == pytest.approx(1.0) and 0 < rate[-1] < 0.2
    assert flow.theta[0, -1, 0] == pytest.approx(soil.theta(-1000.0), abs=1e-6)


@pytest.mark.parametrize("name", ["sand", "loam", "clay"])
def test_a_wet_month_of_the_public_record(name, public_data):
    soil, kfs = class_soil(name)
    weather = kings_creek_weather(public_data, slice(3300, 4020))
    flow = simulate_column([soil], kfs, weather, soil.theta(-1.0), [0.05, 0.4])
    assert flow.rain[0, -1] > 0.15
    assert soil.theta_r < flow.theta.min() < flow.theta.max() < soil.theta_s + 1e-6
    assert flow.balance_error()[0] < 1e-3


@settings(max_examples=12)
@given(
    alpha=st.sampled_from([0.05, 1.0, 50.0]),
    n=st.sampled_from([1.05, 1.3, 8.0]),
    kfs=st.sampled_from([1e-9, 1e-6, 1e-3]),
    initial=st.sampled_from([0.0, 0.2, 0.45]),
    pond=st.sampled_from([0.0, 0.05]),
    rain=st.lists(st.sampled_from([0.0, 0.001, 0.1]), min_size=6, max_size=6),
)
def test_any_soil_in_any_storm_conserves_water(alpha, n, kfs, initial, pond, rain):
    weather = Weather(HOUR * np.arange(6), np.array(rain), np.full(6, 5e-4))
    soil = VanGenuchten(0.45, 0.05, alpha, n)
    flow = simulate_column([soil], kfs, weather, initial, [0, 0.1], ColumnSettings(pond=pond))
    assert flow.balance_error()[0] < 1e-3
    assert 0.05 - 1e-4 < flow.theta.min() <= flow.theta.max() < 0.45 + 1e-6


def test_soils_side_by_side_do_not_touch():
    soils, weather = [class_soil(name)[0] for name in ("sand", "clay")], Weather(*storms(1))
    both = simulate_column(soils, 1e-6, weather, 0.3, [0.05, 1.0])
    for index, soil in enumerate(soils):
        alone = simulate_column([soil], 1e-6, weather, 0.3, [0.05, 1.0])
        assert both.theta[index] == pytest.approx(alone.theta[0], abs=0.002)


def test_failure_is_an_error_and_not_a_number(monkeypatch):
    monkeypatch.setattr(Columns, "step", lambda *_: None)
    with pytest.raises(SolverError, match="did not converge"):
        simulate_column([class_soil("loam")[0]], 1e-6, steady(1), 0.3, [0.1])


def test_bad_input_and_cancelling():
    soils = [class_soil("loam")[0]]
    with pytest.raises(InputError, match="0 or more"):
        simulate_column(soils, 1e-6, steady(1, rain=np.nan), 0.3, [0.1])
    with pytest.raises(InputError, match="within the column"):
        simulate_column(soils, 1e-6, steady(1), 0.3, [1.5])
    with pytest.raises(Cancelled):
        stop = Progress(is_cancelled=lambda: True)
        simulate_column(soils, 1e-6, steady(1), 0.3, [0.1], progress=stop)


def test_hamon_from_tabled_vapour_densities():
    # Saturated air holds 9.40 g/m³ at 10 °C and 30.4 at 30 °C.
    assert hamon(10.0, 12.0) * DAY == pytest.approx(0.14e-3 * 9.40, rel=0.005)
    assert hamon(30.0, 15.0) * DAY == pytest.approx(0.14e-3 * 30.4 * 1.25**2, rel=0.005)
    # At a solstice, the day lasts 24/π·acos(∓tan φ·tan 23.44°) hours.
    assert day_length([172, 355], 35.0) == pytest.approx([14.36, 9.64], abs=0.02)
    assert day_length([172, 355], 80.0) == pytest.approx([24.0, 0.0])


def test_hamon_takes_each_days_mean_even_from_part_of_a_day():
    time = (19895 * 24 + np.arange(14, 87)) * HOUR  # from 2024-06-21 14:00
    celsius = 20 + 8 * np.sin(2 * np.pi * time / DAY)
    celsius[30] = np.nan
    amounts = hamon_amounts(time, celsius, 35.0)
    assert amounts[1:] == pytest.approx(0.14e-3 * 17.3 * (14.36 / 12) ** 2 / 24, rel=0.01)
