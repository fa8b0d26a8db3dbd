"""Slopes and backward erosion against published problems and other programs."""

import csv
import json
import math

import numpy as np
import pytest
from scipy.interpolate import LinearNDInterpolator
from shapely.geometry import box

from kfs_mapper.core.checks.erosion import sellmeijer_head
from kfs_mapper.core.checks.slips.slices import Circles, Slices, Water
from support.seepage import check_one, flood, reference
from support.slopes import METHODS, Problem, levee_slope

PROBLEMS = [
    "acads_1a",
    "acads_1c",
    "arai_1",
    "arai_3",
    "submerged_30",
    "submerged_60",
    "griffiths_1",
]
PROBLEMS += ["drawdown_full", "drawdown_half"]
STRONG = {
    "fill": {"cohesion": 1.0, "friction": 30.0, "weight": 19.0},
    "aquifer": {"cohesion": 0.0, "friction": 35.0, "weight": 19.0},
}


@pytest.fixture(scope="module")
def problems(public_data):
    return json.loads((public_data / "slope_benchmarks" / "problems.json").read_text())


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", [*PROBLEMS, "fk_dry", "fk_ru"])
def test_fixed_circles(problems, name, method):
    circle = problems[name]["fixed_circle"]
    found = Problem(problems[name]).fixed(circle["x"], circle["z"], circle["R"], method)
    assert found == pytest.approx(circle[METHODS[method]], abs=0.002)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", PROBLEMS)
def test_searches(problems, name, method):
    expected = problems[name]["search"][METHODS[method]]["F"]
    assert Problem(problems[name]).least(method) == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("heads", ["xslope", "ours"])
@pytest.mark.parametrize(
    ("circle", "expected"),
    [((27, 10, 11), (1.413, 1.547)), ((28, 8, 8.5), (1.385, 1.480)), ((3, 10, 11), (2.298, 2.655))],
)
def test_levee_a_on_fixed_circles(public_data, heads, circle, expected):
    check = check_one(reference("A", **STRONG), realisations=0)
    mesh, is_land = check.model.mesh, circle[0] > 15
    points, head = np.column_stack([mesh.x, mesh.z]), check.run.flow.head
    if heads == "xslope":
        path = public_data / "slope_benchmarks" / "levee_heads.csv"
        *points, head = np.loadtxt(path, delimiter=",", skiprows=1).T
    slope = levee_slope(check.model, 1 if is_land else -1)
    x = np.linspace(circle[0] - circle[2], circle[0] + circle[2], 20001)[1:-1]
    arc = circle[1] - np.sqrt(circle[2] ** 2 - (x - circle[0]) ** 2)
    ends = x[arc < slope.level(x, -1)][[0, -1]]
    slices = Slices(slope, Circles(*np.array([[*circle, *ends]], dtype=float).T), 200)
    points = points if heads == "ours" else np.transpose(points)
    pressure = np.fmax(LinearNDInterpolator(points, head)(slices.x, slices.z) - slices.z, 0)
    water = Water(pressure, *((-np.inf, 4.0) if is_land else (4.0, -np.inf)))
    strengths = slices.mixed(np.array([[1.0, 0.0], np.tan(np.radians([30, 35]))]))
    found = [slices.factors(water, *strengths, method)[0] for method in METHODS]
    assert found == pytest.approx(expected, abs=0.02 if heads == "ours" else 0.004)


@pytest.mark.parametrize(
    ("method", "depth", "land", "river"),
    [
        ("fellenius", 1, 1.30, 2.05),
        ("bishop", 1, 1.37, 2.19),
        ("fellenius", 2, 1.37, None),
        ("bishop", 2, 1.46, None),
    ],
)
def test_levee_a_has_its_least_factors_on_any_mesh(method, depth, land, river):
    settings = {"slope_method": method, "slip_depth": depth, "realisations": 0}
    usual, fine = (check_one(reference("A", **STRONG), refinement=r, **settings) for r in (1, 2))
    found = usual.numbers()
    assert found["fs_land"] == pytest.approx(land, abs=0.02)
    assert river is None or found["fs_river"] == pytest.approx(river, abs=0.02)
    assert fine.numbers()["fs_land"] == pytest.approx(found["fs_land"], rel=0.02)


def test_the_riverside_is_read_through_the_fall_and_the_landside_at_high_water():
    """With the heads kept and the river gone, it has 0.90; at the peak, 2.05."""
    rows = reference("A", **STRONG)
    check = check_one(rows, flood(), realisations=0, refinement=0.5)
    assert check.slips["river"].time > 233 * 3600 and 0.9 < check.slips["river"].factor < 1.65
    assert 228 * 3600 <= check.slips["land"].time < 233 * 3600


def test_sellmeijers_head_as_the_dutch_cases_have_it(public_data):
    with (public_data / "dutch_piping_checks" / "exit_points.csv").open() as file:
        rows = [{key: float(value) for key, value in row.items()} for row in csv.DictReader(file)]
    found = [sellmeijer_head(r["path_m"], r["aquifer_m"], r["k"], r["d70_m"], 16.19) for r in rows]
    assert found == pytest.approx([row["Hc_m"] for row in rows], rel=1e-6) and len(rows) == 12
    assert sellmeijer_head(20, 20, 1e-4, 2e-4) == pytest.approx(
        sellmeijer_head(20, 20.0001, 1e-4, 2e-4), rel=1e-5
    )


@pytest.mark.parametrize(("name", "head", "load"), [("A", 3.314, 4.0), ("B", 5.467, 3.55)])
def test_a_section_with_a_d70_has_sellmeijers_head(name, head, load):
    check = check_one(reference(name, aquifer={"d70": 2e-4}), refinement=0.5, realisations=0)
    found = check.numbers()
    assert [found["pipe_head"], found["pipe_load"]] == pytest.approx([head, load], abs=0.002)
    assert ("above Sellmeijer's head" in check.message) == (load > head)
    assert check.verdict == check_one(reference(name), refinement=0.5, realisations=0).verdict


def test_a_sand_outside_the_rules_range_is_said_to_be_and_millimetres_are_not_guessed():
    rows = reference("A", aquifer={"d70": 5e-3, "shape": box(-20, -8, 80, 0)})
    assert "d70 of 5 mm is outside" in check_one(rows, refinement=0.5, realisations=0).message
    assert "d70" in check_one(reference("A", aquifer={"d70": 0.2})).error
    assert math.isnan(check_one(reference("A"), realisations=0).numbers()["pipe_head"])
