"""Twin experiments, and what a fit says when it should not be trusted."""

import numpy as np
import pytest

from kfs_mapper.core.errors import SolverError
from kfs_mapper.core.flow.monitoring import inversion
from kfs_mapper.core.flow.monitoring.moisture import MoistureSettings, invert_moisture, read_problem
from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.progress import SILENT
from support.moisture import HOUR, SOILS, curve_error, twin_record

LEVEE = SOILS["levee"]


@pytest.fixture(scope="module")
def record():
    return twin_record(LEVEE, days=2, depths=(0.07, 0.2))


def fit(columns, **options):
    settings = MoistureSettings(0.07, LEVEE[4], LEVEE[0], **{"starts": 1, **options})
    return invert_moisture(Table.from_columns(columns), settings)


def test_a_twin_recovers_the_curve_within_its_errors(record):
    found = fit(record, all_depths=True, starts=2)
    soil = found.soil
    assert curve_error(LEVEE, found.fit.curve, found.record.theta) < 0.02
    assert soil.rmse == pytest.approx(0.005, rel=0.15)  # the noise that was added
    for name, true in zip(("theta_r", "alpha", "n"), LEVEE[1:]):
        assert abs(soil.parameters[name] - true) < 3 * soil.errors[name] < true
    assert (soil.status, soil.kfs, soil.parameters["theta_s"]) == ("ok", LEVEE[4], LEVEE[0])
    assert len(soil.correlations) == 3
    first, second = found.fit.searches
    assert np.abs(first.start - second.start).max() > 0.5
    assert first.cost == pytest.approx(second.cost, rel=0.02)


def test_a_sensor_without_weight_has_no_say(record):
    broken = {**record, "theta_20cm": np.full(len(record["time"]), 0.5)}
    weighted, alone = fit(broken, all_depths=True, weights=(3.0, 0.0)), fit(record)
    assert weighted.soil.parameters == pytest.approx(alone.soil.parameters, rel=1e-3)
    assert weighted.soil.errors == pytest.approx(alone.soil.errors, rel=1e-2)


def test_a_record_in_which_nothing_happens_determines_nothing():
    time = HOUR * np.arange(48)
    theta = np.random.default_rng(1).normal(0.15, 0.003, len(time))
    soil = fit({"time": time, "theta": theta, "rain": 0 * time}, daily_pet=0.0, starts=2).soil
    assert soil.status == "warning"
    assert "does not determine alpha, n" in soil.message and "under 1 mm of rain" in soil.message


def test_readings_that_ignore_the_rain_are_called_a_poor_fit(record):
    soil = fit({**record, "theta_7cm": record["theta_7cm"][::-1]}).soil
    assert "follows the readings poorly" in soil.message


def test_solver_failure_gives_no_soil(record, monkeypatch):
    def fail(*_):
        raise SolverError("stuck")

    monkeypatch.setattr(inversion, "simulate_column", fail)
    with pytest.raises(SolverError, match="every starting point"):
        fit(record, starts=3)


def test_stacked_slopes_predict_separate_finer_runs(record):
    """The standard errors rest on these slopes."""
    settings = MoistureSettings(0.07, LEVEE[4], LEVEE[0])
    problem = read_problem(Table.from_columns(record), settings)[0]
    point = np.array([np.log(2.8), np.log(0.86), 0.1, 0.0])
    _, jacobian = problem.linearise(point, SILENT)
    step = np.array([0.05, -0.03, 0.01, 0.003])
    ahead, behind = (problem.refined(2).flows(point + s, SILENT)[0].theta for s in (step, -step))
    assert np.linalg.norm(jacobian @ step) == pytest.approx(
        np.linalg.norm(ahead - behind) / 2, rel=0.03
    )
