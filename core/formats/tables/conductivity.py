"""Finding the conductivity and the ids in a table of K values, whatever they are called."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...i18n import mark, say
from ..cells.header_text import header_splits, is_logarithm, split_unit
from ..cells.numbers import NumberReader
from ..cells.spelling import cell_text, fold, plain
from ..cells.units import find_unit
from .declarations import DEFAULT_OPTIONS, Column, ReadOptions
from .table import Table

#: What labels the rows of a table that has no `test_id`, the most telling first.
ID_ALIASES = (
    *("test", "point", "point_id", "point_no", "point_name", "地点", "地点名", "地点番号"),
    *("地点No", "調査地点", "試験地点", "孔番", "孔番号", "孔名", "ボーリング名", "ボーリング番号"),
    *("ボーリングNo", "borehole", "borehole_id", "bh", "bh_id", "hole", "hole_id", "well"),
    *("well_id", "sample", "sample_id", "sample_no", "試料番号", "試料名", "location"),
    *("location_id", "site", "site_id", "id", "name", "名称", "label", "no", "nr", "番号", "#"),
)

_SYMBOL = r"k(?:fs|sat|s|f|h|v|t|w|r|x|z)?(?:1[05]|2[05])?"
_NAME = re.compile(
    r"(?:field|insitu|lab|laboratory|measured|saturated|sat|horizontal|vertical|soil|hydraulic"
    r"|hyd|hydr|coefficientof|coeffof|coefof|現場|原位置|室内|飽和|水平|鉛直|方向|平均|換算|補正"
    r"|\d\d°c(?:における|の|での)?)*"
    r"(?:(?:conductivity|cond|permeability|perm|透水係数|透水係|durchlässigkeit(?:sbeiwert)?"
    rf"|doorlatendheid|perméabilité)(?:coefficient|coeff?)?,?(?:{_SYMBOL})?|{_SYMBOL})"
    r"(?:value|wert|waarde|値|field|lab|mean|avg|水平|鉛直|horizontal|vertical|仮数部?|mantissa"
    r"|\(?(?:at|@)?\d\d°?c\)?)?\d?"
)
#: Two columns that are each rounded to two digits may differ by this share.
_ROUNDING = 0.1
#: Speeds that share a conductivity's unit.
_OTHER_SPEED = re.compile(
    r"log|rate|rain|precip|flux|veloc|speed|wind|evap|infil|intens|thresh|limit|err|sd|lo95|hi95"
    r"|速|雨|蒸発|浸透|浸潤|強度|フラックス|基準|閾|しきい"
)


def find_conductivity(table: Table, options: ReadOptions = DEFAULT_OPTIONS) -> str | None:
    """The header of the table's one conductivity; None if it has none, an error if several.

    `kfs`, which Compute Kfs writes beside its inputs, wins over any other.

    >>> find_conductivity(Table(["Point", "k15 (cm/s)"], [["A"], [0.002]]))
    'k15 (cm/s)'
    """
    headers = [str(header) for header in table.headers]
    named = [header for header in headers if names_conductivity(header)]
    found = [h for h in named if "kfs" in map(fold, _stems(h))] or named
    found = found or list(filter(_has_its_unit, headers))
    filled = [h for h in found if any(map(cell_text, table.cells[headers.index(h)]))]
    found = filled or found[:1]
    if len(found) > 1 and not _agree(table, found):
        raise InputError(
            say(
                "{table} has several columns of conductivity: {headers}. Choose one as the "
                "conductivity field (FIELD), or in COLUMNS, as k={first}.",
                table=table.title,
                headers=", ".join(f"'{header}'" for header in found),
                first=found[0],
            )
        )
    if found and not named:
        options.progress.warn(
            say(
                "{table}: '{header}' is taken as the conductivity, because of its unit.",
                table=table.title,
                header=found[0],
            )
        )
    return found[0] if found else None


def with_conductivity(table: Table, options: ReadOptions, name: str) -> ReadOptions:
    """`options`, with the column `name` mapped to the table's conductivity, if it has one.

    The user's own mapping of `name`, `k` or `kfs` wins.
    """
    for key in (name, "k", "kfs"):
        if key in options.mapping:
            options.mapped.add(key)
            return replace(options, mapping={**options.mapping, name: options.mapping[key]})
    header = find_conductivity(table, options)
    return replace(options, mapping={**options.mapping, name: header}) if header else options


def find_label(table: Table) -> str | None:
    """The header that best labels the rows, among `ID_ALIASES`.

    >>> find_label(Table(["No.", "地点", "K"], [[1], ["A"], [0.002]]))
    '地点'
    """
    filled = {
        fold(str(header)): str(header)
        for header, cells in zip(table.headers, table.cells)
        if any(map(cell_text, cells))
    }
    return next((filled[key] for key in map(fold, ID_ALIASES) if key in filled), None)


def with_label(table: Table, options: ReadOptions, column: Column) -> ReadOptions:
    """`options`, with the id `column` mapped to `find_label` if no header has its own names."""
    own = {fold(name) for name in (column.name, *column.aliases)}
    if own & {fold(str(name)) for name in (*table.headers, *options.mapping)}:
        return options
    header = find_label(table)
    return replace(options, mapping={**options.mapping, column.name: header}) if header else options


def conductivity_column(name: str) -> Column:
    """A conductivity that may be a bound, to read with `with_conductivity`."""
    return Column(name, mark("Conductivity"), dimension="conductivity", bounded=True)


def _stems(header: str) -> list[str]:
    """A header whole, and without each ending that is its unit or stands in brackets."""
    stems = (
        name
        for name, end, bracketed in header_splits(header)
        if bracketed or find_unit(end, "conductivity")
    )
    return [header, *stems]


def names_conductivity(header: str) -> bool:
    """Whether a header's name, whatever its unit, is one for a hydraulic conductivity."""
    if re.search(r"mS\b|(?i:[mμµud]s/c?m|\bs/m|w/m|\((?:m2|m\^2|md|darcy)\))", plain(header)):
        return False  # electrical or thermal conductivity, or intrinsic permeability
    return any(_NAME.fullmatch(fold(stem)) for stem in _stems(header))


def _agree(table: Table, headers: list[str]) -> bool:
    """Whether the columns are one conductivity in several units."""
    splits = list(map(split_unit, headers))
    units = [find_unit(text, "conductivity") for _, text in splits]
    if None in units or len(set(units)) < len(units) or len({fold(n) for n, _ in splits}) > 1:
        return False
    reader = NumberReader(table)
    first, *others = (
        unit.to_si(reader.read(table.cells[list(table.headers).index(header)]).values)
        for header, unit in zip(headers, filter(None, units))
    )
    return all(np.allclose(first, other, _ROUNDING, 0, equal_nan=True) for other in others)


def _has_its_unit(header: str) -> bool:
    """A unit with no slash is no proof: time_ms and Q_cms are no speeds."""
    if _OTHER_SPEED.search(header.lower()) or is_logarithm(header):
        return False
    suffixes = (suffix for _, suffix, _ in header_splits(header))
    return any(find_unit(s, "conductivity") for s in suffixes if not s.isalnum() or "p" in s)
