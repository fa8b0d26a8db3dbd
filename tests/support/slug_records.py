"""The public slug records with their references, and ways to damage them as the field does."""

from dataclasses import dataclass, replace

import numpy as np

from kfs_mapper.core.methods.common.analysis import analyse
from kfs_mapper.core.methods.common.model import FieldTest, Readings

DAY, FOOT, INCH = 86400, 0.3048, 0.0254


@dataclass(frozen=True)
class SlugRecord:
    method: str
    well: dict
    time: np.ndarray
    #: The displacement from the published static level, in m, positive at first.
    height: np.ndarray
    #: The published K in m/s, and whether it was found by the same method.
    reference: float
    same_method: bool
    static: float = 0.0

    def stopped(self, recovery):
        """Up to the first reading at which this share of the displacement is gone."""
        gone = np.flatnonzero(self.height <= (1 - recovery) * self.height.max())
        return self.cut(slice(0, gone[0] + 1 if len(gone) else None))

    def cut(self, rows):
        return replace(self, time=self.time[rows], height=self.height[rows])

    def clock_from(self, start):
        return replace(self, time=self.time - self.time[0] + start)

    def static_off(self, share):
        return replace(self, static=share * self.height.max())

    def analyse(self):
        readings = Readings(self.time, {"level": self.height})
        return analyse(FieldTest(self.method, {**self.well, "static": self.static}, readings))


def slug_records(folder):
    """By name, the records in the public data's `slug` folder."""

    def load(name, **options):
        options.setdefault("skiprows", 1)
        return np.loadtxt(folder / name, delimiter="," if "csv" in name else None, **options).T

    def well(radius, r_pipe, length, **more):
        return {"radius": radius, "r_pipe": r_pipe, "length": length, **more}

    def in_feet(radius, r_pipe, length, submerged, aquifer):
        more = {"submerged": submerged * FOOT, "aquifer": aquifer * FOOT}
        return well(radius * INCH, r_pipe * INCH, length * FOOT, **more)

    keeth, batu = load("usgs_keeth.csv", usecols=(1, 2)), load("batu_falling.csv")
    gems = load("gems_oscillating.csv")
    rows = {
        "Keeth": (
            *("bouwer_rice", in_feet(4.125, 2, 10, 17.92, 18.92)),
            *(keeth[0], (6.08 - keeth[1]) * FOOT, 4.46 * FOOT / DAY, True),
        ),
        "Ln-2": (
            *("cooper", well(0.102, 0.051, 6.1)),
            *(*load("multiwell_ln2.txt", skiprows=0), 1.166 / DAY, True),
        ),
        # Its length is not published, so with 1 m the reference is the transmissivity.
        "Lincoln": ("cooper", well(0.071, 0.025, 1.0), *load("lincoln_county.csv"), 1.27e-8, True),
        "Pratt": ("hvorslev", well(0.125, 0.064, 1.52), *load("pratt_county.txt"), 5 / DAY, False),
        "Batu": (
            *("bouwer_rice", in_feet(5, 2, 13.8, 14.27, 32.57)),
            *(batu[0], (10 - batu[1]) * FOOT, 0.55 / DAY, False),
        ),
        "GEMS": (
            *("oscillating", well(0.01667, 0.01883, 0.2286)),
            *(gems[0], 0.4463 - gems[1], 2.0e-3, True),
        ),
    }
    return {name: SlugRecord(*row) for name, row in rows.items()}


#: By name, what is done to a record.
DAMAGES = {
    "whole": lambda record: record,
    **{f"stopped at {n} %": lambda r, n=n: r.stopped(n / 100) for n in (90, 80, 70)},
    **{f"one reading in {n}": lambda r, n=n: r.cut(slice(None, None, n)) for n in (2, 3)},
    **{f"clock from {n} s": lambda r, n=n: r.clock_from(n) for n in (0, 36000)},
    **{f"static {n:+d} %": lambda r, n=n: r.static_off(n / 100) for n in (10, -10)},
}
