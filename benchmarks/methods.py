"""Accuracy and speed of the test methods, on synthetic records.

Usage: scripts/python benchmarks/methods.py [accuracy | speed]

Times are by the clock. The peer for the scaling is the same run on a tenth of the tests, and for
Processing it is a loop that only fetches the same features from QGIS.
"""

import sys
import time

import numpy as np

from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.methods.common.analysis import analyse
from kfs_mapper.core.methods.common.batch import compute_kfs
from kfs_mapper.core.methods.common.tables import read_tests
from kfs_mapper.core.methods.registry import METHODS
from support.records import make_test
from support.rough_records import rough_test

WITH_READINGS = [method for method in METHODS if method != "given"]
SEEDS = 200


def regular_test(method, k, seed):
    options = {"rising": seed % 2, "static_error": 0.1 if seed % 4 < 2 else -0.1}
    row, readings = make_test(method, k, seed, **options)
    return read_tests(Table.from_rows([row]), Table.from_rows(readings))[0]


def accuracy():
    print(f"Error of K in %, on {SEEDS} seeded records of each kind")
    print(f"{'':24}" + "".join(f"{kind:>33}" for kind in ("regular", "varied")))
    print(f"{'method':24}" + f"{'mean':>9}{'sd':>6}{'worst':>7}{'within 3 %':>11}" * 2)
    truths = np.geomspace(3e-7, 1e-4, SEEDS)
    for method in WITH_READINGS:
        line = f"{method:24}"
        for make in (regular_test, rough_test):
            found = [analyse(make(method, k, seed)).kfs for seed, k in enumerate(truths)]
            errors = 100 * (found / truths - 1)
            line += f"{errors.mean():9.2f}{errors.std():6.2f}{np.abs(errors).max():7.1f}"
            line += f"{np.mean(np.abs(errors) <= 3):11.1%}"
        print(line, flush=True)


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
    start = time.perf_counter()
    value = function(*arguments)
    return time.perf_counter() - start, value


def core_seconds(tests, readings):
    seconds, columns = timed(compute_kfs, Table.from_rows(tests), Table.from_rows(readings))
    if not np.allclose(columns["kfs"], 1e-5, rtol=0.03, atol=0):
        sys.exit("A result is wrong.")
    return seconds


def processing_seconds(tests, readings):
    """The time of the algorithm, and of only fetching its features."""
    from qgis.core import QgsProcessingContext, QgsProcessingFeedback

    from kfs_mapper.algorithms.computekfs import ComputeKfs
    from support.layers import make_layer

    layers = {"INPUT": make_layer(tests), "READINGS": make_layer(readings)}
    context, feedback = QgsProcessingContext(), QgsProcessingFeedback()
    seconds, (_, succeeded) = timed(ComputeKfs().create().run, layers, context, feedback)
    if not succeeded:
        sys.exit("The algorithm failed.")

    def fetch():
        return sum(len(f.attributes()) for layer in layers.values() for f in layer.getFeatures())

    return seconds, timed(fetch)[0]


def speed():
    from qgis.core import QgsApplication

    application = QgsApplication([], False)
    application.initQgis()
    core_seconds(*campaign(WITH_READINGS, len(WITH_READINGS)))  # imports and type curves
    print("Tests a second, 100 readings each, from tables to result columns (best of three)")
    for method in WITH_READINGS:
        count = 20 if method == "cooper" else 200
        rows = campaign([method], count)
        print(f"{method:24}{count / min(core_seconds(*rows) for _ in range(3)):8.0f}", flush=True)
    print("\nAll methods but cooper, mixed")
    print(f"{'tests':>6}{'readings':>10}{'core s':>9}{'tests/s':>9}{'Processing s':>14}", end="")
    print(f"{'tests/s':>9}{'fetch only s':>14}")
    times = []
    for count in (500, 5000):
        tests, readings = campaign([m for m in WITH_READINGS if m != "cooper"], count)
        core, (whole, fetch) = core_seconds(tests, readings), processing_seconds(tests, readings)
        times.append(np.array([core, whole]))
        print(f"{count:6}{len(readings):10}{core:9.2f}{count / core:9.0f}{whole:14.2f}", end="")
        print(f"{count / whole:9.0f}{fetch:14.2f}", flush=True)
    print(
        "Ten times the tests take {:.1f} times as long, {:.1f} in Processing".format(
            *times[1] / times[0]
        )
    )


if __name__ == "__main__":
    for part in (accuracy, speed):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
            print()
