"""kfs:computekfs in QGIS: tables as people make them, soil curves, and cancelling."""

import pytest
from qgis.core import QgsProcessingException

from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.methods.common.analysis import analyse
from kfs_mapper.core.methods.common.tables import read_tests
from kfs_mapper.core.methods.registry import METHODS
from support.layers import Log, make_layer, read_rows
from support.records import make_test

RING = {"method": "ring", "radius": 0.055, "insertion": 0.04, "head": 0.1, "flow": 2e-6}
RING_KFS = pytest.approx(5.90495e-5, rel=5e-6)


def compute(run, tests, readings=None, log=None, **options):
    layers = {"INPUT": make_layer(tests, "Point" if "wkt" in tests[0] else "None")}
    if readings:
        layers["READINGS"] = make_layer(readings)
    return read_rows(run("computekfs", log, **layers, **options)["OUTPUT"])


def test_all_methods_in_one_layer_give_the_numbers_of_single_tests(run):
    measured = [method.id for method in METHODS.values() if method.evidence == "field"]
    cases = [make_test(method, 1e-5, 3, method, temp=20) for method in measured]
    rows = compute(run, [row for row, _ in cases], [line for _, lines in cases for line in lines])
    assert [row["test_id"] for row in rows] == measured
    for result, (row, lines) in zip(rows, cases):
        (test,) = read_tests(Table.from_rows([row]), Table.from_rows(lines) if lines else None)
        assert result["kfs"] == analyse(test).kfs == pytest.approx(1e-5, rel=0.03)
        assert (result["temp_ref"], result["status"]) == (15, "ok")
    assert [row["evidence"] for row in rows].count("field") == len(rows)


def test_bad_rows_stay_and_spoil_no_other(run, tmp_path):
    tests = [
        {**RING, "test_id": "a", "status": "mine"},
        {**RING, "test_id": "b", "head": "deep"},
        {**RING, "test_id": "c", "method": "guess"},
        {**RING, "test_id": "d", "method": None},
        {**RING, "test_id": "e", "aniso": "not used by a ring"},
    ]
    log = Log()
    placed = [{**row, "wkt": "POINT(1 2)"} for row in tests]
    rows = compute(run, placed, log=log, OUTPUT=tmp_path / "out.gpkg")
    assert [row["status"] for row in rows] == ["ok", "error", "error", "error", "ok"]
    assert [row["kfs"] for row in rows] == [RING_KFS, None, None, None, RING_KFS]
    assert [row["message"].split(":")[0] for row in rows[1:4]] == ["head", "method", "method"]
    assert (rows[0]["status_in"], rows[0]["temp_ref"]) == ("mine", None)
    assert any("Row 2, test b" in text for text in log.warnings)


def test_results_can_be_computed_again(run):
    first = run("computekfs", INPUT=make_layer([{**RING, "temp": 25, "units": "SI"}]))["OUTPUT"]
    log = Log()
    (again,) = read_rows(run("computekfs", log, INPUT=first)["OUTPUT"])
    assert (again["kfs"], again["alpha_src"]) == (read_rows(first)[0]["kfs"], "default")
    assert log.warnings == []


def test_japanese_headers_units_and_clock_times(run):
    test = {"試験番号": "堤1", "試験方法": "浸潤用円筒", "直径(cm)": 11, "貫入深さ(cm)": 4}
    test |= {"浸潤水頭[mm]": 100, "タンク断面積(cm2)": 40}
    clock = ["23:57", "23:58", "23:59", "0:00", "0:01", "0:02", "0:03"]
    readings = [
        {"試験番号": "堤１", "時刻": time, "タンク水位(cm)": 50 - 3 * n, "水温": 15}
        for n, time in enumerate(clock)
    ]
    (row,) = compute(run, [test], readings)
    assert (row["kfs"], row["status"], row["used_to"]) == (RING_KFS, "ok", 360)
    assert (row["temp_used"], "from the readings" in row["message"]) == (15, True)


def test_unit_options_apply_where_the_header_has_no_unit(run):
    test = {"method": "ring", "radius": 5.5, "insertion_mm": 40, "head": 10, "flow": 0.12}
    (row,) = compute(run, [test], LENGTH_UNIT="cm", FLOW_UNIT="L/min")
    assert row["kfs"] == RING_KFS
    assert (row["r_used"], row["head_used"], row["flow_used"]) == pytest.approx((0.055, 0.1, 2e-6))


def test_readings_problems_are_reported_by_test(run):
    ids = ["good", "shuffled", "repeated", "typo", "bare", "twin", "twin"]
    tests = [{**RING, "flow": None, "test_id": name} for name in ids]
    times = {name: list(range(0, 600, 60)) for name in (*ids[:4], "twin", "stray", None)}
    times["shuffled"] = [60, 0, 300, 120, 540, 180, 240, 480, 360, 420]
    times["repeated"].insert(3, 120)
    readings = [{"test_id": n, "time": t, "volume": t * 2e-6} for n in times for t in times[n]]
    next(line for line in readings if line["test_id"] == "typo")["volume"] = "O.1"
    log = Log()
    rows = compute(run, tests, readings, log)
    assert [row["kfs"] for row in rows] == [RING_KFS] * 4 + [None] + [RING_KFS] * 2
    assert rows[0]["status"] == "ok"
    expected = ["out of order", "repeat an earlier", "row 32", "no readings", "share"]
    for row, words in zip(rows[1:], expected):
        assert any(f"test {row['test_id']}:" in text and words in text for text in log.warnings)
    assert any("no test are not used: stray" in text for text in log.warnings)
    assert any("10 readings have no test_id" in text for text in log.warnings)


def test_a_table_without_methods_is_refused(run):
    with pytest.raises(QgsProcessingException, match="no column 'method'"):
        compute(run, [{"radius": 0.1}])


@pytest.mark.parametrize("header", ["K (cm/s)", "Hydraulic conductivity [cm/s]", "k15 (cm/s)"])
def test_a_table_of_k_values_needs_no_method_and_keeps_its_bounds(run, header):
    cells = ["2e-3", ">0.1", "1e-5以下", "tight", None]
    ground = {"location": "B1", "elevation": 88.7, "soil_name": "砂礫", "soil_class": "gravel"}
    ground |= {"layer": "fill", "station": "12.4k+35", "offset": "川裏"}
    tests = [{"Point": f"P{n}", header: cell, **ground} for n, cell in enumerate(cells)]
    log = Log()
    rows = compute(run, tests, log=log)
    assert [row["kfs"] for row in rows] == pytest.approx([2e-5, 1e-3, 1e-7, None, None])
    assert [row["bound"] for row in rows] == ["", ">", "<", "", ""]
    assert [row["message"].split(":")[0] for row in rows[3:]] == ["k", "k"]
    assert all(row.items() >= test.items() for row, test in zip(rows, tests))
    assert any("test P3" in text for text in log.warnings)


def test_a_k_among_other_tests_holds_at_the_temperature_in_its_header(run):
    tests = [{"method": "given", "透水係数k15(cm/s)": 1e-3, "temp": 28}]
    given, ring = compute(run, [*tests, {**RING, "aquifer (chain)": 3}])
    assert (given["kfs"], given["temp_ref"], ring["kfs"]) == (1e-5, 15, RING_KFS)


def test_laboratory_values_are_passed_on_only_when_asked_for(run):
    tests = [
        {"method": "given", "kind": "field", "k": 1e-5},
        {"method": "given", "kind": "laboratory", "k_lab": 1e-8},
        {"method": None, "kind": "室内", "k": 2e-8, "log10_sd": 0.2},
    ]
    assert [row["status"] for row in compute(run, tests)] == ["ok", "error", "error"]
    rows = compute(run, tests, LABORATORY=True)
    assert [(row["kfs"], row["evidence"], row["log10_sd"]) for row in rows] == [
        (1e-5, "field", None),
        (1e-8, "laboratory", 0.5),
        (2e-8, "laboratory", 0.2),
    ]


SOILS = [
    {"zone": "crest", "alpha_star": 4.0, "wkt": "POLYGON((0 0, 9 0, 9 9, 0 9, 0 0))"},
    {"zone": "toe", "alpha_star": 36.0, "wkt": "POLYGON((9 0, 19 0, 19 9, 9 9, 9 0))"},
]
ZONED = [
    {**RING, "wkt": "POINT(5 5)"},
    {**RING, "wkt": "POINT(5 5)", "zone": "toe"},
    {**RING, "wkt": "POINT(5 5)", "alpha": 1.0},
    {**RING, "wkt": "POINT(50 5)"},
    {**RING, "wkt": "POINT(50 5)", "method": "borehole"},
]


@pytest.mark.parametrize("apart", [False, True])
def test_alpha_from_the_zones_soil(run, apart):
    layers = {"SOILS": make_layer(SOILS, "Polygon")}
    if apart:
        outlines = [{"name": row["zone"], "wkt": row["wkt"]} for row in SOILS]
        layers = {"ZONES": make_layer(outlines, "Polygon"), "ZONE_FIELD": "name"}
        layers["SOILS"] = make_layer([{**row, "wkt": None} for row in SOILS])
    rows = compute(run, ZONED, **layers)
    assert [row["alpha_used"] for row in rows] == [4, 36, 1, 12, None]
    assert [row["alpha_src"] for row in rows] == ["soils", "soils", "test", "default", ""]
    assert [row["status"] for row in rows] == ["ok", "ok", "ok", "warning", "ok"]
    assert rows[0]["kfs"] == compute(run, [{**RING, "alpha": 4.0}])[0]["kfs"] < 5e-5
    assert compute(run, ZONED, OVERRIDE_ALPHA=True, **layers)[2]["alpha_used"] == 4


def test_the_alpha_of_a_clays_curve_is_bounded_and_queried(run):
    clay = {"zone": "a", "theta_s": 0.38, "theta_r": 0.068, "alpha": 0.8, "n": 1.09}
    soils = make_layer([clay, {**clay, "zone": "b", "alpha": 3.6, "n": 1.56}])
    fine, loam = compute(run, [{**RING, "zone": zone} for zone in "ab"], SOILS=soils)
    assert (fine["alpha_used"], fine["status"], loam["status"]) == (36, "warning", "ok")
    assert "n = 1.09" in fine["message"]


def test_a_cancelled_run_writes_nothing(run, tmp_path):
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        compute(run, [RING] * 50, log=Log(cancel_at=30), OUTPUT=tmp_path / "out.gpkg")
    assert list(tmp_path.iterdir()) == []


def test_the_help_comes_from_the_declarations(provider):
    text = provider.algorithm("computekfs").shortHelpString()
    assert all(f"<b>{method}</b>" in text for method in METHODS)
    assert "Needs radius, insertion, head, flow." in text
