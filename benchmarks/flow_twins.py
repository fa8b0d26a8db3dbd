"""Twin experiments: fits to noisy synthetic records from another discretisation.

Run: scripts/python benchmarks/flow_twins.py [draws of the noise for each case, 1 by default]
"""

import sys

import numpy as np

from kfs_mapper.core.flow.monitoring.moisture import MoistureSettings, invert_moisture
from kfs_mapper.core.formats.tables.table import Table
from support.moisture import SOILS, curve_error, twin_record

NOISE = 0.005
#: The sensors, and the days simulated before the record so that it starts from an uneven profile.
CASES = (((0.07,), 0), ((0.07,), 5), ((0.07, 0.2, 0.4), 5))


def fit(soil, clean, random):
    """The error of the curve, and the largest miss of a parameter in standard errors."""
    record = {
        name: values + random.normal(0, NOISE, len(values)) if "theta" in name else values
        for name, values in clean.items()
    }
    settings = MoistureSettings(0.07, soil[4], soil[0], all_depths=True)
    found = invert_moisture(Table.from_columns(record), settings)
    truth = dict(zip(("theta_s", "theta_r", "alpha", "n"), soil))
    misses = [abs(found.soil.parameters[k] - truth[k]) / e for k, e in found.soil.errors.items()]
    return curve_error(soil, found.fit.curve, found.record.theta), max(misses)


def main(draws):
    print(f"Five days, half-hourly, noise {NOISE}, {draws} draws")
    print("soil        sensors  start    median error  largest  within 0.02  largest miss/SE")
    for number, name in enumerate(("levee", "sandy loam", "loam", "sand")):
        soil, head = SOILS[name], -0.3 if name == "sand" else -1.0
        for case, (depths, lead) in enumerate(CASES):
            clean = twin_record(soil, 5, depths, noise=0.0, initial_head=head, lead=lead)
            random = np.random.default_rng([number, case])
            errors, misses = np.transpose([fit(soil, clean, random) for _ in range(draws)])
            print(
                f"{name:11} {len(depths):7d}  {'uneven ' if lead else 'uniform'} "
                f"{np.median(errors):13.4f} {errors.max():8.4f} {np.sum(errors <= 0.02):12d} "
                f"{misses.max():16.1f}",
                flush=True,
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1)
