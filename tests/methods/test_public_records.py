"""Real records, through the Processing algorithms."""

import csv
import math

import numpy as np
import pytest

from support.layers import make_layer, read_rows

DAY, FOOT = 86400, 0.3048


def compute(run, tests, readings, **options):
    readings = make_layer(readings) if isinstance(readings, list) else readings
    return read_rows(
        run("computekfs", INPUT=make_layer(tests), READINGS=readings, **options)["OUTPUT"]
    )


def displacements(path, skip=0):
    return [{"test_id": "W", "time": t, "level": h} for t, h in np.loadtxt(path, skiprows=skip)]


@pytest.mark.parametrize("window", [{"fit_from": 0, "fit_to": 272}, {}])
def test_keeth(run, public_data, window):
    with (public_data / "slug" / "usgs_keeth.csv").open() as stream:
        readings = [{"test_id": "W", **row} for row in csv.DictReader(stream)]
    test = {"test_id": "W", "method": "bouwer_rice", "r_pipe (in)": 2, "radius (in)": 4.125}
    test |= {"length_ft": 10, "submerged_ft": 17.92, "aquifer_ft": 18.92, "static_ft": 6.08}
    (result,) = compute(run, [test | window], readings, STATIC_CORRECTION=False)
    assert result["kfs"] * DAY / FOOT == pytest.approx(4.46, rel=0.02)
    assert (result["status"], result["regime"]) == ("ok", "saturated")
    (corrected,) = compute(run, [test | window], readings)
    assert corrected["k_uncorr"] == result["kfs"]
    assert abs(corrected["shift"]) < 0.03 * FOOT  # differencing this record would give 0.43 ft


@pytest.mark.parametrize("size", [{"h0": 2.798}, {}])
def test_ln2(run, public_data, size):
    test = {"test_id": "W", "method": "cooper", "radius": 0.102, "r_pipe": 0.051, "length": 6.1}
    readings = displacements(public_data / "slug" / "multiwell_ln2.txt")
    (result,) = compute(run, [{**test, "static": 0, **size}], readings)
    assert result["kfs"] * DAY == pytest.approx(1.17, rel=0.05)
    assert result["status"] == "ok"


def test_pratt_county(run, public_data):
    test = {"test_id": "W", "radius": 0.125, "r_pipe": 0.064, "length": 1.52, "static": 0}
    test |= {"submerged": 18.29, "aquifer": 47.87}
    readings = displacements(public_data / "slug" / "pratt_county.txt", skip=1)
    tests = [{**test, "method": method} for method in ("hvorslev", "bouwer_rice", "cooper")]
    hvorslev, bouwer_rice, cooper = compute(run, tests, readings)
    assert 4.0 < hvorslev["kfs"] * DAY < 6.0
    assert 0.75 < bouwer_rice["kfs"] / hvorslev["kfs"] < 0.95  # Murata found 0.79 to 0.93
    assert "whole aquifer" in cooper["message"]


def test_a_logger_file_that_missed_its_slug(run, public_data):
    path = public_data / "loggers" / "solinst_slugtest_WsNoo_dp366.xle"
    readings = run("importlogger", INPUT=path, TEST_ID="W")["OUTPUT"]
    levels = [row["level"] for row in read_rows(readings)]
    assert max(levels) - min(levels) < 0.007
    test = {"test_id": "W", "method": "hvorslev", "radius": 0.05, "r_pipe": 0.025, "length": 1}
    (result,) = compute(run, [test], readings)
    assert (result["kfs"], "no slug" in result["message"]) == (None, True)


def test_ninety_ring_runs(run, public_data):
    path = public_data / "infiltration" / "PAF_Infiltration_1.csv"
    ids, time, depth = np.loadtxt(path, delimiter=",", skiprows=1).T
    volume = depth / 1000 * math.pi * 0.1**2
    readings = [{"test_id": i, "time": t, "volume": v} for i, t, v in zip(ids, time, volume)]
    ring = {"method": "ring", "radius": 0.1, "head": 0.01, "insertion": 0.01}  # h and d are assumed
    results = compute(run, [{"test_id": i, **ring} for i in np.unique(ids)], readings)
    assert len(results) == 90
    for result in results:
        # Field practice takes the last three intervals.
        times, volumes = (values[ids == result["test_id"]][-4:] for values in (time, volume))
        by_hand = (volumes[-1] - volumes[0]) / (times[-1] - times[0])
        assert result["flow_used"] == pytest.approx(by_hand, rel=0.05)
    unsettled = {row["test_id"] for row in results if "never settled" in row["message"]}
    assert {21, 32, 36, 37, 59} <= unsettled  # in their plots the flow is plainly still falling
    assert len(unsettled) < 45
