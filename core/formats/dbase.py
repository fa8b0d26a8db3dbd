"""The text of a shapefile whose encoding is not declared, or is declared wrongly.

GDAL and QGIS then take it for UTF-8 or Latin-1. The first loses the bytes for good, so they are
fetched from the .dbf file again.
"""

from __future__ import annotations

import codecs
import struct
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from .encoding import find_codec
from .limits import read_bytes
from .tables.declarations import ReadOptions
from .tables.table import Table

_FIELD = struct.Struct("11sc4xB15x")
_LOST = "\ufffd"


def recode(table: Table, path: Path, records: Sequence[int], options: ReadOptions) -> Table:
    """The table with its garbled names and text put right. `records` are its rows in the file.

    Text that the user has edited, or has had decoded in another way, stays as it is.
    """
    headers, cells = list(table.headers), list(table.cells)
    columns = [[header, *column] for header, column in zip(headers, cells)]
    texts = "".join(cell for column in columns for cell in column if isinstance(cell, str))
    attributes = _beside(path, ".dbf")
    is_trusted = _beside(path, ".cpg") and _LOST not in texts and options.encoding in ("", "auto")
    if texts.isascii() or is_trusted or attributes is None:
        return table
    fields = _read_fields(read_bytes(attributes), records)
    codec = _codec(fields, path.name, options)
    for index, (stored, column) in enumerate(zip(fields, columns)):
        headers[index], *cells[index] = (
            _whole_characters(raw, codec) if _is_garbled(shown, raw) else shown
            for shown, raw in zip(column, [*stored, *[b""] * len(column)])
        )
    return replace(table, headers=headers, cells=cells)


def undeclared_codec(path: Path, options: ReadOptions) -> str | None:
    """The encoding in which to open a shapefile; None if its .cpg file or ASCII will do."""
    attributes = _beside(path, ".dbf")
    if attributes is None or (_beside(path, ".cpg") and options.encoding in ("", "auto")):
        return None
    fields = _read_fields(read_bytes(attributes), None)
    is_ascii = all(raw.isascii() for field in fields for raw in field)
    return None if is_ascii else _codec(fields, path.name, options)


def _beside(path: Path, suffix: str) -> Path | None:
    return next(filter(Path.is_file, map(path.with_suffix, (suffix, suffix.upper()))), None)


def _read_fields(data: bytes, records: Sequence[int] | None) -> list[list[bytes]]:
    """For each field its name and, if it is text, its bytes in these records, or in all."""
    if len(data) < _FIELD.size:
        return []
    count, start, size = struct.unpack_from("<IHH", data, 4)
    start, fields, offset = min(start, len(data)), [], 1
    rows = range(min(count, len(data) // max(size, 1))) if records is None else records
    for place in range(_FIELD.size, start - _FIELD.size + 1, _FIELD.size):
        if data[place : place + 1] == b"\r":
            break
        name, kind, width = _FIELD.unpack_from(data, place)
        places = (start + row * size + offset for row in rows) if kind == b"C" else ()
        values = [data[at : at + width].strip(b" \0") if at > start else b"" for at in places]
        fields.append([name.partition(b"\0")[0], *values])
        offset += width
    return fields


def _codec(fields: list[list[bytes]], name: str, options: ReadOptions) -> str:
    """A field's width may cut its last character in two, which must not mislead."""
    pieces = list({raw: None for field in fields for raw in field if not raw.isascii()})
    if options.encoding in ("", "auto") and _fit(pieces, "utf-8"):
        return "utf-8"
    if _fit(pieces, "cp932"):
        pieces = [raw if _fit([raw], "cp932", whole=True) else raw[:-1] for raw in pieces]
    return find_codec(b"\n".join(pieces), name, options)


def _fit(pieces: list[bytes], codec: str, whole: bool = False) -> bool:
    """Whether all decode, but for a last character that is cut short, and some are not ASCII."""
    try:
        texts = [codecs.getincrementaldecoder(codec)().decode(raw, whole) for raw in pieces]
    except UnicodeDecodeError:
        return False
    return not "".join(texts).isascii()


def _whole_characters(raw: bytes, codec: str) -> str:
    return raw.decode(codec, "replace").rstrip(_LOST)


def _is_garbled(shown: Any, raw: bytes) -> bool:
    if not isinstance(shown, str) or raw.isascii():
        return False
    guesses = (raw.decode(codec, "ignore") for codec in ("latin-1", "cp1252", "utf-8"))
    return _LOST in shown or shown in guesses
