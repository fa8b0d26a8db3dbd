"""Reading a column of stations in metres, where a cell alone may not say what it counts."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Callable

import numpy as np

from ...errors import InputError
from ...formats.cells.numbers import AMBIGUOUS, NumberReader, is_number, parse_number
from ...formats.cells.spelling import fold, is_missing, plain, shorten
from ...formats.cells.stations import Notation, Written, bank_named, post_spacing, split_station
from ...formats.cells.units import Unit, get_unit
from ...formats.layouts.stated_units import mentions, units_in_notes
from ...formats.tables.columns import Column, ReadOptions, read_columns
from ...formats.tables.headers import Claim, HeaderMatcher, split_brackets
from ...formats.tables.table import Table
from ...i18n import mark, say, tr

_IN_KILOMETRES = ("kp", "km", "キロ程", "キロポスト", "粁程")
_BANK_CHOICES = {
    "left": ("l", "左", "左岸", "left bank", "lb"),
    "right": ("r", "右", "右岸", "right bank", "rb"),
}
STATION_COLUMNS = (
    Column(
        "station",
        mark("Station"),
        "text",
        "length",
        ("chainage", "sta", "ch", "距離標", "測点", "測点名", "追加距離", *_IN_KILOMETRES),
    ),
    Column(
        "station_plus",
        mark("Metres past the station"),
        "text",
        "length",
        ("+", "plus", "プラス", "プラス杭", "プラス距離"),
    ),
    Column("bank", mark("Bank"), "text", aliases=("左右岸", "左右岸別", "岸別", "岸", "左右")),
)

_STATION = STATION_COLUMNS[0]
#: m. Two columns that give each row's station within this are one station in two notations.
_ROUNDING = 1.0
#: m. No post is further than this from the next, unless `STATION_INTERVAL` says so.
_USUAL_SPACING = 200.0

#: Whether these stations, in metres with NaN for the rows not in question, suit the levee.
Fits = Callable[[np.ndarray], bool]


@dataclass(frozen=True)
class Stations:
    """Row for row with a table."""

    header: str
    #: NaN where empty or unreadable.
    metres: np.ndarray
    #: "left", "right" or "".
    banks: list[str]
    #: By row, why its station could not be read.
    problems: dict[int, str]
    notation: Notation


def read_stations(
    table: Table, interval: float | None, fits: Fits, options: ReadOptions
) -> Stations | None:
    """The stations of a table; None if it has no such column. `interval` is one "No.", in m.

    The metres past a post may have a column of their own, or follow with their sign in cells
    without a header. Plain numbers with no unit may be metres, kilometres or post numbers: the one
    reading that `fits` is used and reported, and if several do, the table is refused.
    """
    if "station" not in options.mapping:
        chosen = _among_rivals(table, interval, fits, options)
        options = replace(options, mapping={**chosen, **options.mapping})
    parsed = read_columns(table, STATION_COLUMNS, options, spare=("bank",))
    if "station" not in parsed.headers:
        return None
    header = parsed.headers["station"]
    claim = HeaderMatcher(table, [_STATION], options).match()["station"][0]
    unit = claim.unit or _unit_by_name(table, claim, options)
    texts = [
        text if is_missing(plus) else f"{text}{'+' * (plus[0] not in '+-')}{plus}"
        for text, plus in zip(parsed.texts["station"], parsed.texts["station_plus"])
    ]
    reader = _Reader(table, header, interval, fits, options, unit.factor if unit else None)
    metres, banks, problems, notation = reader.read(texts)
    known = {fold(a): bank for bank, names in _BANK_CHOICES.items() for a in (bank, *names)}
    for row, text in enumerate(parsed.texts["bank"]):
        banks[row] = banks[row] or known.get(fold(text)) or bank_named(text)
    return Stations(header, metres, banks, problems, notation)


def _among_rivals(
    table: Table, interval: float | None, fits: Fits, options: ReadOptions
) -> dict[str, str]:
    """Which header is which, where several could be the station.

    測点 may hold the names of sites. 追加距離 may repeat the station in metres, or give the metres
    past its post.
    """
    rivals = [
        str(header)
        for header, cells in zip(table.headers, table.cells)
        if HeaderMatcher(Table([header], [cells]), [_STATION], ReadOptions()).match()
    ]
    if len(rivals) < 2:
        return {}
    found, refusals = [], []
    for header in rivals:
        quiet = ReadOptions(options.units, {"station": header}, options.decimal_mark)
        try:
            read = read_stations(table, interval, fits, quiet)
        except InputError as refusal:
            refusals.append(refusal)
            continue
        if read and np.isfinite(read.metres).sum() > len(read.problems):
            found.append(read)
    if refusals and all(read.notation == Notation() for read in found):
        raise refusals[0]  # metres alone may count from a post that could not be read
    if not found:
        return {}
    first, *others = sorted(found, key=lambda read: read.notation == Notation())
    if all(_repeats(first.metres, other.metres) for other in others):
        return {"station": first.header}
    if len(others) == 1 and "追加距離" in others[0].header and first.notation != Notation():
        is_post = not (np.nan_to_num(first.metres) % min(interval or 100.0, 100.0)).any()
        if is_post and np.nanmax(np.abs(others[0].metres)) < (interval or _USUAL_SPACING):
            return {"station": first.header, "station_plus": others[0].header}
    return {}


def _repeats(metres: np.ndarray, other: np.ndarray) -> bool:
    """Whether `other` says nothing that `metres` does not."""
    return bool((np.abs(metres - other) <= _ROUNDING)[np.isfinite(other)].all())


def _unit_by_name(table: Table, claim: Claim, options: ReadOptions) -> Unit | None:
    """The unit of a header such as KP, or of a note that speaks of the stations themselves."""
    if fold(split_brackets(claim.header)[0]) in _IN_KILOMETRES:
        return get_unit("km", "length")
    noted = units_in_notes(table, claim.index, _STATION)
    units = [unit for unit, note in noted.items() if mentions(plain(note), [claim.header])]
    if len(units) != 1:
        return None
    options.progress.warn(
        say(
            "{table}: '{header}' is read in {unit}, since the file says '{note}'.",
            table=table.title,
            header=claim.header,
            unit=units[0].name,
            note=shorten(noted[units[0]], 120),
        )
    )
    return units[0]


def read_station(text: str, interval: float | None = None) -> float:
    """One station as typed in a form, in metres. A plain number is in metres."""
    table = Table([tr("Station")], [[text]])
    reader = _Reader(table, tr("Station"), interval, lambda _: True, ReadOptions(), 1.0)
    metres, _, problems, _ = reader.read([text])
    if problems:
        raise InputError(problems[0])
    return float(metres[0])


@dataclass(frozen=True)
class _Reader:
    table: Table
    header: str
    interval: float | None
    fits: Fits
    options: ReadOptions
    #: The metres in the unit that the header names.
    unit: float | None

    def read(self, texts: Sequence[str]) -> tuple[np.ndarray, list[str], dict[int, str], Notation]:
        metres, banks = np.full(len(texts), np.nan), [""] * len(texts)
        problems: dict[int, str] = {}
        by_form: dict[str, dict[int, Written]] = {}
        for row, text in enumerate(texts):
            if written := split_station(text):
                by_form.setdefault(written.form, {})[row], banks[row] = written, written.bank
            elif is_number(text):  # 12,435.5 or 9.5E+02
                by_form.setdefault("bare", {})[row] = Written("bare", parse_number(text))
            elif not is_missing(text):
                problems[row] = say(
                    "{field}: '{value}' is not a station such as 12.4k+35, 12k435, KP 12.4, "
                    "No.12+5.0, 120+50 or 1250 m.",
                    field=self.header,
                    value=shorten(text),
                )
        if "bare" in by_form:
            problems.update(self._settle_marks(by_form["bare"], texts))
        notations: Counter[Notation] = Counter()
        for form, cells in by_form.items():
            if not cells:
                continue
            step, rest_unit, notation = self._measure(form, cells, texts[next(iter(cells))])
            notations[notation] += len(cells)
            for row, cell in cells.items():
                if form in ("number", "plus") and abs(cell.rest) * rest_unit >= step:
                    problems[row] = say(
                        "{field}: '{value}' goes past the next post, {interval:g} m on. Check it, "
                        "and the length of one No. (STATION_INTERVAL).",
                        field=self.header,
                        value=texts[row],
                        interval=step,
                    )
                else:
                    metres[row] = round(cell.main * step + cell.rest * rest_unit, 6)
        return (
            metres,
            banks,
            problems,
            max(notations, key=notations.__getitem__, default=Notation()),
        )

    def _settle_marks(self, cells: dict[int, Written], texts: Sequence[str]) -> dict[int, str]:
        """Read 1.250 and 12,435 as the table writes its numbers; take out what stays unclear."""
        rows = list(cells)
        problems: dict[int, str] = {}
        read = NumberReader(self.table, self.options.decimal_mark).read([texts[r] for r in rows])
        for index, row in enumerate(rows):
            # No river is 12,435 km long.
            value = parse_number(texts[row]) if self.unit == 1000 else read.values[index]
            if np.isfinite(value):
                cells[row] = cells[row]._replace(main=float(value))
            elif read.faults.get(index) == AMBIGUOUS and "." in texts[row]:
                problems[row] = say(AMBIGUOUS, field=self.header, value=texts[row])
                del cells[row]
        return problems

    def _measure(
        self, form: str, cells: dict[int, Written], example: str
    ) -> tuple[float, float, Notation]:
        """The metres that one form counts before its plus sign and after it."""
        if form == "bare":
            step = self.unit or self._bare_step(cells, example)
            style = "metres" if step < 1000 and step != self.interval else "kp"
            is_numbered = step == self.interval and not self.unit
            return step, 1.0, Notation("number", step) if is_numbered else Notation(style)
        if form == "metres":
            return 1.0, 1.0, Notation()
        if form == "plus" and self.unit == 1000:
            return 1000.0, 1.0, Notation("km_plus")
        if form == "plus" and self.interval is None:
            return self._positional(cells, example)
        if form == "kilo_plus":
            return 1000.0, 1.0, Notation(form, post_spacing=post_spacing(cells.values()))
        if form not in ("number", "plus"):
            return 1000.0, 1.0, Notation(form)
        if self.interval is None:
            raise self._needs_interval(example)
        style = (
            {100: "plus", 1000: "km_plus"}.get(round(self.interval), "") if form == "plus" else ""
        )
        return self.interval, 1.0, Notation(style) if style else Notation("number", self.interval)

    def _positional(self, cells: dict[int, Written], example: str) -> tuple[float, float, Notation]:
        """120+50 and 12+050 are both 12050, with a plus sign among the digits."""
        digits = {cell.digits for cell in cells.values() if cell.rest} or {
            cell.digits for cell in cells.values()
        }
        if max(digits) != 3 and digits != {2}:
            raise self._needs_interval(example)
        unit = self.unit or self._optional_unit() or 1.0
        step = unit * 10 ** max(digits)
        self.options.progress.warn(
            say(
                "{table}: in '{header}', stations such as {example} are read with {step:g} m to "
                "each unit before the plus sign. If that is wrong, give the length of one No. "
                "(STATION_INTERVAL), or a unit such as (ft) in the header.",
                table=self.table.title,
                header=self.header,
                example=example,
                step=step,
            )
        )
        style = "metres" if unit != 1 else "plus" if step == 100 else "km_plus"
        return step, unit, Notation(style)

    def _bare_step(self, cells: dict[int, Written], example: str) -> float:
        """Plain numbers may be metres, kilometres or post numbers. The levee must tell which."""
        numbers = np.full(len(self.table), np.nan)
        numbers[list(cells)] = [cell.main for cell in cells.values()]
        steps = dict.fromkeys([self._optional_unit() or 1.0, 1000.0, self.interval or 1000.0])
        fitting = [step for step in steps if self.fits(numbers * step)]
        if len(fitting) > 1 and numbers[list(cells)].any():
            raise InputError(
                tr(
                    "{table}: the stations in '{header}', such as {example}, have no unit, and "
                    "could count {steps} m. Put the unit in the header, as in 'station (km)', or "
                    "write No. before post numbers.",
                    table=self.table.title,
                    header=self.header,
                    example=example,
                    steps=" / ".join(f"{step:g}" for step in fitting),
                )
            )
        step = (fitting or list(steps))[0]
        self.options.progress.warn(
            say(
                "{table}: the stations in '{header}' have no unit. They are read as counting "
                "{step:g} m.",
                table=self.table.title,
                header=self.header,
                step=step,
            )
        )
        return step

    def _optional_unit(self) -> float | None:
        """Feet in the options apply to stations. Centimetres there are meant for the ring."""
        size = float(get_unit(self.options.units.get("length") or "m", "length").to_si(1.0))
        return size if size > 0.1 else None

    def _needs_interval(self, example: str) -> InputError:
        return InputError(
            tr(
                "{table}: stations such as {example} in '{header}' count posts, and nothing says "
                "how far apart those are. Give the length of one No. (STATION_INTERVAL), such as "
                "20 or 100 m, or give coordinates.",
                table=self.table.title,
                header=self.header,
                example=example,
            )
        )
