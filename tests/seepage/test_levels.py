"""The usual flood, the critical river level, and probabilities beside brute force."""

import math
from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import Polygon, box

from kfs_mapper.core.checks.sampling import response
from kfs_mapper.core.checks.sampling.draws import Draws, find_inputs
from support.realisations import brute_force, uncertain_section
from support.seepage import LEVEE, check_one, flood, reference

ROUGH = {"refinement": 0.5}


def at_level(rows, level):
    return [{**row, "river_level": level} for row in rows]


def test_the_usual_flood_is_the_reference_hydrograph():
    usual, table = check_one(reference("B"), peak_hours=2, **ROUGH), flood()
    given = check_one(reference("B"), table, **ROUGH)
    for name in ("gw_min", "fs_land", "fs_river", "q"):
        assert usual.numbers()[name] == pytest.approx(given.numbers()[name])


def test_under_the_usual_flood_a_more_permeable_fill_slides_sooner():
    strong = {"cohesion": 2.0, "friction": 32.0}
    tight, open_ = (
        check_one(
            reference("B", fill={"k": k, **strong}, cover={"cohesion": 60}), rainfall=0, **ROUGH
        )
        for k in (1e-7, 1e-4)
    )
    assert open_.numbers()["fs_land"] < 0.95 * tight.numbers()["fs_land"]


def test_the_water_in_the_borings_starts_the_flood():
    check = check_one(reference("A", fill={"gw_level": -3.0}), rainfall=0, **ROUGH)
    assert check.model.first_level == check.model.loads.hydrograph.levels[0] == -3


@pytest.mark.parametrize(
    ("seed", "options"),
    [*((seed, {}) for seed in (0, 1, 2, 4, 5, 7)), (4, {"rainfall": 50, **ROUGH})],
)
def test_a_run_at_the_critical_level_uses_the_limit(seed, options):
    rows = uncertain_section(seed)
    first = check_one(rows, realisations=0, **options)
    again = check_one(at_level(rows, first.numbers()["river_crit"]), realisations=0, **options)
    assert again.usage[first.critical.mechanism] == pytest.approx(1, abs=0.03)
    assert np.nanmax(list(again.usage.values())) == pytest.approx(1, abs=0.03)


def test_the_critical_level_of_a_cover_is_that_of_blanket_theory():
    """The head under the toe is 3.175 m at 4 m by xslope, and 17 × 1.5 / 9.81 − 1.5 lifts it."""
    strong = {"cohesion": 30.0, "friction": 30.0}
    check = check_one(reference("B", fill=strong, cover=strong, aquifer=strong))
    assert check.mechanism == "uplift"
    assert check.numbers()["river_crit"] == pytest.approx(4 * 1.0994 / 3.175, rel=0.02)


def test_a_section_that_reaches_no_limit_up_to_its_crest_has_no_critical_level():
    strong = {"cohesion": 30.0, "friction": 30.0}
    rows = reference("A", fill=strong, aquifer=strong)
    assert math.isnan(check_one(rows, gradient_limit=2, **ROUGH).numbers()["river_crit"])


def test_probabilities_agree_with_brute_force():
    check = check_one(uncertain_section(1), realisations=50, **ROUGH)
    assert check.uncertainty.solved < 40
    found = {key: np.nan_to_num(value) for key, value in check.uncertainty.chances.items()}
    assert found == pytest.approx(brute_force(check), abs=0.051)
    assert 0.1 < found["any"] < 0.9


def test_the_fragility_curve_passes_through_the_floods_probability():
    check = check_one(uncertain_section(2), **ROUGH)
    found, curve = check.numbers(), check.fragility
    assert np.interp(found["river"], curve.levels, curve.chances["any"]) == found["p_limit"]
    assert curve.chances["any"][0] < found["p_limit"] < curve.chances["any"][-1]
    assert found["crit_lo"] < found["river_crit"] and not found["river_crit"] > found["crit_hi"]


def test_unknown_anisotropy_is_sampled_and_a_given_one_is_not():
    """Layering steepens the vertical gradient at the toe."""
    unknown, given = (
        check_one(reference("A", aquifer={"log10_sd": 0.01, **own}), **ROUGH).numbers()
        for own in ({}, {"aniso": 1.0})
    )
    assert (
        given["i_vert_hi"] < 1.01 * given["i_vert"] and unknown["i_vert_hi"] > 1.5 * given["i_vert"]
    )


STEEP = Polygon([(0, 0), (20, 0), (12.5, 5), (7.5, 5)])


def test_a_slope_that_would_not_stand_asks_for_strengths_and_sets_no_priority():
    rows = reference("A", fill={"shape": STEEP, "spt_n": 5})
    check = check_one(rows, river_level=1, realisations=50, **ROUGH)
    found = check.numbers()
    assert found["fs_land"] < 1 and check.needs_strengths and "Give its cohesion" in check.message
    assert not check.exceeds and found["p_limit"] == 0 and math.isnan(found["p_slide"])
    assert check.mechanism == "gradient"


def test_the_same_strengths_count_once_they_are_given():
    own = {"cohesion": 1.0, "friction": 23.7}
    rows = reference("A", fill={"shape": STEEP, **own}, aquifer={"friction": 30})
    check = check_one(rows, river_level=1, **ROUGH)
    assert check.exceeds and check.mechanism == "slide" and not check.needs_strengths
    assert check.verdict == "not_exceeded" and "level of the land" in check.message


def test_a_fill_alone_has_its_slopes_checked():
    check = check_one([{"layer": "fill", "k": 1e-5, "log10_sd": 0.5, "shape": LEVEE}], **ROUGH)
    found = check.numbers()
    assert check.verdict == "none" and check.is_checked and check.mechanism == "slide"
    assert found["p_limit"] == found["p_slide"] > 0.5 and math.isnan(found["p_any"])


def test_a_tight_landside_raises_the_phreatic_line():
    zones = [(1e-4, box(0, 0, 17.5, 5)), (1e-6, box(17.5, 0, 30, 5))]
    rows = [{"section": "A", "layer": "fill", "k": k, "shape": LEVEE & own} for k, own in zones]
    even = check_one(reference("B", fill={"k": 1e-4}), **ROUGH)
    zoned = check_one([*rows, *({**row, "section": "A"} for row in reference("B")[1:])], **ROUGH)
    low, high = (c.model.mesh.value_at(c.run.flow.head, 17, 2) for c in (even, zoned))
    assert high > 3.9 > 3.5 > low


def test_a_bed_that_seldom_governs_is_not_hidden_from_the_realisations(monkeypatch):
    """The light upper bed lifts only where it is much the tighter of the two."""
    held = {"log10_sd": 0.6, "aniso": 1.0, "cohesion": 50.0, "section": "B", "layer": "cover"}
    beds = [(3e-7, box(-20, -3, 80, 0)), (3e-8, box(-20, -8, 80, -3))]
    rows = [{**held, "k": k, "shape": shape} for k, shape in beds]
    rows += reference("B", aquifer={"shape": box(-20, -14, 80, -8), "log10_sd": 0.4})[:2]
    quick = check_one(rows, realisations=100, **ROUGH)
    monkeypatch.setattr(response, "MISPLACED", (-1.0, 0.0))
    whole = check_one(rows, realisations=100, **ROUGH)
    assert quick.uncertainty.solved < 60 < whole.uncertainty.solved
    assert quick.chances["uplift"] == pytest.approx(whole.chances["uplift"], abs=0.021)
    assert 0.03 < whole.chances["uplift"] < 0.2


def test_a_cover_of_two_beds_may_be_absent():
    upper = {"section": "B", "layer": "cover", "k": 1e-8, "shape": box(-20, -0.7, 80, 0)}
    rows = [*reference("B", cover={"shape": box(-20, -1.5, 80, -0.7), "log10_sd": 0.3}), upper]
    rows = [{**row, "p_absent": 0.25 if row["layer"] == "cover" else None} for row in rows]
    assert check_one(rows, realisations=20, **ROUGH).numbers()["p_uplift"] == 0.75


def test_unknown_anisotropy_does_not_keep_the_rain_out_of_the_fill():
    model = check_one(uncertain_section(0), realisations=0, **ROUGH).model
    model.settings = replace(model.settings, realisations=100)
    draws = Draws(model, find_inputs(model))
    fill, ground = np.log10([[m.kv for m in draws.ground(i).materials] for i in range(100)]).mean(0)
    assert fill == pytest.approx(math.log10(model.materials[0].kv), abs=0.01)
    assert ground == pytest.approx(math.log10(model.materials[1].kv) - 0.5, abs=0.01)
