"""Seeded conditional simulation, for statistics of a whole reach.

An unconditional field is a sum of random waves drawn from the variogram's spectrum. Kriging its
misfit at the tests conditions it (Journel and Huijbregts 1978), and since that kriging estimates
the zone means too, their doubt is carried. Groups of realisations have variograms of their own,
drawn from the fit's posterior, and waves of their own. Each realisation also draws how far the
lenses extend, and which soils lie between the borings.

For the reach from 200 to 400 m, 10 m landward of the centreline, in the deepest layer:

    reach = survey.site.places(0, station=range(200, 400, 5), offset=10.0)
    fields = simulate(survey.of_layer(survey.layers[-1]), reach, 1000, seed=1)
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...errors import LimitError
from ...i18n import tr
from ...progress import SILENT, Progress
from ..frame.site import Places
from ..layers.model import LayerModel
from ..survey import Survey, Where
from .kriging import Kriging
from .variogram import Model

#: The most values that `simulate` returns at once; `simulate_groups` has no such limit.
MAX_VALUES = 100_000_000
#: Groups of realisations, and waves in each. Past so many tests, the fit is surer and the tests
#: leave less to the waves, so fewer will do.
_USUAL, _LARGE, _MANY_TESTS = (40, 384), (16, 192), 1000
_SLAB = 256  # points


def simulate(
    survey: Survey,
    where: Where,
    count: int,
    *,
    seed: int = 0,
    nugget: bool = False,
    progress: Progress = SILENT,
) -> np.ndarray:
    """(count, places) realisations of log10 K. NaN where `Survey.predict` gives none.

    Without `nugget` they are of the smooth field; with it, each place also has the scatter of a
    new test. A seed gives the same smooth field at a place whatever other places are asked for.
    """
    places = survey.locate(where)
    if count * len(places) > MAX_VALUES:
        raise LimitError(
            tr(
                "{count} realisations at {places} places are more than the limit of {limit:,} "
                "values.",
                count=count,
                places=len(places),
                limit=MAX_VALUES,
            )
        )
    result, done = np.empty((count, len(places))), 0
    for group in simulate_groups(
        survey, places, count, seed=seed, nugget=nugget, progress=progress
    ):
        result[done : done + len(group)] = group
        done += len(group)
    return result


def simulate_groups(
    survey: Survey,
    where: Where,
    count: int,
    *,
    seed: int = 0,
    nugget: bool = False,
    progress: Progress = SILENT,
) -> Iterator[np.ndarray]:
    """The rows of `simulate`, a few at a time, for a caller that keeps only their statistics."""
    for fields, nugget_variance, generator in _smooth_groups(survey, where, count, seed, progress):
        if nugget:
            fields += np.sqrt(nugget_variance) * generator.standard_normal(fields.shape)
        yield fields


def simulate_with_nuggets(
    survey: Survey, where: Where, count: int, *, seed: int = 0, progress: Progress = SILENT
) -> Iterator[tuple[np.ndarray, float]]:
    """Groups of smooth realisations, each with its variogram's nugget.

    The arithmetic mean of K over a reach is that of the smooth field times
    exp(nugget (ln 10)² / 2), with none of the noise that drawing the nugget at a few places adds.
    """
    for fields, nugget_variance, _ in _smooth_groups(survey, where, count, seed, progress):
        yield fields, nugget_variance


def _smooth_groups(
    survey: Survey, where: Where, count: int, seed: int, progress: Progress
) -> Iterator[tuple[np.ndarray, float, np.random.Generator]]:
    places, model = survey.locate(where), survey.model
    groups, waves = _USUAL if len((survey.whole or survey).tests.used) <= _MANY_TESTS else _LARGE
    groups = min(count, groups)
    layer = [*survey.models, survey.layer].index(survey.layer)
    levees = [
        (kriging, rows, _Ground(places[rows], model, kriging.sample.levee))
        for kriging, rows in survey.by_levee(places)
    ]
    extents = np.random.default_rng([seed, 0, layer]).permutation((np.arange(count) + 0.5) / count)
    for index, variogram in enumerate(survey.fit.quadrature(groups)):
        own = extents[index::groups]
        fields = np.full((len(places), len(own)), np.nan)
        for fitted, rows, ground in levees:
            progress.update(index / groups)
            generator = np.random.default_rng([seed, index + 1, fitted.sample.levee + 1, layer])
            is_fitted = variogram == survey.fit.variogram
            kriging = fitted if is_fitted else Kriging(fitted.sample, variogram)
            fields[rows] = _conditioned(kriging, ground, own, waves, generator, progress)
        nugget = variogram.nugget * survey.krigings[0].sample.scale + model.scatter
        yield fields.T, nugget, np.random.default_rng([seed, index + 1, 0, layer])
    progress.update(1.0)


class _Ground:
    """Places on one levee, with what all realisations need to know of them."""

    def __init__(self, places: Places, model: LayerModel, levee: int) -> None:
        self.coordinates, self.zone = places.coordinates, places.zone
        self.trend = model.trend_at(places)
        chance = rise = np.empty(0)
        if levee in model.lenses:
            chance, rise = model.lenses[levee].at(self.coordinates)
        #: The places that a lens may reach, the chance that it does, and by how much it rises.
        self.near = np.flatnonzero(chance)
        self.chance, self.rise = chance[self.near, None], rise[self.near, None]


def _conditioned(
    kriging: Kriging,
    ground: _Ground,
    extents: np.ndarray,
    wave_count: int,
    generator: np.random.Generator,
    progress: Progress,
) -> np.ndarray:
    """Realisations on one levee, places by `extents`: a lens takes the places with more chance."""
    sample, variogram, size = kriging.sample, kriging.variogram, len(extents)
    waves, weights = _draw_waves(variogram.shape, wave_count, generator)
    amplitudes = generator.standard_normal((2, wave_count, size))
    amplitudes *= np.sqrt(variogram.psill * weights)[:, None]
    at_tests, field = (
        _sum_waves(variogram.embed(coordinates, sample.period), waves, amplitudes, progress)
        for coordinates in (sample.coordinates, ground.coordinates)
    )
    at_tests += np.sqrt(kriging.noise)[:, None] * generator.standard_normal(at_tests.shape)
    shifts = generator.standard_normal((len(sample.design), size))
    if kriging.borrowing_variance[ground.zone].any():
        field += (np.sqrt(kriging.borrowing_variance)[:, None] * shifts)[ground.zone]
    scores: np.ndarray | float = 0.0
    if prior := sample.prior:  # the prior errs as one more test would
        errors = generator.standard_normal((len(prior.score), size))
        scores = prior.score[:, None] + np.linalg.cholesky(prior.information) @ errors
        field += np.outer(np.sqrt(ground.trend.variance), generator.standard_normal(size))
    misfits = sample.values[:, None] - at_tests
    field += kriging.interpolate(
        misfits, ground.coordinates, ground.zone, ground.trend.covariates, scores
    )
    field[ground.near] += ground.rise * (ground.chance > extents)
    return field


def _draw_waves(
    model: Model, count: int, generator: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """(3, waves) wave vectors in turns per range, and each one's share of the variance.

    Their sizes come one from each stratum of a log-logistic distribution that is wider than any
    model's spectrum. Short waves carry most of what the tests leave unknown, and get enough draws.
    """
    share = (np.arange(count) + generator.uniform(1e-3, 1 - 1e-3, count)) / count
    size = 2.5 / model.scale * share / (1 - share)
    weights = model.spectrum(size) / (1 - share) ** 2
    direction = generator.standard_normal((3, count))
    direction /= np.linalg.norm(direction, axis=0)
    return direction * size / (2 * np.pi), weights / weights.sum()


def _sum_waves(
    points: np.ndarray, waves: np.ndarray, amplitudes: np.ndarray, progress: Progress
) -> np.ndarray:
    cosine, sine = amplitudes.astype(np.float32)
    field = np.empty((len(points), amplitudes.shape[2]))
    for start in range(0, len(points), _SLAB):
        progress.check()
        turns = points[start : start + _SLAB] @ waves[: points.shape[1]]
        turns -= np.rint(turns)  # what is left fits single precision, whose sines are far quicker
        phase = turns.astype(np.float32)
        phase *= np.float32(2 * np.pi)
        field[start : start + _SLAB] = np.cos(phase) @ cosine + np.sin(phase) @ sine
    return field
