"""The order of the reaches by their checked sections, and the tests that follow from it."""

import numpy as np
import pytest
from shapely.affinity import translate
from shapely.geometry import box

from kfs_mapper.core.flow.seepage.settings import SeepageSettings
from kfs_mapper.core.jobs.assessment import assess_levee
from kfs_mapper.core.jobs.checking import Checking
from kfs_mapper.core.reports.review.answers import cause_text
from kfs_mapper.core.review.settings import ReviewSettings
from kfs_mapper.core.sections.cutting.settings import SectionSettings
from kfs_mapper.core.sections.edits import Drawing
from support.levees import Truth
from support.reviews import bored_levee, clay_tests, survey_of_rows
from support.seepage import reference

SETTINGS = ReviewSettings(threshold=1e-4, realisations=100)
HELD = Truth(psill=0.1, nugget=0.02).held()
STRONG = {"cohesion": 20.0, "friction": 35.0}


def assess(survey, candidates=None, sections=None, shape=None, **settings):
    checking = Checking(
        SeepageSettings(**{"realisations": 100, **settings}),
        sections=sections and Drawing.of(sections),
        shape=shape or SectionSettings(),
    )
    return assess_levee(survey, SETTINGS, candidates=candidates, checking=checking)


def section(station, cover=1.5, **changes):
    """Section B with strong slopes, and a cover of this thickness whose K is in doubt."""
    own = {
        "fill": {},
        "cover": {"shape": box(-20, -cover, 80, 0), "log10_sd": 0.5},
        "aquifer": {"shape": box(-20, -cover - 6.5, 80, -cover)},
    }
    place = {"section": f"S{station}", "station": station, **STRONG, **changes}
    return [{**row, **place} for row in reference("B", **own)]


@pytest.fixture(scope="module")
def plain():
    """Six reaches, tested on the surface."""
    return survey_of_rows(clay_tests(0, 24, 1200.0), 1200.0, **HELD)


@pytest.fixture(scope="module")
def mixed(plain):
    broken = section(900, k=-1.0)
    sections = [*section(100, 7.0), *section(300, 1.0), *section(500, 4.6), *broken]
    return assess(plain, sections=[*sections, *section(1100, 0.6)], river_level=4.0)


def test_reaches_that_all_exceed_go_by_the_river_level_at_which_they_do(mixed):
    columns = mixed.reaches
    assert columns["p_limit"][[1, 5]].tolist() == [1, 1]
    assert columns["priority"][[5, 1]].tolist() == [1, 2]
    assert columns["river_crit"][5] < columns["river_crit"][1] < 4
    assert [columns[name][5] for name in ("section", "mechanism", "next_step")] == [
        *("S1100", "uplift", "measure")
    ]


def test_a_reach_without_a_section_or_with_a_broken_one_is_never_last(mixed):
    columns = mixed.reaches
    assert columns["result"][3:5] == ["not checked"] * 2
    assert columns["next_step"][3:5] == ["section"] * 2
    assert sorted(columns["priority"][3:5]) == [4, 5] and np.isnan(columns["p_limit"][3:5]).all()
    assert (columns["result"][0], columns["priority"][0]) == ("unlikely", 6)


def test_the_first_tests_are_of_the_cover_that_governs_the_first_reaches(mixed):
    plan = mixed.suggested
    assert plan["priority"][:3].tolist() == [1, 2, 3]
    assert (plan["layer"][:3], plan["kind"][:3]) == (["cover"] * 3, ["k"] * 3)
    assert plan["station"][:3] == pytest.approx([1100, 300, 500], abs=5)
    # The section is drawn from its riverside toe, and its landside toe is 15 m from its middle.
    assert 14 < plan["offset"][0] < 25 and plan["depth"][0] == pytest.approx(0.3, abs=0.05)
    assert np.isnan(plan["kfs"][0]) and len(mixed.plan.points) == SETTINGS.count


def test_a_candidate_is_taken_in_the_reach_that_needs_it(plain):
    points = np.array([(100.0, -15.0), (420.0, -15.0), (480.0, -15.0)])
    found = assess(plain, points, section(500, 4.6), river_level=4.0)
    assert found.plan.points[0].tolist() == [480, -15]


def test_a_reach_takes_its_worst_section_and_a_broken_one_keeps_it_from_passing(plain):
    rows = [*section(50, 7.0), *section(150, 0.6), *section(250, 7.0), *section(350, k=-1.0)]
    wide = section(700, 7.0, sta_from=400.0, sta_to=800.0)
    found = assess(plain, None, [*rows, *wide, *section(5000)], river_level=4.0, realisations=0)
    assert found.reaches["section"][:5] == ["S150", "S250", "S700", "S700", ""]
    assert found.reaches["result"][:4] == ["exceeded", "not checked", "unlikely", "unlikely"]
    assert "lie in none: S5000" in found.warnings[-1]


def test_a_river_below_the_land_leaves_a_reach_unchecked(plain):
    high = [{**row, "shape": translate(row["shape"], 0, 4.5)} for row in section(100)]
    found = assess(plain, None, high, river_level=4.0, realisations=0)
    assert (found.priorities.reaches[0].result, found.priorities.reaches[0].next_step) == (
        *("not checked", "section"),
    )


def test_a_check_that_fails_everywhere_is_not_taken_for_one_that_was_not_asked_for(plain):
    found = assess(plain, None, section(100), river_level=9.0)
    assert set(found.reaches["result"]) == {"not checked"}
    assert set(found.reaches["next_step"]) == {"section"}
    assert "above the crest" in found.reaches["message"][0]
    assert "only the ranks by K" in found.warnings[-1]


def test_unlikely_says_when_it_has_no_probability_or_is_above_sellmeijers_head(plain):
    bare = [{**row, "section": "bare", "station": 300, **STRONG} for row in reference("A")]
    rows = [*section(100, 7.0), *({**row, "d70": 1.5e-5} for row in bare)]
    found = assess(plain, None, rows, river_level=1.5, realisations=0)
    thick, sandy = found.reaches["message"][:2]
    assert found.reaches["result"][:2] == ["unlikely"] * 2
    assert "No probability" in thick and "Sellmeijer" not in thick and "Sellmeijer" in sandy
    assert found.warnings[-2].endswith("do not count: 2.")
    assert found.warnings[-1].endswith("within the limits: 1, 2.")


def test_without_a_river_level_the_priority_is_the_rank_by_k(plain):
    found = assess(plain, rainfall=100.0)
    assert found.reaches["priority"].tolist() == found.reaches["rank"].tolist()
    assert set(found.reaches["result"]) == {""} and not found.plan.follows_priorities
    assert found.warnings == ["Not used without a river level: RAINFALL."]


def bored(cover, aquifer):
    """Three reaches, bored every 100 m, with `cover` m of clay on gravel of K `aquifer` in each."""
    tests, logs = bored_levee(
        range(50, 600, 100),
        lambda x: cover[x // 200],
        {"fill": 1e-6, "cover": 1e-7, "aquifer": 1.0},
    )
    for test in (test for test in tests if test["test_id"].endswith("aquifer")):
        test["kfs"] *= aquifer[test["x"] // 200]
    return survey_of_rows(tests, 600.0, logs, **HELD)


def test_a_thin_cover_outranks_a_very_permeable_aquifer_under_a_thick_one():
    found = assess(bored((1.0, 6.0, 6.0), (3e-5, 3e-5, 3e-3)), freeboard=1.0)
    assert found.reaches["rank"][2] == 1
    assert found.reaches["priority"][0] == 1 and found.reaches["mechanism"][0] == "uplift"
    assert found.reaches["result"][0] == "exceeded" != found.reaches["result"][2]


def test_a_reach_is_not_cleared_on_a_foundation_that_was_never_tested():
    tests, logs = bored_levee((50, 150), lambda _: 8.0, {"fill": 1e-6})
    found = assess(survey_of_rows(tests, 200.0, logs, **HELD), freeboard=2.0, realisations=0)
    assert (found.reaches["result"], found.reaches["next_step"]) == (["not checked"], ["k"])
    assert (found.suggested["layer"][0], found.suggested["kind"][0]) == ("aquifer", "k")
    assert "No K of its foundation" in cause_text(found.priorities.reaches[0])


def test_a_pinch_out_outranks_thick_cover():
    found = assess(bored((6.0, 6.0, 0.0), (1e-4,) * 3), freeboard=1.0)
    assert found.reaches["priority"][0] == 3
    assert found.reaches["p_limit"][2] > 0.5 > found.reaches["p_limit"][0]


def test_a_permeable_stretch_of_fill_rises_in_priority_under_a_flood():
    """Surface tests alone. Each reach in turn is made 30 times as permeable."""

    def priorities(start):
        tests = clay_tests(0, 24, 600.0, mean=-6.0)
        for test in tests:
            test["kfs"] *= 30 if start <= test["x"] < start + 200 else 1
        survey, shape = survey_of_rows(tests, 600.0, **HELD), SectionSettings(levee_height=5.0)
        return assess(survey, shape=shape, freeboard=1.0, peak_hours=12.0, realisations=0)

    before = priorities(-200)
    last = int(before.reaches["priority"].argmax())
    after = priorities(200 * last)
    assert after.reaches["priority"][last] == 1 and after.reaches["mechanism"][last] == "slide"
    assert after.priorities.reaches[last].margin < before.priorities.reaches[last].margin
    assert "unlikely" not in before.reaches["result"]  # nothing is known of the foundation
    assert "only its slopes are checked" in after.reaches["message"][last]
    assert "boring" in before.suggested["kind"]
