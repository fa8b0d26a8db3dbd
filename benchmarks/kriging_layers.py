"""How often the 95 % values of the layered model hold, on synthetic ground of known truth.

    scripts/python benchmarks/kriging_layers.py [--seeds 20]

Every levee is 2 km long, with ten reaches, and each boring has three tests.
"""

import argparse
import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are small

import numpy as np

from support.grounds import SCATTERS, holds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    seeds = range(1000, 1000 + parser.parse_args().seeds)
    print("% in which the lower and the upper 95 % value hold")
    for borings in (5, 20):
        for scatter in SCATTERS:
            found = [holds(seed, borings, scatter) for seed in seeds]
            print(f"{borings} borings, scatter of {scatter} in log10 K")
            for name in found[0]:
                low, high = 100 * np.mean([each[name] for each in found], axis=0)
                print(f"  {name:24} {low:5.1f} {high:5.1f}".replace("nan", "  –"), flush=True)


if __name__ == "__main__":
    main()
