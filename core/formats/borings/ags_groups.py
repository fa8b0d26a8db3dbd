"""The syntax of AGS4 and AGS3 files: groups of headings, units and rows."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from ...errors import InputError
from ...i18n import tr
from ...progress import SILENT, Progress
from ..limits import check_shape

_GROUP = re.compile(r'\s*(?:"?GROUP"?\s*([,;\t])\s*"?|"?\*\*\??)(\w{1,12})', re.I)
_ROW_START = re.compile(r'\s*"(?!\s*(?:,|$))')
#: A remark with line breaks in it may run over this many lines.
_LONGEST_ROW = 50


@dataclass
class Group:
    name: str
    headings: list[str] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)
    rows: list[dict[str, str]] = field(default_factory=list)

    @property
    def repeated(self) -> list[str]:
        """The headings that it has more than once."""
        return [heading for heading, count in Counter(self.headings).items() if count > 1]


def read_groups(
    text: str, name: str, wanted: Collection[str], progress: Progress = SILENT
) -> dict[str, list[Group]]:
    """The wanted groups by name. A name has several where files were joined end to end."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    check_shape(name, text.count("\n"), 1)
    groups: dict[str, list[Group]] = {}
    reader, seen, in_ags3 = None, False, False
    for number, line in _logical_lines(text):
        if number % 5000 == 0:
            progress.check()
        match = _GROUP.match(line)
        # An AGS3 dictionary has rows that start as an AGS4 group does, with more cells.
        if match and not (match[1] and in_ags3 and line[match.end() :].strip(' \t,;"')):
            in_ags3 = not match[1]
            reader, seen = None, True
            if match[2].upper() in wanted:
                reader = _GroupReader(Group(match[2].upper()), name, match[1])
                groups.setdefault(reader.group.name, []).append(reader.group)
        elif reader is not None:
            reader.add(number, line)
    if not seen:
        raise InputError(tr("{name} is not an AGS4 or AGS3 file: it has no groups.", name=name))
    last = text.rstrip().rpartition("\n")[2]
    if last.startswith('"') and last.count('"') % 2 and not text.endswith("\n"):
        raise _damaged(name, text.count("\n") + 1)
    return groups


def _logical_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, with a quoted line break joined up again."""
    pieces: list[str] = []
    start = quotes = 0
    for number, line in enumerate(text.split("\n"), start=1):
        if quotes % 2 and len(pieces) < _LONGEST_ROW and not _ROW_START.match(line):
            pieces.append(line)
            quotes += line.count('"')
            continue
        if pieces:
            yield start, " ".join(pieces).strip()
        start, pieces, quotes = number, [line] if line.strip(' \t,;"') else [], line.count('"')
    if pieces:
        yield start, " ".join(pieces).strip()


@dataclass
class _GroupReader:
    group: Group
    file: str
    #: None for AGS3.
    delimiter: str | None
    #: An AGS3 line of headings or units may end in a comma and go on in the next.
    units: list[str] = field(default_factory=list)

    def add(self, number: int, line: str) -> None:
        try:
            cells = next(csv.reader([line], delimiter=self.delimiter or ",", skipinitialspace=True))
        except csv.Error as error:
            raise _damaged(self.file, number) from error
        cells = [cell.strip() for cell in cells]
        if self.delimiter is None:
            self._add_ags3(number, line, cells)
        elif (descriptor := cells[0].upper()) == "HEADING" and not self.group.headings:
            self._add_headings(cells[1:])
        elif descriptor == "UNIT":
            self.group.units = self._row(number, line, cells, 1)
        elif descriptor == "DATA":
            self.group.rows.append(self._row(number, line, cells, 1))
        elif descriptor != "TYPE" and not line.startswith("#"):
            raise _damaged(self.file, number)

    def _add_ags3(self, number: int, line: str, cells: list[str]) -> None:
        group = self.group
        if cells[0].startswith("*") and not group.rows:
            self._add_headings(cells)
        elif cells[0] == "<UNITS>" or self.units:
            goes_on = line.endswith('",') and len(self.units + cells) <= len(group.headings)
            self.units += cells[:-1] if goes_on else cells
            if not goes_on:
                group.units, self.units = self._row(number, line, self.units, 0), []
        elif cells[0] == "<CONT>" and group.rows:
            for heading, rest in list(self._row(number, line, cells, 0).items())[1:]:
                group.rows[-1][heading] += rest
        else:
            group.rows.append(self._row(number, line, cells, 0))

    def _add_headings(self, cells: list[str]) -> None:
        self.group.headings += [cell.lstrip("*?").upper() for cell in cells if cell]
        check_shape(self.file, 1, len(self.group.headings))

    def _row(self, number: int, line: str, cells: list[str], skip: int) -> dict[str, str]:
        headings = self.group.headings
        size = len(headings) + skip
        quoted = line.startswith('"')
        if quoted and len(plain := line[1:-1].split('","')) == size:
            cells = [cell.replace('""', '"').strip() for cell in plain]  # inch marks may be single
        # A spreadsheet drops the quotation marks, and pads or trims the empty cells at the end.
        is_short = quoted and (len(cells) < size or not line.rstrip(",; \t").endswith('"'))
        if not headings or is_short or any(cells[size:]):
            raise _damaged(self.file, number)
        check_shape(self.file, len(self.group.rows), size)
        cells = [*cells[skip:], *[""] * (size - len(cells))]
        row = dict(zip(headings, cells))
        if len(row) < len(headings):  # cells that differ under one heading are no number together
            for heading in self.group.repeated:
                own = (cell for name, cell in zip(headings, cells) if name == heading and cell)
                row[heading] = " | ".join(dict.fromkeys(own))
        return row


def _damaged(name: str, line: int) -> InputError:
    return InputError(
        tr(
            "{name}, line {line}: the row does not fit its group's headings. The file is damaged "
            "or cut short.",
            name=name,
            line=line,
        )
    )
