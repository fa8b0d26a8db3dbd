"""How often the simulated 95 % values of a reach's mean hold, on synthetic levees.

    scripts/python benchmarks/kriging_reaches.py [--seeds 24]

Every levee is 3 km long, and has 15 reaches of 200 m. The variogram is fitted.
"""

import argparse
import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are small

import numpy as np

from support.levees import Truth, draw_reaches, lenses, make_levee, steps

REACHES = 15
NODES = np.array([(s, o) for s in np.arange(12.5, 3000, 25) for o in (-20, -10, 0, 10, 20)])
QUIET = Truth(nugget=0.03, psill=0.08)
CASES = {
    "exponential, 150 m": {},
    "exponential, 50 m": {"truth": Truth(range=50.0, range_across=10.0)},
    "gaussian, 150 m": {"truth": Truth("gaussian")},
    "sand lenses": {"truth": QUIET, "extra": lenses},
    "abrupt changes": {"truth": QUIET, "extra": steps},
}


def true_means(field, nugget):
    """(geometric or arithmetic, reach), in log10 K."""
    fields = field.reshape(REACHES, -1)
    arithmetic = np.log10((10**fields).mean(axis=1)) + np.log(10) * nugget / 2
    return np.array([fields.mean(axis=1), arithmetic])


def holds(case, tests, seed):
    levee = make_levee(seed, tests, new=NODES, **case)
    drawn = draw_reaches(levee.fit(), 400, seed)
    low, high = np.quantile([drawn.geometric, drawn.arithmetic], [0.05, 0.95], axis=1)
    true = true_means(levee.new_field, levee.truth.nugget)
    return np.array([true >= low, true <= high]).mean(axis=2).T.ravel()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=24)
    seeds = range(1000, 1000 + parser.parse_args().seeds)
    print(f"% of {REACHES * len(seeds)} reaches in which the lower and upper 95 % values hold")
    print(f"{'field':22} {'tests':>5} {'geometric mean':>15} {'arithmetic mean':>17}")
    for tests in (150, 25):
        for name, case in CASES.items():
            shares = 100 * np.mean([holds(case, tests, seed) for seed in seeds], axis=0)
            print(
                "{:22} {:5} {:9.1f} {:5.1f} {:11.1f} {:5.1f}".format(name, tests, *shares),
                flush=True,
            )


if __name__ == "__main__":
    main()
