"""A survey with its fitted model: what maps, reviews and plans for further tests start from."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Union

import numpy as np

from ..formats.tables.table import Columns
from ..progress import SILENT, Progress
from .frame.site import OUTSIDE, Places, Site
from .geostatistics.fitting import Fit
from .geostatistics.kriging import Kriging
from .geostatistics.pykrige_engine import PyKrigeEngine
from .geostatistics.validation import CrossValidation, zone_mean_residuals
from .geostatistics.variogram import Variogram
from .observations import Observations
from .rasters.bands import Prediction
from .rasters.grid import Grid
from .settings import MapSettings

#: (n, 2) x and y, or places made by `Site.locate` or `Site.places`.
Where = Union[np.ndarray, Places]


@dataclass(frozen=True)
class ZoneMean:
    """The estimated mean of log10 K in one zone of one levee."""

    levee: int
    zone: int
    tests: int
    mean: float
    sd: float
    #: Whether it is the levee's common mean, for lack of tests.
    is_borrowed: bool


@dataclass(frozen=True, eq=False)
class Survey:
    """Made by `mapping.fit_survey`. All values are log10 K, with K in m/s."""

    settings: MapSettings
    site: Site
    grid: Grid
    #: Every row of the table, with the reason for each that is left out, and where each lies.
    tests: Observations
    places: Places
    fit: Fit
    #: One for each levee that has tests.
    krigings: Sequence[Kriging]
    #: What the fit told the user.
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    layer: str = ""
    layers: tuple[str, ...] = ("",)
    untested_layers: tuple[str, ...] = ()
    strata: Any = None
    is_assumed: bool = False
    ceiling: float = 0.0
    lens_rows: tuple[int, ...] = ()

    @property
    def layer_label(self) -> str:
        return self.layer

    def of_layer(self, name: str) -> Survey:
        return {self.layer: self}[name]

    def chance_of_missing(self, levee: int, start: float, end: float, length: float) -> float:
        """That a lens of this length, centred anywhere from `start` to `end`, meets no test."""
        tests = self.places[self.tests.used]
        stations = tests.station[tests.levee == levee]
        centres = start + (np.arange(200) + 0.5) / 200 * (end - start)
        return float((np.abs(centres[:, None] - stations) > length / 2).all(axis=1).mean())

    @property
    def variogram(self) -> Variogram:
        return self.fit.variogram

    def locate(self, where: Where) -> Places:
        return where if isinstance(where, Places) else self.site.locate(where)

    def predict(
        self, where: Where, *, exact: bool = True, progress: Progress = SILENT
    ) -> Prediction:
        """What a new test would give. NaN outside the corridors, and on a levee without tests.

        Unless `exact`, many points take a far quicker way that stays within 0.001 of it.
        """
        places = self.locate(where)
        mean, variance = np.full((2, len(places)), np.nan)
        for kriging, rows in self.by_levee(places):
            mine = places if len(rows) == len(places) else places[rows]
            coordinates, zone = mine.coordinates, mine.zone
            if self.settings.engine == "pykrige":
                found = self._pykrige[kriging.sample.levee].predict(coordinates, zone, progress)
            else:
                found = kriging.predict(coordinates, zone, exact=exact, progress=progress)
            mean[rows], variance[rows] = found[0], found[1] + kriging.borrowing_variance[zone]
        return Prediction(mean, self.fit.widening * np.sqrt(variance + self.variogram.nugget))

    def covariance(self, first: Where, second: Where | None = None) -> np.ndarray:
        """The posterior covariance of the smooth field between two sets of places.

        Add `nugget_variance` on the diagonal for new tests. It is 0 between levees, and NaN for
        a place without an estimate.
        """
        a = self.locate(first)
        b = a if second is None else self.locate(second)
        tested = [kriging.sample.levee for kriging in self.krigings]
        known = np.isin(a.levee, tested)[:, None] & np.isin(b.levee, tested)
        result = np.where(known, 0.0, np.nan)
        for kriging, rows in self.by_levee(a):
            columns = np.flatnonzero(b.levee == kriging.sample.levee)
            if len(columns):
                p, q = a[rows], b[columns]
                block = kriging.covariance(p.coordinates, p.zone, q.coordinates, q.zone)
                block += (p.zone[:, None] == q.zone) * kriging.borrowing_variance[q.zone]
                result[np.ix_(rows, columns)] = self.fit.widening**2 * block
        return result

    @property
    def nugget_variance(self) -> float:
        """The scatter of a new test about the smooth field, widened as `covariance` is."""
        return self.fit.widening**2 * self.variogram.nugget

    def by_levee(self, places: Places) -> Iterator[tuple[Kriging, np.ndarray]]:
        """Each tested levee's kriging, with the indices of the places on it, if there are any."""
        for kriging in self.krigings:
            rows = np.flatnonzero(places.levee == kriging.sample.levee)
            if len(rows):
                yield kriging, rows

    @cached_property
    def cross_validation(self) -> CrossValidation:
        observed, residual, variance, plain = np.full((4, len(self.places)), np.nan)
        for kriging in self.krigings:
            sample = kriging.sample
            observed[sample.rows], plain[sample.rows] = sample.values, zone_mean_residuals(sample)
            residual[sample.rows], variance[sample.rows] = kriging.leave_one_out()
            variance[sample.rows] += kriging.borrowing_variance[sample.zone]
        sd = self.fit.widening * np.sqrt(variance)
        return CrossValidation(observed, observed - residual, sd, observed - plain)

    @property
    def zone_means(self) -> list[ZoneMean]:
        means = []
        for kriging in self.krigings:
            sample = kriging.sample
            for zone in (*range(len(self.site.zone_names)), -1):
                row, tests = sample.design[zone], int((sample.zone == zone).sum())
                if tests or zone >= 0:
                    variance = row @ kriging.mean_covariance @ row
                    sd = self.fit.widening * np.sqrt(variance + kriging.borrowing_variance[zone])
                    is_borrowed = bool(self.site.zone_names) and not sample.has_own_mean[zone]
                    mean = float(row @ kriging.means)
                    means.append(ZoneMean(sample.levee, zone, tests, mean, float(sd), is_borrowed))
        return means

    def place_columns(self, places: Places) -> Columns:
        """The fields `levee`, `station` and `offset` with a centreline, and `zone` with zones."""
        columns: Columns = {}
        if self.site.levees:
            names = [levee.name for levee in self.site.levees]
            columns["levee"] = ["" if i == OUTSIDE else names[i] for i in places.levee]
            columns["station"], columns["offset"] = places.station, places.offset
        if self.site.zone_names:
            columns["zone"] = [(*self.site.zone_names, "")[i] for i in places.zone]
        return columns

    @cached_property
    def _pykrige(self) -> dict[int, PyKrigeEngine]:
        return {k.sample.levee: PyKrigeEngine(k.sample, self.variogram) for k in self.krigings}
