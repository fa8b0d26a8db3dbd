"""The solver against exact solutions, a laboratory test and xslope."""

import numpy as np
import pytest
from shapely.geometry import box

from kfs_mapper.core.flow.section import solver
from kfs_mapper.core.flow.section.equations import Equations
from support.seepage import check_one, check_rows, flood, hard_section, heads, reference
from support.seepage_cases import DAMS, TRACY, dam, tracy, vauclin


@pytest.mark.parametrize("size", DAMS)
def test_rectangular_dams(size):
    (discharge, exit_height), found = DAMS[size], dam(*size).numbers()
    assert found["q"] == pytest.approx(discharge, rel=0.01)
    assert found["exit_z"] == pytest.approx(exit_height, abs=size[0] / 30)
    assert found["imbalance"] < 1e-3


def test_a_dam_with_capillary_flow_as_clement_found_it():
    found = dam(10, 2, 10, alpha=0.64, n=4.65).numbers()
    assert found["q"] == pytest.approx(5.25, rel=0.01)
    assert found["exit_z"] == pytest.approx(4.8, abs=1 / 3)


def test_a_dam_of_two_soils_side_by_side_passes_what_they_do_in_series():
    sharp = {"alpha": 1000.0, "n": 5.0, "layer": "fill"}
    rows = [
        {"k": 1e-6, "shape": box(0, 0, 4, 10), **sharp},
        {"k": 1e-4, "aniso": 9.0, "shape": box(4, 0, 10, 10), **sharp},
    ]
    found = check_one(rows, river_level=10, land_level=2).numbers()
    assert found["q"] == pytest.approx((10**2 - 2**2) / 2 / (4 / 1e-6 + 6 / 1e-4), rel=0.01)


def test_tracys_solution():
    found, imbalance = tracy()
    assert np.array(list(found.values())) == pytest.approx(np.array(list(TRACY.values())), rel=0.02)
    assert imbalance < 1e-3


def test_vauclins_measured_water_table(public_data):
    path = public_data / "seepage" / "vauclin1979_water_table.csv"
    points = np.loadtxt(path, delimiter=",", skiprows=1)
    levels, last, rain = vauclin(points)
    assert np.sqrt(np.mean((levels - points[:, 2]) ** 2)) < 0.05
    assert last.stored + last.left == pytest.approx(rain * last.time, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "rain", "discharge", "expected", "ratio"),
    [
        ("A", None, 9.89e-5, (2.234, 0.986, 0.285), np.nan),
        ("A", 1, None, (1.894, 0.987, 0.280), np.nan),
        ("A", 0, None, (1.659, 0.645, 0.193), np.nan),
        ("B", None, 1.495e-5, (3.310, 1.765, 3.175), 0.556),
        ("B", 1, None, (-0.301, 1.789, 2.991), 0.579),
    ],
)
def test_the_reference_sections_as_xslope_solves_them(name, rain, discharge, expected, ratio):
    check = check_one(reference(name), None if rain is None else flood(rain))
    found = check.numbers()
    assert heads(check) == pytest.approx(expected, abs=0.03)
    assert found["gw_ratio"] == pytest.approx(ratio, rel=0.02, nan_ok=True)
    assert discharge is None or found["q"] == pytest.approx(discharge, rel=0.02)
    assert found["imbalance"] < 1e-3


@pytest.mark.parametrize(
    ("layer", "k", "ratio"),
    [
        *(("fill", 1e-6, 0.555), ("aquifer", 1e-5, 0.805), ("aquifer", 1e-3, 0.482)),
        *(("cover", 1e-6, 0.814), ("cover", 1e-5, 1.122)),
    ],
)
def test_uplift_follows_each_k_as_in_xslope(layer, k, ratio):
    found = check_one(reference("B", **{layer: {"k": k}})).numbers()
    assert found["gw_ratio"] == pytest.approx(ratio, rel=0.02)


def test_the_gradients_hardly_change_when_the_mesh_is_halved():
    usual, fine = (check_one(reference("A"), refinement=each).numbers() for each in (1, 2))
    for name, by_xslope in (("i_vert", 0.34), ("i_horiz", 0.49)):
        assert usual[name] == pytest.approx(fine[name], rel=0.05)
        assert usual[name] == pytest.approx(by_xslope, rel=0.05)


def test_a_long_flood_ends_in_steady_flow():
    lasting = flood(rain=0, low=4.0)
    lasting.cells[0][-1] = 20_000
    transient, steady = (check_one(reference("A"), h, refinement=0.5) for h in (lasting, None))
    wet = steady.run.flow.head > steady.model.mesh.z  # the dry crest takes years
    assert transient.run.flow.head[wet] == pytest.approx(steady.run.flow.head[wet], abs=0.001)


@pytest.mark.parametrize("seed", [0, 4, 7, 12, 20, 23, 58, 64, 70, 104, 204, 348])
def test_hard_sections_converge(seed):
    check = check_one(*hard_section(seed), refinement=0.6)
    assert check.error == "" and check.run.imbalance < 1e-3
    if seed % 2 == 0:
        assert check.run.flow.head.max() < check.model.loads.river + 0.01


def test_steady_flow_is_reached_by_way_of_time_where_newton_fails(monkeypatch):
    monkeypatch.setattr(solver, "_STEADY_ITERATIONS", 1)
    found = check_one(reference("B"), refinement=0.5).numbers()
    assert found["gw_ratio"] == pytest.approx(0.556, rel=0.02)


@pytest.mark.parametrize("hydrograph", [None, flood()])
def test_a_section_that_does_not_converge_says_so_and_spoils_no_other(monkeypatch, hydrograph):
    solve = Equations.solve
    monkeypatch.setattr(
        Equations, "solve", lambda self, *a: None if self.mesh.soils.max() == 2 else solve(self, *a)
    )
    failed, other = check_rows(reference("B") + reference("A"), hydrograph, refinement=0.5).checks
    assert (failed.status, failed.verdict, other.error) == ("error", "none", "")
    assert "did not converge" in failed.message
