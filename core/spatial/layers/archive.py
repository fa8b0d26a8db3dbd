"""What an archive of borehole tests says of a site before the site's own tests are seen.

    log10 K = class mean + site + class within the site + field in space + scatter at one spot

The figures are those of this model, fitted by restricted maximum likelihood to 474 tests at 101
sites of the GeoFUKUI archive, with the range held. `benchmarks/kriging_archive.py` prints them, and
fits them again with each site held out.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...ground.classes import UNKNOWN
from ...methods.common.declaration import SATURATED
from ..geostatistics.fitting import Usual
from ..geostatistics.variogram import Variogram
from ..observations import Observations

#: m. A test that ends higher is one of the surface, of which the archive holds none.
SURFACE_DEPTH = 1.0
#: The archive's scatter counts as much as that of so many of a site's own tests.
WORTH = 6.0


@dataclass(frozen=True)
class Archive:
    """In log10 K, with K in m/s."""

    #: By soil class, at a site taken at random. The table of classes counts each test alike, so
    #: the few sites with many tests weigh more in it.
    means: Mapping[str, float]
    site_sd: float
    class_sd: float
    field_sd: float
    spot_sd: float
    #: m, of the field's exponential variogram.
    range: float

    @property
    def scatter(self) -> float:
        """The standard deviation of the tests of one soil at one site."""
        return float(np.hypot(self.field_sd, self.spot_sd))

    def usual(self, weight: float) -> Usual:
        variances = self.spot_sd**2, self.field_sd**2
        return Usual(Variogram("exponential", *variances, self.range, self.range), weight)


ARCHIVE = Archive(
    {
        "gravel": -4.54,
        "gravel_fines": -4.91,
        "sand": -4.88,
        "sand_fines": -5.09,
        "silt": -5.63,
        "clay": -5.96,
        "organic": -5.96,  # it has no tests, and takes the clay's
        "rock": -5.67,
        UNKNOWN: -4.93,  # the mean of the sites' means
    },
    *(0.83, 0.52, 0.61, 0.67, 200.0),
)


def borehole_share(tests: Observations, rows: np.ndarray) -> float:
    """The share of these tests that are of the archive's kind; 1 if there are none.

    A test without a depth is of that kind if it was made below the water table.
    """
    depth, is_saturated = tests.depth[rows], [tests.regime[row] == SATURATED for row in rows]
    is_deep = np.where(np.isnan(depth), is_saturated, depth > SURFACE_DEPTH)
    return float(is_deep.mean()) if len(rows) else 1.0
