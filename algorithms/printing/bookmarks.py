"""Bookmarks for a PDF that Qt has written, which it cannot make itself.

They are appended as an incremental update (ISO 32000-1, 7.5.6 and 12.3.3), so no byte that Qt
wrote is changed.
"""

from __future__ import annotations

import mmap
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

_ENTRY = 20  # bytes of a line in the table of cross-references


class Bookmark(NamedTuple):
    title: str
    #: From 0.
    page: int
    children: Sequence[Bookmark] = ()


class _Catalogue(NamedTuple):
    """What an update needs to know of the file. Dictionaries are given without their brackets."""

    table: int
    trailer: bytes
    size: int
    root: int
    entries: bytes
    pages: list[bytes]


def add_bookmarks(pdf: Path, bookmarks: Sequence[Bookmark]) -> None:
    if not bookmarks:
        return
    found = _read(pdf)
    objects = {found.size: b""}
    links = _add_items(objects, found.size, bookmarks, found.pages)
    objects[found.size] = b"/Type /Outlines %b /Count %d" % (links, len(bookmarks))
    size = max(objects) + 1
    objects[found.root] = b"%b /Outlines %d 0 R /PageMode /UseOutlines" % (
        found.entries,
        found.size,
    )
    with pdf.open("ab") as stream:
        stream.write(b"\n")
        lines = [b"0 1\n0000000000 65535 f \n"]
        for number, entries in sorted(objects.items()):
            lines.append(b"%d 1\n%010d 00000 n \n" % (number, stream.tell()))
            stream.write(b"%d 0 obj\n<< %b >>\nendobj\n" % (number, entries))
        trailer = re.sub(rb"/Size \d+", b"/Size %d /Prev %d" % (size, found.table), found.trailer)
        end = b"trailer\n<< %b >>\nstartxref\n%d\n%%%%EOF\n" % (trailer, stream.tell())
        stream.write(b"xref\n" + b"".join(lines) + end)


def _add_items(
    objects: dict[int, bytes], parent: int, items: Sequence[Bookmark], pages: Sequence[bytes]
) -> bytes:
    """Add one level, with those under it folded. Returns the parent's links to them."""
    numbers = range(max(objects) + 1, max(objects) + 1 + len(items))
    objects.update(dict.fromkeys(numbers, b""))
    for number, item in zip(numbers, items):
        title = item.title.encode("utf-16-be", "replace").hex().encode("ascii")
        entries = [b"/Title <feff%b> /Parent %d 0 R" % (title, parent)]
        entries += [b"/Dest [%b 0 R /Fit]" % pages[item.page]]
        entries += [b"/Prev %d 0 R" % (number - 1)] * (number - 1 in numbers)
        entries += [b"/Next %d 0 R" % (number + 1)] * (number + 1 in numbers)
        if item.children:
            links = _add_items(objects, number, item.children, pages)
            entries.append(b"%b /Count -%d" % (links, len(item.children)))
        objects[number] = b" ".join(entries)
    return b"/First %d 0 R /Last %d 0 R" % (numbers[0], numbers[-1])


def _read(pdf: Path) -> _Catalogue:
    """Qt writes one table of cross-references, from object 0 on, and one flat list of pages."""
    with pdf.open("rb") as stream, mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as data:
        table = int(data[data.rfind(b"startxref") :].split()[1])
        tail = data[table:]
        lines = tail[tail.index(b"0000000000") :]

        def entries_of(number: int) -> bytes:
            start = int(lines[_ENTRY * number :].split(maxsplit=1)[0])
            return _inside(data[start : data.find(b"endobj", start)])

        trailer = _inside(tail)
        root = _number(trailer, b"/Root")
        kids = entries_of(_number(entries_of(root), b"/Pages")).partition(b"/Kids")[2]
        pages = re.findall(rb"(\d+) 0 R", kids.partition(b"]")[0])
        return _Catalogue(table, trailer, _number(trailer, b"/Size"), root, entries_of(root), pages)


def _inside(text: bytes) -> bytes:
    return text[text.index(b"<<") + 2 : text.rindex(b">>")]


def _number(entries: bytes, key: bytes) -> int:
    return int(re.findall(key + rb"\s+(\d+)", entries)[0])
