"""Files of kinds that we do not read, known by their content."""

from __future__ import annotations

import re

from ..errors import InputError
from ..i18n import tr

_ZIP, _OFFICE = rb"PK\x03\x04", rb"\xd0\xcf\x11\xe0"
_MARKUP = rb"(?:\xef\xbb\xbf)?\s*"
#: By kind, how such a file begins, and a name that it then holds.
_KINDS = {
    "PDF": (rb"%PDF-", b""),
    "PNG": (rb"\x89PNG", b""),
    "JPEG": (rb"\xff\xd8\xff", b""),
    "TIFF": (rb"II\*\x00|MM\x00\*", b""),
    "SQLite / GeoPackage": (rb"SQLite format", b""),
    "Access": (rb"\x00\x01\x00\x00Standard (?:Jet|ACE)", b""),
    "HDF / NetCDF": (rb"\x89HDF|CDF[\x01\x02]", b""),
    "gzip / 7z / RAR": (rb"\x1f\x8b|7z\xbc\xaf|Rar!\x1a", b""),
    "RTF": (rb"\{\\rtf", b""),
    "Word": (_ZIP, b"word/document.xml"),
    "Word 97": (_OFFICE, "WordDocument".encode("utf-16-le")),
    "PowerPoint": (_ZIP, b"ppt/presentation.xml"),
    "Excel xlsb": (_ZIP, b"xl/workbook.bin"),
    "Numbers": (_ZIP, b"Index/Document.iwa"),
    "HTML": (_MARKUP + rb"(?i:<!doctype html|<html|<table)", b""),
    "XML": (_MARKUP + rb"<\?xml", b""),
    "JSON": (_MARKUP + rb'(?:\[\s*)?\{\s*"', b""),
    "AGS": (_MARKUP + rb'"(?:GROUP",|\*\*)"?PROJ', b""),
    "GEF": (_MARKUP + rb"#GEFID", b""),
}
#: Every workbook that is a ZIP file names one of these near its start, even when it is cut short.
_WORKBOOK = re.compile(rb"\[Content_Types\]|_rels/|docProps/|xl/|opendocument\.spreadsheet")


def kind_of_file(data: bytes) -> str:
    """What a file is, if it is plainly no table; otherwise ""."""
    for kind, (start, name) in _KINDS.items():
        if re.match(start, data[:1000]) and name in data:
            return kind
    return "ZIP" if re.match(_ZIP + b".{26}", data, re.S) and not _WORKBOOK.search(data) else ""


def refuse_other_kinds(data: bytes, name: str) -> None:
    if kind := kind_of_file(data):
        raise InputError(
            tr(
                "{name} is a file of the kind {kind}, which is not read as a table. Save its table "
                "as .xlsx or CSV.",
                name=name,
                kind=kind,
            )
        )
