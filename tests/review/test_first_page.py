"""What the dossier's body says of checked reaches, before it is set on pages."""

import re
from dataclasses import replace

import pytest
from matplotlib.colors import to_hex
from shapely.geometry import Polygon, box

from kfs_mapper.core.flow.seepage.settings import SeepageSettings
from kfs_mapper.core.i18n import language, read_catalogue, say
from kfs_mapper.core.jobs.assessment import assess_levee
from kfs_mapper.core.jobs.checking import Checking
from kfs_mapper.core.reports import causes
from kfs_mapper.core.reports.dossier import (
    design_page,
    first_page,
    method_page,
    reach_pages,
    results,
)
from kfs_mapper.core.reports.dossier.chapter import DossierData
from kfs_mapper.core.reports.dossier.seepage_pages import sections
from kfs_mapper.core.reports.dossier.strip import strip_figure
from kfs_mapper.core.reports.page import Page
from kfs_mapper.core.reports.review import answers
from kfs_mapper.core.reports.seepage.report import seepage_report
from kfs_mapper.core.reports.seepage.section import section_figure
from kfs_mapper.core.review.priorities import RESULTS, ReachPriority
from kfs_mapper.core.review.settings import ReviewSettings
from kfs_mapper.core.sections.edits import Drawing
from support.levees import Truth
from support.reviews import bored_levee, survey_of_rows
from support.seepage import check_rows, reference


@pytest.fixture(scope="module", autouse=True)
def without_pictures():
    """The figures are the slow part, and other tests print them."""
    with pytest.MonkeyPatch.context() as patch:
        for name in ("first_page", "reach_pages", "seepage_pages"):
            patch.setattr(f"kfs_mapper.core.reports.dossier.{name}.picture", lambda _: b"")
        yield


@pytest.fixture(scope="module")
def survey():
    tests, logs = bored_levee([100, 300, 500], lambda _: 3.0, {"fill": 1e-6, "aquifer": 3e-5})
    next(row for row in logs if row["soil_name"] == "Gravel")["soil_name"] = "旧河道堆積物（砂礫）"
    return survey_of_rows(tests, 600.0, logs, **Truth().held())


def section(station, cover):
    """Reference section B with strong slopes, and a cover of this thickness whose K is in doubt."""
    own = {
        "fill": {},
        "cover": {"shape": box(-20, -cover, 80, 0), "log10_sd": 0.5, "source": "assumed"},
        "aquifer": {"shape": box(-20, -cover - 6.5, 80, -cover)},
    }
    place = {"section": f"S{station}", "station": station, "cohesion": 20.0, "friction": 35.0}
    return [{**row, **place} for row in reference("B", **own)]


def dossier_of(survey, rows):
    checking = Checking(
        SeepageSettings(river_level=4.0, realisations=100), sections=Drawing.of(rows)
    )
    found = assess_levee(survey, ReviewSettings(1e-4, realisations=100, count=0), checking=checking)
    methods = [""] * len(survey.tests.labels)
    return DossierData(
        *(found.review, found.plan, None, methods, "Test", "", {}, ()), seepage=found.seepage
    )


@pytest.fixture(scope="module")
def failing(survey):
    """A sound reach, one that lifts and has a berm proposed, and one without a section."""
    rows = section(300, 1.5)
    berm = {"layer": "berm", "measure": "berm", "k": 1e-3, "weight": 20.0}
    berm["shape"] = box(20, 0, 80, 3.5).difference(rows[0]["shape"])
    return dossier_of(survey, [*section(100, 7.0), *rows, {**rows[0], **berm}])


def test_the_first_page_says_where_by_what_from_which_level_and_what_next(failing):
    (page,) = first_page.overview(failing)
    first, second, third = page.rows
    level = failing.seepage.checks[1].numbers()["river_crit"]
    assert page.headline.startswith("Reach 2 (200–400 m) comes first: at the flood, its")
    assert f"Uplift reaches its limit at a river level of {level:.2f} m" in page.headline
    # G/W of reference section B by xslope is 0.556.
    assert first["cause"] == "Uplift: G/W 0.56 < 1"
    assert first["river_crit"] == f"{level:.2f} m (flood −{4 - level:.2f})"
    assert "the top 1.5 m of the landside ground" in page.findings
    assert "Assumed: cover K." in page.findings
    assert (second["reach"], second["p_limit"], second["river_crit"]) == ("3", "–", "–")
    assert "1 of the 3 could not be checked" in page.findings and third["reach"] == "1"


def test_an_old_river_bed_is_among_the_findings(failing):
    assert "An old river bed is logged in B100." in next(first_page.overview(failing)).findings


def test_a_proposed_measure_stands_beside_the_levee_and_changes_no_result(failing):
    (page,), own = first_page.overview(failing), next(reach_pages.first_reaches(failing))
    assert re.search("which is not built, reach 2 would read: unlikely", page.findings)
    assert "a limit is exceeded in 1 of 3 reaches" in page.findings
    uplift = next(row for row in own.top if row["mechanism"] == "Uplift")
    assert uplift["reading"] == "G/W 0.56 < 1" and re.match(
        r"G/W [\d.]+ \(meets 1\)", uplift["proposed"]
    )
    assert not any("berm" in row["layer"] for row in own.rows)


def test_a_proposed_measure_is_outlined_on_the_section(failing):
    axes = section_figure(failing.priorities.ordered[0].check).axes[0]
    assert [line.get_ydata().max() for line in axes.lines if line.get_linestyle() == "--"] == [3.5]


def test_a_measure_on_one_section_does_not_clear_another_of_its_reach(failing):
    treated = failing.priorities.ordered[0].check
    for checks in (
        (treated, replace(treated, proposed=None)),
        (replace(treated, proposed=None), treated),
    ):
        assert "would read: beyond a limit" in answers.proposal_sentence(ReachPriority(1, checks))


def test_the_governing_input_is_confirmed_before_a_measure_is_planned(survey):
    (page,) = first_page.overview(dossier_of(survey, section(300, 0.5)))
    assert page.rows[0]["step"] == "Confirm cover K; plan measures"


def test_the_first_page_says_that_the_cover_is_an_estimate(failing):
    key = next(key for key in read_catalogue("ja") if key.startswith(first_page.ESTIMATED_COVER))
    check = failing.priorities.ordered[0].check
    note = say(key, name="B", distance=49.0, cover=1.5, logged=0.0)
    reach = ReachPriority(1, (replace(check, section=replace(check.section, notes=[note])),))
    assert "1.5 m is an estimate: a log 49 m away has 0.0 m" in first_page._estimated_cover(reach)


def test_a_reach_s_row_has_every_limit_that_it_exceeds():
    rows = [{**row, "cohesion": 5.0, "friction": 25.0} for row in reference("B")]
    (check,) = check_rows(rows, realisations=0).checks
    text = answers.causes_text(ReachPriority(0, (check,)))
    assert "G/W 0.56" in text and f"Fs {check.numbers()['fs_land']:.2f}" in text


def test_a_lid_within_the_cover_is_told_from_the_cover():
    fill, aquifer, cover = section(300, 4.0)
    lid = {**cover, "shape": box(-20, -0.5, 80, 0), "k": 1e-10}
    rest = {**cover, "shape": box(-20, -4, 80, -0.5), "k": 1e-6}
    (check,) = check_rows([fill, lid, rest, aquifer], realisations=0).checks
    text = answers.why_sentence(ReachPriority(0, (check,)))
    assert "within the 4.0 m of cover pushes up its top 0.5 m" in text


def test_the_least_cover_is_never_thicker_than_a_section_s(failing):
    (page,) = design_page.values_by_reach(failing)
    # The logs have 3 m throughout, and the sections 7 m and 1.5 m.
    first, second, third = (row["cover_min"] for row in page.rows)
    assert second == "1.5 †" and [float(first), float(third)] == pytest.approx([3, 3], abs=0.11)


def test_the_seepage_report_names_a_shared_warning_once_with_its_sections():
    rows = [{**row, "warning": "Odd log."} for at in (100, 300) for row in section(at, 3.0)]
    html = seepage_report(check_rows(rows, realisations=0)).html()
    assert re.search(r"Sections that may be wrong \(1\).*?Sections S\d+, S\d+: Odd log", html)


def test_a_probability_of_5_percent_is_never_summed_up_as_within_the_limits(survey):
    dossier = dossier_of(survey, [row for at in (100, 300, 500) for row in section(at, 5.3)])
    first = dossier.priorities.ordered[0]
    assert not first.check.exceeds and first.p_limit >= 0.05
    (page,) = first_page.overview(dossier)
    assert "a limit may be exceeded in 3 of 3 reaches" in page.findings
    assert not re.search("No reach|[Nn]o limit is exceeded|unlikely", page.headline + page.findings)


def test_an_assumption_of_all_sections_is_printed_once(failing):
    def count(chapters):
        rows = [row for each in chapters for row in (*each.rows, *each.notes)]
        return sum(row.get("text", "").count("No water crosses the section's") for row in rows)

    assert count(method_page.method(failing)) == 1
    assert count([*reach_pages.first_reaches(failing), *sections(failing)]) == 0


def test_the_cover_s_design_value_is_never_kinder_than_its_section(survey):
    rows = [{**row, "k": 1e-11} if row["layer"] == "cover" else row for row in section(100, 3.0)]
    dossier = dossier_of(survey, rows)
    (page,) = design_page.values_by_reach(dossier)
    column = next(name for name, text in page.headings.items() if text == "Cover layer, low")
    assert page.rows[0][column] == "1.0e-11* †"
    (appendix,) = results.design_values(dossier)
    own = next(row for row in appendix.rows if (row["reach"], row["layer"]) == ("1", "Cover layer"))
    assert own["message"].startswith("The section takes 1.0e-11*.")
    assert re.fullmatch(r"\d\.\de-\d\*", page.rows[1][column])


def test_each_cause_still_has_its_warnings():
    keys = list(read_catalogue("ja"))
    openings = [each for own in causes.OPENINGS.values() for each in own]
    openings += [first_page.ASSUMED_SHAPE, first_page.ESTIMATED_COVER, reach_pages.OF_A_FIELD]
    assert [each for each in openings if not any(key.startswith(each) for key in keys)] == []


def test_warnings_that_can_change_a_decision_come_first_in_the_reader_s_language():
    unused = say("{name} is not used without a centreline.", name="<b>")
    texts = [unused, say("No boring lies on the levee, so its layers are not known.")]
    with language("ja"):
        page = Page("")
        page.warnings(texts)
    first, second = page.html().split("<details")[1:]
    assert " open>" in first and "土層区分に疑義" in first and "boring" not in first
    assert " open>" not in second and "&lt;b&gt;" in second


def test_a_slope_that_waits_for_strengths_is_not_drawn_as_within_its_limit(survey):
    rows = [{**row, "cohesion": None, "friction": None} for row in section(100, 7.0)]
    rows[0].update(shape=Polygon([(0, 0), (15, 5), (27, 5), (30, 0)]), soil_class="sand")
    dossier = dossier_of(survey, rows)
    assert dossier.seepage.checks[0].weak_sides == ("land",)
    sliding = strip_figure(dossier.review, dossier.priorities).axes[4]
    colours = {to_hex(bar.get_facecolor()) for bar in sliding.patches}
    assert RESULTS["not checked"][1] in colours and RESULTS["unlikely"][1] not in colours
    assert "Slopes await strength tests" in next(first_page.overview(dossier)).findings
