"""Merging the sections of a centreline layer, drawn in any order and direction, into levees."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import LineString, Point
from shapely.ops import substring, unary_union

from ...errors import InputError
from ...formats.cells.spelling import fold
from ...formats.cells.stations import bank_named
from ...formats.tables.columns import Column, ReadOptions, read_columns
from ...formats.tables.table import Table
from ...i18n import mark, say, tr
from ...progress import SILENT, Progress
from ..settings import MapSettings
from .levee import Levee
from .zones import parts_of

_TOUCHING = 0.5  # m: ends this close are one point, whatever the angle between the sections
_SLIP = 5.0  # m: a gap this small is a slip of the pen, even if it is to one side
_RETRACED = 2.0  # m: a line that stays this close to another is the same crest, drawn again
_STRAIGHT = 0.002  # m: a vertex this close to the chord of its neighbours is dropped
_MOST_DESCRIBED = 20  # levees

#: Among a line's attributes: it is traced through borings, and its river side is a guess.
TRACED, GUESSED = "traced", "guessed"
#: It is a straight line that stands for a levee which is known only by its stations.
SCHEMATIC = "schematic"
_COLUMNS = (
    Column("levee", mark("Levee name"), "text"),
    Column(
        "river_side",
        mark("River side"),
        "choice",
        choices={"left": ("l", "左", "左側"), "right": ("r", "右", "右側")},
    ),
    Column("station", mark("Station"), dimension="length"),
)


@dataclass(frozen=True)
class Section:
    """One feature of a centreline layer."""

    #: A shapely (multi)line in metres, or None.
    geometry: Any
    #: Sections with different names are never merged.
    levee: str = ""
    #: "left" or "right" as this section was drawn; "" follows the settings.
    river_side: str = ""
    #: The station of its first vertex, m.
    station: float | None = None
    #: "left" or "right" if its attributes name a bank.
    bank: str = ""
    #: (n, 3): x, y and M of its vertices, if it has M values.
    measures: np.ndarray | None = field(default=None, compare=False)
    #: The texts among its attributes. A test may name its levee by any of them.
    texts: tuple[str, ...] = field(default=(), compare=False)


class _Part(NamedTuple):
    number: int  # of its section
    section: Section
    line: Any
    is_first: bool


def read_sections(
    table: Table,
    shapes: Sequence[Any],
    levee_field: str = "",
    side_field: str = "",
    station_field: str = "",
) -> list[Section]:
    """A layer's lines with the attributes in the named fields; "" for a field that is not used."""
    columns_given = dict(zip(table.headers, table.cells))
    if {*map(str, columns_given.get("source", ()))} == {TRACED} and "levee" in columns_given:
        levee_field = levee_field or "levee"  # so that two banks whose ends meet stay two
    fields = {"levee": levee_field, "river_side": side_field, "station": station_field}
    fields = {name: header for name, header in fields.items() if header}
    rows = zip(*table.cells) if table.cells else [()] * len(shapes)
    texts = [tuple(cell[:200] for cell in row if isinstance(cell, str)) for row in rows]
    sections = [
        Section(shape, bank=bank_named(" ".join(own)), texts=own)
        for shape, own in zip(shapes, texts)
    ]
    if not fields:
        return sections
    columns = [column for column in _COLUMNS if column.name in fields]
    parsed = read_columns(table, columns, ReadOptions(mapping=fields))
    parsed.require(*fields)
    for row, problems in parsed.problems.items():
        raise table.row_error(row, " ".join(problems.values()))
    names, sides = (parsed.texts.get(key, [""] * len(shapes)) for key in ("levee", "river_side"))
    stations = parsed.numbers.get("station", np.full(len(shapes), np.nan))
    return [
        replace(each, levee=name, river_side=side, station=float(at) if np.isfinite(at) else None)
        for each, name, side, at in zip(sections, names, sides, stations)
    ]


def merge_sections(
    sections: Sequence[Any], settings: MapSettings, progress: Progress = SILENT
) -> list[Levee]:
    """Levees from `Section`s or shapely lines. Each runs the way most of its length was drawn."""
    parts = _parts([s if isinstance(s, Section) else Section(s) for s in sections])
    if not parts:
        raise InputError(tr("The centreline layer holds no line."))
    drawn = sum(part.line.length for part in parts)
    parts = _drawn_once(parts)
    if twice := round(drawn - sum(part.line.length for part in parts)):
        progress.info(
            say("{length} m of the centreline are drawn twice, and count once.", length=twice)
        )
    links = _link_ends(parts, settings.join_distance)
    levees: list[Levee] = []
    seen: Counter[str] = Counter()
    for chain, is_ring in _chains(len(parts), links):
        name = parts[chain[0][0]].section.levee or str(len(levees) + 1)
        seen[name] += 1
        name += f" ({seen[name]})" * (seen[name] > 1)
        oriented = _orient([(parts[index], forward) for index, forward in chain], is_ring)
        progress.check()
        told = progress if len(levees) < _MOST_DESCRIBED else replace(progress, info=SILENT.info)
        levees.append(_assemble(name, oriented, is_ring, settings, told))
    return levees


def _parts(sections: Sequence[Section]) -> list[_Part]:
    parts = []
    for number, section in enumerate(sections):
        lines = [] if section.geometry is None else parts_of(section.geometry, "LineString")
        for index, line in enumerate(lines):
            vertices = np.array(line.coords)[:, :2]
            if not np.isfinite(vertices).all():
                continue
            vertices = _without_repeats(vertices)
            if len(vertices) > 1:
                parts.append(_Part(number, section, LineString(vertices), index == 0))
    return parts


def _drawn_once(parts: Sequence[_Part]) -> list[_Part]:
    """Without those that retrace others, which would close a ring with them or fork from them."""
    parts = [part._replace(line=_one_way(part.line)) for part in parts]
    boxes = np.array([part.line.bounds for part in parts])
    low, high = boxes[:, :2] - _RETRACED, boxes[:, 2:] + _RETRACED
    is_kept = np.ones(len(parts), dtype=bool)
    # Of two copies the first stays, and of a line and a piece of it the line.
    for index in sorted(range(len(parts)), key=lambda i: (round(parts[i].line.length, -1), -i)):
        is_kept[index] = False
        is_near = is_kept & (low <= high[index]).all(axis=1) & (high >= low[index]).all(axis=1)
        others = [parts[other].line for other in np.flatnonzero(is_near)]
        is_kept[index] = not _retraces(parts[index].line, others)
    return [part for part, keep in zip(parts, is_kept) if keep]


def _retraces(line: Any, others: Sequence[Any]) -> bool:
    """Whether `line` runs beside `others` throughout. One that only joins their ends does not."""
    middle = line.interpolate(0.5, normalized=True)
    if not any(
        other.distance(middle) <= _RETRACED and 0 < other.project(middle) < other.length
        for other in others
    ):
        return False
    return bool(unary_union([other.buffer(_RETRACED, 4) for other in others]).contains(line))


def _one_way(line: Any) -> Any:
    """The way out, of a line that was drawn out and back again."""
    vertices = np.array(line.coords)
    if np.hypot(*(vertices[0] - vertices[-1])) > _RETRACED or line.length < 10 * _RETRACED:
        return line
    walked = np.r_[0.0, np.cumsum(np.hypot(*np.diff(vertices, axis=0).T))]
    turn = 1 + int(np.abs(walked[1:-1] - line.length / 2).argmin())
    out, back = LineString(vertices[: turn + 1]), LineString(vertices[turn:])
    return out if _retraces(back, [out]) else line


def _without_repeats(vertices: np.ndarray) -> np.ndarray:
    return vertices[np.r_[True, np.hypot(*np.diff(vertices, axis=0).T) > 1e-6]]


def _link_ends(parts: Sequence[_Part], join_distance: float) -> dict[int, int]:
    """Which end continues which. Ends 2i and 2i + 1 are the first and last of part i."""
    tips, outward = [], []
    for part in parts:
        length = part.line.length
        back = min(10.0, length / 3)
        for tip, inner in ((0.0, back), (length, length - back)):
            a, b = (np.array(part.line.interpolate(at).coords[0]) for at in (tip, inner))
            tips.append(a)
            outward.append((a - b) / max(float(np.hypot(*(a - b))), 1e-12))
    options = []
    for a, b in cKDTree(tips).query_pairs(max(join_distance, _TOUCHING)):
        first, second = parts[a // 2], parts[b // 2]
        bridge = tips[b] - tips[a]
        gap, turn = float(np.hypot(*bridge)), float(outward[a] @ outward[b])
        if first.section.levee != second.section.levee:
            continue
        if first is second and first.line.length < 4 * max(gap, _TOUCHING):
            continue
        if gap <= _TOUCHING:
            options.append((round(gap, 2), turn, a, b))  # at a fork, the straightest goes on
            continue
        # The ends of two banks lie side by side; those of one levee face each other, or overlap.
        facing = float(bridge @ (outward[a] - outward[b])) / gap
        overlapping = facing < 0 and _overlap(first.line, second.line, tips[a], tips[b])
        if turn < 0.5 and (gap <= _SLIP or facing > 0.7 or overlapping):
            options.append((gap, turn, a, b))
    links: dict[int, int] = {}
    for _, _, a, b in sorted(options):
        if a not in links and b not in links:
            links[a], links[b] = b, a
    return links


def _overlap(first: Any, second: Any, first_tip: np.ndarray, second_tip: np.ndarray) -> bool:
    apart = max(first.distance(Point(*second_tip)), second.distance(Point(*first_tip)))
    return first is not second and apart <= _SLIP


def _chains(count: int, links: dict[int, int]) -> list[tuple[list[tuple[int, bool]], bool]]:
    """Runs of (part, whether it is walked as drawn), and whether each run closes."""
    chains, done = [], set()
    for seed in range(count):
        if seed in done:
            continue
        entry, is_ring = 2 * seed, False
        while entry in links and not is_ring:
            entry = links[entry] ^ 1
            is_ring = entry == 2 * seed
        chain = []
        while entry >= 0 and entry // 2 not in done:
            done.add(entry // 2)
            chain.append((entry // 2, entry % 2 == 0))
            entry = links.get(entry ^ 1, -1)
        chains.append((chain, is_ring))
    return chains


def _orient(chain: list[tuple[_Part, bool]], is_ring: bool) -> list[tuple[_Part, bool]]:
    if sum(part.line.length * (1 if forward else -1) for part, forward in chain) >= -1e-6:
        return chain
    turned = [(part, not forward) for part, forward in reversed(chain)]
    return turned[-1:] + turned[:-1] if is_ring else turned


def _assemble(
    name: str,
    chain: list[tuple[_Part, bool]],
    is_ring: bool,
    settings: MapSettings,
    progress: Progress,
) -> Levee:
    lines = [
        part.line if forward else LineString(part.line.coords[::-1]) for part, forward in chain
    ]
    pieces, spans, gaps, walked = [], [], [], 0.0
    for index, line in enumerate(lines):
        vertices = np.array(line.coords)
        if index or is_ring:
            joint = np.array(lines[index - 1].coords[-1])
            gap = float(np.hypot(*(vertices[0] - joint)))
            vertices = _continuing(line, joint, gap)
            gaps += [gap] if gap > _TOUCHING else []
        piece = LineString(vertices)
        pieces.append(np.array(piece.simplify(_STRAIGHT).coords))
        spans.append((walked, walked + piece.length))
        walked += piece.length
    vertices = _without_repeats(np.concatenate(pieces))
    if is_ring:
        vertices[-1] = vertices[0]
    # A section's far end is exact; its near one may have been trimmed or led across a gap.
    starts = [
        part.section.station - (end - part.line.length if forward else end)
        for (part, forward), (_, end) in zip(chain, spans)
        if part.section.station is not None and part.is_first
    ]
    start = starts[0] if starts else settings.start_station
    if starts and max(starts) - min(starts) > _SLIP:
        progress.warn(
            say(
                "Levee {name}: the sections' stations differ by up to {difference:.0f} m from "
                "their distances along the line. Stations are measured from the first of them.",
                name=name,
                difference=max(abs(other - start) for other in starts),
            )
        )
    sections = tuple((p.number, start + a, start + b) for (p, _), (a, b) in zip(chain, spans))
    banks = {part.section.bank or bank_named(name) for part, _ in chain} - {""}
    bank = banks.pop() if len(banks) == 1 else ""
    # A number among the attributes is more likely a feature's id than a levee's name.
    texts = {fold(text) for part, _ in chain for text in part.section.texts}
    labels = {text for text in texts if not text.isdigit()} | {fold(chain[0][0].section.levee)}
    side = _river_side(name, chain, settings)
    levee = Levee(name, vertices, side, start, sections, bank=bank, labels=frozenset(labels - {""}))
    _describe(levee, sum(not forward for _, forward in chain), gaps, progress)
    return levee


def _continuing(line: Any, joint: np.ndarray, gap: float) -> np.ndarray:
    """The vertices of a line that is to start from `joint`, without any that lie behind it."""
    if gap > 1e-6:
        head = substring(line, 0, min(2 * gap, line.length / 2))
        behind = head.project(Point(*joint))
        line = substring(line, behind, line.length) if behind else line
    vertices = np.array(line.coords)
    is_joint = np.hypot(*(vertices[0] - joint)) <= _TOUCHING
    return np.vstack([joint, vertices[1:] if is_joint else vertices])


def _river_side(name: str, chain: list[tuple[_Part, bool]], settings: MapSettings) -> str:
    on_left = {
        (part.section.river_side == "left") == forward
        for part, forward in chain
        if part.section.river_side
    }
    if len(on_left) > 1:
        raise InputError(
            tr(
                "The sections of levee {name} disagree about the river side. Give each one's "
                "side looking the way it was drawn.",
                name=name,
            )
        )
    return settings.river_side if not on_left else "left" if on_left.pop() else "right"


def _describe(levee: Levee, turned: int, gaps: list[float], progress: Progress) -> None:
    progress.info(
        say(
            "Levee {name}: {length:.0f} m long, drawn from easting {x:.0f}, northing {y:.0f}, "
            "with the river on the {side}.",
            name=levee.name,
            length=levee.length,
            x=levee.vertices[0, 0],
            y=levee.vertices[0, 1],
            side=say("left side") if levee.river_side == "left" else say("right side"),
        )
    )
    if levee.period:
        progress.info(say("Levee {name} is a closed ring.", name=levee.name))
    if turned:
        progress.info(
            say(
                "Levee {name}: sections that were drawn the other way and turned round: {count}.",
                name=levee.name,
                count=turned,
            )
        )
    if gaps:
        progress.info(
            say(
                "Levee {name}: gaps or overlaps closed between sections: {count}, the largest "
                "{gap:.1f} m. Lower JOIN_DISTANCE to keep them apart.",
                name=levee.name,
                count=len(gaps),
                gap=max(gaps),
            )
        )
