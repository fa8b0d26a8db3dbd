"""Verdicts, design values and further tests on layered ground."""

from dataclasses import replace

import numpy as np
import pytest

from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.reports.review.printing import all_test_rows
from kfs_mapper.core.reports.review.tables import design_columns, plan_columns, reach_columns
from kfs_mapper.core.reports.review.wording import findings
from kfs_mapper.core.review.planning import suggest_tests
from kfs_mapper.core.soil.soils import read_soils
from support.layers import read_rows
from support.reviews import bored_levee, review_rows

K = {"fill": 1e-6, "cover": 3e-8, "aquifer": 1e-3}
FLOOD = {"flood_level": 3.0, "flood_hours": 10.0, "flood_width": 20.0}


def pinching(station):
    """3 m of cover, which is 0.5 m at 500 m and absent from 800 m on."""
    return 0.0 if station >= 800 else 0.5 if station == 500 else 3.0


@pytest.fixture(scope="module")
def review():
    tests, logs = bored_levee(range(0, 1201, 100), pinching, K)
    return review_rows(tests, 1200.0, logs, threshold=1e-4, **FLOOD)


def rows_of(columns):
    return [dict(zip(columns, cells)) for cells in zip(*columns.values())]


def test_a_reach_takes_its_worst_layer_and_names_it(review):
    found = reach_columns(review)
    assert (set(found["verdict"]), set(found["layer"])) == ({"likely"}, {"aquifer"})
    assert np.log10(found["kfs"]) == pytest.approx([-3] * 6, abs=0.3)
    assert "6 have this worst layer: Aquifer" in dict(findings(review))["Layers"]


def test_each_layer_has_its_own_verdict_and_the_design_value_on_its_unsafe_side(review):
    fill, cover, aquifer = rows_of(design_columns(review))[:3]
    assert [(row["layer"], row["verdict"], row["unsafe"]) for row in (fill, cover, aquifer)] == [
        ("fill", "unlikely", "high"),
        ("cover", "unlikely", "low"),
        ("aquifer", "likely", "high"),
    ]
    assert cover["k_design"] == cover["kfs_lo95"] < K["cover"]
    assert aquifer["k_design"] == aquifer["mean_hi95"] > K["aquifer"]


def test_ground_of_unknown_role_gets_no_one_design_value():
    tests, _ = bored_levee(range(0, 401, 100), pinching, {"fill": 1e-6})
    found = design_columns(review_rows(tests, 400.0))
    assert found["unsafe"] == ["both"] * 2
    assert np.isnan(found["k_design"]).all()


def test_the_cover_is_thin_where_it_was_logged_so_and_has_no_row_where_it_is_absent(review):
    found, design = reach_columns(review), rows_of(design_columns(review))
    assert found["cover"][0] == pytest.approx(3, abs=0.5)
    assert found["cover_min"][2] <= 0.5
    assert found["p_no_cover"][4:].tolist() == [1, 1]
    assert [row["reach"] for row in design if row["layer"] == "cover"] == [1, 2, 3, 4]
    assert "4 of 6 reaches: 400–1200 m" in dict(findings(review))["Cover thickness"]


def test_the_index_is_that_of_the_fill(review):
    fill = [row["kfs_mean"] for row in rows_of(design_columns(review)) if row["layer"] == "fill"]
    expected = 8 * np.array(fill) * 3 * 36_000 / (3 * 0.4 * 20**2)
    assert reach_columns(review)["t_star"] == pytest.approx(expected)


def test_a_surface_curve_is_not_given_to_the_foundation(review):
    curve = {"theta_s": [0.4], "theta_r": [0.05], "alpha": [3.0], "n": [1.5]}
    for names, expected in (({}, "fill"), ({"zone": ["cover"]}, "cover")):
        found = rows_of(design_columns(review, read_soils(Table.from_columns({**names, **curve}))))
        assert {row["layer"] for row in found if row["alpha"] == 3} == {expected}


def test_tests_are_suggested_in_the_layer_that_is_in_doubt_and_only_where_it_lies(review):
    for threshold, layer in ((1.3e-6, "fill"), (4e-8, "cover")):
        own = replace(review, settings=replace(review.settings, threshold=threshold))
        found = plan_columns(own, suggest_tests(own))
        assert set(found["layer"]) == {layer}
    assert found["station"].max() < 800


@pytest.mark.parametrize("first", [0, 30, 100, 190])
def test_borings_every_400_m_give_a_verdict_in_the_reaches_that_were_bored(first):
    tests, logs = bored_levee(range(first, 2400, 400), lambda _: 3.0, {**K, "aquifer": 1e-6})
    found = reach_columns(review_rows(tests, 2400.0, logs, threshold=1e-3))
    bored = np.flatnonzero(found["n_tests"])
    assert len(bored) == 6
    assert {found["verdict"][reach] for reach in bored} == {"unlikely"}


def test_one_boring_does_not_clear_a_long_reach():
    tests, logs = bored_levee([50, 1050, 2050], lambda _: 3.0, {**K, "aquifer": 1e-6})
    review = review_rows(tests, 3000.0, logs, threshold=1e-2, reach_length=1000.0)
    assert review.verdicts == ["not enough data"] * 3


def test_a_logged_gravel_that_was_never_tested_clears_no_reach():
    tests, logs = bored_levee(range(0, 601, 100), lambda _: 3.0, {"fill": 1e-7, "cover": 3e-8})
    review = review_rows(tests, 600.0, logs, threshold=1e-4)
    found = reach_columns(review)
    assert (set(found["verdict"]), set(found["layer"])) == ({"possible"}, {"aquifer"})
    assert all("Too few tests nearby in: Aquifer" in text for text in found["message"])
    assert "assumed from its soil class" in dict(findings(review))["Layers"]


def test_an_untested_clay_cover_keeps_no_reach_from_a_verdict():
    tests, logs = bored_levee(range(0, 601, 100), lambda _: 3.0, {"fill": 1e-7, "aquifer": 1e-6})
    review = review_rows(tests, 600.0, logs, threshold=1e-4)
    assert review.verdicts == ["unlikely"] * 3
    cover = rows_of(design_columns(review))[1]
    assert (cover["layer"], cover["verdict"]) == ("cover", "not enough data")


def test_the_slope_zones_divide_the_fill_and_not_the_foundation():
    tests, logs = bored_levee(range(0, 601, 100), lambda _: 3.0, K)
    review = review_rows(tests, 600.0, logs, fit={"crest_width": 8.0}, threshold=1e-4)
    found = rows_of(design_columns(review))[:5]
    assert [(row["layer"], row["zone"]) for row in found] == [
        *(("fill", zone) for zone in ("riverside", "crest", "landside")),
        *(("cover", ""), ("aquifer", "")),
    ]
    assert [row["unsafe"] for row in found] == ["high", "high", "both", "low", "high"]
    assert found[4]["verdict"] == "likely"
    assert np.isfinite(plan_columns(review, suggest_tests(review))["kfs"]).all()


def test_one_layer_can_be_reviewed_alone():
    tests, logs = bored_levee(range(0, 601, 100), lambda _: 3.0, K)
    review = review_rows(tests, 600.0, logs, fit={"layer": "fill"}, threshold=1e-4)
    assert review.verdicts == ["unlikely"] * 3
    page = dict(findings(review))
    assert "Only this layer is reviewed" in page["Criterion"]
    assert "left out: B" in page["Tests above the threshold"]


def test_a_permeable_depth_is_not_averaged_away_without_logs():
    rows = [
        {"x": 100 + 200 * hole, "y": 0, "depth": depth, "kfs": k}
        for hole in range(10)
        for depth, k in ((1, 2e-8), (3, 3e-8), (5, 5e-8), (7, 3e-4))
    ]
    found = reach_columns(review_rows(rows, 2000.0, threshold=1e-5))
    assert set(found["verdict"]) == {"likely"}
    assert found["kfs"] == pytest.approx([3e-4] * 10, rel=0.3)
    assert len(set(found["layer"])) == 1 and found["layer"][0]


def test_the_real_levee_of_the_manual_has_a_bare_permeable_aquifer_downstream(
    run, public_data, tmp_path
):
    """The logs and tests themselves show this: see the borings from No.1+60 to No.6."""
    folder = public_data / "ane_river"
    imported = run("importboringxml", INPUT=folder / "borings.zip", LOGS=tmp_path / "logs.gpkg")
    results = run(
        "reviewlevee",
        **{"INPUT": imported["OUTPUT"], "LOGS": imported["LOGS"], "PDF": None, "COUNT": 0},
        **{"CENTERLINE": folder / "left_bank.geojson", "POSTS": folder / "left_posts.geojson"},
        **{"STATION_INTERVAL": 100, "HALF_WIDTH": 40, "THRESHOLD": 1e-4, "REALISATIONS": 100},
    )
    reaches = {row["stations"]: row for row in read_rows(results["OUTPUT"])}
    for bare in (reaches["No.0–No.2"], reaches["No.2–No.4"]):
        assert (bare["verdict"], bare["layer"], bare["cover_min"]) == ("likely", "aquifer", 0)
    assert reaches["No.26–No.28"]["cover_min"] > 2
    assert sum(row["n_tests"] for row in reaches.values()) == 47
    assert all(row["verdict"] != "not enough data" for row in reaches.values() if row["n_tests"])


def test_the_first_page_says_where_thin_cover_meets_a_permeable_aquifer(review):
    assert "likely to exceed: 400–1200 m" in dict(findings(review))["Cover thickness"]
    assert "logged soil" not in dict(findings(review))["How sure"]


def test_gravel_that_reads_like_clay_is_questioned_and_other_levees_logs_are_not():
    tests, logs = bored_levee(range(0, 601, 100), pinching, {"fill": 1e-7, "aquifer": 1e-7})
    logs.append({**logs[0], "location": "far", "y": 5000.0, "soil_name": "Slag"})
    review = review_rows(tests, 600.0, logs, threshold=1e-4)
    assert "7 of the 14 tests do not fit their logged soil" in dict(findings(review))["How sure"]
    marked = [row["layer"] for row in all_test_rows(review, [""] * 14) if "message" in row]
    assert marked == ["Aquifer"] * 7
    warnings = " ".join(review.survey.warnings)
    assert "very low" in warnings and "B600-aquifer" in warnings and "Slag" not in warnings
