"""Importing a ground investigation, and settling the CRS of its positions."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from itertools import compress
from pathlib import Path
from typing import Callable, NamedTuple

import numpy as np

from ..errors import InputError
from ..formats.borings.ags import import_ags
from ..formats.borings.boring_xml import import_boring, on_tokyo_datum
from ..formats.borings.deliveries import is_delivery
from ..formats.borings.investigation import Survey
from ..formats.datums import JGD2011, TOKYO, WGS84
from ..formats.tables.declarations import ReadOptions
from ..i18n import tr
from ..progress import Progress

_NOTES_SHOWN = 10


class WantedCrs(NamedTuple):
    """The CRS that the user gave, by its codes, such as EPSG:6677."""

    code: str
    is_geographic: bool
    #: Of the geographic CRS that it is based on.
    base: str


def read_ags(path: Path, wanted: WantedCrs | None, options: ReadOptions) -> tuple[Survey, str]:
    """The survey, and the code of the CRS to take if none is wanted; "" if the file names none."""
    is_grid = wanted is not None and not wanted.is_geographic
    survey = import_ags(path, options, grid_is_known=is_grid)
    systems = placed_systems(survey)
    if wanted is not None and is_grid:
        survey = _on_grid(survey, wanted.code, options.progress)
    elif "" in systems and wanted is not None:
        raise InputError(
            tr("CRS is in degrees, but the file has eastings and northings. Give their grid.")
        )
    elif "" in systems:
        options.progress.warn(tr("The file does not name the grid of all its positions. Set CRS."))
    return survey, systems.most_common(1)[0][0] if systems else ""


def read_boring_xml(
    path: Path, whole_folder: bool, datum: str, wanted: WantedCrs | None, options: ReadOptions
) -> tuple[Survey, str]:
    """The survey, and the code of the CRS to take if none is wanted."""
    if whole_folder and path.is_file() and not is_delivery(path):
        path = path.parent
    survey = import_boring(path, datum, options)
    return on_tokyo_datum(survey) if wanted and wanted.base == TOKYO else survey, JGD2011


def finish_import(survey: Survey, levee_height: float | None, progress: Progress) -> Survey:
    """Find the layers, and report the commonest notes on the tests."""
    from ..ground.columns import list_some
    from ..ground.imports import with_layers  # which loads scipy: not when QGIS starts

    survey = with_layers(survey, progress, levee_height)
    notes = Counter(filter(None, survey.tests["note"]))
    for note, count in notes.most_common(_NOTES_SHOWN):
        names = [i for i, own in zip(survey.tests["test_id"], survey.tests["note"]) if own == note]
        text = tr(
            "{note} Tests ({count}): {names}.", note=note, count=count, names=list_some(names)
        )
        progress.warn(text)
    return survey


def in_one_crs(
    points: np.ndarray,
    systems: list[str],
    locations: list[str],
    target: str | None,
    transform: Callable[[np.ndarray, str], np.ndarray],
) -> np.ndarray:
    """`points`, each given in the CRS of its code, in the one that is called `target`.

    A point without a code is in it already. Where `target` is None, an unknown grid, the others
    cannot join it. `transform` takes points and their code, and gives NaN for what it cannot move.
    """
    moved, codes = points.copy(), np.array(systems, dtype=str)
    for code in set(systems) - {""}:
        rows = np.flatnonzero((codes == code) & np.isfinite(points).all(axis=1))
        moved[rows] = np.nan if target is None else transform(points[rows], code)
        lost = rows[~np.isfinite(moved[rows]).all(axis=1)]
        if target is not None and len(lost):
            raise InputError(
                tr(
                    "The position of {test} cannot be expressed in {crs}.",
                    test=locations[lost[0]],
                    crs=target,
                )
            )
    return moved


def placed_systems(survey: Survey) -> Counter[str]:
    """How many tests and strata have a position in each CRS; "" where the file names none."""
    placed = np.isfinite(np.vstack([survey.points, survey.log_points])).all(axis=1)
    return Counter(compress([*survey.systems, *survey.log_systems], placed))


def _on_grid(survey: Survey, grid: str, progress: Progress) -> Survey:
    """The user's grid overrules the file's; longitudes and latitudes are still transformed."""
    for system in sorted(set(placed_systems(survey)) - {"", WGS84, grid}):
        progress.warn(
            tr(
                "The file names the grid {stated}, but its coordinates are taken to be in {crs}.",
                stated=system,
                crs=grid,
            )
        )
    tests, logs = (
        [system if system == WGS84 else "" for system in systems]
        for systems in (survey.systems, survey.log_systems)
    )
    return replace(survey, systems=tests, log_systems=logs)
