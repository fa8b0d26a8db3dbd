"""The colour classes of the strip maps, as polygons.

A raster would be resampled and compressed anew for every frame, which took half the time of
printing a strip map. Polygons also stay sharp, and need no file for each layer of the ground.
"""

from __future__ import annotations

import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from osgeo import gdal, ogr
from scipy.ndimage import map_coordinates

from ....core.progress import Progress
from ....core.reports.dossier.layer_maps import review_classes
from ....core.review.by_layer.judging import LayerReview
from ....core.review.review import Review
from ....core.spatial.frame.reaches import Reach
from ....core.spatial.frame.site import Places, Site
from ....core.spatial.rasters.legend import ColourClass, uncertainty_classes

#: The class of ground where the layer is more likely absent than present.
ABSENT = 200
_UNKNOWN = 255
#: Cells along a strip map: each is then about half a millimetre of paper.
_CELLS = 400
_LEAST_ACROSS = 12
#: In cells, the distance between the points at which the corridor is laid on the ground exactly.
_KNOT = 4


@dataclass(frozen=True)
class Shading:
    """One quantity in all layers of the ground."""

    classes: Sequence[ColourClass]
    #: By layer: each shape's index among `classes` or `ABSENT`, and its multipolygon as WKB.
    shapes: Sequence[Sequence[tuple[int, bytes]]]


def shade(review: Review, sheets: Sequence[Reach], progress: Progress) -> dict[str, Shading]:
    """The median under "kfs", and the standard deviation under "sd"."""
    if not sheets:
        return dict.fromkeys(("kfs", "sd"), Shading([], [[]] * len(review.layers)))
    strips = [_Strip.of(review.survey.site, sheet, review.survey.grid.cell) for sheet in sheets]
    places = Places.concatenate([strip.places for strip in strips])
    found, count = [], len(review.layers)
    for index, layer in enumerate(review.layers):
        share = progress.part(index / count, (index + 1) / count)
        found.append(layer.survey.predict(layer.in_own_zones(places), exact=False, progress=share))
    sd = np.concatenate([each.sd for each in found])
    legends = {
        "kfs": review_classes(review),
        "sd": uncertainty_classes(np.nanmin(sd), np.nanmax(sd)),
    }
    absent = [_is_absent(layer, strips) for layer in review.layers]
    ends = np.cumsum([len(strip.places) for strip in strips])[:-1]
    shadings = {}
    for band, (key, classes) in enumerate(legends.items()):
        shapes = []
        for prediction, is_absent in zip(found, absent):
            progress.check()
            codes = np.searchsorted([each.high for each in classes], prediction[band])
            codes = np.select([np.isnan(prediction[band]), is_absent], [_UNKNOWN, ABSENT], codes)
            pieces = zip(strips, np.split(codes, ends))
            shapes.append([shape for strip, own in pieces for shape in strip.outlines(own)])
        shadings[key] = Shading(classes, shapes)
    return shadings


def _is_absent(layer: LayerReview, strips: Sequence[_Strip]) -> np.ndarray:
    found = [layer.is_absent_at(strip.places[:: strip.shape[1]]) for strip in strips]
    return np.concatenate([np.repeat(own, strip.shape[1]) for own, strip in zip(found, strips)])


@dataclass(frozen=True)
class _Strip:
    """The cells of one sheet, in rows across the corridor."""

    places: Places
    shape: tuple[int, int]
    #: x and y of a coarser grid that spans the same ground.
    knots: np.ndarray

    @classmethod
    def of(cls, site: Site, sheet: Reach, cell: float) -> _Strip:
        length, width = sheet.end - sheet.start, 2 * site.half_width
        size = max(cell, length / _CELLS)
        shape = math.ceil(length / size), min(max(math.ceil(width / size), _LEAST_ACROSS), _CELLS)
        stations = np.linspace(sheet.start, sheet.end, 2 * shape[0] + 1)[1::2]
        offsets = np.linspace(-width / 2, width / 2, 2 * shape[1] + 1)[1::2]
        along = np.linspace(sheet.start, sheet.end, max(shape[0], _CELLS // 2) // _KNOT + 2)
        across = np.linspace(-width / 2, width / 2, 5)
        knots = site.levees[sheet.levee].to_xy(along[:, None], across).T.reshape(2, len(along), -1)
        return cls(site.places(sheet.levee, stations[:, None], offsets), shape, knots)

    def outlines(self, codes: np.ndarray) -> list[tuple[int, bytes]]:
        raster = gdal.GetDriverByName("MEM").Create("", self.shape[1], self.shape[0])
        band = raster.GetRasterBand(1)
        band.WriteRaster(0, 0, self.shape[1], self.shape[0], codes.astype(np.uint8).tobytes())
        store = (ogr.GetDriverByName("MEM") or ogr.GetDriverByName("Memory")).CreateDataSource("")
        layer = store.CreateLayer("classes")
        layer.CreateField(ogr.FieldDefn("code", ogr.OFTInteger))
        gdal.Polygonize(band, None, layer, 0)
        shapes: dict[int, ogr.Geometry] = {}
        for feature in layer:
            if (code := feature.GetFieldAsInteger(0)) not in shapes:
                shapes[code] = ogr.Geometry(ogr.wkbMultiPolygon)
            shapes[code].AddGeometry(feature.GetGeometryRef())
        shapes.pop(_UNKNOWN, None)
        return [(code, self._on_ground(shape)) for code, shape in sorted(shapes.items())]

    def _on_ground(self, shape: ogr.Geometry) -> bytes:
        """Move the vertices from columns and rows to x and y, within the WKB itself."""
        shape.Segmentize(self.shape[0] / (self.knots.shape[1] - 1))
        data = bytearray(shape.ExportToWkb(ogr.wkbNDR))
        rings: list[np.ndarray] = []
        at = 9  # past the byte order, the type and the number of polygons
        for _ in range(shape.GetGeometryCount()):
            (count,), at = struct.unpack_from("<I", data, at + 5), at + 9
            for _ in range(count):
                (size,) = struct.unpack_from("<I", data, at)
                rings.append(np.ndarray((size, 2), "<f8", data, at + 4))
                at += 4 + 16 * size
        cells = np.concatenate(rings)[:, ::-1] / self.shape * (np.array(self.knots.shape[1:]) - 1)
        points = np.column_stack(
            [map_coordinates(each, cells.T, order=1, mode="nearest") for each in self.knots]
        )
        for ring, own in zip(rings, np.split(points, np.cumsum(list(map(len, rings)))[:-1])):
            ring[:] = own
        return bytes(data)
