"""Bad, odd and unlike tests each get a right result or a plain message."""

import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely.geometry import LineString

from kfs_mapper.core.errors import InputError, KfsError, LimitError
from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.reports.maps.kriging_report import kriging_report
from kfs_mapper.core.spatial.mapping import MAX_TESTS, cross_validation_columns, fit_survey
from kfs_mapper.core.spatial.settings import CHOICES, MapSettings

LINE = [LineString([(0, 0), (1000, 0)])]
POINTS = np.array([(50.0 + 80 * i, (-10, 0, 10)[i % 3]) for i in range(12)])
K = list(10 ** np.random.default_rng(0).normal(-5, 0.5, 12))


def fit(columns=None, points=POINTS, line=LINE, **options):
    table = Table.from_columns(columns or {"kfs": K})
    return fit_survey(table, points, line, None, MapSettings(**options))


def warned(survey, text):
    return any(text in warning for warning in survey.warnings)


def test_bad_rows_are_left_out_and_listed():
    points = np.vstack([POINTS, [(100, 0)] * 6, (np.nan, np.nan), (500, 300)])
    columns = {
        "test_id": [f"T{i}" for i in range(20)],
        "kfs": [*K, None, 0.0, -1e-5, "high", 1e-3, 1e-3, 1e-3, 1e-3],
        "status": ["ok"] * 16 + ["error", "warning", "ok", "ok"],
        "log10_sd": [None] * 17 + [-0.1, None, None],
    }
    survey = fit(columns, points)
    causes = (
        "empty",
        "0 or less",
        "0 or less",
        "high",
        "status",
        "log10_sd",
        "location",
        "corridor",
    )
    table = cross_validation_columns(survey)
    for row, cause in enumerate(causes, 12):
        assert cause in table["excluded"][row]
        assert any(f"T{row}" in text and cause in text for text in survey.warnings)
    assert table["used"].tolist() == [1] * 12 + [0] * 8
    assert np.array(survey.predict(POINTS)) == pytest.approx(np.array(fit().predict(POINTS)))


@pytest.mark.parametrize(
    ("header", "field", "factor"),
    [("k (cm/s)", "k (cm/s)", 100), ("kfs_cm_s", "kfs", 100), ("透水係数[m/d]", "kfs", 86400)],
)
def test_a_unit_in_the_header_counts(header, field, factor):
    survey = fit({header: [k * factor for k in K]}, field=field)
    assert survey.tests.values == pytest.approx(np.log10(K))


def test_a_missing_field_is_not_replaced_by_kfs():
    with pytest.raises(InputError, match="no column 'k20'"):
        fit(field="k20")


def test_filters_choose_by_depth_and_regime():
    columns = {
        "kfs": K,
        "depth (cm)": [30, 50, 100, 150] * 2 + [50, 50, 50, None],
        "regime": ["field_saturated"] * 10 + ["saturated", None],
    }
    assert fit(columns, depth_min=0.5, depth_max=1.0).tests.used.tolist() == [1, 2, 5, 6, 8, 9, 10]
    assert warned(fit(columns), "mixes 10 field-saturated results with 1 saturated")
    chosen = fit(columns, regime="field_saturated")
    assert len(chosen.tests.used) == 10
    assert not warned(chosen, "mixes")
    with pytest.raises(InputError, match="no column 'depth'"):
        fit(depth_max=1.0)


def test_unlike_temperatures_and_impossible_values_are_warned_of():
    assert warned(fit({"kfs": K, "temp_ref": [15] * 9 + [None] * 3}), "with 3 uncorrected")
    assert warned(fit({"kfs": K, "temp_ref": [15] * 9 + [20] * 3}), "temperatures: 15, 20")
    assert not warned(fit({"kfs": K, "temp_ref": [15] * 12}), "mixes")
    assert warned(fit({"kfs": [*K[:-1], 25.0]}), "Check the unit")


def test_a_test_with_a_large_error_counts_for_little():
    held = {"model": "exponential", "nugget": 0.02, "psill": 0.3, "range": 200, "range_across": 30}
    columns = {"kfs": [*K[:-1], 1e-2], "log10_sd": [0.0] * 11 + [5.0]}
    without = fit({"kfs": [*K[:-1], None]}, **held).predict(POINTS[-1:]).mean
    assert fit(columns, **held).predict(POINTS[-1:]).mean == pytest.approx(without, abs=0.05)
    assert fit(columns, use_errors=False, **held).predict(POINTS[-1:]).mean > -2.5


@pytest.mark.parametrize("line", [LINE, None])
def test_equal_values_give_that_value_and_a_warning(line):
    survey = fit({"kfs": [2e-5] * 12}, line=line)
    assert survey.predict(POINTS + 3).bands(1e-5)["kfs"] == pytest.approx([2e-5] * 12)
    assert warned(survey, "uncertainty cannot be estimated")
    assert "nan" not in kriging_report(survey).html().split("base64")[0]


def test_the_default_corridor_takes_in_tests_near_the_levee():
    assert fit().site.half_width == 25
    assert fit(points=POINTS * [1, 4.2]).site.half_width == 45


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"columns": {"kfs": K[:2] + [None] * 10}}, r"at least 3 tests, and 2 of 12.*kfs is empty"),
        ({"columns": {"kfs": []}, "points": POINTS[:0]}, "0 of 0"),
        ({"points": POINTS * 0, "line": None}, "one spot"),
        ({"points": POINTS + np.array([0, 5000])}, "nearest is 4,990 m"),
        (
            {
                "points": (POINTS + np.array([0, 9000]))[:, ::-1],
                "line": [LineString([(0, 9000), (1000, 9000)])],
            },
            "swapped",
        ),
        ({"line": [LineString([(139.0, 36.0), (139.01, 36.0)])]}, "degrees"),
        ({"range": 0.0}, "RANGE must be above 0"),
        ({"nugget": -1.0}, "NUGGET must be 0 or more"),
        ({"nugget": 0.0, "psill": 0.0}, "both"),
        ({"threshold": float("nan")}, "not a number"),
        ({"model": "cubic"}, "not one of"),
        ({"depth_min": 2.0, "depth_max": 1.0}, "greater"),
    ],
)
def test_what_cannot_be_mapped_is_refused_with_its_cause(arguments, message):
    with pytest.raises(InputError, match=message):
        fit(**arguments)


def test_three_tests_will_do_with_a_given_variogram():
    survey = fit({"kfs": K[:3] + [None] * 9}, nugget=0.1, psill=0.2, range=100.0)
    assert np.isfinite(survey.predict(POINTS)).all()


def test_limits_are_refused_before_the_fit_with_a_way_out():
    with pytest.raises(LimitError, match=r"CELL_SIZE of 0\.05 m or more"):
        fit(cell_size=0.001)
    assert fit(cell_size=0.05).grid.width == 20_000
    with pytest.raises(LimitError, match="in parts"):
        fit({"kfs": [1e-5] * (MAX_TESTS + 1)}, np.zeros((MAX_TESTS + 1, 2)))


def test_a_missing_pykrige_costs_that_engine_alone(monkeypatch):
    monkeypatch.setitem(sys.modules, "pykrige", None)
    with pytest.raises(InputError, match="pip install PyKrige"):
        fit(engine="pykrige")
    assert np.isfinite(fit().predict(POINTS)).all()


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=120)
@given(
    st.lists(
        st.tuples(
            st.sampled_from([0, 1e-7, 10, 200, 201, 999]),
            st.sampled_from([0, 0, -20, 7]),
            st.sampled_from([1e-5, 1e-5, 3e-6, 1e-9, 0.1]),
        ),
        min_size=3,
        max_size=40,
    ),
    st.sampled_from([LINE, None]),
    st.fixed_dictionaries(
        {},
        optional={
            "model": st.sampled_from(CHOICES["model"]),
            "nugget": st.sampled_from([0.0, 0.1]),
            "psill": st.sampled_from([0.0, 0.5]),
            "range": st.sampled_from([1e-3, 50.0, 1e7]),
            "crest_width": st.just(8.0),
        },
    ),
)
def test_degenerate_surveys_give_finite_maps_or_messages(tests, line, options):
    tests = np.array(tests)
    try:
        survey = fit({"kfs": tests[:, 2]}, tests[:, :2], line, **options)
    except KfsError as error:
        assert any(text in str(error) for text in ("too few", "one spot", "both be 0"))
    else:
        assert np.isfinite(survey.predict(POINTS)).all()
        check = survey.cross_validation
        # A boring is held out whole, so only one without which no mean is left goes unchecked.
        unchecked = np.setdiff1d(survey.tests.used, check.checked)
        assert len(set(survey.tests.boring[unchecked])) <= 1 + len(survey.site.zone_names)
        assert np.isfinite(check.zscore[check.checked]).all()
