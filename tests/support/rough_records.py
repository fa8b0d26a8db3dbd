"""Synthetic records in other manners than `records`: each seed draws its own schedule, size,
noise and start-up, so that an analysis tuned to one kind of record shows it.
"""

import numpy as np
from scipy.integrate import solve_ivp

from kfs_mapper.core.methods.common.model import FieldTest, Readings

from .records import GEOMETRY, SLUGS, STEADY, cooper_curve, time_lag, unit_flow


def field_test(method, values=None, time=None, **columns):
    """A test with the method's usual apparatus, changed by `values` (None removes one)."""
    merged = {**GEOMETRY[method], **(values or {})}
    arrays = {name: np.asarray(column, dtype=float) for name, column in columns.items()}
    readings = None if time is None else Readings(np.asarray(time, dtype=float), arrays)
    return FieldTest(method, {k: v for k, v in merged.items() if v is not None}, readings)


def rough_test(method, k, seed):
    """A `FieldTest` whose true conductivity is `k`."""
    rng = np.random.default_rng([seed, 1319])
    row = {"method": method, **GEOMETRY[method]}
    noise = rng.choice([0.0, 0.0005, 0.001])

    def gauge(level):
        return np.round(level + rng.normal(0, noise, len(level)), 3)

    if method in STEADY:
        flow = k * unit_flow(row, row["head"])
        time, drop = _supply(rng)
        return field_test(method, {"tank_area": flow / 3e-4}, time, tank=gauge(drop))
    if method == "disk":
        heads = np.array([-0.15, -0.1, -0.06, -0.03, 0.0])[rng.integers(3) :]
        flows = k * unit_flow(row, heads)
        stages = [_supply(rng) for _ in heads]  # the watch is restarted for each
        return field_test(
            method,
            {"tank_area": flows[0] / 3e-4},
            np.concatenate([time * flows[0] / q for (time, _), q in zip(stages, flows)]),
            tank=gauge(np.concatenate([drop for _, drop in stages])),
            head=np.repeat(heads, [len(time) for time, _ in stages]),
        )
    if method in SLUGS:
        return _slug(row, k, rng, gauge)
    return _falling(row, k, rng, gauge)


def _schedule(rng, end, counts=(30, 60, 150, 600)):
    steps = np.linspace(0, 1, rng.choice(counts))
    return end * steps ** rng.choice([1.0, 1.0, 1.6])


def _supply(rng):
    """A tank that steadily loses 0.3 mm/s, after a quicker start, and is topped up at a mark."""
    end = rng.uniform(1500, 5000)
    time = _schedule(rng, end, (20, 40, 150, 600))
    lag = end / rng.uniform(7, 20)
    used = 3e-4 * (time + rng.uniform(0.5, 3) * lag * (1 - np.exp(-time / lag)))
    level = 0.6 - used
    for index in range(len(level)):
        if level[index] < 0.08:
            level[index:] += rng.uniform(0.45, 0.6) - level[index]
    return time, level


def _falling(row, k, rng, gauge):
    method = row["method"]
    ring = method == "ring_falling"
    top, bottom = {"ring_falling": (0.14, 0.02), "pit_falling": (0.9, 0.3)}.get(method, (2.5, 1.0))
    area = np.pi * row.get("r_pipe", row["radius"]) ** 2 - (row["probe_area"] if ring else 0)
    span = area * (top - bottom) / (k * unit_flow(row, (top + bottom) / 2))
    boost, lag = rng.uniform(0.2, 1.0), span * (0.6 if ring else rng.uniform(0.03, 0.08))

    def rate(t, h):
        return -k * (1 + boost * np.exp(-t / lag)) * unit_flow(row, h) / area

    times, levels, start = [], [], 0.0
    schedule = _schedule(rng, 0.9 * span, (25, 60, 180))
    for _ in range(rng.integers(5, 10) if ring else 1):
        time = start + schedule
        head = solve_ivp(rate, time[[0, -1]], [top], t_eval=time, rtol=1e-7, atol=1e-9).y[0]
        times.append(time)
        levels.append(np.maximum(head, 0))
        start = time[-1] + 0.05 * span
    time, head = np.concatenate(times), np.concatenate(levels)
    if method == "pit_falling" and rng.random() < 0.5:
        return field_test(method, {}, time, to_water=gauge(row["depth"] - head))
    return field_test(method, {}, time, level=gauge(head))


def _slug(row, k, rng, gauge):
    """An absolute level, perhaps with a baseline; the static level is 10 % of the slug off."""
    size = rng.choice([-1, 1]) * rng.uniform(0.4, 1.5)
    if row["method"] == "cooper":
        lag = 2 * row["r_pipe"] ** 2 / (k * row["length"])
        time = _schedule(rng, lag * rng.uniform(8, 25), (150, 600))
        remaining = cooper_curve(2 * time / lag, 10 ** rng.uniform(-4, -1.5))
    else:
        lag = time_lag(row, k)
        time = _schedule(rng, lag * rng.uniform(2.5, 8))
        remaining = np.exp(-time / lag)
    brief = time / (lag * rng.uniform(0.01, 0.04))
    splash = rng.uniform(0.1, 0.5) * np.exp(-brief)
    remaining += splash * [np.cos(5 * brief), rng.normal(size=len(time)), 1.0][rng.integers(3)]
    before = rng.choice([0, 0, 5, 40])
    time = np.r_[time[1] * np.arange(before), time[1] * before + time]
    level = 10.24 + size * np.r_[np.zeros(before), remaining]
    static = 10.24 + rng.choice([-0.1, 0.1]) * size
    return field_test(row["method"], {"static": static}, time, level=gauge(level))
