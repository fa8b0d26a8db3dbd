"""The last step of importing borings: a class and a layer for each stratum and each test."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..formats.borings.investigation import Survey
from ..formats.borings.named_places import place_in_name
from ..formats.cells.bounds import BOUND_FIELD
from ..formats.datums import GEOGRAPHIC
from ..formats.tables.table import SI, UNITS_FIELD, Columns, Table
from ..i18n import tr
from ..progress import SILENT, Progress
from .logs import Logs
from .matching import NO_BORING, match_tests
from .plausibility import misfit_warnings, misfits
from .reading import read_logs

_DEGREE = 111_200.0  # m of latitude
_APART = 1e8  # m: farther than any two points of one grid


def with_layers(
    survey: Survey, progress: Progress = SILENT, levee_height: float | None = None
) -> Survey:
    """The survey with `soil_class` and `layer` in its logs, and those and `soil_name` in its tests.

    `levee_height`, in m, is assumed where no log nearby marks its fill.
    """
    count = len(survey.points)
    metres = _in_metres(
        np.vstack([survey.points, survey.log_points]), [*survey.systems, *survey.log_systems]
    )
    logs = Logs()
    if len(survey.log_points):
        table = Table.from_columns(survey.logs, tr("Logs"))
        logs = read_logs(table, metres[count:], progress=progress, levee_height=levee_height)
    found = match_tests(Table.from_columns(survey.tests), metres[:count], logs, progress=progress)
    tests = survey.tests
    misfit = misfits(np.log10(tests["k"]), list(tests[BOUND_FIELD]), found.soil_class)
    for text in misfit_warnings(misfit, list(tests["test_id"])):
        progress.warn(text)
    ground = {"soil_name": found.soil_name, **_assignments(found.soil_class, found.layer)}
    ground["bank"] = [logs.borings[i].bank if i != NO_BORING else "" for i in found.boring]
    rows = [stratum.row for boring in logs.borings for stratum in boring.strata]
    sources = [str(survey.logs["source"][row]) for row in rows]
    return replace(
        survey,
        tests={**tests, **ground},
        logs={**log_columns(logs), "source": sources},
        log_points=survey.log_points[rows],
        log_systems=[survey.log_systems[row] for row in rows],
    )


def log_columns(logs: Logs) -> Columns:
    """One row a stratum, as `read_logs` reads them."""
    borings = [boring for boring in logs.borings for _ in boring.strata]
    strata = [stratum for boring in logs.borings for stratum in boring.strata]
    return {
        "location": [boring.location for boring in borings],
        "elevation": np.array([boring.elevation for boring in borings], dtype=float),
        "depth_top": np.array([stratum.top for stratum in strata], dtype=float),
        "depth": np.array([stratum.base for stratum in strata], dtype=float),
        "soil_name": [stratum.soil_name for stratum in strata],
        "fill": np.array([math.nan if s.fill is None else s.fill for s in strata], dtype=float),
        "fill_from": [boring.fill_source for boring in borings],
        **_assignments([s.soil_class for s in strata], [s.layer for s in strata]),
        UNITS_FIELD: [SI] * len(strata),
        "spt_n": np.array([stratum.spt_n for stratum in strata], dtype=float),
        "gw_depth": np.array([boring.gw_depth for boring in borings], dtype=float),
        "old_river": np.array([s.is_old_river_bed or math.nan for s in strata], dtype=float),
        "bank": [boring.bank for boring in borings],
        "name_sta": np.array([place_in_name(b.location).station(math.nan) for b in borings]),
    }


def _assignments(classes: list[str], layers: list[str]) -> Columns:
    """Each twice: a later reader knows a user's correction by the difference."""
    return {"soil_class": classes, "layer": layers, "class_auto": classes, "layer_auto": layers}


def _in_metres(points: np.ndarray, systems: Sequence[str]) -> np.ndarray:
    """Points whose distances are right between neighbours. Unlike systems lie far apart."""
    metres = points.copy()
    for index, system in enumerate(sorted(set(systems))):
        rows = np.array([own == system for own in systems]) & np.isfinite(points).all(axis=1)
        if system in GEOGRAPHIC and rows.any():
            latitude = math.radians(np.median(points[rows, 1]))
            metres[rows] *= (_DEGREE * math.cos(latitude), _DEGREE)
        metres[rows, 0] += index * _APART
    return metres
