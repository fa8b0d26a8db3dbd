"""The layers between borings, and their section."""

import numpy as np
import pytest
from scipy.stats import truncnorm

from kfs_mapper.core.formats.cells.stations import METRES
from kfs_mapper.core.i18n import language
from kfs_mapper.core.progress import Progress
from kfs_mapper.core.reports.ground.long_section import SectionTests, ground_section
from kfs_mapper.core.spatial.frame.levee import Levee
from kfs_mapper.core.spatial.frame.site import Site
from kfs_mapper.core.spatial.strata.field import Evidence, Field, Prior
from kfs_mapper.core.spatial.strata.model import fit_strata
from support.ane import ane_survey
from support.borings import boring, logs_of

SITE = Site((Levee("1", np.array([[0.0, 0.0], [3000.0, 0.0]])),), 25.0)
COVERS = {0: 3, 200: 3.2, 400: 2.6, 600: 1.2, 800: 0, 1000: 0, 1200: 1.5, 1400: 3, 1600: 2.8}


def crest(station, cover, elevation=15):
    clay = f"clay {5 + cover}, " if cover else ""
    return boring(f"B{station}", station, 0, elevation, f"fill 5, {clay}sand {11 + cover}, clay 20")


@pytest.fixture(scope="module")
def strata():
    toe = boring("toe", 200, -20, 10, "clay 3, sand 5")
    return fit_strata(logs_of(*(crest(*each) for each in COVERS.items()), toe), SITE)


def test_a_bound_has_the_effect_of_a_truncated_normal():
    at = np.zeros((1, 2))
    field = Field(Evidence(at, np.array([2.0]), np.array([1]), np.array([1e-3])), Prior(1, 0, 1))
    far = np.array([[1e6, 0.0]])
    sd = np.exp(field._shape[:2]) @ np.exp(field._shape[:2]) + 1
    truth = truncnorm(2 / sd**0.5, np.inf, scale=sd**0.5)
    assert field.mean(at)[0] == pytest.approx(truth.mean(), abs=0.01)
    assert field.sd(at)[0] == pytest.approx(truth.std(), abs=0.01)
    assert field.sd(far)[0] > field.sd(at)[0]


def test_borings_are_honoured_and_the_cover_pinches_out(strata):
    levels = strata.at(SITE.places(0, np.array(list(COVERS)), 0))
    assert levels.cover == pytest.approx(list(COVERS.values()), abs=0.03)
    assert levels.ground == pytest.approx(15, abs=0.01)
    assert levels.fill_base == pytest.approx(10, abs=0.03)
    assert levels.cover_base - levels.aquifer_base == pytest.approx(6, abs=0.03)
    between = strata.at(SITE.places(0, np.array([100, 900, 3000]), 0))
    assert between.p_absent[0] < 0.05 and between.p_absent[1] > 0.6
    assert between.cover_sd[2] > between.cover_sd[0] > 10 * levels.cover_sd[0]
    assert between.distance == pytest.approx([100, 100, 1400])


def test_depth_is_counted_from_the_ground_of_the_crest_or_the_toe(strata):
    depths = np.array([1, 6, 9, 16])
    layers = [
        strata.layer_at(SITE.places(0, np.full(4, 300), offset), depths) for offset in (0, 20)
    ]
    assert layers == [["fill", "cover", "aquifer", "deep"], ["cover", "aquifer", "deep", "deep"]]
    assert strata.layer_at(SITE.locate(np.array([[0, 500.0]])), 1.0) == [""]
    assert strata.soil_class(SITE.places(0, 900, 0), "cover") == ["clay"]


def test_realisations_are_seeded_and_have_the_stated_uncertainty(strata):
    places = SITE.places(0, np.array([700, 710, 2500]), 0)
    draws, levels = strata.cover_realisations(places, 20_000, 1), strata.at(places)
    assert np.array_equal(draws, strata.cover_realisations(places, 20_000, 1))
    assert draws.std(axis=0) == pytest.approx(levels.cover_sd, rel=0.03)
    assert (draws == 0).mean(axis=0) == pytest.approx(levels.p_absent, abs=0.015)
    assert np.quantile(draws, 0.95, axis=0) == pytest.approx(levels.cover_hi, rel=0.03)
    assert np.corrcoef(draws.T)[0, 1] > 0.8


@pytest.mark.parametrize(("end", "low", "high"), [(5.5, 2.5, 3.5), (12, 7, 9)])
def test_a_boring_that_stops_in_the_cover_is_only_a_bound(end, low, high):
    short = boring("short", 300, 0, 15, f"fill 5, clay {end}")
    strata = fit_strata(logs_of(crest(0, 3), crest(200, 3), short, crest(400, 3)), SITE)
    assert low < strata.at(SITE.places(0, 300, 0)).cover[0] < high


def test_what_no_boring_reached_is_not_invented():
    place = SITE.places(0, 100, 0)
    in_fill = fit_strata(logs_of(boring("B", 0, 0, 15, "fill 2")), SITE).at(place)
    assert np.isnan([in_fill.fill_base, in_fill.cover]).all() and np.isinf(in_fill.distance)
    in_cover = fit_strata(logs_of(boring("B", 0, 0, 15, "fill 5, clay 7")), SITE).at(place)
    assert in_cover.cover <= 2 and np.isnan(in_cover.aquifer_base)


def test_unsound_borings_are_reported_and_spoil_no_level():
    said, unmarked = [], boring("lost", 2900, 0, 15, "sand 9")
    borings = [crest(0, 3), crest(200, 3, 95), crest(400, 3), crest(600, 3, np.nan), crest(800, 3)]
    strata = fit_strata(logs_of(*borings, unmarked), SITE, Progress(warn=said.append))
    levels = strata.at(SITE.places(0, np.arange(0, 801, 100), 0))
    assert levels.cover_base == pytest.approx(7, abs=0.1)
    assert ["lost" in said[0], "B200, B600" in said[1]] == [True, True]


def test_a_ring_a_plane_and_logs_without_levels():
    square = np.array([[0, 0], [1000, 0], [1000, 1000], [0, 1000], [0, 0.0]])
    logs = logs_of(crest(10, 1, np.nan), crest(900, 4, np.nan))
    ring = Site((Levee("ring", square),), 25.0)
    strata = fit_strata(logs, ring)
    levels = strata.at(ring.places(0, 3995, 0))
    assert not strata.has_elevations
    assert [*levels.fill_base, *levels.cover] == pytest.approx([0, 1], abs=0.15)
    plane = Site.around(np.array([[0, 0], [1000, 0], [500, 90.0]]), None)
    assert fit_strata(logs, plane).layer_at(plane.locate(logs.points), 7) == ["aquifer", "cover"]


def test_a_user_s_layer_names_carry_between_borings():
    rows = crest(0, 3)
    rows[2]["layer"] = "As"
    strata = fit_strata(logs_of(rows), SITE)
    assert strata.layer_at(SITE.places(0, np.full(2, 50), 0), [6, 10]) == ["cover", "As"]


def test_the_ane_river_survey(public_data):
    survey, logs, site = ane_survey(public_data)
    assert (len(logs), len(survey.points)) == (275, 154)
    assert np.mean(np.array(survey.logs["soil_class"]) == "unknown") < 0.05
    assert [s.layer for b in logs.borings for s in b.strata] == survey.logs["layer"]
    known = next(b for b in logs.borings if b.location == "L3+60 No.1")
    found = [(s.base, s.soil_class) for s in known.strata[1:4]]
    assert (known.elevation, known.fill_base) == (88.68, 3.2)
    assert found == [(4.3, "gravel"), (5.2, "silt"), (7.4, "gravel")]
    rows = [row for row, name in enumerate(survey.tests["location"]) if name == known.location]
    assert [survey.tests["layer"][row] for row in rows] == ["fill", "aquifer"]
    # The logs show no cover at No.3+60, and 4.8 m of clay at No.28.
    cover = fit_strata(logs, site).at(site.places(0, np.array([363, 2798]), 0)).cover
    assert cover == pytest.approx([0, 4.8], abs=0.1)


@pytest.mark.parametrize(("code", "word"), [("en", "Cover layer"), ("ja", "被覆土層")])
def test_the_section_draws_each_test_at_its_elevation_in_its_span(strata, code, word):
    places = SITE.places(0, np.array([200, 200, 300, 2000]), np.array([0, 20, 0, 0]))
    depth = np.array([10, 4, 1, 1.0])
    tests = SectionTests(places, depth - 1, depth, np.array([-3, -4, -6, -5.0]))
    with language(code):
        figure = ground_section(strata, 0, tests, (0, 1000), threshold=1e-5, unit="cm/s")
    figure.canvas.draw()
    section, cover, scale = figure.axes
    dots = section.collections[-1]
    assert dots.get_offsets()[:, 1].tolist() == pytest.approx([5.5, 6.5, 14.5], abs=0.02)
    assert dots.get_array().tolist() == [-3, -4, -6]
    assert [label.get_text() for label in scale.get_yticklabels()] == [
        "1e-4",
        "1e-3",
        "1e-2",
        "1e-1",
    ]
    assert METRES.label(200) in [label.get_text() for label in cover.get_xticklabels()]
    assert word in [text.get_text() for text in figure.legends[0].get_texts()]


def test_a_section_without_borings_says_so():
    away = fit_strata(logs_of(boring("B", 0, 500, 15, "fill 2")), SITE)
    figure = ground_section(away, size=(4, 3))
    figure.canvas.draw()
    assert "No boring" in figure.axes[0].texts[0].get_text()


def test_a_boring_past_the_levees_end_is_drawn_at_that_end():
    figure = ground_section(fit_strata(logs_of(crest(-30, 0), crest(500, 2)), SITE), span=(0, 900))
    names = [text.get_text().strip() for text in figure.axes[0].texts]
    assert names == ["B-30 (0) past the end", "B500 (0)"]
    assert figure.axes[1].lines[-1].get_xydata().tolist() == [[0, 0], [500, 2]]


def test_a_crest_boring_that_is_estimated_to_have_no_fill_does_not_end_the_levee():
    marked = [boring(f"M{x}", x, 0, 12.6, "fill 2, gravel 9") for x in (0, 600)]
    unmarked = [
        boring(name, 300, y, level, "gravel 9")
        for name, y, level in (("U", 0, 12.6), ("V", 4, 11.5))
    ]
    strata = fit_strata(logs_of(*marked, *unmarked), SITE)
    assert strata.at(SITE.places(0, np.array([300]), 0)).fill_base == pytest.approx(10.6, abs=0.4)


def test_a_steep_river_s_levels_are_kept():
    borings = [crest(station, 3, 150 + 0.018 * station) for station in range(0, 3001, 500)]
    strata = fit_strata(logs_of(*borings), SITE)
    assert [each.elevation for each in strata.borings] == [*range(150, 205, 9)]


def test_the_section_shows_n_water_and_the_ends_of_long_names():
    names = [f"平成9年度右岸堤防詳細点検 L-1.7KP(No.17){end}" for end in ("表法肩", "裏法")]
    borings = [boring(name, 500, -9 * i, 15, "fill 5, sand 9") for i, name in enumerate(names)]
    borings[0][1] |= {"spt_n": 23, "gw_depth": 6}
    figure = ground_section(fit_strata(logs_of(*borings), SITE))
    panel = figure.axes[0]
    first, second, blows = panel.texts
    assert "表法肩" in first.get_text() and "裏法" in second.get_text()
    assert (blows.get_text(), blows.get_position()[1]) == ("23", 8)
    assert [list(each.get_ydata()) for each in panel.lines if "Water" in each.get_label()] == [[9]]
    figure.canvas.draw()
    boxes = [each.get_window_extent() for each in (first, second)]
    assert not boxes[0].overlaps(boxes[1]) and max(box.y1 for box in boxes) <= figure.bbox.y1
