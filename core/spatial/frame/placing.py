"""Placing the rows of a table that have a station, and no coordinates, along the centreline."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...errors import InputError
from ...formats.cells.spelling import cell_text, fold, is_missing, plain, shorten
from ...formats.cells.stations import Notation, bank_named
from ...formats.tables.columns import DEFAULT_OPTIONS, Column, Parsed, ReadOptions, read_columns
from ...formats.tables.table import Table
from ...i18n import joined, mark, say, tr
from ..settings import MapSettings
from .levee import Levee
from .site import USUAL_HALF_WIDTH
from .station_column import Fits, Stations, read_stations

_OFFSET = Column(
    "offset",
    mark("Offset"),
    dimension="length",
    aliases=(
        *("離れ", "離れ距離", "オフセット", "横断距離", "中心からの距離", "中心からの離れ"),
        *("センターからの距離", "distance_from_centreline", "distance_from_centerline"),
    ),
)
_POSITION = Column(
    "position",
    mark("Position on the cross-section"),
    "text",
    aliases=("位置", "横断位置", "部位", "表裏", "side", "slope", "L/R"),
)
_POSITION_NAMES = {fold(name) for name in (_POSITION.name, *_POSITION.aliases)}
PLACE_COLUMNS = (
    _OFFSET,
    _POSITION,
    Column("levee", mark("Levee name"), "text", aliases=("堤防名",)),
)
#: The sign of the offset on each side of a levee, by the words for it.
_SIDES = (
    (
        -1.0,
        re.compile(
            "(?<!地)表(?![面層土])|川側|堤外|高水敷|river|water|wet|foreland|upstream|outer"
        ),
    ),
    (1.0, re.compile("裏|陸側|堤内|land|dry|downstream|inner")),
)
_CREST = re.compile("天端|肩|crest|crown|shoulder|cent(?:re|er)|中心|^cl$|^top$")
#: A cell that can only be a part of a levee, whatever its column is called.
_PART = re.compile(
    "(?:堤防)?(?:川[表裏]|[表裏](?=法|のり|小段|$)|堤[内外]|天端).{0,5}"
    "|(?:river|water|land)side(?:toe|slope|berm|shoulder)?|crest"
)
_TOE = re.compile("尻|堤内|堤外|高水敷|toe|foot|foreland|hinterland")
#: Where a slope's middle and its toe are taken to lie, from the crest's edge to the corridor's.
_MID_SLOPE, _AT_TOE = 0.4, 0.8
#: A word or a letter, and a length: 川裏 5.0, L3.5 or 12 m R.
_WORD_AND_LENGTH = re.compile(r"([^\d+-]*?) ?([-+]?\d+(?:[.,]\d+)?(?: ?(?:c?m|ft)\b)?) ?(\D*)")
_HANDS = {"l": -1.0, "lt": -1.0, "lhs": -1.0, "left": -1.0, "左": -1.0}
_HANDS |= {"r": 1.0, "rt": 1.0, "rhs": 1.0, "right": 1.0, "右": 1.0}
#: m. A drawn line is seldom as long as its stations say, so a row just past an end is placed.
_PAST_END = 25.0
#: m. Typed stations this far from those of the rows' coordinates are of another stationing.
_DISAGREEING = 25.0


@dataclass(frozen=True)
class Placed:
    """Row for row with a table."""

    #: (n, 2). NaN for a row that still has no place.
    points: np.ndarray
    #: By row, why its station gave it no place.
    problems: dict[int, str] = field(default_factory=dict)
    #: How the table writes stations, if it does and they are those of the levees.
    notation: Notation | None = None


def place_by_station(
    table: Table,
    points: np.ndarray,
    levees: Sequence[Levee],
    settings: MapSettings,
    options: ReadOptions = DEFAULT_OPTIONS,
) -> Placed:
    """Fill in the rows of (n, 2) `points` that are NaN. Coordinates win over a station."""
    points = np.array(points, dtype=float).reshape(len(table), 2)
    lacking = np.flatnonzero(np.isnan(points).any(axis=1))

    def fits(stations: np.ndarray) -> bool:
        known = stations[np.isfinite(stations)]
        return bool(np.mean(np.any([_covers(levee, known) for levee in levees], axis=0)) > 0.5)

    if not len(lacking):
        return Placed(points, notation=_compare(table, points, levees, settings, fits, options))
    stations = read_stations(table, settings.station_interval, fits, options)
    if stations is None:
        return Placed(points)
    parsed = read_columns(table, PLACE_COLUMNS, _with_position(table, options), spare=("levee",))
    problems = {row: stations.problems[row] for row in lacking.tolist() if row in stations.problems}
    rows = lacking[np.isfinite(stations.metres[lacking])].tolist()
    if not rows:
        return Placed(points, problems)
    if len(lacking) == len(table) and not fits(stations.metres):
        raise _off_the_line(table, stations, levees)
    named = [c for h, c in zip(table.headers, table.cells) if fold(str(h)) in _POSITION_NAMES]
    banks = [
        bank or bank_named(" ".join(map(cell_text, words)))
        for bank, *words in zip(stations.banks, parsed.texts["position"], *named)
    ]
    across = _Across(parsed, settings, options)
    placed: dict[Levee, list[tuple[int, float]]] = {}
    chooser = _LeveeChooser(table, levees, {banks[row] for row in rows} - {""})
    for row in rows:
        try:
            levee = chooser.choose(stations.metres[row], banks[row], parsed.texts["levee"][row])
            placed.setdefault(levee, []).append((row, across.offset(row, levee)))
        except _NoPlace as reason:
            problems[row] = reason.args[0]
    for levee, found in placed.items():
        own, offsets = np.array(found).reshape(-1, 2).T
        points[own.astype(int)] = levee.to_xy(stations.metres[own.astype(int)], offsets)
    across.report(sum(map(len, placed.values())), stations.header)
    return Placed(points, problems, stations.notation)


def _with_position(table: Table, options: ReadOptions) -> ReadOptions:
    """`options`, with the position mapped to a column that holds 川表, 川裏 and the like."""
    named: list[str] = []
    others: list[str] = []
    for header, cells in zip(map(str, table.headers), table.cells):
        words = {fold(cell) for cell in cells if isinstance(cell, str) and not is_missing(cell)}
        is_named = fold(header) in _POSITION_NAMES
        parts = [_is_place(word) if is_named else _PART.fullmatch(word) for word in words]
        if 2 * sum(map(bool, parts)) > len(parts) and not re.search(r"\d", "".join(words)):
            (named if is_named else others).append(header)
    found = named or others[:1]
    chosen = {"position": found[0]} if len(found) == 1 else {}
    return replace(options, mapping={**chosen, **options.mapping})


def _side(key: str) -> float | None:
    """-1 or 1 for a word that names a side, 0 for the crest alone, and None for any other."""
    on_crest = 0.0 if _CREST.search(key) else None
    return next((sign for sign, words in _SIDES if words.search(key)), on_crest)


def _is_place(key: str) -> bool:
    return key in _HANDS or _side(key) is not None


class _NoPlace(Exception):
    """Why one row cannot be placed."""


def _covers(levee: Levee, stations: np.ndarray | float) -> np.ndarray:
    return (
        np.abs(stations - (levee.start + levee.end) / 2)
        <= (levee.end - levee.start) / 2 + _PAST_END
    )


def _off_the_line(table: Table, stations: Stations, levees: Sequence[Levee]) -> InputError:
    label = stations.notation.label
    return InputError(
        tr(
            "{table} has stations from {first} to {last}, but the centreline runs from {start} to "
            "{end}. Give the station of the centreline's start (START_STATION) or distance posts "
            "(POSTS), or give coordinates.",
            table=table.title,
            first=label(np.nanmin(stations.metres)),
            last=label(np.nanmax(stations.metres)),
            start=label(min(levee.start for levee in levees)),
            end=label(max(levee.end for levee in levees)),
        )
    )


def _compare(
    table: Table,
    points: np.ndarray,
    levees: Sequence[Levee],
    settings: MapSettings,
    fits: Fits,
    options: ReadOptions,
) -> Notation | None:
    """The notation of a table that has coordinates too, if its stations agree with them."""
    quiet = ReadOptions(options.units, options.mapping, mapped=options.mapped)
    try:
        stations = read_stations(table, settings.station_interval, fits, quiet)
    except InputError:
        return None  # nothing depends on them
    if stations is None or stations.notation == Notation():
        return None  # plain numbers under "station" are as often the names of sites
    rows = np.flatnonzero(np.isfinite(stations.metres))
    if not len(rows):
        return None
    found = np.array([levee.locate(points[rows]) for levee in levees])
    drawn = found[np.abs(found[:, 1]).argmin(axis=0), 0, np.arange(len(rows))]
    apart = float(np.median(np.abs(drawn - stations.metres[rows])))
    if apart <= _DISAGREEING:
        return stations.notation
    options.progress.warn(
        say(
            "{table}: the stations in '{header}' lie about {distance:.0f} m from those that the "
            "coordinates have on the centreline. The coordinates are used. To show your own "
            "stations, give distance posts (POSTS) or the station of the centreline's start "
            "(START_STATION).",
            table=table.title,
            header=stations.header,
            distance=apart,
        )
    )
    return None


@dataclass(frozen=True)
class _LeveeChooser:
    table: Table
    levees: Sequence[Levee]
    #: The banks that the table's rows name.
    banks: set[str]

    def __post_init__(self) -> None:
        if len(self.banks) > 1 and not any(levee.bank for levee in self.levees):
            raise InputError(
                tr(
                    "{table} has stations on both banks, and nothing says which bank the "
                    "centreline is. Write 'left bank' or 'right bank' in a field of the "
                    "centreline, or give distance posts that name their bank.",
                    table=self.table.title,
                )
            )

    def choose(self, station: float, bank: str, name: str) -> Levee:
        named = [levee for levee in self.levees if fold(levee.name) == fold(name)]
        named = [levee for levee in self.levees if fold(name) in levee.labels] or named
        bank = bank or bank_named(name)
        levees = named or self.levees
        if bank:
            levees = [levee for levee in levees if levee.bank == bank] or [
                levee for levee in levees if not levee.bank
            ]
        if not levees:
            raise _NoPlace(say("It is on the other bank."))
        covering = [levee for levee in levees if levee.start <= station <= levee.end]
        covering = covering or [levee for levee in levees if _covers(levee, station)]
        if not covering:
            raise _NoPlace(say("Its station lies past the ends of the centreline."))
        if len(covering) > 1:
            raise _NoPlace(
                say(
                    "Several levees have its station. Give its levee's name in a column 'levee', "
                    "or its bank."
                )
            )
        return covering[0]


class _Across:
    """The offsets of a table's rows, from a length, a word for a part of the levee, or both."""

    def __init__(self, parsed: Parsed, settings: MapSettings, options: ReadOptions) -> None:
        self._parsed, self._options = parsed, options
        self._edge = settings.crest_width / 2
        self._slope = max((settings.half_width or USUAL_HALF_WIDTH) - self._edge, 0.0)
        self._assumed: dict[str, float] = {}
        self._unknown: dict[str, None] = {}
        self._signed = self._unplaced = 0
        self._lengths, self._words = parsed.numbers["offset"].copy(), list(parsed.texts["position"])
        self._problems = {r: p["offset"] for r, p in parsed.problems.items() if "offset" in p}
        if self._problems:
            self._split_words_from_lengths()

    def offset(self, row: int, levee: Levee) -> float:
        if row in self._problems:
            raise _NoPlace(self._problems[row])
        length, word = float(self._lengths[row]), self._words[row]
        key = fold(word)
        if key in _HANDS and not np.isnan(length):
            return _HANDS[key] * levee.land_sign * abs(length)
        side = _side(key)
        is_unknown = side is None and not (is_missing(word) or bank_named(word))
        if not np.isnan(length):
            if side == 1 and length < 0:
                raise _NoPlace(say("Its offset is toward the river, but its position is landside."))
            self._signed += not side
            if is_unknown and length > 0:
                self._unknown[word] = None
            return side * abs(length) if side else length
        if is_unknown:
            raise _NoPlace(
                say(
                    "{field}: '{value}' is not riverside, crest or landside, and there is no "
                    "offset.",
                    field=self._parsed.headers.get("position", "position"),
                    value=shorten(word),
                )
            )
        self._unplaced += side is None
        if not side or _CREST.search(key):
            return 0.0
        share = _AT_TOE if _TOE.search(key) else _MID_SLOPE
        return self._assumed.setdefault(word, side * (self._edge + share * self._slope))

    def report(self, count: int, header: str) -> None:
        progress, title = self._options.progress, self._parsed.table.title
        text = say(
            "{table}: {count} rows are placed along the centreline by '{header}'.",
            table=title,
            count=count,
            header=header,
        )
        progress.info(joined([text, say("Positive offsets are landside.") if self._signed else ""]))
        if self._assumed:
            progress.warn(
                say(
                    "{table}: where a row gives no offset, these are assumed (m, positive "
                    "landside): {offsets}.",
                    table=title,
                    offsets=", ".join(f"{shorten(w)} {m:+.1f}" for w, m in self._assumed.items()),
                )
            )
        if self._unknown:
            progress.warn(
                say(
                    "{table}: these positions name no side, so their offsets are taken as "
                    "landside: {words}.",
                    table=title,
                    words=shorten(", ".join(self._unknown), 120),
                )
            )
        if self._unplaced:
            progress.warn(
                say(
                    "{table}: {count} rows have neither an offset nor a position, and are assumed "
                    "to lie on the centreline.",
                    table=title,
                    count=self._unplaced,
                )
            )

    def _split_words_from_lengths(self) -> None:
        """Read again the offsets that were no plain number, in the unit of their column."""
        header = self._parsed.headers["offset"]
        cells = self._parsed.table.cells[list(self._parsed.table.headers).index(header)]
        rows, lengths = list(self._problems), []
        for row in rows:
            text = plain(str(cells[row]))
            match = _WORD_AND_LENGTH.fullmatch(text)
            word = f"{match[1]}{match[3]}".strip("() ") if match else text
            if _is_place(fold(word)):
                self._words[row] = word
                lengths.append(match[2] if match else None)
            else:
                lengths.append(text)
        quiet = replace(ReadOptions(), units=self._options.units, mapping=self._options.mapping)
        again = read_columns(Table([header], [lengths]), [_OFFSET], quiet)
        self._lengths[rows] = again.numbers["offset"]
        self._problems = {rows[i]: self._problems[rows[i]] for i in again.problems}
