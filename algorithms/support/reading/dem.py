"""A raster layer as the core's DEM, read window by window with GDAL."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsCoordinateTransform, QgsCsException, QgsLineString, QgsRasterRange

from ....core.errors import InputError
from ....core.i18n import tr
from ....core.sections.cutting.terrain import RasterBand
from ..job import Job

if TYPE_CHECKING:
    from ....core.sections.cutting.terrain import Dem

_PRECISION = 1e-6
#: The bytes before a line's coordinates: their order, its type and its number of vertices.
_WKB_HEADER = 9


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
    hidden = [_closed(each) for each in layer.dataProvider().userNoDataValues(1)]

    def read(*window: int) -> np.ndarray:
        first = dataset.GetRasterBand(1)  # through the dataset, which must outlive its band
        values = first.ReadAsArray(*window).astype(float)
        values[first.GetMaskBand().ReadAsArray(*window) == 0] = np.nan
        values = values * (first.GetScale() or 1.0) + (first.GetOffset() or 0.0)
        for low, high in hidden:
            values[(values >= low) & (values <= high)] = np.nan
        return values

    size = dataset.RasterXSize, dataset.RasterYSize
    grid = RasterBand(dataset.GetGeoTransform(), *size, read, band.GetUnitType())
    grid.report(layer.name(), job.progress)

    def sample(points: np.ndarray) -> np.ndarray:
        if own.isValid() and crs.isValid() and own != crs:
            points = _transformed(points, crs, own, job)
        return grid.sample(points)

    return sample


def _closed(span: QgsRasterRange) -> tuple[float, float]:
    """A range that is "no data" in the layer's properties, widened for single precision."""
    low, high = np.nan_to_num(span.min(), nan=-np.inf), np.nan_to_num(span.max(), nan=np.inf)
    return low - _PRECISION * abs(low), high + _PRECISION * abs(high)


def _transformed(points: np.ndarray, source: Crs, target: Crs, job: Job) -> np.ndarray:
    """All at once, as the vertices of one line. NaN if they cannot be transformed."""
    line = QgsLineString(*points.T.tolist())
    try:
        line.transform(QgsCoordinateTransform(source, target, job.context.transformContext()))
    except QgsCsException:
        return np.full(points.shape, np.nan)
    return np.frombuffer(bytes(line.asWkb())[_WKB_HEADER:], dtype=float).reshape(-1, 2)
