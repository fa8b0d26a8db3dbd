"""The steady solver against exact limits, Wooding's disk and the standard's formulas."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

from kfs_mapper.core.errors import InputError
from kfs_mapper.core.flow.axisymmetric.mesh import Injection
from kfs_mapper.core.flow.axisymmetric.solver import solve_meshes, steady_flow
from kfs_mapper.core.soil.conductivity import Gardner, PowerLaw
from support.flow_cases import SENGE_KFS, SENGE_ROWS, SENGE_SOIL, class_soil, senge_pit, wooding

LOAM = class_soil("loam")[0]


@pytest.mark.parametrize("alpha", [1.0, 4.0, 12.0, 36.0])
@pytest.mark.parametrize("head", [0.0, -0.05])
def test_woodings_disk(alpha, head):
    flow = steady_flow(Injection(0.1, head), Gardner(alpha))
    assert flow.total == pytest.approx(wooding(0.1, head, alpha), rel=0.1)
    assert flow.drainage == pytest.approx(flow.total, rel=1e-4)


@pytest.mark.parametrize("anisotropy", [1.0, 9.0])
def test_a_disk_on_saturated_ground_takes_4rh(anisotropy):
    test = Injection(0.1, 0.5, water_table=0.0, anisotropy=anisotropy)
    exact = 4 * 0.1 * 0.5 / math.sqrt(anisotropy)
    assert steady_flow(test, LOAM).total == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("law", [Gardner(5.0), LOAM, PowerLaw(0.1, 3.0)], ids=repr)
def test_a_confined_column_matches_darcy_by_quadrature(law):
    """A flux q down to a water table gives the head h at the height ∫ dψ / (1 − q/K)."""
    head, flux = -0.2, 0.6 * float(law.relative_conductivity(-0.2))
    height, _ = quad(lambda h: 1 / (1 - flux / law.relative_conductivity(h)), head, 0, limit=200)
    test = Injection(0.1, head, water_table=height, held_table=True, outer_radius=0.100001)
    assert steady_flow(test, law).total == pytest.approx(flux * math.pi * 0.01, rel=0.01)


def test_a_long_section_below_the_water_table_is_nearly_an_ellipsoid():
    test = Injection(0.05, 21.0, 20.0, 2.0, open_bottom=False, water_table=0.0)
    flow = steady_flow(test, LOAM)
    assert flow.bottom == 0
    # Hvorslev's case G, whose ellipsoid fits inside the cylinder and so takes a little less.
    assert 1.0 < flow.total / (2 * math.pi * 2.0 / math.asinh(2.0 / 0.1)) < 1.1


@pytest.mark.parametrize(
    ("test", "formula_kfs"),
    [
        (Injection(0.055, 0.1, insertion=0.04), 5.90495e-5),
        (Injection(0.03, 0.1, 0.5, 0.1), 2.16937e-5),
    ],
    ids=["ring", "auger"],
)
def test_refinement_converges_near_the_formula(test, formula_kfs):
    flows = [flow.total for flow in solve_meshes(test, Gardner(12.0), 4)]
    first, second = np.abs(np.diff(flows))
    assert second < first / 2 and second < 1e-3 * flows[-1]
    # Both formulas were fitted to coarser simulations of this same problem.
    assert 2e-6 / flows[-1] == pytest.approx(formula_kfs, rel=0.1)


@pytest.mark.parametrize("name", ["sand", "clay"])
def test_steep_soils_converge_near_a_water_table(name):
    flow = steady_flow(Injection(0.05, 1.0, 1.5, 1.0, water_table=1.2), class_soil(name)[0])
    assert flow.mesh_error < 0.01
    assert flow.drainage == pytest.approx(flow.total, rel=1e-4)


def test_a_nearer_water_table_takes_less():
    tests = [Injection(0.05, 1.0, 1.5, 1.0, water_table=depth) for depth in (1, 1.5, 30, math.inf)]
    flows = [steady_flow(test, Gardner(4.0)).total for test in tests]
    assert flows[0] < flows[1] < 0.98 * flows[2]
    assert flows[2] == pytest.approx(flows[3], rel=0.005)


def test_the_deepest_published_pit():
    depth, head, wall, bottom = SENGE_ROWS[-1]
    flow = steady_flow(senge_pit(depth, head), SENGE_SOIL)
    assert 1e6 * SENGE_KFS * flow.total == pytest.approx(wall + bottom, rel=0.1)
    assert flow.wall / flow.total == pytest.approx(wall / (wall + bottom), abs=0.03)


def test_the_shallowest_published_pit_exceeds_what_saturated_ground_could_take():
    """The hemisphere around the hole, in saturated ground, bounds its flow from above."""
    depth, head, wall, bottom = SENGE_ROWS[0]
    radius, table = math.hypot(0.125, 0.075), 2.505
    bound = 2 * math.pi * table / (1 / radius - math.log(2) / table)  # with the table's images
    saturated = steady_flow(senge_pit(depth, head, None), PowerLaw(10.0, 3.0)).total
    ours = steady_flow(senge_pit(depth, head), SENGE_SOIL).total
    assert ours < saturated < bound < (wall + bottom) * 1e-6 / SENGE_KFS


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"radius": 0.0}, "radius above 0"),
        ({"length": 2.0}, "greater than the depth"),
        ({"water_table": 0.2}, "no water enters"),
        ({"held_table": True}, "must lie below"),
        ({"outer_radius": 0.01}, "outer radius"),
    ],
)
def test_impossible_geometry(change, message):
    with pytest.raises(InputError, match=message):
        Injection(**{"radius": 0.05, "head": 0.5, "depth": 1.0, "length": 0.5, **change})
