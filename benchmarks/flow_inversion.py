"""Twin experiments, the cost of a fit against the record's length, and ten public days.

Run: scripts/python benchmarks/flow_inversion.py
"""

import time
from pathlib import Path

import numpy as np

from kfs_mapper.core.formats.table import Table
from kfs_mapper.core.soil.moisture import MoistureSettings, invert_moisture
from support.flow_cases import kings_creek
from support.moisture import SOILS, curve_error, twin_record

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def fit(table, settings):
    start = time.process_time()
    return invert_moisture(table, settings), time.process_time() - start


def twin(name, **options):
    soil = SOILS[name]
    record = twin_record(soil, initial_head=-0.3 if name == "sand" else -1.0, **options)
    settings = MoistureSettings(0.07, soil[4], soil[0], all_depths=True)
    return fit(Table.from_columns(record), settings)


def describe(soil):
    return "  ".join(
        f"{name} {soil.parameters[name]:.3g} ± {error:.2g}" for name, error in soil.errors.items()
    )


def twins():
    print("Twins: five days, half-hourly, noise 0.005")
    print("soil        sensors  start    curve error  worst miss/SE  CPU s")
    for seed, name in enumerate(("levee", "sandy loam", "loam", "sand")):
        for depths, lead in (((0.07,), 0), ((0.07,), 5), ((0.07, 0.2, 0.4), 5)):
            found, seconds = twin(name, depths=depths, lead=lead, seed=seed)
            truth = dict(zip(("theta_s", "theta_r", "alpha", "n"), SOILS[name]))
            soil = found.soil
            miss = max(abs(soil.parameters[k] - truth[k]) / e for k, e in soil.errors.items())
            error = curve_error(SOILS[name], found.fit.curve, found.record.theta)
            print(
                f"{name:11} {len(depths):7d}  {'unknown' if lead else 'uniform'} {error:12.4f} "
                f"{miss:14.1f} {seconds:6.1f}  {soil.status}"
            )


def lengths():
    print("\ndays  CPU s  s/day  peer's runs that take as long")
    for days in (5, 10, 20):
        start = time.process_time()
        twin_record(SOILS["levee"], days)
        peer = time.process_time() - start
        _, seconds = twin("levee", days=days)
        print(f"{days:4d} {seconds:6.1f} {seconds / days:6.2f} {seconds / peer:6.1f}")


def public():
    if not DATA.is_dir():
        print("\nThe public record is absent.")
        return
    print("\nKings Creek, 2022-05-22 to 06-01, with Kfs, theta_s and evaporation assumed")
    for others in ((), (0.2, 0.4)):
        settings = MoistureSettings(
            depth=0.05,
            kfs=1.25e-6,
            theta_s=0.45,
            other_depths=others,
            periods="2022-05-22 .. 2022-06-01",
            rain_unit="mm",
            daily_pet=0.004,
        )
        found, seconds = fit(kings_creek(DATA), settings)
        spread = np.nanstd(found.problem.periods[0].theta, axis=0).round(3)
        print(f"{found.record.depths} m: RMSE {found.soil.rmse:.4f}, spread {spread}")
        print(f"  {describe(found.soil)}  {seconds:.1f} s  {found.soil.message}")


if __name__ == "__main__":
    twins()
    lengths()
    public()
