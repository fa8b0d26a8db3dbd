"""Sections that once passed by a name or a threshold. All are synthetic."""

import csv
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import wkt
from shapely.geometry import Polygon, box
from shapely.ops import unary_union

from kfs_mapper.core.checks.check import check_seepage
from kfs_mapper.core.flow.seepage.settings import SeepageSettings
from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.progress import Progress
from support.realisations import uncertain_section
from support.seepage import LEVEE, check_one, check_rows, flood, reference

CASES = Path(__file__).with_name("cases")


def rows_of(path):
    with path.open(encoding="utf-8") as file:
        return [{**row, "shape": wkt.loads(row.pop("WKT"))} for row in csv.DictReader(file)]


def case(name, *tables, **options):
    """Each section's verdict and numbers."""
    options.setdefault("realisations", 0)
    checks = check_rows(rows_of(CASES / f"{name}.csv"), *tables, **options).checks
    return [{"verdict": check.verdict, "check": check, **check.numbers()} for check in checks]


@pytest.mark.parametrize(
    ("name", "river", "ratio"),
    [
        ("clay-over-silt", 3, 0.42),
        ("peat-in-cover", 3, 0.82),
        ("sand-over-clay", 4, 0.67),
        ("sand-over-gravel", 3, 0.85),
    ],
)
def test_uplift_is_read_under_every_tight_bed(name, river, ratio):
    """The heads are xslope's."""
    (found,) = case(name, river_level=river)
    assert (found["verdict"], found["gw_ratio"]) == ("exceeded", pytest.approx(ratio, abs=0.015))


def test_a_berm_is_one_whatever_its_name():
    for found in case("berm", river_level=4.5):
        assert found["verdict"] == "exceeded" and found["gw_x"] == pytest.approx(30, abs=1.6)
        assert found["gw_ratio"] == pytest.approx(0.95, abs=0.015)
    for found in case("low-berm", river_level=4.5):
        assert (found["verdict"], found["i_horiz"]) == ("exceeded", pytest.approx(0.55, abs=0.015))


def test_a_sandy_toe_on_clay_has_its_gradient_checked():
    """A seepage face on a tight base has the slope's own gradient, 1/1.5."""
    for found in case("toe-on-cover", river_level=4.5):
        assert (found["verdict"], found["i_horiz"]) == (
            "exceeded",
            pytest.approx(1 / 1.5, rel=0.02),
        )


def test_a_sheet_pile_gives_pavlovskys_solution():
    (found,) = case("single-wall", river_level=30, land_level=20)
    assert [found["q"], found["i_vert"]] == pytest.approx([3.403e-5, 0.177], rel=0.03)
    assert found["verdict"] == "not_exceeded"


def test_no_gradient_is_read_inside_a_structure():
    (found,) = case("blanket-and-pile", river_level=13, land_level=10)
    assert (found["verdict"], found["i_vert"]) == ("not_exceeded", pytest.approx(0.19, abs=0.01))


def test_a_covers_weight_does_not_jump_with_its_k():
    tighter, looser = case("cover-weight")
    assert tighter["gw_ratio"] == pytest.approx(looser["gw_ratio"], rel=0.005)
    assert tighter["verdict"] == looser["verdict"] == "exceeded"


def test_the_thinnest_cover_fails_where_bare_ground_passes_as_the_manual_says():
    bare, covered = case("cover-jump", river_level=0.5)
    assert (bare["verdict"], covered["verdict"]) == ("not_exceeded", "exceeded")


def test_an_endless_landside_gives_blanket_theory():
    """EM 1110-2-1913, case 7."""
    near, _, far = case("domain", land_edge="endless")
    assert [near["gw_ratio"], far["gw_ratio"]] == pytest.approx([0.85, 1.06], abs=0.01)
    assert near["blanket_gw"] == pytest.approx(0.85, abs=0.01)


def test_an_open_end_on_rising_ground_is_not_held_above_the_river():
    closed, opened = (case("open-end", river_level=2, land_edge=e)[0] for e in ("closed", "open"))
    assert opened["check"].run.flow.head.max() <= 2.001
    assert opened["gw_ratio"] > closed["gw_ratio"] == pytest.approx(1.06, abs=0.01)


@pytest.mark.parametrize(("field", "setting"), [("closed", "open"), (None, "closed")])
def test_a_section_can_close_its_river_end(field, setting):
    """Rushton and Redshaw's block, as xslope has it."""
    rows = [{**row, "river_edge": field} for row in rows_of(CASES / "left-end.csv")]
    check = check_one(rows, river_level=5, land_level=0, river_edge=setting)
    assert check.run.reading.q == pytest.approx(2.35e-5, rel=0.02)
    assert check.model.mesh.value_at(check.run.flow.head, 0, -4) == pytest.approx(4.5, abs=0.03)


def test_a_dam_with_a_toe_drain_has_no_foundation():
    (found,) = case("toe-drain-dam", river_level=40)
    assert found["verdict"] == "none" and "no foundation data" in found["check"].message


def test_an_uncertain_cover_thins_under_a_ditch_too():
    """Redrawn, it lifts at 3.908 m."""
    (found,) = case("ditch-thickness", river_level=1, land_level=-0.5, realisations=200)
    assert [found["p_uplift"], found["gw_lo"]] == pytest.approx([0.058, 0.99], abs=0.01)


def test_the_usual_curve_is_not_the_kind_one():
    kind, usual = case("sand-curve", flood(high=4.5), refinement=0.5)
    assert usual["i_vert"] > 1.5 * kind["i_vert"]


def test_a_curve_that_no_polygon_takes_is_named():
    rows, warnings = reference("B"), []
    curves = {"curve": ["Sample 1"] * 2, "suction": [0, 1], "theta": [0.4, 0.2], "kr": [1, 0.1]}
    table = Table.from_rows([{k: v for k, v in row.items() if k != "shape"} for row in rows])
    options = SeepageSettings(river_level=4, realisations=0, refinement=0.5)
    shapes, progress = [row["shape"] for row in rows], Progress(warn=warnings.append)
    check_seepage(table, shapes, options, None, Table.from_columns(curves), progress=progress)
    assert ["Sample 1" in text for text in warnings] == [True]


def test_a_levee_in_one_polygon_with_its_ground_is_found_by_its_shape():
    apart = reference("A", fill={"k": 1e-4, "friction": 33}, aquifer={"friction": 33})
    whole = [{**apart[0], "shape": unary_union([row["shape"] for row in apart])}]
    one, other = (check_one(rows).numbers() for rows in (apart, whole))
    for name in ("i_vert", "i_horiz", "fs_land", "river_crit"):
        assert other[name] == pytest.approx(one[name], rel=0.06)


def test_a_hill_behind_the_levee_is_not_taken_for_it():
    hill = Polygon([(60, 0), (80, 0), (80, 9)])
    rows = [*reference("B"), {"section": "B", "layer": "fill", "k": 1e-7, "shape": hill}]
    check = check_one(rows, refinement=0.5)
    assert (check.model.outline.toe, check.model.outline.crest) == (30, 5)


def test_land_that_lies_against_the_slope_has_its_toe_where_they_meet():
    """The ground is of one soil, so it cannot matter how much of it is drawn as the levee."""
    ground = Polygon([(-20, -8), (80, -8), (80, 1), (27.5, 1), (30, 0), (-20, 0)])
    tip = LEVEE & box(27.5, 0, 30, 1)
    buried, cut_off = (
        check_one([{"layer": "sand", "k": 1e-4, "shape": shape} for shape in shapes]).numbers()
        for shapes in ((LEVEE, ground), (LEVEE - tip, ground | tip))
    )
    assert buried["i_horiz"] == pytest.approx(cut_off["i_horiz"], rel=0.03)
    assert cut_off["i_horiz"] > 0.3


def test_a_far_scrap_of_the_levees_soil_does_not_move_the_toe():
    scrap = Polygon([(50, 0), (54, 0), (52, 0.3)])
    plain, found = (
        check_one(reference("A", fill={"shape": shape})) for shape in (LEVEE, LEVEE | scrap)
    )
    assert found.model.outline.berm_toe == 30
    assert found.numbers()["i_horiz"] == pytest.approx(plain.numbers()["i_horiz"], rel=0.03)


@pytest.mark.parametrize(("height", "named"), [(2.0, 0), (4.5, 1), (5.5, 1), (12.0, 1)])
def test_a_second_bank_that_could_be_the_levee_is_named(height, named):
    road = Polygon([(45, 0), (75, 0), (62, height), (58, height)])
    rows = [*reference("B"), {"section": "B", "layer": "road", "k": 1e-6, "shape": road}]
    warnings = check_one(rows, refinement=0.5).warnings
    assert sum("is checked as the levee" in text for text in warnings) == named


NAMES = st.sampled_from(["fill", "cover", "aquifer", "deep", "berm", "堤体", "Ac", "x"])


def with_berm(seed):
    rows = uncertain_section(seed)
    toe = max(row["shape"].bounds[2] for row in rows if row["layer"] == "fill")
    berm = box(toe - 4, 0, toe + 3 + 5 * (seed % 4), 0.8).difference(
        unary_union([row["shape"] for row in rows])
    )
    return [*rows, *[{**rows[0], "k": 2e-6, "shape": berm}][: seed % 2]]


@settings(max_examples=6)
@given(st.integers(0, 500), st.lists(NAMES, min_size=7, max_size=7))
def test_renaming_polygons_changes_no_figure(seed, names):
    rows = with_berm(seed)
    renamed = [{**row, "layer": name} for row, name in zip(rows, names)]
    one, other = (check_one(each, refinement=0.5, realisations=12) for each in (rows, renamed))
    assert (one.verdict, one.mechanism, one.status) == (
        other.verdict,
        other.mechanism,
        other.status,
    )
    # The share is summed by layer, which is what `governs` names.
    same = {**other.numbers(), "gov_share": one.numbers()["gov_share"]}
    assert same == pytest.approx(one.numbers(), nan_ok=True)


@settings(max_examples=14)
@given(
    st.lists(st.sampled_from([1e-7, 1e-6, 2e-6, 3e-6, 1e-5, 1e-4]), min_size=4, max_size=4),
    st.integers(0, 3),
)
def test_one_per_cent_of_any_k_moves_no_usage_by_more_than_two(values, index):
    """The values lie on every threshold that a rule has, and in ratios of 2, 3 and 10."""
    shapes = LEVEE, box(-20, -1.5, 80, 0), box(-20, -4, 80, -1.5), box(-20, -9, 80, -4)
    found = []
    for factor in (0.995, 1.005):
        ks = [k * (factor if place == index else 1) for place, k in enumerate(values)]
        rows = [{"layer": "soil", "k": k, "shape": shape} for k, shape in zip(ks, shapes)]
        check = check_one(rows, river_level=3, refinement=0.5)
        found.append(np.nanmax(check.model.gauges.usage(check.run.worst, check.settings)))
    assert max(found) < 0.85 or found[0] == pytest.approx(found[1], rel=0.02)


def test_uplift_is_found_wherever_a_japanese_levee_boiled_or_broke(public_data):
    folder = public_data / "japan_floods"
    with (folder / "sites.csv").open() as file:
        seen = {row["site"]: row["observed"] for row in csv.DictReader(file)}
    checks = check_rows(rows_of(folder / "sections.csv"), realisations=0, refinement=0.6).checks
    lifts = {check.name: check.numbers()["gw_ratio"] < 1 for check in checks}
    assert [lifts[site] for site in seen if seen[site] != "none recorded"] == [True] * 5
    assert sum(lifts.values()) == 9  # four false alarms, as the validation page says


def test_proposed_measures_are_checked_beside_the_levee_that_stands():
    """A drain through the cover takes G/W from 0.56 to over 1.4."""
    drain = {"section": "B", "layer": "drain", "k": 5e-4, "shape": box(30, -1.5, 34, 0)}
    check = check_one([*reference("B"), {**drain, "measure": "drain", "note": "4 m wide."}])
    assert check.numbers() == pytest.approx(check_one(reference("B")).numbers(), nan_ok=True)
    assert check.proposed.numbers()["gw_ratio"] > 1.4
    assert (check.section.notes, check.proposed.section.notes) == ([], ["4 m wide."])


def test_a_cutters_doubt_stands_in_the_sections_row():
    rows = reference("B", cover={"warning": "The cover may be an old river bed."})
    columns = check_rows(rows, refinement=0.5).columns()
    assert columns["status"] == ["warning"] and "old river bed" in columns["message"][0]
    assert not math.isnan(columns["gw_ratio"][0])
