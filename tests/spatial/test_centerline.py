"""Merging sections, and the coordinates along them."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely.geometry import LineString, MultiLineString, Point, Polygon, box

from kfs_mapper.core.errors import InputError
from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.progress import Progress
from kfs_mapper.core.spatial.frame.centerline import Section, merge_sections, read_sections
from kfs_mapper.core.spatial.frame.segments import Segments
from kfs_mapper.core.spatial.frame.zones import Zones
from kfs_mapper.core.spatial.settings import MapSettings
from support.levees import Curve, scatter


def merge(*lines, **options):
    shapes = [LineString(line) if isinstance(line, list) else line for line in lines]
    return merge_sections(shapes, MapSettings(**options))


def locate(levee, *points):
    return np.column_stack(levee.locate(np.array(points, dtype=float)))


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_nearest_points_agree_with_shapely(seed):
    random = np.random.default_rng(seed)
    lines = [np.cumsum(random.normal(0, 20, (60, 2)), axis=0) + 4e6 for _ in range(2)]
    points = 4e6 + random.normal(0, 80, (3000, 2))
    feet = Segments(lines).feet(*points.T)
    shape = MultiLineString([line.tolist() for line in lines])
    assert feet.distance[::20] == pytest.approx(
        [shape.distance(Point(p)) for p in points[::20]], abs=1e-6
    )


def test_sections_merge_in_any_order_and_direction():
    parts = [[(0, 0), (500, 0)], [(500, 0), (500, 100)], [(500, 100), (700, 100)]]
    for order, turn in itertools.product(
        itertools.permutations(range(3)), ((), (1,), (2,), (1, 2))
    ):
        (levee,) = merge(*(parts[i][::-1] if i in turn else parts[i] for i in order))
        assert levee.vertices.tolist() == [[0, 0], [500, 0], [500, 100], [700, 100]]


def test_heights_repeats_and_pasted_twins_change_nothing():
    line = LineString([(0, 0, 5), (0, 0, 9), (300, 400, 80), (300, 400, 80)])
    (levee,) = merge(line, LineString([(300, 400), (0, 0)]), None)
    assert (levee.length, levee.period) == (500, None)


@pytest.mark.parametrize(("side", "sign"), [("left", 1), ("right", -1)])
def test_offset_is_positive_toward_the_land(side, sign):
    (levee,) = merge([(0, 0), (100, 0)], river_side=side, start_station=1200.0)
    assert locate(levee, (40, -7)).tolist() == [[1240, sign * 7]]


@pytest.mark.parametrize(
    ("second", "lengths"),
    [
        ([(130, 0), (300, 0)], [300]),  # a gap
        ([(90, 0), (300, 0)], [300]),  # an overlap
        ([(160, 0), (300, 0)], [100, 140]),  # past JOIN_DISTANCE
        ([(0, 30), (100, 30)], [100, 100]),  # the other bank
        ([(100, 30), (0, 30)], [100, 100]),
        ([(100, 30), (200, 30)], [100, 100]),  # the other bank starts where this one ends
    ],
)
def test_only_ends_that_continue_each_other_are_joined(second, lengths):
    assert [levee.length for levee in merge([(0, 0), (100, 0)], second)] == pytest.approx(lengths)


def test_the_straightest_branch_goes_on_at_a_fork():
    levees = merge([(0, 0), (100, 0)], [(100, 0), (100, 70)], [(100, 0), (250, 0)])
    assert [levee.length for levee in levees] == [250, 70]


def test_fields_name_levees_and_give_sides_and_stations():
    table = Table.from_columns(
        {"n": ["A", "A", "B"], "s": ["右", "left", None], "km (km)": [None, 2.4, None]}
    )
    lines = [[(0, 0), (300, 0)], [(400, 0), (300, 0)], [(400, 0), (500, 0)]]
    sections = read_sections(table, [LineString(line) for line in lines], "n", "s", "km (km)")
    first, second = merge(*sections)
    assert (first.name, first.river_side, first.start, first.end) == ("A", "right", 2000, 2400)
    assert first.sections == ((0, 2000, 2300), (1, 2300, 2400))
    assert (second.name, second.river_side, second.start) == ("B", "left", 0)


def test_sections_that_contradict_each_other_are_named():
    a, b = LineString([(0, 0), (300, 0)]), LineString([(300, 0), (400, 0)])
    with pytest.raises(InputError, match="disagree about the river side"):
        merge(Section(a, river_side="left"), Section(b, river_side="right"))
    warnings = []
    sections = [Section(a, station=0.0), Section(b, station=350.0)]
    merge_sections(sections, MapSettings(), Progress(warn=warnings.append))
    assert "differ by up to 50 m" in warnings[0]


@pytest.mark.parametrize("is_whole", [True, False])
def test_a_ring_wraps_round(is_whole):
    corners = [(100, 0), (400, 0), (400, 400), (0, 400), (0, 0), (100, 0)]
    (ring,) = merge(corners) if is_whole else merge(corners[:4], corners[:2:-1])
    assert ring.period == 1600
    assert locate(ring, (101, -5), (99, -5)) == pytest.approx(np.array([[1, 5], [1599, 5]]))


@pytest.mark.parametrize("turn", [30, 90, -90, 120])
def test_stations_run_round_a_corner_without_a_jump(turn):
    end = 200 + 200 * np.exp(1j * np.radians(turn))
    (levee,) = merge([(0, 0), (200, 0), (end.real, end.imag)])
    for offset in (-20, 20):
        stations = np.arange(0, 400, 0.25)
        points = levee.to_xy(stations, offset)
        line = LineString(levee.vertices)
        assert [line.distance(Point(p)) for p in points[::40]] == pytest.approx([20] * 40, abs=1e-3)
        assert levee.locate(points)[0] == pytest.approx(stations, abs=0.02)
    # The foot of the perpendicular jumps by 11 to 69 m across the inner bisector.
    inward = np.exp(1j * np.radians(np.copysign(90, turn) + turn / 2))
    pair = 200 + 20 / np.cos(np.radians(turn / 2)) * inward + np.array([0.005j, -0.005j]) * inward
    assert levee.locate(np.column_stack([pair.real, pair.imag]))[0] == pytest.approx(
        [200, 200], abs=0.3
    )


def test_a_smooth_curve_gives_back_its_own_coordinates():
    curve, coordinates = Curve(3000.0), scatter(500, 3000.0, np.random.default_rng(1))
    (levee,) = merge(curve.line)
    # The line is drawn in 5 m chords, and its two ends run on straight.
    assert np.column_stack(levee.locate(curve.to_xy(coordinates))) == pytest.approx(
        coordinates, abs=0.7
    )


def test_a_layer_without_lines_is_refused():
    with pytest.raises(InputError, match="no line"):
        merge(None, LineString([(1, 1), (1, 1)]))


def test_zones_are_repaired_and_gathered_by_name():
    bow_tie = Polygon([(10, 0), (12, 2), (12, 0), (10, 2)])
    holed = box(0, 0, 4, 4).difference(box(1, 1, 2, 2))
    zones = Zones.from_features(
        [("a", holed), ("b", bow_tie), ("a", box(20, 0, 21, 1)), ("c", None)]
    )
    points = np.array([(3, 3), (1.5, 1.5), (10.2, 1), (11.8, 1), (20.5, 0.5), (np.nan, 0), (4, 2)])
    assert zones.names_at(points) == ["a", "", "b", "b", "a", "", "a"]


@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_zones_agree_with_shapely_on_and_off_their_borders(seed):
    random = np.random.default_rng(seed)
    zones = Zones.from_features([("a", Polygon(random.integers(0, 12, (9, 2))))])
    points = random.integers(-2, 26, (30_000, 2)) / 2
    for shape in zones.polygons:
        expected = [shape.distance(Point(point)) < 1e-10 for point in points[:300]]
        assert (zones.locate(points)[:300] == 0).tolist() == expected
