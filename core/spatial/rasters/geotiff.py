"""A tiled, compressed GeoTIFF of 32-bit floats, written as its tiles come.

GDAL writes it: through its own bindings in QGIS, and through rasterio where those are absent.
"""

from __future__ import annotations

import errno
import math
import os
import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO

import numpy as np

from ...errors import InputError
from ...i18n import tr
from .grid import Grid

NO_DATA = -9999.0
#: libtiff refuses a file that omits its empty tiles, so they are written, at about 40 MB for
#: 1e9 cells. In a larger bounding box than this they are omitted, which GDAL alone can read.
MOST_DENSE_CELLS = 4e9

#: Its row and column, and its (band, row, column) values.
Tile = tuple[int, int, np.ndarray]
_Metadata = Mapping[str, object]


def make_tiles(rows: np.ndarray, columns: np.ndarray, values: np.ndarray, side: int) -> list[Tile]:
    """The tiles that hold these cells, whose values are (n, bands)."""
    keys = ((rows // side) << 32) + columns // side
    order = np.argsort(keys, kind="stable")
    tiles = []
    for part in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(order) else ():
        tile = np.full((values.shape[1], side, side), NO_DATA, dtype=np.float32)
        tile[:, rows[part] % side, columns[part] % side] = values[part].T
        tiles.append((int(rows[part[0]]) // side, int(columns[part[0]]) // side, tile))
    return tiles


compress_tiles = make_tiles  # its released name


class GeoTiff:
    """Add each tile once, in any order and from one thread at a time, then `finish`.

    Trouble with the file is raised as an OSError.
    """

    def __init__(self, target: Path | BinaryIO, grid: Grid, band_count: int) -> None:
        self._target, self._grid = target, grid
        self._overviews: dict[int, list[Tile]] = {}
        if isinstance(target, Path):
            self._path = target
        else:
            self._folder = TemporaryDirectory()
            self._path = Path(self._folder.name, "map.tif")
        options = {
            **{"TILED": "YES", "BLOCKXSIZE": grid.tile, "BLOCKYSIZE": grid.tile},
            # No predictor: it saves a tenth on a full tile, but an empty one grows fourfold.
            **{"COMPRESS": "DEFLATE", "ZLEVEL": 6},
            "SPARSE_OK": "YES" if is_sparse(grid) else "NO",
        }
        self._file = _backend()(self._path, grid, band_count, options)

    def add(self, tiles: Sequence[Tile], reduction: int = 1) -> None:
        """Tiles of the image, or of the overview that has a cell for each `reduction` a side."""
        if reduction == 1:
            self._file.write(self._placed(tiles, 1))
        else:
            self._overviews.setdefault(reduction, []).extend(tiles)

    def finish(self, wkt: str, bands: Mapping[str, _Metadata], metadata: _Metadata) -> None:
        """`bands` has the metadata of each band, by its name."""
        self._file.describe(
            wkt, {name: _texts(own) for name, own in bands.items()}, _texts(metadata)
        )
        levels = sorted(self._overviews.items())
        self._file.finish({level: self._placed(tiles, level) for level, tiles in levels})
        if not isinstance(self._target, Path):
            with self._folder, self._path.open("rb") as stream:
                shutil.copyfileobj(stream, self._target)

    def close(self) -> None:
        """Let go of the file, finished or not."""
        with suppress(OSError):
            self._file.close()

    def _placed(self, tiles: Sequence[Tile], reduction: int) -> list[Tile]:
        """Each tile by its first cell, and cut to the image's edge."""
        side = self._grid.tile
        height, width = (math.ceil(n / reduction) for n in (self._grid.height, self._grid.width))
        return [
            (row * side, column * side, values[:, : height - row * side, : width - column * side])
            for row, column, values in tiles
        ]


def is_sparse(grid: Grid) -> bool:
    return grid.width * grid.height > MOST_DENSE_CELLS


def _texts(metadata: _Metadata) -> dict[str, str]:
    return {name: str(value) for name, value in metadata.items()}


def _backend() -> Any:
    for module, backend in (("osgeo", _Gdal), ("rasterio", _Rasterio)):
        if find_spec(module):
            return backend
    raise InputError(tr("The Python package {name} is not installed.", name="rasterio"))


class _Gdal:
    def __init__(self, path: Path, grid: Grid, count: int, options: _Metadata) -> None:
        from osgeo import gdal

        self._gdal = gdal
        create, listed = (
            gdal.GetDriverByName("GTiff").Create,
            [*map("=".join, _texts(options).items())],
        )
        size = grid.width, grid.height, count
        self._dataset = self._checked(create, str(path), *size, gdal.GDT_Float32, listed)
        self._dataset.SetGeoTransform((grid.west, grid.cell, 0, grid.north, 0, -grid.cell))
        for band in self._bands():
            band.SetNoDataValue(NO_DATA)

    def write(self, tiles: Sequence[Tile], level: int | None = None) -> None:
        def write_all() -> None:
            targets = [band if level is None else band.GetOverview(level) for band in self._bands()]
            for top, left, values in tiles:
                for band, plane in zip(targets, values):
                    band.WriteRaster(left, top, *plane.shape[::-1], plane.tobytes())
            for band in targets:  # or tiles pile up in the cache that GDAL shares with QGIS
                band.FlushCache()

        self._checked(write_all)

    def describe(self, wkt: str, bands: Mapping[str, _Metadata], metadata: _Metadata) -> None:
        from osgeo import osr

        if wkt:
            crs = osr.SpatialReference(wkt)
            if crs.IsCompound():
                crs.DemoteTo2D(None)  # or the bands would pass for heights
            self._dataset.SetSpatialRef(crs)
        self._dataset.SetMetadata(metadata)
        for band, (name, own) in zip(self._bands(), bands.items()):
            band.SetDescription(name)
            band.SetMetadata(own)

    def finish(self, overviews: Mapping[int, Sequence[Tile]]) -> None:
        if overviews:
            self._checked(lambda: self._dataset.BuildOverviews("NONE", list(overviews)))
        for level, tiles in enumerate(overviews.values()):
            self.write(tiles, level)
        self.close()

    def close(self) -> None:
        self._checked(setattr, self, "_dataset", None)

    def _bands(self) -> list[Any]:
        return [self._dataset.GetRasterBand(n + 1) for n in range(self._dataset.RasterCount)]

    def _checked(self, work: Any, *arguments: Any) -> Any:
        """GDAL raises an error or only reports it, as any other plugin may have set it to."""
        reports: list[tuple[int, int, str]] = []
        self._gdal.PushErrorHandler(lambda *report: reports.append(report))
        try:
            result = work(*arguments)
        except RuntimeError as error:
            reports.append((self._gdal.CE_Failure, 0, str(error)))
        finally:
            self._gdal.PopErrorHandler()
        for level, _, text in reports:
            if level >= self._gdal.CE_Failure:
                raise OSError(text)
        return result


class _Rasterio:
    def __init__(self, path: Path, grid: Grid, count: int, options: _Metadata) -> None:
        import rasterio

        self._path, self._rasterio = path, rasterio
        self._windows: list[tuple[tuple[int, int], ...]] = []
        transform = rasterio.Affine(grid.cell, 0, grid.west, 0, -grid.cell, grid.north)
        self._dataset = rasterio.open(
            *(path, "w", "GTiff", grid.width, grid.height, count),
            **{"dtype": "float32", "nodata": NO_DATA, "transform": transform},
            **{name.lower(): value for name, value in options.items()},
        )

    def write(self, tiles: Sequence[Tile]) -> None:
        for top, left, values in tiles:
            _, height, width = values.shape
            self._windows.append(((top, top + height), (left, left + width)))
            self._dataset.write(values, window=self._windows[-1])

    def describe(self, wkt: str, bands: Mapping[str, _Metadata], metadata: _Metadata) -> None:
        if wkt:
            self._dataset.crs = self._rasterio.crs.CRS.from_wkt(wkt)
        self._dataset.update_tags(**metadata)
        for index, (name, own) in enumerate(bands.items(), 1):
            self._dataset.set_band_description(index, name)
            self._dataset.update_tags(index, **own)

    def finish(self, overviews: Mapping[int, Sequence[Tile]]) -> None:
        if overviews:  # rasterio cannot make them empty; its own would break a thin corridor up
            self._dataset.build_overviews(list(overviews))
        names, windows = self._dataset.descriptions, list(self._windows)
        for level, tiles in enumerate(overviews.values()):
            self.close()
            self._dataset = self._rasterio.open(self._path, "r+", overview_level=level)
            self.write(tiles)
        self.close()
        with self._rasterio.open(self._path) as written:  # rasterio drops an error in closing
            has_values = ((written.read(1, window=each) != NO_DATA).any() for each in windows)
            if written.descriptions != names or not all(has_values):
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def close(self) -> None:
        self._dataset.close()
