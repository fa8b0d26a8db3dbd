"""From a table of logs or tests to proposed centrelines and distance posts."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from string import ascii_uppercase

import numpy as np
from shapely.geometry import LineString, MultiLineString, Point

from ...errors import InputError, LimitError
from ...formats.cells.stations import Notation
from ...formats.tables.columns import DEFAULT_OPTIONS, ReadOptions
from ...formats.tables.table import Columns, Table
from ...ground.columns import tell_of
from ...ground.embankment import SECTION
from ...i18n import joined, mark, say, tr
from ...progress import SILENT, Progress
from ..frame.centerline import GUESSED, TRACED
from .chains import LONGEST_LINK, link_crests
from .crests import Hole, find_crests, read_holes
from .river import GUESSES, REASONS, Row, river_side

MAX_CRESTS = 5000
#: m that a line runs on past its outer crests, so that their borings lie beside it.
_RUN_OUT = 25.0
_COMPASS = (
    *(mark("east"), mark("north-east"), mark("north"), mark("north-west")),
    *(mark("west"), mark("south-west"), mark("south"), mark("south-east")),
)


@dataclass(frozen=True)
class Traced:
    """Each line is drawn with the river on its left, which is the default of every map."""

    lines: list[LineString]
    line_columns: Columns
    #: (n, 2), row for row with `post_columns`.
    post_points: np.ndarray
    post_columns: Columns


def trace_levees(
    table: Table,
    points: np.ndarray,
    options: ReadOptions = DEFAULT_OPTIONS,
    progress: Progress = SILENT,
) -> Traced:
    """Lines through the highest boring of each cross-section, one for each bank.

    `points` is (n, 2), in metres, row for row with `table`, which holds logs or tests.

    >>> table = Table.from_columns({"location": ["L1.0k", "L1.2k", "R1.0k", "R1.2k"]})
    >>> traced = trace_levees(table, np.array([[0, 90], [200, 90], [0, 0], [200, 0]]))
    >>> sorted(traced.line_columns["bank"]), sorted(set(traced.post_columns["station"]))
    (['left bank', 'right bank'], ['1.0k', '1.2k'])
    """
    holes = read_holes(table, np.asarray(points, dtype=float).reshape(len(table), 2), options)
    rows = _find_rows(holes, table.title, progress)
    lines, reasons, notes = [], [], []
    for number, row in enumerate(rows, start=1):
        progress.update(number / len(rows))
        is_on_right, reason = river_side(row, rows)
        lines.append(_run_out(row.points[::-1] if is_on_right else row.points))
        reasons.append(reason)
        notes.append(_describe(_line_name(number), row, lines[-1], reason))
        (progress.warn if reason in GUESSES else progress.info)(notes[-1])
    progress.warn(
        say(
            "The lines are traced through the borings, and run straight between them. Check them "
            "on a map: move or delete what is off the levee, and reverse a line that does not "
            "have the river on its left."
        )
    )
    _report_strays(holes, lines, progress)
    columns: Columns = {
        "levee": [_line_name(number) for number in range(1, len(rows) + 1)],
        "bank": [f"{row.bank} bank" if row.bank else "" for row in rows],
        "river_side": ["left"] * len(rows),
        "side_from": [GUESSED if reason in GUESSES else reason for reason in reasons],
        "borings": np.array([sum(len(crest.holes) for crest in row.crests) for row in rows]),
        "source": [TRACED] * len(rows),
        "note": [str(note) for note in notes],
    }
    return Traced(lines, columns, *_posts(rows))


def _find_rows(holes: Sequence[Hole], title: str, progress: Progress) -> list[Row]:
    crests = find_crests(holes) if holes else []
    if len(crests) > MAX_CRESTS:
        raise LimitError(
            tr(
                "{table} has {count} cross-sections, and at most {limit} can be traced. Select "
                "those of one river.",
                table=title,
                count=len(crests),
                limit=MAX_CRESTS,
            )
        )
    points, banks = np.array([crest.point for crest in crests]), [crest.bank for crest in crests]
    chains = link_crests(points, banks, progress) if len(crests) > 1 else []
    if not chains:
        raise InputError(
            tr(
                "No line can be traced through {table}. That takes two places on one bank that "
                "lie {least:g} to {most:g} m apart. Draw the centreline instead.",
                table=title,
                least=SECTION,
                most=LONGEST_LINK,
            )
        )
    rows = [part for chain in chains for part in _by_stationing(Row([crests[i] for i in chain]))]
    # Any two stray borings make a line, so beside longer rows a pair must name its bank.
    has_longer = max(map(len, chains)) > 2
    return [row for row in rows if len(row.crests) > 2 or row.bank or not has_longer]


def _by_stationing(row: Row) -> list[Row]:
    """A bank that runs on into a tributary is cut where the stations in the names start anew."""
    for cut in (min(row.posts), max(row.posts) + 1) if row.posts else ():
        parts = [Row(row.crests[:cut]), Row(row.crests[cut:])]
        if all(len(part.crests) > 2 and len(part.posts) > 2 for part in parts):
            return [each for part in parts for each in _by_stationing(part)]
    return [row]


def _line_name(number: int) -> str:
    """A letter, since reaches, priorities and stations are numbers already."""
    rounds, letter = divmod(number - 1, len(ascii_uppercase))
    return f"{ascii_uppercase[letter]}{rounds or ''}"


def _run_out(points: np.ndarray) -> LineString:
    first, last = (
        end + _RUN_OUT * (end - inner) / math.dist(end, inner)
        for end, inner in (points[:2], points[:-3:-1])
    )
    return LineString(np.vstack([first, points, last]).tolist())


def _describe(name: str, row: Row, line: LineString, reason: str) -> str:
    east, north = np.subtract(line.coords[-1], line.coords[0])
    leftward = math.degrees(math.atan2(north, east)) + 90
    text = say(
        "Line {name} is traced through {count} cross-sections, over {length:,.0f} m. The river is "
        "taken to be on its left, to the {direction}.",
        name=name,
        count=len(row.crests),
        length=line.length,
        direction=say(_COMPASS[round(leftward / 45) % len(_COMPASS)]),
    )
    is_unsure = 2 * sum(bool(crest.bank) for crest in row.crests) < len(row.crests)
    caution = say("Few of its borings name their bank, so it may stray to the other one.")
    return joined([text, say(REASONS[reason]), caution if is_unsure else ""])


def _report_strays(holes: Sequence[Hole], lines: list[LineString], progress: Progress) -> None:
    drawn = MultiLineString(lines)
    names = [
        hole.name or "({:.0f}, {:.0f})".format(*hole.point)
        for hole in holes
        if drawn.distance(Point(hole.point)) > SECTION
    ]
    message = mark("Borings or tests that lie beside no traced line ({count}): {names}.")
    tell_of(progress.warn, names, message)


def _posts(rows: Sequence[Row]) -> tuple[np.ndarray, Columns]:
    posts = [
        (_line_name(number), row, row.crests[index], station)
        for number, row in enumerate(rows, start=1)
        for index, station in row.posts.items()
    ]
    return np.array([crest.point for _, _, crest, _ in posts]).reshape(-1, 2), {
        "station": [Notation("kilo_plus").label(station) for *_, station in posts],
        "bank": [row.bank for _, row, _, _ in posts],
        "levee": [name for name, *_ in posts],
        "location": [next(h.name for h in c.holes if h.named.form) for _, _, c, _ in posts],
    }
