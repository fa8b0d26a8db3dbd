"""Published slope problems, in the form of `shared/data/slope_benchmarks`, for our slices."""

import numpy as np

from kfs_mapper.core.checks.slips.search import Search
from kfs_mapper.core.checks.slips.slices import Circles, Slices, Slope, Water
from kfs_mapper.core.flow.section.mesh import Stacks

#: Our name of each method, and the benchmarks'.
METHODS = {"fellenius": "modified_fellenius", "bishop": "bishop"}


def levee_slope(model, direction):
    weights = np.array([soil.weight for soil in model.soils])
    return Slope(model.mesh.offsets, model.mesh.stacks, weights, 9.81, 15.0, direction)


class Problem:
    def __init__(self, data):
        self.data, soils = data, data["soils"][::-1]
        x = np.unique([point[0] for soil in soils for point in soil["top"]]).astype(float)
        tops = [np.interp(x, *np.transpose(soil["top"])) for soil in soils]
        bounds = np.transpose([np.full(len(x), data["base"]), *tops])
        stacks = Stacks(np.tile(np.arange(len(soils)), (len(x) - 1, 1)), bounds[:-1], bounds[1:])
        way = 1 if tops[-1][0] > tops[-1][-1] else -1
        crest, self.toe = x[tops[-1] == tops[-1].max()][::way][-1], x[tops[-1] == tops[-1].min()]
        self.toe, weights = self.toe[::way][0], np.array([soil["gamma"] for soil in soils], float)
        self.slope = Slope(x, stacks, weights, data["gamma_w"], crest, way)
        self.strengths = np.array([(s["c"], np.tan(np.radians(s["phi"]))) for s in soils]).T

    def factors(self, circles, method, count=24):
        data, slices = self.data, Slices(self.slope, circles, count)
        pressure = data.get("ru", 0) * (slices.top - slices.z) * self.slope.weights[0]
        pressure /= data["gamma_w"]
        if "piezo" in data:
            pressure = np.maximum(np.interp(slices.x, *np.transpose(data["piezo"])) - slices.z, 0)
        pool = data.get("pool", -np.inf)
        return slices.factors(Water(pressure, pool, pool), *slices.mixed(self.strengths), method)

    def fixed(self, x, z, radius, method):
        first, last = self.slope.offsets[[0, -1]]
        along = np.linspace(max(x - radius, first), min(x + radius, last), 200_001)[1:-1]
        inside = along[z - np.sqrt(radius**2 - (along - x) ** 2) < self.slope.level(along, -1)]
        circle = np.array([[x, z, radius, inside[0], inside[-1]]], dtype=float)
        return self.factors(Circles(*circle.T), method, 200)[0]

    def least(self, method):
        search = Search(self.slope, self.slope.offsets[-(self.slope.direction < 0)], [self.toe], 0)
        trials = search.first_trials()
        first = self.factors(search.circles(trials)[0], method)
        best = search.refine(trials, first, lambda circles: self.factors(circles, method))
        return self.factors(search.circles(best)[0], method, 200).min()
