"""The makers' export formats for water-level loggers, each reduced to a table."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path

from ...errors import InputError
from ...i18n import tr
from ..cells.numbers import is_number
from ..cells.spelling import cell_text, is_missing, plain
from ..cells.times import kind_of_times
from ..encoding import decode
from ..kinds import refuse_other_kinds
from ..limits import check_shape, read_bytes
from ..markup import looks_like_xml, read_xml
from ..tables.declarations import ReadOptions
from ..tables.delimited import split_text
from ..tables.layout import find_table, is_value
from ..tables.reading import is_workbook, read_grid
from ..tables.table import Grid, LongRows, Table

#: How far down a file the column headers may be.
_PREAMBLE_ROWS = 3000
#: The index of the last of a TOA5 file's four rows of heading.
_TOA5_HEADER = 3
_MAKERS = {
    "Diver": r"diver|van essen",
    "Solinst": r"solinst|levelogger|leveloader|barologger|serial_number:|date\W+time\W+(100 )?ms\b",
    "HOBO": r"plot title|lgr s/n|hobo|date.time\W+gmt|abs pres",
    "In-Situ": r"in-situ|win-?situ|vusitu|\btroll\b",
}
_TIME_HEADER = re.compile(r"date|time|datum|zeit|tijd|heure|fecha|hora|日時|時刻|日付")
_SECTION = re.compile(r"^\[([^\]\n]{1,60})\][^\w\n]*$", re.M)
_DATA_LINE = re.compile(r"\s*([\d/.-]{6,10})[\s,;]+([\d:]{4,8}(?:\.\d+)?(?: ?[AP]M)?)[\s,;](.*)")
_END = "END OF DATA FILE"
#: Serial numbers and channel numbers, which makers add to a header.
_DECORATION = re.compile(
    r"\s*\((?:LGR|SEN|S/N|LBL|#|\d{5,})[^)]*\)|\s+c:[\d ]+$|^Ch:? ?\d+ ?- ?", re.I
)
_ZONE = re.compile(r"\b(?:(?:GMT|UTC) ?([-+])(\d\d?):?(\d\d)?|(JST)|UTC|GMT)[)\]]?$", re.I)


@dataclass(frozen=True)
class LoggerFile:
    table: Table
    #: "Solinst", "Diver", "HOBO" or "In-Situ"; "" for a plain table.
    maker: str = ""
    #: The text above the readings.
    preamble: str = ""
    #: How many readings the file says it has.
    declared_count: int | None = None
    #: Seconds by which the logger's clock is ahead of UTC, where the file says.
    zone: float | None = None
    #: Whether the file breaks off, so that its last value may have lost digits.
    is_cut: bool = False


def read_logger_file(path: str | Path, options: ReadOptions) -> LoggerFile:
    """Tell the format from the content, and give each channel's header its unit in brackets."""
    data, name = read_bytes(path), Path(path).name
    if looks_like_xml(data):
        return _read_xle(data, name, options)
    if is_workbook(data):
        return _read_columns(*read_grid(data, name, options), options)
    refuse_other_kinds(data, name)
    text = decode(data, name, options).replace("\r\n", "\n").replace("\r", "\n")
    body, end, _ = text.partition(_END)
    body = body.rpartition("\n")[0] if end else body
    file = _read_sections(body, name, options) or _read_columns(
        split_text(body, name, options.progress), name, options
    )
    has_footer = "data file for datalogger" in file.preamble.lower()
    last = file.table.cells[-1][-1:] if file.table.cells else []
    short = not text.endswith("\n") and (has_footer or (bool(file.maker) and last == [None]))
    return replace(file, is_cut=not end and short)


def _read_xle(data: bytes, name: str, options: ReadOptions) -> LoggerFile:
    """Solinst's XML."""
    root = read_xml(data, name, options)
    if root.tag != "Body_xle":
        raise InputError(tr("{name} is not a Solinst .xle file. Export it as CSV.", name=name))
    headers = {"Date": "date", "Time": "clock", "ms": "ms"}
    for element in root.children:
        if channel := re.fullmatch(r"Ch(\d+)_data_header", element.tag):
            label, unit = element.text_of("Identification"), element.text_of("Unit")
            headers[f"ch{channel[1]}"] = _channel_header(label, unit)
    logs = [{cell.tag: cell.text for cell in log.children} for log in root.find_all("Log")]
    check_shape(name, len(logs), len(headers))
    cells = [[log.get(tag) or None for log in logs] for tag in headers]
    count = root.text_of("Num_log")
    return LoggerFile(
        Table(list(headers.values()), cells, name),
        "Solinst",
        root.text_of("Instrument_type"),
        int(count) if re.fullmatch(r"[0-9]{1,9}", count) else None,
    )


def _read_sections(text: str, name: str, options: ReadOptions) -> LoggerFile | None:
    """Solinst's .lev and Van Essen's .mon: settings in sections, then [Data] with no header."""
    start = next((m for m in _SECTION.finditer(text[:100_000]) if m[1].lower() == "data"), None)
    if start is None:
        return None
    preamble, body = text[: start.start()], text[start.end() :]
    check_shape(name, body.count("\n"), 1)
    first = text.count("\n", 0, start.end()) + 1
    lines = [(n, line) for n, line in enumerate(body.split("\n"), first) if line.strip(" \t,;")]
    count = re.fullmatch(r"\s*([0-9]{1,9})\W*", lines[0][1]) if lines else None
    lines = lines[bool(count) :]
    if lines and _TIME_HEADER.search(lines[0][1].lower()):
        return None
    parts = _SECTION.split(preamble)
    channels = {}  # a channel's "from data header" section follows its settings, and overrides them
    for title, settings in zip(parts[1::2], parts[2::2]):
        channel = re.match(r"channel (\d+)", title, re.I)
        label = re.search(r"Identification\s*=(.*)", settings)
        if channel and label:
            channels[channel[1]] = _channel_header(label[1].strip(" \t,;"), _unit_in(settings))
    check_shape(name, len(lines), len(channels))
    rows = []
    for number, line in lines:
        if number % 20000 == 0:
            options.progress.check()
        rows.append(_split_data_line(line, len(channels)))
    headers = ["datetime", *channels.values()]
    cells = [list(column) for column in zip(*rows)] or [[] for _ in headers]
    table = Table(headers, cells, name, [number for number, _ in lines])
    maker = _maker(preamble) or "Solinst"
    return LoggerFile(table, maker, preamble, int(count[1]) if count else None)


def _split_data_line(line: str, channels: int) -> list[str]:
    """The time stamp and a value for each channel; the whole line for each, if it is damaged."""
    match = _DATA_LINE.fullmatch(line)
    if match:
        values = match[3].replace(";", " ").split()
        values = values if len(values) == channels else match[3].split(",")
        if len(values) == channels and (channels == 1 or not any(" " in v.strip() for v in values)):
            return [f"{match[1]} {match[2]}", *values]
    return [line] * (channels + 1)


def _read_columns(grid: Grid, name: str, options: ReadOptions) -> LoggerFile:
    """The CSV exports of all four makers, and plain tables."""
    quiet = replace(options.progress, info=lambda _: None)
    if len(grid.rows) > _TOA5_HEADER and grid.rows[0][0] == "TOA5":
        return LoggerFile(find_table(_with_toa5_header(grid), name, quiet, _TOA5_HEADER))
    top = _header_row(grid)
    lines = [" ".join(map(cell_text, row)).strip() for row in grid.rows[: (top or 0) + 1]]
    preamble = "\n".join(lines)
    maker = _maker(preamble)
    table = find_table(grid, name, quiet, top if maker else None)
    stamps = stamp_column(table)
    zone = None if stamps is None else _zone(table.headers[stamps])
    if not maker:
        return LoggerFile(table, preamble=preamble, zone=zone)
    headers = []
    for header in table.headers:
        header = _DECORATION.sub("", plain(header[:200]))
        if re.match(r"date[ /-]*(and )?time", header, re.I) and "datetime" not in headers:
            headers.append("datetime")
        elif match := re.fullmatch(r"(.+?) ?(?:, ?|[(\[])([^,()\[\]]+)[)\]]?", header):
            headers.append(_channel_header(match[1], match[2]))
        else:
            headers.append(_channel_header(header, _unit_above(header, lines[:-1])))
    count = re.search(r"^Record Count\W+([0-9]{1,9})\s*$", preamble, re.M)
    return LoggerFile(
        replace(table, headers=headers), maker, preamble, int(count[1]) if count else None, zone
    )


def _with_toa5_header(grid: Grid) -> Grid:
    """Campbell's names and units are free text, but always in the second and third rows."""
    names, units = (map(cell_text, row) for row in grid.rows[1:3])
    header = [_channel_header(*pair) for pair in zip_longest(names, units, fillvalue="")]
    rows = grid.rows
    head = list(rows.head if isinstance(rows, LongRows) else rows)
    head[: _TOA5_HEADER + 1] = [*[[""]] * _TOA5_HEADER, header]
    return replace(grid, rows=LongRows(head, rows.columns) if isinstance(rows, LongRows) else head)


def stamp_column(table: Table) -> int | None:
    """The first column of dates with times, whatever its header. Local time goes before UTC."""
    kinds = (kind_of_times(cells[:_PREAMBLE_ROWS]) for cells in table.cells)
    found = [index for index, kind in enumerate(kinds) if kind == "stamp"]
    return min(found, key=lambda index: _zone(table.headers[index]) == 0, default=None)


def _zone(header: str) -> float | None:
    match = _ZONE.search(plain(header))
    if match is None or not match[1]:
        return match and (9 * 3600.0 if match[4] else 0.0)
    return float(match[1] + "1") * (int(match[2]) * 3600 + int(match[3] or 0) * 60)


def _header_row(grid: Grid) -> int | None:
    """The first row of words, one of them for the time, that has readings under it."""
    for index, row in enumerate(grid.rows[:_PREAMBLE_ROWS]):
        cells = [text for text in map(cell_text, row) if text]
        if len(cells) > 1 and _TIME_HEADER.search(" ".join(cells).lower()):
            rows = grid.rows[index + 1 : index + 4]
            below = [row for row in rows if not all(is_missing(str(cell)) for cell in row)]
            has_values = below and sum(map(is_value, below[0])) > 1
            readings = not below or (has_values and any(map(is_number, below[0])))
            if readings and not any(map(is_value, cells)):
                return index
    return None


def _maker(preamble: str) -> str:
    found = ((re.search(pattern, preamble.lower()), maker) for maker, pattern in _MAKERS.items())
    return next((maker for match, maker in found if match), "")


def _unit_above(label: str, lines: list[str]) -> str:
    """Solinst names each channel above the header, with its unit in the lines that follow."""
    for index, line in enumerate(lines):
        if line.lower().removeprefix("identification").strip(" =:") == label.lower():
            return _unit_in("\n".join(lines[index + 1 : index + 4]))
    return ""


def _unit_in(settings: str) -> str:
    stated = re.search(r"^[ \t]*Unit[ \t]*(?:[=: ]|\n)[ \t]*(\S.*)", settings, re.M | re.I)
    beside = re.search(r"^[ \t]*(?:Reference|Range)[\w ]*= *[-\d.,]+ +(\S.*)", settings, re.M)
    return match[1].strip(" \t,;") if (match := stated or beside) else ""


def _channel_header(label: str, unit: str) -> str:
    """A degree sign seldom survives the trip through a code page."""
    scale = re.fullmatch(r"(?:[^\x00-\x7f]{1,3}|[?*])([CF])", unit.strip())
    unit = f"°{scale[1]}" if scale else unit.strip()
    return f"{label.strip()} ({unit})" if unit else label.strip()
