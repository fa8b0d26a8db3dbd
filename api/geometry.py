"""The geometry of data frames, brought to one metric CRS."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import geopandas
import numpy as np
import pandas
from pyproj import CRS, Transformer
from shapely import wkb
from shapely.geometry.base import BaseGeometry

from ..core.errors import InputError
from ..core.formats.tables.table import Columns, Table
from ..core.i18n import tr
from ..core.jobs import layers as jobs
from ..core.spatial.frame.projection import WGS84, ToDegrees, skips_datum_shift
from .frames import Layer, point_array, point_series


@dataclass(frozen=True)
class FrameLayer:
    """A data frame as the `Layer` that the core's jobs take."""

    table: Table
    frame: pandas.DataFrame

    @property
    def _layer(self) -> Layer:
        return Layer(self.table, self.frame)

    @property
    def crs(self) -> CRS | None:
        crs = self.frame.crs if self.has_places else None
        # What a GeoPackage, which must have one, says in place of none.
        return None if crs is None or crs.name.startswith("Undefined") else crs

    @property
    def has_places(self) -> bool:
        return self._layer.shapes is not None

    def siting(self) -> jobs.Siting:
        centres = self.frame.bounds.to_numpy().reshape(-1, 2, 2).mean(axis=1)
        in_metres = self.frame.crs.axis_info[0].unit_name.lower() in ("metre", "meter")
        return jobs.Siting(np.nanmedian(centres, axis=0), in_metres, _to_degrees(self.frame.crs))

    def points(self, crs: CRS | None) -> np.ndarray:
        if not self.has_places:
            return np.full((len(self.frame), 2), np.nan)
        return point_array(self._in_crs(crs))

    def shapes(self, crs: CRS | None) -> list[BaseGeometry | None]:
        if not self.has_places:
            raise InputError(
                tr("{table} has no geometry and no coordinate columns.", table=self.table.title)
            )
        shapes = [None if each is None or each.is_empty else each for each in self._in_crs(crs)]
        if not all(np.isfinite(shape.bounds).all() for shape in filter(None, shapes)):
            raise jobs.wrong_crs(self)
        return [shape and wkb.loads(wkb.dumps(shape, output_dimension=2)) for shape in shapes]

    def measures(self, _crs: CRS | None) -> None:
        """geopandas drops M values as it reads a file."""

    def crs_from_code(self, code: str) -> CRS:
        return CRS(code)

    def crs_name(self, crs: CRS) -> str:
        return " ".join(filter(None, (":".join(crs.to_authority() or ()), crs.name)))

    def extended(self, columns: Columns) -> pandas.DataFrame:
        return self._layer.extended(columns)

    def placed(self, points: np.ndarray, crs: CRS | None) -> FrameLayer:
        """With `points`, which are in `crs`, for the rows that have no geometry."""
        found = point_series(points, crs).set_axis(self.frame.index)
        if self.has_places:
            own = self.frame.geometry
            moved = in_crs(found, self.crs).array
            found = own.copy()
            lacks = (own.isna() | own.is_empty).to_numpy()
            found.array[lacks] = moved[lacks]
        return FrameLayer(self.table, self.frame.set_geometry(found.array))

    def _in_crs(self, crs: CRS | None) -> geopandas.GeoSeries:
        return self.frame.geometry if self.crs is None else in_crs(self.frame.geometry, crs)


def in_crs(shapes: geopandas.GeoSeries, crs: CRS | None) -> geopandas.GeoSeries:
    if not crs or not shapes.crs or shapes.crs == crs:
        return shapes
    if skips_datum_shift(Transformer.from_crs(shapes.crs, crs).description):
        shapes = shapes.to_crs(WGS84)
    return shapes.to_crs(crs)


def read_points(layer: Layer, crs: CRS | None) -> np.ndarray:
    return FrameLayer(layer.table, layer.frame).points(crs)


def read_shapes(layer: Layer, crs: CRS | None) -> list[BaseGeometry | None]:
    return FrameLayer(layer.table, layer.frame).shapes(crs)


def metric_crs(layers: Sequence[Layer]) -> CRS | None:
    return jobs.metric_crs([FrameLayer(layer.table, layer.frame) for layer in layers])


def _to_degrees(crs: CRS) -> ToDegrees:
    if crs.geodetic_crs is None:
        return lambda x, y: None
    transformer = Transformer.from_crs(crs, WGS84, always_xy=True)

    def to_degrees(x: float, y: float) -> tuple[float, float] | None:
        longitude, latitude = transformer.transform(x, y)
        return (longitude, latitude) if abs(longitude) <= 360 and abs(latitude) <= 90 else None

    return to_degrees
