"""Units that a table states outside its headers: in a title or note, or in a column of units."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import islice

from ..cells.header_text import split_unit
from ..cells.spelling import cell_text, fold, is_missing, plain
from ..cells.units import FACTOR, Unit, find_unit, is_unit
from ..tables.declarations import Column
from ..tables.table import SI, Table
from .records import without_ditto
from .words import BRACKETS, is_unnamed, is_value

_TOKEN = re.compile(
    rf"(?<![A-Za-z'’/])(?P<factor>(?:{FACTOR.pattern}) ?\(?)?"
    r"(?P<unit>[A-Za-zμ]+\^?[23]?(?:(?: ?/ ?| per )(?:[A-Za-z]+|[秒分時日])|[ ·.]?[a-z]+\^?-1)?"
    r"|(?<=[:(は ])(?:秒|分|時間)(?![一-鿿]))"
)
_CUE = re.compile(r"単位|\bunits?\b", re.I)
_UNIT_HEADER = re.compile(
    r"(?:units?(?:of|for)?|単位)(?P<after>\D*)\d*|(?P<before>.*?)の?(?:units?|単位)"
)
#: ×10-3 with no number before it, which would make it a value.
_LONE_FACTOR = re.compile(r"(?<![\d.])(?<![\d.] )[x×*✕] ?10 ?\^?\(?-\d")
#: So many rows show whether a column holds numbers, or units.
_SAMPLE_ROWS = 200


def units_in_notes(table: Table, index: int, column: Column) -> dict[Unit, str]:
    """The units that the table's notes give to the column at `index`, each with its note.

    A statement that names this column outranks a general one. One that names only other columns
    does not count.
    """
    stems = [split_unit(str(header))[0] for header in table.headers]
    own = [stems[index], column.name, *column.aliases]
    others = [
        stem
        for stem, cells in zip(stems, table.cells)
        if table.notes and any(map(is_value, islice(cells, 5)))
    ]
    named, general = {}, {}
    for note in table.notes:
        for subject, unit in _statements(plain(note), column.unit_dimension or ""):
            if mentions(subject, own):
                named[unit] = note
            elif not mentions(subject, others):
                general[unit] = note
    return named or general


def notes_with_a_factor(table: Table) -> list[str]:
    """The notes that hold a power of ten by which a column may be scaled."""
    return [note for note in table.notes if _LONE_FACTOR.search(plain(note).lower())]


def _statements(note: str, dimension: str) -> Iterator[tuple[str, Unit]]:
    """Each unit of this dimension that a note lays down, and the words that lead up to it."""
    start = 0
    for match in _TOKEN.finditer(note):
        text, before, after = match["unit"], note[start : match.start()], note[match.end() :]
        is_bracketed = before.endswith(("(", "[")) and after.startswith((")", "]"))
        is_letter = len(text) == 1 and text not in "ms秒分"  # k, h and L are symbols as a rule
        if not is_unit(text) or text.lower() == "in" or (is_letter and not _CUE.search(before)):
            continue
        start = match.end()
        unit = find_unit((match["factor"] or "").rstrip("(") + text, dimension)
        if trailing := FACTOR.match(after.lstrip(") ")):
            unit = find_unit(f"{trailing[0]} {text}", dimension)
        # "Ring of 30 cm" and "Radius (cm) 5.5" give a quantity, and say nothing of the table.
        has_number = re.search(r"\d ?$", before) or re.match(r"[)\]]?[ :=]*\d", after)
        is_quantity = has_number or (match[0][0] == "1" and not _CUE.search(before))
        is_stated = is_bracketed or _CUE.search(note) or before.lower().endswith(" in ")
        if unit and not is_quantity and (is_stated or "/" in unit.name):
            yield before, unit


def mentions(text: str, names: Sequence[str]) -> bool:
    """Whether any of the names stands in a text as a word."""
    words = " ".join(re.findall(r"[a-z0-9]+|[^\x00-\x7f]+", text.lower()))
    return any(
        re.search(rf"\b{re.escape(name.lower().replace('_', ' '))}s?\b", words)
        if name.isascii()
        else fold(name) in fold(text)
        for name in names
        if name
    )


def find_unit_column(table: Table, index: int, column: Column) -> tuple[int, bool] | None:
    """The column that holds the units of the one at `index`, and whether it serves no other."""
    names = {fold(name) for name in (split_unit(str(table.headers[index]))[0], column.name)}
    general = []
    for other, header in enumerate(map(str, table.headers)):
        match = _UNIT_HEADER.fullmatch(fold(header))
        subject = match and (match["after"] or match["before"] or "").strip("()[]")
        if subject in names:
            return other, True
        first = cell_text(next(iter(table.cells[other]), None))
        is_rate = "/" in first and find_unit(first, column.unit_dimension or "")  # among remarks
        if subject == "" or is_rate or (other == index + 1 and is_unnamed(header)):
            texts = {*unit_texts(list(islice(table.cells[other], _SAMPLE_ROWS)))} - {""}
            fitting = [text for text in texts if find_unit(text, column.unit_dimension or "")]
            # A "unit" may as well be a geological one, such as C or D.
            if fitting and (all(map(is_unit, texts)) or max(map(len, fitting)) > 1):
                general.append(other)
    nearest = min(general, key=lambda other: (other < index, abs(other - index)), default=None)
    return None if nearest is None else (nearest, nearest == index + 1)


def unit_texts(cells: Sequence[object]) -> list[str]:
    """A column of units without brackets; "" where a row states none."""
    texts = list(map(cell_text, without_ditto(cells)))
    bare = {
        text: "" if is_missing(text) or text.upper() == SI else plain(text).strip(BRACKETS)
        for text in set(texts)
    }
    return [bare[text] for text in texts]
