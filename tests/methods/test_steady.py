"""Finding the steady flow, and the disk's stages."""

import numpy as np
import pytest

from kfs_mapper.core.methods.common.analysis import analyse
from kfs_mapper.core.methods.common.model import Settings
from support.records import unit_flow
from support.rough_records import field_test

TIME = np.arange(0, 1260, 60.0)
#: A tank of 20 cm² that loses 30 mm a minute gives 1e-6 m³/s.
LEVEL = 0.9 - TIME / 2000


def ring(time=TIME, values=None, **columns):
    return analyse(field_test("ring", {"tank_area": 2e-3, **(values or {})}, time, **columns))


def flow(result):
    return result.details["flow_used"]


@pytest.mark.parametrize(
    "columns",
    [
        {"tank": LEVEL},
        {"tank": 1 - LEVEL},  # a scale numbered downward
        {"tank": LEVEL + 0.4 * (TIME > 900)},
        {"tank": LEVEL + 0.02 * (TIME > 900)},  # a top-up that is less than one step's fall
        {"tank": LEVEL + 0.1 * (TIME == 960)},  # a misreading
        {"tank": LEVEL + 0.4 * (TIME == 1200)},
        {"volume": TIME * 1e-6},
        {"volume": TIME % 1000 * 1e-6},  # a meter that is reset
        {"flow": np.full(len(TIME), 1e-6)},
        {"flow": np.where(TIME == 960, 0, 1e-6)},
    ],
)
def test_exact_flow_through_refills_and_slips(columns):
    result = ring(**columns)
    assert flow(result) == pytest.approx(1e-6, rel=1e-9)
    assert result.status == "ok"


def test_a_refill_read_twice_at_one_time_is_no_repeated_time():
    time = np.insert(TIME, 15, TIME[15])
    result = ring(time, tank=np.r_[LEVEL[:16], LEVEL[15:] + 0.4])
    assert (flow(result), result.status) == (pytest.approx(1e-6), "ok")


def test_a_slow_logger_whose_readings_mostly_repeat():
    time = np.arange(3000.0)
    result = ring(time, tank=np.round(0.5 - time * 3e-5, 3))
    assert (flow(result), result.status) == (pytest.approx(6e-8, rel=0.005), "ok")


def test_a_bottle_that_gives_its_water_in_gulps():
    time = np.arange(3000.0)
    gulps = np.cumsum(np.random.default_rng(0).uniform(0.002, 0.004, 200))
    level = 0.9 - np.r_[0, gulps][np.searchsorted(gulps, time * 1e-4)]
    assert flow(ring(time, tank=np.round(level, 4))) == pytest.approx(2e-7, rel=0.01)


def test_flows_that_were_worked_out_from_rounded_levels():
    flows = np.diff(np.round(1.17 * np.arange(121))) * 1e-6
    assert flow(ring(np.arange(120), flow=flows)) == pytest.approx(1.17e-6, rel=0.02)


def test_a_refill_that_takes_many_readings():
    time = np.arange(2000.0)
    level = 0.9 - time / 2000 + np.clip(time - 1400.5, 0, 40) / 80
    noise = np.random.default_rng(0).normal(0, 0.001, len(time))
    result = ring(time, tank=np.round(level + noise, 3))
    assert (flow(result), result.status) == (pytest.approx(1e-6, rel=0.005), "ok")


def test_says_which_readings_were_used():
    result = ring(flow=1e-6 * (1 + 3 * (TIME < 500)))
    used = [result.details[name] for name in ("used_from", "used_to", "n_used")]
    assert used == [600, 1200, 11]
    assert "11 readings, from 600 to 1200 s" in result.message


@pytest.mark.parametrize(
    "columns",
    [
        {"volume": 1e-6 * (TIME + 60 * np.sqrt(TIME))},
        {"flow": 1e-6 * (2 - TIME / 1500)},
        {"flow": 1e-6 * (1 + TIME / 1500)},
        {"tank": 0.9 - 0.6 * (1 - np.exp(-TIME / 900))},
    ],
)
def test_a_flow_that_never_settles(columns):
    result = ring(**columns)
    assert (result.status, "never settled" in result.message) == ("warning", True)


def test_says_what_a_longer_test_would_give():
    time = np.arange(30, 3600, 60.0)
    short, long = (ring(time[:n], flow=1e-6 * (time[:n] / 60) ** -0.3) for n in (20, 60))
    said = float(short.warnings[0].split()[-1].rstrip("%."))
    assert 1 + said / 100 == pytest.approx(flow(long) / flow(short), rel=0.05)


def test_the_analysts_window_overrules():
    rates = np.where(TIME <= 300, 3e-6, 1e-6)
    assert flow(ring(values={"fit_from": 60, "fit_to": 300}, flow=rates)) == pytest.approx(3e-6)
    assert flow(ring(values={"fit_to": 300}, flow=rates)) == pytest.approx(3e-6)
    assert ring(values={"fit_from": 120}, tank=LEVEL).details["n_used"] == 19


def test_a_flow_in_the_row_wins_but_is_checked():
    assert ring(values={"flow": 1.1e-6}, tank=LEVEL).status == "ok"
    result = ring(values={"flow": 6e-5}, tank=LEVEL)
    assert (flow(result), result.status) == (6e-5, "warning")


@pytest.mark.parametrize(
    ("time", "values", "columns", "status", "words"),
    [
        (TIME, {"tank_area": None}, {"tank": LEVEL}, "error", "tank_area:"),
        (TIME, {}, {"level": LEVEL}, "error", "none of: flow, volume, tank"),
        (TIME, {}, {"tank": np.maximum(LEVEL, 0.75)}, "ok", "after 300 s are"),
        (TIME, {}, {"tank": np.where(TIME > 600, 0, LEVEL)}, "ok", "after 600 s are"),
        (TIME, {}, {"flow": np.where(TIME > 600, 0, 1e-6)}, "ok", "after 600 s are"),
        (TIME, {}, {"flow": TIME * 0}, "error", "no flow"),
        (TIME, {"fit_from": 5000}, {"tank": LEVEL}, "error", "window holds 0"),
        (TIME, {"fit_from": 9, "fit_to": 2}, {"tank": LEVEL}, "error", "fit_from:"),
        (TIME * np.nan, {}, {"tank": LEVEL}, "error", "time:"),
        (TIME % 660, {}, {"tank": LEVEL}, "error", "goes back at row 12"),
        (TIME[:1], {}, {"tank": LEVEL[:1]}, "error", "Only 1"),
        (TIME[:3], {}, {"tank": LEVEL[:3]}, "warning", "too few"),
        (TIME[::-1], {}, {"tank": LEVEL[::-1]}, "warning", "out of order"),
        (np.r_[TIME, TIME[-1]], {}, {"tank": np.r_[LEVEL, LEVEL[-1]]}, "ok", "after 1200 s are"),
        (np.r_[TIME, TIME], {}, {"tank": np.r_[LEVEL, LEVEL]}, "warning", "repeat"),
    ],
)
def test_faulty_records(time, values, columns, status, words):
    result = ring(time, values, **columns)
    assert (result.status, words in result.message) == (status, True), result.message
    assert status == "error" or flow(result) == pytest.approx(1e-6)


@pytest.mark.parametrize("fall", [0, 0.001])
def test_a_tank_that_hardly_falls_gives_a_bound(fall):
    result = ring(tank=np.where(TIME > 100, 0.5 - fall, 0.5))
    assert (result.status, result.details["bound"]) == ("warning", "<")
    assert flow(result) == pytest.approx(0.001 * result.test["tank_area"] / 600)


@pytest.mark.parametrize("dry_from", [300, 900, 1500])
def test_a_logger_in_a_tank_that_ran_dry(dry_from):
    time = np.arange(0.0, 1800, 10)
    level = np.maximum(0.62 - 0.6 * time / dry_from, 0.02)
    result = ring(time, tank=level + np.random.default_rng(1).normal(0, 0.001, len(time)))
    assert flow(result) == pytest.approx(0.6 / dry_from * result.test["tank_area"], rel=0.02)
    assert result.status == "ok"


def disk(heads, flows=None, **settings):
    heads = np.array(heads)
    if flows is None:
        flows = 1e-5 * unit_flow({"method": "disk", "radius": 0.1}, heads)
    test = field_test("disk", {}, heads * np.nan, head=heads, flow=flows)
    return analyse(test, Settings(**settings))


def test_wooding_stages_return_their_k_and_alpha():
    result = disk([-0.15, -0.05, 0])
    assert (result.kfs, result.details["alpha_used"]) == pytest.approx((1e-5, 12), rel=1e-9)
    assert (result.status, result.details["variant"]) == ("ok", "wooding")


def test_the_printed_disk_formula_is_38_percent_high():
    result = disk([-0.15, -0.05, 0], disk_formula="printed")
    assert result.kfs == pytest.approx(1.38e-5, rel=0.004)
    assert (result.details["variant"], "printed" in result.message) == ("printed", True)


@pytest.mark.parametrize(
    ("heads", "flows", "status", "words"),
    [
        ([-0.1, -0.02], None, "warning", "only two"),
        ([-0.1], None, "error", "two or more"),
        ([0.1, 0.05], None, "error", "minus sign"),
        ([-0.1, -0.02], [2e-6, 1e-6], "error", "does not rise"),
        ([-0.1, -0.02], [1e-6, 1e-6], "error", "does not rise"),
        ([-0.1, -0.02], [0, 1e-6], "error", "-0.1 m: No flow"),
        ([-10, -5, -2], [1e-7, 2e-7, 3e-7], "warning", "Check their unit"),
        ([-0.1, -0.05, 0], [1e-7, 1.1e-7, 9e-7], "warning", "off a straight line"),
    ],
)
def test_faulty_stages(heads, flows, status, words):
    result = disk(heads, flows)
    assert (result.status, words in result.message) == (status, True)


def test_a_head_written_only_on_the_first_row_of_its_stage():
    heads = np.repeat([-0.15, -0.05, 0], 5)
    flows = 1e-5 * unit_flow({"method": "disk", "radius": 0.1}, heads)
    written = np.where(np.arange(15) % 5 == 0, heads, np.nan)
    assert analyse(field_test("disk", {}, TIME[:15], head=written, flow=flows)).kfs == (
        pytest.approx(1e-5)
    )


@pytest.mark.parametrize(("name", "start", "end"), [("tank", 0.3, 0.27), ("volume", 0, 6e-5)])
def test_a_supply_that_is_brought_back_to_its_mark_at_every_reading(name, start, end):
    result = ring(np.repeat(TIME, 2)[1:-1], **{name: np.tile([start, end], len(TIME) - 1)})
    assert (flow(result), result.status) == (pytest.approx(1e-6), "ok")


@pytest.mark.parametrize("sparse", [False, True])
def test_a_flow_read_at_a_second_head_does_not_pass_for_the_first(sparse):
    heads = np.where(TIME > 500, 0.2, 0.1)
    heads = np.where(np.isin(TIME, [0, 540]), heads, np.nan) if sparse else heads
    columns = {"volume": 1e-6 * (TIME + 0.4 * np.maximum(TIME - 480, 0)), "head": heads}
    assert "used have 0.2 m" in ring(values={"head": 0.1}, **columns).message
    assert ring(values={"head": 0.2}, **columns).status == "ok"
    first = ring(values={"head": 0.1, "fit_to": 480}, **columns)
    assert (flow(first), first.status) == (pytest.approx(1e-6), "ok")


def test_minutes_read_as_seconds_are_doubted():
    result = ring(TIME / 60, tank=LEVEL)
    assert result.status == "warning" and "last only 20 s" in result.message
