"""Sections as people draw and fill them in."""

import math

import numpy as np
import pytest
from shapely import affinity
from shapely.geometry import LineString, MultiPolygon, Polygon, box

from kfs_mapper.core.errors import InputError
from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.spatial.frame.zones import parts_of
from support.seepage import CLAY, LEVEE, SAND, check_one, check_rows, hard_section, reference

LENS = box(40, -6, 50, -4)
AQUIFER = box(-20, -8, 80, -1.5)
ROUGH = {"refinement": 0.5}


def changed(**shapes):
    return reference("B", **{layer: {"shape": shape} for layer, shape in shapes.items()})


def plus(rows, layer, shape, k=1e-4, soil=SAND):
    return [*rows, {"section": rows[0]["section"], "layer": layer, "k": k, "shape": shape, **soil}]


def named(*names):
    return [{**row, "layer": name} for row, name in zip(reference("B"), names)]


def dense(shape):
    line = shape.exterior
    points = [line.project(line.interpolate(0.05 * i)) for i in range(int(line.length / 0.05))]
    return Polygon([line.interpolate(distance) for distance in points])


SAME_AS_B = {
    "hairline gap": (changed(aquifer=box(-20, -8, 80, -1.505)), ""),
    "hairline overlap": (changed(aquifer=box(-20, -8, 80, -1.495)), ""),
    "floating levee": (changed(fill=affinity.translate(LEVEE, 0, 0.03)), "Gaps"),
    "aquifer drawn up to the ground": (changed(aquifer=box(-20, -8, 80, 0)), "overlap by 150"),
    "slit in the cover": (
        changed(cover=MultiPolygon([box(-20, -1.5, 35, 0), box(35.08, -1.5, 80, 0)])),
        "Gaps",
    ),
    "cover short of both ends": (changed(cover=box(-19.8, -1.5, 79.6, 0)), ""),
    "leaning ends": (
        changed(aquifer=Polygon([(-19.9, -8), (80.2, -8), (80, -1.5), (-20, -1.5)])),
        "",
    ),
    "cover in two polygons": (
        plus(changed(cover=box(-20, -1.5, 80, -0.7)), "cover", box(-20, -0.7, 80, 0), 1e-7, CLAY),
        "",
    ),
    "lens in a hole": (plus(changed(aquifer=AQUIFER.difference(LENS)), "lens", LENS), ""),
    "lens drawn on top": (plus(reference("B"), "lens", LENS), "taken as lens"),
    "spike": (
        changed(aquifer=Polygon([*AQUIFER.exterior.coords[:-1], (9, -8), (9, -12), (9, -8)])),
        "",
    ),
    "polygon without area": (plus(reference("B"), "seam", box(0, -3, 9, -3)), "no area"),
    "dense outlines": ([{**row, "shape": dense(row["shape"])} for row in reference("B")], ""),
    "japanese names": (named("堤体", "透水層", "被覆土層"), ""),
    "own names": (named("Fill", "As", "Ac"), ""),
    "no fill": (named("Bc", "As", "Ac"), ""),
    "core of another name": (
        plus(changed(fill=LEVEE.difference(box(14, 0, 16, 5))), "core", box(14, 0, 16, 5), 1e-5),
        "",
    ),
    "berm of another name": (
        plus(changed(fill=LEVEE & box(0, 0, 26, 5)), "berm", LEVEE & box(26, 0, 30, 5), 1e-5),
        "",
    ),
    "only layer and k": (
        [{name: row[name] for name in ("layer", "k", "shape")} for row in reference("B")],
        "",
    ),
}


@pytest.mark.parametrize("case", SAME_AS_B)
def test_another_drawing_of_a_section_gives_the_same_answer(case):
    rows, warning = SAME_AS_B[case]
    check = check_one(rows, **ROUGH)
    assert check.status == ("warning" if warning else "ok") and warning in check.message
    found = check.numbers()
    assert found["gw_ratio"] == pytest.approx(0.556, rel=0.02)
    assert found["q"] == pytest.approx(1.495e-5, rel=0.03)
    assert found["gw_x"] == pytest.approx(30, abs=0.2)


def shaken(shape, random, metres):
    """As drawn without snapping."""
    rings = [np.array(part.exterior.coords)[:-1] for part in getattr(shape, "geoms", [shape])]
    parts = [Polygon(ring + random.uniform(-metres, metres, ring.shape)) for ring in rings]
    return MultiPolygon([p for part in parts for p in parts_of(part.buffer(0), "Polygon")])


@pytest.mark.parametrize("metres", [1e-9, 1e-3, 0.03])
@pytest.mark.parametrize("seed", [2, 8, 14, 18])
def test_unsnapped_corners_leave_no_gap_in_the_mesh(seed, metres):
    rows, random = hard_section(seed)[0], np.random.default_rng(seed)
    drawn = [{**row, "shape": shaken(row["shape"], random, metres)} for row in rows]
    check = check_one(drawn, **ROUGH)
    assert check.error == ""
    whole = sum(row["shape"].area for row in rows)
    assert check.model.equations().area == pytest.approx(whole, rel=1e-4 + metres / 3)


def test_any_origin_serves_and_a_sections_own_level_wins():
    rows = [
        {**row, "shape": affinity.translate(row["shape"], -1015.3, 388.68), "river_level": 392.68}
        for row in reference("A")
    ]
    moved, plain = (check_one(each, river_level=4).numbers() for each in (rows, reference("A")))
    for name in ("q", "i_vert", "i_horiz"):
        assert moved[name] == pytest.approx(plain[name], rel=1e-3)
    assert moved["exit_z"] == pytest.approx(plain["exit_z"] + 388.68)


INVALID = {
    "no k": (reference("B", cover={"k": None}), "Row 3: It has no value for k"),
    "k as text": (reference("B", cover={"k": "clay"}), "Row 3: k"),
    "negative k": (reference("B", fill={"k": -5.0}), "Row 1: k: -5"),
    "weight in t/m3": (reference("B", cover={"weight": 1.7}), "weight: 1.7"),
    "water contents": (reference("B", cover={"theta_r": 0.9}), "theta_r"),
    "unknown curve": (reference("B", cover={"curve": "peat"}), "no curve 'peat'"),
    "no geometry": (changed(cover=None), "Row 3: It has no polygon"),
    "not cut": ([{"section": "B", "note": "No DEM here.", "shape": None}], "No DEM here."),
    "a line": (changed(cover=LineString([(0, 0), (1, 1)])), "no polygon"),
    "bow tie": (changed(cover=Polygon([(-20, 0), (80, -1.5), (80, 0), (-20, -1.5)])), "invalid"),
    "hole": (changed(aquifer=AQUIFER.difference(LENS)), "hole at offset 45.0"),
    "loose layer": (changed(aquifer=box(-20, -8, 80, -2.5)), "gap or a hole"),
    "drawn twice": (plus(reference("B"), "copy", AQUIFER), "over each other"),
    "millimetres": (changed(aquifer=box(-2e4, -8e3, 8e4, 0)), "in metres"),
    "jagged": (
        changed(
            aquifer=Polygon(
                [(80, -1.5), (-20, -1.5), *((x / 60 - 20, x % 2 - 8) for x in range(6001))]
            )
        ),
        "5000 corners",
    ),
    "overtopped": (reference("B", fill={"river_level": 5.2}), "above the crest"),
    "depth for elevation": (reference("B", fill={"river_level": -80.0}), "are elevations"),
    "two levels": (
        reference("B", fill={"river_level": 4.0}, cover={"river_level": 3.0}),
        "differ in river_level",
    ),
}


@pytest.mark.parametrize("case", INVALID)
def test_an_invalid_section_is_flagged_with_its_cause_and_spoils_no_other(case):
    rows, cause = INVALID[case]
    columns = check_rows([*rows, *reference("A")], **ROUGH).columns()
    assert columns["status"] == ["error", "ok"] and columns["verdict"][0] == "none"
    assert cause in columns["message"][0]
    assert math.isnan(columns["q"][0]) and columns["q"][1] == pytest.approx(9.89e-5, rel=0.02)


def test_levees_may_share_a_sections_name_and_a_nameless_row_is_flagged():
    rows = [{**row, "levee": levee} for levee in ("L", "R") for row in reference("A")]
    rows[1]["levee"] = None
    checks = check_rows([*rows, {**rows[0], "section": None}], **ROUGH).checks
    assert [(c.levee, c.status) for c in checks] == [("L", "ok"), ("R", "ok"), ("L", "error")]


def curve_table(**changes):
    columns = {"curve": ["fill"] * 3, "suction (cm)": [0, 500, 501], "theta": [0.4, 0.4, 0.1]}
    return Table.from_columns({**columns, "kr": [1, 1, 0], **changes})


def test_a_tabulated_curve_is_used():
    """A soil that stays saturated up to 5 m of suction conducts through its whole height."""
    rows = [{"layer": "fill", "k": 1e-5, "shape": box(0, 0, 100, 4)}]
    found = check_one(rows, None, curve_table(), river_level=2, land_level=1.9).numbers()
    assert found["q"] == pytest.approx(1e-5 * 4 * 0.1 / 100, rel=0.03)


@pytest.mark.parametrize("changes", [{"kr": [1, 0.1, 0.5]}, {"theta": [0.4, 0.3, None]}])
def test_a_wrong_curve_is_refused_by_its_row(changes):
    with pytest.raises(InputError, match="row 3"):
        check_rows(reference("A"), None, curve_table(**changes))
