"""Accuracy and speed of the test methods.

Usage: scripts/python benchmarks/methods.py [records | accuracy | damaged | speed]

`records` damages the public slug records, and needs ../shared/data. The others use synthetic
records. Times are CPU times, and the peer of Processing is the core on the same input.
"""

import csv
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from kfs_mapper.core.formats.tables.reading import read_table
from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.methods.common.analysis import analyse
from kfs_mapper.core.methods.common.batch import compute_kfs
from kfs_mapper.core.methods.common.tables import read_tests
from kfs_mapper.core.methods.registry import METHODS
from support.damaged_records import damaged_tests
from support.records import VARIED, make_test
from support.rough_records import rough_test
from support.slug_records import DAMAGES, slug_records

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
WITH_READINGS = [method.id for method in METHODS.values() if method.readings and method.timed]
SEEDS = 200


def regular_test(method, k, seed):
    options = {"rising": seed % 2, "static_error": 0.1 if seed % 4 < 2 else -0.1}
    row, readings = make_test(method, k, seed, **options)
    return read_tests(Table.from_rows([row]), Table.from_rows(readings))[0]


def records():
    found = slug_records(DATA / "slug")
    print("K over the reference; * has a warning")
    print(f"{'':20}" + "".join(f"{name:>9}" for name in found))
    for label, damage in DAMAGES.items():
        line = f"{label:20}"
        for record in found.values():
            result = damage(record).analyse()
            line += f"{result.kfs / record.reference:8.2f}{'*' if result.warnings else ' '}"
        print(line)
    print("With the static level 1 to 5 % off, over K with the right one: worst; worst if ok")
    shares = [sign * n / 100 for sign in (1, -1) for n in range(1, 6)]
    for name, record in found.items():
        errors = [
            (abs(result.kfs / cut.analyse().kfs - 1), bool(result.warnings))
            for cut in map(record.stopped, (1.0, 0.9, 0.8))
            for result in (cut.static_off(share).analyse() for share in shares)
        ]
        silent = max((error for error, warned in errors if not warned), default=0)
        print(f"{name:20}{max(errors)[0]:8.0%}{silent:8.0%}")


def accuracy():
    print(f"Error of K in %, on {SEEDS} seeded records of each kind")
    print(f"{'':24}" + "".join(f"{kind:>33}" for kind in ("regular", "varied")))
    print(f"{'method':24}" + f"{'mean':>9}{'sd':>6}{'worst':>7}{'within 3 %':>11}" * 2)
    truths = np.geomspace(3e-7, 1e-4, SEEDS)
    for method in WITH_READINGS:
        line = f"{method:24}"
        for make in (regular_test, rough_test)[: 1 + (method in VARIED)]:
            found = [analyse(make(method, k, seed)).kfs for seed, k in enumerate(truths)]
            errors = 100 * (found / truths - 1)
            line += f"{errors.mean():9.2f}{errors.std():6.2f}{np.abs(errors).max():7.1f}"
            line += f"{np.mean(np.abs(errors) <= 3):11.1%}"
        print(line, flush=True)


def damaged():
    print(f"Of {SEEDS} cut and padded records: ok, and ok with K over 20 % off")
    for seed, method in enumerate(WITH_READINGS, 1):
        tests, readings, truth = damaged_tests(method, SEEDS, seed)
        found = compute_kfs(Table.from_rows(tests), Table.from_rows(readings))
        is_ok = np.array(found["status"]) == "ok"
        wrong = np.flatnonzero(is_ok & (np.abs(found["kfs"] / truth - 1) > 0.2))
        cases = [f"{found['kfs'][row] / truth[row]:.2f} ({tests[row]['test_id']})" for row in wrong]
        print(f"{method:24}{is_ok.sum():5}{len(wrong):5}", *cases, flush=True)


def campaign(methods, count):
    """Rows of `count` tests with about 100 readings each, from ten records of each method."""
    cases = [make_test(m, 1e-5, seed, static_error=0.1) for seed in range(10) for m in methods]
    tests, readings = [], []
    for index in range(count):
        row, lines = cases[index % len(cases)]
        tests.append({**row, "test_id": f"T{index}"})
        readings += [{**line, "test_id": f"T{index}"} for line in lines]
    return tests, readings


def timed(function, *arguments):
    start = time.process_time()
    value = function(*arguments)
    return time.process_time() - start, value


def core_seconds(tests, readings):
    seconds, columns = timed(compute_kfs, Table.from_rows(tests), Table.from_rows(readings))
    if not np.allclose(columns["kfs"], 1e-5, rtol=0.03, atol=0):
        sys.exit("A result is wrong.")
    return seconds


def processing_seconds(inputs):
    from qgis.core import QgsProcessingContext, QgsProcessingFeedback

    from kfs_mapper.algorithms.computekfs import ComputeKfs

    context, feedback = QgsProcessingContext(), QgsProcessingFeedback()
    seconds, (_, succeeded) = timed(ComputeKfs().create().run, inputs, context, feedback)
    if not succeeded:
        sys.exit("The algorithm failed.")
    return seconds


def write_csv(path, rows):
    with path.open("w", newline="") as stream:
        writer = csv.DictWriter(stream, list(dict.fromkeys(key for row in rows for key in row)))
        writer.writeheader()
        writer.writerows(rows)
    return path


def through_processing(count, folder):
    """Best of three, taken in turn so that a busy machine slows both alike."""
    from support.layers import make_layer

    rows = campaign([m for m in VARIED if m != "cooper"], count)
    names = ("INPUT", "READINGS")
    layers = dict(zip(names, map(make_layer, rows)))
    paths = [write_csv(folder / f"{name}.csv", own) for name, own in zip(names, rows)]
    tables = list(map(Table.from_rows, rows))
    del rows

    def fetch():
        return sum(len(f.attributes()) for layer in layers.values() for f in layer.getFeatures())

    runs = (
        lambda: timed(compute_kfs, *tables)[0],
        lambda: processing_seconds(layers),
        lambda: timed(lambda: compute_kfs(*map(read_table, paths)))[0],
        lambda: processing_seconds(dict(zip(names, map(str, paths)))),
        lambda: timed(fetch)[0],
    )
    core, whole, core_csv, whole_csv, fetched = np.min([[r() for r in runs] for _ in "123"], axis=0)
    print(f"{count} mixed tests, {len(tables[1])} readings")
    print(f"  layers: core {core:.2f} s, Processing {whole / core:.2f} times that", end="")
    print(f"; fetching the features alone is {fetched / core:.2f} times")
    print(f"  CSV:    core {core_csv:.2f} s, Processing {whole_csv / core_csv:.2f} times that")


def speed():
    from qgis.core import QgsApplication

    application = QgsApplication([], False)
    application.initQgis()
    core_seconds(*campaign(WITH_READINGS, len(WITH_READINGS)))  # imports and type curves
    print("Tests a second, 100 readings each, from tables to result columns (best of three)")
    for method in WITH_READINGS:
        count = 20 if method == "oscillating" else 200
        rows = campaign([method], count)
        print(f"{method:24}{count / min(core_seconds(*rows) for _ in range(3)):8.0f}", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        for count in (500, 5000):
            through_processing(count, Path(folder))


if __name__ == "__main__":
    for part in (records, accuracy, damaged, speed):
        if part.__name__ in sys.argv[1:] or (
            len(sys.argv) == 1 and (part != records or DATA.is_dir())
        ):
            part()
            print()
