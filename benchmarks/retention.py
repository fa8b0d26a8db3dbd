"""van Genuchten fits against unsatfit's, and the profile method against analytic drainage.

scripts/python benchmarks/retention.py [number of seeded soils]
"""

import sys
import time
from pathlib import Path

import numpy as np

from kfs_mapper.core.flow.monitoring.profile import ProfileSettings, instantaneous_profile
from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.soil.fitting import Points, fit_curve
from support.drainage import (
    DEPTHS,
    HOURS,
    gardner_drainage,
    gardner_k,
    gravity_drainage,
    power_k,
    readings,
)
from support.retention import public_samples, seeded_soils, unsatfit_rmse

PUBLIC = Path(__file__).resolve().parents[2] / "shared" / "data"


def our_rmse(suction, theta):
    return fit_curve(Points(suction, theta)).rmse


def timed(fit, sample):
    start = time.process_time()
    return fit(*sample), time.process_time() - start


def compare(name, samples):
    runs = np.array([(*timed(our_rmse, s), *timed(unsatfit_rmse, s)) for s in samples])
    ours, our_time, theirs, their_time = runs.T
    ratio = ours / theirs
    print(
        f"| {name} | {len(samples)} | {np.nanmax(ratio):.4f} | {np.sum(ratio < 0.99)} "
        f"| {np.isnan(theirs).sum()} | {1e3 * our_time.mean():.1f} "
        f"| {1e3 * their_time.mean():.1f} | {our_time.sum() / their_time.sum():.2f} |"
    )


def profile_errors():
    print("\n| solution | method | points | median error | worst | worst with status ok |")
    print("|---" * 6 + "|")
    gardner, gravity = (gardner_drainage, gardner_k), (gravity_drainage, power_k)
    for name, (solution, truth), method, times, depths in (
        ("Gardner, 0.75 to 24 h", gardner, "full", HOURS[1:12], DEPTHS),
        ("Gardner, 0.5 to 48 h", gardner, "full", HOURS, DEPTHS),
        ("Gardner, 0.5 to 48 h", gardner, "unit_gradient", HOURS, DEPTHS),
        ("gravity, 0.5 to 48 h", gravity, "unit_gradient", HOURS, DEPTHS),
        ("gravity, two sensors", gravity, "linear", HOURS, [0.1, 0.5]),
    ):
        table = Table.from_rows(readings(solution, times, depths))
        points = instantaneous_profile(table, ProfileSettings(method))
        errors = np.array([abs(point.k / truth(point.theta) - 1) for point in points])
        sound = errors[[point.status == "ok" for point in points]]
        print(
            f"| {name} | {method} | {len(points)} | {np.median(errors):.1%} "
            f"| {errors.max():.1%} | {sound.max():.1%} |"
        )


def main():
    seeded = seeded_soils(int(sys.argv[1]) if len(sys.argv) > 1 else 300)
    for fit in (our_rmse, unsatfit_rmse):
        fit(*seeded[-1])  # imports are not timed
    print(
        "| data | samples | worst RMSE ratio | better by 1 % | unsatfit failed | ours, ms "
        "| unsatfit, ms | time ratio |\n" + "|---" * 8 + "|"
    )
    if PUBLIC.is_dir():
        compare("public", public_samples(PUBLIC))
    compare("seeded", seeded)
    profile_errors()


if __name__ == "__main__":
    main()
