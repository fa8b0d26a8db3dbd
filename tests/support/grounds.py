"""Synthetic layered ground of known truth. It owes nothing to the code under test.

A straight levee of fill, 5 m high, stands on a clay cover of varying thickness over gravel. Every
boring is on the crest, and is tested once in the fill and twice in the gravel.
"""

import numpy as np
from shapely.geometry import LineString

from kfs_mapper.core.review.by_layer.cover import cover_by_reach
from kfs_mapper.core.spatial.frame.reaches import make_reaches
from kfs_mapper.core.spatial.rasters.bands import Z90

from .borings import boring, logs_of
from .levees import Truth, draw_reaches, fit_columns

LENGTH = 2000.0
#: The truth is kept at these stations, ten to a reach, and at these offsets.
STATIONS, OFFSETS = np.arange(10.0, LENGTH, 20.0), np.array([-17.0, 0.0, 17.0])
MEANS = {"fill": -5.8, "aquifer": -3.6}
#: In log10 K, the scatter within a layer: that of even ground, and that of a real archive.
SCATTERS = (0.45, 0.9)


def _field(random, sd, length, offsets):
    """Stations by offsets, with an exponential covariance that is 60 m long across the levee."""
    cells = np.stack(np.meshgrid(STATIONS, offsets, indexing="ij"), axis=-1).reshape(-1, 2)
    truth = Truth(psill=sd**2, range=length, range_across=60.0, means=(0, 0, 0))
    return truth.draw(cells, random).reshape(len(STATIONS), -1)


def make_ground(seed, borings, scatter):
    """The fitted survey, the cover's thickness by station, and each layer's field of log10 K."""
    random = np.random.default_rng([seed, borings])
    cover = np.maximum(2.0 + _field(random, 1.2, 400.0, [0.0])[:, 0], 0.0).round(2)
    fields = {n: mean + _field(random, 0.8 * scatter, 150.0, OFFSETS) for n, mean in MEANS.items()}
    bored = ((np.arange(borings) + 0.5) * len(STATIONS) / borings).astype(int)
    rows, k, depths = [], [], []
    for at in bored:
        clay = f"clay {5 + cover[at]}, " * bool(cover[at])
        log = f"盛土(シルト質砂) 5, {clay}gravel 20, clay 25"
        rows.append(boring(f"B{at}", STATIONS[at], 0, 15, log))
        smooth = np.array([fields[name][at, 1] for name in ("fill", "aquifer", "aquifer")])
        k += [*10 ** (smooth + random.normal(0, 0.6 * scatter, 3))]
        depths += [3.0, 13.0, 17.0]
    points = np.column_stack([np.repeat(STATIONS[bored], 3), np.zeros(len(k))])
    line = LineString([(0, 0), (LENGTH, 0)])
    return fit_columns({"k": k, "depth": depths}, points, line, logs_of(*rows)), cover, fields


def holds(seed, borings, scatter, count=200):
    """By quantity, the shares in which its lower and its upper 95 % value hold."""
    survey, cover, fields = make_ground(seed, borings, scatter)
    random, places = np.random.default_rng(seed), survey.site.places(0, STATIONS, 0.0)
    levels, found = survey.strata.at(places), {}
    found["cover at a station"] = levels.cover_lo <= cover, levels.cover_hi >= cover
    low = cover_by_reach(survey, make_reaches(survey.site.levees, 200.0)).low
    found["least cover of a reach"] = low <= cover.reshape(len(low), -1).min(axis=1), np.nan
    tests, means = [], []
    for name, field in fields.items():
        mean, sd = survey.of_layer(name).predict(places)
        new = field[:, 1] + random.normal(0, 0.6 * scatter, len(places))
        tests.append([mean - Z90 * sd <= new, mean + Z90 * sd >= new])
        drawn = draw_reaches(survey.of_layer(name), count, seed).geometric
        (low, high), true = np.quantile(drawn, [0.05, 0.95], axis=0), field.reshape(10, -1).mean(1)
        means.append([low <= true, high >= true])
    found["K of a new test"], found["mean K of a reach"] = np.hstack(tests), np.hstack(means)
    return {name: [np.mean(side) for side in sides] for name, sides in found.items()}
