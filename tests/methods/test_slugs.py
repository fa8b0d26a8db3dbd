"""Slug tests: shape factors, the static level, and records that are not textbook ones."""

import math

import numpy as np
import pytest

from kfs_mapper.core.methods.common.analysis import analyse
from kfs_mapper.core.methods.common.model import Settings
from kfs_mapper.core.methods.common.surroundings import Site, compare_wells
from kfs_mapper.core.methods.records.type_curves import type_curve
from kfs_mapper.core.methods.slugs import effective_log_radius
from support.records import cooper_curve
from support.rough_records import field_test

TIME = np.arange(0, 400, 2.0)
LAG = 80.0
FALL = 0.5 * np.exp(-TIME / LAG)
#: d²·asinh(L/D) / (8·L·T) for the usual well: case G as Hvorslev prints it.
K = 0.05**2 * math.asinh(10) / (8 * LAG)


def slug(level, time=TIME, correct=True, method="hvorslev", **values):
    noise = np.random.default_rng(1).normal(0, 0.0005, len(time))
    test = field_test(method, {"static": 0.0, **values}, time, level=np.round(level + noise, 3))
    return analyse(test, Settings(static_correction=correct))


@pytest.mark.parametrize(("alpha", "expected"), [(1e-1, 0.3117), (1e-3, 0.5729), (1e-5, 0.7079)])
def test_cooper_check_values(alpha, expected):
    assert type_curve(np.array(1.0), alpha) == pytest.approx(expected, abs=6e-5)


@pytest.mark.parametrize("alpha", [1e-9, 1e-4, 1.0])
def test_cooper_curve_agrees_with_the_papers_integral(alpha):
    beta = np.geomspace(1e-3, 200, 25)
    assert type_curve(beta, alpha) == pytest.approx(cooper_curve(beta, alpha), abs=1e-4)


def test_cooper_gives_transmissivity_and_storativity():
    time = np.r_[0, np.geomspace(0.5, 3000, 80)]
    level = 2 * cooper_curve(3e-5 * time / 0.025**2, 1e-3)
    details = slug(level, time, method="cooper").details
    assert details["transmiss"] == pytest.approx(3e-5, rel=0.01)
    assert details["storativ"] == pytest.approx(1e-3 / 4, rel=0.15)
    assert details["regime"] == "saturated"


def test_bouwer_and_rice_at_a_row_of_the_table():
    ratio = 10**1.9870
    full = 1 / (1.1 / math.log(200) + 4.183 / ratio)
    partial = 1 / (1.1 / math.log(200) + (4.397 + 0.738 * math.log(100)) / ratio)
    capped = 1 / (1.1 / math.log(200) + (4.397 + 0.738 * 6) / ratio)
    found = [effective_log_radius(0.05, 0.05 * ratio, 10, base) for base in (10, 15, 500)]
    assert found == pytest.approx([full, partial, capped])


@pytest.mark.parametrize("sign", [1, -1])
def test_three_estimates_of_the_time_lag_agree(sign):
    result = slug(sign * FALL)
    lags = [result.details[name] for name in ("lag_slope", "lag_37", "lag_veloc")]
    assert lags == pytest.approx([LAG] * 3, rel=0.02)
    assert result.kfs == pytest.approx(K, rel=0.005)
    assert result.details["direction"] == ("falling" if sign > 0 else "rising")
    assert result.status == "ok"


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("error", [0.05, -0.05])
def test_k_is_reported_with_and_without_the_static_correction(sign, error):
    corrected, plain = (slug(sign * FALL, static=error, correct=on) for on in (True, False))
    assert corrected.kfs == pytest.approx(K, rel=0.005)
    assert corrected.details["shift"] == pytest.approx(-error, abs=0.001)
    assert corrected.details["k_uncorr"] == plain.kfs
    assert abs(plain.kfs / K - 1) > 0.2
    assert "not corrected" in plain.message


def test_the_static_level_is_moved_only_if_the_tail_shows_it():
    whole, short = (slug(FALL[:count], TIME[:count], static=-0.05) for count in (200, 60))
    assert (whole.details["shift"], short.details["shift"]) == (pytest.approx(0.05, 0.02), 0)
    assert whole.warnings[0].startswith("static: was moved by +0.05")
    assert f"{whole.details['k_uncorr']:.2e} m/s, not {whole.kfs:.2e}" in whole.warnings[0]
    (kept,) = (text for text in short.warnings if text.startswith("static: is kept"))
    assert float(kept.split()[-5]) == pytest.approx(K, rel=0.02)


def test_a_small_shift_is_named_too():
    time = np.arange(0, 600, 2.0)
    result = slug(0.5 * np.exp(-time / LAG), time, static=0.0035)
    assert result.status == "ok" and "static: was moved by -0.003" in result.message


@pytest.mark.parametrize("before", [0, 10])
def test_a_static_level_that_nothing_confirms_is_weighed(before):
    """The curve fits the level as given exactly, and yet another level would suit it as well."""
    time = np.arange(0, 66, 1.0)
    level = np.r_[np.zeros(before), 0.56 * cooper_curve(5e-4 * time / 0.076**2, 2e-3)]
    well = {"method": "cooper", "radius": 0.076, "r_pipe": 0.076, "length": 98}
    result = slug(level, np.arange(len(level)), **well)
    if before:
        assert result.status == "ok" and "sd_choice" not in result.details
        return
    (warning,) = result.warnings
    words = warning.split()
    shift, other = float(words[words.index("by") + 1]), float(words[-5])
    assert other == pytest.approx(slug(level, time, False, static=shift, **well).kfs, rel=0.02)
    assert result.details["log10_sd"] > 0.49 * abs(math.log10(other / result.kfs))


def test_a_level_before_the_slug_settles_the_static_level():
    level = np.r_[np.zeros(10), FALL[:80]]
    result = slug(level, 2.0 * np.arange(90), static=-0.05)
    assert (result.kfs, result.status) == (pytest.approx(K, rel=0.01), "ok")
    assert "before and after the test" in result.message and "sd_choice" not in result.details


def test_a_reading_at_time_zero_is_h0_and_a_long_hole_is_no_slip():
    time = np.arange(0, 66, 3.0)
    level = 0.56 * cooper_curve(5e-4 * time / 0.076**2, 2e-3) + 0.003 * np.sin(time)
    result = slug(level, time, method="cooper", radius=0.076, r_pipe=0.076, length=98, depth=122)
    assert result.details["h0_used"] == round(level[0], 3)
    assert result.details["transmiss"] == pytest.approx(5e-4, rel=0.05)
    assert "centimetres" not in result.message


def test_a_shift_counts_on_the_readings_own_datum():
    result = analyse(field_test("hvorslev", {"static": 4.05}, TIME, to_water=4 - FALL))
    assert (result.details["shift"], result.details["direction"]) == (
        pytest.approx(-0.05),
        "falling",
    )


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("static", "before", "words"),
    [(None, 300, "level before the slug"), (None, 0, "static: is missing"), (0, 300, "had to be")],
)
def test_an_absolute_level_without_a_usable_static_level(sign, static, before, words):
    level = 10.24 + sign * np.r_[np.zeros(before), FALL]
    result = slug(level, 2.0 * np.arange(len(level)), static=static)
    assert result.kfs == pytest.approx(K, rel=0.005)
    assert result.details["used_from"] >= 2 * before
    assert words in result.message


# Cooper's curves need the long tail, and so cannot be kept clear of a drifting water table.
@pytest.mark.parametrize(("method", "drift"), [("hvorslev", 1e-6), ("cooper", 0)])
def test_a_slow_slug_in_a_long_record(method, drift):
    time = np.arange(-600, 6000, 0.5)
    since = np.maximum(time, 0)
    remaining = np.exp(-since / LAG)
    if method == "cooper":
        marks = np.r_[0, np.geomspace(0.1, 6000, 300)]
        remaining = np.interp(since, marks, cooper_curve(3 * K * marks / 0.025**2, 1e-3))
    # Lowered over three seconds, the slug is six small ones.
    level = np.convolve(remaining * (time >= 0), np.full(6, 0.5 / 6))[: len(time)] + time * drift
    assert slug(level, time + 600, method=method).kfs == pytest.approx(K, rel=0.03)


def test_a_splash_that_first_goes_the_wrong_way_and_a_later_spike():
    level = np.r_[np.zeros(10), -0.7, -0.6, 0.9, 0.1, 0.7, FALL + 0.3 * (TIME == 200)]
    result = slug(level, 2.0 * np.arange(len(level)))
    assert (result.kfs, result.status) == (pytest.approx(K, rel=0.005), "ok")


@pytest.mark.parametrize(("early", "knee"), [(4, 0.5), (10, 0.3), (2, 0.6)])
@pytest.mark.parametrize("correct", [True, False])
def test_of_two_segments_the_later_is_used(early, knee, correct):
    joint = -LAG / early * math.log(knee)
    level = np.maximum(np.exp(-early * TIME / LAG), knee * np.exp((joint - TIME) / LAG))
    result = slug(level, correct=correct)
    assert result.kfs == pytest.approx(K, rel=0.02)
    (warning,) = (text for text in result.warnings if "two straight segments" in text)
    assert float(warning.split()[-5]) == pytest.approx(early * K, rel=0.25)


def test_the_analysts_window_overrules():
    level = np.maximum(np.exp(-4 * TIME / LAG), 0.2 * np.exp(-TIME / LAG))
    result = slug(level, fit_from=0, fit_to=40)
    assert (result.kfs, result.details["n_used"]) == (pytest.approx(4 * K, rel=0.01), 21)


@pytest.mark.parametrize("method", ["hvorslev", "cooper"])
@pytest.mark.parametrize(("damping", "period"), [(100, 30), (25, 60), (200, 12)])
def test_oscillation(method, damping, period):
    level = 0.5 * np.exp(-TIME / damping) * np.cos(2 * np.pi * TIME / period)
    assert "oscillates" in slug(level, method=method).message


@pytest.mark.parametrize("count", [8, 20, 45])
def test_too_little_recovery(count):
    result = slug(FALL[:count], TIME[:count])
    assert "Too little recovery" in result.message
    assert result.kfs == pytest.approx(K, rel=0.1)


def test_two_readings_give_the_textbook_formula():
    test = field_test("hvorslev", {"static": 0}, [0, 160], level=[0.5, 0.5 * math.exp(-2)])
    assert analyse(test).kfs == pytest.approx(K)


@pytest.mark.parametrize("second", [-1, 1])
def test_a_record_with_two_strokes(second):
    level = np.r_[np.zeros(10), FALL, second * 0.55 * np.exp(-TIME / 50)]
    time = 2.0 * np.arange(len(level))
    first = slug(level, time)
    assert first.kfs == pytest.approx(K, rel=0.01)
    assert "further test from 420 s" in first.message
    assert first.details.get("fall_rise") == (pytest.approx(50 / LAG, 0.01) if second < 0 else None)
    assert slug(level, time, fit_from=420).kfs == pytest.approx(K * LAG / 50, rel=0.01)


def test_rising_and_falling_tests_of_a_well_are_compared():
    quick = -0.5 * np.exp(-TIME / 20)
    results = [
        *(slug(FALL, well="B1"), slug(quick, well="Ｂ１"), slug(quick, well="B2")),
        *(slug(FALL), slug(-FALL), slug(quick, depth=20)),
    ]
    compared = compare_wells(results, Site(np.zeros((6, 2))))
    ratios = [result.details.get("fall_rise", 0) for result in compared]
    assert ratios == pytest.approx([0.25, 0.25, 0, 1, 1, 0], rel=0.01)
    assert [result.status for result in compared] == ["warning"] * 2 + ["ok"] * 4


@pytest.mark.parametrize(
    ("level", "values", "words"),
    [
        (0 * FALL, {}, "no slug"),
        (0.1 + TIME / 1000, {}, "does not return"),
        (FALL, {"r_pipe": None}, "r_pipe:"),
        (FALL, {"length": None}, "length:"),
        (FALL, {"gw_depth": 12}, "gw_depth:"),
        (FALL, {"method": "bouwer_rice", "submerged": 9}, "submerged:"),
        (FALL, {"method": "bouwer_rice", "submerged": None}, "submerged:"),
    ],
)
def test_faulty_slug_tests(level, values, words):
    assert words in slug(level, **values).error


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("values", [{}, {"static": 5}])
@pytest.mark.parametrize(("before", "after"), [(60, 0), (0, 60), (60, 60), (60, 15)])
def test_a_logger_that_ran_in_the_air_before_or_after_the_test(sign, values, before, after):
    time = np.arange(1500.0)
    wet = np.round(5 + sign * 0.6 * np.exp(-(time - 100) / 200) * (time >= 100), 3)
    lowering = np.clip(np.arange(60) - 40, 0, None) / 4
    level = np.r_[lowering[:before], wet, lowering[::-1][:after]]
    well = {"radius": 0.05, "r_pipe": 0.025, "length": 1, "static": None, **values}
    result = analyse(field_test("hvorslev", well, np.arange(len(level)), level=level))
    assert result.kfs == pytest.approx(0.025**2 * np.arcsinh(10) / 400, rel=0.01)
    assert result.status == "ok" and "under water" in result.message


@pytest.mark.parametrize("lag", [20, 200, 2000, 20000])
def test_a_baseline_at_zero_is_not_taken_for_the_air(lag):
    time = np.arange(1500.0)
    level = np.round(np.exp(-(time - 100) / lag) * (time >= 100), 3)
    assert "under water" not in analyse(field_test("hvorslev", {}, time, level=level)).message


@pytest.mark.parametrize("lag", [300, 6000])
def test_an_unfinished_rising_test_is_not_taken_for_the_air(lag):
    time = np.arange(1500.0)
    level = np.round(5 - np.exp(-(time - 1200) / lag) * (time >= 1200), 3)
    assert "under water" not in analyse(field_test("hvorslev", {}, time, level=level)).message
