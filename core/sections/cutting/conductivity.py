"""The K of each stratum of a section, from the map and from the tests in that stratum."""

from __future__ import annotations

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
#: Fine soil leaks in places, so its tests are weighed against its intact value, which counts as 1:
#: a test in the very stratum that a section draws, and one in another boring.
_IN_THAT_LOG, _ELSEWHERE = 10.0, 0.5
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
        of_class, first = self._toward_tightest(np.nan_to_num(intact), _ELSEWHERE * (alike - own))
        is_own = np.array([id(bed.boring) for bed in beds])[:, None] == self._holes
        blended, second = self._toward_tightest(
            of_class, own * np.where(is_own, _IN_THAT_LOG, _ELSEWHERE)
        )
        share = 1 - (1 - first) * (1 - second)
        table_sd = np.array([CLASS_LOG10_K[name][1] for name in classes])
        fine_sd = np.sqrt((1 - share) * table_sd**2 + share * np.minimum(sd, table_sd) ** 2)
        mean, sd = np.where(is_fine, blended, mean), np.where(is_fine, fine_sd, sd)
        is_measured = (np.where(is_fine, share, tested) > MOSTLY) & (alike @ self._is_field > 0)
        is_far = (own > 0) & is_own & (np.abs(self._values - mean[:, None]) > Z90)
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

        Water crosses such soil, so the tests give their harmonic mean H. With n their weight,
        it is (start + n·log10 H) / (1 + n), and never more than log10 H. So K falls with any
        test's value, and with each new test that lies under it. A "less than" counts at its bound
        only where that lowers K.
        """
        weights = weights * ((self._side >= 0) | (self._values < start[:, None]))
        count = weights.sum(axis=1)
        resistance = np.where(count > 0, weights @ 10.0**-self._values, 10.0**-start)
        harmonic = -np.log10(resistance / np.where(count > 0, count, 1.0))
        share = count / (1 + count)
        return np.minimum(start + share * (harmonic - start), harmonic), share


def far_tests(survey: Survey, rows: np.ndarray) -> tuple[str, ...]:
    """A note on tests that a section's K does not do justice to, if there are any."""
    tests = survey.tests
    listed = [f"{tests.labels[i]} ({tests.bound[i]}{10 ** tests.values[i]:.1e} m/s)" for i in rows]
    if not listed:
        return ()
    return (
        say("Tests in this reach that lie far from that K: {tests}.", tests=name_some(listed, 4)),
    )


def _class_for_k(bed: Bed) -> str:
    """Soil of which nothing is known must not seal the ground, so it is given a sand's K."""
    return "sand" if bed.soil_class == UNKNOWN else bed.soil_class


def _repeated(count: int, *arrays: np.ndarray) -> list[np.ndarray]:
    return [array.repeat(count) for array in arrays]
