"""Reading the sheets of an xlsx workbook (ECMA-376) with the standard library alone."""

from __future__ import annotations

import io
import math
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import cached_property, lru_cache
from typing import Any, Callable

from ...errors import InputError, KfsError
from ...i18n import tr
from ...progress import SILENT, Progress
from ..cells.times import Duration
from ..cells.units import is_unit
from ..limits import MAX_COLUMNS, MAX_UNPACKED_BYTES, check_bytes, check_shape
from ..markup import CHUNK, Element, build_tree, scan
from .table import Grid, Merge

#: The built-in number formats that matter to us, with the Japanese ones.
_BUILT_IN = {
    **dict.fromkeys((9, 10), "0%"),
    **dict.fromkeys((*range(14, 18), 22, *range(27, 32), 34, 35, 36, *range(50, 59)), "y-m-d"),
    **dict.fromkeys((20, 32), "h:mm"),
    **dict.fromkeys((18, 19, 21, 33, 45, 47), "h:mm:ss"),
    46: "[h]:mm:ss",
}
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[(?![hms]+\])[^\]]*\]', re.I)
_ESCAPED = re.compile(r"_x([0-9A-Fa-f]{4})_")
_REFERENCE = re.compile(r"([A-Z]{1,3})(\d{1,7})")
_ROOT = re.compile(rb"<(\w+:|)worksheet")
#: A smaller sheet, in bytes, is parsed within a second or so in any case.
_WORTH_COUNTING = 4_000_000

#: Turns a cell's stored number into what it shows.
Shown = Callable[[float], Any]


class Workbook:
    """The visible sheets of a workbook. Dates, times and percentages come as text."""

    def __init__(self, data: bytes, name: str, progress: Progress = SILENT) -> None:
        self._name, self._progress = name, progress
        with self._named_errors():
            self._archive = zipfile.ZipFile(io.BytesIO(data))
            size = sum(member.file_size for member in self._archive.infolist())
            check_bytes(name, size, MAX_UNPACKED_BYTES)
            main = dict(self._relations("").values())["officeDocument"]
            relations = self._relations(main)
            book = self._tree(main)
            self._parts: dict[str, str] = {}
            #: The names of the sheets that are not hidden, in order.
            self.sheets: list[str] = []
            for sheet in book.find_all("sheet"):
                key = next(v for k, v in sheet.attributes.items() if k.endswith(":id"))
                kind, self._parts[sheet.attributes["name"]] = relations[key]
                if kind == "worksheet" and sheet.attributes.get("state", "visible") == "visible":
                    self.sheets.append(sheet.attributes["name"])
            by_kind = dict(relations.values())
            self._strings_part = by_kind.get("sharedStrings")
            flags = [pr.attributes.get("date1904") for pr in book.find_all("workbookPr")]
            zero = datetime(1904, 1, 1) if {"1", "true"} & {*flags} else datetime(1899, 12, 30)
            self._styles = self._read_styles(by_kind.get("styles"), zero)

    def grid(self, sheet: str) -> Grid:
        """The rows of a sheet that are not blank."""
        with self._named_errors():
            self._check_size(self._parts[sheet])
            handler = _SheetHandler(self._name, self._strings, self._styles)
            scan(self._chunks(self._parts[sheet]), self._name, handler, self._progress.check)
            return handler.finish()

    def _check_size(self, part: str) -> None:
        """Refuse a sheet past the limits by counting tags, some fifty times faster than parsing."""
        if self._archive.getinfo(part).file_size < _WORTH_COUNTING:
            return
        rows = cells = width = 0
        for chunk in self._chunks(part):
            self._progress.check()
            if not width:
                prefix = root[1] if (root := _ROOT.search(chunk)) else b""
                value, row_end = b"</%bv>" % prefix, b"</%brow>" % prefix
                width = max(row.count(value) for row in chunk.split(row_end)) or 1
            cells += chunk.count(value)
            rows += chunk.count(b"c>" + row_end)  # an empty cell ends in "/>"
            check_shape(self._name, max(rows - 1, 0), width)
            check_shape(self._name, cells // MAX_COLUMNS - 1, MAX_COLUMNS)

    @contextmanager
    def _named_errors(self) -> Iterator[None]:
        damage = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, StopIteration)
        try:
            yield
        except KfsError:
            raise
        except (*damage, LookupError, ValueError, OverflowError) as error:
            raise InputError(
                tr("{name} is not an xlsx workbook, or it is damaged.", name=self._name)
            ) from error

    def _chunks(self, part: str) -> Iterator[bytes]:
        if self._archive.getinfo(part).compress_type not in (0, zipfile.ZIP_DEFLATED):
            raise zipfile.BadZipFile(part)
        with self._archive.open(part) as stream:
            yield from iter(lambda: stream.read(CHUNK), b"")

    def _tree(self, part: str) -> Element:
        return build_tree(self._chunks(part), self._name, self._progress.check)

    def _relations(self, part: str) -> dict[str, tuple[str, str]]:
        """By id, the kind and path of each part that `part` refers to."""
        folder, file = posixpath.split(part)
        tree = self._tree(posixpath.join(folder, "_rels", f"{file}.rels"))
        return {
            found["Id"]: (
                found["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join(folder, found["Target"])).lstrip("/"),
            )
            for found in (element.attributes for element in tree.find_all("Relationship"))
        }

    @cached_property
    def _strings(self) -> list[str]:
        handler, part = _StringHandler(self._name), self._strings_part
        if part in self._archive.namelist():
            scan(self._chunks(str(part)), self._name, handler, self._progress.check)
        return handler.strings

    def _read_styles(self, part: str | None, zero: datetime) -> dict[str, Shown | None]:
        if part not in self._archive.namelist():
            return {}
        tree = self._tree(str(part))
        codes = dict(_BUILT_IN)
        for own in (code for codes in tree.find_all("numFmts") for code in codes.children):
            codes[int(own.attributes["numFmtId"])] = own.attributes["formatCode"]
        styles = [style for styles in tree.find_all("cellXfs") for style in styles.children]
        return {
            str(index): _shown(codes.get(int(style.attributes.get("numFmtId", 0)), ""), zero)
            for index, style in enumerate(styles)
        }


@lru_cache(maxsize=256)
def _shown(code: str, zero: datetime) -> Shown | None:
    """How a number format changes a value's meaning; None if it does not."""
    code = code.partition(";")[0][:255]
    bare = re.sub(r"general|g/標準|e[-+]", "", _LITERAL.sub("", code).lower())
    if re.search(r"\[[hms]+\]", bare):
        return lambda value: _duration(value, zero, short=bare.endswith("h]:mm"))
    if re.search("[yd]|e.*m", bare):
        return lambda value: _date(value, zero)
    if re.search("[hs]", bare):
        # A stopwatch's 1:30 typed into a cell is stored as hours, so leave it as it is shown.
        return lambda value: _clock(value, zero, short="s" not in bare and "am/pm" not in bare)
    if "%" in bare:
        return lambda value: f"{100 * value:.15g}%"
    unit = "".join(quoted + escaped for quoted, escaped in _LITERAL.findall(code)).strip()
    return (lambda value: f"{value:.15g} {unit}") if unit.strip("-") and is_unit(unit) else None


def _date(value: float, zero: datetime) -> Any:
    if not 1 <= value < 2e6:
        return _clock(value, zero, short=False) if 0 <= value < 1 else value
    moment = zero + timedelta(milliseconds=round(value * 86_400_000))
    return str(moment.date() if value % 1 == 0 else moment)


def _clock(value: float, zero: datetime, short: bool) -> Any:
    if not 0 <= value < 400:
        return _date(value, zero) if value > 0 else value
    minutes, milliseconds = divmod(round(value * 86_400_000), 60_000)
    text = f"{minutes // 60}:{minutes % 60:02}"
    if short and not milliseconds:
        return text
    return f"{text}:{milliseconds / 1000:06.3f}".removesuffix(".000")


def _duration(value: float, zero: datetime, short: bool) -> Any:
    if not 0 <= value < 400:
        return _clock(value, zero, short)
    duration = Duration(_clock(value, zero, short=False))
    duration.is_short = short and duration.endswith(":00")
    return duration


@lru_cache(maxsize=2048)
def _column_index(letters: str) -> int:
    return sum((ord(c) - 64) * 26**power for power, c in enumerate(reversed(letters))) - 1


def _unescape(text: str) -> str:
    if "_x" not in text:
        return text
    text = _ESCAPED.sub(lambda match: chr(int(match[1], 16)), text)
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


class _TextHandler:
    """Gathers the text of a cell or shared string, without the furigana that Excel adds."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._pieces: list[str] = []
        self._listening = False
        self._in_furigana = False

    def text(self, piece: str) -> None:
        if self._listening:
            self._pieces.append(piece)

    def _enter(self, tag: str) -> None:
        self._in_furigana = self._in_furigana or tag == "rPh"
        self._listening = tag in ("t", "v") and not self._in_furigana

    def _leave(self, tag: str) -> None:
        self._in_furigana = self._in_furigana and tag != "rPh"
        self._listening = False

    def _take(self) -> str:
        text = "".join(self._pieces)
        self._pieces.clear()
        return text


class _StringHandler(_TextHandler):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.strings: list[str] = []

    def start(self, tag: str, _attributes: dict[str, str]) -> None:
        self._enter(tag.rpartition(":")[2])

    def end(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        self._leave(tag)
        if tag == "si":
            self.strings.append(_unescape(self._take()))
            check_shape(self._name, len(self.strings) // MAX_COLUMNS, MAX_COLUMNS)


class _SheetHandler(_TextHandler):
    def __init__(self, name: str, strings: list[str], styles: dict[str, Shown | None]) -> None:
        super().__init__(name)
        self._strings, self._styles = strings, styles
        self._rows: list[list[Any]] = []
        self._numbers: list[int] = []
        self._row: list[Any] = []
        self._number, self._column, self._widest = 0, -1, 1
        self._cell: dict[str, str] = {}
        self._has_formula = False
        self._merges: list[str] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "c":
            self._cell, self._has_formula = attributes, False
            letters = attributes.get("r", "").rstrip("0123456789")[:4]
            self._column = _column_index(letters) if letters else self._column + 1
        elif tag == "row":
            self._row, self._column = [], -1
            self._number = int(attributes.get("r", self._number + 1))
        elif tag == "f":
            self._has_formula = True
        elif tag == "mergeCell":
            self._merges.append(attributes["ref"])
        else:
            self._enter(tag)

    def end(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "c":
            value = self._value(self._take())
            if not isinstance(value, str) or value.strip():
                self._put(self._row, self._column, value)
        elif tag == "row" and self._row:
            self._rows.append(self._row)
            self._numbers.append(self._number)
            check_shape(self._name, len(self._rows) - 1, self._widest)
        else:
            self._leave(tag)

    def finish(self) -> Grid:
        """The grid, in which a cell that is merged downward fills each of its rows."""
        rows = dict(zip(self._numbers, self._rows)) if self._merges else {}
        spanned, merges = 0, []
        for reference in self._merges:
            (left, first), *_, (right, last) = _REFERENCE.findall(reference) * 2
            merges.append(Merge(int(first), int(last), _column_index(left), _column_index(right)))
            column, source = _column_index(left), rows.get(int(first), [])
            numbers = range(int(first) + 1, min(int(last), self._number) + 1)
            spanned += len(numbers)
            check_shape(self._name, spanned // self._widest, self._widest)
            for number in numbers if column < len(source) else ():
                if number in rows:
                    self._put(rows[number], column, source[column])
        return Grid(self._rows, self._numbers, merges=merges)

    def _put(self, row: list[Any], column: int, value: Any) -> None:
        if column >= self._widest:
            self._widest = column + 1
            check_shape(self._name, len(self._rows), self._widest)
        row.extend([""] * (column + 1 - len(row)))
        row[column] = value

    def _value(self, text: str) -> Any:
        kind = self._cell.get("t", "n")
        if not text:
            # A program that writes formulas often leaves them to Excel to work out.
            return "#FORMULA!" if self._has_formula and kind != "str" else ""
        if kind == "s":
            return self._strings[int(text)]
        if kind == "b":
            return "FALSE" if text == "0" else "TRUE"
        if kind != "n":
            return _unescape(text)
        value = float(text)
        shown = self._styles.get(self._cell.get("s", "0"))
        return shown(value) if shown and math.isfinite(value) else value
