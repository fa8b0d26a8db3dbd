"""Tracing centrelines through borings, and keeping the banks apart."""

from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import LineString, Point

from kfs_mapper.core.errors import InputError
from kfs_mapper.core.formats.tables.declarations import DEFAULT_OPTIONS
from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.ground.imports import log_columns
from kfs_mapper.core.progress import Progress
from kfs_mapper.core.spatial.frame.belonging import find_belonging, locate_borings
from kfs_mapper.core.spatial.frame.centerline import merge_sections, read_sections
from kfs_mapper.core.spatial.frame.levee import Levee
from kfs_mapper.core.spatial.frame.site import OUTSIDE, Site
from kfs_mapper.core.spatial.settings import MapSettings
from kfs_mapper.core.spatial.tracing.trace import trace_levees
from support.ane import ane_survey
from support.borings import boring, logs_of
from support.layers import Log, read_rows


def trace(holes):
    """Each hole is a name, x, y and a ground level."""
    names, x, y, ground = zip(*holes)
    table = Table.from_columns({"location": list(names), "elevation (m)": list(ground)})
    return trace_levees(table, np.column_stack([x, y]))


def has_on_its_left(line, point):
    return Levee("", np.array(line.coords)).locate(np.array([point]))[1][0] < 0


@pytest.mark.parametrize(("width", "stagger"), [(120, 0), (120, 150), (400, 0)])
def test_nameless_banks_of_a_bend_stay_apart_and_face_each_other(width, stagger):
    holes = [
        ("", radius * np.cos(angle), radius * np.sin(angle), 10 - (5 if toe else 0))
        for bank, shift in ((2500, 0), (2500 + width, stagger))
        for angle in (np.arange(0, 3000, 300) + shift) / 2500
        for toe in (0, 20)
        for radius in [bank + (toe if bank > 2500 else -toe)]
    ]
    traced = trace(holes)
    radii = [np.hypot(*np.array(line.coords)[1:-1].T).round().tolist() for line in traced.lines]
    assert sorted(radii) == [[2500] * 10, [2500 + width] * 10]
    river = (2500 + width / 2) * np.array([np.cos(0.6), np.sin(0.6)])
    assert all(has_on_its_left(line, river) for line in traced.lines)


@pytest.mark.parametrize(
    ("crest", "toe", "fall", "reason", "river"),
    [
        ("L{km}k", "", 0.0, "bank", 1),  # stations rise upstream, to the east
        ("R{km}k", "", 0.0, "bank", -1),
        ("左岸", "", 0.002, "bank", -1),  # the crest falls to the east
        ("表法肩", "裏法尻", 0.0, "names", 1),
        ("天端", "表法尻", 0.0, "names", -1),
        ("A", "B", 0.0, "guessed", 1),
    ],
)
def test_the_river_side_of_one_row(crest, toe, fall, reason, river):
    holes = [(crest.format(km=x / 1000), x, 0, 20 - fall * x) for x in range(0, 2000, 400)]
    holes += [(toe, x, -15, level - 4) for _, x, _, level in holes if toe]
    traced = trace(holes)
    assert traced.line_columns["side_from"] == [reason]
    assert has_on_its_left(traced.lines[0], (800, 100 * river))
    assert ("north." if river > 0 else "south.") in traced.line_columns["note"][0]


def test_posts_find_their_interval_and_pass_over_a_mistyped_name():
    names = ["L0+10 No.1", "L10 No.1", "L2 No.1", "L30+5 No.1", "L40 No.1"]
    traced = trace([(name, x, 0, 10) for name, x in zip(names, (10, 200, 400, 605, 800))])
    assert sorted(traced.post_columns["station"]) == ["0.0k+10", "0.2k", "0.6k+5", "0.8k"]


def test_banks_whose_ends_meet_are_not_joined_by_the_map():
    traced = trace(
        [("左岸", -400, 0, 9), ("左岸", 0, 0, 9), ("右岸", 52, 0, 9), ("右岸", 450, 0, 9)]
    )
    sections = read_sections(Table.from_columns(traced.line_columns), traced.lines)
    assert sorted(each.bank for each in merge_sections(sections, MapSettings())) == [
        "left",
        "right",
    ]


@pytest.mark.parametrize("far", [10, 9000, np.nan])
def test_what_forms_no_row_is_refused(far):
    with pytest.raises(InputError, match="Draw the centreline"):
        trace([("A", 0, 0, 10), ("B", far, 0, 10)])


@pytest.mark.parametrize("bank", ["", "left"])
def test_borings_and_tests_of_the_other_bank_are_kept_out(bank):
    names, points = (
        ["L0.1k", "L0.3k", "0.2k+0.0(R-堤)", "B1"],
        np.array([(100, 2), (300, -8), (200, 40), (250, 45)]),
    )
    levee, said = Levee("1", np.array([[0.0, 0], [400, 0]]), bank=bank), []
    logs = logs_of(*(boring(name, *at, 10, "盛土 4, 砂 9") for name, at in zip(names, points)))
    places = locate_borings(logs, Site((levee,), 60), Progress(warn=said.append))
    assert places.levee.tolist() == [0, 0, OUTSIDE, 0] and names[2] in said[0]
    table = Table.from_columns({"location": names})
    assert [*find_belonging(table, points, np.arange(4), [levee], 60, DEFAULT_OPTIONS).foreign] == [
        2
    ]
    other = replace(levee, vertices=np.array([[0.0, 90], [400, 90]]), bank="right")
    assert locate_borings(logs, Site((levee, other), 60), Progress()).levee[2] == 1


def test_the_ane_banks_stay_apart(public_data):
    _, logs, site = ane_survey(public_data)
    points = [each.point for each in logs.borings for _ in each.strata]
    traced = trace_levees(Table.from_columns(log_columns(logs)), np.array(points))
    banks = traced.line_columns["bank"]
    assert sorted(banks) == ["left bank"] * 2 + ["right bank"] * 3  # the tributary parts one
    for line, bank in zip(traced.lines, banks):
        near = [b.bank for b in logs.borings if b.bank and line.distance(Point(b.point)) < 25]
        assert len(near) > 20 and np.mean([each in bank for each in near]) > 0.9
        assert not any(line.crosses(other) for other in traced.lines if other is not line)
    drawn, left = LineString(site.levees[0].vertices), traced.lines[0]
    assert max(left.distance(Point(at)) for at in drawn.coords) < 30
    assert left.project(Point(drawn.coords[0])) < left.project(Point(drawn.coords[-1]))


@pytest.mark.parametrize("name", ["R{km}k", "B{km}"])
def test_a_map_takes_the_traced_line_and_posts_as_they_are(run, tmp_path, name):
    rows = [
        f"{name.format(km=2 + x / 1000)},{x},0,15,{stratum}"
        for x in range(0, 1000, 200)
        for stratum in ("4,盛土(砂)", "9,砂礫")
    ]
    logs, line, posts = (tmp_path / each for each in ("logs.csv", "line.gpkg", "posts.gpkg"))
    logs.write_text("\n".join(["location,x,y,elevation,depth,soil_name", *rows]), "utf-8")
    tests, log = tmp_path / "tests.csv", Log()
    tests.write_text("x,y,depth,k (m/s)\n400,-10,6,1e-4\n")
    run("tracelevee", INPUT=logs, CRS="EPSG:6674", OUTPUT=line, POSTS=posts)
    placed = tmp_path / "placed.gpkg"
    given = {"INPUT": tests, "LOGS": logs, "CENTERLINE": line, "POSTS": posts, "CRS": "EPSG:6674"}
    run("krige", log, **given, CELL_SIZE=10, OUTPUT=tmp_path / "k.tif", CROSS_VALIDATION=placed)
    said, (test,) = " ".join(log.warnings), read_rows(placed)
    assert "traced through the borings" in said and ("is a guess" in said) == (name[0] == "B")
    if name[0] == "R":
        assert (test["station"], test["offset"]) == pytest.approx((2400, -10), abs=0.01)
