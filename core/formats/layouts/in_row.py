"""Readings that stand in their test's own row, as field apps and point layers record them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from ...errors import InputError
from ...i18n import tr
from ..cells.header_text import split_unit
from ..cells.spelling import cell_text, fold, plain
from ..cells.units import find_unit, to_si
from ..tables.declarations import Column, ReadOptions
from ..tables.table import Table
from .words import bare_unit, is_time_word, is_value

_NUMBERED = re.compile(r"(\D*?)(\d+)(?![\d:])(\D*3?\D*)")
_UNIT = r"(?:sec(?:ond)?s?|s|min(?:ute)?s?|h(?:ou)?rs?|h|秒|分|時間)"
_TIMED = re.compile(
    r"(?P<before>\D*?)(?:(?P<clock>\d+(?:[:_ ]\d\d){1,2})(?![\d.]|_?min|_?h)"
    r"|(?P<minutes>\d+) ?(?:min|m|分)[_ ]?(?P<seconds>\d+)(?: ?(?:sec|s|秒))?"
    rf"|(?P<number>\d+(?:[._]\d+)?)[\s_.]*(?P<unit>{_UNIT}(?![a-z/])|\({_UNIT}\))?)"
    r"後?(?P<after>\D*3?\D*)"
)
#: The first reading of a series that is named for its times.
_INITIAL = re.compile(r"^(?:initial|start(?:ing)?|初期)(?=[ _.]|[^\x00-\x7f]|$)")
#: What forms call a series. Those that mean "readings" do not say of what.
_SHORT_NAMES = {
    **dict.fromkeys(("", "x", "f", "t", "time", "h", "r", "read", "reading"), "readings"),
    **dict.fromkeys(("v", "vol"), "volume"),
    "q": "flow",
    "i": "infiltr",
}
#: Fewer columns than this, each named for a time, are no series.
_LEAST_TIMES = 3

#: By the header of a series, the index of its column at each number or time.
_Series = dict[str, dict[float, int]]


def readings_in_rows(
    table: Table, ids: Sequence[str], quantities: Sequence[Column], options: ReadOptions
) -> Table | None:
    """One reading a row, under the `ids` of the table's rows; None if it has no such columns.

    Either the columns are named for their times (`30 s`, `vol_1min`, `00_30`), or they are numbered
    pairs (`t1`…`t20` beside `v1`…`v20`; `head1`, `flow1`, `head2`, `flow2`). `quantities` are what
    the tests' methods can read, the likeliest first.
    """
    names = {fold(name) for column in quantities for name in (column.name, *column.aliases)}
    names |= {fold(split_unit(header)[0]) for header in options.mapping.values()} | {"readings"}
    headers = [plain(str(header)).lower() for header in table.headers]
    time_header, series = "", _numbered(headers, names)
    if not series:
        time_header, series = _timed(headers, names, table, options)
    if not series:
        return None
    _warn_of_gaps(table, series, options)
    keys = sorted(set().union(*series.values()))
    cells = [
        [table.cells[found[key]][row] if key in found else None for row, key in _grid(table, keys)]
        for found in series.values()
    ]
    kept = [place for place, row in enumerate(zip(*cells)) if any(map(cell_text, row))]
    if not kept:
        return None
    rows = [place // len(keys) for place in kept]
    columns: dict[str, list[Any]] = {"test_id": [ids[row] for row in rows]}
    if time_header:
        columns[time_header] = [f"{keys[place % len(keys)]:.10g}" for place in kept]
    for header, column in zip(series, cells):
        columns[_named(header, table, quantities, options)] = [column[place] for place in kept]
    options.progress.info(
        tr("{table} has its readings in {count} columns.", table=table.title, count=len(keys))
    )
    overfull = set(table.overfull_rows)
    return Table(
        list(columns),
        list(columns.values()),
        table.name,
        [table.row_number(row) for row in rows],
        overfull_rows=[place for place, row in enumerate(rows) if row in overfull],
        notes=table.notes,
        delimiter=table.delimiter,
    )


def _warn_of_gaps(table: Table, series: _Series, options: ReadOptions) -> None:
    """A column among the readings, with a number in its header, was likely meant as one."""
    used = {index for own in series.values() for index in own.values()}
    ends = (min(used) - 1, max(used) + 1)
    skipped = [
        header
        for index, header in enumerate(map(str, table.headers))
        if ends[0] <= index <= ends[1]
        and index not in used
        and re.search(r"\d" if index not in ends else rf"^\d+ ?{_UNIT}", plain(header))
        and any(map(is_value, table.cells[index]))
    ]
    if skipped:
        options.progress.warn(
            tr(
                "{table}: the columns {headers} stand among the readings, but are not read. Name "
                "them like the others, each for a time of its own.",
                table=table.title,
                headers=", ".join(skipped),
            )
        )


def _grid(table: Table, keys: Sequence[float]) -> list[tuple[int, float]]:
    return [(row, key) for row in range(len(table)) for key in keys]


def _label(before: str, after: str) -> tuple[str, str]:
    """The name and the unit in what stands around a header's number."""
    before, after = (
        re.sub(r"[ _]at$", "", before.strip(" _.-([@")),
        after.strip(" _.-").removeprefix(")").strip(),
    )
    if unit := bare_unit(after):
        return before, unit
    if len(before) > 1 and bare_unit(before) and not after:  # mL_30s
        return "", bare_unit(before)
    return split_unit(f"{before} {after}".strip())


def _header(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def _numbered(headers: Sequence[str], names: set[str]) -> _Series:
    """Series whose numbers only count, and pair each value with its time or its head."""
    series: _Series = {}
    matches = list(map(_NUMBERED.fullmatch, headers))
    stems = {_label(match[1], match[3])[0] for match in matches if match}
    is_timed = any(map(is_time_word, stems)) or not stems & {"q", "flow"}
    for index, match in enumerate(matches):
        if match:
            name, unit = _label(match[1], match[3])
            name = "head" if name == "h" and not is_timed else name
            name = "time" if is_time_word(name) else _SHORT_NAMES.get(name, name) if name else ""
            if name == "time" or fold(name) in names:
                series.setdefault(_header(name, unit), {})[int(match[2])] = index
    for name in [header for header in series if not split_unit(header)[1]]:
        stated = [header for header in series if header.startswith(f"{name} (")]
        if len(stated) == 1 and series[name].keys().isdisjoint(series[stated[0]]):
            series[stated[0]] |= series.pop(name)  # t1 (min), t2, t3
    series = {
        h: own for h, own in series.items() if min(own) <= 1 and max(own) == min(own) + len(own) - 1
    }
    series = {header: own for header, own in series.items() if len(own) > 1}
    has_axis = any(header.startswith(("time", "head", "水頭")) for header in series)
    return series if has_axis and len(series) > 1 else {}


def _timed(
    headers: Sequence[str], names: set[str], table: Table, options: ReadOptions
) -> tuple[str, _Series]:
    """The header for the times, and the series whose headers give them."""
    by_kind: dict[str, _Series] = {}
    for index, header in enumerate(headers):
        match = _TIMED.fullmatch(header)
        if match is None:
            continue
        before, unit = match["before"], (match["unit"] or "").strip("()")
        if not unit and re.fullmatch(r"sec|min|minutes?", before.strip(" _.")):
            before, unit = "", before.strip(" _.")
        name, own_unit = _label(before, match["after"])
        if fold(name := _SHORT_NAMES.get(name, name)) not in names:
            continue
        if match["clock"]:
            parts = list(map(int, re.split("[:_ ]", match["clock"])))
            kind = "short" if len(parts) == 2 else "seconds"
            time = float(sum(part * 60**power for power, part in enumerate(reversed(parts))))
        elif match["minutes"]:
            kind, time = "seconds", 60.0 * int(match["minutes"]) + int(match["seconds"])
        else:
            kind, time = "seconds" if unit else "bare", float(match["number"].replace("_", "."))
            time = to_si(time, unit or "s", "time")
        by_kind.setdefault(kind, {}).setdefault(_header(name, own_unit), {})[time] = index
    kind = max(by_kind, key=lambda kind: max(map(len, by_kind[kind].values())), default="")
    series = {h: own for h, own in by_kind.get(kind, {}).items() if len(own) >= _LEAST_TIMES}
    if kind == "bare":  # 0, 1, 2 only count, and 0.075, 0.25, 2 are sieves
        return "time", {
            header: own
            for header, own in series.items()
            if (max(own) > len(own) or "time" in options.units)
            and (0 in own or not header.startswith("readings"))
        }
    for header, own in series.items():  # a first column may be called v0, with no unit of time
        if 0 in (bare := by_kind.get("bare", {}).get(header, {})):
            own.setdefault(0.0, bare[0])
        first = min(own.values()) - 1
        if first >= 0 and len(series) == 1 and _is_initial(headers[first], header):
            own.setdefault(0.0, first)
    if kind != "short" or not series:
        return "time (s)", series
    if options.units.get("time", "s") != "s":
        return "time (min)", series
    options.progress.warn(
        tr(
            "{table}: headers such as '{header}' are read as minutes and seconds. For hours and "
            "minutes, set TIME_UNIT to h.",
            table=table.title,
            header=table.headers[max(next(iter(series.values())).values())],
        )
    )
    return "time (s)", series


def _is_initial(header: str, series: str) -> bool:
    """Whether a header such as `Initial volume (mL)` holds the reading of a series at time 0."""
    name, unit = split_unit(header)
    rest, (own, own_unit) = _INITIAL.sub("", name).strip(" _."), split_unit(series)
    is_same = _SHORT_NAMES.get(rest, rest) in (own, "readings") or (
        own == "readings" and rest in ("vol", "volume")
    )
    return bool(_INITIAL.match(name)) and "time" not in rest and is_same and unit == own_unit


def _named(header: str, table: Table, quantities: Sequence[Column], options: ReadOptions) -> str:
    """A series' header, with the quantity that its unit or its method leaves no doubt about."""
    name, unit = split_unit(header)
    if name in (split_unit(wanted)[0].lower() for wanted in options.mapping.values()):
        return header
    if name == "readings":
        fitting = [c.name for c in quantities if not unit or find_unit(unit, c.dimension or "")]
        if len(fitting) != 1 and (unit or fitting[:1] != ["volume"]):
            raise InputError(
                tr(
                    "{table} has a column for each time, but does not say what they hold. Say so "
                    "in COLUMNS, as {first}=readings [{unit}], with one of: {names}.",
                    table=table.title,
                    first=(fitting or ["level"])[0],
                    unit=unit or "…",
                    names=", ".join(fitting or [column.name for column in quantities]),
                )
            )
        name = fitting[0]
    if name == "volume" and not unit and "volume" not in options.units:
        unit = "mL"
        options.progress.warn(
            tr(
                "{table}: the readings have no unit, and are taken as volumes in mL. If that is "
                "wrong, put their name and unit in the headers, or set VOLUME_UNIT.",
                table=table.title,
            )
        )
    return _header(name, unit)
