"""Kriging time and memory, against PyKrige, gstat and GSTools in the same run.

    scripts/python benchmarks/kriging_speed.py [case ...]

The short levee is 4 km by 50 m with 500 tests (200,000 cells of 1 m), and the long one ten times
that. Both run diagonally. Each case has a process of its own, so that its peak memory is its own.
Ratios are of CPU time.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from support.levees import HALF_WIDTH, Truth, make_levee

TRUTH = Truth(range=100.0, range_across=100.0, means=(-5.5, -5.5, -5.5))
GSTOOLS_SHARE = 10  # it is timed on every tenth cell; its time follows their number


def levee(times=1, bend=0.0):
    return make_levee(0, 500 * times, 4000.0 * times, TRUTH, bend=bend, heading=np.pi / 4)


def cells(short):
    station, offset = np.meshgrid(np.arange(4000) + 0.5, np.arange(50) - 24.5)
    return short.curve.to_xy(np.column_stack([station.ravel(), offset.ravel()]))


def best_of(count, work):
    """The least wall and CPU seconds, and the last result."""
    times = []
    for _ in range(count):
        wall, cpu = time.perf_counter(), time.process_time()
        result = work()
        times.append((time.perf_counter() - wall, time.process_time() - cpu))
    return *np.min(times, axis=0).tolist(), result


def pykrige(folder):
    from pykrige import OrdinaryKriging

    short = levee()
    points, targets = short.points, cells(short)
    model = {"psill": TRUTH.psill, "range": 3 * TRUTH.range, "nugget": TRUTH.nugget}

    def work():
        solver = OrdinaryKriging(*points.T, short.values, "exponential", model)
        return solver.execute("points", *targets.T.copy(), backend="C")

    wall, cpu, (mean, variance) = best_of(2, work)
    np.save(folder / "pykrige.npy", [np.asarray(mean), np.sqrt(np.asarray(variance))])
    return wall, cpu, ""


def gstat(folder):
    """Timed inside R, so without its start and the files. It needs Debian's r-cran-gstat."""
    short = levee()
    np.savetxt(folder / "tests.txt", np.column_stack([short.points, short.values]))
    np.savetxt(folder / "cells.txt", cells(short))
    script = f"""
        suppressMessages({{library(sp); library(gstat)}})
        tests <- read.table("tests.txt"); coordinates(tests) <- ~V1 + V2
        cells <- read.table("cells.txt"); coordinates(cells) <- ~V1 + V2
        model <- vgm({TRUTH.psill}, "Exp", {TRUTH.range}, {TRUTH.nugget})
        took <- system.time(found <- krige(V3 ~ 1, tests, cells, model, debug.level = 0))
        write(c(took[3], took[1] + took[2], found$var1.pred), "gstat.txt", 1)
    """
    (folder / "krige.R").write_text(script)
    subprocess.run(["Rscript", "krige.R"], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    wall, cpu, *mean = np.loadtxt(folder / "gstat.txt").tolist()
    ours = short.fit(crest_width=0.0, **TRUTH.held()).predict(cells(short)[::100]).mean
    return wall, cpu, f"off ours by {np.abs(ours - mean[::100]).max():.0e}"


def gstools(_folder):
    import gstools

    short = levee()
    model = gstools.Exponential(2, var=TRUTH.psill, len_scale=TRUTH.range, nugget=TRUTH.nugget)
    targets = cells(short)[::GSTOOLS_SHARE].T
    wall, cpu, _ = best_of(
        1, lambda: gstools.krige.Ordinary(model, short.points.T, short.values)(targets)
    )
    return GSTOOLS_SHARE * wall, GSTOOLS_SHARE * cpu, "a tenth of the cells, time scaled up"


def core(folder, exact=False):
    short = levee()
    targets = cells(short)
    wall, cpu, found = best_of(
        2 if exact else 5,
        lambda: short.fit(crest_width=0.0, **TRUTH.held()).predict(targets, exact=exact),
    )
    if not (folder / "pykrige.npy").exists():
        return wall, cpu, ""
    mean, sd = np.abs(np.array(found) - np.load(folder / "pykrige.npy")).max(axis=1)
    return wall, cpu, f"off PyKrige by {mean:.0e}, and {sd:.0e} in log10_sd"


def algorithm(folder, times=1, bend=0.0, is_fitted=False):
    from qgis.core import QgsApplication, QgsProcessingContext

    from kfs_mapper.algorithms.krige import Krige
    from support.layers import Log, make_layer

    algorithm.application = QgsApplication([], False)
    algorithm.application.initQgis()
    site, path = levee(times, bend), folder / "map.tif"
    parameters = {
        "INPUT": make_layer(site.rows(), "Point"),
        "CENTERLINE": make_layer([{"id": 1, "wkt": site.curve.line.wkt}], "LineString"),
        "HALF_WIDTH": HALF_WIDTH,
        "CELL_SIZE": 1.0,
        "OUTPUT": str(path),
        **({} if is_fitted else {name.upper(): value for name, value in TRUTH.held().items()}),
    }

    def work():
        krige = Krige().create()
        return krige.run(parameters, QgsProcessingContext(), Log(), {}, False)

    wall, cpu, _ = best_of(3 if times == 1 else 2, work)
    return wall, cpu, f"file of {path.stat().st_size / 1e6:.1f} MB"


CASES = {
    "pykrige": ("PyKrige, C backend", pykrige),
    "gstat": ("gstat", gstat),
    "gstools": ("GSTools", gstools),
    "exact": ("core, exact", lambda folder: core(folder, exact=True)),
    "core": ("core", core),
    "algorithm": ("kfs:krige, file included", algorithm),
    "bends": ("kfs:krige, with bends", lambda folder: algorithm(folder, bend=0.9)),
    "short": ("kfs:krige, fitted, 4 km", lambda folder: algorithm(folder, is_fitted=True)),
    "long": ("kfs:krige, fitted, 40 km", lambda folder: algorithm(folder, 10, is_fitted=True)),
}


def main(names):
    print(
        f"{'':26} {'wall s':>7} {'CPU s':>7} {'peak MB':>8} {'PyKrige / it':>13} {'gstat / it':>11}"
    )
    seconds = {}
    with tempfile.TemporaryDirectory() as folder:
        for name in names or CASES:
            command = [sys.executable, __file__, "--one", name, folder]
            output = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
            wall, seconds[name], remark, peak = json.loads(output.splitlines()[-1])
            ratios = [
                f"{seconds[peer] / seconds[name]:.1f}"
                if peer in seconds and name != "long"
                else "–"
                for peer in ("pykrige", "gstat")
            ]
            figures = (
                f"{wall:7.2f} {seconds[name]:7.2f} {peak:8.0f} {ratios[0]:>13} {ratios[1]:>11}"
            )
            print(f"{CASES[name][0]:26} {figures}  {remark}", flush=True)
    if {"short", "long"} <= set(seconds):
        print(f"40 km takes {seconds['long'] / seconds['short']:.1f} times as long as 4 km.")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        found = CASES[sys.argv[2]][1](Path(sys.argv[3]))
        whose = resource.RUSAGE_CHILDREN if sys.argv[2] == "gstat" else resource.RUSAGE_SELF
        print(json.dumps([*found, resource.getrusage(whose).ru_maxrss / 1024]))
    else:
        main(sys.argv[1:])
