"""Cross-validating a survey's model, and the simple rules that it has to beat."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..frame.site import Places
from ..geostatistics.sample import MIN_ZONE_TESTS
from ..geostatistics.validation import CrossValidation, held_out_means, hold_out_borings
from ..observations import Observations
from .effects import Soil
from .model import LayerModel


def cross_validate(
    models: Sequence[LayerModel], tests: Observations, places: Places, widening: float
) -> CrossValidation:
    """Each boring's tests, estimated from the other borings, for their own soil and depth."""
    krigings = [kriging for model in models for kriging in model.krigings]
    predicted, variance = hold_out_borings(krigings, tests.boring)
    for model in models:
        for kriging in model.krigings:
            sample, rows = kriging.sample, kriging.sample.rows
            trend = model.trend_at(places[rows], Soil.of(tests, rows))
            rise, of_lenses = model.lens_effect(
                sample.levee, sample.coordinates, tests.boring[rows]
            )
            own = variance[rows] + kriging.borrowing_variance[sample.zone]
            own += tests.errors[rows] ** 2
            predicted[rows] += rise
            variance[rows] = (widening * model.widening) ** 2 * own + trend.variance + of_lenses
    observed = np.full(len(places), np.nan)
    measured = _measured(tests)
    observed[measured] = tests.values[measured]
    rules = {
        "zone": places.zone,
        "layer": np.array(tests.layer),
        "class": np.array(tests.soil_class),
    }
    estimates = {"mean": held_out_means(observed, tests.boring, places.levee)}
    for rule, groups in rules.items():
        if len(set(groups[measured])) > 1:
            estimates[rule] = held_out_means(observed, tests.boring, places.levee, groups)
    return CrossValidation.against_best(
        observed, predicted, np.sqrt(variance), estimates, tests.boring
    )


def _measured(tests: Observations) -> np.ndarray:
    """The rows that can check an estimate: no bounds, and field tests if there are enough."""
    exact = tests.used[tests.side[tests.used] == 0]
    in_field = exact[~tests.is_estimate[exact]]
    return in_field if len(in_field) >= MIN_ZONE_TESTS else exact
