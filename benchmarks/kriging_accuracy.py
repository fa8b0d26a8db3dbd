"""How near default settings come to kriging with the true variogram, on synthetic levees.

    scripts/python benchmarks/kriging_accuracy.py [--seeds 30] [--first 1000]

Every levee is 3 km long, with bends and three slope zones, and is judged on 300 new tests.
"""

import argparse
import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are small

import numpy as np

from kfs_mapper.core.spatial.rasters.bands import Z90
from support.levees import Truth, lenses, make_levee, slope_zone, steps

DESCRIBED = {
    "exponential, 150 m by 25 m": {},
    "exponential, 50 m by 10 m": {"truth": Truth(range=50.0, range_across=10.0)},
    "exponential, 500 m by 60 m": {"truth": Truth(range=500.0, range_across=60.0)},
    "exponential, 100 m by 100 m": {"truth": Truth(range=100.0, range_across=100.0)},
    "small nugget (4 %)": {"truth": Truth(nugget=0.01)},
    "large nugget (60 %)": {"truth": Truth(nugget=0.18, psill=0.12)},
    "spherical, 350 m by 50 m": {"truth": Truth("spherical", range=350.0, range_across=50.0)},
    "gaussian, 150 m by 25 m": {"truth": Truth("gaussian")},
    "matern, 80 m by 15 m": {"truth": Truth("matern", range=80.0, range_across=15.0)},
    "nugget alone": {"truth": Truth(nugget=0.3, psill=0.0)},
    "own errors of 0.05 to 0.4": {"errors": (0.05, 0.15, 0.4)},
}
QUIET = Truth(nugget=0.03, psill=0.08)
UNDESCRIBED = {
    "sand lenses": {"truth": QUIET, "extra": lenses},
    "abrupt changes": {"truth": QUIET, "extra": steps},
}


def study(case, tests, seeds):
    """RMSE of ours, of the ideal, of the ideal with true means, and of zone means; coverage."""
    rows = []
    for seed in seeds:
        levee = make_levee(seed, tests, new=300, **case)
        mean, sd = levee.fit().predict(levee.new_points)
        zones, new_zones = (slope_zone(c[:, 1]) for c in (levee.coordinates, levee.new_coordinates))
        counts = np.bincount(zones, minlength=3)
        plain = np.bincount(zones, levee.values, 3) / np.maximum(counts, 1)
        plain = np.where(counts, plain, levee.values.mean())[new_zones]
        ideals = [np.nan, np.nan]
        if counts.all() and "extra" not in case:
            ideals = [levee.ideal(levee.new_coordinates, known)[0] for known in (False, True)]
        errors = [np.mean((m - levee.new_values) ** 2) for m in (mean, *ideals, plain)]
        rows.append([*errors, np.mean(np.abs(mean - levee.new_values) <= Z90 * sd)])
    rows = np.array(rows)
    comparable = rows[np.isfinite(rows[:, 1])]
    ours, ideal, known = (
        np.sqrt(comparable[:, :3].mean(axis=0)) if len(comparable) else [np.nan] * 3
    )
    rmse, plain = np.sqrt(rows[:, [0, 3]].mean(axis=0))
    return rmse, ours / ideal, ours / known, rmse / plain, 100 * rows[:, 4].mean()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=30)
    parser.add_argument("--first", type=int, default=1000)
    parser.add_argument("--tests", type=int, nargs="+", default=[150, 25])
    arguments = parser.parse_args()
    for tests in arguments.tests:
        count = arguments.seeds * (1 if tests > 100 else 3)
        print(f"\n{tests} tests, {count} levees a row. Our RMSE, and its ratio to that of others.")
        print(
            f"{'field':30} {'RMSE':>6} {'true variogram':>15} {'+ true means':>13} "
            f"{'zone means':>11} {'90 % covers':>12}"
        )
        for name, case in {**DESCRIBED, **UNDESCRIBED}.items():
            found = study(case, tests, range(arguments.first, arguments.first + count))
            line = "{:30} {:6.3f} {:15.3f} {:13.3f} {:11.3f} {:10.1f} %".format(name, *found)
            print(line.replace("nan", "  –"), flush=True)


if __name__ == "__main__":
    main()
