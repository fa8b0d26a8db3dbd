"""Data frames and files as the core's tables, and the core's columns as data frames."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Union

import geopandas
import numpy as np
import pandas
from pyproj import CRS
from pyproj.exceptions import CRSError
from shapely.geometry.base import BaseGeometry

from ..core.errors import InputError
from ..core.files import atomic_path
from ..core.formats.dbase import undeclared_codec
from ..core.formats.tables.coordinates import find_positions
from ..core.formats.tables.declarations import ReadOptions
from ..core.formats.tables.fields import typed_columns, unique_names
from ..core.formats.tables.reading import is_table_path, read_table
from ..core.formats.tables.table import Columns, Table, make_room
from ..core.formats.tables.writing import write_table
from ..core.i18n import tr
from ..core.progress import Progress
from .keywords import CrsLike

#: A data frame, or the path of a file with an optional `|layername=`.
Data = Union[pandas.DataFrame, str, Path]
FilePath = Union[str, Path]

_LOG = logging.getLogger("kfs_mapper")
LOGGED = Progress(info=_LOG.info, warn=_LOG.warning)

_WKT = "WKT"
#: Formats that are one file, and so can be put in place whole.
_DRIVERS = {".gpkg": "GPKG", ".geojson": "GeoJSON"}


@dataclass(frozen=True)
class Layer:
    """An input: its table for the core, and the frame that results are added to."""

    table: Table
    frame: pandas.DataFrame

    @property
    def shapes(self) -> geopandas.GeoSeries | None:
        return _shapes(self.frame)

    def extended(self, columns: Columns) -> pandas.DataFrame:
        """A copy with every row and field, in order, followed by `columns`."""
        names = [str(name) for name in self.frame.columns]
        kept = make_room(names, list(columns))
        renamed = {old: new for old, new in zip(names, kept) if old != new}
        return self.frame.rename(columns=renamed).assign(**columns)


@dataclass(frozen=True)
class Reader:
    """How inputs are read. `crs` and `x_is_northing` are for tables with coordinate columns."""

    options: ReadOptions
    crs: CrsLike | None = None
    x_is_northing: bool = False

    def read(self, data: Data, name: str, sheets: Sequence[str] = ()) -> Layer:
        if isinstance(data, pandas.DataFrame):
            return self._with_points(Layer(_as_table(data, name), data))
        path, part = split_path(data)
        if not is_table_path(path):
            frame = _read_vector_file(path, part, self.options)
            table = replace(_as_table(frame, path.name), cut_headers=path.suffix.lower() == ".shp")
            return self._with_points(Layer(table, frame))
        table = read_table(path, replace(self.options, sheet=part or self.options.sheet), sheets)
        cells = (values for _, values in typed_columns(table, self.options.decimal_mark))
        frame = pandas.DataFrame(dict(zip(unique_names(table.headers), cells)))
        return self._with_points(Layer(table, frame))

    def _with_points(self, layer: Layer) -> Layer:
        if layer.shapes is not None:
            return layer
        crs = parse_crs(self.crs)
        if _WKT in layer.frame:
            return Layer(layer.table, layer.frame.set_geometry(_from_wkt(layer), crs=crs))
        found = find_positions(
            layer.table,
            self.options,
            x_is_northing=self.x_is_northing,
            prefer_degrees=crs is None or crs.is_geographic,
        )
        if found is None:
            return layer
        crs, points = parse_crs(found.crs) or crs, found.points
        if found.geographic and not (crs and crs.is_geographic):
            crs = (crs and crs.geodetic_crs) or CRS("EPSG:4326")
            self.options.progress.warn(
                tr(
                    "{table}: longitude and latitude are taken to be in {crs}. For another "
                    "datum, such as Tokyo (EPSG:4301), set CRS.",
                    table=layer.table.title,
                    crs=crs.to_string(),
                )
            )
        elif found.in_metres and crs and not crs.is_geographic:
            points = points / crs.axis_info[0].unit_conversion_factor
        return Layer(layer.table, layer.frame.set_geometry(point_series(points, crs).array))


def split_path(path: str | Path) -> tuple[Path, str]:
    file, _, part = str(path).partition("|layername=")
    return Path(file), part


def check_frame_path(path: Path) -> None:
    """Refuse an output format that `write_frame` lacks, before any work is done."""
    suffixes = (*_DRIVERS, ".csv", ".xlsx")
    if path.suffix.lower() not in suffixes:
        raise InputError(
            tr("The name {path} must end in {endings}.", path=path, endings=", ".join(suffixes))
        )


def write_frame(frame: pandas.DataFrame, path: Path, name: str = "") -> None:
    """Write a result. A CSV or xlsx file gets points as coordinates, and other shapes as WKT."""
    check_frame_path(path)
    name, shapes, driver = name or path.stem, _shapes(frame), _DRIVERS.get(path.suffix.lower())
    if driver is None:
        table = _as_table(frame, name)
        if shapes is not None and not shapes.dropna().geom_type.str.endswith("Point").all():
            table = _as_table(Layer(table, frame).extended({_WKT: list(shapes.to_wkt())}), name)
        elif shapes is not None and find_positions(table) is None:
            east, north = point_array(shapes).T
            crs = [shapes.crs.to_string() if shapes.crs else ""] * len(frame)
            added: Columns = {"easting": east, "northing": north, "crs": crs}
            table = _as_table(Layer(table, frame).extended(added), name)
        write_table(path, table)
        return
    if shapes is None:
        frame = geopandas.GeoDataFrame(frame, geometry=[None] * len(frame))
    # A user's own `fid` need not be unique, so it must not become the GeoPackage's key.
    key = unique_names([*map(str, frame.columns), "fid"])[-1]
    with atomic_path(path) as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")  # sections have none
        warnings.filterwarnings("ignore", "You are attempting to write an empty")  # as of posts
        # The GDAL of QGIS 3.22 warns of a GeoPackage in the newest version.
        options = {"FID": key, "VERSION": "1.2"} if driver == "GPKG" else {}
        frame.to_file(scratch, driver=driver, layer=name, **options)


def point_series(points: np.ndarray, crs: CRS | None) -> geopandas.GeoSeries:
    """Points from an (n, 2) array; none where it has NaN."""
    shapes = geopandas.points_from_xy(*points.reshape(-1, 2).T)
    shapes[np.isnan(points.reshape(-1, 2)[:, 0])] = None
    return geopandas.GeoSeries(shapes, crs=crs)


def point_frame(columns: Columns, points: np.ndarray, crs: CRS | None) -> geopandas.GeoDataFrame:
    return geopandas.GeoDataFrame(columns, geometry=point_series(points, crs))


def shape_frame(
    columns: Columns, shapes: Sequence[BaseGeometry | None], crs: CRS | None
) -> geopandas.GeoDataFrame:
    return geopandas.GeoDataFrame(columns, geometry=geopandas.array.from_shapely(shapes), crs=crs)


def point_array(shapes: geopandas.GeoSeries) -> np.ndarray:
    """(n, 2) x and y, row for row. NaN for a row that has no single, usable point."""
    points = np.full((len(shapes), 2), np.nan)
    for row, shape in enumerate(shapes):
        parts = getattr(shape, "geoms", [shape])
        if len(parts) == 1 and getattr(parts[0], "geom_type", "") == "Point" and parts[0].coords:
            points[row] = parts[0].x, parts[0].y
    points[~np.isfinite(points).all(axis=1)] = np.nan
    return points


def _from_wkt(layer: Layer) -> geopandas.array.GeometryArray:
    try:
        return geopandas.array.from_wkt([each or None for each in layer.frame[_WKT].fillna("")])
    except Exception as error:  # shapely 1.8 and 2 share no exception class for this
        name = f"{layer.table.title}, {_WKT}"
        raise InputError(tr("Cannot read {name}: {reason}", name=name, reason=error)) from error


def _shapes(frame: pandas.DataFrame) -> geopandas.GeoSeries | None:
    shapes = getattr(frame, "geometry", None)
    return shapes if isinstance(shapes, geopandas.GeoSeries) and shapes.notna().any() else None


def _as_table(frame: pandas.DataFrame, name: str) -> Table:
    columns = [(str(header), cells) for header, cells in frame.items() if cells.dtype != "geometry"]
    return Table(
        [header for header, _ in columns],
        [cells.astype(object).where(cells.notna(), None).tolist() for _, cells in columns],
        name,
    )


def _read_vector_file(path: Path, layer: str, options: ReadOptions) -> pandas.DataFrame:
    codec = undeclared_codec(path, options) if path.suffix.lower() == ".shp" else None
    try:
        path.stat()  # so that nothing but a local file reaches GDAL
        names = [layer] if layer else _layer_names(path)
        if len(names) == 1:
            return geopandas.read_file(
                path, layer=names[0], **({"encoding": codec} if codec else {})
            )
    except Exception as error:  # fiona and pyogrio share no exception class
        raise InputError(tr("Cannot read {name}: {reason}", name=path, reason=error)) from error
    raise InputError(
        tr(
            "{name} has the layers {layers}. End its path with |layername= and one of them.",
            name=path.name,
            layers=", ".join(names),
        )
    )


def _layer_names(path: Path) -> list[str]:
    if hasattr(geopandas, "list_layers"):
        return geopandas.list_layers(path)["name"].tolist()
    import fiona  # what geopandas reads with before 1.0

    return fiona.listlayers(str(path))


def parse_crs(crs: CrsLike | None) -> CRS | None:
    try:
        return CRS.from_user_input(crs) if crs else None
    except CRSError:
        raise InputError(
            tr("Unknown CRS '{crs}'. Give a code such as EPSG:6677.", crs=crs)
        ) from None
