"""A tiled, compressed, sparse GeoTIFF of 32-bit floats, written as its tiles come.

It needs no GDAL, which a Python outside QGIS seldom has. The format is TIFF 6.0 with Adobe's
deflate and floating-point predictor, GeoTIFF 1.0, and GDAL's tags for no-data and band names. An
empty tile has offset and length 0, which GDAL reads as no-data.
"""

from __future__ import annotations

import re
import struct
import zlib
from collections.abc import Mapping, Sequence
from html import escape
from typing import BinaryIO

import numpy as np

from .grid import Grid

NO_DATA = -9999.0

_ASCII, _SHORT, _LONG, _DOUBLE = 2, 3, 4, 12
_DTYPES = {_ASCII: "u1", _SHORT: "<u2", _LONG: "<u4", _DOUBLE: "<f8"}
_Tags = dict[int, tuple[int, "Sequence[float] | np.ndarray"]]


def compress_tiles(
    rows: np.ndarray, columns: np.ndarray, values: np.ndarray, side: int
) -> list[tuple[int, int, bytes]]:
    """The (tile row, tile column, bytes) of cells with (n, bands) values. Safe in any thread."""
    bands = values.shape[1]
    keys = ((rows // side) << 32) + columns // side
    order = np.argsort(keys, kind="stable")
    cells = (rows % side) * side + columns % side
    tiles = []
    for part in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(order) else ():
        tile = np.full((side * side, bands), NO_DATA, dtype=">f4")
        tile[cells[part]] = values[part]
        # The predictor: within a row, like bytes go together, and each less its left neighbour.
        planes = tile.view("u1").reshape(side, -1, 4).transpose(0, 2, 1).reshape(side, -1)
        differences = planes.copy()
        differences[:, bands:] -= planes[:, :-bands]
        # Searching for repeats other than runs costs much and finds little in such numbers.
        packer = zlib.compressobj(1, zlib.DEFLATED, zlib.MAX_WBITS, 8, zlib.Z_RLE)
        data = packer.compress(differences.data) + packer.flush()
        tiles.append((int(rows[part[0]]) // side, int(columns[part[0]]) // side, data))
    return tiles


class GeoTiff:
    """Add each tile once, in any order, then `finish`."""

    def __init__(self, stream: BinaryIO, grid: Grid, band_count: int) -> None:
        self._stream, self._grid, self._band_count = stream, grid, band_count
        #: By reduction factor, the offset and length of each tile.
        self._index: dict[int, np.ndarray] = {}
        stream.write(b"II*\0\0\0\0\0")

    def add(self, tiles: Sequence[tuple[int, int, bytes]], reduction: int = 1) -> None:
        """Tiles of the image, or of the overview that has a cell for each `reduction` a side."""
        if reduction not in self._index:
            shape = [-(-size // self._grid.tile) for size in self._shape(reduction)]
            self._index[reduction] = np.zeros((2, *shape), dtype="<u4")
        for row, column, data in tiles:
            self._index[reduction][:, row, column] = self._stream.tell(), len(data)
            self._stream.write(data)

    def finish(
        self, wkt: str, bands: Mapping[str, Mapping[str, object]], metadata: Mapping[str, object]
    ) -> None:
        """Write the directories. `bands` has the metadata of each band, by its name."""
        following = 0
        for reduction in sorted(self._index, reverse=True):
            tags = self._image_tags(reduction)
            if reduction == 1:
                tags.update(_geo_tags(self._grid, wkt))
                tags[42112] = _text(_metadata(bands, metadata))
            following = self._write_directory(tags, following)
        self._stream.seek(4)
        self._stream.write(struct.pack("<I", following))

    def _shape(self, reduction: int) -> tuple[int, int]:
        return -(-self._grid.height // reduction), -(-self._grid.width // reduction)

    def _image_tags(self, reduction: int) -> _Tags:
        (height, width), bands = self._shape(reduction), self._band_count
        offsets, lengths = self._index[reduction]
        return {
            254: (_LONG, [int(reduction > 1)]),  # an overview
            256: (_LONG, [width]),
            257: (_LONG, [height]),
            258: (_SHORT, [32] * bands),  # bits
            259: (_SHORT, [8]),  # deflate
            262: (_SHORT, [1]),  # grey
            277: (_SHORT, [bands]),
            284: (_SHORT, [1]),  # a cell's bands lie together
            317: (_SHORT, [3]),  # the floating-point predictor
            322: (_LONG, [self._grid.tile]),
            323: (_LONG, [self._grid.tile]),
            324: (_LONG, offsets.ravel()),
            325: (_LONG, lengths.ravel()),
            338: (_SHORT, [0] * (bands - 1)),  # the other bands are not colours
            339: (_SHORT, [3] * bands),  # floats
            42113: _text(f"{NO_DATA:g}"),
        }

    def _write_directory(self, tags: _Tags, following: int) -> int:
        entries = []
        for tag, (kind, values) in sorted(tags.items()):
            data = np.asarray(values, dtype=_DTYPES[kind]).tobytes()
            if len(data) > 4:
                data = struct.pack("<I", self._write_aligned(data))
            entries.append(struct.pack("<HHI4s", tag, kind, len(values), data))
        count, link = struct.pack("<H", len(entries)), struct.pack("<I", following)
        return self._write_aligned(count + b"".join(entries) + link)

    def _write_aligned(self, data: bytes) -> int:
        self._stream.write(b"\0" * (self._stream.tell() % 2))
        position = self._stream.tell()
        self._stream.write(data)
        return position


def _text(text: str) -> tuple[int, np.ndarray]:
    return _ASCII, np.frombuffer(text.encode() + b"\0", dtype="u1")


def _geo_tags(grid: Grid, wkt: str) -> _Tags:
    tags: _Tags = {
        33550: (_DOUBLE, [grid.cell, grid.cell, 0]),
        33922: (_DOUBLE, [0, 0, 0, grid.west, grid.north, 0]),
    }
    area = (1025, 0, 1, 1)  # a value stands for its cell, not for the cell's corner
    if code := _epsg_code(wkt):
        keys = [(1024, 0, 1, 1), area, (3072, 0, 1, code)]
    elif wkt:
        # GeoTIFF has no key for a CRS as text, but GDAL and ArcGIS both read this citation.
        tags[34737] = _text(
            "ESRI PE String = " + re.sub(r"\s*\n\s*", "", wkt).replace("|", " ") + "|"
        )
        keys = [(1024, 0, 1, 32767), area, (3073, 34737, len(tags[34737][1]) - 1, 0)]
    else:
        return tags
    tags[34735] = (_SHORT, [1, 1, 0, len(keys), *(number for key in keys for number in key)])
    return tags


def _epsg_code(wkt: str) -> int | None:
    """The code of a projected CRS in either version of WKT, if GeoTIFF has room for it.

    >>> _epsg_code('PROJCS["x",UNIT["metre",1,AUTHORITY["EPSG","9001"]],AUTHORITY["EPSG","6677"]]')
    6677
    >>> _epsg_code('PROJCS["x",UNIT["metre",1,AUTHORITY["EPSG","9001"]]]') is None
    True
    """
    match = re.fullmatch(
        r'PROJCR?S\[.*(?:AUTHORITY|ID)\["EPSG",\s*"?(\d+)"?\]\]', wkt.strip(), re.S
    )
    return int(match[1]) if match and int(match[1]) < 32767 else None


def _metadata(bands: Mapping[str, Mapping[str, object]], metadata: Mapping[str, object]) -> str:
    def item(name: str, value: object, attributes: str = "") -> str:
        # GDAL unescapes a value twice.
        return f'<Item name="{name}"{attributes}>{escape(escape(str(value), False), False)}</Item>'

    items = [item(name, value) for name, value in metadata.items()]
    for index, (band, values) in enumerate(bands.items()):
        items.append(item("DESCRIPTION", band, f' sample="{index}" role="description"'))
        items += [item(name, value, f' sample="{index}"') for name, value in values.items()]
    return "<GDALMetadata>" + "".join(items) + "</GDALMetadata>"
