"""The cost of a fit against the record's length, and ten public days.

Run: scripts/python benchmarks/flow_inversion.py
"""

import time
from pathlib import Path

import numpy as np

from kfs_mapper.core.flow.monitoring.moisture import MoistureSettings, invert_moisture
from kfs_mapper.core.formats.tables.table import Table
from support.flow_cases import kings_creek
from support.moisture import SOILS, twin_record

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def fit(table, settings):
    start = time.process_time()
    return invert_moisture(table, settings), time.process_time() - start


def describe(soil):
    return "  ".join(
        f"{name} {soil.parameters[name]:.3g} ± {error:.2g}" for name, error in soil.errors.items()
    )


def lengths():
    print("A synthetic half-hourly record; the peer is one run of the method of lines")
    print("days  CPU s  s/day  fit/peer")
    soil = SOILS["levee"]
    for days in (5, 10, 20, 40):
        start = time.process_time()
        record = Table.from_columns(twin_record(soil, days))
        peer = time.process_time() - start
        _, seconds = fit(record, MoistureSettings(0.07, soil[4], soil[0]))
        print(f"{days:4d} {seconds:6.1f} {seconds / days:6.2f} {seconds / peer:9.1f}")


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
    lengths()
    public()
