"""A heading of several rows (groups, names, symbols, units) as one header a column."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any

from ...errors import InputError
from ...i18n import tr
from ..cells.depths import without_datum
from ..cells.header_text import header_splits, split_brackets, split_unit
from ..cells.spelling import cell_text, fold, is_missing, plain
from ..cells.units import FACTOR, find_unit, is_unit, same_dimension, same_unit
from ..tables.conductivity import names_conductivity
from ..tables.table import Grid
from .records import without_ditto
from .words import (
    BRACKETS,
    UNIT_LABELS,
    bare_unit,
    filled,
    is_comment,
    is_header_word,
    is_unit_cell,
    is_value,
)

#: How many rows a heading may have on each side of its main row.
_TIERS = 3
#: So many rows tell a column of text from one of values.
_SAMPLE_ROWS = 30
_SYMBOL = re.compile(r"[A-Za-zα-ωΔ][\w*]{0,3}")
#: Names that mean nothing without the group above them.
_PART = re.compile(r"[上下][端限]?|自|至|from|to|top|bottom|base|[仮指]数部?|mantissa|exponent|deg")


@dataclass(frozen=True)
class Heading:
    #: The indices of its first row, and of the first row of data.
    first: int
    start: int
    #: Each with its unit; "" for a column that has none.
    headers: list[str]
    #: The units that stood in cells of their own.
    units: list[str]


@dataclass(frozen=True)
class _Cell:
    name: str = ""
    unit: str = ""
    #: The column in which it is written. A cell may reach over those to its right.
    origin: int = 0
    #: Whether it only seems to reach this column: no merge says so, and no other cell ends it.
    is_guess: bool = False


def read_heading(grid: Grid, top: int, name: str, look_above: bool = True) -> Heading:
    """The heading whose main row is `top`."""
    first, start = top, top + 1
    while start < min(top + 1 + _TIERS, len(grid.rows)) and _continues_below(grid, top, start):
        start += 1
    while look_above and first > max(0, top - _TIERS) and _continues_above(grid, first, start):
        first -= 1
    width = max(map(len, grid.rows[first:start]))
    tiers = [_tier(grid, index, top, start, width) for index in range(first, start)]
    _reach_right(tiers)
    _name_members(tiers)
    columns = list(zip(*tiers))
    spans = [Counter(cell.origin for cell in tier) for tier in tiers]
    repeats = Counter(fold(_names(column)[-1].name) for column in columns if _names(column))
    headers, units = [], []
    for position, column in enumerate(columns):
        shared = [cell for cell, span in zip(column, spans) if cell.name and span[cell.origin] > 1]
        header, own = _compose(column, column[top - first], shared, repeats, position)
        for unit in own:
            header = _with_unit(header or f"field_{position + 1}", unit, name)
        headers.append(header)
        units.append(own[-1] if own else "")
    return Heading(first, start, headers, units)


def _is_merged_down(grid: Grid, upper: int) -> bool:
    """Whether a merged cell joins this row to the next."""
    above, below = grid.numbers[upper], grid.numbers[upper + 1]
    return any(merge.top <= above and below <= merge.bottom for merge in grid.merges)


def _own_cells(grid: Grid, index: int, top: int) -> list[str]:
    """A row's text, less what a cell that is merged with the main row repeats."""
    rows = (map(cell_text, grid.rows[row]) for row in (index, top))
    pairs = zip_longest(*rows, fillvalue="")
    cells = ["" if cell == header or is_missing(cell) else cell for cell, header in pairs]
    return list(without_ditto(cells))  # in a row of units it means "as on the left"


def _over_values(cells: list[str], below: Sequence[Sequence[Any]]) -> list[str]:
    """The filled cells that do not head a column of text."""
    return [cell for place, cell in enumerate(cells) if cell and not _holds_text(below, place)]


def _holds_text(rows: Sequence[Sequence[Any]], position: int) -> bool:
    cells = filled([row[position] for row in rows if position < len(row)])
    return bool(cells) and not any(map(is_value, cells))


def _is_unit_row(cells: list[str], below: Sequence[Sequence[Any]]) -> bool:
    if fold(cells[0].strip(BRACKETS)) in UNIT_LABELS:
        return True
    if below and all(_SYMBOL.fullmatch(cell) for cell in cells if cell):  # h, d and k are symbols
        following = filled(below[0])
        units = sum(map(is_unit_cell, following))
        if 2 * units > len(following) and not any(map(is_value, following)):
            return False
    wanted = _over_values(cells, below)
    if len(wanted) < sum(map(bool, cells)) and not any(map(bare_unit, wanted)):
        return False  # a record whose value is "(not tested)"
    return 2 * sum(map(is_unit_cell, wanted)) >= len(wanted) > 0


def _is_translation(cells: list[str]) -> bool:
    words = [cell for cell in cells if cell]
    return len(words) > 1 and 2 * sum(map(is_header_word, words)) > len(words)


def _continues_below(grid: Grid, top: int, index: int) -> bool:
    cells, below = _own_cells(grid, index, top), grid.rows[index + 1 : index + _SAMPLE_ROWS]
    words = [cell for cell in cells if cell]
    if any(map(is_value, cells)) or is_comment(grid.rows[index]):
        return False
    if _is_merged_down(grid, index - 1) or _is_unit_row(cells, below) or _is_translation(cells):
        return True
    if not below or len(_over_values(cells, below)) < len(words):
        return False
    if not words or not all(word[0].isalpha() for word in words):
        return False
    # The names under a group that is merged across; or symbols, or a logger's "Smp" and "Avg".
    above = zip_longest(cells, map(cell_text, grid.rows[top]), fillvalue="")
    names = [split_unit(word)[0] for word in words]
    return any(cell and not header for cell, header in above) or all(map(_SYMBOL.fullmatch, names))


def _continues_above(grid: Grid, first: int, start: int) -> bool:
    row, below = grid.rows[first - 1], grid.rows[start : start + _SAMPLE_ROWS]
    if any(map(is_value, row)) or is_comment(row):
        return False
    if _is_merged_down(grid, first - 1):
        return True
    cells = _own_cells(grid, first - 1, first)
    pairs = [
        (cell, cell_text(under))
        for cell, under in zip_longest(cells, grid.rows[first], fillvalue="")
        if cell and fold(cell) not in UNIT_LABELS
    ]
    if pairs and all(bare_unit(cell) for cell, _ in pairs):
        # A lone "(cm/s)" in the corner is a note on the table, not on the column under it.
        astray = find_unit(bare_unit(pairs[0][0]), "conductivity") and len(pairs) == 1
        fits = len(_over_values(cells, below)) >= len(pairs)
        return fits and (not astray or names_conductivity(pairs[0][1]))
    names = filled(grid.rows[first])
    if _is_translation(cells) and 2 * len(pairs) > len(names):
        return True
    completes = any(not under or (len(under) > 1 and bare_unit(under)) for _, under in pairs)
    return len(pairs) > 1 and (completes or len(set(names)) < len(names))


def _tier(grid: Grid, index: int, top: int, start: int, width: int) -> list[_Cell]:
    """One row of the heading, with each cell that is merged across in all its columns."""
    texts = list(map(cell_text, grid.rows[index])) if index == top else _own_cells(grid, index, top)
    texts = [" ".join(text.split()) for text in texts] + [""] * (width - len(texts))
    below = grid.rows[index + 1 : index + _SAMPLE_ROWS]
    all_units = index != top and not _is_translation(texts) and _is_unit_row(texts, below)
    cells = []
    for position, text in enumerate(texts):
        is_label = index != top and fold(text.strip(BRACKETS)) in UNIT_LABELS
        if not text or is_label:
            cells.append(_Cell(origin=position))
        elif _stands_for_unit(text, all_units) and (index != top or index > 0):
            is_text = _holds_text(grid.rows[start : start + _SAMPLE_ROWS], position)
            name = text if index == top else ""
            cells.append(_Cell(name, "" if is_text else plain(text).strip(BRACKETS), position))
        else:
            cells.append(_Cell(text, "", position))
    for merge in grid.merges:
        if merge.top == grid.numbers[index] and merge.left < width:
            for position in range(merge.left + 1, min(merge.right + 1, width)):
                cells[position] = cells[merge.left]
    return cells


def _stands_for_unit(text: str, in_unit_row: bool) -> bool:
    if in_unit_row:
        is_name = is_header_word(text) and not is_unit_cell(text)
        return not is_name and not _PART.fullmatch(fold(text)) and not split_unit(text)[1]
    is_symbol = len(text) == 1 and text.isascii() and text != "m"
    return is_unit_cell(text) and not is_symbol and fold(text) not in UNIT_LABELS


def _reach_right(tiers: list[list[_Cell]]) -> None:
    """A CSV file has no merged cells: a name reaches over blanks while the row below goes on."""
    for tier, lower in zip(tiers, tiers[1:]):
        for position in range(1, len(tier)):
            cell, left = tier[position], tier[position - 1]
            goes_on = all(c.name or c.unit for c in lower[position - 1 : position + 1])
            if left.name and goes_on and not (cell.name or cell.unit):
                is_open = not any(other.name for other in tier[position:])
                tier[position] = replace(left, is_guess=is_open)


def _name_members(tiers: list[list[_Cell]]) -> None:
    """Under a group, a word that is no unit is a name, although units stand in the same row."""
    for tier, lower in zip(tiers, tiers[1:]):
        spans = Counter(cell.origin for cell in tier if cell.name)
        for position, (cell, member) in enumerate(zip(tier, lower)):
            is_word = member.unit and not member.name and not bare_unit(member.unit)
            is_word = is_word and not is_unit(without_datum(member.unit, downward=True))
            if is_word and spans[cell.origin] > 1:
                lower[position] = _Cell(member.unit, "", member.origin)


def _names(column: Sequence[_Cell]) -> list[_Cell]:
    """The cells that name a column. One that may be a unit does so only for want of another."""
    named = [cell for cell in column if cell.name]
    return [cell for cell in named if not cell.unit] or named


def _compose(
    column: Sequence[_Cell], main: _Cell, shared: list[_Cell], repeats: Counter[str], position: int
) -> tuple[str, list[str]]:
    """A column's name, and the units that the other rows give it."""
    names = _names(column)
    units = [cell.unit for cell in column if cell.unit and cell not in names]
    own = [cell for cell in names if cell not in shared]
    groups = [cell for cell in names if cell in shared]
    if not own:  # under a merged header, only a unit of its own makes a column more than a tail
        if not groups:
            return "", units
        is_tail = all(cell.origin != position for cell in column if cell.name or cell.unit)
        return ("", []) if is_tail else (groups[-1].name, units)
    chosen = main if main in own else own[0]
    header, others = chosen.name, [cell for cell in own if cell is not chosen]
    if len(own) > 1 and _is_of_one_test(own[0].name, own[-1].name, repeats):
        header, others = f"{own[0].name} {own[-1].name}", []
    if groups:
        group, (stem, unit) = groups[-1], split_unit(header)
        is_part = _PART.fullmatch(fold(stem)) or repeats[fold(header)] > 1
        group_name = split_unit(group.name)[0]
        if is_part or (names_conductivity(group_name) and not is_header_word(header)):
            header = f"{group_name} {header}"
        if not unit and not units and (is_part or not group.is_guess or header != chosen.name):
            others.append(group)
    return header, [*filter(None, (split_unit(cell.name)[1] for cell in others)), *units]


def _is_of_one_test(upper: str, lower: str, repeats: Counter[str]) -> bool:
    """Whether an id such as A1 stands over a quantity that other columns have too."""
    is_id = re.fullmatch(r"[A-Za-z.]{1,4}[-_]?\d+", plain(upper)) and not names_conductivity(upper)
    return bool(is_id and split_unit(lower)[1]) and repeats[fold(lower)] > 1


def _with_unit(header: str, unit: str, name: str) -> str:
    stated = [suffix for _, suffix, _ in header_splits(header) if is_unit(suffix)]
    if any(same_unit(suffix, unit) for suffix in stated):
        return header
    if any(same_dimension(suffix, unit) for suffix in stated):
        raise InputError(
            tr(
                "{name}: column '{header}' has another unit, '{unit}', in the row below it.",
                name=name,
                header=header,
                unit=unit,
            )
        )
    if FACTOR.match(unit) or (bare_unit(unit) and len(unit) > 1):
        return f"{header} ({unit})"
    # One letter in the header may be a symbol, as in 水頭(h) or theta_s; so may one below it.
    has_unit = any(len(suffix) > 1 or suffix == "m" for suffix in stated)
    is_remark = not is_unit(unit) and (stated or split_brackets(header)[1])
    is_symbol = unit in "kK" and names_conductivity(header)
    return header if has_unit or is_remark or is_symbol else f"{header} ({unit})"
