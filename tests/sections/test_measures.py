"""Proposed measures, and changes of a stratum, on reference section B.

The expected G/W were computed beforehand, with each measure drawn by hand as a polygon.
"""

import pytest
from shapely.affinity import scale
from shapely.geometry import Polygon, box
from shapely.ops import unary_union

from kfs_mapper.core.errors import InputError
from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.progress import Progress
from kfs_mapper.core.sections.changes import thickness_at, with_thickness
from kfs_mapper.core.sections.edits import Drawing, with_edits
from kfs_mapper.core.sections.measures import Standing
from kfs_mapper.core.sections.trials import trials
from support.seepage import check_one, reference

ROWS = reference("B")
COVER = "Change: Cover layer"


def offered(rows=ROWS):
    model = check_one(rows, realisations=0).model
    return {trial.label: trial for trial in trials(rows, Standing(model.outline, model.soils))}


@pytest.fixture(scope="module")
def on_b():
    return offered()


def tried(trial, **values):
    return trial.rows({**trial.values, **values})


def uplift(check):
    return check.numbers()["gw_ratio"]


@pytest.mark.parametrize(
    ("label", "dimensions", "expected"),
    [
        ("Toe drain", {"depth": 0.0}, 0.56),
        ("Toe drain", {}, 1.44),
        ("Berm", {}, 0.57),
        ("Cutoff wall", {"depth": 1.5 + 0.88 * 6.5}, 0.58),
        ("Cutoff wall", {}, 1.00),
        ("Riverside blanket", {}, 0.56),
    ],
)
def test_a_measure_gives_the_uplift_of_one_drawn_by_hand(on_b, label, dimensions, expected):
    check = check_one(tried(on_b[label], **dimensions), realisations=0)
    assert uplift(check) == pytest.approx(0.556, abs=0.005)
    assert uplift(check.proposed) == pytest.approx(expected, abs=0.02)
    assert not check.proposed.warnings
    outline = check.proposed.model.outline
    assert (outline.river_toe, outline.toe_level) == pytest.approx((0, 0), abs=0.3)


def test_a_berm_raises_the_landside_factor_and_a_blanket_lowers_the_flow_through_bare_sand():
    rows = reference("A")
    on_a = offered(rows)
    berm = check_one(tried(on_a["Berm"], width=5.0), realisations=0)
    assert berm.proposed.model.outline.berm_toe == pytest.approx(35, abs=0.01)
    lined = check_one(tried(on_a["Riverside blanket"]), realisations=0)
    # The river then enters 20 m further out, so the path is over half as long again.
    assert lined.proposed.numbers()["q"] < 0.75 * lined.numbers()["q"]


def test_a_measure_replaces_one_of_its_kind_and_joins_the_others(on_b):
    again = offered(tried(on_b["Toe drain"]))
    assert [row.get("measure") for row in tried(again["Toe drain"], width=2.0)[3:]] == ["drain"] * 2
    assert [row.get("measure") for row in tried(again["Berm"])[3:]] == ["drain", "drain", "berm"]


@pytest.mark.parametrize(
    ("label", "values", "cause"),
    [
        ("Berm", {"width": 60.0}, "land behind the toe, which is 50.0 m"),
        ("Berm", {"height": 6.0}, "the levee's height"),
        ("Riverside blanket", {"width": 30.0}, "the foreland, which is 20.0 m"),
        ("Toe drain", {"width": -1.0}, "Width must be"),
        ("Cutoff wall", {"depth": 0.0}, "no room"),
        (COVER, {"k": None}, "no value for K"),
    ],
)
def test_what_does_not_fit_is_refused(on_b, label, values, cause):
    with pytest.raises(InputError, match=cause):
        tried(on_b[label], **values)


@pytest.mark.parametrize("thickness", [0.5, 3.0])
def test_another_thickness_gives_the_section_that_is_drawn_so(on_b, thickness):
    cover, aquifer = box(-20, -thickness, 80, 0), box(-20, -8, 80, -thickness)
    drawn = reference("B", cover={"shape": cover}, aquifer={"shape": aquifer})
    changed = check_one(tried(on_b[COVER], thickness=thickness), realisations=0)
    assert uplift(changed) == pytest.approx(uplift(check_one(drawn, realisations=0)), rel=1e-3)
    assert f"thickness 1.50 → {thickness:.2f} m" in " ".join(changed.section.notes)
    assert ROWS[2]["shape"].equals(box(-20, -1.5, 80, 0))


@pytest.mark.parametrize("thickness", [0.0, 0.4, 1.6, 4.0])
def test_a_sloping_stratum_over_two_others_leaves_no_gap_or_overlap(thickness):
    shapes = [
        Polygon([(0, 0), (40, 0), (40, -0.5), (20, -1), (0, -2)]),
        Polygon([(0, -2), (20, -1), (20, -9), (0, -9)]),
        Polygon([(20, -1), (40, -0.5), (40, -9), (20, -9)]),
    ]
    rows = with_thickness([{"layer": "cover", "shape": s} for s in shapes], 0, thickness, 20.0)
    found = [row["shape"] for row in rows]
    assert unary_union(found).area == pytest.approx(360, abs=0.02)
    assert sum(shape.area for shape in found) == pytest.approx(360, abs=0.02)
    assert thickness_at(found[0], 10.0) == pytest.approx(thickness + 0.5, abs=1e-3)


def test_a_changed_k_is_no_longer_called_measured():
    rows = tried(offered(reference("B", cover={"source": "measured"}))[COVER], k=1e-6)
    assert rows[2]["source"] == "assumed"
    assert uplift(check_one(rows, realisations=0)) == pytest.approx(0.814, abs=0.005)


def test_rows_come_in_si_whatever_the_headers_and_a_bad_cell_stays():
    columns = {"断面": ["007"] * 2, "土層": ["fill", "sand"], "K (cm/s)": [1e-3, "?!"]}
    ((key, rows),) = Drawing(Table.from_columns(columns), [None] * 2).by_section().items()
    assert key == ("", "007")
    assert [row["k"] for row in rows] == [pytest.approx(1e-5), "?!"]


def test_measures_follow_a_new_cut_and_a_redrawn_section_does_not():
    cut = {("", "1"): [{"k": 1}], ("", "2"): [{"k": 2}]}
    drain, warnings = {"measure": "drain"}, []
    edited = {("", "1"): [drain], ("", "2"): [{"k": 5}], ("", "3"): [drain], ("", "4"): [{"k": 6}]}
    found = with_edits(cut, edited, Progress(warn=warnings.append))
    values = {name: [row.get("k") for row in rows] for (_, name), rows in found.items()}
    assert values == {"1": [1, None], "2": [5], "4": [6]}
    assert ["called 3" in warnings[0], "called 4" in warnings[1]] == [True, True]


def test_a_redrawn_section_stands_for_the_stations_of_the_new_cut():
    cut, edited = ({("", "1"): [{"sta_from": 0.0, "sta_to": end}]} for end in (200.0, 1000.0))
    assert with_edits(cut, edited)["", "1"][0]["sta_to"] == 200


@pytest.mark.parametrize("label", ["Toe drain", "Berm", "Cutoff wall", "Riverside blanket"])
def test_a_measure_is_not_checked_on_a_surface_that_it_was_not_drawn_for(on_b, label):
    kept = Drawing.of([row for row in tried(on_b[label]) if row.get("measure")]).by_section()
    (key,), warnings = kept, []
    wider = [{**row, "shape": scale(row["shape"], 1.05, 1, origin=(15, 0))} for row in ROWS]
    for rows, is_checked in ((tried(on_b[COVER], thickness=3.0), True), (wider, False)):
        found = with_edits({key: rows}, kept, Progress(warn=warnings.append))[key]
        assert any(row.get("measure") for row in found) == is_checked == (not warnings)
    assert "has changed since a measure was drawn" in warnings[0]
