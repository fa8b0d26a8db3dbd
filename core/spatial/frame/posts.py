"""Calibrating a levee's stations, and their direction, by posts or by the line's M values."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from shapely.geometry import LineString
from shapely.ops import substring

from ...errors import InputError
from ...formats.cells.spelling import cell_text
from ...formats.cells.stations import split_station
from ...formats.tables.columns import DEFAULT_OPTIONS, ReadOptions
from ...formats.tables.table import Table
from ...i18n import say, tr
from ...progress import Progress
from .levee import Levee
from .segments import Segments
from .station_column import Stations, read_stations

#: m. Posts stand on the crest or at a toe. One further off than this is another levee's.
_BESIDE = 60.0
#: Posts are set out along the river, so on a bend a bank's are closer or further apart than their
#: stations say. Past this factor either way, a station or its unit is wrong.
_STRETCH = 2.0
#: m. Posts this close along the line are one post, and its M values are one vertex's.
_SAME_SPOT = 0.05


@dataclass(frozen=True)
class Posts:
    """A layer of distance posts."""

    table: Table
    #: (n, 2), in the CRS of the centreline.
    points: np.ndarray
    #: The header of the stations; "" finds it by its name.
    field: str = ""


def calibrate_by_posts(
    levees: Sequence[Levee],
    posts: Posts,
    interval: float | None,
    options: ReadOptions = DEFAULT_OPTIONS,
) -> list[Levee]:
    """The levees with the posts' stations, direction, notation and bank."""
    table, progress = posts.table, options.progress
    owner, along, apart = _nearest(levees, posts.points)
    if (owner < 0).all():
        raise InputError(
            tr(
                "{table}: no post lies within {limit:g} m of the centreline. Check both layers' "
                "CRS.",
                table=table.title,
                limit=_BESIDE,
            )
        )

    def fits(stations: np.ndarray) -> bool:
        return _is_to_scale(_scale(owner, along, stations))

    def read_from(header: str) -> Stations | None:
        own = replace(options, mapping={"station": header} if header else {}, mapped=set())
        return read_stations(table, interval, fits, own)

    read = read_from(posts.field) or read_from(posts.field or _only_stations(table))
    if read is None:
        raise InputError(
            tr(
                "{table} has no column of stations. Choose the posts' station field (POST_FIELD) "
                "from: {headers}.",
                table=table.title,
                headers=", ".join(table.headers),
            )
        )
    for row, problem in read.problems.items():
        raise table.row_error(row, problem)
    owner[np.isnan(read.metres)] = -1
    banks, calibrated, used = np.array(read.banks), [], 0
    for index, levee in enumerate(levees):
        rows = np.flatnonzero(owner == index)
        bank = levee.bank or _nearest_bank(banks[rows], apart[rows])
        rows = rows[np.isin(banks[rows], ("", bank))]
        rows = rows[np.argsort(apart[rows], kind="stable")]  # of two with one station, the nearer
        stations, first = np.unique(read.metres[rows], return_index=True)
        used += len(first)
        if len(first):
            levee = replace(levee, notation=read.notation, bank=bank)
            levee = _through(levee, along[rows[first]], stations, table.title, progress)
        else:
            progress.warn(
                say(
                    "Levee {name} has no post, so its stations are not calibrated.", name=levee.name
                )
            )
        calibrated.append(levee)
    if used < len(table):
        progress.warn(
            say(
                "{table}: {count} of {total} posts are not used. They have no station, repeat one, "
                "are of the other bank, or lie over {limit:g} m from the centreline.",
                table=table.title,
                count=len(table) - used,
                total=len(table),
                limit=_BESIDE,
            )
        )
    return calibrated


def calibrate_by_measures(levee: Levee, measures: np.ndarray, progress: Progress) -> Levee:
    """The levee with the stations of its vertices' M values, (n, 3), if that is what they are."""
    measures = measures[np.isfinite(measures[:, 2]) & (np.abs(measures[:, 2]) < 1e9)]
    values, first = np.unique(measures[:, 2], return_index=True)
    if len(values) < 2:
        return levee  # many programs fill M with one value, or with "no data"
    along = levee.distance_at(levee.locate(measures[:, :2])[0])
    if levee.period:  # the last vertex is the first
        values, first = values[:-1], first[:-1]
    scale = _scale(np.zeros(len(first), dtype=int), along[first], values)
    unit = next((unit for unit in (1.0, 1000.0) if _is_to_scale(scale / unit)), None)
    try:
        if unit is not None and np.ptp(along[first]) >= np.ptp(along) / 2:
            return _through(levee, along[first], values * unit, say("M values"), progress)
    except InputError:
        pass  # M may hold anything, such as a time; the warning below says that it was not used
    progress.warn(
        say(
            "Levee {name}: the line's M values do not run along it in metres or kilometres, so "
            "they are not taken as stations.",
            name=levee.name,
        )
    )
    return levee


def _only_stations(table: Table) -> str:
    """The header of the one column that holds stations, whatever it is called; else ""."""
    found = []
    for header, cells in zip(table.headers, table.cells):
        written = [split_station(text) for text in map(cell_text, cells) if text]
        if written and all(each and each.form != "bare" for each in written):
            found.append(header)
    found = found or list(table.headers)
    return found[0] if len(found) == 1 else ""


def _nearest(levees: Sequence[Levee], points: np.ndarray) -> tuple[np.ndarray, ...]:
    """Each point's levee, or -1 for none, and its distances along that line and from it."""
    owner, (along, apart) = np.full(len(points), -1), np.full((2, len(points)), np.nan)
    rows = np.flatnonzero(np.isfinite(points).all(axis=1))
    feet = Segments([levee.vertices for levee in levees]).feet(*points[rows].T)
    owner[rows], apart[rows] = np.where(feet.distance <= _BESIDE, feet.line, -1), feet.distance
    for index in np.unique(owner[owner >= 0]):
        levee = levees[index]
        along[owner == index] = levee.distance_at(levee.locate(points[owner == index])[0])
    return owner, along, apart


def _nearest_bank(banks: np.ndarray, apart: np.ndarray) -> str:
    named = sorted({*banks.tolist()} - {""})
    return min(named, key=lambda bank: float(np.median(apart[banks == bank])), default="")


def _scale(owner: np.ndarray, along: np.ndarray, stations: np.ndarray) -> float:
    """The usual metres on the ground to one unit of station; NaN without two posts on a levee."""
    rows = np.flatnonzero((owner >= 0) & np.isfinite(stations))
    rows = rows[np.lexsort((stations[rows], owner[rows]))]
    pairs = (np.diff(owner[rows]) == 0) & (np.diff(stations[rows]) > 0)
    ratios = np.abs(np.diff(along[rows]))[pairs] / np.diff(stations[rows])[pairs]
    return float(np.median(ratios)) if len(ratios) else np.nan


def _is_to_scale(scale: float) -> bool:
    return not (scale < 1 / _STRETCH or scale > _STRETCH)


def _through(
    levee: Levee, along: np.ndarray, stations: np.ndarray, source: str, progress: Progress
) -> Levee:
    """The levee through posts that are sorted by station."""
    scale = _scale(np.zeros(len(along), dtype=int), along, stations)
    if not _is_to_scale(scale):
        raise InputError(
            tr(
                "{table}: along levee {name}, the posts lie {scale:.3g} times as far apart as "
                "their stations say. Check their unit, and the length of one No. "
                "(STATION_INTERVAL).",
                table=source,
                name=levee.name,
                scale=scale,
            )
        )
    is_turned = np.sign(np.diff(along)).sum() < 0
    if is_turned:
        levee, along = _turned(levee), levee.length - along
    if levee.period:
        levee, along = _starting_at(levee, along[0]), (along - along[0]) % levee.length
    _check_order(levee, along, stations, source, progress)
    calibrated = replace(levee, posts=np.column_stack([along, stations]))
    spans = calibrated.station_at(levee.distance_at(np.array([s[1:] for s in levee.sections])))
    calibrated = replace(
        calibrated,
        start=float(calibrated.station_at(0.0)),
        sections=tuple((s[0], *span) for s, span in zip(levee.sections, spans.tolist())),
    )
    progress.info(
        say(
            "Levee {name}: {table} ({count}) set its stations to run from {start} to {end}, "
            "{direction}.",
            name=levee.name,
            table=source,
            count=len(along),
            start=calibrated.label(calibrated.start),
            end=calibrated.label(calibrated.end),
            direction=say("against the way it was drawn")
            if is_turned
            else say("the way it was drawn"),
        )
    )
    if len(along) == 1:
        progress.warn(
            say(
                "Levee {name} has only one post, so its stations are assumed to rise the way it "
                "was drawn.",
                name=levee.name,
            )
        )
    return calibrated


def _check_order(
    levee: Levee, along: np.ndarray, stations: np.ndarray, source: str, progress: Progress
) -> None:
    for index, (walked, counted) in enumerate(zip(np.diff(along), np.diff(stations))):
        first, second = (levee.label(station) for station in stations[index : index + 2])
        values = {"table": source, "name": levee.name, "first": first, "second": second}
        if walked < min(_SAME_SPOT, counted / _STRETCH):
            raise InputError(
                tr(
                    "{table}: the posts {first} and {second} are out of order along levee {name}. "
                    "Check their stations and places.",
                    **values,
                )
            )
        if abs(walked - counted) > 1 and not _is_to_scale(walked / counted):
            progress.warn(
                say(
                    "{table}: the posts {first} and {second} lie {distance:.0f} m apart along "
                    "levee {name}. Check their stations and places.",
                    distance=walked,
                    **values,
                )
            )


def _turned(levee: Levee) -> Levee:
    """The same ground, walked the other way."""
    mirror = levee.start + levee.end
    return replace(
        levee,
        vertices=levee.vertices[::-1].copy(),
        river_side="right" if levee.river_side == "left" else "left",
        sections=tuple((n, mirror - b, mirror - a) for n, a, b in reversed(levee.sections)),
    )


def _starting_at(ring: Levee, distance: float) -> Levee:
    if min(distance, ring.length - distance) < _SAME_SPOT:
        return ring
    line = LineString(ring.vertices)
    after, before = substring(line, distance, ring.length), substring(line, 0.0, distance)
    vertices = np.vstack([np.array(after.coords), np.array(before.coords)[1:]])
    vertices[-1] = vertices[0]
    sections = [
        (number, max(start + shift, ring.start), min(end + shift, ring.end))
        for shift in (-distance, ring.length - distance)
        for number, start, end in ring.sections
    ]
    return replace(ring, vertices=vertices, sections=tuple(s for s in sections if s[1] < s[2]))
