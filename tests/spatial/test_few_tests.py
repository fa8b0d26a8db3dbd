"""Surveys of logs with few tests or none, and what the archive lends them."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from shapely.geometry import LineString

from kfs_mapper.core.errors import InputError
from kfs_mapper.core.jobs.assessment import assess_levee
from kfs_mapper.core.review.settings import ReviewSettings
from kfs_mapper.core.spatial.mapping import prediction_columns
from support.borings import boring, logs_of
from support.layers import make_layer
from support.levees import fit_columns, read_cells

LINE = LineString([(0, 0), (400, 0)])
LOG = "盛土(砂) 5, シルト 7.6, 砂礫 16"
LOGS = logs_of(*(boring(f"B{x}", x, 0, 10, LOG) for x in range(0, 401, 100)))


def with_tests(k, line=LINE, logs=LOGS, depth=12.0, **settings):
    points = np.column_stack([np.linspace(100, 300, len(k)), np.zeros(len(k))])
    return fit_columns({"k": k, "depth": [depth] * len(k)}, points, line, logs, **settings)


@pytest.mark.parametrize("k", [[], [2e-4], ["<1e-7"], [2e-4, 2e-4], [2e-4, 3e-4, 1e-4]])
def test_logs_with_any_number_of_tests_give_a_review_and_no_good_news(k):
    survey = with_tests(k)
    assert tuple(survey.models) == ("fill", "cover", "aquifer")
    assert [survey.of_layer(name).is_assumed for name in survey.models] == [True, True, len(k) < 3]
    found = assess_levee(survey, ReviewSettings(threshold=0.5, realisations=100, count=2))
    assert (found.review.by_reach.p_exceed < 0.05).all()
    assert "unlikely" not in found.review.verdicts
    assert len(found.plan.points) == 2
    assert np.isfinite(found.review.by_part.kfs).all()


@pytest.mark.parametrize("line", [LINE, None])
def test_logs_alone_give_the_archive_s_mean_and_about_the_table_s_spread(line):
    survey = with_tests([], line)
    assert survey.layers == ("fill", "cover", "aquifer")
    found = np.array([survey.of_layer(n).predict(LOGS.points[:1]) for n in survey.layers])[:, :, 0]
    assert found[:, 0] == pytest.approx([-4.88, -5.63, -4.54])
    assert found[:, 1] == pytest.approx([1.2, 1.3, 1.2], abs=0.2)
    assert any("K is assumed" in text for text in survey.warnings)


def test_without_logs_on_the_levee_three_tests_are_the_one_minimum():
    away = logs_of(boring("B", 0, 900, 10, LOG))
    for logs in (None, away):
        for depth in (0.0, 12.0):
            assert len(with_tests([2e-4, 3e-4, 1e-4], logs=logs, depth=depth).tests.used) == 3
        for k in ([], [2e-4, 3e-4]):
            with pytest.raises(InputError, match="at least 3 tests"):
                with_tests(k, logs=logs)


def test_three_levees_with_a_test_each_take_the_archive_s_scatter():
    points = [(100, y) for y in (0, 300, 600)]
    lines = [LineString([(0, y), (400, y)]) for _, y in points]
    mean, sd = fit_columns({"k": [1e-6, 1e-5, 1e-4]}, points, lines).predict(np.array(points))
    assert mean == pytest.approx([-6, -5, -4])
    assert sd == pytest.approx(2**0.5 * 0.67, rel=0.15)  # two tests at one spot


def test_a_bank_with_logs_and_no_tests_is_not_left_blank():
    logs = logs_of(boring("A", 100, 0, 10, LOG), boring("B", 100, 300, 10, LOG))
    survey = with_tests([2e-4, 3e-4, 1e-4], [LINE, LineString([(0, 300), (400, 300)])], logs)
    near, far = survey.predict(logs.points).sd
    assert near < far < 2
    assert any(text.endswith("so it is assumed: 2.") for text in survey.warnings)


def test_a_soil_s_k_rests_on_its_own_tests_as_they_grow_in_number():
    found = []
    for count in (0, 1, 3, 12):
        survey = with_tests((1e-3 * 2 ** np.cos(np.arange(count))).tolist())
        places = survey.site.places(0, [150.0, 150.0], 10.0)
        found.append(survey.soil_k("aquifer", places, ["gravel", "clay"], 12.0))
        assert np.ravel(survey.soil_k("deep", places[:1], "rock")).tolist() == [-5.67, 1.1, 0]
    mean, sd, tested = np.transpose(found, (1, 2, 0))
    assert (np.diff(tested[0]) > 0).all() and tested[0, 0] == 0 and tested[0, -1] > 0.85
    assert mean[0, [0, -1]] == pytest.approx([-4.54, -3.0], abs=0.25)
    assert not tested[1].any()
    assert sd[1] == pytest.approx(1.3, rel=0.2)  # the table's clay


def test_borehole_tests_that_agree_by_chance_keep_wide_intervals_and_surface_tests_do_not():
    k = (1e-4 * 10 ** np.array([0.1, -0.1, 0.05, -0.05, 0.0])).tolist()
    deep, shallow, bare = (with_tests(k, logs=None, depth=depth) for depth in (8.0, 0.5, None))
    where = np.array([[180.0, 0.0]])
    assert deep.predict(where).sd > 0.45
    assert any("leans on an archive" in text for text in deep.warnings)
    assert shallow.predict(where).sd < 0.15
    assert shallow.variogram == bare.variogram


def test_a_few_borehole_tests_under_even_fill_do_not_take_its_scatter():
    k = 10 ** np.random.default_rng(0).normal([-6] * 40 + [-4] * 4, 0.2)
    points = np.column_stack([np.r_[np.linspace(0, 400, 40), 0, 100, 200, 300], np.zeros(44)])
    survey = fit_columns({"k": k, "depth": [0.3] * 40 + [12] * 4}, points, LINE, LOGS)
    fill, aquifer = (survey.of_layer(name).variogram.sill ** 0.5 for name in survey.layers)
    assert fill == pytest.approx(0.2, abs=0.05)
    assert 0.55 < aquifer < 0.9


def test_tests_that_contradict_the_archive_are_believed():
    """The archive's sand and gravel differ by a factor of two, and these by 10,000."""
    k = 10 ** np.random.default_rng(0).normal([-7, -3] * 5, 0.2)
    points = np.repeat(LOGS.points, 2, axis=0)
    survey = fit_columns({"k": k, "depth": [3, 12] * 5}, points, LINE, LOGS)
    found = [survey.of_layer(name).predict(points).mean.mean() for name in survey.layers]
    assert found == pytest.approx([-7, -3], abs=0.2)


def test_the_pervious_end_of_a_long_sparsely_tested_levee_is_not_averaged_away():
    stations = np.arange(500.0, 10_000, 1000)
    columns = {"k": np.where(stations < 5000, 1e-6, 1e-3), "depth": [8.0] * 10}
    line = LineString([(0, 0), (10_000, 0)])
    survey = fit_columns(columns, np.column_stack([stations, 0 * stations]), line)
    tight, pervious = prediction_columns(survey, np.array([[2000.0, 0], [8000.0, 0]]))["log10_k"]
    assert tight < -5.25 and pervious > -3.75  # each nearer to its own end than to the mean


def test_a_given_variogram_is_held_whatever_the_archive_says():
    given = {"model": "spherical", "nugget": 0.01, "psill": 0.02, "range": 30, "range_across": 5}
    for k in ([], [2e-4], [2e-4, 3e-4, 1e-4]):
        assert vars(with_tests(k, **given).of_layer("aquifer").variogram) == given
    assert with_tests([], nugget=0.01).variogram.nugget == 0.01


def test_the_algorithm_needs_no_tests_beside_logs(run, tmp_path):
    rows = [{**row, "wkt": f"POINT({x} 0)"} for x in (0, 90) for row in boring(x, x, 0, 10, LOG)]
    found = run("krige", LOGS=make_layer(rows, "Point"), OUTPUT=tmp_path / "map.tif", CELL_SIZE=2)
    assert (found["TESTS_USED"], found["MAPPED_LAYER"]) == (0, "fill")
    assert read_cells(found["OUTPUT"])[1]["log10_k"] == pytest.approx(-4.88)
    with pytest.raises(QgsProcessingException, match="or both"):
        run("krige", OUTPUT=tmp_path / "none.tif")
