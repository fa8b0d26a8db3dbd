"""Whole borings held out on a real levee: our model, place alone, and gstat's automatic fit.

    scripts/python benchmarks/kriging_ane.py FOLDER

FOLDER holds ane_river/. Everything is fitted again for each boring. gstat needs Rscript and
Debian's r-cran-gstat; fit.variogram chooses among four models from its own starting values.
"""

import argparse
import os
import subprocess
import tempfile
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are small

import numpy as np

from kfs_mapper.core.spatial.rasters.bands import Z90
from support.real_levee import ane_tests, hold_out

GSTAT = """
suppressMessages({library(sp); library(gstat)})
arguments <- commandArgs(TRUE)
tests <- read.csv(arguments[1]); coordinates(tests) <- ~x + y
found <- matrix(NA, nrow(tests), 2)
for (held in unique(tests$boring)) {
  rest <- tests[tests$boring != held, ]
  models <- vgm(c("Exp", "Sph", "Gau", "Mat"))
  model <- suppressWarnings(fit.variogram(variogram(value ~ 1, rest), models))
  if (any(model$range < 0)) model <- vgm(var(rest$value), "Nug", 0)
  rest@coords <- rest@coords + runif(2 * nrow(rest), -0.01, 0.01)  # gstat refuses shared places
  kriged <- krige(value ~ 1, rest, tests[tests$boring == held, ], model, debug.level = 0)
  found[tests$boring == held, ] <- cbind(kriged$var1.pred, sqrt(kriged$var1.var))
}
write.table(found, arguments[2], row.names = FALSE, col.names = FALSE, na = "nan")
"""


def gstat(points, values, boring):
    with tempfile.TemporaryDirectory() as name:
        script, tests, found = (Path(name) / each for each in ("run.R", "tests.csv", "found.txt"))
        script.write_text("set.seed(1)" + GSTAT)
        rows = np.column_stack([points, values, boring])
        np.savetxt(tests, rows, delimiter=",", header="x,y,value,boring", comments="")
        subprocess.run(["Rscript", script, tests, found], check=True, stdout=subprocess.DEVNULL)
        return np.loadtxt(found).T


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    survey, columns, logs = ane_tests(parser.parse_args().folder)
    used = survey.tests.used
    values, boring = survey.tests.values[used], survey.tests.boring[used]
    print(f"{len(used)} tests in {len(set(boring))} borings")
    cases = {
        "layers, soil and depth": lambda: hold_out(survey, columns, logs),
        "depth, without logs": lambda: hold_out(survey, {n: columns[n] for n in ("k", "depth")}),
        "place alone": lambda: hold_out(survey, {"k": columns["k"]}),
        "gstat, automatic fit": lambda: gstat(survey.tests.points[used], values, boring),
    }
    print(f"{'':24} {'RMSE':>6} {'90 % covers':>12}")
    for name, case in cases.items():
        mean, sd = case()
        rmse, inside = np.sqrt(np.mean((mean - values) ** 2)), np.abs(mean - values) <= Z90 * sd
        print(f"{name:24} {rmse:6.3f} {100 * inside.mean():10.1f} %", flush=True)


if __name__ == "__main__":
    main()
