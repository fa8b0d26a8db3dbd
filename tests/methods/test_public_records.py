"""Real records, through the Processing algorithms."""

import csv
import math
import re

import numpy as np
import pytest

from kfs_mapper.core.methods.common.analysis import analyse
from kfs_mapper.core.methods.common.model import FieldTest, Readings
from support.layers import make_layer, read_rows
from support.slug_records import DAMAGES, DAY, FOOT, slug_records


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
    assert corrected["shift"] == 0  # differencing this record would give 0.43 ft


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
    assert len(unsettled) < 15
    assert sum(row["status"] == "ok" for row in results) > 60  # some more still fall steadily


@pytest.fixture(scope="module")
def slugs(public_data):
    return slug_records(public_data / "slug")


#: A warning that says why K may be off starts with one of these.
CAUSES = ("static:", "fit_from:", "Too little recovery", "The estimates of the time lag")


@pytest.mark.parametrize("damage", DAMAGES)
@pytest.mark.parametrize("name", ["Keeth", "Ln-2", "Lincoln", "Pratt", "Batu", "GEMS"])
def test_a_damaged_record_is_right_or_names_the_cause(slugs, name, damage):
    record = slugs[name]
    result = DAMAGES[damage](record).analyse()
    error = abs(result.kfs / record.reference - 1)
    assert error < 0.2 or any(text.startswith(CAUSES) for text in result.warnings)
    if record.same_method:
        assert error < (0.1 if damage == "whole" else 0.2)
        assert result.status == "ok" or damage != "whole"


@pytest.mark.parametrize("name", ["Keeth", "Ln-2", "Lincoln"])
@pytest.mark.parametrize("recovery", [1.0, 0.9, 0.8, 0.7])
def test_a_sound_static_level_and_sound_readings_are_kept(slugs, name, recovery):
    record = slugs[name].stopped(recovery)
    details = record.analyse().details
    assert (details["shift"], details["kfs"]) == (0, details["k_uncorr"])
    assert details["n_used"] > 0.8 * len(record.time)


def test_where_k_hangs_on_the_static_level_both_values_are_given(slugs):
    result = slugs["Ln-2"].stopped(0.8).analyse()
    (warning,) = (text for text in result.warnings if text.startswith("static: is kept"))
    other, used = map(float, re.findall(r"(\S+) m/s", warning))
    assert used == pytest.approx(result.kfs, rel=0.01) and other > 1.2 * used
    assert result.details["log10_sd"] > 0.49 * math.log10(other / used)


@pytest.mark.parametrize("name", ["Keeth", "Ln-2", "Lincoln"])
@pytest.mark.parametrize("recovery", [1.0, 0.9, 0.8])
def test_a_static_level_that_is_a_little_off(slugs, name, recovery):
    record = slugs[name].stopped(recovery)
    right = record.analyse().kfs
    for share in (-0.05, -0.04, -0.03, -0.02, -0.01, 0.01, 0.02, 0.03, 0.04, 0.05):
        result = record.static_off(share).analyse()
        # The warning comes at 20 % for the level that the record suggests, not for the true one.
        is_named = any(text.startswith(CAUSES) for text in result.warnings)
        assert abs(result.kfs / right - 1) < 0.21 or is_named


def test_the_swing_of_the_gems_record(slugs):
    details = slugs["GEMS"].analyse().details
    assert details["damping"] == pytest.approx(0.775, rel=0.05)
    assert math.sqrt(9.81 / details["eff_length"]) == pytest.approx(0.758, rel=0.02)


def test_beerkan_runs(run, public_data):
    path = public_data / "infiltration" / "beerkan_offin.csv"
    ids = dict.fromkeys(line.split(",")[0] for line in path.read_text().splitlines()[1:])
    ring = {"method": "Beerkan", "radius_mm": 81.5, "theta_i": 0.1115, "theta_s": 0.3777}
    tests = [{"test_id": name, **ring} for name in ids]
    results = compute(run, tests, path)
    assert results[0]["kfs"] == pytest.approx(5.7437e-6, rel=0.05)
    assert all(row["kfs"] > 0 for row in results)
    assert sum("never settled" in row["message"] for row in results) <= 2
    # The published value is from the last three readings.
    (published,) = compute(run, [{**tests[0], "fit_from": 1303}], path)
    assert published["kfs"] == pytest.approx(5.7437e-6, rel=0.002)


@pytest.mark.parametrize(
    ("share", "within_one", "within_two"),
    [(1.0, 12, 12), (0.75, 12, 12), (0.5, 12, 12), (0.33, 9, 11)],
)
def test_beerkan_runs_that_are_cut_short(public_data, share, within_one, within_two):
    runs = {}
    with (public_data / "infiltration" / "beerkan_offin.csv").open() as stream:
        for name, time, volume in list(csv.reader(stream))[1:]:
            runs.setdefault(name, []).append((float(time), float(volume) / 1e6))

    def stopped(pours, share):
        time, volume = np.array(pours[: round(share * len(pours))]).T
        ring = {"radius": 0.0815, "theta_i": 0.1115, "theta_s": 0.3777}
        return analyse(FieldTest("beerkan", ring, Readings(time, {"volume": volume})))

    cut = [stopped(pours, share) for pours in runs.values()]
    ratios = [part.kfs / stopped(pours, 1).kfs for part, pours in zip(cut, runs.values())]
    deviations = np.array([part.details["log10_sd"] for part in cut])
    errors = np.abs(np.log10(ratios)) / deviations
    assert (errors < 1).sum() >= within_one and (errors < 2).sum() >= within_two
    assert np.median(deviations) < 0.5  # or any error would be covered
    # One run reads 12 times too high at half its length, and its line is straight there.
    assert all("times too high" in " ".join(part.warnings) for part in cut)


def test_double_ring_runs_read_as_a_depth(run, public_data):
    rings = {"radius": 0.15, "r_outer": 0.3, "insertion": 0.1, "head": 0.1}  # assumed
    test = {"test_id": "21B20_1", "method": "double ring", **rings}
    (result,) = compute(run, [test], public_data / "infiltration" / "double_ring.csv")
    assert 46.6 < result["inf_rate"] * 360000 < 1.15 * 46.6  # cm/h; it was still falling at the end
    assert "never settled" in result["message"] and result["kfs"] < result["inf_rate"]


@pytest.mark.parametrize(
    ("method", "table"),
    [
        ("creager", [(0.02, 0.29), (0.26, 0.60), (0.95, 1.18), (1.38, 1.08)]),
        ("hazen", [(0.50, 0.28), (0.69, 0.56), (1.14, 1.15), (1.49, 1.20)]),
    ],
)
def test_the_error_of_the_estimates_on_topintegraal(public_data, method, table):
    with (public_data / "grain_size" / "topintegraal_psd_k.csv").open() as stream:
        headers, *rows = (row[:33] for row in csv.reader(stream))
    sizes = np.array([float(name.split("-")[1].replace("_", ".")) for name in headers[:32]]) / 1e6
    errors = {}
    for *shares, measured in np.array(rows, float):
        curve = Readings(sizes * np.nan, {"size": sizes, "passing": np.cumsum(shares) / 100})
        result = analyse(FieldTest(method, {}, curve))
        if not result.error:
            found = errors.setdefault(result.details["log10_sd"], [])
            found.append(math.log10(result.kfs * DAY / measured))
    for mean, deviation in table:
        found = errors[deviation]
        assert (np.mean(found), np.std(found)) == pytest.approx((mean, deviation), abs=0.015)
