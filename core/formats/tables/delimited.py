"""Splitting text into rows and cells."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ...errors import InputError
from ...i18n import tr
from ...progress import SILENT, Progress
from ..cells.numbers import is_number
from ..cells.packed import WIDEST, pack
from ..limits import MAX_COLUMNS, check_shape
from .table import Grid, LongRows

#: In order of preference: a comma is the likeliest to stand inside a cell.
_DELIMITERS = "\t;,|"
_DECLARED = re.compile(r'"?sep=(.)"?[^\S\n]*\n', re.I)
_QUOTED = re.compile(r'"[^"]*"')
#: What `writing` puts before text that a spreadsheet would take for a formula.
_GUARD = re.compile(r"'\s*[=+\-@＝＋－＠]")
_SAMPLE_LINES = 400
#: So much of a long file, in characters, is split line by line, since titles may stand there.
_HEAD = 32_000


def split_text(text: str, name: str, progress: Progress = SILENT, delimiter: str = "") -> Grid:
    """The rows of a CSV file, whatever its delimiter. Blank rows are left out."""
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    check_shape(name, text.count("\n") - 1, 1)
    if declared := _DECLARED.match(text):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    delimiter = delimiter or find_delimiter(text)
    if delimiter != " " and text.count(delimiter) > MAX_COLUMNS:
        check_shape(name, text.count(delimiter) // MAX_COLUMNS, MAX_COLUMNS)
        check_shape(name, 1, _QUOTED.sub("", text.partition("\n")[0]).count(delimiter))
    is_guarded = "'" in text and _GUARD.search(text)
    if not is_guarded and (grid := _split_long(text, name, delimiter, progress)) is not None:
        return grid
    try:
        grid = _split(text, name, delimiter, progress, strict=True)
    except InputError:  # text after a closing quote is harmless, if it stays within its line
        grid = _split(text, name, delimiter, progress, strict=False)
    if is_guarded:
        rows = [tuple(c[1:] if _GUARD.match(c) else c for c in row) for row in grid.rows]
        return Grid(rows, grid.numbers, delimiter)
    return grid


def _split_long(text: str, name: str, delimiter: str, progress: Progress) -> Grid | None:
    """All at once, if past its head every line has as many cells, and none needs its quotes."""
    cut = text.find("\n", _HEAD) + 1
    if not cut or delimiter == " " or not delimiter.isascii():
        return None
    body = text[cut:].rstrip("\n").encode("utf-8", "replace")
    data = np.frombuffer(b"".join((body, b"\n", bytes(WIDEST))), np.uint8)
    ends = np.flatnonzero((data == ord(delimiter)) | (data == ord("\n")))
    is_last = data[ends] == ord("\n")
    width, count = int(is_last.argmax()) + 1, int(is_last.sum())
    if len(ends) != width * count or not is_last[width - 1 :: width].all():
        return None
    check_shape(name, count, width)
    starts = np.r_[0, ends[:-1] + 1]
    for _ in range(WIDEST if b" " in body else 0):
        if not (is_padded := data[starts] == ord(" ")).any():
            break
        starts += is_padded
    if b'"' in body:
        is_quoted = (data[starts] == ord('"')) & (data[ends - 1] == ord('"')) & (ends - starts > 1)
        if 2 * is_quoted.sum() != body.count(b'"'):
            return None
        starts, ends = starts + is_quoted, ends - is_quoted
    try:
        head = _split(text[:cut], name, delimiter, progress, strict=True)
    except InputError:  # a quoted cell goes on past the head
        return None
    progress.check()
    columns = [pack(data, starts[place::width], ends[place::width]) for place in range(width)]
    first = text.count("\n", 0, cut) + 1
    numbers: Sequence[int] = range(1, first + count)
    if len(head.numbers) < first - 1:  # the head has blank lines
        numbers = [*head.numbers, *range(first, first + count)]
    return Grid(LongRows(head.rows, columns), numbers, delimiter)


def find_delimiter(text: str) -> str:
    """The delimiter that splits the first lines most evenly; " " for runs of spaces.

    >>> find_delimiter("Site A, 2024\\ntime;level\\n0;1,5\\n10;1,25")
    ';'
    """
    sample = _QUOTED.sub("x", text[:200_000])
    lines = [line for line in sample.split("\n") if line.strip()][:_SAMPLE_LINES]
    evenness = {}
    for delimiter in _DELIMITERS:
        counts = Counter(line.count(delimiter) for line in lines if delimiter in line)
        if sum(counts.values()) > len(lines) / 2 and _leaves_decimals(lines, delimiter):
            return delimiter
        evenness[delimiter] = max(counts.values(), default=0)
    words = [line.split() for line in lines if " " in line.strip()]
    spaced = sum(len(row) > 1 and all(map(is_number, row)) for row in words)
    best = max(evenness, key=lambda delimiter: evenness[delimiter])
    if spaced >= max(1, evenness[best]) and not any(", " in line for line in lines[-3:]):
        return " "
    if best == "," and "," not in "".join(lines[:1]) and all(map(is_number, lines[1:])):
        return "\t"  # one column, with decimal commas
    return best


def _leaves_decimals(lines: list[str], delimiter: str) -> bool:
    """Whether the commas that this delimiter leaves inside cells are mostly decimal marks."""
    cells = [cell for line in lines for cell in line.split(delimiter)[:200] if "," in cell]
    return 2 * sum(map(is_number, cells)) > len(cells) > 0


def _split(text: str, name: str, delimiter: str, progress: Progress, strict: bool) -> Grid:
    if delimiter == " ":
        text = re.sub(r"(?m)^ +| +$", "", re.sub(r"[^\S\n]+", " ", text))
    # The extra line shows a quote that is left open in the last row.
    stream = io.StringIO(text + "\n\n", newline="\n")
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True, strict=strict)
    rows, numbers, line, widest = [], [], 1, 1
    try:
        for row in reader:
            if not strict and reader.line_num > line:
                raise _open_quote(name, line)
            if "".join(row).strip():
                rows.append(tuple(row))  # spares the garbage collector most of its work
                numbers.append(line)
                if len(row) > widest or line % 20000 == 0:
                    widest = max(widest, len(row))
                    check_shape(name, len(rows) - 1, widest)
                    progress.check()
            line = reader.line_num + 1
    except csv.Error as error:
        raise _open_quote(name, line) from error
    return Grid(rows, numbers, delimiter)


def _open_quote(name: str, line: int) -> InputError:
    return InputError(
        tr(
            "{name}, line {line}: a quotation mark is never closed, or a cell is too long.",
            name=name,
            line=line,
        )
    )
