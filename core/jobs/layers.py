"""A layer as a job sees it, be it QGIS's or a GeoDataFrame, and the choice of a metric CRS."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..errors import InputError
from ..formats.tables.table import Table
from ..i18n import tr
from ..spatial.frame.projection import ToDegrees, is_true_to_scale, utm_code
from ..spatial.frame.zones import Zones, polygon_names

#: QGIS's or pyproj's, which a job only hands on. None leaves coordinates as they are.
Crs = Any


class Siting(NamedTuple):
    """Where a layer lies."""

    #: The median x and y, which a stray point at (0, 0) does not move.
    middle: Sequence[float]
    in_metres: bool
    to_degrees: ToDegrees


class Layer(Protocol):
    @property
    def table(self) -> Table: ...

    @property
    def crs(self) -> Crs:
        """None if it has none."""

    @property
    def has_places(self) -> bool: ...

    def siting(self) -> Siting:
        """Of a layer that has places and a CRS."""

    def points(self, crs: Crs) -> np.ndarray:
        """(n, 2) x and y, row for row. NaN for a row that has no single, usable point."""

    def shapes(self, crs: Crs) -> list[Any]:
        """Flat shapely geometries, row for row. None for a row that has no geometry."""

    def measures(self, crs: Crs) -> list[np.ndarray] | None:
        """Each row's vertices as (n, 3) x, y and M; None if the layer has no M values."""

    def crs_from_code(self, code: str) -> Crs: ...

    def crs_name(self, crs: Crs) -> str: ...


def metric_crs(layers: Sequence[Layer]) -> Crs:
    """The first of the layers' CRSs whose metres are true at the site, or else its UTM zone.

    So degrees, feet and Web Mercator are all replaced. None if no layer has places and a CRS.
    """
    sited = [(each, each.siting()) for each in layers if each.crs is not None and each.has_places]
    for layer, (middle, in_metres, to_degrees) in sited:
        if in_metres and is_true_to_scale(to_degrees, *middle):
            return layer.crs
    if not sited:
        return None
    layer, (middle, _, to_degrees) = sited[0]
    site = to_degrees(*middle)
    if site is None:
        raise wrong_crs(layer)
    return layer.crs_from_code(utm_code(*site))


def read_zones(layer: Layer, field: str, crs: Crs) -> Zones:
    """Polygons named by `field`. Without one: by a field `zone`, or else by their row numbers."""
    return Zones.from_features(zip(polygon_names(layer.table, field), layer.shapes(crs)))


def with_rows(table: Table, count: int) -> Table:
    """A table counts its rows by its cells, so a layer without fields gets a blank column."""
    return table if table.headers else replace(table, headers=[""], cells=[[None] * count])


def table_of(layer: Layer | None) -> Table | None:
    return None if layer is None else layer.table


def wrong_crs(layer: Layer) -> InputError:
    return InputError(
        tr(
            "The coordinates of {table} do not fit its CRS, {crs}. Set the layer's true CRS.",
            table=layer.table.title,
            crs=layer.crs_name(layer.crs),
        )
    )
