"""The K of each stratum of a section, from the map and from the tests in that stratum."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ...ground.classes import CLASS_LOG10_K, UNKNOWN
from ...ground.layers import FILL
from ...ground.matching import BESIDE
from ...i18n import say
from ...spatial.frame.reaches import Reach, distance_along
from ...spatial.frame.site import Places
from ...spatial.layers.effects import Soil
from ...spatial.observations import name_some
from ...spatial.rasters.bands import Z90
from ...spatial.survey import Survey
from .beds import Bed

#: log10 K of intact fine soil. Such soil is tested mainly where it leaks, so the table of soil
#: classes reads high for it, and a tight bed is the worse case for uplift.
INTACT = {"silt": -7.0, "clay": -8.0, "organic": -7.0}
#: m. A test this far along the levee counts half.
_HALF_WEIGHT = 500.0
#: In log10 K. Two tests of fine soil agree fully when equal, and not at all a factor of 2 apart.
_AGREEING = math.log10(2)
#: So many agreeing pairs of tests take fine soil 63 % of the way from its intact value to theirs.
_PAIRS = 3.5
#: The weight of a test of the same class in another layer.
_OTHER_LAYER = 0.5
#: In log10 K: the usual scatter of tests at one spot, and the widest SD that a stratum is given.
_SCATTER, WIDEST_SD = 0.6, 2.0
#: m. A test this far above or below a stratum's depths may still be of it, in another boring.
_DEPTH_MARGIN = 0.1
#: A K is called measured once the site's tests have this share in it.
MOSTLY = 0.5


class Conductivities:
    """For the natural strata of one levee."""

    def __init__(self, survey: Survey, levee: int) -> None:
        self._survey, self._levee = survey, levee
        tests, rows = survey.tests, survey.tests.used
        rows = rows[survey.places.levee[rows] == levee]
        rows = rows[[tests.layer[row] not in ("", FILL) for row in rows]] if len(rows) else rows
        self._rows, self._places = rows, survey.places[rows]
        self._values, self._side = tests.values[rows], tests.side[rows]
        self._classes = np.array([tests.soil_class[row] for row in rows], dtype=str)
        self._layers = np.array([tests.layer[row] for row in rows], dtype=str)
        #: Estimates and laboratory values count for less than field tests.
        self._weights = _SCATTER**2 / (_SCATTER**2 + tests.errors[rows] ** 2)
        self._is_field = ~tests.is_estimate[rows]
        self._depths, self._holes = self._in_the_logs()
        soil = Soil.of(tests, rows)
        mapped = self._mapped(self._layers, self._places, self._classes, soil.depth)[0]
        self._residuals = self._values - mapped

    def give(self, beds: Sequence[Bed], stations: np.ndarray, offsets: np.ndarray) -> list[Bed]:
        """The beds with their K. Each has a station, and a row of offsets to average over."""
        count = offsets.shape[1]
        places = self._survey.site.places(self._levee, stations.repeat(count), offsets.ravel())
        layers = np.array([bed.stratum.layer for bed in beds])
        classes = np.array([_class_for_k(bed) for bed in beds])
        depths = np.array([(bed.stratum.top + bed.stratum.base) / 2 for bed in beds])
        mapped = self._mapped(layers.repeat(count), places, *_repeated(count, classes, depths))
        mean, sd, tested = mapped.reshape(3, -1, count).mean(axis=2)
        alike, own = self._weigh(beds, stations, layers, classes)
        mean, tested = self._toward_own_tests(mean, sd, tested, own)
        intact = np.array([INTACT.get(name, np.nan) for name in classes])
        is_fine = np.isfinite(intact)
        others = np.where(self._layers == layers[:, None], 1.0, _OTHER_LAYER) * (alike - own)
        of_class, first = self._toward_tightest(np.nan_to_num(intact), others)
        blended, second = self._toward_tightest(of_class, own)
        is_own = np.array([id(bed.boring) for bed in beds])[:, None] == self._holes
        # Tests elsewhere cannot open a stratum that its own log's tests found tighter.
        in_log = self._harmonic(blended, own * is_own)
        # Tests that lower K give it, however few they are.
        is_lowered = (in_log < blended) | ((blended < of_class) & (own.sum(axis=1) > MOSTLY))
        blended = np.minimum(blended, in_log)
        share = 1 - (1 - first) * (1 - second)
        table_sd = np.array([CLASS_LOG10_K[name][1] for name in classes])
        fine_sd = np.sqrt((1 - share) * table_sd**2 + share * np.minimum(sd, table_sd) ** 2)
        mean, sd = np.where(is_fine, blended, mean), np.where(is_fine, fine_sd, sd)
        is_tested = np.where(is_fine, is_lowered | (share > MOSTLY), tested > MOSTLY)
        is_measured = is_tested & (alike @ self._is_field > 0)
        is_near = ((own > 0) & is_own) | ((own > MOSTLY) & is_fine[:, None])
        is_far = is_near & (np.abs(self._values - mean[:, None]) > Z90)
        return [
            replace(
                bed,
                log10_k=float(mean[i]),
                log10_sd=float(min(sd[i], WIDEST_SD)),
                is_measured=bool(is_measured[i]),
                notes=far_tests(self._survey, self._rows[is_far[i]]),
            )
            for i, bed in enumerate(beds)
        ]

    def _mapped(
        self, layers: np.ndarray, places: Places, classes: np.ndarray, depths: np.ndarray
    ) -> np.ndarray:
        """By rows, the map's mean, its SD, and the share that the site's tests have in it."""
        found = np.empty((3, len(places)))
        for layer in np.unique(layers).tolist():
            rows = np.flatnonzero(layers == layer)
            soil_k = self._survey.soil_k(layer, places[rows], classes[rows].tolist(), depths[rows])
            found[:, rows] = soil_k.mean, soil_k.sd, soil_k.tested
        return found

    def _in_the_logs(self) -> tuple[np.ndarray, np.ndarray]:
        """Each test's depth under the fill's base, and the `id` of its boring; 0 for none."""
        tests, strata = self._survey.tests, self._survey.strata
        if strata is None or not len(self._rows) or not strata.borings:
            return np.full(len(self._rows), np.nan), np.zeros(len(self._rows))
        levels = strata.at(self._places)
        fill = levels.ground - levels.fill_base
        # Two holes at one place may stand at different levels.
        points = np.array([(*boring.point, boring.elevation) for boring in strata.borings])
        level = tests.elevation[self._rows]
        level = np.where(np.isnan(level), levels.ground, level)
        distance, near = cKDTree(points).query(
            np.c_[tests.points[self._rows], np.nan_to_num(level)]
        )
        logged = np.array([boring.fill_base for boring in strata.borings])[near]
        holes, is_in = np.array([*map(id, strata.borings)])[near], distance <= BESIDE
        return tests.middle[self._rows] - np.where(is_in, logged, fill), np.where(is_in, holes, 0)

    def _weigh(
        self, beds: Sequence[Bed], stations: np.ndarray, layers: np.ndarray, classes: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """By bed and test: the weight if it is of that soil, and if it is of that stratum.

        A test is of a stratum if it has its class, and lies as deep under the natural ground.
        """
        period = self._survey.site.period(self._levee)
        gaps = self._places.station - stations[:, None]
        apart = distance_along(Reach(self._levee, 0.0, 0.0), gaps, period)
        is_alike = np.where(
            self._classes == "", self._layers == layers[:, None], self._classes == classes[:, None]
        )
        alike = is_alike * self._weights / (1 + (apart / _HALF_WEIGHT) ** 2)
        fill = np.array([bed.boring.fill_base if bed.boring else np.nan for bed in beds])
        top, base = np.array([(bed.stratum.top, bed.stratum.base) for bed in beds]).T - fill
        outside = np.maximum(top[:, None] - self._depths, self._depths - base[:, None])
        return alike, alike * (outside <= _DEPTH_MARGIN)

    def _toward_own_tests(
        self, mean: np.ndarray, sd: np.ndarray, tested: np.ndarray, weights: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The map knows a soil's class and depth, but not that two sands are different strata.

        So a stratum moves by the mean residual of its own tests, times n / (n + s²/sd²). n is
        their weight, and s their scatter, with `_SCATTER` counted as one more test. A bound
        counts only where the map lies on its wrong side.
        """
        weights = weights * (self._side * self._residuals >= 0)
        count = weights.sum(axis=1)
        shift = weights @ self._residuals / np.maximum(count, 1e-12)
        squares = (weights * (self._residuals - shift[:, None]) ** 2).sum(axis=1)
        scatter = (_SCATTER**2 + squares) / np.maximum(count, 1.0)
        share = count / (count + scatter / np.maximum(sd, _SCATTER) ** 2)
        return mean + share * shift, np.maximum(tested, share)

    def _toward_tightest(
        self, start: np.ndarray, weights: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Fine soil's log10 K after some tests, and the share that they have in it.

        Water crosses such soil, so the tests give their harmonic mean H, and K is never more. One
        test may have hit a leak, so K rises from `start` toward H only as tests confirm each other:
        by the share 1 - exp(-(P / `_PAIRS`)^1.5) in log K, where P is the number of agreeing pairs.
        That is 0, 14, 55, 89 and 99 % for one to five equal tests.

        A further test of half the tightest so far, or less, adds no pair and lowers H, so it never
        raises K. Some such margin is needed: without it, a run of tests that each lay a hair under
        the last could never move K. The price is that two tests count for more as they draw
        together, even where the higher one falls.
        """
        harmonic = self._harmonic(start, weights)
        pairs = _agreeing_pairs(self._values, weights * self._counts(start))
        share = -np.expm1(-((pairs / _PAIRS) ** 1.5))
        return np.minimum(start + share * (harmonic - start), harmonic), share

    def _harmonic(self, start: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """log10 of the tests' harmonic mean, or `start` where there are none."""
        weights = weights * self._counts(start)
        count = weights.sum(axis=1)
        resistance = weights @ 10.0**-self._values
        mean = np.divide(count, resistance, out=np.ones_like(count), where=count > 0)
        return np.where(count > 0, np.log10(mean), start)

    def _counts(self, start: np.ndarray) -> np.ndarray:
        """A "less than" counts, at its bound, only where that lowers K."""
        return (self._side >= 0) | (self._values < start[:, None])


def _agreeing_pairs(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """For each row of weights, the sum over pairs of w·w'·max(1 - |v - v'| / `_AGREEING`, 0).

    >>> _agreeing_pairs(np.log10([1.0, 8.0, 1.0, 2**0.5]), np.ones((1, 4))).round(6).tolist()
    [2.0]
    """
    order = np.argsort(values)
    steps, weights = values[order] / _AGREEING, weights[:, order]
    first = steps.searchsorted(steps - 1)
    sums = np.pad(np.cumsum([weights, weights * steps], axis=2), ((0, 0), (0, 0), (1, 0)))
    count, moment = sums[..., :-1] - sums[..., first]
    return np.maximum((weights * (count * (1 - steps) + moment)).sum(axis=1), 0.0)


def far_tests(survey: Survey, rows: np.ndarray) -> tuple[str, ...]:
    """A note on tests that a section's K does not do justice to, if there are any."""
    tests = survey.tests
    listed = [f"{tests.labels[i]} ({tests.bound[i]}{10 ** tests.values[i]:.1e} m/s)" for i in rows]
    if not listed:
        return ()
    return (say("Tests nearby that lie far from that K: {tests}.", tests=name_some(listed, 4)),)


def _class_for_k(bed: Bed) -> str:
    """Soil of which nothing is known must not seal the ground, so it is given a sand's K."""
    return "sand" if bed.soil_class == UNKNOWN else bed.soil_class


def _repeated(count: int, *arrays: np.ndarray) -> list[np.ndarray]:
    return [array.repeat(count) for array in arrays]
