"""From a table of strata to borings with a class and a layer for each stratum."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..formats.borings.drilling import blows_in_cell
from ..formats.borings.named_places import bank_in, place_in_name
from ..formats.cells.numbers import parse_number
from ..formats.cells.spelling import is_missing, shorten
from ..formats.tables.columns import DEFAULT_OPTIONS, Parsed, ReadOptions
from ..formats.tables.table import Table
from ..i18n import joined, mark, say, tr
from ..progress import SILENT, Progress
from .classes import UNKNOWN, class_by_blows, classify
from .columns import (
    LOG_COLUMNS,
    list_some,
    own_classes,
    own_layers,
    read_ground,
    tell_of,
)
from .doubts import report_doubts
from .embankment import find_fill, shallow_fill, split_at
from .layers import FILL, LAYERS, foundation_layers, has_rival_aquifer
from .logs import HIGHEST, LOGGED, NOT_FOUND, TOE, Boring, Logs, Stratum, same_level
from .names import names_fill, names_old_river_bed, names_paving

#: m. Rows of one name that lie farther apart are different borings: every survey has a "B-1".
_SAME_BORING = 1.0
#: m. Depths and levels are logged to the centimetre, so a smaller misfit is rounding.
_ROUNDING = 0.011
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d\d?\b)")
_PROBLEMS_SHOWN = 10
_UNKNOWN_NAMES_SHOWN = 40


def read_logs(
    table: Table,
    points: np.ndarray,
    options: ReadOptions = DEFAULT_OPTIONS,
    progress: Progress = SILENT,
    levee_height: float | None = None,
    report: bool = True,
) -> Logs:
    """Read one stratum a row. `points` is (n, 2), in metres, row for row with `table`.

    A row's own `soil_class`, `fill` or `layer` wins over the rules. `levee_height`, in m, is
    assumed where no log nearby marks its fill. A caller that uses only some of the borings turns
    `report` off, and calls `report_logs` for those.

    >>> table = Table.from_columns(
    ...     {"location": ["B1"] * 3, "depth": [4, 6, 9], "soil_name": ["盛土", "粘土", "砂礫"]}
    ... )
    >>> [stratum.layer for stratum in read_logs(table, np.zeros((3, 2))).borings[0].strata]
    ['fill', 'cover', 'aquifer']
    """
    parsed = read_ground(table, LOG_COLUMNS, options)
    if "thickness" not in parsed.headers:
        parsed.require("depth")
    if not {"soil_class", "layer"} & set(parsed.headers):
        parsed.require("soil_name")
    points = np.asarray(points, dtype=float).reshape(len(table), 2)
    borings = _without_repeats(_Rows(parsed, points, progress).borings(), progress)
    if not borings:
        raise InputError(tr("{table} holds no usable strata.", table=table.title))
    fills = find_fill(borings, levee_height, progress)
    logs = Logs([_layered(boring, *fill) for boring, fill in zip(borings, fills)])
    if report:
        report_logs(logs, progress)
    return logs


class _Rows:
    """Gathers rows into borings, whose strata have only the layers that were given."""

    def __init__(self, parsed: Parsed, points: np.ndarray, progress: Progress) -> None:
        self._parsed, self._points, self._progress = parsed, points.tolist(), progress
        self._numbers = {name: values.tolist() for name, values in parsed.numbers.items()}
        self._classes, self._layers = own_classes(parsed, progress), own_layers(parsed)
        self._problems = {row: joined(texts.values()) for row, texts in parsed.problems.items()}
        self._repeats = 0
        # A table that gives no water level as a depth gives them as heights: -3.2 for GL-3.2 m.
        is_imported = "class_auto" in parsed.headers or "fill_from" in parsed.headers
        self._water_sign = 1 if is_imported or (parsed.numbers["gw_depth"] > 0).any() else -1
        self._inclined: list[str] = []
        # In a cell of N, 12,5 is two tests, unless the table writes its lengths in that way.
        lengths = [parsed.headers.get(name) for name in ("depth", "thickness", "elevation")]
        self._has_decimal_commas = any(
            isinstance(cell, str) and _DECIMAL_COMMA.search(cell)
            for header, cells in zip(parsed.table.headers, parsed.table.cells)
            if header in lengths
            for cell in cells
        )

    def borings(self) -> list[Boring]:
        borings = [boring for rows in self._groups() if (boring := self._boring(rows)).strata]
        for row in sorted(self._problems)[:_PROBLEMS_SHOWN]:
            self._progress.warn(self._parsed.table.about_row(row, self._problems[row]))
        if len(self._problems) > _PROBLEMS_SHOWN:
            self._progress.warn(say("Strata with a problem: {count}.", count=len(self._problems)))
        if self._repeats:
            self._progress.info(
                say("Strata that are there twice count once: {count}.", count=self._repeats)
            )
        message = mark(
            "Borings with an inclination ({count}): {names}. Their depths are used as logged, as "
            "if they were vertical."
        )
        tell_of(self._progress.warn, self._inclined, message)
        return borings

    def _groups(self) -> list[list[int]]:
        """A row with no name or position of its own belongs to the boring above it."""
        ground, tops = self._numbers["elevation"], self._numbers["depth_top"]
        names = self._parsed.texts["location"]
        groups: list[list[int]] = []
        by_name: dict[object, list[list[int]]] = {}
        group: list[int] = []
        for row, (name, point) in enumerate(zip(names, self._points)):
            known = by_name.setdefault(name or tuple(point), [])
            fitting = (
                rows
                for rows in reversed(known if name or not group else [*known, group])
                if not math.dist(point, self._points[rows[0]]) > _SAME_BORING
                and (tops[row] != 0 or same_level(ground[row], ground[rows[0]]))
            )
            group = next(fitting, [])
            if not group:
                groups.append(group)
                known.append(group)
            group.append(row)
        return groups

    def _boring(self, rows: list[int]) -> Boring:
        self._progress.check()
        first = rows[0]
        point = next((p for row in rows if math.isfinite(sum(p := self._points[row]))), None)
        name = self._parsed.labels["location"][first]
        strata = self._strata(rows)
        says_fill = any(s.fill or s.layer == FILL for s in strata)
        says_none = any(s.fill is False or s.layer in LAYERS for s in strata[:1])
        texts = self._parsed.texts
        earlier = texts["fill_from"][first]
        if any(parse_number(texts["inclination"][row].rstrip("°度")) % 90 > 0 for row in rows):
            self._inclined.append(name)
        return Boring(
            name or tr("row {row}", row=self._parsed.table.row_number(first)),
            (point[0], point[1]) if point else (math.nan, math.nan),
            self._ground(strata),
            strata,
            LOGGED if says_fill or says_none else earlier or NOT_FOUND,
            self._water(rows, strata[-1].base if strata else math.inf),
            next(filter(None, (bank_in(texts["bank"][r]) for r in rows)), place_in_name(name).bank),
            _gaps(strata),
        )

    def _water(self, rows: list[int], bottom: float) -> float:
        """The first depth that the rows give. One outside the hole is an elevation or a code."""
        depths = self._numbers["gw_depth"]
        row = next((row for row in rows if math.isfinite(depths[row])), rows[0])
        depth = self._water_sign * depths[row] + 0.0
        if depth > bottom or depth < -HIGHEST:
            self._note(row, say("The water level is left out: it is no depth within the boring."))
            return math.nan
        return depth

    def _note(self, row: int, problem: str) -> None:
        self._problems[row] = joined([self._problems.get(row, ""), problem])

    def _ground(self, strata: Sequence[Stratum]) -> float:
        """A column of elevations may hold the ground's, or that of each stratum's base or top."""
        for name in ("elevation", "stratum_level"):
            levels = np.array([(self._numbers[name][s.row], s.base, s.top) for s in strata])
            known = levels[np.isfinite(levels[:, 0])] if strata else levels
            for depth in (0.0, known[:, 1], known[:, 2]) if len(known) else ():
                if np.ptp(known[:, 0] + depth) <= _ROUNDING:
                    return round(float((known[:, 0] + depth)[0]), 6)
            if len(known):
                self._problems[strata[0].row] = say(
                    "The boring's rows give different ground levels, so none is used."
                )
        return math.nan

    def _strata(self, rows: list[int]) -> tuple[Stratum, ...]:
        tops, bases, thicknesses = (self._numbers[n] for n in ("depth_top", "depth", "thickness"))
        if all(math.isfinite(bases[row]) for row in rows):
            rows = sorted(rows, key=lambda row: abs(bases[row]))
        # Depths may be written as heights above the ground: -1.5 for 1.5 m below it.
        sign = -1 if not any(bases[row] > 0 or tops[row] > 0 for row in rows) else 1
        strata: list[Stratum] = []
        for row in rows:
            above = strata[-1].base if strata else 0.0
            top, base = sign * tops[row] + 0.0, sign * bases[row]
            stratum = self._stratum(row, above if math.isnan(top) else top, base)
            if math.isnan(base):
                stratum = replace(stratum, base=stratum.top + thicknesses[row])
            if any((s.base, s.soil_name) == (stratum.base, stratum.soil_name) for s in strata):
                self._repeats += 1
            elif not 0 <= stratum.top < stratum.base:
                self._note(row, say("The stratum is left out: it has no base below its top."))
            elif stratum.top < above - _ROUNDING:
                self._problems[row] = say("The stratum is left out: it overlaps the one above.")
            else:
                strata.append(replace(stratum, top=max(stratum.top, above)))
        return tuple(strata)

    def _stratum(self, row: int, top: float, base: float) -> Stratum:
        texts = self._parsed.texts
        name, layer = texts["soil_name"][row], self._layers[row]
        fill = {"1": True, "0": False}.get(texts["fill"][row], names_fill(name) or None)
        if layer in LAYERS:
            is_fill = layer == FILL
        else:  # fill that an importer found stays, so that its table shows what is used
            is_fill = fill if fill is not None else texts["layer_auto"][row] == FILL
        soil_class = self._classes[row] or classify(name)
        cell = texts["spt_n"][row]
        cell = _DECIMAL_COMMA.sub(".", cell) if self._has_decimal_commas else cell
        blows = math.nan if is_missing(cell) else blows_in_cell(cell)
        if math.isnan(blows) and not is_missing(cell):
            header = self._parsed.headers["spt_n"]
            self._note(
                row, say("{field}: '{value}' is not a number.", field=header, value=shorten(cell))
            )
        is_old = {"1": True, "0": False}.get(texts["old_river"][row], names_old_river_bed(name))
        role = FILL if is_fill else ""
        return Stratum(
            top, base, name, soil_class, layer, role, fill, row, blows, is_old_river_bed=is_old
        )


def _gaps(strata: Sequence[Stratum]) -> tuple[Stratum, ...]:
    return tuple(
        Stratum(above, stratum.top, is_unlogged=True)
        for above, stratum in zip([0.0, *(s.base for s in strata)], strata)
        if stratum.top > above + _ROUNDING
    )


def _without_repeats(borings: Sequence[Boring], progress: Progress) -> list[Boring]:
    """Of borings with one place, level and log, the first, whatever the others are called."""
    kept: dict[object, Boring] = {}
    repeats = []
    for boring in borings:
        place = np.round([*boring.point, boring.elevation], 2)
        key = (str(place), boring.strata) if math.isfinite(sum(boring.point)) else id(boring)
        if kept.setdefault(key, boring) is not boring:
            repeats.append(boring.location)
    message = mark("Borings that are there twice count once ({count}): {names}.")
    tell_of(progress.info, repeats, message)
    return list(kept.values())


def _layered(boring: Boring, fill_depth: float, source: str) -> Boring:
    """The boring with a layer for every stratum."""
    strata = split_at(boring.profile, fill_depth)
    count = sum(stratum.base <= fill_depth for stratum in strata)
    while count < len(strata) and _is_paving(strata[count]):
        count += 1
    natural = [
        index
        for index, s in enumerate(strata)
        if s.role != FILL and (index >= count or s.fill is False or s.layer in LAYERS)
    ]
    for index in natural:
        strata[index] = _classed_by_blows(strata[index])
    under = [strata[index] for index in natural]
    found = foundation_layers(
        [s.soil_class for s in under], [s.thickness for s in under], [s.layer for s in under]
    )
    roles = dict(zip(natural, found))
    strata = [
        replace(s, role=roles.get(index, FILL), layer=s.layer or roles.get(index, FILL))
        for index, s in enumerate(strata)
    ]
    logged, gaps = (tuple(s for s in strata if s.is_unlogged == each) for each in (False, True))
    return replace(boring, strata=logged, fill_source=source, gaps=gaps)


def _classed_by_blows(stratum: Stratum) -> Stratum:
    guess = class_by_blows(stratum.spt_n)
    if stratum.soil_class != UNKNOWN or guess == UNKNOWN or names_paving(stratum.soil_name):
        return stratum
    return replace(stratum, soil_class=guess, is_classed_by_blows=True)


def _is_paving(stratum: Stratum) -> bool:
    return stratum.fill is None and not stratum.layer and names_paving(stratum.soil_name)


def report_logs(logs: Logs, progress: Progress) -> None:
    """Say what was found in them, and what the user should check."""
    strata = [stratum for boring in logs.borings for stratum in boring.strata]
    progress.info(
        say("Logs: {borings} borings with {strata} strata.", borings=len(logs), strata=len(strata))
    )
    unknown = Counter(s.soil_name or "''" for s in strata if s.soil_class == UNKNOWN)
    if unknown:
        names = [f"{name} ({count})" for name, count in unknown.most_common()]
        progress.warn(
            say(
                "Strata whose name gives no soil class ({count}): {names}. You can give it in the "
                "field soil_class.",
                count=sum(unknown.values()),
                names=list_some(names, _UNKNOWN_NAMES_SHOWN),
            )
        )
    report_doubts(logs.borings, progress)
    inferred = [b.location for b in logs.borings if b.has_inferred_fill]
    message = mark(
        "Logs that do not say what is fill ({count}): {names}. The embankment's foot is "
        "estimated there, as the field fill_from shows. Check their field layer."
    )
    tell_of(progress.warn, inferred, message)
    if any(boring.fill_source == TOE and boring.fill_base for boring in logs.borings):
        progress.warn(
            say(
                "Where fill_from is toe, the lowest boring nearby is taken to stand at the levee's "
                "toe. If it stands on the slope or a berm, the fill is deeper than found."
            )
        )
    shallow = [boring.location for boring in shallow_fill(logs.borings)]
    message = mark(
        "Logs whose fill ends well above the ground of a boring beside them ({count}): "
        "{names}. If the embankment goes deeper, correct their field layer."
    )
    tell_of(progress.warn, shallow, message)
    rivalled = [
        boring.location
        for boring in logs.borings
        if has_rival_aquifer(*zip(*((s.soil_class, s.thickness, s.role) for s in boring.profile)))
    ]
    message = mark(
        "Borings in which a thin bed is taken as the aquifer, and a much thicker one under "
        "it as a deep layer ({count}): {names}. To make the lower one the aquifer, write "
        "cover in the field layer of the stratum just above it."
    )
    tell_of(progress.info, rivalled, message)
    lost = [b.location for b in logs.borings if b.fill_source == NOT_FOUND]
    message = mark(
        "Borings taken to be in natural ground, since neither their logs nor their "
        "neighbours show any fill ({count}): {names}. For those on the levee, write fill "
        "in the field layer of the embankment's lowest stratum."
    )
    tell_of(progress.warn, lost, message)
