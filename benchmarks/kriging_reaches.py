"""How often the simulated 95 % values of a reach's mean hold, on synthetic levees.

    scripts/python benchmarks/kriging_reaches.py [--seeds 16]

Every levee is 3 km long, and has 15 reaches of 200 m. The variogram is fitted.
"""

import argparse
import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are small

import numpy as np

from support.levees import Truth, draw_reaches, lenses, steps
from support.reviews import make_ground

REACHES = 15
QUIET = Truth(nugget=0.03, psill=0.08)
CASES = {
    "exponential, 150 m": {},
    "sand lenses": {"truth": QUIET, "extra": lenses},
    "abrupt changes": {"truth": QUIET, "extra": steps},
}


def holds(case, tests, seed):
    ground = make_ground(seed, tests, **case)
    drawn = draw_reaches(ground.levee().fit(), 200, seed)
    low, high = np.quantile([drawn.geometric, drawn.arithmetic], [0.05, 0.95], axis=1)
    true = np.log10(ground.means())
    return np.array([true >= low, true <= high]).mean(axis=2).T.ravel()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=16)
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
