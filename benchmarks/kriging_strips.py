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


def trial(path, seed, tests):
    """By reach: the upper value over the truth, and its change with another seed."""
    survey, truth = cut_strip(path, seed, tests)
    first, second = (
        10 ** np.quantile(draw_reaches(survey, seed=each).arithmetic, 0.95, axis=0)
        for each in (0, 1)
    )
    return np.array([first / truth, np.maximum(first / second, second / first) - 1])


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
            ratio, change = np.hstack([trial(path, seed, tests) for seed in seeds])
            print(
                f"{name:10} {tests:5} {100 * np.mean(ratio >= 1):6.1f} % {np.median(ratio):15.2f}"
                f"   median {100 * np.median(change):.1f} %, most {100 * change.max():.1f} %",
                flush=True,
            )


if __name__ == "__main__":
    main()
