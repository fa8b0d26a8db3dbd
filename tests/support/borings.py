"""Synthetic logs, written briefly."""

import numpy as np

from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.ground.reading import read_logs
from kfs_mapper.core.progress import Progress


def boring(name, x, y, elevation, log):
    """The rows of one boring, from a log such as "盛土 4, clay 6.5": names and bases."""
    strata = (part.rsplit(" ", 1) for part in log.split(", "))
    shared = {"location": name, "x": x, "y": y, "elevation": elevation, "units": "SI"}
    return [{**shared, "soil_name": soil, "depth": float(base)} for soil, base in strata]


def table_and_points(rows):
    cells = [{key: value for key, value in row.items() if key not in "xy"} for row in rows]
    points = [(row.get("x", np.nan), row.get("y", np.nan)) for row in rows]
    return Table.from_rows(cells), np.array(points, dtype=float)


def logs_of(*borings, said=None, **options):
    """`said` collects the notes and the warnings."""
    progress = Progress() if said is None else Progress(info=said.append, warn=said.append)
    rows = [row for rows in borings for row in rows]
    return read_logs(*table_and_points(rows), progress=progress, **options)


def layers(boring):
    return " ".join(stratum.layer for stratum in boring.strata)
