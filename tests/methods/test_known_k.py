"""Seeded records made from a known K give it back. `benchmarks/methods.py` does this at length."""

import numpy as np
import pytest

from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.methods.common.analysis import analyse
from kfs_mapper.core.methods.common.batch import compute_kfs
from kfs_mapper.core.methods.registry import METHODS
from support.records import VARIED, make_test
from support.rough_records import rough_test


def compute(cases):
    tests = Table.from_rows([row for row, _ in cases])
    readings = [line for _, lines in cases for line in lines]
    return compute_kfs(tests, Table.from_rows(readings) if readings else None)


@pytest.mark.parametrize("method", METHODS)
def test_noisy_quantised_records(method):
    truth = np.geomspace(3e-7, 1e-4, 6)
    results = compute(
        [
            make_test(method, k, n, f"T{n}", temp=5 + 5 * n, rising=n % 2, static_error=error)
            for n, (k, error) in enumerate(zip(truth, [0.1, 0.1, -0.1, -0.1, 0, 0]))
        ]
    )
    assert results["kfs"] == pytest.approx(truth, rel=0.03)
    assert set(results["status"]) == {"ok"} or method == "hazen"  # its range starts at 1e-4


@pytest.mark.parametrize("method", VARIED)
def test_records_of_another_make(method):
    errors = [abs(analyse(rough_test(method, 1e-5, seed)).kfs / 1e-5 - 1) for seed in range(10)]
    # Cooper's curves are so alike that noise alone takes about one such record in 50 past 3 %.
    assert sorted(errors)[-2 if method == "cooper" else -1] < 0.03
    assert max(errors) < 0.05


@pytest.mark.parametrize("seed", [67, 172, 197])
def test_a_smooth_splash_that_the_type_curve_could_absorb(seed):
    assert analyse(rough_test("cooper", 1e-5, seed)).kfs == pytest.approx(1e-5, rel=0.03)


@pytest.mark.parametrize(
    ("method", "options"),
    [
        *[(method, {"supply": s}) for method in ("ring", "disk") for s in ("flow", "volume")],
        *[("hvorslev", {"case": case, "aniso": 4.0}) for case in "ABCDEFG"],
        *[(m, {"aniso": 9.0}) for m in ("pit", "pit_falling", "double_packer_falling")],
        *[("usbr", {"gw_depth": depth}) for depth in (2.5, 1.0)],
        ("bouwer_rice", {"aquifer": 5.0}),
        ("bouwer_rice", {"aquifer": 90.0}),
        ("auger", {"soil": "sand", "alpha": 36}),
        ("ring_falling", {"alpha": 4}),
        ("disk", {"alpha": 20}),
    ],
)
def test_variants(method, options):
    assert compute([make_test(method, 1e-5, **options)])["kfs"][0] == pytest.approx(1e-5, rel=0.03)


@pytest.mark.parametrize("method", ["borehole", "pit_falling", "hvorslev", "disk"])
def test_deviation_matches_the_real_scatter(method):
    results = compute([make_test(method, 1e-5, seed, f"T{seed}") for seed in range(40)])
    standardised = (results["log10_k"] + 5) / results["log10_sd"]
    assert 0.6 < np.sqrt(np.mean(standardised**2)) < 1.5  # 1 ± 0.11 if the deviation is exact
