"""A measurement outranks the model, and the means keep to what was measured."""

from dataclasses import replace

import numpy as np
import pytest
from qgis.core import QgsFeature, QgsVectorLayer
from shapely.geometry import LineString

from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.jobs.assessment import assess_levee
from kfs_mapper.core.reports.review.printing import all_test_rows, ranking_rows
from kfs_mapper.core.reports.review.tables import design_columns, reach_columns
from kfs_mapper.core.reports.review.wording import findings
from kfs_mapper.core.review.review import review_levee
from kfs_mapper.core.review.settings import ReviewSettings
from kfs_mapper.core.spatial.frame.centerline import Section, read_sections
from support.layers import Log, make_layer, read_rows
from support.reviews import clay_tests, review_rows, survey_of_rows
from support.sample import CENTERLINE, READINGS, TESTS, ZONES

SEEDS = range(20)
TOE_ROW = (100, 300, 700)
HIGH = "Tests above the threshold"
#: A variogram by which one test says nothing of its surroundings.
DEAF = {"model": "exponential", "nugget": 0.3, "psill": 0.001, "range": 50.0, "lenses": False}


def with_test(value, **more):
    """Clay, and one further test in the third of four reaches."""
    rows = [*clay_tests(0, 24, 800.0), {"test_id": "X", "x": 470, "y": 3, "kfs": value, **more}]
    return review_rows(rows, 800.0, fit=DEAF, threshold=1e-4)


def test_one_high_test_overrules_a_model_that_is_sure():
    review = with_test(5.9e-3)
    found, page = reach_columns(review), dict(findings(review))
    assert found["p_exceed"].max() == 0
    assert found["verdict"] == ["unlikely", "unlikely", "possible", "unlikely"]
    assert (found["rank"][2], found["n_above"].tolist()) == (1, [0, 0, 1, 0])
    assert (found["k_max"][2], found["k_max_test"][2]) == (pytest.approx(5.9e-3), "X")
    assert "X (5.9e-3 m/s) at 470 m" in page[HIGH]
    for text in (
        page[HIGH],
        ranking_rows(review)[0]["message"],
        design_columns(review)["message"][2],
    ):
        assert "X (5.9e-3 m/s)" in text
        assert "repeat the test" in text
    assert design_columns(review)["verdict"][2] == "possible"


@pytest.mark.parametrize(
    ("value", "verdict", "above", "remark"),
    [
        (">1e-3", "possible", 1, "X (>1.0e-3 m/s)"),
        ("1e-4以上", "possible", 1, "X (>1.0e-4 m/s)"),
        (">1e-5", "not enough data", 0, "Only a lower bound: X (>1.0e-5 m/s)"),
        ("<1e-3", "unlikely", 0, ""),
        (1e-4, "unlikely", 0, ""),
    ],
)
def test_a_bound_says_no_more_and_no_less_than_it_does(value, verdict, above, remark):
    found = reach_columns(with_test(value))
    assert (found["verdict"][2], found["n_above"][2]) == (verdict, above)
    assert remark in found["message"][2] if remark else not found["message"][2]
    assert (found["k_max_test"][2] == "X") == (value != "<1e-3")


def test_an_estimate_above_the_threshold_counts_and_is_named_as_one():
    review = with_test(1e-3, evidence="estimate")
    assert review.verdicts[2] == "possible"
    assert "X (1.0e-3 m/s, estimate)" in dict(findings(review))[HIGH]
    (row,) = (row for row in all_test_rows(review, [""] * 25) if row["test"] == "X")
    assert row["message"] == "above the threshold, estimate"


def test_a_high_test_just_outside_a_given_corridor_is_named_as_left_out():
    rows = [*clay_tests(0, 24, 800.0), {"test_id": "X", "x": 470, "y": -30, "kfs": 1e-3}]
    rows.append({"test_id": "far", "x": 470, "y": 300, "kfs": 1e-3})
    review = review_rows(rows, 800.0, fit={**DEAF, "half_width": 25.0}, threshold=1e-4)
    assert dict(findings(review))[HIGH].endswith("Above it too, but left out: X.")


@pytest.mark.parametrize("bank", ["", "right"])
def test_a_row_of_high_tests_that_may_be_a_toe_is_named_unless_it_is_labelled_away(bank):
    rows = [{**row, "bank": bank and "left"} for row in clay_tests(0, 24, 800.0)]
    rows += [{"test_id": f"S{x}", "x": x, "y": -60, "kfs": 1e-3, "bank": bank} for x in TOE_ROW]
    review = review_rows(rows, 800.0, fit=DEAF, threshold=1e-4)
    assert ("left out: S100, S300, S700" in dict(findings(review))[HIGH]) == (not bank)
    named = ["Left out, though above" in text for text in reach_columns(review)["message"]]
    assert named == [not bank, not bank, False, not bank]


@pytest.mark.parametrize(
    ("layer", "cell", "remark"),
    [("aquifer", ">1e-3", "far above"), ("cover", "<1e-7", "far below"), ("fill", "<1e-7", "")],
)
def test_bounds_alone_give_no_design_value_on_their_open_side(layer, cell, remark):
    rows = [{**row, "kfs": cell, "layer": layer} for row in clay_tests(0, 12, 400.0)]
    found = design_columns(review_rows(rows, 400.0, threshold=1e-4))
    assert np.isnan(found["k_design"]).tolist() == [bool(remark)] * 2
    assert all(remark in text and " bounds: K may" in text for text in found["message"])


def test_a_design_value_that_lenses_elsewhere_raise_says_so():
    rows = clay_tests(0, 40, 1600.0)
    sand = [{"test_id": f"S{x}", "x": x, "y": 0, "kfs": 1e-3} for x in (100, 700)]
    raised, plain = (design_columns(review_rows(r, 1600.0))["message"] for r in (rows + sand, rows))
    assert "allow for a lens" in raised[-1]
    assert not any("lens" in text for text in (raised[0], *plain))


def test_where_the_model_alone_speaks_the_row_and_the_first_page_say_so():
    rows = [{"x": x, "y": 0, "kfs": 1e-3 if x < 700 else 9e-5} for x in range(10, 1000, 40)]
    likely = reach_columns(review_rows(rows, 1000.0, fit=DEAF, threshold=1e-4))
    assert set(likely["verdict"]) == {"likely"}
    assert ["By the model" in text for text in likely["message"]] == [False] * 4 + [True]
    sparse = review_rows(clay_tests(0, 24, 800.0), 1400.0, threshold=1e-4)
    assert (
        "not enough data. The worst with a verdict: Reach" in dict(findings(sparse))["Worst reach"]
    )


def test_a_reach_that_a_neighbour_s_test_clears_says_how_far_that_is():
    rows = [{**row, "x": 790 - 30 * index} for index, row in enumerate(clay_tests(0, 26, 800.0))]
    found = reach_columns(review_rows(rows, 1000.0, threshold=1e-4))
    assert (found["verdict"][-1], found["message"][-1]) == ("unlikely", "Up to 210 m from a test.")


def test_a_further_test_goes_to_the_reach_that_a_test_speaks_against():
    review = with_test(5.9e-3)
    assert 400 <= assess_levee(review.survey, review.settings).plan.places.station[0] <= 600


def test_a_high_crest_test_on_the_sample_site(run):
    results = run("computekfs", INPUT=TESTS, READINGS=READINGS)["OUTPUT"]
    line = next(QgsVectorLayer(str(CENTERLINE)).getFeatures()).geometry()
    added = QgsFeature(results.fields())
    added.setGeometry(line.interpolate(1266))
    for name, value in {"test_id": "crest", "kfs": 5.9e-3, "regime": "field_saturated"}.items():
        added[name] = value
    assert results.dataProvider().addFeatures([added])[0]
    inputs = {"INPUT": results, "CENTERLINE": CENTERLINE, "ZONES": ZONES, "PDF": None}
    log = Log()
    reaches = read_rows(
        run("reviewlevee", log, **inputs, THRESHOLD=1e-4, REALISATIONS=100)["OUTPUT"]
    )
    (own,) = (row for row in reaches if row["sta_from"] == 1200)
    assert own["verdict"] in ("likely", "possible")
    assert own["rank"] < min(row["rank"] for row in reaches if row["verdict"] == "unlikely")
    assert (own["k_max_test"], "crest (5.9e-3 m/s)" in own["message"]) == ("crest", True)
    assert any(text.startswith(HIGH) and "crest (5.9e-3" in text for text in log.notes)


@pytest.mark.parametrize("seed", SEEDS)
def test_sand_at_one_toe_raises_its_own_reach_and_clay_alone_is_unlikely(seed):
    clay = clay_tests(seed)
    toe = [{"test_id": f"S{x}", "x": x, "y": -30, "kfs": 1e-3} for x in (1480, 1500, 1520)]
    review = review_rows(clay + toe, threshold=1e-4, seed=seed)
    assert (review.rank[7], len(review.measured[7].above)) == (1, 3)
    assert review.verdicts[7] in ("likely", "possible")
    assert set(review.verdicts[:6] + review.verdicts[9:]) == {"unlikely"}
    assert np.delete(review.by_reach.kfs, [6, 7, 8]).max() < 1e-6
    assert any("corridor" in text for text in review.survey.warnings)
    assert set(review_rows(clay, threshold=1e-4, seed=seed).verdicts) == {"unlikely"}


def test_values_above_the_instrument_s_range_reach_the_verdict(run):
    rows = [{**row, "kfs": f"{row['kfs']:.1e}"} for row in clay_tests(1, 40, 1000.0, -5.5)]
    rows[12]["kfs"] = rows[13]["kfs"] = ">1e-3"
    tests = [
        {"test_id": r["test_id"], "kfs (m/s)": r["kfs"], "wkt": f"POINT({r['x']} {r['y']})"}
        for r in rows
    ]
    line = make_layer([{"wkt": "LINESTRING(0 0, 1000 0)"}], "LineString")
    inputs = {"INPUT": make_layer(tests, "Point"), "CENTERLINE": line, "PDF": None}
    own = read_rows(run("reviewlevee", **inputs, THRESHOLD=1e-4, REALISATIONS=100)["OUTPUT"])[1]
    assert own["verdict"] in ("likely", "possible")
    assert (own["rank"], own["n_above"], own["k_max_sign"]) == (1, 2, ">")


def test_values_below_the_range_lower_their_reach():
    rows = clay_tests(2, 40, 1000.0, -5.5)
    bounded = [{**row, "kfs": "<1e-7"} if 210 < row["x"] < 390 else row for row in rows]
    dropped = [row for row in bounded if row["kfs"] != "<1e-7"]
    with_bounds, without = (
        review_rows(each, 1000.0).by_reach.kfs[1] for each in (bounded, dropped)
    )
    assert with_bounds < without / 5


@pytest.mark.parametrize("seed", SEEDS)
def test_the_other_bank_s_tests_stay_out_of_this_bank_s_means(seed):
    own = clay_tests(seed, 20, 1000.0, -6.0)
    other = [{**row, "y": 80 + row["y"] / 4} for row in clay_tests(seed + 99, 20, 1000.0, -3.5)]
    review = review_rows(own + other, 1000.0, threshold=1e-4, seed=seed)
    assert review.reach_tests.sum() == 20
    assert review.by_reach.mean_hi95.max() < 1e-5
    assert any("(20)" in text for text in review.survey.warnings)


def test_a_test_is_judged_on_the_levee_that_it_names():
    lines = [Section(LineString([(0, y), (400, y)]), name) for name, y in (("A", 0), ("B", 40))]
    rows = [{**row, "y": 0, "levee": "A"} for row in clay_tests(0, 12, 400.0)]
    rows += [{**row, "y": 40, "levee": "B"} for row in clay_tests(1, 12, 400.0)]
    rows.append({"test_id": "X", "x": 100, "y": 23, "levee": "A", "kfs": 1e-3})
    found = reach_columns(review_rows(rows, lines=lines, threshold=1e-4))
    assert dict(zip(zip(found["levee"], found["sta_from"]), found["n_above"])) == {
        **{("A", 0): 1, ("A", 200): 0, ("B", 0): 0, ("B", 200): 0}
    }


def beside_each_other(names, field=""):
    """Two lines 60 m apart, and a test of the first that lies nearer to the second."""
    lines = [LineString([(0, y), (400, y)]) for y in (0, 60)]
    sections = read_sections(Table.from_columns({"name": names}), lines, field)
    rows = [{**row, "y": 0, "levee": "1"} for row in clay_tests(0, 12, 400.0)]
    rows += [{**row, "y": 60, "levee": "2"} for row in clay_tests(1, 12, 400.0)]
    rows.append({"test_id": "X", "x": 100, "y": 38, "levee": "1", "kfs": 1e-3})
    prefix = "" if field else "Dike "
    rows = [{**row, "levee": prefix + row["levee"]} for row in rows]
    return review_rows(rows, lines=sections, fit=DEAF, threshold=1e-4)


@pytest.mark.parametrize(("names", "field"), [(["DIKE 1", "DIKE 2"], ""), (["1", "2"], "name")])
def test_the_corridor_widens_to_a_test_that_names_the_further_line(names, field):
    review = beside_each_other(names, field)
    assert review.verdicts == ["possible", "unlikely", "unlikely", "unlikely"]
    assert any("widened from 25 m to 40 m" in text for text in review.survey.warnings)


def test_levee_names_that_no_line_has_are_reported_where_they_matter():
    warnings = beside_each_other(["", ""]).survey.warnings
    assert any("has these levee names: Dike 1." in text for text in warnings)


def test_on_two_peaked_ground_the_means_are_steady_and_within_the_tests():
    random = np.random.default_rng(0)
    rows = [
        {**row, "kfs": row["kfs"] * (1e4 if random.random() < 0.4 else 1)}
        for row in clay_tests(0, 30, 600.0)
    ]
    survey, highest = survey_of_rows(rows, 600.0), max(row["kfs"] for row in rows)
    found = [review_levee(survey, ReviewSettings(seed=seed)).by_reach for seed in SEEDS]
    upper, means = np.array([[each.mean_hi95, each.kfs_mean] for each in found]).transpose(1, 0, 2)
    assert upper.max() < highest
    for values in (upper, means):
        assert np.abs(values / np.median(values, axis=0) - 1).max() < 0.15


def test_the_chance_of_a_missed_lens_follows_from_the_spacing_of_the_tests():
    rows = [{"x": x, "y": 0, "kfs": 1e-6 * (1 + x % 7)} for x in range(0, 801, 200)]
    review = review_rows(rows, 800.0, fit=DEAF)
    assert reach_columns(review)["p_missed"] == pytest.approx([1 - 50 / 200] * 4, abs=0.01)
    expected = "75 % if 50 m long, 50 % if 100 m long, < 1 % if 200 m long"
    assert expected in dict(findings(review))["How sure"]


def test_the_report_s_unit_changes_the_words_and_no_field():
    metres = with_test(5.9e-3)
    review = replace(metres, settings=replace(metres.settings, report_unit="cm/s"))
    text = " ".join(text for _, text in findings(review))
    assert "exceeds 1e-2 cm/s" in text and "X (5.9e-1 cm/s)" in text and " m/s" not in text
    assert float(ranking_rows(review)[0]["kfs"]) == pytest.approx(
        100 * review.by_reach.kfs[2], 0.05
    )
    assert reach_columns(review)["k_max"][2] == pytest.approx(5.9e-3)
