"""Names and types for a table's columns when they become a layer's fields."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import chain, repeat
from typing import Any

import numpy as np

from ..cells.header_text import header_splits
from ..cells.numbers import NumberReader
from ..cells.packed import PackedTexts
from ..cells.spelling import cell_text
from ..cells.units import is_unit, short_unit
from .table import SHAPEFILE_NAME_BYTES, Table

_ID_HEADER = re.compile(
    r"(?:^|[\s_])(?:id|no\.?|name|code|zone|well)$|番号|名|試験(?:id|no)|孔番|ゾーン"
)
#: A leading zero, a plus sign or very many digits mark a code rather than a quantity.
_CODE = re.compile(r"\n *(?:[0０]\d|\+\d+$|\d{16})", re.M)
_LARGEST_INTEGER = 2**31 - 1


def typed_columns(table: Table, decimal_mark: str = "auto") -> list[tuple[type, list[Any]]]:
    """Each column as int, float or str. It stays text unless numbers would lose nothing."""
    reader = NumberReader(table, decimal_mark)
    return [_typed(header, cells, reader) for header, cells in zip(table.headers, table.cells)]


def _typed(header: str, cells: Sequence[Any], reader: NumberReader) -> tuple[type, list[Any]]:
    if not reader.read(cells[:20]).faults:
        written = _written(cells)
        is_id = _ID_HEADER.search(header.lower()) and not re.fullmatch(r"[0-9\n]*", written)
        read = None if is_id or _CODE.search(f"\n{written}") else reader.read(cells)
        if read is not None and not read.faults and (known := np.isfinite(read.values)).any():
            finite = read.values[known]
            whole = not (finite % 1).any() and np.abs(finite).max() <= _LARGEST_INTEGER
            kind = int if whole and not any(sign in written for sign in ".,eE") else float
            values = np.full(len(cells), None)
            values[known] = finite.astype(kind)
            return kind, values.tolist()
    if isinstance(cells, PackedTexts):
        return str, [*chain.from_iterable(repeat(*run) for run in cells.runs())]
    return str, [
        cell if cell is None or isinstance(cell, str) else cell_text(cell) for cell in cells
    ]


def _written(cells: Sequence[Any]) -> str:
    """The cells that are text, a line each."""
    if isinstance(cells, PackedTexts):
        return b"\n".join(cells.data.tolist()).decode()
    return "\n".join(cell for cell in cells if isinstance(cell, str))


def unique_names(names: Iterable[str], size: int = 1000) -> list[str]:
    """Names of at most `size` bytes that differ by more than case.

    >>> unique_names(["a", "A", ""])
    ['a', 'A_2', 'field']
    """
    wanted = [name or "field" for name in names]
    reserved = {name.lower() for name in wanted}
    taken: set[str] = set()
    result = []
    for name in wanted:
        candidate, attempt = cut_bytes(name, size), 1
        while candidate.lower() in (taken if candidate == name else taken | reserved):
            attempt += 1
            candidate = cut_bytes(name, size - len(f"_{attempt}")) + f"_{attempt}"
        taken.add(candidate.lower())
        result.append(candidate)
    return result


def shapefile_names(names: Sequence[str]) -> list[str]:
    """Names that fit a shapefile. The name is cut rather than its unit: diameter_m is not mm.

    >>> shapefile_names(["diameter_mm", "flow (L/min)", "貫入深さ(cm)", "description"])
    ['diamete_mm', 'flow_L_min', '貫入_cm', 'descriptio']
    """
    return unique_names(map(_short_name, names), SHAPEFILE_NAME_BYTES)


def _short_name(name: str) -> str:
    if len(name.encode()) <= SHAPEFILE_NAME_BYTES:
        return name
    for stem, suffix, _ in reversed(list(header_splits(name))):
        if is_unit(suffix):
            unit = short_unit(suffix)
            # Where the two do not fit, leave a name that no reader will take for a known one.
            start = cut_bytes(stem.replace(" ", "_"), max(0, SHAPEFILE_NAME_BYTES - 1 - len(unit)))
            return f"{start}_{unit}"
    return name


def cut_bytes(text: str, size: int) -> str:
    """The start of `text` that fits in `size` bytes of UTF-8, in whole characters."""
    return text.encode("utf-8", "replace")[:size].decode("utf-8", "ignore")
