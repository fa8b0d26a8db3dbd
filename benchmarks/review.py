"""Does the review tell the truth? Three studies on seeded synthetic levees 3 km long.

Usage: scripts/python benchmarks/review.py [FACTOR ON THE NUMBER OF TRIALS]
"""

import os
import sys
from functools import partial

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from support.levees import lenses, steps
from support.reviews import coverage_trial, planning_trial, planted_trial


def with_error(values, scale=1.0, digits=1):
    """The mean over trials, and its standard error."""
    values = scale * np.asarray(values)
    return f"{values.mean():.{digits}f} ± {values.std(ddof=1) / len(values) ** 0.5:.{digits}f}"


def coverage(trials):
    print("| 95 % values that hold (%) | levees | kfs_lo95 | kfs_hi95 | mean_lo95 | mean_hi95 |")
    cases = (
        ("150 tests", 60, {}),
        ("40 tests", 40, {"tests": 40}),
        ("150 tests, sand lenses", 12, {"extra": lenses}),
        ("150 tests, abrupt changes", 12, {"extra": steps}),
    )
    forecasts = []
    for name, count, ground in cases:
        held, *forecast = zip(*trials(partial(coverage_trial, **ground), count))
        forecasts.append(np.reshape(forecast, (2, -1)))
        for level, label in enumerate(("reaches", "zones")):
            cells = " | ".join(with_error(bound, 100) for bound in np.array(held)[:, level].T)
            print(f"| {name}: {label} | {len(held)} | {cells} |", flush=True)
    print("\n| p_exceed, 150 and 40 tests | reaches | mean forecast (%) | did exceed (%) |")
    p, outcome = np.hstack(forecasts[:2])
    for low, high in ((0, 0.05), (0.05, 0.5), (0.5, 1.01)):
        own = (p >= low) & (p < high)
        shares = f"{100 * p[own].mean():.1f} | {100 * outcome[own].mean():.1f}"
        print(f"| {low:g} to {min(high, 1):g} | {own.sum()} | {shares} |")


def ranking(trials):
    print("\n| planted stretch, 150 m | levees | truly the worst | ranks first | first three |")
    cases = (
        ("100 times as permeable, threshold 1e-4", {"threshold": 1e-4}),
        ("20 times, no threshold", {"rise": 1.3}),
    )
    for name, settings in cases:
        trial = partial(planted_trial, realisations=200, **settings)
        ranks, is_worst = np.transpose(trials(trial, 20))
        counts = f"{is_worst.sum()} | {(ranks == 1).sum()} | {(ranks <= 3).sum()}"
        print(f"| {name} | {len(ranks)} | {counts} |", flush=True)


def planning(trials):
    found = np.array(trials(planning_trial, 40))
    print(
        f"\n| 10 tests added to 60, {len(found)} levees | before | even | suggested | advantage |"
    )
    for name, (before, even, suggested) in zip(
        ("doubt", "squared error"), found.transpose(1, 2, 0)
    ):
        means = " | ".join(f"{values.mean():.2f}" for values in (before, even, suggested))
        print(f"| {name} | {means} | {with_error(even - suggested, digits=2)} |")


if __name__ == "__main__":
    factor = float(sys.argv[1]) if len(sys.argv) > 1 else 1.0
    for study in (coverage, ranking, planning):
        study(lambda trial, count: list(map(trial, range(max(round(factor * count), 4)))))
