"""Bad values give an error that names the field, and doubtful ones a warning."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kfs_mapper.core.errors import InputError
from kfs_mapper.core.methods.common.analysis import analyse
from kfs_mapper.core.methods.common.columns import COLUMNS, READING_COLUMNS, SHEET_COLUMNS
from kfs_mapper.core.methods.common.model import Settings
from kfs_mapper.core.methods.common.results import RESULT_FIELDS
from kfs_mapper.core.methods.registry import METHODS
from support.records import STEADY
from support.rough_records import field_test


def steady(method, **values):
    return analyse(field_test(method, {"flow": 2e-6, **values}))


def test_declarations_are_consistent():
    readings = {column.name for column in READING_COLUMNS}
    for method in METHODS.values():
        assert {wanted.name for wanted in method.inputs} <= set(COLUMNS)
        assert set(method.readings) <= readings
    names = [*COLUMNS, *readings, *(c.name for c in (*SHEET_COLUMNS, *RESULT_FIELDS))]
    assert max(map(len, names)) <= 10
    aliases = [alias.lower() for method in METHODS.values() for alias in method.aliases]
    assert len(aliases) == len(set(aliases))


@pytest.mark.parametrize("method", STEADY)
@pytest.mark.parametrize("bad", [None, -0.1, math.inf])
def test_each_required_field_is_named(method, bad):
    for wanted in METHODS[method].inputs:
        if wanted.required:
            result = steady(method, **{wanted.name: bad})
            assert result.error.startswith(f"{wanted.name}:")
            assert math.isnan(result.kfs)


def test_all_bad_fields_are_named_at_once():
    error = steady("ring", radius=0, head=None, temp=-3).error
    assert all(f"{name}:" in error for name in ("radius", "head", "temp"))


@pytest.mark.parametrize(
    ("method", "values", "status", "words"),
    [
        ("ring", {"radius": 5.5}, "warning", "centimetres"),
        ("ring", {"flow": 2.0}, "warning", "implausible for a soil"),
        ("ring", {"alpha": 0.12}, "warning", "alpha:"),
        ("ring", {"temp": 68}, "warning", "temp:"),
        ("ring", {"diameter": 0.2}, "error", "not half of diameter"),
        ("ring", {"head": 0, "insertion": 0}, "ok", ""),
        ("auger", {"head": 0.3}, "ok", ""),
        ("auger", {"head": 0.31}, "warning", "above 10"),
        ("auger", {"head": 0.6}, "warning", "above 10"),
        ("auger", {"head": 0.61}, "error", "h/r"),
        ("auger", {"soil": "peat"}, "error", "soil:"),
        ("borehole", {"gw_depth": 1.11}, "ok", ""),
        ("borehole", {"gw_depth": 1.09}, "warning", "within 3h"),
        ("borehole", {"gw_depth": 0.1}, "error", "gw_depth:"),
        ("borehole", {"gw_depth": 5, "depth": None}, "warning", "not checked"),
        ("borehole", {"head": 0.8}, "warning", "more than the hole's depth"),
        ("pipe", {"gw_depth": 2}, "warning", "within 3h"),
        ("packer", {"gw_depth": 6}, "warning", "within 3h"),
        ("packer", {"length": 3.1}, "error", "length:"),
        ("usbr", {"head": 0.05}, "error", "h/r"),
        ("usbr", {"head": 0.3}, "warning", "10 or more"),
        ("usbr", {"depth": None}, "error", "depth:"),
        ("pit", {}, "ok", "order of magnitude"),
        ("pit", {"radius": 0.03, "head": 0.4, "depth": 0.45}, "warning", "under 0.5 m"),
        ("pit", {"radius": 0.13}, "warning", "under 4"),
        ("pit", {"head": 0.375}, "warning", "not above 5"),
        ("given", {"k": 0}, "error", "k:"),
        ("given", {"k": 1e-5, "kind": "soakaway"}, "error", "soakaway"),
        ("given", {"kind": "soakaway"}, "error", "soakaway"),
        ("given", {"k": 1e-5, "kind": "laboratory"}, "error", "laboratory"),
    ],
)
def test_limits(method, values, status, words):
    result = steady(method, **values)
    assert result.status == status
    assert words in result.message
    assert math.isnan(result.kfs) == (status == "error")


@pytest.mark.parametrize(
    ("method", "values", "regime"),
    [
        ("given", {"k": 1e-5}, "field_saturated"),
        ("given", {"k": 1e-5, "regime": "saturated"}, "saturated"),
        ("given", {"k": 1e-5, "depth": 8, "gw_depth": 3}, "saturated"),
        ("double_packer", {"gw_depth": 9}, "field_saturated"),
        ("double_packer", {"gw_depth": 1}, "saturated"),
    ],
)
def test_regime(method, values, regime):
    assert steady(method, **values).details["regime"] == regime


@pytest.mark.parametrize("method", ["ring", "auger"])
def test_deviation_covers_alpha_being_one_class_off(method):
    low, high = (math.log10(steady(method, alpha=alpha).kfs) for alpha in (4, 36))
    assert steady(method).details["log10_sd"] == pytest.approx((high - low) / 2)
    assert "log10_sd" not in steady("borehole").details


@pytest.mark.parametrize("options", [{"reference_temp": 59}, {"disk_formula": "other"}])
def test_bad_settings_are_refused(options):
    with pytest.raises(InputError):
        Settings(**options)


NUMBERS = st.sampled_from([0.0, 1e-300, 1e300, -1.0]) | st.floats(-5, 5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=25)
@given(data=st.data())
def test_any_input_gives_a_finite_result_or_a_reason(method, data):
    names = [i.name for i in METHODS[method].inputs if COLUMNS[i.name].kind == "number"]
    values = data.draw(st.dictionaries(st.sampled_from(names), NUMBERS, max_size=2))
    rng = np.random.default_rng(data.draw(st.integers(0, 10**6)))
    count = rng.choice([1, 2, 3, 5, 13, 40])
    time = np.round(np.cumsum(rng.uniform(rng.choice([0, 0, -1]), 3, count)), rng.integers(2))
    shapes = [np.zeros(count), np.exp(-time / 9), rng.normal(size=count), time, time > 5]
    level = rng.choice([-1, 1]) * shapes[rng.integers(5)] + rng.choice([0, 0.1, 10])
    column = rng.choice(METHODS[method].readings or ["flow"])
    columns = {"head": -rng.integers(0, 3, count) / 20, column: level}
    result = analyse(field_test(method, {"tank_area": 0.01, **values}, time, **columns))
    assert bool(result.error) != (0 < result.kfs < math.inf)
