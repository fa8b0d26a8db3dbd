"""Synthetic levees whose every square metre is known, and the studies that judge a review on them.

The fields come from circulant embedding, and their means from plain array arithmetic.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.ndimage import uniform_filter1d
from shapely.geometry import LineString

from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.review.planning import suggest_tests
from kfs_mapper.core.review.review import review_levee
from kfs_mapper.core.review.settings import ReviewSettings
from kfs_mapper.core.spatial.mapping import LogTable, fit_survey
from kfs_mapper.core.spatial.settings import MapSettings

from .levees import CORRELATIONS, Curve, SyntheticLevee, Truth, slope_zone

STEP, REACH, STRETCH = 2.0, 200, 50
OFFSETS = np.arange(-24.5, 25)
ZONES = slope_zone(OFFSETS)


@cache
def _spectrum(truth, rows):
    along, across = (np.abs(np.fft.fftfreq(n, 1 / n)) for n in (rows + 1000, 320))
    lag = np.hypot(STEP * along[:, None] / truth.range, across / truth.range_across)
    return np.sqrt(np.maximum(np.fft.rfft2(truth.psill * CORRELATIONS[truth.model](lag)).real, 0))


@dataclass(frozen=True)
class Ground:
    """log10 K that a test would give, by station and offset, and where the tests are."""

    truth: Truth
    values: np.ndarray
    coordinates: np.ndarray

    @property
    def length(self):
        return STEP * len(self.values)

    def with_tests(self, coordinates):
        return replace(self, coordinates=np.vstack([self.coordinates, coordinates]))

    def levee(self):
        station, offset = self.coordinates.T
        values = self.values[(station / STEP).astype(int), (offset + 25).astype(int)]
        curve = Curve(self.length, bend=0.0)
        return SyntheticLevee(curve, self.truth, self.coordinates, values, 0 * values, *[None] * 3)

    def review(self, fit=None, **settings):
        return review_levee(self.levee().fit(**(fit or {})), ReviewSettings(**settings))

    def means(self, zone=None):
        """By reach, the true geometric and arithmetic mean."""
        values = self.values if zone is None else self.values[:, zone == ZONES]
        blocks = values.reshape(round(self.length / REACH), -1)
        return 10 ** blocks.mean(axis=1), (10**blocks).mean(axis=1)

    def worst(self):
        """By reach, the true geometric mean of the most permeable stretch of any zone."""
        strips = np.array([self.values[:, zone == ZONES].mean(axis=1) for zone in range(3)])
        size = round(STRETCH / STEP)
        moving = uniform_filter1d(strips, size)[:, size // 2 : -(size // 2)]
        moving = np.pad(moving, [(0, 0), (size // 2, size // 2)], mode="edge").max(axis=0)
        return 10 ** moving.reshape(round(self.length / REACH), -1).max(axis=1)


def make_ground(seed, tests=150, length=3000.0, truth=None, extra=None):
    """`extra(coordinates, random)` adds a feature to the field, as for `make_levee`."""
    random, truth, rows = np.random.default_rng(seed), truth or Truth(), round(length / STEP)
    noise = np.fft.rfft2(random.standard_normal((rows + 1000, 320)))
    values = np.fft.irfft2(noise * _spectrum(truth, rows))[:rows, : len(OFFSETS)]
    values += np.array(truth.means)[ZONES]
    values += np.sqrt(truth.nugget) * random.standard_normal(values.shape)
    grid = np.stack(np.broadcast_arrays(STEP * (np.arange(rows)[:, None] + 0.5), OFFSETS), axis=-1)
    grid = grid.reshape(-1, 2)
    if extra:
        values += extra(grid, random).reshape(values.shape)
    return Ground(truth, values, grid[random.choice(len(grid), tests, replace=False)])


def review_rows(rows, length=3000.0, logs=None, fit=None, lines=None, **settings):
    """Review tests given as dicts with `x` and `y`, along the x axis with the land at y < 0."""
    survey = survey_of_rows(rows, length, logs, lines, **(fit or {}))
    return review_levee(survey, ReviewSettings(**{"realisations": 100, **settings}))


def survey_of_rows(rows, length=3000.0, logs=None, lines=None, **settings):
    def table(rows):
        names = dict.fromkeys(name for row in rows for name in row if name not in ("x", "y"))
        columns = {name: [row.get(name) for row in rows] for name in names}
        points = np.array([(row["x"], row["y"]) for row in rows], dtype=float)
        return Table.from_columns({**columns, "units": ["SI"] * len(rows)}), points

    lines = lines or [LineString([(0, 0), (length, 0)])]
    logs = logs and LogTable(*table(logs))
    return fit_survey(*table(rows), lines, None, MapSettings(**settings), logs=logs)


def clay_tests(seed, count=60, length=3000.0, mean=-7.0):
    """Evenly along the levee and at random across it, with a scatter of a factor of 2."""
    random = np.random.default_rng(seed)
    stations = (np.arange(count) + random.uniform(0.1, 0.9, count)) * length / count
    values = 10 ** random.normal(mean, 0.3, count)
    return [
        {"test_id": f"C{index}", "x": x, "y": random.uniform(-20, 20), "kfs": k}
        for index, (x, k) in enumerate(zip(stations, values))
    ]


def bored_levee(stations, cover, conductivities, seed=0):
    """Tests and logs: 4 m of fill, `cover(station)` m of clay, and gravel down to 14 m.

    `conductivities` gives the layers that are tested, with their K.
    """
    random, tests, logs = np.random.default_rng(seed), [], []
    for x in stations:
        hole, base = {"location": f"B{x}", "x": x, "y": 0.0, "elevation": 20.0}, 4 + cover(x)
        strata = {"fill": (0, 4, "Fill: sandy silt"), "cover": (4, base, "Clay")}
        for layer, (top, bottom, name) in {**strata, "aquifer": (base, 14, "Gravel")}.items():
            if bottom > top:
                logs.append({**hole, "depth_top": top, "depth": bottom, "soil_name": name})
                if layer in conductivities:
                    k = conductivities[layer] * 10 ** random.normal(0, 0.15)
                    test = {"test_id": f"B{x}-{layer}", "depth": (top + bottom) / 2, "kfs": k}
                    tests.append({**hole, **test})
    return tests, logs


def planted(start, length=150.0, rise=2.0):
    """A stretch across the whole levee that is `rise` higher in log10 K."""
    return lambda points, _: rise * ((points[:, 0] >= start) & (points[:, 0] < start + length))


def planted_ground(seed, rise):
    """With the reaches that hold its planted stretch, which may straddle two."""
    start = np.random.default_rng([seed, 1]).uniform(0, 2850)
    holding = [int(station // REACH) for station in (start + 5, start + 145)]
    return make_ground(seed, extra=planted(start, rise=rise)), holding


def planted_trial(seed, rise=2.0, **settings):
    """The planted stretch's rank, and whether the ground round it is truly the most permeable."""
    ground, holding = planted_ground(seed, rise)
    return ground.review(**settings).rank[holding].min(), ground.worst().argmax() in holding


def coverage_trial(seed, tests=150, threshold=3e-5, realisations=400, fit=None, **ground):
    """How often each bound holds, by reach and by zone; and each reach's forecast and outcome."""
    ground = make_ground(seed, tests, **ground)
    review = ground.review(fit, threshold=threshold, realisations=realisations, seed=seed)
    by_zone = np.stack([ground.means(zone) for zone in range(3)], axis=-1).reshape(2, -1)
    held = [
        [
            np.mean(found.kfs_lo95 <= geometric),
            np.mean(found.kfs_hi95 >= geometric),
            np.mean(found.mean_lo95 <= arithmetic),
            np.mean(found.mean_hi95 >= arithmetic),
        ]
        for found, (geometric, arithmetic) in (
            (review.by_reach, ground.means()),
            (review.by_part, by_zone),
        )
    ]
    return np.array(held), review.by_reach.p_exceed, ground.worst() > threshold


def even_places(count, length):
    """Evenly spaced, on the middle of the landside slope: the most permeable zone."""
    return np.column_stack([(np.arange(count) + 0.5) * length / count, np.full(count, 15.5)])


def planning_trial(seed, tests=60, count=10, threshold=3e-5, realisations=400, fit=None):
    """Before, after evenly spaced tests, and after suggested ones: doubt, and squared error.

    The new tests read the true ground, and the variogram is fitted again unless `fit` holds it.
    """
    ground = make_ground(seed, tests)
    settings = {"threshold": threshold, "realisations": realisations, "seed": seed, "count": count}
    before = ground.review(fit, **settings)
    suggested = suggest_tests(before).places.coordinates
    reviews = [before] + [
        ground.with_tests(more).review(fit, **settings)
        for more in (even_places(count, ground.length), suggested)
    ]
    p, outcome = np.array([r.by_reach.p_exceed for r in reviews]), ground.worst() > threshold
    return np.array([(p * (1 - p)).sum(axis=1), ((p - outcome) ** 2).sum(axis=1)])
