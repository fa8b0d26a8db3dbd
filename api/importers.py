"""Reading logger files and ground investigations, and copying the sample site."""

from __future__ import annotations

import shutil
from dataclasses import dataclass, replace
from pathlib import Path

import geopandas
import numpy as np
import pandas
from pyproj import CRS

from ..core.errors import InputError
from ..core.files import RESOURCES, file_error
from ..core.formats.borings.investigation import Survey
from ..core.formats.dataloggers import loggers
from ..core.formats.tables.declarations import ReadOptions
from ..core.formats.tables.table import Columns
from ..core.i18n import tr
from ..core.jobs import borings
from ..core.parameters.borings import DATUM, LEVEE_HEIGHT
from .call import Call
from .frames import LOGGED, FilePath, parse_crs, point_array, point_frame, point_series
from .geometry import in_crs
from .keywords import CrsLike, LoggerKeywords, Unpack


@dataclass(frozen=True)
class Investigation:
    """What a delivery of borings holds."""

    #: For `compute_kfs`, with `readings`.
    tests: geopandas.GeoDataFrame
    readings: pandas.DataFrame
    #: A row for each stratum.
    logs: geopandas.GeoDataFrame


def import_logger(
    path: FilePath, baro: FilePath | None = None, **keywords: Unpack[LoggerKeywords]
) -> pandas.DataFrame:
    """A water-level logger's record, as readings for `compute_kfs`."""
    with Call(keywords, LoggerKeywords) as call:
        settings = replace(call.settings(loggers.LoggerSettings), baro=baro)
        columns = loggers.import_logger(path, settings, call.options)
        return call.with_reading(pandas.DataFrame(columns))


def import_ags(
    path: FilePath,
    *,
    crs: CrsLike | None = None,
    levee_height: float | None = None,
    encoding: str = "auto",
) -> Investigation:
    """An AGS file, or a ZIP of them. `crs` is that of its eastings and northings."""
    wanted, options = parse_crs(crs), ReadOptions(encoding=encoding, progress=LOGGED)
    survey, stated = borings.read_ags(Path(path), _described(wanted), options)
    return _investigation(survey, wanted or parse_crs(stated), levee_height)


def import_boring_xml(
    path: FilePath,
    *,
    crs: CrsLike | None = None,
    whole_folder: bool = False,
    datum: str = DATUM.default,
    levee_height: float | None = None,
    encoding: str = "auto",
) -> Investigation:
    """A Japanese boring XML file, or a folder or ZIP of them. `crs` is that of the result."""
    DATUM.check(datum)
    wanted, options = parse_crs(crs), ReadOptions(encoding=encoding, progress=LOGGED)
    survey, stated = borings.read_boring_xml(
        Path(path), whole_folder, datum, _described(wanted), options
    )
    return _investigation(survey, wanted or parse_crs(stated), levee_height)


def copy_sample(folder: FilePath) -> Path:
    """Copy the synthetic sample site into a folder. A file that was changed there is refused."""
    target, files = Path(folder), sorted((RESOURCES / "sample").glob("*.*"))
    try:
        for file in files:
            if (copy := target / file.name).exists() and copy.read_bytes() != file.read_bytes():
                raise InputError(tr("{path} exists already. Choose another folder.", path=copy))
        target.mkdir(parents=True, exist_ok=True)
        for file in files:
            if not (target / file.name).exists():
                shutil.copyfile(file, target / file.name)
    except OSError as error:
        raise file_error(target, error) from error
    return target


def _described(crs: CRS | None) -> borings.WantedCrs | None:
    if crs is None:
        return None
    base = crs.geodetic_crs.to_string() if crs.geodetic_crs else ""
    return borings.WantedCrs(crs.to_string(), crs.is_geographic, base)


def _investigation(survey: Survey, crs: CRS | None, levee_height: float | None) -> Investigation:
    def transform(points: np.ndarray, code: str) -> np.ndarray:
        return point_array(in_crs(point_series(points, CRS(code)), crs))

    def frame(columns: Columns, points: np.ndarray, systems: list[str]) -> geopandas.GeoDataFrame:
        names, target = list(columns["location"]), crs.to_string() if crs else None
        return point_frame(
            columns, borings.in_one_crs(points, systems, names, target, transform), crs
        )

    LEVEE_HEIGHT.check(levee_height)
    survey = borings.finish_import(survey, levee_height, LOGGED)
    return Investigation(
        frame(survey.tests, survey.points, survey.systems),
        pandas.DataFrame(survey.readings),
        frame(survey.logs, survey.log_points, survey.log_systems),
    )
