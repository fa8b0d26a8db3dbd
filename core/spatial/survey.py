"""A survey with its fitted model: what maps, reviews and plans for further tests start from."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Union

import numpy as np

from ..formats.tables.table import Columns
from ..ground.classes import CLASS_LOG10_K, UNKNOWN
from ..ground.layers import DEEP
from ..i18n import say
from ..progress import SILENT, Progress
from .frame.site import OUTSIDE, Places, Site
from .frame.zones import NO_ZONE
from .geostatistics.fitting import Fit
from .geostatistics.kriging import Kriging
from .geostatistics.pykrige_engine import PyKrigeEngine, can_solve
from .geostatistics.sample import MIN_ZONE_TESTS
from .geostatistics.validation import CrossValidation
from .geostatistics.variogram import Variogram
from .layers.archive import ARCHIVE
from .layers.assignment import layer_label
from .layers.checking import cross_validate
from .layers.effects import Soil
from .layers.estimates import SoilK, tested_share
from .layers.model import LayerModel
from .observations import Observations
from .rasters.bands import Mixture, Prediction
from .rasters.grid import Grid
from .settings import MapSettings

if TYPE_CHECKING:
    from .strata.model import Strata

#: (n, 2) x and y, or places made by `Site.locate` or `Site.places`.
Where = Union[np.ndarray, Places]
_LENS_POSITIONS = 200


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
    """Made by `mapping.fit_survey`. All values are log10 K, with K in m/s.

    It has the tests of all layers, and estimates for one, `layer`. `of_layer` gives each alone.
    """

    settings: MapSettings
    site: Site
    grid: Grid
    #: Every row of the table, with the reason for each that is left out, and where each lies.
    tests: Observations
    places: Places
    fit: Fit
    #: Those of `layer`: one for each levee that has tests or logs.
    krigings: Sequence[Kriging]
    #: What the fit told the user.
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    #: Empty where the ground is not layered.
    layer: str = ""
    #: By layer, top first.
    models: Mapping[str, LayerModel] = field(default_factory=dict)
    strata: Strata | None = None
    #: In the survey of one layer, that of all.
    whole: Survey | None = field(default=None, repr=False)

    @property
    def layers(self) -> tuple[str, ...]:
        """Those to judge, top first: all that have tests, or the one that was chosen.

        A survey of logs alone has those that were logged, down to the aquifer.
        """
        if self.whole is not None or self.settings.layer:
            return (self.layer,)
        tested = tuple(name for name, model in self._models.items() if len(model.rows))
        return tested or tuple(name for name in self._models if name != DEEP) or (self.layer,)

    @property
    def untested_layers(self) -> tuple[str, ...]:
        """Those that only the logs show. Their K comes from their soils."""
        return tuple(name for name, model in self._models.items() if not len(model.rows))

    @property
    def layer_label(self) -> str:
        return layer_label(self.layer)

    def of_layer(self, name: str) -> Survey:
        """The survey of one layer, in which the other layers' tests are left out."""
        return (self.whole or self)._by_layer[name]

    @cached_property
    def in_own_zones(self) -> Survey:
        """Itself; but without zones if `layer` lies under them and has one mean for all."""
        if self.model.is_zoned:
            return self
        places = replace(self.places, zone=np.full(len(self.places), NO_ZONE))
        return replace(self, site=replace(self.site, zones=None, crest_width=0.0), places=places)

    @property
    def model(self) -> LayerModel:
        return self._models[self.layer]

    @property
    def is_assumed(self) -> bool:
        """Whether `layer` has so few tests that its K leans on the table of soil classes."""
        return len(self.model.rows) < MIN_ZONE_TESTS

    @property
    def ceiling(self) -> float:
        """The highest log10 K that the tests and the soil of `layer` support."""
        return self.model.ceiling

    @property
    def lens_rows(self) -> tuple[int, ...]:
        """The used tests that stand apart, and so raise or lower only their own ground."""
        return tuple(sorted(row for model in self._own_models for row in model.lens_rows))

    @property
    def all_krigings(self) -> list[Kriging]:
        """Those that hold the used tests, whatever their layer."""
        return [k for model in self._own_models for k in model.krigings if len(k.sample)]

    @property
    def variogram(self) -> Variogram:
        """That of `layer`."""
        return self.krigings[0].variogram

    @property
    def widening(self) -> float:
        """The factor on standard deviations, for the uncertain fit and for unseen lenses."""
        return self.fit.widening * self.model.widening

    def locate(self, where: Where) -> Places:
        return where if isinstance(where, Places) else self.site.locate(where)

    def predict(
        self,
        where: Where,
        *,
        exact: bool = True,
        progress: Progress = SILENT,
        soil: Soil | None = None,
    ) -> Prediction:
        """What a new test would give. NaN outside the corridors, and on a levee without data.

        Unless `exact`, many points take a far quicker way that stays within 0.001 of it. Without
        `soil`, the test may lie at any depth of the layer, in any of its soils.
        """
        return self.mixture(where, exact=exact, progress=progress, soil=soil).overall

    def soil_k(
        self,
        layer: str,
        places: Places,
        soil_class: str | Sequence[str],
        depth: np.ndarray | float = np.nan,
    ) -> SoilK:
        """The K of a class of soil in a layer, at places and depths below the ground.

        An unknown class stands for the layer's soils there, and a NaN depth for its usual one.
        Where the survey has no such layer, or no data on the levee, the archive's value is given.
        """
        count = len(places)
        classes = [soil_class] * count if isinstance(soil_class, str) else list(soil_class)
        soil = Soil(np.broadcast_to(np.asarray(depth, dtype=float), count), classes)
        usual = [(ARCHIVE.means[c or UNKNOWN], CLASS_LOG10_K[c or UNKNOWN][1], 0) for c in classes]
        found = SoilK(*np.reshape(usual, (count, 3)).T)
        if layer in (self.whole or self)._models:
            own = self.of_layer(layer)
            for kriging, rows in own.by_levee(places):
                at, of_rows = places[rows], soil.take(rows)
                found.mean[rows], found.sd[rows] = own.predict(at, soil=of_rows)
                found.tested[rows] = tested_share(own.model, kriging, at, of_rows)
        return found

    def mixture(
        self,
        where: Where,
        *,
        exact: bool = True,
        progress: Progress = SILENT,
        soil: Soil | None = None,
    ) -> Mixture:
        """As `predict`, with the lenses apart from the ordinary ground. It gives the bands."""
        places = self.locate(where)
        mean, variance = np.full((2, len(places)), np.nan)
        chance, rise = np.zeros((2, len(places)))
        for kriging, rows in self.by_levee(places):
            mine = places if len(rows) == len(places) else places[rows]
            coordinates, zone = mine.coordinates, mine.zone
            trend = self.model.trend_at(mine, soil and soil.take(rows))
            if kriging in self._pykrige:
                found = self._pykrige[kriging].predict(coordinates, zone, progress)
            else:
                found = kriging.predict(
                    coordinates, zone, exact=exact, progress=progress, covariates=trend.covariates
                )
            if lenses := self.model.lenses.get(kriging.sample.levee):
                chance[rows], rise[rows] = lenses.at(coordinates)
            own = found[1] + kriging.borrowing_variance[zone] + self.variogram.nugget
            mean[rows] = found[0]
            variance[rows] = self.widening**2 * own + trend.variance + trend.scatter
        return Mixture(Prediction(mean, np.sqrt(variance)), chance, rise)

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
                result[np.ix_(rows, columns)] = self._covariance_on(kriging, a[rows], b[columns])
        return result

    @property
    def nugget_variance(self) -> float:
        """The scatter of a new test about the smooth field, widened as `covariance` is."""
        return self.widening**2 * self.variogram.nugget + self.model.scatter

    def by_levee(self, places: Places) -> Iterator[tuple[Kriging, np.ndarray]]:
        """Each tested levee's kriging, with the indices of the places on it, if there are any."""
        for kriging in self.krigings:
            rows = np.flatnonzero(places.levee == kriging.sample.levee)
            if len(rows):
                yield kriging, rows

    def chance_of_missing(self, levee: int, start: float, end: float, length: float) -> float:
        """That a lens of this length, centred anywhere from `start` to `end`, meets no test.

        It is taken to cross the whole levee; a narrower one is missed more often.
        """
        tests = self.places[self.tests.used]
        centres = start + (np.arange(_LENS_POSITIONS) + 0.5) / _LENS_POSITIONS * (end - start)
        stations = np.sort(tests.station[tests.levee == levee])
        if period := self.site.period(levee):
            stations = np.r_[stations - period, stations, stations + period]
        first, last = np.searchsorted(stations, [centres - length / 2, centres + length / 2])
        return float((first == last).mean())

    @cached_property
    def cross_validation(self) -> CrossValidation:
        if self.whole is not None:
            return self.whole.cross_validation.only(self.tests.used)
        return cross_validate(self._own_models, self.tests, self.places, self.fit.widening)

    @property
    def zone_means(self) -> list[ZoneMean]:
        """Those of `layer`, for its usual soil and depth."""
        means = []
        for kriging in self.krigings:
            sample = kriging.sample
            for zone in (*range(len(self.site.zone_names)), -1):
                row = sample.design[zone] + self.model.usual_covariates
                tests = int((self.places.zone[sample.rows] == zone).sum())
                if tests or zone >= 0 or not self.site.zone_names:
                    variance = kriging.doubt_of(row)
                    sd = self.fit.widening * np.sqrt(variance + kriging.borrowing_variance[zone])
                    is_borrowed = bool(self.site.zone_names) and not sample.has_own_mean[zone]
                    mean = float(row @ kriging.means)
                    means.append(ZoneMean(sample.levee, zone, tests, mean, float(sd), is_borrowed))
        return means

    def place_columns(self, places: Places) -> Columns:
        """With a centreline `levee`, `station`, `station_label` and `offset`; with zones `zone`."""
        columns: Columns = {}
        if levees := self.site.levees:
            on = [None if index == OUTSIDE else levees[index] for index in places.levee]
            columns["levee"] = [levee.name if levee else "" for levee in on]
            columns["station"], columns["offset"] = places.station, places.offset
            columns["station_label"] = [
                levee.label(station) if levee else "" for levee, station in zip(on, places.station)
            ]
        if self.site.zone_names:
            columns["zone"] = [(*self.site.zone_names, "")[i] for i in places.zone]
        return columns

    def _covariance_on(self, kriging: Kriging, p: Places, q: Places) -> np.ndarray:
        model, levee, period = self.model, kriging.sample.levee, kriging.sample.period
        a, b, trends = p.coordinates, q.coordinates, (model.trend_at(p), model.trend_at(q))
        block = kriging.covariance(a, p.zone, b, q.zone, *(each.covariates for each in trends))
        block += (p.zone[:, None] == q.zone) * kriging.borrowing_variance[q.zone]
        block *= self.widening**2
        if model.trend or model.lenses:
            # Which soil lies at a place, and how far a lens extends, vary as the field does.
            sds = (
                np.sqrt(trend.variance + model.lens_effect(levee, points)[1])
                for trend, points in zip(trends, (a, b))
            )
            v = self.variogram
            spread = [np.broadcast_to(sd, len(points)) for sd, points in zip(sds, (a, b))]
            block += np.outer(*spread) * v.correlation(v.embed(a, period), v.embed(b, period))
        return block

    @cached_property
    def _models(self) -> Mapping[str, LayerModel]:
        return self.models or {self.layer: LayerModel(self.krigings)}

    @property
    def _own_models(self) -> list[LayerModel]:
        return [self.model] if self.whole is not None else list(self._models.values())

    @cached_property
    def _by_layer(self) -> dict[str, Survey]:
        if len(self._models) == 1:
            return {self.layer: self}
        surveys, reason = {}, say("It lies in another layer.")
        for name, model in self._models.items():
            others = dict.fromkeys(np.setdiff1d(self.tests.used, model.rows).tolist(), reason)
            tests = self.tests.excluding(others)
            surveys[name] = replace(
                self, tests=tests, krigings=model.krigings, layer=name, whole=self
            )
        return surveys

    @cached_property
    def _pykrige(self) -> dict[Kriging, PyKrigeEngine]:
        chosen = self.krigings if self.settings.engine == "pykrige" else ()
        samples = ((kriging, kriging.sample.weighed) for kriging in chosen)
        return {k: PyKrigeEngine(own, k.variogram) for k, own in samples if can_solve(own)}
