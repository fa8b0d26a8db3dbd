"""Cases that the tests and the benchmarks of the flow solvers share."""

import csv
import math

import numpy as np

from kfs_mapper.core.flow.axisymmetric.mesh import Injection
from kfs_mapper.core.flow.column.richards import DEFAULT_COLUMN, Weather, simulate_column
from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.soil.conductivity import Gardner, PowerLaw
from kfs_mapper.core.soil.models import VanGenuchten

from .moisture import HOUR, SOILS, gardner_step

#: Table 1 of Senge, Adachi and Nishide (1986): hole depth and head on its bottom in cm, then the
#: flow through the wall and through the bottom in cm³/s.
SENGE_ROWS = (
    (12.5, 12.5, 22.6, 6.1),
    (25, 25, 32.8, 4.8),
    (50, 50, 47.2, 3.6),
    (50, 100, 49.1, 4.1),
    (50, 150, 51.4, 4.6),
    (100, 100, 67.8, 3.1),
    (100, 150, 72.1, 3.7),
    (100, 200, 77.4, 4.2),
)
SENGE_KFS, SENGE_SOIL = 1e-5, PowerLaw(air_entry=1.0, exponent=3.0)


def senge_pit(depth_cm, head_cm, outer_radius=3.0):
    depth = depth_cm / 100
    return Injection(
        0.075,
        head_cm / 100,
        depth,
        depth,
        water_table=depth + 2.38,
        held_table=True,
        outer_radius=outer_radius,
    )


def wooding(radius, head, alpha):
    """Q/Kfs from a disk on Gardner soil (Wooding 1968)."""
    return math.exp(alpha * head) * (math.pi * radius**2 + 4 * radius / alpha)


def class_soil(name):
    """The curve and Kfs of one of `SOILS`."""
    return VanGenuchten(*SOILS[name][:4]), SOILS[name][4]


def gardner_storm(alpha=5.0, settings=DEFAULT_COLUMN):
    """Six hours of rain at Kfs/2 on a column draining at Kfs/10, then the drizzle again.

    Returns the simulation and the exact θ at 5, 20, 50 and 100 cm.
    """
    soil, kfs, depths = Gardner(alpha, 0.45, 0.05), 1e-5, (0.05, 0.2, 0.5, 1.0)
    time = np.arange(49) * HOUR / 2
    rain = np.where(time <= 6 * HOUR, 0.5, 0.1) * kfs * HOUR / 2
    flow = simulate_column([soil], kfs, Weather(time, rain, 0 * rain), 0.09, depths, settings)
    on, off = (
        gardner_step(depths, np.maximum(time - start, 0), alpha, kfs / 0.4, 1.0)
        for start in (0, 6 * HOUR)
    )
    return flow, 0.09 + 0.4 * 0.4 * (on - off)


def kings_creek(folder):
    """The public hourly record, as a table of text."""
    with (folder / "soil_moisture" / "kings_creek_hourly.csv").open(newline="") as stream:
        return Table.from_rows(list(csv.DictReader(stream)))


def kings_creek_weather(folder, hours=slice(None)):
    """Its rain, with a synthetic evaporation that follows the day and the season."""
    rain = np.array(kings_creek(folder).cells[1], dtype=float) / 1000
    hour = np.arange(len(rain))
    daily = 0.003 - 0.0025 * np.cos(2 * np.pi * (hour / 24 - 15) / 365)
    pet = daily * np.pi / 24 * np.maximum(np.sin(2 * np.pi * (hour % 24 - 6.5) / 24), 0)
    return Weather(HOUR * hour[hours], rain[hours], pet[hours])
