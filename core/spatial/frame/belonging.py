"""Which levee each test belongs to: the nearest, unless its row or its place says otherwise."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...formats.borings.named_places import bank_in, place_in_name
from ...formats.cells.spelling import fold, is_missing, shorten
from ...formats.cells.stations import bank_named
from ...formats.tables.columns import ReadOptions, read_columns
from ...formats.tables.table import Table
from ...ground.columns import LOCATION, tell_of
from ...ground.logs import Logs
from ...i18n import mark, say
from ...progress import Progress
from .levee import Levee
from .placing import PLACE_COLUMNS
from .site import OUTSIDE, USUAL_HALF_WIDTH, WIDEST_HALF_WIDTH, Places, Site
from .station_column import STATION_COLUMNS

#: A row of tests is another levee if it runs beside ours, so many metres from the centreline and
#: so many from our own tests, along this share of it. Tests at a toe lie nearer.
_OTHER_LEVEE, _EMPTY_STRIP, _ALONGSIDE = 45.0, 15.0, 0.25
_LEAST_IN_ROW = 3


@dataclass(frozen=True)
class Belonging:
    #: By row, why it is of a levee that is not drawn: by its label, or only by its place.
    foreign: dict[int, str]
    beside: dict[int, str]
    #: The rows that name their levee or bank, by the levees that this allows.
    named: dict[tuple[int, ...], list[int]]

    def widened(self, site: Site, points: np.ndarray, rows: np.ndarray) -> Site:
        """Wide enough for those of `rows` that lie further from their levee than from another."""
        needed = (
            Site.along([site.levees[i] for i in allowed], points[np.intersect1d(own, rows)], None)
            for allowed, own in self.named.items()
        )
        return replace(site, half_width=max(each.half_width for each in (site, *needed)))

    def locate(self, site: Site, points: np.ndarray) -> Places:
        """As `Site.locate`, but a row that names its levee lies on no other."""
        places = site.locate(points)
        for allowed, rows in self.named.items():
            own = replace(site, levees=tuple(site.levees[index] for index in allowed))
            found = own.locate(points[rows])
            places.levee[rows] = np.array([*allowed, OUTSIDE])[found.levee]
            places.station[rows], places.offset[rows] = found.station, found.offset
            places.zone[rows] = found.zone
        return places


def find_belonging(
    table: Table,
    points: np.ndarray,
    rows: np.ndarray,
    levees: Sequence[Levee],
    half_width: float | None,
    options: ReadOptions,
) -> Belonging:
    """Of the `rows` of a table, from its columns of levees and banks, and its (n, 2) points."""
    belonging = Belonging({}, {}, {})
    if not levees or not len(rows):
        return belonging
    names, banks = _read_labels(table, options)
    keys = [name and fold(name) for name in names]
    stations, offsets = np.array([levee.locate(points[rows]) for levee in levees]).swapaxes(0, 1)
    starts, ends = np.array([(levee.start, levee.end) for levee in levees]).T[:, :, None]
    past_end = np.abs(stations - np.clip(stations, starts, ends))
    is_beside = (np.abs(offsets) <= WIDEST_HALF_WIDTH) & (past_end == 0)
    nearest = np.hypot(offsets, past_end).argmin(axis=0)
    station, offset = (values[nearest, np.arange(len(rows))] for values in (stations, offsets))
    for column, row in enumerate(rows.tolist()):
        same = _levees_named(keys[row], levees, is_beside[:, column])
        allowed = [i for i in same or range(len(levees)) if _agree(levees[i].bank, banks[row])]
        if not allowed:
            belonging.foreign[row] = say("It is on the other bank.")
        elif len(allowed) < len(levees):
            belonging.named.setdefault(tuple(allowed), []).append(row)
    drawn = [label for levee in levees for label in levee.labels]
    chosen = [row for own in belonging.named.values() for row in own]
    unknown: list[dict[str, str]] = []
    for index, levee in enumerate(levees):
        own = (nearest == index) & ~np.isin(rows, list(belonging.foreign))
        mine, apart = rows[own], np.abs(offset[own])
        labels = np.array([keys[row] for row in mine], dtype=str)
        is_drawn = np.isin(labels, drawn)
        for row in mine[_of_others(labels, apart, USUAL_HALF_WIDTH) & ~is_drawn].tolist():
            reason = say("It is labelled as of another levee, {name}.", name=shorten(names[row]))
            belonging.foreign[row] = reason
        sides = np.array([banks[row] for row in mine], dtype=str)
        away = np.hypot(offset, past_end.min(axis=0))[own]
        for row in mine[_of_other_bank(levee.bank, sides, away)].tolist():
            belonging.foreign[row] = say("It is on the other bank.")
        is_unsure = _beside(station[own], offset[own]) & ~np.isin(mine, chosen) & (not half_width)
        belonging.beside.update(dict.fromkeys(mine[is_unsure].tolist(), _beside_reason()))
        kept = set(mine[~is_drawn].tolist()) - set(belonging.foreign)
        unknown.append({keys[row]: names[row] for row in kept if names[row] and not banks[row]})
    _warn_of_mixed_names(unknown, options.progress)
    return belonging


def locate_borings(logs: Logs, site: Site, progress: Progress) -> Places:
    """As `Site.locate`, but a boring that names its bank lies on no levee of the other bank."""
    points, banks = logs.points, np.array([boring.bank for boring in logs.borings], dtype=str)
    places = site.locate(points)
    if not site.levees or (banks == "").all():
        return places
    own = [
        levee.bank or _bank_along(banks[rows], np.abs(places.offset[rows]))
        for index, levee in enumerate(site.levees)
        for rows in [places.levee == index]
    ]
    on_a_levee = places.levee != OUTSIDE
    for bank in ("left", "right"):
        rows = np.flatnonzero(banks == bank)
        if allowed := tuple(index for index, each in enumerate(own) if _agree(each, bank)):
            found = Belonging({}, {}, {allowed: list(range(len(rows)))}).locate(site, points[rows])
            places.levee[rows], places.zone[rows] = found.levee, found.zone
            places.station[rows], places.offset[rows] = found.station, found.offset
        else:
            places.levee[rows] = OUTSIDE
    lost = np.flatnonzero(on_a_levee & (places.levee == OUTSIDE))
    message = mark(
        "Borings of the other bank are not used ({count}): {names}. If one is of this bank, say "
        "so in its field bank."
    )
    tell_of(progress.warn, [logs.borings[row].location for row in lost], message)
    return places


def _bank_along(banks: np.ndarray, distance: np.ndarray) -> str:
    """The bank of a line: that whose rows lie nearer, of those within reach of it."""
    near = distance <= WIDEST_HALF_WIDTH
    named = sorted({*banks[near].tolist()} - {""})
    return min(named, key=lambda bank: np.median(distance[near & (banks == bank)]), default="")


def _of_other_bank(bank: str, banks: np.ndarray, distance: np.ndarray) -> np.ndarray:
    bank = bank or _bank_along(banks, distance)
    return ~np.isin(banks, ("", bank)) & bool(bank)


def _levees_named(name: str, levees: Sequence[Levee], is_beside: np.ndarray) -> list[int]:
    """A levee's own name holds at any distance. Another attribute may be the river's, or a job's,
    and so counts only for a test that lies beside that line.
    """
    found = [index for index, levee in enumerate(levees) if name in levee.labels]
    return found if any(is_beside[i] or fold(levees[i].name) == name for i in found) else []


def _warn_of_mixed_names(by_levee: Sequence[dict[str, str]], progress: Progress) -> None:
    """Of names that no line has, those that lie on several lines, and share one with another."""
    lines = Counter(key for names in by_levee for key in names)
    mixed = {own[key] for own in by_levee if len(own) > 1 for key in own if lines[key] > 1}
    if mixed:
        progress.warn(
            say(
                "No line of the centreline has these levee names: {names}. Their tests go to the "
                "nearest line, which is not always the same one. Name the lines in a field.",
                names=shorten(", ".join(sorted(mixed))),
            )
        )


def _read_labels(table: Table, options: ReadOptions) -> tuple[list[str], list[str]]:
    """Each row's levee and bank, as far as its cells or the name of its boring tell them."""
    columns = [c for c in (*PLACE_COLUMNS, *STATION_COLUMNS) if c.name in ("levee", "bank")]
    columns.append(LOCATION)
    texts = read_columns(table, columns, options, [column.name for column in columns]).texts
    names = ["" if not name or is_missing(name) else name for name in texts["levee"]]
    banks = [
        (bank and bank_in(bank)) or (name and bank_named(name)) or place_in_name(boring).bank
        for bank, name, boring in zip(texts["bank"], names, texts["location"])
    ]
    return names, banks


def _agree(first: str, second: str) -> bool:
    return first == second or not first or not second


def _of_others(labels: np.ndarray, distance: np.ndarray, beyond: float) -> np.ndarray:
    """The rows whose label's tests lie further from a line than another's, and than `beyond`."""
    typical = {label: np.median(distance[labels == label]) for label in set(labels) - {""}}
    limit = max(min(typical.values(), default=0.0), beyond)
    return np.isin(labels, [label for label, apart in typical.items() if apart > limit])


def _beside(station: np.ndarray, offset: np.ndarray) -> np.ndarray:
    """Which tests form a row of their own, beside those of the levee.

    >>> _beside(np.arange(6.0), np.array([0, -70, 8, -66, 30, -75])).tolist()
    [False, True, False, True, False, True]
    """
    found = np.zeros(len(offset), dtype=bool)
    if not (np.abs(offset) <= USUAL_HALF_WIDTH).any():
        return found
    for outward in (offset, -offset):
        steps = np.sort(outward)
        starts = steps[1:][(np.diff(steps) >= _EMPTY_STRIP) & (steps[1:] > USUAL_HALF_WIDTH)]
        for start, end in zip(starts, [*starts[1:], np.inf]):
            row = (outward >= start) & (outward < end)
            is_long = np.ptp(station[row]) >= _ALONGSIDE * np.ptp(station)
            if row.sum() >= _LEAST_IN_ROW and is_long and np.median(outward[row]) > _OTHER_LEVEE:
                found |= row
    return found


def _beside_reason() -> str:
    return say(
        "It lies in a row of tests well off the centreline, as on the other bank or another "
        "levee. Add that levee's line, or give a half width (HALF_WIDTH) that takes it in."
    )
