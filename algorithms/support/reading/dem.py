"""A raster layer as the core's DEM, read window by window with GDAL."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsFields, QgsWkbTypes

from ....core.errors import InputError
from ....core.formats.tables.table import Table
from ....core.i18n import tr
from ....core.sections.cutting.terrain import RasterBand
from ..job import Job
from .filesources import point_geometries
from .geometry import read_points
from .sources import Source

if TYPE_CHECKING:
    from ....core.sections.cutting.terrain import Dem


def read_dem(job: Job, name: str, crs: Crs) -> Dem | None:
    """The first band of a raster parameter, for points in `crs`."""
    layer = job.raster(name)
    if layer is None:
        return None
    dataset = gdal.Open(layer.source()) if layer.providerType() == "gdal" else None
    if dataset is None or not dataset.RasterCount:
        raise InputError(
            tr("{name} is not a raster file. Export it as a GeoTIFF first.", name=layer.name())
        )
    own, band = layer.crs(), dataset.GetRasterBand(1)

    def read(*window: int) -> np.ndarray:
        first = dataset.GetRasterBand(1)  # through the dataset, which must outlive its band
        values = first.ReadAsArray(*window).astype(float)
        values[first.GetMaskBand().ReadAsArray(*window) == 0] = np.nan
        return values * (first.GetScale() or 1.0) + (first.GetOffset() or 0.0)

    size = dataset.RasterXSize, dataset.RasterYSize
    grid = RasterBand(dataset.GetGeoTransform(), *size, read, band.GetUnitType())
    job.progress.info(grid.describe(layer.name()))

    def sample(points: np.ndarray) -> np.ndarray:
        if own.isValid() and crs.isValid() and own != crs:
            geometries, kind = point_geometries(points), QgsWkbTypes.Type.Point
            source = Source(Table([], [], layer.name()), QgsFields(), [], geometries, kind, crs)
            points = read_points(source, own, job.context.transformContext())
        return grid.sample(points)

    return sample
