"""Making a survey's GeoPackage, adding tables to it, and opening them as layers."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsField,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...algorithms.support.compat import make_field
from ...algorithms.support.reading.sources import Source, known_crs
from ...algorithms.support.writing.sinks import Rows, renamed
from ...core.errors import InputError
from ...core.files import RESOURCES, atomic_path, cannot_write
from ...core.flow.seepage.loads import HYDROGRAPH_COLUMNS
from ...core.formats.survey_file import (
    FORMAT_VERSION,
    TABLES,
    VERSION_KEY,
    SurveyFile,
    read_survey_file,
)
from ...core.formats.tables.columns import Column, read_columns
from ...core.formats.tables.table import Columns
from ...core.ground.columns import LOG_COLUMNS
from ...core.ground.columns import TEST_COLUMNS as GROUND_COLUMNS
from ...core.i18n import tr
from ...core.methods.common.columns import DIAMETERS, READING_COLUMNS, SHEET_COLUMNS, TEST_COLUMNS
from ...core.sections.cutting.terrain import PROFILE_COLUMNS
from ...core.soil.readings import SUCTION, THETA
from ...core.spatial.frame.placing import PLACE_COLUMNS
from .layers import content_digest, read_layer, with_whole_names

_SAMPLE = {
    "tests": "all_tests.geojson",
    **{name: f"{name}.geojson" for name in ("logs", "posts", "centerline", "zones")},
    **{name: f"{name}.csv" for name in ("readings", "retention")},
}
#: By table, the groups of columns that are read from it.
READ_COLUMNS = {
    "tests": (TEST_COLUMNS, GROUND_COLUMNS, PLACE_COLUMNS),
    "readings": (READING_COLUMNS,),
    "logs": (LOG_COLUMNS, PLACE_COLUMNS),
    "retention": ((SUCTION, THETA),),
    "profiles": (PROFILE_COLUMNS,),
    "hydrograph": (HYDROGRAPH_COLUMNS[:2],),  # rain in another unit is refused as too heavy
}
_COLUMNS = {"tests": TEST_COLUMNS, "readings": READING_COLUMNS}


def create_survey(
    path: Path, crs: QgsCoordinateReferenceSystem, sources: Mapping[str, Source] | None = None
) -> Path:
    """Write a survey that holds copies of `sources`, by table name; empty tables otherwise."""
    if path.exists():
        raise InputError(
            tr("{path} exists already, and is not replaced. Use a new name.", path=path)
        )
    tables = {
        "tests": Rows(_blank((*TEST_COLUMNS, *SHEET_COLUMNS)), (), QgsWkbTypes.Type.Point, crs),
        "readings": Rows(_blank(READING_COLUMNS)),
        "centerline": _blank_line(crs),
    }
    for name, source in (sources or {}).items():
        tables[name] = _copy(source, _COLUMNS.get(name, ()))
    with atomic_path(path) as scratch:
        for name, rows in tables.items():
            _write_table(scratch, name, rows)
        dataset = gdal.OpenEx(str(scratch), gdal.OF_VECTOR | gdal.OF_UPDATE)
        dataset.SetMetadataItem(VERSION_KEY, str(FORMAT_VERSION))
        del dataset  # closing is what writes it
    return path


def copy_sample(folder: Path) -> Path:
    """A fresh copy of the sample site, under a name that is not yet taken in `folder`."""
    layers = {n: QgsVectorLayer(str(RESOURCES / "sample" / file), n) for n, file in _SAMPLE.items()}
    sources = {name: read_layer(layer) for name, layer in layers.items()}
    return create_survey(free_path(folder, "sample"), sources["tests"].crs, sources)


def free_path(folder: Path, stem: str) -> Path:
    """A survey's path that no file has yet."""
    names = (f"{stem}.gpkg" if n == 1 else f"{stem}_{n}.gpkg" for n in itertools.count(1))
    return next(folder / name for name in names if not (folder / name).exists())


def add_table(path: Path, name: str, rows: Rows) -> None:
    """A table that the survey has already is left as it is."""
    if name not in check_version(path):
        _write_table(path, name, rows)
        flush(path)


def add_centerline(path: Path, crs: QgsCoordinateReferenceSystem) -> None:
    """Give an empty centreline to a survey that was made without one."""
    add_table(path, "centerline", _blank_line(crs))


def add_copy(file: SurveyFile, role: str, source: Source) -> str:
    """Keep a layer from elsewhere. Its table is named after its content, so none is replaced."""
    name = f"{role}_{content_digest(source)[:8]}"
    if name not in file.names:
        add_table(file.path, name, _copy(source, _COLUMNS.get(role, ())))
    return name


def open_survey(path: Path) -> dict[str, QgsVectorLayer]:
    """The layers of a survey, by their roles."""
    file = read_survey_file(path)
    if "tests" not in file.names:
        raise InputError(
            tr(
                "{path} has no table 'tests', so it is not a survey. Add its layers to the "
                "project, and choose them below.",
                path=path,
            )
        )
    names = {role: file.table(role) or role for role in TABLES}
    return {role: open_table(path, n, role) for role, n in names.items() if n in file.names}


def open_table(path: Path, name: str, role: str) -> QgsVectorLayer:
    layer = QgsVectorLayer(f"{path}|layername={name}", tr(TABLES[role]))
    layer.setCrs(known_crs(layer.crs()))
    return layer


def check_version(path: Path) -> list[str]:
    """Refuse a GeoPackage in a newer format than ours. Gives the names of its tables."""
    return list(read_survey_file(path).names)


def is_survey(path: Path) -> bool:
    """Whether this plugin made the file."""
    with suppress(InputError):
        return path.suffix.lower() == ".gpkg" and read_survey_file(path).is_marked
    return False


def flush(path: Path) -> None:
    """Move committed rows from SQLite's log beside the file into it, so that a copy has them."""
    with suppress(RuntimeError):  # another plugin may have switched GDAL's exceptions on
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE, ["GPKG"])
        rows = dataset and dataset.ExecuteSQL("PRAGMA wal_checkpoint")
        if rows is not None:
            dataset.ReleaseResultSet(rows)


def _blank_line(crs: QgsCoordinateReferenceSystem) -> Rows:
    return Rows({"name": []}, (), QgsWkbTypes.Type.LineString, crs)


def _blank(columns: Sequence[Column]) -> Columns:
    return {
        column.name: np.empty(0) if column.is_numeric else []
        for column in columns
        if column.name not in DIAMETERS.values()
    }


def _copy(source: Source, columns: tuple[Column, ...]) -> Rows:
    """Every field, with those that the dock writes widened so that any later value has room."""
    source = with_whole_names(source, columns)
    headers = read_columns(source.table, columns).headers
    known = {headers[column.name]: column for column in columns if column.name in headers}
    fields = [_widened(f, known[f.name()]) if f.name() in known else f for f in source.fields]
    return Rows.extending(replace(source, fields=renamed(fields, source.fields.names())), {})


def _widened(field: QgsField, column: Column) -> QgsField:
    if field.isDateOrTime():
        return field
    return make_field(field.name(), float if field.isNumeric() and column.is_numeric else str)


def _write_table(path: Path, name: str, rows: Rows) -> None:
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName = "GPKG", name
    if path.exists():
        options.actionOnExistingFile = (
            QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
        )
    writer = QgsVectorFileWriter.create(
        str(path),
        rows.database_fields(),
        rows.wkb_type,
        rows.crs,
        QgsCoordinateTransformContext(),
        options,
    )
    failed = writer.hasError() != QgsVectorFileWriter.WriterError.NoError
    failed = failed or not all(map(writer.addFeature, rows.features()))
    reason = writer.errorMessage()
    del writer  # closing is what writes it
    if failed:
        raise cannot_write(name, reason)
