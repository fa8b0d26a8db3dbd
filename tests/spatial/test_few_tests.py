"""Surveys of logs with few tests or none, and what the archive lends them."""

import numpy as np
import pytest
from shapely.geometry import LineString

from kfs_mapper.core.errors import InputError
from kfs_mapper.core.jobs.assessment import assess_levee
from kfs_mapper.core.review.settings import ReviewSettings
from support.borings import boring, logs_of
from support.levees import fit_columns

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


def test_a_bank_with_logs_and_no_tests_is_not_left_blank():
    logs = logs_of(boring("A", 100, 0, 10, LOG), boring("B", 100, 300, 10, LOG))
    survey = with_tests([2e-4, 3e-4, 1e-4], [LINE, LineString([(0, 300), (400, 300)])], logs)
    near, far = survey.predict(logs.points).sd
    assert near < far < 2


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
