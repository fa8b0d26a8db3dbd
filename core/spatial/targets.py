"""Estimates at points that the user chooses, each for its own layer, soil and depth."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ..formats.tables.columns import DEFAULT_OPTIONS, ReadOptions
from ..formats.tables.table import Columns, Table
from ..ground.logs import Logs
from ..ground.matching import match_tests
from ..i18n import tr
from ..progress import SILENT, Progress
from .frame.site import OUTSIDE, Places
from .layers.assignment import layers_at
from .layers.effects import Soil
from .observations import name_some
from .rasters.bands import BANDS
from .survey import Survey

#: m. A target that lies further below all tests of unlayered ground is not what they tested.
_BELOW_TESTS = 2.0


def prediction_columns(
    survey: Survey,
    points: np.ndarray,
    progress: Progress = SILENT,
    table: Table | None = None,
    options: ReadOptions = DEFAULT_OPTIONS,
) -> Columns:
    """The bands at (n, 2) points, and where each lies on the levee.

    A row of `table` with a `depth`, `soil_class` or `layer` is estimated for that ground. The
    others are estimated for the map's layer.
    """
    places = survey.site.locate(points)
    layers, soil = [survey.layer] * len(places), None
    if table is not None:
        layers, soil = _ground(survey, table, points, places, options, progress)
    columns = {name: np.full(len(places), np.nan) for name in BANDS}
    for layer in set(layers):
        rows, own = np.flatnonzero(np.array(layers) == layer), survey.of_layer(layer)
        mixture = own.mixture(places[rows], progress=progress, soil=soil and soil.take(rows))
        for name, values in mixture.bands(survey.settings.threshold, own.ceiling).items():
            columns[name][rows] = values
    if missing := int(np.isnan(columns["kfs"]).sum()):
        progress.warn(
            tr(
                "Targets left empty, because they have no location or lie outside the corridor "
                "of a tested levee: {count}.",
                count=missing,
            )
        )
    named = {"kfs_layer": layers} if survey.layer else {}
    return {**columns, **survey.place_columns(places), **named}


def _ground(
    survey: Survey,
    table: Table,
    points: np.ndarray,
    places: Places,
    options: ReadOptions,
    progress: Progress,
) -> tuple[list[str], Soil]:
    strata, tests = survey.strata, (survey.whole or survey).tests
    found = match_tests(table, points, Logs(strata.borings) if strata else None, options, progress)
    soil = Soil(found.middle, found.soil_class)
    if any(soil.soil_class) and not (strata or any(tests.soil_class[row] for row in tests.used)):
        progress.warn(
            tr("The targets' soil classes are not used, because no test has one to compare with.")
        )
        soil = Soil(soil.depth, [""] * len(places))
    deepest = np.nan_to_num(tests.depth[tests.used]).max(initial=0.0)
    if strata is None and (below := int((soil.depth > deepest + _BELOW_TESTS).sum())):
        progress.warn(
            tr(
                "Targets well below the deepest test, at {depth:g} m, get the estimate of the "
                "ground above them: {count}.",
                depth=deepest,
                count=below,
            )
        )
    if not survey.layer:
        return [""] * len(places), soil
    if strange := sorted(set(found.layer) - {"", *survey.models}):
        progress.warn(
            tr(
                "Targets name layers that the survey does not have: {names}.",
                names=name_some(strange),
            )
        )
    rows = np.flatnonzero(np.isfinite(soil.depth) & (places.levee != OUTSIDE))
    at_depth = layers_at(places[rows], soil.depth[rows], strata, tests, survey.places)
    by_depth = dict(zip(rows.tolist(), at_depth))
    pairs = Counter((tests.soil_class[row], tests.layer[row]) for row in tests.used)
    by_class = dict(pair for pair, _ in reversed(pairs.most_common()) if pair[0])
    layers = []
    for row, (named, soil_class) in enumerate(zip(found.layer, soil.soil_class)):
        usual = survey.layer if survey.settings.layer else by_class.get(soil_class, survey.layer)
        choices = (named, by_depth.get(row, ""), usual)
        layers.append(next(name for name in choices if name in survey.models))
    return layers, soil
