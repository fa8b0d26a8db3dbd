"""The geometry of data frames, brought to one metric CRS."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import geopandas
import numpy as np
from pyproj import CRS, Transformer
from shapely.ops import transform

from ..core.errors import InputError
from ..core.i18n import tr
from ..core.spatial.frame.projection import (
    WGS84,
    ToDegrees,
    is_true_to_scale,
    skips_datum_shift,
    utm_code,
)
from .frames import Layer, point_array


def read_points(layer: Layer, crs: CRS | None) -> np.ndarray:
    return point_array(_in_crs(layer, crs))


def read_shapes(layer: Layer, crs: CRS | None) -> list[Any]:
    """Flat shapely geometries in `crs`, row for row. None for a row that has no geometry."""
    shapes = [None if shape is None or shape.is_empty else shape for shape in _in_crs(layer, crs)]
    if not all(np.isfinite(shape.bounds).all() for shape in filter(None, shapes)):
        raise _wrong_crs(layer)
    return [shape and transform(lambda x, y, *_: (x, y), shape) for shape in shapes]


def metric_crs(layers: Sequence[Layer]) -> CRS | None:
    """The first of the layers' CRSs whose metres are true at the site, or else its UTM zone."""
    placed = [(layer, shapes) for layer in layers if (shapes := _in_crs(layer, None)).crs]
    for _, shapes in placed:
        in_metres = shapes.crs.axis_info[0].unit_name.lower() in ("metre", "meter")
        if in_metres and is_true_to_scale(_to_degrees(shapes.crs), *_middle(shapes)):
            return shapes.crs
    if not placed:
        return None
    layer, shapes = placed[0]
    site = _to_degrees(shapes.crs)(*_middle(shapes))
    if site is None:
        raise _wrong_crs(layer)
    return CRS(utm_code(*site))


def _in_crs(layer: Layer, crs: CRS | None) -> geopandas.GeoSeries:
    shapes = layer.shapes
    if shapes is None:
        raise InputError(
            tr("{table} has no geometry and no coordinate columns.", table=layer.table.title)
        )
    if not crs or not shapes.crs or shapes.crs == crs:
        return shapes
    if skips_datum_shift(Transformer.from_crs(shapes.crs, crs).description):
        shapes = shapes.to_crs(WGS84)
    return shapes.to_crs(crs)


def _middle(shapes: geopandas.GeoSeries) -> np.ndarray:
    """The median position, which a stray point at (0, 0) does not move."""
    return np.nanmedian(shapes.bounds.to_numpy().reshape(-1, 2, 2).mean(axis=1), axis=0)


def _to_degrees(crs: CRS) -> ToDegrees:
    if crs.geodetic_crs is None:
        return lambda x, y: None
    transformer = Transformer.from_crs(crs, WGS84, always_xy=True)

    def to_degrees(x: float, y: float) -> tuple[float, float] | None:
        longitude, latitude = transformer.transform(x, y)
        return (longitude, latitude) if abs(longitude) <= 360 and abs(latitude) <= 90 else None

    return to_degrees


def _wrong_crs(layer: Layer) -> InputError:
    return InputError(
        tr(
            "The coordinates of {table} do not fit its CRS, {crs}. Set the layer's true CRS.",
            table=layer.table.title,
            crs=layer.frame.crs,
        )
    )
