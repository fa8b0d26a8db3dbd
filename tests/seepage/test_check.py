"""Verdicts, loads and uncertainty."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import lognorm, norm
from shapely.geometry import Polygon, box

from kfs_mapper.core.checks.blanket import toe_head
from kfs_mapper.core.errors import InputError
from kfs_mapper.core.flow.seepage.loads import read_hydrograph
from kfs_mapper.core.formats.tables.columns import DEFAULT_OPTIONS
from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.reports.seepage.wording import summary_rows, summary_table
from support.seepage import check_one, check_rows, flood, reference

ROUGH = {"refinement": 0.5}


@pytest.mark.parametrize(
    ("name", "settings", "verdict"),
    [
        ("A", {"river_level": 3.5}, "not_exceeded"),
        ("A", {"river_level": 4.5}, "exceeded"),  # by the horizontal gradient alone
        ("A", {"river_level": 3.5, "gradient_limit": 0.3}, "exceeded"),
        ("B", {}, "exceeded"),
        ("B", {"uplift_limit": 0.5}, "not_exceeded"),  # the gradient in a cover has no limit
    ],
)
def test_limits_are_parameters(name, settings, verdict):
    assert check_one(reference(name), **ROUGH, **settings).verdict == verdict


def test_the_gradient_is_the_mean_over_its_length():
    """Over 1.5 m it is xslope's head at that depth, 0.302 m on its finest mesh, divided by 1.5."""
    found = check_one(reference("A"), gradient_length=1.5).numbers()
    assert found["i_vert"] == pytest.approx(0.302 / 1.5, rel=0.03)


@pytest.mark.parametrize(
    ("rows", "level", "missing"),
    [
        (reference("A")[:1], 4, "no foundation data"),
        (reference("B")[::2], 4, "nothing is drawn under the cover"),
        (reference("A", aquifer={"shape": box(0, -8, 30, 0)}), 4, "beyond the landside toe"),
        (reference("A"), -1, "not above the landside ground"),
    ],
)
def test_there_is_no_verdict_without_the_data_for_one(rows, level, missing):
    check = check_one(rows, river_level=level, **ROUGH)
    assert (check.verdict, check.status) == ("none", "warning") and missing in check.message


def test_a_fill_alone_has_a_discharge_but_no_gradient():
    found = check_one(reference("A")[:1], **ROUGH).numbers()
    assert found["q"] > 0 and 0 < found["exit_z"] < 4
    assert np.isnan([found[name] for name in ("i_vert", "i_horiz", "gw_ratio")]).all()


@pytest.mark.parametrize(
    ("changes", "caution"), [({"source": "assumed"}, "assumed"), ({"p_absent": 0.6}, "40%")]
)
def test_what_the_verdict_rests_on_is_said(changes, caution):
    assert caution in check_one(reference("A", aquifer=changes), **ROUGH).message


def possible(**changes):
    """Section A, where B's clay lies with a probability of 40 %."""
    cover = {"shape": None, "p_absent": 0.6, "if_present": 1.5, **changes}
    return [*reference("A"), {**reference("B", cover=cover)[2], "section": "A"}]


def test_a_cover_that_is_not_drawn_lifts_in_its_share_of_the_realisations():
    """With it A is B, whose G/W is 0.556 by xslope."""
    strong = [{**row, "cohesion": 50.0} for row in possible()]
    seepage = check_rows(strong, realisations=20, gradient_limit=0.6)
    check = seepage.checks[0]
    found = check.numbers()
    assert [found[name] for name in ("p_cover", "p_uplift", "p_any")] == pytest.approx([0.4] * 3)
    assert [found["gw_lo"], found["gw_hi"]] == pytest.approx([0.556] * 2, rel=0.01)
    assert found["i_vert_hi"] == pytest.approx(found["i_vert"]) and math.isnan(found["gw_ratio"])
    assert (check.verdict, check.governs) == ("not_exceeded", "presence:cover")
    assert "include it" in check.message and "not checked" not in summary_table(seepage)[1][0][-2]
    assert summary_rows(seepage)[1][1] == "A"


def test_a_rare_cover_governs_if_it_alone_exceeds_a_limit():
    rows = possible(p_absent=0.925)
    rows[1]["log10_sd"] = 1.0
    check = check_one(rows, river_level=2.5, realisations=40, gradient_limit=1.0, **ROUGH)
    assert check.governs == "presence:cover"


def test_the_chance_of_a_cover_alone_gives_a_usual_one():
    rows = reference("A", aquifer={"p_absent": 0.6})
    assert 0.3 < check_one(rows, realisations=20, **ROUGH).numbers()["p_uplift"] <= 0.4


@pytest.mark.parametrize(("thickness", "count"), [(1.5, 0), (9.0, 10)])
def test_a_possible_cover_that_is_not_simulated_is_said_to_be_unchecked(thickness, count):
    seepage = check_rows(possible(if_present=thickness), realisations=count, **ROUGH)
    assert "uplift is not checked" in seepage.checks[0].message
    assert "40% likely, is not checked" in summary_table(seepage)[1][0][-2]


@pytest.mark.parametrize(
    ("cover", "caution"),
    [
        ({"shape": box(-20, -1.5, 70, 0)}, "step at offset 70.0"),
        ({"shape": box(-20, -1.5, 30, 0), "p_absent": 0.0}, "not drawn beyond"),
    ],
)
def test_a_cover_that_stops_short_is_pointed_out(cover, caution):
    assert caution in check_one(reference("B", cover=cover), **ROUGH).message


def test_a_ditch_through_the_cover_is_found_and_both_limits_apply():
    ditch = Polygon([(44, 0), (46, -1.8), (47, -1.8), (49, 0)])
    rows = [{**row, "shape": row["shape"].difference(ditch)} for row in reference("B")]
    check = check_one(rows)
    found = check.numbers()
    assert check.model.gauges.judged.tolist() == [True, True, True]  # the sandy fill's toe too
    assert 45.5 < found["i_vert_x"] < 47.5
    # Nearly all the water leaves through the 1.7 m of sand that the ditch lays bare.
    assert found["i_vert"] == pytest.approx(found["q"] / 1e-4 / 1.7, rel=0.2)
    assert math.isnan(found["blanket_gw"])
    assert found["i_vert"] == pytest.approx(check_one(rows, refinement=2).run.reading.i_vert, 0.05)


@pytest.mark.parametrize(("edge", "head"), [("closed", 3.2382), ("open", 1.9247)])
def test_blanket_theory_stands_beside_the_solution(edge, head):
    found = check_one(reference("B"), land_edge=edge, **ROUGH).numbers()
    assert found["blanket_h"] == pytest.approx(head, abs=1e-3)
    assert found["blanket_gw"] == pytest.approx(17 * 1.5 / 9.81 / (head + 1.5), abs=1e-3)
    assert found["gw_head"] == pytest.approx(head, abs=0.07)


def test_blanket_theory_needs_a_tenfold_contrast_and_tends_to_an_endless_hinterland():
    assert math.isnan(check_one(reference("B", cover={"k": 2e-5}), **ROUGH).blanket[0])
    assert 4 * toe_head(6.5e-4, (1e-7 / 1.5,) * 2, (20, 30, 1e5), "open") == pytest.approx(
        2.6602, abs=1e-4
    )


def test_blanket_theory_leaves_out_a_gravel_that_a_clay_seals_off():
    below = [(1e-10, box(-20, -10, 80, -8)), (1e-3, box(-20, -15, 80, -10))]
    deep = [{"section": "B", "layer": "deep", "k": k, "shape": shape} for k, shape in below]
    assert check_one(reference("B") + deep, **ROUGH).blanket[0] == pytest.approx(3.2382, abs=1e-3)


def test_water_on_the_landside_weighs_on_the_cover():
    found = check_one(reference("B"), land_level=1.0, **ROUGH).numbers()
    assert found["gw_ratio"] == pytest.approx((25.5 + 9.81) / 9.81 / (found["gw_head"] + 1.5))
    assert found["gw_head"] == pytest.approx(1 + 3 * 3.2382 / 4, abs=0.07)


def test_a_freeboard_puts_the_river_below_the_crest():
    assert check_one(reference("A"), freeboard=1.25, **ROUGH).numbers()["river"] == 3.75


def test_a_hydrograph_is_moved_to_the_sections_level_and_the_worst_time_decides():
    rows = reference("B", fill={"river_level": 4.0})
    check = check_one(rows, flood(low=99.5, high=104), read_time=206, **ROUGH)
    found = check.numbers()
    assert found["gw_ratio"] > 1 and found["gw_min"] == pytest.approx(0.579, rel=0.02)
    assert check.verdict == "exceeded" and "another time" in check.message


def test_suction_in_dry_ground_is_no_gradient():
    """A short flood wets the toe of a silt from below, but no water comes out."""
    rows = reference("A", aquifer={"k": 3e-6, "alpha": 0.5}, fill={"k": 1e-7})
    check = check_one(rows, flood(rain=0, low=-6), land_level=-6, **ROUGH)
    assert check.run.worst[:3] == (0, 0, 0) and check.verdict == "not_exceeded"


def hydrograph(**columns):
    names = {"hours": "time (h)", "level": "level (m)", "rate": "rain (mm/h)", "mm": "雨量(mm)"}
    table = Table.from_columns({names.get(key, key): cells for key, cells in columns.items()})
    return read_hydrograph(table, None, DEFAULT_OPTIONS)


@pytest.mark.parametrize(
    "columns",
    [
        {"hours": [0, 2, 4], "level": [1, 3, 3], "rate": [1, 10, 99]},
        {"hours": [0, 2, 4], "level": [1, 3, 3], "mm": [None, 2, 20]},
        {"hours": [0, 1, 2, 2, 4], "level": [1, None, 3, 3, 3], "rate": [1, 1, 1, 10, 10]},
        {"日時": ["2024/7/1 23:00", "2024/7/2 1:00", "2024/7/2 3:00"], "水位(cm)": [100, 300, 300]}
        | {"mm": [5, 2, 20]},
    ],
)
def test_a_hydrograph_reads_the_same_however_it_is_written(columns):
    found = hydrograph(**columns)
    assert found.times / 3600 == pytest.approx([0, 2, 4], abs=1e-3)
    assert found.read_time == found.times[-1]
    assert [*found.levels, *found.rain] == pytest.approx([1, 3, 3, 0, 0.002, 0.022])


def test_a_long_record_is_thinned_within_a_centimetre():
    hours = np.linspace(0, 240, 5000)
    levels = 4 * np.exp(-(((hours - 100) / 20) ** 2))
    found = hydrograph(hours=hours, level=levels)
    assert len(found.times) < 60
    assert np.interp(3600 * hours, found.times, found.levels) == pytest.approx(levels, abs=0.01)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"time": [0, 230, 240], "level": [0, 4, 0]}, "240 seconds"),
        ({"hours": [0, 9, 20], "level": [0, 4, 0], "rain": [0, 10, 0]}, "row 2.*mm/h"),
        ({"hours": [0, 9, 5], "level": [0, 4, 0]}, "row 3.*earlier"),
        ({"hours": [0, 9, 20], "level": [0, "high", 0]}, "row 2.*high"),
        ({"hours": [0, 9], "level": [4, 0]}, "before the high water ends"),
        ({"hours": [0], "level": [4]}, "two times"),
    ],
)
def test_a_wrong_hydrograph_is_refused_with_its_cause(columns, cause):
    with pytest.raises(InputError, match=cause):
        hydrograph(**columns)


def test_one_uncertain_k_gives_the_bounds_and_probability_of_its_quantiles():
    """G/W rises with the cover's K. xslope has 0.556 at 1e-7, 0.814 at 1e-6 and 1.122 at 1e-5."""
    cover = {"k": 1e-6, "log10_sd": 1 / norm.ppf(0.95), "aniso": 1.0}
    found = check_one(reference("B", cover=cover), uplift_limit=0.814, gradient_limit=9).numbers()
    assert [found["gw_lo"], found["gw_hi"]] == pytest.approx([0.556, 1.122], rel=0.02)
    assert found["p_uplift"] == found["p_any"] == pytest.approx(0.5, abs=0.02)
    assert math.isnan(found["p_vert"])


def test_an_uncertain_thickness_gives_what_covers_drawn_so_would():
    check = check_one(reference("B", cover={"thickness_sd": 0.5}), realisations=100, **ROUGH)
    thickness = lognorm(brentq(lambda s: lognorm(s, scale=1.5).std() - 0.5, 0.01, 1), scale=1.5)
    for name, depth in zip(("gw_lo", "gw_hi"), thickness.ppf([0.05, 0.95])):
        cover, aquifer = box(-20, -depth, 80, 0), box(-20, -depth - 6.5, 80, -depth)
        drawn = check_one(reference("B", cover={"shape": cover}, aquifer={"shape": aquifer}))
        assert check.numbers()[name] == pytest.approx(drawn.numbers()["gw_ratio"], rel=0.02)
    assert check.governs == "thickness:cover"


@pytest.mark.parametrize(("cover", "aquifer"), [(1.0, 0.2), (0.2, 1.0)])
def test_the_less_known_of_cover_and_aquifer_governs_and_never_the_fill(cover, aquifer):
    spreads = {"fill": 1.5, "cover": cover, "aquifer": aquifer}
    rows = reference(
        "B", **{layer: {"log10_sd": sd, "aniso": 1.0} for layer, sd in spreads.items()}
    )
    shares = check_one(rows, realisations=50, gradient_limit=9, **ROUGH).uncertainty.shares
    assert shares["k:cover" if cover > aquifer else "k:aquifer"] > 0.8 > 0.05 > shares["k:fill"]


def test_a_cover_that_may_be_absent_is_judged_as_bare_ground_then():
    """Without its cover, B is all but A, whose gradients are 0.35 and 0.49."""
    rows = reference("B", cover={"p_absent": 0.3}, fill={"k": 1e-6})
    check = check_one(rows, realisations=40, gradient_limit=0.45, uplift_limit=0.5, **ROUGH)
    assert check.uncertainty.probabilities == pytest.approx((0, 0.3, 0, 0.3))
    assert check.verdict == "not_exceeded"
    assert check.governs == "presence:cover"


def test_realisations_of_a_flood_are_transient_and_repeat_with_the_seed():
    rows = reference("B", cover={"log10_sd": 0.01, "aniso": 1.0})
    one, other = (check_one(rows, flood(0), realisations=2, **ROUGH).numbers() for _ in "12")
    assert one["gw_lo"] == other["gw_lo"] < one["gw_ratio"] < one["gw_hi"] < one["gw_lo"] + 0.01
    assert one["gw_lo"] > 0.57
