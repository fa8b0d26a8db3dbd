"""The synthetic records of `records`, damaged at random as field forms and loggers damage them."""

import numpy as np

from .records import make_test

PADDINGS = ("none", "zeros", "repeats", "zero rows", "repeated rows", "codes")
CODES = (-99.99, -999, -7999, -9999, 9999)


def damaged_tests(method, count, seed=0):
    """Rows of tests, rows of readings, and each test's true K. An id tells what was done."""
    rng, tests, readings = np.random.default_rng(seed), [], []
    truth = 10 ** rng.uniform(-6.5, -4, count)
    for index, k in enumerate(truth):
        size, supply = rng.choice([20, 50, 100]), rng.choice(["tank", "volume", "flow"])
        row, lines = make_test(method, k, index + seed, count=size, supply=supply)
        kept = len(lines) if rng.random() < 0.4 else int(rng.integers(2, len(lines)))
        padding, codes = PADDINGS[index % len(PADDINGS)], int(rng.choice([0, 0, 1, 3]))
        name = f"{index}: {supply}, {kept} of {len(lines)}, {padding}, {codes} codes"
        column = next(key for key in lines[0] if key not in ("test_id", "time", "head"))
        lines = lines[:kept] + _padding(lines[:kept], column, padding, rng)
        for place in rng.integers(0, len(lines), codes):
            lines[place] = {**lines[place], rng.choice([column, "time"]): float(rng.choice(CODES))}
        tests.append({**row, "test_id": name})
        readings += [{**line, "test_id": name} for line in lines]
    return tests, readings, truth


def _padding(lines, column, padding, rng):
    last, step = lines[-1], lines[-1]["time"] - lines[-2]["time"]
    value = {"zeros": 0.0, "repeats": last[column], "codes": -9999.0}.get(padding)
    count = 0 if padding == "none" else rng.integers(1, len(lines) + 2)
    if padding.endswith("rows"):
        return [dict.fromkeys(last, 0.0) if padding == "zero rows" else last] * count
    return [{**last, "time": last["time"] + step * (n + 1), column: value} for n in range(count)]
