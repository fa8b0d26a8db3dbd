"""Methods by the names that people write."""

import pytest

from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.methods.common.analysis import analyse
from kfs_mapper.core.methods.common.tables import read_tests


def read(**row):
    return read_tests(Table.from_rows([row]))[0]


@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("JGS 1316", "borehole"),
        ("ＪＧＳ１３１６-2012", "borehole"),
        ("回復法", "hvorslev"),
        ("ピエゾメーター法", "hvorslev"),
        ("現場透水試験（回復法）", "hvorslev"),
        ("JGS 1314 非定常法", "hvorslev"),
        ("JGS1314 定常法", "double_packer"),
        ("Slug test (Bouwer-Rice)", "bouwer_rice"),
        ("Lefranc, constant head", "double_packer"),
        ("ring, falling head", "ring_falling"),
        ("Amoozemeter", "borehole"),
        ("Aardvark permeameter", "borehole"),
        ("SATURO", "ring_two_head"),
        ("Double-ring infiltrometer", "double_ring"),
        ("二重リング法", "double_ring"),
        ("Cooper-Bredehoeft-Papadopulos", "cooper"),
        ("Mini Disk", "minidisk"),
        ("ルジオン試験", "double_packer"),
    ],
)
def test_a_name_that_means_one_method(name, method):
    test = read(method=name)
    assert (test.method, test.problems) == (method, {})


@pytest.mark.parametrize(
    ("name", "offered"),
    [
        ("JGS 1314", ("hvorslev", "double_packer")),
        ("注水法", ("hvorslev", "double_packer")),
        ("Lefranc", ("hvorslev", "double_packer")),
        ("Slug test", ("hvorslev", "bouwer_rice", "cooper")),
        ("Falling Head", ("hvorslev", "pit_falling", "ring_falling")),
    ],
)
def test_a_name_that_could_mean_several_offers_them(name, offered):
    error = analyse(read(method=name)).error
    assert all(f"{method} (" in error for method in offered) and "disk" not in error


@pytest.mark.parametrize("name", ["boring", "spring", "test", "ring 2"])
def test_a_known_name_inside_another_word_is_none(name):
    assert "is not one of" in analyse(read(method=name)).error


@pytest.mark.parametrize(
    ("name", "status", "regime", "evidence"),
    [
        ("slug", "ok", "saturated", "field"),
        ("Guelph", "ok", "field_saturated", "field"),
        ("クレーガー法", "ok", "saturated", "estimate"),
        ("室内透水試験", "warning", "field_saturated", "field"),
    ],
)
def test_a_k_with_only_the_name_of_its_method_is_given(name, status, regime, evidence):
    result = analyse(read(method=name, k=2e-5, length=0.5))
    assert (result.kfs, result.status, name in result.message) == (2e-5, status, True)
    assert (result.details["regime"], result.details["evidence"]) == (regime, evidence)


def test_a_k_does_not_stand_in_for_a_test_that_lacks_something():
    assert analyse(read(method="ring", k=2e-5, flow=2e-6)).error.startswith("radius:")
    well = {"radius": 0.05, "r_pipe": 0.025, "length": 1}
    assert "needs readings" in analyse(read(method="hvorslev", k=2e-5, **well)).error
