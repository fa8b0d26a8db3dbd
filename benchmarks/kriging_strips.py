"""Whether the upper 95 % value of a reach's arithmetic mean holds on real, exhaustive grids.

    scripts/python benchmarks/kriging_strips.py FOLDER [--strips 30]

FOLDER holds grid_ticino_a.csv and grid_walker.csv. Strips of them, 10 cells of 5 m wide, are
levees with tests at random cells, and the grid gives each 200 m reach's true mean.
"""

import argparse
import os
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are small

import numpy as np

from support.levees import cut_strip, draw_reaches


def upper(survey, seed):
    return 10 ** np.quantile(draw_reaches(survey, seed=seed).arithmetic, 0.95, axis=0)


def study(path, tests, seeds):
    """By reach, the upper value over the truth; and on every fifth strip, its change by seed."""
    ratios, changes = [], []
    for seed in seeds:
        survey, truth = cut_strip(path, seed, tests)
        first = upper(survey, 0)
        ratios.append(first / truth)
        if seed % 5 == 0:
            changes.append(np.exp(np.abs(np.log(upper(survey, 1) / first))) - 1)
    return np.hstack(ratios), np.hstack(changes)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--strips", type=int, default=30)
    parser.add_argument("--first", type=int, default=1000)
    arguments = parser.parse_args()
    print(f"{'grid':10} {'tests':>5} {'holds':>8} {'median / truth':>15} {'between seeds':>24}")
    for name in ("ticino_a", "walker"):
        for tests in (25, 60, 150):
            seeds = range(arguments.first, arguments.first + arguments.strips)
            path = arguments.folder / f"grid_{name}.csv"
            ratio, change = study(path, tests, seeds)
            print(
                f"{name:10} {tests:5} {100 * np.mean(ratio >= 1):6.1f} % {np.median(ratio):15.2f}"
                f"   median {100 * np.median(change):.1f} %, most {100 * change.max():.1f} %",
                flush=True,
            )


if __name__ == "__main__":
    main()
