"""What the fitted trend says of each soil class, of depth and of each kind of test."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...ground.classes import SOIL_CLASSES, UNKNOWN
from ...i18n import mark, say
from ...methods.registry import METHODS
from ..frame.site import Places
from ..geostatistics.kriging import Kriging
from ..observations import ESTIMATE, FIELD, LABORATORY, Observations
from ..rasters.bands import Z90
from .effects import CLASSES, SLOPE, Soil, kinds_of
from .model import LayerModel

#: With fewer tests, the table has about as much say in a class's K as they do.
FEW_IN_CLASS = 5
#: A soil that makes less of every layer, and has no test, is not worth a mention.
_LEAST_SHARE = 0.05
_KINDS = {
    FIELD: mark("field"),
    "field_saturated": mark("field-saturated"),
    "saturated": mark("saturated"),
    "unsaturated": mark("unsaturated"),
    LABORATORY: mark("laboratory"),
    ESTIMATE: mark("estimated"),
}


class SoilK(NamedTuple):
    """By place, the log10 K that a new test in some soil would give, with K in m/s."""

    mean: np.ndarray
    sd: np.ndarray
    #: From 0 to 1, the weight that the site's own tests of that soil have in its mean.
    tested: np.ndarray


@dataclass(frozen=True)
class Estimate:
    """In log10 K."""

    name: str
    tests: int
    mean: float
    sd: float
    #: For an offset, the kind of test that it is measured from.
    against: str = ""
    #: For a class, its prior mean.
    table_value: float = np.nan

    @property
    def factors(self) -> tuple[float, ...]:
        """Ten to the power of the mean, and of the ends of its 90 % interval."""
        return tuple(10 ** (self.mean + z * self.sd) for z in (0.0, -Z90, Z90))

    @property
    def leans(self) -> bool:
        return self.tests < FEW_IN_CLASS


def kind_label(kind: str) -> str:
    if kind in _KINDS:
        return say(_KINDS[kind])
    return say(METHODS[kind].label) if kind in METHODS else kind


def class_estimates(models: Mapping[str, LayerModel], tests: Observations) -> list[Estimate]:
    """For each soil that is tested or common, its K in the layer that has most of it."""
    trends = [(model, model.trend) for model in models.values() if model.trend]
    counts, found = Counter(tests.soil_class[row] for row in tests.used), []
    for index, name in enumerate(SOIL_CLASSES if trends else ()):
        amounts = [
            (sum(tests.soil_class[row] == name for row in model.rows), trend.makeup.usual[index])
            for model, trend in trends
        ]
        if name != UNKNOWN and max(amounts) > (0, _LEAST_SHARE):
            model, trend = trends[amounts.index(max(amounts))]
            row = trend.usual + model.krigings[0].sample.design[-1]
            row[CLASSES] = np.array(SOIL_CLASSES) == name
            prior = trend.prior
            usual = (
                (prior.score / prior.information.diagonal())[CLASSES][index] if prior else np.nan
            )
            found.append(Estimate(name, counts[name], *_combine(model, row), "", float(usual)))
    return found


def kind_offsets(models: Mapping[str, LayerModel], tests: Observations) -> list[Estimate]:
    """How much higher each kind of test reads than the commonest field test, in like ground."""
    model = next(iter(models.values()))
    if model.trend is None:
        return []
    terms, counts = model.trend.terms, Counter(kinds_of(tests)[tests.used])
    columns = np.arange(terms.count)
    return [
        Estimate(
            kind, counts[kind], *_combine(model, columns == terms.kind_column(kind)), terms.kinds[0]
        )
        for kind in terms.kinds[1:]
    ]


def depth_slope(model: LayerModel) -> Estimate | None:
    """The change over `DEPTH_UNIT` of depth; None for surface tests."""
    if model.trend is None or model.trend.terms.depths is None:
        return None
    return Estimate("depth", 0, *_combine(model, np.arange(model.trend.terms.count) == SLOPE))


def tested_share(model: LayerModel, kriging: Kriging, places: Places, soil: Soil) -> np.ndarray:
    """By how much the trend at each place would rise if all tests of its soil read 1 higher.

    That moves the coefficients by (I - ΣΛ)e, where Σ is their covariance, Λ their prior's
    precision, and e picks the class. It is 0 for a class without tests, and nears 1 with many.
    """
    if model.trend is None or model.trend.prior is None:
        return np.ones(len(places))
    rows = kriging.sample.design_at(places.zone, model.trend.at(places, soil).covariates)
    moved = rows - rows @ kriging.mean_covariance @ model.trend.prior.information
    return np.clip((moved * rows)[:, CLASSES].sum(axis=1), 0.0, 1.0).round(9)


def _combine(model: LayerModel, weights: np.ndarray) -> tuple[float, float]:
    kriging = model.krigings[0]  # all hold the same coefficients
    return float(weights @ kriging.means), float(weights @ kriging.mean_covariance @ weights) ** 0.5
