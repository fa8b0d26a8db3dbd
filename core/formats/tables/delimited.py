"""Splitting text into rows and cells."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter

from ...errors import InputError
from ...i18n import tr
from ...progress import SILENT, Progress
from ..cells.numbers import is_number
from ..limits import MAX_COLUMNS, check_shape
from .table import Grid

#: In order of preference: a comma is the likeliest to stand inside a cell.
_DELIMITERS = "\t;,|"
_DECLARED = re.compile(r'"?sep=(.)"?[^\S\n]*\n', re.I)
_QUOTED = re.compile(r'"[^"]*"')
#: What `writing` puts before text that a spreadsheet would take for a formula.
_GUARD = re.compile(r"'\s*[=+\-@＝＋－＠]")
_SAMPLE_LINES = 400


def split_text(text: str, name: str, progress: Progress = SILENT, delimiter: str = "") -> Grid:
    """The rows of a CSV file, whatever its delimiter. Blank rows are left out."""
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    check_shape(name, text.count("\n") - 1, 1)
    if declared := _DECLARED.match(text):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    delimiter = delimiter or find_delimiter(text)
    if delimiter != " " and text.count(delimiter) > MAX_COLUMNS:
        check_shape(name, text.count(delimiter) // MAX_COLUMNS, MAX_COLUMNS)
        check_shape(name, 1, _QUOTED.sub("", text.partition("\n")[0]).count(delimiter))
    try:
        grid = _split(text, name, delimiter, progress, strict=True)
    except InputError:  # text after a closing quote is harmless, if it stays within its line
        grid = _split(text, name, delimiter, progress, strict=False)
    if "'" in text:
        grid.rows[:] = [tuple(c[1:] if _GUARD.match(c) else c for c in row) for row in grid.rows]
    return grid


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
    grid, line, widest = Grid([], [], delimiter), 1, 1
    try:
        for row in reader:
            if not strict and reader.line_num > line:
                raise _open_quote(name, line)
            if "".join(row).strip():
                grid.rows.append(tuple(row))  # spares the garbage collector most of its work
                grid.numbers.append(line)
                if len(row) > widest or line % 20000 == 0:
                    widest = max(widest, len(row))
                    check_shape(name, len(grid.rows) - 1, widest)
                    progress.check()
            line = reader.line_num + 1
    except csv.Error as error:
        raise _open_quote(name, line) from error
    return grid


def _open_quote(name: str, line: int) -> InputError:
    return InputError(
        tr(
            "{name}, line {line}: a quotation mark is never closed, or a cell is too long.",
            name=name,
            line=line,
        )
    )
