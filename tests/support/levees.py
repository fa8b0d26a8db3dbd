"""Seeded synthetic levees with a known truth. The fields owe nothing to the code under test."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from shapely.geometry import LineString

from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.review.ensemble import simulate_ensemble
from kfs_mapper.core.review.lattice import make_lattice
from kfs_mapper.core.spatial.frame.reaches import make_reaches
from kfs_mapper.core.spatial.mapping import fit_survey
from kfs_mapper.core.spatial.settings import MapSettings

HALF_WIDTH, CREST_WIDTH = 25.0, 12.0

#: Textbook forms, of the lag in ranges.
CORRELATIONS = {
    "exponential": lambda h: np.exp(-h),
    "spherical": lambda h: np.where(h < 1, 1 - 1.5 * h + 0.5 * h**3, 0.0),
    "gaussian": lambda h: np.exp(-(h**2)),
    "matern": lambda h: (1 + h) * np.exp(-h),
}


@dataclass(frozen=True)
class Truth:
    """The variogram of log10 K, and the means of riverside, crest and landside."""

    model: str = "exponential"
    nugget: float = 0.05
    psill: float = 0.25
    range: float = 150.0
    range_across: float = 25.0
    means: tuple = (-5.6, -5.9, -5.2)

    def covariance(self, first, second):
        lag = (first[:, None] - second[None]) / [self.range, self.range_across]
        return self.psill * CORRELATIONS[self.model](np.hypot(lag[..., 0], lag[..., 1]))

    def mean(self, coordinates):
        return np.array(self.means)[slope_zone(coordinates[:, 1])]

    def held(self):
        """The settings that hold this variogram."""
        return {k: v for k, v in vars(self).items() if k != "means"}

    def draw(self, coordinates, random):
        """The smooth field at (station, offset): exact for up to 3,000 points, else by waves."""
        if len(coordinates) > 3000:
            return self.mean(coordinates) + self._waves(coordinates, random)
        covariance = self.covariance(coordinates, coordinates) + 1e-9 * np.eye(len(coordinates))
        noise = random.standard_normal(len(coordinates))
        return self.mean(coordinates) + np.linalg.cholesky(covariance) @ noise

    def _waves(self, coordinates, random, count=2000):
        freedom = {"exponential": 1, "matern": 3}[self.model]
        waves = random.standard_normal((2, count)) / np.sqrt(random.chisquare(freedom, count))
        phases = random.uniform(0, 2 * np.pi, count)
        parts = np.array_split(coordinates / [self.range, self.range_across], 20)
        sums = np.concatenate([np.cos(part @ waves + phases).sum(axis=1) for part in parts])
        return np.sqrt(2 * self.psill / count) * sums


def slope_zone(offset):
    return (offset >= -CREST_WIDTH / 2).astype(int) + (offset > CREST_WIDTH / 2)


class Curve:
    """A smooth centreline with the river on its left. `bend` is its swing, in radians."""

    def __init__(self, length, bend=0.9, heading=0.5, origin=(-12000.0, 35000.0), phase=0.0):
        self.length = length
        self._stations = np.linspace(0, length, int(length / 5) + 1 if bend else 2)
        angle = lambda s: heading + bend * np.sin(2 * np.pi * s / 1400 + phase)  # noqa: E731
        self._angle = angle
        middles = (self._stations[1:] + self._stations[:-1]) / 2
        steps = np.diff(self._stations) * np.exp(1j * angle(middles))
        self._points = complex(*origin) + np.r_[0, np.cumsum(steps)]
        self.line = LineString(np.column_stack([self._points.real, self._points.imag]))

    def to_xy(self, coordinates):
        station, offset = np.asarray(coordinates, dtype=float).T
        points = np.interp(station, self._stations, self._points)
        points = points - 1j * offset * np.exp(1j * self._angle(station))
        return np.column_stack([points.real, points.imag])


@dataclass(frozen=True)
class SyntheticLevee:
    curve: Curve
    truth: Truth
    #: The tests: (station, offset), log10 K, and each one's own error.
    coordinates: np.ndarray
    values: np.ndarray
    errors: np.ndarray
    #: Other places: their smooth field, and what a new test without error would give there.
    new_coordinates: np.ndarray
    new_field: np.ndarray
    new_values: np.ndarray

    @property
    def points(self):
        return self.curve.to_xy(self.coordinates)

    @property
    def new_points(self):
        return self.curve.to_xy(self.new_coordinates)

    @property
    def columns(self):
        ids = [f"T{index + 1}" for index in range(len(self.values))]
        return {"test_id": ids, "kfs": 10**self.values, "log10_sd": self.errors}

    def fit(self, **settings):
        settings = MapSettings(**{"crest_width": CREST_WIDTH, "half_width": HALF_WIDTH, **settings})
        return fit_survey(
            Table.from_columns(self.columns), self.points, [self.curve.line], None, settings
        )

    def rows(self):
        """For `support.layers.make_layer`."""
        cells = zip(*self.columns.values(), (f"POINT({x} {y})" for x, y in self.points.tolist()))
        return [dict(zip((*self.columns, "wkt"), row)) for row in cells]

    def ideal(self, coordinates, known_means=False):
        """Textbook kriging with the true variogram: estimates, and variances with the nugget."""
        truth, count = self.truth, len(self.values)
        matrix = truth.covariance(self.coordinates, self.coordinates)
        matrix += np.diag(truth.nugget + self.errors**2)
        right, values, prior = truth.covariance(self.coordinates, coordinates), self.values, 0.0
        if known_means:
            values, prior = values - truth.mean(self.coordinates), truth.mean(coordinates)
        else:
            trend = np.eye(3)[slope_zone(self.coordinates[:, 1])]
            matrix = np.block([[matrix, trend], [trend.T, np.zeros((3, 3))]])
            right = np.vstack([right, np.eye(3)[slope_zone(coordinates[:, 1])].T])
        weights = np.linalg.solve(matrix, right)
        variance = truth.psill + truth.nugget - (weights * right).sum(axis=0)
        return prior + values @ weights[:count], variance


def scatter(count, length, random):
    """(station, offset), evenly at random over the corridor."""
    reach = HALF_WIDTH - 0.1
    return np.column_stack([random.uniform(0, length, count), random.uniform(-reach, reach, count)])


def make_levee(
    seed, tests=150, length=3000.0, truth=None, new=0, errors=(0.0,), extra=None, **curve
):
    """A levee with scattered tests, each with one of `errors` as its own.

    `new` is a number of further places, or their (station, offset). `extra(coordinates, random)`
    adds a feature to the field: a permeable stretch, `lenses` or `steps`.
    """
    random, truth = np.random.default_rng(seed), truth or Truth()
    coordinates = scatter(tests, length, random)
    others = scatter(new, length, random) if np.isscalar(new) else np.asarray(new, dtype=float)
    everywhere = np.vstack([coordinates, others])
    field = truth.draw(everywhere, random)
    if extra:
        field = field + extra(everywhere, random)
    values = field + np.sqrt(truth.nugget) * random.standard_normal(len(field))
    own = random.choice(errors, tests)
    measured = values[:tests] + own * random.standard_normal(tests)
    line = Curve(length, **{"phase": random.uniform(0, 6.28), **curve})
    return SyntheticLevee(
        line, truth, coordinates, measured, own, others, field[tests:], values[tests:]
    )


def lenses(coordinates, random):
    """Sand lenses 30 times as permeable, 40 to 160 m long, two to the kilometre."""
    length = coordinates[:, 0].max()
    inside = np.zeros(len(coordinates), dtype=bool)
    for centre in scatter(round(length / 500), length, random):
        radii = random.uniform(20, 80), random.uniform(8, 20)
        inside |= np.hypot(*((coordinates - centre) / radii).T) < 1
    return 1.5 * inside


def steps(coordinates, random):
    """Abrupt changes of fill about every 500 m, by 0.6 in log10 K."""
    length = coordinates[:, 0].max()
    edges = np.sort(random.uniform(0, length, round(length / 500)))
    return random.normal(0, 0.6, len(edges) + 1)[np.searchsorted(edges, coordinates[:, 0])]


def read_cells(path):
    """The centres of a map's filled cells, and their values by band, as GDAL reads them."""
    from osgeo import gdal

    dataset = gdal.Open(str(path))
    bands = [dataset.GetRasterBand(index + 1) for index in range(dataset.RasterCount)]
    west, cell, _, north, _, _ = dataset.GetGeoTransform()
    side, found = bands[0].GetBlockSize()[0], []
    for top in range(0, dataset.RasterYSize, side):
        for left in range(0, dataset.RasterXSize, side):
            if bands[0].GetMetadataItem(f"BLOCK_OFFSET_{left // side}_{top // side}", "TIFF"):
                size = min(side, dataset.RasterXSize - left), min(side, dataset.RasterYSize - top)
                tile = dataset.ReadAsArray(left, top, *size)
                rows, columns = np.nonzero(tile[0] != bands[0].GetNoDataValue())
                x, y = west + (left + columns + 0.5) * cell, north - (top + rows + 0.5) * cell
                found.append(np.vstack([x, y, tile[:, rows, columns]]))
    cells = np.hstack(found)
    return cells[:2].T, {band.GetDescription(): values for band, values in zip(bands, cells[2:])}


#: Strips of an exhaustive grid are this many cells wide, and a cell this many metres.
STRIP_CELLS, CELL = 10, 5.0


@cache
def _grid(path):
    x, y, k = np.loadtxt(path, delimiter=",", skiprows=1).T
    grid = np.empty((int(x.max()) + 1, int(y.max()) + 1))
    grid[x.astype(int), y.astype(int)] = k
    return grid


def cut_strip(path, seed, tests):
    """A strip of a public grid as a levee: its survey, and the true mean K of each 200 m."""
    random, grid = np.random.default_rng([seed, tests]), _grid(path)
    cells = round(200 / CELL)
    first = random.integers(grid.shape[1] - STRIP_CELLS + 1)
    strip = grid[: len(grid) // cells * cells, first : first + STRIP_CELLS]
    along, across = np.divmod(random.choice(strip.size, tests, replace=False), STRIP_CELLS)
    points = CELL * np.column_stack([along + 0.5, across + 0.5 - STRIP_CELLS / 2])
    table = Table.from_columns({"kfs (m/s)": strip[along, across]})
    survey = fit_survey(table, points, [LineString([(0, 0), (CELL * len(strip), 0)])])
    return survey, strip.reshape(-1, cells * STRIP_CELLS).mean(axis=1)


def draw_reaches(survey, count=1000, seed=0):
    """Realisations of the means of 200 m reaches, as a review draws them."""
    reaches = make_reaches(survey.site.levees, 200.0)
    lattice = make_lattice(survey.site, reaches, 50.0, np.zeros(len(reaches), dtype=bool))
    return simulate_ensemble(survey, lattice, count, seed).reaches


STRAIGHT = LineString([(0, 0), (3000, 0)])


def fit_columns(columns, points, line=STRAIGHT, logs=None, **settings):
    """A survey from columns in SI. `line` is one centreline, a list of sections, or None."""
    lines = [line] if isinstance(line, LineString) else line
    table = Table.from_columns({**columns, "units": ["SI"] * len(points)})
    points = np.array(points, dtype=float)
    return fit_survey(table, points, lines, None, MapSettings(**settings), logs=logs)
