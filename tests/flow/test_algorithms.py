"""Both algorithms, run through Processing."""

import csv
import math
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from kfs_mapper.core.errors import SolverError
from kfs_mapper.core.flow.axisymmetric import simulated_tests as simulation
from kfs_mapper.core.flow.axisymmetric.mesh import Injection
from kfs_mapper.core.flow.axisymmetric.solver import steady_flow
from kfs_mapper.core.soil.conductivity import Gardner
from kfs_mapper.core.soil.models import VanGenuchten
from support.flow_cases import wooding
from support.layers import Log, make_layer, read_rows
from support.moisture import SOILS, curve_error, twin_record

LEVEE = SOILS["levee"]
HELD = {"DEPTH": 0.07, "KFS": LEVEE[4], "THETA_S": LEVEE[0]}
RING = {"method": "ring", "radius": 0.055, "insertion": 0.04, "head": 0.1, "flow": 2e-6}
PIT = {"method": "pit", "radius": 0.075, "head": 0.125, "flow": 2e-6}
LOAM = {"theta_s": 0.43, "theta_r": 0.078, "alpha": 3.6, "n": 1.56}


@pytest.fixture(scope="module")
def record():
    columns = twin_record(LEVEE, days=3, depths=(0.07, 0.2))
    return [dict(zip(columns, row)) for row in zip(*columns.values())]


@pytest.fixture
def simple(record):
    rows = record[:61]
    return make_layer(
        [{"time": r["time"], "theta": r["theta_7cm"], "rain": r["rain"]} for r in rows]
    )


def simulate(run, tests, computing=(), readings=None, **options):
    geometry = "Point" if "wkt" in tests[0] else "None"
    readings = {"READINGS": make_layer(readings)} if readings else {}
    results = run("computekfs", INPUT=make_layer(tests, geometry), **readings, **dict(computing))
    return read_rows(run("simulatetest", INPUT=results["OUTPUT"], **options)["OUTPUT"])


def test_the_simple_case_needs_no_option_and_its_soil_feeds_the_simulation(run, simple):
    found = run("invertmoisture", INPUT=simple, **HELD)
    (soil,), series = read_rows(found["OUTPUT"]), read_rows(found["SERIES"])
    assert (soil["source"], soil["held"], soil["points"]) == ("inverse", "theta_s", 61)
    assert "evaporation is taken as zero" in soil["message"]
    assert [row["row"] for row in series] == list(range(1, 62))
    residuals = np.array([row["theta"] - row["theta_sim"] for row in series])
    assert soil["rmse"] == pytest.approx(np.sqrt(np.mean(residuals**2))) and soil["rmse"] < 0.01
    (row,) = simulate(run, [RING], SOILS=found["OUTPUT"])
    assert (row["sim_law"], row["sim_alpha"]) == ("vg", pytest.approx(soil["alpha_star"]))


def test_a_japanese_file_with_two_periods_and_two_sensors(run, record, tmp_path):
    path = tmp_path / "観測.csv"
    with path.open("w", encoding="cp932", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow(["日時", "降水量(mm)", "体積含水率_7cm", "体積含水率_20cm"])
        for row in record:
            stamp = datetime(2024, 9, 1) + timedelta(seconds=row["time"])
            writer.writerow([stamp, 1000 * row["rain"], row["theta_7cm"], row["theta_20cm"]])
    found = run(
        "invertmoisture",
        INPUT=path,
        OTHER_DEPTHS="0.2",
        WEIGHTS="1; 0.5",
        PERIODS="2024-09-01 .. 2024-09-02 12:00; 2024-09-03 06:00 .. 2024-09-04",
        EACH_PERIOD=True,
        DAILY_PET=2.5,
        STARTS=1,
        ZONE="<b>天端",
        **HELD,
    )
    (soil,), series = read_rows(found["OUTPUT"]), read_rows(found["SERIES"])
    curve = VanGenuchten(*(soil[name] for name in LOAM))
    assert curve_error(LEVEE, curve, [row["theta"] for row in series]) < 0.02
    assert (series[0]["datetime"], series[-1]["period"]) == ("2024-09-01 00:00:00", 2)
    html = Path(found["REPORT"]).read_text(encoding="utf-8")
    assert html.count("<img") == 3 and html.count("<td>One period alone") == 2
    assert "&lt;b&gt;天端" in html and soil["zone"] == "<b>天端"


def test_a_cancelled_or_refused_fit_writes_nothing(run, simple, tmp_path):
    outputs = {"OUTPUT": tmp_path / "soil.gpkg", "REPORT": tmp_path / "report.html"}
    with pytest.raises(QgsProcessingException):
        run("invertmoisture", Log(cancel_at=5), INPUT=simple, **HELD, **outputs)
    with pytest.raises(QgsProcessingException, match="not a list of numbers"):
        run("invertmoisture", INPUT=simple, OTHER_DEPTHS="20cm", **HELD, **outputs)
    assert list(tmp_path.iterdir()) == []


def test_unlike_methods_in_one_soil_give_one_kfs(run):
    hole = {"radius": 0.05, "depth": 2.0}
    cases = [
        (RING, Injection(0.055, 0.1, insertion=0.04)),
        (PIT, Injection(0.075, 0.125, 0.125, 0.125)),
        ({"method": "auger", "radius": 0.03, "head": 0.1}, Injection(0.03, 0.1, 1.1, 0.1)),
        (
            {**hole, "method": "usbr", "head": 1.0, "gw_depth": 1.8},
            Injection(0.05, 1.0, 2.0, 1.0, water_table=1.8),
        ),
        ({**hole, "method": "packer", "head": 1.5, "length": 0.5}, Injection(0.05, 1.5, 2.0, 0.5)),
        (
            {**hole, "method": "double_packer", "head": 1.0, "length": 0.5, "aniso": 4.0},
            Injection(0.05, 1.25, 2.0, 0.5, open_bottom=False, anisotropy=4.0),
        ),
    ]
    tests = [
        {**test, "alpha": 4.0, "flow": 1e-5 * steady_flow(shape, Gardner(4.0)).total}
        for test, shape in cases
    ]
    rows = simulate(run, tests)
    assert [row["kfs_sim"] for row in rows] == pytest.approx([1e-5] * len(rows))
    assert [row["sim_ratio"] for row in rows] == pytest.approx([row["kfs"] / 1e-5 for row in rows])
    assert rows[0]["sim_ratio"] == pytest.approx(1, abs=0.1) and rows[1]["sim_ratio"] > 2


def test_a_saturated_section_agrees_with_its_formula(run):
    test = {"method": "double_packer", "radius": 0.05, "length": 2.0, "head": 1.0, "flow": 1e-5}
    (row,) = simulate(run, [{**test, "depth": 15.0, "gw_depth": 2.0}])
    assert row["sim_ratio"] == pytest.approx(1.05, abs=0.05)


def test_tests_from_readings(run):
    readings = [
        {"test_id": "D", "head": head, "flow": 1e-5 * wooding(0.1, head, 8.0)}
        for head in (-0.1, -0.05, -0.02)
    ] + [{"test_id": "P", "time": t, "level": 0.5 - t / 6000} for t in range(0, 601, 60)]
    tests = [
        {"test_id": "D", "method": "disk", "radius": 0.1},
        {"test_id": "P", "method": "pit_falling", "radius": 0.075, "depth": 0.5},
    ]
    disk, pit = simulate(run, tests, readings=readings)
    assert disk["kfs_sim"] == pytest.approx(1e-5, rel=0.1) and disk["sim_alpha"] == pytest.approx(8)
    head = pit["head_used"]
    taken = steady_flow(Injection(0.075, head, 0.5, head), Gardner(12.0)).total
    assert pit["kfs_sim"] == pytest.approx(math.pi * 0.075**2 / 6000 / taken, rel=0.02)
    assert pit["sim_status"] == "warning" and "treated as steady" in pit["sim_msg"]


def test_every_row_stays_and_one_geometry_is_solved_once(run, monkeypatch):
    solved = []
    monkeypatch.setattr(
        simulation, "steady_flow", lambda *a, **k: solved.append(a) or steady_flow(*a, **k)
    )
    slug = {"test_id": "S", "method": "hvorslev", "radius": 0.05, "r_pipe": 0.02, "length": 1.0}
    readings = [{"test_id": "S", "time": t, "level": math.exp(-t / 99)} for t in range(0, 300, 10)]
    tests = [
        RING,
        {**RING, "flow": 4e-6, "temp": 25.0},
        {"method": "given", "k": 1e-6},
        {**slug, "static": 0.0},
        {**RING, "radius": -1.0},
        {**PIT, "gw_depth": 2.0},
    ]
    rows = simulate(run, tests, readings=readings)
    assert [row["sim_status"] for row in rows] == ["ok", "ok", *["skipped"] * 3, "error"]
    assert len(solved) == 1
    assert rows[0]["kfs"] == pytest.approx(5.90495e-5, rel=1e-5)
    # IAPWS: water at 25 °C is 0.7824 times as viscous as at 15 °C.
    assert rows[1]["kfs_sim"] / rows[0]["kfs_sim"] == pytest.approx(2 * 0.7824, rel=0.003)
    for row, reason in zip(rows[2:], ("given", "slug test", "no result", "depth: is missing")):
        assert row["kfs_sim"] is None and reason in row["sim_msg"]


def test_solver_failure_flags_the_row(run, monkeypatch):
    monkeypatch.setattr("kfs_mapper.core.flow.axisymmetric.solver._MOST_ITERATIONS", 1)
    with pytest.raises(SolverError):
        steady_flow(Injection(0.1, 0.0), Gardner(12.0))
    (row,) = simulate(run, [RING])
    assert (row["kfs_sim"], row["sim_status"]) == (None, "error") and "converge" in row["sim_msg"]


def test_lengths_in_another_unit_are_not_misread(run):
    test = {"method": "ring", "radius_cm": 5.5, "head_cm": 10.0, "insertion": 4.0, "flow": 2e-6}
    centimetres = {"LENGTH_UNIT": "cm"}
    (forgotten,) = simulate(run, [test], centimetres)
    (told,) = simulate(run, [test], centimetres, **centimetres)
    assert forgotten["kfs_sim"] is None and "same unit options" in forgotten["sim_msg"]
    assert told["kfs_sim"] == pytest.approx(simulate(run, [RING])[0]["kfs_sim"])


def test_soils_by_zone_field_or_polygon(run):
    soils = make_layer([{"zone": "a", **LOAM}, {"zone": "b", "alpha_star": 4.0}])
    zones = make_layer([{"zone": "a", "wkt": "POLYGON((0 0,9 0,9 9,0 9,0 0))"}], "Polygon")
    places = [("POINT(1 1)", ""), ("POINT(2 2)", "b"), ("POINT(20 1)", "")]
    tests = [{**RING, "wkt": wkt, "zone": zone, "alpha": 36.0} for wkt, zone in places]
    rows = simulate(run, tests, SOILS=soils, ZONES=zones)
    assert [row["sim_law"] for row in rows] == ["vg", "gardner", "gardner"]
    assert [row["sim_alpha"] for row in rows[1:]] == [4.0, 36.0]
    assert [row["sim_status"] for row in rows] == ["ok", "ok", "warning"]


def test_a_table_that_is_not_results_is_refused(run):
    with pytest.raises(QgsProcessingException, match="Compute Kfs"):
        run("simulatetest", INPUT=make_layer([RING]))


def test_the_simulated_field_can_be_kriged(run):
    random = np.random.default_rng(0)
    tests = [
        {**PIT, "flow": 2e-6 * 10 ** random.normal(0, 0.2), "wkt": f"POINT({x} {y})"}
        for x, y in random.uniform(0, 100, (30, 2))
    ]
    results = run("computekfs", INPUT=make_layer(tests, "Point"))["OUTPUT"]
    simulated = run("simulatetest", INPUT=results)["OUTPUT"]
    target = make_layer([{"id": 1, "wkt": "POINT(50 50)"}], "Point")
    held = {"MODEL": "exponential", "NUGGET": 0.02, "PSILL": 0.02, "RANGE": 30, "CELL_SIZE": 20}
    formula, corrected = (
        read_rows(
            run(
                "krige", INPUT=simulated, FIELD=field, TARGETS=target, PREDICTIONS="memory:", **held
            )["PREDICTIONS"]
        )[0]["kfs"]
        for field in ("kfs", "kfs_sim")
    )
    assert formula / corrected == pytest.approx(read_rows(simulated)[0]["sim_ratio"], rel=1e-4)
