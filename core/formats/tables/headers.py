"""Deciding which header of a table means which declared column, and in what unit."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from ...errors import InputError
from ...i18n import say
from ..cells.depths import without_datum
from ..cells.header_text import (
    header_splits,
    is_closed,
    is_logarithm,
    is_stray_unit,
    split_brackets,
)
from ..cells.spelling import cell_text, fold
from ..cells.times import TIME_HEADERS, clock_pattern, kind_of_times
from ..cells.units import (
    FACTOR,
    Unit,
    complete_unit,
    find_unit,
    is_unit,
    unit_names,
)
from .declarations import Column, ReadOptions
from .table import SHAPEFILE_NAME_BYTES, Table

#: Endings that make another field of a known name, although some of them also spell a unit.
_QUALIFIER = re.compile(
    r"[a-z]|.*\d|in|raw|ref|src|used|sd|se|min|max|mean|avg|lo|hi|low|high|fit|sim|obs|err|id|no"
    r"|to[ _].*|from|unc|corr|ratio|area|depth"
)
#: A name with its symbol: 半径 r, "Depth, z" or "Radius r". In "theta s" the letter is no symbol.
_WITH_SYMBOL = re.compile(
    r"(.*[\u3000-\u9fff]|.*(?=,)),?\s*[A-Za-zα-ωΔ][a-z*]{0,2}|((\w).{3,}) (?i:\3|[zhQ])"
)
#: The names of suction that are also its unit.
_PF = ("pf", "pf値")
#: The base of a test zone is its depth, where no column is called that.
_BASE_OF_ZONE = (
    *("下端深度", "深度下端", "試験区間下端", "試験深度下端", "深度至", "試験深度"),
    *("試験区間深度", "試験区間(GL-m)"),
    *("depth_bottom", "depth_base", "bottom_depth", "base_depth", "test_depth"),
)


@dataclass(frozen=True)
class Claim:
    """A header that stands for a declared column."""

    index: int
    header: str
    #: The declared name or alias that it matched; the header itself where the user mapped it.
    spelling: str
    #: What follows the name: a unit, a time pattern such as mm:ss, or nothing.
    suffix: str = ""
    unit: Unit | None = None


def column_unit(text: str, column: Column) -> Unit | None:
    """The unit that `text` gives to `column`. A datum such as GL-m must suit its direction."""
    dimension = column.unit_dimension
    if column.is_depth or column.is_elevation:
        text = without_datum(text, column.is_depth)
    return find_unit(text, dimension) if dimension else None


class HeaderMatcher:
    """Matches the headers of one table against some declared columns."""

    def __init__(
        self,
        table: Table,
        columns: Sequence[Column],
        options: ReadOptions,
        spare: Collection[str] = (),
    ) -> None:
        self._spare = spare
        self._table = table
        self._columns = columns
        self._options = options
        self._names: dict[str, tuple[Column, str]] = {}
        spellings = [(column, column.name) for column in columns]
        spellings += [(column, alias) for column in columns for alias in column.aliases]
        spellings += [(c, name) for c in columns if _is_the_time(c) for name in TIME_HEADERS]
        spellings += [(c, name) for c in columns if c.name == "depth" for name in _BASE_OF_ZONE]
        for column, spelling in spellings:
            self._names.setdefault(fold(spelling), (column, spelling))
        self._claims: dict[str, list[Claim]] = {column.name: [] for column in columns}
        #: By column name, a header that starts with it but goes on with something unknown.
        self.near_misses: dict[str, str] = {}
        #: By column name, why its header cannot be used. After `match`, only the spare ones.
        self.faults: dict[str, str] = {}

    def match(self) -> dict[str, list[Claim]]:
        """By column name, its header. Only a time may have several: a date and a clock, say."""
        mapped = self._mapped()
        taken = {claim.index for claim in mapped.values()}
        for index, header in enumerate(self._table.headers):
            if index not in taken:
                self._consider(index, str(header))
        found = {}
        for column in self._columns:
            claims = self._claims[column.name]
            if column.name in mapped:
                dates = [c for c in claims if TIME_HEADERS.get(c.spelling) == "date"]
                found[column.name] = [mapped[column.name], *dates]
            elif claims:
                found[column.name] = self._settle(column, claims)
            elif column.name in self.faults and column.name not in self._spare:
                raise InputError(self.faults[column.name])
        self._drop_bare_date(found)
        self.near_misses = {k: v for k, v in self.near_misses.items() if k not in found}
        self.faults = {k: v for k, v in self.faults.items() if k not in found}
        return found

    def _drop_bare_date(self, found: dict[str, list[Claim]]) -> None:
        """A date alone is the time of a reading only where the table has no other."""
        times = [c.name for c in self._columns if c.kind == "time" and c.name in found]
        dates = [TIME_HEADERS.get(claim.spelling) == "date" for claim in found.get("time", ())]
        if len(times) > 1 and dates and all(dates):
            del found["time"]

    def _mapped(self) -> dict[str, Claim]:
        claims = {}
        for key, wanted in self._options.mapping.items():
            column, _ = self._names.get(fold(key), (None, ""))
            try:
                claim = self._find_mapped(column, wanted) if column else None
            except InputError as error:
                if column is None or column.name not in self._spare:
                    raise
                self.faults[column.name] = error.args[0]
                self._options.mapped.add(key)
                continue
            if column and claim:
                claims[column.name] = claim
                self._options.mapped.add(key)
        return claims

    def _find_mapped(self, column: Column, wanted: str) -> Claim | None:
        headers = [str(header) for header in self._table.headers]
        name, stated = split_brackets(wanted)
        attempts = (
            ("", [h == wanted for h in headers]),
            ("", [fold(h) == fold(wanted) for h in headers]),
            (stated, [h == name for h in headers]),
            (stated, [fold(h) == fold(name) for h in headers]),
            (stated, [fold(split_brackets(h)[0]) == fold(name) for h in headers]),
        )
        for suffix, hits in attempts:
            indices = [index for index, hit in enumerate(hits) if hit]
            if len(indices) > 1:
                raise rivals_error(self._table, column, [headers[i] for i in indices])
            if indices:
                return self._mapped_claim(column, indices[0], headers[indices[0]], suffix)
        return None

    def _mapped_claim(self, column: Column, index: int, header: str, stated: str) -> Claim:
        claim, is_rate = Claim(index, header, header), column.dimension == "conductivity"
        if is_rate and is_logarithm(header):
            raise InputError(
                say(
                    "Column '{header}' holds logarithms. Give the values themselves.", header=header
                )
            )
        splits = [("", stated, True)] if stated else list(header_splits(header))[::-1]
        for _, suffix, bracketed in splits:
            if bracketed or column_unit(suffix, column):
                if (read := self._with_suffix(claim, column, suffix, bracketed)) is not None:
                    return read
                raise InputError(_unknown_unit(header, suffix, column))
            is_cut_rate = is_rate and suffix.lower().startswith(("cm", "mm"))  # Ksat_cm_da
            if column.unit_dimension and (is_stray_unit(suffix) or is_cut_rate):
                raise InputError(_unknown_unit(header, suffix, column))
        is_pf = fold(header) in _PF
        return replace(claim, unit=_unit_in_alias(header, column)) if is_pf else claim

    def _with_suffix(
        self, claim: Claim, column: Column, suffix: str, bracketed: bool
    ) -> Claim | None:
        """The claim with the unit that `suffix` gives; None if that makes no sense for it."""
        unit = column_unit(suffix, column)
        if unit is None and suffix in ("-", ""):  # pF [-]
            unit = _unit_in_alias(split_brackets(claim.header)[0], column)
        if unit is not None and (bracketed or suffix != "1"):  # theta_1 is a first sensor
            return replace(claim, suffix=suffix, unit=unit)
        if column.kind == "time" and clock_pattern(suffix):
            return replace(claim, suffix=suffix)
        if not bracketed:
            return None
        cells = self._table.cells[claim.index]
        if column.kind == "time" and kind_of_times(cells) in ("stamp", "date", "clock"):
            return claim  # these need no unit, so CET or "local time" is a remark
        pure = column.unit_dimension is None and (suffix in ("-", "1") or not is_unit(suffix))
        is_factor = FACTOR.match(suffix)
        return claim if not suffix or not column.is_numeric or (pure and not is_factor) else None

    def _consider(self, index: int, header: str) -> None:
        cut = _may_be_cut(header)
        if fold(header) in self._names:
            column, spelling = self._names[fold(header)]
            if cut and header.endswith("_") and column.unit_dimension:
                self.faults[column.name] = _cut_unit(header, column)
            else:
                unit = _unit_in_alias(spelling, column)
                self._claims[column.name].append(Claim(index, header, spelling, unit=unit))
            return
        for name, suffix, bracketed in header_splits(header):
            known = self._lookup(name, bracketed)
            if known is None:
                continue
            column, spelling = known
            base = Claim(index, header, spelling)
            unclosed = bracketed and not is_closed(header)
            claim = self._with_suffix(base, column, suffix, bracketed)
            if cut and column.unit_dimension and (unclosed or not (claim or bracketed)):
                units = complete_unit(suffix, column.unit_dimension)
                # One f or i may as well be the start of "final" or "initial".
                if len(units) == 1 and (unclosed or suffix.lower() not in ("f", "i")):
                    claim = replace(base, unit=units.pop())
                elif units:
                    self.faults[column.name] = _cut_unit(header, column)
                    return
            if claim is not None:
                self._claims[column.name].append(claim)
                self._warn_if_cut(claim, column)
            else:
                self._note_stranger(base, column, suffix, bracketed)
            return
        if self._table.cut_headers and len(header.encode()) > SHAPEFILE_NAME_BYTES - 3:
            self._consider_abbreviation(index, header)

    def _lookup(self, name: str, bracketed: bool) -> tuple[Column, str] | None:
        """The column that `name` spells, perhaps with a symbol after it, as in 半径 r (cm)."""
        known = self._names.get(fold(name))
        if known is None and bracketed:
            symbol = _WITH_SYMBOL.fullmatch(name)
            known = self._names.get(fold(symbol[1] or symbol[2] or "")) if symbol else None
        return known

    def _consider_abbreviation(self, index: int, header: str) -> None:
        """A name that was cut to fit a shapefile: 試験番 for 試験番号, or inserti_cm."""
        for name, suffix, _ in (*header_splits(header), (header, "", False)):
            start = fold(name)
            if len(start.encode()) < 5:
                continue
            fitting = {
                column.name: (column, spelling)
                for key, (column, spelling) in self._names.items()
                if key.startswith(start)
                and (not suffix or (suffix != "in" and column_unit(suffix, column)))
            }
            if len(fitting) != 1:
                continue
            column, spelling = fitting.popitem()[1]
            if suffix or not column.unit_dimension:
                claim = Claim(index, header, spelling, suffix, column_unit(suffix, column))
                self._claims[column.name].append(claim)
            else:
                self.near_misses[column.name] = header
            return

    def _warn_if_cut(self, claim: Claim, column: Column) -> None:
        if self._table.cut_headers and _may_be_cut(claim.header) and claim.suffix.lower() == "m":
            self._options.progress.warn(
                say(
                    "'{header}' is read in m. If the shapefile cut it from mm, set COLUMNS to "
                    "{name}={header} [mm].",
                    header=claim.header,
                    name=column.name,
                )
            )

    def _note_stranger(self, claim: Claim, column: Column, suffix: str, bracketed: bool) -> None:
        """A known name with an unknown ending is a wrong unit, or simply another field."""
        if not column.is_numeric or not _has_values(self._table, claim.index):
            return
        symbol = _is_symbol(claim.spelling)
        if bracketed or (column.unit_dimension and not symbol and is_stray_unit(suffix)):
            self.faults[column.name] = _unknown_unit(claim.header, suffix, column)
        elif not _QUALIFIER.fullmatch(suffix.lower()) and (not symbol or is_unit(suffix)):
            self.near_misses[column.name] = claim.header

    def _settle(self, column: Column, claims: list[Claim]) -> list[Claim]:
        if len(claims) > 1:
            claims = [c for c in claims if _has_values(self._table, c.index)] or claims[:1]
        if any(claim.spelling == column.name for claim in claims):
            # `make_room` renames an input field to x_in where a result is called x.
            bare = any(fold(claim.header) == fold(column.name) for claim in claims)
            claims = [c for c in claims if not (bare and c.header.lower().endswith("_in"))]
            claims = [c for c in claims if not _gives_way(c, column)]
        elif not all(_gives_way(claim, column) for claim in claims):
            claims = [c for c in claims if not _gives_way(c, column)]
        if len(claims) == 1 or column.kind == "time":
            return claims
        headers = [claim.header for claim in claims]
        if column.name not in self._spare:
            raise rivals_error(self._table, column, headers)
        spellings = [column.name, *column.aliases, *_BASE_OF_ZONE]
        best = min(claims, key=lambda claim: spellings.index(claim.spelling))
        self._options.progress.warn(
            say(
                "{table}: the columns {headers} all mean '{name}', and '{first}' is read. For "
                "another, name it in COLUMNS.",
                table=self._table.title,
                headers=", ".join(f"'{header}'" for header in headers),
                name=column.name,
                first=best.header,
            )
        )
        return [best]


def rivals_error(table: Table, column: Column, headers: Sequence[str]) -> InputError:
    return InputError(
        say(
            "{table}: the columns {headers} all mean '{name}'. Remove or rename all but one, or "
            "choose with COLUMNS, as {name}={first}.",
            table=table.title,
            headers=", ".join(f"'{header}'" for header in headers),
            name=column.name,
            first=headers[0],
        )
    )


def _unit_in_alias(spelling: str, column: Column) -> Unit | None:
    """The unit of an alias that is a unit or holds one, such as pF or 水位(GL-m)."""
    if fold(spelling) in _PF and column.dimension == "suction":
        return find_unit("pF", "suction")
    if len(spelling) > 2 and column.kind == "time" and spelling.isascii():
        unit = find_unit(spelling, "time")
        if unit is not None:
            return unit
    units = (column_unit(suffix, column) for _, suffix, _ in header_splits(spelling))
    return next(filter(None, units), None) if spelling != column.name else None


def _gives_way(claim: Claim, column: Column) -> bool:
    """Whether a header is so vague that a better one wins over it: `id` beside `test_id`."""
    if claim.spelling == column.name:
        return False
    vague = ("name", "type", "test", "site", "point", "number", "value", "番号", "名称", "地点")
    general = column.kind in ("id", "text") and claim.spelling.isascii()
    return (
        general
        or _is_symbol(claim.spelling)
        or fold(claim.spelling) in vague
        or claim.spelling.endswith(")")  # an instrument's own header, such as Volume (mL/s)
        or (claim.spelling in _BASE_OF_ZONE)
    )


def _is_symbol(spelling: str) -> bool:
    return re.fullmatch(r"[a-zα-ω]{1,2}", fold(spelling)) is not None


def _is_the_time(column: Column) -> bool:
    return column.kind == "time" and column.name == "time"


def _may_be_cut(header: str) -> bool:
    return SHAPEFILE_NAME_BYTES in (len(header.encode()), len(header.encode("cp932", "replace")))


def _has_values(table: Table, index: int) -> bool:
    return any(map(cell_text, table.cells[index]))


def _unknown_unit(header: str, suffix: str, column: Column) -> str:
    dimension = column.unit_dimension
    return say(
        "Column '{header}': unknown unit '{unit}' for {name}. Use one of: {units}.",
        header=header,
        unit=suffix,
        name=column.name,
        units=", ".join(unit_names(dimension)) if dimension else "-",
    )


def _cut_unit(header: str, column: Column) -> str:
    return say(
        "Column '{header}' has lost its unit, as happens in a shapefile. State it with COLUMNS, "
        "as {name}={header} [{unit}].",
        header=header,
        name=column.name,
        unit=unit_names(column.unit_dimension or "length")[0],
    )
