"""A cut section keeps what the borings logged, and gives the results of the ground as drawn."""

import numpy as np
import pytest

from support.cutting import (
    boring,
    check,
    cut,
    drawn,
    ground_with_tests,
    k_test,
    random_strata,
    survey_of,
)

FIGURES = ("gw_ratio", "i_vert", "i_horiz")
COVERED = [("silt", 2.8), ("sand", 6.7), ("clay", 4)]


def natural(rows, name):
    return [row[name] for row in rows if row["layer"] != "fill" and row["shape"] is not None]


@pytest.mark.parametrize(
    ("strata", "river", "ratio"),
    [
        ([("clay", 1, 1e-8), ("silt", 4, 2e-6), ("sand", 8, 1e-4)], 3, 0.42),
        ([("clay", 2.8, 1e-8), ("peat", 2.4, 1e-7), ("sand", 8, 1e-4)], 3, 0.82),
        ([("sand", 0.6, 2e-5), ("clay", 2, 1e-8), ("gravel", 10, 1e-3)], 4, 0.67),
        ([("silty sand", 2, 2e-6), ("gravel", 8, 1e-3)], 3, 0.85),
    ],
)
def test_one_soil_to_a_layer_would_pass_these(strata, river, ratio):
    """The heads behind each G/W are those of xslope 1.1.1."""
    rows = cut(ground_with_tests(strata))[1]
    assert natural(rows, "stratum") == [name for name, *_ in strata]
    (found,) = check(rows, river_level=river)
    assert (found["verdict"], found["gw_ratio"]) == ("exceeded", pytest.approx(ratio, rel=0.05))


@pytest.mark.parametrize(("seed", "count"), [*((s, (2, 6)) for s in range(12)), (0, (14, 14))])
def test_against_the_same_ground_drawn_stratum_by_stratum(seed, count):
    strata = random_strata(seed, *count)
    (found,) = check(cut(ground_with_tests(strata))[1], river_level=3)
    (right,) = check(drawn(strata), river_level=3)
    for name in FIGURES:
        assert found[name] == pytest.approx(right[name], rel=0.1, abs=0.01, nan_ok=True), name
    if found["verdict"] != "exceeded":
        (lenient,) = check(drawn(strata), river_level=3, uplift_limit=0.95, gradient_limit=0.525)
        assert lenient["verdict"] != "exceeded"


def test_a_thin_seam_hides_no_cover():
    strata = [("silty sand", 0.5), ("silt", 2.1), ("gravel", 8.4), ("clay", 4)]
    tests = [k_test(station, 12, 2e-4) for station in (0, 200, 400)]
    logs = [row for station in (0, 200, 400) for row in boring(station, strata)]
    rows = cut(survey_of(logs, tests), reach_length=400)[1]
    assert natural(rows, "soil_class") == ["sand_fines", "silt", "gravel", "clay"]
    assert natural(rows, "log10_sd")[-1] == pytest.approx(1.3)
    # With the river's full head under it, (0.5·18 + 2.1·17) / (9.81·(2.6 + 3.8)) = 0.71.
    assert 0.71 < check(rows, freeboard=1.2)[0]["gw_ratio"] < 0.8


def cover_k(*values):
    """At the boring in which they were measured."""
    tests = [k_test(100, 6 + index / 50, k) for index, k in enumerate(values)]
    rows = cut(survey_of(boring(100, COVERED), tests, length=200))[1]
    return next(row["k"] for row in rows if (row["layer"], row["station"]) == ("cover", 100))


def test_a_cover_goes_from_intact_to_its_tests_without_a_jump():
    found = np.log10([cover_k(*[1e-5] * count) for count in (0, 1, 2, 3, 4, 5, 30)])
    assert found[0] == -7 and found[2] < -6.7 and found[-1] == pytest.approx(-5, abs=0.01)
    assert (np.diff(found) >= 0).all() and np.diff(found).max() < (found[-1] - found[0]) / 2


def test_many_scattered_tests_give_their_harmonic_mean():
    values = 10 ** np.random.default_rng(0).normal(-5.5, 0.4, 25)
    assert cover_k(*values) == pytest.approx(1 / np.mean(1 / values), rel=0.05)


@pytest.mark.parametrize("earlier", [(7e-6,), (7e-6, 8e-6), (7e-6, 7e-6, 8e-6)])
def test_a_further_and_tighter_test_never_opens_the_cover(earlier):
    found = [cover_k(*earlier, *more) for more in ([], [3.5e-6], [1e-6], [2.4e-7], [1e-9])]
    assert (np.diff(np.log10(found)) < 1e-9).all() and found[-1] < 5e-9


def test_a_tighter_value_tightens_the_cover():
    assert cover_k(7e-6, 1e-6, 2.4e-7) < cover_k(7e-6, 8e-6, 2.4e-7)
    assert cover_k(1e-9) == pytest.approx(1e-9)


def test_leaky_tests_elsewhere_do_not_open_a_log_that_tested_tight():
    stations = range(0, 401, 50)
    logs = [row for station in stations for row in boring(station, COVERED)]
    tests = [k_test(station, 6.5, 3e-7 if station == 200 else 1e-5) for station in stations]
    rows = cut(survey_of(logs, tests), reach_length=400)[1]
    assert min(row["k"] for row in rows if row["layer"] == "cover") == pytest.approx(3e-7)


def test_two_leaky_tests_do_not_clear_a_cover_and_are_named():
    logs = [row for station in range(0, 401, 100) for row in boring(station, COVERED)]
    tests = [k_test(station, 10.5, 4e-5) for station in range(0, 401, 100)]
    tests += [k_test(100, 6.5, 7e-6), k_test(300, 6.5, 8e-6)]
    rows = cut(survey_of(logs, tests), reach_length=400)[1]
    assert check(rows, freeboard=1.2)[0]["verdict"] == "exceeded"
    assert any("7.0e-06" in row["note"] and "8.0e-06" in row["note"] for row in rows)


def test_a_shallow_log_is_continued_by_a_deep_one():
    deep = boring(300, [("silt", 2), ("sand", 2), ("gravel", 9)])
    rows = cut(survey_of([*boring(100, [("silt", 1.5), ("sand", 1)]), *deep]))[1]
    own = [row for row in rows if row["station"] == 100]
    assert natural(own, "soil_class") == ["silt", "sand", "gravel"]
    assert [shape.bounds[1] for shape in natural(own, "shape")] == pytest.approx([-1.5, -4, -13])
    assert "taken from B300/0" in own[0]["note"]


@pytest.mark.parametrize(
    ("strata", "doubt"),
    [
        ([("?", 1), *COVERED], "names no known soil from 5 to 6 m"),
        ([("旧河道堆積物(シルト)", 1), *COVERED], "old river bed from 5 to 6 m"),
        ([("silt", 3)], "No boring reached an aquifer"),
        ([("sand", 1), ("clay", 2)], "uplift there is not checked"),
    ],
)
def test_a_doubt_stands_in_the_row_and_in_the_result(strata, doubt):
    rows = cut(survey_of(boring(100, strata), length=200))[1]
    (found,) = check(rows, river_level=3)
    assert doubt in rows[0]["warning"]
    assert found["status"] == "warning" and doubt in found["message"]


def test_an_unlogged_interval_is_no_cover():
    logs = boring(100, [("silt", 1), ("silt", 2), ("sand", 10)])
    logs = [{**row, "depth_top": top} for row, top in zip(logs, (0, 5, 6, 8)) if top != 6]
    rows = cut(survey_of(logs, length=200))[1]
    assert "no log from 6 to 8 m" in rows[0]["warning"]
    assert natural(rows, "k")[1] > 1e-6 and natural(rows, "shape")[0].bounds[1] == pytest.approx(-1)


@pytest.mark.parametrize(("depth", "level"), [(6.5, -1.5), (2.0, 0.0)])
def test_blows_and_the_water_level_reach_the_rows(depth, level):
    logs = boring(100, COVERED, gw_depth=depth)
    logs = [{**row, "spt_n": blows} for row, blows in zip(logs, (4, 2, 15, 6))]
    rows = cut(survey_of(logs, length=200))[1]
    assert [row["spt_n"] for row in rows] == [4, 2, 15, 6]
    assert rows[0]["gw_level"] == pytest.approx(level)
