"""The left bank of the Ane river as a survey, and holding out its borings one by one."""

import numpy as np
from shapely.geometry import LineString

from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.spatial.mapping import fit_survey, prediction_columns
from kfs_mapper.core.spatial.settings import MapSettings

from .ane import ane_survey, to_plane


def _table(columns, rows):
    chosen = {name: [cells[row] for row in rows] for name, cells in columns.items()}
    return Table.from_columns({**chosen, "units": ["SI"] * len(rows)})


def _fit(columns, rows, points, site, logs):
    line, settings = LineString(site.levees[0].vertices), MapSettings(half_width=site.half_width)
    return fit_survey(_table(columns, rows), points[rows], [line], None, settings, logs=logs)


def ane_tests(data):
    """The fitted survey, the imported tests' columns, and the logs."""
    imported, logs, site = ane_survey(data)
    points = to_plane(imported.points)
    return _fit(imported.tests, np.arange(len(points)), points, site, logs), imported.tests, logs


def hold_out(survey, columns, logs=None):
    """For the used tests, the mean and SD from a fit to the other borings' `columns`."""
    tests, found = survey.tests, np.full((2, len(survey.places)), np.nan)
    for boring in np.unique(tests.boring[tests.used]):
        held = np.flatnonzero(tests.boring == boring)
        rest = _fit(columns, np.setdiff1d(tests.used, held), tests.points, survey.site, logs)
        estimates = prediction_columns(rest, tests.points[held], table=_table(columns, held))
        found[:, held] = estimates["log10_k"], estimates["log10_sd"]
    return found[:, tests.used]
