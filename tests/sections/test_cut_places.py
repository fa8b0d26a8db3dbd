"""Where a reach is cut, the zones of its fill, and the level of its land."""

import numpy as np
import pytest
from shapely.geometry import box

from kfs_mapper.core.checks.blanket import toe_head
from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.ground.logs import Stratum
from kfs_mapper.core.sections.cutting.beds import Bed
from kfs_mapper.core.sections.cutting.screening import foundation_usage
from kfs_mapper.core.sections.cutting.surface import Extent, typical_surface
from kfs_mapper.core.soil.soils import read_soils
from kfs_mapper.core.spatial.frame.zones import Zones
from support.cutting import boring, check, cut, k_test, survey_of

SAND = ("sand", 12)


def covers(*thicknesses):
    """Logs with so much clay, every 50 m from station 25."""
    strata = ([("clay", each), SAND] if each else [SAND] for each in thicknesses)
    return [row for index, own in enumerate(strata) for row in boring(25 + 50 * index, own)]


def slope_tests(k_at):
    places = [(station, offset) for station in range(10, 400, 20) for offset in (-9, 0, 9)]
    noise = 10 ** np.random.default_rng(1).normal(0, 0.05, len(places))
    return [k_test(s, 0.3, k_at(s, x) * factor, x) for (s, x), factor in zip(places, noise)]


def test_the_screening_agrees_with_blanket_theory():
    beds = [
        Bed(thickness, Stratum(0, 0, "", name), log10_k=k)
        for name, thickness, k in (("silt", 1.5, -7.0), ("sand", 6.5, -4.0))
    ]
    surface = typical_surface(5.0, 0.0, 5.0, (2.5, 2.5), Extent(20.0, 50.0))
    head = 5 * toe_head(6.5e-4, (1e-7 / 1.5,) * 2, (20, 30, 50), "closed")
    right = head / (1.5 * (17 / 9.81 - 1))
    assert foundation_usage(surface, beds, 0.0)[:2] == pytest.approx((right, 0), rel=0.02)


def test_even_ground_has_one_section_and_a_thin_cover_is_found():
    sections = cut(survey_of(covers(3, 3, 3, 3, 3, 3, 3, 1.2)))[0]
    assert [each.reach.start for each in sections] == [0, 200]
    assert (sections[1].station, sections[1].levels.cover[0]) == (375, pytest.approx(1.2))


def test_a_cover_that_thins_out_is_checked_thin_and_bare():
    sections, rows = cut(survey_of(covers(4, 4, 4, 4, 3, 2, 0, 0)))
    assert [each.reach.start for each in sections] == [0, 200, 200]
    assert [each.levels.cover[0] for each in sections] == pytest.approx([4, 0.4, 0], abs=0.15)
    thick, thin, bare = check(rows, river_level=2, realisations=20)
    assert thin["verdict"] == "exceeded" and thin["p_uplift"] > 0.7 > 0.2 > thick["p_uplift"]
    assert bare["i_vert"] > 0


def test_made_ground_counts_in_choosing_the_place():
    """0.5 m of clay under 3 m of made ground lifts later than 1.5 m of clay alone."""
    logs = boring(20, [("clay", 0.5), SAND], fill=[("Fill: clay", 6)])
    logs += boring(20, [("clay", 0.5), SAND], 40, [("Fill: clay", 3)])
    logs += boring(180, [("clay", 1.5), SAND], fill=[("Fill: clay", 3)])
    rows = cut(survey_of(logs, length=200))[1]
    assert min(each["gw_ratio"] for each in check(rows, freeboard=0.5)) < 0.7


def test_a_reach_without_a_boring_is_tried_with_the_nearest_log():
    logs = [row for station in (0, 100, 1000, 1100) for row in boring(station, [SAND])]
    sections = cut(survey_of([*logs, *boring(590, [("clay", 0.8), SAND])], length=1100))[0]
    thicknesses = [each.levels.cover[0] for each in sections if each.reach.start == 600]
    assert any(0 < each < 0.81 for each in thicknesses)


def test_a_permeable_stretch_of_fill_is_cut():
    tests = slope_tests(lambda station, _: 1e-4 if 300 < station < 360 else 2e-6)
    sections = cut(survey_of(covers(3, 3, 3, 3, 1.5, 3, 3, 3), tests))[0]
    assert [each.reach.start for each in sections] == [0, 200, 200]
    assert sections[1].station == 225 and 300 < sections[2].station < 360
    assert sections[2].materials["fill"].log10_k > -4.5
    alone = cut(survey_of([], tests))[0]
    assert len(alone) == 3 and 300 < alone[2].station < 360
    # Under rain the fine fill beside it may be the one that slides.
    assert alone[1].reach.start == 200 and alone[1].materials["fill"].log10_k < -5.5


def test_a_tight_landside_raises_the_phreatic_line():
    def exit_level(landside):
        tests = slope_tests(lambda _, offset: landside if offset > 5 else 1e-4)
        rows = cut(survey_of([], tests, crest_width=5), reach_length=400)[1]
        k = {row["zone"]: row["k"] for row in rows}
        assert k == pytest.approx({"riverside": 1e-4, "crest": 1e-4, "landside": landside}, rel=0.2)
        return check(rows, river_level=4)[0]["exit_z"]

    assert exit_level(1e-6) > exit_level(1e-4) + 0.3


def test_the_users_zones_have_their_own_k_and_curve():
    zones = Zones.from_features([("body", box(0, -6, 400, 25)), ("berm", box(0, -25, 400, -6))])
    tests = slope_tests(lambda _, offset: 1e-6 if offset > 6 else 1e-5)
    curve = {"zone": ["berm"], "theta_s": [0.4], "theta_r": [0.1], "alpha (1/m)": [0.7], "n": [1.3]}
    soils = read_soils(Table.from_columns(curve))
    body, berm = cut(survey_of([], tests, zones=zones), soils, reach_length=400)[1]
    assert (body["zone"], berm["zone"]) == ("body", "berm")
    assert berm["shape"].bounds[::2] == pytest.approx((6, 15))
    assert (body["k"], berm["k"]) == pytest.approx((1e-5, 1e-6), rel=0.2)
    assert (berm["alpha"], berm["curve_source"]) == (0.7, "measured")
    assert (body["alpha"], body["curve_source"]) == (pytest.approx(3, abs=0.2), "assumed")


def test_a_fill_keeps_its_logged_strata():
    logs = boring(100, [SAND], fill=[("Fill: gravel", 3), ("Fill: clay", 2)])
    logs += boring(103, [SAND], 8, [("Fill: silt", 2.8)])  # on the slope, with less of the fill
    gravel, clay = cut(survey_of(logs, length=200))[1][:2]
    assert clay["shape"].bounds == pytest.approx((-15, 0, 15, 2), abs=0.01)
    assert gravel["k"] > 5 * clay["k"]


@pytest.mark.parametrize(
    ("offsets", "land", "doubt"),
    [
        pytest.param((15, 24), 4, "made ground", id="two at one level"),
        pytest.param((35,), 4, "made ground", id="one far behind the toe"),
        pytest.param((24,), 0, "stands 4.0 m above", id="one that may be on a berm"),
    ],
)
def test_borings_behind_the_levee_give_the_level_of_the_land(offsets, land, doubt):
    logs = boring(100, [SAND], fill=[("埋土", 8)])
    logs += [row for offset in offsets for row in boring(100, [SAND], offset, [("埋土", 4)])]
    (section,), rows = cut(survey_of(logs, length=200))
    assert section.surface.elevation[-1] == pytest.approx(land, abs=0.05)
    assert section.polygons["aquifer"].bounds[3] == pytest.approx(0, abs=0.05)
    assert doubt in rows[0]["warning"]
    assert check(rows, freeboard=1)[0]["i_vert"] > 0
